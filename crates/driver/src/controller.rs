//! From the measurements of an attempt to a decision. Nothing here sees a mesh, a field or the run.

use crate::policy::{BudgetRules, coarsening, refinement, step_length};

/// η_time, and the levels below which a shorter step cannot or need not take it.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct TimeError {
    /// η_time.
    pub estimate: f64,
    pub allowance: f64,
    /// The size of its rounding errors.
    pub rounding: f64,
    /// A change of mesh leaves a layer in time, of the size of the spatial error, for two steps.
    pub mesh_change: f64,
    /// The error of the quadrature in space, which shows in η_time too.
    pub aliasing: f64,
    /// r.
    pub degree: usize,
}

/// The share of the allowance below which the step doubles, which multiplies η_time by 2^(r+2).
pub(crate) fn doubling_threshold(rules: &BudgetRules, degree: usize) -> f64 {
    rules.doubling_share * 0.5f64.powi(degree as i32 + 2)
}

impl TimeError {
    /// η_time over what is allowed, or over what no shorter step could remove if that is more.
    pub fn share(&self) -> f64 {
        self.estimate / self.allowance.max(self.rounding).max(self.mesh_change).max(self.aliasing)
    }

    /// Whether a step twice as long would do.
    pub fn allows_doubling(&self, rules: &BudgetRules) -> bool {
        let small = doubling_threshold(rules, self.degree) * self.allowance;
        let of_rounding = step_length::BELOW_ROUNDING * self.rounding;
        let of_aliasing = step_length::BELOW_ALIASING * self.aliasing.min(self.allowance);
        self.estimate < small.max(of_rounding).max(of_aliasing)
    }

    /// Whether η_time misses the tolerance, and is as small as rounding lets it be.
    pub fn is_at_floor(&self) -> bool {
        (self.allowance..self.rounding).contains(&self.estimate)
    }
}

/// All that the decision on an attempt rests on.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Measurements {
    pub time: TimeError,
    /// What the spatial terms add to ψ.
    pub psi_space: f64,
    /// The largest share of a cell that refinement can lower.
    pub space_share: f64,
    /// The share that merging cells has cost, if any were merged.
    pub coarsening_share: Option<f64>,
    pub is_first_step: bool,
    /// How often the mesh has changed within this step.
    pub mesh_changes: usize,
}

/// What the settings allow to change.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Adaptivity {
    pub space: bool,
    pub time: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Decision {
    /// The tolerances are met, as far as they can be.
    Accept,
    /// Split the cells that were just merged, whose cost was underestimated by this factor.
    UndoCoarsening {
        penalty: f64,
    },
    Retry {
        shorter: bool,
        finer: bool,
    },
}

pub(crate) fn decide(measured: &Measurements, adapt: Adaptivity) -> Decision {
    if let Some(share) = measured.coarsening_share.filter(|&share| share > coarsening::REGRETTED_SHARE) {
        return Decision::UndoCoarsening { penalty: share.min(coarsening::LARGEST_PENALTY) };
    }
    let time_share = measured.time.share();
    let shorter = adapt.time && time_share > 1.0;

    // Spatial indicators mean little on a step that is far too long.
    let is_hopeless = measured.is_first_step && time_share > step_length::HOPELESS_SHARE;
    let time_comes_first = shorter && (measured.time.estimate > measured.psi_space || is_hopeless);
    let may_change_mesh = measured.is_first_step || measured.mesh_changes < refinement::MOST_PER_STEP;
    let finer = adapt.space && may_change_mesh && !time_comes_first && measured.space_share > 1.0;

    if shorter || finer { Decision::Retry { shorter, finer } } else { Decision::Accept }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BOTH: Adaptivity = Adaptivity { space: true, time: true };
    const SHORTER: Decision = Decision::Retry { shorter: true, finer: false };
    const FINER: Decision = Decision::Retry { shorter: false, finer: true };

    /// Measurements with both allowances at 1.
    fn measured(time_share: f64, space_share: f64) -> Measurements {
        let time = TimeError { estimate: time_share, allowance: 1.0, degree: 2, ..TimeError::default() };
        Measurements { time, psi_space: space_share, space_share, ..Measurements::default() }
    }

    #[test]
    fn whatever_misses_its_tolerance_is_refined() {
        assert_eq!(decide(&measured(1.0, 1.0), BOTH), Decision::Accept);
        assert_eq!(decide(&measured(1.1, 0.5), BOTH), SHORTER);
        assert_eq!(decide(&measured(0.5, 1.1), BOTH), FINER);
        assert_eq!(decide(&measured(2.0, 3.0), BOTH), Decision::Retry { shorter: true, finer: true });
    }

    #[test]
    fn a_step_that_is_far_too_long_leaves_the_mesh_alone() {
        assert_eq!(decide(&measured(3.0, 2.0), BOTH), SHORTER);
        assert_eq!(decide(&Measurements { is_first_step: true, ..measured(9.0, 50.0) }, BOTH), SHORTER);
    }

    #[test]
    fn nothing_changes_that_the_settings_have_fixed() {
        assert_eq!(decide(&measured(3.0, 2.0), Adaptivity { time: false, ..BOTH }), FINER);
        assert_eq!(decide(&measured(2.0, 3.0), Adaptivity { space: false, ..BOTH }), SHORTER);
        assert_eq!(decide(&measured(9.0, 9.0), Adaptivity { space: false, time: false }), Decision::Accept);
    }

    #[test]
    fn errors_that_no_shorter_step_removes_are_accepted() {
        let plain = measured(5.0, 0.5);
        for time in [
            TimeError { rounding: 6.0, ..plain.time },
            TimeError { mesh_change: 6.0, ..plain.time },
            TimeError { aliasing: 6.0, ..plain.time },
        ] {
            assert_eq!(decide(&Measurements { time, ..plain }, BOTH), Decision::Accept);
            assert_eq!(time.is_at_floor(), time.rounding > 0.0);
        }
    }

    #[test]
    fn only_the_first_step_may_change_its_mesh_without_end() {
        let worn = Measurements { mesh_changes: refinement::MOST_PER_STEP, ..measured(0.5, 2.0) };
        assert_eq!(decide(&worn, BOTH), Decision::Accept);
        assert_eq!(decide(&Measurements { is_first_step: true, ..worn }, BOTH), FINER);
    }

    #[test]
    fn a_costly_merge_is_undone_before_anything_else() {
        let merged = |share: f64| Measurements { coarsening_share: Some(share), ..measured(2.0, 0.5) };
        assert_eq!(decide(&merged(3.0), BOTH), SHORTER);
        assert_eq!(decide(&merged(5.0), BOTH), Decision::UndoCoarsening { penalty: 5.0 });
    }

    #[test]
    fn a_doubled_step_is_predicted_to_pass() {
        for rules in [&BudgetRules::RATE, &BudgetRules::STEP] {
            let doubles = |share: &f64| measured(*share, 0.0).time.allows_doubling(rules);
            let largest = (0..100).map(|i| 0.9f64.powi(i)).find(doubles).unwrap();
            assert_eq!(decide(&measured(16.0 * largest, 0.0), BOTH), Decision::Accept);
        }
    }
}
