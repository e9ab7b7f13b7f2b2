//! The mass and stiffness matrices of a space, assembled in the plain way.
//!
//! A run never forms them. They are the reference against which the kernels and the solvers are tested, and
//! the form in which the discretisation is handed to other programs.

use crate::basis::{Basis, Flavour};
use crate::element::{Element, map_columns};
use crate::field::Field;
use crate::space::Space;
use blowup_geometry::{Affine, Domain, Point, unit_ball_volume};
use blowup_lanes::Buffer;
use blowup_legendre::{interval, quadrature, simplex};
use ndarray::{Array1, Array2, Axis, s};
use sprs::{CsMat, TriMat};

/// An entry of a cell's matrix is zero but for rounding if it is this far below the diagonal of its row and column.
const ROUNDING: f64 = 1e-14;

/// M and K in the hierarchical basis. The unknowns on the skeleton come first, then those inside each cell.
#[derive(Debug, Clone)]
pub struct Matrices {
    /// ∫ φᵢ·φⱼ over the body.
    pub mass: CsMat<f64>,
    /// ∫ ∇φᵢ·∇φⱼ over the body, plus ∫ α·φᵢ·φⱼ over the Robin walls.
    pub stiffness: CsMat<f64>,
    /// From the unknowns to the orthogonal coefficients, cell after cell. It holds all that hanging nodes imply.
    expansion: CsMat<f64>,
    /// From orthogonal coefficients to ∫ b·φᵢ.
    moments: CsMat<f64>,
}

impl Matrices {
    /// Integrates over each cell by Gauss's rule, and sums.
    pub fn assemble(space: &Space) -> Self {
        let mesh = space.mesh();
        let domain = mesh.domain();
        let element = space.element();
        let points = element.degree + element.dimension + domain.radial_power() / 2;
        let (nodes, weights) = rule(element, element.dimension, points);
        let inside = Samples::new(element, nodes, weights);
        let mut stiffness: Vec<_> = mesh.maps().iter().map(|map| inside.stiffness(domain, map)).collect();
        for wall in mesh.walls() {
            let Some(coefficient) = wall.condition.robin_coefficient() else { continue };
            let map = &mesh.maps()[wall.cell];
            let on_face = Samples::on_face(element, wall.face, points).mass(domain, map);
            stiffness[wall.cell].scaled_add(coefficient * map.face_density(wall.face), &on_face);
        }

        let size = element.modes();
        let mass = block_diagonal(size, mesh.maps().iter().map(|map| inside.mass(domain, map)));
        let stiffness = block_diagonal(size, stiffness.into_iter());
        let expansion = expansion(space);
        let restriction = expansion.transpose_view().to_csr();
        let moments = &restriction * &mass;
        Self {
            mass: &moments * &expansion,
            stiffness: &(&restriction * &stiffness) * &expansion,
            expansion,
            moments,
        }
    }

    /// The field with these unknowns, in the `space` that was assembled.
    pub fn field(&self, space: &Space, unknowns: &[f64]) -> Field {
        let cells = multiply(&self.expansion, unknowns);
        Field::from_cells(space.mesh(), space.element(), &cells)
            .expect("the matrices are those of this space")
    }

    /// The vector of the ∫ b·φᵢ, for one component b of a field.
    pub fn load(&self, field: &Field, component: usize) -> Vec<f64> {
        multiply(&self.moments, &field.to_cells(component..component + 1))
    }

    /// The unknowns of one component of a continuous field. Its values on Dirichlet walls have none.
    pub fn unknowns(space: &Space, field: &Field, component: usize) -> Vec<f64> {
        let basis = Basis::get(space.element(), Flavour::Hierarchical);
        let analysed = field.derive(field.components(), |batch, out| basis.analyse(field.batch(batch), out));
        let cells = analysed.to_cells(component..component + 1);
        let size = space.element().modes();
        let shared = (0..space.skeleton()).map(|unknown| {
            let (cell, function, sign) = space.owner(unknown);
            sign * cells[cell * size + basis.order[function]]
        });
        let interior = &basis.order[space.shared()..];
        shared.chain(cells.chunks(size).flat_map(|cell| interior.iter().map(|&at| cell[at]))).collect()
    }
}

fn multiply(matrix: &CsMat<f64>, vector: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; matrix.rows()];
    sprs::prod::mul_acc_mat_vec_csr(matrix.view(), vector, &mut product[..]);
    product
}

/// Points and weights that give means over the element's shape in some dimension.
fn rule(element: &Element, dimension: usize, points: usize) -> (Vec<Point>, Vec<f64>) {
    if element.is_simplex() {
        return quadrature::simplex_rule(dimension, points);
    }
    let (nodes, weights) = quadrature::gauss(points);
    let product = |factors: Point| factors[..dimension].iter().map(|weight| 0.5 * weight).product();
    (
        quadrature::grid(dimension, &nodes),
        quadrature::grid(dimension, &weights).into_iter().map(product).collect(),
    )
}

/// The orthogonal basis at the points of a rule. Matrices have a row for each point.
struct Samples {
    points: Vec<Point>,
    weights: Vec<f64>,
    values: Array2<f64>,
    /// The derivatives along each reference axis.
    slopes: Vec<Array2<f64>>,
}

