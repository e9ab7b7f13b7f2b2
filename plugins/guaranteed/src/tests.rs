//! The pieces of the bound, each against quadrature or dense sampling.

use crate::Guaranteed;
use crate::green::radius;
use crate::reference::reference;
use crate::remainder::{Map, remainders};
use blowup_plugin_sdk::polynomials::interval::legendre;
use blowup_plugin_sdk::polynomials::quadrature::{gauss, grid, simplex_rule};
use blowup_plugin_sdk::polynomials::simplex::{collapse, face_point, function, indices};
use blowup_plugin_sdk::{EllipticProblem, Estimator, Neighbour, Shape};
use fastrand::Rng;

const CELLS: [(Shape, usize); 5] =
    [(Shape::Cube, 1), (Shape::Cube, 2), (Shape::Cube, 3), (Shape::Simplex, 2), (Shape::Simplex, 3)];

fn random(rng: &mut Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| 2.0 * rng.f64() - 1.0).collect()
}

fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn basis(shape: Shape, dimension: usize, degree: usize, xi: [f64; 3]) -> Vec<f64> {
    if shape == Shape::Simplex {
        return indices(dimension, degree)
            .into_iter()
            .map(|alpha| function(dimension, alpha, xi).0)
            .collect();
    }
    xi[..dimension].iter().fold(vec![1.0], |inner, &x| {
        legendre(degree + 1, x).into_iter().flat_map(|p| inner.iter().map(move |v| v * p)).collect()
    })
}

/// Points with weights that sum to 1.
fn rule(shape: Shape, dimension: usize, count: usize) -> Vec<([f64; 3], f64)> {
    if shape == Shape::Simplex {
        let (points, weights) = simplex_rule(dimension, count);
        return points.into_iter().zip(weights).collect();
    }
    let (nodes, weights) = gauss(count);
    let weights =
        grid(dimension, &weights).into_iter().map(|w| w[..dimension].iter().map(|w| 0.5 * w).product());
    grid(dimension, &nodes).into_iter().zip(weights).collect()
}

fn on_face(shape: Shape, dimension: usize, face: usize, point: [f64; 3]) -> [f64; 3] {
    if shape == Shape::Simplex {
        return face_point(dimension, face, point);
    }
    let mut xi = point.to_vec();
    xi.insert(face / 2, if face % 2 == 1 { 1.0 } else { -1.0 });
    [xi[0], xi[1], xi[2]]
}

/// Evenly spread points, the vertices among them.
fn samples(shape: Shape, dimension: usize) -> Vec<[f64; 3]> {
    let count = [2001, 61, 15][dimension - 1];
    let nodes: Vec<_> = (0..count).map(|i| 2.0 * f64::from(i) / f64::from(count - 1) - 1.0).collect();
    let place = |point| if shape == Shape::Simplex { collapse(dimension, point) } else { point };
    grid(dimension, &nodes).into_iter().map(place).collect()
}

fn sheared(rng: &mut Rng, dimension: usize) -> [[f64; 3]; 3] {
    let mut entry = |i: usize, k: usize| match (i.max(k) < dimension, i == k) {
        (false, _) => 0.0,
        (true, true) => (1.0 + rng.f64()) * if rng.bool() { 1.0 } else { -1.0 },
        (true, false) => 0.9 * rng.f64() - 0.45,
    };
    std::array::from_fn(|i| std::array::from_fn(|k| entry(i, k)))
}

