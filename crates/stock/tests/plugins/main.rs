//! The plugin system from end to end: descriptors, loading, the C ABI and the stock plugins.

#[cfg(unix)]
mod c;
mod faults;
#[cfg(unix)]
mod header;
mod reactions;
mod search;

use std::path::Path;
use std::sync::Arc;

use blowup_model::{EllipticProblem, Reaction};
use blowup_runtime::{Error, Parameters, Plugin, Setting, Value};

/// Parameters from `name = value; ...`, where a value that is no number or list is a text.
fn parameters(text: &str) -> Parameters {
    let value = |text: &str| match (text.parse(), text.strip_prefix('[')) {
        (Ok(number), _) if text != "nan" => Value::Number(number),
        (_, Some(list)) => {
            Value::Numbers(list.split([',', ']']).filter_map(|x| x.trim().parse().ok()).collect())
        }
        _ => Value::Text(text.to_owned()),
    };
    let pairs = text.split(';').filter_map(|pair| pair.split_once('='));
    pairs.map(|(name, text)| (name.trim().to_owned(), value(text.trim()))).collect()
}

fn find_in(directory: impl AsRef<Path>, name: &str) -> Result<Plugin, Error> {
    blowup_stock::registry(&[directory.as_ref().to_owned()])?.find(name, None, directory.as_ref())
}

/// A stock or a faulty plugin.
fn find(name: &str) -> Plugin {
    find_in(blowup_test_plugins::DIRECTORY, name).unwrap()
}

fn square() -> Setting {
    Setting::unit_cube(2)
}

fn reaction(name: &str, given: &str) -> Arc<dyn Reaction> {
    find(name).reaction(&parameters(given), &square()).unwrap_or_else(|error| panic!("{given}: {error}"))
}

fn lipschitz(reaction: &dyn Reaction, a: f64, b: f64) -> Result<f64, blowup_model::Failure> {
    let mut out = [0.0];
    reaction.lipschitz(&[0.0, 1.0], &[a], &[b], &mut out).map(|()| out[0])
}

/// Two cells, with h = 2 and 1/8, ‖R‖/κ = 2 and 64, and ‖J‖ = 1 and 16. Here ℓ = ln 10.
fn two_cells() -> EllipticProblem<'static> {
    let mut problem = EllipticProblem::default();
    (problem.dimension, problem.degree, problem.diffusion, problem.smallest_size) = (2, 3, 0.5, 0.125);
    (problem.sizes, problem.residual_norms, problem.jump_norms) = (&[2.0, 0.125], &[1.0, 32.0], &[1.0, 16.0]);
    problem
}

#[track_caller]
fn assert_close(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance * expected.abs(), "{value} is not {expected}");
}

/// Asserts a failure whose message has all these parts.
#[track_caller]
fn assert_fails<T>(result: Result<T, impl std::fmt::Display>, parts: &[&str]) {
    let Err(error) = result else { panic!("no failure with {parts:?}") };
    assert!(parts.iter().all(|part| error.to_string().contains(part)), "{error}\nlacks one of {parts:?}");
}

#[test]
fn residual_estimators_follow_their_formulas() {
    let ell = 10_f64.ln();
    for (name, expected) in
        [("demlow-kopteva", [3.0, 3.0 * ell]), ("nochetto", [10.0 * ell * ell, 3.0 * ell * ell])]
    {
        let estimator = find(name).estimator(&parameters("constant = 2"), &square()).unwrap();
        let mut indicators = [0.0; 2];
        let estimate = estimator.estimate(&two_cells(), &mut indicators).unwrap();
        assert_close(estimate, 2.0 * expected[0].max(expected[1]), 1e-15);
        (0..2).for_each(|cell| assert_close(indicators[cell], 2.0 * expected[cell], 1e-15));
        assert!(!estimator.traits().known_constant && !estimator.traits().needs.geometry);
        assert_fails(find(name).estimator(&parameters("constant = 0"), &square()), &[name, "positive"]);
    }
}
