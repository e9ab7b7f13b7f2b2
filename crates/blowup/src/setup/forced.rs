//! A reaction with the source of a manufactured solution: f(x, t, u) + s(x, t).
//!
//! The source is s = u*_t − κΔu* − f(x, t, u*). Since f may be any plugin, each enclosure of s is put together
//! from one of a formula and one of f.

use std::sync::Arc;

use blowup_formula::Formula;
use blowup_geometry::{Domain, Point};
use blowup_model::{Failure, Minorant, Points, Reaction, ReactionTraits, Region};

/// The term −κm·u*_r/r of a round body, where r reaches 0.
///
/// Since u*_r vanishes on the axis, the term is the mean of its limit −κm·u*_rr between 0 and r. That gives
/// enclosures where those of the quotient are unbounded.
pub struct RadialTerm {
    pub quotient: Formula,
    pub limit: Formula,
}

impl RadialTerm {
    fn range(&self, region: &Region) -> [f64; 2] {
        let direct = self.quotient.range(&region.low, &region.high);
        let region = reaching_axis(region);
        let mean = self.limit.range(&region.low, &region.high);
        [direct[0].max(mean[0]), direct[1].min(mean[1])]
    }

    /// The series of the limit about the axis dominates that of the mean about any centre within its radius.
    fn spread(&self, mut centre: [f64; 5], mut radius: [f64; 5]) -> f64 {
        let direct = self.quotient.spread(&centre, &radius);
        radius[0] += centre[0].abs();
        centre[0] = 0.0;
        direct.min(self.limit.spread(&centre, &radius))
    }
}

fn reaching_axis(region: &Region) -> Region {
    let mut region = *region;
    region.low[0] = region.low[0].min(0.0);
    region
}

pub struct Forced {
    reaction: Arc<dyn Reaction>,
    /// u*.
    solution: Formula,
    /// u*_t − κΔu*, without the `radial` term.
    heat: Formula,
    radial: Option<RadialTerm>,
    bounds: [Point; 2],
}

fn add(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    let sum = [(a[0] + b[0]).next_down(), (a[1] + b[1]).next_up()];
    if sum[0] <= sum[1] { sum } else { Region::UNBOUNDED }
}

fn magnitude([low, high]: [f64; 2]) -> f64 {
    low.abs().max(high.abs())
}

impl Forced {
    pub fn new(
        reaction: Arc<dyn Reaction>,
        solution: Formula,
        heat: Formula,
        radial: Option<RadialTerm>,
        domain: &Domain,
    ) -> Self {
        Self { reaction, solution, heat, radial, bounds: domain.bounds() }
    }

    /// The points as f wants them, with other values of u.
    fn for_reaction<'a>(&self, points: &Points<'a>, u: &'a [f64]) -> Points<'a> {
        let position = if self.reaction.traits().uses_position { points.position } else { [&[][..]; 3] };
        Points::new(position, points.time, u)
    }

    /// The region with the values of u* in place of u.
    fn along_solution(&self, region: &Region) -> Region {
        region.with_u(self.solution.range(&region.low, &region.high))
    }

    fn source_range(&self, region: &Region) -> Result<[f64; 2], Failure> {
        let along = self.along_solution(region);
        let [low, high] = self.reaction.range(&along.low, &along.high)?;
        let radial = self.radial.as_ref().map_or([0.0; 2], |term| term.range(region));
        Ok(add(add(self.heat.range(&region.low, &region.high), radial), [-high, -low]))
    }

    /// A bound of |s| on the whole domain at all times.
    fn largest_source(&self) -> Result<f64, Failure> {
        self.source_range(&Region::new(self.bounds, [0.0, f64::INFINITY], [0.0; 2])).map(magnitude)
    }

    /// Adds the spread of s. A series composed with another is dominated by the composition of their majorants.
    fn add_source_spread(
        &self,
        region: Option<&Region>,
        centres: &[[f64; 5]],
        radii: &[[f64; 5]],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        let mut solution_centres = centres.to_vec();
        let mut solution_radii = radii.to_vec();
        for i in 0..out.len() {
            solution_centres[i][Region::U] = self.solution.eval(&centres[i]);
            solution_radii[i][Region::U] = self.solution.spread(&centres[i], &radii[i]);
            out[i] += self.heat.spread(&centres[i], &radii[i]);
            out[i] += self.radial.as_ref().map_or(0.0, |term| term.spread(centres[i], radii[i]));
            if !(solution_centres[i][Region::U] + solution_radii[i][Region::U]).is_finite() {
                solution_centres[i][Region::U] = 0.0;
                solution_radii[i][Region::U] = 0.0;
                out[i] = f64::INFINITY;
            }
        }
        let mut spreads = vec![0.0; out.len()];
        match region.map(|region| self.along_solution(region)) {
            Some(along) => {
                self.reaction.spread_within(&along, &solution_centres, &solution_radii, &mut spreads)?
            }
            None => self.reaction.spread(&solution_centres, &solution_radii, &mut spreads)?,
        }
        out.iter_mut().zip(spreads).for_each(|(out, spread)| *out += spread);
        Ok(())
    }
}

