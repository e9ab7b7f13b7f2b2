//! Known solutions w of −κΔw = g that vanish on the boundary.

use std::array::from_fn;
use std::f64::consts::{FRAC_PI_4, PI};
use std::sync::Arc;

use blowup_estimators::laboratory::Experiment;
use blowup_geometry::{Mesh, Point};
use blowup_model::Failure;

/// A function that vanishes on the boundary of its domain.
pub trait Solution: Sync {
    /// w.
    fn value(&self, x: Point) -> f64;

    /// Δw.
    fn laplacian(&self, x: Point) -> f64;
}

/// The Galerkin approximation of w.
pub fn solve(
    exact: &dyn Solution,
    mesh: &Arc<Mesh>,
    degree: usize,
    diffusion: f64,
) -> Result<Experiment, Failure> {
    Experiment::galerkin(mesh, degree, diffusion, &|x| -diffusion * exact.laplacian(x))
}

/// The part of an experiment's error that comes from the modes of g above its degree. An estimator
/// does not see those, and the solver bounds their effect separately.
pub fn unseen_error(exact: &dyn Solution, experiment: &Experiment, diffusion: f64) -> Result<f64, Failure> {
    const EXTRA_DEGREES: usize = 3;
    let degree = experiment.source.element().degree + EXTRA_DEGREES;
    let mut unseen = solve(exact, experiment.source.mesh(), degree, diffusion)?.source;
    unseen.add(-1.0, &experiment.source.raised(degree));
    Ok(Experiment::of_field(unseen, diffusion)?.error(&|_| 0.0))
}

/// w = Π 4xᵢ(1 − xᵢ)·exp(−sharpnessᵢ·(xᵢ − centreᵢ)²) on the unit cube.
#[derive(Debug, Clone, Copy)]
pub struct Bump {
    dimension: usize,
    sharpness: [f64; 3],
}

impl Bump {
    /// It lies on no line of a uniform mesh.
    const CENTRE: Point = [0.41, 0.57, 0.46];

    /// Equally sharp in all directions.
    pub fn round(dimension: usize, sharpness: f64) -> Self {
        Self { dimension, sharpness: [sharpness; 3] }
    }

    /// A layer across the last axis.
    pub fn layer(dimension: usize, sharpness: f64) -> Self {
        Self { dimension, sharpness: from_fn(|axis| if axis + 1 == dimension { sharpness } else { 0.0 }) }
    }

    pub fn centre(&self) -> Point {
        from_fn(|axis| if axis < self.dimension { Self::CENTRE[axis] } else { 0.0 })
    }

    /// w and Δw.
    fn evaluate(&self, point: Point) -> [f64; 2] {
        let (mut value, mut laplacian, mut exponent) = (1.0, 0.0, 0.0);
        for axis in 0..self.dimension {
            let (x, sharpness) = (point[axis], self.sharpness[axis]);
            let offset = x - Self::CENTRE[axis];
            let parabola = 4.0 * x * (1.0 - x);
            let slope = -2.0 * sharpness * offset;
            let second = parabola * (slope * slope - 2.0 * sharpness) + 8.0 * ((1.0 - 2.0 * x) * slope - 1.0);
            laplacian = laplacian * parabola + value * second;
            value *= parabola;
            exponent -= sharpness * offset * offset;
        }
        let gaussian = f64::exp(exponent);
        [value * gaussian, laplacian * gaussian]
    }
}

impl Solution for Bump {
    fn value(&self, x: Point) -> f64 {
        self.evaluate(x)[0]
    }

    fn laplacian(&self, x: Point) -> f64 {
        self.evaluate(x)[1]
    }
}

/// w = r^(2/3)·sin(2θ/3)·(1 − x²)(1 − y²) on the L-shape, times 4z(1 − z) in 3D.
///
/// The singular factor is harmonic. So with linear elements R is small at the corner, where the error is
/// largest, and only the jumps show it.
pub struct Corner {
    pub dimension: usize,
}

impl Corner {
    /// w and Δw.
    fn evaluate(&self, [x, y, z]: Point) -> [f64; 2] {
        let radius = x.hypot(y);
        // The cut of the angle lies in the missing quarter.
        let angle = (-x - y).atan2(y - x) + PI - FRAC_PI_4;
        let singular = radius.powf(2.0 / 3.0) * (2.0 * angle / 3.0).sin();
        let slope = 2.0 / 3.0 / radius.cbrt();
        let gradient = [-slope * (angle / 3.0).sin(), slope * (angle / 3.0).cos()];
        let (in_x, in_y) = (1.0 - x * x, 1.0 - y * y);
        let value = singular * in_x * in_y;
        let laplacian =
            -4.0 * (gradient[0] * x * in_y + gradient[1] * y * in_x) - 2.0 * singular * (in_x + in_y);
        if self.dimension == 2 {
            return [value, laplacian];
        }
        let in_z = 4.0 * z * (1.0 - z);
        [value * in_z, laplacian * in_z - 8.0 * value]
    }
}

impl Solution for Corner {
    fn value(&self, x: Point) -> f64 {
        self.evaluate(x)[0]
    }

    fn laplacian(&self, x: Point) -> f64 {
        self.evaluate(x)[1]
    }
}

/// w = 0, against which any w_h is all error.
pub struct Zero;

impl Solution for Zero {
    fn value(&self, _: Point) -> f64 {
        0.0
    }

    fn laplacian(&self, _: Point) -> f64 {
        0.0
    }
}
