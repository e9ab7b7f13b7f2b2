//! The fields of a config and their defaults.

use std::path::PathBuf;

use blowup_records::{Budget, Iteration, Limits, Settings, SpaceSettings, StopSettings, TimeSettings};

use crate::error::Error;
use crate::fields::{Bytes, Fields, Read, is_decimal_comma};
use crate::nearest;
use crate::syntax::{Node, Value, join};

/// What a config means, with every default filled in but those of the plugins.
#[derive(Debug, Clone, PartialEq)]
pub struct Config {
    /// The equation.
    pub problem: ProblemConfig,
    /// The estimator, unless the default for the domain's dimension is wanted.
    pub estimator: Option<PluginConfig>,
    /// What steers the solver.
    pub settings: Settings,
    /// What is written while the run goes.
    pub output: OutputConfig,
}

/// The equation u_t − κΔu = f with its domain and initial data.
#[derive(Debug, Clone, PartialEq)]
pub struct ProblemConfig {
    /// Ω with its first mesh.
    pub domain: DomainConfig,
    /// κ.
    pub diffusion: f64,
    /// The formula for u₀.
    pub initial: String,
    /// f.
    pub reaction: PluginConfig,
    /// The formula for u, if it is known.
    pub exact: Option<String>,
}

/// Where the first mesh comes from.
#[derive(Debug, Clone, PartialEq)]
pub enum DomainConfig {
    /// A uniform mesh of an interval, a rectangle or a cuboid.
    Box {
        /// The lowest corner.
        min: Vec<f64>,
        /// The highest corner.
        max: Vec<f64>,
        /// The number of cells along each axis.
        cells: Vec<usize>,
    },
    /// The absolute path of a Gmsh file.
    Gmsh(PathBuf),
}

/// The choice of a plugin.
#[derive(Debug, Clone, PartialEq)]
pub struct PluginConfig {
    /// Its name, or the absolute path of its descriptor.
    pub plugin: String,
    /// The parameters that are given.
    pub params: Vec<(String, Parameter)>,
}

/// The value of a plugin's parameter.
#[derive(Debug, Clone, PartialEq)]
pub enum Parameter {
    /// A finite number.
    Number(f64),
    /// Text, such as a formula.
    Text(String),
    /// A list of finite numbers.
    Numbers(Vec<f64>),
}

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
        }
    }
}

/// The field that people mean by a symbol of the paper, or by a name in the wrong section.
pub(crate) fn usual_place(name: &str) -> Option<&'static str> {
    Some(match name {
        "kappa" | "κ" | "diffusion" => "problem.diffusion",
        "u0" | "initial" => "problem.initial",
        "f" | "reaction" => "problem.reaction",
        "exact" => "problem.exact",
        "p" => "space.degree",
        "r" => "time.degree",
        "stol" => "space.tolerance",
        "ttol" => "time.tolerance",
        "k" | "dt" => "time.first_step",
        "end_time" | "final_time" => "stop.time",
        _ => return None,
    })
}

impl Config {
    pub(crate) fn read(root: &Node, defaults: &Settings) -> Result<Self, Error> {
        let known = ["problem", "space", "time", "estimator", "stop", "digits", "limits", "output"];
        let fields = Fields::of(root, "", &known)?;
        let problem = fields.required("problem")?;
        let digits = fields.optional::<usize>("digits")?;
        if let Some(digits) = digits {
            if let Some(name) = ["space", "time"].into_iter().find(|name| fields.given(name).is_some()) {
                let message =
                    format!("`digits` chooses `{name}` itself; remove one of the two, or set it to None");
                return Err(fields.error("digits", message));
            } else if !(1..=Limits::DIGITS as usize).contains(&digits) {
                return Err(fields.error("digits", format!("must be from 1 to {}", Limits::DIGITS)));
            }
        }
        let mut output: OutputConfig = fields.optional("output")?.unwrap_or_default();
        let (limits, file_size): (Limits, Option<u64>) = fields.optional("limits")?.unwrap_or_default();
        output.file_size = file_size.unwrap_or(output.file_size);
        let settings = Settings {
            space: fields
                .given("space")
                .map_or(Ok(defaults.space.clone()), |field| space(&field.node, &defaults.space))?,
            time: fields
                .given("time")
                .map_or(Ok(defaults.time.clone()), |field| time(&field.node, &defaults.time))?,
            stop: fields.optional("stop")?.unwrap_or_default(),
            digits: digits.map(|digits| digits as u32),
            limits,
            ..Settings::default()
        };
        Ok(Self { problem, estimator: fields.optional("estimator")?, settings, output })
    }
}

