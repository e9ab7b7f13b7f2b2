//! The coefficient c̄ of the linearised problem: a piecewise polynomial above every difference quotient of f between
//! Ũ and the values within E of it.

use super::approximants::{Approximant, TIME_MODES};
use super::policy::TIGHTNESS;
use crate::peak::Envelope;
use crate::regions::{Slopes, cell_ranges, on_regions, widened};
use blowup_dg::Reconstruction;
use blowup_fem::{Element, Field, maximum};
use blowup_lanes::{LANES, Lanes, add_scaled};
use blowup_model::{Failure, Points, Reaction, Region};

/// A cell whose c̄ is above ∂f/∂u(Ũ) by more than this part of the natural rate is tried with a line in Ũ too.
const NOTICEABLE_MARGIN: f64 = 0.02;

/// In each dimension, the slices of a cell's range of Ũ to which that line is fitted.
const SLICES: [usize; 3] = [64, 16, 8];

/// c̄ on one cell: `constant` + `of_solution`·(Ũ truncated) + `of_slope`·(∂f/∂u(Ũ) truncated).
#[derive(Debug, Clone, Copy, Default)]
struct Combination {
    constant: f64,
    of_solution: f64,
    of_slope: f64,
}

/// c̄.
pub(super) struct Coefficient {
    /// A Legendre series in time.
    pub field: Field,
    /// Its range on each cell.
    pub ranges: Vec<[f64; 2]>,
    pub lowest: f64,
    pub highest: f64,
}

impl Coefficient {
    /// The cell on which c̄ may be highest.
    pub fn steepest_cell(&self) -> usize {
        (0..self.ranges.len()).max_by(|&a, &b| self.ranges[a][1].total_cmp(&self.ranges[b][1])).unwrap_or(0)
    }

    /// Lowers `highest` to nearly the maximum.
    pub fn sharpen_highest(&mut self) {
        let mut excess = self.field.clone();
        excess.update(|_, series| series[0] -= Lanes([self.lowest; LANES]));
        self.highest = self.highest.min(self.lowest + Envelope::new(&excess, TIGHTNESS).largest());
    }
}

/// All of c̄ that does not depend on E.
pub(super) struct Linearisation<'a> {
    reaction: &'a dyn Reaction,
    regions: &'a [Region],
    solution: Approximant,
    form: Form,
}

enum Form {
    /// ∂f/∂u = `constant` + `factor`·u.
    Linear {
        constant: f64,
        factor: f64,
    },
    General {
        slope: Approximant,
    },
}

impl<'a> Linearisation<'a> {
    pub fn new(
        reaction: &'a dyn Reaction,
        parts: &Reconstruction,
        regions: &'a [Region],
        element: &'static Element,
    ) -> Result<Self, Failure> {
        let form = if reaction.traits().polynomial_degree.is_some_and(|degree| degree <= 2) {
            let size = maximum(regions.iter().flat_map(|region| region.u().map(f64::abs)));
            let far = if size > f64::MIN_POSITIVE.sqrt() { size } else { 1.0 };
            let mut slopes = [0.0; 2];
            reaction.derivatives(&Points::new([&[]; 3], parts.step.start, &[0.0, far]), &mut slopes)?;
            Form::Linear { constant: slopes[0], factor: (slopes[1] - slopes[0]) / far }
        } else {
            Form::General { slope: Approximant::of_slope(reaction, parts, regions, element)? }
        };
        Ok(Self { reaction, regions, solution: Approximant::of_solution(&parts.solution, element)?, form })
    }

    /// c̄ for E = `reach`. `slopes` are those within E of Ũ, and c̄ need not go below `floor`.
    pub fn coefficient(
        &self,
        reach: f64,
        slopes: &Slopes,
        natural_rate: f64,
        floor: f64,
    ) -> Result<Coefficient, Failure> {
        let combinations = match &self.form {
            &Form::Linear { constant, factor } => {
                let line = |cell: usize| self.line(cell, constant + 0.5 * reach * factor.abs(), factor);
                (0..self.regions.len()).map(line).collect()
            }
            Form::General { slope } => self.best_combinations(slope, reach, slopes, natural_rate)?,
        };
        let mut field = self.combine(&combinations);
        let mut ranges = cell_ranges(&field);
        if ranges.iter().any(|range| range[0] < floor) {
            let raise =
                |(combination, &range): (&Combination, &[f64; 2])| combination.raised_to(floor, range);
            field = self.combine(&combinations.iter().zip(&ranges).map(raise).collect::<Vec<_>>());
            ranges = cell_ranges(&field);
        }
        let is_finite = ranges.iter().flatten().all(|end| end.is_finite());
        let lowest = ranges.iter().fold(f64::INFINITY, |least, range| least.min(range[0]));
        let highest = ranges.iter().fold(f64::NEG_INFINITY, |most, range| most.max(range[1]));
        Ok(Coefficient { field, ranges, lowest, highest: if is_finite { highest } else { f64::INFINITY } })
    }