impl Reaction for Forced {
    fn name(&self) -> &str {
        self.reaction.name()
    }

    fn traits(&self) -> ReactionTraits {
        let mut traits = self.reaction.traits().with_position().with_polynomial_degree(None);
        traits.uses_time |= self.solution.uses(Region::T);
        traits
    }

    fn values(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        let [x, y, z] = points.position;
        let inputs = [x, y, z, &[points.time]];
        let mut solution = vec![0.0; out.len()];
        let mut term = vec![0.0; out.len()];
        self.solution.eval_many(&inputs, &mut solution);
        self.reaction.values(&self.for_reaction(points, points.u), out)?;
        self.reaction.values(&self.for_reaction(points, &solution), &mut term)?;
        out.iter_mut().zip(&term).for_each(|(out, term)| *out -= term);
        self.heat.eval_many(&inputs, &mut term);
        out.iter_mut().zip(&term).for_each(|(out, term)| *out += term);
        if let Some(RadialTerm { quotient, limit }) = &self.radial {
            // Closer to the axis, the limit differs from the quotient by less than rounding.
            let near_axis = f64::EPSILON * self.bounds[1][0];
            quotient.eval_many(&inputs, &mut term);
            for i in 0..out.len() {
                out[i] +=
                    if x[i] > near_axis { term[i] } else { limit.eval(&[0.0, y[i], z[i], points.time]) };
            }
        }
        Ok(())
    }

    fn derivatives(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        self.reaction.derivatives(&self.for_reaction(points, points.u), out)
    }

    fn lipschitz(&self, times: &[f64], a: &[f64], b: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        self.reaction.lipschitz(times, a, b, out)
    }

    fn spread(&self, centres: &[[f64; 5]], radii: &[[f64; 5]], out: &mut [f64]) -> Result<(), Failure> {
        self.reaction.spread(centres, radii, out)?;
        self.add_source_spread(None, centres, radii, out)
    }

    fn spread_within(
        &self,
        region: &Region,
        centres: &[[f64; 5]],
        radii: &[[f64; 5]],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        self.reaction.spread_within(region, centres, radii, out)?;
        self.add_source_spread(Some(region), centres, radii, out)
    }

    fn range(&self, low: &[f64; 5], high: &[f64; 5]) -> Result<[f64; 2], Failure> {
        Ok(add(self.reaction.range(low, high)?, self.source_range(&Region { low: *low, high: *high })?))
    }

    fn majorant(&self, a: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        let source = self.largest_source()?;
        self.reaction.majorant(a, out)?;
        out.iter_mut().for_each(|out| *out += source);
        Ok(())
    }

    fn minorant(&self, sign: f64, floor: f64, level: f64) -> Result<Option<Minorant>, Failure> {
        let source = self.largest_source()?;
        let minorant = self.reaction.minorant(sign, floor, level)?.filter(|_| source.is_finite());
        Ok(minorant.map(|minorant| Minorant::new(minorant.growth, minorant.scale, minorant.offset + source)))
    }

    fn slope_ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        self.reaction.slope_ranges(regions, out)
    }

    fn curvature_ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        self.reaction.curvature_ranges(regions, out)
    }

    fn slope_spread(
        &self,
        region: &Region,
        centres: &[[f64; 5]],
        radii: &[[f64; 5]],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        self.reaction.slope_spread(region, centres, radii, out)
    }

    fn rounding_errors(&self, regions: &[Region], out: &mut [f64]) -> Result<(), Failure> {
        let along: Vec<_> = regions.iter().map(|region| self.along_solution(region)).collect();
        let mut errors = vec![0.0; out.len()];
        self.reaction.rounding_errors(regions, out)?;
        self.reaction.rounding_errors(&along, &mut errors)?;
        for ((out, error), region) in out.iter_mut().zip(errors).zip(regions) {
            *out += error + self.heat.rounding_error(&region.low, &region.high);
        }
        Ok(())
    }
}
