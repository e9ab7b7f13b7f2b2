//! `blowup run` and `blowup check`.

use std::path::Path;
use std::time::Instant;

use blowup_driver::{Progress, Run};
use blowup_output::{
    ConfigCopy, Summary, Verdict, foreign_obstacle, holds_results, names, remove_partial_files,
    remove_results,
};
use blowup_records::{StepRecord, Stopped};
use blowup_runtime::Registry;

use super::checkpoint::Checkpoint;
use super::console::{self, Ticker};
use super::recorder::Recorder;
use super::{Input, Output, Status, certificate, directory, signals};
use crate::Error;
use crate::results::describe_domain;
use crate::setup::Setup;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
    /// Continue from the directory's checkpoint; `stop`, `limits` and `output` may have changed
    #[arg(long, conflicts_with = "overwrite")]
    resume: bool,
}

/// What to do about results that are already in the directory.
#[derive(Clone, Copy, PartialEq)]
pub enum Existing {
    Refuse,
    Overwrite,
    Resume,
}

/// A run that has started, however it ended.
pub struct Ending {
    pub summary: Summary,
    pub records: Vec<StepRecord>,
    pub verdict: Verdict,
    /// What stopped the run, or kept its files from being written.
    pub error: Option<Error>,
}

pub fn check(input: &Input, plugins: &Registry) -> Result<Status, Error> {
    let setup = Setup::new(input.document()?, plugins)?;
    setup.start()?;
    console::print(format_args!("{} is valid: {}", input.config.display(), describe_domain(&setup.domain)))?;
    for record in setup.plugins.iter().map(|plugin| &plugin.record) {
        console::print(format_args!(
            "  {} {} {} ({})",
            record.kind, record.name, record.version, record.origin
        ))?;
    }
    setup.notes.iter().try_for_each(|note| console::print(format_args!("note: {note}")))?;
    Ok(Status::Finished)
}

pub fn command(arguments: &Arguments, plugins: &Registry) -> Result<Status, Error> {
    let Arguments { input, output, resume } = arguments;
    let existing = match (resume, output.overwrite) {
        (true, _) => Existing::Resume,
        (_, true) => Existing::Overwrite,
        _ => Existing::Refuse,
    };
    let directory = output.directory(input, "");
    let setup = signals::abandonable(|| Setup::new(input.document()?, plugins))?;
    let mut ending = execute(&setup, &directory, existing, &input.title(), output.quiet)?;
    let status = Status::of(ending.summary.stopped);
    if !output.quiet {
        if status == Status::Finished {
            ending.verdict.details.extend(certificate::hint(&setup, &directory).map(|hint| ("Proof", hint)));
        }
        let report = directory.join(names::REPORT);
        let place = if setup.config.output.report && report.exists() { &report } else { &directory };
        let printed = console::print(format_args!("{}\n\nResults: {}", ending.verdict, place.display()));
        // After a hangup there is no terminal to print to.
        printed.or_else(|error| if signals::interrupted() { Ok(()) } else { Err(error) })?;
    }
    let resume = if output.overwrite { "use --resume in place of --overwrite" } else { "add --resume" };
    match ending.summary.stopped {
        Stopped::Limit => {
            console::remark(format_args!("The run met a limit. To continue, raise it and {resume}."))
        }
        Stopped::Interrupted => {
            console::remark(format_args!("The run was interrupted. To continue, {resume}."))
        }
        _ => {}
    }
    ending.error.map_or(Ok(status), Err)
}

