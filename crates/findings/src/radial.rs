//! Radial problems whose solutions lie below and above u.
//!
//! If f depends on u alone, u is above the solution on any ball within the domain that starts below it, and under
//! Dirichlet conditions below that on any ball around the domain that starts above it. Such a problem costs what an
//! interval does, so it can be followed far beyond the point at which the run itself loses its bound.
//!
//! A convex f allows more. The means of u over spheres are then above the inner solution, and from constant data the
//! outer ball need only have the volume of the domain.

use crate::anisotropy;
use crate::boundary::Supply;
use crate::equation::{CertifiedValue, Equation};
use crate::forever::lowest_constant;
use blowup_estimators::interpolation_gap;
use blowup_fem::{Field, Grid, project_polynomial};
use blowup_geometry::{Point, unit_ball_volume};
use blowup_lanes::modulus_sum;
use blowup_model::Failure;
use std::f64::consts::PI;

/// The slopes of neighbouring lines differ by this factor, which loses 1% of f at a kink, …
const SLOPE_RATIO: f64 = 1.3;
/// … unless there would be more lines than this.
const MOST_LINES: usize = 40;
/// The last line falls by this part of the peak's height over the whole domain.
const FLATTEST_FALL: f64 = 0.05;

/// In 2D and 3D, the points along a cell that are tried in turn.
const POINTS: [[usize; 3]; 2] = [[9, 25, 65], [5, 13, 29]];
/// They suffice once U strays from them by less than this part of the bound.
const GAP_SHARE: f64 = 0.05;

/// level − slope·ρ², where ρ is the distance from the centre.
#[derive(Debug, Clone, Copy)]
pub struct Line {
    /// Its value at the centre.
    pub level: f64,
    /// It is not negative.
    pub slope: f64,
}

/// The equation on a ball, for v = ±u.
#[derive(Debug, Clone)]
pub struct RadialProblem {
    /// The radius.
    pub radius: f64,
    /// v starts as the largest of these. The last is constant, and is v on the sphere.
    pub lines: Vec<Line>,
}

/// The problems for one direction of u.
#[derive(Debug, Clone)]
pub struct Comparison {
    /// u ends no later than this solution does.
    pub inner: RadialProblem,
    /// u exists as long as this solution does.
    pub outer: Option<RadialProblem>,
}

/// The discrete solution at one time, with a bound on its error that may vary from place to place.
#[derive(Clone, Copy)]
pub struct ShapedValue<'a> {
    /// U, and the largest error.
    pub uniform: CertifiedValue<'a>,
    /// A function on the mesh of U, and a constant, whose sum is above |u − U| everywhere.
    pub shape: Option<(&'a Field, f64)>,
}

impl ShapedValue<'_> {
    /// U moved up or down by the shape, as `direction` is 1 or −1, and how far beyond that u may still lie.
    fn moved(&self, direction: f64) -> (Field, f64) {
        let CertifiedValue { value, error, .. } = self.uniform;
        let Some((shape, rest)) = self.shape else { return (value.clone(), error) };
        let degree = value.element().degree.max(shape.element().degree);
        let mut moved = value.raised(degree);
        moved.add(direction, &shape.raised(degree));
        (moved, rest)
    }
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

struct Samples {
    value: Field,
    squared_radius: Field,
    sign: f64,
    tolerance: f64,
    /// Points further from the centre may be left out.
    radius: f64,
}

impl Samples {
    fn new(value: &Field, sign: f64, centre: Point, tolerance: f64) -> Self {
        let value = value.raised(value.element().degree.max(2));
        let squared_radius = project_polynomial(value.mesh(), value.element(), |axes, out| {
            for (point, out) in out.iter_mut().enumerate() {
                *out = (0..3).map(|axis| (axes[axis][point] - centre[axis]).powi(2)).sum();
            }
        });
        Self { value, squared_radius, sign, tolerance, radius: f64::INFINITY }
    }

