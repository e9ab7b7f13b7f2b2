//! An explicit residual bound in 1D, for any degree and any conforming w_h:
//!
//! max over cells of (h²/4κ)·Σ c_j·|a_j| + the error at the cell's ends,
//!
//! where R = Σ a_j·P_j′. The error at the nodes is zero for a Galerkin solution, and otherwise follows from
//! the residuals of the hat functions. `docs/estimators.md` derives the constants c_j.

use blowup_plugin_sdk::{
    CellView, Create, EllipticProblem, Estimator, EstimatorTraits, Failure, Inputs, Needs, Neighbour, Setup,
    export_estimator,
};

/// The plugin's descriptor.
pub const DESCRIPTOR: &str = include_str!("../residual-1d.ron");

/// The estimator.
pub struct Residual1d;

impl Create for Residual1d {
    fn create(_: &Setup) -> Result<Self, Failure> {
        Ok(Self)
    }
}

/// c_j, a bound of the function β with −β″ = P_j′ and β(±1) = 0, for j ≥ 1. It is attained for odd j.
fn bubble_constant(j: usize) -> f64 {
    // |P_n(0)| for the even n that is j or j − 1.
    let central_value: f64 = (1..=j / 2).map(|i| (2 * i - 1) as f64 / (2 * i) as f64).product();
    if j % 2 == 1 { central_value / (j + 1) as f64 } else { central_value / ((j * (j + 1)) as f64).sqrt() }
}

/// A bound of the error less its linear interpolant, on one cell.
fn bubble_bound(cell: &CellView<'_, '_>, diffusion: f64) -> Result<f64, Failure> {
    let half_length = cell.map()?.volume() / 2.0;
    let residual = cell.residual()?.coefficients();
    // P_n = (P′_{n+1} − P′_{n−1})/(2n + 1).
    let share = |n: usize| residual.get(n).map_or(0.0, |coefficient| coefficient / (2 * n + 1) as f64);
    let sum: f64 =
        (1..=residual.len()).map(|j| bubble_constant(j) * (share(j - 1) - share(j + 1)).abs()).sum();
    Ok(half_length * half_length * sum / diffusion)
}

/// ∫ R·φ over the cell, for the linear function φ that is 1 on `face` and 0 at the other end.
fn hat_load(cell: &CellView<'_, '_>, face: usize) -> Result<f64, Failure> {
    let residual = cell.residual()?.coefficients();
    let side = if face == 0 { -1.0 } else { 1.0 };
    Ok(cell.map()?.volume() / 2.0 * (residual[0] + side * residual[1] / 3.0))
}

/// A cell on a walk from one end of an interval to the other.
struct Stretch {
    cell: usize,
    length: f64,
    /// The slope of the error's linear interpolant, less its slope on the first cell.
    slope: f64,
}

/// Walks to the other end from a face on the boundary. The slope falls at each node by the residual of its hat.
fn walk(mut cell: CellView<'_, '_>, mut entry: usize, diffusion: f64) -> Result<Vec<Stretch>, Failure> {
    let mut stretches = Vec::new();
    let mut slope = 0.0;
    loop {
        stretches.push(Stretch { cell: cell.index(), length: cell.map()?.volume(), slope });
        let exit = 1 - entry;
        let Some((next, next_entry)) = cell.across(exit)? else { return Ok(stretches) };
        let load = hat_load(&cell, exit)? + hat_load(&next, next_entry)?;
        slope -= load / diffusion - cell.jump(exit)?.mean();
        (cell, entry) = (next, next_entry);
    }
}

/// For each cell, the larger modulus of the error at its two ends.
fn nodal_errors(problem: &EllipticProblem<'_>) -> Result<Vec<f64>, Failure> {
    let mut errors = vec![None; problem.cell_count()];
    for cell in problem.cells() {
        for face in cell.faces() {
            if errors[cell.index()].is_some() || cell.neighbour(face)? != Neighbour::Boundary {
                continue;
            }
            let stretches = walk(cell, face, problem.diffusion)?;
            let length: f64 = stretches.iter().map(|stretch| stretch.length).sum();
            let rise: f64 = stretches.iter().map(|stretch| stretch.length * stretch.slope).sum();
            // The error vanishes at both ends, which fixes its slope on the first cell.
            let mut near = 0.0_f64;
            for stretch in stretches {
                let far = near + stretch.length * (stretch.slope - rise / length);
                errors[stretch.cell] = Some(if far.is_nan() { far } else { near.abs().max(far.abs()) });
                near = far;
            }
        }
    }
    let all: Option<Vec<f64>> = errors.into_iter().collect();
    all.ok_or_else(|| Failure("the cells do not join into intervals with two ends".into()))
}

impl Estimator for Residual1d {
    fn traits(&self) -> EstimatorTraits {
        let needs = Needs::default().with_residual_polynomials().with_connectivity();
        EstimatorTraits::new(needs).with_known_constant().with_any_function()
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        if problem.dimension != 1 || problem.degree == 0 {
            return Err(Failure("it needs one dimension and a degree of at least 1".into()));
        }
        let mut estimate = 0.0_f64;
        for (cell, at_ends) in problem.cells().zip(nodal_errors(problem)?) {
            let inside = bubble_bound(&cell, problem.diffusion)?;
            // Taking maxima would drop a NaN, and with it a part of the error.
            if !(inside + at_ends).is_finite() {
                indicators.fill(f64::INFINITY);
                return Ok(f64::INFINITY);
            }
            indicators[cell.index()] = inside;
            estimate = estimate.max(inside + at_ends);
        }
        Ok(estimate)
    }
}

export_estimator!(residual_1d, Residual1d);
