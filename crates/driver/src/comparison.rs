//! Narrows the time at which a solution in 2D or 3D ends, by runs on balls whose solutions lie below and above it.

use crate::conclusion::{Evidence, equation};
use crate::context::Context;
use crate::error::Error;
use crate::policy::comparison::*;
use crate::problem::Problem;
use crate::run::{Progress, Run};
use blowup_dg::BoundaryData;
use blowup_findings::{CertifiedValue, Findings, RadialProblem, ShapedValue, comparison};
use blowup_formula::Formula;
use blowup_geometry::{Domain, Mesh, Point};
use blowup_model::Points;
use blowup_records::{Assumption, Finding, Outcome, Settings, Stability};
use std::sync::Arc;

/// Adds what the radial problems show, if they are worth solving after this step.
pub(crate) fn narrow(
    findings: &mut Findings,
    context: &Context,
    evidence: &Evidence<'_>,
    now: CertifiedValue<'_>,
) -> Result<(), Error> {
    let Context { problem, settings, .. } = context;
    let traits = evidence.estimator.traits();
    let can_solve = traits.round_bodies && traits.any_boundary && !problem.fixed_degree;
    let is_asked = settings.stop.time.is_none() && context.stability == Stability::Linearised;
    if !can_solve || !is_asked || problem.domain.dimension() == 1 || findings.forever.is_some() {
        return Ok(());
    }
    let peak = &evidence.attempt.peak;
    let sign = peak.value.signum();
    let is_uniform = (0..3).all(|axis| !problem.initial.uses(axis));
    let (start, centre) = if evidence.earlier.is_empty() && is_uniform {
        (None, centroid(now.value.mesh()))
    } else if is_due(findings, context, evidence)? {
        let shape = evidence.proof.and_then(|proof| proof.bound.shape_at_end());
        (Some(ShapedValue { uniform: now, shape }), peak.position)
    } else {
        return Ok(());
    };
    let highest = peak.value.abs() + now.error;
    let Some(problems) = comparison(&equation(context), start, sign, centre, highest)? else { return Ok(()) };

    let time = start.map_or(0.0, |now| now.uniform.time);
    let solve = |radial: &RadialProblem| solve(context, evidence, radial, sign);
    // Each is too small to share out its own work.
    let (inner, outer) = rayon::join(|| solve(&problems.inner), || problems.outer.as_ref().and_then(solve));
    if let Some(inner) = inner
        && let Some(life) = inner.blowup_time.upper
    {
        findings.ends_within(time, life, inner.finding == Finding::Quenches);
    }
    if let Some(life) = outer.and_then(|outer| outer.blowup_time.lower) {
        findings.lasts(time, life);
    }
    Ok(())
}

fn centroid(mesh: &Mesh) -> Point {
    let moment = |axis: usize| mesh.maps().iter().map(|map| map.volume() * map.centre()[axis]).sum::<f64>();
    std::array::from_fn(|axis| moment(axis) / mesh.domain().volume())
}

/// Whether the bound has just passed one of the [`ERRORS`], or ‖U‖ has passed `stop.norm`, and the enclosure is far
/// wider than the bound explains.
fn is_due(findings: &Findings, context: &Context, evidence: &Evidence<'_>) -> Result<bool, Error> {
    let Evidence { record, earlier, attempt, .. } = *evidence;
    let reaction = &context.problem.reaction;
    let Some(last) = earlier.last().filter(|last| last.norm < record.norm) else { return Ok(false) };
    if reaction.traits().uses_position || reaction.traits().uses_time {
        return Ok(false);
    }
    let values = [last.norm, record.norm].map(|norm| norm.copysign(attempt.peak.value));
    let points = Points::new([&[]; 3], record.t, &values);
    let [mut sources, mut slopes] = [[0.0; 2]; 2];
    reaction.values(&points, &mut sources)?;
    reaction.derivatives(&points, &mut slopes)?;
    let [before, now] =
        [(0, last), (1, record)].map(|(i, step)| step.final_bound * slopes[i] / sources[i].abs());
    let delay = record.final_bound * record.k / (record.norm - last.norm);
    let slack = if now < LAST_CHANCE { NEARLY_ENOUGH } else { 1.0 };
    let enough =
        record.t * context.settings.digits.map_or(WIDTH_ENOUGH, |digits| slack * 0.1f64.powi(digits as i32));
    let ends = findings.lower.zip(findings.upper);
    let is_narrow = ends.is_some_and(|(lower, upper)| upper - lower < enough.max(NARROW * delay));
    let is_last = context.settings.stop.norm.is_some_and(|level| last.norm < level && level <= record.norm);
    Ok(!is_narrow && (is_last || ERRORS.iter().any(|&error| before < error && error <= now)))
}

/// What a run proves of a radial problem for sign·u, if it assumes only rounding.
fn solve(context: &Context, evidence: &Evidence<'_>, radial: &RadialProblem, sign: f64) -> Option<Outcome> {
    let formula = |text: String| Formula::parse(&format!("({sign})*({text})"), &["r", "y", "z", "t"]).ok();
    let lines = radial.lines.iter().map(|line| format!("{:e} - {:e}*r^2", line.level, line.slope));
    let initial = formula(lines.reduce(|steeper, flatter| format!("max({steeper}, {flatter})"))?)?;
    let on_sphere = formula(format!("{:e}", radial.lines.last()?.level))?;
    let ball = Domain::ball(context.problem.domain.dimension(), 0.0, radial.radius, FIRST_CELLS).ok()?;
    let problem = Problem {
        diffusion: context.problem.diffusion,
        boundary: BoundaryData::new(vec![formula("0".into())?, on_sphere]),
        ..Problem::new(Arc::new(ball), initial, context.problem.reaction.clone(), evidence.estimator.clone())
    };
    let mut settings = Settings::for_domain(1, false);
    settings.digits = Some(DIGITS);
    settings.limits.steps = MOST_STEPS;
    let mut run = Run::new(problem, settings).ok()?;
    for _ in 0..MOST_RUNS {
        while let Progress::Step(_) = run.advance().ok()? {}
    }
    let outcome = run.outcome();
    let is_proved = !outcome.assumptions.contains(&Assumption::SampledMaxima);
    is_proved.then_some(outcome)
}