impl Read for ProblemConfig {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        let fields = Fields::of(node, path, &["domain", "diffusion", "initial", "reaction", "exact"])?;
        Ok(Self {
            domain: fields.required("domain")?,
            diffusion: fields.positive("diffusion")?.unwrap_or(1.0),
            initial: fields.required("initial")?,
            reaction: fields.required("reaction")?,
            exact: fields.optional("exact")?,
        })
    }
}

impl Read for DomainConfig {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        let wanted = "Box(min: [...], max: [...]) or Gmsh(path: \"...\")";
        let Value::Record { name: Some(name), .. } = &node.value else {
            return Err(node.mismatch(path, wanted));
        };
        if name.eq_ignore_ascii_case("gmsh") {
            return Ok(Self::Gmsh(Fields::of(node, path, &["path"])?.required("path")?));
        } else if !name.eq_ignore_ascii_case("box") {
            return Err(match nearest(name, ["Box", "Gmsh"]) {
                Some(right) => {
                    node.place.error(path, format!("unknown domain `{name}`; did you mean `{right}`?"))
                }
                None => node.mismatch(path, wanted),
            });
        }
        let fields = Fields::of(node, path, &["min", "max", "cells"])?;
        let (min, max): (Vec<f64>, Vec<f64>) = (fields.required("min")?, fields.required("max")?);
        let dimension = min.len();
        if !(1..=3).contains(&dimension) {
            return Err(fields.error("min", format!("expected 1, 2 or 3 coordinates, found {dimension}")));
        }
        let cells = match fields.given("cells").map(|field| &field.node.value) {
            None => vec![4; dimension],
            Some(Value::Number(_)) => vec![fields.required("cells")?; dimension],
            Some(_) => fields.required("cells")?,
        };
        for (name, count) in [("max", max.len()), ("cells", cells.len())] {
            if count != dimension {
                return Err(fields.error(name, format!("has {count} entries, but `min` has {dimension}")));
            }
        }
        if let Some((low, high)) = min.iter().zip(&max).find(|(low, high)| low >= high) {
            return Err(
                fields.error("max", format!("must lie above `min` on each axis, but {high:?} ≤ {low:?}"))
            );
        } else if cells.contains(&0) {
            return Err(fields.error("cells", "each axis needs at least 1 cell"));
        }
        Ok(Self::Box { min, max, cells })
    }
}

/// The name of a plugin, or the absolute path of its descriptor.
struct PluginName(String);

impl Read for PluginName {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        let name = String::read(node, path)?;
        let is_path = name.contains(['/', '\\']) || name.to_lowercase().ends_with(".ron");
        Ok(Self(if is_path { PathBuf::read(node, path)?.display().to_string() } else { name }))
    }
}

impl Read for PluginConfig {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        if matches!(node.value, Value::Text(_) | Value::Word) {
            return Ok(Self { plugin: PluginName::read(node, path)?.0, params: Vec::new() });
        }
        let fields = Fields::of(node, path, &["plugin", "params"])?;
        let PluginName(plugin) = fields.required("plugin")?;
        let mut params = Vec::new();
        if let Some(given) = fields.given("params") {
            let path = join(path, "params");
            let given = Fields::open(&given.node, &path)?;
            for field in given.all.iter().filter(|field| !field.node.is_none()) {
                params.push((field.name.clone(), Parameter::read(&field.node, &join(&path, &field.name))?));
            }
        }
        Ok(Self { plugin, params })
    }
}

