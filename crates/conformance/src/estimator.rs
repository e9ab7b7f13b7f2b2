//! Tries an estimator on elliptic problems whose solutions are known.

use std::fmt::Write;
use std::sync::Arc;

use blowup_geometry::Mesh;
use blowup_model::{Estimator, Failure};
use blowup_runtime::{Error, Parameters, Plugin, Setting};

use crate::Report;
use crate::estimator_problems::{Bump, Family};

/// Errors below this are too near rounding to say anything about an estimator.
const ROUNDING: f64 = 1e-12;

/// The most by which the order of the estimate may exceed that of the error, once that has settled at
/// p + 1, and before.
const SPARE_ORDERS: [f64; 2] = [0.35, 0.6];

/// The most by which the estimate may vary with κ while w and w_h stay the same.
const SPARE_FACTOR: f64 = 10.0;

/// Checks an estimator on each kind of cell that it declares, at a few of its degrees.
///
/// Fails only if the plugin cannot be loaded with these parameters.
pub fn check_estimator(plugin: &Plugin, parameters: &Parameters) -> Result<Report, Error> {
    let descriptor = plugin.descriptor();
    let mut subjects = Vec::new();
    for (family, name) in Family::ALL {
        let setting = Setting { shape: family.shape, ..Setting::unit_cube(family.dimension) };
        if plugin.supports(&setting).is_ok() {
            subjects.push(Subject { estimator: plugin.estimator(parameters, &setting)?, family, name });
        }
    }
    Ok(check(&descriptor.name, &subjects, descriptor.degrees))
}

/// An estimator, made for one kind of cell.
struct Subject {
    estimator: Arc<dyn Estimator>,
    family: Family,
    name: &'static str,
}

/// One approximation and its estimate.
struct Trial {
    problem: &'static str,
    /// The cells, degree and κ, in words.
    setting: String,
    /// The same as columns of the table.
    columns: String,
    degree: usize,
    error: f64,
    /// What the estimator answers for: the error, less what it cannot see if that makes a difference.
    seen_error: f64,
    estimate: f64,
    largest_indicator: f64,
    /// The orders of the error and of the estimate since the mesh of twice the cell size.
    orders: Option<[f64; 2]>,
}

impl Trial {
    fn effectivity(&self) -> f64 {
        self.estimate / self.seen_error
    }

    fn place(&self) -> String {
        format!("the {} problem on {}", self.problem, self.setting)
    }
}

/// All trials, in the series within which they are compared.
#[derive(Default)]
struct Trials {
    /// Each on ever finer uniform meshes.
    refinements: Vec<Vec<Trial>>,
    /// Each with one w and w_h, and several κ.
    diffusions: Vec<Vec<Trial>>,
    others: Vec<Trial>,
}

impl Trials {
    fn all(&self) -> impl Iterator<Item = &Trial> {
        self.refinements.iter().chain(&self.diffusions).flatten().chain(&self.others)
    }
}

impl Subject {
    /// Solves for `exact`, adds `change` if there is one, and estimates the error.
    fn trial(
        &self,
        problem: &'static str,
        (exact, change): (Bump, Option<Bump>),
        mesh: &Arc<Mesh>,
        degree: usize,
        diffusion: f64,
    ) -> Result<Trial, Failure> {
        let (name, cells) = (self.name, mesh.cell_count());
        let setting = format!("{cells} {name} with p = {degree} and κ = {diffusion:e}");
        let locate = |failure: Failure| Failure(format!("{failure}, in the {problem} problem on {setting}"));
        let mut experiment = exact.solve(mesh, degree, diffusion).map_err(locate)?;
        if let Some(change) = change {
            experiment.perturb(&|x| change.value(x));
        }
        let error = experiment.error(&|x| exact.value(x));
        let estimate = experiment.estimate(self.estimator.clone()).map_err(locate)?;
        if !estimate
            .indicators
            .iter()
            .chain([&estimate.total])
            .all(|value| (0.0..f64::INFINITY).contains(value))
        {
            return Err(locate(Failure("the estimate or an indicator is negative or not finite".into())));
        }
        let mut seen_error = error;
        if estimate.total < error && self.estimator.traits().known_constant {
            // Twice, since the unseen part is itself only approximated.
            seen_error = (error - 2.0 * exact.unseen_error(&experiment, diffusion).map_err(locate)?).max(0.0);
        }
        Ok(Trial {
            problem,
            columns: format!("{name:<10} {problem:<9} {degree:>2} {cells:>5} {diffusion:>5.0e}"),
            setting,
            degree,
            error,
            seen_error,
            estimate: estimate.total,
            largest_indicator: estimate.indicators.into_iter().fold(0.0, f64::max),
            orders: None,
        })
    }

