//! One run of a search: its config, and how far it is taken.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use blowup_config::Document;
use blowup_driver::{Activity, Progress, Run};
use blowup_output::number::{exact, nearest};
use blowup_records::{Finding, Limits, StepRecord, Stopped};
use blowup_runtime::Registry;

use super::record::{CriticalRun, Fate};
use crate::Error;
use crate::setup::Setup;

/// The fields that would end a run before its fate is known.
pub const UNUSED_FIELDS: [&str; 3] = ["stop", "digits", "uncertified"];

/// For each dimension of the mesh, the factor by which a tightening lowers both tolerances.
const TIGHTENING: [f64; 3] = [100.0, 10.0, 10.0];

/// More tightenings than these cost more than any user would wait for.
const MOST_TIGHTENINGS: u32 = 6;

/// Each tightening raises a degree in time that is below this, the default on intervals.
const TIME_DEGREE: usize = 5;

/// Once blow-up is proved, a run goes on until its time has this relative width, which is enough for a plot.
const PLOTTED_WIDTH: f64 = 0.01;

/// But it goes on for at most this share of the time that the proof took, in steps times unknowns.
const AFTER_PROOF: f64 = 0.1;

/// What a run shows of itself while it goes.
pub enum Sign<'a> {
    Started(f64),
    Step(&'a StepRecord),
    Working(&'a Activity),
}

pub struct Case {
    value: f64,
    tightenings: u32,
    set: Vec<String>,
    pub setup: Setup,
}

/// When a run is given up.
pub struct Patience {
    pub steps: usize,
    pub seconds: f64,
    pub interrupt: Arc<AtomicBool>,
}

impl Case {
    pub fn new(
        base: &Document,
        plugins: &Registry,
        field: &str,
        value: f64,
        tightenings: u32,
    ) -> Result<Self, Error> {
        let mut set = vec![format!("{field}={}", exact(value))];
        set.extend(
            UNUSED_FIELDS.into_iter().filter(|field| base.gives(field)).map(|field| format!("{field}=None")),
        );
        let with = |set: &[String]| {
            let mut document = base.clone();
            set.iter().try_for_each(|assignment| document.set("--vary", assignment))?;
            Setup::new(document, plugins)
        };
        let mut setup = with(&set)?;
        if tightenings > 0 {
            set.extend(tightened(&setup, tightenings));
            setup = with(&set)?;
        }
        Ok(Self { value, tightenings, set, setup })
    }

    pub fn run(mut self, patience: Patience, watch: &mut dyn FnMut(Sign<'_>)) -> Result<CriticalRun, Error> {
        let begun = Instant::now();
        watch(Sign::Started(self.value));
        self.setup.config.settings.limits.seconds = patience.seconds;
        let mut run = self.setup.start()?;
        run.set_interrupt(patience.interrupt);
        let failure =
            match advance(&mut run, patience.steps, watch).map_err(|error| self.setup.explain(error)) {
                Err(Error::Input(cause)) => return Err(Error::Input(cause)),
                result => result.err(),
            };

        let mut outcome = run.outcome();
        let floors = outcome.notes.iter().filter(|note| note.contains("below the rounding floor")).count();
        outcome.notes.extend(failure.as_ref().map(Error::to_string));
        // Through a summary, which drops whatever is not finite.
        let summary = blowup_output::Summary::new(&outcome, Vec::new(), 0.0);
        Ok(CriticalRun {
            value: self.value,
            finding: if failure.is_some() { Finding::Nothing } else { summary.finding },
            blowup_time: summary.blowup_time,
            sup_bound: summary.sup_bound,
            time: summary.time,
            stopped: outcome.stopped,
            assumptions: summary.assumptions,
            set: self.set,
            tightenings: self.tightenings,
            can_tighten: self.tightenings < MOST_TIGHTENINGS
                && floors == 0
                && outcome.stopped != Some(Stopped::Limit),
            steps: summary.steps,
            seconds: begun.elapsed().as_secs_f64(),
            notes: summary.notes,
        })
    }
}

/// Takes steps until the fate is known well enough, or the run has ended, or it has taken `most_steps`.
fn advance(
    run: &mut Run,
    most_steps: usize,
    watch: &mut dyn FnMut(Sign<'_>),
) -> Result<(), blowup_driver::Error> {
    let mut work = 0.0;
    let mut work_of_proof = None;
    loop {
        let record = match run.advance_watched(&mut |activity| watch(Sign::Working(activity)))? {
            Progress::Step(record) => record,
            Progress::Restarted => continue,
            Progress::Finished(_) => return Ok(()),
        };
        watch(Sign::Step(&record));
        work += record.dofs as f64;
        let outcome = run.outcome();
        let time = outcome.blowup_time;
        let is_done = match Fate::of(outcome.finding) {
            Some(Fate::Lasts) => true,
            Some(Fate::Ends) => {
                let is_narrow = time
                    .upper
                    .zip(time.lower)
                    .is_some_and(|(upper, lower)| upper - lower <= PLOTTED_WIDTH * lower);
                is_narrow || work > (1.0 + AFTER_PROOF) * *work_of_proof.get_or_insert(work)
            }
            None => record.step >= most_steps,
        };
        if is_done {
            return Ok(());
        }
    }
}

/// The `--set` options that make a run more accurate than `setup`.
fn tightened(setup: &Setup, tightenings: u32) -> Vec<String> {
    let settings = &setup.config.settings;
    let factor = TIGHTENING[setup.domain.dimension() - 1].powi(tightenings as i32);
    let mut set = vec![
        format!("space.tolerance={}", nearest(settings.space.tolerance / factor, 3)),
        format!("space.budget={:?}", settings.space.budget),
        format!("time.tolerance={}", nearest(settings.time.tolerance / factor, 3)),
    ];
    let raised =
        |degree: usize, most: usize| (degree < most).then(|| most.min(degree + tightenings as usize));
    // Another estimator may not support another degree.
    let space = raised(settings.space.degree, Limits::TETRAHEDRON_DEGREE).filter(|_| setup.plugins[1].stock);
    set.extend(space.map(|degree| format!("space.degree={degree}")));
    set.extend(raised(settings.time.degree, TIME_DEGREE).map(|degree| format!("time.degree={degree}")));
    set.extend((!settings.space.adapt).then(|| "space.adapt=true".to_owned()));
    set.extend((!settings.time.adapt).then(|| "time.adapt=true".to_owned()));
    set
}
