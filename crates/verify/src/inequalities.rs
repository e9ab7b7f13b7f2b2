//! The differences that must be ≥ 0 for a supersolution W, and ≤ 0 for a subsolution.
//!
//! Each function encloses one of them on a cell or at an end, for barriers whose form has been checked.

use crate::barrier::{Barrier, Profile, Span};
use crate::certificate::Condition;
use crate::chebyshev::{SPACE, TIME, interpolate, interpolate_line};
use crate::formula::{Formula, line};
use crate::function::product;
use crate::interval::Interval;
use crate::polynomial::{Surface, derivative, moved, value};
use crate::problem::Problem;

/// An enclosure of the residual, with the parts of its radius that are not the residual's own.
#[derive(Debug, Clone, Copy)]
pub struct Residual {
    /// The enclosure.
    pub range: Interval,
    /// The part from rounding.
    pub rounding: f64,
    /// The error of interpolating f in x.
    pub space_error: f64,
    /// The error of interpolating f in t.
    pub time_error: f64,
}

/// The series of the coordinate of a span, in its own local coordinate.
fn moving(span: Span, terms: usize) -> Vec<Interval> {
    line(span.at(Interval::UNIT), span.half, terms)
}

/// The series of a quantity that stays fixed.
fn resting(range: Interval, terms: usize) -> Vec<Interval> {
    line(range, Interval::ZERO, terms)
}

/// The positive weight 1 + slope·ξ by which the residual on a cell is multiplied, so that its linear terms
/// are polynomials. In a ball it is proportional to r, except at the centre, where W_r/r is a polynomial itself.
fn weight_slope(problem: &Problem, cell: usize, space: Span) -> Interval {
    let is_central = cell == 0 && problem.boundary[0] == Condition::Centre;
    if problem.dimension == 1 || is_central { Interval::ZERO } else { space.half / space.centre }
}

/// The weight times W_t − κΔW − f(x, t, W), on a cell during a step.
pub fn residual(problem: &Problem, barrier: &Barrier, cell: usize, time: Span) -> Residual {
    let space = barrier.span(problem, cell);
    let weight_slope = weight_slope(problem, cell, space);
    let w = barrier.surface(cell);
    let w_x = w.derivative(Interval::ONE / space.half);
    let w_xx = w_x.derivative(Interval::ONE / space.half);

    let along_time = |&xi: &Interval| {
        let x = space.at(xi);
        let w = w.at_place(xi);
        let w_t = derivative(&w, Interval::ONE / time.half);
        let mut laplacian = w_xx.at_place(xi);
        if problem.dimension > 1 {
            let factor = Interval::point(f64::from(problem.dimension - 1)) / x;
            laplacian.iter_mut().zip(w_x.at_place(xi)).for_each(|(sum, slope)| *sum = *sum + slope * factor);
        }
        let at = |&tau: &Interval| {
            let f = problem.reaction.range([x, time.at(tau), value(&w, tau)]);
            (value(&w_t, tau) - problem.diffusion * value(&laplacian, tau) - f) * (weight_slope * xi + 1.0)
        };
        TIME.points.iter().map(at).collect()
    };
    let interpolant = interpolate(&SPACE.points.iter().map(along_time).collect::<Vec<_>>(), &SPACE, &TIME);

    let [space_error, time_error] = interpolation_errors(&problem.reaction, &w, [space, time], weight_slope);
    let range = interpolant.range.widened(space_error).widened(time_error);
    Residual { range, rounding: interpolant.rounding, space_error, time_error }
}

/// The two parts of the error of interpolating the weight times f(x, t, W): first in ξ, then in τ.
fn interpolation_errors(
    f: &Formula,
    w: &Surface,
    [space, time]: [Span; 2],
    weight_slope: Interval,
) -> [f64; 2] {
    let everywhere = Interval::UNIT;
    let weight = weight_slope * everywhere + 1.0;

    let n = SPACE.terms();
    let w_series = moved(&w.at_time(everywhere), everywhere, Interval::ONE, n);
    let f_series = f.series([&moving(space, n), &resting(time.at(everywhere), n), &w_series]);
    let space_error = SPACE.error(&product(&line(weight, weight_slope, n), &f_series));

    let n = TIME.terms();
    let w_series = moved(&w.at_place(everywhere), everywhere, Interval::ONE, n);
    let f_series = f.series([&resting(space.at(everywhere), n), &moving(time, n), &w_series]);
    [space_error, (weight * TIME.error(&f_series) * SPACE.lebesgue).magnitude()]
}

