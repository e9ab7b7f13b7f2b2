//! Piecewise polynomials, stored with eight cells to a batch.

use crate::element::Element;
use blowup_geometry::Mesh;
use blowup_lanes::{LANES, Lanes, Mode, contract, grain};
use ndarray::ArrayView2;
use rayon::prelude::*;
use std::convert::Infallible;
use std::ops::Range;
use std::sync::Arc;

/// The largest of some numbers that are not negative, or NaN if any is.
pub fn maximum(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |most, value| if value > most || value.is_nan() { value } else { most })
}

/// Several piecewise polynomials on one mesh: the *components*, such as the modes in time.
///
/// A batch holds the coefficients of one component after another. Lanes past the last cell hold
/// values that mean nothing.
#[derive(Debug, Clone)]
pub struct Field {
    mesh: Arc<Mesh>,
    element: &'static Element,
    components: usize,
    data: Vec<Lanes>,
}

impl Field {
    /// Fills each batch, which starts as zeros. Of several errors, that of the first batch is returned.
    pub fn try_build<E: Send>(
        mesh: &Arc<Mesh>,
        element: &'static Element,
        components: usize,
        fill: impl Fn(usize, &mut [Lanes]) -> Result<(), E> + Sync,
    ) -> Result<Self, E> {
        let (data, error) = blowup_lanes::build_in_parallel(
            mesh.cell_count().div_ceil(LANES),
            components * element.modes(),
            fill,
        );
        error.map_or(Ok(()), Err)?;
        Ok(Self { mesh: mesh.clone(), element, components, data })
    }

    /// Fills each batch, which starts as zeros.
    pub fn build(
        mesh: &Arc<Mesh>,
        element: &'static Element,
        components: usize,
        fill: impl Fn(usize, &mut [Lanes]) + Sync,
    ) -> Self {
        let Ok(field) = Self::try_build::<Infallible>(mesh, element, components, |batch, out| {
            fill(batch, out);
            Ok(())
        });
        field
    }

    /// A field on the same mesh and element.
    pub fn derive(&self, components: usize, fill: impl Fn(usize, &mut [Lanes]) + Sync) -> Self {
        Self::build(&self.mesh, self.element, components, fill)
    }

    /// The field with these coefficients, as from [`to_cells`](Self::to_cells) of all components.
    pub fn from_cells(mesh: &Arc<Mesh>, element: &'static Element, values: &[f64]) -> Option<Self> {
        let size = values.len() / mesh.cell_count();
        let fits =
            size > 0 && size * mesh.cell_count() == values.len() && size.is_multiple_of(element.modes());
        fits.then(|| {
            Self::build(mesh, element, size / element.modes(), |batch, out| {
                for (lane, cell) in values[batch * LANES * size..].chunks(size).take(LANES).enumerate() {
                    out.iter_mut().zip(cell).for_each(|(out, &value)| out.0[lane] = value);
                }
            })
        })
    }

    /// The coefficients of some components, cell after cell.
    pub fn to_cells(&self, components: Range<usize>) -> Vec<f64> {
        let modes = self.element.modes();
        let mut values = Vec::with_capacity(self.mesh.cell_count() * components.len() * modes);
        for cell in 0..self.mesh.cell_count() {
            let part = &self.batch(cell / LANES)[components.start * modes..components.end * modes];
            values.extend(part.iter().map(|lanes| lanes.0[cell % LANES]));
        }
        values
    }

    /// The mesh.
    pub fn mesh(&self) -> &Arc<Mesh> {
        &self.mesh
    }