/// The length or area of a face of the mapped cell, from the Gram determinant of its edges.
fn face_measure(shape: Shape, dimension: usize, face: usize, jacobian: &[[f64; 3]; 3]) -> f64 {
    let image = |point| {
        let xi = on_face(shape, dimension, face, point);
        [0, 1, 2].map(|k| inner(&xi, &jacobian.map(|edge| edge[k])))
    };
    let edge = |point| [0, 1, 2].map(|k| image(point)[k] - image([0.0; 3])[k]);
    let (a, b) = (edge([1.0, 0.0, 0.0]), edge([0.0, 1.0, 0.0]));
    let (length, area) = if shape == Shape::Simplex { (1.0, 0.5) } else { (2.0, 4.0) };
    match dimension {
        1 => 1.0,
        2 => length * inner(&a, &a).sqrt(),
        _ => area * (inner(&a, &a) * inner(&b, &b) - inner(&a, &b).powi(2)).sqrt(),
    }
}

/// The product of the functions that vanish on each of the `free` faces, and its gradient in ξ.
fn vanishing(shape: Shape, gradients: &[[f64; 3]], free: usize, xi: [f64; 3]) -> (f64, [f64; 3]) {
    let mut product = (1.0, [0.0; 3]);
    for (face, gradient) in gradients.iter().enumerate().filter(|(face, _)| free >> face & 1 == 1) {
        let offset =
            if shape == Shape::Simplex { f64::from(face == 0) } else { 1.0 - 2.0 * (face % 2) as f64 };
        let factor = inner(gradient, &xi) + offset;
        product = (product.0 * factor, [0, 1, 2].map(|i| product.1[i] * factor + product.0 * gradient[i]));
    }
    product
}

/// ∫Rv − ∮Jv = ∫ρv − ∫F·∇v on a sheared cell, for a v that is not a polynomial and vanishes on the free faces; and
/// the measured sizes are those of that F.
#[test]
fn the_flux_represents_the_residual_exactly() {
    let mut rng = Rng::with_seed(1);
    let cases = [(3, false), (6, false), (3, true), (4, true), (6, true)];
    for ((shape, dimension), (degree, is_at_wall)) in
        CELLS.into_iter().flat_map(|cell| cases.map(|case| (cell, case)))
    {
        let tables = reference(shape, dimension, degree);
        let layout = tables.layout();
        let free = if is_at_wall { rng.usize(1..1 << layout.face_gradients.len()) } else { 0 };
        let jacobian = sheared(&mut rng, dimension);
        let map = Map::new(dimension, &jacobian, 1.0);
        let volume = map.determinant * layout.volume;
        let residual = random(&mut rng, layout.modes);
        let jumps = random(&mut rng, layout.data() - layout.modes);
        let mut data = residual.clone();
        for (jump, gradient) in jumps.chunks(layout.face_modes).zip(&layout.face_gradients) {
            data.extend(jump.iter().map(|j| j * map.steepness(*gradient)));
        }
        let mut flux = vec![f64::NAN; dimension * layout.flux_modes.len()];
        tables.lift(free, map.edges.map(|edge| inner(&edge, &edge)), &mut data, &mut flux);
        let reference_flux = |xi| {
            let values = basis(shape, dimension, degree + 1, xi);
            [0, 1, 2].map(|i| {
                flux.chunks(dimension).zip(&values).map(|(f, v)| f.get(i).unwrap_or(&0.0) * v).sum::<f64>()
            })
        };
        let flux_at = |xi| {
            let components = reference_flux(xi);
            [0, 1, 2].map(|k| inner(&components, &jacobian.map(|edge| edge[k])))
        };

        let wave = random(&mut rng, 3);
        let exponential = |xi: [f64; 3]| inner(&xi, &jacobian.map(|edge| inner(&edge, &wave))).exp();
        let cutoff = |xi| vanishing(shape, &layout.face_gradients, free, xi);
        let test = |xi| exponential(xi) * cutoff(xi).0;
        let (mut defect, mut mean_square, mut mean_fourth) = (0.0, 0.0, 0.0);
        for (xi, weight) in rule(shape, dimension, 16) {
            let (r, f) = (inner(&residual, &basis(shape, dimension, degree, xi)), flux_at(xi));
            defect += volume * weight * (r - data[0] + inner(&f, &wave)) * test(xi);
            defect += volume * weight * exponential(xi) * inner(&reference_flux(xi), &cutoff(xi).1);
            mean_square += weight * inner(&f, &f);
            mean_fourth += weight * inner(&f, &f).powi(2);
        }
        for (face, jump) in jumps.chunks(layout.face_modes).enumerate() {
            for (point, weight) in rule(shape, dimension - 1, 13) {
                let value = inner(jump, &basis(shape, dimension - 1, degree, point));
                let measure = face_measure(shape, dimension, face, &jacobian);
                defect -= measure * weight * value * test(on_face(shape, dimension, face, point));
            }
        }
        assert!(defect.abs() < 1e-10 * volume, "{shape:?} {dimension} {degree}: {defect:e}");

        let (jacobians, neighbours) = ([jacobian], vec![Neighbour::Coarser(0); layout.face_gradients.len()]);
        let mut problem = EllipticProblem::default();
        (problem.dimension, problem.diffusion, problem.volume) = (dimension, 1.0, 4.0 * volume);
        (problem.jacobians, problem.neighbours) = (&jacobians, &neighbours);
        (problem.residual, problem.jumps) = (&residual, &jumps);
        let (found, unit) = (remainders(&problem, &*tables, |_| free)[0], radius(dimension, problem.volume));
        let close = |a: f64, b: f64| (a / b - 1.0).abs() < 1e-10;
        assert!(close(found.fraction, 0.25) && (found.density - data[0] * unit * unit).abs() < 1e-9);
        assert!(close(found.fullness * (found.peak / unit).powi(2), mean_square));
        let fourth = found.quartic_fullness * (found.peak / unit).powi(4);
        assert!(if shape == Shape::Simplex { close(fourth, mean_fourth) } else { fourth >= mean_fourth });
        let peak =
            samples(shape, dimension).into_iter().map(flux_at).map(|f| inner(&f, &f)).fold(0.0, f64::max);
        assert!(found.peak / unit >= peak.sqrt() * (1.0 - 1e-12));
    }
}

