//! Boxes whose cells grow thinner towards the Dirichlet walls.

use crate::boundary::Condition;
use crate::domain::{Domain, DomainError};

/// How the cells at a wall are split across it. The default leaves them whole.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Grading {
    /// The number of cuts.
    pub layers: usize,
    /// Each cut is closer to the wall than the last by this factor, which is at least 2.
    pub ratio: f64,
}

impl Domain {
    /// The widest that a cell of an even box is across a Dirichlet wall, if there is one.
    pub fn cell_width_at_walls(&self) -> Option<f64> {
        let grid = self.grid?;
        let walls = (0..2 * self.dimension()).filter(|&part| self.conditions[part] == Condition::Dirichlet);
        walls.map(|part| grid.width(part / 2)).reduce(f64::max)
    }

    /// This even box with graded cells. It is the same body under the same conditions.
    pub fn graded(&self, Grading { layers, ratio }: Grading) -> Result<Self, DomainError> {
        let Some(mut grid) = self.grid.filter(|_| ratio >= 2.0 && layers < f64::MANTISSA_DIGITS as usize)
        else {
            return Err(DomainError::Invalid(
                "only a box can be graded, and by a factor of 2 or more".into(),
            ));
        };
        let dimension = self.dimension();
        let mut nodes: [Vec<f64>; 3] = Default::default();
        for (axis, nodes) in nodes.iter_mut().enumerate().take(dimension) {
            let width = grid.width(axis);
            nodes.extend((0..grid.counts[axis]).map(|node| grid.min[axis] + node as f64 * width));
            nodes.push(grid.max[axis]);
            for (end, (wall, inwards)) in
                [(grid.min[axis], width), (grid.max[axis], -width)].into_iter().enumerate()
            {
                // A single cell is shared by both walls.
                let inwards = if grid.counts[axis] == 1 { 0.5 * inwards } else { inwards };
                if self.conditions[2 * axis + end] == Condition::Dirichlet {
                    nodes.extend((1..=layers).map(|layer| wall + inwards / ratio.powi(layer as i32)));
                }
            }
            nodes.sort_by(f64::total_cmp);
            grid.counts[axis] = nodes.len() - 1;
        }
        let mut domain = Self::of_grid(grid, dimension, |index| {
            let place = grid.place(index);
            std::array::from_fn(|axis| match nodes[axis].get(place[axis]..) {
                Some([low, high, ..]) => [*low, high - low],
                _ => [0.0; 2],
            })
        })?;
        let periodic =
            std::array::from_fn(|axis| self.conditions.get(2 * axis) == Some(&Condition::Periodic));
        for (index, root) in domain.roots.iter_mut().enumerate() {
            root.keys = grid.keys(dimension, index, periodic);
        }
        domain.conditions.clone_from(&self.conditions);
        Ok(if self.is_round() { domain.revolved(self.radial_power()) } else { domain })
    }
}
