//! What each command delivers.

use std::fs;

use blowup_records::Budget;

use crate::sandbox::{SINE, SINE_BLOWUP, Sandbox, checkout, expect, number};

#[test]
fn a_run_writes_its_results_and_says_what_it_found() {
    let sandbox = Sandbox::new();
    sandbox.blowup(0, "run a.ron --out o").mentions("blows up between").mentions("unknowns");
    let summary = sandbox.summary("o");
    assert_eq!((&summary["format"], &summary["stopped"]), (&1.into(), &"condition_failed".into()));
    let [lower, upper] = ["lower", "upper"].map(|end| number(&summary["blowup_time"][end]));
    assert!(number(&summary["time"]) < lower && lower < SINE_BLOWUP && SINE_BLOWUP < upper, "{summary}");
    assert_eq!(summary["assumptions"], serde_json::json!(["rounding"]));
    assert_eq!(
        (&summary["plugins"][0]["name"], &summary["plugins"][1]["name"]),
        (&"power".into(), &"green-1d".into())
    );

    let header = "step,t,k,r,dofs,h_min,norm,eta_time,eta_space,psi_space,psi,delta,theta,bound,iterations,";
    assert!(sandbox.steps("o").starts_with(header));
    let rows = sandbox.rows("o/steps.csv");
    assert_eq!(summary["steps"], rows.len());
    assert_eq!(rows.last().unwrap()["bound"].parse(), Ok(number(&summary["bound"])));
    assert!(sandbox.read("o/report.html").contains("20*sin(pi*x)"));

    // The written config is complete, and runs from where it lies.
    assert!(sandbox.read("o/config.ron").contains("scale: 1.0"));
    let said =
        expect(0, sandbox.command("run config.ron --out again --quiet").current_dir(sandbox.path("o")));
    assert_eq!((said.out.as_str(), said.err.as_str()), ("", ""));
    assert_eq!(sandbox.steps("o/again"), sandbox.steps("o"));
}

#[test]
fn results_are_replaced_only_on_request() {
    let sandbox = Sandbox::new();
    sandbox.blowup(0, "run a.ron --out o --set stop.time=0.02");
    sandbox.write("o/notes.txt", "mine");
    sandbox.blowup(2, "run a.ron --out o --set stop.time=0.01").mentions("--overwrite");
    sandbox.blowup(2, "run a.ron --out o --overwrite --set space.degree=99");
    assert_eq!(sandbox.summary("o")["time"], 0.02);

    let lock = fs::File::create(sandbox.path("o/.lock")).unwrap();
    lock.lock().unwrap();
    sandbox.blowup(2, "run a.ron --out o --overwrite").mentions("another blowup process");
    lock.unlock().unwrap();

    sandbox.blowup(0, "run a.ron --out o --set stop.time=0.01 --overwrite");
    assert_eq!(sandbox.summary("o")["time"], 0.01);
    assert_eq!(sandbox.read("o/notes.txt"), "mine");
}

#[test]
fn limits_stop_a_run_with_its_certified_steps() {
    let sandbox = Sandbox::new();
    // With these, the mesh is finest at the end.
    sandbox.write(
        "a.ron",
        SINE.replace("2, tolerance: 1e-5", "4, tolerance: 1e-7")
            .replace("5, tolerance: 1e-2", "8, tolerance: 1e-5"),
    );
    sandbox.blowup(0, "run a.ron --out whole");
    let peak = number(&sandbox.summary("whole")["peak_dofs"]);
    let unknowns = format!("unknowns={}", peak - 1.0);
    for (limit, name) in [
        ("steps=7", "steps"),
        (&unknowns, "unknowns"),
        ("file_size=60kB", "file_size"),
        ("seconds=1e-9", "seconds"),
    ] {
        sandbox
            .blowup(3, &format!("run a.ron --out {name} --set limits.{limit} --set output.growth=1.01"))
            .mentions(name);
        let summary = sandbox.summary(name);
        assert_eq!(summary["stopped"], "limit");
        assert!(name == "seconds" || number(&summary["bound"]) > 0.0, "{summary}");
        assert!(sandbox.steps("whole").starts_with(&sandbox.steps(name)));
        sandbox.blowup(0, &format!("run a.ron --out {name} --resume"));
        assert_eq!(sandbox.steps(name), sandbox.steps("whole"), "{name}");
    }
}

