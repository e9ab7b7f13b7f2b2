//! The limits on unknowns, memory and time, and requests to stop.

use crate::{Halt, Problem};
use blowup_records::{Settings, Stopped};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// Why a mesh of this many cells is too large, if it is, with the field of the limit.
pub(crate) fn oversize(
    problem: &Problem,
    settings: &Settings,
    cells: usize,
) -> Option<(&'static str, String)> {
    let (d, p, shape) = (problem.domain.dimension(), settings.space.degree, problem.domain.shape());
    let simplices = shape == blowup_geometry::Shape::Simplex;
    let per_cube = if simplices { [1, 2, 6][d - 1] } else { 1 };
    let unknowns = cells.saturating_mul(p.pow(d as u32)) / per_cube;
    let limits = &settings.limits;
    if unknowns > limits.unknowns {
        let most = limits.unknowns;
        return Some((
            "limits.unknowns",
            format!("the mesh would have about {unknowns} unknowns, and the limit is {most}"),
        ));
    }
    let bytes = |degree: usize, fields: usize| {
        let modes = shape.modes(d, degree);
        let factors = if simplices { 12 * modes * modes } else { 700 * modes };
        8 * modes * fields * (settings.time.degree + 2) + factors
    };
    let enrichment = problem.estimator.traits().needs.enrichment as usize;
    let per_cell = 2000 + bytes(p, 14) + if enrichment > 0 { bytes(p + enrichment, 8) } else { 0 };
    let gigabytes = |bytes: f64| bytes / f64::from(1 << 30);
    let (needed, most) = (gigabytes(cells as f64 * per_cell as f64), gigabytes(limits.memory as f64));
    (needed > most).then(|| {
        (
            "limits.memory",
            format!("a mesh of {cells} cells would need about {needed:.2} GiB, and the limit is {most:.2}"),
        )
    })
}

/// What may cut a run short in the middle of a step.
pub(crate) struct Watch {
    started: Instant,
    pub interrupt: Arc<AtomicBool>,
}

impl Watch {
    pub fn new() -> Self {
        Self { started: Instant::now(), interrupt: Arc::default() }
    }

    /// Whether work on a mesh of this many cells may go ahead.
    pub fn check(&self, problem: &Problem, settings: &Settings, cells: usize) -> Result<(), Halt> {
        if self.interrupt.load(Ordering::Relaxed) {
            return Err(Halt::Stop(Stopped::Interrupted, None));
        }
        let seconds = settings.limits.seconds;
        let late = self.started.elapsed().as_secs_f64() > seconds;
        let cause = late.then(|| ("limits.seconds", format!("{seconds} seconds have passed")));
        cause
            .or_else(|| oversize(problem, settings, cells))
            .map_or(Ok(()), |(field, cause)| Err(limit(field, &cause)))
    }
}

pub(crate) fn limit(field: &str, cause: &str) -> Halt {
    Halt::Stop(Stopped::Limit, Some(format!("The run met `{field}`: {cause}.")))
}
