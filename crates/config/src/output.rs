//! `output`: what a run writes.

use blowup_text::{Entry, Error, Fields};

/// What is written while the run goes.
#[derive(Debug, Clone, PartialEq)]
pub struct OutputConfig {
    /// Whether to write VTU files.
    pub pictures: bool,
    /// Increasing times at which to write one, besides the first and the last.
    pub times: Vec<f64>,
    /// Also write one each time ‖U‖ has grown by this factor.
    pub growth: Option<f64>,
    /// Whether to write the HTML report and its plots.
    pub report: bool,
    /// Seconds of wall time between checkpoints.
    pub checkpoint_seconds: f64,
    /// The most bytes that the output directory may hold; `limits.file_size` in a config.
    pub file_size: u64,
    /// Points at which U is recorded after every step, in the coordinates that formulas use.
    pub probes: Vec<Vec<f64>>,
    /// Whether to write a certificate for `blowup verify`.
    pub certificate: bool,
}

impl Default for OutputConfig {
    fn default() -> Self {
        Self {
            pictures: true,
            times: Vec::new(),
            growth: None,
            report: true,
            checkpoint_seconds: 10.0,
            file_size: 50_000_000_000,
            probes: Vec::new(),
            certificate: false,
        }
    }
}

impl OutputConfig {
    /// Probes must have the `coordinates`, if those are known.
    pub(crate) fn read(entry: &Entry<'_>, coordinates: Option<&[&str]>) -> Result<Self, Error> {
        let known = ["pictures", "times", "growth", "report", "checkpoint_seconds", "probes", "certificate"];
        let fields = Fields::of(entry, &known)?;
        let default = Self::default();
        let mut times: Vec<f64> = fields.optional("times")?.unwrap_or_default();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let probes = fields.given("probes").map_or(Ok(Vec::new()), |entry| entry.items())?;
        let output = Self {
            pictures: fields.optional("pictures")?.unwrap_or(default.pictures),
            times,
            growth: fields.optional("growth")?.or(default.growth),
            report: fields.optional("report")?.unwrap_or(default.report),
            checkpoint_seconds: fields.optional("checkpoint_seconds")?.unwrap_or(default.checkpoint_seconds),
            file_size: default.file_size,
            probes: probes.iter().map(|entry| probe(entry, coordinates)).collect::<Result<_, _>>()?,
            certificate: fields.optional("certificate")?.unwrap_or(default.certificate),
        };
        if output.growth.is_some_and(|factor| factor <= 1.0) {
            Err(fields.error("growth", "the factor must be above 1"))
        } else if output.times.first().is_some_and(|&time| time < 0.0) {
            Err(fields.error("times", "a time must not be negative"))
        } else if output.checkpoint_seconds < 0.0 {
            Err(fields.error("checkpoint_seconds", "must not be negative"))
        } else {
            Ok(output)
        }
    }
}

fn probe(entry: &Entry<'_>, coordinates: Option<&[&str]>) -> Result<Vec<f64>, Error> {
    let point: Vec<f64> = entry.read()?;
    match coordinates {
        Some(names) if names.len() != point.len() => {
            let names = names.join(", ");
            let found = point.len();
            Err(entry.error(format!(
                "each probe is a list [{names}], as in [[{names}], ...], but this has {found} entries"
            )))
        }
        _ => Ok(point),
    }
}
