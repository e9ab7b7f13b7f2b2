//! The polynomials of one reference cell, in their orthogonal basis.
//!
//! The kernels here take any number of polynomials, one after the other.

use crate::dense::denoise;
use crate::memo::Memo;
use blowup_geometry::{Domain, Placement, Shape};
use blowup_lanes::{Buffer, Lanes, Mode, Sparse, contract, contract_sparse, modulus_sum, tensor};
use blowup_legendre::{interval, quadrature, simplex};
use ndarray::{Array1, Array2, ArrayView2};
use std::sync::OnceLock;

/// Q_p on the cube in Legendre's basis, or P_p on the simplex in Dubiner's.
#[derive(Debug)]
pub struct Element {
    /// The reference cell.
    pub shape: Shape,
    /// d.
    pub dimension: usize,
    /// p.
    pub degree: usize,
    /// The index α of each basis function.
    pub indices: Vec<[usize; 3]>,
    /// The mean square of each basis function.
    pub masses: Vec<f64>,
    /// Derivatives and their adjoints: in 1D for a cube, and along each axis for a simplex.
    derivatives: Vec<[Array2<f64>; 2]>,
    /// On a cube, the 1D derivative followed by itself, and by its adjoint.
    second_derivatives: [Array2<f64>; 2],
    /// On a cube, the values at each end; on a simplex, the trace on each face.
    traces: Vec<Array2<f64>>,
    /// On a cube, the restriction to each half, and its share of the projection back.
    halves: [[Array2<f64>; 2]; 2],
    /// On a simplex, the coefficients on the cube after Duffy's map, and the transpose.
    collapse: OnceLock<[Sparse; 2]>,
    /// On a simplex, the projection of polynomials on the cube.
    uncollapse: OnceLock<Sparse>,
    bisections: Memo<Placement, Array2<f64>>,
}

/// The adjoint of a 1D operator on Legendre coefficients.
fn adjoint(matrix: &Array2<f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.t().dim(), |(i, j)| matrix[[j, i]] * (2 * i + 1) as f64 / (2 * j + 1) as f64)
}

pub(crate) fn tensor_indices(dimension: usize, count: usize) -> Vec<[usize; 3]> {
    (0..count.pow(dimension as u32)).map(|n| [n % count, n / count % count, n / (count * count)]).collect()
}

