//! What the trials must show. Each check gives what it measured, or the violation.

use super::trials::{ROUNDING, Trial, Trials};

type Finding = Result<String, String>;

/// The most by which the order of the estimate may exceed that of the error, once that has settled at p + 1.
const SPARE_ORDER_SETTLED: f64 = 0.35;

/// The same before it has settled, and at a corner.
const SPARE_ORDER: f64 = 0.6;

/// An order has settled if it is this near to p + 1.
const SETTLED: f64 = 0.1;

/// An estimate of a lower order than this does not fall.
const LEAST_ORDER: f64 = 0.25;

/// The most by which the effectivity may vary with κ, or fall when the cells are sliced.
const SPARE_FACTOR: f64 = 10.0;

/// The most by which an indicator may change with the cells' order, as a share of the largest. It allows for
/// inexact corrections, and for bounds that are tight only where they are large.
const RENUMBERING_SLACK: f64 = 0.2;

/// The adaptive loop must gain this share of the digits that plain residual indicators gain.
const LEAST_ADAPTIVE_GAIN: f64 = 0.5;

fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
}

/// No constant can save an estimate that keeps falling faster than the error, and one that does not
/// fall would drive refinement without end.
pub fn order(trials: &Trials) -> Finding {
    let mut lead = f64::NEG_INFINITY;
    for series in &trials.refinements {
        let Some(finest @ Trial { orders: Some([error, estimate]), .. }) = series.last() else { continue };
        let finding = format!("order {estimate:.2} against the error's {error:.2}, in {}", finest.place());
        let expected = (finest.degree + 1) as f64;
        let spare = if (error - expected).abs() > SETTLED { SPARE_ORDER } else { SPARE_ORDER_SETTLED };
        let ahead = |[error, estimate]: [f64; 2]| estimate > error.max(expected) + spare;
        if series.iter().filter_map(|trial| trial.orders).all(ahead) {
            return Err(format!("the estimate falls faster than the error: {finding}"));
        }
        if estimate.is_nan() || *estimate < LEAST_ORDER {
            return Err(format!("the estimate does not fall with the error: {finding}"));
        }
        lead = lead.max(estimate - error);
    }
    if lead == f64::NEG_INFINITY {
        return Ok("not measured, since at these degrees the error is down to rounding".into());
    }
    Ok(format!("on the finest meshes, the estimate's is at most the error's {lead:+.2}"))
}

/// At a re-entrant corner the error falls like h^(2/3), and with linear elements only the jumps follow it.
pub fn corner(trials: &Trials) -> Finding {
    let mut lead = f64::NEG_INFINITY;
    for finest in trials.corners.iter().filter_map(|series| series.last()) {
        let Some([error, estimate]) = finest.orders else { continue };
        if estimate > error + SPARE_ORDER {
            return Err(format!(
                "the estimate falls with order {estimate:.2} and the error with {error:.2}, in {}; \
                 is the jump term missing?",
                finest.place()
            ));
        }
        lead = lead.max(estimate - error);
    }
    Ok(format!("where jumps dominate, the estimate's order is at most the error's {lead:+.2}"))
}

pub fn diffusion(trials: &Trials) -> Finding {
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

/// Slicing cells does not lessen the error along them, so it must not lessen the estimate either.
pub fn stretching(trials: &Trials) -> Finding {
    let mut factors = Vec::new();
    for series in &trials.stretchings {
        let [plain, sliced] = &series[..] else { continue };
        let factor = sliced.effectivity() / plain.effectivity();
        if factor * SPARE_FACTOR < 1.0 && sliced.effectivity() < 1.0 {
            return Err(format!(
                "the effectivity falls from {:.2e} to {:.2e} in {}; is a cell weighed by its thin side alone?",
                plain.effectivity(),
                sliced.effectivity(),
                sliced.place()
            ));
        }
        factors.push(factor);
    }
    let [low, high] = range(factors.into_iter());
    Ok(format!("slicing the cells multiplies the effectivity by {low:.2} to {high:.2}"))
}

pub fn indicators(trials: &Trials) -> Finding {
    let estimated: Vec<_> = trials.all().into_iter().filter(|trial| trial.estimate > 0.0).collect();
    // The error of a function that is no Galerkin solution need not be one that refinement removes.
    let is_galerkin = |trial: &&&Trial| trial.problem != "kinked";
    if let Some(trial) = estimated.iter().filter(is_galerkin).find(|trial| trial.largest_indicator() == 0.0) {
        return Err(format!("all are 0 in {}, so no cell would be refined", trial.place()));
    }
    let shares = estimated.iter().filter(is_galerkin).map(|trial| trial.largest_indicator() / trial.estimate);
    let [low, high] = range(shares);
    Ok(format!("the largest is {low:.2} to {high:.2} times the estimate"))
}

/// An indicator that is written to another cell's place changes when the cells are numbered anew.
pub fn placement(trials: &Trials) -> Finding {
    for renumbering in &trials.renumberings {
        let plain = &renumbering.plain;
        let slack = RENUMBERING_SLACK * plain.largest_indicator();
        let mut pairs = plain.indicators.iter().zip(&renumbering.restored).enumerate();
        if let Some((cell, (before, after))) = pairs.find(|(_, (a, b))| (*a - *b).abs() > slack) {
            return Err(format!(
                "the indicator of cell {cell} changes from {before:.2e} to {after:.2e} with the order of the \
                 cells, in {}; are the indicators on the wrong cells?",
                plain.place()
            ));
        }
    }
    Ok("each indicator stays with its cell when the cells are numbered anew".into())
}

pub fn adaptivity(trials: &Trials) -> Finding {
    let mut ratios = Vec::new();
    for adaptation in &trials.adaptations {
        let (first, last, reference) = (adaptation.first_error, &adaptation.last, adaptation.reference_error);
        let digits_gained = |error: f64| (first / error.max(ROUNDING)).log10();
        if digits_gained(last.error) < LEAST_ADAPTIVE_GAIN * digits_gained(reference) {
            return Err(format!(
                "refining by the indicators takes the error from {first:.2e} to {:.2e}, where plain residuals \
                 reach {reference:.2e}, in {}",
                last.error,
                last.place()
            ));
        }
        ratios.push(last.error / reference);
    }
    let [low, high] = range(ratios.into_iter());
    Ok(format!(
        "refining by the indicators leaves {low:.2} to {high:.2} times the error that plain residuals do"
    ))
}

/// The smallest factor that would have made every estimate a bound.
pub fn constant(trials: &Trials, known: bool) -> Finding {
    let worst = trials.all().into_iter().max_by(|a, b| a.safe_factor.total_cmp(&b.safe_factor));
    let worst = worst.ok_or("nothing was tried")?;
    let (factor, place) = (worst.safe_factor, worst.place());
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
