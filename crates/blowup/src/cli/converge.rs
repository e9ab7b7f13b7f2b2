//! `blowup converge`: a convergence study, as a table, as LaTeX and as a plot.

use blowup_runtime::Registry;

use super::console::{self, Ticker};
use super::{Input, Output, Status, directory, signals};
use crate::Error;
use crate::study::convergence::{self, FILES, Study, Variable};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// What changes from level to level
    #[arg(long = "in", visible_alias = "vary", value_name = "VARIABLE", value_enum, default_value = "h")]
    variable: Variable,
    /// The number of runs, of which the first is the config's own
    #[arg(long, value_name = "N", default_value_t = 4)]
    levels: usize,
    /// Make the study with each of these in place of the config's estimator
    #[arg(long, value_name = "A,B")]
    estimators: Vec<String>,
    #[command(flatten)]
    output: Output,
}

pub fn command(arguments: &Arguments, plugins: &Registry) -> Result<Status, Error> {
    let Arguments { input, variable, levels, estimators, output } = arguments;
    let study = Study::new(*variable, *levels, signals::interrupt());
    let entrants = signals::abandonable(|| study.prepare(&input.document()?, estimators, plugins))?;
    let out = output.directory(input, "-converge");
    let _lock = directory::claim(&out)?;
    directory::refuse_foreign(&out, &FILES)?;
    let [table, latex, plot] = FILES;
    if !output.overwrite && out.join(table).exists() {
        return Err(directory::holds_results_already(&out));
    }

    let mut studies = Vec::new();
    for entrant in entrants.into_iter().take_while(|_| !signals::interrupted()) {
        let mut ticker = Ticker::new(output.quiet);
        let label = entrant.label.clone();
        let mut announced = 0;
        studies.push(study.run(entrant, &mut |number, record| {
            if std::mem::replace(&mut announced, number) != number {
                ticker.note(format_args!("{label}, level {number} of {levels}"));
            }
            ticker.step(record);
        })?);
        convergence::results(&studies).write(&out)?;
    }
    if !output.quiet && !studies.is_empty() {
        let text = convergence::results(&studies).text;
        console::print(format_args!("{text}\nResults: {}, {latex} and {plot}", out.join(table).display()))?;
    }
    if let Some(failure) = studies.iter().find_map(|study| study.failure.clone()) {
        return Err(failure);
    }
    let statuses = studies.iter().flat_map(|study| &study.levels).map(|level| Status::of(level.stopped));
    Ok(statuses.fold(if signals::interrupted() { Status::CutShort } else { Status::Finished }, Status::max))
}
