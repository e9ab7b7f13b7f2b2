//! What the bound needs from a reference cell, and the cache of its tables.

use crate::{cube::Cube, simplex::Simplex};
use blowup_lanes::Lanes;
use blowup_plugin_sdk::Shape;
use blowup_plugin_sdk::ndarray::Array2;
use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

/// The sizes of the arrays of one cell, and the geometry of the reference cell.
pub(crate) struct Layout {
    /// The number of coefficients of a polynomial on the cell.
    pub modes: usize,
    /// The number on a face.
    pub face_modes: usize,
    /// For each face, the gradient in ξ of a function that is constant on it: ξᵢ on the cube, and
    /// the barycentric coordinate on the simplex. With ν the same vector turned outwards, the
    /// reference flux F̂ has F̂·ν = (F·n)·|∇ₓ of that function|.
    pub face_gradients: Vec<[f64; 3]>,
    /// The measure of the reference cell.
    pub volume: f64,
    /// An upper bound of |φ|, and the mean of φ², for each function of the orthogonal basis of F̂.
    pub flux_modes: Vec<(f64, f64)>,
    /// The largest number of cells that [`Reference::lift`] takes at once.
    pub batch: usize,
}

impl Layout {
    /// The length of one cell's input to [`Reference::lift`].
    pub fn data(&self) -> usize {
        self.modes + self.face_gradients.len() * self.face_modes
    }
}

/// The work that depends on the shape of the cells.
pub(crate) trait Reference: Send + Sync {
    fn layout(&self) -> &Layout;

    /// Each cell's `data` is R followed by F̂·ν on each face. Writes the coefficients of an F̂ with
    /// those traces, components fastest, such that ρ = R − div F̂ is constant. Leaves ρ in the first
    /// entry of the cell's `data`.
    ///
    /// The traces are left open on the faces whose bits are set in `free`, and ρ is then 0. `weights` are the
    /// squared lengths of the first cell's edges, which serve only to make F small.
    fn lift(&self, free: usize, weights: [f64; 3], data: &mut [f64], flux: &mut [f64]);

    /// Takes a cell's `data`, as a row, to half the derivatives of about the mean of |F|² + ρ² by its faces' data.
    /// That is for edges of length 1. Without this, each side of a face lifts half of the jump.
    fn energy(&self, _free: usize) -> Option<&Array2<f64>> {
        None
    }

    /// The inverse of the block of the `energy` that belongs to one face, if none is free.
    fn compliance(&self) -> Option<&Array2<f64>> {
        None
    }

    /// The mean of |F|⁴ on each lane, from the coefficients of each component, unless that is not worth its cost.
    fn mean_fourth_power(&self, _components: &[Vec<Lanes>]) -> Option<Lanes> {
        None
    }

    /// Returns an upper bound of |z| on each cell. Writes the size of z there, less its (multi)linear part, which is
    /// pollution that refining this cell would not remove.
    fn correction_bounds(&self, correction: &[f64], indicators: &mut [f64]) -> Vec<f64>;
}

type Cache = HashMap<(Shape, usize, usize), Arc<dyn Reference>>;

/// The tables for this shape, dimension and degree, built on first use.
pub(crate) fn reference(shape: Shape, dimension: usize, degree: usize) -> Arc<dyn Reference> {
    static CACHE: LazyLock<Mutex<Cache>> = LazyLock::new(Mutex::default);
    let build = || -> Arc<dyn Reference> {
        if shape == Shape::Simplex {
            Arc::new(Simplex::new(dimension, degree))
        } else {
            Arc::new(Cube::new(dimension, degree))
        }
    };
    let mut cache = CACHE.lock().unwrap_or_else(PoisonError::into_inner);
    cache.entry((shape, dimension, degree)).or_insert_with(build).clone()
}
