//! The reaction term f(x, t, u).

use crate::Failure;
use crate::region::{Region, slope_spread_by_cauchy, slopes_from_lipschitz};

/// Facts about a reaction that let the solver save work or prove more.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct ReactionTraits {
    /// f depends on x, y or z.
    pub uses_position: bool,
    /// f depends on t.
    pub uses_time: bool,
    /// f is a polynomial of this degree in u, with constant coefficients.
    pub polynomial_degree: Option<u32>,
    /// [`Reaction::spread`] and [`Reaction::range`] are implemented.
    pub encloses: bool,
    /// The growth of f for large u, which sets the blow-up rate. Used for estimates only.
    pub growth: Option<Growth>,
    /// [`Reaction::slope_ranges`] is implemented, so it knows the sign of ∂f/∂u and not only 𝔏.
    pub encloses_slope: bool,
    /// [`Reaction::lipschitz`] passes on what the user declared, which has not been proved.
    pub declared_lipschitz: bool,
}

impl ReactionTraits {
    /// Declares that f depends on x, y or z.
    #[must_use]
    pub fn with_position(self) -> Self {
        Self { uses_position: true, ..self }
    }

    /// Declares that f depends on t.
    #[must_use]
    pub fn with_time(self) -> Self {
        Self { uses_time: true, ..self }
    }

    /// Declares that [`Reaction::spread`] and [`Reaction::range`] are implemented.
    #[must_use]
    pub fn with_enclosures(self) -> Self {
        Self { encloses: true, ..self }
    }

    /// Declares that [`Reaction::slope_ranges`] is implemented.
    #[must_use]
    pub fn with_slope_enclosures(self) -> Self {
        Self { encloses_slope: true, ..self }
    }

    /// Declares the degree of f, if it is a polynomial with constant coefficients.
    #[must_use]
    pub fn with_polynomial_degree(self, degree: impl Into<Option<u32>>) -> Self {
        Self { polynomial_degree: degree.into(), ..self }
    }

    /// Declares the growth of f, if it is known.
    #[must_use]
    pub fn with_growth(self, growth: impl Into<Option<Growth>>) -> Self {
        Self { growth: growth.into(), ..self }
    }
}

/// A convex model φ of superlinear growth.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Growth {
    /// φ(u) = max(u, 0)^q, with q > 1.
    Power(f64),
    /// φ(u) = e^u.
    Exponential,
}

impl Growth {
    /// φ(u).
    pub fn at(self, u: f64) -> f64 {
        match self {
            Self::Power(q) => u.max(0.0).powf(q),
            Self::Exponential => u.exp(),
        }
    }
}

/// The claim f(x, t, u) ≥ `scale`·φ(u) − `offset`, with `scale` > 0 and `offset` ≥ 0.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Minorant {
    /// The function φ.
    pub growth: Growth,
    /// The factor of φ.
    pub scale: f64,
    /// What is subtracted.
    pub offset: f64,
}

impl Minorant {
    /// The minorant `scale`·φ − `offset`.
    pub fn new(growth: Growth, scale: f64, offset: f64) -> Self {
        Self { growth, scale, offset }
    }
}

/// A batch of points at one time.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Points<'a> {
    /// x, y and z, each as long as `u`; all empty unless [`ReactionTraits::uses_position`].
    pub position: [&'a [f64]; 3],
    /// The time t.
    pub time: f64,
    /// The values of u.
    pub u: &'a [f64],
}

impl<'a> Points<'a> {
    /// A batch of `u.len()` points.
    pub fn new(position: [&'a [f64]; 3], time: f64, u: &'a [f64]) -> Self {
        Self { position, time, u }
    }
}

/// A reaction term. Calls arrive from several threads at once.
///
/// Values may be infinite or NaN where u is out of range; the solver then shortens the step.
pub trait Reaction: Send + Sync {
    /// The name to use in messages. A plugin is known by the name in its descriptor instead.
    fn name(&self) -> &str {
        std::any::type_name::<Self>()
    }

    /// Facts about f.
    fn traits(&self) -> ReactionTraits;

