use super::*;

/// The estimate and the indicators for −w″ = 2 on (0, 1), with linear elements on equal cells.
/// There w_h interpolates w = x(1 − x), so R = 2, |J| = 2h, and the error is h²/4.
fn parabola(cells: usize) -> (f64, Vec<f64>) {
    let h = 1.0 / cells as f64;
    let [sizes, residuals, jumps] = [h, 2.0, 2.0 * h].map(|value| vec![value; cells]);
    let mut problem = EllipticProblem::default();
    (problem.dimension, problem.degree, problem.diffusion) = (1, 1, 1.0);
    (problem.volume, problem.smallest_size) = (1.0, h);
    (problem.sizes, problem.residual_norms, problem.jump_norms) = (&sizes, &residuals, &jumps);

    let estimator = Residual::create(&Setup::default().with_number("constant", 1.0)).unwrap();
    let mut indicators = vec![0.0; cells];
    (estimator.estimate(&problem, &mut indicators).unwrap(), indicators)
}

#[test]
fn the_estimate_exceeds_the_error() {
    for cells in [2, 16, 1024] {
        assert!(parabola(cells).0 >= 0.25 / (cells * cells) as f64);
    }
}

/// After a deliberate change, store the new values with `INSTA_UPDATE=always cargo test`.
#[test]
fn snapshot() {
    insta::assert_snapshot!(format!("{:.6?}", parabola(4)));
}
