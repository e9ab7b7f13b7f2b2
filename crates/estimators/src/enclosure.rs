//! A two-sided enclosure of the blow-up time.
//!
//! The lower end compares ‖u‖ with the ODE of a majorant of f. The upper end is Kaplan's: it compares
//! a weighted mean of u over a ball around the peak with the ODE of a convex minorant.

use crate::extrapolation::{level_after, time_left};
use crate::{brackets::stray, peak::Peak};
use blowup_fem::{Field, Grid, maximum};
use blowup_geometry::distance;
use blowup_lanes::{Buffer, LANES, Lanes, modulus_sum};
use blowup_model::{Failure, Growth, Minorant, Reaction};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::f64::consts::PI;

/// The shells into which the largest ball is divided.
const SHELLS: usize = 400;

/// The radius of the largest ball, in units of √(κ·time left).
const WIDEST: f64 = 28.0;

/// The first zero of the radial eigenfunction of −Δ in 1, 2 and 3 dimensions.
const FIRST_ZEROS: [f64; 3] = [PI / 2.0, 2.404_825_557_695_773, PI];

/// What is known at a certified time.
pub struct Standpoint<'a> {
    /// The time.
    pub time: f64,
    /// U then.
    pub value: &'a Field,
    /// Its peak.
    pub peak: &'a Peak,
    /// A bound on ‖u − U‖ then.
    pub error: f64,
}

/// The intersection of the enclosures from all steps so far.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Enclosure {
    /// The solution exists until then.
    pub lower: Option<f64>,
    /// The solution has blown up by then.
    pub upper: Option<f64>,
    /// The reaction offers what the upper end needs.
    pub attainable: bool,
}

impl Enclosure {
    /// Narrows the enclosure by what one more step shows.
    pub fn narrow(
        &mut self,
        reaction: &dyn Reaction,
        diffusion: f64,
        now: &Standpoint<'_>,
    ) -> Result<(), Failure> {
        if let Some(life) = shortest_life(reaction, now.peak.final_bound() + now.error)? {
            let lower = ((now.time + life) * (1.0 - 4.0 * f64::EPSILON)).max(now.time);
            self.lower = Some(self.lower.map_or(lower, |old| old.max(lower)));
        }
        let level = now.peak.value.abs();
        self.attainable = level > 0.0 && reaction.minorant(now.peak.value.signum(), 0.0, level)?.is_some();
        if self.attainable
            && level > now.error
            && let Some(life) = longest_life(reaction, diffusion, now)?
        {
            let upper = (now.time + life) * (1.0 + 4.0 * f64::EPSILON);
            self.upper = Some(self.upper.map_or(upper, |old| old.min(upper)));
        }
        Ok(())
    }
}

/// A lower Riemann sum for the integral of 1/F from `norm` upwards.
fn shortest_life(reaction: &dyn Reaction, norm: f64) -> Result<Option<f64>, Failure> {
    const COUNT: usize = 1024;
    let growth = reaction.traits().growth.unwrap_or(Growth::Power(2.0));
    let levels = (0..COUNT).map(|i| level_after(growth, norm, 1.0 - i as f64 / COUNT as f64));
    let levels: Vec<_> = levels.take_while(|level| level.is_finite()).collect();
    let mut speeds = vec![0.0; levels.len()];
    reaction.majorant(&levels, &mut speeds)?;
    let pieces = levels.windows(2).zip(speeds.iter().skip(1)).filter(|(_, speed)| **speed > 0.0);
    let life: f64 = pieces.map(|(ends, speed)| (ends[1] - ends[0]) / speed).sum();
    Ok(speeds.first().is_some_and(|speed| speed.is_finite()).then_some(life.min(1e300)))
}

