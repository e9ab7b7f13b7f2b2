//! Descriptors, names and the search path.

use std::fs;
use std::path::Path;

use blowup_model::Shape;
use blowup_runtime::{BuiltIn, Kind, Registry, Setting, library_file};

use crate::{assert_fails, find, find_in, lipschitz, parameters, square, two_cells};

#[test]
fn every_stock_plugin_loads_from_the_library_beside_the_program() {
    let plugins: Vec<_> = blowup_stock::registry(&[]).unwrap().list().into_iter().flatten().collect();
    let stock: Vec<_> = plugins.iter().filter(|plugin| plugin.descriptor_path().is_none()).collect();
    assert_eq!(stock.len(), blowup_stock::BUILT_IN.len());
    for plugin in stock {
        let (descriptor, given) = (plugin.descriptor(), plugin.example_parameters());
        let setting = Setting::unit_cube(descriptor.dimensions[0]);
        let name = match descriptor.kind {
            Kind::Reaction => plugin.reaction(&given, &setting).unwrap().name().to_owned(),
            Kind::Estimator => plugin.estimator(&given, &setting).unwrap().name().to_owned(),
        };
        assert_eq!(name, descriptor.name);
        assert!(plugin.origin().ends_with(&library_file(&descriptor.library)), "{plugin}");
        assert!(descriptor.parameters.iter().all(|parameter| !parameter.help.is_empty()));
    }
}

#[test]
fn the_linked_copy_serves_until_a_library_is_on_the_search_path() {
    let descriptor = blowup_plugin_power::DESCRIPTOR.replace("blowup_plugin_power", "elsewhere").leak();
    let built_in = [BuiltIn { descriptor, entry: &blowup_plugin_power::PLUGIN }];
    let directory = tempfile::tempdir().unwrap();
    let load = || {
        let registry = Registry::new(&[directory.path().to_owned()], &built_in).unwrap();
        let plugin = registry.find("power", None, Path::new("")).unwrap();
        let reaction = plugin.reaction(&parameters("exponent = 2"), &square()).unwrap();
        assert_eq!(lipschitz(&*reaction, 1.0, 2.0), Ok(3.0));
        plugin.provenance().unwrap()
    };
    let linked = load();
    assert_eq!((linked.origin.as_str(), linked.sha256.len(), linked.stock), ("built-in", 64, true));

    let copy = directory.path().canonicalize().unwrap().join(library_file("elsewhere"));
    fs::copy(find("power").origin(), &copy).unwrap();
    assert_eq!(Path::new(&load().origin), copy);
}

#[test]
fn names_are_forgiving_and_mistakes_get_a_suggestion() {
    let registry = blowup_stock::registry(&[]).unwrap();
    let find = |name: &str, kind| registry.find(name, Some(kind), Path::new(""));
    for name in ["Demlow_Kopteva", "DEMLOW–KOPTEVA", " demlow kopteva"] {
        assert_eq!(find(name, Kind::Estimator).unwrap().descriptor().name, "demlow-kopteva");
    }
    assert_fails(find("powr", Kind::Reaction), &["no reaction plugin `powr`", "did you mean `power`"]);
    assert_fails(find("zzz", Kind::Reaction), &["power, exponential"]);
    assert_fails(
        find("power", Kind::Estimator),
        &["reaction plugin `power`", "cannot serve as the estimator"],
    );
    assert_fails(find("no/such.ron", Kind::Reaction), &["cannot read", "such.ron"]);
    assert_fails(blowup_stock::registry(&["no/such".into()]), &["plugin directory no/such"]);
}

#[test]
fn descriptors_are_found_by_name_path_or_directory_and_shadow_stock_ones() {
    let directory = tempfile::tempdir().unwrap();
    let text = blowup_plugin_nochetto::DESCRIPTOR.replace("0.1.0", "7.0").replace('\n', "\r\n");
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    fs::write(directory.path().join("mine.ron"), utf16).unwrap();
    fs::write(directory.path().join("config.ron"), "(problem: ()) // library: none").unwrap();
    for name in ["nochetto", "mine.ron", "./mine.ron", "."] {
        let provenance = find_in(&directory, name).unwrap().provenance().unwrap();
        assert_eq!((provenance.version.as_str(), provenance.stock), ("7.0", false));
    }
    let listed = blowup_stock::registry(&[directory.path().to_owned()]).unwrap().list();
    assert_eq!(
        listed.iter().filter(|found| found.as_ref().unwrap().descriptor().name == "nochetto").count(),
        1
    );
}

#[test]
fn descriptors_are_forgiven_what_configs_are_and_their_errors_show_the_line() {
    let directory = tempfile::tempdir().unwrap();
    let saved = |text: &str| {
        let utf32: Vec<u8> = text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
        fs::write(directory.path().join("mine.ron"), utf32).unwrap();
        find_in(&directory, "mine.ron")
    };
    let clean = blowup_plugin_nochetto::DESCRIPTOR;
    let pasted =
        clean.replace("\"nochetto\"", "“nochetto”").replace("Estimator", "ESTIMATOR").replace(": 1", ": 1.0");
    assert_eq!(saved(&pasted.replace('\n', "\r")).unwrap().descriptor(), find("nochetto").descriptor());
    assert_fails(
        saved(&clean.replace("Estimator", "Estimater")),
        &["mine.ron:3:", "kind: Estimater,", "^^^^^^^^^"],
    );
}

#[test]
fn faulty_descriptors_are_named_and_never_passed_over() {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join(library_file("text")), "abc").unwrap();
    let edited = |from: &str, to: &str| {
        fs::write(
            directory.path().join("nochetto.ron"),
            blowup_plugin_nochetto::DESCRIPTOR.replace(from, to),
        )
        .unwrap();
        find_in(&directory, "nochetto")
    };
    for (from, to, hint) in [
        ("abi_version: 1", "abi_version: 2", "ABI version 2"),
        ("parameters", "paramters", "did you mean `parameters`"),
        ("kind: Estimator,", "kind: Estimator", "nochetto.ron:4:"),
        ("default: 1", "default: [1]", "takes a finite number"),
        ("blowup_plugin_nochetto", "absent", "build it"),
        ("blowup_plugin_nochetto", "text", "cannot load"),
        ("blowup_plugin_nochetto", "blowup_plugin_power", "symbol `blowup_plugin_nochetto`"),
        (
            "blowup_plugin_nochetto\"",
            "blowup_plugin_power\", symbol: \"blowup_plugin_power\"",
            "holds no estimator",
        ),
        ("parameters", "dimensions: [1, 3], parameters", "has dimension 2"),
        ("parameters", "shapes: [Cube], parameters", "shape Simplex"),
        ("parameters", "degrees: (1, 2), parameters", "degrees 1 to 2"),
    ] {
        let setting = Setting { shape: Shape::Simplex, degree: Some(3), ..square() };
        assert_fails(
            edited(from, to).and_then(|plugin| plugin.estimator(&parameters(""), &setting)),
            &["nochetto", hint],
        );
    }
    // A degree that is chosen during the run is checked then.
    let estimator =
        edited("parameters", "degrees: (1, 2), parameters").unwrap().estimator(&parameters(""), &square());
    assert_fails(estimator.unwrap().estimate(&two_cells(), &mut [0.0; 2]), &["degrees 1 to 2"]);

    // The digest of "abc" in FIPS 180.
    let hash = edited("blowup_plugin_nochetto", "text").unwrap().provenance().unwrap().sha256;
    assert_eq!(hash, "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
}