    /// Writes f at each point.
    fn values(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure>;

    /// Writes ∂f/∂u at each point.
    fn derivatives(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure>;

    /// Writes, for each i, an upper bound of 𝔏(t, `a[i]`, `b[i]`) over `times[i]` ≤ t ≤
    /// `times[i + 1]`, where |f(x, t, v) − f(x, t, w)| ≤ 𝔏(t, |v|, |w|)·|v − w| throughout the
    /// domain, and 𝔏 grows with a and b. The bound may be +∞.
    fn lipschitz(&self, times: &[f64], a: &[f64], b: &[f64], out: &mut [f64]) -> Result<(), Failure>;

    /// Writes, for each pair of centre c and radius s in (x, y, z, t, u), an upper bound of
    /// Σ |∂^α f(c)|·s^α / α! over all α ≠ 0, or +∞ unless that Taylor series converges to f.
    fn spread(&self, _centres: &[[f64; 5]], _radii: &[[f64; 5]], out: &mut [f64]) -> Result<(), Failure> {
        out.fill(f64::INFINITY);
        Ok(())
    }

    /// Encloses f on the box with these corners in (x, y, z, t, u).
    fn range(&self, _low: &[f64; 5], _high: &[f64; 5]) -> Result<[f64; 2], Failure> {
        Ok([f64::NEG_INFINITY, f64::INFINITY])
    }

    /// Writes F(a) ≥ |f(x, t, u)| for all x, all t ≥ 0 and |u| ≤ a, or +∞ if none is known.
    fn majorant(&self, _a: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        out.fill(f64::INFINITY);
        Ok(())
    }

    /// A minorant of u ↦ `sign`·f(x, t, `sign`·u) for all x, all t ≥ 0 and u ≥ `floor`, where
    /// `sign` is ±1 and `floor` ≤ 0. It should be close to f from u = `level` > 0 upwards.
    fn minorant(&self, _sign: f64, _floor: f64, _level: f64) -> Result<Option<Minorant>, Failure> {
        Ok(None)
    }

    /// Encloses f on each region. The default asks [`Reaction::range`] about those that are bounded.
    fn ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        let traits = self.traits();
        for (region, out) in regions.iter().zip(out) {
            *out = match region.bounded(traits.uses_time).filter(|_| traits.encloses) {
                Some(region) => self.range(&region.low, &region.high)?,
                None => Region::UNBOUNDED,
            };
        }
        Ok(())
    }

    /// Encloses ∂f/∂u on each region, sign included: the interval holds every quotient
    /// (f(x, t, v) − f(x, t, w))/(v − w) within it. It is unbounded where f may be undefined.
    /// The default is ±𝔏.
    fn slope_ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        slopes_from_lipschitz(self, regions, out)
    }

    /// Encloses ∂²f/∂u² on each region: the interval holds every difference quotient of ∂f/∂u in u.
    /// So f is convex in u where the lower end is at least 0.
    fn curvature_ranges(&self, _regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        out.fill(Region::UNBOUNDED);
        Ok(())
    }

    /// Bounds, on each region, how far [`Reaction::values`] may be from f. The default, 0, suits an f
    /// that is evaluated to about its last place; one in which terms cancel should say more.
    fn rounding_errors(&self, _regions: &[Region], out: &mut [f64]) -> Result<(), Failure> {
        out.fill(0.0);
        Ok(())
    }

    /// The same as [`Reaction::spread`], for one analytic function that equals f on the region. The
    /// radii may reach beyond the region, and so across kinks of f.
    fn spread_within(
        &self,
        _region: &Region,
        centres: &[[f64; 5]],
        radii: &[[f64; 5]],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        self.spread(centres, radii, out)
    }

    /// The same as [`Reaction::spread_within`], for ∂f/∂u. The default derives it from that of f.
    fn slope_spread(
        &self,
        region: &Region,
        centres: &[[f64; 5]],
        radii: &[[f64; 5]],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        slope_spread_by_cauchy(self, region, centres, radii, out)
    }
}