impl Samples {
    fn new(element: &Element, points: Vec<Point>, weights: Vec<f64>) -> Self {
        let shape = (points.len(), element.modes());
        let rows: Vec<_> = points.iter().map(|&point| element.values_at(point)).collect();
        let gradients: Vec<_> = points.iter().map(|&point| gradients_at(element, point)).collect();
        let slopes = |axis: usize| Array2::from_shape_fn(shape, |(point, mode)| gradients[point][mode][axis]);
        Self {
            values: Array2::from_shape_fn(shape, |(point, mode)| rows[point][mode]),
            slopes: (0..element.dimension).map(slopes).collect(),
            points,
            weights,
        }
    }

    fn on_face(element: &Element, face: usize, points: usize) -> Self {
        let (nodes, weights) = rule(element, element.dimension - 1, points);
        let in_cell = |node: Point| {
            if element.is_simplex() {
                return simplex::face_point(element.dimension, face, node);
            }
            let mut point = node;
            point[face / 2..].rotate_right(1);
            point[face / 2] = if face % 2 == 1 { 1.0 } else { -1.0 };
            point
        };
        Self::new(element, nodes.into_iter().map(in_cell).collect(), weights)
    }

    /// The integrals over a cell of the products of some sampled functions.
    fn products(&self, domain: &Domain, map: &Affine, functions: &Array2<f64>) -> Array2<f64> {
        let power = domain.radial_power();
        let sphere = if domain.is_round() { (power + 1) as f64 * unit_ball_volume(power + 1) } else { 1.0 };
        let measure = |(&point, weight): (&Point, &f64)| {
            weight * map.volume() * sphere * map.point(point)[0].powi(power as i32)
        };
        let measures = Array1::from_iter(self.points.iter().zip(&self.weights).map(measure));
        (&functions.t() * &measures).dot(functions)
    }

    fn mass(&self, domain: &Domain, map: &Affine) -> Array2<f64> {
        self.products(domain, map, &self.values)
    }

    fn stiffness(&self, domain: &Domain, map: &Affine) -> Array2<f64> {
        let size = self.values.ncols();
        let mut matrix = Array2::zeros((size, size));
        for direction in 0..map.dimension {
            let mut derivatives = Array2::zeros(self.values.dim());
            for (slopes, gradient) in self.slopes.iter().zip(map.gradients()) {
                derivatives.scaled_add(gradient[direction], slopes);
            }
            matrix += &self.products(domain, map, &derivatives);
        }
        matrix
    }
}

/// The gradient of each orthogonal basis function at a reference point.
fn gradients_at(element: &Element, point: Point) -> Vec<Point> {
    if element.is_simplex() {
        let gradient = |&index: &[usize; 3]| simplex::function(element.dimension, index, point).1;
        return element.indices.iter().map(gradient).collect();
    }
    let count = element.degree + 1;
    let values = interval::evaluation(count, &point);
    let slopes = values.dot(&interval::derivative(count));
    let partial = |index: &[usize; 3], along: usize| {
        (0..3).map(|axis| if axis == along { &slopes } else { &values }[[axis, index[axis]]]).product()
    };
    element.indices.iter().map(|index| [0, 1, 2].map(|along| partial(index, along))).collect()
}

/// The matrix with these symmetric blocks of one `size` on its diagonal.
fn block_diagonal(size: usize, blocks: impl ExactSizeIterator<Item = Array2<f64>>) -> CsMat<f64> {
    let total = size * blocks.len();
    let mut matrix = TriMat::new((total, total));
    for (cell, block) in blocks.enumerate() {
        for ((i, j), &entry) in block.indexed_iter() {
            if entry.abs() > ROUNDING * block[[i, i]].sqrt() * block[[j, j]].sqrt() {
                matrix.add_triplet(cell * size + i, cell * size + j, entry);
            }
        }
    }
    matrix.to_csr()
}

/// The matrix that takes the unknowns of a space to the orthogonal coefficients on each cell.
fn expansion(space: &Space) -> CsMat<f64> {
    let basis = Basis::get(space.element(), Flavour::Hierarchical);
    let size = space.element().modes();
    let shared = space.shared();
    let cell_count = space.mesh().cell_count();
    let in_local_order = Array2::eye(size).select(Axis(1), &basis.order);
    let functions = map_columns(in_local_order.view(), size, |input, output| basis.synthesise(input, output));

    let mut matrix = TriMat::new((cell_count * size, space.dimension()));
    for cell in 0..cell_count {
        let constraint = map_columns(Array2::eye(shared).view(), shared, |input, output| {
            let mut values = Buffer::new(shared);
            values.copy_from_slice(input);
            space.constrain(basis, cell, false, &mut values);
            output.copy_from_slice(&values);
        });
        let mut local = functions.clone();
        local.slice_mut(s![.., ..shared]).assign(&functions.slice(s![.., ..shared]).dot(&constraint));

        let first_inside = space.skeleton() + cell * (size - shared);
        let inside = (first_inside..).map(|unknown| Some((unknown, 1.0)));
        let unknowns = space.unknowns(cell).iter().map(|unknown| unknown.get()).chain(inside);
        for (column, unknown) in local.columns().into_iter().zip(unknowns) {
            let Some((index, sign)) = unknown else { continue };
            for (mode, &entry) in column.iter().enumerate().filter(|(_, entry)| **entry != 0.0) {
                matrix.add_triplet(cell * size + mode, index, sign * entry);
            }
        }
    }
    matrix.to_csr()
}
