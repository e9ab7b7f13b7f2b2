//! The discrete problem whose solution is tried as a barrier for v = ±u.
//!
//! It is −κΔw = f̄(x, w + lift) + margin with the boundary data of u, where f̄ is the highest value that the
//! reaction takes from now on. Nothing here need be accurate, since the result is checked.

use crate::directed::Directed;
use blowup_dg::{BoundarySamples, evaluate_reaction, gmres, stationary};
use blowup_fem::{Field, Grid, Space, transfer};
use blowup_geometry::Mesh;
use blowup_lanes::{Buffer, LANES, Lanes, flat, flat_mut};
use blowup_linsolve::Solver;
use blowup_model::{Failure, Region};
use std::sync::Arc;

/// Near a fold Newton's method only halves the error, so it may need many iterations.
const MOST_ITERATIONS: usize = 40;

/// Newton's method has failed once so many of its steps were longer than the one before.
const MOST_SETBACKS: u32 = 2;

/// What an iterative linear solver must gain.
const LINEAR_ACCURACY: f64 = 1e-5;

/// A step of this relative size is rounding.
const ROUNDING: f64 = 1e-13;

/// The right-hand side, in terms of u.
#[derive(Clone, Copy)]
pub(crate) struct Envelope<'a> {
    /// The reaction, from now on.
    pub reaction: Directed<'a>,
    /// A bound on it for all v, to be taken in its place.
    pub cap: Option<f64>,
}

/// What is added to a steady state to make it a barrier.
#[derive(Debug, Clone, Default)]
pub(crate) struct Allowance {
    /// The constant added to v.
    pub lift: f64,
    /// The constant added to the source on each cell. It is 0 beyond the end of the list.
    pub margins: Vec<f64>,
}

/// A field with a constant added on each cell.
pub(crate) fn shifted(field: &Field, shift: impl Fn(usize) -> f64 + Sync) -> Field {
    field.derive(1, |batch, modes| {
        modes.copy_from_slice(field.batch(batch));
        modes[0] += Lanes::from_fn(|lane| shift(batch * LANES + lane));
    })
}

fn grid_for(field: &Field) -> &'static Grid {
    Grid::gauss(field.element(), 3 * field.element().degree + 2)
}

impl Envelope<'_> {
    /// Its values, or its slopes if `derivative`, at the points of a grid in a batch of cells.
    fn evaluate(&self, field: &Field, batch: usize, derivative: bool) -> Result<Buffer, Failure> {
        let Directed { reaction, sign, span, .. } = self.reaction;
        let grid = grid_for(field);
        let mut out = Buffer::zeros(grid.size());
        if let Some(cap) = self.cap {
            out.fill(Lanes([if derivative { 0.0 } else { sign * cap }; LANES]));
            return Ok(out);
        }
        let u = grid.evaluate(field.batch(batch));
        if !reaction.traits().uses_time {
            let place = (&**field.mesh(), batch, grid);
            evaluate_reaction(reaction, derivative, place, std::iter::once(span[0]), &u, &mut out)?;
            return Ok(out);
        }
        let positions = grid.positions(field.mesh(), batch);
        let at_point = |(index, &u): (usize, &f64)| {
            Region::new([positions.each_ref().map(|axis| flat(axis)[index]); 2], span, [u; 2])
        };
        let regions: Vec<_> = flat(&u).iter().enumerate().map(at_point).collect();
        let mut ranges = vec![Region::UNBOUNDED; regions.len()];
        if derivative {
            reaction.slope_ranges(&regions, &mut ranges)?;
        } else {
            reaction.ranges(&regions, &mut ranges)?;
        }
        for (out, [least, most]) in flat_mut(&mut out).iter_mut().zip(ranges) {
            *out = if derivative || sign > 0.0 { most } else { least };
        }
        Ok(out)
    }

    /// Its projection at a field.
    fn project(&self, field: &Field) -> Result<Field, Failure> {
        Field::try_build(field.mesh(), field.element(), 1, |batch, modes| {
            grid_for(field).project(&mut self.evaluate(field, batch, false)?, modes);
            Ok(())
        })
    }

    /// Its slopes at a field, for each batch.
    fn slopes(&self, field: &Field) -> Result<Vec<Vec<Lanes>>, Failure> {
        let batches = field.map_batches(|batch, _| Ok(self.evaluate(field, batch, true)?.to_vec()));
        batches.into_iter().collect()
    }

    /// About the fastest rate at which it damps a change in a field.
    pub fn damping(&self, field: &Field) -> Result<f64, Failure> {
        Ok(self
            .slopes(field)?
            .iter()
            .flat_map(|batch| flat(batch))
            .fold(0.0, |most, slope| (-slope).max(most)))
    }
}

