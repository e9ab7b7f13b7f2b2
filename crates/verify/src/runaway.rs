//! A time by which u has blown up or quenched.
//!
//! Let u stay above a floor, let g ≤ f be convex with g(floor) ≤ 0, and let Φ_t be the flow of y′ = g(y).
//! If w is a subsolution of the heat equation, then Φ_t(w) is one of u_t − κΔu = g(u), because Φ_t is convex.
//! Here w is a parabola under the peak, which sinks at a known rate. So u does not outlast the ordinary
//! differential equation, started a little below the peak. Where u runs downwards, −u takes its place.

use crate::barrier::{Profile, Side};
use crate::certificate::{Condition, Runaway};
use crate::formula::Region;
use crate::interval::Interval;
use crate::problem::Problem;
use crate::{Rejection, require};

// These numbers decide how sharp the result is, and not whether it is true.

/// On one rung, the variation of f may account for this share of the time that is left.
const LOSS_PER_RUNG: f64 = 1e-4;
/// The ladder ends once the rest of the way to infinity takes less than this share.
const TAIL_SHARE: f64 = 1e-3;
/// The most rungs that are tried in each direction.
const MOST_RUNGS: usize = 4000;
/// The lengths of the rungs below the start, and the slopes of the lines below f, grow by this factor.
const RATIO: f64 = 1.08;
/// The number of those lines, whose slopes thus span 12 decades.
const LINES: usize = 360;
/// The least of their slopes, times the time that is left.
const LEAST_SLOPE: f64 = 1e-3;

/// What the argument yields.
#[derive(Debug, Clone, Copy)]
pub struct Escape {
    /// The time that the ordinary differential equation takes. It counts only if the floor lasts as long.
    pub duration: f64,
    /// Its way ends at a pole of f, and not at infinity.
    pub is_quenching: bool,
}

/// A lower bound of f while u lies between two levels.
#[derive(Clone, Copy)]
struct Rung {
    from: f64,
    to: f64,
    least: f64,
}

/// The claim that f ≥ least·(u/from)^exponent for all u ≥ from > 0, with an exponent above 1.
#[derive(Clone, Copy)]
struct Tail {
    from: f64,
    least: f64,
    exponent: f64,
}

/// How the way up ends.
enum Top {
    Tail(Tail),
    /// No path on which f is regular reaches the next levels, anywhere in the domain.
    Pole,
}

/// The reaction of sign·u near the peak, for the time that is left.
struct Reaction<'a> {
    problem: &'a Problem,
    sign: f64,
    window: Interval,
    times: Interval,
    time_left: f64,
}

