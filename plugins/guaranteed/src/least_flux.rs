//! The flux of least norm on a cube, by fast diagonalisation.
//!
//! Along one axis, let D differentiate the polynomials that vanish at the ends where F·n is prescribed. The least
//! F with div F = r and no flux through those ends has Fᵢ = Dᵢ*y/wᵢ, where Σ DᵢDᵢ*y/wᵢ = r and wᵢ is the squared
//! length of edge i. That sum is diagonal in the products of the eigenvectors of each DD*.

use blowup_plugin_sdk::ndarray::{Array1, Array2, ArrayViewMut2, Axis, arr2, s};
use blowup_plugin_sdk::polynomials::interval::{alternating, derivative};

/// Jacobi's method converges quadratically, and needs about half of these sweeps.
const SWEEPS: usize = 16;

/// A small matrix, column after column.
struct Matrix {
    rows: usize,
    entries: Vec<f64>,
}

impl Matrix {
    fn new(matrix: &Array2<f64>) -> Self {
        Self { rows: matrix.nrows(), entries: matrix.t().iter().copied().collect() }
    }

    /// Applies it along the index of a tensor that has this stride.
    fn apply(&self, stride: usize, input: &[f64], output: &mut [f64]) {
        let columns = self.entries.len() / self.rows;
        output.fill(0.0);
        for (input, output) in
            input.chunks_exact(columns * stride).zip(output.chunks_exact_mut(self.rows * stride))
        {
            for (column, line) in self.entries.chunks_exact(self.rows).zip(input.chunks_exact(stride)) {
                if stride == 1 {
                    add_scaled(output, line[0], column);
                    continue;
                }
                for (&entry, sums) in column.iter().zip(output.chunks_exact_mut(stride)) {
                    add_scaled(sums, entry, line);
                }
            }
        }
    }
}

#[inline(always)]
fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

/// The eigenvalues of a symmetric matrix, and its eigenvectors as columns, by Jacobi's rotations.
fn diagonalise(mut matrix: Array2<f64>) -> (Vec<f64>, Array2<f64>) {
    let size = matrix.nrows();
    let mut vectors = Array2::eye(size);
    for (i, j) in (0..SWEEPS).flat_map(|_| (0..size).flat_map(|i| (0..i).map(move |j| (i, j)))) {
        if matrix[[i, j]] == 0.0 {
            continue;
        }
        let angle = 0.5 * (2.0 * matrix[[i, j]] / (matrix[[i, i]] - matrix[[j, j]])).atan();
        let (sine, cosine) = angle.sin_cos();
        let rotate = |mut target: ArrayViewMut2<'_, f64>| {
            for mut row in target.rows_mut() {
                [row[i], row[j]] = [cosine * row[i] + sine * row[j], cosine * row[j] - sine * row[i]];
            }
        };
        rotate(matrix.view_mut().reversed_axes());
        rotate(matrix.view_mut());
        rotate(vectors.view_mut());
    }
    (matrix.diag().to_vec(), vectors)
}

/// The tables of one axis, which act on Legendre coefficients.
struct Line {
    /// From F̂·ν at the two ends to the least polynomial that has those values where they are prescribed.
    extension: Matrix,
    /// The same, to its derivative.
    extension_slope: Matrix,
    eigenvalues: Vec<f64>,
    to_eigenvectors: Matrix,
    from_eigenvectors: Matrix,
    /// D*.
    adjoint: Matrix,
}

impl Line {
    /// For residuals with so many modes. F·n is prescribed at the ends that are not `free`.
    fn new(modes: usize, free: [bool; 2]) -> Self {
        // In the basis √(2j + 1)·P_j, norms are Euclidean.
        let heights = Array1::from_shape_fn(modes + 1, |j| ((2 * j + 1) as f64).sqrt());
        let column = |count: usize| heights.slice(s![..count]).insert_axis(Axis(1));
        let slopes = &derivative(modes + 1).slice(s![..modes, ..]) * &heights / column(modes);
        let outflow = |end: usize, j: usize| if end == 0 { -alternating(j) } else { 1.0 };
        let ends = Array2::from_shape_fn((2, modes + 1), |(end, j)| {
            f64::from(!free[end]) * outflow(end, j) * heights[j]
        });

        let mut gram = ends.dot(&ends.t());
        (0..2).filter(|&end| free[end]).for_each(|end| gram[[end, end]] = 1.0);
        let [a, b, d] = [gram[[0, 0]], gram[[0, 1]], gram[[1, 1]]];
        let inverse = arr2(&[[d, -b], [-b, a]]) / (a * d - b * b);
        let extension = ends.t().dot(&inverse);
        let mut adjoint = (Array2::<f64>::eye(modes + 1) - extension.dot(&ends)).dot(&slopes.t());
        if free == [false; 2] {
            // A derivative then has no mean, and rounding must not give it one.
            adjoint.column_mut(0).fill(0.0);
        }
        let (eigenvalues, vectors) = diagonalise(adjoint.t().dot(&adjoint));
        Self {
            extension_slope: Matrix::new(&(slopes.dot(&extension) * column(modes))),
            extension: Matrix::new(&(extension * column(modes + 1))),
            eigenvalues,
            to_eigenvectors: Matrix::new(&(&vectors / &column(modes)).reversed_axes()),
            from_eigenvectors: Matrix::new(&(vectors * column(modes))),
            adjoint: Matrix::new(&(adjoint * column(modes + 1) / heights.slice(s![..modes]))),
        }
    }
}

