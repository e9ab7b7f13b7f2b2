//! The error on a ball, where the Laplacian is w″ + m·w′/r. `docs/round-bodies.md` has the proof.
//!
//! On each cell, a polynomial bubble d takes up the residual, but for a remainder that falls geometrically with its
//! degree. What is then left of the error is harmonic between the nodes, where it solves a tridiagonal system.

use crate::basis::Basis;
use crate::cell::of_cell;
use crate::error::shift_factor;
use blowup_plugin_sdk::{EllipticProblem, Failure, Neighbour};

/// The degree of d′ exceeds that of w_h by at least this. Each degree divides the remainder by 5 or more.
const EXTRA_DEGREES: usize = 4;

/// A cell whose inner radius is below this share of its width touches the centre. No hole is nearly as small.
const AT_CENTRE: f64 = 1e-14;

/// The radii of a cell: r = `half_width`·(`offset` + ξ).
#[derive(Clone, Copy)]
struct Shell {
    half_width: f64,
    offset: f64,
    power: usize,
}

impl Shell {
    fn of(problem: &EllipticProblem<'_>, cell: usize) -> Self {
        let half_width = problem.jacobians[cell][0][0];
        Self { half_width, offset: problem.origins[cell][0] / half_width, power: problem.radial_power }
    }

    fn is_central(self) -> bool {
        self.offset - 1.0 < 2.0 * AT_CENTRE
    }

    /// The weight (r/`radius`)^m at a point ξ.
    fn weight(self, xi: f64, radius: f64) -> f64 {
        (self.half_width * (self.offset + xi) / radius).powi(self.power as i32)
    }

    /// The integral of the weight.
    fn mass(self, radius: f64) -> f64 {
        let ratio = (self.offset - 1.0) / (self.offset + 1.0);
        let mean = (0..=self.power).map(|i| ratio.powi(i as i32)).sum::<f64>() / (self.power + 1) as f64;
        2.0 * self.half_width * self.weight(1.0, radius) * mean
    }

    /// The integral of one over the weight.
    fn resistance(self, radius: f64) -> f64 {
        let inner = self.half_width * (self.offset - 1.0);
        let logarithm = (2.0 / (self.offset - 1.0)).ln_1p();
        let decay = self.power as f64 - 1.0;
        let integral = if self.power == 1 { logarithm } else { -(-decay * logarithm).exp_m1() / decay };
        inner * integral / self.weight(-1.0, radius)
    }
}

/// Writes the Legendre coefficients of the derivative by ξ.
fn differentiate(series: &[f64], derivative: &mut [f64]) {
    let mut tails = [0.0; 2];
    for j in (0..series.len()).rev() {
        derivative[j] = (2 * j + 1) as f64 * tails[(j + 1) % 2];
        tails[j % 2] += series[j];
    }
}

/// The values of a Legendre series at ξ = −1 and ξ = 1.
fn end_values(series: &[f64]) -> [f64; 2] {
    let [even, odd] = [0, 1].map(|first| series.iter().skip(first).step_by(2).sum::<f64>());
    [even - odd, even + odd]
}

/// What is known of a cell once its bubble is found.
struct Local {
    /// The derivative of w_h + d by r, at the inner and the outer end.
    slopes: [f64; 2],
    /// A bound on the effect, anywhere, of the residual that d leaves.
    remainder: f64,
}

/// Finds V = d_ξ from (offset + ξ)·V_ξ + m·V = s, where s makes w_h + d solve the equation on the cell.
struct LocalSolver {
    /// Of w_h by ξ.
    slope: Vec<f64>,
    /// R/κ in the units of ξ, without its term in 1/r.
    residual: Vec<f64>,
    /// s.
    load: Vec<f64>,
    pivots: Vec<f64>,
    /// V_ξ.
    curvature: Vec<f64>,
    /// V.
    bubble_slope: Vec<f64>,
}

impl LocalSolver {
    /// For a V of this degree.
    fn new(degree: usize) -> Self {
        let zeros = || vec![0.0; degree + 2];
        Self {
            slope: zeros(),
            residual: zeros(),
            load: zeros(),
            pivots: zeros(),
            curvature: zeros(),
            bubble_slope: zeros(),
        }
    }

    fn degree(&self) -> usize {
        self.load.len() - 2
    }

