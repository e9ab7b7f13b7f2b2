//! `blowup critical`: the value of a field at which the solution stops existing for ever.

use std::path::{Path, PathBuf};

use blowup_config::{Value, parse_parameter, split_values};
use blowup_output::write_atomic;

use super::console::{self, Ticker};
use super::{Input, Output, Status, directory, signals};
use crate::Error;
use crate::critical::{
    Critical, CriticalRun, CriticalSearch, FILE, FORMAT, PLOT, SearchEnd, Sign, files, words,
};
use crate::setup::registry;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// A numeric field and the ends of the search, as in problem.reaction.params.scale=0.5,2
    #[arg(long, value_name = "KEY=LOW,HIGH")]
    vary: String,
    /// Stop when the two proved values differ by at most 10^-N of their size
    #[arg(long, value_name = "N", default_value_t = 3)]
    digits: u32,
    #[command(flatten)]
    output: Output,
    /// Continue from the runs in the directory, as is done anyway if they are of the same problem
    #[arg(long, conflicts_with = "overwrite")]
    resume: bool,
}

pub fn command(arguments: &Arguments, plugin_directories: &[PathBuf]) -> Result<Status, Error> {
    let Arguments { input, output, digits, .. } = arguments;
    let (field, range) = parse_variation(&arguments.vary)?;
    let plugins = registry(plugin_directories)?;
    let mut search =
        signals::abandonable(|| CriticalSearch::new(input.document()?, plugins, field, range, *digits))?;
    search.set_interrupt(signals::interrupt());

    let out = output.directory(input, "-critical");
    let _lock = directory::claim(&out)?;
    directory::refuse_foreign(&out, &[FILE, PLOT])?;
    let mut ticker = Ticker::new(output.quiet);
    if !output.overwrite
        && let Some(earlier) = read(&out.join(FILE))?
    {
        search.resume(&earlier).map_err(|cause| {
            let remedy = "add --overwrite to replace it, or choose another --out";
            Error::Input(format!("cannot resume the search in {}: {cause}; {remedy}", out.display()))
        })?;
        ticker.note(format_args!("resuming after {} runs", earlier.runs.len()));
    }
    search.result().notes.iter().for_each(|note| ticker.note(format_args!("note: {note}")));

    let name = field.rsplit('.').next().unwrap_or(field);
    loop {
        write(&search.result(), &out)?;
        let run = search.step_watched(&mut |sign| match sign {
            Sign::Started(value) => ticker.set_subject(format!("{name} {value}  ")),
            Sign::Step(record) => ticker.step(record),
            Sign::Working(activity) => ticker.activity(activity),
        })?;
        let Some(run) = run else { break };
        ticker.note(words::progress(name, &run, &search.result()));
    }
    drop(ticker);

    let result = search.result();
    write(&result, &out)?;
    let verdict = words::verdict(&result, &|run| repetition(run, input));
    let status = match result.stopped {
        SearchEnd::SameFate => return Err(Error::Input(format!("--vary: {verdict}"))),
        SearchEnd::Undecided if result.exists_forever.is_none() || result.blows_up.is_none() => {
            return Err(Error::Failed(verdict));
        }
        SearchEnd::Limit | SearchEnd::Interrupted => Status::CutShort,
        SearchEnd::DigitsReached | SearchEnd::Undecided => Status::Finished,
    };
    if !output.quiet {
        let printed = console::print(format_args!("{verdict}\n\nResults: {}", out.join(FILE).display()));
        // After a hangup there is no terminal to print to.
        printed.or_else(|error| if signals::interrupted() { Ok(()) } else { Err(error) })?;
    }
    if status == Status::CutShort {
        let change =
            if output.overwrite { "use --resume in place of --overwrite" } else { "repeat this command" };
        let first = if result.stopped == SearchEnd::Limit { "raise the limit and " } else { "" };
        console::remark(format_args!("The search was cut short. To continue, {first}{change}."));
    }
    Ok(status)
}

/// The field and the two ends, each a number or a formula of constants.
fn parse_variation(argument: &str) -> Result<(&str, [f64; 2]), Error> {
    let bad = |cause: &str| Error::Input(format!("--vary {argument}: {cause}"));
    let wanted = "expected KEY=LOW,HIGH, as in problem.reaction.params.scale=0.5,2";
    let (field, list) = argument.split_once('=').ok_or_else(|| bad(wanted))?;
    if split_values(list).len() != 2 {
        return Err(bad(&format!("{wanted}; write decimals with a point")));
    }
    match parse_parameter("--vary", &format!("{field}=[{list}]"))?.1 {
        Value::Numbers(ends) if ends.len() == 2 => Ok((field.trim(), [ends[0], ends[1]])),
        _ => Err(bad(wanted)),
    }
}

fn read(path: &Path) -> Result<Option<Critical>, Error> {
    let bytes = match std::fs::read(path) {
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(None),
        other => other.map_err(|cause| Error::at("read", path, cause))?,
    };
    let refuse = |cause: String| {
        Error::Input(format!("cannot resume from {}: {cause}; add --overwrite to start over", path.display()))
    };
    let value: serde_json::Value =
        serde_json::from_slice(&bytes).map_err(|error| refuse(error.to_string()))?;
    if value["format"] != FORMAT {
        return Err(refuse(format!(
            "it has format {}, and this program reads format {FORMAT}",
            value["format"]
        )));
    }
    serde_json::from_value(value).map_err(|error| refuse(error.to_string()))
}

fn write(result: &Critical, out: &Path) -> Result<(), Error> {
    for (name, text) in files(result)? {
        write_atomic(&out.join(name), text.as_bytes())?;
    }
    Ok(())
}

/// The command that repeats a run, with all its files.
fn repetition(run: &CriticalRun, input: &Input) -> String {
    let is_plain = |word: &str| word.chars().all(|c| c.is_alphanumeric() || "=._-+/".contains(c));
    let quoted = |word: &str| {
        if is_plain(word) { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
    };
    let options: String =
        input.set.iter().chain(&run.set).map(|set| format!(" --set {}", quoted(set))).collect();
    format!("blowup run {}{options}", quoted(&input.config.to_string_lossy()))
}
