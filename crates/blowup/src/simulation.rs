//! The library's way to state a problem and to step it.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use blowup_config::{Document, quote};
use blowup_driver::{Progress, Run};
use blowup_output::{ProbeHistory, Summary, Verdict};
use blowup_records::{Outcome, StepRecord, Stopped};

use crate::Error;
use crate::critical::CriticalSearch;
use crate::plugins::Plugins;
use crate::results::summarise;
use crate::setup::Setup;

/// An equation with its settings: everything that a config file holds.
#[derive(Debug, Clone)]
pub struct Problem {
    pub(crate) document: Document,
    pub(crate) plugins: Plugins,
}

impl Problem {
    /// Reads a config file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { document: Document::load(path.as_ref())?, plugins: Plugins::default() })
    }

    /// Reads the text of a config. Its relative paths start from the current directory.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let document = Document::from_bytes(text.as_bytes(), "config", Path::new(""))?;
        Ok(Self { document, plugins: Plugins::default() })
    }

    /// The problem on the box with corners `min` and `max`, with the formula `initial` for u₀ and the
    /// plugin `reaction` for f. Everything else has its default.
    pub fn on_box(min: &[f64], max: &[f64], initial: &str, reaction: &str) -> Result<Self, Error> {
        Self::on(&format!("Box(min: {min:?}, max: {max:?})"), initial, reaction)
    }

    /// The same on a ball in this `dimension`, where formulas use r.
    pub fn on_ball(dimension: usize, radius: f64, initial: &str, reaction: &str) -> Result<Self, Error> {
        Self::on(&format!("Ball(dimension: {dimension}, radius: {radius:?})"), initial, reaction)
    }

    /// The same on a cylinder from z = `min` to z = `max`, where formulas use r and z.
    pub fn on_cylinder(
        radius: f64,
        min: f64,
        max: f64,
        initial: &str,
        reaction: &str,
    ) -> Result<Self, Error> {
        Self::on(&format!("Cylinder(radius: {radius:?}, min: {min:?}, max: {max:?})"), initial, reaction)
    }

    fn on(domain: &str, initial: &str, reaction: &str) -> Result<Self, Error> {
        let initial = quote(initial);
        let reaction = quote(reaction);
        Self::parse(&format!(
            "(problem: (\ndomain: {domain},\ninitial: {initial},\nreaction: (plugin: {reaction})))"
        ))
    }

    /// Gives a name to a number, which every formula may then use. Some formula must.
    pub fn parameter(self, name: &str, value: f64) -> Result<Self, Error> {
        self.set(&format!("problem.parameters.{name}"), format!("{value:?}"))
    }

    /// Sets the condition on a `part` of the boundary, such as `x_min`, `outer` or `rest`, as a config writes it:
    /// `boundary("outer", "Robin(coefficient: 2, ambient: 0)")`. The other parts keep theirs.
    pub fn boundary(self, part: &str, condition: &str) -> Result<Self, Error> {
        self.set(&format!("problem.boundary.{part}"), condition)
    }

    /// Sets the points at which U is recorded after every step.
    pub fn probes(self, points: &[&[f64]]) -> Result<Self, Error> {
        self.set("output.probes", format!("{points:?}"))
    }

    /// Changes one field of the config, as `--set` does: `set("time.degree", 3)`.
    pub fn set(mut self, field: &str, value: impl Display) -> Result<Self, Error> {
        self.document.set("set", &format!("{field}={value}"))?;
        Ok(self)
    }

    /// Looks for plugins in `directory` too, ahead of the usual places.
    #[must_use]
    pub fn plugin_directory(mut self, directory: impl Into<PathBuf>) -> Self {
        self.plugins.directories.push(directory.into());
        self
    }

    /// Checks every field and loads the plugins. No step is taken yet.
    pub fn start(&self) -> Result<Simulation, Error> {
        Simulation::new(Setup::new(self.document.clone(), &self.plugins.registry()?)?)
    }

    /// Prepares the search for the value of a numeric `field`, within `range`, that divides existence for ever from
    /// blow-up or quenching. It narrows the two proved values to a relative width of 10^−`digits`.
    pub fn critical(&self, field: &str, range: [f64; 2], digits: u32) -> Result<CriticalSearch, Error> {
        CriticalSearch::new(self.document.clone(), self.plugins.registry()?, field, range, digits)
    }
}

/// A run in progress.
pub struct Simulation {
    pub(crate) setup: Setup,
    pub(crate) run: Run,
    pub(crate) probes: ProbeHistory,
    /// The wall time spent in steps.
    worked: Duration,
    pub(crate) finished: bool,
}

impl Simulation {
    pub(crate) fn new(setup: Setup) -> Result<Self, Error> {
        let probes = ProbeHistory::new(&setup.config.output.probes);
        Ok(Self { run: setup.start()?, setup, probes, worked: Duration::ZERO, finished: false })
    }

    /// Takes one step, or returns `None` once the run has stopped.
    ///
    /// With `digits`, the run may start over with tighter tolerances; the steps then count from 1
    /// again. After an error, the other methods still describe the steps that were certified.
    pub fn step(&mut self) -> Result<Option<StepRecord>, Error> {
        while !self.finished {
            let begun = Instant::now();
            let progress = self.run.advance_watched(&mut |_| ());
            self.worked += begun.elapsed();
            match progress.map_err(|error| self.setup.explain(error))? {
                Progress::Step(record) => {
                    self.probes.record(&record, |point| self.run.value_at(point));
                    return Ok(Some(record));
                }
                Progress::Restarted => self.probes = ProbeHistory::new(self.probes.points()),
                Progress::Finished(_) => self.finished = true,
            }
        }
        Ok(None)
    }

    /// Takes all remaining steps.
    pub fn finish(&mut self) -> Result<Outcome, Error> {
        while self.step()?.is_some() {}
        Ok(self.outcome())
    }

    /// The steps so far. All are certified, unless the config allows others and they say so.
    pub fn steps(&self) -> &[StepRecord] {
        self.run.records()
    }

    /// The bound, what it assumes, and what is known of the blow-up time so far.
    pub fn outcome(&self) -> Outcome {
        self.run.outcome()
    }

    /// What `summary.json` would hold. A run that has not stopped yet counts as interrupted.
    pub fn summary(&self) -> Summary {
        let mut outcome = self.outcome();
        outcome.stopped.get_or_insert(Stopped::Interrupted);
        summarise(&self.setup, &outcome, &self.probes, self.worked.as_secs_f64())
    }

    /// The [summary](Self::summary) in words, as `blowup run` prints it.
    pub fn verdict(&self) -> Verdict {
        Verdict::new(&self.summary(), self.steps(), self.run.settings())
    }

    /// U after each step at the point of `output.probes` with this index; empty if there is no such point.
    pub fn probe_history(&self, probe: usize) -> Vec<Option<f64>> {
        self.probes.of_probe(probe).collect()
    }

    /// Sets a flag by which another thread can end the run, even inside a step. It then stops as
    /// [`Stopped::Interrupted`], with the steps that are complete.
    pub fn set_interrupt(&mut self, flag: Arc<AtomicBool>) {
        self.run.set_interrupt(flag);
    }

    /// U at `point` at the end of the last step; `None` before the first step and outside the domain.
    pub fn value_at(&self, point: &[f64]) -> Option<f64> {
        self.run.value_at(point)
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation").field("last_step", &self.steps().last()).finish_non_exhaustive()
    }
}
