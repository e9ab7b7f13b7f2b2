//! `blowup matrices`: M and K of a mesh, as Matrix Market files.

use std::path::{Path, PathBuf};

use blowup_config::Document;
use blowup_driver::Progress;
use blowup_fem::{Element, Field, Matrices, Space};
use blowup_geometry::Mesh;
use blowup_output::{names, write_atomic};
use blowup_records::Stopped;
use blowup_runtime::Registry;
use sprs::CsMat;

use super::checkpoint::Checkpoint;
use super::console::{self, Ticker};
use super::{Status, directory, signals};
use crate::Error;
use crate::setup::Setup;

const MASS: &str = "mass.mtx";
const STIFFNESS: &str = "stiffness.mtx";
const SOLUTION: &str = "solution.mtx";

/// The memory for one entry of a cell's matrices: as triplets, in the products of the assembly, and as text.
const BYTES_PER_ENTRY: u64 = 120;

#[derive(clap::Args)]
pub struct Arguments {
    /// The directory of a run, for its last mesh; or a config, for the mesh that it gives
    #[arg(value_name = "RUN", value_hint = clap::ValueHint::AnyPath)]
    source: PathBuf,
    /// Solve again, and take the mesh of the first step that ends at this time or later
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    time: Option<f64>,
    /// The directory for the files [default: that of the run, or one in out/ named after the config]
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
}

pub fn command(arguments: &Arguments, plugins: &Registry) -> Result<Status, Error> {
    let Arguments { source, time, out } = arguments;
    let is_run = source.is_dir();
    let config = if is_run { config_of_run(source) } else { source.clone() };
    let mut setup = Setup::new(Document::load(&config)?, plugins)?;
    let degree = setup.start()?.settings().space.degree;
    let stem = source.file_stem().unwrap_or_default().to_string_lossy();
    let usual = if is_run { source.clone() } else { Path::new("out").join(format!("{stem}-matrices")) };
    let out = out.as_ref().unwrap_or(&usual);
    directory::refuse_foreign(out, &[MASS, STIFFNESS, SOLUTION])?;

    let solution = match time {
        Some(time) => Some(solve_until(&setup, *time)?),
        None if is_run => Some(last_solution(&mut setup, source)?),
        None => None,
    };
    let space = match &solution {
        Some(Solution { field, .. }) => Space::new(field.mesh(), field.element()),
        None => Space::new(&Mesh::new(&setup.domain), Element::of(&setup.domain, degree)),
    };
    let cells = space.mesh().cell_count();
    let bytes = (cells * space.element().modes().pow(2)) as u64 * BYTES_PER_ENTRY;
    if bytes > setup.config.settings.limits.memory {
        let cause =
            format!("the matrices of {cells} cells may take {} MB; raise this limit", bytes / 1_000_000);
        return Err(setup.document.error_at("limits.memory", cause).into());
    }
    let matrices = signals::abandonable(|| Matrices::assemble(&space));

    let _lock = directory::claim(out)?;
    let when = solution.as_ref().map_or(String::new(), |solution| format!(" at t = {}", solution.time));
    let mesh =
        format!("{} unknowns of degree {} on {cells} cells{when}", space.dimension(), space.element().degree);
    write(&out.join(MASS), &format!("M, for {mesh}"), &matrices.mass)?;
    write(&out.join(STIFFNESS), &format!("K, for {mesh}"), &matrices.stiffness)?;
    match solution {
        Some(Solution { field, .. }) => {
            let unknowns = Matrices::unknowns(&space, &field, 0);
            let count = unknowns.len();
            let column = CsMat::new_csc((count, 1), vec![0, count], (0..count).collect(), unknowns);
            write(&out.join(SOLUTION), &format!("U, for {mesh}"), &column)?;
        }
        None => directory::remove(&out.join(SOLUTION))?,
    }
    console::print(format_args!("{mesh}\nResults: {} and {STIFFNESS}", out.join(MASS).display()))?;
    Ok(Status::Finished)
}

fn config_of_run(directory: &Path) -> PathBuf {
    let elsewhere = directory.join(names::CONFIG_ELSEWHERE);
    if elsewhere.exists() { elsewhere } else { directory.join(names::CONFIG) }
}

struct Solution {
    time: f64,
    field: Field,
}

fn last_solution(setup: &mut Setup, directory: &Path) -> Result<Solution, Error> {
    let no_step = || Error::Input(format!("{} holds no checkpoint with a step", directory.display()));
    let state = Checkpoint::state_on_domain(directory, setup)?.ok_or_else(no_step)?;
    setup.config.settings.stop = Default::default();
    let run = setup.resume(state)?;
    let (last, field) = run.records().last().zip(run.solution()).ok_or_else(no_step)?;
    Ok(Solution { time: last.t, field: field.clone() })
}

/// A run takes the same steps every time, so this finds the mesh of any of its pictures again.
fn solve_until(setup: &Setup, time: f64) -> Result<Solution, Error> {
    if !(0.0..f64::INFINITY).contains(&time) {
        return Err(Error::Input(format!("--time: expected a time that is not negative, found {time}")));
    }
    let output = &setup.config.output;
    let mut run = setup.start()?;
    run.set_interrupt(signals::interrupt());
    let mut ticker = Ticker::new(false);
    let mut found = None;
    let mut reached = 0.0;
    // With `digits`, the run may yet start over.
    while found.is_none() || setup.config.settings.digits.is_some() {
        run.set_pause(output.times.iter().copied().find(|&pause| output.pictures && pause > reached));
        match run.advance_watched(&mut |_| ()).map_err(|error| setup.explain(error))? {
            Progress::Step(record) => {
                ticker.step(&record);
                reached = record.t;
                if found.is_none() && reached >= time {
                    let (time, field) =
                        if time == 0.0 { (0.0, run.initial_solution()) } else { (reached, run.solution()) };
                    found = field.map(|field| Solution { time, field: field.clone() });
                }
            }
            Progress::Restarted => (found, reached) = (None, 0.0),
            Progress::Finished(Stopped::Interrupted) => return Err(Error::Failed("interrupted".into())),
            Progress::Finished(_) => break,
        }
    }
    found.ok_or_else(|| Error::Input(format!("--time: the run ends at t = {reached}, before {time}")))
}

fn write(path: &Path, description: &str, matrix: &CsMat<f64>) -> Result<(), Error> {
    let mut bytes = Vec::new();
    sprs::io::write_matrix_market_to_bufwrite(&mut bytes, matrix)
        .map_err(|cause| Error::at("write", path, cause))?;
    // Comments follow the first line.
    let second_line = bytes.iter().position(|&byte| byte == b'\n').map_or(0, |end| end + 1);
    bytes.splice(second_line..second_line, format!("% blowup: {description}\n").into_bytes());
    Ok(write_atomic(path, &bytes)?)
}
