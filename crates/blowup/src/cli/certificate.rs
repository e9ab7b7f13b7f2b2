//! `output.certificate`, and `blowup verify`.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::time::Instant;

use blowup_certify::{ACCURACY, Goal, Request, certify};
use blowup_driver::Run;
use blowup_output::{names, number, write_atomic};
use blowup_records::{Finding, Outcome, Stopped};
use blowup_verify::certificate::{Certificate, MOST_BYTES, Readings};
use blowup_verify::{Fate, Rejection, Theorem};
use clap::ValueHint;

use super::console::{self, Ticker};
use super::{Status, directory, signals};
use crate::Error;
use crate::setup::Setup;

/// About this many values of the run's last U go into the certificate, to be compared with u.
const READINGS: usize = 400;

#[derive(clap::Args)]
pub struct Arguments {
    /// The results of a run with `output.certificate: true`
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    directory: PathBuf,
    /// Print nothing but errors
    #[arg(long, short)]
    quiet: bool,
}

/// What the run has found, or else what it set out to find, and the time that goes with that.
fn goal(setup: &Setup, outcome: &Outcome, reached: f64) -> (Goal, f64) {
    match (outcome.finding, setup.config.settings.stop.time) {
        (_, Some(end)) if outcome.stopped == Some(Stopped::EndTime) => (Goal::Existence, end),
        (Finding::BlowsUp | Finding::Quenches, _) => (Goal::Runaway, reached),
        (Finding::ExistsForever, _) => (Goal::Forever, reached),
        _ if outcome.stopped == Some(Stopped::NormReached) => (Goal::Existence, reached),
        (_, Some(end)) => (Goal::Existence, end),
        (_, None) => (Goal::Runaway, reached),
    }
}

fn readings(run: &Run) -> Option<Readings> {
    let picture = run.picture(READINGS.div_ceil(run.cell_count()).max(2))?;
    let values = picture.points.iter().zip(&picture.values).map(|(point, &value)| [point[0], value]);
    let stride = (picture.values.len() / READINGS).max(1);
    Some(Readings { time: picture.time, values: values.step_by(stride).collect() })
}

/// Writes the certificate of a run that has finished, and says in `outcome` what kept it from that. The
/// run's limits count from `started`.
pub fn write(
    setup: &Setup,
    run: &Run,
    outcome: &mut Outcome,
    directory: &Path,
    started: Instant,
    ticker: &mut Ticker,
) -> Result<(), Error> {
    let failed = |cause| Error::Failed(format!("no certificate could be made: {cause}"));
    let statement = setup.statement().map_err(failed)?;
    directory::remove(&directory.join(names::CERTIFICATE))?;
    if !blowup_output::is_foreign(&directory.join(names::PROOF)) {
        directory::remove(&directory.join(names::PROOF))?;
    }
    let unfinished = "The certificate is made once the run has finished.".to_owned();
    if outcome.stopped.map(Status::of) != Some(Status::Finished) {
        outcome.notes.push(unfinished);
        return Ok(());
    }
    let (goal, time) = goal(setup, outcome, run.records().last().map_or(0.0, |last| last.t));
    let watch = &mut |time: f64| {
        ticker.progress(format_args!("certificate  t {}", number::nearest(time, 12)));
        !signals::interrupted() && started.elapsed().as_secs_f64() < setup.config.settings.limits.seconds
    };
    let request = Request { goal, time, accuracy: ACCURACY, readings: readings(run), watch };
    let certified = match certify(&statement, request) {
        Ok(certified) => certified,
        Err(blowup_certify::Error::NotCovered(cause)) => return Err(failed(cause)),
        Err(blowup_certify::Error::GivenUp) => {
            outcome.stopped =
                Some(if signals::interrupted() { Stopped::Interrupted } else { Stopped::Limit });
            outcome.notes.push("The steps are complete, but the certificate is not.".to_owned());
            return Ok(());
        }
    };
    let text = certified.to_json();
    if directory::size(directory) + text.len() as u64 > setup.config.output.file_size {
        outcome.stopped = Some(Stopped::Limit);
        outcome
            .notes
            .push(format!("The certificate's {} bytes do not fit within `limits.file_size`.", text.len()));
        return Ok(());
    }
    outcome
        .notes
        .extend(certified.shortfall.map(|cause| format!("The certificate shows only existence: {cause}.")));
    Ok(write_atomic(&directory.join(names::CERTIFICATE), text.as_bytes())?)
}

