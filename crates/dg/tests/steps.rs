//! One step against the assembled equations and against Padé's approximants, and its reconstructions.

#[allow(dead_code, reason = "the tests of the other crates use the rest")]
#[path = "../../fem/tests/fem/meshes.rs"]
mod meshes;

use blowup_dg::{
    Accuracy, NodalState, Reconstruction, Solved, Source, StepError, Stepper, TimeBasis, TimeStep,
};
use blowup_fem::{Element, Field, Matrices, Space, project, transfer};
use blowup_geometry::{Condition, Domain, Mesh};
use blowup_lanes::{LANES, Lanes, add_scaled};
use blowup_legendre::interval;
use blowup_model::Failure;
use blowup_plugin_sdk::Setup;
use fastrand::Rng;
use meshes::{KINDS, Kind, domain, numbers, refined, relative_gap, space, times, with_any_conditions};
use ndarray::Array2;
use std::sync::Arc;

const DIFFUSION: f64 = 0.3;
const TO_ROUNDING: Accuracy = Accuracy { correction: 0.0, newton: false, damping: 0.0 };

/// The source f = λu, given by k·λ.
struct Linear(f64);

impl Source for Linear {
    fn project(
        &self,
        batch: usize,
        [base, increment]: [&Field; 2],
        direction: Option<&Field>,
        out: &mut [Lanes],
    ) -> Result<(), Failure> {
        out.fill(Lanes::ZERO);
        for field in direction.map_or(vec![base, increment], |direction| vec![direction]) {
            add_scaled(out, Lanes([self.0; LANES]), field.batch(batch));
        }
        Ok(())
    }
}

/// A stepper whose reaction is u².
fn stepper() -> Stepper {
    let setup = Setup::default().with_number("exponent", 2.0).with_number("scale", 1.0);
    Stepper::new(DIFFUSION, blowup_plugin_power::create(&setup).unwrap().into())
}

/// A constant on an insulated rod, where the equation is one in time alone.
fn constant(value: f64) -> Field {
    let rod =
        Domain::cuboid(&[0.0], &[1.0], &[2]).unwrap().with_conditions(&[Condition::Neumann; 2]).unwrap();
    let element = Element::of(&rod, 2);
    project(&Mesh::new(&Arc::new(rod)), element, |_, out| out.fill(value))
}

fn end_value(solved: &Solved) -> f64 {
    let at = |field: &Field, component| field.value_at(component, [0.3, 0.0, 0.0]).unwrap();
    at(&solved.base, 0) + (0..=solved.step.degree).map(|mode| at(&solved.increment, mode)).sum::<f64>()
}

/// The numerator of Padé's approximant to e^z, of the degrees `above` and `below`.
fn pade_numerator(above: usize, below: usize, z: f64) -> f64 {
    let mut term = 1.0;
    let mut sum = 1.0;
    for j in 0..above {
        term *= z * (above - j) as f64 / ((above + below - j) * (j + 1)) as f64;
        sum += term;
    }
    sum
}

#[test]
fn a_linear_step_is_pades_approximant() {
    let start = constant(1.0);
    for degree in 0..=9 {
        for (z, newton) in [(0.3, false), (-0.4, false), (-30.0, true)] {
            let step = TimeStep { start: 0.0, length: 0.1, degree };
            let accuracy = Accuracy { newton, ..TO_ROUNDING };
            let solved = stepper().solve_for(&Linear(z), &start, start.mesh(), step, None, accuracy).unwrap();
            let expected = pade_numerator(degree, degree + 1, z) / pade_numerator(degree + 1, degree, -z);
            assert!((end_value(&solved) - expected).abs() < 1e-13, "r = {degree}, z = {z}");
        }
    }
}

#[test]
fn a_step_of_u_squared_has_the_order_2r_plus_2_at_its_end() {
    let start = constant(1.0);
    for degree in 0..3 {
        let [long, short] = [0.1, 0.05].map(|length| {
            let step = TimeStep { start: 0.0, length, degree };
            let solved = stepper().solve(&start, start.mesh(), step, None, TO_ROUNDING).unwrap();
            (end_value(&solved) - 1.0 / (1.0 - length)).abs()
        });
        assert!((long / short).log2() > 2.0 * degree as f64 + 1.9, "r = {degree}: {long:e} and {short:e}");
    }
}

