//! No command replaces or removes a file that the program did not write.

use crate::sandbox::{SINE, Sandbox};

const SHORT: &str = "--set stop.time=0.01";

#[test]
fn a_users_config_stays_as_it_is() {
    let sandbox = Sandbox::new();
    let mine = format!("// My notes.\n{SINE}");
    sandbox.write("config.ron", &mine);
    sandbox.blowup(0, &format!("run config.ron --out . {SHORT}")).mentions("config.full.ron");
    sandbox.blowup(0, "run config.ron --out . --resume --set stop.time=0.02");
    sandbox.blowup(0, "run a.ron --out . --overwrite --set stop.time=0.03");
    assert_eq!(sandbox.read("config.ron"), mine);
    assert!(sandbox.read("config.full.ron").contains("time: 0.03"));
}

#[test]
fn the_copy_of_a_config_is_replaced_until_it_is_edited() {
    let sandbox = Sandbox::new();
    sandbox.blowup(0, &format!("run a.ron --out o {SHORT}"));
    sandbox.blowup(0, "run a.ron --out o --overwrite --set stop.time=0.02");
    let edited = sandbox.read("o/config.ron").replace("time: 0.02", "time: 0.03");
    sandbox.write("o/config.ron", &edited);
    sandbox.blowup(0, "run o/config.ron --out o --resume");
    assert_eq!(sandbox.summary("o")["time"], 0.03);
    assert_eq!(sandbox.read("o/config.ron"), edited);
}

#[test]
fn a_users_file_with_the_name_of_a_result_is_refused() {
    let sandbox = Sandbox::new();
    let commands = [
        ("run a.ron", "summary.json steps.csv report.html checkpoint.bin solution.pvd solution-0007.vtu"),
        ("run a.ron", "plots plots/norm.svg"),
        ("sweep a.ron --vary problem.diffusion=1", "sweep.csv sweep.svg cases/diffusion=1/log.txt"),
        ("compare a.ron --estimators green-1d", "compare.csv compare.svg green-1d/report.html"),
    ];
    for (command, names) in commands {
        for name in names.split(' ') {
            let out = name.replace('/', "-");
            sandbox.write(&format!("{out}/{name}"), "mine");
            sandbox.write(&format!("{out}/.lock"), "mine too");
            sandbox.blowup(2, &format!("{command} --out {out} --overwrite {SHORT}")).mentions(name);
            assert_eq!(sandbox.read(&format!("{out}/{name}")), "mine");
            assert_eq!(sandbox.read(&format!("{out}/.lock")), "mine too");
        }
    }
}

#[test]
fn a_name_that_the_run_does_not_need_is_no_obstacle() {
    let sandbox = Sandbox::new();
    let names = ["report.html", "solution.pvd", "solution-0000.vtu", "plots/norm.svg", "probes.csv"];
    names.iter().for_each(|name| sandbox.write(&format!("o/{name}"), "mine"));
    for option in ["", "--overwrite", "--resume"] {
        sandbox.blowup(
            0,
            &format!("run a.ron --out o {option} {SHORT} --set output=(pictures:false,report:false)"),
        );
    }
    assert!(names.iter().all(|name| sandbox.read(&format!("o/{name}")) == "mine"));
}

#[test]
fn overwriting_leaves_nothing_of_the_earlier_run() {
    let sandbox = Sandbox::new();
    sandbox.blowup(0, "run a.ron --out o --set output.growth=2");
    sandbox.write("o/checkpoint.bin", "damaged");
    sandbox.blowup(
        0,
        &format!("run a.ron --out o --overwrite {SHORT} --set output=(pictures:false,report:false)"),
    );
    for name in
        ["report.html", "solution-0000.vtu", "solution-0003.vtu", "plots/norm.svg", "plots/last-mesh.svg"]
    {
        assert!(!sandbox.path("o").join(name).exists(), "{name}");
    }
}
