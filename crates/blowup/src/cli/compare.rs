//! `blowup compare`: estimators side by side.

use blowup_output::holds_results;
use blowup_runtime::Registry;

use super::console::{self, Ticker};
use super::run::{Existing, execute};
use super::{Input, Output, Status, directory, signals};
use crate::Error;
use crate::study::comparison::{self, FILES, OwnRun, SAME_STEPS, Shared};
use crate::study::{Entrant, entrants};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Names, descriptors' paths or (plugin: ..., params: ...); the first drives the shared solution
    #[arg(long, value_name = "A,B", required = true)]
    estimators: Vec<String>,
    #[command(flatten)]
    output: Output,
}

pub fn command(arguments: &Arguments, plugins: &Registry) -> Result<Status, Error> {
    let Arguments { input, estimators, output } = arguments;
    let entrants = signals::abandonable(|| entrants(&input.document()?, estimators, plugins))?;
    let out = output.directory(input, "-compare");
    let _lock = directory::claim(&out)?;
    directory::refuse_foreign(&out, &FILES)?;
    let homes: Vec<_> = entrants.iter().map(|entrant| out.join(&entrant.label)).collect();
    homes.iter().try_for_each(|home| directory::refuse_foreign(home, &[SAME_STEPS]))?;
    let table = out.join(FILES[0]);
    if !output.overwrite && (table.exists() || homes.iter().any(|home| holds_results(home))) {
        return Err(directory::holds_results_already(&out));
    }

    let mut own = Vec::new();
    // An estimator that fails would end the shared run for the others too.
    let mut sound = Vec::new();
    for (entrant, home) in entrants.iter().zip(&homes).take_while(|_| !signals::interrupted()) {
        let Entrant { label, setup } = entrant;
        Ticker::new(output.quiet).note(format_args!("{label}, driving its own adaptivity"));
        let title = format!("{} with {label}", input.title());
        let ending = execute(setup, home, Existing::Overwrite, &title, output.quiet)?;
        directory::remove(&home.join(SAME_STEPS))?;
        match ending.error {
            Some(error) => console::remark(format_args!("error: {error}")),
            None => sound.push(entrant),
        }
        own.push(OwnRun { label: label.clone(), summary: ending.summary, records: ending.records });
    }
    let mut ticker = Ticker::new(output.quiet);
    sound
        .first()
        .inspect(|first| ticker.note(format_args!("all, on the solution that {} drives", first.label)));
    let shared = Shared::run(&sound, signals::interrupt(), &mut |record| ticker.step(record));
    drop(ticker);

    let results = comparison::results(&own, shared.as_ref().unwrap_or(&Shared::default()));
    results.write(&out)?;
    let endings = own.iter().map(|run| run.summary.stopped).chain(shared?.stopped);
    if !output.quiet {
        console::print(format_args!("{}\nResults: {}", results.text, table.display()))?;
    }
    let least = if signals::interrupted() { Status::CutShort } else { Status::Finished };
    Ok(endings.map(Status::of).fold(least, Status::max))
}