    fn form_load(&mut self, problem: &EllipticProblem<'_>, cell: usize, shell: Shell) {
        differentiate(of_cell(problem, problem.solution, cell), &mut self.slope);
        differentiate(&self.slope, &mut self.residual);
        let scale = shell.half_width * shell.half_width / problem.diffusion;
        for (residual, source) in self.residual.iter_mut().zip(of_cell(problem, problem.source, cell)) {
            *residual += scale * source;
        }
        for j in 0..=self.degree() {
            let from_below = if j > 0 { self.residual[j - 1] * j as f64 / (2 * j - 1) as f64 } else { 0.0 };
            let from_above = self.residual[j + 1] * (j + 1) as f64 / (2 * j + 3) as f64;
            let times_radius = shell.offset * self.residual[j] + from_below + from_above;
            self.load[j] = -times_radius - shell.power as f64 * self.slope[j];
        }
    }

    /// The factors of modes j − 1 and j + 1 of V_ξ in mode j of the left side, if V has mean zero.
    fn neighbours(shell: Shell, j: usize) -> [f64; 2] {
        let (m, j) = (shell.power as f64, j as f64);
        if j == 0.0 { [0.0, 1.0 / 3.0] } else { [(j + m) / (2.0 * j - 1.0), (j + 1.0 - m) / (2.0 * j + 3.0)] }
    }

    /// At the centre the equation has one polynomial solution. Returns the mean of V.
    fn solve_exactly(&mut self, shell: Shell) -> f64 {
        let u = &mut self.curvature;
        u.fill(0.0);
        for j in (1..u.len() - 1).rev() {
            let [below, above] = Self::neighbours(shell, j);
            u[j - 1] = (self.load[j] - shell.offset * u[j] - above * u[j + 1]) / below;
        }
        (self.load[0] - shell.offset * u[0] - u[1] / 3.0) / shell.power as f64
    }

    /// Elsewhere V has mean zero, and meets all modes of the equation but the last. Returns what is left in that.
    fn solve_but_for_last_mode(&mut self, shell: Shell) -> f64 {
        let last = self.degree();
        let u = &mut self.curvature;
        self.pivots[0] = shell.offset;
        u[0] = self.load[0];
        for j in 1..last {
            let factor = Self::neighbours(shell, j)[0] / self.pivots[j - 1];
            self.pivots[j] = shell.offset - factor * Self::neighbours(shell, j - 1)[1];
            u[j] = self.load[j] - factor * u[j - 1];
        }
        u[last..].fill(0.0);
        for j in (0..last).rev() {
            u[j] = (u[j] - Self::neighbours(shell, j)[1] * u[j + 1]) / self.pivots[j];
        }
        Self::neighbours(shell, last)[0] * u[last - 1]
    }

    /// Writes the coefficients of d in the [`Basis`] of the error.
    fn solve(&mut self, problem: &EllipticProblem<'_>, cell: usize, bubble: &mut [f64]) -> Local {
        let shell = Shell::of(problem, cell);
        self.form_load(problem, cell, shell);
        let mut remainder = 0.0;
        self.bubble_slope[0] = 0.0;
        if shell.is_central() {
            self.bubble_slope[0] = self.solve_exactly(shell);
        } else {
            let reach = (1.0 / shell.power as f64).min(2.0 / (shell.offset - 1.0));
            remainder = 2.0 * reach * self.solve_but_for_last_mode(shell).abs();
        }
        bubble[..2].copy_from_slice(&[-2.0 * self.bubble_slope[0], 0.0]);
        for j in 1..=self.degree() {
            // The antiderivative of P_j is (P_{j+1} − P_{j−1})/(2j + 1).
            let u = &self.curvature;
            self.bubble_slope[j] = u[j - 1] / (2 * j - 1) as f64 - u[j + 1] / (2 * j + 3) as f64;
            bubble[j + 1] = self.bubble_slope[j] / (2 * j + 1) as f64;
        }
        let [own, added] = [&self.slope, &self.bubble_slope].map(|series| end_values(series));
        Local { slopes: [0, 1].map(|end| (own[end] + added[end]) / shell.half_width), remainder }
    }
}

/// What lies inside a node: the flux that it sends outwards is `load` − `conductance`·λ, for the value λ there.
#[derive(Clone, Copy)]
struct Inside {
    conductance: f64,
    load: f64,
}

