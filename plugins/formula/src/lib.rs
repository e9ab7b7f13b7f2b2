//! A reaction typed as a formula in x, y, z, t and u.
//!
//! A polynomial with constant coefficients and c·e^u + d get the exact bounds of those plugins.
//! Anything else is bounded by interval arithmetic. The formula need only be defined near the values
//! that u takes: elsewhere its bounds are infinite.

mod declared;
mod envelope;
mod growth;

use blowup_formula::{Derivatives, Formula};
use blowup_plugin_exponential::Exponential;
use blowup_plugin_polynomial::Polynomial;
use blowup_plugin_sdk::{
    Create, Failure, Minorant, Points, Reaction, ReactionTraits, Region, Setup, export_reaction,
    slopes_from_lipschitz,
};
use declared::DeclaredLipschitz;
use envelope::Envelope;

/// The plugin's descriptor.
pub const DESCRIPTOR: &str = include_str!("../formula.ron");

const VARIABLES: [&str; 5] = ["x", "y", "z", "t", "u"];
const T: usize = Region::T;
const U: usize = Region::U;
const ALL_TIME: [f64; 2] = [0.0, f64::INFINITY];

/// The reaction, made by [`Create::create`] from `f` and perhaps `lipschitz`.
pub struct Typed {
    /// f and its derivatives in u.
    f: Derivatives<5>,
    traits: ReactionTraits,
    /// The same function, if it has one of the special forms.
    special: Option<Box<dyn Reaction>>,
    /// `special` gives the values too, since the formula as written might overflow on the way.
    is_evaluated_specially: bool,
    declared: Option<DeclaredLipschitz>,
    size: Envelope,
    steepness: Envelope,
    /// Enclosures of the coefficients over all x and t, if f is a polynomial in u; else empty.
    coefficients: Vec<[f64; 2]>,
}

fn parse(setup: &Setup, name: &str, variables: &[&str]) -> Result<Formula, Failure> {
    Formula::parse(setup.text(name)?, variables).map_err(|error| format!("`{name}` {error}").into())
}

fn recognise(f: &Formula) -> Option<Box<dyn Reaction>> {
    if let Some(coefficients) = f.polynomial_in(U) {
        return Some(Box::new(Polynomial::new(&coefficients)));
    }
    let [shift, scale] = f.polynomial_in_exp(U)?.try_into().ok()?;
    Some(Box::new(Exponential { scale, shift }))
}

/// Whether f is a polynomial in which a power of u can be out of range where f is not, as in 1e-240·u⁴.
fn is_extreme_power(f: &Formula) -> bool {
    const MODERATE: std::ops::Range<f64> = 1e-30..1e30;
    let coefficients = f.polynomial_in(U).unwrap_or_default();
    coefficients.iter().skip(2).any(|c| *c != 0.0 && !MODERATE.contains(&c.abs()))
}

impl Create for Typed {
    fn create(setup: &Setup) -> Result<Self, Failure> {
        let f = parse(setup, "f", &VARIABLES)?;
        if let Some(axis) = (setup.dimension..3).find(|&axis| f.uses(axis)) {
            return Err(format!(
                "`f` uses {}, but the domain has dimension {}",
                VARIABLES[axis], setup.dimension
            )
            .into());
        }
        let (slope, special) = (f.derivative(U), recognise(&f));
        let coefficients = growth::coefficients(&f, setup);
        let mut traits = special.as_ref().map_or_else(
            || ReactionTraits::default().with_growth(growth::guess(&f, &slope, &coefficients, setup)),
            |special| special.traits(),
        );
        traits.uses_position = (0..3).any(|axis| f.uses(axis));
        traits.uses_time = f.uses(T);
        traits.declared_lipschitz = setup.has("lipschitz");
        let declared =
            traits.declared_lipschitz.then(|| parse(setup, "lipschitz", &["t", "a", "b"])).transpose()?;
        Ok(Self {
            traits: traits.with_enclosures().with_slope_enclosures(),
            is_evaluated_specially: is_extreme_power(&f),
            declared: declared.map(|formula| DeclaredLipschitz::new(formula, &f, setup)).transpose()?,
            size: Envelope::new(&f, setup),
            steepness: Envelope::new(&slope, setup),
            f: Derivatives::new(f, U),
            special,
            coefficients,
        })
    }
}

impl Typed {
    /// What gives the values and derivatives, if not the formula as written.
    fn evaluator(&self) -> Option<&dyn Reaction> {
        self.special.as_deref().filter(|_| self.is_evaluated_specially)
    }

