//! Formulas against hand calculations, and seeded properties of random ones.

use std::f64::consts::{E, PI};

use blowup_formula::{Derivatives, Formula, MAX_LENGTH, MAX_NESTING};
use fastrand::Rng;

const INF: f64 = f64::INFINITY;

fn parse(text: &str) -> Formula {
    Formula::parse(text, &["x", "y"]).unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-13 * b.abs()
}

#[test]
fn grammar_and_pasted_symbols() {
    for (text, value) in [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2**-y", 0.25),
        ("x - y - 1", 0.0),
        ("12/x/y", 2.0),
        ("1.5e1 + .5 + 2.", 17.5),
        ("log(e) + e^y", 1.0 + E * E),
        ("(-x)^(0.1*20)", 9.0),
        ("−x² × π", -9.0 * PI),
        ("10⁻³·𝑥\u{a0}÷ y", 0.0015),
        ("2^y²", 16.0),
        ("1e−2", 0.01),
        ("min(x,y) + 10*max(1, y, x) + max(0,5)", 37.0),
        ("step(x) + 2*step(0) + 4*step(-y)", 1.0),
        ("4*atan(x - y)", PI),
        // Abramowitz and Stegun, table 7.1, to more places.
        ("erf(x - y)", 0.842_700_792_949_714_9),
        ("sin(x)²+cos(x)²", 1.0),
    ] {
        assert!(close(parse(text).eval(&[3.0, 2.0]), value), "{text}");
    }
}

#[test]
fn errors_give_place_and_remedy() {
    for (text, position, hint) in [
        ("2x", 2, "2*x"),
        ("π²x", 3, "²*x"),
        ("0,5*x", 2, "0.5"),
        ("max(0,5, x)", 6, "0.5"),
        ("max(x)", 4, "two arguments"),
        ("sin(x, y)", 6, "only min and max"),
        ("xy", 1, "x*y"),
        ("Sin(x)", 1, "`sin`"),
        ("sin x", 5, "sin(x)"),
        ("1 + (x", 5, "never closed"),
        ("x)", 2, "closes nothing"),
        ("x +", 4, "ends too early"),
        (" ", 2, "empty"),
        ("|x|", 1, "abs(x)"),
        ("x + 1/0", 6, "not finite"),
        ("1e999", 1, "finite"),
        ("1.2.3", 1, "number"),
        ("x²^3", 3, "brackets"),
        ("u", 1, "x, y, pi, e"),
    ] {
        let error = Formula::parse(text, &["x", "y"]).unwrap_err();
        assert_eq!(error.position, position, "{text}: {error}");
        assert!(error.to_string().contains(hint), "{text}: {error}");
    }
}

#[test]
fn limits_hold_without_overflowing_the_stack() {
    let nested = |depth: usize| format!("{}x{}", "sin(".repeat(depth), ")".repeat(depth));
    assert!(parse(&nested(MAX_NESTING)).derivative(0).derivative(0).eval(&[1.0]).is_finite());
    for text in [nested(MAX_NESTING + 1), "-".repeat(9999), "x^".repeat(9999), "x".repeat(MAX_LENGTH + 1)] {
        assert!(Formula::parse(&text, &["x"]).unwrap_err().cause.contains("limit"));
    }
    assert_eq!(parse(&format!("x{}", "+x".repeat(40_000))).derivative(0).eval(&[1.0]), 40_001.0);
}

