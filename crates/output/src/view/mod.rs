//! Figures of the solution and the mesh at one time.

mod cells;
mod line;
mod plane;
mod raster;
mod section;

use blowup_records::Picture;
use serde::{Deserialize, Serialize};

use crate::lattice::{Lattice, subdivisions};
use crate::names;
use crate::number::{digits_to_resolve, nearest};
use crate::plot::scale::{Spacing, extent};
use section::Section;

/// The points to sample for one figure, by dimension. A slice uses few of those in 3D.
const POINT_BUDGETS: [usize; 3] = [20_000, 40_000, 250_000];
/// A coordinate beyond every domain.
const FAR: f64 = 1e300;

/// Drawn figures of a solution and its mesh. A view is small whatever the size of the mesh, so a
/// checkpoint can carry the first one to the report of a resumed run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct View {
    /// SVG of the solution and the mesh, of both around the peak, of the indicators and the true error, and of the
    /// profile of a ball. One that is not drawn is empty or left off the end.
    pub(crate) figures: Vec<String>,
}

impl View {
    /// Draws the start of a run of this spatial `degree`. `sample` gives the picture with the
    /// subdivisions asked for.
    pub fn first(degree: usize, mut sample: impl FnMut(usize) -> Option<Picture>) -> Option<Self> {
        let picture = refined(sample(1)?, degree, sample)?;
        let height = slice_height(&picture)?;
        let mut figures = Vec::from(draw("First", &picture, height, None)?);
        show_ball("First", &picture, &mut figures, names::FIRST_FIGURES.len());
        Some(Self { figures })
    }

    /// Draws the end of a run, with a zoom if the solution has a narrow peak. `sample` gives the
    /// picture of the cells that meet the box between two corners, with the subdivisions asked for.
    pub fn last(
        degree: usize,
        mut sample: impl FnMut([f64; 3], [f64; 3], usize) -> Option<Picture>,
    ) -> Option<Self> {
        let coarse = sample([-FAR; 3], [FAR; 3], 1)?;
        let (height, dimension) = (slice_height(&coarse)?, coarse.dimension);
        let range = |axis: usize| extent(coarse.points.iter().map(|point| point[axis]));
        let axes = if coarse.radial_power > 0 { ["r", "z"] } else { ["x", "y"] };
        let by_cell = cells::figures(&coarse, height, &Window::new([range(0)?, range(1)?], axes, false));
        drop(coarse);
        let mut within = |mut low: [f64; 3], mut high: [f64; 3]| {
            low[dimension..].fill(-FAR);
            high[dimension..].fill(FAR);
            if dimension == 3 {
                (low[2], high[2]) = (height, height);
            }
            refined(sample(low, high, 1)?, degree, |count| sample(low, high, count))
        };
        let whole = within([-FAR; 3], [FAR; 3])?;
        let mut figures = Vec::from(draw("Last", &whole, height, None)?);
        let zoom = zoom_box(&whole)
            .and_then(|(low, high)| draw("Last", &within(low, high)?, height, Some((low, high))));
        figures.extend(zoom.unwrap_or_default());
        figures.extend(by_cell);
        show_ball("Last", &whole, &mut figures, names::LAST_FIGURES.len());
        Some(Self { figures })
    }
}

/// The corners of a box around the peak, a few times as wide as the peak is at half its height and
/// within the picture's extent. `None` if the peak is too broad to need a zoom.
pub fn zoom_box(picture: &Picture) -> Option<([f64; 3], [f64; 3])> {
    let top = picture.values.iter().fold(0f64, |top, value| top.max(value.abs()));
    let lower = picture.points.iter().zip(&picture.values).filter(|(_, value)| value.abs() < top / 2.0);
    let squared_distance =
        |point: &[f64; 3]| (0..3).map(|i| (point[i] - picture.peak[i]).powi(2)).sum::<f64>();
    let reach = 5.0 * extent(lower.map(|(point, _)| squared_distance(point)))?.0.sqrt();
    let (mut low, mut high, mut longest) = ([0.0; 3], [0.0; 3], 0f64);
    for axis in 0..3 {
        let (start, end) = extent(picture.points.iter().map(|point| point[axis]))?;
        low[axis] = start.max(picture.peak[axis] - reach);
        high[axis] = end.min(picture.peak[axis] + reach);
        longest = longest.max(end - start);
    }
    (reach > 0.0 && reach < longest / 4.0).then_some((low, high))
}

/// The picture of the same cells as `coarse`, as fine as the budget allows.
fn refined(coarse: Picture, degree: usize, sample: impl FnOnce(usize) -> Option<Picture>) -> Option<Picture> {
    let budget = *POINT_BUDGETS.get(coarse.dimension.checked_sub(1)?)?;
    match subdivisions(coarse.dimension, 3 * degree, coarse.indicators.len(), budget) {
        1 => Some(coarse),
        count => sample(count),
    }
}

/// The z of the slice: that of the peak, or else the middle, moved a little so as to lie in no face.
fn slice_height(picture: &Picture) -> Option<f64> {
    let depth = |cell: &[[f64; 3]]| extent(cell.iter().map(|point| point[2])).map(|(low, high)| high - low);
    let thinnest = extent(picture.points.chunks(Lattice::of(picture)?.point_count()).filter_map(depth))?.0;
    let (bottom, top) = extent(picture.points.iter().map(|point| point[2]))?;
    let has_peak = picture.values.iter().any(|&value| value != 0.0);
    let (peak, nudge) = (if has_peak { picture.peak[2] } else { (bottom + top) / 2.0 }, 1e-4 * thinnest);
    Some(if peak + nudge < top { peak + nudge } else { peak - nudge })
}

