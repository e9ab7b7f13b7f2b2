//! Polynomials along the radius of a round body, where integrals carry the weight r^m.
//!
//! Fields hold Legendre coefficients there too. Only the matrices that involve the weight differ from cell to
//! cell. Next to the axis, Legendre's polynomials are close to dependent under the weight, so every table here
//! passes through the polynomials that are orthonormal under it, and none inverts a mass matrix.

use crate::basis::{Basis, Flavour};
use crate::dense::{eigenvectors, inverse, null_space};
use crate::element::Element;
use crate::field::cell_in;
use blowup_geometry::{Affine, Mesh};
use blowup_lanes::{Buffer, LANES, LaneMatrices, Lanes, Mode, contract};
use blowup_legendre::interval;
use blowup_legendre::recurrence::Recurrence;
use ndarray::{Array1, Array2, Axis, concatenate, s};
use rustc_hash::FxHashMap;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

/// Tables that no solver holds are dropped once there are this many. They take some kilobytes each.
const MOST_IDLE_TABLES: usize = 4096;

/// The radii of a cell: r = `half_width`·(`offset` + ξ) for ξ in [−1, 1].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Radii {
    /// ∂r/∂ξ.
    pub half_width: f64,
    /// The middle radius in half widths. It is 1 on the axis.
    pub offset: f64,
}

impl Radii {
    /// Those of a cell of a round body.
    pub fn of(map: &Affine) -> Self {
        let half_width = map.axes[0][0];
        Self { half_width, offset: (map.origin[0] / half_width).max(1.0) }
    }

    /// The largest radius.
    pub fn outer(self) -> f64 {
        self.half_width * (self.offset + 1.0)
    }
}

/// The matrices along the radius for one offset. Products are means over ξ, with a weight that is 1 at ξ = 1.
///
/// The *radial basis* is to the weight what [`Flavour::Diagonal`] is to none: its bubbles diagonalise mass and
/// stiffness, and its two vertex functions are orthogonal to them.
#[derive(Debug)]
pub struct Radial {
    /// The Legendre coefficients of the radial basis, in columns.
    pub functions: Array2<f64>,
    /// From Legendre coefficients to the products with the radial basis.
    pub moments: Array2<f64>,
    /// The products of the radial basis.
    pub mass: Array2<f64>,
    /// The products of its derivatives by ξ.
    pub stiffness: Array2<f64>,
    /// The weight at each end.
    pub end_weights: [f64; 2],
    /// From coefficients in the diagonal basis to those in the radial one.
    from_diagonal: Array2<f64>,
    /// From u to the polynomial whose product with each v is that of u′ and v′.
    pub(crate) operator: Array2<f64>,
    /// For each end, the polynomial whose product with each v is the value of v there, times the weight.
    pub(crate) end_loads: [Array1<f64>; 2],
    /// From u to the q for which u′ − (offset + ξ)·q is a multiple of P_{p+1}.
    pub(crate) quotient: Array2<f64>,
}

impl Radial {
    fn new(power: usize, degree: usize, offset: f64) -> Self {
        let count = degree + 1;
        let weight = |xi: f64| ((offset + xi) / (offset + 1.0)).powi(power as i32);
        let legendre = Recurrence::legendre(count);
        let orthonormal = Recurrence::orthonormal(count, power, weight);
        let to_legendre = orthonormal.in_terms_of(&legendre);
        let from_legendre = legendre.in_terms_of(&orthonormal);
        let slopes = orthonormal.derivative();
        let ends = [-1.0, 1.0].map(|end| orthonormal.values(end));
        let end_weights = [-1.0, 1.0].map(weight);

        let basis = diagonalising_basis(&ends, &slopes);
        let moments = basis.t().dot(&from_legendre);
        let basis_slopes = slopes.dot(&basis);
        let diagonal =
            &Basis::get(Element::get(blowup_geometry::Shape::Cube, 1, degree), Flavour::Diagonal).matrix;
        let mut from_diagonal = moments.dot(diagonal);
        from_diagonal.slice_mut(s![..2, ..]).assign(&Array2::eye(count).slice(s![..2, ..]));

        let derivative = interval::derivative(count);
        let times_radius = legendre.multiplication() + Array2::<f64>::eye(count) * offset;
        Self {
            functions: to_legendre.dot(&basis),
            moments,
            mass: basis.t().dot(&basis),
            stiffness: basis_slopes.t().dot(&basis_slopes),
            end_weights,
            from_diagonal,
            operator: to_legendre.dot(&slopes.t().dot(&from_legendre.dot(&derivative))),
            end_loads: [0, 1].map(|end| to_legendre.dot(&ends[end]) * end_weights[end]),
            quotient: inverse(times_radius.view()).dot(&derivative),
        }
    }

