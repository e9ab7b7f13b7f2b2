//! The reaction scale·u^q for whole q, and scale·|u|^(q−1)·u otherwise.

use blowup_plugin_polynomial::{MAX_DEGREE, Polynomial};
use blowup_plugin_sdk::{
    Failure, Growth, Minorant, Points, Reaction, ReactionTraits, Setup, export_reaction,
};

/// The plugin's descriptor.
pub const DESCRIPTOR: &str = include_str!("../power.ron");

/// Makes the reaction from `exponent` and `scale`.
pub fn create(setup: &Setup) -> Result<Box<dyn Reaction>, Failure> {
    let (exponent, scale) = (setup.number("exponent")?, setup.number("scale")?);
    if exponent != 0.0 && !(1.0..=MAX_DEGREE as f64).contains(&exponent) {
        return Err(format!(
            "`exponent` must be 0 or lie from 1 to {MAX_DEGREE}, not {exponent}; below 1, f is not Lipschitz at u = 0"
        )
        .into());
    }
    if exponent.fract() != 0.0 && scale != 0.0 {
        return Ok(Box::new(OddPower { exponent, scale }));
    }
    let mut coefficients = vec![0.0; exponent as usize];
    coefficients.push(scale);
    Ok(Box::new(Polynomial::new(&coefficients)))
}

/// scale·|u|^(q−1)·u, with q > 1 and scale ≠ 0.
struct OddPower {
    exponent: f64,
    scale: f64,
}

impl Reaction for OddPower {
    fn traits(&self) -> ReactionTraits {
        ReactionTraits::default().with_growth((self.scale > 0.0).then_some(Growth::Power(self.exponent)))
    }

    fn values(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        match self.exponent {
            1.5 => points.map_into(out, |u| self.scale * u.abs().sqrt() * u),
            2.5 => points.map_into(out, |u| self.scale * u.abs().sqrt() * u.abs() * u),
            q => points.map_into(out, |u| self.scale * u.abs().powf(q - 1.0) * u),
        }
    }

    fn derivatives(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        points.map_into(out, |u| self.scale * self.exponent * u.abs().powf(self.exponent - 1.0))
    }

    /// The divided difference of a^q. With m = max(a, b) it is at least m^(q−1), which covers values
    /// of opposite sign, where the quotient is (a^q + b^q)/(a + b).
    fn lipschitz(&self, _times: &[f64], a: &[f64], b: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        let q = self.exponent;
        for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
            let gap = (a - b).abs() / a.max(b);
            let quotient = if gap > 0.0 { -(q * (-gap).ln_1p()).exp_m1() / gap } else { q };
            *out = self.scale.abs() * a.max(b).powf(q - 1.0) * quotient;
        }
        Ok(())
    }

    fn majorant(&self, a: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        out.iter_mut().zip(a).for_each(|(out, a)| *out = self.scale.abs() * a.powf(self.exponent));
        Ok(())
    }

    /// f is odd, so the sign makes no difference.
    fn minorant(&self, _sign: f64, floor: f64, _level: f64) -> Result<Option<Minorant>, Failure> {
        let offset = self.scale * floor.abs().powf(self.exponent);
        Ok(self.traits().growth.map(|growth| Minorant::new(growth, self.scale, offset)))
    }
}

export_reaction!(power, from create);
