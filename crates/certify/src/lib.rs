//! Finds the barriers of a certificate. Nothing here is trusted: a mistake can only make the check fail.
//!
//! The solver's U has kinks between cells, so its residual is no function and it cannot be a barrier.
//! A barrier solves u_t − κΔu = f ± s instead, with a continuous slope and a source s that just outweighs
//! its own errors. The run says how far to go. Each step is kept only if the checker's inequalities hold.

mod collocation;
mod elimination;
mod endings;
mod evaluate;
mod march;
mod policy;
mod shape;

use blowup_verify::Rejection;
use blowup_verify::certificate::{Certificate, Ending, FORMAT, Readings, Statement, VERSION};
use blowup_verify::interval::Interval;
use blowup_verify::problem::Problem;

use march::{Halt, March};
pub use policy::ACCURACY;

/// What the certificate is to show.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// That u exists up to the time of the request.
    Existence,
    /// That u exists for ever, with barriers that are close up to the time of the request.
    Forever,
    /// That u blows up or quenches, at about the time of the request.
    Runaway,
}

/// What a run has found, and so what is to be proved.
pub struct Request<'a> {
    /// The claim.
    pub goal: Goal,
    /// The time at which the run ended.
    pub time: f64,
    /// The share of the size of u by which each step may widen the gap between the barriers.
    pub accuracy: f64,
    /// Values of the run, which are kept if the barriers reach their time.
    pub readings: Option<Readings>,
    /// Is told the time reached after every attempt at a step. The search is given up if it returns false.
    pub watch: &'a mut dyn FnMut(f64) -> bool,
}

/// A certificate that holds.
#[derive(Debug, Clone)]
pub struct Certified {
    /// The certificate.
    pub certificate: Certificate,
    /// Why it shows less than was asked for, if it does.
    pub shortfall: Option<String>,
}

impl Certified {
    /// The text of `certificate.json`, with each step on a line of its own.
    pub fn to_json(&self) -> String {
        let text =
            serde_json::to_string(&self.certificate).expect("a certificate holds only text and numbers");
        text.replace("{\"end\":", "\n{\"end\":").replace(",\"ending\":", ",\n\"ending\":") + "\n"
    }
}

/// Why there is no certificate.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Error {
    /// The checker does not cover the problem, for this reason.
    NotCovered(String),
    /// [`Request::watch`] said to give up.
    GivenUp,
}

impl From<Rejection> for Error {
    fn from(rejection: Rejection) -> Self {
        Self::NotCovered(rejection.0)
    }
}

/// Refuses a problem that the checker does not cover, or whose data are not smooth at t = 0.
pub fn admit(statement: &Statement) -> Result<(), Error> {
    evaluate::check_data(&Problem::new(statement)?).map_err(Error::NotCovered)
}

/// Finds barriers for as much of the request as can be proved.
pub fn certify(statement: &Statement, request: Request<'_>) -> Result<Certified, Error> {
    admit(statement)?;
    let Request { goal, time, mut accuracy, readings, watch } = request;
    let problem = Problem::new(statement)?;
    let (march, result) = loop {
        let mut march = March::new(&problem, accuracy, time);
        match pursue(&mut march, goal, time, watch) {
            Err(Halt::GivenUp) => return Err(Error::GivenUp),
            Err(Halt::TooLarge) if accuracy < policy::LEAST_ACCURACY => accuracy *= policy::RELAXATION,
            result => break (march, result),
        }
    };
    let reached = march.time();
    let shortfall = result.as_ref().err().map(|halt| format!("at t = {reached}, {halt}"));
    if march.steps.is_empty() {
        return Err(Error::NotCovered(shortfall.unwrap_or_else(|| "the run has taken no step".to_owned())));
    }
    let certificate = Certificate {
        format: FORMAT.to_owned(),
        version: VERSION,
        problem: statement.clone(),
        steps: march.steps,
        ending: result.ok().flatten(),
        readings: readings.and_then(|readings| usable(&problem, readings, reached)),
    };
    Ok(Certified { certificate, shortfall })
}

/// Those of the readings that the checker can compare with u. One on the boundary may lie a little outside.
fn usable(problem: &Problem, mut readings: Readings, reached: f64) -> Option<Readings> {
    readings.values.retain(|&[x, value]| {
        let share = (Interval::point(x) - problem.origin) / problem.length;
        value.is_finite() && share.low > 0.0 && share.high < 1.0
    });
    (readings.time <= reached && !readings.values.is_empty()).then_some(readings)
}

fn pursue(
    march: &mut March<'_>,
    goal: Goal,
    time: f64,
    watch: &mut dyn FnMut(f64) -> bool,
) -> Result<Option<Ending>, Halt> {
    // One double more covers the decimal that was rounded to `time`.
    let mut target = if goal == Goal::Runaway { time * policy::RUNAWAY_HORIZON } else { time.next_up() };
    for _ in 0..policy::FOREVER_ATTEMPTS {
        match march.advance_to(target, watch) {
            Err(halt @ (Halt::Parted | Halt::Stuck)) => return endings::runaway(march).map(Some).ok_or(halt),
            Err(halt) => return Err(halt),
            Ok(()) if goal == Goal::Existence => return Ok(None),
            Ok(()) => {}
        }
        if let Some(ending) = endings::forever(march, watch)? {
            return Ok(Some(ending));
        }
        target = (2.0 * target).max(march.diffusion_time());
    }
    Err(Halt::NoEnding)
}