/// How to get from a finished run to a theorem, if the checker covers it.
pub fn hint(setup: &Setup, directory: &Path) -> Option<String> {
    let verify = format!("`blowup verify {}`", directory.display());
    if setup.config.output.certificate {
        let is_written = directory.join(names::CERTIFICATE).exists();
        return is_written
            .then(|| format!("{verify} checks the certificate, and states a theorem that assumes nothing."));
    }
    let advice = format!(
        "For a theorem that covers rounding too, add `--resume --set output.certificate=true`, then run {verify}."
    );
    setup.statement().is_ok().then_some(advice)
}

pub fn verify(arguments: &Arguments) -> Result<Status, Error> {
    let directory = &arguments.directory;
    let path = directory.join(names::CERTIFICATE);
    let proof = directory.join(names::PROOF);
    let file = File::open(&path).map_err(|cause| {
        let remedy = match cause.kind() {
            ErrorKind::NotFound if directory.is_dir() => {
                "; a run writes it with `--set output.certificate=true`"
            }
            ErrorKind::NotFound | ErrorKind::NotADirectory => "; give the directory of a run",
            _ => "",
        };
        Error::Input(format!("cannot read {}: {cause}{remedy}", path.display()))
    })?;
    if blowup_output::is_foreign(&proof) {
        return Err(Error::Input(format!(
            "{} is in the way, and blowup replaces only its own files",
            proof.display()
        )));
    }
    // Whatever happens next, no earlier proof may stand beside a certificate that has changed.
    directory::remove(&proof)?;
    let refuse = |cause: Rejection| Error::Failed(format!("{} proves nothing: {cause}", path.display()));
    Certificate::admit_size(file.metadata().map_or(0, |data| data.len())).map_err(refuse)?;
    let mut bytes = Vec::new();
    file.take(MOST_BYTES + 1).read_to_end(&mut bytes).map_err(|cause| Error::at("read", &path, cause))?;
    let certificate = Certificate::from_json(&bytes).map_err(refuse)?;
    drop(bytes);
    Ticker::new(arguments.quiet).note(format_args!("checking {} steps", certificate.steps.len()));
    let theorem = blowup_verify::check(&certificate).map_err(refuse)?;

    if !arguments.quiet {
        console::print(format_args!("{theorem}\n\nProved, with no assumptions: {}", proof.display()))?;
    }
    if contradicts_summary(&theorem, directory) {
        console::remark(format_args!("warning: the run's own {} contradicts this theorem", names::SUMMARY));
    }
    write_atomic(&proof, theorem.to_json().as_bytes())?;
    Ok(Status::Finished)
}

/// Whether the run has put the end of the solution at a time that the theorem excludes, as a faulty
/// estimator can make it do.
fn contradicts_summary(theorem: &Theorem, directory: &Path) -> bool {
    let text = std::fs::read(directory.join(names::SUMMARY)).unwrap_or_default();
    let summary: serde_json::Value = serde_json::from_slice(&text).unwrap_or_default();
    let end = |name: &str| summary["blowup_time"][name].as_f64();
    let ends_early = end("upper").is_some_and(|upper| upper <= theorem.exists_until);
    match theorem.fate {
        Fate::Unknown => ends_early,
        Fate::ExistsForever { .. } => end("upper").is_some(),
        Fate::BlowsUp { by } | Fate::Quenches { by } => {
            ends_early
                || end("lower").is_some_and(|lower| lower > by)
                || summary["finding"] == "exists_forever"
        }
    }
}
