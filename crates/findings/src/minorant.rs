//! A convex function g below the reaction, from a floor up to a pole or to infinity.
//!
//! It is the lower convex hull of bounds on the rungs of a ladder, continued by a tail in closed form.

use crate::directed::{Directed, leading_term};
use crate::ladder::{Ascent, Drive, Fineness, Foot, Ladder, Rung};
use blowup_model::{Failure, Growth};
use std::f64::consts::FRAC_PI_2;

/// A tail is looked for once 1/f′ is this many times shorter than the time taken so far.
const PROGRESS_FOR_TAIL: f64 = 30.0;

/// A tail may add this share of the error that the ladder makes anyway.
const TAIL_SHARE: f64 = 0.2;

/// Where f ceases to be defined it has a pole if, over this share of the size of u before that, …
const POLE_APPROACH: f64 = 1e-6;

/// … it grows by this factor. Even a logarithm does, whereas an overflow or a removable gap does not.
const POLE_GROWTH: f64 = 1.5;

/// It must also grow over the last of these approaches by this factor. A pole whose level moves with x or t by more
/// than rounding does not, since the lower bound of f then stays finite.
const LAST_APPROACH: f64 = 1e-13;
const LAST_GROWTH: f64 = 1.05;

/// Below the peak, each rung is this much longer than the one above it.
const DESCENT_GROWTH: f64 = 1.15;

/// The most enclosures of f to ask for below the peak. With [`DESCENT_GROWTH`], that spans 18 decades.
const DESCENT_EVALUATIONS: usize = 300;

/// A convex function h ≤ f from some level L to infinity.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tail {
    /// h(L).
    speed: f64,
    /// h′(L).
    slope: f64,
    /// At least the time in which v′ = h(v) blows up from L.
    time: f64,
}

impl Tail {
    /// From the plugin's minorant.
    fn promised(reaction: &Directed<'_>, level: f64) -> Option<Self> {
        let minorant = reaction.minorant?;
        let term = leading_term(minorant, level);
        let speed = term - minorant.offset.max(0.0);
        // The offset is a falling share of the leading term, so it slows the climb by at most term/speed.
        let (slope, time) = match minorant.growth {
            Growth::Power(q) => (q * (term / level), level / speed / (q - 1.0)),
            _ => (term, 1.0 / speed),
        };
        Self { speed, slope, time }.checked()
    }

    /// From Taylor's formula, if f″ has a positive lower bound all the way to infinity.
    fn quadratic(reaction: &Directed<'_>, rung: Rung) -> Result<Option<Self>, Failure> {
        let curvature = reaction.curvature([rung.to, f64::INFINITY])?[0];
        if !(curvature.is_normal() && curvature > 0.0) {
            return Ok(None);
        }
        let speed = reaction.range([rung.to; 2])?[0];
        let slope = reaction.slope([rung.to, rung.to + (rung.to - rung.from)])?[0];
        // The slope was bounded over a rung, at whose foot it is least since f is convex.
        let time = FRAC_PI_2 / (0.5 * speed).sqrt() / curvature.sqrt();
        Ok(Self { speed, slope, time }.checked())
    }

    fn checked(self) -> Option<Self> {
        [self.speed, self.slope, self.time].iter().all(|part| part.is_normal() && *part > 0.0).then_some(self)
    }
}

/// Where the way up from a level leads.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Destination {
    Infinity(Tail),
    Pole,
    /// f is not seen to be positive all the way.
    Stall,
    /// The reaction does not tell.
    Unknown,
}

/// The slowest climb from a level.
pub(crate) struct WayUp {
    rungs: Vec<Rung>,
    pub destination: Destination,
    /// The time that the rungs take.
    pub time: f64,
}

impl WayUp {
    pub fn new(reaction: Directed<'_>, foot: Foot, fineness: Fineness) -> Result<Self, Failure> {
        let mut ladder = Ladder::new(reaction, Drive::Slowest, foot, fineness);
        let mut rungs = Vec::new();
        let destination = loop {
            let rung = match ladder.climb()? {
                Ascent::Climbed(rung) => rung,
                Ascent::Stalled => break Destination::Stall,
                Ascent::Undefined if ends_at_pole(&reaction, &rungs, ladder.size())? => {
                    break Destination::Pole;
                }
                Ascent::Undefined | Ascent::Exhausted => break Destination::Unknown,
            };
            rungs.push(rung);
            if ladder.progress >= PROGRESS_FOR_TAIL {
                let is_short = |tail: &Tail| tail.time <= TAIL_SHARE * fineness.change * ladder.time;
                let tail = match Tail::promised(&reaction, rung.to).filter(is_short) {
                    None => Tail::quadratic(&reaction, rung)?.filter(is_short),
                    promised => promised,
                };
                if let Some(tail) = tail {
                    break Destination::Infinity(tail);
                }
            }
        };
        Ok(Self { rungs, destination, time: ladder.time })
    }
}

