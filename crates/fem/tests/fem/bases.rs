//! One battery, which every basis of every element passes.

use crate::meshes::{numbers, relative_gap};
use blowup_fem::{Basis, Element, FaceFunctions, Flavour, Grid, map_columns};
use blowup_geometry::{Point, Shape};
use blowup_lanes::{Lanes, Mode};
use blowup_legendre::simplex;
use fastrand::Rng;
use ndarray::{Array1, Array2, Axis, s};

fn elements() -> impl Iterator<Item = &'static Element> {
    let shapes =
        [(Shape::Cube, 1), (Shape::Cube, 2), (Shape::Cube, 3), (Shape::Simplex, 2), (Shape::Simplex, 3)];
    shapes.into_iter().flat_map(|(shape, dimension)| {
        (1..=[12, 8, 4][dimension - 1]).map(move |degree| Element::get(shape, dimension, degree))
    })
}

fn bases() -> impl Iterator<Item = &'static Basis> {
    elements()
        .flat_map(|element| [Flavour::Hierarchical, Flavour::Diagonal].map(|kind| Basis::get(element, kind)))
}

fn name(element: &Element) -> String {
    format!("{:?} in {}D of degree {}", element.shape, element.dimension, element.degree)
}

/// The matrix of a kernel that keeps the number of coefficients.
fn matrix_of(element: &Element, kernel: impl Fn(&[Lanes], &mut [Lanes])) -> Array2<f64> {
    map_columns(Array2::eye(element.modes()).view(), element.modes(), kernel)
}

/// The orthogonal coefficients of each function, in local order.
fn functions(basis: &Basis) -> Array2<f64> {
    matrix_of(basis.element, |input, output| basis.synthesise(input, output)).select(Axis(1), &basis.order)
}

fn assert_close(found: &Array2<f64>, expected: &Array2<f64>, tolerance: f64, element: &Element) {
    let [found, expected] = [found, expected].map(|matrix| Vec::from_iter(matrix.iter().copied()));
    let gap = relative_gap(&found, &expected);
    assert!(gap < tolerance, "{}: off by {gap:e}", name(element));
}

fn point_in(element: &Element, random: &mut Rng) -> Point {
    let coordinates = numbers(element.dimension, random);
    element.collapsed(std::array::from_fn(|axis| coordinates.get(axis).copied().unwrap_or(0.0)))
}

fn point_on(element: &Element, face: usize, random: &mut Rng) -> Point {
    if element.is_simplex() {
        return simplex::face_point(element.dimension, face, point_in(element.face(), random));
    }
    let mut point = point_in(element, random);
    point[face / 2] = if face % 2 == 1 { 1.0 } else { -1.0 };
    point
}

fn values(element: &Element, points: &[Point]) -> Array2<f64> {
    let rows = points.iter().flat_map(|&point| element.values_at(point)).collect();
    Array2::from_shape_vec((points.len(), element.modes()), rows).unwrap()
}

#[test]
fn sum_factorisation_gives_the_plain_values_and_projection_undoes_it() {
    for element in elements() {
        let grid = Grid::gauss(element, 2 * element.degree);
        let identity = Array2::eye(element.modes());
        let fast = map_columns(identity.view(), grid.size(), |input, output| {
            output.copy_from_slice(&grid.evaluate(input));
        });
        let plain = values(element, &grid.points);
        assert_close(&fast, &plain, 1e-13, element);
        let projected = map_columns(plain.view(), element.modes(), |input, output| {
            grid.project(&mut input.to_vec(), output)
        });
        assert_close(&projected, &identity, 1e-13, element);
    }
}

