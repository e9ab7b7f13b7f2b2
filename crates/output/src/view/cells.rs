//! Figures of the estimator's own indicators and of the true error, cell by cell.

use blowup_records::Picture;

use super::section::Section;
use super::{Window, plane};
use crate::lattice::Lattice;
use crate::plot::scale::{Scale, Spacing};
use crate::{Axis, Plot, Series};

/// The figures show this range below the largest value. What lies lower is mostly rounding.
const SHOWN_RANGE: f64 = 1e6;

/// The two figures of a picture's cells, on one logarithmic scale. One with nothing to show is empty.
pub(super) fn figures(picture: &Picture, height: f64, window: &Window) -> [String; 2] {
    let quantities = [("Estimator's indicators", &picture.estimator), ("True error", &picture.true_errors)];
    let all =
        || picture.estimator.iter().chain(&picture.true_errors).copied().filter(|value| value.is_finite());
    let highest = all().fold(0.0, f64::max);
    let lowest = all().fold(highest, f64::min).max(highest / SHOWN_RANGE);
    quantities.map(|(name, values)| {
        let Some(lattice) = Lattice::of(picture).filter(|_| !values.is_empty() && highest > 0.0) else {
            return String::new();
        };
        let shown = values.iter().map(|value| value.max(lowest).min(highest));
        let at_points = shown.flat_map(|value| std::iter::repeat_n(value, lattice.point_count()));
        let stepped = Picture { values: at_points.collect(), ..picture.clone() };
        let title = format!("{name} on the last mesh");
        if picture.dimension == 1 {
            return graph(&title, &stepped, window, [lowest, highest]);
        }
        let levels = Scale::covering(Spacing::Log, [lowest, highest], 0.0);
        plane::coloured(&title, &Section::new(&stepped, &lattice, height), window, &levels)
    })
}

fn graph(title: &str, stepped: &Picture, window: &Window, [lowest, highest]: [f64; 2]) -> String {
    let stride = stepped.subdivisions + 1;
    let mut cells = Vec::new();
    for (points, values) in stepped.points.chunks(stride).zip(stepped.values.chunks(stride)) {
        let [a, b] = [0, stride - 1].map(|end| points[end][0] - window.origin[0]);
        cells.push([(a.min(b), values[0]), (a.max(b), values[0])]);
    }
    cells.sort_by(|a, b| a[0].0.total_cmp(&b[0].0));
    let (low, high) = window.shown_range(0);
    let across = Axis::linear(&window.label(0)).between(low, high);
    let upright = Axis::log("on each cell").between(lowest / 2.0, highest * 2.0);
    Plot::new(title, across, upright).with(Series::line("", cells.into_iter().flatten())).to_svg()
}
