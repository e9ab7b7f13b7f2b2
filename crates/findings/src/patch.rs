//! A polynomial on a part of a cell and of a step, which can be halved to bound it ever more tightly.
//!
//! Since |P_j| ≤ 1, a Legendre series lies within the sum of the moduli of its other coefficients of its mean.
//! That overestimates by the square of the size of the patch.

use blowup_fem::{Field, Memo};
use blowup_geometry::Point;
use blowup_lanes::{Buffer, Lanes, modulus_sum};
use blowup_legendre::interval;
use ndarray::Array2;
use std::cmp::Ordering;

/// The axis of time, after those of space.
pub(crate) const TIME: usize = 3;

/// Encloses, on each cell, a field whose components are Legendre coefficients in time.
pub(crate) fn cell_ranges(field: &Field) -> Vec<[f64; 2]> {
    let batches = field.map_batches(|_, modes| {
        let ends = |cube: &[Lanes]| (cube[0], modulus_sum(&cube[1..]));
        let (mean, radius) = field.element().on_cube(modes, ends);
        [(mean - radius).0, (mean + radius).0]
    });
    let cells = batches.into_iter().flat_map(|[low, high]| low.into_iter().zip(high).map(<[f64; 2]>::from));
    cells.take(field.mesh().cell_count()).collect()
}

#[derive(Debug, Clone)]
pub(crate) struct Patch {
    pub cell: usize,
    /// The Legendre coefficients on the patch, first axis fastest.
    coefficients: Vec<f64>,
    /// Their number along each axis.
    counts: [usize; 4],
    /// The interval that the patch covers of each axis of the cube [−1, 1]⁴.
    pub sides: [[f64; 2]; 4],
}

impl Patch {
    /// `sign` times a field on a whole cell and step.
    pub fn whole(field: &Field, cell: usize, sign: f64) -> Self {
        let element = field.element();
        let mut modes = Buffer::new(field.components() * element.modes());
        field.gather(&[cell], &mut modes);
        let coefficients = element.on_cube(&modes, |cube| cube.iter().map(|c| sign * c.0[0]).collect());
        let in_space = |axis: usize| if axis < element.dimension { element.degree + 1 } else { 1 };
        let counts = [in_space(0), in_space(1), in_space(2), field.components()];
        Self { cell, coefficients, counts, sides: [[-1.0, 1.0]; 4] }
    }

    /// The mean, which is a value that is taken.
    pub fn mean(&self) -> f64 {
        self.coefficients[0]
    }

    /// How far the polynomial can be from its mean.
    pub fn radius(&self) -> f64 {
        self.coefficients[1..].iter().map(|c| c.abs()).sum()
    }

    /// The radius of this polynomial less a multiple of another on the same patch.
    pub fn radius_less(&self, factor: f64, other: &Self) -> f64 {
        self.coefficients
            .iter()
            .zip(&other.coefficients)
            .skip(1)
            .map(|(own, other)| (own - factor * other).abs())
            .sum()
    }

    /// The axis of space that has been halved least often.
    pub fn longest_axis(&self, dimension: usize) -> usize {
        let length = |axis: usize| self.sides[axis][1] - self.sides[axis][0];
        (0..dimension).max_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(0)
    }

    /// The corners of a box that holds the patch, in the domain of the field that it came from.
    pub fn bounds(&self, field: &Field) -> [Point; 2] {
        let mut bounds = [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]];
        for corner in 0..1 << field.element().dimension {
            let on_cube = [0, 1, 2].map(|axis| self.sides[axis][corner >> axis & 1]);
            let point = field.mesh().maps()[self.cell].point(field.element().collapsed(on_cube));
            for axis in 0..3 {
                bounds[0][axis] = bounds[0][axis].min(point[axis]);
                bounds[1][axis] = bounds[1][axis].max(point[axis]);
            }
        }
        bounds
    }

    /// The middle of the patch, on the cube.
    pub fn middle(&self) -> Point {
        [0, 1, 2].map(|axis| 0.5 * (self.sides[axis][0] + self.sides[axis][1]))
    }

    /// The middle of the patch, in the domain of the field that it came from.
    pub fn position(&self, field: &Field) -> Point {
        field.mesh().maps()[self.cell].point(field.element().collapsed(self.middle()))
    }

    /// About the multiplications in one call of [`halves`](Self::halves), with an allowance for its overhead.
    pub fn cost(&self) -> usize {
        self.coefficients.len() * self.counts[0] + 200
    }

    fn stride(&self, axis: usize) -> usize {
        self.counts[..axis].iter().product()
    }

    /// The two halves along the axis on which the polynomial varies most.
    pub fn halves(&self) -> [Self; 2] {
        let variation = |axis: usize| -> f64 {
            let stride = self.stride(axis);
            let blocks = self.coefficients.chunks_exact(stride * self.counts[axis]);
            blocks.flat_map(|block| &block[stride..]).map(|c| c.abs()).sum()
        };
        let variations = [0, 1, 2, TIME].map(variation);
        let axis = (0..4).max_by(|&a, &b| variations[a].total_cmp(&variations[b])).unwrap_or(0);
        [false, true].map(|upper| self.half(axis, upper))
    }

    /// The lower or the upper half along an axis.
    pub fn half(&self, axis: usize, upper: bool) -> Self {
        static HALVES: Memo<(usize, bool), Array2<f64>> = Memo::new();
        let (count, stride) = (self.counts[axis], self.stride(axis));
        let matrix = HALVES.get((count, upper), || interval::half(count, upper));
        let mut coefficients = vec![0.0; self.coefficients.len()];
        let blocks = self.coefficients.chunks_exact(stride * count);
        for (whole, half) in blocks.zip(coefficients.chunks_exact_mut(stride * count)) {
            for (i, row) in half.chunks_exact_mut(stride).enumerate() {
                // On a half, P_j has no part in P_i for i > j.
                for (j, column) in whole.chunks_exact(stride).enumerate().skip(i) {
                    let weight = matrix[[i, j]];
                    row.iter_mut().zip(column).for_each(|(out, value)| *out += weight * value);
                }
            }
        }
        let mut sides = self.sides;
        sides[axis][usize::from(!upper)] = 0.5 * (sides[axis][0] + sides[axis][1]);
        Self { cell: self.cell, coefficients, counts: self.counts, sides }
    }

    /// The Legendre series in time at a point of the patch's own cube.
    pub fn series_at(&self, point: Point) -> Vec<f64> {
        let mut series = self.coefficients.clone();
        for axis in 0..TIME {
            let values = interval::legendre(self.counts[axis], point[axis]);
            let sum = |line: &[f64]| line.iter().zip(&values).map(|(c, value)| c * value).sum();
            series = series.chunks_exact(values.len()).map(sum).collect();
        }
        series
    }
}

/// An entry of a queue, of which that with the highest priority is taken first.
pub(crate) struct Queued<T> {
    pub priority: f64,
    pub item: T,
}

impl<T> Ord for Queued<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.priority.total_cmp(&other.priority)
    }
}

impl<T> PartialOrd for Queued<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Queued<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for Queued<T> {}
