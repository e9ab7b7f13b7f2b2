//! Which value to try next. It follows from the runs so far alone, so a resumed search makes the same runs.
//!
//! This is bisection, but for runs that prove nothing. One such run has most likely come very close to the
//! critical value, so its two neighbours at the distance asked for are tried next. If one of those proves nothing
//! either, the tolerances are too loose.

use super::record::{Fate, SearchEnd};

/// Ends that differ by more than this factor are bisected in their logarithms.
const WIDE_RATIO: f64 = 10.0;

/// The neighbours of an undecided value lie this share of the width asked for to each side of it.
const NEIGHBOUR: f64 = 0.45;

/// A critical value near 0 has no relative digits. It gets those of this share of the range.
const SMALLEST_SCALE: f64 = 1e-3;

/// What the bisection needs to know of a run.
#[derive(Debug, Clone, Copy)]
pub struct Tried {
    pub value: f64,
    pub fate: Option<Fate>,
    pub tightenings: u32,
    pub can_tighten: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Next {
    Run { value: f64, tightenings: u32 },
    Stop(SearchEnd),
}

#[derive(Debug, Clone, Copy)]
pub struct Bisection {
    /// Ascending.
    pub range: [f64; 2],
    pub digits: u32,
    /// The field takes whole numbers only.
    pub is_whole: bool,
}

impl Bisection {
    /// The two closest values in the range with different fates, ascending.
    pub fn bracket(&self, tried: &[Tried]) -> Option<[Tried; 2]> {
        let in_range = |run: &&Tried| (self.range[0]..=self.range[1]).contains(&run.value);
        let mut decided: Vec<_> = tried.iter().filter(in_range).filter(|run| run.fate.is_some()).collect();
        decided.sort_by(|a, b| a.value.total_cmp(&b.value));
        let changes =
            decided.windows(2).filter(|pair| pair[0].fate != pair[1].fate).map(|pair| [*pair[0], *pair[1]]);
        changes.min_by(|a, b| (a[1].value - a[0].value).total_cmp(&(b[1].value - b[0].value)))
    }

    pub fn next(&self, tried: &[Tried]) -> Next {
        let Some(ends) = self.bracket(tried) else { return self.next_end(tried) };
        let [low, high] = ends.map(|run| run.value);
        let wanted = self.wanted_width(low, high);
        if high - low <= wanted {
            return Next::Stop(SearchEnd::DigitsReached);
        }
        let tightenings = tried.iter().map(|run| run.tightenings).max().unwrap_or(0);
        let is_open = |run: &&Tried| low < run.value && run.value < high && run.tightenings == tightenings;
        let mut undecided: Vec<_> = tried.iter().filter(is_open).collect();
        undecided.sort_by(|a, b| a.value.total_cmp(&b.value));
        let run = |value: f64, tightenings| {
            if low < value && value < high {
                Next::Run { value, tightenings }
            } else {
                Next::Stop(SearchEnd::Undecided)
            }
        };

        let (first, last) = match undecided[..] {
            [] => return run(self.middle(low, high), tightenings),
            [only] if !self.is_whole => {
                let distance = NEIGHBOUR * self.wanted_width(only.value, only.value).min(high - low);
                let side = if only.value - low > high - only.value { -1.0 } else { 1.0 };
                let neighbour = only.value + side * distance;
                let value = shortest_between(neighbour - distance / 20.0, neighbour + distance / 20.0);
                return run(value, tightenings);
            }
            [only] => (only, only),
            [first, .., last] => (first, last),
        };
        if undecided.iter().any(|run| run.can_tighten) {
            return run(self.middle(low, high), tightenings + 1);
        }
        // Nothing decides these values, so the proofs are brought about as close to them as they are to each other.
        let [from, to] =
            if first.value - low > high - last.value { [low, first.value] } else { [last.value, high] };
        if to - from <= wanted.max(last.value - first.value) {
            return Next::Stop(SearchEnd::Undecided);
        }
        run(self.middle(from, to), tightenings)
    }

    /// The next run at an end of the range, while there is no bracket.
    fn next_end(&self, tried: &[Tried]) -> Next {
        for value in self.range {
            match tried.iter().rfind(|run| run.value == value) {
                None => return Next::Run { value, tightenings: 0 },
                Some(run) if run.fate.is_some() => {}
                Some(run) if run.can_tighten => return Next::Run { value, tightenings: run.tightenings + 1 },
                Some(_) => return Next::Stop(SearchEnd::Undecided),
            }
        }
        Next::Stop(SearchEnd::SameFate)
    }

    fn wanted_width(&self, low: f64, high: f64) -> f64 {
        let smallest = SMALLEST_SCALE * (self.range[1] - self.range[0]);
        let holds_zero = self.range[0] <= 0.0 && 0.0 <= self.range[1];
        let size = if low > 0.0 || high < 0.0 { low.abs().min(high.abs()) } else { 0.0 };
        let size = if holds_zero && size == 0.0 { smallest } else { size };
        (size * 0.1_f64.powi(self.digits as i32)).max(f64::from(self.is_whole))
    }

    /// A number with few digits near the middle.
    fn middle(&self, low: f64, high: f64) -> f64 {
        let ratio = high / low;
        let is_wide = ratio.is_normal() && ratio > 0.0 && ratio.max(1.0 / ratio) > WIDE_RATIO;
        let middle = if is_wide { low * ratio.sqrt() } else { low.midpoint(high) };
        if self.is_whole {
            return middle.round().max(low + 1.0).min(high - 1.0);
        }
        let leeway = (middle - low).min(high - middle) / 10.0;
        shortest_between(middle - leeway, middle + leeway)
    }
}

/// The decimal number with the fewest digits in an interval.
fn shortest_between(low: f64, high: f64) -> f64 {
    let middle = low.midpoint(high);
    let rounded =
        (0..f64::DIGITS as usize).filter_map(|decimals| format!("{middle:.decimals$e}").parse().ok());
    [0.0].into_iter().chain(rounded).find(|value| (low..=high).contains(value)).unwrap_or(middle)
}