#[test]
fn a_step_past_the_blow_up_is_not_solved() {
    let start = constant(1.0);
    let step = TimeStep { start: 0.0, length: 3.0, degree: 1 };
    let result = stepper().solve(&start, start.mesh(), step, None, TO_ROUNDING);
    assert!(matches!(result, Err(StepError::Diverged)));
}

/// A random function of a space, and a step of f = u from it on another.
fn random_step(from: &Space, to: &Space, accuracy: Accuracy, random: &mut Rng) -> (Field, Solved) {
    let start = Matrices::assemble(from).field(from, &numbers(from.dimension(), random));
    let step = TimeStep { start: 1.0, length: 0.05, degree: random.usize(..4) };
    let solved = stepper().solve_for(&Linear(step.length), &start, to.mesh(), step, None, accuracy).unwrap();
    (start, solved)
}

/// A space, and one that refines it.
fn two_spaces(kind: Kind, random: &mut Rng) -> [Arc<Space>; 2] {
    let coarse = space(with_any_conditions(domain(kind, random), random), 2, random);
    let fine = Arc::new(Space::new(&refined(coarse.mesh(), random), coarse.element()));
    [coarse, fine]
}

#[test]
fn a_step_solves_the_assembled_equations_also_on_a_coarser_mesh() {
    let mut random = Rng::with_seed(1);
    for (kind, coarsens) in KINDS.into_iter().flat_map(|kind| [(kind, false), (kind, true)]) {
        let [space, fine] = two_spaces(kind, &mut random);
        let (start, solved) =
            random_step(if coarsens { &fine } else { &space }, &space, TO_ROUNDING, &mut random);
        let TimeStep { degree, length, .. } = solved.step;
        let time = TimeBasis::get(degree);
        let first_mode = Array2::from_shape_fn((degree + 1, 1), |(j, _)| f64::from(j == 0));
        let identity = Array2::<f64>::eye(degree + 1);
        let solution =
            Field::combine(&[(identity.view(), &solved.increment), (first_mode.view(), &solved.base)]);
        // k·f(U) − k·Ũ_t, against which kκ·K·U must balance.
        let rest = Field::combine(&[
            ((identity * length - &time.derivative).view(), &solution),
            (time.inflow.view(), &transfer(&start, space.mesh())),
        ]);
        let matrices = Matrices::assemble(&space);
        let modes = 0..=degree;
        let unknowns = modes.clone().map(|mode| Matrices::unknowns(&space, &solution, mode));
        let found = unknowns.flat_map(|unknowns| times(&matrices.stiffness, &unknowns));
        let found: Vec<_> = found.map(|entry| length * DIFFUSION * entry).collect();
        let expected: Vec<_> = modes.flat_map(|mode| matrices.load(&rest, mode)).collect();
        assert!(relative_gap(&found, &expected) < 1e-9, "{kind:?}: {:e}", relative_gap(&found, &expected));
    }
}

#[test]
fn the_reconstruction_is_continuous_and_its_laplacian_is_the_discrete_one() {
    let mut random = Rng::with_seed(2);
    // However early the iteration stops.
    let rough = Accuracy { correction: f64::INFINITY, ..TO_ROUNDING };
    for kind in [Kind::Box(1), Kind::Sheared(2), Kind::Simplices(2), Kind::Ball(3), Kind::Cylinder] {
        let [coarse, fine] = two_spaces(kind, &mut random);
        let (value, solved) = random_step(&coarse, &fine, rough, &mut random);
        let laplacian = meshes::rough_field(&coarse, 1, &mut random);
        let start = NodalState { value, laplacian };
        let parts = Reconstruction::new(&start, &solved);

        let at =
            |point: f64| parts.solution.mix(interval::evaluation(solved.step.degree + 2, &[point]).view());
        let before = transfer(&start.value, fine.mesh());
        assert!(relative_gap(&at(-1.0).to_cells(0..1), &before.to_cells(0..1)) < 1e-12, "{kind:?}");
        assert!(relative_gap(&at(1.0).to_cells(0..1), &parts.end.value.to_cells(0..1)) < 1e-12, "{kind:?}");

        let matrices = Matrices::assemble(&fine);
        let image = times(&matrices.stiffness, &Matrices::unknowns(&fine, &parts.end.value, 0));
        let image: Vec<_> = image.iter().map(|entry| DIFFUSION * entry).collect();
        assert!(relative_gap(&image, &matrices.load(&parts.end.laplacian, 0)) < 1e-10, "{kind:?}");
    }
}