impl Element {
    /// The element for the cells of a domain.
    pub fn of(domain: &Domain, degree: usize) -> &'static Self {
        Self::get(domain.shape(), domain.dimension(), degree)
    }

    /// The element of a shape. In 0 dimensions it holds the constants.
    pub fn get(shape: Shape, dimension: usize, degree: usize) -> &'static Self {
        static ALL: Memo<(Shape, usize, usize), Element> = Memo::new();
        ALL.get((shape, dimension, degree), || Self::new(shape, dimension, degree))
    }

    fn new(shape: Shape, dimension: usize, degree: usize) -> Self {
        let (count, slope) = (degree + 1, interval::derivative(degree + 1));
        let mut element = Self {
            shape,
            dimension,
            degree,
            indices: tensor_indices(dimension, count),
            masses: Vec::new(),
            second_derivatives: [slope.dot(&slope), adjoint(&slope).dot(&slope)],
            derivatives: vec![[slope.clone(), adjoint(&slope)]],
            traces: [-1.0, 1.0].map(|end| interval::evaluation(count, &[end])).into(),
            halves: [false, true]
                .map(|upper| interval::half(count, upper))
                .map(|m| [m.clone(), adjoint(&m) * 0.5]),
            collapse: OnceLock::new(),
            uncollapse: OnceLock::new(),
            bisections: Memo::new(),
        };
        let mass = |alpha: &[usize; 3]| 1.0 / alpha.iter().map(|a| (2 * a + 1) as f64).product::<f64>();
        element.masses = element.indices.iter().map(mass).collect();
        if element.is_simplex() {
            element.indices = simplex::indices(dimension, degree);
            element.masses = vec![1.0; element.indices.len()];
            let derivative = |axis| denoise(simplex::derivative(dimension, degree, axis));
            element.derivatives =
                (0..dimension).map(derivative).map(|m| [m.clone(), m.reversed_axes()]).collect();
            let trace = |face| denoise(simplex::trace(dimension, degree, face));
            element.traces = (0..=dimension).filter(|_| dimension > 1).map(trace).collect();
        }
        element
    }

    /// The same shape in another degree.
    pub fn with_degree(&self, degree: usize) -> &'static Self {
        Self::get(self.shape, self.dimension, degree)
    }

    /// The element of a face.
    pub fn face(&self) -> &'static Self {
        Self::get(self.shape, self.dimension - 1, self.degree)
    }

    /// Whether the cell is a simplex.
    pub fn is_simplex(&self) -> bool {
        self.shape == Shape::Simplex
    }

    /// The number of basis functions.
    pub fn modes(&self) -> usize {
        self.indices.len()
    }

    /// The number of coefficients on the cube.
    pub fn cube_modes(&self) -> usize {
        (self.degree + 1).pow(self.dimension as u32)
    }

    /// The degree of a basis function: its largest index on a cube, their sum on a simplex.
    pub fn order(&self, mode: usize) -> usize {
        let [a, b, c] = self.indices[mode];
        if self.is_simplex() { a + b + c } else { a.max(b).max(c) }
    }

    /// Where each of our basis functions stands in an element of the same shape and a higher degree.
    pub fn positions_in(&self, higher: &Self) -> Vec<usize> {
        let n = higher.degree + 1;
        let position = |(mode, [a, b, c]): (usize, &[usize; 3])| {
            if self.is_simplex() { mode } else { a + n * (b + n * c) }
        };
        self.indices.iter().enumerate().map(position).collect()
    }

    /// The reference point that belongs to a point of the cube.
    pub fn collapsed(&self, point: [f64; 3]) -> [f64; 3] {
        if self.is_simplex() { simplex::collapse(self.dimension, point) } else { point }
    }

    /// The value of each basis function at a reference point.
    pub fn values_at(&self, xi: [f64; 3]) -> Vec<f64> {
        if self.is_simplex() {
            return self
                .indices
                .iter()
                .map(|&alpha| simplex::function(self.dimension, alpha, xi).0)
                .collect();
        }
        let [x, y, z] = xi.map(|coordinate| interval::legendre(self.degree + 1, coordinate));
        self.indices.iter().map(|&[a, b, c]| x[a] * y[b] * z[c]).collect()
    }

    fn stride(&self, axis: usize) -> usize {
        (self.degree + 1).pow(axis as u32)
    }

    /// Applies the same 1D matrix along every axis.
    pub fn along_all(&self, matrix: ArrayView2<'_, f64>, input: &[Lanes], output: &mut [Lanes]) {
        tensor(&[matrix; 3][..self.dimension], input, output);
    }

    /// Differentiates along a reference axis, or applies the adjoint of that.
    pub fn derivative(&self, axis: usize, adjoint: bool, input: &[Lanes], output: &mut [Lanes], mode: Mode) {
        let (table, inner) = if self.is_simplex() { (axis, 1) } else { (0, self.stride(axis)) };
        contract(self.derivatives[table][usize::from(adjoint)].view(), inner, input, output, mode);
    }

    /// On a cube, differentiates along an axis and then applies that derivative again, or its adjoint.
    pub(crate) fn second_derivative(
        &self,
        axis: usize,
        adjoint: bool,
        input: &[Lanes],
        output: &mut [Lanes],
    ) {
        contract(
            self.second_derivatives[usize::from(adjoint)].view(),
            self.stride(axis),
            input,
            output,
            Mode::Set,
        );
    }

    /// Restricts to a face.
    pub(crate) fn trace(&self, face: usize, input: &[Lanes], output: &mut [Lanes]) {
        let (table, inner) = if self.is_simplex() { (face, 1) } else { (face % 2, self.stride(face / 2)) };
        contract(self.traces[table].view(), inner, input, output, Mode::Set);
    }

    /// The adjoint of [`trace`](Self::trace), when products on the cell and on the face are both means.
    pub(crate) fn trace_adjoint(&self, face: usize, input: &[Lanes], output: &mut [Lanes]) {
        if self.is_simplex() {
            contract(self.traces[face].t(), 1, input, output, Mode::Set);
        } else {
            let matrix = adjoint(&self.traces[face % 2]);
            contract(matrix.view(), self.stride(face / 2), input, output, Mode::Set);
        }
    }

    /// Restricts to a child or, going `back`, gives a child's share of the L² projection on its parent.
    pub(crate) fn split(&self, placement: Placement, back: bool, input: &[Lanes], output: &mut [Lanes]) {
        match placement {
            Placement::Orthant(bits) => {
                let halves = [0, 1, 2]
                    .map(|axis| self.halves[usize::from(bits >> axis & 1)][usize::from(back)].view());
                tensor(&halves[..self.dimension], input, output);
            }
            Placement::Half(vertices) => {
                let matrix = self.bisections.get(placement, || self.bisection(vertices));
                contract(if back { matrix.t() } else { matrix.view() }, 1, input, output, Mode::Set);
                if back {
                    output.iter_mut().for_each(|value| *value = *value * 0.5);
                }
            }
        }
    }

    fn bisection(&self, vertices: [[u8; 2]; 4]) -> Array2<f64> {
        type Projection = (Vec<[f64; 3]>, Array2<f64>);
        static PROJECTIONS: Memo<(usize, usize), Projection> = Memo::new();
        let (d, p) = (self.dimension, self.degree);
        let (points, project) = PROJECTIONS.get((d, p), || simplex::projection(d, p));
        let corner = |v: usize, i: usize| {
            0.5 * vertices[v].iter().filter(|&&end| usize::from(end) == i + 1).count() as f64
        };
        let in_parent = |xi: &[f64; 3]| {
            [0, 1, 2].map(|i| {
                corner(0, i) + (0..d).map(|v| xi[v] * (corner(v + 1, i) - corner(0, i))).sum::<f64>()
            })
        };
        let points: Vec<_> = points.iter().map(in_parent).collect();
        denoise(project.dot(&simplex::evaluation(d, p, &points)))
    }

    pub(crate) fn collapse(&self) -> &[Sparse; 2] {
        self.collapse.get_or_init(|| {
            let (count, cube) = (self.degree + 1, Self::get(Shape::Cube, self.dimension, self.degree));
            let points = quadrature::grid(self.dimension, &quadrature::gauss(count).0);
            let points: Vec<_> = points.into_iter().map(|point| self.collapsed(point)).collect();
            let project = interval::projection(count, count);
            let values = simplex::evaluation(self.dimension, self.degree, &points);
            let matrix = denoise(map_columns(values.view(), cube.modes(), |input, output| {
                cube.along_all(project.view(), input, output);
            }));
            [matrix.view(), matrix.t()].map(Sparse::from_dense)
        })
    }

    /// Hands `work` the polynomials' Legendre coefficients on the cube, after Duffy's map if need be.
    pub fn on_cube<R>(&self, input: &[Lanes], work: impl FnOnce(&[Lanes]) -> R) -> R {
        if !self.is_simplex() {
            return work(input);
        }
        let mut cube = Buffer::new(input.len() / self.modes() * self.cube_modes());
        contract_sparse(&self.collapse()[0], input, &mut cube, Mode::Set);
        work(&cube)
    }

    /// An upper bound of the modulus of one polynomial: the sum of its coefficients on the cube. It is
    /// sharp for the oscillating polynomials that residuals are.
    pub fn bound(&self, input: &[Lanes]) -> Lanes {
        self.on_cube(input, modulus_sum)
    }

    /// Splits one polynomial on the cube, of a `degree` no lower than ours, into a polynomial `low` of
    /// this element, near its projection, and a remainder that stays in `cube`.
    pub fn split_off(&self, degree: usize, cube: &mut [Lanes], low: &mut [Lanes]) {
        let n = degree + 1;
        let block = |side: usize| tensor_lines(self.dimension, side, n).map(move |at| at..at + side);
        if !self.is_simplex() {
            for (line, low) in block(self.degree + 1).zip(low.chunks_exact_mut(self.degree + 1)) {
                low.copy_from_slice(&cube[line.clone()]);
                cube[line].fill(Lanes::ZERO);
            }
            return;
        }
        let count = self.degree + self.dimension;
        let mut seen = Buffer::zeros(count.pow(self.dimension as u32));
        let places = tensor_lines(self.dimension, count.min(n), count);
        for (line, at) in block(count.min(n)).zip(places) {
            seen[at..at + line.len()].copy_from_slice(&cube[line]);
        }
        contract_sparse(self.uncollapse(), &seen, low, Mode::Set);
        self.on_cube(low, |low| {
            for (line, low) in block(self.degree + 1).zip(low.chunks_exact(self.degree + 1)) {
                cube[line].iter_mut().zip(low).for_each(|(value, low)| *value -= *low);
            }
        });
    }

    /// Only the first p + d modes along each axis have a projection, as Duffy's Jacobian has degree d − 1.
    fn uncollapse(&self) -> &Sparse {
        self.uncollapse.get_or_init(|| {
            let count = self.degree + self.dimension;
            let (points, weights) = quadrature::simplex_rule(self.dimension, count);
            let weighted = simplex::evaluation(self.dimension, self.degree, &points).reversed_axes()
                * Array1::from(weights);
            let values = interval::evaluation(count, &quadrature::gauss(count).0);
            let moments = map_columns(weighted.t(), points.len(), |input, output| {
                self.along_all(values.t(), input, output);
            });
            Sparse::from_dense(denoise(moments).t())
        })
    }
}

/// Where the lines along the first axis of a block of side `side` start, in a tensor of side `count`.
fn tensor_lines(dimension: usize, side: usize, count: usize) -> impl Iterator<Item = usize> {
    (0..side.pow(dimension as u32 - 1)).map(move |line| count * (line % side + count * (line / side)))
}

/// Applies a linear kernel, whose results have `rows` entries, to each column of a matrix.
pub fn map_columns(
    matrix: ArrayView2<'_, f64>,
    rows: usize,
    kernel: impl Fn(&[Lanes], &mut [Lanes]),
) -> Array2<f64> {
    let mut result = Array2::zeros((rows, matrix.ncols()));
    let mut output = Buffer::new(rows);
    for first in (0..matrix.ncols()).step_by(blowup_lanes::LANES) {
        let row = |i: usize| Lanes::from_fn(|lane| matrix.get([i, first + lane]).copied().unwrap_or(0.0));
        kernel(&(0..matrix.nrows()).map(row).collect::<Vec<_>>(), &mut output);
        for (mut row, values) in result.rows_mut().into_iter().zip(output.iter()) {
            row.iter_mut().skip(first).zip(values.0).for_each(|(entry, value)| *entry = value);
        }
    }
    result
}
