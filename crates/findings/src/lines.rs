//! Radial functions below and above a field: maxima of lines in the squared distance from a centre.

use crate::anisotropy;
use blowup_estimators::interpolation_gap;
use blowup_fem::{Field, Grid, project_polynomial};
use blowup_geometry::Point;
use blowup_lanes::modulus_sum;
use std::f64::consts::PI;

/// The maxima of U over so many shells show where each line above it should lie.
const SHELLS: usize = 256;

/// In 2D and 3D, the points along a cell that are tried in turn.
const POINTS: [[usize; 3]; 2] = [[9, 25, 65], [5, 13, 29]];

/// level − slope·ρ², where ρ is the distance from the centre.
#[derive(Debug, Clone, Copy)]
pub struct Line {
    /// Its value at the centre.
    pub level: f64,
    /// It is not negative.
    pub slope: f64,
}

/// A point of a grid. Around any point of the domain, ρ² and v are within the gaps of one mean of such points.
struct Sample {
    squared_radius: f64,
    radius_gap: f64,
    value: f64,
    value_gap: f64,
    /// How far those points are from it.
    reach: f64,
}

pub(crate) struct Samples {
    value: Field,
    squared_radius: Field,
    sign: f64,
    tolerance: f64,
    /// Points further from the centre may be left out.
    radius: f64,
}

impl Samples {
    pub fn new(value: &Field, sign: f64, centre: Point, tolerance: f64) -> Self {
        let value = value.raised(value.element().degree.max(2));
        let squared_radius = project_polynomial(value.mesh(), value.element(), |axes, out| {
            for (point, out) in out.iter_mut().enumerate() {
                *out = (0..3).map(|axis| (axes[axis][point] - centre[axis]).powi(2)).sum();
            }
        });
        Self { value, squared_radius, sign, tolerance, radius: f64::INFINITY }
    }

    /// Those of a function that has the same means over the spheres within this radius, and is nearly radial.
    pub fn rounded(&self, centre: Point, radius: f64) -> Option<Self> {
        let value = self.value.raised(self.value.element().degree.max(anisotropy::DEGREE));
        let value = anisotropy::rounded(&value, centre, radius).filter(|value| value.size().is_finite())?;
        Some(Self { radius, ..Self::new(&value, self.sign, centre, self.tolerance) })
    }

    /// The largest of what `raise` writes, over all samples, for each of `count` entries.
    fn maxima(&self, count: usize, raise: impl Fn(&Sample, &mut [f64]) + Sync) -> Vec<f64> {
        let element = self.value.element();
        let batches = self.value.map_batches(|batch, modes| {
            let gap =
                |modes: &[_], points| element.on_cube(modes, |cube| interpolation_gap(element, cube, points));
            let squared_radii = self.squared_radius.batch(batch);
            let nearest = element.on_cube(squared_radii, |cube| cube[0] - modulus_sum(&cube[1..]));
            if nearest.0.iter().all(|&nearest| nearest > self.radius * self.radius) {
                return vec![f64::NEG_INFINITY; count];
            }
            let [.., finest] = POINTS[element.dimension - 2];
            let suffices = |&points: &usize| gap(modes, points).0.iter().all(|&gap| gap <= self.tolerance);
            let points = POINTS[element.dimension - 2].into_iter().find(suffices).unwrap_or(finest);
            let grid = Grid::chebyshev(element, points);
            let both = [modes, squared_radii];
            let [values, squared_radii] = both.map(|modes| grid.evaluate(modes));
            let [value_gaps, radius_gaps] = both.map(|modes| gap(modes, points));
            // A box of the grid has at most this part of the cell's diameter.
            let spacing = 0.5 * PI / (points - 1) as f64
                * if element.is_simplex() { element.dimension as f64 } else { 1.0 };
            let mut maxima = vec![f64::NEG_INFINITY; count];
            for (lane, cell) in self.value.cells_of(batch).enumerate() {
                let extent = self.value.mesh().diameters()[cell];
                for (value, squared_radius) in values.iter().zip(squared_radii.iter()) {
                    let sample = Sample {
                        squared_radius: squared_radius.0[lane],
                        radius_gap: radius_gaps.0[lane],
                        value: self.sign * value.0[lane],
                        value_gap: value_gaps.0[lane],
                        reach: spacing * extent,
                    };
                    if sample.squared_radius <= (self.radius + sample.reach).powi(2) {
                        raise(&sample, &mut maxima);
                    }
                }
            }
            maxima
        });
        (0..count)
            .map(|entry| batches.iter().map(|maxima| maxima[entry]).fold(f64::NEG_INFINITY, f64::max))
            .collect()
    }

