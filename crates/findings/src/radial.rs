//! Radial problems whose solutions lie below and above u.
//!
//! If f depends on u alone, u is above the solution on any ball within the domain that starts below it, and under
//! Dirichlet conditions below that on any ball around the domain that starts above it. Such a problem costs what an
//! interval does, so it can be followed far beyond the point at which the run itself loses its bound.
//!
//! A convex f allows more. The means of u over spheres are then above the inner solution, and from constant data the
//! outer ball need only have the volume of the domain.

use crate::boundary::Supply;
use crate::equation::{CertifiedValue, Equation};
use crate::forever::lowest_constant;
use crate::lines::{Line, Samples, upper_envelope};
use blowup_fem::Field;
use blowup_geometry::{Point, unit_ball_volume};
use blowup_model::Failure;

/// The slopes of neighbouring lines differ by this factor, which loses 1% of f at a kink, …
const SLOPE_RATIO: f64 = 1.3;
/// … unless there would be more lines than this.
const MOST_LINES: usize = 40;
/// The last line falls by this part of the peak's height over the whole domain.
const FLATTEST_FALL: f64 = 0.05;

/// U may stray from its samples by this part of the bound.
const GAP_SHARE: f64 = 0.05;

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
            let models = high.tangents_to_maxima(&slopes, outer_radius);
            let above = high.lines_above(&upper_envelope(models.into_iter().chain([floor])), error);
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
