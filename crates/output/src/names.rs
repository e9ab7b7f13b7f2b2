//! The names in the output directory of a run.

/// What the run established.
pub const SUMMARY: &str = "summary.json";
/// One row for each step.
pub const STEPS: &str = "steps.csv";
/// The solution at `output.probes` after each step.
pub const PROBES: &str = "probes.csv";
/// The config with every default filled in.
pub const CONFIG: &str = "config.ron";
/// The same, where the first name is taken by a user's file.
pub const CONFIG_ELSEWHERE: &str = "config.full.ron";
/// The report.
pub const REPORT: &str = "report.html";
/// The state to resume from.
pub const CHECKPOINT: &str = "checkpoint.bin";
/// What `blowup verify` checks.
pub const CERTIFICATE: &str = "certificate.json";
/// The theorem that it has proved.
pub const PROOF: &str = "proof.json";
/// The index of the ParaView files.
pub const SOLUTION: &str = "solution.pvd";
/// The directory of the report's figures.
pub const PLOTS: &str = "plots";

/// The report's plots of the steps.
pub(crate) const HISTORY_FIGURES: [&str; 8] =
    ["norm", "probes", "rate", "step", "degree", "cell-size", "unknowns", "shares"];
/// Its figures of the start.
pub(crate) const FIRST_FIGURES: [&str; 3] = ["first-solution", "first-mesh", "first-profile"];
/// Its figures of the end.
pub(crate) const LAST_FIGURES: [&str; 7] = [
    "last-solution",
    "last-mesh",
    "zoom-solution",
    "zoom-mesh",
    "last-estimator",
    "last-error",
    "last-profile",
];

/// Whether a report could have written a figure with this file name.
pub(crate) fn is_figure(name: &str) -> bool {
    let mut known = HISTORY_FIGURES.iter().chain(&FIRST_FIGURES).chain(&LAST_FIGURES);
    name.strip_suffix(".svg").is_some_and(|stem| known.any(|&name| name == stem))
}

/// The name of the ParaView file with this number.
pub(crate) fn picture(number: usize) -> String {
    format!("solution-{number:04}.vtu")
}

/// The number of the ParaView file with this name, if a run could have written it.
pub(crate) fn picture_number(name: &str) -> Option<usize> {
    let number = name.strip_prefix("solution-")?.strip_suffix(".vtu")?.parse::<u32>().ok()? as usize;
    (picture(number) == name).then_some(number)
}
