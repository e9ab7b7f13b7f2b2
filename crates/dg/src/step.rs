//! The nonlinear system of one step, and its solution.
//!
//! With D the time derivative matrix and L the stiffness operator, the increment W solves, for all v,
//! (k·F − D·W − inflow·(U* − U(t⁻)) − kκ·L(U* + W), v) = 0.

use crate::{forcing::Forcing, newton::gmres, time::TimeBasis};
use blowup_fem::{Field, Space, stiffness, transfer};
use blowup_geometry::Mesh;
use blowup_lanes::{LANES, Lanes, Mode, add_scaled, contract};
use blowup_legendre::{interval, quadrature};
use blowup_linsolve::{Singular, Solver};
use blowup_model::{Failure, Reaction};
use ndarray::Array2;
use std::sync::Arc;

const MOST_ITERATIONS: usize = 60;

/// What an iterative linear solver must gain in each sweep. The outer iteration does the rest.
const SWEEP_ACCURACY: f64 = 0.03;

/// Why a step could not be solved.
#[derive(Debug, thiserror::Error)]
pub enum StepError {
    /// A shorter step may do.
    #[error("the nonlinear iteration does not converge")]
    Diverged,
    /// A shorter step may do.
    #[error("the reaction is not finite")]
    NotFinite,
    /// The reaction plugin failed.
    #[error(transparent)]
    Reaction(#[from] Failure),
    /// The linear solver failed.
    #[error(transparent)]
    Singular(#[from] Singular),
}

/// A time step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    /// t_{m−1}.
    pub start: f64,
    /// k_m.
    pub length: f64,
    /// r_m.
    pub degree: usize,
}

impl Interval {
    /// The time that belongs to a point of [−1, 1].
    pub fn time_at(self, point: f64) -> f64 {
        self.start + 0.5 * (point + 1.0) * self.length
    }
}

/// What one step hands to the next.
#[derive(Debug, Clone)]
pub struct Node {
    /// U(t⁻), on the step's mesh.
    pub value: Field,
    /// The discrete Laplacian A(t⁻), on the union of that mesh and the one before.
    pub laplacian: Field,
}

/// A polynomial in time, with values in some space, from which to start the iteration.
#[derive(Debug, Clone)]
pub struct Guess {
    /// The Legendre coefficients of U − U(t⁻).
    pub increment: Field,
    /// The length of the interval that they refer to.
    pub length: f64,
    /// Whether that interval ends at t, rather than starts there.
    pub past: bool,
}

impl Guess {
    fn on(&self, mesh: &Arc<Mesh>, step: Interval) -> Field {
        let (origin, stretch) = (if self.past { 1.0 } else { -1.0 }, step.length / self.length);
        let nodes = quadrature::gauss(step.degree + self.increment.components()).0;
        let theirs: Vec<_> = nodes.iter().map(|node| origin + (node + 1.0) * stretch).collect();
        let values = interval::evaluation(self.increment.components(), &theirs);
        transfer(&self.increment, mesh)
            .mix(interval::projection(step.degree + 1, nodes.len()).dot(&values).view())
    }
}

/// When to stop iterating, and how to iterate.
#[derive(Debug, Clone, Copy)]
pub struct Accuracy {
    /// Stop once a correction is this small, or is rounding.
    pub correction: f64,
    /// Use Newton's method rather than Picard's.
    pub newton: bool,
}

/// The solution of a step, on the step's mesh.
#[derive(Debug)]
pub struct Solved {
    /// The step.
    pub step: Interval,
    /// U*.
    pub base: Field,
    /// W = U − U*.
    pub increment: Field,
    /// The projection F of f(U), plus whatever the iteration has left unsolved.
    pub forcing: Field,
    /// k·F − D·W. It is kept from the last solve, so that U is a Galerkin solution for it to the last place.
    pub source: Field,
    /// The number of nonlinear iterations.
    pub iterations: usize,
    /// The size of what an iterative linear solver may have left of that Galerkin problem.
    pub iteration_error: f64,
}

impl Solved {
    /// A start for another attempt at this step.
    pub fn retry(self) -> Guess {
        Guess { increment: self.increment, length: self.step.length, past: false }
    }

