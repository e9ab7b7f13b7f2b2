//! The interpolant of f(Ũ) on a batch of cells, and how far it is from f(Ũ) and from the scheme's F.

use crate::brackets::close_bound;
use crate::remainder::{Argument, Arguments, gap};
use blowup_dg::{Reconstruction, evaluate_reaction};
use blowup_fem::Grid;
use blowup_lanes::{Buffer, LANES, Lanes, Mode, add_scaled, contract, modulus_sum};
use blowup_legendre::interval;
use blowup_model::{Failure, Reaction, Region};
use ndarray::Array2;

/// Polynomial reactions up to this degree are interpolated exactly. A higher degree needs more points than
/// enclosing the error does, so it pays only where the reaction offers no enclosures.
const EXACT_DEGREE: u32 = 3;
const EXACT_DEGREE_WITHOUT_ENCLOSURES: u32 = 6;

/// A cell on which f(Ũ) is not seen to be analytic, so that only its range is known.
#[derive(Debug, Clone, Copy)]
pub(super) struct RoughCell {
    pub cell: usize,
    /// A bound on the whole residual.
    pub height: f64,
    /// The part of it that a shorter step would remove.
    pub time_share: f64,
}

/// Upper bounds on the cells of one batch. They are zero on rough cells.
#[derive(Default)]
pub(super) struct BatchBounds {
    /// Of the residual's spatial modes up to p: each mode in time, and then the error of interpolation.
    pub time: Vec<Lanes>,
    /// The same for its higher spatial modes.
    pub space: Vec<Lanes>,
    pub rough: Vec<RoughCell>,
    /// About ‖f(Ũ)‖.
    pub scale: Lanes,
    /// About t·|∂f/∂t|, by which the rounding of t moves f.
    pub jitter: Lanes,
    pub sampled: bool,
}

/// What is known of f(Ũ) less its interpolant on one cell.
enum Remainder {
    Analytic { in_time: f64, in_space: f64 },
    Rough { height: f64, time_share: f64 },
    Unknown,
}

pub(super) struct Interpolation<'a> {
    reaction: &'a dyn Reaction,
    parts: &'a Reconstruction,
    regions: &'a [Region],
    grid: &'static Grid,
    /// The points in time.
    pub nodes: Vec<f64>,
    to_nodes: Array2<f64>,
    from_nodes: Array2<f64>,
    is_exact: bool,
}

impl<'a> Interpolation<'a> {
    pub fn new(reaction: &'a dyn Reaction, parts: &'a Reconstruction, regions: &'a [Region]) -> Self {
        let traits = reaction.traits();
        let most = if traits.encloses { EXACT_DEGREE } else { EXACT_DEGREE_WITHOUT_ENCLOSURES };
        let exact = traits.polynomial_degree.filter(|&degree| degree <= most);
        let points = |degree: usize| exact.map_or(2 * degree + 3, |power| power.max(1) as usize * degree + 1);
        let element = parts.solution.element();
        let nodes = interval::chebyshev_points(points(parts.step.degree + 1));
        Self {
            reaction,
            parts,
            regions,
            grid: Grid::chebyshev(element, points(element.degree)),
            to_nodes: interval::evaluation(parts.step.degree + 2, &nodes),
            from_nodes: interval::chebyshev_interpolation(nodes.len()),
            is_exact: exact.is_some(),
            nodes,
        }
    }

    /// The bounds on a batch, where Ũ has the coefficients `cube`. Also writes the residual's modes r and r + 1.
    pub fn batch(&self, batch: usize, cube: &[Lanes], leading: &mut [Lanes]) -> Result<BatchBounds, Failure> {
        let element = self.parts.solution.element();
        let step = self.parts.step;
        let degree = self.grid.nodes.len() - 1;
        let values = self.time_modes(batch, cube)?;

        let mut bounds = BatchBounds::default();
        let mut mean = Lanes::ZERO;
        let mut high = Buffer::new(self.grid.size());
        let mut low = Buffer::new(element.modes());
        let mut balance = self.parts.balance.batch(batch).chunks_exact(element.modes());
        for (mode, values) in values.chunks_exact(self.grid.size()).enumerate() {
            self.grid.interpolate(values, &mut high);
            if mode == 0 {
                mean = high[0];
            }
            if mode == 1 && self.reaction.traits().uses_time {
                bounds.jitter = modulus_sum(&high) * (step.start / step.length);
            }
            if mode == 0 || !self.is_exact {
                bounds.scale += modulus_sum(&high);
            }
            element.split_off(degree, &mut high, &mut low);
            if let Some(balance) = balance.next() {
                add_scaled(&mut low, Lanes([-1.0; LANES]), balance);
            }
            bounds.time.push(element.bound(&low));
            // The mean over the step is most of the oscillation, and so worth a closer bound.
            bounds.space.push(if mode == 0 {
                close_bound(element.dimension, degree, &high)
            } else {
                modulus_sum(&high)
            });
            if let Some(place) =
                mode.checked_sub(step.degree).and_then(|n| leading.chunks_mut(low.len()).nth(n))
            {
                place.copy_from_slice(&low);
            }
        }
        bounds.time.push(Lanes::ZERO);
        bounds.space.push(Lanes::ZERO);
        if !self.is_exact {
            self.add_remainders(batch, cube, mean, &mut bounds, leading)?;
        }
        Ok(bounds)
    }