    fn run(&self, (lowest, highest): (usize, usize), trials: &mut Trials) -> Result<(), Failure> {
        let (family, dimension) = (self.family, self.family.dimension);
        let wanted: &[usize] = if dimension == 3 { &[1, 2, 3] } else { &[1, 2, 3, 6] };
        let mut degrees: Vec<_> = wanted.iter().map(|&p| p.min(highest).max(lowest)).collect();
        degrees.dedup();

        let smooth = Bump::new(dimension, 2.0);
        for &degree in &degrees {
            let coarsest = match (dimension, degree) {
                (1, ..=3) => 16,
                (2, ..=3) => 8,
                (3, 3..) => 1,
                _ => 2,
            };
            let mut series: Vec<Trial> = Vec::new();
            for side in [coarsest, 2 * coarsest, 4 * coarsest] {
                let mut trial = self.trial("smooth", (smooth, None), &family.uniform(side), degree, 1.0)?;
                let coarser = series.last().filter(|_| trial.error > ROUNDING);
                trial.orders =
                    coarser.map(|c| [c.error / trial.error, c.estimate / trial.estimate].map(f64::log2));
                series.push(trial);
            }
            trials.refinements.push(series);
        }

        let (levels, sharpness) = [(9, 1e5), (5, 1e3), (2, 30.0)][dimension - 1];
        let peaked = Bump::new(dimension, sharpness);
        let (graded, degree) = (family.graded(peaked.centre, levels), degrees[degrees.len().min(2) - 1]);
        let with_diffusion = |diffusion| self.trial("peaked", (peaked, None), &graded, degree, diffusion);
        trials.diffusions.push([1e-4, 1.0, 1e2].map(with_diffusion).into_iter().collect::<Result<_, _>>()?);
        if let Some(&higher) = degrees.last().filter(|&&higher| higher > degree) {
            trials.others.push(self.trial("peaked", (peaked, None), &graded, higher, 1.0)?);
        }
        if self.estimator.traits().any_function {
            trials.others.push(self.trial("perturbed", (smooth, Some(peaked)), &graded, degree, 1.0)?);
        }
        Ok(())
    }
}

fn check(name: &str, subjects: &[Subject], degrees: (usize, usize)) -> Report {
    let (mut report, mut trials) = (Report::new(format!("Estimator `{name}`")), Trials::default());
    let outcome = subjects.iter().try_for_each(|subject| subject.run(degrees, &mut trials));
    report.note(table(&trials));
    let values = match outcome {
        Ok(()) if subjects.is_empty() => Err("it declares no kind of cell that exists".into()),
        Ok(()) => Ok(format!("finite and not negative on {} problems", trials.all().count())),
        Err(failure) => Err(failure.0),
    };
    report.check("values", values);
    if report.passed() {
        report.check("order", order(&trials));
        report.check("diffusion", diffusion(&trials));
        report.check("indicators", indicators(&trials));
        report.check(
            "constant",
            constant(&trials, subjects.iter().any(|s| s.estimator.traits().known_constant)),
        );
    }
    report
}

fn table(trials: &Trials) -> String {
    let mut table =
        "cells      problem    p count     κ     error order  estimate order effectivity\n".to_owned();
    let finest = trials.refinements.iter().filter_map(|series| series.last());
    let mut rows: Vec<_> = finest.chain(trials.diffusions.iter().flatten()).chain(&trials.others).collect();
    rows.sort_by_key(|trial| Family::ALL.iter().position(|(_, name)| trial.columns.starts_with(name)));
    for trial in rows {
        let [slow, fast] =
            trial.orders.map_or(Default::default(), |orders| orders.map(|o| format!("{o:.2}")));
        let Trial { columns, error, estimate, .. } = trial;
        let (effectivity, mark) = (trial.effectivity(), if trial.seen_error < *error { "*" } else { "" });
        let _ = writeln!(
            table,
            "{columns} {error:>9.2e} {slow:>5} {estimate:>9.2e} {fast:>5} {effectivity:>11.2}{mark}"
        );
    }
    if table.contains('*') {
        table += "* Without the error from the modes of g above p, which the solver bounds separately.";
    }
    table
}

/// No constant can save an estimate that keeps falling faster than the error, and one that does not
/// fall would drive refinement without end.
fn order(trials: &Trials) -> Result<String, String> {
    let mut lead = f64::NEG_INFINITY;
    for series in &trials.refinements {
        let Some(finest @ Trial { orders: Some([error, estimate]), .. }) = series.last() else { continue };
        let finding = format!("order {estimate:.2} against the error's {error:.2}, in {}", finest.place());
        let expected = (finest.degree + 1) as f64;
        let spare = SPARE_ORDERS[usize::from((error - expected).abs() > 0.1)];
        let ahead = |[error, estimate]: [f64; 2]| estimate > error.max(expected) + spare;
        if series.iter().filter_map(|trial| trial.orders).all(ahead) {
            return Err(format!("the estimate falls faster than the error: {finding}"));
        }
        if estimate.is_nan() || *estimate < 0.25 {
            return Err(format!("the estimate does not fall with the error: {finding}"));
        }
        lead = lead.max(estimate - error);
    }
    if lead == f64::NEG_INFINITY {
        return Ok("not measured, since at these degrees the error is down to rounding".into());
    }
    Ok(format!("on the finest meshes, the estimate's is at most the error's {lead:+.2}"))
}

