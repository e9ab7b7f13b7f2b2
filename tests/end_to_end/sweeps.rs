//! Sweeps, locally and through a stand-in for Slurm.

use std::fs;

use crate::sandbox::{Sandbox, checkout, expect};

const IGNITION: &str = "sweep i.ron --vary problem.reaction.params.scale=0.5,0.8,1,3";

fn ignition() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("i.ron", sandbox.blowup(0, "init ignition").out);
    sandbox
}

/// The blow-up times come from an independent solver; below a scale of 0.878 there is none.
#[track_caller]
fn assert_ignition(sandbox: &Sandbox, out: &str) {
    let rows = sandbox.rows(&format!("{out}/sweep.csv"));
    assert_eq!(rows.len(), 4);
    for (row, time) in rows.iter().zip([None, None, Some(3.54466459910), Some(0.388676374549)]) {
        assert_eq!(row["finding"] == "blows_up", time.is_some(), "{row:?}");
        match time {
            Some(time) => {
                assert!(row["lower"].parse::<f64>().unwrap() < time && time < row["upper"].parse().unwrap())
            }
            None => assert_eq!(
                (row["upper"].as_str(), row["estimate"].as_str(), row["problem"].as_str()),
                ("", "", "")
            ),
        }
    }
    assert!(sandbox.read(&format!("{out}/sweep.svg")).contains("blow-up time"));
}

#[test]
fn a_local_sweep_finds_the_ignition() {
    let sandbox = ignition();
    sandbox.blowup(0, &format!("{IGNITION} --out o")).mentions("4 of 4 cases");
    assert_ignition(&sandbox, "o");
}

#[cfg(unix)]
#[test]
fn a_slurm_sweep_finishes_what_is_missing() {
    let sandbox = ignition();
    let out = "it's $(touch hit) `touch hit` 100%";
    let command = |options: &str| {
        let mut command = sandbox.command(&format!("{IGNITION} --slurm --sbatch --time=5 {options}"));
        let path =
            format!("{}:{}", checkout("tests/fixtures/slurm").display(), std::env::var("PATH").unwrap());
        command.args(["--out", out]).env("PATH", path);
        command
    };
    expect(0, command("--detach").env("LOST_TASK", "2")).mentions("still with Slurm");
    expect(0, command("--detach").env("QUEUED", "1")).mentions("unfinished");
    expect(0, &mut command("")).mentions("1 of 4 cases");
    let submissions = sandbox.read(&format!("{out}/slurm/submissions"));
    assert_eq!(submissions, "4 --parsable --time=5 job.sh\n1 --parsable --time=5 job.sh\n");
    assert_ignition(&sandbox, out);
    assert!(!sandbox.path(&format!("{out}/slurm/hit")).exists());
}

#[test]
fn a_sweep_is_extended_but_never_mixed() {
    let sandbox = Sandbox::new();
    let sweep = "sweep a.ron --out o --vary problem.initial=sin(pi*x),x*(1-x)/2 --set stop.time=0.01";
    sandbox
        .blowup(2, &format!("{sweep} --vary problem.diffusion=1,-1"))
        .mentions("expected a positive number");
    let stops = || sandbox.rows("o/sweep.csv").iter().map(|row| row["stopped"].clone()).collect::<Vec<_>>();
    assert_eq!(stops(), ["end_time", "failed", "end_time", "failed"]);

    let sweep = format!("{sweep} --vary problem.diffusion=1,2");
    sandbox.blowup(0, &sweep).mentions("2 of 4 cases");
    assert_eq!(stops(), ["end_time"; 4]);
    sandbox.blowup(0, &format!("{sweep} --set stop.time=0.02")).mentions("4 of 4 cases");
    let rows = sandbox.rows("o/sweep.csv");
    assert_eq!((rows[3]["problem.initial"].as_str(), rows[3]["time"].parse()), ("x*(1-x)/2", Ok(0.02)));
    assert!(sandbox.read(&format!("o/{}/log.txt", rows[3]["directory"])).contains("resuming after step"));

    sandbox.blowup(2, &format!("{sweep} --set time.degree=3")).mentions("time.degree: cannot resume");
    assert_eq!(sandbox.rows("o/sweep.csv"), rows);
    sandbox.blowup(0, &format!("{sweep} --set time.degree=3 --overwrite")).mentions("4 of 4 cases");
    assert_eq!(fs::read_dir(sandbox.path("o/cases")).unwrap().count(), 4);
}

#[cfg(unix)]
#[test]
fn a_crashed_case_does_not_lose_the_others() {
    let sandbox = Sandbox::new();
    sandbox.use_square(1.0, 1.0);
    let sweep = "sweep a.ron --out o --vary stop.time=0.07,0.01";
    expect(1, sandbox.command(sweep).env("MISHAP", "9").env("MISHAP_TIME", "0.05")).mentions("SIGKILL");
    let rows = sandbox.rows("o/sweep.csv");
    assert_eq!((rows[0]["stopped"].as_str(), rows[1]["stopped"].as_str()), ("failed", "end_time"));
    sandbox.blowup(0, sweep).mentions("1 of 2 cases");
}

#[cfg(unix)]
#[test]
fn repeating_an_overwrite_runs_only_what_is_left() {
    let sandbox = Sandbox::new();
    sandbox.use_square(1.0, 1.0);
    let sweep = "sweep a.ron --out o --vary stop.time=0.07,0.01 --overwrite";
    expect(1, sandbox.command(sweep).env("MISHAP", "9").env("MISHAP_TIME", "0.05"))
        .mentions("without --overwrite");
    sandbox.blowup(0, sweep).mentions("1 of 2 cases");
    sandbox.blowup(0, sweep).mentions("2 of 2 cases");
}

/// The directory holds only a library, so the descriptor is the built-in one and names no path.
#[cfg(unix)]
#[test]
fn cases_use_the_plugin_directory_of_their_sweep() {
    let sandbox = Sandbox::new();
    let library = format!("own/{}", blowup_runtime::library_file("blowup_plugin_power"));
    fs::create_dir(sandbox.path("own")).unwrap();
    let mut compiler = std::process::Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
    compiler.args([
        "-shared",
        "-fPIC",
        "-DFACTOR=2",
        "-DSLOPE=1",
        "-Dblowup_plugin_square=blowup_plugin_power",
    ]);
    compiler.arg("-I").arg(checkout("include")).arg(checkout("tests/fixtures/square/square.c"));
    expect(0, compiler.arg("-o").arg(sandbox.path(&library)));
    sandbox.blowup(0, "run a.ron --out alone --plugin-dir own --set stop.time=0.01");
    sandbox.blowup(0, "sweep a.ron --out o --plugin-dir own --vary stop.time=0.01");
    let (alone, case) = (sandbox.summary("alone"), sandbox.summary("o/cases/time=0.01"));
    assert!(case["plugins"][0]["origin"].as_str().unwrap().ends_with(&library), "{case}");
    assert_eq!(case["norm"], alone["norm"]);
}
