//! One step of the adaptive algorithm: solve, estimate, adapt, and certify.

use crate::certifier::opening_ledger;
use crate::marking::{Allowance, Indicators, too_long};
use crate::state::{Course, Position};
use crate::{Error, Halt, Run, attempt::Attempt, clock::Clock, pacing::Pace, start::Start};
use blowup_dg::{Accuracy, Interval, StepError};
use blowup_estimators::{Certificate, Ledger, StepTerms};
use blowup_geometry::Mesh;
use blowup_records::{Budget, Iteration, StepRecord, Stopped};
use std::sync::Arc;

/// The refinements to try within a step. The first step may need any number, and has no old mesh.
const MOST_REFINEMENTS: usize = 12;

/// A step in the making.
struct Trial {
    position: Position,
    ledger: Ledger,
    /// The initial data on the current mesh, during the first step.
    start: Option<Start>,
    refinements: usize,
    /// The length and the excess of the last step that was too long.
    rejected: Option<[f64; 2]>,
}

/// How an attempt measures up to the tolerances.
struct Verdict {
    allowance: Allowance,
    /// η_time over what is allowed, or over what no shorter step could remove if that is more.
    excess: f64,
    /// The size of the rounding errors in η_time.
    noise: f64,
    indicators: Indicators,
}

impl Run {
    /// Takes a step, and changes the run only if its δ exists.
    pub(crate) fn step(&mut self) -> Result<StepRecord, Halt> {
        let (problem, mut trial) = (self.problem.clone(), self.trial()?);
        loop {
            let attempt = self.solve(&mut trial)?;
            let (estimates, terms) = attempt.assess(&problem, &mut self.elliptic, trial.ledger)?;
            let verdict = self.judge(&trial, &attempt, &estimates, &terms);
            let mesh = self.better_mesh(&mut trial, &attempt, &terms, &verdict);
            let too_coarse = self.settings.time.adapt && verdict.excess > 1.0;
            if mesh.is_none() && !too_coarse {
                if let Some(certificate) = terms.certify(attempt.parts.jump)? {
                    return self.accept(trial, &attempt, (&terms, certificate), verdict);
                }
                if !self.settings.time.adapt
                    || !(trial.start.is_some() || too_long(&terms, trial.ledger, self.settings.space.budget)?)
                {
                    return Err(Halt::Stop(Stopped::ConditionFailed, None));
                }
            }
            if mesh.is_none() || too_coarse && !matches!(mesh, Some((_, Change::Undo))) {
                self.shorten(&mut trial, attempt.parts.step, verdict.excess, None)?;
            }
            trial.position.guess = Some(attempt.solved.retry());
            if let Some((mesh, _)) = mesh {
                self.move_to(&mut trial, mesh)?;
            }
        }
    }

    fn trial(&mut self) -> Result<Trial, Halt> {
        if let (Some(position), Some(ledger)) = (&self.position, self.account.ledger) {
            return Ok(Trial {
                position: position.clone(),
                ledger,
                start: None,
                refinements: 0,
                rejected: None,
            });
        }
        let start = Start::resolve(&self.problem, &self.settings, self.survey, &self.watch)?;
        let (size, mut rate) = (blowup_fem::maximum(start.node.value.bounds(0)), [0.0]);
        self.problem.reaction.lipschitz(&[0.0; 2], &[size], &[size], &mut rate)?;
        if !rate[0].is_finite() {
            let cause = format!("its Lipschitz function is not finite for |u| ≤ {size:.3e}, the size of u₀");
            return Err(Error::input("problem.reaction", cause).into());
        }
        let natural = (0.25 / (rate[0] + 1.0 / self.diffusion_time())).log2().floor().exp2();
        let pace = Pace { length: self.settings.time.first_step.unwrap_or(natural), reference: None };
        let course = Course {
            clock: Clock::default(),
            pace,
            rate: rate[0],
            size,
            peak: [0.0; 3],
            caution: 1.0,
            floors: [false; 2],
        };
        let (node, mesh) = (start.node.clone(), start.node.value.mesh().clone());
        Ok(Trial {
            position: Position { course, node, guess: None, mesh, indicators: Vec::new() },
            ledger: opening_ledger(&mut self.elliptic, &start)?,
            start: Some(start),
            refinements: 0,
            rejected: None,
        })
    }