    /// The highest lines with these slopes that lie below v.
    pub fn lines_below(&self, slopes: &[f64], error: f64) -> Vec<Line> {
        let depths = self.maxima(slopes.len(), |sample, depths| {
            let value = sample.value - sample.value_gap;
            let squared_radius = sample.squared_radius - sample.radius_gap;
            for (depth, slope) in depths.iter_mut().zip(slopes) {
                *depth = depth.max(-(value + slope * squared_radius));
            }
        });
        depths.into_iter().zip(slopes).map(|(depth, &slope)| Line { level: -depth - error, slope }).collect()
    }

    /// Lines with these slopes that about touch the maxima of v over spheres, out to this radius.
    pub fn tangents_to_maxima(&self, slopes: &[f64], radius: f64) -> Vec<Line> {
        // The shells are thinner towards the centre.
        let shell_of =
            |sample: &Sample| (sample.squared_radius.max(0.0).sqrt() / radius).sqrt() * SHELLS as f64;
        let squared_radius = |shell: usize| (radius * (shell as f64 / SHELLS as f64).powi(2)).powi(2);
        let mut maxima = self.maxima(SHELLS, |sample, maxima| {
            let shell = (shell_of(sample) as usize).min(SHELLS - 1);
            maxima[shell] = maxima[shell].max(sample.value);
        });
        (1..SHELLS).rev().for_each(|shell| maxima[shell - 1] = maxima[shell - 1].max(maxima[shell]));
        let touching = |&slope: &f64| {
            let sampled = maxima.iter().enumerate().filter(|(_, maximum)| maximum.is_finite());
            let levels = sampled.map(|(shell, maximum)| maximum + slope * squared_radius(shell));
            Line { level: levels.fold(f64::INFINITY, f64::min), slope }
        };
        slopes.iter().map(touching).collect()
    }

    /// Lines with the slopes of these, each of which is above v where its model is the largest.
    pub fn lines_above(&self, models: &[Line], error: f64) -> Vec<Line> {
        let kinks: Vec<_> = models.windows(2).map(|pair| crossing(pair[0], pair[1]).sqrt()).collect();
        let levels = self.maxima(models.len(), |sample, levels| {
            let radius = sample.squared_radius.max(0.0).sqrt();
            let first = kinks.partition_point(|&kink| kink < radius - sample.reach);
            let last = kinks.partition_point(|&kink| kink <= radius + sample.reach);
            for line in first..=last {
                let rise = models[line].slope * (sample.squared_radius + sample.radius_gap);
                levels[line] = levels[line].max(sample.value + sample.value_gap + rise);
            }
        });
        levels.into_iter().zip(models).map(|(level, model)| Line { level: level + error, ..*model }).collect()
    }
}

/// The ρ² at which a flatter line overtakes a steeper one.
fn crossing(steeper: Line, flatter: Line) -> f64 {
    (steeper.level - flatter.level) / (steeper.slope - flatter.slope)
}

/// Of lines with falling slopes, those that are the largest somewhere.
pub(crate) fn upper_envelope(lines: impl IntoIterator<Item = Line>) -> Vec<Line> {
    let mut kept: Vec<Line> = Vec::new();
    for line in lines.into_iter().filter(|line| line.level > f64::NEG_INFINITY) {
        while let Some((&last, earlier)) = kept.split_last() {
            let start = earlier.last().map_or(0.0, |&before| crossing(before, last));
            if crossing(last, line) > start {
                break;
            }
            kept.pop();
        }
        kept.push(line);
    }
    kept
}
