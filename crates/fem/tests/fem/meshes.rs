//! Random meshes of every kind, and random data on them. The tests of the solvers share this file.

use blowup_fem::{Element, Field, Space};
use blowup_geometry::{Condition, Domain, Mark, Mesh, Point, Shape};
use fastrand::Rng;
use std::sync::Arc;

/// A kind of domain, with its dimension.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Box(usize),
    /// Parallelepipeds, each in an orientation of its own.
    Sheared(usize),
    Simplices(usize),
    Ball(usize),
    Cylinder,
}

pub const KINDS: [Kind; 12] = [
    Kind::Box(1),
    Kind::Box(2),
    Kind::Box(3),
    Kind::Sheared(1),
    Kind::Sheared(2),
    Kind::Sheared(3),
    Kind::Simplices(2),
    Kind::Simplices(3),
    Kind::Ball(2),
    Kind::Ball(3),
    Kind::Ball(7),
    Kind::Cylinder,
];

/// A sheared grid of two cubes along each axis, which may be cut into simplices.
fn sheared(dimension: usize, shape: Shape, random: &mut Rng) -> Domain {
    let shear = [0; 3].map(|_| 0.6 * random.f64() - 0.3);
    let vertex = |number: usize| -> Point {
        let [x, y, z] = [1, 3, 9].map(|stride| (number / stride % 3) as f64 / 2.0);
        [x + shear[0] * y + shear[1] * z, 1.3 * y + shear[2] * z, 0.8 * z]
    };
    let vertices: Vec<_> = (0..3usize.pow(dimension as u32)).map(vertex).collect();
    let offset = |corner: usize| (corner & 1) + 3 * (corner >> 1 & 1) + 9 * (corner >> 2);
    let mut cells = Vec::new();
    for cube in 0..1 << dimension {
        let number = |corner: usize| offset(cube) + offset(corner);
        if shape == Shape::Cube {
            let mut axes = Vec::from_iter(0..dimension);
            random.shuffle(&mut axes);
            let flips = random.usize(..1 << dimension);
            let turned = |corner: usize| (0..dimension).map(|i| (corner >> i & 1) << axes[i]).sum::<usize>();
            cells.push((0..1 << dimension).map(|corner| number(turned(corner) ^ flips)).collect());
            continue;
        }
        let paths: &[&[usize]] = match dimension {
            2 => &[&[0, 1, 3], &[0, 2, 3]],
            _ => &[&[0, 1, 3, 7], &[0, 1, 5, 7], &[0, 2, 3, 7], &[0, 2, 6, 7], &[0, 4, 5, 7], &[0, 4, 6, 7]],
        };
        cells.extend(paths.iter().map(|path| path.iter().map(|&corner| number(corner)).collect()));
    }
    let domain = Domain::from_cells(dimension, shape, &vertices, &cells).unwrap();
    let parts: Vec<_> = (0..domain.boundary_faces().len()).map(|face| face % 3).collect();
    domain.with_parts(&parts).unwrap()
}

/// A domain with Dirichlet conditions. A round one may have a hole.
pub fn domain(kind: Kind, random: &mut Rng) -> Domain {
    let inner = if random.bool() { 0.0 } else { 0.5 * random.f64() };
    match kind {
        Kind::Box(d) => {
            Domain::cuboid(&[-0.5, 0.0, 1.0][..d], &[0.7, 0.9, 1.8][..d], &[3, 2, 2][..d]).unwrap()
        }
        Kind::Sheared(d) => sheared(d, Shape::Cube, random),
        Kind::Simplices(d) => sheared(d, Shape::Simplex, random),
        Kind::Ball(n) => Domain::ball(n, inner, 1.3, 3).unwrap(),
        Kind::Cylinder => Domain::cylinder(inner, 1.3, [-0.4, 0.5], [2, 2]).unwrap(),
    }
}

/// The same domain with a random condition on each part.
pub fn with_any_conditions(domain: Domain, random: &mut Rng) -> Domain {
    let condition = |_| match random.usize(..3) {
        0 => Condition::Dirichlet,
        1 => Condition::Neumann,
        _ => Condition::Robin(5.0 * random.f64()),
    };
    let mut conditions: Vec<_> = (0..domain.part_count()).map(condition).collect();
    let last_axis = domain.dimension() - 1;
    if domain.is_box() && !(domain.is_round() && last_axis == 0) && random.usize(..3) == 0 {
        conditions[2 * last_axis..].fill(Condition::Periodic);
    }
    domain.with_conditions(&conditions).unwrap()
}

/// The mesh with about a quarter of its cells split, and at least one.
pub fn refined(mesh: &Arc<Mesh>, random: &mut Rng) -> Arc<Mesh> {
    let certain = random.usize(..mesh.cell_count());
    let mark =
        |cell: usize| if cell == certain || random.usize(..4) == 0 { Mark::Refine } else { Mark::Keep };
    mesh.adapt(&Vec::from_iter((0..mesh.cell_count()).map(mark)))
}

/// A space on a randomly refined mesh, which has hanging nodes if its cells are cubes.
pub fn space(domain: Domain, degree: usize, random: &mut Rng) -> Arc<Space> {
    let element = Element::of(&domain, degree);
    let mut mesh = refined(&Mesh::new(&Arc::new(domain)), random);
    if element.dimension < 3 {
        mesh = refined(&mesh, random);
    }
    Arc::new(Space::new(&mesh, element))
}

/// Spaces of every kind under random conditions, in low and in higher degrees.
pub fn spaces(random: &mut Rng) -> Vec<Arc<Space>> {
    let mut spaces = Vec::new();
    for kind in KINDS {
        for round in 0..3 {
            let domain = with_any_conditions(domain(kind, random), random);
            let degree = if domain.dimension() == 3 { [1, 2, 3] } else { [1, 3, 6] }[round];
            spaces.push(space(domain, degree, random));
        }
    }
    spaces
}

/// Numbers between −1 and 1.
pub fn numbers(count: usize, random: &mut Rng) -> Vec<f64> {
    (0..count).map(|_| 2.0 * random.f64() - 1.0).collect()
}

/// A field with random coefficients, which is not continuous.
pub fn rough_field(space: &Space, components: usize, random: &mut Rng) -> Field {
    let count = space.mesh().cell_count() * space.element().modes() * components;
    Field::from_cells(space.mesh(), space.element(), &numbers(count, random)).unwrap()
}

/// The largest difference of two vectors, relative to the largest entry of the second. NaN if any entry is.
pub fn relative_gap(found: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let gap = blowup_fem::maximum(found.iter().zip(expected).map(|(a, b)| (a - b).abs()));
    gap / blowup_fem::maximum(expected.iter().map(|entry| entry.abs())).max(f64::MIN_POSITIVE)
}

/// The product of a sparse matrix and a vector.
pub fn times(matrix: &sprs::CsMat<f64>, vector: &[f64]) -> Vec<f64> {
    matrix
        .outer_iterator()
        .map(|row| row.iter().map(|(column, entry)| entry * vector[column]).sum())
        .collect()
}
