//! Faulty plugins, loaded from their library, are caught and named.

use blowup_conformance::{check_estimator, check_reaction};

use crate::{assert_fails, find, lipschitz, parameters, reaction, square, two_cells};

#[test]
fn faulty_estimates_fail_the_call() {
    for (fault, hint) in [
        ("panic", "a deliberate panic"),
        ("nan", "estimate is NaN"),
        ("negative", "estimate is -1"),
        ("indicator", "cell 0 is NaN"),
        ("error", "€€€"),
    ] {
        let given = parameters(&format!("fault = {fault}; after = 1"));
        let estimator = find("faulty-estimator").estimator(&given, &square()).unwrap();
        assert_eq!(estimator.estimate(&two_cells(), &mut [0.0; 2]), Ok(10.0));
        assert_fails(estimator.estimate(&two_cells(), &mut [0.0; 2]), &["`faulty-estimator`", hint]);
    }
    let result = find("faulty-estimator").estimator(&parameters("fault = create"), &square());
    assert_fails(result, &["`faulty-estimator`", "panicked"]);
}

#[test]
fn faulty_lipschitz_bounds_fail_the_call() {
    for (fault, hint) in [("panic", "a deliberate panic"), ("nan", "is NaN"), ("negative", "is -1")] {
        let faulty = reaction("faulty-reaction", &format!("fault = {fault}"));
        assert_fails(lipschitz(&*faulty, 1.0, 1.0), &["`faulty-reaction`", hint]);
    }
}

#[test]
fn overflow_in_the_host_is_not_blamed_on_the_plugin() {
    let mut problem = two_cells();
    problem.residual_norms = &[f64::NAN, 1.0];
    let estimator = find("demlow-kopteva").estimator(&parameters(""), &square()).unwrap();
    assert_eq!(estimator.estimate(&problem, &mut [0.0; 2]), Ok(f64::INFINITY));
    assert_eq!(lipschitz(&*reaction("exponential", ""), f64::NAN, 1.0), Ok(f64::INFINITY));
    assert_fails(estimator.estimate(&problem, &mut [0.0; 1]), &["lengths"]);
}

#[test]
fn the_conformance_suite_finds_each_fault() {
    for (fault, violations) in [
        ("none", &[][..]),
        ("derivative", &["derivative", "range of ∂f/∂u", "range of ∂²f/∂u²"]),
        ("small", &["Lipschitz inequality"]),
        ("wavy", &["monotone 𝔏"]),
        ("nan", &["Lipschitz inequality", "monotone 𝔏"]),
        ("degree", &["polynomial degree"]),
        ("range", &["range"]),
        ("spread", &["spread", "spread within a region"]),
        ("slope", &["range of ∂f/∂u"]),
        ("unsigned", &["range of ∂f/∂u"]),
        ("shuffled", &["ranges in a batch"]),
        ("curvature", &["range of ∂²f/∂u²"]),
        ("majorant", &["majorant"]),
        ("minorant", &["minorant"]),
        ("time", &["values", "range", "spread", "majorant", "spread within a region"]),
    ] {
        let report = check_reaction(&*reaction("faulty-reaction", &format!("fault = {fault}")), &square());
        assert_eq!(report.violations(), violations, "{report}");
        assert!(report.to_string().contains("`faulty-reaction`"));
    }
}

#[test]
fn an_estimate_that_falls_faster_than_the_error_is_found() {
    let check = |fault: &str| {
        check_estimator(&find("faulty-estimator"), &parameters(&format!("fault = {fault}"))).unwrap()
    };
    let (sound, fast) = (check("none"), check("fast"));
    assert!(sound.passed(), "{sound}");
    assert_eq!(fast.violations(), ["order", "corner", "adaptivity"], "{fast}");
    let text = fast.to_string();
    assert!(text.contains("`faulty-estimator`") && text.contains("falls faster than the error"), "{text}");
}