#[test]
fn the_correction_is_bounded_and_its_linear_part_marks_nothing() {
    let mut rng = Rng::with_seed(2);
    for ((shape, dimension), degree) in CELLS.into_iter().flat_map(|cell| [(cell, 3), (cell, 4), (cell, 7)]) {
        let tables = reference(shape, dimension, degree);
        let modes = tables.layout().modes;
        let values: Vec<_> =
            samples(shape, dimension).iter().map(|&xi| basis(shape, dimension, degree, xi)).collect();
        // Enough cells that some keep their coarse bound.
        for (cells, sparse) in [(1, true), (1, true), (1, false), (1, false), (1, false), (40, false)] {
            let mut z = random(&mut rng, cells * modes);
            z.iter_mut().for_each(|c| *c *= f64::from(!sparse || rng.usize(..modes) < 3));
            let at_samples = z.chunks(modes).flat_map(|z| values.iter().map(|v| inner(z, v).abs()));
            let truth = at_samples.fold(0.0, f64::max);
            let bound = crate::largest(&tables.correction_bounds(&z, &mut vec![0.0; cells]));
            assert!(bound >= truth * (1.0 - 1e-13), "{shape:?} {dimension} {degree}: {bound} < {truth}");
            assert!(shape == Shape::Cube || bound <= 4.0 * truth, "{dimension} {degree}: {bound}, {truth}");
        }
        let (mut z, mut indicators) = (vec![0.0; 2 * modes], [f64::NAN; 2]);
        (z[0], z[1], z[2 * modes - 1]) = (5.0, -3.0, 1.0);
        assert!(tables.correction_bounds(&z, &mut indicators)[0] >= 8.0);
        assert!(indicators[0] == 0.0 && indicators[1] > 0.9, "{indicators:?}");
    }
}

