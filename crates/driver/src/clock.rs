//! Time as a compensated sum of steps.

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Clock {
    /// The time, rounded.
    pub time: f64,
    /// What the rounding has left out.
    pub rest: f64,
}

impl Clock {
    pub fn at(time: f64) -> Self {
        Self { time, rest: 0.0 }
    }

    pub fn after(self, length: f64) -> Self {
        let sum = self.time + length;
        let taken = sum - self.time;
        let rest = self.rest + ((self.time - (sum - taken)) + (length - taken));
        let time = sum + rest;
        Self { time, rest: rest - (time - sum) }
    }

    pub fn until(self, end: f64) -> f64 {
        (end - self.time) - self.rest
    }
}

#[test]
fn many_steps_lose_nothing() {
    assert_eq!((0..1_000_000).fold(Clock::default(), |clock, _| clock.after(0.1)).time, 100_000.0);
}
