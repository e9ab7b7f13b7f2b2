//! A run: when it stops, starts over or takes a step.

use crate::context::Context;
use crate::digits::Search;
use crate::error::{Error, Halt};
use crate::grading;
use crate::history::History;
use crate::initial_samples::InitialSamples;
use crate::policy::step_length::HORIZON;
use crate::problem::Problem;
use crate::state::{RunState, Shadow};
use crate::step::{Accepted, Solvers, Step};
use crate::stored::State;
use crate::supervisor::{Activity, Supervisor};
use crate::validate;
use blowup_findings::CertifiedValue;
use blowup_model::Estimator;
use blowup_records::{Settings, Stability, StepRecord, Stopped};
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, mpsc};
use std::time::Duration;

/// How often a thread that waits for a step looks at the clock and at the interrupt.
const POLL: Duration = Duration::from_millis(100);

/// What a call of [`Run::advance`] did.
#[derive(Debug, Clone, PartialEq)]
pub enum Progress {
    /// It took one more step.
    Step(StepRecord),
    /// It went back to t = 0 with tighter tolerances, to reach the digits asked for.
    Restarted,
    /// The run has ended.
    Finished(Stopped),
}

thread_local! {
    static IS_SPARE: Cell<bool> = const { Cell::new(false) };
}

/// Does `work` on a thread that its pool can spare, so that it may watch steps while the others take them.
pub fn as_spare_thread<T>(work: impl FnOnce() -> T) -> T {
    IS_SPARE.set(rayon::current_num_threads() > 1);
    let result = catch_unwind(AssertUnwindSafe(work));
    IS_SPARE.set(false);
    result.unwrap_or_else(|panic| resume_unwind(panic))
}

/// A solution in progress.
pub struct Run {
    pub(crate) context: Arc<Context>,
    pub(crate) state: Arc<RunState>,
    /// Why the run has ended, perhaps with a sentence for the user.
    pub(crate) stopped: Option<(Stopped, Option<String>)>,
    solvers: Option<Solvers>,
    supervisor: Supervisor,
    pause: Option<f64>,
}

/// The result of the work on a step, and the solvers for the next.
type Taken = (Result<Accepted, Halt>, Solvers);

impl Run {
    /// Checks the problem and the settings, and solves nothing yet.
    pub fn new(problem: Problem, mut settings: Settings) -> Result<Self, Error> {
        let stability = problem.stability(&settings);
        if let Some(digits) = settings.digits {
            Search::new(&problem.domain, stability, digits, 1.0).apply(
                &problem.domain,
                stability,
                &mut settings,
            );
        }
        validate::settings(&problem, &settings)?;
        let initial = InitialSamples::take(&problem)?;
        let search =
            settings.digits.map(|digits| Search::new(&problem.domain, stability, digits, initial.scale));
        let state = RunState::new(search, History::new(problem.estimator.clone()));
        let mut run = Self {
            context: Arc::new(Context::new(problem, settings, initial, stability)),
            state: Arc::new(state),
            stopped: None,
            solvers: None,
            supervisor: Supervisor::new(),
            pause: None,
        };
        run.apply_search(search);
        Ok(run)
    }

    /// Goes on from a [`state`](Self::state) of the same problem. `stop` and `limits` may differ.
    pub fn resume(problem: Problem, settings: Settings, state: State) -> Result<Self, Error> {
        let mut run = Self::new(problem, settings)?;
        run.default_to(state.stability());
        run.apply_search(state.search());
        Arc::make_mut(&mut run.context).grade(state.grading());
        run.state = Arc::new(state.restore(&run.context)?);
        let reached = run.records().last().map_or(0.0, |last| last.t);
        match run.settings().stop.time.filter(|&end| end < reached) {
            None => Ok(run),
            Some(end) => {
                let remedy = "give a later time, or start over with --overwrite";
                Err(Error::input(
                    "stop.time",
                    format!("is {end}, but the run has reached t = {reached}; {remedy}"),
                ))
            }
        }
    }

    /// Changes the stability, unless the settings name one.
    fn default_to(&mut self, stability: Stability) {
        Arc::make_mut(&mut self.context).stability = self.settings().stability.unwrap_or(stability);
    }

