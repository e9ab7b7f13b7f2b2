//! Loads the plugins that a config chooses, with their parameters.

use std::path::Path;
use std::sync::Arc;

use blowup_config::{Document, PluginConfig};
use blowup_geometry::Domain;
use blowup_model::{Estimator, Reaction};
use blowup_output::PluginRecord;
use blowup_records::Settings;
use blowup_runtime::{Kind, Parameters, Plugin, Registry, Setting, Value, ValueKind};

use super::formulas::in_solver_names;
use crate::Error;

#[derive(Clone)]
pub struct UsedPlugin {
    pub record: PluginRecord,
    /// It is one of the program's own.
    pub stock: bool,
    /// Every parameter that it declares, with its value if it has one.
    pub parameters: Vec<(String, Option<Value>)>,
}

pub struct Loader<'a> {
    document: &'a Document,
    registry: &'a Registry,
    domain: &'a Domain,
    setting: Setting,
}

/// A parameter's value in the two forms that it is needed in.
struct Resolved {
    /// For a complete config: with no name of `problem.parameters` left in it.
    written: Value,
    /// For the plugin: also in the solver's names for the coordinates.
    passed: Value,
}

impl<'a> Loader<'a> {
    pub fn new(
        document: &'a Document,
        registry: &'a Registry,
        domain: &'a Domain,
        settings: &Settings,
    ) -> Self {
        let [low, high] = domain.bounds();
        let degree = settings.digits.is_none().then_some(settings.space.degree);
        let setting = Setting { dimension: domain.dimension(), shape: domain.shape(), degree, low, high };
        Self { document, registry, domain, setting }
    }

    pub fn reaction(&self, chosen: &mut PluginConfig) -> Result<(Arc<dyn Reaction>, UsedPlugin), Error> {
        self.load("problem.reaction", Kind::Reaction, chosen, Plugin::reaction)
    }

    pub fn estimator(
        &self,
        chosen: &mut Option<PluginConfig>,
    ) -> Result<(Arc<dyn Estimator>, UsedPlugin), Error> {
        let plugin = blowup_stock::default_estimator(self.setting.dimension).to_owned();
        let chosen = chosen.get_or_insert(PluginConfig { plugin, params: Vec::new() });
        self.load("estimator", Kind::Estimator, chosen, Plugin::estimator)
    }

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
        let mut written = Parameters::new();
        let mut passed = Parameters::new();
        for (name, value) in &chosen.params {
            let resolved = self.resolve(&plugin, field, name, value)?;
            written.insert(name.clone(), resolved.written);
            passed.insert(name.clone(), resolved.passed);
        }
        let written = plugin.complete(&written).map_err(locate)?;
        let passed = plugin.complete(&passed).map_err(locate)?;
        let instance = create(&plugin, &passed, &self.setting).map_err(locate)?;

        let descriptor = plugin.descriptor();
        let declared = descriptor.parameters.iter().map(|parameter| &parameter.name);
        let parameters: Vec<_> = declared.map(|name| (name.clone(), written.get(name).cloned())).collect();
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

    /// Reads a text as what the plugin declares: a formula of constants, a formula, or plain text.
    fn resolve(&self, plugin: &Plugin, field: &str, name: &str, value: &Value) -> Result<Resolved, Error> {
        let unchanged = |value: Value| Resolved { written: value.clone(), passed: value };
        let field = format!("{field}.params.{name}");
        let declared = plugin.descriptor().parameters.iter().find(|parameter| parameter.name == name);
        let coordinates = self.domain.coordinate_names();
        let formula = match (value, declared.map(|parameter| parameter.kind)) {
            (Value::Text(_), Some(ValueKind::Number)) => {
                return Ok(unchanged(Value::Number(self.document.read(&field)?)));
            }
            (Value::Text(_), Some(ValueKind::Text)) => match (plugin.descriptor().name.as_str(), name) {
                ("formula", "f") => Some(self.document.formula(&field, coordinates, &["t", "u"])?),
                ("formula", "lipschitz") => Some(self.document.formula(&field, &[], &["t", "a", "b"])?),
                // Another plugin's text is a formula if it reads as one.
                _ => self.document.formula(&field, coordinates, &["t", "u"]).ok(),
            },
            _ => None,
        };
        Ok(formula.map_or_else(
            || unchanged(value.clone()),
            |text| Resolved {
                passed: Value::Text(in_solver_names(&text, self.domain)),
                written: Value::Text(text),
            },
        ))
    }
}
