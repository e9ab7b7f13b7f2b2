//! Lists the example configs that `blowup init` can print.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let variable = |name| env::var_os(name).ok_or_else(|| io::Error::other(format!("{name} is not set")));
    let configs = Path::new(&variable("CARGO_MANIFEST_DIR")?).join("../../configs");
    println!("cargo::rerun-if-changed={}", configs.display());
    let mut examples = Vec::new();
    for entry in fs::read_dir(configs)? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "ron") {
            let text = fs::read_to_string(&path)?;
            // A config that names a mesh file is of no use without that file.
            if !text.contains("domain: Gmsh") {
                examples.push((path.file_stem().unwrap_or_default().to_string_lossy().into_owned(), text));
            }
        }
    }
    examples.sort();
    fs::write(Path::new(&variable("OUT_DIR")?).join("examples.rs"), format!("&{examples:?}"))
}
