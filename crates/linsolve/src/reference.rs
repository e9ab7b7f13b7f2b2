//! The mass and stiffness matrices of a reference cell, in the local order of a basis.

use blowup_fem::{Basis, Memo, map_columns};
use blowup_lanes::Mode;
use blowup_legendre::interval;
use ndarray::{Array1, Array2, Axis};

/// An entry of the matrices of a rectangular cell.
pub(crate) struct Entry {
    pub row: usize,
    pub column: usize,
    pub mass: f64,
    /// The stiffness along each axis.
    pub stiffness: [f64; 3],
}

/// The matrices of the diagonal basis along one axis of a cube.
pub(crate) struct AxisMatrices {
    pub mass: Array2<f64>,
    pub stiffness: Array2<f64>,
}

/// Those matrices, with exact zeros where the basis is orthogonal. Functions 0 and 1 belong to the vertices.
pub(crate) fn interval(basis: &'static Basis) -> &'static AxisMatrices {
    static ALL: Memo<usize, AxisMatrices> = Memo::new();
    ALL.get(std::ptr::from_ref(basis).addr(), || {
        let count = basis.element.degree + 1;
        let slopes = interval::derivative(count).dot(&basis.matrix);
        let masses = Array1::from(basis.element.masses[..count].to_vec());
        let mut mass = basis.weighted.dot(&basis.matrix);
        let mut stiffness = (&slopes.t() * &masses).dot(&slopes);
        for bubble in 2..count {
            for other in (0..count).filter(|&other| other != bubble) {
                mass[[bubble, other]] = 0.0;
                mass[[other, bubble]] = 0.0;
                if other >= 2 {
                    stiffness[[bubble, other]] = 0.0;
                }
            }
        }
        AxisMatrices { mass, stiffness }
    })
}

/// The entries that are not zero in the diagonal basis of a cube, row after row.
pub(crate) fn sparse(basis: &'static Basis) -> &'static [Entry] {
    static ALL: Memo<usize, Vec<Entry>> = Memo::new();
    ALL.get(std::ptr::from_ref(basis).addr(), || {
        let (element, d) = (basis.element, basis.element.dimension);
        let AxisMatrices { mass, stiffness } = interval(basis);
        let mut entries = Vec::new();
        for (row, a) in basis.order.iter().map(|&f| element.indices[f]).enumerate() {
            for (column, b) in basis.order.iter().map(|&f| element.indices[f]).enumerate() {
                let product = |stiff: usize| -> f64 {
                    (0..d)
                        .map(|i| if i == stiff { stiffness[[a[i], b[i]]] } else { mass[[a[i], b[i]]] })
                        .product()
                };
                let stiffness = [0, 1, 2].map(|axis| if axis < d { product(axis) } else { 0.0 });
                if stiffness != [0.0; 3] || product(d) != 0.0 {
                    entries.push(Entry { row, column, mass: product(d), stiffness });
                }
            }
        }
        entries
    })
}

/// The mass matrix, then the stiffness matrix that goes with ∇ξᵢ·∇ξⱼ for each i and each j ≤ i.
pub(crate) fn dense(basis: &'static Basis) -> &'static [Array2<f64>] {
    static ALL: Memo<usize, Vec<Array2<f64>>> = Memo::new();
    ALL.get(std::ptr::from_ref(basis).addr(), || {
        let (element, size) = (basis.element, basis.element.modes());
        let identity = Array2::eye(size).select(Axis(1), &basis.order);
        let values = map_columns(identity.view(), size, |input, output| basis.synthesise(input, output));
        let slope = |axis: usize| {
            map_columns(values.view(), size, |input, output| {
                element.derivative(axis, false, input, output, Mode::Set)
            })
        };
        let slopes: Vec<_> = (0..element.dimension).map(slope).collect();
        let product =
            |a: &Array2<f64>, b: &Array2<f64>| (&a.t() * &Array1::from(element.masses.clone())).dot(b);
        let mut matrices = vec![product(&values, &values)];
        for (i, j) in (0..element.dimension).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let half = product(&slopes[i], &slopes[j]);
            matrices.push(if i == j { half } else { &half + &half.t() });
        }
        matrices
    })
}
