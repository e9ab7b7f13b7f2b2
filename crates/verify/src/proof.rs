//! The proof from start to end.

use crate::barrier::{Barrier, Side, Span};
use crate::certificate::{Certificate, Condition, Ending, Readings, Runaway, Step};
use crate::formula::{Formula, Operation};
use crate::function::Function;
use crate::inequalities::{at_boundary, gap, is_regular_between, over_initial_data, over_profile, residual};
use crate::interval::Interval;
use crate::problem::Problem;
use crate::runaway::escape;
use crate::theorem::{Agreement, Fate, Theorem};
use crate::{Rejection, require};

/// The most cells, over all steps, times [`work_per_cell`]. It keeps a check to about a minute.
pub const MOST_WORK: usize = 6_000_000;

/// The most values that are compared with u.
const MOST_READINGS: usize = 10_000;

/// The most cells that the rounding of one reading's place may span.
const MOST_OVERLAPS: usize = 100;

/// The cost of one cell of one step, in units of one sum or product in a formula.
pub fn work_per_cell(problem: &Problem) -> usize {
    /// The cost of the polynomials and of their interpolation.
    const OVERHEAD: usize = 100;
    let of_node = |node: &Operation| match node {
        Operation::Apply(Function::Erf, _) => 500,
        Operation::Apply(Function::Power(_) | Function::OddPower(_), _) => 150,
        Operation::Apply(Function::WholePower(n), _) => 4 * n.ilog2() as usize,
        Operation::Apply(Function::Negative | Function::Reciprocal, _) => 2,
        Operation::Apply(..) => 50,
        _ => 1,
    };
    let of_formula = |formula: &Formula| formula.nodes.iter().map(of_node).sum::<usize>();
    let of_condition = |condition: &Condition<_, _>| match condition {
        Condition::Dirichlet(g) | Condition::Neumann(g) | Condition::Robin { ambient: g, .. } => {
            of_formula(g)
        }
        Condition::Periodic | Condition::Centre => 0,
    };
    // The data are evaluated on lines, and f on whole grids.
    let data = problem.boundary.iter().map(of_condition).sum::<usize>() + of_formula(&problem.initial);
    OVERHEAD + of_formula(&problem.reaction) + data / 10
}

/// Proves what the certificate claims, or says where that fails.
pub fn check(certificate: &Certificate) -> Result<Theorem, Rejection> {
    let problem = &Problem::new(&certificate.problem)?;
    refuse_oversize(problem, certificate)?;
    let mut last: Option<&Step> = None;
    let mut widest_gap = 0.0_f64;
    for (index, step) in certificate.steps.iter().enumerate() {
        let start = last.map_or(0.0, |last| last.end);
        let within = |cause: Rejection| cause.within(format_args!("step {}, from t = {start}", index + 1));
        require(start < step.end && step.end.is_finite(), "the times do not rise").map_err(within)?;
        check_step(problem, last, &step.barriers, Span::new(start, step.end)).map_err(within)?;
        let gaps = (0..step.barriers[0].cells()).map(|cell| gap(&step.barriers, cell).magnitude());
        widest_gap = gaps.fold(widest_gap, f64::max);
        last = Some(step);
    }
    let last = last.ok_or_else(|| Rejection("there is no step".into()))?;
    let fate = match &certificate.ending {
        None => Ok(Fate::Unknown),
        Some(Ending::Forever(barriers)) => check_forever(problem, last, barriers),
        Some(Ending::Runaway(hints)) => check_runaway(problem, last, hints),
    };
    let compare = |readings| compare(problem, &certificate.steps, readings);
    Ok(Theorem {
        statement: certificate.problem.clone(),
        exists_until: last.end,
        bound: (Interval::point(widest_gap) * 0.5).magnitude(),
        fate: fate.map_err(|cause| cause.within("after the last step"))?,
        agreement: certificate.readings.as_ref().map(compare).transpose()?,
    })
}

fn refuse_oversize(problem: &Problem, certificate: &Certificate) -> Result<(), Rejection> {
    /// The ladders of a runaway cost no more than this many cells.
    const LADDER_CELLS: usize = 50;
    let ending = match &certificate.ending {
        None => 0,
        Some(Ending::Forever(barriers)) => barriers[0].nodes.len(),
        Some(Ending::Runaway(hints)) => hints.floor.nodes.len() + LADDER_CELLS,
    };
    let cells = ending + certificate.steps.iter().map(|step| step.barriers[0].nodes.len()).sum::<usize>();
    let work = cells.saturating_mul(work_per_cell(problem));
    require(work <= MOST_WORK, format_args!("its {cells} cells are too many for these formulas"))
}