    /// Those of a function that has the same means over the spheres within this radius, and is nearly radial.
    fn rounded(&self, centre: Point, radius: f64) -> Option<Self> {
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
    fn lines_below(&self, slopes: &[f64], error: f64) -> Vec<Line> {
        let depths = self.maxima(slopes.len(), |sample, depths| {
            let value = sample.value - sample.value_gap;
            let squared_radius = sample.squared_radius - sample.radius_gap;
            for (depth, slope) in depths.iter_mut().zip(slopes) {
                *depth = depth.max(-(value + slope * squared_radius));
            }
        });
        depths.into_iter().zip(slopes).map(|(depth, &slope)| Line { level: -depth - error, slope }).collect()
    }

    /// Lines with the slopes of these, each of which is above v where its model is the largest.
    fn lines_above(&self, models: &[Line], error: f64) -> Vec<Line> {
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
fn upper_envelope(lines: impl IntoIterator<Item = Line>) -> Vec<Line> {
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

/// The problems around `centre` for v = sign·u, which is at most `highest`, if the equation allows any. With no
/// state, they start from constant initial data, and the inner ball may lie anywhere.
pub fn comparison(
    equation: &Equation<'_>,
    now: Option<ShapedValue<'_>>,
    sign: f64,
    centre: Point,
    highest: f64,
) -> Result<Option<Comparison>, Failure> {
    let domain = equation.domain;
    let traits = equation.reaction.traits();
    if traits.uses_position || traits.uses_time || domain.dimension() == 1 || domain.is_round() {
        return Ok(None);
    }
    let always = [0.0, f64::INFINITY];
    let reaction = equation.directed(sign, always);
    let Some(depth) = lowest_constant(equation, -sign, 0.0, equation.initial_bound(-sign), highest.abs())?
    else {
        return Ok(None);
    };
    let floor = Line { level: -depth, slope: 0.0 };
    let inner_radius = if now.is_some() { domain.clearance(centre) } else { domain.inradius() };
    let outer_radius = domain.reach_from(centre);
    let is_convex = reaction.curvature([floor.level, f64::INFINITY])?[0] >= 0.0;
    // If u starts at its floor, it rises everywhere for all time.
    let is_rising = equation.initial_bound(sign) <= floor.level && equation.is_autonomous();

    let [mut below, mut above] = match now {
        None => [-equation.initial_bound(-sign), equation.initial_bound(sign)]
            .map(|level| vec![Line { level, slope: 0.0 }]),
        Some(now) => {
            // At the peak, diffusion takes away less than f supplies.
            let steepest = reaction.sample(centre, highest)?.value
                / (2.0 * domain.dimension() as f64 * equation.diffusion);
            let span = steepest * outer_radius.powi(2) / (FLATTEST_FALL * (highest - floor.level));
            if !(span.is_finite() && span > 1.0 && now.uniform.value.size().is_finite()) {
                return Ok(None);
            }
            let count = (span.log(SLOPE_RATIO).ceil() as usize).min(MOST_LINES);
            let slopes: Vec<_> =
                (0..=count).map(|line| steepest / span.powf(line as f64 / count as f64)).collect();
            let [(low, error), (high, _)] = [-sign, sign].map(|direction| now.moved(direction));
            let [low, high] =
                [low, high].map(|value| Samples::new(&value, sign, centre, GAP_SHARE * now.uniform.error));
            let mut lines = low.lines_below(&slopes, error);
            let above = high.lines_above(&upper_envelope(lines.iter().copied().chain([floor])), error);
            if let Some(rounded) = is_convex.then(|| low.rounded(centre, inner_radius)).flatten() {
                let both = lines.iter_mut().zip(rounded.lines_below(&slopes, error));
                both.for_each(|(line, of_means)| line.level = line.level.max(of_means.level));
            }
            let on_sphere = lines.iter().map(|line| line.level - line.slope * inner_radius.powi(2));
            let level = on_sphere.filter(|_| is_rising).fold(floor.level, f64::max);
            [upper_envelope(lines.into_iter().chain([Line { level, slope: 0.0 }])), above]
        }
    };
    if now.is_none() && below[0].level > floor.level {
        below.push(floor);
    }
    let plateau = above.pop().map_or(floor.level, |last| last.level.max(floor.level));
    let plateau = plateau.max(Supply::new(equation, sign, always).level);
    let above = upper_envelope(above.into_iter().chain([Line { level: plateau, slope: 0.0 }]));
    let is_finite = below.iter().chain(&above).all(|line| line.level.is_finite());
    if !is_finite || !reaction.is_regular([floor.level, above[0].level.max(highest)])? {
        return Ok(None);
    }
    // The outer solution then stays above the plateau, and so above the boundary data.
    let stays_above = domain.is_dirichlet() && reaction.range([plateau; 2])?[0] >= 0.0;
    let is_symmetrised = now.is_none() && is_convex && reaction.slope([plateau; 2])?[0] >= 0.0;
    let dimension = domain.dimension();
    let of_volume = (domain.volume() / unit_ball_volume(dimension)).powf(1.0 / dimension as f64);
    let outer_radius = if is_symmetrised { of_volume } else { outer_radius };
    Ok(Some(Comparison {
        inner: RadialProblem { radius: inner_radius, lines: below },
        outer: stays_above.then_some(RadialProblem { radius: outer_radius, lines: above }),
    }))
}
