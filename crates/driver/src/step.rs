//! One step of the adaptive algorithm: solve, estimate, adapt, and certify.

use crate::state::{Course, Position};
use crate::verdict::{Remedy, Verdict, growth_margin};
use crate::{Error, Halt, Run, attempt::Attempt, pacing::Pace, trial::Trial};
use blowup_dg::{Accuracy, StepError, TimeStep};
use blowup_estimators::{Certificate, StepTerms};
use blowup_records::{Iteration, StepRecord, Stopped};

impl Run {
    /// Takes a step, and changes the run only if its δ exists.
    pub(crate) fn step(&mut self) -> Result<StepRecord, Halt> {
        let (problem, mut trial) = (self.problem.clone(), Trial::new(self)?);
        loop {
            let attempt = self.solve(&mut trial)?;
            let (estimates, terms) = attempt.assess(&problem, &mut self.elliptic, trial.ledger)?;
            let verdict = Verdict::new(self, &trial, &attempt, &estimates, &terms);
            let remedy = match verdict.remedy(self, &trial, &attempt, &terms) {
                Some(remedy) => remedy,
                None => match terms.certify(attempt.parts.jump)? {
                    Some(proof) => return self.accept(trial, &attempt, (&terms, proof), verdict),
                    None if trial.too_long(&self.settings, &terms)? => Remedy::SHORTER,
                    None => return Err(Halt::Stop(Stopped::ConditionFailed, None)),
                },
            };
            if remedy.shorter {
                trial.shorten(self, attempt.parts.step, verdict.excess, None)?;
            }
            trial.position.guess = Some(attempt.solved.retry());
            trial.position.course.caution *= remedy.caution;
            if let Some(mesh) = remedy.mesh {
                trial.move_to(self, mesh)?;
            }
        }
    }

    /// Solves the step, shortening it until the iteration converges.
    fn solve(&mut self, trial: &mut Trial) -> Result<Attempt, Halt> {
        loop {
            let Position { course, node, guess, mesh, .. } = &trial.position;
            self.watch.check(&self.problem, &self.settings, mesh.cell_count())?;
            let targets = [self.settings.stop.time, self.pause].into_iter().flatten();
            let target = targets.filter(|&target| target > course.clock.time).reduce(f64::min);
            let (step, end) = course.pace.next(&self.settings.time, course.clock, target);
            let newton = self.settings.time.iteration == Iteration::Newton;
            let accuracy = Accuracy { correction: self.correction(trial, step), newton, damping: 0.0 };
            let cause = match self.stepper.solve(&node.value, mesh, step, guess.as_ref(), accuracy) {
                Ok(solved) => {
                    let unknowns = self.stepper.space(mesh, &node.value).dimension();
                    match Attempt::new(&self.problem, node, solved, end, unknowns)? {
                        Some(attempt) => return Ok(attempt),
                        None => StepError::NotFinite,
                    }
                }
                Err(cause @ (StepError::Diverged | StepError::NotFinite)) => cause,
                Err(error) => return Err(Error::Failed(error.to_string()).into()),
            };
            trial.position.guess = None;
            trial.shorten(self, step, 1.0, Some(cause))?;
        }
    }

    /// The size of correction at which the nonlinear iteration may stop.
    fn correction(&self, trial: &Trial, step: TimeStep) -> f64 {
        let (settings, last) = (&self.settings, self.account.records.last());
        let allowance = trial.allowance(self, step, trial.position.course.rate * step.length);
        // η_time must not see the corrections, even where it is low enough for longer steps.
        let expected = last.map_or(0.0, |last| last.eta_time).min(allowance.time);
        let visible = expected.max(growth_margin(settings, step) * allowance.time);
        let allowed =
            [settings.space.adapt.then_some(allowance.space), settings.time.adapt.then_some(visible)];
        // A fixed discretisation is for studies of the scheme, whose nodal errors are far below the bound.
        let exacting = last.map_or(0.0, |last| 1e-5 * (last.eta_time + last.psi_space));
        let size = last.map_or(self.survey.size, |last| last.norm);
        allowed
            .into_iter()
            .flatten()
            .reduce(f64::min)
            .map_or(exacting.clamp(3e-14 * size, 1e-10 * size), |allowed| 0.05 * allowed)
    }

    /// Records a certified step, and plans the next.
    fn accept(
        &mut self,
        trial: Trial,
        attempt: &Attempt,
        (terms, proof): (&StepTerms<'_>, Certificate),
        verdict: Verdict,
    ) -> Result<StepRecord, Halt> {
        let so_far = self.account.true_error.unwrap_or(0.0);
        let true_error = attempt.true_error(&self.problem)?.map(|error| error.max(so_far));
        for shadow in &mut self.shadows {
            shadow.follow(&self.problem, trial.start.as_ref(), attempt, true_error)?;
        }
        let judges = (&self.problem, self.elliptic.estimator());
        let record = self.account.enter(judges, attempt, (terms, proof), true_error)?;

        let (space, time, old) = (&self.settings.space, &self.settings.time, trial.position.course);
        let pace = Pace { reference: old.pace.reference.or(Some(old.pace.length)), ..old.pace };
        let grow = time.adapt && verdict.easy && record.k == pace.length && proof.delta < 1.4;
        let floors = [space.adapt && verdict.indicators.at_floor, time.adapt && verdict.at_floor];
        let course = Course {
            clock: attempt.end,
            pace: if grow { pace.doubled() } else { pace },
            rate: terms.lipschitz / record.k,
            size: old.size.max(record.norm),
            peak: attempt.peak.position,
            caution: (0.9 * old.caution).max(1.0),
            floors: [0, 1].map(|i| old.floors[i] || floors[i]),
        };
        let Verdict { allowance, indicators, .. } = verdict;
        let mesh = match space.adapt {
            true => indicators.next_mesh(attempt, self.problem.diffusion, allowance, course.caution),
            false => trial.position.mesh,
        };
        let (node, guess) = (attempt.parts.end.clone(), Some(attempt.solved.extrapolation()));
        let indicators = indicators.whole.iter().map(|share| share * space.tolerance).collect();
        self.position = Some(Position { course, node, guess, mesh, indicators });
        self.initial = trial.start.map(|start| start.node.value);
        Ok(record)
    }
}
