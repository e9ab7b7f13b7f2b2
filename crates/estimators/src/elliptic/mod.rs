//! Calls an elliptic estimator, with the inputs that it asks for.
//!
//! The estimator bounds e = w − w_h, where σ₀w − κΔw = g + σ₀w_h. The boundary conditions and their data hold
//! for w exactly. The shift σ₀ is 0 if the whole boundary is Dirichlet.

mod cells;
mod dirichlet;
mod fluxes;
mod norms;
mod polynomials;

use blowup_dg::BoundarySamples;
use blowup_fem::{Field, Space};
use blowup_linsolve::Solver;
use blowup_model::{EllipticProblem, Estimator, Failure};
use cells::Cells;
use dirichlet::Mismatches;
use fluxes::Fluxes;
use polynomials::Polynomials;
use rayon::prelude::*;
use std::borrow::Cow;
use std::sync::Arc;

/// The correction need not be exact: the estimator bounds whatever it misses.
const CORRECTION_ACCURACY: f64 = 1e-2;
/// With a free boundary that bound is coarser, and the correction must miss less.
const FREE_CORRECTION_ACCURACY: f64 = 1e-3;

/// An estimate of ‖w − w_h‖∞.
#[derive(Debug, Clone)]
pub struct Estimate {
    /// The estimate itself.
    pub total: f64,
    /// An indicator for each cell.
    pub indicators: Vec<f64>,
    /// A bound of the error on each cell, which is at most the `total`.
    pub bounds: Vec<f64>,
}

/// An estimator, with what is kept for it while the mesh stands.
pub struct Elliptic {
    estimator: Arc<dyn Estimator>,
    diffusion: f64,
    space: Option<Arc<Space>>,
    solver: Option<Solver>,
    time: f64,
    step_length: f64,
}

impl Elliptic {
    /// Prepares to estimate errors for κ = `diffusion`.
    pub fn new(estimator: Arc<dyn Estimator>, diffusion: f64) -> Self {
        Self { estimator, diffusion, space: None, solver: None, time: 0.0, step_length: 0.0 }
    }

    /// Tells the estimator of the step at hand. Where its length is positive, all components but the
    /// last are the coefficients in time of k·∂U/∂t.
    pub fn set_step(&mut self, start: f64, length: f64) {
        self.time = start;
        self.step_length = length;
    }

    /// The estimator.
    pub fn estimator(&self) -> &dyn Estimator {
        self.estimator.as_ref()
    }

    /// One estimate for each component of w_h = `solution` and g = `source`, with zero boundary data.
    pub fn estimate(
        &mut self,
        solution: &Field,
        source: &Field,
        sizes: &[f64],
    ) -> Result<Vec<Estimate>, Failure> {
        self.estimate_with(solution, source, sizes, None)
    }

    /// The same with boundary data for each component.
    pub fn estimate_with(
        &mut self,
        solution: &Field,
        source: &Field,
        sizes: &[f64],
        boundary: Option<&BoundarySamples>,
    ) -> Result<Vec<Estimate>, Failure> {
        let traits = self.estimator.traits();
        let mesh = solution.mesh();
        let boundary = boundary.filter(|samples| !samples.data.is_zero());
        let zero_on_boundary = mesh.domain().is_dirichlet() && boundary.is_none();
        if !zero_on_boundary && !traits.any_boundary {
            let name = self.estimator.name();
            return Err(Failure(format!("the estimator `{name}` needs u = 0 on the whole boundary")));
        }
        if mesh.domain().is_round() && !traits.round_bodies {
            return Err(Failure(format!("the estimator `{}` knows no round bodies", self.estimator.name())));
        }

        let solution = enriched(solution, traits.needs.enrichment);
        let source = enriched(source, traits.needs.enrichment);
        let fluxes = boundary.and_then(|samples| Fluxes::new(samples, mesh, solution.element()));
        let mut polynomials = Polynomials::new(&solution, &source, fluxes, self.diffusion);
        if traits.needs.enrichment > 0 {
            let space = self.space_for(&solution);
            let start = boundary.and_then(|samples| dirichlet::lifted_mismatch(samples, &space, &solution));
            let accuracy =
                if mesh.domain().is_dirichlet() { CORRECTION_ACCURACY } else { FREE_CORRECTION_ACCURACY };
            polynomials.correct(self.solver_for(&space)?, start, accuracy);
        }
        let mismatches =
            boundary.and_then(|samples| Mismatches::new(samples, &solution, polynomials.correction()));
        polynomials.form_residuals(traits.needs);

        let cells = Cells::new(mesh, traits.needs, zero_on_boundary);
        let mut shared = self.problem_for(&solution, sizes);
        cells.enter(&mut shared);
        let components = solution.components();
        let estimate = |component: usize| {
            let arrays = polynomials.arrays(component, traits.needs, sizes);
            let mut problem = shared;
            arrays.enter(&mut problem);
            problem.time_mode = (self.step_length > 0.0 && component + 1 < components).then_some(component);
            let mut indicators = vec![0.0; mesh.cell_count()];
            let mut bounds = indicators.clone();
            let total = self.estimator.estimate_by_cell(&problem, &mut indicators, &mut bounds)?;
            let mut estimate = Estimate { total, indicators, bounds };
            mismatches.iter().for_each(|mismatches| mismatches.add_to(&mut estimate, component));
            Ok(estimate)
        };
        let grain = blowup_lanes::grain(mesh.cell_count() * solution.element().modes() / 2);
        let estimates: Vec<_> = (0..components).into_par_iter().with_min_len(grain).map(estimate).collect();
        estimates.into_iter().collect()
    }

    /// The space on the mesh and the element of a field.
    fn space_for(&mut self, field: &Field) -> Arc<Space> {
        let mesh = field.mesh();
        let element = field.element();
        self.space.take_if(|space| space.mesh() != mesh || space.element().degree != element.degree);
        self.space.get_or_insert_with(|| Arc::new(Space::new(mesh, element))).clone()
    }

    /// The solver of σ₀ − κΔ.
    fn solver_for(&mut self, space: &Arc<Space>) -> Result<&Solver, Failure> {
        let shift = space.mesh().domain().reconstruction_shift(self.diffusion);
        Solver::prepare(&mut self.solver, space, shift, self.diffusion).map_err(|e| Failure(e.to_string()))
    }

    /// The inputs that every estimator is given.
    fn problem_for<'a>(&self, solution: &Field, sizes: &'a [f64]) -> EllipticProblem<'a> {
        let element = solution.element();
        let domain = solution.mesh().domain();
        let mut problem = EllipticProblem::default();
        problem.dimension = element.dimension;
        problem.shape = element.shape;
        problem.degree = element.degree;
        problem.diffusion = self.diffusion;
        problem.volume = domain.body_volume();
        problem.radial_power = domain.radial_power();
        problem.smallest_size = solution.mesh().smallest_diameter();
        problem.sizes = sizes;
        problem.time = self.time;
        problem.step_length = self.step_length;
        problem.shift = domain.reconstruction_shift(self.diffusion);
        problem.trace_constants = domain.trace_constants();
        problem
    }
}

/// The same polynomials, in a degree that is higher by `enrichment`.
fn enriched(field: &Field, enrichment: u32) -> Cow<'_, Field> {
    match enrichment {
        0 => Cow::Borrowed(field),
        _ => Cow::Owned(field.raised(field.element().degree + enrichment as usize)),
    }
}
