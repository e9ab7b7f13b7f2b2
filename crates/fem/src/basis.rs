//! Bases whose functions belong to vertices, edges, faces or the interior, and so fit together.

use crate::dense::{denoise, eigenvectors, inverse};
use crate::{element::Element, memo::Memo, simplex_basis};
use blowup_lanes::{Lanes, Mode, contract};
use blowup_legendre::interval;
use ndarray::{Array1, Array2, s};

/// Which conforming basis to use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flavour {
    /// Linear vertex functions and, on a cube, integrated Legendre polynomials: best for rounding.
    Hierarchical,
    /// Bubbles that diagonalise both mass and stiffness, and other functions orthogonal to them: best for solving.
    Diagonal,
}

/// A line of shared functions along one axis of a cube, which a hanging entity restricts to a half.
#[derive(Debug)]
pub(crate) struct Line {
    pub entity: usize,
    pub functions: Vec<usize>,
}

/// A conforming basis of an element. Its *local order* has the shared functions first.
#[derive(Debug)]
pub struct Basis {
    /// The element.
    pub element: &'static Element,
    /// The orthogonal coefficients of each function: along one axis for a cube, in full for a simplex.
    pub matrix: Array2<f64>,
    inverse: Array2<f64>,
    /// The transpose of `matrix`, times the masses.
    pub weighted: Array2<f64>,
    /// For each function in local order, its place in the order that `matrix` implies.
    pub order: Vec<usize>,
    /// For each shared function, its local entity and its tensor index there.
    pub(crate) shared: Vec<(usize, [usize; 2])>,
    /// The lines along the first axis, then as many along each other axis.
    lines: Vec<Line>,
    /// The restriction to each half of an axis.
    pub(crate) halves: Vec<Array2<f64>>,
    pub(crate) squared_halves: Vec<Array2<f64>>,
}

/// The 1D hierarchical basis: (1 ∓ x)/2, then P_j − P_{j−2}.
fn hierarchical(count: usize) -> Array2<f64> {
    let mut matrix = Array2::eye(count);
    matrix.slice_mut(s![..2, ..2]).assign(&ndarray::arr2(&[[0.5, 0.5], [-0.5, 0.5]]));
    (2..count).for_each(|j| matrix[[j - 2, j]] = -1.0);
    matrix
}

/// The 1D diagonal basis. Its bubbles have mean square 1, and are alternately even and odd.
fn diagonal(count: usize) -> Array2<f64> {
    let mut matrix = hierarchical(count);
    let masses = Array1::from_shape_fn(count, |j| 1.0 / (2 * j + 1) as f64);
    for first in 2..count.min(4) {
        let bubbles = matrix.slice(s![.., first..;2]).to_owned();
        let gram = |functions: &Array2<f64>| (&functions.t() * &masses).dot(functions);
        let modes = eigenvectors(&gram(&interval::derivative(count).dot(&bubbles)), &gram(&bubbles));
        matrix.slice_mut(s![.., first..;2]).assign(&bubbles.dot(&modes));
    }
    let bubbles = matrix.slice(s![.., 2..]).to_owned();
    let overlap = bubbles.dot(&(&bubbles.t() * &masses).dot(&matrix.slice(s![.., ..2])));
    matrix.slice_mut(s![.., ..2]).scaled_add(-1.0, &overlap);
    matrix
}