impl Read for Parameter {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        match &node.value {
            Value::Number(number) => Ok(Self::Number(*number)),
            Value::List(_) => Vec::read(node, path).map(Self::Numbers),
            Value::Unreadable(_) if is_decimal_comma(node.place.text()) => {
                Err(node.mismatch(path, "a number"))
            }
            _ => String::read(node, path).map(Self::Text),
        }
    }
}

impl Read for Budget {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        node.choice(path, &[("Rate", Self::Rate), ("Step", Self::Step)])
    }
}

impl Read for Iteration {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        node.choice(path, &[("Picard", Self::Picard), ("Newton", Self::Newton)])
    }
}

fn space(node: &Node, default: &SpaceSettings) -> Result<SpaceSettings, Error> {
    let fields = Fields::of(node, "space", &["degree", "tolerance", "adapt", "budget"])?;
    // A tolerance that is given has the meaning that it has in the paper.
    let budget = if fields.given("tolerance").is_some() { Budget::Rate } else { default.budget };
    Ok(SpaceSettings {
        degree: fields.optional("degree")?.unwrap_or(default.degree),
        tolerance: fields.positive("tolerance")?.unwrap_or(default.tolerance),
        adapt: fields.optional("adapt")?.unwrap_or(default.adapt),
        budget: fields.optional("budget")?.unwrap_or(budget),
    })
}

fn time(node: &Node, default: &TimeSettings) -> Result<TimeSettings, Error> {
    let known = ["degree", "first_step", "tolerance", "adapt", "degree_slope", "iteration"];
    let fields = Fields::of(node, "time", &known)?;
    Ok(TimeSettings {
        degree: fields.optional("degree")?.unwrap_or(default.degree),
        first_step: fields.positive("first_step")?.or(default.first_step),
        tolerance: fields.positive("tolerance")?.unwrap_or(default.tolerance),
        adapt: fields.optional("adapt")?.unwrap_or(default.adapt),
        degree_slope: fields.optional("degree_slope")?.unwrap_or(default.degree_slope),
        iteration: fields.optional("iteration")?.unwrap_or(default.iteration),
    })
}

impl Read for StopSettings {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        let fields = Fields::of(node, path, &["time", "norm"])?;
        Ok(Self { time: fields.positive("time")?, norm: fields.positive("norm")? })
    }
}

/// The solver's limits, and the one on files, which the solver does not know of.
impl Read for (Limits, Option<u64>) {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        let fields = Fields::of(node, path, &["unknowns", "memory", "steps", "seconds", "file_size"])?;
        let default = Limits::default();
        let count = |name| match fields.optional::<usize>(name)? {
            Some(0) => Err(fields.error(name, "must be at least 1")),
            other => Ok(other),
        };
        let limits = Limits {
            unknowns: count("unknowns")?.unwrap_or(default.unknowns),
            memory: fields.optional("memory")?.map_or(default.memory, |Bytes(bytes)| bytes),
            steps: count("steps")?.unwrap_or(default.steps),
            seconds: fields.positive("seconds")?.unwrap_or(default.seconds),
        };
        Ok((limits, fields.optional("file_size")?.map(|Bytes(bytes)| bytes)))
    }
}

impl Read for OutputConfig {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        let fields =
            Fields::of(node, path, &["pictures", "times", "growth", "report", "checkpoint_seconds"])?;
        let default = Self::default();
        let mut times: Vec<f64> = fields.optional("times")?.unwrap_or_default();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let output = Self {
            pictures: fields.optional("pictures")?.unwrap_or(default.pictures),
            times,
            growth: fields.optional("growth")?.or(default.growth),
            report: fields.optional("report")?.unwrap_or(default.report),
            checkpoint_seconds: fields.optional("checkpoint_seconds")?.unwrap_or(default.checkpoint_seconds),
            file_size: default.file_size,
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
