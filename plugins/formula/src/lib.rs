//! A reaction typed as a formula in x, y, z, t and u.
//!
//! A polynomial with constant coefficients and c·e^u + d get the exact bounds of those plugins.
//! Anything else is bounded by interval arithmetic over the domain's bounding box.

mod envelope;
mod growth;

use blowup_formula::Formula;
use blowup_plugin_exponential::Exponential;
use blowup_plugin_polynomial::Polynomial;
use blowup_plugin_sdk::{
    Create, Failure, Minorant, Points, Reaction, ReactionTraits, Setup, export_reaction,
};
use envelope::Envelope;

/// The plugin's descriptor.
pub const DESCRIPTOR: &str = include_str!("../formula.ron");

const VARIABLES: [&str; 5] = ["x", "y", "z", "t", "u"];
const T: usize = 3;
const U: usize = 4;
const ALL_TIME: [f64; 2] = [0.0, f64::INFINITY];

/// The reaction, made by [`Create::create`] from `f` and perhaps `lipschitz`.
pub struct Typed {
    f: Formula,
    slope: Formula,
    traits: ReactionTraits,
    /// The same function, if it has one of the special forms.
    special: Option<Box<dyn Reaction>>,
    /// The user's 𝔏, in t, a and b.
    given_lipschitz: Option<Formula>,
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
        traits.encloses = f.is_smooth();
        let typed = Self {
            given_lipschitz: setup
                .has("lipschitz")
                .then(|| parse(setup, "lipschitz", &["t", "a", "b"]))
                .transpose()?,
            size: Envelope::new(&f, setup),
            steepness: Envelope::new(&slope, setup),
            f,
            slope,
            traits,
            special,
            coefficients,
        };
        typed.check_near_zero()?;
        Ok(typed)
    }
}

impl Typed {
    /// Refuses at once what would otherwise end the run in its first step.
    fn check_near_zero(&self) -> Result<(), Failure> {
        let mut bound = [0.0];
        for a in [1.0, 0.1, 1e-6] {
            self.lipschitz(&[0.0; 2], &[a], &[a], &mut bound)?;
        }
        match &self.given_lipschitz {
            _ if bound[0].is_finite() => Ok(()),
            Some(_) => Err("`lipschitz` is not finite at t = 0 for small a and b".into()),
            None => Err("`f` has no Lipschitz bound that intervals can find near u = 0 at t = 0. It must be defined, \
                with a bounded slope, for both signs of u (write abs(u)^1.5 for u^1.5) and on the domain's whole \
                bounding box. If it is, give `lipschitz`"
                .into()),
        }
    }

    /// Encloses the user's 𝔏, and fails if it is provably below |∂f/∂u| at the end of the batch.
    fn given(
        &self,
        formula: &Formula,
        times: &[f64],
        a: &[f64],
        b: &[f64],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        for (i, out) in out.iter_mut().enumerate() {
            *out = formula.range(&[times[i], a[i], b[i]], &[times[i + 1], a[i], b[i]])[1];
        }
        let Some(i) = out.len().checked_sub(1) else { return Ok(()) };
        let (t, size) = (times[i], a[i].min(b[i]));
        for u in [size, -size].into_iter().filter(|u| u.is_finite()) {
            let slope = self.steepness.at_least(t, u);
            if out[i] < slope * (1.0 - 1e-9) {
                let bound = out[i];
                return Err(format!(
                    "`lipschitz` is too small: it is {bound:.6e} at t = {t}, where |∂f/∂u| is {slope:.6e} at u = {u}"
                )
                .into());
            }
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
        evaluate(&self.f, points, out)
    }

    fn derivatives(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        evaluate(&self.slope, points, out)
    }

    /// Unless the user gives it or the form is special, the largest |∂f/∂u| over |u| ≤ max(a, b).
    fn lipschitz(&self, times: &[f64], a: &[f64], b: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        match (&self.given_lipschitz, &self.special) {
            (Some(formula), _) => self.given(formula, times, a, b, out),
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
        out.iter_mut().zip(centres).zip(radii).for_each(|((out, c), s)| *out = self.f.spread(c, s));
        Ok(())
    }

    fn range(&self, low: &[f64; 5], high: &[f64; 5]) -> Result<[f64; 2], Failure> {
        Ok(self.f.range(low, high))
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
