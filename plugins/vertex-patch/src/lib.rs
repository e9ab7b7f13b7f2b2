//! A residual estimator on the patch of cells around each vertex z, for stretched cells:
//!
//! C∞ · ℓ · max over z of h_z²·‖R‖/κ + h_z·‖J‖ + Σ H²·|m|, with ℓ = ln(2 + 1/h_min).
//!
//! h_z is the patch's extent across its thin directions. The sum runs over its long directions, of extent H,
//! and m is what is left of R/κ and J when they are summed across the patch. In a layer along the cells
//! they cancel, so the layer is weighed by h_z² and not by H². `docs/estimators.md` has the details.

mod moments;
mod patch;

use blowup_plugin_sdk::{
    Create, EllipticProblem, Estimator, EstimatorTraits, Failure, Inputs, Needs, Setup, export_estimator,
};

use moments::Moments;
use patch::Patch;

/// The plugin's descriptor.
pub const DESCRIPTOR: &str = include_str!("../vertex-patch.ron");

/// The estimator, made by [`Create::create`] from `constant`.
pub struct VertexPatch {
    constant: f64,
}

impl Create for VertexPatch {
    fn create(setup: &Setup) -> Result<Self, Failure> {
        Ok(Self { constant: setup.positive("constant")? })
    }
}

impl Estimator for VertexPatch {
    fn traits(&self) -> EstimatorTraits {
        let norms = Needs::default().with_residual_norms().with_jump_norms();
        EstimatorTraits::new(norms.with_residual_polynomials().with_connectivity())
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        let factor = self.constant * (2.0 + 1.0 / problem.smallest_size).ln();
        let mut moments = None;
        indicators.fill(0.0);
        for (vertex, cells) in problem.vertex_patches()?.into_iter().enumerate() {
            let patch = Patch::new(problem, vertex, &cells)?;
            let mut along = 0.0;
            if patch.is_stretched() && !patch.lies_along_boundary()? {
                along = moments.get_or_insert_with(|| Moments::new(problem)).weighted_sum(&patch)?;
            }
            for member in &patch.members {
                let thin = patch.thin_extent;
                let residual = member.cell.residual_norm()? / problem.diffusion;
                let across = thin * thin * residual + thin * member.cell.jump_norm()?;
                let value = factor * member.coarsening.powi(2) * (across + along);
                let indicator = &mut indicators[member.cell.index()];
                *indicator = if value.is_nan() { f64::INFINITY } else { indicator.max(value) };
            }
        }
        Ok(indicators.iter().copied().fold(0.0, f64::max))
    }
}

export_estimator!(vertex_patch, VertexPatch);
