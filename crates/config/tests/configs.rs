//! Configs as people save, type and mistype them.

use std::path::Path;

use blowup_config::{BoundaryConfig, Condition, Config, Document, DomainConfig, Error, Value, split_values};
use blowup_records::{Budget, Iteration};

const CLEAN: &str = r#"// A café's config
(
    problem: (
        domain: Box(min: [-5, -5], max: [5, 5], cells: [4, 6]),
        diffusion: 0.5,
        initial: "10*exp(-2*(x^2 + y^2))",
        reaction: (plugin: "power", params: (exponent: 2)),
    ),
    space: (degree: 8, tolerance: 1e-2),
    time: (degree: 1, first_step: 0.1, tolerance: 1e-3),
    stop: (time: 0.25, norm: 1e6),
)
"#;

fn document(bytes: impl AsRef<[u8]>) -> Result<Document, Error> {
    Document::from_bytes(bytes.as_ref(), "a.ron", Path::new("study"))
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Config, Error> {
    document(bytes)?.config()
}

fn with(assignments: &[&str]) -> Result<Config, Error> {
    let mut document = document(CLEAN)?;
    assignments.iter().try_for_each(|assignment| document.set("--set", assignment))?;
    document.config()
}

#[test]
fn values_and_defaults() {
    let config = read(CLEAN).unwrap();
    assert_eq!(
        config.problem.domain,
        DomainConfig::Box { min: vec![-5.0; 2], max: vec![5.0; 2], cells: vec![4, 6] }
    );
    assert_eq!(config.problem.reaction.params, [("exponent".to_owned(), Value::Number(2.0))]);
    assert_eq!((config.settings.time.first_step, config.settings.stop.norm), (Some(0.1), Some(1e6)));

    let least =
        read("(problem: (domain: Box(min: [0], max: [1]), initial: 0, reaction: exponential))").unwrap();
    assert_eq!(least.problem.domain, DomainConfig::Box { min: vec![0.0], max: vec![1.0], cells: vec![4] });
    assert_eq!((least.problem.diffusion, least.problem.initial.as_str()), (1.0, "0"));
    assert_eq!(least.settings, Default::default());
}

#[test]
fn every_way_of_saving_gives_the_clean_result() {
    let marked = format!("\u{feff}{CLEAN}");
    let utf16 =
        |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
    let mut files = vec![
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        CLEAN.chars().map(|c| c as u8).collect(),
        format!("#![enable(implicit_some)]\n{CLEAN}\u{1a}").into_bytes(),
    ];
    let edits = [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("[-5, -5]", "[−5, –5.0]"),
        ("1e-2", "1E−2"),
        ("    ", "\u{a0}\t"),
        ("\"power\"", "“power”"),
        ("0.25", "Some(.25) /* a /* nested */ comment */"),
        ("degree: 8", "degree: 8.0"),
        ("[4, 6]", "[4,6,]"),
    ];
    files.extend(edits.map(|(from, to)| CLEAN.replace(from, to).into_bytes()));
    for (index, file) in files.iter().enumerate() {
        assert_eq!(read(file), read(CLEAN), "file {index}");
    }
}

#[test]
fn mistakes_are_pointed_at() {
    let cases = [
        (
            "tolerance: 1e-2",
            "tolerence: 1e-2",
            "a.ron:9:24: space: unknown field `tolerence`; did you mean `tolerance`?",
        ),
        (
            "diffusion",
            "kappa",
            "a.ron:5:9: problem: unknown field `kappa`; did you mean `problem.diffusion`?",
        ),
        ("0.5", "0,5", "a.ron:5:20: problem.diffusion: this looks like a decimal comma"),
        ("[5, 5]", "[5,5, 5]", "a.ron:4:42: problem.domain.max: this looks like a decimal comma"),
        ("0.5", "-1", "a.ron:5:20: problem.diffusion: expected a positive number, found `-1`"),
        ("0.5", "1e999", "a.ron:5:20: problem.diffusion: a number must be finite"),
        ("0.5", "NaN", "a.ron:5:20: problem.diffusion: expected a number"),
        ("0.5,", "0.5", "a.ron:6:9: problem.diffusion: expected `,` or `)`"),
        ("degree: 8", "degree: 8, degree: 7", "a.ron:9:24: space.degree: this field is given twice"),
        ("degree: 8", "degree: 2.5", "a.ron:9:21: space.degree: expected a whole number"),
        ("[4, 6]", "[4]", "a.ron:4:56: problem.domain.cells: has 1 entries, but `min` has 2"),
        ("max: [5, 5]", "max: [5, -6]", "a.ron:4:41: problem.domain.max: must lie above"),
        ("Box", "Bxo", "a.ron:4:17: problem.domain: "),
        ("y^2))\"", "y^2))", "a.ron:6:18: problem.initial: this quote is not closed"),
        ("stop:", "digits: 5, stop:", "a.ron:11:13: digits: `digits` chooses `space` itself"),
        ("        initial", "//", "a.ron:3:14: problem: the field `initial` is missing"),
        ("1e6),\n)", "1e6),", "a.ron:2:1: this bracket is never closed"),
    ];
    for (from, to, expected) in cases {
        let message = read(CLEAN.replace(from, to)).unwrap_err().to_string();
        assert!(message.starts_with(expected), "{message}");
    }
    let latin: Vec<u8> = CLEAN.replace("^2", "²").chars().map(|c| c as u8).collect();
    assert!(read(latin).unwrap_err().to_string().contains("save the file as UTF-8"));
}

#[test]
fn later_errors_point_into_formulas() {
    let message = document(CLEAN).unwrap().error_in_text("problem.initial", 3, "no").to_string();
    let lines: Vec<_> = message.lines().collect();
    assert_eq!(lines[0], "a.ron:6:22: problem.initial: no");
    assert_eq!(lines[1].find("exp"), lines[2].find('^'));
}

#[test]
fn arguments_change_and_add_fields() {
    let config = with(&[
        "time.degree=3",
        "time.iteration=newton",
        "space.budget = Step",
        "problem.initial=(1-x^2)*sin(pi*y)",
        "problem.domain.cells[1]=9",
        "estimator.plugin=green-1d",
        "stop.time=None",
        "limits.memory=2GiB",
    ])
    .unwrap();
    let settings = &config.settings;
    assert_eq!((settings.time.degree, settings.time.iteration), (3, Iteration::Newton));
    assert_eq!(
        (settings.space.budget, settings.stop.time, settings.limits.memory),
        (Budget::Step, None, 2 << 30)
    );
    assert_eq!(config.problem.initial, "(1-x^2)*sin(pi*y)");
    assert_eq!(config.estimator.unwrap().plugin, "green-1d");
    assert!(matches!(config.problem.domain, DomainConfig::Box { cells, .. } if cells == [4, 9]));

    for (assignment, expected) in [
        ("time.degre=3", "--set: time: unknown field `degre`; did you mean `degree`?"),
        ("time.degree", "--set: expected KEY=VALUE"),
        ("time.tolerance=0,5", "--set: time.tolerance: expected a number, found a decimal comma"),
        ("time.degree.x=1", "--set: `1` is a single value"),
    ] {
        let message = with(&[assignment]).unwrap_err().to_string();
        assert!(message.starts_with(expected), "{message}");
    }
    assert_eq!(split_values("1, [2,3],\"a,b\",f(x,y)"), ["1", "[2,3]", "\"a,b\"", "f(x,y)"]);
}

#[test]
fn a_path_starts_from_where_it_is_named() {
    let here = std::env::current_dir().unwrap();
    let text = CLEAN.replace("Box(min: [-5, -5], max: [5, 5], cells: [4, 6])", "Gmsh(path: \"l.msh\")");
    assert_eq!(read(text).unwrap().problem.domain, DomainConfig::Gmsh(here.join("study/l.msh")));
    let argument = with(&["problem.domain=Gmsh(path: \"l.msh\")"]).unwrap();
    assert_eq!(argument.problem.domain, DomainConfig::Gmsh(here.join("l.msh")));
}

#[test]
fn size_and_nesting_are_limited() {
    assert!(read("[".repeat(100_000)).unwrap_err().to_string().contains("nested more than 32"));
    assert!(read("Some(".repeat(100_000)).unwrap_err().to_string().contains("nested more than 32"));
    assert!(read(" ".repeat(2 << 20)).unwrap_err().to_string().contains("at most 1048576 bytes"));
}

/// Whatever is accepted also reads back from its written form, which the `ron` crate can read too.
#[test]
fn damaged_configs_give_an_error_or_a_config_that_reads_back() {
    let pieces = [
        "(", ")", "[", "]", ",", ":", "\"", "\\", "/*", "//", "r#", "−", "π", "“", "1e308", "0", "None",
        "\n", "#![", "'", "=",
    ];
    let full =
        with(&["output.times=[0.2, 0.1]", "estimator=x\"\\", "limits.memory=123456"]).unwrap().to_string();
    assert!(ron::from_str::<ron::Value>(&full).is_ok());
    let mut random = fastrand::Rng::with_seed(7);
    let mut accepted = 0;
    for _ in 0..20_000 {
        let mut bytes = if random.bool() { CLEAN } else { &full }.as_bytes().to_vec();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..bytes.len());
            let end = (at + random.usize(..4)).min(bytes.len());
            match random.u8(..8) {
                0 => bytes[at] = random.u8(..),
                1 => bytes.truncate(at + 1),
                _ => drop(bytes.splice(at..end, pieces[random.usize(..pieces.len())].bytes())),
            }
        }
        let Ok(mut document) = document(&bytes) else { continue };
        document.error_in_text("problem.initial", random.usize(..40), "");
        if random.bool() {
            let key =
                ["time.degree=", "problem.initial=", "problem.domain.min[", "stop", ""][random.usize(..5)];
            let value: String =
                (0..random.usize(..4)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            document.set("--set", &format!("{key}{value}")).ok();
        }
        if let Ok(config) = document.config() {
            assert_eq!(read(config.to_string()), Ok(config));
            accepted += 1;
        }
    }
    assert!(accepted > 300, "only {accepted} configs were accepted");
}

