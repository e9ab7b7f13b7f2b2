//! Runs that are killed, interrupted or failed lose nothing, and continue to the same result.

use std::fs;
use std::process::{Command, Stdio};

use crate::sandbox::{PROGRAM, Sandbox, checkout, expect, number};

const EVERY_STEP: &str = "--set output.checkpoint_seconds=0";
const FAILURE: i32 = 0;
const SIGINT: i32 = 2;
const SIGKILL: i32 = 9;
const SIGTERM: i32 = 15;

/// A sandbox whose `a.ron` uses the plugin `square`, with an unbroken run in `whole`.
fn with_unbroken_run() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.use_square(1.0, 1.0);
    sandbox.blowup(0, "run a.ron --out whole --set output.growth=2");
    sandbox
}

/// Continues the run in `o` until the plugin has its mishap at `time`.
fn until(sandbox: &Sandbox, mishap: i32, time: f64, options: &str) -> Command {
    let mut command = sandbox.command(&format!("run a.ron --out o --resume --set output.growth=2 {options}"));
    command.env("MISHAP", mishap.to_string()).env("MISHAP_TIME", time.to_string());
    command
}

#[track_caller]
fn assert_resumes(sandbox: &Sandbox) {
    sandbox.blowup(0, "run a.ron --out o --resume --set output.growth=2").mentions("resuming after step");
    for file in ["steps.csv", "solution.pvd"] {
        assert_eq!(sandbox.read(&format!("o/{file}")), sandbox.read(&format!("whole/{file}")));
    }
    let [mut resumed, whole] = ["o", "whole"].map(|directory| sandbox.summary(directory));
    resumed["seconds"] = whole["seconds"].clone();
    assert_eq!(resumed, whole);
}

#[test]
fn sigkill_inside_steps() {
    let sandbox = with_unbroken_run();
    // Without a checkpoint at every step, steps.csv and the pictures run ahead of the checkpoint.
    for (time, options) in [(0.06, ""), (0.03, EVERY_STEP), (0.075, ""), (0.07, EVERY_STEP), (0.081, "")] {
        expect(None, &mut until(&sandbox, SIGKILL, time, options));
        assert!(
            sandbox.rows("o/steps.csv").len() > 1 && sandbox.steps("whole").starts_with(&sandbox.steps("o"))
        );
    }
    assert_resumes(&sandbox);
}

/// The kills land where they happen to, mostly among the writes; every outcome must be the same.
#[test]
fn sigkill_at_any_moment_in_two_dimensions() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.ron",
        sandbox
            .blowup(0, "init paper-sample")
            .out
            .replace("degree: 8, tolerance: 1e-2", "degree: 5, tolerance: 1"),
    );
    sandbox.blowup(0, "run a.ron --out whole --set output.growth=2");
    let total = sandbox.rows("whole/steps.csv").len();
    for rows in [0, 1, total / 3, total / 2, total] {
        let mut command =
            sandbox.command(&format!("run a.ron --out o --resume --set output.growth=2 {EVERY_STEP}"));
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        let written = || fs::read_to_string(sandbox.path("o/steps.csv")).unwrap_or_default().lines().count();
        while written() <= rows && child.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_micros(300));
        }
        child.kill().unwrap();
        assert!(matches!(child.wait().unwrap().code(), None | Some(0)));
    }
    assert_resumes(&sandbox);
}

#[test]
fn sigint_and_sigterm_stop_cleanly() {
    let sandbox = with_unbroken_run();
    for (signal, time) in [(SIGINT, 0.04), (SIGTERM, 0.07)] {
        expect(3, &mut until(&sandbox, signal, time, "")).mentions("--resume");
        let summary = sandbox.summary("o");
        assert_eq!(summary["stopped"], "interrupted");
        assert!((number(&summary["time"]) - time).abs() < 0.02, "{summary}");
    }
    // The pictures at the two stops are extra.
    sandbox.blowup(0, "run a.ron --out o --resume").mentions("resuming after step");
    assert_eq!(sandbox.steps("o"), sandbox.steps("whole"));
}

#[test]
fn a_failing_plugin_keeps_the_earlier_steps() {
    let sandbox = with_unbroken_run();
    expect(1, &mut until(&sandbox, FAILURE, 0.06, "")).mentions("square").mentions("the planned mishap");
    let summary = sandbox.summary("o");
    assert_eq!(summary["stopped"], "failed");
    assert!(number(&summary["time"]) > 0.04 && summary["steps"] == sandbox.rows("o/steps.csv").len());
    sandbox.blowup(0, "run a.ron --out o --resume").mentions("resuming after step");
    assert_eq!(sandbox.steps("o"), sandbox.steps("whole"));
}

#[test]
fn a_damaged_checkpoint_is_refused_and_nothing_is_lost() {
    let sandbox = Sandbox::new();
    sandbox.blowup(3, "run a.ron --out o --set limits.steps=5");
    let (before, intact) =
        ((sandbox.steps("o"), sandbox.summary("o")), fs::read(sandbox.path("o/checkpoint.bin")).unwrap());
    let mut flipped = intact.clone();
    flipped[intact.len() / 2] ^= 1;
    for damaged in [&flipped[..], &intact[..intact.len() - 9], b"", b"something else altogether"] {
        sandbox.write("o/checkpoint.bin", damaged);
        sandbox.blowup(2, "run a.ron --out o --resume").mentions("checkpoint.bin");
    }
    fs::remove_file(sandbox.path("o/checkpoint.bin")).unwrap();
    sandbox.blowup(2, "run a.ron --out o --resume").mentions("no checkpoint");
    assert_eq!((sandbox.steps("o"), sandbox.summary("o")), before);
}

