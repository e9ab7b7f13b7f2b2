//! The reaction u² with a fault. Only calls of 𝔏 are counted.

use blowup_plugin_sdk::{
    Failure, Growth, Minorant, Points, Reaction, ReactionTraits, Region, export_reaction,
};

use crate::Faulty;

impl Faulty {
    /// 1, or a little less if this is the part at fault.
    fn shrink(&self, part: &str) -> f64 {
        if self.fault == part { 0.99 } else { 1.0 }
    }
}

impl Reaction for Faulty {
    fn traits(&self) -> ReactionTraits {
        let degree = if self.fault == "degree" { 1 } else { 2 };
        ReactionTraits::default()
            .with_enclosures()
            .with_slope_enclosures()
            .with_polynomial_degree(degree)
            .with_growth(Growth::Power(2.0))
    }

    fn values(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        let drift = if self.fault == "time" { points.time } else { 0.0 };
        points.map_into(out, |u| u * u + drift)
    }

    fn derivatives(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        points.map_into(out, |u| 2.0 * u * self.shrink("derivative"))
    }

    fn lipschitz(&self, _times: &[f64], a: &[f64], b: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        let fault = self.next_fault();
        for (i, out) in out.iter_mut().enumerate() {
            *out = match fault {
                "nan" => f64::NAN,
                "negative" => -1.0,
                "small" => 0.99 * (a[i] + b[i]),
                "wavy" => a[i] + b[i] + 3.0 * a[i].sin().abs(),
                _ => a[i] + b[i],
            };
        }
        Ok(())
    }

    fn spread(&self, centres: &[[f64; 5]], radii: &[[f64; 5]], out: &mut [f64]) -> Result<(), Failure> {
        for (i, out) in out.iter_mut().enumerate() {
            *out = (2.0 * centres[i][4].abs() + radii[i][4] * self.shrink("spread")) * radii[i][4];
        }
        Ok(())
    }

    fn range(&self, low: &[f64; 5], high: &[f64; 5]) -> Result<[f64; 2], Failure> {
        Ok([0.0, low[4].powi(2).max(high[4].powi(2)) * self.shrink("range")])
    }

    fn slope_ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        for (region, out) in regions.iter().zip(&mut *out) {
            let [low, high] = region.u().map(|u| 2.0 * u * self.shrink("slope"));
            *out = if self.fault == "unsigned" { [0.0, low.abs().max(high.abs())] } else { [low, high] };
        }
        if self.fault == "shuffled" {
            out.reverse();
        }
        Ok(())
    }

    fn curvature_ranges(&self, _regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        out.fill([2.0 * self.shrink("curvature"); 2]);
        Ok(())
    }

    fn majorant(&self, a: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        out.iter_mut().zip(a).for_each(|(out, a)| *out = a * a * self.shrink("majorant"));
        Ok(())
    }

    fn minorant(&self, sign: f64, _floor: f64, _level: f64) -> Result<Option<Minorant>, Failure> {
        Ok((sign > 0.0).then(|| Minorant::new(Growth::Power(2.0), 1.0 / self.shrink("minorant"), 0.0)))
    }
}

export_reaction!(faulty_reaction, Faulty);