#[test]
fn derivatives_are_the_limits_of_differences_and_have_their_adjoints() {
    const SPACING: f64 = 1e-6;
    let mut random = Rng::with_seed(1);
    for element in elements() {
        let points = [0; 4].map(|_| point_in(element, &mut random));
        let masses = Array2::from_diag(&Array1::from(element.masses.clone()));
        for axis in 0..element.dimension {
            let [derivative, adjoint] = [false, true].map(|adjoint| {
                matrix_of(element, |input, output| {
                    element.derivative(axis, adjoint, input, output, Mode::Set)
                })
            });
            let shifted =
                |by: f64| points.map(|xi| std::array::from_fn(|i| xi[i] + by * f64::from(i == axis)));
            let differences = values(element, &shifted(SPACING)) - values(element, &shifted(-SPACING));
            let slopes = values(element, &points).dot(&derivative);
            assert_close(&slopes, &(differences / (2.0 * SPACING)), 1e-7, element);
            assert_close(&masses.dot(&adjoint), &derivative.t().dot(&masses), 1e-13, element);
        }
    }
}

#[test]
fn the_bound_of_a_polynomial_is_above_its_values() {
    let mut random = Rng::with_seed(2);
    for element in elements() {
        let points = Vec::from_iter((0..20).map(|_| point_in(element, &mut random)));
        let bounds = map_columns(Array2::eye(element.modes()).view(), 1, |input, output| {
            output[0] = element.bound(input);
        });
        let slack = bounds * (1.0 + 1e-13) - values(element, &points).mapv(f64::abs);
        assert!(slack.iter().all(|&slack| slack >= 0.0), "{}", name(element));
    }
}

#[test]
fn analysis_undoes_synthesis_and_moments_are_its_adjoint() {
    for basis in bases() {
        let element = basis.element;
        let synthesis = matrix_of(element, |input, output| basis.synthesise(input, output));
        let analysis = matrix_of(element, |input, output| basis.analyse(input, output));
        let moments = matrix_of(element, |input, output| basis.moments(input, output));
        assert_close(&synthesis.dot(&analysis), &Array2::eye(element.modes()), 1e-11, element);
        assert_close(&moments, &(&synthesis.t() * &Array1::from(element.masses.clone())), 1e-14, element);
    }
}

#[test]
fn only_the_functions_of_a_face_are_seen_on_it() {
    let mut random = Rng::with_seed(3);
    for basis in bases() {
        let element = basis.element;
        let faces = if element.is_simplex() { element.dimension + 1 } else { 2 * element.dimension };
        for face in 0..faces {
            let points = [0; 6].map(|_| point_on(element, face, &mut random));
            let on_face = values(element, &points).dot(&functions(basis));
            let is_seen = |function: &usize| on_face.column(*function).iter().any(|value| value.abs() > 1e-9);
            let seen = Vec::from_iter((0..element.modes()).filter(is_seen));
            assert_eq!(seen, FaceFunctions::get(basis, face).functions, "{}", name(element));
            assert!(seen.iter().all(|&function| function < basis.shared()));
        }
    }
}

#[test]
fn the_linear_functions_sum_to_one_on_the_boundary() {
    let mut random = Rng::with_seed(4);
    for basis in bases() {
        let element = basis.element;
        let sums = Array1::from_iter(basis.linear_functions().iter().map(|hats| hats.0.iter().sum::<f64>()));
        let one = functions(basis).slice(s![.., ..basis.shared()]).dot(&sums);
        let points = [0, 1].map(|face| point_on(element, face, &mut random));
        let found = values(element, &points).dot(&one).insert_axis(Axis(1));
        assert_close(&found, &Array2::ones((2, 1)), 1e-12, element);
    }
}

#[test]
fn the_bubbles_of_the_diagonal_basis_are_orthonormal_and_orthogonal_to_the_rest() {
    for element in elements() {
        let basis = Basis::get(element, Flavour::Diagonal);
        let functions = functions(basis);
        let mass = (&functions.t() * &Array1::from(element.masses.clone())).dot(&functions);
        let bubbles = s![basis.shared().., ..];
        let identity = Array2::eye(element.modes());
        assert_close(&mass.slice(bubbles).to_owned(), &identity.slice(bubbles).to_owned(), 1e-11, element);
    }
}