#[test]
fn the_parser_never_panics() {
    let pieces = "x y e π 1 . e- 9 ( ) ( ) + - * / ^ ** ² ⁻ , sin ln max( é \0 𝑧 ～ \n _"
        .split(' ')
        .collect::<Vec<_>>();
    let mut rng = Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..50_000 {
        let text: String = (0..rng.usize(0..9)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
        match Formula::parse(&text, &["x", "y"]) {
            Ok(_) => accepted += 1,
            Err(error) => assert!((1..=text.chars().count() + 1).contains(&error.position), "{text}"),
        }
    }
    assert!(accepted > 500);
}

#[test]
fn derivatives_have_no_spurious_nan() {
    for (text, x, second) in
        [("(x^2)^1.5", 0.0, 0.0), ("exp(-1/x^2)", 0.0, 0.0), ("tanh(x)", 1e3, 0.0), ("x^2*2^y", 0.0, 2.0)]
    {
        assert_eq!(parse(text).derivative(0).derivative(0).eval(&[x, 0.0]), second, "{text}");
    }
    assert!(!parse("x^2 + sqrt(y)").derivative(0).uses(1));
    for text in ["y*x*abs(x)^0.5*x", "sqrt(abs(x))*x^2*y/x*x", "sqrt(abs(x))*x*x*y"] {
        assert!(close(parse(text).derivative(0).eval(&[-4.0, 3.0]), -60.0), "{text}");
    }
    assert_eq!(parse("2*x*sqrt(abs(x))").derivative(0).range(&[-1.0], &[4.0]), [0.0, 6.0]);
    // A kink has no bounded second derivative.
    assert_eq!(parse("abs(x)").derivative(0).derivative(0).range(&[-1.0], &[1.0]), [-INF, INF]);
}

#[test]
fn ranges_are_tight_and_know_their_domain() {
    let range = |text: &str, low: f64, high: f64| parse(text).range(&[low], &[high]);
    assert_eq!(range("x*x", -2.0, 3.0), [0.0, 9.0]);
    assert_eq!(range("sqrt(1 - x^2)", -1.0, 1.0), [0.0, 1.0]);
    assert_eq!(range("sin(x)", -INF, INF), [-1.0, 1.0]);
    assert_eq!(range("exp(-x)", 0.0, INF), [0.0, 1.0]);
    assert_eq!(range("ln(x)", 1.0, INF), [0.0, INF]);
    assert_eq!(range("1/(1 + x)", 0.0, INF), [0.0, 1.0]);
    for text in ["sin(sqrt(x))", "0*ln(x)", "1/x", "tan(2*x)", "x^1.5"] {
        assert_eq!(range(text, -1.0, 1.0), [-INF, INF], "{text}");
    }
    // Folded constants keep their rounding errors: the true values are 0 and 1.
    for (text, exact) in [("sin(pi)", 0.0), ("1e20 + 1 - 1e20", 1.0)] {
        let [low, high] = range(text, 0.0, 0.0);
        assert!(low <= exact && exact <= high, "{text}");
    }
    let frozen = parse("x*(1 - x)*y").freeze(&[0.0], &[1.0]);
    assert!(!frozen.uses(0));
    assert!((0.5..0.501).contains(&frozen.range(&[0.0, 2.0], &[0.0, 2.0])[1]));
}

#[test]
fn spreads_match_known_series() {
    let spread = |text: &str, centre: f64, radius: f64| parse(text).spread(&[centre], &[radius]);
    assert!(close(spread("x^3", -2.0, 1.0), 19.0));
    assert!(close(spread("exp(x)", 1.0, 0.5), E * 0.5_f64.exp_m1()));
    assert!(close(spread("1/x", -2.0, 1.0), 0.5));
    assert!(close(spread("ln(x)", 2.0, 1.0), 2.0_f64.ln()));
    assert!(close(spread("sqrt(x)", 4.0, 3.0), 1.0));
    assert!(close(spread("sin(x)", 0.0, 2.0), 2.0_f64.sinh()));
    assert!(close(spread("tanh(x)", 0.0, 1.0), 1.0_f64.tan()));
    assert!(close(spread("exp(x)", -800.0, 900.0), 100.0_f64.exp()));
    assert!(spread("exp(x)*exp(700)", -800.0, 1.0) >= (-100.0_f64).exp());
    for text in ["abs(x)", "1/x", "sqrt(x)", "x^1.5", "tanh(x)", "tan(x)", "0*ln(x)"] {
        assert_eq!(spread(text, 1.0, 1.6), INF, "{text}");
    }
}

#[test]
fn special_forms_are_recognised() {
    assert_eq!(parse("(1 + x)^2/2 - x").polynomial_in(0), Some(vec![0.5, 0.0, 0.5]));
    assert_eq!(parse("x - x").polynomial_in(0), Some(vec![0.0]));
    assert_eq!(parse("3*e^x - 1").polynomial_in_exp(0), Some(vec![-1.0, 3.0]));
    assert_eq!(["(x*sin(y) + 1)^3/y - x", "y/x"].map(|text| parse(text).degree_in(0)), [Some(3), None]);
    // The leading coefficient underflows, and the constant one cancels.
    for text in ["x + 1e25*(x/1e25)^14", "x + (1e20 + 1 - 1e20)"] {
        assert_eq!(parse(text).polynomial_in(0), None, "{text}");
    }
    for text in ["x*y", "1/x", "x^1.5", "x^1000", "x*exp(x)"] {
        assert_eq!(parse(text).polynomial_in(0).or(parse(text).polynomial_in_exp(0)), None, "{text}");
    }
    assert!(["sqrt(2)*2^x/x", "abs(x)^2"].iter().all(|text| parse(text).is_smooth()));
    assert!(["abs(x)", "sqrt(x)", "x^1.5", "x^y"].iter().all(|text| !parse(text).is_smooth()));
}

fn random_text(rng: &mut Rng, depth: usize) -> String {
    let mut pick = |words: &'static str| rng.choice(words.split(' ').collect::<Vec<_>>()).unwrap();
    let (leaf, operator) = (pick("x y x y pi 0.3 2"), pick("+ - * * / ^"));
    let (function, exponent) =
        (pick("- exp ln sqrt abs sin cos tan sinh cosh tanh atan erf step"), pick("2 3 4 5 -2 1.5"));
    let extremum = pick("min max");
    match if depth == 0 { 0 } else { rng.usize(1..7) } {
        0 => leaf.to_owned(),
        1 | 2 => format!("{function}({})", random_text(rng, depth - 1)),
        3 => format!("({})^{exponent}", random_text(rng, depth - 1)),
        4 => format!("{extremum}({}, {})", random_text(rng, depth - 1), random_text(rng, depth - 1)),
        _ => format!("({}){operator}({})", random_text(rng, depth - 1), random_text(rng, depth - 1)),
    }
}

/// Random formulas, each with the centre and radii of a box.
fn random_cases(seed: u64) -> impl Iterator<Item = (String, Formula, [f64; 2], [f64; 2])> {
    let mut rng = Rng::with_seed(seed);
    (0..4000).filter_map(move |case| {
        let text = random_text(&mut rng, 1 + case % 4);
        let formula = Formula::parse(&text, &["x", "y"]).ok()?;
        Some((text, formula, [(); 2].map(|()| 6.0 * rng.f64() - 3.0), [(); 2].map(|()| rng.f64().powi(3))))
    })
}

/// Whether some bracketed part is infinite here, so that floats no longer stand for real numbers.
fn overflows(text: &str, point: &[f64]) -> bool {
    let mut open = Vec::new();
    text.char_indices().any(|(at, c)| {
        if c == '(' {
            open.push(at);
        }
        c == ')' && parse(&text[open.pop().unwrap()..=at]).eval(point).is_infinite()
    })
}

#[test]
fn batches_equal_single_values_and_lie_in_the_range() {
    let mut bounded = 0;
    for (text, formula, c, r) in random_cases(2) {
        let along =
            |axis: usize, step: f64| (0..300).map(move |i| c[axis] + r[axis] * (step * f64::from(i)).cos());
        let (x, y): (Vec<f64>, Vec<f64>) = (along(0, 1.0).collect(), along(1, 0.37).collect());
        let [low, high] = formula.range(&[c[0] - r[0], c[1] - r[1]], &[c[0] + r[0], c[1] + r[1]]);
        bounded += usize::from(high - low < INF);
        let mut out = vec![0.0; x.len()];
        for y in [&y[..], &y[..1]] {
            formula.eval_many(&[&x, y], &mut out);
            for (i, &value) in out.iter().enumerate() {
                let point = [x[i], y[i % y.len()]];
                let single = formula.eval(&point);
                assert!(value == single || (value.is_nan() && single.is_nan()), "{text}");
                assert!(
                    (low..=high).contains(&value) || [low, high] == [-INF, INF] || overflows(&text, &point),
                    "{text}: {value} in {low}..{high}"
                );
            }
        }
    }
    assert!(bounded > 2000);
}

#[test]
fn derivatives_obey_the_mean_value_theorem() {
    let mut sharp = 0;
    for (text, formula, [x, y], _) in random_cases(3) {
        let (from, to) = ([x, y], [x + 1e-5, y]);
        let (before, after) = (formula.range(&from, &from), formula.range(&to, &to));
        let [low, high] = formula.derivative(0).range(&from, &to).map(|slope| slope * (to[0] - x));
        let slack = 1e-12 * low.abs().max(high.abs());
        assert!(after[1] - before[0] >= low - slack && after[0] - before[1] <= high + slack, "{text}");
        sharp += usize::from(high - low < 1e-8);
    }
    assert!(sharp > 2000);
}

#[test]
fn spreads_exceed_the_first_taylor_terms_and_the_variation() {
    let mut bounded = 0;
    for (text, formula, c, r) in random_cases(4) {
        let spread = formula.spread(&c, &r);
        assert!(spread >= 0.0, "{text}");
        if spread == INF {
            continue;
        }
        bounded += 1;
        let least = |[low, high]: [f64; 2]| low.max(-high).max(0.0);
        let (mut terms, mut by_x, mut weight_x) = (0.0, formula.clone(), 1.0);
        for i in 0..4 {
            let (mut mixed, mut weight) = (by_x.clone(), weight_x);
            for j in 0..4 - i {
                terms += if i + j > 0 { least(mixed.range(&c, &c)) * weight } else { 0.0 };
                (mixed, weight) = (mixed.derivative(1), weight * r[1] / f64::from(j + 1));
            }
            (by_x, weight_x) = (by_x.derivative(0), weight_x * r[0] / f64::from(i + 1));
        }
        assert!(terms <= spread * (1.0 + 1e-12), "{text}: {terms} > {spread}");
        let corner = [c[0] + r[0], c[1] - r[1]];
        let (there, here) =
            (formula.range(&corner.map(f64::next_down), &corner.map(f64::next_up)), formula.range(&c, &c));
        assert!(least([there[0] - here[1], there[1] - here[0]]) <= spread * (1.0 + 1e-12), "{text}");
    }
    assert!(bounded > 2000);
}

fn corners(centre: [f64; 2], radii: [f64; 2]) -> [[f64; 2]; 2] {
    [-1.0, 1.0].map(|side| [0, 1].map(|i| centre[i] + side * radii[i]))
}

#[test]
fn a_box_without_a_kink_gets_the_smooth_branch() {
    let tent = parse("10*max(0, 1 - abs(x)) + step(y)*sqrt(max(0, x - 2))");
    let branch = tent.branch(&[0.0, -1.0], &[1.0, 1.0]);
    assert!(branch.is_smooth());
    assert_eq!(branch.polynomial_in(0), Some(vec![10.0, -10.0]));
    // The radius reaches across both kinks.
    assert!(close(tent.spread_within(&[0.0, -1.0], &[1.0, 1.0], &[0.5, 0.0], &[50.0, 9.0]), 500.0));
    assert_eq!(tent.spread_within(&[-0.1, -1.0], &[1.0, 1.0], &[0.45, 0.0], &[0.6, 1.0]), INF);
    // step(0) is 0, so a box that ends at the jump holds it.
    assert!(parse("step(x - 0.5)").branch(&[0.5], &[1.0]).has_jumps());
    assert_eq!(parse("step(x - 0.5)").branch(&[0.51], &[1.0]).polynomial_in(0), Some(vec![1.0]));
    assert!(parse("max(0, ln(x))").eval(&[-1.0]).is_nan());
}

#[test]
fn branches_equal_the_formula_and_their_spreads_bound_it() {
    let mut resolved = 0;
    for (text, formula, c, r) in random_cases(5) {
        let [low, high] = corners(c, r);
        let (branch, spread) = (formula.branch(&low, &high), formula.spread_within(&low, &high, &c, &r));
        resolved += usize::from(branch.is_smooth() && !formula.is_smooth());
        let here = formula.range(&c, &c);
        for point in [low, high, [low[0], high[1]], [c[0], low[1]]] {
            let (there, own) = (formula.range(&point, &point), branch.range(&point, &point));
            assert!(own[0] <= there[1] && there[0] <= own[1], "{text}");
            let near = formula.range(&point.map(f64::next_down), &point.map(f64::next_up));
            assert!((near[0] - here[1]).max(here[0] - near[1]) <= spread * (1.0 + 1e-12), "{text}");
        }
    }
    assert!(resolved > 800, "{resolved}");
}

#[test]
fn sharp_ranges_hold_all_values_and_difference_quotients() {
    let mut narrowed = 0;
    for (text, formula, c, r) in random_cases(6) {
        let ([low, high], derivatives) = (corners(c, r), Derivatives::<2>::new(formula.clone(), 0));
        let points: Vec<_> =
            (0..=6).map(|i| [(low[0] + r[0] * f64::from(i) / 3.0).min(high[0]), c[1]]).collect();
        let claims = [0, 1, 2].map(|order| derivatives.range(order, &low, &high));
        narrowed += usize::from(claims[1] != derivatives.formula(1).range(&low, &high));
        for order in 0..2 {
            let values: Vec<_> =
                points.iter().map(|point| derivatives.formula(order).range(point, point)).collect();
            let [least, most] = claims[order];
            assert!(values.iter().all(|value| value[1] >= least && value[0] <= most), "{text}");
            for i in 1..points.len() {
                let [least, most] = claims[order + 1].map(|slope| slope * (points[i][0] - points[i - 1][0]));
                let change = [values[i][0] - values[i - 1][1], values[i][1] - values[i - 1][0]];
                let is_outside =
                    change[1] < least - 1e-12 * least.abs() || change[0] > most + 1e-12 * most.abs();
                assert!(!is_outside, "{text}, order {order}");
            }
        }
    }
    assert!(narrowed > 200, "{narrowed}");
    let logistic = Derivatives::<2>::new(parse("x^2 - x"), 0);
    assert_eq!(logistic.range(0, &[2.0, 0.0], &[INF, 0.0]), [2.0, INF]);
    let [least, most] = logistic.range(0, &[0.1, 0.0], &[1.0, 0.0]);
    assert!((-0.254..=-0.25).contains(&least) && most == 0.0);
}

#[test]
fn rounding_errors_cover_cancellation_and_underflow() {
    for (text, x, exact, at_most) in [
        ("20*(exp(x) - 1)", 1e-17, 2e-16, 1e-13),
        ("(1 - cos(x))/x^2", 1e-9, 0.5, 1e4),
        ("ln(1 + x)", 3e-17, 3e-17, 1e-15),
        ("(x + 1e10)^2 - 1e20 - 2e10*x", 3.0, 9.0, 1e6),
        ("1e240*x^4", 1e-85, 1e-100, 1e-60),
        ("x + (1e20 + 1 - 1e20)", 0.0, 1.0, 1e5),
        ("sqrt(1 + x - 1)", 1e-16, 1e-8, 1e-7),
        ("(1 + x - 1)^(1/4)", 1e-16, 1e-4, 1e-3),
    ] {
        let formula = parse(text);
        let (seen, bound) =
            ((formula.eval(&[x]) - exact).abs(), formula.rounding_error(&[0.9 * x], &[1.1 * x]));
        assert!(seen > 0.0 && seen <= bound && bound <= at_most, "{text}: {seen} and {bound}");
    }
    // Where nothing cancels, it stays near the last place.
    assert!(parse("exp(-x)*sin(3*x) + x^2").rounding_error(&[0.0], &[1.0]) < 1e-14);
}