/// Runs `setup` and writes all its files.
pub fn execute(
    setup: &Setup,
    directory: &Path,
    existing: Existing,
    title: &str,
    quiet: bool,
) -> Result<Ending, Error> {
    let started = Instant::now();
    let mut ticker = Ticker::new(quiet);
    let resumed =
        if existing == Existing::Resume { Checkpoint::own_defaults(directory, setup)? } else { None };
    let setup = resumed.as_ref().unwrap_or(setup);
    // Bad input is found before the directory is touched.
    let mut run = signals::abandonable(|| setup.start())?;
    let _lock = directory::claim(directory)?;
    refuse_foreign_results(setup, directory)?;
    let config_copy = ConfigCopy::in_directory(directory);
    let (mut checkpoint, mut notes) = starting_point(setup, directory, existing)?;
    if let Some(state) = checkpoint.state.take() {
        run = setup.resume(state)?;
    }
    if existing == Existing::Resume {
        match run.records().last() {
            Some(last) => ticker.note(format_args!("resuming after step {}, at t = {}", last.step, last.t)),
            None => ticker.note("no step has been saved yet; starting from t = 0"),
        }
    }
    // These come again with the verdict, but a mistake should not have to wait for it.
    setup.notes.iter().for_each(|note| ticker.note(format_args!("note: {note}")));
    config_copy.remark().inspect(|remark| ticker.note(remark));
    run.set_interrupt(signals::interrupt());
    let mut recorder = Recorder::open(directory, setup, &run, checkpoint, config_copy, started)?;

    let stopped = advance(setup, &mut run, &mut recorder, &mut ticker, &mut notes);

    // Each file is tried whatever became of the others, the most valuable first.
    let mut outcome = run.outcome();
    outcome.stopped = Some(*stopped.as_ref().unwrap_or(&Stopped::Failed));
    outcome.notes.extend(notes);
    let mut error = stopped.err().or(recorder.save(&run).err());
    let blame = |outcome: &mut blowup_records::Outcome, error: &Error| {
        outcome.stopped = Some(Stopped::Failed);
        outcome.notes.push(error.to_string());
    };
    error.iter().for_each(|error| blame(&mut outcome, error));
    // The run's own results stand, whatever becomes of its certificate.
    let write_certificate = || certificate::write(setup, &run, &mut outcome, directory, started, &mut ticker);
    let certificate_error = setup.config.output.certificate.then(write_certificate).and_then(Result::err);
    outcome.notes.extend(certificate_error.iter().map(Error::to_string));
    drop(ticker);
    if let Err(late) = recorder.illustrate(&run, &mut outcome, title)
        && error.is_none()
    {
        blame(&mut outcome, &late);
        error = Some(late);
    }
    let summary = recorder.summary(&outcome);
    let error = error.or(summary.write(&directory.join(names::SUMMARY)).err().map(Error::from));
    let verdict = Verdict::new(&summary, run.records(), run.settings());
    Ok(Ending { summary, records: run.records().to_vec(), verdict, error: error.or(certificate_error) })
}

fn refuse_foreign_results(setup: &Setup, directory: &Path) -> Result<(), Error> {
    let options = &setup.config.output;
    let has_probes = !options.probes.is_empty();
    let is_written = |name: &str| match name {
        names::PROBES => has_probes,
        names::REPORT => options.report,
        names::CERTIFICATE => options.certificate,
        names::PROOF => false,
        names::SOLUTION => options.pictures,
        _ => true,
    };
    foreign_obstacle(directory, is_written)?.map_or(Ok(()), |path| Err(directory::in_the_way(&path)))
}

fn starting_point(
    setup: &Setup,
    directory: &Path,
    existing: Existing,
) -> Result<(Checkpoint, Vec<String>), Error> {
    if existing == Existing::Overwrite {
        remove_results(directory)?;
    } else if existing == Existing::Resume {
        remove_partial_files(directory)?;
        if let Some(found) = Checkpoint::read(directory, setup)? {
            return Ok(found);
        }
    }
    if holds_results(directory) {
        let remedy = match existing {
            Existing::Resume => {
                "but no checkpoint to resume from; add --overwrite in place of --resume to start over"
            }
            _ => "already; add --overwrite to replace them or --resume to continue, or choose another --out",
        };
        return Err(Error::Input(format!("{} holds results {remedy}", directory.display())));
    }
    Ok((Checkpoint::new(setup), Vec::new()))
}

fn advance(
    setup: &Setup,
    run: &mut Run,
    recorder: &mut Recorder<'_>,
    ticker: &mut Ticker,
    notes: &mut Vec<String>,
) -> Result<Stopped, Error> {
    while !recorder.is_full() {
        run.set_pause(recorder.next_picture_time(run.records().last().map_or(0.0, |last| last.t)));
        ticker.stand_at(run.records().len());
        let progress = run.advance_watched(&mut |activity| ticker.activity(activity));
        match progress.map_err(|error| setup.explain(error))? {
            Progress::Step(record) => {
                recorder.step(run, &record)?;
                ticker.step(&record);
            }
            Progress::Restarted => {
                recorder.restart(run)?;
                ticker.note("starting over with tighter tolerances, to reach the digits asked for");
            }
            Progress::Finished(stopped) => return Ok(stopped),
        }
    }
    let limit = setup.config.output.file_size;
    notes.push(format!("The results have outgrown `limits.file_size`, which is {limit} bytes."));
    Ok(Stopped::Limit)
}
