//! A run: when it stops, starts over or takes a step.

use crate::certifier::{Account, Shadow};
use crate::digits::{self, Search};
use crate::limits::{Watch, limit};
use crate::state::{Position, State};
use crate::validate::{self, Survey};
use crate::{Error, Halt, Problem, Progress};
use blowup_dg::Stepper;
use blowup_estimators::Elliptic;
use blowup_fem::Field;
use blowup_model::Estimator;
use blowup_records::{Settings, Stopped};
use std::sync::{Arc, atomic::AtomicBool};

/// With no end time, a run stops after this many times the time scale of diffusion.
const HORIZON: f64 = 1e40;

/// A solution in progress.
pub struct Run {
    pub(crate) problem: Problem,
    pub(crate) settings: Settings,
    pub(crate) survey: Survey,
    pub(crate) watch: Watch,
    pub(crate) pause: Option<f64>,
    pub(crate) stepper: Stepper,
    pub(crate) elliptic: Elliptic,
    search: Option<Search>,
    pub(crate) account: Account,
    pub(crate) shadows: Vec<Shadow>,
    /// None until the first step.
    pub(crate) position: Option<Position>,
    /// U(t₀⁻), kept until the second step.
    pub(crate) initial: Option<Field>,
    pub(crate) stopped: Option<(Stopped, Option<String>)>,
}

impl Run {
    /// Checks the problem and the settings, and solves nothing yet.
    pub fn new(problem: Problem, mut settings: Settings) -> Result<Self, Error> {
        if settings.digits.is_some() {
            Search::new(1.0).apply(&problem, &mut settings);
        }
        validate::settings(&problem, &settings)?;
        let survey = validate::initial(&problem)?;
        let search = settings.digits.map(|_| Search::new(survey.data_size(&problem)));
        search.inspect(|search| search.apply(&problem, &mut settings));
        Ok(Self {
            stepper: Stepper::new(problem.diffusion, problem.reaction.clone()),
            elliptic: Elliptic::new(problem.estimator.clone(), problem.diffusion),
            problem,
            settings,
            survey,
            watch: Watch::new(),
            pause: None,
            search,
            account: Account::default(),
            shadows: Vec::new(),
            position: None,
            initial: None,
            stopped: None,
        })
    }

    /// Goes on from a [`state`](Self::state) of the same problem. `stop` and `limits` may differ.
    pub fn resume(problem: Problem, settings: Settings, state: State) -> Result<Self, Error> {
        let mut run = Self::new(problem, settings)?;
        run.search = state.search;
        run.search.inspect(|search| search.apply(&run.problem, &mut run.settings));
        run.position = state.position(&run.problem, run.settings.space.degree)?;
        run.account = state.account;
        Ok(run)
    }

    /// All that is needed to resume after the last certified step. Shadows are no part of it.
    pub fn state(&self) -> State {
        State::new(self.search, &self.account, self.position.as_ref())
    }

    /// Sets the flag that, once raised, ends the run as soon as possible.
    pub fn set_interrupt(&mut self, flag: Arc<AtomicBool>) {
        self.watch.interrupt = flag;
    }

    /// Sets a time on which a step must land.
    pub fn set_pause(&mut self, time: Option<f64>) {
        self.pause = time;
    }

    /// Before the first step, adds an estimator that works out its own bound on the same solution.
    pub fn add_shadow(&mut self, estimator: Arc<dyn Estimator>) {
        let elliptic = Elliptic::new(estimator, self.problem.diffusion);
        self.shadows.push(Shadow { elliptic, account: Account::default(), failed: false });
    }

    /// The time in which diffusion crosses the domain.
    pub(crate) fn diffusion_time(&self) -> f64 {
        let domain = &self.problem.domain;
        0.1 * domain.volume().powf(2.0 / domain.dimension() as f64) / self.problem.diffusion
    }

    fn check_stops(&self) -> Result<(), Halt> {
        let (Some(last), Settings { stop, limits, digits, .. }) =
            (self.account.records.last(), &self.settings)
        else {
            return Ok(());
        };
        let narrow =
            digits.zip(digits::width(&self.account)).is_some_and(|(n, width)| width <= 0.1f64.powi(n as i32));
        let reached = [
            (stop.time.is_some_and(|end| last.t >= end), Stopped::EndTime),
            (stop.norm.is_some_and(|norm| last.norm >= norm), Stopped::NormReached),
            (narrow, Stopped::DigitsReached),
        ];
        if let Some((_, reason)) = reached.into_iter().find(|(met, _)| *met) {
            Err(Halt::Stop(reason, None))
        } else if last.step >= limits.steps {
            Err(limit("limits.steps", &format!("it has taken {} steps", last.step)))
        } else if stop.time.is_none() && last.t > HORIZON * self.diffusion_time() {
            let note = "The solution has settled and the condition still holds; set `stop.time` to say how far to go.";
            Err(Halt::Stop(Stopped::Limit, Some(note.into())))
        } else {
            Ok(())
        }
    }

    /// Goes back to t = 0 with tighter tolerances, if `digits` calls for that and it can help.
    fn start_over(&mut self) -> bool {
        let next = self
            .search
            .zip(self.settings.digits)
            .and_then(|(search, digits)| search.next(&self.account, digits));
        let Some(search) = next else { return false };
        search.apply(&self.problem, &mut self.settings);
        (self.search, self.position, self.initial) = (next, None, None);
        self.account.start_over();
        self.stepper = Stepper::new(self.problem.diffusion, self.problem.reaction.clone());
        for shadow in &mut self.shadows {
            shadow.account.start_over();
            shadow.failed = false;
        }
        true
    }

    /// Takes one certified step. After an error, all else still describes the steps before it.
    pub fn advance(&mut self) -> Result<Progress, Error> {
        if let Some((reason, _)) = self.stopped {
            return Ok(Progress::Finished(reason));
        }
        match self.check_stops().and_then(|()| self.step()) {
            Ok(record) => Ok(Progress::Step(record)),
            Err(Halt::Stop(Stopped::ConditionFailed, _)) if self.start_over() => Ok(Progress::Restarted),
            Err(Halt::Stop(reason, note)) => {
                self.stopped = Some((reason, note));
                Ok(Progress::Finished(reason))
            }
            Err(Halt::Error(error)) => {
                self.stopped = Some((Stopped::Failed, None));
                Err(error)
            }
        }
    }
}
