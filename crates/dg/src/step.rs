//! The iteration that solves one step.

use crate::convergence::Convergence;
use crate::system::{SWEEP_ACCURACY, Sweep, System};
use crate::{boundary::BoundaryData, samples::BoundarySamples};
use crate::{forcing::Forcing, forcing::Source, newton::gmres, time::TimeBasis, time::TimeStep};
use blowup_fem::{Field, Space, maximum, stiffness, transfer};
use blowup_geometry::Mesh;
use blowup_lanes::modulus_sum;
use blowup_legendre::{interval, quadrature};
use blowup_linsolve::{Singular, Solver};
use blowup_model::{Failure, Reaction};
use ndarray::{Array2, s};
use std::sync::Arc;

const MOST_ITERATIONS: usize = 60;

/// Coefficients that differ by less than this, relative to the size of their cell, differ only by rounding.
const NEGLIGIBLE: f64 = 32.0 * f64::EPSILON;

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

/// What one step hands to the next.
#[derive(Debug, Clone)]
pub struct NodalState {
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
    fn on(&self, mesh: &Arc<Mesh>, step: TimeStep) -> Field {
        let origin = if self.past { 1.0 } else { -1.0 };
        let stretch = step.length / self.length;
        let nodes = quadrature::gauss(step.degree + 1 + self.increment.components()).0;
        let theirs: Vec<_> = nodes.iter().map(|node| origin + (node + 1.0) * stretch).collect();
        let values = interval::evaluation(self.increment.components(), &theirs);
        // The dG solution is close to the truncation that keeps the value at the end.
        let mut modes = interval::projection(step.degree + 2, nodes.len()).dot(&values);
        let top = modes.row(step.degree + 1).to_owned();
        modes.row_mut(step.degree).scaled_add(1.0, &top);
        transfer(&self.increment, mesh).mix(modes.slice(s![..-1, ..]))
    }
}

/// When to stop iterating, and how to iterate.
#[derive(Debug, Clone, Copy)]
pub struct Accuracy {
    /// Stop once a correction is this small, or is rounding.
    pub correction: f64,
    /// Use Newton's method rather than Picard's.
    pub newton: bool,
    /// About −k·∂f/∂u where f damps stiffly, and otherwise 0. It only speeds the iteration up.
    pub damping: f64,
}

impl Accuracy {
    /// The quickest way to iterate on a step of this length, where ∂f/∂u has this range.
    pub fn for_slopes(correction: f64, length: f64, [lowest, highest]: [f64; 2]) -> Self {
        /// Beyond this k·|∂f/∂u|, Picard's iteration is slow or diverges.
        const PICARD_LIMIT: f64 = 1.5;
        let middle = -0.5 * length * (lowest + highest);
        // A power of two, so that the factors last while the slopes change a little.
        let damping = if middle > 1.0 && middle.is_finite() { middle.log2().round().exp2() } else { 0.0 };
        Self { correction, newton: length * lowest.abs().max(highest.abs()) > PICARD_LIMIT, damping }
    }
}

/// The solution of a step, on the step's mesh.
#[derive(Debug)]
pub struct Solved {
    /// The step.
    pub step: TimeStep,
    /// U*.
    pub base: Field,
    /// W = U − U*.
    pub increment: Field,
    /// k·F − D·W, where F is the projection of f(U) plus whatever the iteration has left unsolved. U is the
    /// Galerkin solution for this source to the last place.
    pub source: Field,
    /// The number of nonlinear iterations.
    pub iterations: usize,
    /// The size of what an iterative linear solver may have left of that Galerkin problem.
    pub iteration_error: f64,
    /// The boundary data that it was solved for.
    pub boundary: BoundaryData,
}

impl Solved {
    /// A start for another attempt at this step.
    pub fn retry(self) -> Guess {
        Guess { increment: self.increment, length: self.step.length, past: false }
    }

    /// A start for the next step, from the reconstruction. Extrapolation magnifies high modes, so its degree is at
    /// most 5.
    pub fn extrapolation(&self) -> Guess {
        let time = TimeBasis::get(self.step.degree);
        let mut matrix = &time.padding + time.lifting.dot(&time.at_start);
        matrix.row_mut(0).iter_mut().for_each(|entry| *entry -= 1.0);
        let kept = matrix.slice(s![..matrix.nrows().min(6), ..]);
        Guess { increment: self.increment.mix(kept), length: self.step.length, past: true }
    }
}

/// Solves steps of one problem, and keeps its factors while mesh and step stand.
pub struct Stepper {
    diffusion: f64,
    reaction: Arc<dyn Reaction>,
    boundary: BoundaryData,
    space: Option<Arc<Space>>,
    solver: Option<Solver>,
}

impl Stepper {
    /// A stepper for u_t − κΔu = f, with zero data in the boundary conditions of the mesh's domain.
    pub fn new(diffusion: f64, reaction: Arc<dyn Reaction>) -> Self {
        Self { diffusion, reaction, boundary: BoundaryData::default(), space: None, solver: None }
    }

    /// The same stepper with these boundary data.
    #[must_use]
    pub fn with_boundary(self, boundary: BoundaryData) -> Self {
        Self { boundary, ..self }
    }

    /// The space of a field's element on a mesh.
    pub fn space(&mut self, mesh: &Arc<Mesh>, like: &Field) -> Arc<Space> {
        self.space.take_if(|space| space.mesh() != mesh || space.element().degree != like.element().degree);
        self.space.get_or_insert_with(|| Arc::new(Space::new(mesh, like.element()))).clone()
    }

