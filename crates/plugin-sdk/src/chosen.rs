//! A reaction whose type is chosen when it is created.

use std::marker::PhantomData;

use crate::{Create, Failure, Minorant, Points, Reaction, ReactionTraits, Region, Setup};

/// Carries the function given to the export macro.
pub trait Choose: Send + Sync + 'static {
    /// Makes the reaction.
    fn choose(setup: &Setup) -> Result<Box<dyn Reaction>, Failure>;
}

/// Passes every call on to what `C` made.
pub struct Chosen<C>(Box<dyn Reaction>, PhantomData<C>);

impl<C: Choose> Create for Chosen<C> {
    fn create(setup: &Setup) -> Result<Self, Failure> {
        Ok(Self(C::choose(setup)?, PhantomData))
    }
}

#[deny(clippy::missing_trait_methods)]
impl<C: Choose> Reaction for Chosen<C> {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn traits(&self) -> ReactionTraits {
        self.0.traits()
    }

    fn values(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        self.0.values(points, out)
    }

    fn derivatives(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        self.0.derivatives(points, out)
    }

    fn lipschitz(&self, times: &[f64], a: &[f64], b: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        self.0.lipschitz(times, a, b, out)
    }

    fn spread(&self, centres: &[[f64; 5]], radii: &[[f64; 5]], out: &mut [f64]) -> Result<(), Failure> {
        self.0.spread(centres, radii, out)
    }

    fn range(&self, low: &[f64; 5], high: &[f64; 5]) -> Result<[f64; 2], Failure> {
        self.0.range(low, high)
    }

    fn majorant(&self, a: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        self.0.majorant(a, out)
    }

    fn minorant(&self, sign: f64, floor: f64, level: f64) -> Result<Option<Minorant>, Failure> {
        self.0.minorant(sign, floor, level)
    }

    fn ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        self.0.ranges(regions, out)
    }

    fn slope_ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        self.0.slope_ranges(regions, out)
    }

    fn curvature_ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        self.0.curvature_ranges(regions, out)
    }

    fn rounding_errors(&self, regions: &[Region], out: &mut [f64]) -> Result<(), Failure> {
        self.0.rounding_errors(regions, out)
    }

    fn spread_within(
        &self,
        region: &Region,
        centres: &[[f64; 5]],
        radii: &[[f64; 5]],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        self.0.spread_within(region, centres, radii, out)
    }

    fn slope_spread(
        &self,
        region: &Region,
        centres: &[[f64; 5]],
        radii: &[[f64; 5]],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        self.0.slope_spread(region, centres, radii, out)
    }
}
