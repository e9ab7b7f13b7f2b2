//! Tables for sweeps and comparisons, as CSV, Markdown and aligned text.

use std::fmt;
use std::path::Path;

use crate::number::{exact, nearest, round_down, round_up};
use crate::{Error, write_atomic};

/// An entry of a [`Table`]. CSV has every number at full precision; the variants say how it is
/// shortened for people. A number that is not finite counts as missing.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// A missing value.
    Empty,
    /// Text from anywhere.
    Text(String),
    /// A count.
    Count(usize),
    /// Shown to 6 digits.
    Number(f64),
    /// An error bound: shown to 3 digits, rounded up.
    Bound(f64),
    /// A time: shown to 12 digits.
    Time(f64),
    /// The lower end of an enclosure: shown to 12 digits, rounded down.
    Lower(f64),
    /// The upper end of an enclosure: shown to 12 digits, rounded up.
    Upper(f64),
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        Self::Number(value)
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Count(count)
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

impl Cell {
    fn finite_number(&self) -> Option<f64> {
        match *self {
            Self::Number(value) | Self::Bound(value) | Self::Time(value) => Some(value),
            Self::Lower(value) | Self::Upper(value) => Some(value),
            Self::Empty | Self::Text(_) | Self::Count(_) => None,
        }
        .filter(|value| value.is_finite())
    }

    fn stored(&self) -> String {
        match self {
            Self::Text(text) if looks_like_formula(text) => format!("'{text}"),
            Self::Text(text) => text.clone(),
            Self::Count(count) => count.to_string(),
            _ => self.finite_number().map(exact).unwrap_or_default(),
        }
    }

    fn shown(&self) -> String {
        match (self, self.finite_number()) {
            (Self::Text(text), _) => text.replace(char::is_control, " "),
            (Self::Count(count), _) => count.to_string(),
            (_, None) => "-".into(),
            (Self::Bound(_), Some(value)) => round_up(value, 3),
            (Self::Time(_), Some(value)) => nearest(value, 12),
            (Self::Lower(_), Some(value)) => round_down(value, 12),
            (Self::Upper(_), Some(value)) => round_up(value, 12),
            (_, Some(value)) => nearest(value, 6),
        }
    }
}

/// Whether a spreadsheet would evaluate this text. A signed number is harmless.
fn looks_like_formula(text: &str) -> bool {
    let starts_one = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    starts_one && !text.parse::<f64>().is_ok_and(f64::is_finite)
}

/// Rows of cells under a header. `Display` aligns them for a terminal.
#[derive(Debug, Clone, PartialEq)]
pub struct Table {
    /// The header, then the data.
    rows: Vec<Vec<Cell>>,
}

impl Table {
    /// A table with these column names and no rows.
    pub fn new(columns: &[impl AsRef<str>]) -> Self {
        Self { rows: vec![columns.iter().map(|name| name.as_ref().into()).collect()] }
    }

    /// Adds a row; a short one is padded with missing values.
    ///
    /// # Panics
    /// If the row has more cells than the table has columns.
    pub fn push(&mut self, mut row: Vec<Cell>) {
        let columns = self.rows[0].len();
        assert!(row.len() <= columns, "a row of {} cells in a table of {columns} columns", row.len());
        row.resize(columns, Cell::Empty);
        self.rows.push(row);
    }

    /// The table as CSV. Text that a spreadsheet would evaluate gets a leading apostrophe.
    pub fn to_csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in &self.rows {
            writer.write_record(row.iter().map(Cell::stored)).expect("the rows have one length");
        }
        String::from_utf8_lossy(&writer.into_inner().expect("memory takes every write")).into_owned()
    }

    /// Writes the CSV atomically.
    pub fn write_csv(&self, path: &Path) -> Result<(), Error> {
        write_atomic(path, self.to_csv().as_bytes())
    }

    /// The table as Markdown.
    pub fn to_markdown(&self) -> String {
        let literal = |cell: &Cell| {
            let special = ['\\', '|', '*', '`', '<', '[', '&'];
            special.iter().fold(cell.shown(), |text, &mark| text.replace(mark, &format!("\\{mark}")))
        };
        let line =
            |row: &Vec<Cell>| format!("| {} |\n", row.iter().map(literal).collect::<Vec<_>>().join(" | "));
        let mut lines: Vec<String> = self.rows.iter().map(line).collect();
        lines.insert(1, format!("|{}\n", "---|".repeat(self.rows[0].len())));
        lines.concat()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut lines = vec![String::new(); self.rows.len()];
        for column in 0..self.rows[0].len() {
            let texts: Vec<String> = self.rows.iter().map(|row| row[column].shown()).collect();
            let width = texts.iter().map(|text| text.chars().count()).max().unwrap_or(0);
            for (line, text) in lines.iter_mut().zip(texts) {
                *line += &text;
                *line += &" ".repeat(width + 2 - text.chars().count());
            }
        }
        lines.iter().try_for_each(|line| writeln!(out, "{}", line.trim_end()))
    }
}