    /// A combination above `constant` + `factor`·Ũ on a cell.
    fn line(&self, cell: usize, constant: f64, factor: f64) -> Combination {
        let constant = constant + factor.abs() * self.solution.distances[cell];
        Combination { constant, of_solution: factor, of_slope: 0.0 }
    }

    /// On each cell, the lowest of a constant, the slope with its margin, and a line in Ũ.
    fn best_combinations(
        &self,
        slope: &Approximant,
        reach: f64,
        slopes: &Slopes,
        natural_rate: f64,
    ) -> Result<Vec<Combination>, Failure> {
        let regions: Vec<_> = self.regions.iter().map(|region| widened(region, reach)).collect();
        let curvatures = on_regions(&regions, |regions, out| self.reaction.curvature_ranges(regions, out))?;
        let mean_slopes = slope.field.per_cell(|_, modes| modes[0]);
        let mean_values = self.solution.field.per_cell(|_, modes| modes[0]);
        let on_cell = |cell: usize| {
            let mut best = Combination { constant: slopes.ranges[cell][1], ..Combination::default() };
            let mut lowest_mean = best.constant;
            // The mean of ∂f/∂u between Ũ and a value within E of it gains at most E/2 times the curvature.
            let margin = slope.distances[cell] + 0.5 * reach * maximum(curvatures[cell].map(f64::abs));
            if mean_slopes[cell] + margin < lowest_mean {
                best = Combination { constant: margin, of_solution: 0.0, of_slope: 1.0 };
                lowest_mean = mean_slopes[cell] + margin;
            }
            let is_close = lowest_mean - mean_slopes[cell] <= NOTICEABLE_MARGIN * natural_rate;
            if !is_close {
                let line = self.fitted_line(cell, reach)?;
                if line.constant + line.of_solution * mean_values[cell] < lowest_mean {
                    best = line;
                }
            }
            Ok(best)
        };
        (0..regions.len()).map(on_cell).collect()
    }

    /// A line in Ũ above the enclosures of ∂f/∂u on slices of a cell. It needs no curvature, and so serves for
    /// kinks, and for plugins that offer only 𝔏.
    fn fitted_line(&self, cell: usize, reach: f64) -> Result<Combination, Failure> {
        let count = SLICES[self.solution.field.element().dimension - 1];
        let region = self.regions[cell];
        let [low, high] = region.u();
        let level =
            |node: usize| if node == count { high } else { low + (high - low) * node as f64 / count as f64 };
        let slice = |index: usize| widened(&region.with_u([level(index), level(index + 1)]), reach);
        let slopes = Slopes::on(self.reaction, &(0..count).map(slice).collect::<Vec<_>>())?.ranges;
        let secant = (slopes[count - 1][1] - slopes[0][1]) / (level(count - 1) - low);
        let factor = if secant.is_finite() { secant } else { 0.0 };
        let needed = |index: usize| slopes[index][1] - (factor * level(index)).min(factor * level(index + 1));
        Ok(self.line(cell, (0..count).map(needed).fold(f64::NEG_INFINITY, f64::max), factor))
    }

    fn combine(&self, combinations: &[Combination]) -> Field {
        self.solution.field.derive(TIME_MODES, |batch, out| {
            let on_lanes = |pick: fn(&Combination) -> f64| {
                Lanes::from_fn(|lane| combinations.get(batch * LANES + lane).map_or(0.0, pick))
            };
            add_scaled(
                out,
                on_lanes(|combination| combination.of_solution),
                self.solution.field.batch(batch),
            );
            if let Form::General { slope } = &self.form {
                add_scaled(out, on_lanes(|combination| combination.of_slope), slope.field.batch(batch));
            }
            out[0] += on_lanes(|combination| combination.constant);
        })
    }
}

impl Combination {
    /// A combination that is nowhere lower, and not below `floor`, given the range of this one.
    fn raised_to(&self, floor: f64, [low, high]: [f64; 2]) -> Self {
        if low >= floor {
            return *self;
        }
        if high <= floor {
            return Self { constant: floor, ..Self::default() };
        }
        let kept = (high - floor) / (high - low);
        Self {
            constant: high + kept * (self.constant - high),
            of_solution: kept * self.of_solution,
            of_slope: kept * self.of_slope,
        }
    }
}
