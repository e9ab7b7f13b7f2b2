//! The choice of a reaction or an estimator.

use std::path::PathBuf;

use blowup_text::{Content, Entry, Error, Fields, Read, Value};

/// The choice of a plugin.
#[derive(Debug, Clone, PartialEq)]
pub struct PluginConfig {
    /// Its name, or the absolute path of its descriptor.
    pub plugin: String,
    /// The parameters that are given. Only the plugin knows whether a text is meant as a number.
    pub params: Vec<(String, Value)>,
}

fn name_or_path(entry: &Entry<'_>) -> Result<String, Error> {
    let name: String = entry.read()?;
    let is_path = name.contains(['/', '\\']) || name.to_lowercase().ends_with(".ron");
    Ok(if is_path { entry.read::<PathBuf>()?.display().to_string() } else { name })
}

impl Read for PluginConfig {
    fn read(entry: &Entry<'_>) -> Result<Self, Error> {
        let is_name = match entry.node.content {
            Content::Text(_) | Content::Word(_) => true,
            Content::Unreadable(_) => !entry.node.place.text().starts_with('('),
            _ => false,
        };
        if is_name {
            return Ok(Self { plugin: name_or_path(entry)?, params: Vec::new() });
        }
        let fields = Fields::of(entry, &["plugin", "params"])?;
        let plugin = name_or_path(&fields.needed("plugin")?)?;
        let mut params = Vec::new();
        if let Some(given) = fields.given("params") {
            for (field, entry) in Fields::open(&given)?.iter() {
                params.push((field.name.clone(), entry.read()?));
            }
        }
        Ok(Self { plugin, params })
    }
}