#[test]
fn arguments_are_never_cut_short_or_refused_for_want_of_quotes() {
    let params = |assignments: &[&str]| with(assignments).unwrap().problem.reaction.params;
    assert_eq!(
        params(&["problem.reaction.params=(f: u^2/3)"]),
        [("f".to_owned(), Value::Text("u^2/3".into()))]
    );
    assert_eq!(params(&["problem.reaction.params.exponent=u//2"])[0].1, Value::Text("u//2".into()));
    assert!(with(&["problem.diffusion=4//2"]).is_err());

    let estimator = |assignments: &[&str]| with(assignments).unwrap().estimator.unwrap();
    assert_eq!(
        Path::new(&estimator(&["estimator=own/h.ron"]).plugin),
        std::path::absolute("own/h.ron").unwrap()
    );
    let spelled_out = estimator(&["estimator=\"nochetto\"", "estimator.params.constant=2"]);
    assert_eq!(spelled_out.to_string(), "(plugin: \"nochetto\", params: (constant: 2.0))");
}

#[test]
fn a_list_without_spaces_is_no_decimal_comma() {
    let text = CLEAN
        .replace("exponent: 2", "coefficients: [\n0,0,1,\n]")
        .replace("stop:", "output: (times: [0,0.01,0.02, 0.03]), stop:");
    let config = read(text).unwrap();
    assert_eq!(config.problem.reaction.params[0].1, Value::Numbers(vec![0.0, 0.0, 1.0]));
    assert_eq!(config.output.times, [0.0, 0.01, 0.02, 0.03]);
}