/// The boundary condition at one end during a step: W − g, ∂W/∂n − g or ∂W/∂n + h·(W − g).
pub fn at_boundary(problem: &Problem, barrier: &Barrier, end: usize, time: Span) -> Interval {
    let (value_factor, slope_factor, data_factor, data) = match &problem.boundary[end] {
        Condition::Dirichlet(g) => (Interval::ONE, 0.0, Interval::ONE, g),
        Condition::Neumann(g) => (Interval::ZERO, 1.0, Interval::ONE, g),
        Condition::Robin { coefficient, ambient } => (*coefficient, 1.0, *coefficient, ambient),
        // The form of the barrier has settled these.
        Condition::Periodic | Condition::Centre => return Interval::ZERO,
    };
    let x = problem.place(end as f64);
    let outwards = Interval::point(if end == 0 { -slope_factor } else { slope_factor }) / problem.length;
    let [w, w_s] = barrier.at_end(end);
    let interpolant = interpolate_line(&TIME, |tau| {
        let g = data.range([x, time.at(tau), Interval::UNDEFINED]);
        value(&w, tau) * value_factor + value(&w_s, tau) * outwards - g * data_factor
    });
    let n = TIME.terms();
    let error = TIME.error(&data.series([&resting(x, n), &moving(time, n), &[]]));
    interpolant.widened((data_factor * error).magnitude())
}

/// W − u₀ on a cell at t = 0.
pub fn over_initial_data(problem: &Problem, barrier: &Barrier, cell: usize) -> Interval {
    let space = barrier.span(problem, cell);
    let w = barrier.surface(cell).at_time(-Interval::ONE);
    let u_0 = |xi| problem.initial.range([space.at(xi), Interval::ZERO, Interval::UNDEFINED]);
    let n = SPACE.terms();
    let error = SPACE.error(&problem.initial.series([&moving(space, n), &resting(Interval::ZERO, n), &[]]));
    interpolate_line(&SPACE, |xi| value(&w, xi) - u_0(xi)).widened(error)
}

/// One profile minus another, on a cell of the first.
pub fn over_profile(profile: &Profile<'_>, cell: usize, other: &Profile<'_>) -> Interval {
    let terms = profile.cells[cell].len().max(other.cells[0].len());
    let on_overlap = |(other_cell, from, to)| {
        let first = profile.on_part(cell, from, to, terms);
        let second = other.on_part(other_cell, from, to, terms);
        let difference: Vec<_> = first.into_iter().zip(second).map(|(a, b)| a - b).collect();
        interpolate_line(&SPACE, |xi| value(&difference, xi))
    };
    let overlaps = other.overlaps(profile.nodes[cell], profile.nodes[cell + 1]);
    overlaps.map(on_overlap).reduce(Interval::hull).unwrap_or(Interval::UNDEFINED)
}

/// Whether f is regular at all values between two barriers, on a cell during a step.
pub fn is_regular_between(problem: &Problem, barriers: &[Barrier; 2], cell: usize, time: Span) -> bool {
    let values = barriers[0].surface(cell).range().hull(barriers[1].surface(cell).range());
    let x = barriers[0].span(problem, cell).at(Interval::UNIT);
    values.magnitude().is_finite() && problem.reaction.is_regular([x, time.at(Interval::UNIT), values])
}

/// The upper barrier minus the lower one, on a cell during a step.
pub fn gap(barriers: &[Barrier; 2], cell: usize) -> Interval {
    let [lower, upper] = barriers.each_ref().map(|barrier| barrier.surface(cell).0);
    let difference =
        |(a, b): (&Vec<Interval>, &Vec<Interval>)| a.iter().zip(b).map(|(&a, &b)| a - b).collect();
    Surface(upper.iter().zip(&lower).map(difference).collect()).range()
}