    fn allowance(&self, trial: &Trial, step: Interval, lipschitz: f64) -> Allowance {
        let (amplification, size) = (trial.ledger.amplification, trial.position.course.size);
        Allowance::new(&self.settings, amplification, (step, lipschitz), self.diffusion_time(), size)
    }

    /// The share of the allowance below which the step doubles. As stol⁻ does for cells, it leaves room
    /// beyond the factor 2^(r+2) that doubling costs.
    fn growth_margin(&self, step: Interval) -> f64 {
        0.5f64.powi(step.degree as i32 + 2)
            * if self.settings.space.budget == Budget::Rate { 0.1 } else { 0.6 }
    }

    /// The size of correction at which the nonlinear iteration may stop.
    fn correction(&self, trial: &Trial, step: Interval) -> f64 {
        let (course, last) = (trial.position.course, self.account.records.last());
        let allowance = self.allowance(trial, step, course.rate * step.length);
        // η_time must not see the corrections, even where it is low enough for longer steps.
        let expected = last.map_or(0.0, |last| last.eta_time).min(allowance.time);
        let visible = expected.max(self.growth_margin(step) * allowance.time);
        let allowed = [
            self.settings.space.adapt.then_some(allowance.space),
            self.settings.time.adapt.then_some(visible),
        ];
        // A fixed discretisation is for studies of the scheme, whose nodal errors are far below the bound.
        let exacting =
            last.map_or(0.0, |last| (1e-5 * (last.eta_time + last.psi_space)).min(1e-10 * last.norm));
        allowed.into_iter().flatten().reduce(f64::min).map_or(exacting, |allowed| 0.05 * allowed)
    }

    /// Solves the step, shortening it until the iteration converges.
    fn solve(&mut self, trial: &mut Trial) -> Result<Attempt, Halt> {
        loop {
            let Position { course, node, guess, mesh, .. } = &trial.position;
            self.watch.check(&self.problem, &self.settings, mesh.cell_count())?;
            let time = &self.settings.time;
            let targets = [self.settings.stop.time, self.pause].into_iter().flatten();
            let target = targets.filter(|&target| target > course.clock.time).reduce(f64::min);
            let (step, end) = course.pace.next(time, course.clock, target);
            let accuracy = Accuracy {
                correction: self.correction(trial, step),
                newton: time.iteration == Iteration::Newton,
            };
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
            self.shorten(trial, step, 1.0, Some(cause))?;
        }
    }

    fn judge(
        &self,
        trial: &Trial,
        attempt: &Attempt,
        estimates: &[blowup_estimators::Estimate],
        terms: &StepTerms<'_>,
    ) -> Verdict {
        let (step, node, mesh) = (attempt.parts.step, &trial.position.node, &trial.position.mesh);
        let allowance = self.allowance(trial, step, terms.lipschitz.min(1.0));
        let indicators = Indicators::new(attempt, estimates, node.value.mesh() == mesh, allowance);
        let terms_summed = (4 * (step.degree + 2) * node.value.element().cube_modes().isqrt()) as f64;
        let noise = f64::EPSILON
            * (terms_summed * (attempt.residual.scale + attempt.solved.increment.size())
                + 0.5 * (step.degree + 3).pow(2) as f64 * attempt.peak.final_bound());
        // A change of mesh leaves a layer in time, of the size of the spatial error, for two steps.
        let changed = node.value.mesh() != mesh || node.laplacian.mesh() != mesh;
        let layer = if changed { terms.psi_space } else { 0.0 };
        let excess = attempt.residual.time / allowance.time.max(noise).max(layer);
        Verdict { allowance, excess, noise, indicators }
    }

    /// The mesh on which to try again, if this one will not do.
    fn better_mesh(
        &self,
        trial: &mut Trial,
        attempt: &Attempt,
        terms: &StepTerms<'_>,
        verdict: &Verdict,
    ) -> Option<(Arc<Mesh>, Change)> {
        let Position { course, node, mesh, .. } = &mut trial.position;
        // The indicators show only the local part of what a merge has cost.
        let usual =
            self.account.records.last().map_or(0.0, |last| last.psi_space).max(verdict.allowance.space);
        let worst = verdict
            .indicators
            .worst_merged(node.value.mesh())
            .map_or(0.0, |worst| worst.max(0.5 * terms.psi_space / usual));
        if worst > 4.0 {
            course.caution *= worst.min(1e3);
            return Some((mesh.union(node.value.mesh()), Change::Undo));
        }
        // Spatial indicators mean little on a step that is far too long.
        let in_time =
            attempt.residual.time > terms.psi_space || (trial.start.is_some() && verdict.excess > 8.0);
        let time_first = self.settings.time.adapt && verdict.excess > 1.0 && in_time;
        let exhausted = trial.refinements >= MOST_REFINEMENTS && trial.start.is_none();
        let finer =
            (self.settings.space.adapt && !time_first && !exhausted).then(|| verdict.indicators.refined())?;
        (finer != *mesh).then_some((finer, Change::Refine))
    }

