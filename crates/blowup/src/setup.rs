//! From a config to what the driver needs: the domain, the formulas and the loaded plugins.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use blowup_config::{Config, Document, DomainConfig, Parameter, PluginConfig};
use blowup_driver::{Problem, Run, State};
use blowup_formula::Formula;
use blowup_geometry::Domain;
use blowup_model::{Estimator, Reaction, Shape};
use blowup_output::PluginRecord;
use blowup_records::Settings;
use blowup_runtime::{Kind, Parameters, Plugin, Registry, Setting, Value};

use crate::Error;

const VARIABLES: [&str; 4] = ["x", "y", "z", "t"];

pub struct Setup {
    /// The config as written, for errors to point into.
    pub document: Document,
    /// The config with the estimator and the plugins' defaults filled in.
    pub config: Config,
    pub domain: Arc<Domain>,
    initial: Formula,
    exact: Option<Formula>,
    pub reaction: Arc<dyn Reaction>,
    pub estimator: Arc<dyn Estimator>,
    /// The reaction, then the estimator.
    pub plugins: [UsedPlugin; 2],
}

pub struct UsedPlugin {
    pub record: PluginRecord,
    /// It is one of the program's own.
    pub stock: bool,
    /// Every parameter that it declares, with its value if it has one.
    pub parameters: Vec<(String, Option<Parameter>)>,
}

/// The plugins in `directories`, on the usual search path, and built in.
pub fn registry(directories: &[PathBuf]) -> Result<Registry, Error> {
    blowup_stock::registry(directories).map_err(|error| Error::Input(error.to_string()))
}

impl Setup {
    pub fn new(document: Document, registry: &Registry) -> Result<Self, Error> {
        let domain =
            match &document.config()?.problem.domain {
                DomainConfig::Box { min, max, cells } => Domain::cuboid(min, max, cells)
                    .map_err(|error| document.error_at("problem.domain", error))?,
                DomainConfig::Gmsh(path) => blowup_gmsh::read(path)
                    .map_err(|error| document.error_at("problem.domain.path", error))?,
            };
        let (dimension, [low, high]) = (domain.dimension(), domain.bounds());
        let mut config =
            document.config_with(&Settings::for_domain(dimension, domain.shape() == Shape::Simplex))?;
        let initial = formula(&document, "problem.initial", &config.problem.initial, dimension)?;
        let exact =
            config.problem.exact.as_ref().map(|text| formula(&document, "problem.exact", text, dimension));
        let exact = exact.transpose()?;

        let degree = config.settings.digits.is_none().then_some(config.settings.space.degree);
        let setting = Setting { dimension, shape: domain.shape(), degree, low, high };
        let loader = Loader { document: &document, registry, setting };
        let chosen = &mut config.problem.reaction;
        let (reaction, used_reaction) =
            loader.load("problem.reaction", Kind::Reaction, chosen, Plugin::reaction)?;
        let plugin = blowup_stock::default_estimator(dimension).to_owned();
        let chosen = config.estimator.get_or_insert(PluginConfig { plugin, params: Vec::new() });
        let (estimator, used_estimator) =
            loader.load("estimator", Kind::Estimator, chosen, Plugin::estimator)?;

        let (domain, plugins) = (Arc::new(domain), [used_reaction, used_estimator]);
        let mut setup = Self { document, config, domain, initial, exact, reaction, estimator, plugins };
        setup.scale_default_tolerances()?;
        Ok(setup)
    }

    /// Fits the tolerances that the config leaves out to its data and its degrees.
    fn scale_default_tolerances(&mut self) -> Result<(), Error> {
        let given = ["space.tolerance", "time.tolerance"].map(|field| self.document.gives_number(field));
        if given == [true; 2] || self.config.settings.digits.is_some() {
            return Ok(());
        }
        // This refuses an impossible request before the data are surveyed.
        self.start()?;
        let defaults = blowup_driver::default_tolerances(&self.problem(), &self.config.settings);
        let defaults = defaults.map_err(|error| self.explain(error))?;
        let Settings { space, time, .. } = &mut self.config.settings;
        for (i, tolerance) in [&mut space.tolerance, &mut time.tolerance].into_iter().enumerate() {
            *tolerance = if given[i] { *tolerance } else { defaults[i] };
        }
        Ok(())
    }

