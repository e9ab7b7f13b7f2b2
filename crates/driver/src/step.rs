//! One step of the adaptive algorithm: solve, estimate, adapt, and certify.

use crate::allowance::Allowance;
use crate::attempt::Attempt;
use crate::certifier::{Assessment, Candidate, Certification, Certifier};
use crate::context::Context;
use crate::controller::{Adaptivity, Decision, Measurements, TimeError, decide, doubling_threshold};
use crate::error::{Error, Halt};
use crate::first_mesh;
use crate::history::{Entry, Judged};
use crate::indicators::Indicators;
use crate::layer::LayerRelief;
use crate::marking::{NextMesh, affordable_relief, companion_share, refine};
use crate::policy::{coarsening, iteration, step_length};
use crate::proposal::Proposal;
use crate::standby;
use crate::start::Start;
use crate::state::{ControllerState, RunState, StepStart};
use crate::supervisor::{Activity, Stage, Supervisor};
use crate::survey;
use blowup_dg::{Accuracy, StepError, Stepper, TimeStep};
use blowup_estimators::{Certificate, NextLength};
use blowup_fem::{Field, maximum};
use blowup_geometry::Mesh;
use blowup_records::{Iteration, Stopped};
use std::sync::Arc;

/// The solvers, with the factors that they keep while mesh and step stand. No result depends on what is kept.
pub(crate) struct Solvers {
    stepper: Stepper,
    certifier: Certifier,
    shadows: Vec<Certifier>,
}

impl Solvers {
    pub fn new(context: &Context, state: &RunState) -> Self {
        let problem = &context.problem;
        let shadows =
            state.shadows.iter().map(|shadow| Certifier::new(context, shadow.history.estimator.clone()));
        Self {
            stepper: Stepper::new(problem.diffusion, problem.reaction.clone())
                .with_boundary(problem.boundary.clone()),
            certifier: Certifier::new(context, problem.estimator.clone()),
            shadows: shadows.collect(),
        }
    }
}

/// What an accepted step changes in the run.
pub(crate) struct Accepted {
    pub entry: Entry,
    /// `None` for each shadow whose condition has failed.
    pub shadows: Vec<Option<Entry>>,
    pub next: StepStart,
    /// U(t₀⁻), after the first step.
    pub initial: Option<Field>,
}

/// The work on one step. It leaves the run's state as it is, so that it can be given up at any point.
pub(crate) struct Step<'a> {
    pub context: &'a Context,
    pub state: &'a RunState,
    pub solvers: &'a mut Solvers,
    pub supervisor: &'a Supervisor,
    /// A time on which a step must land.
    pub pause: Option<f64>,
}

/// An attempt, held against the tolerances.
struct Measured {
    attempt: Attempt,
    assessment: Assessment,
    allowance: Allowance,
    indicators: Indicators,
    measurements: Measurements,
}

impl Measured {
    /// How much larger ‖R‖ will be on the next step, if that is twice as long.
    fn expected_rise(&self, context: &Context) -> f64 {
        if !(context.settings.time.adapt && self.measurements.time.allows_doubling(context.rules())) {
            return 0.0;
        }
        let step = self.attempt.step();
        let predicted = self.attempt.residual.largest * f64::from(2 << step.degree);
        predicted.min(step_length::RESIDUAL_AFTER_DOUBLING * self.allowance.time / step.length)
    }
}