    fn move_to(&mut self, trial: &mut Trial, mesh: Arc<Mesh>) -> Result<(), Halt> {
        if trial.start.is_some() {
            self.watch.check(&self.problem, &self.settings, mesh.cell_count())?;
            let start = Start::on(&self.problem, &self.settings, &mesh)?;
            (trial.ledger, trial.position.node) =
                (opening_ledger(&mut self.elliptic, &start)?, start.node.clone());
            trial.start = Some(start);
        }
        (trial.position.mesh, trial.refinements) = (mesh, trial.refinements + 1);
        Ok(())
    }

    /// Shortens the step, unless it is too short to matter already.
    fn shorten(
        &self,
        trial: &mut Trial,
        step: Interval,
        excess: f64,
        cause: Option<StepError>,
    ) -> Result<(), Halt> {
        let course = &mut trial.position.course;
        // η_time has order r + 2, but only order 1 in a start-up layer.
        let observed = trial
            .rejected
            .replace([step.length, excess])
            .map(|[k, before]| (before / excess).ln() / (k / step.length).ln());
        let order = observed.filter(|order| (0.9..1.2).contains(order)).map_or(step.degree + 2, |_| 1);
        course.pace = course.pace.shortened(&self.settings.time, step, excess, order as f64);
        let shortest = (f64::EPSILON * step.start).max(1e-25 / (course.rate + 1.0 / self.diffusion_time()));
        if course.pace.length >= shortest {
            return Ok(());
        }
        let (name, time) = (self.problem.reaction.name(), step.start);
        Err(match cause {
            Some(StepError::NotFinite) if trial.start.is_some() => {
                Error::input("problem.reaction", format!("`{name}` is not finite for the initial data"))
                    .into()
            }
            Some(cause) => {
                Error::Failed(format!("{cause} at t = {time}, however short the step (reaction `{name}`)"))
                    .into()
            }
            None => Halt::Stop(
                Stopped::ConditionFailed,
                Some("The steps have become too short for double precision.".into()),
            ),
        })
    }

    /// Records a certified step, and plans the next.
    fn accept(
        &mut self,
        trial: Trial,
        attempt: &Attempt,
        (terms, certificate): (&StepTerms<'_>, Certificate),
        Verdict { allowance, excess, noise, indicators }: Verdict,
    ) -> Result<StepRecord, Halt> {
        let true_error =
            attempt.true_error(&self.problem)?.map(|error| error.max(self.account.true_error.unwrap_or(0.0)));
        for shadow in &mut self.shadows {
            shadow.follow(&self.problem, trial.start.as_ref(), attempt, true_error)?;
        }
        let record = self.account.enter(
            (&self.problem, self.elliptic.estimator()),
            attempt,
            (terms, certificate),
            true_error,
        )?;

        let (space, time, old) = (&self.settings.space, &self.settings.time, trial.position.course);
        let mut pace = Pace { reference: old.pace.reference.or(Some(old.pace.length)), ..old.pace };
        let margin = self.growth_margin(attempt.parts.step);
        let easy = attempt.residual.time < (margin * allowance.time).max(0.2 * noise) && excess <= 1.0;
        if time.adapt && easy && record.k == pace.length && certificate.delta < 1.4 {
            pace = pace.doubled();
        }
        let floors = [
            space.adapt && indicators.at_floor,
            time.adapt && (allowance.time..noise).contains(&attempt.residual.time),
        ];
        let course = Course {
            clock: attempt.end,
            pace,
            rate: terms.lipschitz / record.k,
            size: old.size.max(record.norm),
            peak: attempt.peak.position,
            caution: (0.9 * old.caution).max(1.0),
            floors: [0, 1].map(|i| old.floors[i] || floors[i]),
        };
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

/// Why a step moves to another mesh.
enum Change {
    Refine,
    /// Merging cells cost more than was predicted.
    Undo,
}