fn diffusion(trials: &Trials) -> Result<String, String> {
    for series in &trials.diffusions {
        let [low, high] = range(series.iter().map(|trial| trial.estimate));
        if high > SPARE_FACTOR * low {
            let place = series[0].place();
            return Err(format!(
                "the estimate ranges from {low:.2e} to {high:.2e} as κ grows while the error stays, \
                 starting from {place}; is R divided by κ?"
            ));
        }
    }
    Ok("like the error, the estimate does not follow κ from 1e-4 to 1e2".into())
}

fn indicators(trials: &Trials) -> Result<String, String> {
    let estimated = || trials.all().filter(|trial| trial.estimate > 0.0);
    if let Some(trial) = estimated().find(|trial| trial.largest_indicator == 0.0) {
        return Err(format!("all are 0 in {}, so no cell would be refined", trial.place()));
    }
    let [low, high] = range(estimated().map(|trial| trial.largest_indicator / trial.estimate));
    Ok(format!("the largest is {low:.2} to {high:.2} times the estimate"))
}

/// The smallest factor that would have made every estimate a bound.
fn constant(trials: &Trials, known: bool) -> Result<String, String> {
    let needed =
        |trial: &&Trial| (trial.seen_error - ROUNDING).max(0.0) / trial.estimate.max(f64::MIN_POSITIVE);
    let worst = trials.all().max_by(|a, b| needed(a).total_cmp(&needed(b))).ok_or("nothing was tried")?;
    let (factor, place) = (needed(&worst), worst.place());
    if factor > 0.0 && worst.estimate == 0.0 {
        return Err(format!("the estimate is 0 but the error is {:.2e} in {place}", worst.error));
    }
    let finding = format!("the smallest safe C∞ is {factor:.2e} times the present one, set by {place}");
    match (known, factor > 1.0) {
        (true, true) => Err(format!("it claims a known constant, but is below the error; {finding}")),
        (false, true) => Ok(format!("as it stands it is below the error; {finding}")),
        (_, false) => Ok(finding),
    }
}

fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, 0.0], |[low, high], value| [low.min(value), high.max(value)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use blowup_model::{EllipticProblem, EstimatorTraits, Needs};
    use blowup_plugin_green_1d::Green;

    /// `green-1d`, with its result changed.
    struct Altered {
        known_constant: bool,
        change: fn(&EllipticProblem<'_>, &mut [f64], f64) -> f64,
    }

    impl Estimator for Altered {
        fn traits(&self) -> EstimatorTraits {
            let traits = EstimatorTraits::new(Needs::default().with_geometry().with_polynomials());
            if self.known_constant { traits.with_known_constant().with_any_function() } else { traits }
        }

        fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
            let estimate = Green.estimate(problem, indicators)?;
            Ok((self.change)(problem, indicators, estimate))
        }
    }

    fn violations(known_constant: bool, change: fn(&EllipticProblem<'_>, &mut [f64], f64) -> f64) -> String {
        let (family, name) = Family::ALL[0];
        let subject = Subject { estimator: Arc::new(Altered { known_constant, change }), family, name };
        check("altered", &[subject], (1, 16)).violations().join(" ")
    }

    #[test]
    fn each_fault_is_found_by_its_own_check() {
        assert_eq!(violations(true, |_, _, estimate| estimate), "");
        assert_eq!(violations(false, |_, _, estimate| 0.9 * estimate), "");
        assert_eq!(violations(true, |_, _, estimate| 0.9 * estimate), "constant");
        assert_eq!(
            violations(true, |_, indicators, _| 1.2 * range(indicators.iter().copied())[1]),
            "constant"
        );
        assert_eq!(violations(false, |problem, _, estimate| problem.smallest_size * estimate), "order");
        assert_eq!(violations(true, |problem, _, estimate| 1e9 * problem.smallest_size * estimate), "order");
        assert_eq!(
            violations(false, |problem, _, estimate| problem.smallest_size.sqrt() * estimate),
            "order"
        );
        assert_eq!(violations(true, |_, _, _| 10.0), "order");
        assert_eq!(violations(false, |problem, _, estimate| problem.diffusion * estimate), "diffusion");
        assert_eq!(violations(false, |_, _, _| 0.0), "order constant");
        assert_eq!(violations(false, |_, _, _| f64::INFINITY), "values");
        let forgetful = violations(true, |_, indicators, estimate| {
            indicators.fill(0.0);
            estimate
        });
        assert_eq!(forgetful, "indicators");
    }

    #[test]
    fn keeps_to_the_declared_degrees() {
        let (family, name) = Family::ALL[0];
        let change: fn(&EllipticProblem<'_>, &mut [f64], f64) -> f64 =
            |problem, _, estimate| if (4..=5).contains(&problem.degree) { estimate } else { f64::NAN };
        let subjects =
            [Subject { estimator: Arc::new(Altered { known_constant: true, change }), family, name }];
        assert!(check("choosy", &subjects, (4, 5)).passed());
        assert!(!check("choosy", &subjects, (4, 6)).passed());
    }
}
