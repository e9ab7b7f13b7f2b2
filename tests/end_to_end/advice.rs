//! Whatever "Try this" says helps when it is followed to the letter.

use crate::sandbox::{SINE, Said, Sandbox, number};

/// The first options that the verdict advises.
#[track_caller]
fn advised(said: &Said) -> &str {
    let (_, advice) = said.out.split_once("Try this").unwrap_or_else(|| panic!("no advice in {}", said.out));
    advice
        .split('`')
        .find(|code| code.starts_with("--set"))
        .unwrap_or_else(|| panic!("no options in {advice}"))
}

#[test]
fn following_it_narrows_the_enclosure_at_a_modest_cost() {
    let sandbox = Sandbox::new();
    let figures = |directory: &str| {
        let summary = sandbox.summary(directory);
        let width = number(&summary["blowup_time"]["upper"]) - number(&summary["blowup_time"]["lower"]);
        (width, number(&summary["steps"]) * number(&summary["peak_dofs"]))
    };
    // A low degree has a loose default tolerance, under the default budget.
    for (out, loose) in
        [("mesh", "space=(degree:3) --set time=None"), ("steps", "space=None --set time=(degree:0)")]
    {
        let command = format!("run a.ron --set {loose} --set output=(pictures:false,report:false)");
        let said = sandbox.blowup(0, &format!("{command} --out {out}"));
        sandbox.blowup(0, &format!("{command} --out again --overwrite {}", advised(&said)));
        let ((width, work), (new_width, new_work)) = (figures(out), figures("again"));
        assert!(
            new_width < width / 5.0 && new_work < 20.0 * work,
            "{out}: {width} {new_width} {work} {new_work}"
        );
        assert!(sandbox.read("again/config.ron").contains("budget: Step"));
    }
}

#[test]
fn following_it_gets_past_a_fixed_step_and_a_limit() {
    let sandbox = Sandbox::new();
    let fixed =
        "run a.ron --set time=(degree:4,first_step:0.01,adapt:false) --set space=None --set stop.time=0.082";
    let said = sandbox.blowup(0, &format!("{fixed} --out fixed"));
    assert_eq!(sandbox.summary("fixed")["stopped"], "condition_failed");
    sandbox.blowup(0, &format!("{fixed} --out free {}", advised(&said)));
    assert_eq!(sandbox.summary("free")["stopped"], "end_time");

    let limited = "run a.ron --out limited --set limits.steps=2";
    let said = sandbox.blowup(3, limited);
    sandbox.blowup(3, &format!("{limited} {}", advised(&said)));
    assert_eq!(sandbox.summary("limited")["steps"], 8);
}

#[test]
fn following_it_turns_an_estimate_into_a_proof() {
    let sandbox = Sandbox::new();
    sandbox.write("a.ron", SINE.replace("    space:", "    estimator: \"nochetto\",\n    space:"));
    let said = sandbox.blowup(0, "run a.ron --out guess");
    assert_eq!(sandbox.summary("guess")["finding"], "estimated");
    sandbox.blowup(0, &format!("run a.ron --out proof {}", advised(&said)));
    assert_eq!(sandbox.summary("proof")["finding"], "blows_up");
}
