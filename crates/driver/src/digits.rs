//! Choosing the discretisation so as to give the blow-up time to some digits.
//!
//! The width that a run reaches is about proportional to its tolerances, by a factor that depends on
//! the problem. If the first run falls short, it has measured that factor for the next.

use crate::policy::digits::*;
use blowup_geometry::{Domain, Shape};
use blowup_records::{Budget, Settings, SpaceSettings, Stability, TimeSettings};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Search {
    /// The tolerance per step, relative to `scale`.
    pub tolerance: f64,
    /// The size of the data.
    pub scale: f64,
    pub runs: u32,
}

impl Search {
    /// The first run.
    pub fn new(domain: &Domain, stability: Stability, digits: u32, scale: f64) -> Self {
        let by_shape = WIDTH_PER_TOLERANCE[usize::from(domain.dimension() == 3)];
        let usual = by_shape[usize::from(domain.shape() == Shape::Simplex)];
        let tolerances = usual * f64::from(digits.saturating_sub(USUAL_DIGITS)).exp2();
        let aimed = 0.1f64.powi(digits as i32) / tolerances;
        let is_aimed =
            stability == Stability::Linearised && domain.dimension() > 1 && aimed > TIGHTEST_FIRST_TOLERANCE;
        Self { tolerance: if is_aimed { aimed } else { PILOT_TOLERANCE }, scale, runs: 1 }
    }

    pub fn apply(self, domain: &Domain, stability: Stability, settings: &mut Settings) {
        let decades = -self.tolerance.log10();
        let degree = |rule: Degree| (rule.base + rule.per_decade * decades).min(rule.most) as usize;
        let in_space = match (domain.dimension(), domain.shape()) {
            (1, _) => INTERVAL_DEGREE,
            (dimension, shape) if stability == Stability::Linearised => {
                LINEARISED_DEGREES[dimension - 2][usize::from(shape == Shape::Simplex)]
            }
            (2, _) => PLANE_DEGREE,
            (_, Shape::Simplex) => TETRAHEDRON_DEGREE,
            _ => HEXAHEDRON_DEGREE,
        };
        let tolerance = self.tolerance * self.scale;
        settings.space = SpaceSettings {
            degree: degree(in_space),
            tolerance,
            budget: Budget::Step,
            ..SpaceSettings::default()
        };
        settings.time = TimeSettings { degree: degree(TIME_DEGREE), tolerance, ..TimeSettings::default() };
    }

    /// The run to try after one that ended at this relative width, unless the tolerance is at the rounding floor.
    pub fn next(self, width: Option<f64>, digits: u32) -> Option<Self> {
        let runs = self.runs + 1;
        let wanted = 0.1f64.powi(digits as i32);
        let factor = width.map_or(BLIND_FACTOR, |width| SAFETY * (wanted / width).min(1.0));
        let tolerance = if runs < MOST_RUNS { (self.tolerance * factor).max(FLOOR) } else { FLOOR };
        (self.tolerance > FLOOR).then_some(Self { tolerance, runs, ..self })
    }
}

#[test]
fn the_search_gives_up_only_at_the_rounding_floor() {
    for width in [None, Some(2e-6), Some(1.0), Some(f64::NAN)] {
        let runs: Vec<_> =
            std::iter::successors(Some(Search { tolerance: PILOT_TOLERANCE, scale: 1.0, runs: 1 }), |run| {
                run.next(width, 6)
            })
            .collect();
        assert!(runs.len() <= MOST_RUNS as usize);
        assert_eq!(runs.last().unwrap().tolerance, FLOOR);
    }
}
