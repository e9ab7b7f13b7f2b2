//! The equation to solve.

use crate::error::Error;
use blowup_dg::BoundaryData;
use blowup_formula::Formula;
use blowup_geometry::Domain;
use blowup_model::{Estimator, Reaction};
use blowup_records::{Assumption, Settings, Stability};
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

    /// Whether u = 0 on the whole boundary.
    pub(crate) fn vanishes_on_boundary(&self) -> bool {
        self.domain.is_dirichlet() && self.boundary.is_zero()
    }

    /// σ₀, the shift in the elliptic reconstruction.
    pub(crate) fn reconstruction_shift(&self) -> f64 {
        self.domain.reconstruction_shift(self.diffusion)
    }

    /// Refuses an estimator that cannot know this problem.
    pub fn check_estimator(&self, estimator: &dyn Estimator) -> Result<(), Error> {
        if self.domain.is_round() && !estimator.traits().round_bodies {
            let cause = format!(
                "`{}` does not hold on a `Ball` or a `Cylinder`; use `guaranteed`, or another estimator that \
                 claims `round_bodies`",
                estimator.name()
            );
            return Err(Error::input("estimator", cause));
        }
        if self.vanishes_on_boundary() || estimator.traits().any_boundary {
            return Ok(());
        }
        let cause = format!(
            "`{}` holds only where u = 0 on the whole boundary, and `problem.boundary` has other conditions; \
             use `guaranteed`, or another estimator that claims `any_boundary`",
            estimator.name()
        );
        Err(Error::input("estimator", cause))
    }

    /// About the time in which diffusion damps the slowest mode: on a cube of side L, L²/(10κ).
    pub(crate) fn diffusion_time(&self) -> f64 {
        const ONE_OVER_PI_SQUARED: f64 = 0.1;
        let area = self.domain.volume().powf(2.0 / self.domain.dimension() as f64);
        ONE_OVER_PI_SQUARED * area / self.diffusion
    }

    /// The stability that the settings name, or else the one that suits the estimator.
    pub(crate) fn stability(&self, settings: &Settings) -> Stability {
        let is_proof = self.estimator.traits().known_constant;
        settings.stability.unwrap_or(if is_proof { Stability::Linearised } else { Stability::Lipschitz })
    }
}
