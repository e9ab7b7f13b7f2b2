//! The solution at a certified time, reduced to its two extremes.

use crate::directed::{SIGNS, Sample};
use crate::equation::{CertifiedStep, Equation};
use crate::extreme::{Extreme, Landscape};
use crate::ladder::Foot;
use blowup_model::Failure;

/// An extreme that drives the solution is bounded to this share of the change in u over which f changes by
/// its own size. The times that follow are then as accurate.
const LEADING_TOLERANCE: f64 = 5e-3;

/// The other is bounded to this share of the distance between the two.
const TRAILING_TOLERANCE: f64 = 3e-2;

/// An extreme counts as driving if ∂f/∂u there is at least this share of that at the other.
const RIVALRY: f64 = 0.3;

/// One direction in which u might run away.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Side {
    /// The maximum of sign·U.
    pub extreme: Extreme,
    /// The reaction there.
    pub sample: Sample,
}

impl Side {
    /// The rate at which the reaction accelerates this extreme, or 0 if it does not.
    fn urgency(&self) -> f64 {
        if self.sample.value > 0.0 { self.sample.slope.max(f64::MIN_POSITIVE) } else { 0.0 }
    }
}

pub(crate) struct State<'a> {
    pub time: f64,
    /// A bound on ‖u − U‖.
    pub error: f64,
    pub landscape: Landscape<'a>,
    /// The side that is more likely to run away, and then the other.
    pub sides: [Side; 2],
}

impl<'a> State<'a> {
    /// The state at the end of a step.
    pub fn new(equation: &Equation<'_>, step: &CertifiedStep<'a>) -> Result<Self, Failure> {
        let landscape = Landscape::new(step.end.value);
        let side_of = |extreme: Extreme| -> Result<Side, Failure> {
            let reaction = equation.directed(extreme.sign, [step.end.time; 2]);
            Ok(Side { extreme, sample: reaction.sample(extreme.position, extreme.attained)? })
        };
        let [up, down] = SIGNS.map(|sign| {
            let mut extreme = landscape.first_look(sign);
            extreme.bound = extreme.bound.min(step.peak.final_bound());
            if sign * step.peak.value >= extreme.attained {
                (extreme.attained, extreme.position) = (sign * step.peak.value, step.peak.position);
            }
            extreme
        });
        let roughly = TRAILING_TOLERANCE * (up.bound + down.bound);
        let [up, down] = [up, down].map(|extreme| side_of(landscape.sharpen(extreme, |_| roughly)));
        let mut sides = [up?, down?];

        let most_urgent = sides[0].urgency().max(sides[1].urgency());
        for side in sides.iter_mut().filter(|side| side.urgency() > RIVALRY * most_urgent) {
            // A failure here only costs sharpness, and comes again below.
            let tolerance = |extreme: &Extreme| {
                let natural = side_of(*extreme).map_or(f64::NAN, |side| side.sample.natural_change());
                (LEADING_TOLERANCE * natural).min(roughly)
            };
            *side = side_of(landscape.sharpen(side.extreme, tolerance))?;
        }
        if sides[1].urgency() > sides[0].urgency() {
            sides.reverse();
        }
        Ok(Self { time: step.end.time, error: step.end.error, landscape, sides })
    }

    /// A bound on ‖u‖.
    pub fn size(&self) -> f64 {
        self.sides[0].extreme.bound.max(self.sides[1].extreme.bound) + self.error
    }

    /// The foot of a ladder at a bound on sign·u.
    pub fn foot(&self, side: &Side) -> Foot {
        Foot {
            level: side.extreme.bound + self.error,
            natural_change: side.sample.natural_change(),
            size: self.size(),
        }
    }
}
