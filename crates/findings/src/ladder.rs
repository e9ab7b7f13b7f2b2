//! The time that v′ = f(v) takes to climb, from bounds of f on the rungs of a ladder of levels.
//!
//! Any ladder gives a valid bound. This one spends its rungs where most of the time is spent, and takes its
//! units from f alone, so that no scale or origin of u is special.

use crate::directed::Directed;
use blowup_model::Failure;

/// A ladder for a first look. Its times are right to within some tens of per cent.
pub(crate) const COARSE: Fineness = Fineness { change: 0.3, evaluations: 240 };

/// A ladder whose times are right to within about 2%.
pub(crate) const FINE: Fineness = Fineness { change: 0.02, evaluations: 1500 };

/// A ladder that goes far in few rungs.
pub(crate) const FAR: Fineness = Fineness { change: 1.0, evaluations: 120 };

/// The most by which one rung is longer than the last.
const MOST_GROWTH: f64 = 4.0;

/// The first rung, as a share of the size of u, where f does not suggest a length.
const DEFAULT_RUNG: f64 = 1e-2;

/// The shortest rung, in units in the last place of u.
const RESOLUTION: f64 = 4.0;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Fineness {
    /// The relative change of f along the first rung.
    pub change: f64,
    /// The most enclosures of f to ask for.
    evaluations: usize,
}

/// Which bound of f drives the climb.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Drive {
    /// The lower one.
    Slowest,
    /// The upper one, taken from `lag` below each rung, plus `push`. Both stand for an inflow through the
    /// boundary.
    Fastest { lag: f64, push: f64 },
}

/// An interval of v, and the bound of f on it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rung {
    pub from: f64,
    pub to: f64,
    pub speed: f64,
}

/// What became of an attempt to climb one rung.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Ascent {
    Climbed(Rung),
    /// The bound of f is not positive just above the level reached.
    Stalled,
    /// f has no finite bound within rounding of the level reached.
    Undefined,
    /// The evaluations are spent, or the level has overflowed.
    Exhausted,
}

/// Where a climb starts.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Foot {
    pub level: f64,
    /// The change in v over which f changes by about its own size. It may be 0, ∞ or NaN.
    pub natural_change: f64,
    /// The size of u, which sets its rounding errors.
    pub size: f64,
}

impl Foot {
    /// The length of a rung along which f changes by this share.
    pub fn rung(&self, change: f64) -> f64 {
        let default = DEFAULT_RUNG * if self.size > 0.0 { self.size } else { 1.0 };
        let natural = change * self.natural_change;
        // Near a zero of f or of its slope, the natural change says little about the next rung.
        let is_telling = natural.is_finite() && natural > RESOLUTION * f64::EPSILON * self.size;
        if is_telling { natural.min(MOST_GROWTH * default.max(self.level.abs() * change)) } else { default }
    }
}

/// A climb in progress.
pub(crate) struct Ladder<'a> {
    reaction: Directed<'a>,
    drive: Drive,
    fineness: Fineness,
    size: f64,
    /// The length of the next rung to try.
    length: f64,
    last: Option<Rung>,
    /// The level reached.
    pub level: f64,
    /// The time taken to reach it.
    pub time: f64,
    /// The time taken, in units of 1/|f′| at the level reached. It grows as the time that is left shrinks.
    pub progress: f64,
}

impl<'a> Ladder<'a> {
    pub fn new(reaction: Directed<'a>, drive: Drive, foot: Foot, fineness: Fineness) -> Self {
        Self {
            reaction,
            drive,
            fineness,
            size: foot.size,
            length: foot.rung(fineness.change),
            last: None,
            level: foot.level,
            time: 0.0,
            progress: 0.0,
        }
    }

    /// The size of u at the level reached.
    pub fn size(&self) -> f64 {
        self.size.max(self.level.abs())
    }

    /// Climbs the next rung, which is halved until f has a finite bound on it.
    pub fn climb(&mut self) -> Result<Ascent, Failure> {
        let shortest = (RESOLUTION * f64::EPSILON * self.size()).max(f64::MIN_POSITIVE);
        loop {
            let (from, to) = (self.level, self.level + self.length.max(shortest));
            if self.fineness.evaluations == 0 || !to.is_finite() {
                return Ok(Ascent::Exhausted);
            }
            self.fineness.evaluations -= 1;
            let speed = match self.drive {
                Drive::Slowest => self.reaction.range([from, to])?[0],
                Drive::Fastest { lag, push } => self.reaction.range([from - lag, to])?[1] + push,
            };
            if speed.is_finite() && speed > 0.0 {
                return Ok(Ascent::Climbed(self.accept(Rung { from, to, speed })));
            }
            // On a long rung a lower bound can be negative merely by overestimation.
            let is_long = self.last.is_some_and(|last| to - from > (last.to - last.from) / MOST_GROWTH);
            if speed.is_finite() && !(is_long && matches!(self.drive, Drive::Slowest)) {
                return Ok(Ascent::Stalled);
            }
            if self.length <= shortest {
                return Ok(if speed.is_finite() { Ascent::Stalled } else { Ascent::Undefined });
            }
            self.length *= 0.5;
        }
    }

    /// Moves up a rung, and chooses the length of the next.
    ///
    /// A rung's share of the error is its share of the time, times the change of f along it. The sum is least
    /// if that change grows like the inverse square root of the time that is left.
    fn accept(&mut self, mut rung: Rung) -> Rung {
        if matches!(self.drive, Drive::Fastest { .. }) {
            // A subnormal speed has lost its digits.
            rung.speed = rung.speed.max(f64::MIN_POSITIVE);
        }
        let length = rung.to - rung.from;
        self.level = rung.to;
        self.time += length / rung.speed;
        if let Some(last) = self.last.replace(rung) {
            // A growing f takes its lower bound at the foot of a rung, and its upper bound at the top.
            let distance = if matches!(self.drive, Drive::Slowest) { last.to - last.from } else { length };
            let natural_change = distance / (rung.speed / last.speed).ln().abs();
            self.progress = self.time / (natural_change / rung.speed);
            let change = self.fineness.change * self.progress.max(1.0).sqrt();
            let wanted = change.min(1.0) * natural_change;
            self.length = wanted.max(length / MOST_GROWTH).min(length * MOST_GROWTH);
        }
        rung
    }
}
