//! How the constant B fades, so that z takes it over and Z feels the boundary.
//!
//! At a Dirichlet wall z cannot follow its source, so any jump of that source starts a layer in time, whose residual
//! is about as large as all that the step hands over. B′ is therefore chosen to keep the source continuous there.

use super::coefficient::Coefficient;
use super::equation::{Level, Ramp};
use super::policy::*;
use super::supersolution::{Demand, Supersolution};
use blowup_fem::{maximum, wall_traces};
use blowup_geometry::{Condition, distance};
use blowup_legendre::interval::alternating;

/// Whether the walls are near enough, by this time, to drain the errors where f is steepest. If not, a source at the
/// walls would only give z a layer.
pub(super) fn feels_walls(coefficient: &Coefficient, diffusion: f64, time: f64) -> bool {
    let mesh = coefficient.field.mesh();
    let centre = mesh.maps()[coefficient.steepest_cell()].centre();
    let walls = mesh.walls().iter().filter(|wall| wall.condition != Condition::Neumann);
    let distances = walls.map(|wall| distance(centre, mesh.maps()[wall.cell].face(wall.face).centre()));
    let arrival = distances.reduce(f64::min).unwrap_or(0.0).powi(2) / diffusion;
    arrival * coefficient.highest < FELT_EXPONENT || arrival < FELT_AGES * time
}

/// Means over the Dirichlet walls.
#[derive(Default)]
pub(super) struct Walls {
    /// c̄ at the start and at the end of the step.
    coefficient: [f64; 2],
    /// V.
    placed: f64,
}

impl Walls {
    pub fn new(demand: &Demand<'_>) -> Self {
        let field = &demand.coefficient.field;
        let traces = field.mesh().walls().iter().zip(wall_traces(field));
        let held: Vec<_> = traces.filter(|(wall, _)| wall.condition == Condition::Dirichlet).collect();
        let share = 1.0 / held.len() as f64;
        let mut means = Self::default();
        for (wall, trace) in held {
            for (mode, mean) in trace.column(0).iter().enumerate() {
                means.coefficient[0] += share * mean * alternating(mode);
                means.coefficient[1] += share * mean;
            }
            means.placed += share * demand.placed.map_or(0.0, |placed| placed.on(wall.cell));
        }
        means
    }

    /// c̄·`offset` + V, at end 0 or 1 of the step.
    pub fn source(&self, end: usize, offset: f64) -> f64 {
        self.coefficient[end] * offset + self.placed
    }

    /// B on the step. It stays above the floor, since all that it falls by is within the room.
    pub fn level(&self, start: &Supersolution, demand: &Demand<'_>) -> Level {
        let length = demand.step.length;
        let first = start.level.max(demand.floor);
        let room = first - demand.floor;
        let offset = first + demand.outside;
        let continuous = (start.wall_source - self.source(0, offset)) * length;
        let at_start = continuous.max(-LARGEST_RISE * offset).min(2.0 * room);
        // At the end B falls at its rate, unless the next step could not then go on from there.
        let exponent = (rate(demand) * length).min(STEEPEST_FADING);
        let at_end = exponent * (room - 0.5 * at_start) / (1.0 + 0.5 * exponent);
        // Far from the walls B takes the growth that there is at them, which leaves z no source there.
        let rise =
            if demand.feels_walls { 0.0 } else { (self.coefficient[1] * length).clamp(0.0, LARGEST_RISE) };
        Level { start: first, fall: Ramp { start: at_start, end: at_end - rise * (1.0 + rise) * offset } }
    }
}

/// Where f damps stiffly at a wall, B must fade as fast: otherwise z would need a layer there that the mesh does not
/// resolve.
fn rate(demand: &Demand<'_>) -> f64 {
    let Coefficient { field, ranges, .. } = demand.coefficient;
    let walls = || field.mesh().walls().iter().filter(|wall| wall.condition != Condition::Neumann);
    let damping = maximum(walls().map(|wall| -ranges[wall.cell][0]));
    if !demand.feels_walls {
        return damping;
    }
    let sharpness = maximum(walls().map(|wall| field.mesh().thickness(wall.cell).powi(-2)));
    let resolved = RESOLVED_FADING * demand.diffusion * sharpness * field.element().degree.pow(4) as f64;
    let best = FADING * (demand.diffusion_rate / demand.step.length).sqrt();
    best.min(resolved).max(demand.diffusion_rate) + damping
}
