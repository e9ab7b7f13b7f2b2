//! A large ball within a domain.

use crate::affine::{Point, difference, distance};
use crate::domain::Domain;
use std::array::from_fn;

/// The search starts at the best centre among about so many cells.
const MOST_STARTS: usize = 200;
/// It then tries so many moves.
const MOVES: usize = 3000;
/// The first is at most this part of the radius along each axis, …
const LONGEST_MOVE: f64 = 0.5;
/// … and the last is shorter by this factor.
const SHRINKAGE: f64 = 1e-5;
/// A move that fails leaves this part of the last one that helped.
const MEMORY: f64 = 0.97;
/// Multiples of these fill the unit cube evenly, modulo 1. They are the powers of 1/φ, where φ⁴ = φ + 1.
const STRIDES: Point = [0.819_172_513_396_164_4, 0.671_043_606_703_789_2, 0.549_700_477_901_970_3];

impl Domain {
    /// The radius of a ball within the domain. If that is convex, it is nearly the largest.
    pub fn inradius(&self) -> f64 {
        let starts = self.maps.iter().step_by(self.maps.len().div_ceil(MOST_STARTS));
        let balls = starts.map(|map| (map.centre(), self.clearance(map.centre())));
        let Some((mut centre, mut radius)) = balls.max_by(|a, b| a.1.total_cmp(&b.1)) else { return 0.0 };
        // Repeating the last move that helped follows a ridge, along which few directions rise.
        let mut last_move = [0.0; 3];
        for count in 0..MOVES {
            let length = LONGEST_MOVE * radius * SHRINKAGE.powf(count as f64 / MOVES as f64);
            let offset = |axis: usize| length * (2.0 * (count as f64 * STRIDES[axis]).fract() - 1.0);
            let moved = from_fn(|axis| {
                centre[axis] + last_move[axis] + if axis < self.dimension() { offset(axis) } else { 0.0 }
            });
            let clearance = self.clearance(moved);
            let stays_inside = distance(moved, centre) < radius;
            if stays_inside && clearance > radius {
                last_move = difference(moved, centre);
                (centre, radius) = (moved, clearance);
            } else {
                last_move = last_move.map(|part| MEMORY * part);
            }
        }
        radius
    }
}

#[test]
fn finds_the_inscribed_ball() {
    use blowup_model::Shape;
    let corners = [[0.0; 3], [4.0, 0.0, 0.0], [0.0, 3.0, 0.0], [0.0, 0.0, 1.0]];
    // The dimension times the volume, over the measure of the boundary.
    for (dimension, exact) in [(2, 1.0), (3, 6.0 / 16.0)] {
        let simplex = Domain::from_cells(dimension, Shape::Simplex, &corners, &[(0..=dimension).collect()]);
        let share = simplex.unwrap().inradius() / exact;
        assert!((0.999..=1.0 + 1e-14).contains(&share), "{dimension}D: {share}");
    }
    let share = Domain::cuboid(&[0.0; 3], &[2.0, 2.0, 9.0], &[2, 2, 2]).unwrap().inradius();
    assert!((0.9999..=1.0).contains(&share), "{share}");
}
