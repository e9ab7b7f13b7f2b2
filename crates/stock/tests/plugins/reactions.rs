//! The stock reactions: valid by the conformance suite, and sharp by hand calculation.

use std::f64::consts::E;

use blowup_conformance::check_reaction;
use blowup_model::{Growth, Minorant, Points, Region};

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
        "1/(1 - u)^2",
        "log(u)",
        "u^1.5",
        "1e8*exp(-13230/u)",
        "max(u, 0)^2 - min(u, x, 1)",
        "u*step(x - 0.3) + step(t - 1)",
        "1e-3*max(step(0.05 - abs(x - 0.5)), min(1, 100*u - 1))",
        "erf(u - y)*atan(3*u)",
        "sqrt(max(0, 0.2 - x^2))*u",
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
    assert!(traits("abs(u)").encloses && traits("abs(u)").encloses_slope);
    assert!(traits("u^2; lipschitz = a + b").declared_lipschitz && !traits("u^2").declared_lipschitz);
}

#[test]
fn polynomial_spreads_hold_every_taylor_term() {
    // u³ − 3u = −2 + 3h² + h³ at u = 1 + h.
    let mut out = [0.0];
    let cubic = reaction("polynomial", "coefficients = [0, -3, 0, 1]");
    cubic.spread(&[[0.0, 0.0, 0.0, 0.0, 1.0]], &[[0.0, 0.0, 0.0, 0.0, 2.0]], &mut out).unwrap();
    assert_close(out[0], 20.0, 1e-14);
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

fn on_unit_square(u: [f64; 2]) -> Region {
    Region::new([[0.0; 3], [1.0, 1.0, 0.0]], [0.0, 1.0], u)
}

fn slope_range(name: &str, given: &str, u: [f64; 2]) -> [f64; 2] {
    let mut out = [[0.0; 2]];
    reaction(name, given).slope_ranges(&[on_unit_square(u)], &mut out).unwrap();
    out[0]
}

#[test]
fn slopes_keep_their_sign_and_are_sharp() {
    let arrhenius = |u: f64| 1e8 * (-13230.0 / u).exp() * 13230.0 / (u * u);
    let hot_spot = |u: f64| (20.0 * u / (1.0 + u)).exp() * (20.0 * (1.0 - u) / (1.0 + u).powi(2) - 1.0);
    for (name, given, u, expected) in [
        ("polynomial", "coefficients = [0, 1, 0, -1]", [0.9, 1.1], [-2.63, -1.43]),
        ("polynomial", "coefficients = [0, 1, 0, -1]", [-0.5, 1.0], [-2.0, 1.0]),
        ("power", "exponent = 2; scale = -1", [1.0, 3.0], [-6.0, -2.0]),
        ("power", "exponent = 1.5", [-4.0, 1.0], [0.0, 3.0]),
        ("power", "exponent = 4; scale = 1e-240", [1e80, 2e80], [4.0, 32.0]),
        ("power", "exponent = 6.5; scale = 1e275", [1e-50, 1e-50], [6.5, 6.5]),
        ("formula", "f = 1e-300*u^6", [1e60, 2e60], [6.0, 192.0]),
        ("exponential", "scale = -2", [0.0, 1.0], [-2.0 * E, -2.0]),
        ("formula", "f = -(5*x + 6)*u + sin(t)", [-9.0, 9.0], [-11.0, -6.0]),
        ("formula", "f = 1/(1 - u)^2", [0.0, 0.5], [2.0, 16.0]),
        ("formula", "f = log(u)", [2.0, 4.0], [0.25, 0.5]),
        ("formula", "f = 1e8*exp(-13230/u)", [548.0, 600.0], [arrhenius(548.0), arrhenius(600.0)]),
        ("formula", "f = (1 - u)*exp(20*u/(1 + u))", [0.1, 0.3], [hot_spot(0.1), hot_spot(0.3)]),
        ("formula", "f = max(step(x - 0.5), min(1, 100*u - 1))", [0.0, 1.0], [0.0, 100.0]),
    ] {
        let found = slope_range(name, given, u);
        for end in 0..2 {
            assert!((found[end] - expected[end]).abs() <= 1e-12 * expected[end].abs(), "{given}: {found:?}");
        }
    }
    for (given, u) in [("log(u)", [-2.0, -1.0]), ("1/(1 - u)", [0.5, 2.0]), ("step(u)", [-1.0, 1.0])] {
        assert_eq!(slope_range("formula", &format!("f = {given}"), u), Region::UNBOUNDED, "{given}");
    }
    // Intervals find no bound at u = 0, so the declared one serves.
    assert_eq!(slope_range("formula", "f = sin(u)/u; lipschitz = 0.5", [-1.0, 1.0]), [-0.5, 0.5]);
}

#[test]
fn bounds_survive_overflow_and_underflow_on_the_way() {
    // In each case f(a) = a·(1 + `extra`), although a power of a or a coefficient is out of range.
    for (name, given, a, extra, slope) in [
        ("formula", "f = u + 1e25*(u/1e25)^14", 1e25, 1.0, 15.0),
        ("formula", "f = 1e-240*u^4", 1e80, 0.0, 4.0),
        ("formula", "f = 1e300*u^6", 1e-60, 0.0, 6.0),
        ("power", "exponent = 4; scale = 1e-240", 1e80, 0.0, 4.0),
        ("power", "exponent = 6.5; scale = 1e275", 1e-50, 0.0, 6.5),
        ("power", "exponent = 6.5; scale = 1e-275", 1e50, 0.0, 6.5),
    ] {
        let (f, mut value, mut majorant) = (reaction(name, given), [0.0], [0.0]);
        f.values(&Points::new([&[]; 3], 0.0, &[a]), &mut value).unwrap();
        f.majorant(&[a], &mut majorant).unwrap();
        let [low, high] = f.range(&[0.0, 0.0, 0.0, 0.0, a], &[0.0, 0.0, 0.0, 0.0, a]).unwrap();
        for found in [value[0], majorant[0], low, high] {
            assert_close(found, a * (1.0 + extra), 1e-12);
        }
        assert_close(lipschitz(&*f, a, a).unwrap(), slope, 1e-12);
    }
    // This f dips below 0 until u = 1e-50, which the offset must cover although u⁶ underflows.
    let f = reaction("polynomial", "coefficients = [0, 0, 0, 0, -1e200, 0, 1e300]");
    let minorant = f.minorant(1.0, 0.0, 1e-90).unwrap().unwrap();
    let dip = 1e300 * 0.8_f64.powi(6) * 1e-300 - 1e200 * 0.8_f64.powi(4) * 1e-200;
    assert!(-minorant.offset <= dip && minorant.scale > 0.0, "{minorant:?}");
}

#[test]
fn cancellation_in_f_is_reported() {
    let (f, u) = (reaction("formula", "f = 20*(exp(u) - 1)"), 1e-17);
    let (mut value, mut error) = ([0.0], [0.0]);
    f.values(&Points::new([&[]; 3], 0.0, &[u]), &mut value).unwrap();
    f.rounding_errors(&[on_unit_square([0.0, u])], &mut error).unwrap();
    assert!((value[0] - 20.0 * u).abs() <= error[0] && error[0] < 1e-13, "{error:?}");
}

#[test]
fn a_declared_lipschitz_bound_is_refuted_at_real_points_and_by_secants() {
    let f = reaction("formula", "f = 60*x*u; lipschitz = 1");
    let at = |x: f64| f.values(&Points::new([&[x], &[0.5], &[0.0]], 0.0, &[1.0]), &mut [0.0]);
    assert_eq!(at(0.01), Ok(()));
    assert_fails(at(0.5), &["`lipschitz` is too small", "[0.5, 0.5]"]);
    let f = reaction("formula", "f = u^2; lipschitz = 2*min(a, b)");
    assert_fails(lipschitz(&*f, 1.0, 3.0), &["too small", "mean slope"]);
}
