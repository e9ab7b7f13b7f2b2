//! The polynomials that an estimator is given: w_h and g, the correction z, and the residuals of w_h + z.

use super::fluxes::Fluxes;
use super::norms::{jump_norms, residual_norms};
use blowup_fem::{Field, flux_load, laplacian, normal_jumps, radial_remainders, subtract_fluxes};
use blowup_lanes::{LANES, Lanes, add_scaled};
use blowup_linsolve::Solver;
use blowup_model::{EllipticProblem, Needs};
use std::borrow::Cow;

/// All components of each polynomial. Those not asked for are absent.
pub(super) struct Polynomials<'a> {
    diffusion: f64,
    solution: &'a Field,
    source: &'a Field,
    fluxes: Option<Fluxes>,
    correction: Option<Field>,
    residual: Option<Field>,
    /// On a round body, a bound on r·|R − `residual`|/κ for each component and cell.
    radial_remainders: Vec<Vec<f64>>,
    jumps: Option<Field>,
}

impl<'a> Polynomials<'a> {
    pub fn new(solution: &'a Field, source: &'a Field, fluxes: Option<Fluxes>, diffusion: f64) -> Self {
        Self {
            diffusion,
            solution,
            source,
            fluxes,
            correction: None,
            residual: None,
            radial_remainders: Vec::new(),
            jumps: None,
        }
    }

    /// Finds z, the Galerkin approximation of the error, with the values of `start` on the Dirichlet walls.
    pub fn correct(&mut self, solver: &Solver, start: Option<Field>, accuracy: f64) {
        let mesh = self.source.mesh();
        let mut solution = Cow::Borrowed(self.solution);
        let mut load = Cow::Borrowed(self.source);
        if let Some(Fluxes { polynomials, .. }) = &self.fluxes {
            let of_fluxes = flux_load(mesh, load.element(), load.components(), self.diffusion, polynomials);
            load.to_mut().add(1.0, &of_fluxes);
        }
        if let Some(start) = &start {
            solution.to_mut().add(1.0, start);
            load.to_mut().add(-mesh.domain().reconstruction_shift(self.diffusion), start);
        }
        let mut correction = solver.correction(&solution, &load, accuracy);
        start.iter().for_each(|start| correction.add(1.0, start));
        self.correction = Some(correction);
    }

    pub fn correction(&self) -> Option<&Field> {
        self.correction.as_ref()
    }

    /// Forms R and J for w_h + z, if they are needed.
    pub fn form_residuals(&mut self, needs: Needs) {
        let corrected = self.correction.as_ref().map(|correction| {
            self.solution.derive(self.solution.components(), |batch, out| {
                out.copy_from_slice(self.solution.batch(batch));
                add_scaled(out, Lanes([1.0; LANES]), correction.batch(batch));
            })
        });
        let corrected = corrected.as_ref().unwrap_or(self.solution);
        if needs.residual_norms || needs.residual_polynomials {
            self.residual = Some(self.residual_of(corrected));
            if corrected.mesh().domain().is_round() {
                self.radial_remainders = radial_remainders(corrected);
            }
        }
        if needs.jump_norms || needs.residual_polynomials {
            let mut jumps = normal_jumps(corrected);
            if let Some(fluxes) = &self.fluxes {
                subtract_fluxes(&mut jumps, &fluxes.polynomials);
            }
            self.jumps = Some(jumps);
        }
    }

    /// R = g + κΔ(w_h + z) − σ₀z.
    fn residual_of(&self, corrected: &Field) -> Field {
        let mesh = corrected.mesh();
        let shift = mesh.domain().reconstruction_shift(self.diffusion);
        corrected.derive(corrected.components(), |batch, out| {
            out.copy_from_slice(self.source.batch(batch));
            laplacian(mesh, corrected.element(), batch, self.diffusion, corrected.batch(batch), out);
            if let Some(correction) = self.correction.as_ref().filter(|_| shift > 0.0) {
                add_scaled(out, Lanes([-shift; LANES]), correction.batch(batch));
            }
        })
    }

    /// One component of each, cell after cell.
    pub fn arrays(&self, component: usize, needs: Needs, sizes: &[f64]) -> Arrays {
        let mesh = self.solution.mesh();
        let faces = mesh.topology().faces();
        let coefficients = |field: &Field| field.to_cells(component..component + 1);
        let mut arrays = Arrays::default();
        if needs.polynomials {
            arrays.solution = coefficients(self.solution);
            arrays.source = coefficients(self.source);
        }
        if let Some(fluxes) = &self.fluxes {
            arrays.flux_errors = fluxes.errors(mesh, component);
            if needs.polynomials {
                arrays.fluxes = fluxes.coefficients(mesh, component, self.solution.element().face().modes());
            }
        }
        if let Some(correction) = &self.correction {
            arrays.correction = coefficients(correction);
        }
        if let Some(residual) = &self.residual {
            let remainders = self.radial_remainders.get(component).into_iter().flatten();
            let remainders = remainders.map(|remainder| self.diffusion * remainder);
            if needs.residual_norms {
                arrays.residual_norms = residual_norms(residual, component, sizes);
                let cells = arrays.residual_norms.iter_mut().zip(mesh.maps());
                for ((norm, map), remainder) in cells.zip(remainders.clone()) {
                    *norm += remainder / map.centre()[0];
                }
            }
            if needs.residual_polynomials {
                arrays.residual = coefficients(residual);
                arrays.radial_remainders = remainders.collect();
            }
        }
        if let Some(jumps) = &self.jumps {
            if needs.jump_norms {
                arrays.jump_norms = jump_norms(jumps, component, &arrays.flux_errors);
            }
            if needs.residual_polynomials {
                arrays.jumps = jumps.to_cells(component * faces..(component + 1) * faces);
            }
        }
        arrays
    }
}

/// The arrays of [`EllipticProblem`] that belong to one component. Those not asked for are empty.
#[derive(Default)]
pub(super) struct Arrays {
    residual_norms: Vec<f64>,
    jump_norms: Vec<f64>,
    solution: Vec<f64>,
    source: Vec<f64>,
    correction: Vec<f64>,
    residual: Vec<f64>,
    jumps: Vec<f64>,
    fluxes: Vec<f64>,
    flux_errors: Vec<f64>,
    radial_remainders: Vec<f64>,
}

impl Arrays {
    /// Lends the arrays to a problem.
    pub fn enter<'a>(&'a self, problem: &mut EllipticProblem<'a>) {
        problem.residual_norms = &self.residual_norms;
        problem.jump_norms = &self.jump_norms;
        problem.solution = &self.solution;
        problem.source = &self.source;
        problem.correction = &self.correction;
        problem.residual = &self.residual;
        problem.jumps = &self.jumps;
        problem.fluxes = &self.fluxes;
        problem.flux_errors = &self.flux_errors;
        problem.radial_remainders = &self.radial_remainders;
    }
}
