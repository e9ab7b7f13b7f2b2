//! The equation z_t − κΔz = c̄(z + B + H) − B′ + G + V on one step: its source for the stepper, and its residual.

use super::approximants::TIME_MODES;
use super::sources::SourceNorms;
use crate::residual::{leading_modes, mean_moduli};
use blowup_dg::{Reconstruction, Source, TimeStep};
use blowup_fem::{Field, Grid, maximum, transfer};
use blowup_geometry::Mesh;
use blowup_lanes::{Buffer, LANES, Lanes, Mode, add_scaled, contract, modulus_sum, vectorised};
use blowup_legendre::{interval, quadrature};
use blowup_model::Failure;
use ndarray::{Array2, arr2};
use std::sync::{Arc, OnceLock};

/// A function of time alone that is linear on the step.
#[derive(Debug, Clone, Copy)]
pub(super) struct Ramp {
    pub start: f64,
    pub end: f64,
}

impl Ramp {
    /// Adds it to a Legendre series in time, whose modes have `size` coefficients each.
    pub fn add_to(self, series: &mut [Lanes], size: usize) {
        series[0] += Lanes([0.5 * (self.start + self.end); LANES]);
        series[size] += Lanes([0.5 * (self.end - self.start); LANES]);
    }

    fn times(self, factor: f64) -> Self {
        Self { start: factor * self.start, end: factor * self.end }
    }

    pub fn mean(self) -> f64 {
        0.5 * (self.start + self.end)
    }
}

/// B, which falls at a rate that is linear on the step.
#[derive(Debug, Clone, Copy)]
pub(super) struct Level {
    pub start: f64,
    /// −k·B′.
    pub fall: Ramp,
}

impl Level {
    pub fn end(self) -> f64 {
        self.start - self.fall.mean()
    }

    /// Adds it to a Legendre series in time, whose modes have `size` coefficients each.
    pub fn add_to(self, series: &mut [Lanes], size: usize) {
        Ramp { start: self.start, end: self.end() }.add_to(series, size);
        // B is above its chord by this times 1 − P₂.
        let bulge = Lanes([(self.fall.end - self.fall.start) / 12.0; LANES]);
        series[0] += bulge;
        series[2 * size] -= bulge;
    }
}

pub(super) struct Equation<'a> {
    /// Its degree is at least 2.
    pub step: TimeStep,
    /// c̄.
    pub coefficient: &'a Field,
    /// B.
    pub level: Level,
    /// H, an error outside ρ to which f responds where it is steep, and not everywhere.
    pub outside: f64,
    /// G.
    pub supply: Ramp,
    /// V, on the mesh of c̄.
    pub placed: Option<&'a Field>,
}

