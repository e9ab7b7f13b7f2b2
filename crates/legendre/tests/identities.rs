//! Identities that the bases must satisfy.

use blowup_legendre::{interval, quadrature, simplex};
use ndarray::Array2;

fn assert_close(a: &Array2<f64>, b: &Array2<f64>, tolerance: f64) {
    let gap = (a - b).iter().fold(0.0, |m: f64, v| m.max(v.abs()));
    assert!(gap < tolerance, "off by {gap:e}");
}

#[test]
fn gauss_rules_integrate_monomials() {
    for n in 1..40 {
        let (x, w) = quadrature::gauss(n);
        let integral: f64 = x.iter().zip(&w).map(|(x, w)| w * x.powi(2 * n as i32 - 2)).sum();
        assert!((integral - 2.0 / (2 * n - 1) as f64).abs() < 2e-15, "n = {n}");
    }
}

#[test]
fn interpolation_inverts_evaluation() {
    for n in 2..34 {
        let values = interval::evaluation(n, &interval::chebyshev_points(n));
        assert_close(&interval::chebyshev_interpolation(n).dot(&values), &Array2::eye(n), 1e-13);
    }
}

#[test]
fn halves_hold_the_same_polynomial() {
    let on_half = interval::evaluation(13, &[-0.3]).dot(&interval::half(13, true));
    assert_close(&on_half, &interval::evaluation(13, &[0.35]), 1e-14);
}

#[test]
fn the_lifting_rises_from_minus_one_to_zero() {
    for r in 0..10 {
        let ends = interval::evaluation(r + 2, &[-1.0, 1.0]).dot(&ndarray::arr1(&interval::lifting(r)));
        assert_eq!(ends.to_vec(), [-1.0, 0.0]);
        let midpoints: Vec<_> = (0..4000).map(|i| (f64::from(i) + 0.5) / 2000.0 - 1.0).collect();
        let lifting = ndarray::arr1(&interval::lifting(r));
        for series in [interval::derivative(r + 2).dot(&lifting), lifting] {
            let mean = interval::evaluation(r + 2, &midpoints).dot(&series).abs().sum() / 4000.0;
            assert!((mean / interval::mean_modulus(&series.to_vec()) - 1.0).abs() < 1e-4, "r = {r}");
        }
    }
    assert!((interval::mean_modulus(&[0.0, 0.0, 1.0]) - 2.0 / 27f64.sqrt()).abs() < 1e-15);
}

#[test]
fn the_simplex_basis_is_orthonormal_and_differentiates() {
    for d in 1..=3 {
        let (points, project) = simplex::projection(d, 6);
        let gram = project.dot(&simplex::evaluation(d, 6, &points));
        assert_close(&gram, &Array2::eye(simplex::count(d, 6)), 1e-13);
        for axis in 0..d {
            let at = |shift: f64| {
                let mut point = [0.2, 0.3, 0.1];
                point[axis] += shift;
                simplex::evaluation(d, 6, &[point])
            };
            let exact = at(0.0).dot(&simplex::derivative(d, 6, axis));
            assert_close(&exact, &((at(1e-6) - at(-1e-6)) / 2e-6), 1e-6);
        }
    }
}
