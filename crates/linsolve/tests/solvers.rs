//! Both solvers against the assembled matrices, and the orders of the Galerkin solution.

#[path = "../../fem/tests/fem/meshes.rs"]
mod meshes;

use blowup_fem::{Element, Field, Matrices, Space, maximum, project};
use blowup_geometry::{Domain, Mesh};
use blowup_linsolve::{Solver, galerkin};
use fastrand::Rng;
use meshes::{Kind, domain, refined, relative_gap, rough_field, space, spaces, times, with_any_conditions};
use std::sync::Arc;

/// Solves for random loads, and returns the largest relative residual of (σM + κK)x = b.
fn residual(
    slot: &mut Option<Solver>,
    space: &Arc<Space>,
    mass: f64,
    accuracy: f64,
    random: &mut Rng,
) -> f64 {
    const DIFFUSION: f64 = 0.7;
    // Half a vector, a whole one, and more than one.
    let components = [3, 8, 9][random.usize(..3)];
    let loads = rough_field(space, components, random);
    let solver = Solver::prepare(slot, space, mass, DIFFUSION).unwrap();
    let solution =
        solver.solve_checked(components, |batch, out| out.copy_from_slice(loads.batch(batch)), accuracy);
    assert!(solution.converged);
    assert!(space.defect(&solution.field, 0.0).size() < 1e-10 * solution.field.size());

    let matrices = Matrices::assemble(space);
    let matrix =
        &matrices.mass.map(|entry| mass * entry) + &matrices.stiffness.map(|entry| DIFFUSION * entry);
    maximum([0, components - 1].map(|component| {
        let unknowns = Matrices::unknowns(space, &solution.field, component);
        relative_gap(&times(&matrix, &unknowns), &matrices.load(&loads, component))
    }))
}

#[test]
fn the_factorisation_solves_the_assembled_system() {
    let mut random = Rng::with_seed(1);
    for space in spaces(&mut random).iter().filter(|space| space.skeleton() < 1000) {
        let mass = 10f64.powi(random.i32(0..5));
        let residual = residual(&mut None, space, mass, 0.0, &mut random);
        assert!(residual < 1e-10, "{:?}: {residual:e}", space.mesh().domain().conditions());
    }
}

#[test]
fn conjugate_gradients_solve_the_assembled_system() {
    let mut random = Rng::with_seed(2);
    // With the larger σ there is no coarse space.
    for (kind, mass) in
        [(Kind::Box(3), 1.0), (Kind::Box(3), 1e5), (Kind::Sheared(3), 1.0), (Kind::Simplices(3), 1.0)]
    {
        let mut space = space(with_any_conditions(domain(kind, &mut random), &mut random), 3, &mut random);
        while space.skeleton() < 1000 {
            space = Arc::new(Space::new(&refined(space.mesh(), &mut random), space.element()));
        }
        let residual = residual(&mut None, &space, mass, 1e-11, &mut random);
        assert!(residual < 1e-8, "{kind:?}: {residual:e}");
    }
}

#[test]
fn a_solver_that_is_reused_follows_the_mesh_and_the_mass() {
    let mut random = Rng::with_seed(3);
    for kind in [Kind::Box(2), Kind::Simplices(2), Kind::Ball(3), Kind::Cylinder] {
        let coarse = space(with_any_conditions(domain(kind, &mut random), &mut random), 3, &mut random);
        let fine = Arc::new(Space::new(&refined(coarse.mesh(), &mut random), coarse.element()));
        let mut slot = None;
        for (space, mass) in [(&coarse, 2.0), (&fine, 2.0), (&fine, 30.0)] {
            assert!(residual(&mut slot, space, mass, 0.0, &mut random) < 1e-10, "{kind:?}");
        }
    }
}

/// A function of r and z.
type Function<'a> = &'a (dyn Fn(f64, f64) -> f64 + Sync);

fn sampled(space: &Space, function: Function<'_>) -> Field {
    project(space.mesh(), space.element(), |[r, z, _], out| {
        out.iter_mut().enumerate().for_each(|(i, out)| *out = function(r[i], z[i]));
    })
}

/// The error in the maximum norm of the Galerkin solution on the initial mesh.
fn galerkin_error(domain: Domain, degree: usize, solution: Function<'_>, source: Function<'_>) -> f64 {
    let element = Element::of(&domain, degree);
    let space = Arc::new(Space::new(&Mesh::new(&Arc::new(domain)), element));
    let found = galerkin(&space, 1.0, &sampled(&space, source), 0.0).unwrap();
    let corners =
        space.mesh().maps().iter().flat_map(|map| [-1.0, -0.3, 0.4].map(|xi| map.point([xi, xi, 0.0])));
    maximum(corners.map(|x| (found.value_at(0, x).unwrap() - solution(x[0], x[1])).abs()))
}

/// exp(−r²) − 1/e, and minus its Laplacian in n dimensions.
fn bell(r: f64, dimension: usize) -> [f64; 2] {
    let value = (-r * r).exp();
    [value - (-1f64).exp(), (2.0 * dimension as f64 - 4.0 * r * r) * value]
}

fn error_on_ball(dimension: usize, degree: usize, cells: usize) -> f64 {
    let ball = Domain::ball(dimension, 0.0, 1.0, cells).unwrap();
    galerkin_error(ball, degree, &|r, _| bell(r, dimension)[0], &|r, _| bell(r, dimension)[1])
}

#[test]
fn round_bodies_converge_at_the_full_order() {
    let on_cylinder = |degree: usize, cells: usize| {
        let cylinder = Domain::cylinder(0.0, 1.0, [0.0, std::f64::consts::PI], [cells; 2]).unwrap();
        let source = |r: f64, z: f64| (bell(r, 2)[0] + bell(r, 2)[1]) * z.sin();
        galerkin_error(cylinder, degree, &|r, z| bell(r, 2)[0] * z.sin(), &source)
    };
    for degree in [2, 3, 4] {
        let balls = [2, 3, 10].map(|dimension| [16, 32].map(|cells| error_on_ball(dimension, degree, cells)));
        for [coarse, fine] in balls.into_iter().chain([[8, 16].map(|cells| on_cylinder(degree, cells))]) {
            let order = (coarse / fine).log2();
            assert!(
                order > degree as f64 + 0.8 && fine < 0.05f64.powi(degree as i32),
                "{degree}: {coarse:e} {fine:e}"
            );
        }
    }
}

/// The weight hides the centre, so rounding there grows with n and p. It shrinks with the square of the cell.
#[test]
fn high_dimensions_and_degrees_come_close_to_rounding() {
    for dimension in Domain::BALL_DIMENSIONS {
        for degree in [8, 12, 16] {
            let error = error_on_ball(dimension, degree, 64);
            let allowed = if dimension <= 7 || degree == 8 { 1e-12 } else { 1e-8 };
            assert!(error < allowed, "n = {dimension}, p = {degree}: {error:e}");
        }
    }
}