    /// How the bound carries errors forward.
    pub fn stability(&self) -> Stability {
        self.context.stability
    }

    fn apply_search(&mut self, search: Option<Search>) {
        if let Some(search) = search {
            search.apply_to(Arc::make_mut(&mut self.context));
        }
    }

    /// All that is needed to resume after the last step. Shadows are no part of it.
    pub fn state(&self) -> State {
        State::of(&self.state, &self.context)
    }

    /// The settings in use, with whatever `digits` has chosen.
    pub fn settings(&self) -> &Settings {
        &self.context.settings
    }

    /// The certified steps, and then any uncertified ones.
    pub fn records(&self) -> &[StepRecord] {
        &self.state.history.records
    }

    /// Sets the flag that, once raised, ends the run as soon as possible.
    pub fn set_interrupt(&mut self, flag: Arc<AtomicBool>) {
        self.supervisor.interrupt = flag;
    }

    /// Sets a time on which a step must land.
    pub fn set_pause(&mut self, time: Option<f64>) {
        self.pause = time;
    }

    /// Before the first step, adds an estimator that works out its own bound on the same solution. All
    /// estimators use one stability, so that their bounds can be compared.
    pub fn add_shadow(&mut self, estimator: Arc<dyn Estimator>) {
        if !estimator.traits().known_constant {
            self.default_to(Stability::Lipschitz);
        }
        Arc::make_mut(&mut self.state)
            .shadows
            .push(Shadow { history: History::new(estimator), failed: false });
        self.solvers = None;
    }

    /// Takes one step. After an error, all else still describes the steps before it.
    pub fn advance(&mut self) -> Result<Progress, Error> {
        self.advance_with(&mut |run| {
            let work = run.work();
            Ok(rayon::scope(|_| work()))
        })
    }

    /// The same, but this thread only waits: it reports what a long step is doing ten times a second, and gives
    /// the step up at once on an interrupt or at `limits.seconds`. A thread of the pool cannot wait, and works,
    /// unless it is a [spare one](as_spare_thread).
    pub fn advance_watched(&mut self, report: &mut dyn FnMut(&Activity)) -> Result<Progress, Error> {
        if rayon::current_thread_index().is_some() && !IS_SPARE.get() {
            return self.advance();
        }
        self.advance_with(&mut |run| {
            let work = run.work();
            let (sender, receiver) = mpsc::channel();
            rayon::spawn(move || _ = sender.send(catch_unwind(AssertUnwindSafe(work))));
            loop {
                if let Ok(result) = receiver.recv_timeout(POLL) {
                    return Ok(result.unwrap_or_else(|panic| resume_unwind(panic)));
                }
                run.supervisor.check_clock(&run.context.settings.limits)?;
                report(&run.supervisor.activity());
            }
        })
    }

    /// The work on the next step, which shares what it needs with the run and so may outlive it.
    fn work(&mut self) -> impl FnOnce() -> Taken + Send + use<> {
        if self.state.next.is_none() {
            let grading = grading::choose(&self.context);
            Arc::make_mut(&mut self.context).grade(grading);
            self.solvers = None;
        }
        let context = self.context.clone();
        let state = self.state.clone();
        let supervisor = self.supervisor.clone();
        let pause = self.pause;
        let mut solvers = self.solvers.take().unwrap_or_else(|| Solvers::new(&context, &state));
        move || {
            let step = Step {
                context: &context,
                state: &state,
                solvers: &mut solvers,
                supervisor: &supervisor,
                pause,
            };
            (step.take(), solvers)
        }
    }