    /// The tables for each cell of a batch on a round body.
    pub fn of_batch(mesh: &Mesh, degree: usize, batch: usize) -> [Arc<Self>; LANES] {
        static CACHE: LazyLock<Mutex<Cache>> = LazyLock::new(Mutex::default);
        let power = mesh.domain().radial_power();
        let mut cache = CACHE.lock().unwrap_or_else(PoisonError::into_inner);
        std::array::from_fn(|lane| {
            let radii = Radii::of(&mesh.maps()[cell_in(mesh, batch, lane)]);
            cache.get(power, degree, radii.offset)
        })
    }

    /// One matrix of each of these tables, in the lanes.
    pub fn in_lanes(tables: &[Arc<Self>; LANES], matrix: impl Fn(&Self) -> &Array2<f64>) -> LaneMatrices {
        LaneMatrices::new(tables.each_ref().map(|table| matrix(table)))
    }

    /// Takes the coefficients of a cell's shared functions from the diagonal `basis` to the radial one, or
    /// applies the transpose of that. The values on the cell's boundary stay the same.
    pub fn change_basis(&self, basis: &Basis, transpose: bool, shared: &mut [Lanes]) {
        let matrix = if transpose { self.from_diagonal.t() } else { self.from_diagonal.view() };
        for line in basis.lines_along(0) {
            let mut before = Buffer::new(line.functions.len());
            let mut after = Buffer::new(line.functions.len());
            for (value, &function) in before.iter_mut().zip(&line.functions) {
                *value = shared[function];
            }
            contract(matrix, 1, &before, &mut after, Mode::Set);
            for (&value, &function) in after.iter().zip(&line.functions) {
                shared[function] = value;
            }
        }
    }
}

/// The radial basis in terms of orthonormal polynomials, from their values at the ends and their derivatives.
fn diagonalising_basis(ends: &[Array1<f64>; 2], slopes: &Array2<f64>) -> Array2<f64> {
    let values = Array2::from_shape_fn((2, slopes.nrows()), |(end, j)| ends[end][j]);
    let vertices = values.t().dot(&inverse(values.dot(&values.t()).view()));
    let bubbles = null_space(values.view());
    if bubbles.ncols() == 0 {
        return vertices;
    }
    let bubble_slopes = slopes.dot(&bubbles);
    let modes = eigenvectors(&bubble_slopes.t().dot(&bubble_slopes), &Array2::eye(bubbles.ncols()));
    concatenate![Axis(1), vertices, bubbles.dot(&modes)]
}

/// Tables by power, degree and the bits of the offset. Each is a function of its key alone, so what is dropped
/// changes no result.
#[derive(Default)]
struct Cache {
    tables: FxHashMap<(usize, usize, u64), Arc<Radial>>,
    /// The number of tables that were in use when the others were last dropped.
    in_use: usize,
}

impl Cache {
    fn get(&mut self, power: usize, degree: usize, offset: f64) -> Arc<Radial> {
        if self.tables.len() > 2 * self.in_use + MOST_IDLE_TABLES {
            self.tables.retain(|_, table| Arc::strong_count(table) > 1);
            self.in_use = self.tables.len();
        }
        let entry = self.tables.entry((power, degree, offset.to_bits()));
        entry.or_insert_with(|| Arc::new(Radial::new(power, degree, offset))).clone()
    }
}
