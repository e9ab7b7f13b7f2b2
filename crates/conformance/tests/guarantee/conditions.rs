//! The guarantee under Neumann, Robin and periodic conditions, mixed at random, with smooth and rough data.

use crate::Uncorrected;
use crate::lattice::Lattice;
use crate::random::PLANS;
use blowup_dg::BoundaryData;
use blowup_estimators::laboratory::Experiment;
use blowup_fem::{Element, Field, transfer};
use blowup_formula::Formula;
use blowup_geometry::{Condition, Domain, Mark, Mesh, Shape, distance};
use blowup_model::Estimator;
use blowup_plugin_green_1d::Green;
use blowup_plugin_guaranteed::Guaranteed;
use fastrand::Rng;
use std::sync::Arc;

fn diameter(domain: &Domain) -> f64 {
    let [low, high] = domain.bounds();
    distance(low, high)
}

pub fn random_condition(rng: &mut Rng, domain: &Domain) -> Condition {
    match rng.usize(..5) {
        0 => Condition::Dirichlet,
        1 | 2 => Condition::Neumann,
        _ => Condition::Robin(10f64.powf(5.0 * rng.f64() - 2.0) / diameter(domain)),
    }
}

/// A domain from a plan, with its faces dealt out among up to three parts.
fn meshed_domain(rng: &mut Rng, number: usize) -> Domain {
    let plan = PLANS[number / 2 % PLANS.len()];
    let shape = if number % 2 == 1 && plan.boxes.len() > 1 { Shape::Simplex } else { Shape::Cube };
    let domain = Lattice::random(rng, plan).domain(rng, shape);
    let count = rng.usize(1..=3);
    let parts: Vec<_> = domain.boundary_faces().map(|_| rng.usize(..count)).collect();
    let domain = domain.with_parts(&parts).unwrap();
    let conditions: Vec<_> = (0..domain.part_count()).map(|_| random_condition(rng, &domain)).collect();
    domain.with_conditions(&conditions).unwrap()
}

/// A box that is periodic along its first axis at least.
fn periodic_box(rng: &mut Rng, dimension: usize) -> Domain {
    let max: Vec<_> = (0..dimension).map(|_| 8f64.powf(rng.f64())).collect();
    let periodic: Vec<_> = (0..dimension).map(|axis| axis == 0 || rng.usize(..dimension) == 0).collect();
    let cells: Vec<_> = periodic.iter().map(|&periodic| if periodic { 3 } else { 1 }).collect();
    let domain = Domain::cuboid(&vec![0.0; dimension], &max, &cells).unwrap();
    let condition =
        |part: usize| if periodic[part / 2] { Condition::Periodic } else { random_condition(rng, &domain) };
    let conditions: Vec<_> = (0..2 * dimension).map(condition).collect();
    domain.with_conditions(&conditions).unwrap()
}

/// Data that change w by about 1: waves, which a face may not resolve, or for a flux also steps.
pub fn random_data(rng: &mut Rng, domain: &Domain) -> BoundaryData {
    let length = diameter(domain);
    let [a, b, c] = [(); 3].map(|()| 30f64.powf(rng.f64()) / length);
    let wave = format!("sin({a}*x + {b}*y - {c}*z + 1)");
    let formula = |condition: &Condition| {
        let profile = if rng.usize(..4) == 0 { format!("step({wave})") } else { wave.clone() };
        let text = match condition {
            Condition::Neumann => format!("{profile}/{length}"),
            Condition::Robin(_) => profile,
            _ => wave.clone(),
        };
        Formula::parse(&text, &["x", "y", "z", "t"]).unwrap()
    };
    BoundaryData::new(domain.conditions().iter().map(formula).collect())
}

pub fn random_mesh(rng: &mut Rng, domain: Domain) -> Arc<Mesh> {
    let dimension = domain.dimension();
    let mut mesh = Mesh::new(&Arc::new(domain));
    for _ in 0..rng.usize(..[12, 5, 2][dimension - 1]) {
        if mesh.cell_count() < [100, 60, 15][dimension - 1] {
            let mut marks = vec![Mark::Keep; mesh.cell_count()];
            (0..=mesh.cell_count() / 8).for_each(|_| marks[rng.usize(..mesh.cell_count())] = Mark::Refine);
            mesh = mesh.adapt(&marks);
        }
    }
    mesh
}

