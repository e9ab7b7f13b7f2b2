//! The reaction scale·e^u.

use blowup_plugin_sdk::{
    Create, Failure, Growth, Minorant, Points, Reaction, ReactionTraits, Setup, export_reaction,
};

/// The plugin's descriptor.
pub const DESCRIPTOR: &str = include_str!("../exponential.ron");

/// scale·e^u + shift.
pub struct Exponential {
    /// The factor of e^u.
    pub scale: f64,
    /// The constant term, which is 0 unless the reaction was typed as a formula.
    pub shift: f64,
}

impl Exponential {
    /// scale·e^u, which is 0 for scale = 0 even where e^u overflows.
    fn term(&self, u: f64) -> f64 {
        if self.scale == 0.0 { 0.0 } else { self.scale * u.exp() }
    }
}

impl Create for Exponential {
    fn create(setup: &Setup) -> Result<Self, Failure> {
        Ok(Self { scale: setup.number("scale")?, shift: 0.0 })
    }
}

impl Reaction for Exponential {
    fn traits(&self) -> ReactionTraits {
        ReactionTraits::default()
            .with_enclosures()
            .with_growth((self.scale > 0.0).then_some(Growth::Exponential))
    }

    fn values(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        points.map_into(out, |u| self.term(u) + self.shift)
    }

    fn derivatives(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        points.map_into(out, |u| self.term(u))
    }

    /// The divided difference (e^a − e^b)/(a − b). It covers negative values too, because every
    /// Taylor coefficient of e^u is positive.
    fn lipschitz(&self, _times: &[f64], a: &[f64], b: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
            let gap = (a - b).abs();
            *out = self.term(a.max(b)).abs() * if gap > 0.0 { -(-gap).exp_m1() / gap } else { 1.0 };
        }
        Ok(())
    }

    /// e^c·(e^s − 1), arranged so that no factor overflows while another underflows.
    fn spread(&self, centres: &[[f64; 5]], radii: &[[f64; 5]], out: &mut [f64]) -> Result<(), Failure> {
        for ((out, &[.., c]), &[.., s]) in out.iter_mut().zip(centres).zip(radii) {
            *out = if s == 0.0 { 0.0 } else { self.term(c + s).abs() * -(-s).exp_m1() };
        }
        Ok(())
    }

    fn range(&self, low: &[f64; 5], high: &[f64; 5]) -> Result<[f64; 2], Failure> {
        let [first, second] = [low[4], high[4]].map(|u| self.term(u).clamp(f64::MIN, f64::MAX));
        let outward = |term: f64, side: f64| {
            term + self.shift + side * 8.0 * f64::EPSILON * (term.abs() + self.shift.abs())
        };
        Ok([outward(first.min(second), -1.0), outward(first.max(second), 1.0)])
    }

    fn majorant(&self, a: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        let size = |u: f64| (self.term(u) + self.shift).abs();
        out.iter_mut().zip(a).for_each(|(out, &a)| *out = size(a).max(size(-a)));
        Ok(())
    }

    fn minorant(&self, sign: f64, _floor: f64, _level: f64) -> Result<Option<Minorant>, Failure> {
        let growth = self.traits().growth.filter(|_| sign > 0.0);
        Ok(growth.map(|growth| Minorant::new(growth, self.scale, self.shift.min(0.0).abs())))
    }
}

export_reaction!(exponential, Exponential);
