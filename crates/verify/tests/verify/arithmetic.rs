//! Intervals and formulas, against exact fractions and mpmath (see `fixtures/make_table.py`).

use blowup_verify::certificate::{Condition, Statement};
use blowup_verify::formula::Formula;
use blowup_verify::interval::Interval;
use blowup_verify::problem::Problem;
use fastrand::Rng;

struct Row {
    operation: &'static str,
    arguments: [f64; 2],
    /// The doubles on either side of the exact result.
    exact: Interval,
}

fn table() -> impl Iterator<Item = Row> {
    include_str!("../fixtures/table.txt").lines().map(|line| {
        let (operation, numbers) = line.split_once(' ').unwrap();
        let numbers: Vec<f64> = numbers.split(' ').map(|number| number.parse().unwrap()).collect();
        Row { operation, arguments: [numbers[0], numbers[1]], exact: Interval::new(numbers[2], numbers[3]) }
    })
}

fn operate(operation: &str, a: Interval, b: Interval) -> Interval {
    match operation {
        "add" => a + b,
        "sub" => a - b,
        "mul" => a * b,
        "div" => a / b,
        "exp" => a.exp(),
        "ln" => a.ln(),
        "sqrt" => a.sqrt(),
        "sin" => a.sin(),
        "cos" => a.cos(),
        "atan" => a.atan(),
        "erf" => a.erf(),
        "power" => a.power(b),
        _ => panic!("{operation} is unknown"),
    }
}

fn holds(outer: Interval, inner: Interval) -> bool {
    outer.low <= inner.low && inner.high <= outer.high
}

#[test]
fn results_hold_the_exact_value_and_little_more() {
    for Row { operation, arguments: [a, b], exact } in table() {
        let result = operate(operation, a.into(), b.into());
        assert!(holds(result, exact), "{operation} {a:e} {b:e}: {result:?} misses {exact:?}");
        // Reducing the argument loses in proportion to it.
        let size = exact.magnitude();
        let scale = match operation {
            "sin" | "cos" => 1.0 + a.abs(),
            "exp" => size * (1.0 + a.abs()),
            "ln" => 1.0 + size,
            "power" => size * (1.0 + (b * a.ln()).abs()),
            "erf" => size * (1.0 + a * a).min(40.0),
            _ => size,
        };
        let is_moderate = size < 1e308 && (operation != "div" || (1e-307..1e307).contains(&b.abs()));
        let allowed = 1e-14 * scale + 1e-307;
        assert!(
            !is_moderate || result.high - result.low <= allowed,
            "{operation} {a:e} {b:e}: {result:?} is wide"
        );
    }
}

#[test]
fn wide_arguments_hold_the_results_of_the_points_in_them() {
    let mut rng = Rng::with_seed(1);
    let mut around = |x: f64| {
        let mut reach = || *rng.choice(&[0.0, 1e-9, 0.3 * x.abs(), x.abs(), 1.5, f64::INFINITY]).unwrap();
        Interval::new(x - reach(), x + reach())
    };
    let mut defined = 0;
    for Row { operation, arguments: [a, b], exact } in table() {
        for _ in 0..20 {
            let [wide_a, wide_b] = [a, b].map(&mut around);
            let result = operate(operation, wide_a, wide_b);
            defined += usize::from(result.is_defined());
            assert!(
                !result.is_defined() || holds(result, exact),
                "{operation} {wide_a:?} {wide_b:?}: {result:?}"
            );
        }
        assert!(!operate(operation, Interval::UNDEFINED, Interval::ZERO).is_defined(), "{operation}");
    }
    assert!(defined > 10_000, "{defined}");
}

fn reaction(text: &str) -> Result<Formula, String> {
    let statement = Statement {
        parameters: Vec::new(),
        dimension: 1,
        ends: ["0".into(), "1".into()],
        boundary: [Condition::Periodic, Condition::Periodic],
        diffusion: "1".into(),
        reaction: text.into(),
        initial: "0".into(),
    };
    Problem::new(&statement).map(|problem| problem.reaction).map_err(|rejection| rejection.0)
}

fn at(text: &str, u: Interval) -> Interval {
    reaction(text).unwrap().range([0.25.into(), 2.0.into(), u])
}

#[test]
fn formulas_mean_what_they_say() {
    let u = 0.7_f64;
    for (text, expected) in [
        ("-u^2", -(u * u)),
        ("2^3^2 - t - x + 1", 510.75),
        ("12/t/3*u", 2.0 * u),
        ("2^-t * (-u)^-3", -0.25 / u.powi(3)),
        ("(-u)^(1 + 2*1) + u^0", 1.0 - u.powi(3)),
        ("u^x + sqrt(u) + 1.5e-1 + .5", u.powf(0.25) + u.sqrt() + 0.65),
        (
            "tan(u) + 2*sinh(u) + 4*cosh(u) + 8*tanh(u)",
            u.tan() + 2.0 * u.sinh() + 4.0 * u.cosh() + 8.0 * u.tanh(),
        ),
        ("odd_power(-u, 2.5) + log(e*pi)", 1.0 + std::f64::consts::PI.ln() - u.powf(2.5)),
    ] {
        let range = at(text, u.into());
        assert!((range - expected).magnitude() < 1e-13 * (1.0 + expected.abs()), "{text}: {range:?}");
    }
}

#[test]
fn decimals_mean_their_exact_values() {
    // In doubles these are 5.6e-17, 0 and 0.
    assert!(holds(at("0.1 + 0.2 - 0.3", Interval::ZERO), Interval::ZERO));
    assert!(holds(at("1.00000000000000000001 - 1", Interval::ZERO), 1e-20.into()));
    assert!(holds(at("9007199254740993 - 9007199254740992", Interval::ZERO), Interval::ONE));
    assert!(at("1e-400", Interval::ZERO).high > 0.0);
}

#[test]
fn a_singularity_anywhere_leaves_the_formula_undefined() {
    for text in ["1/u", "0*ln(u)", "sin(1/u)", "atan(u^-2)", "sqrt(u)", "(1/u)^0", "u^1.5", "u + 1/(3 - 3)"] {
        assert!(!at(text, Interval::new(0.0, 1.0)).is_defined(), "{text}");
    }
}

#[test]
fn the_parser_never_panics() {
    let pieces: Vec<_> = "u x 1 . e E - + 9 ( ) ( ) * / ^ , sin( odd_power( é π _ \n".split(' ').collect();
    let mut rng = Rng::with_seed(2);
    let mut text = || (0..rng.usize(..9)).map(|_| *rng.choice(&pieces).unwrap()).collect::<String>();
    assert!((0..20_000).filter(|_| reaction(&text()).is_ok()).count() > 200);
    assert!(reaction(&"(".repeat(5000)).unwrap_err().contains("nested"));
    assert!(reaction(&"u+".repeat(6000)).unwrap_err().contains("at most"));
}