/// A discrete solution, in terms of u and without its lift.
pub(crate) struct SteadyState {
    pub value: Field,
    /// The source for which it is the Galerkin solution of −κΔw = source.
    pub source: Field,
}

/// The problem on one mesh.
pub(crate) struct SteadyProblem<'a> {
    pub envelope: Envelope<'a>,
    pub space: Arc<Space>,
    /// The σ₀ of the operator σ₀ − κΔ, which `solver` inverts.
    pub shift: f64,
    solver: Solver,
    /// The solution of σ₀w − κΔw = 0 with the boundary data.
    base: Field,
}

impl<'a> SteadyProblem<'a> {
    /// The problem in the element of `like`, unless its matrix is singular.
    pub fn new(
        envelope: Envelope<'a>,
        diffusion: f64,
        boundary: &BoundarySamples,
        mesh: &Arc<Mesh>,
        like: &Field,
    ) -> Option<Self> {
        let space = Arc::new(Space::new(mesh, like.element()));
        let shift = mesh.domain().reconstruction_shift(diffusion);
        let mut base = Field::build(mesh, like.element(), 1, |_, _| ());
        if !boundary.data.is_zero() {
            base = stationary(&space, shift, diffusion, &base, boundary, 0.0).ok()?;
        }
        let mut solver = None;
        Solver::prepare(&mut solver, &space, shift, diffusion).ok()?;
        Some(Self { envelope, space, shift, solver: solver?, base })
    }

    /// Newton's method from a guess on any mesh, until its steps are below `tolerance`. The result is none if it
    /// does not converge.
    pub fn solve(
        &self,
        guess: &Field,
        allowance: &Allowance,
        tolerance: f64,
    ) -> Result<Option<SteadyState>, Failure> {
        let sign = self.envelope.reaction.sign;
        // The unknown is w less the base, which has no boundary data.
        let mut unknown = transfer(guess, self.space.mesh()).into_owned();
        unknown.add(-1.0, &self.base);
        unknown.add(1.0, &self.space.defect(&unknown, 0.0));

        let mut last_length = f64::INFINITY;
        let mut setbacks = 0;
        for _ in 0..MOST_ITERATIONS {
            let mut value = unknown.clone();
            value.add(1.0, &self.base);
            let lifted = shifted(&value, |_| sign * allowance.lift);
            let margin = |cell: usize| sign * allowance.margins.get(cell).unwrap_or(&0.0);
            let mut source = shifted(&self.envelope.project(&lifted)?, margin);
            let mut load = source.clone();
            load.add(self.shift, &self.base);
            if !load.size().is_finite() {
                break;
            }
            let residual = self.solver.correction(&unknown, &load, LINEAR_ACCURACY);
            if last_length <= tolerance.max(ROUNDING * value.size()) {
                value.add(1.0, &residual);
                source.add(-self.shift, &residual);
                return Ok(Some(SteadyState { value, source }));
            }

            let step = self.newton_step(&lifted, &residual)?;
            let length = step.size();
            setbacks += u32::from(length > last_length);
            if setbacks >= MOST_SETBACKS || !length.is_finite() {
                break;
            }
            unknown.add(1.0, &step);
            // Iterates of the Krylov method are conforming only to a multiple of rounding.
            unknown.add(1.0, &self.space.defect(&unknown, 0.0));
            last_length = length;
        }
        Ok(None)
    }

    /// The change that cancels a preconditioned residual, to first order.
    fn newton_step(&self, lifted: &Field, residual: &Field) -> Result<Field, Failure> {
        let grid = grid_for(lifted);
        let slopes = self.envelope.slopes(lifted)?;
        let shift = Lanes([self.shift; LANES]);
        gmres(residual, |change| {
            let load = |batch: usize, modes: &mut [Lanes]| {
                let mut values = grid.evaluate(change.batch(batch));
                values
                    .iter_mut()
                    .zip(&slopes[batch])
                    .for_each(|(value, &slope)| *value = *value * (slope + shift));
                grid.project(&mut values, modes);
            };
            let mut image = self.solver.solve(1, load, LINEAR_ACCURACY);
            image.add(-1.0, change);
            Ok(image)
        })
    }
}