    /// A start for the next step. Extrapolation magnifies high modes, so its degree is at most 5.
    pub fn extrapolation(&self) -> Guess {
        let count = self.increment.components();
        let mut matrix = Array2::from_shape_fn((count.min(6), count), |(i, j)| f64::from(i == j));
        matrix.row_mut(0).iter_mut().for_each(|entry| *entry -= 1.0);
        Guess { increment: self.increment.mix(matrix.view()), length: self.step.length, past: true }
    }
}

/// Solves steps of one problem, and keeps its factors while mesh and step stand.
pub struct Stepper {
    diffusion: f64,
    reaction: Arc<dyn Reaction>,
    space: Option<Arc<Space>>,
    solver: Option<Solver>,
}

/// The linear part of a step's system.
struct System<'a> {
    time: &'static TimeBasis,
    length: f64,
    /// kκ.
    stiffness: f64,
    solver: &'a Solver,
}

/// A correction x of the increment, with the y for which (γx, v) + kκ(∇x, ∇v) = (residual + γy, v).
struct Correction {
    change: Field,
    inner: Option<Field>,
}

impl System<'_> {
    /// k·F − D·W.
    fn source(&self, forcing: &Field, increment: &Field) -> Field {
        increment.derive(increment.components(), |batch, out| {
            let modes = increment.element().modes();
            contract(self.time.derivative.view(), modes, increment.batch(batch), out, Mode::Subtract);
            add_scaled(out, Lanes([self.length; LANES]), forcing.batch(batch));
        })
    }

    /// Nearly (D·M + kκK)⁻¹ of the residual `source` − kκ·L·W + `constant`, in two sweeps.
    fn correct(&self, source: &Field, increment: &Field, constant: Option<&Field>) -> Correction {
        let (mesh, element) = (increment.mesh(), increment.element());
        let residual = increment.derive(increment.components(), |batch, out| {
            out.copy_from_slice(source.batch(batch));
            constant.inspect(|constant| add_scaled(out, Lanes([1.0; LANES]), constant.batch(batch)));
            stiffness(mesh, element, batch, -self.stiffness, increment.batch(batch), out);
        });
        let sweep = |load: &(dyn Fn(usize, &mut [Lanes]) + Sync)| {
            self.solver.solve(residual.components(), load, SWEEP_ACCURACY)
        };
        let inner = (self.time.degree > 0).then(|| {
            sweep(&|batch, out| {
                contract(self.time.coupling.view(), element.modes(), residual.batch(batch), out, Mode::Set)
            })
        });
        let change = sweep(&|batch, out| {
            out.copy_from_slice(residual.batch(batch));
            inner
                .iter()
                .for_each(|inner| add_scaled(out, Lanes([self.time.shift; LANES]), inner.batch(batch)));
        });
        Correction { change, inner }
    }

    /// Brings the source and the forcing in line with a correction, so that the corrected U is a Galerkin
    /// solution however inexact the correction is. What is unsolved thus shows in R_time at its own size,
    /// where the elliptic estimator would magnify it by 1/k.
    fn settle(&self, correction: &Correction, source: &mut Field, forcing: &mut Field) {
        let shift = self.time.shift;
        source.add(-shift, &correction.change);
        let excess = (&self.time.derivative - Array2::<f64>::eye(self.time.degree + 1) * shift) / self.length;
        forcing.add(1.0, &correction.change.mix(excess.view()));
        if let Some(inner) = &correction.inner {
            source.add(shift, inner);
            forcing.add(shift / self.length, inner);
        }
    }
}

impl Stepper {
    /// A stepper for u_t − κΔu = f.
    pub fn new(diffusion: f64, reaction: Arc<dyn Reaction>) -> Self {
        Self { diffusion, reaction, space: None, solver: None }
    }

