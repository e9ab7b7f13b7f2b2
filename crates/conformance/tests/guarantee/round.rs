//! The guarantee on balls and cylinders, under every condition.

use crate::Uncorrected;
use crate::conditions::{random_condition, random_data, random_mesh};
use blowup_dg::BoundaryData;
use blowup_estimators::laboratory::Experiment;
use blowup_fem::{Element, Field, transfer};
use blowup_geometry::{Condition, Domain, Mesh};
use blowup_model::Estimator;
use blowup_plugin_green_1d::Green;
use blowup_plugin_guaranteed::Guaranteed;
use fastrand::Rng;
use std::sync::Arc;

/// A ball of this dimension or else a cylinder, with or without a hole, under random conditions.
fn random_body(rng: &mut Rng, dimension: Option<usize>) -> Domain {
    let radius = 10f64.powf(4.0 * rng.f64() - 2.0);
    let inner = if rng.bool() { 0.0 } else { radius * 0.95 * 0.05f64.powf(rng.f64()) };
    let height = radius * 10f64.powf(rng.f64() - 0.5);
    let domain = match dimension {
        Some(dimension) => Domain::ball(dimension, inner, radius, rng.usize(1..5)),
        None => Domain::cylinder(inner, radius, [-height, 0.0], [rng.usize(1..3), 3]),
    }
    .unwrap();
    if rng.usize(..3) == 0 {
        return domain;
    }
    let mut conditions: Vec<_> = (0..domain.part_count()).map(|_| random_condition(rng, &domain)).collect();
    if dimension.is_none() && rng.usize(..4) == 0 {
        conditions[2..].fill(Condition::Periodic);
    }
    domain.with_conditions(&conditions).unwrap()
}

/// Checks each estimator on one random problem, and returns their effectivities, if the error is above rounding.
/// A solution of a higher degree on a finer mesh stands in for w.
fn check(rng: &mut Rng, domain: Domain, estimators: &[Arc<dyn Estimator>]) -> Option<Vec<f64>> {
    let is_ball = domain.dimension() == 1;
    let data = if rng.bool() { random_data(rng, &domain) } else { BoundaryData::default() };
    let diffusion = 10f64.powf(6.0 * rng.f64() - 4.0);
    let size = diffusion / domain.bounds()[1][0].powi(2) * 10f64.powi(rng.i32(-2..3));
    let element = Element::of(&domain, rng.usize(1..=if is_ball { 7 } else { 4 }));
    let name = format!("n = {}, {:?}, p = {}", domain.body_dimension(), domain.conditions(), element.degree);
    let mesh = random_mesh(rng, domain);
    let noise = rng.f64().powi(3);
    let coefficient =
        |i: usize| size * (f64::from(i.is_multiple_of(element.modes())) + noise * (rng.f64() - 0.5));
    let values: Vec<_> = (0..mesh.cell_count() * element.modes()).map(coefficient).collect();
    let source = Field::from_cells(&mesh, element, &values).unwrap();
    let mut experiment = Experiment::with_boundary(source, diffusion, &data).unwrap();
    let scale = experiment.error(&|_| 0.0);
    if rng.bool() {
        experiment.solution.add(-rng.f64().powi(4), &experiment.solution.clone());
    }

    let fine = if is_ball { mesh.refined().refined().refined() } else { mesh.refined() };
    let lift = |field: &Field| transfer(field, &fine).raised(element.degree + 4);
    let mut reference = Experiment::with_boundary(lift(&experiment.source), diffusion, &data).unwrap();
    reference.solution.add(-1.0, &lift(&experiment.solution));
    let error = reference.error(&|_| 0.0);
    // The reference is good to about this, and `green-1d` can be as sharp.
    let slack = 1e-9 * scale + 1e-6 * error;
    let effectivity = |estimator: &Arc<dyn Estimator>| {
        let estimate = experiment.estimate(estimator.clone()).unwrap().total;
        let holds = estimate.is_finite() && estimate + slack >= error;
        assert!(holds, "{} gives {estimate:e} for an error of {error:e}: {name}", estimator.name());
        estimate / error
    };
    let effectivities = estimators.iter().map(effectivity).collect();
    (error > 1e-7 * scale).then_some(effectivities)
}

/// The least and the median effectivity of each estimator, on random bodies.
fn survey(dimensions: &[Option<usize>], estimators: &[Arc<dyn Estimator>]) -> Vec<[f64; 2]> {
    let rounds = std::env::var("BLOWUP_TEST_ROUNDS").map_or(8, |rounds| rounds.parse().unwrap());
    let mut rows = Vec::new();
    for round in 0..rounds {
        let mut rng = Rng::with_seed(round);
        for &dimension in dimensions {
            let body = random_body(&mut rng, dimension);
            rows.extend(check(&mut rng, body, estimators));
        }
    }
    let summary = |column: usize| {
        let mut values: Vec<_> = rows.iter().map(|row| row[column]).collect();
        values.sort_by(f64::total_cmp);
        [values[0], values[values.len() / 2]]
    };
    let summaries = (0..estimators.len()).map(summary).collect();
    println!("least and median effectivities in {} cases: {summaries:.2?}", rows.len());
    summaries
}

#[test]
fn bounds_the_error_on_balls() {
    let dimensions: Vec<_> = [2, 3].into_iter().chain(Domain::BALL_DIMENSIONS).map(Some).collect();
    let found = survey(&dimensions, &[Arc::new(Green), Arc::new(Guaranteed), Arc::new(Uncorrected)]);
    // A test of an upper bound means little unless some of its cases come close.
    assert!(found[0][1] < 2.5 && found[1][0] < 1.1 && found[2][0] < 3.0);
}

#[test]
fn bounds_the_error_on_cylinders() {
    let found = survey(&[None; 5], &[Arc::new(Guaranteed), Arc::new(Uncorrected)]);
    assert!(found[0][0] < 1.5 && found[1][0] < 8.0);
}

/// With w_h = 0 the error is w, which for a constant source is known in closed form.
#[test]
fn green_1d_finds_known_solutions() {
    let shell_maximum = |r: f64| (7.0 - r * r - 6.0 / r) / 6.0;
    let annulus_maximum = |r: f64| (1.0 - r * r + 3.0 * r.log2()) / 4.0;
    let cases = [
        (Domain::ball(2, 0.0, 2.0, 3).unwrap(), 1.0),
        (Domain::ball(10, 0.0, 2.0, 5).unwrap(), 0.2),
        (Domain::ball(3, 1.0, 2.0, 64).unwrap(), shell_maximum(3f64.cbrt())),
        (Domain::ball(2, 1.0, 2.0, 64).unwrap(), annulus_maximum((1.5 / 2f64.ln()).sqrt())),
    ];
    for (domain, maximum) in cases {
        let mut experiment = Experiment::galerkin(&Mesh::new(&Arc::new(domain)), 2, 1.0, &|_| 1.0).unwrap();
        experiment.solution.add(-1.0, &experiment.solution.clone());
        let effectivity = experiment.estimate(Arc::new(Green)).unwrap().total / maximum;
        assert!((1.0 - 1e-12..1.09).contains(&effectivity), "{effectivity}");
    }
}
