//! Line and scatter plots as SVG.

pub(crate) mod frame;
pub(crate) mod scale;
mod series;

use std::path::Path;

use frame::{CHARACTER, Frame, PAGE_WIDTH, TITLE_HEIGHT, label_width, upright_ticks};
use scale::{Scale, Spacing, shorten};
pub use series::Series;

use crate::markup::{escape, put};
use crate::{Error, write_atomic};

/// A labelled axis, whose range follows from the data.
#[derive(Debug, Clone)]
pub struct Axis {
    label: String,
    spacing: Spacing,
    /// Values that the range takes in besides the data.
    included: Vec<f64>,
    /// Whether the range is that of `included` alone.
    fixed: bool,
}

impl Axis {
    pub(crate) fn new(label: &str, spacing: Spacing) -> Self {
        Self { label: label.into(), spacing, included: Vec::new(), fixed: false }
    }

    /// A linear axis.
    pub fn linear(label: &str) -> Self {
        Self::new(label, Spacing::Linear)
    }

    /// A linear axis with ticks at whole numbers only.
    pub fn whole(label: &str) -> Self {
        Self::new(label, Spacing::Whole)
    }

    /// A logarithmic axis.
    pub fn log(label: &str) -> Self {
        Self::new(label, Spacing::Log)
    }

    /// An axis with these names at 0, 1, 2 and so on.
    pub fn categories(label: &str, names: &[String]) -> Self {
        Self::new(label, Spacing::Categories(names.into()))
    }

    /// Widens the range to take in `value`.
    pub fn including(mut self, value: f64) -> Self {
        self.included.push(value);
        self
    }

    /// Fixes the range; data beyond it is cut off.
    pub fn between(self, low: f64, high: f64) -> Self {
        Self { included: vec![low, high], fixed: true, ..self }
    }

    fn scale(&self, data: impl Iterator<Item = f64>) -> Scale {
        let values = data.filter(|_| !self.fixed).chain(self.included.iter().copied());
        Scale::covering(self.spacing.clone(), values, if self.fixed { 0.0 } else { 0.04 })
    }
}

/// A figure with two axes, some series and a legend. The SVG stays small however long they are.
#[derive(Debug, Clone)]
pub struct Plot {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

impl Plot {
    /// A plot with no series yet.
    pub fn new(title: &str, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, series: Vec::new() }
    }

    /// Adds a series.
    pub fn with(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// The plot as an SVG document, which can also stand inside HTML.
    pub fn to_svg(&self) -> String {
        let points = || {
            let all = self.series.iter().flat_map(|series| &series.points);
            all.filter(|(x, y)| self.x.spacing.can_place(*x) && self.y.spacing.can_place(*y))
        };
        let x = self.x.scale(points().map(|point| point.0));
        let y = self.y.scale(points().map(|point| point.1));
        let (legend, rows) = self.legend();
        // The first row of a legend takes its room from the frame, so that plots line up in a page.
        let top = TITLE_HEIGHT + 17.0 * rows as f64;
        let height = if rows == 0 { 252.0 } else { 235.0 };
        let left = (label_width(&upright_ticks(&y, height)) + 35.0).max(62.0);
        let frame = Frame { left, top, width: PAGE_WIDTH - left - 22.0, height, x, y };
        let mut curves = String::new();
        for (position, series) in self.series.iter().enumerate() {
            series.draw(&mut curves, position, &frame);
        }
        if points().next().is_none() {
            let (x, y) = (left + frame.width / 2.0, top + height / 2.0);
            put!(curves, r#"<text x="{x:.1}" y="{y:.1}" text-anchor="middle" fill="gray">no data</text>"#);
        }
        frame.page(&self.title, [&self.x.label, &self.y.label], true, &(legend + &frame.clip(&curves)))
    }

    /// Writes the SVG atomically.
    pub fn write(&self, path: &Path) -> Result<(), Error> {
        write_atomic(path, self.to_svg().as_bytes())
    }

    /// The legend and the number of its rows. It stands above the frame, where it hides no data.
    fn legend(&self) -> (String, usize) {
        const START: f64 = 62.0;
        let (mut svg, mut rows, mut x) = (String::new(), 0, f64::INFINITY);
        for (position, series) in self.series.iter().enumerate().filter(|(_, series)| !series.name.is_empty())
        {
            let name = shorten(&series.name, 52);
            let width = 27.0 + 0.92 * CHARACTER * name.chars().count() as f64;
            if x + width > PAGE_WIDTH - 6.0 {
                (rows, x) = (rows + 1, START);
            }
            let y = TITLE_HEIGHT + 17.0 * rows as f64 - 11.0;
            series.draw_sample(&mut svg, position, [x, y]);
            put!(svg, r#"<text x="{:.1}" y="{:.1}">{}</text>"#, x + 27.0, y + 4.0, escape(&name));
            x += width + 14.0;
        }
        (svg, rows)
    }
}
