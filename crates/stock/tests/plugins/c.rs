//! Plugins in C, built against today's header and against the frozen one of version 1.

use std::path::Path;
use std::process::Command;

use blowup_conformance::check_reaction;
use blowup_model::Region;
use blowup_runtime::{Plugin, library_file};
use tempfile::TempDir;

use crate::{assert_close, assert_fails, find_in, lipschitz, parameters, square, two_cells};

pub const CURRENT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../include");

/// Never edit the header there: it stands for the plugins that people have already built.
const FROZEN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/plugins/v1");

/// Builds a library in a new directory.
pub fn compile(name: &str, source: &str, include: &str, standard: &str) -> TempDir {
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(directory.path().join("source.c"), source).unwrap();
    let output = Command::new(std::env::var_os("CC").unwrap_or_else(|| "cc".into()))
        .args([
            standard,
            "-Wall",
            "-Wextra",
            "-Werror",
            "-shared",
            "-fPIC",
            "-fvisibility=hidden",
            "-I",
            include,
        ])
        .args(["source.c", "-lm", "-o", &library_file(name)])
        .current_dir(&directory)
        .output()
        .expect("these tests need a C compiler");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    directory
}

/// Builds one of the examples, after some replacements in its source.
fn example(name: &str, include: &str, edits: &[(&str, &str)]) -> (TempDir, Plugin) {
    let stem = Path::new(env!("CARGO_MANIFEST_DIR")).join("../plugin-abi/c").join(name);
    let source = std::fs::read_to_string(stem.with_extension("c")).unwrap();
    assert!(edits.iter().all(|(from, _)| source.contains(from)));
    let source = edits.iter().fold(source, |source, (from, to)| source.replace(from, to));
    let directory = compile(name, &source, include, "-std=c99");
    std::fs::copy(stem.with_extension("ron"), directory.path().join("plugin.ron")).unwrap();
    let plugin = find_in(&directory, name).unwrap();
    (directory, plugin)
}

#[test]
fn c_plugins_run() {
    for include in [CURRENT, FROZEN] {
        let (_directory, plugin) = example("residual", include, &[]);
        let estimator = plugin.estimator(&parameters("constant = 2"), &square()).unwrap();
        let mut indicators = [0.0; 2];
        assert_close(estimator.estimate(&two_cells(), &mut indicators).unwrap(), 20.0 * 10_f64.ln(), 1e-15);
        assert_close(indicators[1], 6.0 * 10_f64.ln(), 1e-15);
        assert!(estimator.traits().needs.jump_norms);
        assert_fails(plugin.estimator(&parameters("constant = -1"), &square()), &["`residual`", "positive"]);

        let (_directory, plugin) = example("cubic", include, &[]);
        let cubic = plugin.reaction(&parameters(""), &square()).unwrap();
        let report = check_reaction(&*cubic, &square());
        assert!(report.passed(), "{report}");
        assert_eq!(lipschitz(&*cubic, 1.0, 2.0), Ok(7.0));
        assert_eq!(cubic.minorant(1.0, -2.0, 1.0).unwrap().unwrap().offset, 8.0);
        assert_eq!(cubic.range(&[0.0; 5], &[1.0; 5]), Ok([f64::NEG_INFINITY, f64::INFINITY]));
        // A plugin of the first release gains what its 𝔏 allows. A region out of order reaches none.
        let regions = [[1.0, 2.0], [1.0, f64::NAN], [-1.0, 0.5]]
            .map(|u| Region::new([[0.0; 3]; 2], [0.0, f64::INFINITY], u));
        let mut slopes = [[0.0; 2]; 3];
        cubic.slope_ranges(&regions, &mut slopes).unwrap();
        let [first, last] =
            if include == FROZEN { [[-12.0, 12.0], [-3.0, 3.0]] } else { [[3.0, 12.0], [0.0, 3.0]] };
        assert_eq!(slopes, [first, Region::UNBOUNDED, last]);
    }
}

#[test]
fn faulty_tables_are_refused() {
    for (from, to, hint) in [
        ("BLOWUP_ABI_VERSION", "2", "ABI version 2"),
        ("blowup_plugin_cubic", "other", "symbol `blowup_plugin_cubic`"),
        ("sizeof(blowup_plugin)", "16", "too small"),
        ("sizeof table", "sizeof table - 8", "too small"),
        ("derivatives, lipschitz}", "derivatives, 1 ? NULL : lipschitz}", "lacks a function"),
        ("= BLOWUP_REACTION_POLYNOMIAL", "= BLOWUP_REACTION_ENCLOSES", "lacks that extension"),
        ("= slope_ranges}", "= 1 ? NULL : slope_ranges}", "lacks `slope_ranges`"),
        ("BLOWUP_GROWTH_POWER, 3", "BLOWUP_GROWTH_POWER, 1", "must exceed 1"),
    ] {
        let (_directory, plugin) = example("cubic", CURRENT, &[(from, to)]);
        assert_fails(plugin.reaction(&parameters(""), &square()), &["`cubic`", hint]);
    }
    let (_directory, plugin) = example("residual", CURRENT, &[("BLOWUP_NEEDS_JUMP_NORMS", "1 << 20")]);
    assert_fails(plugin.estimator(&parameters(""), &square()), &["`residual`", "cannot give"]);
}

#[test]
fn a_table_from_a_later_release_loads() {
    let longer = "static const struct { blowup_reaction known; double later; } table = \
                  {{sizeof table, traits, values, derivatives, lipschitz}, 1};";
    let original =
        "static const blowup_reaction table = {sizeof table, traits, values, derivatives, lipschitz};";
    let (_directory, plugin) = example("cubic", CURRENT, &[(original, longer), ("&table,", "&table.known,")]);
    assert_eq!(lipschitz(&*plugin.reaction(&parameters(""), &square()).unwrap(), 1.0, 2.0), Ok(7.0));
}

#[test]
#[cfg(target_os = "linux")]
fn a_damaged_library_is_refused_and_does_not_end_the_process() {
    let original =
        "static const blowup_reaction table = {sizeof table, traits, values, derivatives, lipschitz};";
    let calling = format!("void absent(void); BLOWUP_EXPORT void caller(void) {{ absent(); }} {original}");
    let (_directory, plugin) = example("cubic", CURRENT, &[(original, &calling)]);
    assert_fails(plugin.reaction(&parameters(""), &square()), &["cannot load", "absent"]);

    let (directory, plugin) = example("cubic", CURRENT, &[]);
    let path = directory.path().join(library_file("cubic"));
    let whole = std::fs::read(&path).unwrap();
    for length in [20, 100, 1000, whole.len() / 2] {
        std::fs::write(&path, &whole[..length]).unwrap();
        assert_fails(plugin.reaction(&parameters(""), &square()), &["cannot load", "truncated"]);
    }
}
