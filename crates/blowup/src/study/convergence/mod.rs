//! Convergence studies: one problem up to one time, on ever finer discretisations.

mod levels;
mod present;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use blowup_config::Document;
use blowup_driver::Progress;
use blowup_records::{Settings, StepRecord, Stopped};
use blowup_runtime::Registry;

use super::entrants::{Entrant, entrants};
use crate::Error;
use crate::setup::Setup;
pub use levels::{Level, Levels};
pub use present::{FILES, results};

/// With more levels than this, no variable stays within what can be computed.
const MOST_LEVELS: usize = 24;

/// The steps of the coarsest level of a study in time, unless the config gives `time.first_step`.
const FEWEST_STEPS: f64 = 4.0;

/// The factor between the tolerances of one level and the next.
const TOLERANCE_RATIO: f64 = 10.0;

/// The error of the discretisation that is not studied is negligible below this share of the whole.
const NEGLIGIBLE: f64 = 0.05;

/// The factor by which its tolerance is tightened until it is.
const TIGHTENING: f64 = 100.0;

/// The most times that one level is repeated for that.
const MOST_TIGHTENINGS: usize = 4;

/// What changes from level to level.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Variable {
    /// Halve every cell of a fixed mesh
    H,
    /// Halve a fixed time step
    K,
    /// Raise the degree in space by 1, on a fixed mesh
    P,
    /// Raise the degree in time by 1, with a fixed step
    R,
    /// Divide both tolerances by 10
    Tolerance,
}

impl Variable {
    /// Its symbol.
    pub fn name(self) -> &'static str {
        match self {
            Self::H => "h",
            Self::K => "k",
            Self::P => "p",
            Self::R => "r",
            Self::Tolerance => "tolerance",
        }
    }

    fn is_degree(self) -> bool {
        matches!(self, Self::P | Self::R)
    }

    /// The tolerance of the discretisation that is not studied, if that adapts.
    fn other_tolerance(self, settings: &mut Settings) -> Option<&mut f64> {
        match self {
            Self::H | Self::P if settings.time.adapt => Some(&mut settings.time.tolerance),
            Self::K | Self::R if settings.space.adapt => Some(&mut settings.space.tolerance),
            _ => None,
        }
    }

    /// Whether the estimators show that the discretisation that is not studied adds next to nothing.
    fn is_isolated_in(self, level: &Level) -> bool {
        let other = match self {
            Self::H | Self::P => level.time_part,
            Self::K | Self::R => level.space_part,
            Self::Tolerance => 0.0,
        };
        other <= NEGLIGIBLE * level.error()
    }
}

/// A study, ready to run on a config.
#[derive(Debug, Clone)]
pub struct Study {
    variable: Variable,
    levels: usize,
    interrupt: Arc<AtomicBool>,
}

impl Study {
    /// A study of this many levels, of which the first is the config's own. It ends once `interrupt` is set.
    pub fn new(variable: Variable, levels: usize, interrupt: Arc<AtomicBool>) -> Self {
        Self { variable, levels, interrupt }
    }

    /// The first level with each estimator of some lists, or else with the config's own. Whatever makes the
    /// study impossible is found here, before any run.
    pub fn prepare(
        &self,
        document: &Document,
        estimators: &[String],
        registry: &Registry,
    ) -> Result<Vec<Entrant>, Error> {
        if !(1..=MOST_LEVELS).contains(&self.levels) {
            return Err(Error::Input(format!("a study has 1 to {MOST_LEVELS} levels, not {}", self.levels)));
        }
        let mut entrants = entrants(document, estimators, registry)?;
        entrants.iter_mut().try_for_each(|entrant| self.fix_discretisation(&mut entrant.setup))?;
        Ok(entrants)
    }

