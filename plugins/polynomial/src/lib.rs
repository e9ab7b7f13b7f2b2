//! The reaction f(u) = Σ c_j·u^j.

mod minorant;

use blowup_formula::{Derivatives, Formula};
use blowup_plugin_sdk::{
    Create, Failure, Minorant, Points, Reaction, ReactionTraits, Region, Setup, export_reaction,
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
    /// The same function, for interval arithmetic.
    enclosures: Derivatives<1>,
}

impl Polynomial {
    /// Takes the coefficients, lowest degree first.
    pub fn new(coefficients: &[f64]) -> Self {
        let mut coefficients = coefficients.to_vec();
        coefficients.resize(coefficients.iter().rposition(|&c| c != 0.0).unwrap_or(0) + 1, 0.0);
        let slopes = coefficients.iter().enumerate().skip(1).map(|(j, c)| j as f64 * c).collect();
        let enclosures = Derivatives::new(Formula::from_coefficients(&coefficients, 0), 0);
        Self { coefficients, slopes, enclosures }
    }

    /// F(a) = Σ |c_j|·a^j.
    fn absolute(&self, a: f64) -> f64 {
        self.coefficients.iter().rfold(0.0, |sum, c| sum * a + c.abs())
    }

    /// Encloses the derivative of this order on each region.
    fn enclose(&self, order: usize, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        for (region, out) in regions.iter().zip(out) {
            let [low, high] = region.u();
            *out = self.enclosures.range(order, &[low], &[high]);
        }
        Ok(())
    }

    fn intervals(&self) -> Vec<[f64; 2]> {
        self.coefficients.iter().map(|&c| [c, c]).collect()
    }
}

/// Writes the sum of the absolute values of all Taylor terms but the first, for each centre and radius.
fn spreads(coefficients: &[f64], centres: &[[f64; 5]], radii: &[[f64; 5]], out: &mut [f64]) {
    let mut sizes = Vec::new();
    for (i, out) in out.iter_mut().enumerate() {
        let (centre, radius) = (centres[i][Region::U], radii[i][Region::U]);
        if i == 0 || centre != centres[i - 1][Region::U] {
            sizes = taylor_sizes(coefficients, centre);
        }
        *out = or_infinite(sizes.iter().skip(1).rfold(0.0, |sum, size| (sum + size) * radius));
    }
}

/// Bounds of the absolute Taylor coefficients at `centre`, however much cancels in them.
fn taylor_sizes(coefficients: &[f64], centre: f64) -> Vec<f64> {
    let mut shifted = coefficients.to_vec();
    // The same sums with every term positive, to which their rounding errors are proportional.
    let mut absolute: Vec<f64> = coefficients.iter().map(|c| c.abs()).collect();
    for done in 0..shifted.len() {
        for j in (done + 1..shifted.len()).rev() {
            shifted[j - 1] += centre * shifted[j];
            absolute[j - 1] += centre.abs() * absolute[j];
        }
    }
    let rounding = 2.0 * f64::EPSILON * coefficients.len() as f64;
    shifted.iter().zip(absolute).map(|(c, absolute)| c.abs() + rounding * absolute).collect()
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
            .with_slope_enclosures()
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
        spreads(&self.coefficients, centres, radii, out);
        Ok(())
    }

    fn range(&self, low: &[f64; 5], high: &[f64; 5]) -> Result<[f64; 2], Failure> {
        Ok(self.enclosures.range(0, &[low[Region::U]], &[high[Region::U]]))
    }

    fn ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        self.enclose(0, regions, out)
    }

    fn slope_ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        self.enclose(1, regions, out)
    }

    fn curvature_ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        self.enclose(2, regions, out)
    }

    fn slope_spread(
        &self,
        _region: &Region,
        centres: &[[f64; 5]],
        radii: &[[f64; 5]],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        spreads(&self.slopes, centres, radii, out);
        Ok(())
    }

    fn rounding_errors(&self, regions: &[Region], out: &mut [f64]) -> Result<(), Failure> {
        // Horner's rule rounds twice for each degree, by half a unit in the last place.
        let rounding = f64::EPSILON * self.slopes.len() as f64;
        for (region, out) in regions.iter().zip(out) {
            let [low, high] = region.u();
            *out = or_infinite(rounding * self.absolute(low.abs().max(high.abs())));
        }
        Ok(())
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