/// Whether f grows without bound towards the top of these rungs, as far as rounding lets that be seen.
fn ends_at_pole(reaction: &Directed<'_>, rungs: &[Rung], size: f64) -> Result<bool, Failure> {
    let Some(last) = rungs.last() else { return Ok(false) };
    let below_top = |share: f64| reaction.range([last.to - share * size; 2]).map(|[least, _]| least);
    let [far, near, top] = [below_top(POLE_APPROACH)?, below_top(LAST_APPROACH)?, below_top(0.0)?];
    Ok(far > 0.0 && top >= POLE_GROWTH * far && top >= LAST_GROWTH * near)
}

/// The rungs from `floor` up to the foot, unless f has no lower bound there.
fn way_down(
    reaction: &Directed<'_>,
    foot: Foot,
    floor: f64,
    change: f64,
) -> Result<Option<Vec<Rung>>, Failure> {
    let (mut rungs, mut to, mut length) = (Vec::new(), foot.level, foot.rung(change));
    for _ in 0..DESCENT_EVALUATIONS {
        if to <= floor {
            rungs.reverse();
            return Ok(Some(rungs));
        }
        let from = (to - length).min(to.next_down()).max(floor);
        let speed = reaction.range([from, to])?[0];
        if speed.is_finite() {
            rungs.push(Rung { from, to, speed });
            (to, length) = (from, DESCENT_GROWTH * length);
        } else {
            length *= 0.5;
        }
    }
    Ok(None)
}

#[derive(Debug, Clone, Copy)]
struct Knot {
    level: f64,
    speed: f64,
}

fn slope(left: Knot, right: Knot) -> f64 {
    (right.speed - left.speed) / (right.level - left.level)
}

/// A convex g ≤ f with g(floor) ≤ 0, which is linear between its knots.
pub(crate) struct ConvexMinorant {
    knots: Vec<Knot>,
    /// At least the time in which v′ = g(v) gets from the last knot to infinity. It is 0 for a pole.
    time_beyond: f64,
    pub has_pole: bool,
}

impl ConvexMinorant {
    /// The minorant for v ≥ `floor`, which is closest to f around the foot. There is none unless the way up
    /// from the foot leads to a pole or to infinity.
    pub fn new(
        reaction: Directed<'_>,
        foot: Foot,
        floor: f64,
        fineness: Fineness,
    ) -> Result<Option<Self>, Failure> {
        let up = WayUp::new(reaction, foot, fineness)?;
        let tail = match up.destination {
            Destination::Infinity(tail) => Some(tail),
            Destination::Pole => None,
            Destination::Stall | Destination::Unknown => return Ok(None),
        };
        let Some(mut rungs) = way_down(&reaction, foot, floor, fineness.change)? else { return Ok(None) };
        rungs.extend(up.rungs);

        let mut below = 0f64;
        let mut corners = Vec::with_capacity(rungs.len() + 1);
        for rung in &rungs {
            corners.push(Knot { level: rung.from, speed: below.min(rung.speed) });
            below = rung.speed;
        }
        let mut last = Knot { level: rungs[rungs.len() - 1].to, speed: below };
        let mut time_beyond = 0.0;
        if let Some(tail) = tail {
            // The hull must arrive no higher and no steeper than the tail sets out. The tail is lowered to meet
            // it, which slows it by at most the ratio of the two speeds.
            let reach = |corner: &Knot| corner.speed + tail.slope * (last.level - corner.level);
            last.speed = corners.iter().map(reach).fold(last.speed.min(tail.speed), f64::min);
            time_beyond = tail.time * (tail.speed / last.speed);
        }
        corners.push(last);
        let knots = lower_hull(corners);
        let is_sound = last.speed > 0.0 && knots.windows(2).all(|pair| slope(pair[0], pair[1]).is_finite());
        Ok(is_sound.then_some(Self { knots, time_beyond, has_pole: tail.is_none() }))
    }

    /// The level from which the minorant holds.
    pub fn floor(&self) -> f64 {
        self.knots[0].level
    }

