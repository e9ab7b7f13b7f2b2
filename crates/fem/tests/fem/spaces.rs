//! The numbering of unknowns, the assembled matrices, and moving between meshes.

use crate::meshes::{KINDS, domain, numbers, refined, relative_gap, rough_field, space, spaces, times};
use blowup_fem::{Field, Matrices, project, transfer, wall_traces};
use blowup_geometry::{Condition, Domain, Point};
use fastrand::Rng;
use std::f64::consts::PI;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The value at a point from each cell whose closure holds it.
fn values_from_all_sides(field: &Field, x: Point) -> Vec<f64> {
    let element = field.element();
    let coefficients = field.to_cells(0..1);
    let cells = field.mesh().maps().iter().zip(coefficients.chunks(element.modes()));
    let near = cells.filter(|(map, _)| map.excess(map.inverse(x)) < 1e-12);
    near.map(|(map, coefficients)| dot(&element.values_at(map.inverse(x)), coefficients)).collect()
}

#[test]
fn every_vector_of_unknowns_is_a_continuous_function_that_vanishes_on_dirichlet_walls() {
    let mut random = Rng::with_seed(5);
    for space in spaces(&mut random) {
        let mesh = space.mesh();
        let unknowns = numbers(space.dimension(), &mut random);
        let field = Matrices::assemble(&space).field(&space, &unknowns);
        for map in mesh.maps().iter().step_by(mesh.cell_count() / 20 + 1) {
            for face in 0..mesh.topology().faces() {
                let x = map.face(face).point([0.4 * random.f64(), 0.4 * random.f64(), 0.0]);
                let values = values_from_all_sides(&field, x);
                assert!(values.iter().all(|value| (value - values[0]).abs() < 1e-11), "{values:?}");
            }
        }
        for (wall, trace) in mesh.walls().iter().zip(wall_traces(&field)) {
            let vanishes = trace.iter().all(|coefficient| coefficient.abs() < 1e-13);
            assert!(vanishes || wall.condition != Condition::Dirichlet);
        }
        assert!(relative_gap(&Matrices::unknowns(&space, &field, 0), &unknowns) < 1e-11);
    }
}

#[test]
fn the_defect_puts_a_field_in_the_space_and_leaves_those_that_are() {
    let mut random = Rng::with_seed(6);
    for space in spaces(&mut random) {
        let matrices = Matrices::assemble(&space);
        // More components than lanes.
        let mut field = rough_field(&space, 9, &mut random);
        field.add(1.0, &space.defect(&field, 0.0));
        for component in [0, 8] {
            let again = matrices.field(&space, &Matrices::unknowns(&space, &field, component));
            assert!(relative_gap(&again.to_cells(0..1), &field.to_cells(component..component + 1)) < 1e-12);
        }
        assert!(space.defect(&field, 0.0).size() < 1e-11 * field.size());
    }
}

/// uᵀMu and uᵀKu for u = x₀², on a domain with one condition everywhere.
fn energies(domain: Domain, condition: Condition, random: &mut Rng) -> [f64; 2] {
    let conditions = vec![condition; domain.part_count()];
    let space = space(domain.with_conditions(&conditions).unwrap(), 2, random);
    let square = project(space.mesh(), space.element(), |[x, ..], out| {
        out.iter_mut().zip(x).for_each(|(out, x)| *out = x * x);
    });
    let unknowns = Matrices::unknowns(&space, &square, 0);
    let matrices = Matrices::assemble(&space);
    [&matrices.mass, &matrices.stiffness].map(|matrix| dot(&unknowns, &times(matrix, &unknowns)))
}

#[test]
fn the_matrices_give_integrals_that_are_known() {
    use blowup_geometry::Shape::Simplex;
    let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    // Each has ∫x⁴ and ∫4x² over the body, and ∫x⁴ over its boundary.
    let cases = [
        (Domain::cuboid(&[0.0; 2], &[1.0, 2.0], &[2, 2]), [0.4, 8.0 / 3.0, 2.4]),
        (Domain::cuboid(&[0.0; 3], &[1.0; 3], &[2, 1, 2]), [0.2, 4.0 / 3.0, 1.8]),
        (
            Domain::from_cells(2, Simplex, &corners, &[vec![0, 1, 2]]),
            [1.0 / 30.0, 1.0 / 3.0, 0.2 + 0.2 * 2f64.sqrt()],
        ),
        (
            Domain::from_cells(3, Simplex, &corners, &[vec![0, 1, 2, 3]]),
            [1.0 / 210.0, 1.0 / 15.0, (2.0 + 3f64.sqrt()) / 30.0],
        ),
        (Domain::ball(3, 0.0, 1.0, 2), [4.0 * PI / 7.0, 16.0 * PI / 5.0, 4.0 * PI]),
        (Domain::cylinder(0.0, 1.0, [0.0, 1.0], [2, 2]), [PI / 3.0, 2.0 * PI, 8.0 * PI / 3.0]),
    ];
    let mut random = Rng::with_seed(7);
    for (domain, [mass, stiffness, on_walls]) in cases {
        let found = energies(domain.unwrap(), Condition::Robin(3.0), &mut random);
        assert!((found[0] / mass - 1.0).abs() < 1e-12, "{found:?}");
        assert!((found[1] / (stiffness + 3.0 * on_walls) - 1.0).abs() < 1e-12, "{found:?}");
    }
}

#[test]
fn transfer_keeps_values_when_refining_and_is_a_projection_when_coarsening() {
    let mut random = Rng::with_seed(8);
    for kind in KINDS {
        let space = space(domain(kind, &mut random), 3, &mut random);
        let fine = refined(&refined(space.mesh(), &mut random), &mut random);
        let field = rough_field(&space, 9, &mut random);
        let moved = transfer(&field, &fine);
        for map in fine.maps().iter().step_by(fine.cell_count() / 10 + 1) {
            let [before, after] = [&field, &*moved].map(|field| field.value_at(8, map.centre()).unwrap());
            assert!((before - after).abs() < 1e-11, "{kind:?}");
        }
        let rough = rough_field(&blowup_fem::Space::new(&fine, space.element()), 9, &mut random);
        let gap = transfer(&rough, space.mesh()).dot(&field) - rough.dot(&moved);
        assert!(gap.abs() < 1e-12, "{kind:?}: {gap:e}");
    }
}
