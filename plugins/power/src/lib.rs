//! The reaction scale·u^q for whole q, and scale·|u|^(q−1)·u otherwise.

use blowup_plugin_polynomial::{MAX_DEGREE, Polynomial};
use blowup_plugin_sdk::{
    Failure, Growth, Minorant, Points, Reaction, ReactionTraits, Region, Setup, export_reaction,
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

impl OddPower {
    /// |scale|·a^p, for a ≥ 0. Where a^p alone is out of range, the product still may not be.
    #[inline]
    fn term(&self, a: f64, p: f64) -> f64 {
        let power = a.powf(p);
        if power.is_normal() || a == 0.0 {
            return self.scale.abs() * power;
        }
        let root = a.powf(0.25 * p);
        self.scale.abs() * root * root * root * root
    }

    /// Encloses `factor`·|scale|·a^p, for a ≥ 0.
    fn term_range(&self, factor: f64, a: f64, p: f64) -> [f64; 2] {
        /// Covers four calls of `powf`, each within 8 units in the last place.
        const ROUNDING: f64 = 40.0 * f64::EPSILON;
        match factor * self.term(a, p) {
            _ if a == 0.0 && p > 0.0 => [0.0; 2],
            size if size < factor.max(1.0) * f64::MIN_POSITIVE => {
                [0.0, 2.0 * factor.max(1.0) * f64::MIN_POSITIVE]
            }
            size => [size.min(f64::MAX) * (1.0 - ROUNDING), size * (1.0 + ROUNDING)],
        }
    }

    /// Encloses `factor`·scale·|u|^p for u in this interval, times the sign of u if `is_odd`.
    fn enclose(&self, factor: f64, p: f64, is_odd: bool, [low, high]: [f64; 2]) -> [f64; 2] {
        let on_side = |near: f64, far: f64, sign: f64| {
            let [first, second] = [near, far].map(|a| self.term_range(factor, a.abs(), p));
            let [least, most] = [first[0].min(second[0]), first[1].max(second[1])];
            if sign * self.scale > 0.0 { [least, most] } else { [-most, -least] }
        };
        let negative = || on_side(high.min(0.0), low, if is_odd { -1.0 } else { 1.0 });
        let positive = || on_side(low.max(0.0), high, 1.0);
        if low >= 0.0 {
            positive()
        } else if high <= 0.0 {
            negative()
        } else {
            let [first, second] = [negative(), positive()];
            [first[0].min(second[0]), first[1].max(second[1])]
        }
    }
}

impl Reaction for OddPower {
    fn traits(&self) -> ReactionTraits {
        ReactionTraits::default()
            .with_slope_enclosures()
            .with_growth((self.scale > 0.0).then_some(Growth::Power(self.exponent)))
    }

    fn values(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        match self.exponent {
            1.5 => points.map_into(out, |u| self.scale * u.abs().sqrt() * u),
            2.5 => points.map_into(out, |u| self.scale * u.abs().sqrt() * u.abs() * u),
            q => points.map_into(out, |u| self.scale.signum() * self.term(u.abs(), q - 1.0) * u),
        }
    }

    fn derivatives(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        let factor = self.scale.signum() * self.exponent;
        points.map_into(out, |u| factor * self.term(u.abs(), self.exponent - 1.0))
    }

    /// The divided difference of a^q. With m = max(a, b) it is at least m^(q−1), which covers values
    /// of opposite sign, where the quotient is (a^q + b^q)/(a + b).
    fn lipschitz(&self, _times: &[f64], a: &[f64], b: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        let q = self.exponent;
        for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
            let gap = (a - b).abs() / a.max(b);
            let quotient = if gap > 0.0 { -(q * (-gap).ln_1p()).exp_m1() / gap } else { q };
            *out = self.term(a.max(b), q - 1.0) * quotient;
        }
        Ok(())
    }

    fn ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        out.iter_mut()
            .zip(regions)
            .for_each(|(out, region)| *out = self.enclose(1.0, self.exponent, true, region.u()));
        Ok(())
    }

    fn slope_ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        let q = self.exponent;
        out.iter_mut()
            .zip(regions)
            .for_each(|(out, region)| *out = self.enclose(q, q - 1.0, false, region.u()));
        Ok(())
    }

    fn curvature_ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        let q = self.exponent;
        for (region, out) in regions.iter().zip(out) {
            *out = self.enclose(q * (q - 1.0), q - 2.0, true, region.u());
        }
        Ok(())
    }

    fn majorant(&self, a: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        out.iter_mut().zip(a).for_each(|(out, &a)| *out = self.term(a, self.exponent));
        Ok(())
    }

    /// f is odd, so the sign makes no difference.
    fn minorant(&self, _sign: f64, floor: f64, _level: f64) -> Result<Option<Minorant>, Failure> {
        let offset = self.term(floor.abs(), self.exponent);
        Ok(self.traits().growth.map(|growth| Minorant::new(growth, self.scale, offset)))
    }
}

export_reaction!(power, from create);
