//! A step in the making: the mesh and the length to try next.

use crate::state::{Course, Position};
use crate::{
    Error, Halt, Run, certifier::opening_ledger, clock::Clock, marking::Allowance, pacing::Pace, start::Start,
};
use blowup_dg::{StepError, TimeStep};
use blowup_estimators::{Ledger, StepTerms};
use blowup_geometry::Mesh;
use blowup_model::Failure;
use blowup_records::{Budget, Settings, Stopped};
use std::sync::Arc;

pub(crate) struct Trial {
    pub position: Position,
    pub ledger: Ledger,
    /// The initial data on the current mesh, during the first step.
    pub start: Option<Start>,
    /// How often the mesh has changed.
    pub moves: usize,
    /// The length and the excess of the last step that was too long.
    rejected: Option<[f64; 2]>,
}

impl Trial {
    /// What the last step has planned or, before the first, what the initial data suggest.
    pub fn new(run: &mut Run) -> Result<Self, Halt> {
        if let (Some(position), Some(ledger)) = (run.position.clone(), run.account.ledger) {
            return Ok(Self { position, ledger, start: None, moves: 0, rejected: None });
        }
        let start = Start::resolve(&run.problem, &run.settings, run.survey, &run.watch)?;
        let (size, mut rate) = (run.survey.size, [0.0]);
        run.problem.reaction.lipschitz(&[0.0; 2], &[size], &[size], &mut rate)?;
        if !rate[0].is_finite() {
            let cause = format!("its Lipschitz function is not finite for |u| ≤ {size:.3e}, the size of u₀");
            return Err(Error::input("problem.reaction", cause).into());
        }
        let natural = (0.25 / (rate[0] + 1.0 / run.diffusion_time())).log2().floor().exp2();
        let pace = Pace { length: run.settings.time.first_step.unwrap_or(natural), reference: None };
        let (clock, rate) = (Clock::default(), rate[0]);
        let course = Course { clock, pace, rate, size, peak: [0.0; 3], caution: 1.0, floors: [false; 2] };
        let (node, mesh) = (start.node.clone(), start.node.value.mesh().clone());
        let position = Position { course, node, guess: None, mesh, indicators: Vec::new() };
        let ledger = opening_ledger(&mut run.elliptic, &start)?;
        Ok(Self { position, ledger, start: Some(start), moves: 0, rejected: None })
    }

    /// What a step with ∫𝔏 = `lipschitz` may add to ψ.
    pub fn allowance(&self, run: &Run, step: TimeStep, lipschitz: f64) -> Allowance {
        let (amplification, size) = (self.ledger.amplification, self.position.course.size);
        Allowance::new(&run.settings, amplification, (step, lipschitz), run.diffusion_time(), size)
    }

    /// Changes the mesh. The first step projects the initial data anew.
    pub fn move_to(&mut self, run: &mut Run, mesh: Arc<Mesh>) -> Result<(), Halt> {
        if self.start.is_some() {
            run.watch.check(&run.problem, &run.settings, mesh.cell_count())?;
            let start = Start::on(&run.problem, &run.settings, &mesh)?;
            self.ledger = opening_ledger(&mut run.elliptic, &start)?;
            self.position.node = start.node.clone();
            self.start = Some(start);
        }
        (self.position.mesh, self.moves) = (mesh, self.moves + 1);
        Ok(())
    }

    /// Whether a step that failed its condition is worth trying shorter.
    ///
    /// The paper stops at once, so under its budget only a step that hardly any error bound could have
    /// passed is tried again. Otherwise the run goes on until the bound rivals the solution.
    pub fn too_long(&self, settings: &Settings, terms: &StepTerms<'_>) -> Result<bool, Failure> {
        let error = self.ledger.parabolic;
        let (exact, inexact) = (terms.integral(0.0, 0.0)?, terms.integral(error, error)?);
        let blameless = match settings.space.budget {
            Budget::Rate => exact > 0.5 && inexact <= 1.015 * exact,
            Budget::Step => exact > 0.1 && inexact <= 1.2 * exact,
        };
        Ok(settings.time.adapt && (blameless || (self.start.is_some() && inexact.is_finite())))
    }

    /// Shortens the step, unless it is too short to matter already.
    pub fn shorten(
        &mut self,
        run: &Run,
        step: TimeStep,
        excess: f64,
        cause: Option<StepError>,
    ) -> Result<(), Halt> {
        let (course, earlier) = (&mut self.position.course, self.rejected.replace([step.length, excess]));
        // η_time has order r + 2, but only order 1 in a start-up layer.
        let observed = earlier.map_or(0.0, |[k, before]| (before / excess).ln() / (k / step.length).ln());
        let order = if (0.9..1.2).contains(&observed) { 1 } else { step.degree + 2 };
        course.pace = course.pace.shortened(&run.settings.time, step, excess, order as f64);
        let shortest = (f64::EPSILON * step.start).max(1e-25 / (course.rate + 1.0 / run.diffusion_time()));
        if course.pace.length >= shortest {
            return Ok(());
        }
        let (name, time) = (run.problem.reaction.name(), step.start);
        let error = match cause {
            Some(StepError::NotFinite) if self.start.is_some() => {
                Error::input("problem.reaction", format!("`{name}` is not finite for the initial data"))
            }
            Some(cause) => {
                Error::Failed(format!("{cause} at t = {time}, however short the step (reaction `{name}`)"))
            }
            None if self.start.is_some() && !run.problem.initial.is_smooth() => Error::input(
                "problem.initial",
                "no first step is short enough; u₀ needs bounded second derivatives, up to the boundary",
            ),
            None => {
                let note = "The steps have become too short for double precision.";
                return Err(Halt::Stop(Stopped::ConditionFailed, Some(note.into())));
            }
        };
        Err(error.into())
    }
}
