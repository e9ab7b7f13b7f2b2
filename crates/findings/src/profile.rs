//! A radial, decreasing step function below sign·u on a ball around the peak.

use crate::extreme::Landscape;
use crate::neighbourhood::Neighbourhood;
use blowup_estimators::interpolation_gap;
use blowup_fem::Grid;
use blowup_lanes::{Buffer, LANES};
use rayon::prelude::*;
use std::f64::consts::PI;

/// The shells into which the ball is divided. Their radii grow like squares, so the inner ones are thin.
pub(crate) const SHELLS: usize = 160;

/// Cells within this many diffusion lengths of the centre carry nearly all the weight, and get grids of their own.
const CORE: f64 = 4.0;

/// The Chebyshev grids that may be laid on each cell, by their points along an axis.
const GRIDS: [usize; 8] = [129, 65, 33, 25, 17, 13, 9, 7];

/// The most grid points in the core, and as many outside it, for meshes of 1, 2 and 3 dimensions.
const MOST_POINTS: [usize; 3] = [2_000, 40_000, 400_000];

pub(crate) struct Profile {
    /// The radius of the ball.
    pub radius: f64,
    /// For each shell, a lower bound of sign·u within its outer radius.
    pub lowest: Vec<f64>,
}

impl Profile {
    /// The profile of sign·u, where u is within `error` of the field. It is nowhere above `top`.
    pub fn new(landscape: &Landscape<'_>, sign: f64, top: f64, error: f64, ball: &Neighbourhood) -> Self {
        let maps = landscape.field.mesh().maps();
        let (mut core, mut rest) = (Vec::new(), Vec::new());
        for (cell, map) in maps.iter().enumerate() {
            let gap = ball.distance_to_box(map.bounds());
            if gap <= ball.radius {
                if gap < CORE * ball.diffusion_length { core.push(cell) } else { rest.push(cell) }
            }
        }
        let [core, rest] = [core, rest].map(|cells| lowest_in_shells(landscape, sign, ball, &cells));
        let mut least = top;
        let running_least = |(core, rest): (f64, f64)| {
            least = least.min(core).min(rest);
            least - error
        };
        Self { radius: ball.radius, lowest: core.into_iter().zip(rest).map(running_least).collect() }
    }

    /// The outer radius of a shell.
    pub fn outer_radius(&self, shell: usize) -> f64 {
        self.radius * ((shell + 1) as f64 / SHELLS as f64).powi(2)
    }

    /// The mean of the profile over the first `shells` under a radial weight, where the mass that is `missing`
    /// within a radius sees only the floor. As a sum of losses from the top, it keeps the digits of a small gap
    /// to a pole.
    pub fn mean(&self, shells: usize, floor: f64, missing: impl Fn(f64) -> f64) -> f64 {
        let height = |shell: usize| if shell < shells { self.lowest[shell].max(floor) } else { floor };
        let loss = |shell: usize| {
            let drop = height(shell) - height(shell + 1);
            if drop > 0.0 { drop * missing(self.outer_radius(shell)) } else { 0.0 }
        };
        height(0) - (0..shells).map(loss).sum::<f64>()
    }
}

/// For each shell, a number such that their least up to any shell bounds sign·U from below, on these cells and
/// within that shell's outer radius. Every point lies in a box of a grid, all of whose corners are counted.
fn lowest_in_shells(landscape: &Landscape<'_>, sign: f64, ball: &Neighbourhood, cells: &[usize]) -> Vec<f64> {
    let (field, mesh) = (landscape.field, landscape.field.mesh());
    let (element, dimension) = (field.element(), field.element().dimension);
    let is_affordable =
        |points: &usize| cells.len() * points.pow(dimension as u32) <= MOST_POINTS[dimension - 1];
    let points = GRIDS.into_iter().find(is_affordable).unwrap_or(GRIDS[GRIDS.len() - 1]);
    let grid = Grid::chebyshev(element, points);
    // The diameter of a box of the grid, for a cell of diameter 1.
    let stretch = if element.is_simplex() { dimension as f64 } else { 1.0 };
    let spacing = stretch * (PI / (2 * points - 2) as f64).sin();

    let add_cells = |mut lowest: Vec<f64>, cells: &[usize]| {
        let mut modes = Buffer::new(element.modes());
        field.gather(cells, &mut modes);
        let (values, gaps) = element
            .on_cube(&modes, |cube| (grid.evaluate_cube(cube), interpolation_gap(element, cube, points)));
        for (lane, &cell) in cells.iter().enumerate() {
            let (map, margin) = (&mesh.maps()[cell], spacing * mesh.diameters()[cell]);
            let least_on_cell = landscape.range(cell, sign)[0];
            for (&xi, value) in grid.points.iter().zip(values.iter()) {
                let nearest = (ball.distance(map.point(xi)) - margin).max(0.0);
                let shell = ((nearest / ball.radius).sqrt() * SHELLS as f64) as usize;
                if let Some(lowest) = lowest.get_mut(shell) {
                    *lowest = lowest.min((sign * value.0[lane] - gaps.0[lane]).max(least_on_cell));
                }
            }
        }
        lowest
    };
    let start = || vec![f64::INFINITY; SHELLS];
    let merge = |a: Vec<f64>, b: Vec<f64>| a.into_iter().zip(b).map(|(a, b)| a.min(b)).collect();
    cells.par_chunks(LANES).with_min_len(4).fold(start, add_cells).reduce(start, merge)
}