/// The estimate and indicators for random data of some size, on 70 cells that shrink to 1e-12.
fn estimate(shape: Shape, dimension: usize, size: f64, spoil: Option<usize>) -> Vec<f64> {
    let (mut rng, tables) = (Rng::with_seed(3), reference(shape, dimension, 3));
    let layout = tables.layout();
    let (mut jacobians, mut arrays) = (Vec::new(), [(); 3].map(|()| Vec::new()));
    for h in (0..70).map(|cell| 0.67_f64.powi(cell)) {
        jacobians.push(sheared(&mut rng, dimension).map(|edge| edge.map(|x| h * x)));
        let parts = [(layout.modes, 1.0), (layout.data() - layout.modes, h), (layout.modes, h * h)];
        for (array, (count, divisor)) in arrays.iter_mut().zip(parts) {
            array.extend(random(&mut rng, count).into_iter().map(|c| c * size / divisor));
        }
    }
    if let Some(array) = spoil {
        arrays[array][40] = f64::NAN;
    }
    let neighbours = vec![Neighbour::Same(0); 70 * layout.face_gradients.len()];
    let origins: Vec<_> = (0..70).map(|cell| [4.0 * 0.67_f64.powi(cell), 0.0, 0.0]).collect();
    let mut problem = EllipticProblem::default();
    problem.origins = &origins;
    (problem.shape, problem.dimension, problem.degree) = (shape, dimension, 3);
    (problem.diffusion, problem.volume) = (1.0, 100.0);
    (problem.jacobians, problem.neighbours) = (&jacobians, &neighbours);
    [problem.correction, problem.jumps, problem.residual] = arrays.each_ref().map(Vec::as_slice);
    let mut results = vec![0.0; 71];
    results[70] = Guaranteed.estimate(&problem, &mut results[..70]).unwrap();
    results
}

#[test]
fn the_bound_scales_with_the_data_and_drops_no_nan() {
    for (shape, dimension) in CELLS {
        let unit = estimate(shape, dimension, 1.0, None);
        assert!(unit.iter().all(|&value| value > 0.0 && value <= unit[70]));
        for size in [1e-200, 0.0, 1e200] {
            let scaled = estimate(shape, dimension, size, None);
            assert!(
                unit.iter().zip(scaled).all(|(unit, scaled)| (scaled - size * unit).abs() <= 1e-11 * scaled)
            );
        }
        assert!((0..3).all(|array| estimate(shape, dimension, 1.0, Some(array))[70] == f64::INFINITY));
    }
}

/// With g = 0 and w_h a hat of height 1 on (0, 3), the mass of ρ must be that of the whole jump.
#[test]
fn the_two_sides_of_a_face_lift_its_jump_once() {
    use Neighbour::{Boundary, Coarser, Finer, Same};
    let jacobians = [0.5, 1.0].map(|half| [[half, 0.0, 0.0], [0.0; 3], [0.0; 3]]);
    for (neighbours, jumps) in [
        ([Boundary, Same(1), Same(0), Boundary], [0.0, 1.5, 1.5, 0.0]),
        ([Boundary, Coarser(1), Finer, Boundary], [0.0, 1.5, 0.0, 0.0]),
    ] {
        let mut problem = EllipticProblem::default();
        (problem.dimension, problem.degree, problem.diffusion, problem.volume) = (1, 1, 7.0, 3.0);
        (problem.jacobians, problem.neighbours, problem.jumps) = (&jacobians, &neighbours, &jumps);
        (problem.residual, problem.correction) = (&[0.0; 4], &[0.0; 4]);
        let cells = remainders(&problem, &*reference(Shape::Cube, 1, 1), |_| 0);
        let mass: f64 =
            cells.iter().map(|cell| 3.0 * cell.fraction * cell.density / radius(1, 3.0).powi(2)).sum();
        assert!((mass + 1.5).abs() < 1e-14, "{mass}");
        assert!(Guaranteed.estimate(&problem, &mut [0.0; 2]).unwrap() >= 1.0);
    }
}
