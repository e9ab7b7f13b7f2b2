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

/// The entries that are not zero in the diagonal basis of a cube.
pub(crate) fn sparse(basis: &'static Basis) -> &'static [Entry] {
    static ALL: Memo<usize, Vec<Entry>> = Memo::new();
    ALL.get(std::ptr::from_ref(basis).addr(), || {
        let (element, d) = (basis.element, basis.element.dimension);
        let slopes = interval::derivative(element.degree + 1).dot(&basis.matrix);
        let mut mass = basis.weighted.dot(&basis.matrix);
        let mut stiffness =
            (&slopes.t() * &Array1::from(element.masses[..slopes.nrows()].to_vec())).dot(&slopes);
        mass.indexed_iter_mut().filter(|((i, j), _)| i != j && *i.max(j) >= 2).for_each(|(_, v)| *v = 0.0);
        stiffness
            .indexed_iter_mut()
            .filter(|((i, j), _)| i != j && *i.min(j) >= 2)
            .for_each(|(_, v)| *v = 0.0);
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
