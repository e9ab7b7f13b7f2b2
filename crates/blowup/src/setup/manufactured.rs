//! The source and the boundary data that make a chosen function u* the solution.

use std::sync::Arc;

use blowup_driver::BoundaryData;
use blowup_formula::Formula;
use blowup_geometry::{Condition, Domain, Point, distance};
use blowup_model::Reaction;

use super::forced::{Forced, RadialTerm};
use super::formulas::{TIME, VARIABLES, describe, value};
use super::samples::Samples;

/// The times at which u* is looked at: of all magnitudes, and no multiples of a likely period.
const TIMES: [f64; 12] = [0.0, 1.3e-9, 1.7e-6, 2.3e-4, 0.0037, 0.041, 0.29, 0.83, 3.1, 19.7, 431.3, 70_001.9];

/// A value below this share of the size of u* is the rounding error of a zero, as in sin(pi*x) at x = 1.
const ROUNDING: f64 = 2e-14;

/// A larger relative difference between the ends of a periodic box is no rounding error.
const PERIODIC: f64 = 1e-12;

pub struct Manufactured<'a> {
    /// u*.
    pub solution: &'a Formula,
    pub domain: &'a Domain,
    pub samples: &'a Samples,
}

/// `pattern`, with the `inputs` in place of the names a, b, c and so on.
fn combine(pattern: &str, inputs: &[&Formula]) -> Formula {
    let names = &["a", "b", "c", "d", "f", "g"][..inputs.len()];
    Formula::parse(pattern, names).expect("the patterns are valid").compose(inputs)
}

fn variable(name: &str) -> Formula {
    Formula::parse(name, &VARIABLES).expect("the name is that of a variable")
}

impl Manufactured<'_> {
    /// f(x, t, u) + u*_t − κΔu* − f(x, t, u*). The error is the cause.
    pub fn reaction(&self, reaction: Arc<dyn Reaction>, diffusion: f64) -> Result<Forced, String> {
        let slopes = self.gradient();
        let [xx, yy, zz] = [0, 1, 2].map(|axis| slopes[axis].derivative(axis));
        let rate = self.solution.derivative(TIME);
        let heat = combine(&format!("a - {diffusion:?}*(b + c + d)"), &[&rate, &xx, &yy, &zz]);
        let [low, high] = self.domain.bounds();
        let range = heat.range(&[low[0], low[1], low[2], 0.0], &[high[0], high[1], high[2], 1.0]);
        if heat.has_jumps() && !(range[1] - range[0]).is_finite() {
            return Err(
                "a manufactured solution needs two derivatives in space and one in time, so it must \
                        be written without kinks and jumps"
                    .to_owned(),
            );
        }

        let factor = -diffusion * self.domain.radial_power() as f64;
        let quotient = combine(&format!("({factor:?})*a/b"), &[&slopes[0], &variable("x")]);
        if !self.domain.has_axis() {
            let heat = if self.domain.is_round() { combine("a + b", &[&heat, &quotient]) } else { heat };
            return Ok(Forced::new(reaction, self.solution.clone(), heat, None, self.domain));
        }
        let on_axis: Vec<Point> = self.samples.inside.iter().map(|&[_, z, _]| [0.0, z, 0.0]).collect();
        let slope = |index: usize, time| value(&slopes[0], on_axis[index], time) * self.diameter();
        if !self.vanishes(on_axis.len(), ROUNDING, slope) {
            return Err(
                "a solution on a round body must have ∂u/∂r = 0 at r = 0, as cos(r) and exp(-r^2) have"
                    .to_owned(),
            );
        }
        let radial = RadialTerm { quotient, limit: combine(&format!("({factor:?})*a"), &[&xx]) };
        Ok(Forced::new(reaction, self.solution.clone(), heat, Some(radial), self.domain))
    }

    /// The data on each part of the boundary. Those that vanish are exactly 0, which every estimator supports.
    pub fn boundary_data(&self) -> Result<Vec<Formula>, String> {
        self.check_periodic()?;
        let [x, y, z] = self.gradient();
        let normal = [4, 5, 6].map(|index| variable(VARIABLES[index]));
        let flux = combine("a*d + b*f + c*g", &[&x, &y, &z, &normal[0], &normal[1], &normal[2]]);
        let zero = combine("0", &[]);
        let on_part = |(part, condition): (usize, &Condition)| {
            let (data, unit) = match *condition {
                Condition::Dirichlet => (self.solution.clone(), 1.0),
                Condition::Neumann => (flux.clone(), self.diameter()),
                Condition::Robin(coefficient) => {
                    (combine(&format!("a + b/{coefficient:?}"), &[self.solution, &flux]), 1.0)
                }
                Condition::Periodic | Condition::Axis => return zero.clone(),
            };
            let walls: Vec<_> = self.samples.walls.iter().filter(|wall| wall.part == part).collect();
            let at = |index: usize, time| {
                unit * data.eval(&BoundaryData::variables(walls[index].point, time, walls[index].normal))
            };
            if self.vanishes(walls.len(), ROUNDING, at) { zero.clone() } else { data }
        };
        Ok(self.domain.conditions().iter().enumerate().map(on_part).collect())
    }

    fn check_periodic(&self) -> Result<(), String> {
        let slopes = self.gradient();
        let pairs = &self.samples.joined;
        let jump = |formula, index: usize, time| {
            value(formula, pairs[index].1[1], time) - value(formula, pairs[index].1[0], time)
        };
        let gap = |index: usize, time| {
            let slope = jump(&slopes[pairs[index].0], index, time) * self.diameter();
            jump(self.solution, index, time).abs() + slope.abs()
        };
        if self.vanishes(pairs.len(), PERIODIC, gap) {
            return Ok(());
        }
        let worst =
            (0..pairs.len()).max_by(|&a, &b| gap(a, TIMES[5]).total_cmp(&gap(b, TIMES[5]))).unwrap_or(0);
        let [low, high] = pairs[worst].1.map(|point| describe(point, self.domain));
        Err(format!(
            "the boundary is periodic, but this solution or its slope differs between {low} and {high}"
        ))
    }

    fn gradient(&self) -> [Formula; 3] {
        [0, 1, 2].map(|axis| self.solution.derivative(axis))
    }

    fn diameter(&self) -> f64 {
        let [low, high] = self.domain.bounds();
        distance(low, high)
    }

    /// Whether `count` functions of time stay below a `share` of the size of u* and of its variation.
    fn vanishes(&self, count: usize, share: f64, function: impl Fn(usize, f64) -> f64) -> bool {
        let slopes = self.gradient();
        TIMES.into_iter().all(|time| {
            let size_at = |&point: &Point| {
                let slope: f64 = slopes.iter().map(|slope| value(slope, point, time).abs()).sum();
                value(self.solution, point, time).abs() + slope * self.diameter()
            };
            let size = self.samples.inside.iter().map(size_at).fold(0.0, f64::max);
            // The solution may have ceased to exist by a late time.
            let is_over = time > 0.0 && !size.is_normal();
            is_over || (0..count).all(|index| function(index, time).abs() <= share * size)
        })
    }
}