    /// The space of a field's element on a mesh.
    pub fn space(&mut self, mesh: &Arc<Mesh>, like: &Field) -> Arc<Space> {
        self.space.take_if(|space| space.mesh() != mesh);
        self.space.get_or_insert_with(|| Arc::new(Space::new(mesh, like.element()))).clone()
    }

    /// Solves one step on `mesh`, from `value` = U(t⁻).
    pub fn solve(
        &mut self,
        value: &Field,
        mesh: &Arc<Mesh>,
        step: Interval,
        guess: Option<&Guess>,
        accuracy: Accuracy,
    ) -> Result<Solved, StepError> {
        let (space, time, element) = (self.space(mesh, value), TimeBasis::get(step.degree), value.element());
        let stiffness_factor = step.length * self.diffusion;
        let solver = Solver::prepare(&mut self.solver, &space, time.shift, stiffness_factor)?;
        let system = System { time, length: step.length, stiffness: stiffness_factor, solver };

        let mut base = transfer(value, mesh).into_owned();
        let coarsened = mesh.overlaps(value.mesh()).iter().any(|cells| cells.len() > 1);
        let shift = coarsened.then(|| space.defect(&base, 32.0 * f64::EPSILON));
        shift.iter().for_each(|shift| base.add(1.0, shift));
        let constant = base.derive(step.degree + 1, |batch, out| {
            stiffness(mesh, element, batch, -stiffness_factor, base.batch(batch), out);
            shift.iter().for_each(|d| {
                contract(time.inflow.view(), element.modes(), d.batch(batch), out, Mode::Subtract)
            });
        });

        let quadrature = Forcing::new(self.reaction.as_ref(), element, step);
        let mut increment =
            guess.map_or_else(|| base.derive(step.degree + 1, |_, _| ()), |guess| guess.on(mesh, step));
        let mut progress = Progress { base: base.size(), last: f64::INFINITY, first: None };
        for iterations in 1..=MOST_ITERATIONS {
            let mut forcing = quadrature.project(&base, &increment, None)?;
            let mut source = system.source(&forcing, &increment);
            let mut correction = system.correct(&source, &increment, Some(&constant));
            let size = correction.change.size();
            if !size.is_finite() {
                return Err(if iterations == 1 { StepError::NotFinite } else { StepError::Diverged });
            }
            if progress.is_done(size, &increment, accuracy)? {
                increment.add(1.0, &correction.change);
                system.settle(&correction, &mut source, &mut forcing);
                let iteration_error = SWEEP_ACCURACY * size;
                return Ok(Solved { step, base, increment, forcing, source, iterations, iteration_error });
            }
            if accuracy.newton {
                correction.change = gmres(&correction.change, |direction| {
                    let source =
                        system.source(&quadrature.project(&base, &increment, Some(direction))?, direction);
                    Ok(system.correct(&source, direction, None).change)
                })?;
            }
            increment.add(1.0, &correction.change);
            if iterations == 1 {
                // No later correction could remove a discontinuity left by the guess or by rounding.
                increment.add(1.0, &space.defect(&increment, 0.0));
            }
        }
        Err(StepError::Diverged)
    }
}

/// The sizes of the corrections so far.
struct Progress {
    base: f64,
    last: f64,
    first: Option<f64>,
}

impl Progress {
    /// Whether the iteration may stop with a correction of this size. It never may with the first.
    fn is_done(&mut self, size: f64, increment: &Field, accuracy: Accuracy) -> Result<bool, StepError> {
        let before = std::mem::replace(&mut self.last, size);
        let Some(first) = self.first else {
            self.first = Some(size);
            return Ok(false);
        };
        let whole = increment.size();
        let rounding = f64::EPSILON * (self.base + whole);

        if size <= accuracy.correction.min(1e-2 * whole).max(2.0 * rounding)
            || (size > 0.7 * before && size <= 1e4 * rounding)
        {
            return Ok(true);
        }
        if size > 100.0 * first.max(1e4 * rounding) { Err(StepError::Diverged) } else { Ok(false) }
    }
}
