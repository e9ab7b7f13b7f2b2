//! Elliptic problems from closures, on which to try an estimator.

use crate::elliptic::{Elliptic, Estimate};
use crate::sampling::sampled_errors;
use blowup_dg::{BoundaryData, BoundarySamples, stationary};
use blowup_fem::{Element, Field, Space, maximum, project};
use blowup_geometry::{Mesh, Point};
use blowup_model::{Estimator, Failure};
use std::sync::Arc;

/// A function of position.
pub type Function<'a> = &'a (dyn Fn(Point) -> f64 + Sync);

fn tabulate(function: Function<'_>, [x, y, z]: [&[f64]; 3], out: &mut [f64]) {
    out.iter_mut().enumerate().for_each(|(i, out)| *out = function([x[i], y[i], z[i]]));
}

/// A conforming approximation w_h to the solution of σ₀w − κΔw = g, under the conditions of the mesh's domain. The
/// shift σ₀ is 0 if the whole boundary is Dirichlet.
///
/// An estimator sees the projection of g on each cell's polynomials, so it answers for the solution
/// with that source. The two agree if g is a polynomial of the element on each cell.
pub struct Experiment {
    space: Arc<Space>,
    diffusion: f64,
    boundary: BoundarySamples,
    /// The projection of g.
    pub source: Field,
    /// w_h.
    pub solution: Field,
}

impl Experiment {
    /// The Galerkin solution of a degree.
    pub fn galerkin(
        mesh: &Arc<Mesh>,
        degree: usize,
        diffusion: f64,
        source: Function<'_>,
    ) -> Result<Self, Failure> {
        let element = Element::of(mesh.domain(), degree);
        Self::of_field(project(mesh, element, |x, out| tabulate(source, x, out)), diffusion)
    }

    /// The Galerkin solution for a source that is given by cells, in its degree and on its mesh.
    pub fn of_field(source: Field, diffusion: f64) -> Result<Self, Failure> {
        Self::with_boundary(source, diffusion, &BoundaryData::default())
    }

    /// The same with boundary data, at t = 0.
    pub fn with_boundary(source: Field, diffusion: f64, data: &BoundaryData) -> Result<Self, Failure> {
        let space = Arc::new(Space::new(source.mesh(), source.element()));
        let shift = source.mesh().domain().reconstruction_shift(diffusion);
        let boundary = BoundarySamples::at(data, 0.0);
        let solution = stationary(&space, shift, diffusion, &source, &boundary, 0.0)
            .map_err(|e| Failure(e.to_string()))?;
        Ok(Self { space, diffusion, boundary, source, solution })
    }

    /// The number of unknowns.
    pub fn unknowns(&self) -> usize {
        self.space.dimension()
    }

    /// Adds to w_h a function of the space that is near `change`, so that it is no Galerkin solution.
    pub fn perturb(&mut self, change: Function<'_>) {
        let mut change = project(self.space.mesh(), self.space.element(), |x, out| tabulate(change, x, out));
        change.add(1.0, &self.space.defect(&change, 0.0));
        self.solution.add(1.0, &change);
    }

    /// The largest |w − w_h| on a dense grid.
    pub fn error(&self, exact: Function<'_>) -> f64 {
        maximum(self.errors(exact))
    }

    /// The same on each cell.
    pub fn errors(&self, exact: Function<'_>) -> Vec<f64> {
        sampled_errors(&self.solution, ndarray::Array2::eye(1).view(), |_, x, out| tabulate(exact, x, out))
    }

    /// What an estimator makes of w_h.
    pub fn estimate(&self, estimator: Arc<dyn Estimator>) -> Result<Estimate, Failure> {
        let mesh = self.space.mesh();
        let mut source = self.source.clone();
        source.add(-mesh.domain().reconstruction_shift(self.diffusion), &self.solution);
        let mut elliptic = Elliptic::new(estimator, self.diffusion);
        Ok(elliptic
            .estimate_with(&self.solution, &source, mesh.diameters(), Some(&self.boundary))?
            .swap_remove(0))
    }
}
