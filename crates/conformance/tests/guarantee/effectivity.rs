//! How sharp the bounds are for w = 10·exp(−2|x|²) on (−5, 5)^d, with uniform meshes.

use crate::Uncorrected;
use blowup_estimators::laboratory::Experiment;
use blowup_geometry::{Domain, Mesh, Point};
use blowup_model::Estimator;
use blowup_plugin_green_1d::Green;
use blowup_plugin_guaranteed::Guaranteed;
use std::sync::Arc;

/// Checks that each estimator's effectivity is between 1 and its limit, for p = 1 or for higher p.
fn check(d: usize, estimators: &[(&str, Arc<dyn Estimator>, [f64; 2])]) {
    let square = |x: Point| x.iter().map(|x| x * x).sum::<f64>();
    let exact = |x| 10.0 * (-2.0 * square(x)).exp();
    let source = |x| (4.0 * d as f64 - 16.0 * square(x)) * exact(x);
    for (degree, side) in [(1, 256), (4, 32), (8, 16), (8, 32), (8, 64)] {
        let domain = Domain::cuboid(&[-5.0; 3][..d], &[5.0; 3][..d], &[side; 3][..d]).unwrap();
        let experiment = Experiment::galerkin(&Mesh::new(&Arc::new(domain)), degree, 1.0, &source).unwrap();
        let error = experiment.error(&exact);
        for (name, estimator, limits) in estimators {
            let effectivity = experiment.estimate(estimator.clone()).unwrap().total / error;
            println!(
                "d = {d}, p = {degree}, {side} cells a side, error {error:.2e}: {name} {effectivity:.3}"
            );
            assert!((1.0..=limits[usize::from(degree > 1)]).contains(&effectivity));
        }
    }
}

/// With z = 0 and p = 1, the limit holds only if the jumps cancel the cell means of R, so it also
/// checks that the solver and the plugin agree on their signs.
#[test]
fn guaranteed_is_within_a_factor_of_ten() {
    check(
        2,
        &[
            ("guaranteed", Arc::new(Guaranteed), [10.0; 2]),
            ("with z = 0", Arc::new(Uncorrected), [60.0, 1000.0]),
        ],
    );
}

#[test]
fn green_1d_is_within_a_tenth() {
    check(1, &[("green-1d", Arc::new(Green), [1.1; 2])]);
}