impl Step<'_> {
    pub fn take(mut self) -> Result<Accepted, Halt> {
        let context = self.context;
        let proposal = match self.state.next {
            Some(_) => self.propose()?,
            None => standby::for_cells(context, context.problem.domain.cell_count(), || self.propose())?,
        };
        standby::for_cells(context, proposal.from.mesh.cell_count(), || self.adapt_and_certify(proposal))
    }

    fn adapt_and_certify(mut self, mut proposal: Proposal) -> Result<Accepted, Halt> {
        let settings = &self.context.settings;
        let space = self.adapts_mesh(&proposal, proposal.from.clock.time);
        let adaptivity = Adaptivity { space, time: settings.time.adapt };
        loop {
            let attempt = self.solve(&mut proposal)?;
            let measured = self.measure(&proposal, attempt)?;
            let decision = match decide(&measured.measurements, adaptivity) {
                Decision::Accept if proposal.uncertified => return self.accept(proposal, &measured, None),
                Decision::Accept => match self.certify(&proposal, &measured)? {
                    Certification::Holds { too_long: true, .. }
                    | Certification::Fails { shorter_may_help: true }
                        if adaptivity.time =>
                    {
                        Decision::Retry { shorter: true, finer: false }
                    }
                    Certification::Holds { certificate, .. } => {
                        return self.accept(proposal, &measured, Some(&certificate));
                    }
                    Certification::Fails { .. } => return Err(Halt::Stop(Stopped::ConditionFailed, None)),
                },
                change => change,
            };
            self.revise(&mut proposal, measured, decision)?;
        }
    }

    fn propose(&mut self) -> Result<Proposal, Halt> {
        let mut proposal = match (&self.state.next, &self.state.history.bound) {
            (Some(next), Some(bound)) => Proposal::planned(next.clone(), bound.clone()),
            _ => {
                let start = first_mesh::resolve(self.context, self.supervisor)?;
                let bound = self.solvers.certifier.initial_bound(self.context, &start)?;
                Proposal::first(self.context, start, bound)
            }
        };
        proposal.uncertified = self.state.proof_has_ended;
        Ok(proposal)
    }

    /// Whether the step that starts at this time may have another mesh than the one before.
    fn adapts_mesh(&self, proposal: &Proposal, time: f64) -> bool {
        let is_in_layer = proposal.bound.transient.as_ref().is_some_and(|layer| layer.is_open(time));
        self.context.settings.space.adapt && !(is_in_layer && survey::is_needed(self.context))
    }

    fn begin(&self, stage: Stage, proposal: &Proposal) -> Result<(), Halt> {
        let activity = Activity { stage, cells: proposal.from.mesh.cell_count(), attempt: proposal.attempts };
        self.supervisor.begin(self.context, activity)
    }

    /// Solves the step, shortening it until the iteration converges.
    fn solve(&mut self, proposal: &mut Proposal) -> Result<Attempt, Halt> {
        let settings = &self.context.settings;
        let targets = [settings.stop.time, self.pause].into_iter().flatten();
        let target = targets.filter(|&target| target > proposal.from.clock.time).reduce(f64::min);
        loop {
            proposal.attempts += 1;
            self.begin(Stage::Solving, proposal)?;
            let StepStart { clock, node, guess, mesh, controller, .. } = &proposal.from;
            let (step, end) = controller.step_size.next(&settings.time, *clock, target);
            let accuracy = self.accuracy(proposal, step);
            let cause = match self.solvers.stepper.solve(&node.value, mesh, step, guess.as_ref(), accuracy) {
                Ok(solved) => {
                    let unknowns = self.solvers.stepper.space(mesh, &node.value).dimension();
                    match Attempt::new(self.context, node, solved, end, unknowns)? {
                        Some(attempt) => return Ok(attempt),
                        None => StepError::NotFinite,
                    }
                }
                Err(cause @ (StepError::Diverged | StepError::NotFinite)) => cause,
                Err(error) => return Err(Error::Failed(error.to_string()).into()),
            };
            proposal.from.guess = None;
            proposal.shorten(self.context, step, 1.0, Some(cause))?;
        }
    }

    /// How to iterate, and the size of correction at which to stop.
    fn accuracy(&self, proposal: &Proposal, step: TimeStep) -> Accuracy {
        let settings = &self.context.settings;
        let last = self.state.history.records.last();
        let allowance = proposal.allowance(self.context, step, proposal.from.controller.rate * step.length);
        // η_time must not see the corrections, even where it is low enough for longer steps.
        let expected = last.map_or(0.0, |last| last.eta_time).min(allowance.time);
        let slopes = proposal.from.controller.slopes.unwrap_or_default();
        let threshold = match iteration::SETTLED_EXPONENTS.contains(&(step.length * slopes[1])) {
            true => iteration::SETTLED_SHARE,
            false => doubling_threshold(self.context.rules(), step.degree),
        };
        let visible = expected.max(threshold * allowance.time);
        let correction = match (settings.space.adapt, settings.time.adapt) {
            (true, true) => iteration::SHARE * allowance.space.min(visible),
            (true, false) => iteration::SHARE * allowance.space,
            (false, true) => iteration::SHARE * visible,
            (false, false) => {
                let norm = last.map_or(self.context.initial.size, |last| last.norm);
                let [least, most] = iteration::STUDY_LIMITS.map(|limit| limit * norm);
                let added = last.map_or(0.0, |last| last.eta_time + last.psi_space);
                (iteration::STUDY_SHARE * added).clamp(least, most)
            }
        };
        let mut accuracy = Accuracy::for_slopes(correction, step.length, slopes);
        accuracy.newton |= settings.time.iteration == Iteration::Newton;
        accuracy
    }

    fn measure(&mut self, proposal: &Proposal, attempt: Attempt) -> Result<Measured, Halt> {
        self.begin(Stage::Estimating, proposal)?;
        let StepStart { node, mesh, .. } = &proposal.from;
        let assessment =
            self.solvers.certifier.assess(self.context, &attempt, &proposal.bound, proposal.uncertified)?;
        let psi_space = assessment.psi_space;
        let mut allowance =
            proposal.allowance(self.context, attempt.step(), assessment.rate_integral.min(1.0));
        let mesh_is_new = node.value.mesh() != mesh;
        let layer = proposal.bound.transient.as_ref().filter(|_| assessment.errors.in_layer);
        let relief = layer.map(|layer| LayerRelief::new(self.context, attempt.step(), layer.layer_end));
        let exposure = survey::exposure(self.context, attempt.step(), assessment.slopes.as_ref());
        let mut indicators =
            Indicators::new(&attempt, &assessment.estimates, mesh_is_new, allowance, relief, exposure);
        if let Some(most) = self.context.settings.space.most_unknowns {
            let most_cells = most as f64 * mesh.cell_count() as f64 / attempt.unknowns.max(1) as f64;
            let relief = affordable_relief(&indicators, self.context.element(), most_cells);
            indicators.relax(relief);
            allowance.space *= relief;
        }

        let mesh_is_recent = mesh_is_new || node.laplacian.mesh() != mesh;
        let time = TimeError {
            estimate: attempt.time_error(allowance.rough_relief),
            allowance: allowance.time,
            rounding: attempt.time_rounding(),
            mesh_change: if mesh_is_recent { psi_space + attempt.residual.rough.space } else { 0.0 },
            aliasing: attempt.aliasing(&self.context.problem),
            degree: attempt.step().degree,
        };
        let usual = self.state.history.records.last().map_or(0.0, |last| last.psi_space).max(allowance.space);
        let in_layer = relief.map_or(0.0, |relief| assessment.errors.elliptic.variation / relief.largest);
        let rise = coarsening::GLOBAL_WEIGHT * (psi_space + in_layer) / usual;
        let measurements = Measurements {
            time,
            psi_space,
            space_share: maximum(indicators.curable.iter().copied()),
            coarsening_share: indicators.worst_merged(node.value.mesh()).map(|local| local.max(rise)),
            is_first_step: proposal.initial.is_some(),
            mesh_changes: proposal.mesh_changes,
        };
        Ok(Measured { attempt, assessment, allowance, indicators, measurements })
    }

    fn certify(&mut self, proposal: &Proposal, measured: &Measured) -> Result<Certification, Halt> {
        self.begin(Stage::Certifying, proposal)?;
        let Measured { attempt, assessment, .. } = measured;
        let expected_rise = measured.expected_rise(self.context);
        let candidate = Candidate { attempt, assessment, before: &proposal.bound, expected_rise };
        Ok(self.solvers.certifier.certify(self.context, candidate)?)
    }

    /// Changes the proposal after an attempt was turned down.
    fn revise(
        &mut self,
        proposal: &mut Proposal,
        measured: Measured,
        decision: Decision,
    ) -> Result<(), Halt> {
        let Measured { attempt, indicators, measurements, .. } = measured;
        if let Decision::Retry { shorter: true, .. } = decision {
            proposal.shorten(self.context, attempt.step(), measurements.time.share(), None)?;
        }
        proposal.from.guess = Some(attempt.solved.retry());
        match decision {
            Decision::UndoCoarsening { penalty } => {
                proposal.from.controller.coarsening_penalty *= penalty;
                let restored = indicators.mesh.union(proposal.from.node.value.mesh());
                self.change_mesh(proposal, restored)
            }
            Decision::Retry { finer: true, .. } => {
                let element = self.context.element();
                let finer = refine(&indicators.mesh, element, &indicators.curable, companion_share(element));
                self.change_mesh(proposal, finer)
            }
            _ => Ok(()),
        }
    }

    /// The first step projects the initial data anew.
    fn change_mesh(&mut self, proposal: &mut Proposal, mesh: Arc<Mesh>) -> Result<(), Halt> {
        proposal.from.mesh = mesh;
        proposal.mesh_changes += 1;
        if proposal.initial.is_some() {
            self.begin(Stage::InitialData, proposal)?;
            let start = Start::on(self.context, &proposal.from.mesh)?;
            proposal.bound = self.solvers.certifier.initial_bound(self.context, &start)?;
            proposal.from.node = start.node.clone();
            proposal.initial = Some(start);
        }
        Ok(())
    }

    fn accept(
        &mut self,
        proposal: Proposal,
        measured: &Measured,
        certificate: Option<&Certificate>,
    ) -> Result<Accepted, Halt> {
        let Measured { attempt, assessment, .. } = measured;
        let true_error = attempt.true_error(&self.context.problem)?;
        let judged = Judged { attempt, assessment, before: &proposal.bound, certificate, true_error };
        let rise = measured.expected_rise(self.context);
        let shadows =
            (0..self.state.shadows.len()).map(|shadow| self.follow(shadow, &proposal, &judged, rise));
        Ok(Accepted {
            shadows: shadows.collect::<Result<_, _>>()?,
            entry: self.state.history.entry(self.context, &judged)?,
            next: self.plan_next(&proposal, measured, certificate),
            initial: proposal.initial.map(|start| start.node.value),
        })
    }

    /// A shadow's entry for the accepted step, unless its own condition fails.
    fn follow(
        &mut self,
        shadow: usize,
        proposal: &Proposal,
        step: &Judged<'_>,
        expected_rise: f64,
    ) -> Result<Option<Entry>, Error> {
        let certifier = &mut self.solvers.shadows[shadow];
        let shadow = &self.state.shadows[shadow];
        let before = match (&proposal.initial, &shadow.history.bound) {
            (Some(start), _) => certifier.initial_bound(self.context, start)?,
            (None, Some(bound)) if !shadow.failed => bound.clone(),
            _ => return Ok(None),
        };
        let assessment = certifier.assess(self.context, step.attempt, &before, false)?;
        let candidate =
            Candidate { attempt: step.attempt, assessment: &assessment, before: &before, expected_rise };
        let Certification::Holds { certificate: proof, .. } = certifier.certify(self.context, candidate)?
        else {
            return Ok(None);
        };
        let judged = Judged { assessment: &assessment, before: &before, certificate: Some(&proof), ..*step };
        shadow.history.entry(self.context, &judged).map(Some)
    }

    fn plan_next(
        &self,
        proposal: &Proposal,
        measured: &Measured,
        certificate: Option<&Certificate>,
    ) -> StepStart {
        let Measured { attempt, assessment, allowance, indicators, measurements } = measured;
        let settings = &self.context.settings;
        let old = proposal.from.controller;
        let length = attempt.step().length;
        let next_length = match certificate.map_or(NextLength::Double, |certificate| certificate.next_length)
        {
            _ if !settings.time.adapt || length != old.step_size.length => NextLength::Same,
            NextLength::Double if !measurements.time.allows_doubling(self.context.rules()) => {
                NextLength::Same
            }
            suitable => suitable,
        };
        let controller = ControllerState {
            step_size: old.step_size.accepted(next_length),
            rate: assessment.rate_integral / length,
            slopes: assessment.slopes.as_ref().map(|slopes| [slopes.lowest, slopes.highest]),
            largest_norm: old.largest_norm.max(attempt.peak.value.abs()),
            coarsening_penalty: (coarsening::PENALTY_DECAY * old.coarsening_penalty).max(1.0),
            space_at_floor: old.space_at_floor || (settings.space.adapt && indicators.at_floor),
            time_at_floor: old.time_at_floor || (settings.time.adapt && measurements.time.is_at_floor()),
        };
        let next_mesh = NextMesh {
            attempt,
            indicators,
            allowance: *allowance,
            diffusion: self.context.problem.diffusion,
            coarsening_penalty: controller.coarsening_penalty,
            // On tetrahedra z needs the cells that U could spare, for as long as U rises.
            may_merge: !(survey::is_needed(self.context) && controller.largest_norm > old.largest_norm),
        };
        StepStart {
            clock: attempt.end,
            node: attempt.parts.end.clone(),
            guess: Some(attempt.solved.extrapolation()),
            mesh: if self.adapts_mesh(proposal, attempt.end.time) {
                next_mesh.choose()
            } else {
                indicators.mesh.clone()
            },
            controller,
            peak: attempt.peak.position,
            indicators: indicators.whole.iter().map(|share| share * settings.space.tolerance).collect(),
            elliptic_indicators: indicators.elliptic.iter().map(|share| share * allowance.space).collect(),
        }
    }
}
