//! Curves and markers.

use std::collections::HashSet;

use super::frame::Frame;
use crate::markup::put;

/// Okabe and Ito's colours, which stay distinct under colour blindness.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
/// Marker outlines, relative to the point: a disc, a square, two triangles and a diamond.
const MARKERS: [&str; 5] = [
    "m-2.7 0a2.7 2.7 0 1 0 5.4 0a2.7 2.7 0 1 0-5.4 0z",
    "m-2.4-2.4h4.8v4.8h-4.8z",
    "m0-3.6l3.2 5.6h-6.4z",
    "m0 3.6l3.2-5.6h-6.4z",
    "m0-3.5l3.5 3.5l-3.5 3.5l-3.5-3.5z",
];
/// A line with more points than this is drawn without its markers.
const MOST_MARKED_POINTS: usize = 80;
/// No series draws more points than this.
const MOST_POINTS: usize = 4000;

/// Points to draw in a [`Plot`](crate::Plot). One that an axis cannot place, such as NaN or zero on
/// a logarithmic axis, leaves a gap.
#[derive(Debug, Clone)]
pub struct Series {
    pub(super) name: String,
    pub(super) points: Vec<(f64, f64)>,
    joined: bool,
    marked: bool,
    dashed: bool,
    colour: Option<usize>,
}

impl Series {
    /// A line. A series with an empty name stays out of the legend.
    pub fn line(name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points = points.into_iter().collect();
        Self { name: name.into(), points, joined: true, marked: false, dashed: false, colour: None }
    }

    /// Markers with no line.
    pub fn markers(name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { joined: false, marked: true, ..Self::line(name, points) }
    }

    /// A line, with markers unless there are too many points to tell apart.
    pub fn marked_line(name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let line = Self::line(name, points);
        Self { marked: line.points.len() <= MOST_MARKED_POINTS, ..line }
    }

    /// Makes the line dashed and the markers hollow.
    pub fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }

    /// Uses the colour and marker that the series at this position in a plot would have.
    pub fn colour(self, index: usize) -> Self {
        Self { colour: Some(index), ..self }
    }

    /// Draws the series as the one at `position` in its plot.
    pub(super) fn draw(&self, svg: &mut String, position: usize, frame: &Frame) {
        let located = self.points.iter().map(|&(x, y)| frame.locate(x, y));
        let located: Vec<_> =
            located.map(|at| at.iter().all(|place| place.abs() < 1e7).then_some(at)).collect();
        let strokes = if self.joined { thin(&located) } else { Vec::new() };
        let mut taken = HashSet::new();
        let visible = |[x, y]: &[f64; 2]| taken.insert(((x / 2.0) as i32, (y / 2.0) as i32));
        let marked = located.iter().flatten().filter(|_| self.marked).copied();
        self.paint(svg, position, &strokes, &capped(marked.filter(visible).collect()));
    }

    /// Draws the sample for the legend, from `x` to the right.
    pub(super) fn draw_sample(&self, svg: &mut String, position: usize, [x, y]: [f64; 2]) {
        let strokes = [Some([x, y]), Some([x + 22.0, y])];
        let markers = [[x + 11.0, y]];
        self.paint(svg, position, &strokes[..2 * usize::from(self.joined)], &markers[..self.marked.into()]);
    }

    fn paint(&self, svg: &mut String, position: usize, strokes: &[Option<[f64; 2]>], markers: &[[f64; 2]]) {
        let style = self.colour.unwrap_or(position);
        let colour = COLOURS[style % COLOURS.len()];
        let (dashes, fill) = if self.dashed { ("5 4", "white") } else { ("none", colour) };
        let mut line = String::new();
        for stroke in strokes.split(Option::is_none) {
            for (index, [x, y]) in stroke.iter().flatten().enumerate() {
                // With a round cap, `h0` shows a point that stands alone.
                if index == 0 { put!(line, "M{x:.1} {y:.1}h0") } else { put!(line, "L{x:.1} {y:.1}") }
            }
        }
        if !line.is_empty() {
            put!(
                svg,
                r#"<path d="{line}" fill="none" stroke="{colour}" stroke-width="1.5" stroke-dasharray="{dashes}" stroke-linejoin="round" stroke-linecap="round"/>"#
            );
        }
        if !markers.is_empty() {
            let outline = MARKERS[style % MARKERS.len()];
            let shapes: String = markers.iter().map(|[x, y]| format!("M{x:.1} {y:.1}{outline}")).collect();
            put!(svg, r#"<path d="{shapes}" fill="{fill}" stroke="{colour}" stroke-width="0.9"/>"#);
        }
    }
}

/// Keeps the first, lowest, highest and last of the points that follow each other within one unit
/// of width, so that the line looks the same and no spike is lost. `None` lifts the pen.
fn thin(located: &[Option<[f64; 2]>]) -> Vec<Option<[f64; 2]>> {
    let placed: Vec<(usize, [f64; 2])> =
        (0..).zip(located).filter_map(|(index, at)| Some((index, (*at)?))).collect();
    let mut kept = Vec::new();
    for column in placed.chunk_by(|a, b| a.1[0].floor() == b.1[0].floor()) {
        if column[0].0 > 0 && located[column[0].0 - 1].is_none() {
            kept.push(None);
        }
        let by_height = |a: &usize, b: &usize| column[*a].1[1].total_cmp(&column[*b].1[1]);
        let extremes = [(0..column.len()).min_by(by_height), (0..column.len()).max_by(by_height)];
        let mut chosen: Vec<usize> = extremes.into_iter().flatten().chain([0, column.len() - 1]).collect();
        chosen.sort_unstable();
        chosen.dedup();
        kept.extend(chosen.into_iter().map(|index| Some(column[index].1)));
    }
    capped(kept)
}

/// Evenly spaced items. Only a dense cloud, or a line that runs back and forth, has too many.
fn capped<T>(items: Vec<T>) -> Vec<T> {
    let stride = items.len().div_ceil(MOST_POINTS).max(1);
    items.into_iter().step_by(stride).collect()
}