/// Follows u from the time `start`, at which it lies between the two `profiles`. The floor of the hints must
/// have been checked as a barrier.
pub fn escape(
    problem: &Problem,
    profiles: &[Profile<'_>; 2],
    start: f64,
    hints: &Runaway,
) -> Result<Escape, Rejection> {
    let is_shaped =
        (0.0..=1.0).contains(&hints.centre) && hints.curvature > 0.0 && hints.curvature.is_finite();
    require(is_shaped, "the parabola is out of range")?;
    let sign = -hints.side.sign();
    let [driving, opposite] =
        if hints.side == Side::Lower { [0, 1] } else { [1, 0] }.map(|side| &profiles[side]);
    let floors = (0..hints.floor.cells()).map(|cell| hints.floor.surface(cell).range() * sign);
    let floor = floors.reduce(Interval::hull).unwrap_or(Interval::UNDEFINED).low;
    let height = driving
        .enclose(|s, w| w * sign + distance(problem, s, hints.centre).whole_power(2) * hints.curvature)
        .low;
    let ceiling = opposite.enclose(|_, w| w * sign).high;

    let time_left = Interval::point(hints.until) - start;
    let sinking = problem.diffusion * hints.curvature * (2.0 * f64::from(problem.dimension))
        / problem.length.whole_power(2);
    let level = (Interval::point(height) - sinking * time_left).low;
    require(floor < level && level <= ceiling, "the parabola sinks below the floor")?;

    let times = Interval::new(start, hints.until);
    let reach = ((Interval::point(height) - floor) / hints.curvature).sqrt().high;
    let window = window(problem, Interval::point(hints.centre).widened(reach), sign, times)?;
    let reaction = Reaction { problem, sign, window, times, time_left: time_left.high };
    require(
        reaction.is_regular_everywhere(floor, ceiling),
        "f may be singular between the floor and the peak",
    )?;

    let (above, top) = reaction.climb(level, (level - floor) * LOSS_PER_RUNG)?;
    let below = reaction.descend(level, floor, above[0].to - above[0].from)?;
    let duration = duration(floor, &below, &above, &top, time_left.high);
    require(duration.is_defined(), "f is not seen to drive u away")?;
    let is_quenching = matches!(top, Top::Pole);
    require(
        is_quenching || reaction.is_regular_everywhere(floor, f64::INFINITY),
        "f may be singular beyond the peak",
    )?;
    Ok(Escape { duration: duration.high, is_quenching })
}

/// The distance between two shares; on a periodic domain, by the shorter way.
fn distance(problem: &Problem, s: Interval, centre: f64) -> Interval {
    let direct = (s - centre).abs();
    if problem.boundary[0] == Condition::Periodic { -(direct - 0.5).abs() + 0.5 } else { direct }
}

/// The coordinates at which the parabola is above the floor. They may reach only an end that loses no heat.
fn window(problem: &Problem, shares: Interval, sign: f64, times: Interval) -> Result<Interval, Rejection> {
    let domain = Interval::new(0.0, 1.0);
    let is_clear = [shares.low > 0.0, shares.high < 1.0];
    for end in (0..2).filter(|&end| !is_clear[end]) {
        let is_harmless = match &problem.boundary[end] {
            Condition::Periodic => return Ok(problem.place(domain)),
            Condition::Centre => true,
            Condition::Neumann(g) => {
                (g.range([problem.place(end as f64), times, Interval::UNDEFINED]) * sign).low >= 0.0
            }
            Condition::Robin { coefficient, .. } => *coefficient == Interval::ZERO,
            Condition::Dirichlet(_) => false,
        };
        require(is_harmless, "the peak is too close to an end that may cool it")?;
    }
    Ok(problem.place(shares.intersection(domain)))
}

impl Reaction<'_> {
    fn near_peak(&self, levels: Interval) -> Region {
        [self.window, self.times, if self.sign > 0.0 { levels } else { -levels }]
    }

    fn everywhere(&self, levels: Interval) -> Region {
        let [_, times, u] = self.near_peak(levels);
        [self.problem.place(Interval::new(0.0, 1.0)), times, u]
    }

    fn is_regular_everywhere(&self, from: f64, to: f64) -> bool {
        self.problem.reaction.is_regular(self.everywhere(Interval::new(from, to)))
    }

    /// The tail from this level, if the way from there to infinity is negligible.
    fn tail(&self, from: f64) -> Option<Tail> {
        let growth = self.problem.reaction.growth(self.near_peak(from.into()));
        let tail = Tail { from, least: (growth.factor * self.sign).low, exponent: growth.exponent.low };
        let is_superlinear = from > 0.0 && tail.least > 0.0 && tail.exponent > 1.0;
        let time = from / tail.least / (tail.exponent - 1.0).min(1.0);
        (is_superlinear && time < TAIL_SHARE * self.time_left).then_some(tail)
    }

    /// Rungs with positive bounds from `level` up to a tail or a pole. There is at least one.
    fn climb(&self, level: f64, first_length: f64) -> Result<(Vec<Rung>, Top), Rejection> {
        let f = &self.problem.reaction;
        let branch = f.branch(self.near_peak(level.into()));
        let mut rungs: Vec<Rung> = Vec::new();
        let mut from = level;
        let mut length = first_length;
        for _ in 0..MOST_RUNGS {
            let to = (from + length).max(from.next_up());
            let levels = Interval::new(from, to);
            let Some(range) = f.range_on_branch(self.near_peak(levels), &branch) else {
                let is_closed = f.range_on_branch(self.everywhere(levels), &branch).is_none();
                let has_grown = rungs.last().is_some_and(|last| last.least > rungs[0].least);
                require(is_closed && has_grown, "f ceases to be defined, but is not seen to have a pole")?;
                return Ok((rungs, Top::Pole));
            };
            let Interval { low: least, high: most } = range * self.sign;
            let loss = (to - from) / least * (1.0 - least / most);
            if least > 0.0
                && to.is_finite()
                && (loss <= LOSS_PER_RUNG * self.time_left || to == from.next_up())
            {
                rungs.push(Rung { from, to, least });
                if let Some(tail) = self.tail(to) {
                    return Ok((rungs, Top::Tail(tail)));
                }
                from = to;
                length *= 1.3;
            } else {
                length *= 0.5;
            }
        }
        Err(Rejection("f is not seen to drive u to infinity or to a pole".into()))
    }

    /// Rungs from `level` down to `floor`.
    fn descend(&self, level: f64, floor: f64, first_length: f64) -> Result<Vec<Rung>, Rejection> {
        let mut rungs = Vec::new();
        let mut to = level;
        let mut length = first_length;
        for _ in 0..MOST_RUNGS {
            let from = (to - length).max(floor);
            let least =
                (self.problem.reaction.range(self.near_peak(Interval::new(from, to))) * self.sign).low;
            if !least.is_finite() {
                length *= 0.5;
                continue;
            }
            rungs.push(Rung { from, to, least });
            if from == floor {
                return Ok(rungs);
            }
            to = from;
            length *= RATIO;
        }
        Err(Rejection("f is not seen to be bounded below the peak".into()))
    }
}

