//! A config as text that reads back to the same config.

use std::fmt::{self, Display, Formatter};

use blowup_records::Settings;
use blowup_text::quote;

use crate::boundary::{BoundaryConfig, Condition};
use crate::domain::DomainConfig;
use crate::output::OutputConfig;
use crate::plugin::PluginConfig;
use crate::problem::ProblemConfig;
use crate::schema::Config;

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

impl Display for Condition {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Dirichlet(value) => write!(f, "Dirichlet({})", quote(value)),
            Self::Neumann(value) => write!(f, "Neumann({})", quote(value)),
            Self::Robin { coefficient, ambient } => {
                write!(f, "Robin(coefficient: {coefficient:?}, ambient: {})", quote(ambient))
            }
            Self::Periodic => f.write_str("Periodic"),
        }
    }
}

impl Display for BoundaryConfig {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::All(condition) => condition.fmt(f),
            Self::Parts(parts) => {
                let pairs: Vec<_> =
                    parts.iter().map(|(name, condition)| format!("{}: {condition}", quote(name))).collect();
                write!(f, "{{{}}}", pairs.join(", "))
            }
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
            Self::Ball { dimension, radius, inner, cells } => {
                write!(
                    f,
                    "Ball(dimension: {dimension}, radius: {radius:?}, inner: {inner:?}, cells: {cells})"
                )
            }
            Self::Cylinder { radius, inner, min, max, cells } => write!(
                f,
                "Cylinder(radius: {radius:?}, inner: {inner:?}, min: {min:?}, max: {max:?}, cells: {cells:?})"
            ),
            Self::Gmsh(path) => write!(f, "Gmsh(path: {})", quote(&path.to_string_lossy())),
        }
    }
}

impl Display for ProblemConfig {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        // As a field they would invite changes that no longer reach the values below.
        if !self.parameters.is_empty() {
            let values: Vec<_> =
                self.parameters.iter().map(|(name, value)| format!("{name}: {value:?}")).collect();
            writeln!(f, "        // Written out below: parameters: ({}),", values.join(", "))?;
        }
        writeln!(f, "        domain: {},", self.domain)?;
        if self.boundary != BoundaryConfig::default() {
            writeln!(f, "        boundary: {},", self.boundary)?;
        }
        writeln!(f, "        diffusion: {:?},", self.diffusion)?;
        let field = if self.manufactured { "manufactured" } else { "initial" };
        writeln!(f, "        {field}: {},", quote(&self.initial))?;
        writeln!(f, "        reaction: {},", self.reaction)?;
        let exact = self.exact.as_deref().filter(|_| !self.manufactured);
        writeln!(f, "        exact: {},", exact.map_or("None".to_owned(), quote))
    }
}

impl Display for Config {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { problem, estimator, settings, output } = self;
        let Settings { space, time, stop, digits, limits, stability, uncertified } = settings;
        let OutputConfig {
            pictures,
            times,
            growth,
            report,
            checkpoint_seconds,
            file_size,
            probes,
            certificate,
        } = output;
        writeln!(f, "(\n    problem: (\n{problem}    ),")?;
        // With `digits` these two show what the run chose, and are no input.
        let indent = if let Some(digits) = digits {
            writeln!(f, "    digits: {digits},")?;
            "    //"
        } else {
            "   "
        };
        let most_unknowns =
            space.most_unknowns.map_or(String::new(), |most| format!(", most_unknowns: {most}"));
        let first_step = optional(time.first_step);
        writeln!(
            f,
            "{indent} space: (degree: {}, tolerance: {:e}, adapt: {}, budget: {:?}{most_unknowns}),",
            space.degree, space.tolerance, space.adapt, space.budget
        )?;
        writeln!(
            f,
            "{indent} time: (degree: {}, first_step: {first_step}, tolerance: {:e}, adapt: {}, degree_slope: {:?}, \
             iteration: {:?}),",
            time.degree, time.tolerance, time.adapt, time.degree_slope, time.iteration
        )?;
        if let Some(estimator) = estimator {
            writeln!(f, "    estimator: {estimator},")?;
        }
        if let Some(stability) = stability {
            writeln!(f, "    stability: {stability:?},")?;
        }
        if *uncertified {
            writeln!(f, "    uncertified: true,")?;
        }
        writeln!(f, "    stop: (time: {}, norm: {}),", optional(stop.time), optional(stop.norm))?;
        let memory = size(limits.memory);
        let file_size = size(*file_size);
        let growth = optional(*growth);
        writeln!(
            f,
            "    limits: (unknowns: {}, memory: {memory}, steps: {}, seconds: {:?}, file_size: {file_size}),",
            limits.unknowns, limits.steps, limits.seconds
        )?;
        writeln!(
            f,
            "    output: (pictures: {pictures}, times: {times:?}, growth: {growth}, report: {report}, \
             checkpoint_seconds: {checkpoint_seconds:?}, probes: {probes:?}, certificate: {certificate}),\n)"
        )
    }
}
