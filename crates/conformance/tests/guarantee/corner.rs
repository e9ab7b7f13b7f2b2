//! The singularity r^(2/3)·sin(2θ/3) at the re-entrant corner of an L-shape.

use crate::lattice::{L_SHAPE, Lattice};
use blowup_estimators::{Estimate, laboratory::Experiment};
use blowup_geometry::{Mark, Mesh, Point, Shape, distance};
use blowup_plugin_guaranteed::Guaranteed;
use fastrand::Rng;
use std::f64::consts::{FRAC_PI_4, PI};
use std::sync::Arc;

/// w = r^(2/3)·sin(2θ/3)·(1 − x²)(1 − y²), and −Δw.
fn exact([x, y, _]: Point) -> [f64; 2] {
    // The cut of the angle lies in the missing quarter.
    let (r, angle) = (x.hypot(y), (-x - y).atan2(y - x) + PI - FRAC_PI_4);
    let singular = r.powf(2.0 / 3.0) * (2.0 * angle / 3.0).sin();
    let slope = 2.0 / 3.0 / r.cbrt();
    let gradient = [-slope * (angle / 3.0).sin(), slope * (angle / 3.0).cos()];
    let (a, b) = (1.0 - x * x, 1.0 - y * y);
    [singular * a * b, 4.0 * (gradient[0] * x * b + gradient[1] * y * a) + 2.0 * singular * (a + b)]
}

/// The error and its estimate.
fn solve(mesh: &Arc<Mesh>, degree: usize) -> (f64, Estimate) {
    let experiment = Experiment::galerkin(mesh, degree, 1.0, &|x| exact(x)[1]).unwrap();
    let (error, estimate) =
        (experiment.error(&|x| exact(x)[0]), experiment.estimate(Arc::new(Guaranteed)).unwrap());
    assert!(estimate.total >= error, "{} is below {error} on {} cells", estimate.total, mesh.cell_count());
    (error, estimate)
}

fn initial_mesh(shape: Shape) -> Arc<Mesh> {
    Lattice::plain(L_SHAPE).mesh(&mut Rng::with_seed(1), shape)
}

#[test]
fn error_and_bound_fall_like_h_to_two_thirds() {
    for (shape, splits) in [(Shape::Cube, 1), (Shape::Simplex, 2)] {
        let halved = |times: usize| (0..times * splits).fold(initial_mesh(shape), |mesh, _| mesh.refined());
        let [coarse, fine] = [2, 4].map(|times| solve(&halved(times), 3));
        let orders = [coarse.0 / fine.0, coarse.1.total / fine.1.total].map(|ratio| ratio.log2() / 2.0);
        println!("{shape:?}: orders {orders:.2?}, effectivity {:.1}", fine.1.total / fine.0);
        assert!((orders[0] - 2.0 / 3.0).abs() < 0.02 && (0.5..0.8).contains(&orders[1]));
    }
}

#[test]
fn the_indicators_grade_the_mesh_towards_the_corner() {
    for shape in [Shape::Cube, Shape::Simplex] {
        let mut mesh = initial_mesh(shape);
        let reached = (0..60).find_map(|_| {
            let (error, estimate) = solve(&mesh, 5);
            if estimate.total < 1e-4 {
                return Some(estimate.total / error);
            }
            let largest = estimate.indicators.iter().copied().fold(0.0, f64::max);
            let mark = |&indicator: &f64| if indicator > 0.3 * largest { Mark::Refine } else { Mark::Keep };
            mesh = mesh.adapt(&estimate.indicators.iter().map(mark).collect::<Vec<_>>());
            None
        });
        println!(
            "{shape:?}: {} cells, h_min {:.1e}, effectivity {reached:.1?}",
            mesh.cell_count(),
            mesh.smallest_diameter()
        );
        assert!(reached.is_some_and(|effectivity| effectivity < 100.0) && mesh.cell_count() < 600);
        for map in mesh.maps().iter().filter(|map| map.diameter() < 1e-2) {
            assert!(distance(map.centre(), [0.0; 3]) < 10.0 * map.diameter());
        }
    }
}