/// α and the residual g − αW − ∂W/∂n of W = w_h + d at one end of the radius. α is infinite on a Dirichlet wall.
fn wall(problem: &EllipticProblem<'_>, locals: &[Local], end: usize) -> Inside {
    let cell = end * (locals.len() - 1);
    let face = 2 * cell + end;
    let conductance = problem.robin.get(face).copied().unwrap_or(f64::INFINITY);
    if conductance == f64::INFINITY {
        return Inside { conductance, load: 0.0 };
    }
    let value = end_values(of_cell(problem, problem.solution, cell))[end];
    let outward_slope = if end == 1 { 1.0 } else { -1.0 } * locals[cell].slopes[end];
    Inside {
        conductance,
        load: problem.fluxes.get(face).unwrap_or(&0.0) - conductance * value - outward_slope,
    }
}

/// The values λ at the nodes, from the centre outwards. Each cell's term σ·∫λ is put on its outer node. The
/// conductances are sums of positive terms, so nothing cancels in them.
fn nodal_errors(problem: &EllipticProblem<'_>, locals: &[Local]) -> Vec<f64> {
    let count = locals.len();
    let last = Shell::of(problem, count - 1);
    let radius = last.half_width * (last.offset + 1.0);
    let first = Shell::of(problem, 0);
    let mut inside = Inside { conductance: 0.0, load: 0.0 };
    if !first.is_central() {
        let Inside { conductance, load } = wall(problem, locals, 0);
        let weight = first.weight(-1.0, radius);
        inside = Inside { conductance: weight * conductance, load: weight * load };
    }

    // The inner value of each cell is share·(outer value) + offset.
    let mut links = Vec::with_capacity(count);
    for (cell, local) in locals.iter().enumerate() {
        let shell = Shell::of(problem, cell);
        if shell.is_central() {
            links.push([1.0, 0.0]);
        } else {
            let resistance = shell.resistance(radius);
            let share = 1.0 / (1.0 + inside.conductance * resistance);
            links.push([share, share * resistance * inside.load]);
            inside.conductance = 1.0 / (resistance + 1.0 / inside.conductance);
            inside.load *= share;
        }
        inside.conductance += problem.shift / problem.diffusion * shell.mass(radius);
        if let Some(next) = locals.get(cell + 1) {
            inside.load += shell.weight(1.0, radius) * (next.slopes[0] - local.slopes[1]);
        }
    }

    let outer = wall(problem, locals, 1);
    let mut values = vec![(inside.load + outer.load) / (inside.conductance + outer.conductance); count + 1];
    for (cell, [share, offset]) in links.into_iter().enumerate().rev() {
        values[cell] = share * values[cell + 1] + offset;
    }
    values
}

/// Returns an upper bound of |w − w_h|, and writes the share that arises on each cell.
pub(crate) fn maximum(problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
    let count = indicators.len();
    let leads_outwards = |cell: usize| {
        let is_last = problem.neighbours[2 * cell + 1] == Neighbour::Boundary;
        problem.jacobians[cell][0][0] > 0.0 && is_last == (cell + 1 == count)
    };
    if !(0..count).all(leads_outwards) {
        return Err(Failure("the cells of a ball must run from the centre outwards".into()));
    }

    // A remainder of a degree no lower than m has mean zero under the weight.
    let degree = (problem.degree + EXTRA_DEGREES).max(problem.radial_power);
    let basis = Basis::cached(degree + 2);
    let mut solver = LocalSolver::new(degree);
    let mut bubbles = vec![0.0; count * (degree + 2)];
    let cells = bubbles.chunks_exact_mut(degree + 2).enumerate();
    let locals: Vec<_> = cells.map(|(cell, bubble)| solver.solve(problem, cell, bubble)).collect();
    let nodes = nodal_errors(problem, &locals);

    let mut largest = 0.0_f64;
    let mut unevenness = 0.0_f64;
    let mut remainders = 0.0;
    for (cell, bubble) in bubbles.chunks_exact(degree + 2).enumerate() {
        let [inner, outer] = [nodes[cell], nodes[cell + 1]];
        let at_ends = inner.abs().max(outer.abs());
        let mut size = bubble[0].abs() + basis.bubble_sum(bubble);
        indicators[cell] = size + locals[cell].remainder;
        // Taking maxima would drop a NaN, and with it a part of the error.
        if !(indicators[cell] + inner + outer).is_finite() {
            indicators.fill(f64::INFINITY);
            return Ok(f64::INFINITY);
        }
        if at_ends + size > largest {
            size = size.min(basis.maximum(bubble));
        }
        largest = largest.max(at_ends + size);
        unevenness = unevenness.max(size + (outer - inner).abs());
        remainders += locals[cell].remainder + 2.0 * shift_factor(problem, cell) * outer.abs();
    }
    Ok(largest + remainders + if problem.shift > 0.0 { unevenness } else { 0.0 })
}
