//! Existence for ever: u stays between a supersolution and a subsolution that do not depend on t.

use crate::barrier::{Barrier, Search};
use crate::boundary::Supply;
use crate::directed::SIGNS;
use crate::equation::{CertifiedValue, Equation};
use crate::extreme::Landscape;
use crate::ladder::{Ascent, Drive, FAR, Foot, Ladder};
use blowup_fem::Field;
use blowup_geometry::Mesh;
use blowup_lanes::{LANES, Lanes};
use blowup_model::{Estimator, Failure};
use std::sync::Arc;

/// The extremes of U are bounded to this share of the distance between them.
const EXTREME_TOLERANCE: f64 = 1e-3;

/// A barrier is close if it is beyond ‖U‖, or beyond a steady state, by no more than this share.
const CLOSE: f64 = 0.1;

/// Above a steady state that is below this share of ‖U‖, any barrier is close: later ones would only follow U down.
const DECAYING: f64 = 0.5;

/// The bisections that bring a constant barrier down towards a zero of f.
const BISECTIONS: usize = 24;

/// A proof that the solution exists for ever.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SupBound {
    /// A bound on ‖u‖ from the time of the proof on.
    pub bound: f64,
    /// The bound is near ‖U‖, or near the steady state that U tends to. Otherwise a later one may be far lower.
    pub is_close: bool,
}

impl SupBound {
    pub(crate) fn improved_by(self, other: Self) -> Self {
        Self { bound: self.bound.min(other.bound), is_close: self.is_close || other.is_close }
    }
}

/// How hard to look for barriers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// This is the run's first step. The initial data are tried in place of U, since they have no error.
    FirstStep,
    /// Constants only, at next to no cost.
    Constants,
    /// Steady states too, starting on the initial mesh. That costs about as much as a step or two.
    Coarse,
    /// Steady states too, starting on the mesh of U.
    Fine,
}

/// A bound on v = ±u for all later times.
#[derive(Debug, Clone, Copy)]
struct Ceiling {
    level: f64,
    is_close: bool,
}

/// Proves that the solution exists for ever, if it can.
pub(crate) fn sup_bound(
    equation: &Equation<'_>,
    estimator: &Arc<dyn Estimator>,
    now: CertifiedValue<'_>,
    effort: Effort,
) -> Result<Option<SupBound>, Failure> {
    let landscape = Landscape::new(now.value);
    let extremes = SIGNS.map(|sign| landscape.first_look(sign));
    let tolerance = EXTREME_TOLERANCE * (extremes[0].bound + extremes[1].bound);
    let levels = extremes.map(|extreme| landscape.sharpen(extreme, |_| tolerance).bound + now.error);
    let initial_levels =
        (effort == Effort::FirstStep).then(|| SIGNS.map(|sign| equation.initial_bound(sign)));
    let size = levels[0].max(levels[1]);

    let uniform =
        initial_levels.filter(|[up, down]| *up == -*down).map(|[up, _]| constant_like(now.value, up));
    let start = uniform.as_ref().map_or(now, |value| CertifiedValue { time: 0.0, value, error: 0.0 });
    let mut ceilings = Vec::new();
    for (side, sign) in SIGNS.into_iter().enumerate() {
        let mut constant = lowest_constant(equation, sign, now.time, levels[side], size)?;
        if let Some(initial_levels) = initial_levels {
            let from_start = lowest_constant(equation, sign, 0.0, initial_levels[side], size)?;
            constant = constant.into_iter().chain(from_start).reduce(f64::min);
        }
        let mut ceiling = constant.map(|level| Ceiling { level, is_close: level <= (1.0 + CLOSE) * size });
        if effort != Effort::Constants && ceiling.is_none_or(|ceiling| !ceiling.is_close) {
            let mesh = start.value.mesh();
            let mesh = if effort == Effort::Fine { mesh.clone() } else { Mesh::new(mesh.domain()) };
            let search = Search { equation, estimator, start, sign };
            if let Some(Barrier { level, excess }) = search.near_steady_state(&mesh)? {
                let is_decaying = level - excess <= DECAYING * size;
                let is_close = is_decaying || excess <= CLOSE * level.abs() || level <= (1.0 + CLOSE) * size;
                ceiling = Some(Ceiling { level: constant.map_or(level, |other| level.min(other)), is_close });
            } else if ceiling.is_none() {
                let barrier = search.for_bounded_reaction(&mesh)?;
                ceiling = barrier.map(|barrier| Ceiling { level: barrier.level, is_close: false });
            }
        }
        let Some(ceiling) = ceiling else { return Ok(None) };
        ceilings.push(ceiling);
    }

    let [up, down] = [ceilings[0], ceilings[1]];
    let is_regular = equation.directed(1.0, [now.time, f64::INFINITY]).is_regular([-down.level, up.level])?;
    let higher = if up.level >= down.level { up } else { down };
    let is_sound = is_regular && up.level.is_finite() && down.level.is_finite();
    Ok(is_sound.then_some(SupBound { bound: higher.level.abs(), is_close: higher.is_close }))
}

/// A constant on the initial mesh, in the element of another field.
fn constant_like(field: &Field, value: f64) -> Field {
    let mesh = Mesh::new(field.mesh().domain());
    Field::build(&mesh, field.element(), 1, |_, modes| modes[0] = Lanes([value; LANES]))
}

/// About the lowest constant above `level` that is a supersolution for v = sign·u from `time` on.
pub(crate) fn lowest_constant(
    equation: &Equation<'_>,
    sign: f64,
    time: f64,
    level: f64,
    size: f64,
) -> Result<Option<f64>, Failure> {
    let span = [time, f64::INFINITY];
    let supply = Supply::new(equation, sign, span);
    let level = level.max(supply.level);
    if supply.inflow != 0.0 || !level.is_finite() {
        return Ok(None);
    }
    let reaction = equation.directed(sign, span);
    let holds = |level: f64| reaction.range([level; 2]).map(|[_, most]| most <= 0.0);
    if holds(level)? {
        return Ok(Some(level));
    }
    if level < 0.0 && holds(0.0)? {
        return Ok(Some(0.0));
    }

    let foot = Foot { level, natural_change: f64::NAN, size };
    let mut ladder = Ladder::new(reaction, Drive::Fastest { lag: 0.0, push: 0.0 }, foot, FAR);
    loop {
        let Ascent::Climbed(rung) = ladder.climb()? else {
            return Ok(holds(ladder.level)?.then_some(ladder.level));
        };
        if holds(rung.to)? {
            let (mut below, mut above) = (rung.from, rung.to);
            for _ in 0..BISECTIONS {
                let middle = 0.5 * below + 0.5 * above;
                if holds(middle)? { above = middle } else { below = middle }
            }
            return Ok(Some(above));
        }
    }
}