/// Tables for one dimension and degree.
pub(crate) struct LeastFlux {
    dimension: usize,
    /// The number of modes of R along an axis.
    side: usize,
    /// For each set of free ends.
    lines: [Line; 4],
}

impl LeastFlux {
    pub fn new(dimension: usize, degree: usize) -> Self {
        let line = |free: usize| Line::new(degree + 1, [free & 1 == 1, free & 2 == 2]);
        Self { dimension, side: degree + 1, lines: std::array::from_fn(line) }
    }

    /// As [`Reference::lift`](crate::reference::Reference::lift), on one cell with these squared lengths of edges.
    pub fn lift(&self, free: usize, weights: [f64; 3], data: &mut [f64], flux: &mut [f64]) {
        let Self { dimension, side, .. } = *self;
        let face_modes = side.pow(dimension as u32 - 1);
        let line = |axis: usize| &self.lines[free >> (2 * axis) & 3];
        let stride = |axis: usize| side.pow(axis as u32);
        let (residual, faces) = data.split_at_mut(side * face_modes);
        let mut scratch = vec![0.0; (2 * side + 2 + 2 * dimension) * face_modes];
        let (ends, scratch) = scratch.split_at_mut(2 * dimension * face_modes);
        let (work, component) = scratch.split_at_mut((side + 1) * face_modes);
        let modes = residual.len();

        for (axis, ends) in ends.chunks_exact_mut(2 * face_modes).enumerate() {
            let (lower, upper) = faces[2 * axis * face_modes..][..2 * face_modes].split_at(face_modes);
            let pairs = lower.chunks_exact(stride(axis)).zip(upper.chunks_exact(stride(axis)));
            for ((lower, upper), both) in pairs.zip(ends.chunks_exact_mut(2 * stride(axis))) {
                both[..lower.len()].copy_from_slice(lower);
                both[lower.len()..].copy_from_slice(upper);
            }
            line(axis).extension_slope.apply(stride(axis), ends, &mut work[..modes]);
            add_scaled(residual, -1.0, &work[..modes]);
        }
        let density = if free == 0 { residual[0] } else { 0.0 };

        let mut transform = |residual: &mut [f64], pick: fn(&Line) -> &Matrix| {
            for axis in 0..dimension {
                pick(line(axis)).apply(stride(axis), residual, &mut work[..modes]);
                residual.copy_from_slice(&work[..modes]);
            }
        };
        transform(residual, |line| &line.to_eigenvectors);
        let term = |axis: usize, index: usize| {
            if axis < dimension { line(axis).eigenvalues[index] / weights[axis] } else { 0.0 }
        };
        for (index, row) in residual.chunks_exact_mut(side).enumerate() {
            let others = term(1, index % side) + term(2, index / side);
            for (value, eigenvalue) in row.iter_mut().zip(&line(0).eigenvalues) {
                let sum = others + eigenvalue / weights[0];
                *value = if sum == 0.0 { 0.0 } else { *value / sum };
            }
        }
        transform(residual, |line| &line.from_eigenvectors);

        flux.fill(0.0);
        for (axis, ends) in ends.chunks_exact(2 * face_modes).enumerate() {
            line(axis).extension.apply(stride(axis), ends, component);
            line(axis).adjoint.apply(stride(axis), residual, work);
            add_scaled(component, 1.0 / weights[axis], work);
            let length = |along: usize| side + usize::from(along == axis);
            for (index, row) in component.chunks_exact(length(0)).enumerate() {
                let first = (side + 1) * (index % length(1) + (side + 1) * (index / length(1)));
                let entries = flux[first * dimension + axis..].iter_mut().step_by(dimension);
                entries.zip(row).for_each(|(entry, value)| *entry = *value);
            }
        }
        residual[0] = density;
    }
}
