//! The findings of a check.

use std::fmt;

/// What was checked and what came of it. It displays as text for a terminal.
#[derive(Debug, Clone)]
pub struct Report {
    title: String,
    lines: Vec<String>,
    violations: Vec<String>,
}

impl Report {
    /// An empty report. The title should name the plugin.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), lines: Vec::new(), violations: Vec::new() }
    }

    /// Records a check, with either what was measured or the violation.
    pub fn check(&mut self, name: &str, result: Result<String, String>) {
        let verdict = if result.is_ok() { "ok" } else { "FAILED" };
        self.violations.extend(result.is_err().then(|| name.to_owned()));
        let (Ok(detail) | Err(detail)) = result;
        self.lines.push(format!("{verdict:<6}  {name}: {detail}"));
    }

    /// Adds text that is not a check, such as a table.
    pub fn note(&mut self, text: impl Into<String>) {
        self.lines.extend(text.into().lines().map(str::to_owned));
    }

    /// The names of the checks that failed.
    pub fn violations(&self) -> &[String] {
        &self.violations
    }

    /// Whether no check failed.
    pub fn passed(&self) -> bool {
        self.violations.is_empty()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.title)?;
        self.lines.iter().try_for_each(|line| writeln!(f, "{}", format!("  {line}").trim_end()))?;
        match &self.violations[..] {
            [] => write!(f, "{} passed.", self.title),
            failed => write!(f, "{} FAILED: {}.", self.title, failed.join(", ")),
        }
    }
}