    /// Solves one step on `mesh`, from `value` = U(t⁻).
    pub fn solve(
        &mut self,
        value: &Field,
        mesh: &Arc<Mesh>,
        step: TimeStep,
        guess: Option<&Guess>,
        accuracy: Accuracy,
    ) -> Result<Solved, StepError> {
        let reaction = self.reaction.clone();
        let forcing = Forcing::new(reaction.as_ref(), value.element(), step);
        self.solve_for(&forcing, value, mesh, step, guess, accuracy)
    }

    /// Solves one step with `forcing` in place of the reaction.
    pub fn solve_for(
        &mut self,
        forcing: &dyn Source,
        value: &Field,
        mesh: &Arc<Mesh>,
        step: TimeStep,
        guess: Option<&Guess>,
        accuracy: Accuracy,
    ) -> Result<Solved, StepError> {
        let (space, time, element) = (self.space(mesh, value), TimeBasis::get(step.degree), value.element());
        let stiffness_factor = step.length * self.diffusion;
        let mass = time.shift + accuracy.damping;
        let solver = Solver::prepare(&mut self.solver, &space, mass, stiffness_factor)?;
        let mut base = transfer(value, mesh).into_owned();
        let coarsened = mesh.overlaps(value.mesh()).iter().any(|cells| cells.len() > 1);
        let samples = BoundarySamples::for_solution(&self.boundary, step);
        let lifting = samples.lifting(&space);
        let shift = coarsened.then(|| defect(&space, &base, lifting.as_ref(), step.degree + 1));
        shift.iter().for_each(|shift| base.add(1.0, shift));
        let loads = base.derive(1 + usize::from(coarsened), |batch, out| {
            let (diffusion, jump) = out.split_at_mut(element.modes());
            stiffness(mesh, element, batch, -stiffness_factor, base.batch(batch), diffusion);
            shift.iter().for_each(|shift| jump.copy_from_slice(shift.batch(batch)));
        });
        let flux = samples.flux_load(&space, step.degree + 1, stiffness_factor);
        let system =
            System { time, stiffness: stiffness_factor, mass, solver, forcing, base: &base, loads, flux };

        let mut increment =
            guess.map_or_else(|| base.derive(step.degree + 1, |_, _| ()), |guess| guess.on(mesh, step));
        let fixed = lifting.map(|lifting| fixed_increment(&space, &base, &lifting));
        if fixed.is_some() {
            conform(&space, &mut increment, fixed.as_ref());
        }
        let mut convergence = Convergence::new(accuracy, base.size(), guess.is_some());
        for iterations in 1..=MOST_ITERATIONS {
            let correction = system.correct(&increment, None, convergence.sweep)?;
            let sizes = correction
                .change
                .map_batches(|batch, change| [change, increment.batch(batch)].map(modulus_sum));
            let [size, whole] =
                [0, 1].map(|i| maximum(sizes.iter().flat_map(|pair| pair[i].0).take(mesh.cell_count())));
            if !size.is_finite() {
                return Err(if iterations == 1 { StepError::NotFinite } else { StepError::Diverged });
            }
            if !correction.converged {
                return Err(StepError::Diverged);
            }
            if convergence.is_done(size, whole)? {
                increment.add(1.0, &correction.change);
                let (source, iteration_error) = (system.settled_source(&correction), SWEEP_ACCURACY * size);
                let boundary = self.boundary.clone();
                return Ok(Solved { step, base, increment, source, iterations, iteration_error, boundary });
            }
            let change = match accuracy.newton {
                true => gmres(&correction.change, |direction| {
                    Ok(system.correct(&increment, Some(direction), Sweep::Full)?.change)
                })?,
                false => correction.change,
            };
            increment.add(1.0, &change);
            if iterations == 1 {
                // No later correction could remove a discontinuity left by the guess or by rounding.
                conform(&space, &mut increment, fixed.as_ref());
            }
        }
        Err(StepError::Diverged)
    }
}

/// What must be added to `value` to make it continuous, with the Dirichlet values of a component of `lifting`, or
/// with zero if there is none. Changes at the level of rounding are left out.
fn defect(space: &Space, value: &Field, lifting: Option<&Field>, component: usize) -> Field {
    let Some(lifting) = lifting else { return space.defect(value, NEGLIGIBLE) };
    let pick = Array2::from_shape_fn((1, lifting.components()), |(_, c)| -f64::from(c == component));
    space.defect(&Field::combine(&[(Array2::eye(1).view(), value), (pick.view(), lifting)]), NEGLIGIBLE)
}

/// A field with the values that W must take on the Dirichlet parts, from a lifting of those that U must take.
fn fixed_increment(space: &Space, base: &Field, lifting: &Field) -> Field {
    let shape = (lifting.components() - 1, lifting.components());
    let higher_modes = Array2::from_shape_fn(shape, |(i, j)| f64::from(i == j && i > 0));
    let constant = Array2::from_shape_fn((shape.0, 1), |(i, _)| f64::from(i == 0));
    Field::combine(&[
        (higher_modes.view(), lifting),
        (constant.view(), &defect(space, base, Some(lifting), 0)),
    ])
}

/// Makes the increment differ from `fixed`, or from zero, by a function of the space.
fn conform(space: &Space, increment: &mut Field, fixed: Option<&Field>) {
    let change = match fixed {
        Some(fixed) => {
            let mut free = increment.clone();
            free.add(-1.0, fixed);
            space.defect(&free, 0.0)
        }
        None => space.defect(increment, 0.0),
    };
    increment.add(1.0, &change);
}
