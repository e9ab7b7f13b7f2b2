//! A bound on ∫F·∇G that counts F by its distance from the pole, under Dirichlet conditions in 2D and 3D.
//!
//! G is below the Green's function of a ball around its pole that holds the domain. So each level set {G > t} lies in
//! a known ball, and between two levels ∫|∇G|² is their difference. Talenti's bound lets the flux of all cells gather
//! at the pole. This one does not, which matters where it is spread along edges and walls.

use crate::green::radius;
use crate::round::unit_ball_volume;
use crate::talenti::Remainder;
use blowup_plugin_sdk::{EllipticProblem, Shape};
use std::f64::consts::{LN_2, PI};

/// A box is not searched if it can raise no ∫|F|² by more than this factor.
const SLACK: f64 = 1.3;

/// The radii go on to this many halvings below the smallest cell.
const INNER_HALVINGS: usize = 10;

/// Cells are lumped together while their total ∫|F|² is below this part of the largest.
const LUMPED_SHARE: f64 = 0.2;

/// A box, by its lowest and its highest corner.
type Bounds = [[f64; 3]; 2];

fn squared_distance(a: &Bounds, b: &Bounds) -> f64 {
    (0..3).map(|axis| (a[0][axis] - b[1][axis]).max(b[0][axis] - a[1][axis]).max(0.0).powi(2)).sum()
}

fn diagonal([low, high]: &Bounds) -> f64 {
    (0..3).map(|axis| (high[axis] - low[axis]).powi(2)).sum::<f64>().sqrt()
}

/// A box that holds a cell, in these units.
fn cell_bounds(problem: &EllipticProblem<'_>, cell: usize, unit: f64) -> Bounds {
    [-1.0, 1.0].map(|sign: f64| {
        std::array::from_fn(|axis| {
            let steps = problem.jacobians[cell].map(|edge| sign * edge[axis]).into_iter();
            let reach = match problem.shape {
                Shape::Simplex => steps.fold(0.0, f64::max),
                _ => steps.map(f64::abs).sum(),
            };
            (problem.origins[cell][axis] - problem.origins[0][axis] + sign * reach) / unit
        })
    })
}

/// The flux on some cells.
#[derive(Clone, Copy, Default)]
struct Flux {
    /// ∫|F|².
    energy: f64,
    /// An upper bound of |F|².
    density: f64,
}

impl Flux {
    fn with(self, other: Self) -> Self {
        Self { energy: self.energy + other.energy, density: self.density.max(other.density) }
    }

    fn within(self, volume: f64) -> f64 {
        self.energy.min(self.density * volume)
    }
}

struct Cell {
    bounds: Bounds,
    diagonal: f64,
    flux: Flux,
}

/// The search, over all centres, for the largest ∫|F|² on a ball of each radius.
struct Search {
    dimension: usize,
    /// The diameter of the domain's box, and then each half the one before.
    radii: Vec<f64>,
    volumes: Vec<f64>,
    energies: Vec<f64>,
}

impl Search {
    /// Covers the centres in `region` for the radii from `level` on. `cells` are those within that radius of it.
    fn cover(&mut self, region: &Bounds, level: usize, cells: &[&Cell]) {
        let flux = cells.iter().fold(Flux::default(), |sum, cell| sum.with(cell.flux));
        let may_raise = |finer: usize| flux.within(self.volumes[finer]) > SLACK * self.energies[finer];
        let may_shrink = cells.iter().any(|cell| 0.5 * cell.diagonal < self.radii[level]);
        let is_searched = may_shrink && (level + 1..self.radii.len()).any(may_raise);
        for settled in level..if is_searched { level + 1 } else { self.radii.len() } {
            self.energies[settled] = self.energies[settled].max(flux.within(self.volumes[settled]));
        }
        if !is_searched {
            return;
        }
        let reach = self.radii[level + 1].powi(2);
        for orthant in 0..1 << self.dimension {
            let mut part = *region;
            for axis in 0..self.dimension {
                part[orthant >> axis & 1][axis] = 0.5 * (region[0][axis] + region[1][axis]);
            }
            let near: Vec<_> =
                cells.iter().copied().filter(|cell| squared_distance(&cell.bounds, &part) <= reach).collect();
            self.cover(&part, level + 1, &near);
        }
    }

