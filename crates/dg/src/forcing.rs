//! The projection F of f(U) on the polynomials in space and time, by quadrature.

use crate::time::TimeStep;
use blowup_fem::{Element, Field, Grid};
use blowup_geometry::Mesh;
use blowup_lanes::{Buffer, Lanes, Mode, contract, flat, flat_mut};
use blowup_legendre::{interval, quadrature};
use blowup_model::{Failure, Points, Reaction};
use ndarray::Array2;

/// Writes f, or ∂f/∂u if `derivative`, for values of u on a grid in a batch of cells, at each time.
pub fn evaluate_reaction(
    reaction: &dyn Reaction,
    derivative: bool,
    (mesh, batch, grid): (&Mesh, usize, &Grid),
    times: impl Iterator<Item = f64>,
    u: &[Lanes],
    out: &mut [Lanes],
) -> Result<(), Failure> {
    let positions = reaction.traits().uses_position.then(|| grid.positions(mesh, batch));
    let position = positions.as_ref().map_or([&[][..]; 3], |axes| axes.each_ref().map(|axis| flat(axis)));
    for ((time, u), out) in times.zip(u.chunks_exact(grid.size())).zip(out.chunks_exact_mut(grid.size())) {
        let points = Points::new(position, time, flat(u));
        if derivative {
            reaction.derivatives(&points, flat_mut(out))
        } else {
            reaction.values(&points, flat_mut(out))
        }?;
    }
    Ok(())
}

/// The right-hand side of the equation on one step.
pub trait Source: Sync {
    /// On a batch, k·F for U = `base` + `increment` or, given a `direction`, its derivative along that.
    fn project(
        &self,
        batch: usize,
        base_and_increment: [&Field; 2],
        direction: Option<&Field>,
        out: &mut [Lanes],
    ) -> Result<(), Failure>;
}

/// The quadrature of one step. It is exact for quadratic reactions.
pub(crate) struct Forcing<'a> {
    reaction: &'a dyn Reaction,
    grid: &'static Grid,
    times: Vec<f64>,
    to_times: Array2<f64>,
    from_times: Array2<f64>,
}

impl<'a> Forcing<'a> {
    pub fn new(reaction: &'a dyn Reaction, element: &'static Element, step: TimeStep) -> Self {
        let (p, r) = (element.degree, step.degree);
        let (in_space, in_time) = match reaction.traits().polynomial_degree {
            Some(0 | 1) => (2 * p, 2 * r),
            Some(2) => (3 * p, 3 * r),
            _ => (3 * p + 2, 3 * r + 2),
        };
        let nodes = quadrature::gauss(in_time / 2 + 1).0;
        Self {
            reaction,
            grid: Grid::gauss(element, in_space),
            times: nodes.iter().map(|&node| step.time_at(node)).collect(),
            to_times: interval::evaluation(r + 1, &nodes),
            from_times: interval::projection(r + 1, nodes.len()) * step.length,
        }
    }

    fn at_points(&self, modes: &[Lanes]) -> Buffer {
        let mut values = Buffer::new(self.times.len() * self.grid.size());
        contract(self.to_times.view(), self.grid.size(), &self.grid.evaluate(modes), &mut values, Mode::Set);
        values
    }
}

impl Source for Forcing<'_> {
    fn project(
        &self,
        batch: usize,
        [base, increment]: [&Field; 2],
        direction: Option<&Field>,
        out: &mut [Lanes],
    ) -> Result<(), Failure> {
        let (place, size) = ((&**base.mesh(), batch, self.grid), self.grid.size());
        out.copy_from_slice(increment.batch(batch));
        blowup_lanes::add_scaled(out, Lanes([1.0; 8]), base.batch(batch));
        let (mut u, mut f) = (self.at_points(out), Buffer::new(self.times.len() * size));
        evaluate_reaction(self.reaction, direction.is_some(), place, self.times.iter().copied(), &u, &mut f)?;
        if let Some(direction) = direction {
            f.iter_mut().zip(self.at_points(direction.batch(batch)).iter()).for_each(|(f, &v)| *f = *f * v);
        }
        let modes = &mut u[..increment.components() * size];
        contract(self.from_times.view(), size, &f, modes, Mode::Set);
        self.grid.project(modes, out);
        Ok(())
    }
}
