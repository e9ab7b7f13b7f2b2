//! Example 1 of the paper, against other programs.

use crate::support::*;
use blowup_driver::Problem;
use blowup_records::{Assumption, Iteration, Settings, Stopped};

#[test]
fn a_fixed_mesh_gives_the_value_of_ngsolve() {
    // NGSolve 6.2.2608, with the same scheme on the same mesh.
    let run = solve(Problem { estimator: residual_estimator(), ..point(32) }, fixed(8, 2, 0.00625, 0.2));
    assert_eq!((run.outcome().steps, run.outcome().time), (32, 0.2));
    assert!((run.outcome().norm - 73.285_887_0).abs() < 5e-7, "{}", run.outcome().norm);
    assert!((run.value_at(&[0.0, 0.0]).unwrap() - 73.285_887_0).abs() < 5e-7);
}

#[test]
fn a_fixed_mesh_gives_the_norms_and_estimators_of_the_authors() {
    // ‖U‖, η_time and ψ_space from Metcalfe and Wihler's deal.II program.
    let first = [
        [10.555_421_679_7, 0.008_235_537_4, 0.007_137_152_7],
        [11.318_332_255, 0.007_716_906_8, 0.006_604_741_6],
        [12.436_654_432_1, 0.012_051_665, 0.008_075_058],
        [14.131_738_751_7, 0.023_953_847, 0.012_059_518],
    ];
    let second = [
        [10.554_883_441_3, 0.000_260_676_9, 0.007_135_320_6],
        [11.318_224_341_2, 0.000_152_263_44, 0.006_596_130_5],
        [12.437_199_623_2, 0.000_335_336_67, 0.008_085_709_3],
        [14.133_445_527_5, 0.000_878_953_16, 0.012_071_747],
    ];
    for (r, rows, iteration) in
        [(1, first, Iteration::Picard), (2, second, Iteration::Picard), (2, second, Iteration::Newton)]
    {
        let mut settings = fixed(6, r, 0.025, 0.1);
        settings.time.iteration = iteration;
        let run = solve(Problem { estimator: residual_estimator(), ..point(32) }, settings);
        assert_eq!(run.records().len(), 4);
        for (record, [norm, eta_time, psi_space]) in run.records().iter().zip(rows) {
            assert!((record.norm / norm - 1.0).abs() < 5e-8, "{record:?}");
            assert!((0.5..2.0).contains(&(record.eta_time / eta_time)), "{record:?}");
            assert!((0.5..2.0).contains(&(record.psi_space / psi_space)), "{record:?}");
            assert_eq!(record.iterations <= 6, iteration == Iteration::Newton, "{record:?}");
        }
    }
}

#[test]
fn the_adaptive_run_gives_the_row_of_the_paper() {
    let mut settings = Settings::default();
    (settings.space.degree, settings.space.tolerance) = (8, 1e-2);
    (settings.time.degree, settings.time.first_step, settings.time.tolerance) = (1, Some(0.1), 1e-3);
    let outcome = solve(Problem { estimator: residual_estimator(), ..point(4) }, settings).outcome();
    assert_eq!((outcome.stopped, outcome.steps), (Some(Stopped::ConditionFailed), 31));
    assert!((outcome.time - 0.19375).abs() < 1e-15 && (outcome.norm - 54.8833).abs() < 2e-3);
    assert_eq!(outcome.assumptions, [Assumption::UnknownConstant, Assumption::Rounding]);
    assert_eq!((outcome.blowup_time.lower, outcome.blowup_time.upper), (None, None));
}
