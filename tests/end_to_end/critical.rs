//! `blowup critical`, against critical values that are known in closed form or from shooting.

use serde_json::Value;

use crate::sandbox::{Sandbox, number};

const SLAB: &str = r#"(
    problem: (
        parameters: (scale: 1),
        domain: Box(min: [-1], max: [1]),
        initial: "0",
        reaction: (plugin: "exponential", params: (scale: "scale")),
    ),
)"#;
const SLAB_CRITICAL: f64 = 0.87845767978;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("slab.ron", SLAB);
    sandbox
}

fn result(sandbox: &Sandbox, directory: &str) -> Value {
    serde_json::from_str(&sandbox.read(&format!("{directory}/critical.json"))).unwrap()
}

/// The critical value lies between the two proved ones, on the sides that `direction` gives.
#[track_caller]
fn assert_brackets(result: &Value, critical: f64, direction: f64, width: f64) {
    let [safe, runaway] =
        ["exists_forever", "blows_up"].map(|key| direction * (number(&result[key]) - critical));
    assert!(safe <= 0.0 && 0.0 <= runaway && runaway - safe <= width * critical, "{result}");
    assert_eq!(result["stopped"], "digits_reached");
}

#[test]
fn a_search_is_resumed_for_more_digits() {
    let sandbox = sandbox();
    let search = "critical slab.ron --vary problem.parameters.scale=0.5,2 --out o";
    sandbox.blowup(0, &format!("{search} --digits 1"));
    let coarse = result(&sandbox, "o");
    assert_brackets(&coarse, SLAB_CRITICAL, 1.0, 0.1);

    sandbox.blowup(0, &format!("{search} --digits 3")).mentions("resuming after");
    let fine = result(&sandbox, "o");
    assert_brackets(&fine, SLAB_CRITICAL, 1.0, 1e-3);
    assert!(fine["runs"].as_array().unwrap().starts_with(coarse["runs"].as_array().unwrap()));
    assert!(sandbox.read("o/critical.svg").contains("<svg"));
    sandbox.blowup(2, &format!("{search} --set problem.diffusion=2")).mentions("cannot resume");
}

#[test]
fn a_larger_value_may_be_the_safe_one() {
    let sandbox = sandbox();
    sandbox.blowup(0, "critical slab.ron --vary problem.diffusion=0.5,3 --digits 2 --out o");
    assert_brackets(&result(&sandbox, "o"), 1.0 / SLAB_CRITICAL, -1.0, 1e-2);
}

#[test]
fn a_disc_ignites_at_two_and_a_membrane_is_pulled_in() {
    let sandbox = sandbox();
    let search = "critical slab.ron --set problem.domain=Ball(dimension:2,radius:1) --digits 2";
    sandbox.blowup(0, &format!("{search} --vary problem.parameters.scale=1,3 --out disc"));
    assert_brackets(&result(&sandbox, "disc"), 2.0, 1.0, 1e-2);

    let membrane = r#"--set problem.reaction=(plugin:"formula",params:(f:"scale/(1-u)^2"))"#;
    sandbox.blowup(0, &format!("{search} {membrane} --vary problem.parameters.scale=0.5,1 --out membrane"));
    let found = result(&sandbox, "membrane");
    assert_brackets(&found, 0.78922926786, 1.0, 1e-2);
    assert_eq!(found["quenches"], found["blows_up"]);
}

#[test]
fn a_range_that_holds_no_change_is_refused() {
    let sandbox = sandbox();
    sandbox.blowup(2, "critical slab.ron --vary problem.parameters.scale=0.1,0.5").mentions("for ever");
    sandbox.blowup(2, "critical slab.ron --vary problem.parameters.scale=0,5,1,5").mentions("with a point");
    sandbox.blowup(2, "critical slab.ron --vary problem.difusion=1,2").mentions("diffusion");
}