impl Equation<'_> {
    /// B + H.
    fn offset(&self) -> Level {
        Level { start: self.level.start + self.outside, ..self.level }
    }

    /// G − B′.
    fn inflow(&self) -> Ramp {
        let handed_over = self.level.fall.times(1.0 / self.step.length);
        Ramp { start: self.supply.start + handed_over.start, end: self.supply.end + handed_over.end }
    }

    /// The source on a mesh. The residual covers whatever that mesh or the quadrature misses of c̄.
    pub fn source(&self, mesh: &Arc<Mesh>) -> LinearSource {
        let element = self.coefficient.element();
        let grid = Grid::gauss(element, 3 * element.degree);
        let nodes = quadrature::gauss(self.step.degree + 2).0;
        let to_times = interval::evaluation(TIME_MODES, &nodes);
        let at_all_points = |_, modes: &[Lanes]| at_points(grid, &to_times, modes).to_vec();
        LinearSource {
            grid,
            coefficient: transfer(self.coefficient, mesh).map_batches(at_all_points),
            to_times: interval::evaluation(self.step.degree + 1, &nodes),
            from_times: interval::projection(self.step.degree + 1, nodes.len()) * self.step.length,
            offset: self.offset(),
            inflow: self.inflow().times(self.step.length),
            placed: self.placed.map(|placed| transfer(placed, mesh).mix(arr2(&[[self.step.length]]).view())),
        }
    }

    /// Bounds c̄(Z̃ + B + H) − B′ + G + V − F − Q·⟦A⟧, which is a polynomial. The mesh of c̄ must refine that of `parts`.
    pub fn residual(&self, parts: &Reconstruction) -> SourceNorms {
        let element = self.coefficient.element();
        let solution = transfer(&parts.solution, self.coefficient.mesh());
        let balance = transfer(&parts.balance, self.coefficient.mesh());
        let grid = Grid::chebyshev(element, 2 * element.degree + 1);
        let nodes = interval::chebyshev_points(solution.components() + TIME_MODES - 1);
        let [of_coefficient, of_solution] =
            [TIME_MODES, solution.components()].map(|count| interval::evaluation(count, &nodes));
        let from_nodes = interval::chebyshev_interpolation(nodes.len());

        let degree = self.step.degree;
        let bounds: Vec<_> =
            (0..solution.mesh().cell_count().div_ceil(LANES)).map(|_| OnceLock::new()).collect();
        let leading = solution.derive(2, |batch, leading| {
            let modes = solution.batch(batch);
            let mut shifted = Buffer::new(modes.len());
            shifted.copy_from_slice(modes);
            self.offset().add_to(&mut shifted, element.modes());
            let mut values = at_points(grid, &of_solution, &shifted);
            multiply(&mut values, &at_points(grid, &of_coefficient, self.coefficient.batch(batch)));
            let mut time_modes = Buffer::new(values.len());
            contract(from_nodes.view(), grid.size(), &values, &mut time_modes, Mode::Set);
            grid.interpolate(&time_modes, &mut values);

            let mut low = Buffer::zeros(nodes.len() * element.modes());
            for (high, low) in values.chunks_exact_mut(grid.size()).zip(low.chunks_exact_mut(element.modes()))
            {
                element.split_off(2 * element.degree, high, low);
            }
            self.inflow().add_to(&mut low, element.modes());
            self.placed.iter().for_each(|placed| low[0] += placed.batch(batch)[0]);
            add_scaled(&mut low[..modes.len()], Lanes([-1.0; LANES]), balance.batch(batch));
            leading.copy_from_slice(&low[degree * element.modes()..][..leading.len()]);
            let parts = values.chunks_exact(grid.size()).zip(low.chunks_exact(element.modes()));
            let both = parts.map(|(high, low)| [modulus_sum(high), element.bound(low)]);
            bounds[batch].get_or_init(|| both.collect::<Vec<_>>());
        });
        let norms = |mode: usize| {
            let cells = |part: usize| {
                bounds.iter().filter_map(OnceLock::get).flat_map(move |batch| batch[mode][part].0)
            };
            [0, 1].map(|part| maximum(cells(part).take(solution.mesh().cell_count())))
        };
        let mut mean = leading_modes(&leading, degree);
        let mut largest = 0.0;
        for (mode, weight) in mean_moduli(nodes.len()).iter().enumerate() {
            let [high, low] = norms(mode);
            let is_leading = mode == degree || mode == degree + 1;
            mean += weight * if is_leading { high } else { high + low };
            largest += high + low;
        }
        SourceNorms { integral: self.step.length * mean, largest }
    }
}

/// The right-hand side, by quadrature.
pub(super) struct LinearSource {
    grid: &'static Grid,
    /// For each batch, c̄ at all points in space and time.
    coefficient: Vec<Vec<Lanes>>,
    to_times: Array2<f64>,
    from_times: Array2<f64>,
    /// B + H.
    offset: Level,
    /// k·(G − B′).
    inflow: Ramp,
    /// k·V.
    placed: Option<Field>,
}

impl Source for LinearSource {
    fn project(
        &self,
        batch: usize,
        [base, increment]: [&Field; 2],
        direction: Option<&Field>,
        out: &mut [Lanes],
    ) -> Result<(), Failure> {
        let size = base.element().modes();
        out.copy_from_slice(direction.unwrap_or(increment).batch(batch));
        if direction.is_none() {
            add_scaled(&mut out[..size], Lanes([1.0; LANES]), base.batch(batch));
            self.offset.add_to(out, size);
        }
        let mut values = at_points(self.grid, &self.to_times, out);
        multiply(&mut values, &self.coefficient[batch]);
        let mut time_modes = Buffer::new(increment.components() * self.grid.size());
        contract(self.from_times.view(), self.grid.size(), &values, &mut time_modes, Mode::Set);
        self.grid.project(&mut time_modes, out);
        if direction.is_none() {
            self.inflow.add_to(out, size);
            self.placed.iter().for_each(|placed| add_scaled(out, Lanes([1.0; LANES]), placed.batch(batch)));
        }
        Ok(())
    }
}

/// The values of a Legendre series in time on a grid, at each of the times that `to_times` stands for.
fn at_points(grid: &Grid, to_times: &Array2<f64>, series: &[Lanes]) -> Buffer {
    let mut values = Buffer::new(to_times.nrows() * grid.size());
    contract(to_times.view(), grid.size(), &grid.evaluate(series), &mut values, Mode::Set);
    values
}

fn multiply(values: &mut [Lanes], factors: &[Lanes]) {
    vectorised(
        #[inline(always)]
        || {
            for (value, &factor) in values.iter_mut().zip(factors) {
                *value = *value * factor;
            }
        },
    );
}