/// Checks that u stays between two barriers throughout `time`, which follows the step `last` or starts at 0.
fn check_step(
    problem: &Problem,
    last: Option<&Step>,
    barriers: &[Barrier; 2],
    time: Span,
) -> Result<(), Rejection> {
    let [lower, upper] = barriers;
    let are_alike = lower.nodes == upper.nodes && lower.space_degree == upper.space_degree;
    require(are_alike && lower.time_degree == upper.time_degree, "the barriers differ in nodes or degrees")?;
    for (side, barrier) in Side::BOTH.into_iter().zip(barriers) {
        check_barrier(problem, last, side, barrier, time)?;
    }
    let is_regular = (0..lower.cells()).all(|cell| is_regular_between(problem, barriers, cell, time));
    require(is_regular, "f may be singular between the barriers")
}

/// Checks that u stays on one side of a barrier for as long as it exists within `time`.
pub fn check_barrier(
    problem: &Problem,
    last: Option<&Step>,
    side: Side,
    barrier: &Barrier,
    time: Span,
) -> Result<(), Rejection> {
    barrier.check_form(problem)?;
    let name = if side == Side::Upper { "upper" } else { "lower" };
    let holds = |difference: Interval, what: &str, share: f64| {
        let place = problem.place(share).middle();
        require(
            side.margin(difference) >= 0.0,
            format_args!("the {name} barrier {what} near the coordinate {place}"),
        )
    };
    let start = barrier.profile(-Interval::ONE);
    let before = last.map(|last| last.barriers[side as usize].profile(Interval::ONE));
    for cell in 0..barrier.cells() {
        let lead = match &before {
            Some(before) => over_profile(&start, cell, before),
            None => over_initial_data(problem, barrier, cell),
        };
        holds(lead, "may start on the wrong side of u", barrier.nodes[cell])?;
        let residual = residual(problem, barrier, cell, time).range;
        holds(residual, "may violate the differential inequality", barrier.nodes[cell])?;
    }
    for end in 0..2 {
        holds(at_boundary(problem, barrier, end, time), "may violate the boundary condition", end as f64)?;
    }
    Ok(())
}

/// Checks that u exists for ever after the step `last`, which must have been checked.
pub fn check_forever(problem: &Problem, last: &Step, barriers: &[Barrier; 2]) -> Result<Fate, Rejection> {
    require(barriers[0].time_degree == 0, "barriers for all time must not depend on t")?;
    check_step(problem, Some(last), barriers, Span::forever(last.end))?;
    let sizes = barriers.iter().map(|barrier| barrier.profile(Interval::ZERO).enclose(|_, w| w).magnitude());
    let sup_bound = sizes.fold(0.0, f64::max);
    require(sup_bound.is_finite(), "the barriers are out of range")?;
    Ok(Fate::ExistsForever { sup_bound })
}

/// Checks that u blows up or quenches after the step `last`, which must have been checked.
pub fn check_runaway(problem: &Problem, last: &Step, hints: &Runaway) -> Result<Fate, Rejection> {
    require(last.end < hints.until && hints.until.is_finite(), "the times do not rise")?;
    check_barrier(problem, Some(last), hints.side, &hints.floor, Span::new(last.end, hints.until))?;
    let profiles = last.barriers.each_ref().map(|barrier| barrier.profile(Interval::ONE));
    let escape = escape(problem, &profiles, last.end, hints)?;
    let by = (Interval::point(last.end) + escape.duration).high;
    require(by <= hints.until, "u is not seen to run away while the floor lasts")?;
    Ok(if escape.is_quenching { Fate::Quenches { by } } else { Fate::BlowsUp { by } })
}

/// How far the readings can be from u.
fn compare(problem: &Problem, steps: &[Step], readings: &Readings) -> Result<Agreement, Rejection> {
    let Readings { time, ref values } = *readings;
    let index = steps.partition_point(|step| step.end < time);
    require(time >= 0.0 && index < steps.len(), "the time of the readings lies outside the steps")?;
    require((1..=MOST_READINGS).contains(&values.len()), "there are no readings, or too many")?;
    let start = index.checked_sub(1).map_or(0.0, |before| steps[before].end);
    let tau = (Interval::point(time) - start) / Span::new(start, steps[index].end).half - 1.0;
    let profiles = steps[index].barriers.each_ref().map(|barrier| barrier.profile(tau));
    let mut distance = 0.0_f64;
    for &[x, reading] in values {
        let shares = (Interval::point(x) - problem.origin) / problem.length;
        require(shares.low > 0.0 && shares.high < 1.0, "a reading is not seen to lie inside the domain")?;
        require(
            profiles[0].overlaps(shares.low, shares.high).nth(MOST_OVERLAPS).is_none(),
            "a reading spans many cells",
        )?;
        for profile in &profiles {
            distance = distance.max((profile.value(shares) - reading).magnitude());
        }
    }
    Ok(Agreement { time, count: values.len(), distance })
}
