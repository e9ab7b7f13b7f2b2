//! A bound on ∫F·∇G for the poles in each cell, which counts F by its distance from them.
//!
//! Talenti's bound lets the flux of all cells gather at the pole. This one does not, which matters where it is spread
//! along edges and walls, and most of all for a pole that is far from those.

use crate::bands::{Bands, Flux};
use crate::clusters::{Bounds, Cluster, Point, grow};
use crate::green::radius;
use crate::round::unit_ball_volume;
use crate::talenti::Remainder;
use blowup_plugin_sdk::{EllipticProblem, Shape};

/// A cluster is opened if the square of its diagonal is above this multiple of that of its distance, …
const OPENING: f64 = 2.0;
/// … unless its energy is below this part of that of the pole's own cell.
const NEGLIGIBLE: f64 = 0.02;

/// Distances are told apart down to this many halvings of the square of the cell's diagonal.
const INNER_HALVINGS: i32 = 5;

/// The ball within which the peak of F serves has this part of the measure on which it could spend all its energy.
const PEAK_SHARE: f64 = 0.3;

fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// A cell, in units of the domain's radius.
struct Outline {
    origin: Point,
    edges: [Point; 3],
    is_simplex: bool,
}

impl Outline {
    /// The largest product of a point of the cell with a direction.
    fn support(&self, direction: Point) -> f64 {
        let [a, b, c] = self.edges.map(|edge| dot(edge, direction));
        let reach = if self.is_simplex { a.max(b).max(c.max(0.0)) } else { a.abs() + b.abs() + c.abs() };
        dot(self.origin, direction) + reach
    }

    fn bounds(&self) -> Bounds {
        let along = |axis: usize, sign: f64| [0, 1, 2].map(|k| if k == axis { sign } else { 0.0 });
        Bounds([-1.0, 1.0].map(|sign| [0, 1, 2].map(|axis| sign * self.support(along(axis, sign)))))
    }

    /// The distance from a point to the furthest vertex.
    fn reach_from(&self, point: Point) -> f64 {
        let vertex = |factors: Point| {
            let offset =
                [0, 1, 2].map(|k| self.origin[k] + dot(factors, self.edges.map(|edge| edge[k])) - point[k]);
            dot(offset, offset)
        };
        let factors = |number: usize| match self.is_simplex {
            true => [0, 1, 2].map(|axis| f64::from(axis == number)),
            false => [0, 1, 2].map(|axis| if number >> axis & 1 == 1 { 1.0 } else { -1.0 }),
        };
        (0..if self.is_simplex { 4 } else { 8 }).map(factors).map(vertex).fold(0.0, f64::max).sqrt()
    }

    /// The square of the gap to another cell, along a direction that points to it.
    fn squared_gap(&self, other: &Self, direction: Point) -> f64 {
        let gap = -other.support(direction.map(|x| -x)) - self.support(direction);
        if gap > 0.0 { gap * gap / dot(direction, direction) } else { 0.0 }
    }
}

struct Search {
    dimension: usize,
    outlines: Vec<Outline>,
    tree: Vec<Cluster>,
    /// A ball that holds the domain.
    centre: Point,
    radius: f64,
}

/// The binary exponent of a number that is not negative.
fn exponent(value: f64) -> i32 {
    (value.to_bits() >> (f64::MANTISSA_DIGITS - 1)) as i32
}

impl Search {
    /// Sorts the flux by its distance from a cell. Entry j has all that may be within `reach`/√2^j, and is not
    /// counted further in.
    fn sort(&self, pole: &Cluster, reach: f64, shells: &mut Vec<Flux>) {
        let scale = 1.0 / (reach * reach);
        let innermost = (exponent(1.0) - exponent(pole.squared_diagonal * scale) + INNER_HALVINGS).max(0);
        shells.clear();
        shells.resize(innermost as usize + 1, Flux::default());
        let centre = pole.bounds.centre();
        let mut index = 0;
        while let Some(cluster) = self.tree.get(index) {
            let mut distance = cluster.bounds.squared_distance(&pole.bounds);
            let is_close = cluster.squared_diagonal > OPENING * distance;
            if is_close && cluster.flux.energy > NEGLIGIBLE * pole.flux.energy {
                if cluster.span > 1 {
                    index += 1;
                    continue;
                }
                let other = cluster.bounds.centre();
                let direction = [0, 1, 2].map(|axis| other[axis] - centre[axis]);
                distance = distance
                    .max(self.outlines[pole.cell].squared_gap(&self.outlines[cluster.cell], direction));
            }
            let shell = (exponent(0.5) - exponent(distance * scale)).clamp(0, innermost) as usize;
            shells[shell] = shells[shell].with(cluster.flux);
            index += cluster.span;
        }
    }

    fn bound(&self, pole: &Cluster, shells: &mut Vec<Flux>, bands: &mut Bands) -> f64 {
        let reach = self.radius + self.outlines[pole.cell].reach_from(self.centre);
        self.sort(pole, reach, shells);
        for shell in (1..shells.len()).rev() {
            shells[shell - 1] = shells[shell - 1].with(shells[shell]);
        }
        bands.start(reach, shells[0]);
        let mut radius = reach;
        for &flux in &shells[1..] {
            radius *= std::f64::consts::FRAC_1_SQRT_2;
            bands.push(radius, flux);
        }
        let nearest = shells[shells.len() - 1];
        let measure = PEAK_SHARE * nearest.energy / (nearest.density * unit_ball_volume(self.dimension));
        let of_peak = if self.dimension == 2 { measure.sqrt() } else { measure.cbrt() };
        if 0.0 < of_peak && of_peak < radius {
            bands.push(of_peak, nearest);
        }
        bands.bound()
    }
}

/// The bound for each cell, unless the problem is not of this kind.
pub(crate) fn flux_bounds(problem: &EllipticProblem<'_>, remainders: &[Remainder]) -> Option<Vec<f64>> {
    let dimension = problem.dimension;
    let peak = remainders.iter().map(|cell| cell.peak).fold(0.0, f64::max);
    if dimension == 1 || problem.shift > 0.0 || problem.radial_power > 0 || peak == 0.0 {
        return None;
    }
    let unit = radius(dimension, problem.volume);
    let outline = |(origin, jacobian): (&Point, &[Point; 3])| Outline {
        origin: [0, 1, 2].map(|axis| (origin[axis] - problem.origins[0][axis]) / unit),
        edges: jacobian.map(|edge| edge.map(|x| x / unit)),
        is_simplex: problem.shape == Shape::Simplex,
    };
    let outlines: Vec<_> = problem.origins.iter().zip(problem.jacobians).map(outline).collect();
    let cluster = |(cell, remainder): (usize, &Remainder)| {
        let density = (remainder.peak / peak).powi(2);
        let volume = unit_ball_volume(dimension) * remainder.fraction;
        let energy = volume * remainder.fullness * density;
        let quartic = volume * remainder.quartic_fullness * density * density;
        Cluster::of_cell(cell, outlines[cell].bounds(), Flux { energy, quartic, density })
    };
    let cells: Vec<_> = remainders.iter().enumerate().map(cluster).collect();
    let mut tree = Vec::with_capacity(2 * cells.len());
    grow(&mut cells.clone(), &mut tree);
    let centre = tree[0].bounds.centre();
    let radius = outlines.iter().map(|outline| outline.reach_from(centre)).fold(0.0, f64::max);

    let search = Search { dimension, outlines, tree, centre, radius };
    let (mut shells, mut bands) = (Vec::new(), Bands::new(dimension));
    Some(cells.iter().map(|pole| peak * search.bound(pole, &mut shells, &mut bands)).collect())
}
