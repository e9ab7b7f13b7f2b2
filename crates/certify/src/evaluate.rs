//! The problem's formulas in plain floating point, and a survey of its data at t = 0.

use blowup_verify::Function;
use blowup_verify::certificate::Condition;
use blowup_verify::formula::{Formula, Operation, U};
use blowup_verify::interval::Interval;
use blowup_verify::problem::Problem;

use crate::policy::MOST_MISMATCH;

/// The data are surveyed on this many equal parts of the domain.
const PARTS: usize = 512;

/// A formula at (x, t, u), and its derivative in u.
pub(crate) fn with_slope(formula: &Formula, point: [f64; 3]) -> [f64; 2] {
    formula.value(|node, earlier: &[[f64; 2]]| match node {
        Operation::Constant(value) => [value.middle(), 0.0],
        Operation::Variable(index) => [point[index], f64::from(index == U)],
        Operation::Sum(a, b) => [earlier[a][0] + earlier[b][0], earlier[a][1] + earlier[b][1]],
        Operation::Product(a, b) => {
            let [[a, a_u], [b, b_u]] = [earlier[a], earlier[b]];
            [a * b, a_u * b + a * b_u]
        }
        Operation::Apply(function, a) => {
            let [a, a_u] = earlier[a];
            let [value, slope] = apply(function, a);
            [value, if a_u == 0.0 { 0.0 } else { slope * a_u }]
        }
    })
}

fn apply(function: Function, a: f64) -> [f64; 2] {
    match function {
        Function::Negative => [-a, -1.0],
        Function::Reciprocal => [1.0 / a, -1.0 / (a * a)],
        Function::WholePower(n) => {
            let lower = a.powi(n as i32 - 1);
            [lower * a, f64::from(n) * lower]
        }
        Function::Power(p) => [a.powf(p.middle()), p.middle() * a.powf(p.middle() - 1.0)],
        Function::OddPower(q) => {
            let lower = a.abs().powf(q.middle() - 1.0);
            [lower * a, q.middle() * lower]
        }
        Function::Exp => [a.exp(); 2],
        Function::Ln => [a.ln(), 1.0 / a],
        Function::Sin => [a.sin(), a.cos()],
        Function::Cos => [a.cos(), -a.sin()],
        Function::Atan => [a.atan(), 1.0 / (1.0 + a * a)],
        Function::Erf => [libm::erf(a), std::f64::consts::FRAC_2_SQRT_PI * (-a * a).exp()],
    }
}

/// The coordinate at a share of the way through the domain.
pub(crate) fn place(problem: &Problem, share: f64) -> f64 {
    problem.origin.middle() + problem.length.middle() * share
}

/// u₀ at a share of the way through the domain.
pub(crate) fn initial(problem: &Problem, share: f64) -> f64 {
    with_slope(&problem.initial, [place(problem, share), 0.0, 0.0])[0]
}

/// The data of the condition at one end; 0 if it has none.
pub(crate) fn boundary_data(problem: &Problem, end: usize, time: f64) -> f64 {
    match &problem.boundary[end] {
        Condition::Dirichlet(g) | Condition::Neumann(g) | Condition::Robin { ambient: g, .. } => {
            with_slope(g, [place(problem, end as f64), time, 0.0])[0]
        }
        Condition::Periodic | Condition::Centre => 0.0,
    }
}

/// By how much u₀ exceeds Dirichlet data at one end, or its own value at the other end of a periodic domain.
pub(crate) fn mismatch(problem: &Problem, end: usize) -> f64 {
    match problem.boundary[end] {
        Condition::Dirichlet(_) => initial(problem, end as f64) - boundary_data(problem, end, 0.0),
        Condition::Periodic => initial(problem, end as f64) - initial(problem, 1.0 - end as f64),
        _ => 0.0,
    }
}

/// The time in which heat crosses the domain.
pub(crate) fn diffusion_time(problem: &Problem) -> f64 {
    (problem.length.middle() / std::f64::consts::PI).powi(2) / problem.diffusion.middle()
}

/// The size that the data give to u within `duration`, leaving out any growth that u drives itself.
pub(crate) fn data_size(problem: &Problem, duration: f64) -> f64 {
    /// The size that stands in for 0. Its square is still far from underflow.
    const NEGLIGIBLE: f64 = 1e-100;
    let mut size = 0.0_f64;
    for share in (0..=PARTS).map(|part| part as f64 / PARTS as f64) {
        let u = initial(problem, share);
        let time = duration * (share * PARTS as f64 * std::f64::consts::SQRT_2).fract();
        let [f, slope] = with_slope(&problem.reaction, [place(problem, share), time, u]);
        size = size.max(u.abs()).max(f.abs() * duration.min(diffusion_time(problem)).min(1.0 / slope.abs()));
        for end in 0..2 {
            let is_flux = matches!(problem.boundary[end], Condition::Neumann(_));
            let depth = if is_flux { problem.length.middle() } else { 1.0 };
            size = size.max(depth * boundary_data(problem, end, time).abs());
        }
    }
    if size > 0.0 { size } else { NEGLIGIBLE }
}

/// Says why the data at t = 0 are not smooth, if they are not.
pub(crate) fn check_data(problem: &Problem) -> Result<(), String> {
    let start = Interval::ZERO;
    for part in 0..PARTS {
        let x = problem.place(Interval::new(part as f64, part as f64 + 1.0) / PARTS as f64);
        let near = format!("near the coordinate {:.3}", x.middle());
        let u = problem.initial.range([x, start, start]);
        if !u.magnitude().is_finite() {
            return Err(format!("the initial data are not smooth {near}"));
        } else if !problem.reaction.is_regular([x, start, u]) {
            return Err(format!("the reaction is not smooth at the initial data, {near}"));
        }
    }
    let size = data_size(problem, 0.0);
    for (end, condition) in problem.boundary.iter().enumerate() {
        let x = problem.place(end as f64);
        if let Condition::Dirichlet(g) | Condition::Neumann(g) | Condition::Robin { ambient: g, .. } =
            condition
            && !g.range([x, start, start]).magnitude().is_finite()
        {
            return Err("the boundary data are not smooth at t = 0".to_owned());
        }
        let miss = mismatch(problem, end).abs();
        if miss > MOST_MISMATCH * size {
            let x = place(problem, end as f64);
            return Err(format!(
                "the initial data miss the boundary condition by {miss:.3e} at the coordinate {x}"
            ));
        }
    }
    Ok(())
}
