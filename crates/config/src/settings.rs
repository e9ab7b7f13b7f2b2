//! The fields that steer the solver.

use blowup_records::{
    Budget, Iteration, Limits, Settings, SpaceSettings, Stability, StopSettings, TimeSettings,
};
use blowup_text::{Entry, Error, Fields, Read};

/// Reads them from the top level of a config.
pub(crate) fn read(top: &Fields<'_>, defaults: &Settings) -> Result<Settings, Error> {
    let stabilities = [("Linearised", Stability::Linearised), ("Lipschitz", Stability::Lipschitz)];
    let stability = |entry: Entry<'_>| match entry.node.text() {
        Some(word) if word.eq_ignore_ascii_case("linearized") => Ok(Stability::Linearised),
        _ => entry.choice(&stabilities),
    };
    Ok(Settings {
        digits: digits(top)?,
        space: top
            .given("space")
            .map_or(Ok(defaults.space.clone()), |entry| space(&entry, &defaults.space))?,
        time: top.given("time").map_or(Ok(defaults.time.clone()), |entry| time(&entry, &defaults.time))?,
        stop: top.given("stop").map(|entry| stop(&entry)).transpose()?.unwrap_or_default(),
        limits: top.given("limits").map(|entry| limits(&entry)).transpose()?.unwrap_or_default(),
        stability: top.given("stability").map(stability).transpose()?,
        uncertified: top.optional("uncertified")?.unwrap_or(false),
    })
}

fn digits(top: &Fields<'_>) -> Result<Option<u32>, Error> {
    let Some(digits) = top.optional::<usize>("digits")? else { return Ok(None) };
    if let Some(name) = ["space", "time"].into_iter().find(|name| top.given(name).is_some()) {
        let message = format!("`digits` chooses `{name}` itself; remove one of the two, or set it to None");
        return Err(top.error("digits", message));
    } else if !(1..=Limits::DIGITS as usize).contains(&digits) {
        return Err(top.error("digits", format!("must be from 1 to {}", Limits::DIGITS)));
    }
    Ok(Some(digits as u32))
}

fn space(entry: &Entry<'_>, default: &SpaceSettings) -> Result<SpaceSettings, Error> {
    let fields = Fields::of(entry, &["degree", "tolerance", "adapt", "budget", "most_unknowns"])?;
    let budget = match fields.given("budget") {
        Some(entry) => entry.choice(&[("Rate", Budget::Rate), ("Step", Budget::Step)])?,
        // A tolerance that is given has the meaning that it has in the paper.
        None if fields.given("tolerance").is_some() => Budget::Rate,
        None => default.budget,
    };
    Ok(SpaceSettings {
        degree: fields.optional("degree")?.unwrap_or(default.degree),
        tolerance: fields.positive("tolerance")?.unwrap_or(default.tolerance),
        adapt: fields.optional("adapt")?.unwrap_or(default.adapt),
        budget,
        most_unknowns: fields.optional("most_unknowns")?,
    })
}

fn time(entry: &Entry<'_>, default: &TimeSettings) -> Result<TimeSettings, Error> {
    let known = ["degree", "first_step", "tolerance", "adapt", "degree_slope", "iteration"];
    let fields = Fields::of(entry, &known)?;
    let iterations = [("Picard", Iteration::Picard), ("Newton", Iteration::Newton)];
    Ok(TimeSettings {
        degree: fields.optional("degree")?.unwrap_or(default.degree),
        first_step: fields.positive("first_step")?.or(default.first_step),
        tolerance: fields.positive("tolerance")?.unwrap_or(default.tolerance),
        adapt: fields.optional("adapt")?.unwrap_or(default.adapt),
        degree_slope: fields.optional("degree_slope")?.unwrap_or(default.degree_slope),
        iteration: fields
            .given("iteration")
            .map_or(Ok(default.iteration), |entry| entry.choice(&iterations))?,
    })
}

fn stop(entry: &Entry<'_>) -> Result<StopSettings, Error> {
    let fields = Fields::of(entry, &["time", "norm"])?;
    Ok(StopSettings { time: fields.positive("time")?, norm: fields.positive("norm")? })
}

/// The solver's limits. It does not know of `file_size`, which is read with the output.
fn limits(entry: &Entry<'_>) -> Result<Limits, Error> {
    let fields = Fields::of(entry, &["unknowns", "memory", "steps", "seconds", "file_size"])?;
    let default = Limits::default();
    let count = |name| match fields.optional::<usize>(name)? {
        Some(0) => Err(fields.error(name, "must be at least 1")),
        other => Ok(other),
    };
    Ok(Limits {
        unknowns: count("unknowns")?.unwrap_or(default.unknowns),
        memory: fields.optional("memory")?.map_or(default.memory, |Bytes(bytes)| bytes),
        steps: count("steps")?.unwrap_or(default.steps),
        seconds: fields.positive("seconds")?.unwrap_or(default.seconds),
    })
}

/// A number of bytes, or text such as `"4 GB"`.
pub(crate) struct Bytes(pub u64);

impl Read for Bytes {
    fn read(entry: &Entry<'_>) -> Result<Self, Error> {
        let bytes = match entry.read::<f64>() {
            Ok(number) => Some(number),
            Err(_) => size_with_unit(&entry.read::<String>()?),
        };
        match bytes {
            Some(bytes) if (1000.0..=1e18).contains(&bytes) => Ok(Self(bytes as u64)),
            _ => Err(entry.error("expected a size of at least 1 kB, such as \"4 GB\" or \"512 MiB\"")),
        }
    }
}

fn size_with_unit(text: &str) -> Option<f64> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let unit = text[digits.len()..].to_lowercase();
    let power = ["", "k", "m", "g", "t"].iter().position(|&p| p == unit.trim_end_matches(['b', 'i']))?;
    let base: f64 = if unit.contains('i') { 1024.0 } else { 1000.0 };
    Some(digits.trim().parse::<f64>().ok()? * base.powi(power as i32))
}
