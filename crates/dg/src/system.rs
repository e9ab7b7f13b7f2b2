//! The system of one step, and the approximate inverse of its linear part.
//!
//! With D the time derivative matrix and L the stiffness operator, the increment W solves, for all v,
//! (k·F − D·W − inflow·(U* − U(t⁻)) − kκ·L(U* + W), v) + kκ·∫ g·v = 0, where the integral is over the Neumann
//! and Robin walls.

use crate::{forcing::Source, time::TimeBasis};
use blowup_fem::{Field, stiffness};
use blowup_lanes::{LANES, Lanes, Mode, add_scaled, contract};
use blowup_linsolve::Solver;
use blowup_model::Failure;

/// What an iterative linear solver must gain in each sweep. The outer iteration does the rest.
pub(crate) const SWEEP_ACCURACY: f64 = 0.03;

/// An approximation to the inverse of the step's linear part.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sweep {
    /// Two solves, which serve every spatial mode.
    Full,
    /// One solve, which is as good for the modes that diffusion hardly changes within the step.
    Smooth,
}

pub(crate) struct System<'a> {
    pub time: &'static TimeBasis,
    /// kκ.
    pub stiffness: f64,
    /// γ, plus whatever damping the solver allows for.
    pub mass: f64,
    /// The solver for `mass`·M + kκK.
    pub solver: &'a Solver,
    pub forcing: &'a dyn Source,
    /// U*.
    pub base: &'a Field,
    /// −kκ·L·U* and, if cells were merged, U* − U(t⁻).
    pub loads: Field,
    /// The modes of the load kκ·∫ g·v, unless they are zero.
    pub flux: Option<Field>,
}

/// A correction x of the increment, with the y for which (mass·x, v) + kκ(∇x, ∇v) = (residual + γy, v).
pub(crate) struct Correction {
    pub change: Field,
    /// Whether the linear solver gained [`SWEEP_ACCURACY`].
    pub converged: bool,
    inner: Option<Field>,
    /// The modes of the source k·F − D·W, and then those of the residual.
    terms: Field,
}

impl System<'_> {
    /// Nearly (D·M + kκK)⁻¹ of the residual or, given a `direction`, of its derivative along that.
    pub fn correct(
        &self,
        increment: &Field,
        direction: Option<&Field>,
        sweep: Sweep,
    ) -> Result<Correction, Failure> {
        let (mesh, element, count) = (increment.mesh(), increment.element(), increment.components());
        let (modes, linear) = (element.modes(), direction.unwrap_or(increment));
        let terms = Field::try_build(mesh, element, 2 * count, |batch, out| {
            let (source, residual) = out.split_at_mut(count * modes);
            self.forcing.project(batch, [self.base, increment], direction, source)?;
            contract(self.time.derivative.view(), modes, linear.batch(batch), source, Mode::Subtract);
            residual.copy_from_slice(source);
            let (diffusion, jump) = self.loads.batch(batch).split_at(modes);
            if direction.is_none() {
                add_scaled(residual, Lanes([1.0; LANES]), diffusion);
            }
            if let (None, Some(flux)) = (direction, &self.flux) {
                add_scaled(residual, Lanes([1.0; LANES]), flux.batch(batch));
            }
            if direction.is_none() && !jump.is_empty() {
                contract(self.time.inflow.view(), modes, jump, residual, Mode::Subtract);
            }
            stiffness(mesh, element, batch, -self.stiffness, linear.batch(batch), residual);
            Ok::<_, Failure>(())
        })?;
        let residual = |batch: usize| &terms.batch(batch)[count * modes..];
        let first = |batch: usize, out: &mut [Lanes]| {
            contract(self.time.coupling.view(), modes, residual(batch), out, Mode::Set)
        };
        let inner =
            (count > 1 && sweep == Sweep::Full).then(|| self.solver.solve(count, first, SWEEP_ACCURACY));
        let second = |batch: usize, out: &mut [Lanes]| {
            out.copy_from_slice(residual(batch));
            if sweep == Sweep::Smooth {
                contract(self.time.coupling.view(), modes, residual(batch), out, Mode::Add);
            }
            inner
                .iter()
                .for_each(|inner| add_scaled(out, Lanes([self.time.shift; LANES]), inner.batch(batch)));
        };
        // The settled source makes up for any error in `inner`, but for none in the last solve.
        let last = self.solver.solve_checked(count, second, SWEEP_ACCURACY);
        Ok(Correction { change: last.field, converged: last.converged, inner, terms })
    }

    /// The source for which the corrected U is a Galerkin solution, however inexact the correction is.
    /// What is unsolved thus shows in R_time at its own size, where the elliptic estimator would magnify
    /// it by 1/k.
    pub fn settled_source(&self, Correction { change, inner, terms, .. }: &Correction) -> Field {
        let shift = Lanes([self.time.shift; LANES]);
        change.derive(change.components(), |batch, out| {
            out.copy_from_slice(&terms.batch(batch)[..out.len()]);
            add_scaled(out, Lanes([-self.mass; LANES]), change.batch(batch));
            inner.iter().for_each(|inner| add_scaled(out, shift, inner.batch(batch)));
        })
    }
}