    /// The element.
    pub fn element(&self) -> &'static Element {
        self.element
    }

    /// The number of components.
    pub fn components(&self) -> usize {
        self.components
    }

    fn batch_size(&self) -> usize {
        self.components * self.element.modes()
    }

    /// The coefficients of one batch.
    pub fn batch(&self, batch: usize) -> &[Lanes] {
        &self.data[batch * self.batch_size()..][..self.batch_size()]
    }

    /// The cells of a batch.
    pub fn cells_of(&self, batch: usize) -> Range<usize> {
        batch * LANES..self.mesh.cell_count().min((batch + 1) * LANES)
    }

    /// Works on each batch in parallel, and returns the results in order.
    pub fn map_batches<R: Send>(&self, work: impl Fn(usize, &[Lanes]) -> R + Sync) -> Vec<R> {
        let batches = self.data.par_chunks(self.batch_size()).with_min_len(grain(self.batch_size()));
        batches.enumerate().map(|(batch, values)| work(batch, values)).collect()
    }

    /// One number for each cell.
    pub fn per_cell(&self, work: impl Fn(usize, &[Lanes]) -> Lanes + Sync) -> Vec<f64> {
        self.map_batches(work).into_iter().flat_map(|lanes| lanes.0).take(self.mesh.cell_count()).collect()
    }

    /// Changes each batch in parallel.
    pub fn update(&mut self, change: impl Fn(usize, &mut [Lanes]) + Sync) {
        let size = self.batch_size();
        self.data
            .par_chunks_mut(size)
            .with_min_len(grain(size))
            .enumerate()
            .for_each(|(b, values)| change(b, values));
    }

    /// Adds a multiple of a field of the same kind.
    pub fn add(&mut self, factor: f64, other: &Self) {
        self.update(|batch, values| {
            blowup_lanes::add_scaled(values, Lanes([factor; LANES]), other.batch(batch))
        });
    }

    /// Σ matrix·field over some fields on the same mesh, where each matrix mixes the components.
    pub fn combine(terms: &[(ArrayView2<'_, f64>, &Self)]) -> Self {
        let (first, modes) = (terms[0].1, terms[0].1.element.modes());
        first.derive(terms[0].0.nrows(), |batch, out| {
            for (matrix, field) in terms {
                contract(matrix.view(), modes, field.batch(batch), out, Mode::Add);
            }
        })
    }

    /// Mixes the components.
    pub fn mix(&self, matrix: ArrayView2<'_, f64>) -> Self {
        Self::combine(&[(matrix, self)])
    }

    /// The same polynomials in a higher degree.
    pub fn raised(&self, degree: usize) -> Self {
        let higher = self.element.with_degree(degree);
        let positions = self.element.positions_in(higher);
        Self::build(&self.mesh, higher, self.components, |batch, out| {
            for (out, values) in out.chunks_mut(higher.modes()).zip(self.batch(batch).chunks(positions.len()))
            {
                positions.iter().zip(values).for_each(|(&at, &value)| out[at] = value);
            }
        })
    }

    /// An upper bound of the modulus of one component on each cell.
    pub fn bounds(&self, component: usize) -> Vec<f64> {
        let modes = self.element.modes();
        self.per_cell(|_, values| self.element.bound(&values[component * modes..][..modes]))
    }

    /// The largest sum of the moduli of a cell's coefficients: a cheap measure of size.
    pub fn size(&self) -> f64 {
        maximum(self.per_cell(|_, values| blowup_lanes::modulus_sum(values)))
    }

    /// The L² inner product, summed over the components.
    pub fn dot(&self, other: &Self) -> f64 {
        let means = self.per_cell(|batch, values| {
            let terms = values.iter().zip(other.batch(batch)).zip(self.element.masses.iter().cycle());
            terms.fold(Lanes::ZERO, |sum, ((&a, &b), &mass)| sum + a * b * mass)
        });
        means.iter().zip(self.mesh.maps()).map(|(mean, map)| mean * map.volume()).sum()
    }

    /// Copies up to eight cells into the lanes of one batch, repeating the last.
    pub fn gather(&self, cells: &[usize], out: &mut [Lanes]) {
        for lane in 0..LANES {
            let cell = cells[lane.min(cells.len() - 1)];
            out.iter_mut()
                .zip(self.batch(cell / LANES))
                .for_each(|(out, value)| out.0[lane] = value.0[cell % LANES]);
        }
    }

    /// The value of a component at a point, unless that lies outside the domain.
    pub fn value_at(&self, component: usize, x: [f64; 3]) -> Option<f64> {
        let (cell, xi) = self.mesh.locate(x)?;
        let coefficients = &self.batch(cell / LANES)[component * self.element.modes()..];
        Some(
            self.element
                .values_at(xi)
                .iter()
                .zip(coefficients)
                .map(|(value, c)| value * c.0[cell % LANES])
                .sum(),
        )
    }
}

/// The cell in a lane of a batch; the last cell stands in for those past it.
pub(crate) fn cell_in(mesh: &Mesh, batch: usize, lane: usize) -> usize {
    (batch * LANES + lane).min(mesh.cell_count() - 1)
}
