//! Telling this program's files from a user's files of the same name.
//!
//! A file is known by how it begins, so results stay recognisable when they are copied or moved, and so do
//! those of earlier releases.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// How much of a file is read to recognise it.
const BEGINNING_BYTES: u64 = 8192;

/// For each ending of a file name, text that the program puts at the start of such a file, and text that
/// follows soon. The first ending that fits counts. A command that writes a new kind of file adds it here.
const SIGNATURES: &[Signature] = &[
    Signature { ending: "summary.json", start: "{\n  \"format\": ", later: "\"stopped\"" },
    Signature { ending: "steps.csv", start: "step,t,k,r,dofs,h_min,", later: "" },
    Signature { ending: "probes.csv", start: "step,t,u(", later: "" },
    Signature { ending: "checkpoint.bin", start: "BLOWUPCK", later: "" },
    Signature { ending: "sweep.csv", start: "", later: ",finding,stopped,lower,upper,time," },
    Signature { ending: "compare.csv", start: "solution,estimator,constant,", later: "" },
    Signature { ending: "steps-same-solution.csv", start: "step,t,k,r,dofs,h_min,", later: "" },
    Signature { ending: "converge.csv", start: "level,h,k,p,r,", later: ",effectivity" },
    Signature { ending: "converge.tex", start: "% Convergence in ", later: ", with the estimator " },
    Signature { ending: "critical.json", start: "{\n  \"format\": ", later: "\"exists_forever\"" },
    Signature { ending: ".mtx", start: "%%MatrixMarket ", later: "\n% blowup: " },
    Signature { ending: "proof.json", start: "{", later: "\"blowup-proof\"" },
    Signature { ending: "certificate.json", start: "{", later: "\"blowup-certificate\"" },
    Signature { ending: "case.ron", start: "// Plugins ", later: "; mesh " },
    Signature { ending: ".sh", start: "#!/bin/sh\n#SBATCH --job-name=blowup-sweep\n", later: "" },
    Signature { ending: ".html", start: "<!DOCTYPE html>", later: " · blowup</title>" },
    Signature {
        ending: ".svg",
        start: r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="#,
        later: r#"role="img" font-family="Helvetica, Arial, sans-serif" font-size="12">"#,
    },
    Signature {
        ending: ".pvd",
        start: "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n",
        later: "",
    },
    Signature {
        ending: ".vtu",
        start: "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\"",
        later: "\n<FieldData>\n<DataArray type=\"Float64\" Name=\"TimeValue\"",
    },
];

struct Signature {
    ending: &'static str,
    start: &'static str,
    later: &'static str,
}

/// Whether something lies at `path` that this program did not write, and so must not replace or remove.
pub fn is_foreign(path: &Path) -> bool {
    if path.symlink_metadata().is_err() {
        return false;
    }
    let mut bytes = Vec::new();
    let mut read = || File::open(path)?.take(BEGINNING_BYTES).read_to_end(&mut bytes);
    if !path.is_file() || read().is_err() {
        return true;
    }
    // A power cut can leave a file empty or zeroed.
    if bytes.iter().all(|&byte| byte == 0) {
        return false;
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let text = String::from_utf8_lossy(&bytes);
    let signature = SIGNATURES.iter().find(|signature| name.ends_with(signature.ending));
    !signature.is_some_and(|signature| text.starts_with(signature.start) && text.contains(signature.later))
}