fn longest_life(
    reaction: &dyn Reaction,
    diffusion: f64,
    now: &Standpoint<'_>,
) -> Result<Option<f64>, Failure> {
    let (element, sign, level) = (now.value.element(), now.peak.value.signum(), now.peak.value.abs());
    let points = 2 * element.degree + 3;
    let deepest = |cube: &[Lanes]| {
        let crude = modulus_sum(&cube[1..]) - cube[0] * sign;
        if crude.0.iter().all(|&depth| depth < 0.01 * level) {
            return crude;
        }
        let values = Grid::chebyshev(element, points).evaluate_cube(cube);
        values.iter().fold(values[0] * -sign, |most, &value| most.max(value * -sign))
            + stray(element, cube, points)
    };
    let depths = now.value.per_cell(|_, modes| element.on_cube(modes, deepest));
    // Now sign·u ≥ −depth. It cannot sink faster than the minorant's offset while it is above `floor`.
    let depth = maximum(depths) + now.error;
    let mut choice = None;
    for room in [0.0, depth, 0.03 * level, 0.25 * level] {
        let Some(minorant) = reaction.minorant(sign, -depth - room, 0.5 * level)? else { break };
        choice = Some((depth + room, minorant));
        if 2.0 * minorant.offset * time_left(minorant.growth, level) <= room * minorant.scale {
            break;
        }
    }
    let Some((floor, minorant)) = choice else { return Ok(None) };
    let unit = (diffusion * time_left(minorant.growth, level) / minorant.scale).sqrt();
    let radius = (WIDEST * unit).min(now.value.mesh().domain().clearance(now.peak.position) * (1.0 - 1e-9));
    let drain = |radius: f64| diffusion * (FIRST_ZEROS[element.dimension - 1] / radius).powi(2);
    if radius <= 0.0 || blow_up_time(minorant, drain(radius), floor, level - now.error).is_none() {
        return Ok(None);
    }
    // The cells around the peak matter most, and get a finer grid than the rest.
    let mesh = now.value.mesh();
    let gap = |cell: usize| {
        let ([low, high], peak) = (mesh.maps()[cell].bounds(), now.peak.position);
        distance(peak, [0, 1, 2].map(|i| peak[i].clamp(low[i], high[i])))
    };
    let (core, rest): (Vec<_>, Vec<_>) =
        (0..mesh.cell_count()).filter(|&cell| gap(cell) <= radius).partition(|&cell| gap(cell) < 4.0 * unit);
    let [core, rest] = [core, rest].map(|cells| lowest_within(now, radius, &cells));
    let lowest: Vec<_> = core.into_iter().zip(rest).map(|(a, b)| a.min(b)).collect();
    let on_ball = |shells: usize| {
        let mass = |shell: usize| mass_within(element.dimension, shell as f64 / shells as f64);
        let masses: Vec<_> = (0..=shells).map(mass).collect();
        let mean: f64 =
            masses.windows(2).zip(&lowest).map(|(ends, lowest)| (ends[1] - ends[0]) * lowest).sum();
        blow_up_time(minorant, drain(radius * shells as f64 / SHELLS as f64), floor, mean - now.error)
    };
    let lives = (0..14).filter_map(|i| on_ball((SHELLS as f64 * 0.85f64.powi(i)) as usize));
    Ok(lives.reduce(f64::min).filter(|life| life * minorant.offset <= floor - depth))
}

/// An upper bound of the time in which y' = scale·φ(y) − offset − drain·(y + floor) blows up from `start`.
///
/// The losses are a falling share of the growth, so an upper sum in the loss-free time will do.
fn blow_up_time(minorant: Minorant, drain: f64, floor: f64, start: f64) -> Option<f64> {
    const COUNT: usize = 64;
    let Minorant { growth, scale, offset, .. } = minorant;
    let share = |y: f64| (offset + drain * (y + floor)) / (scale * growth.at(y));
    let falling = start > 0.0 && (growth != Growth::Exponential || start + floor >= 1.0);
    let slowness = |i: usize| 1.0 / (1.0 - share(level_after(growth, start, 1.0 - i as f64 / COUNT as f64)));
    let time = || (0..COUNT).map(slowness).sum::<f64>() / COUNT as f64 * time_left(growth, start) / scale;
    (falling && share(start) < 1.0).then(time).filter(|time| time.is_finite())
}

