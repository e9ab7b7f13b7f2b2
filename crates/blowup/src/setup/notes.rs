//! Notes on input that is valid, but often not what was meant.

use blowup_config::Document;
use blowup_formula::Formula;
use blowup_geometry::{Condition, Domain};
use blowup_output::number::short;

use super::formulas::{describe, value};
use super::samples::Samples;

/// A mismatch above this share of the size of the data is more than the tail of a Gaussian.
const LARGE_MISMATCH: f64 = 1e-3;

/// A note if u₀ is far from the Dirichlet `data`, or from being periodic.
pub fn mismatch(initial: &Formula, data: &[Formula], domain: &Domain, samples: &Samples) -> Option<String> {
    let at_start = |formula, point| value(formula, point, 0.0);
    let fixed = samples.walls.iter().filter(|wall| domain.conditions()[wall.part] == Condition::Dirichlet);
    let walls =
        fixed.map(|wall| (wall.point, at_start(&data[wall.part], wall.point), "the boundary value is"));
    let seams = samples
        .joined
        .iter()
        .map(|&(_, [low, high])| (high, at_start(initial, low), "at the other periodic end it is"));
    let gap = |&(point, wanted, _): &(_, f64, _)| (at_start(initial, point) - wanted).abs();
    let worst = walls.chain(seams).max_by(|a, b| gap(a).total_cmp(&gap(b)))?;

    let size = samples.inside.iter().fold(0.0, |size, &point| at_start(initial, point).abs().max(size));
    let (point, wanted, words) = worst;
    (gap(&worst) > LARGE_MISMATCH * size).then(|| {
        format!(
            "u₀ does not match the boundary condition: it is {} at {}, but {words} {}. If this mismatch is meant, \
             `bound` may be as large as it, and `final_bound` is the one to read.",
            short(at_start(initial, point)),
            describe(point, domain),
            short(wanted)
        )
    })
}

/// A note if giving a tolerance has changed what the tolerance applies to.
pub fn budget(document: &Document) -> Option<String> {
    let note = "Giving `space.tolerance` switches `space.budget` from Step to Rate, which can be far dearer near \
                blow-up. To keep the default, add --set space.budget=Step; to silence this note, give either.";
    (document.gives("space.tolerance") && !document.gives("space.budget")).then(|| note.to_owned())
}