#[test]
fn parameters_reach_numbers_and_formulas() {
    let text = r#"(
        problem: (
            parameters: (h: "2*half", half: -0.5, ambient: 0.25),
            domain: Cylinder(radius: "pi", min: "h", max: 1),
            boundary: (z: Neumann("h^2*t"), rest: Robin(coefficient: "-h", ambient: "ambient")),
            initial: "ambient*r",
            reaction: exponential,
        ),
        stability: Lipschitz,
        output: (probes: [["ambient", 0]]),
    )"#;
    let mut document = document(text).unwrap();
    document.set("--set", "problem.parameters.half=-1.5").unwrap();
    let config = document.config().unwrap();
    let radius = std::f64::consts::PI;
    assert_eq!(
        config.problem.domain,
        DomainConfig::Cylinder { radius, inner: 0.0, min: -3.0, max: 1.0, cells: [4, 4] }
    );
    let parts = vec![
        ("z".to_owned(), Condition::Neumann("(-3.0)^2*t".into())),
        ("rest".to_owned(), Condition::Robin { coefficient: 3.0, ambient: "0.25".into() }),
    ];
    assert_eq!(config.problem.boundary, BoundaryConfig::Parts(parts));
    assert_eq!(config.output.probes, [[0.25, 0.0]]);
    assert_eq!(
        read(config.to_string()).unwrap().to_string().lines().count() + 1,
        config.to_string().lines().count()
    );
    assert_eq!(read(config.to_string()).unwrap().problem.boundary, config.problem.boundary);

    document.set("--set", "problem.parameters.ambeint=1").unwrap();
    assert!(document.config().unwrap_err().to_string().contains("did you mean `ambient`"));
    assert!(read(text.replace("-0.5", "\"h\"")).unwrap_err().to_string().contains("in terms of itself"));
}