    /// The level of G beyond which it lives within the radius of this index.
    fn level(&self, index: usize) -> f64 {
        match self.dimension {
            2 => index as f64 * LN_2 / (2.0 * PI),
            _ => (1.0 / self.radii[index] - 1.0 / self.radii[0]) / (4.0 * PI),
        }
    }

    /// The largest Σ √(rise of G·∫|F|²) over the bands between the levels. The worst flux follows the lower convex
    /// hull of the energies, as a function of the level.
    fn over_bands(&self) -> f64 {
        let mut inner = self.radii.len() - 1;
        let mut spent = 0.0;
        let mut sum = 0.0;
        while inner > 0 {
            let rise = |outer: usize| self.level(inner) - self.level(outer);
            let slope = |outer: usize| (self.energies[outer] - spent).max(0.0) / rise(outer);
            let outer = (0..inner).min_by(|&a, &b| slope(a).total_cmp(&slope(b))).unwrap_or(0);
            sum += rise(outer) * slope(outer).sqrt();
            spent = self.energies[outer];
            inner = outer;
        }
        sum
    }
}

/// The bound, unless the problem is not of this kind.
pub(crate) fn flux_bound(problem: &EllipticProblem<'_>, remainders: &[Remainder]) -> Option<f64> {
    let dimension = problem.dimension;
    let peak = remainders.iter().map(|cell| cell.peak).fold(0.0, f64::max);
    if dimension == 1 || problem.shift > 0.0 || problem.radial_power > 0 || peak == 0.0 {
        return None;
    }
    let unit = radius(dimension, problem.volume);
    let ball = unit_ball_volume(dimension);
    let cell = |(index, remainder): (usize, &Remainder)| {
        let bounds = cell_bounds(problem, index, unit);
        let density = (remainder.peak / peak).powi(2);
        let energy = ball * remainder.fraction * remainder.fullness * density;
        Cell { diagonal: diagonal(&bounds), bounds, flux: Flux { energy, density } }
    };
    let mut cells: Vec<_> = remainders.iter().enumerate().map(cell).collect();
    let hull = |a: Bounds, b: Bounds| {
        [[0, 1, 2].map(|i| a[0][i].min(b[0][i])), [0, 1, 2].map(|i| a[1][i].max(b[1][i]))]
    };
    let domain = cells.iter().map(|cell| cell.bounds).reduce(hull)?;
    let diameter = diagonal(&domain);
    let smallest =
        cells.iter().map(|cell| cell.diagonal).fold(diameter, f64::min).max(f64::EPSILON * diameter);

    cells.sort_unstable_by(|a, b| b.flux.energy.total_cmp(&a.flux.energy));
    let negligible = LUMPED_SHARE * cells[0].flux.energy;
    let mut lumped = Flux::default();
    while let Some(cell) = cells.pop_if(|cell| lumped.energy + cell.flux.energy < negligible) {
        lumped = lumped.with(cell.flux);
    }

    let count = (diameter / smallest).log2() as usize + INNER_HALVINGS;
    let radii: Vec<_> =
        std::iter::successors(Some(diameter), |radius| Some(0.5 * radius)).take(count).collect();
    let volumes = radii.iter().map(|radius| ball * radius.powi(dimension as i32)).collect();
    let mut search = Search { dimension, radii, volumes, energies: vec![0.0; count] };
    search.cover(&domain, 0, &cells.iter().collect::<Vec<_>>());
    for (energy, &volume) in search.energies.iter_mut().zip(&search.volumes) {
        *energy = (*energy + lumped.within(volume)).min(volume);
    }
    // Over the innermost set, ∫|∇G| is at most its radius.
    Some(peak * (search.over_bands() + search.radii[count - 1]))
}
