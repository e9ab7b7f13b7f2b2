//! `blowup init`: the configs that are built into the program.

use clap::builder::{PossibleValue, PossibleValuesParser};

use super::{Status, console};
use crate::Error;

/// The name and text of each file in `configs/` that needs no other file.
const EXAMPLES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

#[derive(clap::Args)]
pub struct Arguments {
    /// The example to print
    #[arg(default_value = "point", ignore_case = true, value_parser = names())]
    example: String,
}

fn names() -> PossibleValuesParser {
    PossibleValuesParser::new(
        EXAMPLES.iter().map(|&(name, text)| PossibleValue::new(name).help(first_sentence(text))),
    )
}

fn first_sentence(config: &str) -> String {
    let comment: Vec<_> = config.lines().map_while(|line| line.strip_prefix("//")).map(str::trim).collect();
    comment.join(" ").split(". ").next().unwrap_or_default().trim_end_matches('.').to_owned()
}

pub fn command(arguments: &Arguments) -> Result<Status, Error> {
    let mut chosen = EXAMPLES.iter().filter(|(name, _)| name.eq_ignore_ascii_case(&arguments.example));
    chosen.try_for_each(|(_, text)| console::print(text))?;
    Ok(Status::Finished)
}
