//! What a sweep does when Slurm refuses, loses or hides its job. Scripts stand in for Slurm.

use std::process::Command;

use crate::sandbox::{Sandbox, checkout, expect};

const SWEEP: &str = "sweep a.ron --out o --vary stop.time=0.01,0.02,0.06 --set output=(report:false)";

fn with_slurm(sandbox: &Sandbox, options: &str) -> Command {
    let mut command = sandbox.command(&format!("{SWEEP} --slurm {options}"));
    let path = format!("{}:{}", checkout("tests/fixtures/slurm").display(), std::env::var("PATH").unwrap());
    command.env("PATH", path);
    command
}

fn array_sizes(sandbox: &Sandbox) -> String {
    sandbox.read("o/slurm/submissions").lines().map(|line| &line[..1]).collect()
}

#[test]
fn results_outlive_a_job_that_is_refused_or_has_not_started() {
    let sandbox = Sandbox::new();
    sandbox.blowup(0, SWEEP);
    let case = "o/cases/time=0.01";
    let before = sandbox.summary(case);
    let changed = "--overwrite --set time.degree=3";
    expect(1, with_slurm(&sandbox, changed).env("REFUSAL", "Invalid account")).mentions("Invalid account");
    assert_eq!(sandbox.summary(case), before);
    sandbox.blowup(0, SWEEP).mentions("0 of 3 cases");

    expect(0, with_slurm(&sandbox, &format!("{changed} --detach")).env("LOST_TASK", "0"))
        .mentions("unfinished");
    assert_eq!(sandbox.summary(case), before);
    expect(0, &mut with_slurm(&sandbox, "--set time.degree=3")).mentions("1 of 3 cases");
    assert_eq!(sandbox.rows(&format!("{case}/steps.csv"))[0]["r"], "3");
}

#[test]
fn repeating_a_detached_overwrite_gathers_its_results() {
    let sandbox = Sandbox::new();
    expect(0, &mut with_slurm(&sandbox, "--overwrite --detach")).mentions("without --overwrite");
    expect(0, &mut with_slurm(&sandbox, "--overwrite --detach")).mentions("0 of 3 cases");
    assert_eq!(array_sizes(&sandbox), "3");
    expect(0, &mut with_slurm(&sandbox, "--overwrite")).mentions("3 of 3 cases");
}

#[test]
fn the_users_squeue_filters_do_not_apply() {
    let sandbox = Sandbox::new();
    expect(0, with_slurm(&sandbox, "--detach").env("LOST_TASK", "1"));
    expect(0, with_slurm(&sandbox, "--detach").env("QUEUED", "1").env("SQUEUE_PARTITION", "other"));
    assert_eq!(array_sizes(&sandbox), "3");
    expect(0, with_slurm(&sandbox, "--detach").env("SQUEUE_STATES", "all")).mentions("1 of 3 cases");
}

#[test]
fn arrays_shrink_to_what_the_cluster_allows() {
    let sandbox = Sandbox::new();
    let more = "--vary problem.diffusion=1,2";
    expect(0, with_slurm(&sandbox, more).env("MAX_ARRAY_SIZE", "4"));
    assert_eq!(array_sizes(&sandbox), "33");
    assert!(sandbox.rows("o/sweep.csv").iter().all(|row| row["stopped"] == "end_time"));
}

#[test]
fn a_crashed_task_shows_its_cause() {
    let sandbox = Sandbox::new();
    sandbox.use_square(1.0, 1.0);
    let mut command = with_slurm(&sandbox, "");
    command.env("KILLED_TASK", "0").env("MISHAP", "9").env("MISHAP_TIME", "0.05");
    expect(1, &mut command).mentions("oom_kill").mentions("SIGKILL");
    let rows = sandbox.rows("o/sweep.csv");
    assert!(rows[0]["problem"].contains("oom_kill") && rows[2]["problem"].contains("SIGKILL"), "{rows:?}");
    expect(0, &mut with_slurm(&sandbox, "")).mentions("2 of 3 cases");
}
