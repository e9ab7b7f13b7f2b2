//! The cells of a round body. Each is a rectangle in the radial basis of its own radii.

use crate::class::Class;
use crate::reference;
use blowup_fem::{Basis, Radial, Radii};
use blowup_geometry::Mesh;
use blowup_lanes::{Buffer, LANES, LaneMatrices, Lanes, Mode, contract};
use ndarray::Array2;
use std::sync::Arc;

/// The most faces of a cell: a section has at most two dimensions.
const FACES: usize = 4;

/// All that a cell's matrix depends on, as the bits of numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct RoundKey {
    offset: u64,
    /// |∇ξ|² along each axis.
    metric: [u64; 2],
    /// For each face, α times its measure over that of the cell.
    robin: [u64; FACES],
}

/// The radial tables of a batch of cells.
struct Batch {
    tables: [Arc<Radial>; LANES],
    moments: LaneMatrices,
    functions: LaneMatrices,
}

/// The radial bases of the cells of a mesh.
pub(crate) struct Round {
    basis: &'static Basis,
    batches: Vec<Batch>,
}

impl Round {
    pub fn new(mesh: &Mesh, basis: &'static Basis) -> Self {
        let batch = |batch: usize| {
            let tables = Radial::of_batch(mesh, basis.element.degree, batch);
            Batch {
                moments: Radial::in_lanes(&tables, |table| &table.moments),
                functions: Radial::in_lanes(&tables, |table| &table.functions),
                tables,
            }
        };
        Self { basis, batches: (0..mesh.cell_count().div_ceil(LANES)).map(batch).collect() }
    }

    /// The key of each cell.
    pub fn keys(mesh: &Mesh) -> Vec<RoundKey> {
        let key = |(map, metric): (_, &[[f64; 3]; 3])| RoundKey {
            offset: Radii::of(map).offset.to_bits(),
            metric: [0, 1].map(|axis| metric[axis][axis].to_bits()),
            robin: [0; FACES],
        };
        let mut keys: Vec<_> = mesh.maps().iter().zip(mesh.metrics()).map(key).collect();
        for wall in mesh.walls() {
            let coefficient = wall.condition.robin_coefficient().unwrap_or(0.0);
            let density = mesh.maps()[wall.cell].face_density(wall.face);
            keys[wall.cell].robin[wall.face] = (coefficient * density).to_bits();
        }
        keys
    }

    /// The weight r^m at the outer radius of a cell, relative to that of the body.
    pub fn weight(mesh: &Mesh, cell: usize) -> f64 {
        let domain = mesh.domain();
        let radius = Radii::of(&mesh.maps()[cell]).outer() / domain.bounds()[1][0];
        radius.powi(domain.radial_power() as i32)
    }

    pub fn table(&self, cell: usize) -> &Radial {
        &self.batches[cell / LANES].tables[cell % LANES]
    }

    /// The condensed matrix of σ = `mass` and κ = `diffusion` on a cell with this key. It includes the Robin term.
    pub fn class(&self, cell: usize, key: RoundKey, mass: f64, diffusion: f64) -> Class {
        let radial = self.table(cell);
        let along = |axis: usize, stiffness: &Array2<f64>, end_weights: [f64; 2]| {
            let mut matrix = stiffness * f64::from_bits(key.metric[axis]);
            for end in 0..2 {
                matrix[[end, end]] += f64::from_bits(key.robin[2 * axis + end]) * end_weights[end];
            }
            matrix * diffusion
        };
        let in_radius = along(0, &radial.stiffness, radial.end_weights) + &radial.mass * mass;
        let axial = reference::interval(self.basis);
        let in_height = along(1, &axial.stiffness, [1.0; 2]);

        let element = self.basis.element;
        let index = |function: usize| element.indices[self.basis.order[function]];
        Class::rectangular(self.basis, |entry| {
            let [r, z] = [0, 1].map(|axis| [index(entry.row)[axis], index(entry.column)[axis]]);
            if element.dimension == 1 {
                in_radius[r]
            } else {
                in_radius[r] * axial.mass[z] + radial.mass[r] * in_height[z]
            }
        })
    }

    /// As [`Basis::moments`], with the weight and against the radial bases of a batch.
    pub fn moments(&self, batch: usize, input: &[Lanes], output: &mut [Lanes]) {
        self.apply(&self.batches[batch].moments, &self.basis.weighted, input, output);
    }

    /// As [`Basis::synthesise`], from the radial bases of a batch.
    pub fn synthesise(&self, batch: usize, input: &[Lanes], output: &mut [Lanes]) {
        self.apply(&self.batches[batch].functions, &self.basis.matrix, input, output);
    }

    fn apply(&self, radial: &LaneMatrices, axial: &Array2<f64>, input: &[Lanes], output: &mut [Lanes]) {
        if self.basis.element.dimension == 1 {
            return radial.apply(input, output);
        }
        let mut between = Buffer::new(input.len());
        radial.apply(input, &mut between);
        contract(axial.view(), axial.nrows(), &between, output, Mode::Set);
    }
}
