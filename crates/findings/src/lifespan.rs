//! How fast the maximum of ±u can rise: no faster than the solution of v′ = sup f(v).

use crate::boundary::Supply;
use crate::equation::Equation;
use crate::ladder::{Ascent, COARSE, Drive, FINE, Fineness, Foot, Ladder};
use crate::state::State;
use blowup_model::Failure;

/// A climb ends once 1/f′ is this many times shorter than the time taken: the rest would add about as little.
const ENOUGH_PROGRESS: f64 = 1e4;

/// Data that depend on t are bounded over this multiple of the time found with t frozen.
const LOOK_AHEAD: f64 = 1.2;

/// If the time found is less than this share of the time over which the data were bounded, …
const WELL_MATCHED: f64 = 0.5;

/// … they are bounded again over no less than this share of it, …
const SHORTER_LOOK: f64 = 1e-2;

/// … so many times in all.
const LOOKS: usize = 4;

/// The maximum of sign·u from some time on.
#[derive(Clone, Copy)]
pub(crate) struct Rise<'a> {
    pub equation: &'a Equation<'a>,
    pub sign: f64,
    pub time: f64,
    /// At a bound on sign·u then.
    pub foot: Foot,
}

impl<'a> Rise<'a> {
    /// The ladder of a supersolution for some duration, unless the boundary data allow none.
    fn ladder(&self, duration: f64, fineness: Fineness) -> Option<Ladder<'a>> {
        let span = [self.time, self.time + duration];
        let supply = Supply::new(self.equation, self.sign, span);
        let layer = supply.layer(self.equation, if duration > 0.0 { duration } else { f64::INFINITY })?;
        let level = self.foot.level.max(supply.level) + layer.height;
        let drive = Drive::Fastest { lag: layer.height, push: layer.source };
        let reaction = self.equation.directed(self.sign, span);
        level.is_finite().then(|| Ladder::new(reaction, drive, Foot { level, ..self.foot }, fineness))
    }

    /// A level that sign·u does not pass within a duration, if one is found.
    pub fn highest_within(&self, duration: f64) -> Result<Option<f64>, Failure> {
        let Some(mut ladder) = self.ladder(duration, COARSE) else { return Ok(None) };
        while ladder.progress < ENOUGH_PROGRESS {
            let before = ladder.time;
            match ladder.climb()? {
                Ascent::Climbed(rung) if ladder.time >= duration => {
                    return Ok(Some(rung.to.min(rung.from + rung.speed * (duration - before))));
                }
                Ascent::Climbed(_) => (),
                Ascent::Stalled => return Ok(Some(ladder.level)),
                Ascent::Undefined | Ascent::Exhausted => break,
            }
        }
        Ok(None)
    }

    /// A time for which sign·u stays below `ceiling` and away from any pole, if the data are as they are within
    /// `duration`. It is ∞ if sign·u cannot rise that far.
    fn climbing_time(&self, ceiling: f64, duration: f64, fineness: Fineness) -> Result<f64, Failure> {
        let Some(mut ladder) = self.ladder(duration, fineness) else { return Ok(0.0) };
        while ladder.level < ceiling && ladder.progress < ENOUGH_PROGRESS {
            let before = ladder.time;
            match ladder.climb()? {
                Ascent::Climbed(rung) if rung.to >= ceiling => {
                    return Ok(before + (ceiling - rung.from) / rung.speed);
                }
                Ascent::Climbed(_) => (),
                Ascent::Stalled => return Ok(f64::INFINITY),
                Ascent::Undefined | Ascent::Exhausted => break,
            }
        }
        Ok(ladder.time)
    }

    /// A time of at most `longest` for which sign·u stays below `ceiling` and away from any pole.
    pub fn time_below(&self, ceiling: f64, longest: f64, fineness: Fineness) -> Result<f64, Failure> {
        let frozen = self.climbing_time(ceiling, 0.0, fineness)?.min(longest);
        // A layer for an inflow is best once it is known for how long it must serve.
        if self.equation.is_autonomous()
            && Supply::new(self.equation, self.sign, [self.time; 2]).inflow == 0.0
        {
            return Ok(frozen);
        }
        let mut duration = (LOOK_AHEAD * frozen).min(longest);
        let mut longest = 0.0;
        for _ in 0..LOOKS {
            let time = self.climbing_time(ceiling, duration, fineness)?.min(duration);
            longest = time.max(longest);
            if time >= WELL_MATCHED * duration {
                break;
            }
            // The data grow so fast that a shorter look ahead will prove more.
            duration = (duration.sqrt() * time.sqrt()).max(SHORTER_LOOK * duration);
        }
        Ok(longest)
    }
}

/// No life is reported as longer than this multiple of the time that has passed. Where u cannot rise at all,
/// existence for ever is a finding of its own.
const LONGEST_LIFE: f64 = 1e6;

/// A time for which the solution is sure to go on, unless the reaction has neither enclosures nor a majorant.
pub(crate) fn shortest_life(equation: &Equation<'_>, state: &State<'_>) -> Result<Option<f64>, Failure> {
    let now = equation.directed(1.0, [state.time; 2]);
    if !equation.reaction.traits().encloses && now.majorant(state.size())? == f64::INFINITY {
        return Ok(None);
    }
    let rises = state.sides.each_ref().map(|side| Rise {
        equation,
        sign: side.extreme.sign,
        time: state.time,
        foot: state.foot(side),
    });
    let mut life = LONGEST_LIFE * state.time;
    for rise in rises {
        let mut own = rise.time_below(f64::INFINITY, life, COARSE)?;
        // Accuracy matters only for the side that sets the life, and only once the end is in sight.
        if own < life.min(state.time) {
            own = own.max(rise.time_below(f64::INFINITY, life, FINE)?);
        }
        life = own;
    }
    let between = equation.directed(rises[0].sign, [state.time, state.time + life]);
    let is_regular = between.is_regular([-rises[1].foot.level, rises[0].foot.level])?;
    Ok(Some(if is_regular { life } else { 0.0 }))
}
