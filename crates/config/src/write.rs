//! A config as text that reads back to the same config.

use std::fmt::{self, Display, Formatter};

use blowup_records::Settings;

use crate::{Config, DomainConfig, OutputConfig, Parameter, PluginConfig};

/// Text as a RON string.
pub fn quote(text: &str) -> String {
    ron(text)
}

fn ron<T: serde::Serialize + ?Sized>(value: &T) -> String {
    ron::to_string(value).expect("strings and unit variants have a RON form")
}

fn optional(value: Option<f64>) -> String {
    value.map_or("None".to_owned(), |number| format!("{number:?}"))
}

fn size(bytes: u64) -> String {
    let units = [("GB", 1_000_000_000), ("GiB", 1 << 30), ("MB", 1_000_000), ("MiB", 1 << 20)];
    match units.into_iter().find(|(_, unit)| bytes.is_multiple_of(*unit)) {
        Some((name, unit)) => format!("\"{} {name}\"", bytes / unit),
        None => bytes.to_string(),
    }
}

impl Display for Parameter {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number:?}"),
            Self::Text(text) => f.write_str(&quote(text)),
            Self::Numbers(numbers) => write!(f, "{numbers:?}"),
        }
    }
}

impl Display for PluginConfig {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let params: Vec<_> = self.params.iter().map(|(name, value)| format!("{name}: {value}")).collect();
        write!(f, "(plugin: {}, params: ({}))", quote(&self.plugin), params.join(", "))
    }
}

impl Display for DomainConfig {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Box { min, max, cells } => write!(f, "Box(min: {min:?}, max: {max:?}, cells: {cells:?})"),
            Self::Gmsh(path) => write!(f, "Gmsh(path: {})", quote(&path.to_string_lossy())),
        }
    }
}

impl Display for Config {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { problem, estimator, settings, output } = self;
        let Settings { space, time, stop, digits, limits, .. } = settings;
        let OutputConfig { pictures, times, growth, report, checkpoint_seconds, file_size } = output;
        writeln!(f, "(\n    problem: (")?;
        writeln!(f, "        domain: {},", problem.domain)?;
        writeln!(f, "        diffusion: {:?},", problem.diffusion)?;
        writeln!(f, "        initial: {},", quote(&problem.initial))?;
        writeln!(f, "        reaction: {},", problem.reaction)?;
        writeln!(f, "        exact: {},", problem.exact.as_deref().map_or("None".to_owned(), quote))?;
        writeln!(f, "    ),")?;
        // With `digits` these two show what the run chose, and are no input.
        let indent = if let Some(digits) = digits {
            writeln!(f, "    digits: {digits},")?;
            "    //"
        } else {
            "   "
        };
        let (budget, iteration, first_step) =
            (ron(&space.budget), ron(&time.iteration), optional(time.first_step));
        writeln!(
            f,
            "{indent} space: (degree: {}, tolerance: {:e}, adapt: {}, budget: {budget}),",
            space.degree, space.tolerance, space.adapt
        )?;
        writeln!(
            f,
            "{indent} time: (degree: {}, first_step: {first_step}, tolerance: {:e}, adapt: {}, degree_slope: {:?}, \
             iteration: {iteration}),",
            time.degree, time.tolerance, time.adapt, time.degree_slope
        )?;
        if let Some(estimator) = estimator {
            writeln!(f, "    estimator: {estimator},")?;
        }
        writeln!(f, "    stop: (time: {}, norm: {}),", optional(stop.time), optional(stop.norm))?;
        let (memory, file_size, growth) = (size(limits.memory), size(*file_size), optional(*growth));
        writeln!(
            f,
            "    limits: (unknowns: {}, memory: {memory}, steps: {}, seconds: {:?}, file_size: {file_size}),",
            limits.unknowns, limits.steps, limits.seconds
        )?;
        writeln!(
            f,
            "    output: (pictures: {pictures}, times: {times:?}, growth: {growth}, report: {report}, \
             checkpoint_seconds: {checkpoint_seconds:?}),\n)"
        )
    }
}
