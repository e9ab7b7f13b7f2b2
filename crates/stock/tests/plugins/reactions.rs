//! The stock reactions: valid by the conformance suite, and sharp by hand calculation.

use std::f64::consts::E;

use blowup_conformance::check_reaction;
use blowup_model::{Growth, Minorant, Points};

use crate::{assert_close, assert_fails, find, lipschitz, parameters, reaction, square};

#[test]
fn stock_reactions_conform() {
    let power = [
        "0",
        "1",
        "2",
        "3",
        "7",
        "100",
        "1.5",
        "2.5",
        "1.01",
        "2; scale = -3",
        "3; scale = -1",
        "2.2; scale = -1",
        "1.5; scale = 0",
    ];
    let polynomial = [
        "[0]",
        "[2, 0]",
        "[0, 1, 0, -1]",
        "[-5, -40, 0.5]",
        "[1, -2, 3, -4, 5]",
        "[3, 1, -9, 2, 7, 0.1]",
        "[1, 1, -1]",
    ];
    let formula = [
        "u^2",
        "(u - 2)^3/4",
        "u^2; lipschitz = a + b",
        "(1 + t)*u^2; lipschitz = (1 + t)*(a + b)",
        "3*e^u - 4",
        "1 - exp(u)",
        "exp(u) - 1",
        "u^2 + sin(pi*x)*exp(-t)",
        "(2 + sin(t)*x)*u^3 - 5*y*u^2 + cos(t)*u - x",
        "sin(5*t)*u^2",
        "exp(u/(1 + 0.1*abs(u)))",
        "exp(u/(1 + 0.1*u))",
        "2*abs(u)^0.5*u*(1 + x)",
        "u*ln(1 + u^2)",
        "sin(10*u + t)*exp(-x*u^2)",
        "abs(u - x)",
        "sinh(u)",
    ];
    let cases = (power.map(|text| ("power", format!("exponent = {text}"))).into_iter())
        .chain(["1", "-2", "0"].map(|text| ("exponential", format!("scale = {text}"))))
        .chain(polynomial.map(|text| ("polynomial", format!("coefficients = {text}"))))
        .chain(formula.map(|text| ("formula", format!("f = {text}"))));
    for (name, given) in cases {
        let report = check_reaction(&*reaction(name, &given), &square());
        assert!(report.passed(), "{given}\n{report}");
    }
}

#[test]
fn values_are_the_documented_functions() {
    for (name, given, expected) in [
        ("power", "exponent = 2; scale = 3", 48.0),
        ("power", "exponent = 5", -1024.0),
        ("power", "exponent = 1.5", -8.0),
        ("power", "exponent = 3.5", -128.0),
        ("exponential", "scale = 2", 2.0 / E.powi(4)),
        ("polynomial", "coefficients = [1, 2, 3]", 41.0),
        ("formula", "f = x + 10*y + 100*t + u", 301.5),
        ("formula", "f = 7", 7.0),
    ] {
        let mut out = [0.0];
        reaction(name, given).values(&Points::new([&[0.5], &[0.5], &[0.0]], 3.0, &[-4.0]), &mut out).unwrap();
        assert_close(out[0], expected, 1e-15);
    }
}

#[test]
fn lipschitz_bounds_are_sharp() {
    for (name, given, [a, b], expected, tolerance) in [
        ("power", "exponent = 2", [3.0, 4.0], 7.0, 0.0),
        ("formula", "f = u*u", [3.0, 4.0], 7.0, 0.0),
        ("power", "exponent = 1.5", [1.0, 4.0], 7.0 / 3.0, 1e-15),
        ("power", "exponent = 1.5", [4.0, 4.0 + 1e-13], 3.0, 1e-13),
        ("power", "exponent = 1.5", [0.0, 0.0], 0.0, 0.0),
        ("exponential", "", [1.0, 2.0], E * E - E, 1e-15),
        ("exponential", "", [1.0, 1.0 + 1e-14], E, 1e-13),
        ("polynomial", "coefficients = [9, -1, 0, 1]", [1.0, 2.0], 8.0, 0.0),
        ("formula", "f = x*(1 - x)*u^2", [1e8, 1e8], 0.5e8, 2e-3),
        ("formula", "f = (1 + t)*u^2", [5.0, 5.0], 20.0, 1e-15),
        ("formula", "f = u^2; lipschitz = (2 - t)*(a + b)", [1.0, 2.0], 6.0, 0.0),
        ("formula", "f = exp(u/(1 + 0.1*abs(u)))", [30.0, 30.0], 7.5_f64.exp() / 16.0, 0.02),
    ] {
        assert_close(lipschitz(&*reaction(name, given), a, b).unwrap(), expected, tolerance);
    }
    assert_eq!(lipschitz(&*reaction("power", "exponent = 9"), 1e300, 0.0), Ok(f64::INFINITY));
    assert_eq!(lipschitz(&*reaction("formula", "f = 1/(1 - u)"), 1.0, 0.0), Ok(f64::INFINITY));
}

