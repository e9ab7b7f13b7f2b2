//! Calls an elliptic estimator, with the inputs that it asks for.

use crate::brackets::Brackets;
use blowup_fem::{Field, Space, laplacian, normal_jumps};
use blowup_lanes::Lanes;
use blowup_linsolve::Solver;
use blowup_model::{EllipticProblem, Estimator, Failure};
use rayon::prelude::*;
use std::sync::Arc;

/// The correction need not be exact: the estimator bounds whatever it misses.
const CORRECTION_ACCURACY: f64 = 1e-3;

/// An estimate of ‖w − w_h‖∞.
#[derive(Debug, Clone)]
pub struct Estimate {
    /// The estimate itself.
    pub total: f64,
    /// An indicator for each cell.
    pub indicators: Vec<f64>,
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
    /// Prepares to estimate errors in −κΔw = g.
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

    fn correction(&mut self, solution: &Field, source: &Field) -> Result<Field, Failure> {
        let (mesh, element) = (solution.mesh(), solution.element());
        self.space.take_if(|space| space.mesh() != mesh || space.element().degree != element.degree);
        let space = self.space.get_or_insert_with(|| Arc::new(Space::new(mesh, element)));
        let solver = Solver::prepare(&mut self.solver, space, 0.0, self.diffusion)
            .map_err(|e| Failure(e.to_string()))?;
        Ok(solver.correction(solution, source, CORRECTION_ACCURACY))
    }

    /// One estimate for each component of w_h = `solution` and g = `source`.
    pub fn estimate(
        &mut self,
        solution: &Field,
        source: &Field,
        sizes: &[f64],
    ) -> Result<Vec<Estimate>, Failure> {
        let needs = self.estimator.traits().needs;
        let degree = solution.element().degree + needs.enrichment as usize;
        let raised = (needs.enrichment > 0).then(|| [solution.raised(degree), source.raised(degree)]);
        let [solution, source] = raised.as_ref().map_or([solution, source], |pair| pair.each_ref());
        let correction = raised.is_some().then(|| self.correction(solution, source)).transpose()?;
        let corrected = correction.as_ref().map(|correction| {
            solution.derive(solution.components(), |batch, out| {
                out.copy_from_slice(solution.batch(batch));
                blowup_lanes::add_scaled(out, Lanes([1.0; 8]), correction.batch(batch));
            })
        });
        let (mesh, element, best) =
            (solution.mesh(), solution.element(), corrected.as_ref().unwrap_or(solution));
        let residual = (needs.residual_norms || needs.residual_polynomials).then(|| {
            source.derive(source.components(), |batch, out| {
                out.copy_from_slice(source.batch(batch));
                laplacian(mesh, element, batch, self.diffusion, best.batch(batch), out);
            })
        });
        let jumps = (needs.jump_norms || needs.residual_polynomials).then(|| normal_jumps(best));
        drop(corrected);

        let (topology, faces) = (mesh.topology(), mesh.topology().faces());
        let described = if needs.geometry { mesh.maps() } else { &[] };
        let origins: Vec<_> = described.iter().map(|map| map.origin).collect();
        let jacobians: Vec<_> = described.iter().map(|map| map.axes).collect();
        let neighbours: Vec<_> =
            (0..described.len()).flat_map(|cell| topology.across(cell)).map(|a| a.neighbour).collect();
        let mut shared = EllipticProblem::default();
        (shared.dimension, shared.shape, shared.degree) = (element.dimension, element.shape, degree);
        (shared.diffusion, shared.volume) = (self.diffusion, mesh.domain().volume());
        (shared.smallest_size, shared.sizes) = (mesh.smallest_diameter(), sizes);
        (shared.origins, shared.jacobians, shared.neighbours) = (&origins, &jacobians, &neighbours);
        let vertices = if needs.connectivity { mesh.vertex_numbers() } else { Vec::new() };
        let connected = 0..if needs.connectivity { mesh.cell_count() } else { 0 };
        let neighbour_faces: Vec<u32> =
            connected.flat_map(|cell| topology.across(cell)).map(|across| across.face.into()).collect();
        (shared.vertices, shared.neighbour_faces) = (&vertices, &neighbour_faces);
        (shared.time, shared.step_length) = (self.time, self.step_length);

        let estimate = |c: usize| {
            let copy = |field: Option<&Field>, wanted: bool, parts: usize| {
                field
                    .filter(|_| wanted)
                    .map_or(Vec::new(), |field| field.to_cells(c * parts..(c + 1) * parts))
            };
            let residual_norms = residual
                .as_ref()
                .filter(|_| needs.residual_norms)
                .map_or(Vec::new(), |r| residual_norms(r, c, sizes));
            let jump_norms =
                jumps.as_ref().filter(|_| needs.jump_norms).map_or(Vec::new(), |j| jump_norms(j, c));
            let [w, g] = [solution, source].map(|field| copy(Some(field), needs.polynomials, 1));
            let z = copy(correction.as_ref(), true, 1);
            let r = copy(residual.as_ref(), needs.residual_polynomials, 1);
            let j = copy(jumps.as_ref(), needs.residual_polynomials, faces);
            let mut problem = shared;
            problem.time_mode = (self.step_length > 0.0 && c + 1 < solution.components()).then_some(c);
            (problem.residual_norms, problem.jump_norms) = (&residual_norms, &jump_norms);
            (problem.solution, problem.source, problem.correction) = (&w, &g, &z);
            (problem.residual, problem.jumps) = (&r, &j);
            let mut indicators = vec![0.0; mesh.cell_count()];
            Ok(Estimate { total: self.estimator.estimate(&problem, &mut indicators)?, indicators })
        };
        let grain = blowup_lanes::grain(mesh.cell_count() * element.modes() / 2);
        let estimates: Vec<_> =
            (0..solution.components()).into_par_iter().with_min_len(grain).map(estimate).collect();
        estimates.into_iter().collect()
    }
}

/// Upper bounds of one component on each cell, tight where h²‖R‖ is largest.
fn residual_norms(residual: &Field, component: usize, sizes: &[f64]) -> Vec<f64> {
    let pick = ndarray::Array2::from_shape_fn((1, residual.components()), |(_, c)| f64::from(c == component));
    let brackets = Brackets::<1>::weighted(residual, pick.view(), 0.02, |cell| sizes[cell].powi(2));
    brackets.0.into_iter().map(|[[_, bound]]| bound).collect()
}

/// The largest jump of one component over the faces of each cell, those of finer neighbours included.
fn jump_norms(jumps: &Field, component: usize) -> Vec<f64> {
    let topology = jumps.mesh().topology();
    let mut norms = vec![0.0f64; jumps.mesh().cell_count()];
    for face in 0..topology.faces() {
        for (cell, bound) in jumps.bounds(component * topology.faces() + face).into_iter().enumerate() {
            norms[cell] = norms[cell].max(bound);
            if let blowup_model::Neighbour::Coarser(other) = topology.across(cell)[face].neighbour {
                norms[other as usize] = norms[other as usize].max(bound);
            }
        }
    }
    norms
}
