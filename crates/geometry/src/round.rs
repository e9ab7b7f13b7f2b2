//! Round bodies, on which the solution does not depend on the angles.
//!
//! Only the *section* is meshed: an interval in r for a ball, and a rectangle in r and z for a cylinder. The
//! radius r is the first coordinate. It stands for m + 1 Cartesian ones, so integrals over the body carry the
//! weight r^m, and the Laplacian gains the term m·u_r/r.

use crate::domain::{Domain, DomainError};
use std::f64::consts::PI;
use std::ops::RangeInclusive;

/// The volume of the unit ball.
pub fn unit_ball_volume(dimension: usize) -> f64 {
    match dimension {
        0 => 1.0,
        1 => 2.0,
        _ => 2.0 * PI / dimension as f64 * unit_ball_volume(dimension - 2),
    }
}

impl Domain {
    /// The dimensions that a ball may have. Beyond them the weight r^m leaves too few digits at the centre.
    pub const BALL_DIMENSIONS: RangeInclusive<usize> = 2..=12;

    /// The ball `inner` ≤ r ≤ `radius`, divided evenly into shells. It has no hole if `inner` is 0.
    pub fn ball(dimension: usize, inner: f64, radius: f64, cells: usize) -> Result<Self, DomainError> {
        if !Self::BALL_DIMENSIONS.contains(&dimension) {
            let (least, most) = Self::BALL_DIMENSIONS.into_inner();
            return Err(DomainError::Invalid(format!(
                "`dimension` must be between {least} and {most}, but got {dimension}"
            )));
        }
        check_radii(inner, radius)?;
        Ok(Self::cuboid(&[inner], &[radius], &[cells])?.revolved(dimension - 1))
    }

    /// The cylinder `inner` ≤ r ≤ `radius`, `min` ≤ z ≤ `max`, divided evenly in r and z. It is a tube unless
    /// `inner` is 0.
    pub fn cylinder(
        inner: f64,
        radius: f64,
        [min, max]: [f64; 2],
        cells: [usize; 2],
    ) -> Result<Self, DomainError> {
        check_radii(inner, radius)?;
        Ok(Self::cuboid(&[inner, min], &[radius, max], &cells)?.revolved(1))
    }

    /// Whether this is the section of a ball or a cylinder.
    pub fn is_round(&self) -> bool {
        self.radial_power() > 0
    }

    /// Whether this is a round body without a hole. The faces at r = 0 are then no part of its boundary.
    pub fn has_axis(&self) -> bool {
        self.is_round() && self.bounds()[0][0] == 0.0
    }

    /// The dimension of the body itself, which for a round one exceeds that of its mesh.
    pub fn body_dimension(&self) -> usize {
        self.dimension() + self.radial_power()
    }

    /// The volume of the body itself.
    pub fn body_volume(&self) -> f64 {
        if !self.is_round() {
            return self.volume();
        }
        let [[inner, ..], [outer, ..]] = self.bounds();
        let count = self.radial_power() + 1;
        self.volume() * count as f64 * unit_ball_volume(count) * mean_power(inner, outer, self.radial_power())
    }

    /// What formulas call the coordinates of the mesh.
    pub fn coordinate_names(&self) -> &'static [&'static str] {
        let names: &[&str] = if self.is_round() { &["r", "z"] } else { &["x", "y", "z"] };
        &names[..self.dimension()]
    }
}

/// The mean of r^`power` between two radii, as a sum in which nothing cancels.
fn mean_power(inner: f64, outer: f64, power: usize) -> f64 {
    let term = |i: usize| inner.powi(i as i32) * outer.powi((power - i) as i32);
    (0..=power).map(term).sum::<f64>() / (power + 1) as f64
}

/// The radii for which every power of r that is needed stays far from overflow and underflow.
const RADII: RangeInclusive<f64> = 1e-12..=1e12;

fn check_radii(inner: f64, radius: f64) -> Result<(), DomainError> {
    let (least, most) = RADII.into_inner();
    let cause = if !RADII.contains(&radius) {
        format!("`radius` must be between {least:e} and {most:e}, but got {radius}")
    } else if !(0.0..radius).contains(&inner) {
        format!("`inner` must be at least 0 and below `radius`, but got {inner}")
    } else if inner != 0.0 && inner < least * radius {
        format!("`inner` must be 0 or at least {least:e} times `radius`, but got {inner:e}")
    } else {
        return Ok(());
    };
    Err(DomainError::Invalid(cause))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn round_bodies_have_their_true_volumes() {
        let cases = [
            (Domain::ball(2, 0.0, 3.0, 4), 9.0 * PI),
            (Domain::ball(3, 1.0, 2.0, 3), 28.0 * PI / 3.0),
            (Domain::ball(10, 0.0, 1.0, 1), PI.powi(5) / 120.0),
            (Domain::cylinder(1.0, 2.0, [-1.0, 4.0], [2, 3]), 15.0 * PI),
        ];
        for (domain, volume) in cases {
            assert!((domain.unwrap().body_volume() / volume - 1.0).abs() < 1e-14);
        }
    }

    #[test]
    fn the_axis_is_no_wall() {
        assert_eq!(Domain::ball(3, 0.0, 2.0, 4).unwrap().clearance([0.25, 0.0, 0.0]), 1.75);
        assert_eq!(Domain::ball(3, 0.125, 2.0, 4).unwrap().clearance([0.25, 0.0, 0.0]), 0.125);
        assert_eq!(Domain::cylinder(0.0, 2.0, [-1.0, 1.0], [2, 2]).unwrap().clearance([0.0; 3]), 1.0);
    }

    #[test]
    fn the_fingerprint_tells_the_dimension() {
        let [disc, ball] = [2, 3].map(|n| Domain::ball(n, 0.0, 1.0, 4).unwrap().fingerprint());
        assert_ne!(disc, ball);
        assert_ne!(disc, Domain::cuboid(&[0.0], &[1.0], &[4]).unwrap().fingerprint());
    }

    #[test]
    fn impossible_balls_are_refused_by_field() {
        let cause =
            |dimension, inner, radius| Domain::ball(dimension, inner, radius, 4).unwrap_err().to_string();
        assert!(cause(1, 0.0, 1.0).starts_with("`dimension`"));
        assert!(cause(3, 0.0, f64::NAN).starts_with("`radius`"));
        assert!(cause(3, 1.0, 1.0).starts_with("`inner`"));
        assert!(cause(3, -0.5, 1.0).starts_with("`inner`"));
    }
}