    /// Encloses the derivative of this order on each region.
    fn enclose(&self, order: usize, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        for (region, out) in regions.iter().zip(out) {
            *out = self.f.range(order, &region.low, &region.high);
        }
        Ok(())
    }
}

fn evaluate(formula: &Formula, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
    let [x, y, z] = points.position;
    formula.eval_many(&[x, y, z, &[points.time], points.u], out);
    Ok(())
}

impl Reaction for Typed {
    fn traits(&self) -> ReactionTraits {
        self.traits
    }

    fn values(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        if let Some(declared) = &self.declared {
            declared.check_at(points)?;
        }
        match self.evaluator() {
            Some(special) => special.values(points, out),
            None => evaluate(self.f.formula(0), points, out),
        }
    }

    fn derivatives(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        match self.evaluator() {
            Some(special) => special.derivatives(points, out),
            None => evaluate(self.f.formula(1), points, out),
        }
    }

    /// Unless the user gives it or the form is special, the largest |∂f/∂u| over |u| ≤ max(a, b).
    fn lipschitz(&self, times: &[f64], a: &[f64], b: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        match (&self.declared, &self.special) {
            (Some(declared), _) => declared.bounds(times, a, b, out),
            (None, Some(special)) => special.lipschitz(times, a, b, out),
            (None, None) => {
                self.steepness.maxima(|i| ([times[i], times[i + 1]], a[i].max(b[i])), out);
                Ok(())
            }
        }
    }

    fn spread(&self, centres: &[[f64; 5]], radii: &[[f64; 5]], out: &mut [f64]) -> Result<(), Failure> {
        if let Some(special) = &self.special {
            return special.spread(centres, radii, out);
        }
        self.f.formula(0).spreads(centres, radii, out);
        Ok(())
    }

    fn spread_within(
        &self,
        region: &Region,
        centres: &[[f64; 5]],
        radii: &[[f64; 5]],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        if let Some(special) = &self.special {
            return special.spread(centres, radii, out);
        }
        self.f.formula(0).spreads_within(&region.low, &region.high, centres, radii, out);
        Ok(())
    }

    fn slope_spread(
        &self,
        region: &Region,
        centres: &[[f64; 5]],
        radii: &[[f64; 5]],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        if let Some(special) = &self.special {
            return special.slope_spread(region, centres, radii, out);
        }
        self.f.formula(1).spreads_within(&region.low, &region.high, centres, radii, out);
        Ok(())
    }

    fn range(&self, low: &[f64; 5], high: &[f64; 5]) -> Result<[f64; 2], Failure> {
        self.evaluator().map_or_else(|| Ok(self.f.range(0, low, high)), |special| special.range(low, high))
    }

    fn ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        match self.evaluator() {
            Some(special) => special.ranges(regions, out),
            None => self.enclose(0, regions, out),
        }
    }

    /// The user's 𝔏 serves only where intervals find no bound.
    fn slope_ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        if let Some(special) = self.evaluator() {
            return special.slope_ranges(regions, out);
        }
        self.enclose(1, regions, out)?;
        if self.declared.is_some() {
            for (region, out) in regions.iter().zip(out).filter(|(_, out)| **out == Region::UNBOUNDED) {
                slopes_from_lipschitz(self, &[*region], std::slice::from_mut(out))?;
            }
        }
        Ok(())
    }

    fn curvature_ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        match self.evaluator() {
            Some(special) => special.curvature_ranges(regions, out),
            None => self.enclose(2, regions, out),
        }
    }

    fn rounding_errors(&self, regions: &[Region], out: &mut [f64]) -> Result<(), Failure> {
        if let Some(special) = self.evaluator() {
            return special.rounding_errors(regions, out);
        }
        for (region, out) in regions.iter().zip(out) {
            *out = self.f.formula(0).rounding_error(&region.low, &region.high);
        }
        Ok(())
    }

    fn majorant(&self, a: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        if let Some(special) = &self.special {
            return special.majorant(a, out);
        }
        self.size.maxima(|i| (ALL_TIME, a[i]), out);
        Ok(())
    }

    fn minorant(&self, sign: f64, floor: f64, level: f64) -> Result<Option<Minorant>, Failure> {
        match &self.special {
            Some(special) => special.minorant(sign, floor, level),
            None => Ok(blowup_plugin_polynomial::minorant(&self.coefficients, sign, floor, level)),
        }
    }
}

export_reaction!(formula, Typed);
