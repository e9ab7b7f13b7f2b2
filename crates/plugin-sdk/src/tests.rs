//! The tools for estimators against closed forms and dense samples.

use crate::*;

const KINDS: [(Shape, usize); 5] =
    [(Shape::Cube, 1), (Shape::Cube, 2), (Shape::Cube, 3), (Shape::Simplex, 2), (Shape::Simplex, 3)];

fn random_coefficients(basis: &ReferenceCell, random: &mut fastrand::Rng) -> Vec<f64> {
    basis.indices().iter().map(|_| random.f64() - 0.5).collect()
}

#[test]
fn the_quadrature_finds_the_basis_orthogonal() {
    for (shape, dimension) in KINDS {
        let basis = ReferenceCell::get(shape, dimension, 3);
        let rule = basis.quadrature(6);
        let values = basis.values(&rule.points);
        let gram = (&values.t() * &rule.weights).dot(&values);
        for ((i, j), product) in gram.indexed_iter() {
            let legendre: f64 = basis.indices()[i].iter().map(|&a| 1.0 / (2 * a + 1) as f64).product();
            let expected = f64::from(i == j) * if shape == Shape::Cube { legendre } else { 1.0 };
            assert!((product - expected).abs() < 1e-13, "{shape:?} {dimension}: {i} {j} {product}");
        }
    }
}

/// The divergence theorem ties together gradients, normals, areas, volumes and the points of faces.
#[test]
fn the_integral_of_a_gradient_is_the_flux_through_the_faces() {
    let mut random = fastrand::Rng::with_seed(1);
    for (shape, dimension) in KINDS {
        let mut axes = [[0.0; 3]; 3];
        for (i, c) in (0..dimension).flat_map(|i| (0..dimension).map(move |c| (i, c))) {
            axes[i][c] = random.f64() - 3.0 * f64::from(i == c);
        }
        let map = CellMap::new(shape, dimension, [0.0; 3], axes);
        let basis = ReferenceCell::get(shape, dimension, 4);
        let coefficients = random_coefficients(basis, &mut random);
        let polynomial = Expansion::new(basis, &coefficients);
        let (inside, on_face) = (basis.quadrature(4), basis.face().quadrature(4));
        for axis in 0..dimension {
            let slopes = polynomial.gradients(&inside.points).into_iter().map(|g| map.gradient(g)[axis]);
            let integral = map.volume() * slopes.zip(&inside.weights).map(|(s, w)| s * w).sum::<f64>();
            let flux = |face: usize| {
                let points: Vec<_> = on_face.points.iter().map(|&p| basis.face_point(face, p)).collect();
                map.face_area(face)
                    * map.normal(face)[axis]
                    * polynomial.values(&points).dot(&on_face.weights)
            };
            let faces = if shape == Shape::Cube { 2 * dimension } else { dimension + 1 };
            let total: f64 = (0..faces).map(flux).sum();
            assert!((integral - total).abs() < 1e-11, "{shape:?} {dimension}: {integral} {total}");
        }
        let xi = inside.points[1];
        assert!((0..3).all(|i| (map.inverse(map.point(xi))[i] - xi[i]).abs() < 1e-14));
    }
}

#[test]
fn the_maximum_is_a_close_upper_bound() {
    let mut random = fastrand::Rng::with_seed(2);
    for (shape, dimension) in KINDS {
        let nodes = polynomials::interval::chebyshev_points([301, 61, 23][dimension - 1]);
        let mut points = polynomials::quadrature::grid(dimension, &nodes);
        if shape == Shape::Simplex {
            points.iter_mut().for_each(|point| *point = polynomials::simplex::collapse(dimension, *point));
        }
        for degree in 0..=4 {
            let basis = ReferenceCell::get(shape, dimension, degree);
            let values = basis.values(&points);
            for _ in 0..10 {
                let coefficients = random_coefficients(basis, &mut random);
                let samples = values.dot(&ndarray::aview1(&coefficients));
                let sampled = samples.fold(0.0_f64, |most, value| most.max(value.abs()));
                let ratio = basis.maximum(&coefficients) / sampled;
                let most = if degree <= 1 { 1.0 + 1e-13 } else { 1.09_f64.powi(dimension as i32) };
                assert!((1.0 - 1e-13..=most).contains(&ratio), "{shape:?} {dimension} {degree}: {ratio}");
            }
        }
    }
    assert_eq!(ReferenceCell::get(Shape::Cube, 1, 1).maximum(&[1.0, f64::NAN]), f64::INFINITY);
}

#[test]
fn an_input_that_was_not_requested_names_its_need() {
    let mut problem = EllipticProblem::default();
    (problem.dimension, problem.degree, problem.sizes) = (1, 1, &[0.5, 0.5]);
    problem.source = &[1.0, 2.0, 3.0, 4.0];
    assert_eq!(problem.cell(1).source().unwrap().values(&[[1.0, 0.0, 0.0]])[0], 7.0);
    assert_eq!(problem.source_array().unwrap()[[1, 0]], 3.0);
    assert!(problem.cell(0).jump(1).unwrap_err().0.contains("with_residual_polynomials()"));
    assert!(problem.vertex_patches().unwrap_err().0.contains("with_connectivity()"));
    problem.vertices = &[0, 1, 1, 2];
    assert_eq!(problem.vertex_patches().unwrap(), [vec![0], vec![0, 1], vec![1]]);
}