#[test]
fn pictures_come_at_chosen_times_and_as_the_norm_grows() {
    let sandbox = Sandbox::new();
    let times = |directory: &str| -> Vec<f64> {
        let index = sandbox.read(&format!("{directory}/solution.pvd"));
        index
            .split("timestep=\"")
            .skip(1)
            .map(|rest| rest.split('"').next().unwrap().parse().unwrap())
            .collect()
    };
    sandbox.blowup(0, "run a.ron --out chosen --set output.times=[0.03,0.0123,0,9] --set stop.time=0.05");
    assert_eq!(times("chosen"), [0.0, 0.0123, 0.03, 0.05]);
    // From 20 to 200, ‖U‖ doubles three times.
    sandbox.blowup(0, "run a.ron --out grown --set output.growth=2 --set stop.norm=250");
    assert_eq!(times("grown").len(), 5);
    sandbox.blowup(0, "run a.ron --out bare --set output=(pictures:false,report:false) --set stop.time=0.01");
    assert!(!sandbox.path("bare/report.html").exists() && !sandbox.path("bare/solution-0000.vtu").exists());
}

#[test]
fn default_tolerances_follow_the_size_of_the_data() {
    let sandbox = Sandbox::new();
    let one_step = "--set limits.steps=1 --set stop.time=1";
    let written = |name: &str, changes: &str| {
        sandbox.blowup(3, &format!("run a.ron --out {name} {one_step} --set time=None {changes}"));
        blowup_config::Document::load(&sandbox.path(name).join("config.ron"))
            .unwrap()
            .config()
            .unwrap()
            .settings
    };
    let small = written("small", "--set space=None --set problem.initial=sin(pi*x)");
    let large = written("large", "--set problem.initial=100*sin(pi*x)");
    assert_eq!((small.space.budget, large.space.budget), (Budget::Step, Budget::Rate));
    assert_eq!(large.space.tolerance, 1e-2);
    assert!((large.time.tolerance / small.time.tolerance - 100.0).abs() < 1e-9);
}

#[test]
fn digits_are_reached() {
    let sandbox = Sandbox::new();
    sandbox.blowup(0, "run a.ron --out o --set space=None --set time=None --set digits=6");
    let summary = sandbox.summary("o");
    let [lower, upper] = ["lower", "upper"].map(|end| number(&summary["blowup_time"][end]));
    assert_eq!(summary["stopped"], "digits_reached");
    assert!(lower < SINE_BLOWUP && SINE_BLOWUP < upper && upper - lower <= 1e-6 * upper, "{summary}");
    assert_eq!(summary["steps"], sandbox.rows("o/steps.csv").len());
    sandbox.blowup(0, "check o/config.ron");
}

#[test]
fn results_do_not_depend_on_the_thread_count() {
    let sandbox = Sandbox::new();
    sandbox.write("b.ron", sandbox.blowup(0, "init paper-sample").out);
    for threads in [1, 3] {
        let changes =
            "--set space.degree=5 --set space.tolerance=0.3 --set estimator=guaranteed --set limits.steps=6";
        sandbox.blowup(3, &format!("run b.ron --out {threads} --threads {threads} {changes}"));
    }
    assert_eq!(sandbox.steps("1"), sandbox.steps("3"));
}

