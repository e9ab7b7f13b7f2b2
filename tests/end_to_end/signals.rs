//! Signals that come at awkward moments.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use crate::sandbox::{PROGRAM, Sandbox, expect};

const HANGUP_INSIDE_A_STEP: [(&str, &str); 2] = [("MISHAP", "1"), ("MISHAP_TIME", "0.04")];

#[test]
fn a_hangup_stops_a_run_cleanly_unless_it_is_ignored() {
    let sandbox = Sandbox::new();
    sandbox.use_square(1.0, 1.0);
    let mut nohup = Command::new("sh");
    nohup
        .args(["-c", "trap '' HUP; exec \"$0\" run a.ron --out whole", PROGRAM])
        .current_dir(sandbox.path(""));
    expect(0, nohup.envs(HANGUP_INSIDE_A_STEP));

    // Where the tests themselves run under nohup, the program rightly inherits that.
    if Command::new("sh").args(["-c", "kill -HUP $$"]).status().unwrap().success() {
        return;
    }
    expect(3, sandbox.command("run a.ron --out o").envs(HANGUP_INSIDE_A_STEP));
    assert_eq!(sandbox.summary("o")["stopped"], "interrupted");
    sandbox.blowup(0, "run a.ron --out o --resume").mentions("resuming after step");
    assert_eq!(sandbox.steps("o"), sandbox.steps("whole"));
}

#[test]
fn a_sweep_can_be_stopped_while_it_checks_its_cases() {
    let sandbox = Sandbox::new();
    // Checking all of these would take many minutes.
    let values: Vec<_> = (1..=5000).map(|value| value.to_string()).collect();
    let mut sweep =
        sandbox.command("sweep a.ron --out o --set problem.domain=Box(min:[0,0],max:[1,1],cells:100)");
    sweep.arg(format!("--vary=problem.diffusion={}", values.join(",")));
    let mut child = sweep.stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert_eq!(lines.next().unwrap().unwrap(), "checking case 1 of 5000");
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(3));
    assert!(!sandbox.path("o").exists());
}
