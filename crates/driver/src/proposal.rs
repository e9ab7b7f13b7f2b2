//! A step in the making: the mesh and the length to try next.

use crate::allowance::{Allowance, Sensitivity};
use crate::clock::Clock;
use crate::context::Context;
use crate::error::{Error, Halt};
use crate::layer::lifetime;
use crate::policy::step_length;
use crate::start::Start;
use crate::state::{ControllerState, StepStart};
use crate::step_size::StepSize;
use crate::wall_samples;
use blowup_dg::{StepError, TimeStep};
use blowup_estimators::AccumulatedBound;
use blowup_records::Stopped;

pub(crate) struct Proposal {
    pub from: StepStart,
    /// The bound at the start of the step.
    pub bound: AccumulatedBound,
    /// The initial data on the current mesh, during the first step.
    pub initial: Option<Start>,
    /// The step is taken without a proof.
    pub uncertified: bool,
    pub attempts: usize,
    pub mesh_changes: usize,
    last_rejection: Option<Rejection>,
}

/// A step that was too long.
#[derive(Clone, Copy)]
struct Rejection {
    length: f64,
    time_share: f64,
}

impl Proposal {
    /// What the last step has planned.
    pub fn planned(from: StepStart, bound: AccumulatedBound) -> Self {
        Self {
            from,
            bound,
            initial: None,
            uncertified: false,
            attempts: 0,
            mesh_changes: 0,
            last_rejection: None,
        }
    }

    /// What the initial data suggest.
    pub fn first(context: &Context, start: Start, bound: AccumulatedBound) -> Self {
        let natural_rate = start.rate + 1.0 / context.problem.diffusion_time();
        let mut longest = step_length::FIRST / natural_rate;
        if start.layer.is_some() && context.settings.time.adapt {
            let mesh = start.node.value.mesh();
            longest =
                (0..mesh.cell_count()).map(|cell| lifetime(context, mesh, cell)).fold(longest, f64::min);
        }
        let power_of_two = longest.log2().floor().exp2();
        let length = context.settings.time.first_step.unwrap_or(power_of_two);
        let from = StepStart {
            clock: Clock::default(),
            node: start.node.clone(),
            guess: None,
            mesh: start.node.value.mesh().clone(),
            controller: ControllerState {
                step_size: StepSize { length, reference: None },
                rate: start.rate,
                slopes: None,
                largest_norm: context.initial.size,
                coarsening_penalty: 1.0,
                space_at_floor: false,
                time_at_floor: false,
            },
            peak: [0.0; 3],
            indicators: Vec::new(),
            elliptic_indicators: Vec::new(),
        };
        Self { initial: Some(start), ..Self::planned(from, bound) }
    }

    /// What a step may add to ψ, if the rate at which f changes errors has this integral over it.
    pub fn allowance(&self, context: &Context, step: TimeStep, rate_integral: f64) -> Allowance {
        let largest_norm = self.from.controller.largest_norm;
        // With no bound to follow, the tolerances are relative to the solution.
        let amplification = match self.uncertified {
            true => (largest_norm / context.initial.scale).max(1.0),
            false => self.bound.amplification,
        };
        Allowance::new(context, step, Sensitivity { amplification, rate_integral, largest_norm })
    }

    /// Shortens the step, unless it is too short to matter already.
    pub fn shorten(
        &mut self,
        context: &Context,
        step: TimeStep,
        time_share: f64,
        cause: Option<StepError>,
    ) -> Result<(), Halt> {
        let earlier = self.last_rejection.replace(Rejection { length: step.length, time_share });
        let observed_order =
            |earlier: Rejection| (earlier.time_share / time_share).ln() / (earlier.length / step.length).ln();
        let in_layer =
            earlier.map(observed_order).is_some_and(|order| step_length::LAYER_ORDERS.contains(&order));
        let order = if in_layer { 1 } else { step.degree + 2 };
        let controller = &mut self.from.controller;
        controller.step_size =
            controller.step_size.shortened(&context.settings.time, step, time_share, order as f64);

        let natural_rate = controller.rate + 1.0 / context.problem.diffusion_time();
        let shortest = (f64::EPSILON * step.start).max(step_length::SHORTEST / natural_rate);
        if controller.step_size.length >= shortest { Ok(()) } else { Err(self.too_short(context, cause)) }
    }

    /// Why the run ends when no step is short enough.
    fn too_short(&self, context: &Context, cause: Option<StepError>) -> Halt {
        let name = context.problem.reaction.name();
        let time = self.from.clock.time;
        let is_first = self.initial.is_some();
        if let Err(error) = wall_samples::check_after(&context.problem, time) {
            return error.into();
        }
        match cause {
            Some(StepError::NotFinite) if is_first => Error::reaction_not_finite(name).into(),
            Some(cause) if !self.uncertified => {
                Error::Failed(format!("{cause} at t = {time}, however short the step (reaction `{name}`)"))
                    .into()
            }
            _ => {
                let note = "The steps have become too short for double precision.";
                Halt::Stop(Stopped::ConditionFailed, Some(note.into()))
            }
        }
    }
}