/// The figures of the solution and the mesh, within the corners of `zoom` if that is given.
fn draw(
    when: &str,
    picture: &Picture,
    height: f64,
    zoom: Option<([f64; 3], [f64; 3])>,
) -> Option<[String; 2]> {
    let lattice = Lattice::of(picture)?;
    let section = (picture.dimension > 1).then(|| Section::new(picture, &lattice, height));
    let is_round = picture.radial_power > 0;
    let section = section.map(|section| if is_round { section.mirrored() } else { section });
    let range = |axis: usize| match (zoom, &section) {
        (Some((low, high)), Some(_)) if is_round && axis == 0 && low[0] == 0.0 => Some((-high[0], high[0])),
        (Some((low, high)), _) => Some((low[axis], high[axis])),
        (None, Some(section)) => section.extent(axis),
        (None, None) => extent(picture.points.iter().map(|point| point[axis])),
    };
    let axes = match (is_round, &section) {
        (false, _) => ["x", "y"],
        (true, None) => ["r", ""],
        (true, Some(_)) => ["±r", "z"],
    };
    let window = Window::new([range(0)?, range(1)?], axes, zoom.is_some());

    let mut place = String::from(if zoom.is_some() { " at the peak" } else { "" });
    if picture.dimension == 3 {
        let (left, right) = window.ranges[0];
        place += &format!(", slice z = {}", nearest(rounded_to(height, (right - left) / 100.0), 12));
    }
    if is_round && section.is_some() && zoom.is_none() {
        place += ", cut along the axis";
    }
    let solution = solution_title(when, &place, picture);
    let mesh = format!("{when} mesh{place}");
    Some(match &section {
        Some(section) => [plane::solution(&solution, section, &window), plane::mesh(&mesh, section, &window)],
        None => line::figures([&solution, &mesh], picture, &window),
    })
}

fn solution_title(when: &str, place: &str, picture: &Picture) -> String {
    let standing = if picture.uncertified { "UNCERTIFIED" } else { when };
    format!("{standing} solution{place}, t = {}", nearest(picture.time, 10))
}

/// For a ball, puts a disc in the place of the graph of the solution, which becomes the last of `count` figures.
fn show_ball(when: &str, picture: &Picture, figures: &mut Vec<String>, count: usize) {
    if picture.dimension > 1 || picture.radial_power == 0 {
        return;
    }
    let section = Section::of_ball(picture);
    let Some(range) = section.extent(0) else { return };
    let place = if picture.radial_power > 1 { ", cut through the centre" } else { "" };
    let window = Window::new([range; 2], ["x", "y"], false);
    figures.resize(count - 1, String::new());
    figures.push(plane::solution(&solution_title(when, place, picture), &section, &window));
    figures.swap(0, count - 1);
}

/// The nearest multiple of the largest power of ten that is at most `unit`.
fn rounded_to(value: f64, unit: f64) -> f64 {
    let power = 10f64.powf(unit.log10().floor());
    (value / power).round() * power + 0.0
}

/// A logarithmic spacing if a linear one would show nothing but the peak, given the `mean` of |u|.
fn value_spacing(values: impl Iterator<Item = f64>, mean: f64, dimension: i32) -> Spacing {
    let top = values.fold(0f64, |top, value| top.max(value.abs()));
    if mean > 0.0 && top > 150.0 * mean {
        // About the size far from a peak that falls off like 1/r².
        let far = top * (mean / top).powi(2 / dimension);
        Spacing::SignedLog(10f64.powf(far.log10().floor() - 1.0))
    } else {
        Spacing::Linear
    }
}

/// The part of the plane that a figure shows.
struct Window {
    /// The ranges of x and y.
    ranges: [(f64, f64); 2],
    /// The point from which the axes count: not zero where labels would otherwise need many digits.
    origin: [f64; 2],
    /// The names of the two axes.
    axes: [&'static str; 2],
    is_zoom: bool,
}

impl Window {
    fn new(ranges: [(f64, f64); 2], axes: [&'static str; 2], is_zoom: bool) -> Self {
        let origin = ranges.map(|(low, high)| {
            let (middle, width) = ((low + high) / 2.0, high - low);
            if middle.abs() > 30.0 * width && width > 0.0 { rounded_to(middle, width / 5.0) } else { 0.0 }
        });
        Self { ranges, origin, axes, is_zoom }
    }

    fn shown_range(&self, axis: usize) -> (f64, f64) {
        (self.ranges[axis].0 - self.origin[axis], self.ranges[axis].1 - self.origin[axis])
    }

    fn label(&self, axis: usize) -> String {
        let (name, origin, (low, high)) = (self.axes[axis], self.origin[axis], self.ranges[axis]);
        if origin == 0.0 {
            return name.into();
        }
        let digits = digits_to_resolve(origin.abs(), high - low).min(15);
        format!("{name} {} {}", if origin > 0.0 { '−' } else { '+' }, nearest(origin.abs(), digits))
    }

    /// Where a coordinate lies, from 0 to 1 across the window.
    fn place(&self, axis: usize, value: f64) -> f64 {
        let (low, high) = self.ranges[axis];
        (value - low) / (high - low)
    }

    /// Whether the bounding box of these corners meets the window.
    fn meets(&self, corners: &[[f64; 3]]) -> bool {
        self.ranges.iter().enumerate().all(|(axis, &(low, high))| {
            corners.iter().any(|corner| corner[axis] >= low)
                && corners.iter().any(|corner| corner[axis] <= high)
        })
    }
}
