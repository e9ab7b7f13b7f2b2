//! The fast kernels against the assembled matrices and against derivatives that are known.

use crate::meshes::{KINDS, Kind, domain, numbers, relative_gap, rough_field, space, spaces, times};
use blowup_fem::{Field, Matrices, laplacian, normal_jumps, project, radial_remainders, stiffness};
use blowup_geometry::Neighbour;
use fastrand::Rng;

fn laplacian_of(field: &Field) -> Field {
    field
        .derive(1, |batch, out| laplacian(field.mesh(), field.element(), batch, 1.0, field.batch(batch), out))
}

#[test]
fn the_stiffness_kernel_is_the_assembled_matrix() {
    let mut random = Rng::with_seed(9);
    for space in spaces(&mut random) {
        let matrices = Matrices::assemble(&space);
        let unknowns = numbers(space.dimension(), &mut random);
        let field = matrices.field(&space, &unknowns);
        let image = field.derive(1, |batch, out| {
            stiffness(space.mesh(), space.element(), batch, 1.0, field.batch(batch), out);
        });
        let gap = relative_gap(&matrices.load(&image, 0), &times(&matrices.stiffness, &unknowns));
        assert!(gap < 1e-12, "{:?}: {gap:e}", space.mesh().domain().conditions());
    }
}

#[test]
fn a_smooth_polynomial_has_its_laplacian_and_no_jumps() {
    let mut random = Rng::with_seed(10);
    for kind in KINDS {
        let space = space(domain(kind, &mut random), 4, &mut random);
        let of_formula = |formula: &(dyn Fn(f64, f64, f64) -> f64 + Sync)| {
            project(space.mesh(), space.element(), |[x, y, z], out| {
                out.iter_mut().enumerate().for_each(|(i, out)| *out = formula(x[i], y[i], z[i]));
            })
        };
        let field = of_formula(&|x, y, z| x.powi(4) + y.powi(3) + y * z * z);
        let power = space.mesh().domain().radial_power() as f64;
        let in_z = f64::from(space.element().dimension == 3);
        let expected = of_formula(&|x, y, _| (12.0 + 4.0 * power) * x * x + (6.0 + 2.0 * in_z) * y);
        assert!(
            relative_gap(&laplacian_of(&field).to_cells(0..1), &expected.to_cells(0..1)) < 1e-10,
            "{kind:?}"
        );
        assert!(normal_jumps(&field).size() < 1e-10, "{kind:?}");
    }
}

#[test]
fn the_laplacian_and_the_jumps_are_the_stiffness_integrated_by_parts() {
    let mut random = Rng::with_seed(11);
    for space in spaces(&mut random).iter().filter(|space| !space.mesh().domain().is_round()) {
        let mesh = space.mesh();
        let matrices = Matrices::assemble(space);
        let [u, v] = [0; 2].map(|_| numbers(space.dimension(), &mut random));
        let expected: f64 = times(&matrices.stiffness, &u).iter().zip(&v).map(|(a, b)| a * b).sum();
        let [u, v] = [u, v].map(|unknowns| matrices.field(space, &unknowns));

        let face_element = space.element().face();
        let faces = mesh.topology().faces();
        let jumps = normal_jumps(&u).to_cells(0..faces);
        let mut found = -laplacian_of(&u).dot(&v);
        for (index, jump) in jumps.chunks(face_element.modes()).enumerate() {
            let (cell, face) = (index / faces, index % faces);
            let is_shared = matches!(mesh.topology().across(cell)[face].neighbour, Neighbour::Same(_));
            let map = &mesh.maps()[cell];
            let area = map.face_density(face) * map.volume() * if is_shared { 0.5 } else { 1.0 };
            found += area * mean_product(&v, cell, face, jump);
        }
        assert!((found - expected).abs() < 1e-11 * u.size() * v.size(), "{found} against {expected}");
    }
}

/// The mean over a face of a field times the polynomial with these coefficients, by Gauss's rule.
fn mean_product(field: &Field, cell: usize, face: usize, polynomial: &[f64]) -> f64 {
    use blowup_legendre::quadrature::{gauss, grid, simplex_rule};
    let element = field.element();
    let dimension = element.dimension - 1;
    let count = element.degree + 2;
    let (points, weights) = if element.is_simplex() {
        simplex_rule(dimension, count)
    } else {
        let (nodes, weights) = gauss(count);
        let product = |factors: &[f64; 3]| factors[..dimension].iter().map(|weight| 0.5 * weight).product();
        (grid(dimension, &nodes), grid(dimension, &weights).iter().map(product).collect())
    };
    let map = &field.mesh().maps()[cell];
    let coefficients = field.batch(cell / 8);
    let term = |(&point, weight): (&[f64; 3], f64)| {
        let own = element.values_at(map.inverse(map.face(face).point(point)));
        let value: f64 = own.iter().zip(coefficients).map(|(a, c)| a * c.0[cell % 8]).sum();
        weight
            * value
            * element.face().values_at(point).iter().zip(polynomial).map(|(a, c)| a * c).sum::<f64>()
    };
    points.iter().zip(weights).map(term).sum()
}

#[test]
fn the_remainder_covers_what_the_radial_laplacian_leaves_out() {
    const SPACING: f64 = 1e-4;
    let mut random = Rng::with_seed(12);
    for (kind, degree) in [(Kind::Ball(2), 1), (Kind::Ball(3), 2), (Kind::Ball(10), 5), (Kind::Cylinder, 3)] {
        let space = space(domain(kind, &mut random), degree, &mut random);
        let field = rough_field(&space, 1, &mut random);
        let polynomial = laplacian_of(&field);
        let power = space.mesh().domain().radial_power() as f64;
        let mut sharpest = 0.0_f64;
        for (map, remainder) in space.mesh().maps().iter().zip(&radial_remainders(&field)[0]) {
            let xi = [0.998, 0.9 * random.f64(), 0.0];
            let along = |axis: usize| {
                let at = |by: f64| {
                    let shifted = std::array::from_fn(|i| xi[i] + by * f64::from(i == axis));
                    field.value_at(0, map.point(shifted)).unwrap()
                };
                let step = SPACING * map.axes[axis][axis];
                [
                    (at(SPACING) - at(-SPACING)) / (2.0 * step),
                    (at(SPACING) - 2.0 * at(0.0) + at(-SPACING)) / step.powi(2),
                ]
            };
            let x = map.point(xi);
            let exact =
                power * along(0)[0] / x[0] + (0..map.dimension).map(|axis| along(axis)[1]).sum::<f64>();
            let gap = x[0] * (exact - polynomial.value_at(0, x).unwrap()).abs();
            let noise = 1e-5 * x[0] / map.axes[0][0].powi(2);
            assert!(gap <= remainder + noise, "{kind:?}: {gap:e} against {remainder:e}");
            sharpest = sharpest.max((gap - noise) / remainder);
        }
        assert!(sharpest > 0.3, "{kind:?}: {sharpest}");
    }
}