/// Bounds the time in which y′ = g(y) gets from the foot of the rungs `above` to the top. The convex g is the
/// maximum of lines that lie below f, and of the tail lowered so far that it does too.
fn duration(floor: f64, below: &[Rung], above: &[Rung], top: &Top, time_left: f64) -> Interval {
    let mut corners: Vec<_> = below.iter().chain(above).map(|rung| (rung.to, rung.least)).collect();
    corners.push((floor, 0.0));
    let mut steepest = f64::MAX;
    if let Top::Tail(tail) = top {
        // A line that starts below the tail and is no steeper than this stays below it.
        corners.push((tail.from, tail.least));
        steepest = (Interval::point(tail.least) / tail.from).low.max(0.0);
    }
    let lowest = corners.iter().map(|corner| corner.1).fold(0.0, f64::min);

    // Levels are measured from the foot, so that steep lines do not cancel.
    let foot = above[0].from;
    let rise = |slope: f64, level: f64| (Interval::point(level) - foot) * slope;
    let slopes = std::iter::successors(Some(LEAST_SLOPE / time_left), |slope| Some(slope * RATIO));
    let line = |slope: f64| {
        let at_foot = corners.iter().map(|&(level, least)| (-rise(slope, level) + least).low);
        (slope, at_foot.fold(f64::INFINITY, f64::min))
    };
    let lines: Vec<_> = slopes.take(LINES).map(|slope| line(slope.min(steepest))).collect();
    let g = |level: f64| {
        Interval::point(
            lines.iter().map(|&(slope, at_foot)| (rise(slope, level) + at_foot).low).fold(0.0, f64::max),
        )
    };

    let climb: Interval =
        above.iter().map(|rung| (Interval::point(rung.to) - rung.from) / g(rung.from)).sum();
    let Top::Tail(tail) = top else { return climb };
    // With v = y/from, g(y) ≥ least·(v^exponent − 1) + lowest, which is at least `leading`·v^exponent for v ≥ 2.
    let at_two = Interval::point(2.0).power(tail.exponent.into());
    let leading = (Interval::point(lowest) - tail.least) / at_two + tail.least;
    let beyond_two = Interval::point(tail.from) / (leading * (Interval::point(tail.exponent) - 1.0));
    if leading.low > 0.0 {
        climb + Interval::point(tail.from) / g(tail.from) + beyond_two
    } else {
        Interval::UNDEFINED
    }
}
