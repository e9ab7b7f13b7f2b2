//! The errors whose place is known, as a source V(x) in the equation for z.
//!
//! An elliptic error at a wall is far from where f is steep, and the wall drains what it causes. As a part of s it
//! would count as if it were everywhere.

use super::coefficient::Coefficient;
use super::policy::{LAYER_PER_SOURCE, OWN_ERROR_GROWTH, OWN_ERROR_MARGIN};
use super::sources::SourceNorms;
use crate::regions::Slopes;
use crate::step_errors::{EllipticError, StepErrors};
use blowup_fem::{Field, maximum};
use blowup_geometry::Mesh;
use blowup_lanes::LANES;

/// V, which is constant on each cell of c̄ and throughout the step.
pub(super) struct Placed {
    pub field: Field,
    /// The part of it that stands ready for the errors of z itself.
    spare: Vec<f64>,
    /// Its mean over the domain.
    pub mean: f64,
}

impl Placed {
    pub fn on(&self, cell: usize) -> f64 {
        self.field.batch(cell / LANES)[0].0[cell % LANES]
    }
}

/// How the sources of error are shared out among H, V and what is left of s.
pub(super) struct Shares {
    /// H.
    pub outside: f64,
    pub placed: Option<Placed>,
    pub rest: SourceNorms,
}

/// What the shares depend on.
pub(super) struct Sharing<'a> {
    pub errors: &'a StepErrors,
    pub length: f64,
    /// The range of ∂f/∂u on each cell.
    pub slopes: &'a Slopes,
    pub coefficient: &'a Coefficient,
    /// κ.
    pub diffusion: f64,
    /// The walls are near enough to drain the errors that matter.
    pub feels_walls: bool,
    /// G is in use, and answers for all of s.
    pub is_steady: bool,
    /// The elliptic error of z over that of U, so far.
    pub own_error: f64,
}

impl Sharing<'_> {
    pub fn shares(&self) -> Shares {
        self.by_place().unwrap_or_else(|| {
            let outside = self.outside(self.errors.mean_outside());
            let rest = SourceNorms::beyond(self.errors, self.length, self.slopes.steepest(), outside);
            Shares { outside, placed: None, rest: rest.plus(self.beside(outside)) }
        })
    }

    /// The most by which |c| may exceed c̄.
    fn falling(&self) -> f64 {
        (-2.0 * self.slopes.lowest).max(0.0)
    }

    /// H, for this error outside ρ. Where f rises, |c|·H ≤ c̄·H.
    fn outside(&self, error: f64) -> f64 {
        let is_rising = self.falling() < 0.5 * self.slopes.highest && !self.is_steady;
        if is_rising { error + self.errors.detached() } else { 0.0 }
    }

    /// Where f falls a little, H leaves a small source.
    fn beside(&self, outside: f64) -> SourceNorms {
        SourceNorms::constant(self.falling() * outside, self.length)
    }

    /// The shares with a V, if the estimator tells the cells apart and z can resolve the response.
    fn by_place(&self) -> Option<Shares> {
        let Self { errors, length, slopes, coefficient, .. } = *self;
        let local = errors.elliptic.local.as_ref().filter(|_| self.feels_walls && !self.is_steady)?;
        let least = local.sizes[coefficient.steepest_cell()];

        // `outside` answers for ε up to `covered`, and for the rest of the error outside ρ as far as it can.
        let outside = self.outside(least + errors.mean_outside() - errors.elliptic.mean());
        let covered = least.min(outside);
        let drift_rate = if errors.in_layer { 0.0 } else { 1.0 / length };
        let rate = |cell: usize| maximum(slopes.ranges[cell].map(f64::abs));
        let spare = |cell: usize| {
            let own_rate = maximum(coefficient.ranges[cell].map(f64::abs))
                + OWN_ERROR_GROWTH * coefficient.highest.max(0.0);
            OWN_ERROR_MARGIN * self.own_error * own_rate * local.sizes[cell]
        };
        let spare: Vec<_> = (0..local.sizes.len()).map(spare).collect();
        let source = |(cell, spare): (usize, &f64)| {
            rate(cell) * (local.sizes[cell] - covered).max(0.0) + drift_rate * local.drifts[cell] + spare
        };
        let sources: Vec<_> = spare.iter().enumerate().map(source).collect();

        let mesh = coefficient.field.mesh();
        let resolution = self.diffusion * coefficient.field.element().degree.pow(4) as f64;
        let layer = |(cell, source): (usize, &f64)| {
            LAYER_PER_SOURCE * source * mesh.thickness(cell).powi(2) / resolution
        };
        if maximum(sources.iter().enumerate().map(layer)) > length * maximum(sources.iter().copied()) {
            return None;
        }
        let integral: f64 = sources.iter().zip(mesh.maps()).map(|(source, map)| source * map.volume()).sum();
        let field = coefficient.field.derive(1, |batch, out| {
            out[0]
                .0
                .iter_mut()
                .zip(coefficient.field.cells_of(batch))
                .for_each(|(out, cell)| *out = sources[cell]);
        });
        let rest =
            SourceNorms::unplaced(errors, length, slopes.steepest(), outside - covered, local.largest_drift);
        Some(Shares {
            outside,
            placed: Some(Placed { field, spare, mean: integral / mesh.domain().volume() }),
            rest: rest.plus(self.beside(outside)),
        })
    }
}

/// What z's own elliptic error, which lives on `mesh`, adds to the residual of its equation beyond what V has spare.
pub(super) fn own_source(
    error: &EllipticError,
    mesh: &Mesh,
    placed: Option<&Placed>,
    coefficient: &Coefficient,
    length: f64,
    shift: f64,
) -> SourceNorms {
    let rate = maximum([coefficient.lowest.abs(), coefficient.highest.abs()]) + shift;
    let anywhere = SourceNorms {
        integral: length * rate * error.mean() + error.variation,
        largest: rate * error.largest + error.steepest / length,
    };
    let Some((placed, local)) = placed.zip(error.local.as_ref()) else { return anywhere };
    // The mesh of c̄ refines that of z.
    let parents = coefficient.field.mesh().overlaps(mesh).into_iter().map(|cells| cells.start);
    let shortfall = |((parent, range), spare): ((usize, &[f64; 2]), &f64)| {
        (maximum(range.map(f64::abs)) + shift) * local.sizes[parent] + local.drifts[parent] / length - spare
    };
    let shortfall = maximum(parents.zip(&coefficient.ranges).zip(&placed.spare).map(shortfall));
    let varying = SourceNorms {
        integral: error.variation - local.largest_drift,
        largest: (error.steepest - local.largest_drift) / length,
    };
    let by_place = varying.plus(SourceNorms::constant(shortfall, length));
    if by_place.integral < anywhere.integral { by_place } else { anywhere }
}
