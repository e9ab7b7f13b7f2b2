//! A snapshot as text, and its comparison with another.

use std::fmt;

use blowup_output::number::{nearest, round_up};

/// The first line of every snapshot.
const HEADER: &str = "# blowup snapshot 1";

/// The digits stored; far more than the tightest tolerance needs.
const DIGITS: usize = 10;

/// A tolerance is at least this many times what rounding was seen to change.
const ROUNDING_MARGIN: f64 = 10.0;

#[derive(Debug, Clone, PartialEq)]
enum Value {
    Words(String),
    /// The tolerance is absolute.
    Number {
        value: f64,
        tolerance: f64,
    },
}

impl Value {
    fn parse(text: &str) -> Option<Self> {
        let Some((value, tolerance)) = text.split_once("+-") else { return Some(Self::Words(text.into())) };
        let number = |text: &str| text.trim().parse().ok().filter(|number: &f64| number.is_finite());
        Some(Self::Number { value: number(value)?, tolerance: number(tolerance).filter(|&t| t >= 0.0)? })
    }

    /// The value without its tolerance.
    fn shown(&self) -> String {
        match self {
            Self::Words(words) => words.clone(),
            Self::Number { value, .. } => nearest(*value, DIGITS),
        }
    }

    /// What has become of this value, unless `now` is within its tolerance.
    fn change(&self, now: &Self) -> Option<String> {
        let (Self::Number { value, tolerance }, Self::Number { value: new, .. }) = (self, now) else {
            return (self != now).then(|| format!("{} → {}", self.shown(), now.shown()));
        };
        if (new - value).abs() <= *tolerance {
            return None;
        }
        let mut text = format!("{} → {}", self.shown(), now.shown());
        if *value != 0.0 {
            let percent = |amount: f64| nearest(100.0 * amount.abs() / value.abs(), 3);
            let sign = if new > value { '+' } else { '-' };
            text += &format!(" ({sign}{}%; {}% allowed)", percent(new - value), percent(*tolerance));
        }
        Some(text)
    }
}

/// Named values, each with its tolerance.
#[derive(Debug, Default)]
pub struct Snapshot(Vec<(String, Value)>);

impl Snapshot {
    pub fn add_words(&mut self, name: &str, words: impl Into<String>) {
        self.0.push((name.into(), Value::Words(words.into())));
    }

    pub fn add(&mut self, name: &str, value: impl Into<Option<f64>>, relative_tolerance: f64) {
        match value.into() {
            Some(value) if value.is_finite() => {
                let tolerance = relative_tolerance * value.abs();
                self.0.push((name.into(), Value::Number { value, tolerance }));
            }
            Some(value) => self.add_words(name, value.to_string()),
            None => self.add_words(name, "none"),
        }
    }

    fn get(&self, name: &str) -> Option<&Value> {
        self.0.iter().find(|(other, _)| other == name).map(|(_, value)| value)
    }

    /// Widens the tolerances so that they take in, with a margin, a run that differs only by rounding.
    pub fn admit(&mut self, other: &Self) {
        for (name, own) in &mut self.0 {
            if let (Value::Number { value, tolerance }, Some(Value::Number { value: theirs, .. })) =
                (own, other.get(name))
            {
                *tolerance = tolerance.max(ROUNDING_MARGIN * (*value - theirs).abs());
            }
        }
    }

    /// A line for each stored value that `now` does not match. What is not stored is not compared.
    pub fn changes(&self, now: &Self) -> Vec<String> {
        let change = |(name, stored): &(String, Value)| {
            let text =
                now.get(name).map_or(Some("no such value is measured".into()), |now| stored.change(now));
            text.map(|text| format!("{name}: {text}"))
        };
        self.0.iter().filter_map(change).collect()
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let mut lines = text.trim_start_matches('\u{feff}').lines().map(str::trim);
        if lines.next() != Some(HEADER) {
            return Err(format!("it does not start with `{HEADER}`, so it is left alone; move it away"));
        }
        let mut snapshot = Self::default();
        for (index, line) in lines.enumerate().filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
        {
            let entry =
                line.split_once('=').and_then(|(name, text)| Some((name.trim(), Value::parse(text.trim())?)));
            let (name, value) = entry.ok_or_else(|| {
                format!("line {}: expected NAME = VALUE +- TOLERANCE; mend it, or delete the file", index + 2)
            })?;
            snapshot.0.push((name.into(), value));
        }
        if snapshot.0.is_empty() {
            return Err("it holds no values; delete it to store new ones".into());
        }
        Ok(snapshot)
    }
}

impl fmt::Display for Snapshot {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{HEADER}")?;
        for (name, value) in &self.0 {
            write!(out, "{name} = {}", value.shown())?;
            if let Value::Number { tolerance, .. } = value {
                write!(out, " +- {}", round_up(*tolerance, 2))?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