    fn advance_with(
        &mut self,
        execute: &mut dyn FnMut(&mut Self) -> Result<Taken, Halt>,
    ) -> Result<Progress, Error> {
        if let Some((reason, _)) = self.stopped {
            return Ok(Progress::Finished(reason));
        }
        let result = self.check_stops().and_then(|()| execute(self)).and_then(|(result, solvers)| {
            self.solvers = Some(solvers);
            result
        });
        let result = result.map_err(|halt| match halt {
            Halt::Stop(Stopped::ConditionFailed, note) => match self.last_answer() {
                Ok(reason) => Halt::Stop(reason, note.filter(|_| reason == Stopped::ConditionFailed)),
                Err(error) => Halt::Error(error),
            },
            other => other,
        });
        match result {
            Ok(accepted) => Ok(Progress::Step(self.enter(accepted))),
            Err(Halt::Stop(Stopped::ConditionFailed, _)) if self.start_over() => Ok(Progress::Restarted),
            Err(Halt::Stop(Stopped::ConditionFailed, _)) if self.go_on_uncertified() => {
                self.advance_with(execute)
            }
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

    fn check_stops(&self) -> Result<(), Halt> {
        let Some(last) = self.records().last() else { return Ok(()) };
        let settings = self.settings();
        let conclusions = &self.state.history.conclusions;
        conclusions.check()?;
        let can_go_on = last.step < settings.limits.steps;
        // A solution that exists for ever is still followed to any time at which it is wanted.
        let is_wanted =
            |reason: &Stopped| *reason == Stopped::ExistsForever && self.pause > Some(last.t) && can_go_on;
        if let Some(reason) =
            conclusions.stop_reason(settings, self.records(), can_go_on).filter(|reason| !is_wanted(reason))
        {
            Err(Halt::Stop(reason, None))
        } else if last.step >= settings.limits.steps {
            Err(Halt::limit("limits.steps", &format!("it has taken {} steps", last.step)))
        } else if settings.stop.time.is_none() && last.t > HORIZON * self.context.problem.diffusion_time() {
            let note = "The solution has settled, but nothing proves that it stays so; set `stop.time` to say how far to go.";
            Err(Halt::Stop(Stopped::Limit, Some(note.into())))
        } else {
            Ok(())
        }
    }

    /// Why the run ends, now that no step can be certified. First it looks once more for existence for ever.
    fn last_answer(&mut self) -> Result<Stopped, Error> {
        let history = &self.state.history;
        let is_proved = history.estimator.traits().known_constant && !history.is_uncertified();
        if let (Some(next), Some(bound), true) = (&self.state.next, &history.bound, is_proved) {
            let now =
                CertifiedValue { time: next.clock.time, value: &next.node.value, error: bound.at_end() };
            let conclusions = history.conclusions.after_last_search(&self.context, &history.records, now)?;
            Arc::make_mut(&mut self.state).history.conclusions = conclusions;
        }
        let conclusions = &self.state.history.conclusions;
        conclusions.check()?;
        Ok(conclusions
            .stop_reason(self.settings(), self.records(), false)
            .unwrap_or(Stopped::ConditionFailed))
    }

    fn enter(&mut self, accepted: Accepted) -> StepRecord {
        let record = accepted.entry.record.clone();
        let state = Arc::make_mut(&mut self.state);
        state.history.push(accepted.entry);
        for (shadow, entry) in state.shadows.iter_mut().zip(accepted.shadows) {
            match entry {
                Some(entry) => shadow.history.push(entry),
                None => shadow.failed = true,
            }
        }
        state.next = Some(accepted.next);
        state.initial = accepted.initial;
        record
    }

    /// Goes back to t = 0 with tighter tolerances, if `digits` calls for that and it can help.
    fn start_over(&mut self) -> bool {
        let RunState { search, history, shadows, .. } = &*self.state;
        let (Some(search), Some(digits)) = (*search, self.settings().digits) else { return false };
        let estimated = || history.conclusions.estimated_width(history.records.last()?);
        let Some(search) = search.next(history.conclusions.proved_width().or_else(estimated), digits) else {
            return false;
        };
        let mut state = RunState::new(Some(search), history.restarted());
        let restarted = |shadow: &Shadow| Shadow { history: shadow.history.restarted(), failed: false };
        state.shadows = shadows.iter().map(restarted).collect();
        self.state = Arc::new(state);
        self.solvers = None;
        self.apply_search(Some(search));
        true
    }

    /// Gives up the proof, if the user allows that and still has a question that it leaves open.
    fn go_on_uncertified(&mut self) -> bool {
        let Settings { stop, uncertified, .. } = self.settings();
        let is_open = !self.state.history.conclusions.is_settled() || stop.time.or(stop.norm).is_some();
        let goes_on = *uncertified && is_open && !self.state.proof_has_ended;
        if goes_on {
            Arc::make_mut(&mut self.state).proof_has_ended = true;
        }
        goes_on
    }
}
