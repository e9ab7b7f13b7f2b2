//! The reaction scale·e^u.

use blowup_plugin_sdk::{
    Create, Failure, Growth, Minorant, Points, Reaction, ReactionTraits, Region, Setup, exp_into,
    export_reaction,
};

/// The plugin's descriptor.
pub const DESCRIPTOR: &str = include_str!("../exponential.ron");

/// The relative error that is allowed for in the platform's `exp`.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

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

    /// Writes scale·e^u + `shift` for each point.
    fn write(&self, points: &Points<'_>, shift: f64, out: &mut [f64]) -> Result<(), Failure> {
        if self.scale == 0.0 || out.len() != points.u.len() {
            return points.map_into(out, |_| shift);
        }
        exp_into(points.u, out);
        out.iter_mut().for_each(|value| *value = self.scale * *value + shift);
        Ok(())
    }

    /// Encloses scale·e^u, which is every derivative of f, for u in this interval.
    fn term_range(&self, [low, high]: [f64; 2]) -> [f64; 2] {
        if self.scale == 0.0 {
            return [0.0; 2];
        }
        // Below the least normal number, neither e^u nor the product has any relative accuracy.
        let down = |x: f64| if x < f64::MIN_POSITIVE { 0.0 } else { x.min(f64::MAX) * (1.0 - ROUNDING) };
        let up = |x: f64| x.max(f64::MIN_POSITIVE) * (1.0 + ROUNDING);
        let least = down(self.scale.abs() * down(low.exp()));
        let most = up(self.scale.abs() * up(high.exp()));
        if self.scale > 0.0 { [least, most] } else { [-most, -least] }
    }

    /// Encloses f for u in this interval.
    fn value_range(&self, u: [f64; 2]) -> [f64; 2] {
        let [low, high] = self.term_range(u);
        if self.shift == 0.0 {
            [low, high]
        } else {
            [(low + self.shift).next_down(), (high + self.shift).next_up()]
        }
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
            .with_slope_enclosures()
            .with_growth((self.scale > 0.0).then_some(Growth::Exponential))
    }

    fn values(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        self.write(points, self.shift, out)
    }

    fn derivatives(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        self.write(points, 0.0, out)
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
            *out = if s == 0.0 {
                0.0
            } else {
                self.term((c + s).max(f64::MIN_POSITIVE.ln())).abs() * -(-s).exp_m1()
            };
        }
        Ok(())
    }

    fn range(&self, low: &[f64; 5], high: &[f64; 5]) -> Result<[f64; 2], Failure> {
        Ok(self.value_range([low[Region::U], high[Region::U]]))
    }

    fn ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        out.iter_mut().zip(regions).for_each(|(out, region)| *out = self.value_range(region.u()));
        Ok(())
    }

    fn slope_ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        out.iter_mut().zip(regions).for_each(|(out, region)| *out = self.term_range(region.u()));
        Ok(())
    }

    fn curvature_ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        self.slope_ranges(regions, out)
    }

    fn slope_spread(
        &self,
        _region: &Region,
        centres: &[[f64; 5]],
        radii: &[[f64; 5]],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        self.spread(centres, radii, out)
    }

    fn majorant(&self, a: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        for (out, &a) in out.iter_mut().zip(a) {
            let [low, high] = self.value_range([-a, a]);
            *out = low.abs().max(high.abs());
        }
        Ok(())
    }

    fn minorant(&self, sign: f64, _floor: f64, _level: f64) -> Result<Option<Minorant>, Failure> {
        let growth = self.traits().growth.filter(|_| sign > 0.0);
        Ok(growth.map(|growth| Minorant::new(growth, self.scale, self.shift.min(0.0).abs())))
    }
}

export_reaction!(exponential, Exponential);
