//! An altered certificate is refused, or still yields a true theorem.

use blowup_certify::Goal;
use blowup_verify::certificate::{Certificate, Parameter, Statement};
use blowup_verify::{Fate, check};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::{insulated, interval, search};

/// Barriers that are this loose survive small changes, so that there are theorems to judge.
const ACCURACY: f64 = 1e-4;

/// A problem with the parameter c, and the time at which its solution ends for each c > 0.
struct Family {
    statement: Statement,
    end: fn(f64) -> f64,
    quenches: bool,
    alterations: usize,
}

/// Changes a number, or the length of a list, somewhere within `value`.
fn alter(value: &mut Value, rng: &mut Rng) {
    match value {
        Value::Array(items) if items.is_empty() => {}
        Value::Array(items) => {
            let index = if rng.bool() { items.len() - 1 } else { rng.usize(..items.len()) };
            match rng.usize(..24) {
                0 => drop(items.remove(index)),
                1 => items.insert(index, items[index].clone()),
                2 => items.truncate(index),
                3 => items.reverse(),
                _ => alter(&mut items[index], rng),
            }
        }
        Value::Object(fields) => {
            let index = rng.usize(..fields.len());
            alter(fields.values_mut().nth(index).unwrap(), rng);
        }
        Value::Number(number) if number.is_u64() => *value = json!(rng.choice([0, 2, 11, 13, u64::MAX])),
        Value::Number(number) => {
            let old = number.as_f64().unwrap();
            let nearby = old * nearly_one(rng);
            let far = [-old, 0.0, 1e308, 5e-324][rng.usize(..4)];
            *value = json!(if rng.bool() { nearby } else { far });
        }
        Value::String(side) => *side = if side == "lower" { "upper" } else { "lower" }.to_owned(),
        _ => {}
    }
}

fn nearly_one(rng: &mut Rng) -> f64 {
    1.0 + (rng.f64() - 0.5) * 0.1_f64.powi(rng.i32(0..8))
}

#[test]
fn no_alteration_yields_a_false_theorem() {
    let in_time_c = |statement| Statement { diffusion: "c".into(), ..statement };
    let families = [
        Family { statement: insulated("c*u^2", "1"), end: |c| 1.0 / c, quenches: false, alterations: 150 },
        Family { statement: insulated("c/(1 - u)", "0"), end: |c| 0.5 / c, quenches: true, alterations: 100 },
        // The time is from an independent solver.
        Family {
            statement: in_time_c(interval(["0", "1"], "c*u^2", "20*sin(pi*x)")),
            end: |c| 0.082437396886 / c,
            quenches: false,
            alterations: 25,
        },
        // u′ = (u − 1)² + c − 1.001 comes to rest if and only if c ≤ 1.001.
        Family {
            statement: insulated("(u - 1)^2 + c - 1.001", "0"),
            end: |c| match (c - 1.001).sqrt() {
                root if root > 0.0 => (std::f64::consts::FRAC_PI_2 + root.recip().atan()) / root,
                _ => f64::INFINITY,
            },
            quenches: false,
            alterations: 100,
        },
    ];
    let mut rng = Rng::with_seed(4);
    for Family { mut statement, end, quenches, alterations } in families {
        statement.parameters = vec![Parameter { name: "c".into(), value: "1".into() }];
        let goal = if end(1.0).is_finite() { Goal::Runaway } else { Goal::Forever };
        let certificate = search(&statement, goal, end(1.0).min(1.0), ACCURACY);
        assert!(certificate.ending.is_some(), "{statement}");
        let original = serde_json::to_value(&certificate).unwrap();
        let mut refused = 0;
        for alteration in 0..alterations {
            let mut altered = original.clone();
            let mut c = 1.0;
            match alteration % 5 {
                0 => {
                    c = nearly_one(&mut rng);
                    altered["problem"]["parameters"][0]["value"] = json!(c.to_string());
                }
                1 => alter(&mut altered["ending"], &mut rng),
                2 => alter(&mut altered["steps"][rng.usize(..certificate.steps.len())]["end"], &mut rng),
                _ => alter(&mut altered["steps"], &mut rng),
            }
            let mut bytes = serde_json::to_vec(&altered).unwrap();
            if rng.usize(..25) == 0 {
                bytes.truncate(rng.usize(..bytes.len()));
            }
            let Ok(theorem) = Certificate::from_json(&bytes).and_then(|altered| check(&altered)) else {
                refused += 1;
                continue;
            };
            let is_true = match theorem.fate {
                Fate::Unknown => true,
                Fate::ExistsForever { .. } => end(c) == f64::INFINITY,
                Fate::BlowsUp { by } => !quenches && end(c) <= by,
                Fate::Quenches { by } => quenches && end(c) <= by,
            };
            assert!(is_true && theorem.exists_until < end(c), "{theorem}");
        }
        assert!(refused > alterations / 4 && refused < alterations, "{refused} of {alterations}");
    }
}