impl Basis {
    /// The basis of an element of degree at least 1.
    pub fn get(element: &'static Element, flavour: Flavour) -> &'static Self {
        static ALL: Memo<(usize, Flavour), Basis> = Memo::new();

        ALL.get((std::ptr::from_ref(element).addr(), flavour), || {
            if element.is_simplex() {
                Self::on_simplex(element, flavour)
            } else {
                Self::on_cube(element, flavour)
            }
        })
    }

    fn on_cube(element: &'static Element, flavour: Flavour) -> Self {
        let (d, count) = (element.dimension, element.degree + 1);
        let matrix = if flavour == Flavour::Diagonal { diagonal(count) } else { hierarchical(count) };
        let inverse = denoise(inverse(matrix.view()));
        let entity = |index: [usize; 3]| (0..d).rev().fold(0, |e, axis| 3 * e + index[axis].min(2));
        let interior = 3usize.pow(d as u32) - 1;
        let mut order: Vec<_> = (0..element.modes()).collect();
        order.sort_by_key(|&f| entity(element.indices[f]));
        let mut local = vec![0; order.len()];
        order.iter().enumerate().for_each(|(at, &f)| local[f] = at);
        let describe = |index: [usize; 3]| {
            let mut spans = index.into_iter().filter_map(|i| i.checked_sub(2));
            (entity(index), [0; 2].map(|_| spans.next().unwrap_or(0)))
        };
        let shared =
            order.iter().map(|&f| describe(element.indices[f])).filter(|(e, _)| *e != interior).collect();
        let mut lines = Vec::new();
        for axis in 0..d {
            let stride = count.pow(axis as u32);
            for (start, &(mut index)) in
                element.indices.iter().enumerate().filter(|(_, index)| index[axis] == 0)
            {
                index[axis] = 2;
                let functions = (0..count).map(|i| local[start + i * stride]).collect();
                lines.push(Line { entity: entity(index), functions });
            }
        }
        lines.retain(|line| line.entity != interior);
        let half = |upper| denoise(inverse.dot(&interval::half(count, upper)).dot(&matrix));
        let weighted = &matrix.t() * &Array1::from(element.masses[..count].to_vec());
        let halves = vec![half(false), half(true)];
        let squared_halves = halves.iter().map(|half| half * half).collect();
        Self { element, weighted, halves, squared_halves, matrix, inverse, order, shared, lines }
    }

    fn on_simplex(element: &'static Element, flavour: Flavour) -> Self {
        let (d, p) = (element.dimension, element.degree);
        let (functions, mut matrix) = (simplex_basis::functions(d, p), simplex_basis::hierarchical(d, p));
        let mut inverse = inverse(matrix.view());
        // A polynomial of low degree involves no function of a higher one.
        for ((function, mode), entry) in inverse.indexed_iter_mut() {
            let (set, _, alpha) = functions[function];
            if set.count_ones() as usize + alpha.iter().sum::<usize>() > element.order(mode).max(1) {
                *entry = 0.0;
            }
        }
        if flavour == Flavour::Diagonal {
            let change = simplex_basis::diagonal(d, p);
            (matrix, inverse) = (matrix.dot(&change), crate::dense::inverse(change.view()).dot(&inverse));
        }
        let outer = functions.iter().filter(|(set, ..)| set.count_ones() as usize <= d);
        let shared = outer.map(|&(set, number, _)| (set - 1, [number, 0])).collect();
        let order = (0..functions.len()).collect();
        Self {
            element,
            weighted: matrix.t().to_owned(),
            matrix,
            inverse,
            order,
            shared,
            lines: Vec::new(),
            halves: Vec::new(),
            squared_halves: Vec::new(),
        }
    }

    /// The number of functions that do not vanish on the cell's boundary.
    pub fn shared(&self) -> usize {
        self.shared.len()
    }

    /// The lines of shared functions along an axis of a cube.
    pub(crate) fn lines_along(&self, axis: usize) -> &[Line] {
        let per_axis = self.lines.len() / self.element.dimension;
        &self.lines[axis * per_axis..][..per_axis]
    }

    fn apply(&self, matrix: ndarray::ArrayView2<'_, f64>, input: &[Lanes], output: &mut [Lanes]) {
        if self.element.is_simplex() {
            contract(matrix, 1, input, output, Mode::Set);
        } else {
            self.element.along_all(matrix, input, output);
        }
    }

    /// From coefficients in this basis to orthogonal ones.
    pub fn synthesise(&self, input: &[Lanes], output: &mut [Lanes]) {
        self.apply(self.matrix.view(), input, output);
    }

    /// From orthogonal coefficients to those in this basis.
    pub fn analyse(&self, input: &[Lanes], output: &mut [Lanes]) {
        self.apply(self.inverse.view(), input, output);
    }

    /// From the orthogonal coefficients of a polynomial to the means of its products with each function.
    pub fn moments(&self, input: &[Lanes], output: &mut [Lanes]) {
        self.apply(self.weighted.view(), input, output);
    }

    /// For each shared function, its coefficient in the (multi)linear function of each vertex.
    pub fn linear_functions(&self) -> Vec<Lanes> {
        let (element, linear) = (self.element, self.element.with_degree(1));
        let mut vertices = vec![Lanes::ZERO; linear.modes()];
        let identity: Vec<_> =
            (0..linear.modes()).map(|v| Lanes::from_fn(|lane| f64::from(lane == v))).collect();
        Self::get(linear, Flavour::Hierarchical).synthesise(&identity, &mut vertices);
        let (mut modes, mut own) = (vec![Lanes::ZERO; element.modes()], vec![Lanes::ZERO; element.modes()]);
        linear.positions_in(element).into_iter().zip(vertices).for_each(|(at, value)| modes[at] = value);
        self.analyse(&modes, &mut own);
        self.order[..self.shared()].iter().map(|&at| own[at]).collect()
    }
}