/// The share of the integral of the unit ball's first eigenfunction that lies within a radius.
fn mass_within(dimension: usize, radius: f64) -> f64 {
    let (half, zero) = (0.5 * dimension as f64, FIRST_ZEROS[dimension - 1]);
    let integral = |radius: f64| {
        let (mut term, mut sum) = (radius.powi(dimension as i32), 0.0);
        for k in (0..16).map(f64::from) {
            sum += term / (k + half);
            term *= -(0.5 * zero * radius).powi(2) / ((k + 1.0) * (k + half));
        }
        sum
    };
    integral(radius) / integral(1.0)
}

/// For each shell, a lower bound of sign·U on some cells within the ball that ends with that shell.
fn lowest_within(now: &Standpoint<'_>, radius: f64, near: &[usize]) -> Vec<f64> {
    let (mesh, element, centre) = (now.value.mesh(), now.value.element(), now.peak.position);
    let affordable = |points: &usize| {
        near.len() * points.pow(element.dimension as u32) <= [10_000, 40_000, 400_000][element.dimension - 1]
    };
    let points = [129, 65, 33, 25, 17, 13].into_iter().find(affordable).unwrap_or(9);
    let grid = Grid::chebyshev(element, points);
    // The diameter of a box of the grid, for a cell of diameter 1.
    let spacing = (PI / (2 * points - 2) as f64).sin()
        * if element.is_simplex() { element.dimension as f64 } else { 1.0 };
    let survey = |mut lowest: Vec<f64>, cells: &[usize]| {
        let mut modes = Buffer::new(element.modes());
        now.value.gather(cells, &mut modes);
        let (values, strays) =
            element.on_cube(&modes, |cube| (grid.evaluate_cube(cube), stray(element, cube, points)));
        for (lane, &cell) in cells.iter().enumerate() {
            let (map, margin) = (&mesh.maps()[cell], spacing * mesh.diameters()[cell]);
            for (&xi, value) in grid.points.iter().zip(values.iter()) {
                let shell = ((distance(map.point(xi), centre) - margin) * (SHELLS as f64 / radius)) as usize;
                if let Some(lowest) = lowest.get_mut(shell) {
                    *lowest = lowest.min(now.peak.value.signum() * value.0[lane] - strays.0[lane]);
                }
            }
        }
        lowest
    };
    let start = || vec![now.peak.value.abs(); SHELLS];
    let merge = |a: Vec<f64>, b: Vec<f64>| a.into_iter().zip(b).map(|(a, b)| a.min(b)).collect();
    let mut lowest = near.par_chunks(LANES).with_min_len(4).fold(start, survey).reduce(start, merge);
    (1..SHELLS).for_each(|shell| lowest[shell] = lowest[shell].min(lowest[shell - 1]));
    lowest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn masses_match_the_closed_forms() {
        assert!((mass_within(1, 0.3) - (0.15 * PI).sin()).abs() < 1e-14);
        assert!((mass_within(3, 0.3) - ((0.3 * PI).sin() - 0.3 * PI * (0.3 * PI).cos()) / PI).abs() < 1e-14);
    }

    #[test]
    fn the_logistic_time_is_bounded_closely_from_above() {
        let exact = -(1.0f64 - 3.0 / 10.0).ln() / 3.0;
        let found = blow_up_time(Minorant::new(Growth::Power(2.0), 1.0, 0.0), 3.0, 0.0, 10.0).unwrap();
        assert!(found >= exact && found < 1.005 * exact);
        assert_eq!(blow_up_time(Minorant::new(Growth::Power(2.0), 1.0, 0.0), 3.0, 0.0, 3.0), None);
    }
}
