//! The source s of the error equation, and the scalar bounds that follow from it.

use crate::step_errors::StepErrors;
use blowup_fem::maximum;

/// Bounds on the norm of a source over a step.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct SourceNorms {
    pub integral: f64,
    pub largest: f64,
}

impl SourceNorms {
    /// Those of s, where |∂f/∂u| is at most `rate`.
    pub fn of_step(errors: &StepErrors, length: f64, rate: f64) -> Self {
        Self::beyond(errors, length, rate, 0.0)
    }

    /// The same, if f's response to this much of the error outside ρ is covered otherwise.
    pub fn beyond(errors: &StepErrors, length: f64, rate: f64, covered: f64) -> Self {
        Self::of_parts(errors, length, rate, errors.outside.iter().map(|outside| outside - covered), 0.0)
    }

    /// The same if all of f's response to ε is covered otherwise, and this much of each of the rest, and of k·ε_t.
    pub fn unplaced(errors: &StepErrors, length: f64, rate: f64, covered: f64, drift: f64) -> Self {
        let rests = errors
            .outside
            .iter()
            .zip(&errors.elliptic.profile)
            .map(|(all, elliptic)| all - elliptic - covered);
        Self::of_parts(errors, length, rate, rests, drift)
    }

    /// `outside` has, for each part of the step, the error outside ρ to which f responds.
    fn of_parts(
        errors: &StepErrors,
        length: f64,
        rate: f64,
        outside: impl Iterator<Item = f64>,
        drift: f64,
    ) -> Self {
        let rest = |outside: f64| maximum([outside + errors.detached()]);
        let rests: Vec<_> = outside.map(rest).collect();
        let mean_rest = rests.iter().sum::<f64>() / rests.len() as f64;
        let lumped = errors.iteration + errors.rounding;
        Self {
            integral: length * (rate * mean_rest + errors.shift * errors.elliptic.mean())
                + errors.time
                + errors.oscillation
                + maximum([errors.variation() - drift])
                + lumped,
            largest: rate * maximum(rests)
                + errors.shift * errors.elliptic.largest
                + errors.largest_residual
                + maximum([errors.steepest_variation() - drift]) / length
                + lumped / length,
        }
    }

    /// Those of a source that has this size throughout the step.
    pub fn constant(size: f64, length: f64) -> Self {
        Self { integral: length * size, largest: size }
    }

    pub fn plus(self, other: Self) -> Self {
        Self { integral: self.integral + other.integral, largest: self.largest + other.largest }
    }

    /// An upper bound, throughout the step, of the P with P′ = cP + (s − `supply`)₊ and P(0) = 0.
    pub fn response(self, length: f64, slope: f64, supply: f64) -> f64 {
        let excess = self.largest - supply;
        if excess <= 0.0 {
            return 0.0;
        }
        let exponent = length * slope;
        let duration = if exponent == 0.0 { length } else { exponent.exp_m1() / slope };
        (self.integral * exponent.max(0.0).exp()).min(excess * duration)
    }
}

/// Bounds on ρ over a step.
#[derive(Debug, Clone, Copy)]
pub(super) struct Growth {
    pub largest: f64,
    pub at_end: f64,
    /// The factor by which the errors from before the step have grown.
    pub factor: f64,
}

impl Growth {
    /// By a supersolution that is constant in space, where ∂f/∂u is at most `slope`. It starts from `start`, and
    /// stays above `floor`.
    pub fn uniform(start: f64, floor: f64, source: SourceNorms, length: f64, slope: f64) -> Self {
        let factor = (length * slope).exp();
        let start = start.max(floor);
        let inherited = if start == 0.0 { 0.0 } else { (start * factor).max(floor) };
        let forced = source.response(length, slope, 0.0);
        Self { largest: start.max(inherited) + forced, at_end: inherited + forced, factor }
    }
}

#[test]
fn a_steady_source_gives_the_solution_of_its_equation() {
    for slope in [-50.0, -1.0, 0.0, 2.0] {
        let growth = Growth::uniform(1.0, 0.0, SourceNorms { integral: 1.5, largest: 3.0 }, 0.5, slope);
        // Euler's method for y′ = slope·y + 3.
        let exact = (0..500_000).fold(1.0, |y: f64, _| y + 1e-6 * (slope * y + 3.0));
        assert!((growth.at_end / exact - 1.0).abs() < 1e-5, "{slope}: {growth:?}");
        assert!(growth.largest >= growth.at_end.max(1.0));
    }
}
