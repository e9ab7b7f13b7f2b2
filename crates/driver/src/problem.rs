//! The equation to solve.

use blowup_dg::BoundaryData;
use blowup_formula::Formula;
use blowup_geometry::Domain;
use blowup_model::{Estimator, Reaction};
use blowup_records::Assumption;
use std::sync::Arc;

/// u_t − κΔu = f(x, t, u) with its data, and the estimator to judge it by.
#[derive(Clone)]
pub struct Problem {
    /// The domain, with its initial mesh and the kinds of its boundary conditions.
    pub domain: Arc<Domain>,
    /// How often every cell of that mesh is halved before the run starts.
    pub halvings: usize,
    /// κ.
    pub diffusion: f64,
    /// The data of the boundary conditions.
    pub boundary: BoundaryData,
    /// u₀, in the variables x, y, z and t.
    pub initial: Formula,
    /// The exact solution, in the same variables, if it is known.
    pub exact: Option<Formula>,
    /// f.
    pub reaction: Arc<dyn Reaction>,
    /// The elliptic estimator.
    pub estimator: Arc<dyn Estimator>,
    /// The estimator is not known to serve any degree but that of the settings.
    pub fixed_degree: bool,
    /// What had to be assumed in order to state the problem.
    pub assumptions: Vec<Assumption>,
}

impl Problem {
    /// The problem with κ = 1 and zero boundary data.
    pub fn new(
        domain: Arc<Domain>,
        initial: Formula,
        reaction: Arc<dyn Reaction>,
        estimator: Arc<dyn Estimator>,
    ) -> Self {
        Self {
            domain,
            halvings: 0,
            diffusion: 1.0,
            boundary: BoundaryData::default(),
            initial,
            exact: None,
            reaction,
            estimator,
            fixed_degree: false,
            assumptions: Vec::new(),
        }
    }

    /// About the time in which diffusion damps the slowest mode: on a cube of side L, L²/(10κ).
    pub(crate) fn diffusion_time(&self) -> f64 {
        const ONE_OVER_PI_SQUARED: f64 = 0.1;
        let area = self.domain.volume().powf(2.0 / self.domain.dimension() as f64);
        ONE_OVER_PI_SQUARED * area / self.diffusion
    }
}