#[test]
fn growth_and_minorants_are_found() {
    let power = |q: f64, scale: f64, offset: f64| Some(Minorant::new(Growth::Power(q), scale, offset));
    for (name, given, sign, expected) in [
        ("power", "exponent = 2", 1.0, power(2.0, 1.0, 0.0)),
        ("power", "exponent = 2", -1.0, None),
        ("power", "exponent = 2; scale = -1", -1.0, power(2.0, 1.0, 0.0)),
        ("power", "exponent = 3", -1.0, power(3.0, 1.0, 64.0)),
        ("power", "exponent = 1.5", 1.0, power(1.5, 1.0, 8.0)),
        ("polynomial", "coefficients = [0, -1, 1]", 1.0, power(2.0, 0.9375, 4.0)),
        ("polynomial", "coefficients = [0, 1, 0, -1]", 1.0, None),
        ("formula", "f = (1 + x)*u^2 + sin(t)", 1.0, power(2.0, 1.0, 1.0)),
        ("formula", "f = exp(-t)*u^2", 1.0, None),
        ("formula", "f = 3*exp(u) - 2", 1.0, Some(Minorant::new(Growth::Exponential, 3.0, 2.0))),
        ("exponential", "", -1.0, None),
    ] {
        assert_eq!(reaction(name, given).minorant(sign, -4.0, 8.0).unwrap(), expected, "{given}");
    }
    let traits = |text: &str| reaction("formula", &format!("f = {text}")).traits();
    assert_eq!(traits("u^2"), reaction("power", "exponent = 2").traits());
    assert_eq!(traits("sinh(u)").growth, Some(Growth::Exponential));
    assert!(matches!(traits("abs(u)^1.5").growth, Some(Growth::Power(q)) if (q - 1.5).abs() < 1e-9));
    assert_eq!(traits("u - u^3").growth, None);
    assert!(traits("x*sin(u)").encloses && !traits("abs(u)").encloses);
}

#[test]
fn polynomial_spreads_hold_every_taylor_term() {
    // u³ − 3u = −2 + 3h² + h³ at u = 1 + h.
    let mut out = [0.0];
    let cubic = reaction("polynomial", "coefficients = [0, -3, 0, 1]");
    cubic.spread(&[[0.0, 0.0, 0.0, 0.0, 1.0]], &[[0.0, 0.0, 0.0, 0.0, 2.0]], &mut out).unwrap();
    assert_eq!(out, [20.0]);
}

#[test]
fn bad_parameters_are_refused_by_name() {
    for (name, given, parameter, hint) in [
        ("power", "exponent = 0.5", Some("exponent"), "Lipschitz"),
        ("power", "exponent = inf", Some("exponent"), "finite"),
        ("power", "exponent = two", Some("exponent"), "number"),
        ("power", "exponnet = 2", Some("exponnet"), "did you mean `exponent`"),
        ("power", "", None, "params: (exponent: 2"),
        ("polynomial", "coefficients = []", Some("coefficients"), "1 to 101"),
        ("formula", "f = 2u", Some("f"), "character 2"),
        ("formula", "f = z*u", Some("f"), "dimension 2"),
        ("formula", "f = u^1.5", Some("f"), "abs(u)^1.5"),
        ("formula", "f = u^2; lipschitz = u", Some("lipschitz"), "t, a, b"),
        ("formula", "f = u^2; lipschitz = a", Some("lipschitz"), "too small"),
    ] {
        let result = find(name).reaction(&parameters(given), &square());
        assert_eq!(result.as_ref().err().and_then(|error| error.parameter.as_deref()), parameter, "{given}");
        assert_fails(result, &[name, hint]);
    }
    // This one is wrong only for large u, so the run has to notice.
    assert_fails(
        lipschitz(&*reaction("formula", "f = u^2; lipschitz = 10"), 6.0, 6.0),
        &["formula", "too small"],
    );
}
