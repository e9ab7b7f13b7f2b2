//! Figures of a solution and a mesh on an interval.

use blowup_records::Picture;

use super::{Window, value_spacing};
use crate::plot::scale::Spacing;
use crate::{Axis, Plot, Series};

/// The graph of the solution, and that of the cell length.
pub(super) fn figures(titles: [&str; 2], picture: &Picture, window: &Window) -> [String; 2] {
    let (low, high) = window.shown_range(0);
    let stride = picture.subdivisions + 1;
    let (mut graph, mut cells) = (Vec::new(), Vec::new());
    for (points, values) in picture.points.chunks(stride).zip(picture.values.chunks(stride)) {
        let places = points.iter().map(|point| point[0] - window.origin[0]);
        let [a, b] = [0, stride - 1].map(|end| points[end][0] - window.origin[0]);
        if a.max(b) > low && a.min(b) < high {
            graph.extend(places.zip(values.iter().copied()));
            cells.push((a.min(b), a.max(b)));
        }
    }
    graph.sort_by(|a, b| a.0.total_cmp(&b.0));
    cells.sort_by(|a, b| a.0.total_cmp(&b.0));

    let integral: f64 = graph.windows(2).map(|pair| (pair[1].0 - pair[0].0) * pair[0].1.abs()).sum();
    let values = graph.iter().map(|point| point.1);
    let spacing =
        if window.is_zoom { Spacing::Linear } else { value_spacing(values, integral / (high - low), 1) };
    let lengths = cells.iter().flat_map(|&(from, to)| [(from, to - from), (to, to - from)]);
    let centres = cells.iter().map(|&(from, to)| ((from + to) / 2.0, to - from));
    let x = || Axis::linear(&window.label(0)).between(low, high);
    let solution =
        Plot::new(titles[0], x(), Axis::new("U", spacing).including(0.0)).with(Series::line("", graph));
    let mut mesh = Plot::new(titles[1], x(), Axis::log("cell length")).with(Series::line("", lengths));
    if cells.len() <= 200 {
        mesh = mesh.with(Series::markers("", centres).colour(0));
    }
    [solution.to_svg(), mesh.to_svg()]
}