    /// The least slope of g.
    pub fn least_slope(&self) -> f64 {
        slope(self.knots[0], self.knots[1])
    }

    /// At least the time in which y′ = g(y) − drain·(y − floor) gets from `start` to the pole or to infinity.
    pub fn time_from(&self, start: f64, drain: f64) -> Option<f64> {
        let net = |knot: Knot| knot.speed - drain * (knot.level - self.floor());
        let first = self.knots.iter().position(|knot| knot.level > start).filter(|&first| first > 0)?;
        let (left, right) = (self.knots[first - 1], self.knots[first]);
        let mut at = Knot { level: start, speed: left.speed + slope(left, right) * (start - left.level) };
        let mut time = 0.0;
        for &next in &self.knots[first..] {
            let (slow, fast) = (net(at), net(next));
            if !(slow > 0.0 && fast > 0.0) {
                return None;
            }
            let gain = (fast - slow) / slow;
            let mean_slowness = if gain == 0.0 { 1.0 } else { gain.ln_1p() / gain };
            time += (next.level - at.level) / slow * mean_slowness;
            at = next;
        }
        // Since g is convex and not positive at the floor, the drain is a falling share of it.
        Some(time + self.time_beyond * (at.speed / net(at))).filter(|time| time.is_normal())
    }
}

/// The lower convex hull of some points, in order of level.
fn lower_hull(points: Vec<Knot>) -> Vec<Knot> {
    let mut hull: Vec<Knot> = Vec::with_capacity(points.len());
    for point in points {
        while let [.., before, last] = hull[..]
            && slope(before, last) >= slope(last, point)
        {
            hull.pop();
        }
        hull.push(point);
    }
    hull
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ladder::FINE;
    use blowup_plugin_sdk::{Create, Setup};

    /// The bound for y′ = f(y) − drain·y from `start`, with x between 1 and 2, and whether it ends at a pole.
    fn bounded_time(f: &str, start: f64, drain: f64) -> Option<(f64, bool)> {
        let mut setup = Setup::default().with_text("f", f);
        (setup.dimension, setup.low[0], setup.high[0]) = (1, 0.0, 2.0);
        let typed = blowup_plugin_formula::Typed::create(&setup).unwrap();
        let place = [[1.0, 0.0, 0.0], [2.0, 0.0, 0.0]];
        let reaction = Directed::new(&typed, 1.0, place, [0.0; 2]).with_minorant(0.0, start).unwrap();
        let natural_change = reaction.sample(place[0], start).unwrap().natural_change();
        let foot = Foot { level: start, natural_change, size: start };
        let minorant = ConvexMinorant::new(reaction, foot, 0.0, FINE).unwrap()?;
        Some((minorant.time_from(start, drain)?, minorant.has_pole))
    }

    #[test]
    fn times_in_closed_form_are_bounded_closely_from_above() {
        for (f, start, drain, exact, has_pole) in [
            ("u^2", 10.0, 0.0, 0.1, false),
            ("u^2", 10.0, 3.0, -(0.7f64.ln()) / 3.0, false),
            ("x*u^3", 1e30, 0.0, 0.5e-60, false),
            ("x*exp(u - 548)", 551.0, 0.0, (-3f64).exp(), false),
            ("sinh(u)", 5.0, 0.0, -(2.5f64.tanh().ln()), false),
            ("1/(1 - u)", 0.9, 0.0, 0.005, true),
            ("3*x/(1 - u)^2", 0.999, 0.0, 1e-9 / 9.0, true),
        ] {
            let found = bounded_time(f, start, drain).unwrap_or_else(|| panic!("no bound for {f}"));
            assert!(found.0 >= exact && found.0 <= 1.06 * exact && found.1 == has_pole, "{f}: {found:?}");
        }
    }

    #[test]
    fn no_time_is_given_where_the_equation_has_a_global_solution() {
        for (f, start, drain) in [
            ("u^2", 3.0, 3.0),
            ("u^2 - 1e-7*u^3", 20.0, 0.0),
            ("u^2 - 1e-100*u^3", 20.0, 0.0),
            ("u^2/(1 + 1e-30*u^2)", 20.0, 0.0),
            ("u*ln(1 + u^2)", 20.0, 0.0),
            ("exp(u/(1 + 0.01*u))", 5.0, 0.0),
            ("1/((1 - u)^2 + 1e-20)", 0.9, 0.0),
            ("1 + sqrt(1 - u)", 0.9, 0.0),
        ] {
            assert_eq!(bounded_time(f, start, drain), None, "{f}");
        }
    }
}