    fn fix_discretisation(&self, setup: &mut Setup) -> Result<(), Error> {
        let document = &setup.document;
        let settings = &mut setup.config.settings;
        let Some(end) = settings.stop.time else {
            let message = "a study compares its levels at one time; give it, as in --set stop.time=0.1";
            return Err(document.error_at("stop.time", message).into());
        };
        if settings.digits.is_some() {
            let message = "a study chooses the discretisation itself; add --set digits=None";
            return Err(document.error_at("digits", message).into());
        }
        settings.stop.norm = None;
        match self.variable {
            Variable::H | Variable::P => settings.space.adapt = false,
            Variable::K | Variable::R => {
                settings.time.adapt = false;
                settings.time.degree_slope = 0.0;
                // Equal steps that end at the end time.
                let steps =
                    settings.time.first_step.map_or(FEWEST_STEPS, |step| (end / step).round().max(1.0));
                settings.time.first_step = Some(end / steps);
            }
            Variable::Tolerance if !settings.space.adapt && !settings.time.adapt => {
                let message = "with no adaptivity in space or time, the tolerances change nothing";
                return Err(document.error_at("space.adapt", message).into());
            }
            Variable::Tolerance => {}
        }
        setup.start()?;
        if self.variable.is_degree() {
            let first = setup.config.settings.clone();
            (1..self.levels).for_each(|_| self.refine(setup));
            let levels = self.levels;
            setup.start().map_err(|error| Error::Input(format!("{levels} levels are too many: {error}")))?;
            setup.config.settings = first;
        }
        Ok(())
    }

    /// Runs the levels in turn. One that meets a limit or is interrupted is the last. `on_step` is told the
    /// number of the level, from 1, and each of its steps.
    pub fn run(
        &self,
        entrant: Entrant,
        on_step: &mut dyn FnMut(usize, &StepRecord),
    ) -> Result<Levels, Error> {
        let Entrant { label, mut setup } = entrant;
        let mut levels = Levels::new(self.variable, &label);
        for number in 1..=self.levels {
            let level = match self.solve_isolated(&mut setup, &mut |record| on_step(number, record)) {
                Ok(level) => level,
                Err(error) if number == 1 => return Err(error),
                Err(error) => {
                    levels.failure = Some(error);
                    break;
                }
            };
            let is_last = matches!(level.stopped, Stopped::Limit | Stopped::Interrupted);
            levels.levels.push(level);
            if is_last {
                break;
            }
            self.refine(&mut setup);
        }
        Ok(levels)
    }

    fn refine(&self, setup: &mut Setup) {
        let Settings { space, time, .. } = &mut setup.config.settings;
        match self.variable {
            Variable::H => setup.halvings += 1,
            Variable::K => time.first_step = time.first_step.map(|step| step / 2.0),
            Variable::P => space.degree += 1,
            Variable::R => time.degree += 1,
            Variable::Tolerance => {
                space.tolerance /= TOLERANCE_RATIO;
                time.tolerance /= TOLERANCE_RATIO;
            }
        }
    }

    /// Solves one level, with the other discretisation made so fine that it does not spoil the order.
    fn solve_isolated(
        &self,
        setup: &mut Setup,
        on_step: &mut dyn FnMut(&StepRecord),
    ) -> Result<Level, Error> {
        let mut level = self.solve(setup, on_step)?;
        level.is_isolated = self.variable.is_isolated_in(&level);
        for _ in 0..MOST_TIGHTENINGS {
            let before = setup.config.settings.clone();
            let tolerance = self.variable.other_tolerance(&mut setup.config.settings);
            let Some(tolerance) =
                tolerance.filter(|_| level.stopped == Stopped::EndTime && !level.is_isolated)
            else {
                break;
            };
            *tolerance /= TIGHTENING;
            let tighter = self.solve(setup, on_step)?;
            // A tolerance that was slack changes nothing at first, which proves nothing.
            let has_acted = (tighter.steps, tighter.unknowns) != (level.steps, level.unknowns);
            let agrees = (tighter.error() / level.error() - 1.0).abs() <= NEGLIGIBLE;
            if tighter.stopped != Stopped::EndTime || (has_acted && agrees) {
                setup.config.settings = before;
                level.is_isolated = tighter.stopped == Stopped::EndTime;
                break;
            }
            level = Level { is_isolated: self.variable.is_isolated_in(&tighter), ..tighter };
        }
        Ok(level)
    }

    fn solve(&self, setup: &Setup, on_step: &mut dyn FnMut(&StepRecord)) -> Result<Level, Error> {
        let started = Instant::now();
        let mut run = setup.start()?;
        run.set_interrupt(self.interrupt.clone());
        loop {
            match run.advance_watched(&mut |_| ()).map_err(|error| setup.explain(error))? {
                Progress::Step(record) => on_step(&record),
                Progress::Restarted => {}
                Progress::Finished(stopped) => {
                    return Ok(Level::new(setup, &run, stopped, started.elapsed()));
                }
            }
        }
    }
}