/// `ulimit -f` makes writes fail part of the way through, as a full disk does.
#[test]
fn a_full_disk_is_reported_and_nothing_is_lost() {
    let sandbox = Sandbox::new();
    sandbox.blowup(0, "run a.ron --out whole");
    sandbox.blowup(3, "run a.ron --out o --set limits.steps=5");
    for blocks in [0, 1, 4, 12] {
        let before = sandbox.steps("o").lines().count().min(6);
        let script = format!("ulimit -f {blocks}; exec \"$0\" run a.ron --out o --resume");
        expect(1, Command::new("sh").args(["-c", &script, PROGRAM]).current_dir(sandbox.path("")))
            .mentions("too large");
        let steps = sandbox.steps("o");
        assert!(
            steps.ends_with('\n')
                && steps.lines().count() >= before
                && sandbox.steps("whole").starts_with(&steps)
        );
        assert!(number(&sandbox.summary("o")["steps"]) >= 5.0);
    }
    sandbox.blowup(0, "run a.ron --out o --resume").mentions("resuming after step");
    assert_eq!(sandbox.steps("o"), sandbox.steps("whole"));
}

#[test]
fn a_changed_problem_or_plugin_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.blowup(3, "run a.ron --out o --set limits.steps=5");
    let before = sandbox.steps("o");
    for change in [
        "problem.initial=21*sin(pi*x)",
        "problem.diffusion=1.5",
        "problem.domain=Box(min:[0],max:[2])",
        "problem.reaction.params.scale=2",
        "estimator.plugin=guaranteed",
        "time.tolerance=1e-4",
    ] {
        let field = change.split('=').next().unwrap();
        sandbox
            .blowup(2, &format!("run a.ron --out o --resume --set {change}"))
            .mentions(&format!("{field}: cannot resume"));
    }
    assert_eq!(sandbox.steps("o"), before);

    sandbox.use_square(1.0, 1.0);
    sandbox.blowup(3, "run a.ron --out p --set limits.steps=5");
    sandbox.use_square(1.0, 1.5);
    sandbox.blowup(2, "run a.ron --out p --resume").mentions("library has changed");
}

#[test]
fn a_checkpoint_of_format_1_resumes() {
    let sandbox = Sandbox::new();
    let fixture = checkout("tests/fixtures/checkpoint-1");
    sandbox.write("o/checkpoint.bin", fs::read(fixture.join("checkpoint.bin")).unwrap());
    expect(0, sandbox.command("run --out o --resume").arg(fixture.join("config.ron")))
        .mentions("resuming after step 6");
    let summary = sandbox.summary("o");
    assert_eq!(summary["time"], 0.05);
    // The peak at t = 0.05, from an independent solver.
    let (error, bound) = ((number(&summary["norm"]) - 41.41628031).abs(), number(&summary["bound"]));
    assert!(error <= bound && bound < 1e-2, "{summary}");
}

#[test]
fn a_checkpoint_of_format_1_on_triangles_resumes() {
    let sandbox = Sandbox::new();
    let fixture = checkout("tests/fixtures/checkpoint-1/triangles");
    sandbox.write("o/checkpoint.bin", fs::read(fixture.join("checkpoint.bin")).unwrap());
    expect(0, sandbox.command("run --out o --resume").arg(fixture.join("config.ron")))
        .mentions("resuming after step 2");
    let summary = sandbox.summary("o");
    assert_eq!(summary["time"], 0.02);
    let (error, bound) = (number(&summary["true_error"]), number(&summary["bound"]));
    assert!(error <= bound && bound < 2e-2, "{summary}");
}

#[test]
fn a_checkpoint_of_format_2_resumes() {
    let sandbox = Sandbox::new();
    let fixture = checkout("tests/fixtures/checkpoint-2");
    sandbox.write("o/checkpoint.bin", fs::read(fixture.join("checkpoint.bin")).unwrap());
    expect(0, sandbox.command("run --out o --resume").arg(fixture.join("config.ron")))
        .mentions("resuming after step 12");
    let summary = sandbox.summary("o");
    assert_eq!(summary["time"], 0.5);
    // The peak of the Fourier series of the heat equation with this source, at the centre of the square.
    let mode = |m: i32, n: i32| {
        let rate = std::f64::consts::PI.powi(2) * f64::from(m * m + n * n);
        let sign = if (m + n) % 4 == 2 { 1.0 } else { -1.0 };
        sign * 16.0 / (std::f64::consts::PI.powi(2) * f64::from(m * n)) * -(-0.5 * rate).exp_m1() / rate
    };
    let odd = || (1..2000).step_by(2);
    let peak: f64 = odd().flat_map(|m| odd().map(move |n| mode(m, n))).sum();
    let (error, bound) = ((number(&summary["norm"]) - peak).abs(), number(&summary["final_bound"]));
    assert!(error <= bound && bound < 1e-3, "{error:e}: {summary}");
}