#[test]
fn every_shipped_config_is_valid() {
    let sandbox = Sandbox::new();
    let paths = fs::read_dir(checkout("configs")).unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.is_file()) {
        expect(0, sandbox.command("check").arg(&path)).mentions("is valid");
    }
    assert_eq!(sandbox.blowup(0, "init").out, fs::read_to_string(checkout("configs/point.ron")).unwrap());
    sandbox.blowup(0, "completions bash").mentions("--estimators");
}

#[test]
fn compare_shows_both_comparisons() {
    let sandbox = Sandbox::new();
    sandbox.write("m.ron", sandbox.blowup(0, "init manufactured").out);
    // On the shared solution, an unknown constant makes all estimators use the paper's recursion.
    let command = "compare m.ron --estimators guaranteed,demlow-kopteva,nochetto --out o --set stop.time=0.1 \
                   --set stability=Lipschitz";
    sandbox.blowup(0, command).mentions("effectivity");
    let rows = sandbox.rows("o/compare.csv");
    let (same, own) = rows.split_at(3);
    for (same, own) in same.iter().zip(own) {
        assert_eq!((same["solution"].as_str(), own["solution"].as_str()), ("same", "own"));
        assert_eq!((&same["norm"], &same["true_error"]), (&rows[0]["norm"], &rows[0]["true_error"]));
        assert!([same, own].iter().all(|row| row["effectivity"].parse::<f64>().unwrap() >= 1.0));
        assert_eq!(
            own["bound"].parse(),
            Ok(number(&sandbox.summary(&format!("o/{}", own["estimator"]))["bound"]))
        );
    }
    assert_eq!(same[0]["bound"], own[0]["bound"]);
    assert_ne!(same[1]["bound"], same[0]["bound"]);
    assert_eq!((same[0]["constant"].as_str(), same[1]["constant"].as_str()), ("known", "unknown"));
    assert!(sandbox.read("o/compare.svg").contains("nochetto"));
    sandbox.blowup(2, command).mentions("--overwrite");
}

#[cfg(unix)]
#[test]
fn plugins_are_listed_and_checked() {
    let sandbox = Sandbox::new();
    sandbox.use_square(1.0, 1.0);
    sandbox.blowup(0, "plugins list --plugin-dir plugins").mentions("square").mentions("demlow-kopteva");
    sandbox.blowup(0, "plugins check plugins/square.ron");
    sandbox.blowup(0, "plugins check power --param exponent=2.5");
    sandbox.blowup(0, "plugins check green-1d").mentions("effectivity");
    sandbox.blowup(2, "plugins check power --param exponant=2.5").mentions("exponent");

    // A plugin that was found through --plugin-dir is found again without it.
    sandbox.blowup(
        0,
        "run a.ron --out o --set problem.reaction=square --plugin-dir plugins --set stop.time=0.01",
    );
    sandbox.blowup(0, "check o/config.ron").mentions(&blowup_runtime::library_file("square"));

    sandbox.use_square(1.0, 0.5);
    sandbox.blowup(1, "plugins check plugins/square.ron").mentions("square");
}

/// Runs the tutorial's commands on its config, as a reader would.
#[cfg(unix)]
#[test]
fn the_tutorial_works() {
    let sandbox = Sandbox::new();
    let page = include_str!("../../docs/tutorial.md");
    let blocks = |kind| {
        page.split(kind).skip(1).map(|rest: &str| rest.split("```").next().unwrap()).collect::<String>()
    };
    sandbox.write("slab.ron", blocks("```ron"));
    let script = format!("set -e; blowup() {{ \"$0\" \"$@\"; }}\n{}", blocks("```sh"));
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &script, crate::sandbox::PROGRAM]).current_dir(sandbox.path(""));
    expect(0, &mut shell).mentions("exists for ever").mentions("reached the end time").mentions("Theorem");
    let findings: Vec<_> =
        sandbox.rows("out/slab-sweep/sweep.csv").iter().map(|row| row["finding"].clone()).collect();
    assert_eq!(findings, ["exists_forever", "exists_forever", "blows_up", "blows_up"]);
}