/// Checks each estimator on one random problem, and returns the effectivity without the correction. A solution four
/// degrees higher stands in for w, below 3D on a finer mesh too.
fn check(rng: &mut Rng, domain: Domain) -> f64 {
    let dimension = domain.dimension();
    let data = if rng.bool() { random_data(rng, &domain) } else { BoundaryData::default() };
    let diffusion = 10f64.powf(6.0 * rng.f64() - 4.0);
    let size = diffusion / diameter(&domain).powi(2) * 10f64.powi(rng.i32(-2..3));
    let element = Element::of(&domain, rng.usize(1..=[8, 5, 2][dimension - 1]));
    let name =
        format!("{:?} in {dimension}D, {:?}, p = {}", domain.shape(), domain.conditions(), element.degree);
    let mesh = random_mesh(rng, domain);
    let noise = rng.f64().powi(3);
    let coefficient =
        |i: usize| size * (f64::from(i.is_multiple_of(element.modes())) + noise * (rng.f64() - 0.5));
    let values: Vec<_> = (0..mesh.cell_count() * element.modes()).map(coefficient).collect();
    let source = Field::from_cells(&mesh, element, &values).unwrap();
    let mut experiment = Experiment::with_boundary(source, diffusion, &data).unwrap();
    let rounding = 1e-11 * experiment.error(&|_| 0.0);
    if rng.bool() {
        let own = Experiment::of_field(experiment.source.clone(), diffusion).unwrap().solution;
        experiment.solution.add(-rng.f64().powi(4), &own);
    }

    let fine = if dimension == 3 { mesh.clone() } else { mesh.refined() };
    let lift = |field: &Field| transfer(field, &fine).raised(element.degree + 4);
    let mut reference = Experiment::with_boundary(lift(&experiment.source), diffusion, &data).unwrap();
    reference.solution.add(-1.0, &lift(&experiment.solution));
    let error = reference.error(&|_| 0.0);
    let bound = |estimator: Arc<dyn Estimator>| {
        let estimate = experiment.estimate(estimator.clone()).unwrap().total;
        let holds = estimate.is_finite() && estimate + rounding >= error;
        assert!(holds, "{} gives {estimate:e} for an error of {error:e}: {name}", estimator.name());
        estimate
    };
    if dimension == 1 {
        let widest = mesh.diameters().iter().copied().fold(0.0, f64::max) / diameter(mesh.domain());
        let excess = 1.09 * (1.0 + widest * widest) / (1.0 - widest * widest).max(0.25);
        assert!(bound(Arc::new(Green)) <= excess * error + rounding, "{name}");
    }
    bound(Arc::new(Guaranteed));
    let uncorrected = bound(Arc::new(Uncorrected));
    if error > 100.0 * rounding { uncorrected / error } else { f64::INFINITY }
}

#[test]
fn bounds_the_error_under_every_condition() {
    let rounds = std::env::var("BLOWUP_TEST_ROUNDS").map_or(4, |rounds| rounds.parse().unwrap());
    let mut least = [f64::INFINITY; 3];
    for round in 0..rounds {
        let mut rng = Rng::with_seed(round);
        let mut domains: Vec<_> =
            (0..2 * PLANS.len()).map(|number| meshed_domain(&mut rng, number)).collect();
        domains.extend([1, 1, 2, 2, 3].map(|dimension| periodic_box(&mut rng, dimension)));
        for domain in domains {
            let least = &mut least[domain.dimension() - 1];
            let is_dirichlet = domain.is_dirichlet();
            let effectivity = check(&mut rng, domain);
            *least = least.min(if is_dirichlet { f64::INFINITY } else { effectivity });
        }
    }
    // A test of an upper bound means little unless some of its cases come close.
    println!("least effectivities with z = 0: {least:.2?}");
    assert!(least.iter().zip([1.5, 3.0, 10.0]).all(|(&least, near)| least < near));
}
