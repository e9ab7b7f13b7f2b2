//! The guarantee on random domains, meshes, degrees, κ, sources and approximations.

use crate::Uncorrected;
use crate::lattice::{L_SHAPE, Lattice, Plan};
use blowup_estimators::Estimate;
use blowup_estimators::laboratory::Experiment;
use blowup_fem::{Element, Field, maximum, transfer};
use blowup_geometry::{Mark, Mesh, Shape};
use blowup_model::Estimator;
use blowup_plugin_green_1d::Green;
use blowup_plugin_guaranteed::Guaranteed;
use blowup_plugin_residual_1d::Residual1d;
use fastrand::Rng;
use std::sync::Arc;

/// Intervals, two apart, boxes, an L-shape, a hole, a re-entrant edge and Fichera's corner.
pub const PLANS: [Plan; 11] = [
    Plan { boxes: &[1], gap: None },
    Plan { boxes: &[3], gap: None },
    Plan { boxes: &[3], gap: Some([1, 0, 0]) },
    Plan { boxes: &[1, 1], gap: None },
    Plan { boxes: &[3, 2], gap: None },
    L_SHAPE,
    Plan { boxes: &[3, 3], gap: Some([1, 1, 0]) },
    Plan { boxes: &[1, 1, 1], gap: None },
    Plan { boxes: &[2, 1, 1], gap: None },
    Plan { boxes: &[2, 2, 1], gap: Some([1, 1, 0]) },
    Plan { boxes: &[2, 2, 2], gap: Some([1, 1, 1]) },
];

struct Case {
    rng: Rng,
    name: String,
    lattice: Lattice,
    mesh: Arc<Mesh>,
    degree: usize,
    diffusion: f64,
}

/// Cases that go through every plan with both shapes. `BLOWUP_TEST_ROUNDS` asks for more of them.
fn cases(seed: u64) -> impl Iterator<Item = Case> {
    let rounds = std::env::var("BLOWUP_TEST_ROUNDS").map_or(4, |rounds| rounds.parse().unwrap());
    (0..rounds * 2 * PLANS.len()).map(move |number| {
        let mut rng = Rng::with_seed(seed << 32 | number as u64);
        let plan = PLANS[number / 2 % PLANS.len()];
        let dimension = plan.boxes.len();
        let shape = if number % 2 == 1 && dimension > 1 { Shape::Simplex } else { Shape::Cube };
        let lattice = Lattice::random(&mut rng, plan);
        let mut mesh = lattice.mesh(&mut rng, shape);
        for _ in 0..rng.usize(..[12, 6, 3][dimension - 1]) {
            if mesh.cell_count() < [100, 100, 20][dimension - 1] {
                let mut marks = vec![Mark::Keep; mesh.cell_count()];
                (0..=mesh.cell_count() / 8)
                    .for_each(|_| marks[rng.usize(..mesh.cell_count())] = Mark::Refine);
                mesh = mesh.adapt(&marks);
            }
        }
        let (degree, diffusion) =
            (rng.usize(1..=[12, 6, 3][dimension - 1]), 10f64.powf(6.0 * rng.f64() - 4.0));
        let name = format!("case {number}: {plan:?}, {} of {shape:?}, p = {degree}", mesh.cell_count());
        Case { rng, name, lattice, mesh, degree, diffusion }
    })
}

impl Case {
    /// Leaves w_h as it is, shrinks it, or adds a smooth or a rough function of up to its own size.
    fn disturb(&mut self, experiment: &mut Experiment) {
        let size = experiment.error(&|_| 0.0) * 10f64.powf(-5.0 * self.rng.f64());
        match self.rng.usize(..4) {
            0 => {}
            1 => experiment.solution.add(-self.rng.f64().sqrt(), &experiment.solution.clone()),
            kind => {
                let wave = self.lattice.wave(&mut self.rng, [1.0, 30.0][kind - 2]);
                experiment.perturb(&|x| size * wave(x));
            }
        }
    }

    /// The errors on the cells, where a solution four degrees higher stands in for w, below 3D on a finer mesh too.
    fn errors_by_reference(&self, experiment: &Experiment) -> Vec<f64> {
        let fine = if self.mesh.domain().dimension() == 3 { self.mesh.clone() } else { self.mesh.refined() };
        let lift = |field: &Field| transfer(field, &fine).raised(self.degree + 4);
        let mut reference = Experiment::of_field(lift(&experiment.source), self.diffusion).unwrap();
        reference.solution.add(-1.0, &lift(&experiment.solution));
        let errors = reference.errors(&|_| 0.0);
        self.mesh.overlaps(&fine).into_iter().map(|parts| maximum(errors[parts].iter().copied())).collect()
    }

