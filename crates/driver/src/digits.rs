//! Choosing the discretisation so as to give the blow-up time to some digits.
//!
//! The width that a run reaches is about proportional to its tolerances, by a factor that depends on
//! the problem. If the first run falls short, it has measured that factor for the next.

use crate::context::Context;
use crate::layer::Compatibility;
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

    fn degree(self, rule: Degree) -> usize {
        (rule.base - rule.per_decade * self.tolerance.log10()).clamp(1.0, rule.most) as usize
    }

    /// The same as [`apply`](Self::apply), once the data are known. Without a layer, hexahedra afford higher degrees.
    pub fn apply_to(self, context: &mut Context) {
        let domain = &context.problem.domain;
        self.apply(domain, context.stability, &mut context.settings);
        let has_hexahedra = domain.dimension() == 3 && domain.shape() == Shape::Cube;
        let is_smooth = Compatibility::of(context) == Compatibility::Smooth;
        if has_hexahedra && is_smooth && context.stability == Stability::Linearised {
            context.settings.space.degree = self.degree(SMOOTH_HEXAHEDRON_DEGREE);
            context.settings.time.degree = self.degree(SMOOTH_HEXAHEDRON_TIME_DEGREE);
        }
    }

    pub fn apply(self, domain: &Domain, stability: Stability, settings: &mut Settings) {
        let in_space = match (domain.dimension(), domain.shape()) {
            (1, _) => INTERVAL_DEGREE,
            (dimension, shape) if stability == Stability::Linearised => {
                LINEARISED_DEGREES[dimension - 2][usize::from(shape == Shape::Simplex)]
            }
            (2, _) => PLANE_DEGREE,
            (_, Shape::Simplex) => TETRAHEDRON_DEGREE,
            _ => HEXAHEDRON_DEGREE,
        };
        let is_plane = domain.dimension() == 2 && stability == Stability::Linearised;
        let in_time = if is_plane { PLANE_TIME_DEGREE } else { TIME_DEGREE };
        let tolerance = self.tolerance * self.scale;
        settings.space = SpaceSettings {
            degree: self.degree(in_space),
            tolerance,
            budget: Budget::Step,
            ..SpaceSettings::default()
        };
        settings.time = TimeSettings { degree: self.degree(in_time), tolerance, ..TimeSettings::default() };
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