    /// The values on the grid of each Legendre mode in time of the interpolant.
    fn time_modes(&self, batch: usize, cube: &[Lanes]) -> Result<Buffer, Failure> {
        let size = self.grid.size();
        let mut u = Buffer::new(self.nodes.len() * size);
        let mut f = Buffer::new(self.nodes.len() * size);
        contract(self.to_nodes.view(), size, &self.grid.evaluate_cube(cube), &mut u, Mode::Set);
        let times = self.nodes.iter().map(|&node| self.parts.step.time_at(node));
        evaluate_reaction(
            self.reaction,
            false,
            (self.parts.solution.mesh(), batch, self.grid),
            times,
            &u,
            &mut f,
        )?;
        contract(self.from_nodes.view(), size, &f, &mut u, Mode::Set);
        Ok(u)
    }

    /// `mean` is the mean of the interpolant.
    fn add_remainders(
        &self,
        batch: usize,
        cube: &[Lanes],
        mean: Lanes,
        bounds: &mut BatchBounds,
        leading: &mut [Lanes],
    ) -> Result<(), Failure> {
        if !self.reaction.traits().encloses {
            bounds.sampled = true;
            return Ok(());
        }
        let last = self.nodes.len();
        let cells =
            self.parts.solution.cells_of(batch).zip(Argument::of_batch(self.parts.solution.element(), cube));
        for (lane, (cell, u)) in cells.enumerate() {
            let radius = bounds.scale.0[lane] - mean.0[lane].abs();
            match self.remainder(cell, u, [mean.0[lane] - radius, mean.0[lane] + radius])? {
                Remainder::Analytic { in_time, in_space } => {
                    bounds.time[last].0[lane] = in_time;
                    bounds.space[last].0[lane] = in_space;
                }
                Remainder::Rough { height, time_share } => {
                    let modes = bounds.time.iter_mut().chain(&mut bounds.space);
                    let interpolated: f64 = modes.map(|bound| std::mem::take(&mut bound.0[lane])).sum();
                    leading.iter_mut().for_each(|coefficient| coefficient.0[lane] = 0.0);
                    bounds.rough.push(RoughCell { cell, height: height + interpolated, time_share });
                }
                Remainder::Unknown => bounds.sampled = true,
            }
        }
        Ok(())
    }

    /// `interpolant` is the range of the interpolant on the cell.
    fn remainder(&self, cell: usize, u: Argument, interpolant: [f64; 2]) -> Result<Remainder, Failure> {
        let solution = &self.parts.solution;
        let region = &self.regions[cell];
        let map = self.reaction.traits().uses_position.then(|| &solution.mesh().maps()[cell]);
        let time = Argument::time(self.parts.step.start, self.parts.step.length);
        let arguments = Arguments::new(solution.element(), map, time, u);
        let spreads = |centres: &[_], radii: &[_], out: &mut [f64]| {
            self.reaction.spread_within(region, centres, radii, out)
        };
        let [in_time, in_space] =
            arguments.interpolation_errors(&spreads, [self.nodes.len(), self.grid.nodes.len()])?;
        let analytic = Remainder::Analytic { in_time, in_space };
        if in_time + in_space <= interpolant[1] - interpolant[0] {
            return Ok(analytic);
        }
        let height = gap(self.reaction.range(&region.low, &region.high)?, interpolant);
        Ok(if height < in_time + in_space {
            Remainder::Rough { height, time_share: self.time_share(region, arguments.u())? }
        } else if (in_time + in_space).is_finite() {
            analytic
        } else {
            Remainder::Unknown
        })
    }

    /// How far f ranges in time at the cell's centre, beside how far it ranges in space at the step's middle.
    fn time_share(&self, region: &Region, u: &Argument) -> Result<f64, Failure> {
        let width_with_fixed = |fixed: std::ops::Range<usize>, radius: f64| {
            let mut part = region.with_u([u.centre - radius, u.centre + radius]);
            for axis in fixed {
                part.low[axis] = 0.5 * (region.low[axis] + region.high[axis]);
                part.high[axis] = part.low[axis];
            }
            self.reaction.range(&part.low, &part.high).map(|[low, high]| high - low)
        };
        let [moving, steady] = u.moving_and_steady_radii();
        let in_time = width_with_fixed(0..Region::T, moving)?;
        let in_space = width_with_fixed(Region::T..Region::U, steady)?;
        let share = in_time / (in_time + in_space);
        // If neither section meets what makes f rough, both are refined.
        Ok(if share.is_nan() { 0.5 } else { share })
    }
}