    pub fn problem(&self) -> Problem {
        Problem {
            halvings: 0,
            fixed_degree: !self.plugins[1].stock,
            assumptions: Vec::new(),
            boundary: Default::default(),
            domain: self.domain.clone(),
            diffusion: self.config.problem.diffusion,
            initial: self.initial.clone(),
            exact: self.exact.clone(),
            reaction: self.reaction.clone(),
            estimator: self.estimator.clone(),
        }
    }

    pub fn start(&self) -> Result<Run, Error> {
        Run::new(self.problem(), self.config.settings.clone()).map_err(|error| self.explain(error))
    }

    pub fn resume(&self, state: State) -> Result<Run, Error> {
        Run::resume(self.problem(), self.config.settings.clone(), state).map_err(|error| self.explain(error))
    }

    /// Points the driver's error into the config, if the fault is there.
    pub fn explain(&self, error: blowup_driver::Error) -> Error {
        match error {
            blowup_driver::Error::Input { field, message } => self.document.error_at(field, message).into(),
            blowup_driver::Error::Failed(message) => Error::Failed(message),
        }
    }
}

fn formula(document: &Document, field: &str, text: &str, dimension: usize) -> Result<Formula, Error> {
    let at = |position: usize, message| document.error_in_text(field, position.saturating_sub(1), message);
    let formula = Formula::parse(text, &VARIABLES)
        .map_err(|error| at(error.position, format!("{}; {}", error.cause, error.remedy)))?;
    let Some(axis) = (dimension..3).find(|&axis| formula.uses(axis)) else { return Ok(formula) };
    // Without that variable, the parser stops where it stands.
    let others: Vec<_> = VARIABLES.into_iter().filter(|&name| name != VARIABLES[axis]).collect();
    let position = Formula::parse(text, &others).err().map_or(1, |error| error.position);
    Err(at(position, format!("the domain is {dimension}D, so it has no coordinate `{}`", VARIABLES[axis]))
        .into())
}

pub fn to_value(parameter: &Parameter) -> Value {
    match parameter.clone() {
        Parameter::Number(number) => Value::Number(number),
        Parameter::Text(text) => Value::Text(text),
        Parameter::Numbers(numbers) => Value::Numbers(numbers),
    }
}

fn to_parameter(value: &Value) -> Parameter {
    match value.clone() {
        Value::Number(number) => Parameter::Number(number),
        Value::Text(text) => Parameter::Text(text),
        Value::Numbers(numbers) => Parameter::Numbers(numbers),
    }
}

struct Loader<'a> {
    document: &'a Document,
    registry: &'a Registry,
    setting: Setting,
}

impl Loader<'_> {
    /// Creates the plugin that `field` chooses, and completes `chosen` so that it finds the same plugin
    /// from anywhere.
    fn load<T>(
        &self,
        field: &str,
        kind: Kind,
        chosen: &mut PluginConfig,
        create: fn(&Plugin, &Parameters, &Setting) -> Result<T, blowup_runtime::Error>,
    ) -> Result<(T, UsedPlugin), Error> {
        let locate = |error: blowup_runtime::Error| match &error.parameter {
            Some(name) => self.document.error_at(&format!("{field}.params.{name}"), &error),
            None => self.document.error_at(&format!("{field}.plugin"), &error),
        };
        let plugin = self.registry.find(&chosen.plugin, Some(kind), Path::new("")).map_err(locate)?;
        let given = chosen.params.iter().map(|(name, value)| (name.clone(), to_value(value))).collect();
        let values = plugin.complete(&given).map_err(locate)?;
        let instance = create(&plugin, &values, &self.setting).map_err(locate)?;

        let descriptor = plugin.descriptor();
        let declared = descriptor.parameters.iter().map(|parameter| &parameter.name);
        let parameters: Vec<_> =
            declared.map(|name| (name.clone(), values.get(name).map(to_parameter))).collect();
        *chosen = PluginConfig {
            plugin: plugin
                .descriptor_path()
                .map_or(descriptor.name.clone(), |path| path.display().to_string()),
            params: parameters
                .iter()
                .filter_map(|(name, value)| Some((name.clone(), value.clone()?)))
                .collect(),
        };
        let from = plugin.provenance().map_err(locate)?;
        let record =
            PluginRecord::new(&from.name, &from.kind.to_string(), &from.origin, &from.version, &from.sha256);
        Ok((instance, UsedPlugin { record, stock: from.stock, parameters }))
    }
}
