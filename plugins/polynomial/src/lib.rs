//! The reaction f(u) = Σ c_j·u^j.

mod minorant;

use blowup_plugin_sdk::{
    Create, Failure, Minorant, Points, Reaction, ReactionTraits, Setup, export_reaction,
};
pub use minorant::{growth, minorant};

/// The plugin's descriptor.
pub const DESCRIPTOR: &str = include_str!("../polynomial.ron");

/// The highest degree.
pub const MAX_DEGREE: usize = 100;

/// A polynomial in u with constant coefficients.
pub struct Polynomial {
    /// Lowest degree first; the last is not 0, unless it is the only one.
    coefficients: Vec<f64>,
    /// Those of f′.
    slopes: Vec<f64>,
}

impl Polynomial {
    /// Takes the coefficients, lowest degree first.
    pub fn new(coefficients: &[f64]) -> Self {
        let mut coefficients = coefficients.to_vec();
        coefficients.resize(coefficients.iter().rposition(|&c| c != 0.0).unwrap_or(0) + 1, 0.0);
        let slopes = coefficients.iter().enumerate().skip(1).map(|(j, c)| j as f64 * c).collect();
        Self { coefficients, slopes }
    }

    /// F(a) = Σ |c_j|·a^j.
    fn absolute(&self, a: f64) -> f64 {
        self.coefficients.iter().rfold(0.0, |sum, c| sum * a + c.abs())
    }

    /// f(centre), and the sum of the absolute values of the other Taylor terms.
    fn taylor(&self, centre: f64, radius: f64, shifted: &mut Vec<f64>) -> (f64, f64) {
        shifted.clone_from(&self.coefficients);
        for done in 0..shifted.len() {
            for j in (done + 1..shifted.len()).rev() {
                shifted[j - 1] += centre * shifted[j];
            }
        }
        (shifted[0], or_infinite(shifted[1..].iter().rfold(0.0, |sum, c| (sum + c.abs()) * radius)))
    }

    fn intervals(&self) -> Vec<[f64; 2]> {
        self.coefficients.iter().map(|&c| [c, c]).collect()
    }
}

/// An upper bound in which 0 has met an overflow is unknown.
fn or_infinite(bound: f64) -> f64 {
    if bound.is_nan() { f64::INFINITY } else { bound }
}

/// Horner's rule. Low degrees are written out so that the loop over the points vectorises.
fn evaluate(coefficients: &[f64], points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
    match *coefficients {
        [c0, c1] => points.map_into(out, |u| c1 * u + c0),
        [0.0, 0.0, c2] => points.map_into(out, |u| c2 * u * u),
        [c0, c1, c2] => points.map_into(out, |u| (c2 * u + c1) * u + c0),
        [c0, c1, c2, c3] => points.map_into(out, |u| ((c3 * u + c2) * u + c1) * u + c0),
        [c0, c1, c2, c3, c4] => points.map_into(out, |u| (((c4 * u + c3) * u + c2) * u + c1) * u + c0),
        [ref lower @ .., leading] => {
            points.map_into(out, |_| leading)?;
            for (out, u) in out.chunks_mut(512).zip(points.u.chunks(512)) {
                for c in lower.iter().rev() {
                    out.iter_mut().zip(u).for_each(|(sum, u)| *sum = *sum * u + c);
                }
            }
            Ok(())
        }
        [] => points.map_into(out, |_| 0.0),
    }
}

impl Create for Polynomial {
    fn create(setup: &Setup) -> Result<Self, Failure> {
        let coefficients = setup.numbers("coefficients")?;
        if coefficients.is_empty() || coefficients.len() > MAX_DEGREE + 1 {
            return Err(format!("`coefficients` must hold 1 to {} numbers", MAX_DEGREE + 1).into());
        }
        Ok(Self::new(coefficients))
    }
}

impl Reaction for Polynomial {
    fn traits(&self) -> ReactionTraits {
        let growth = growth(&self.intervals());
        ReactionTraits::default()
            .with_polynomial_degree(self.slopes.len() as u32)
            .with_enclosures()
            .with_growth(growth)
    }

    fn values(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        evaluate(&self.coefficients, points, out)
    }

    fn derivatives(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        evaluate(&self.slopes, points, out)
    }

    /// The divided difference F[a, b] = Σ |c_j|·(a^(j−1) + a^(j−2)·b + … + b^(j−1)), with no subtraction.
    fn lipschitz(&self, _times: &[f64], a: &[f64], b: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
            let step = |(value, slope), c: &f64| (value * a + c.abs(), slope * b + value);
            *out = or_infinite(self.coefficients.iter().rfold((0.0, 0.0), step).1);
        }
        Ok(())
    }

    fn spread(&self, centres: &[[f64; 5]], radii: &[[f64; 5]], out: &mut [f64]) -> Result<(), Failure> {
        let mut shifted = Vec::new();
        for ((out, centre), radius) in out.iter_mut().zip(centres).zip(radii) {
            *out = self.taylor(centre[4], radius[4], &mut shifted).1;
        }
        Ok(())
    }

    /// The better of two enclosures: term by term, which is exact for a single power, and from the
    /// Taylor series at the middle, which is sharp on short intervals.
    fn range(&self, low: &[f64; 5], high: &[f64; 5]) -> Result<[f64; 2], Failure> {
        let (low, high) = (low[4], high[4]);
        let (mut least, mut most) = (0.0, 0.0);
        for (j, c) in (0..).zip(&self.coefficients).filter(|&(_, &c)| c != 0.0) {
            let [first, second, third] = [low, high, low.max(0.0).min(high)].map(|u| c * u.powi(j));
            least += first.min(second).min(third);
            most += first.max(second).max(third);
        }
        let (middle, spread) = self.taylor(0.5 * (low + high), 0.5 * (high - low), &mut Vec::new());
        let rounding =
            4.0 * f64::EPSILON * self.slopes.len() as f64 * self.absolute(low.abs().max(high.abs()));
        let range = [least.max(middle - spread) - rounding, most.min(middle + spread) + rounding];
        Ok(if range[0] <= range[1] { range } else { [f64::NEG_INFINITY, f64::INFINITY] })
    }

    fn majorant(&self, a: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        out.iter_mut().zip(a).for_each(|(out, &a)| *out = or_infinite(self.absolute(a)));
        Ok(())
    }

    fn minorant(&self, sign: f64, floor: f64, level: f64) -> Result<Option<Minorant>, Failure> {
        Ok(minorant(&self.intervals(), sign, floor, level))
    }
}

export_reaction!(polynomial, Polynomial);