    /// Checks each estimator against the errors on the cells, and returns the effectivity without the correction.
    fn check(&self, experiment: &Experiment, errors: &[f64]) -> f64 {
        let rounding = 1e-12 * experiment.error(&|_| 0.0);
        let error = maximum(errors.iter().copied());
        let bound = |name: &str, estimator: Arc<dyn Estimator>| {
            let Estimate { total, bounds, .. } = experiment.estimate(estimator).unwrap();
            for (cell, (bound, error)) in bounds.iter().zip(errors).enumerate() {
                assert!(
                    total.is_finite() && bound.min(total) + rounding >= error * (1.0 - 1e-12),
                    "{name} gives {bound:e} and {total:e} for an error of {error:e} on cell {cell} in {}",
                    self.name
                );
            }
            total
        };
        if self.mesh.domain().dimension() == 1 {
            assert!(bound("green-1d", Arc::new(Green)) <= 1.1 * error + rounding, "{}", self.name);
            bound("residual-1d", Arc::new(Residual1d));
        }
        bound("guaranteed", Arc::new(Guaranteed));
        let uncorrected = bound("guaranteed with z = 0", Arc::new(Uncorrected));
        if error > 100.0 * rounding { uncorrected / error } else { f64::INFINITY }
    }
}

/// A test of an upper bound means little unless some of its cases come close.
fn assert_some_are_close(effectivities: impl Iterator<Item = (usize, f64)>) {
    let mut least = [f64::INFINITY; 3];
    effectivities.for_each(|(dimension, found)| least[dimension - 1] = least[dimension - 1].min(found));
    println!("least effectivities with z = 0: {least:.2?}");
    assert!(least.iter().zip([2.0, 5.0, 10.0]).all(|(&least, near)| least < near));
}

/// w is a known polynomial, and w_h comes from a space of lower degree.
#[test]
fn bounds_the_distance_to_exact_solutions() {
    assert_some_are_close(cases(1).map(|mut case| {
        let (exact, diffusion) = (case.lattice.polynomial(), case.diffusion);
        let source = |x| -diffusion * exact(x)[1];
        let mut coarse = Experiment::galerkin(&case.mesh, case.degree, diffusion, &source).unwrap();
        case.disturb(&mut coarse);
        let degree = case.degree.max(case.lattice.source_degree(case.mesh.domain().shape()));
        let mut experiment = Experiment::galerkin(&case.mesh, degree, diffusion, &source).unwrap();
        experiment.solution = coarse.solution.raised(degree);
        (case.mesh.domain().dimension(), case.check(&experiment, &experiment.errors(&|x| exact(x)[0])))
    }));
}

/// g is random on each cell, so w is singular at corners.
#[test]
fn bounds_the_error_for_rough_sources() {
    assert_some_are_close(cases(2).map(|mut case| {
        let (element, rng) = (Element::of(case.mesh.domain(), case.degree), &mut case.rng);
        let (mean, noise, size) = (f64::from(rng.bool()), rng.f64().powi(3), 10f64.powi(rng.i32(-30..30)));
        let coefficient = |i: usize| {
            size * (mean * f64::from(i.is_multiple_of(element.modes())) + noise * (rng.f64() - 0.5))
        };
        let values: Vec<_> = (0..case.mesh.cell_count() * element.modes()).map(coefficient).collect();
        let source = Field::from_cells(&case.mesh, element, &values).unwrap();
        let mut experiment = Experiment::of_field(source, case.diffusion).unwrap();
        case.disturb(&mut experiment);

        (element.dimension, case.check(&experiment, &case.errors_by_reference(&experiment)))
    }));
}

/// g lives on one cell and w_h = 0, so the error falls off with the distance from that cell. So must the bounds.
#[test]
fn bounds_the_error_on_cells_far_from_its_cause() {
    let mut steepest_fall = [1.0_f64; 3];
    for mut case in cases(3).filter(|case| case.mesh.domain().dimension() > 1) {
        case.degree = case.degree.min(2);
        let element = Element::of(case.mesh.domain(), case.degree);
        let mut values = vec![0.0; case.mesh.cell_count() * element.modes()];
        values[case.rng.usize(..case.mesh.cell_count()) * element.modes() + case.rng.usize(..2)] = 1.0;
        let source = Field::from_cells(&case.mesh, element, &values).unwrap();
        let mut experiment = Experiment::of_field(source, case.diffusion).unwrap();
        experiment.solution.add(-1.0, &experiment.solution.clone());
        case.check(&experiment, &case.errors_by_reference(&experiment));

        let Estimate { total, bounds, .. } = experiment.estimate(Arc::new(Uncorrected)).unwrap();
        let fall = &mut steepest_fall[element.dimension - 1];
        *fall = fall.max(maximum(bounds.iter().map(|bound| total / bound)));
    }
    println!("the bounds fall by {steepest_fall:.2?}");
    assert!(steepest_fall[1..].iter().all(|&fall| fall > 1.5));
}
