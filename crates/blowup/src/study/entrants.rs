//! One config with each of several estimators.

use blowup_config::{Document, quote, split_values};
use blowup_runtime::Registry;

use crate::Error;
use crate::setup::Setup;

pub struct Entrant {
    /// The estimator's name, made unique and safe as the name of a directory.
    pub label: String,
    pub setup: Setup,
}

/// The config with each estimator of some comma-separated lists or, with no list, as it is.
pub fn entrants(document: &Document, lists: &[String], registry: &Registry) -> Result<Vec<Entrant>, Error> {
    let documents =
        if lists.is_empty() { vec![document.clone()] } else { with_each_estimator(document, lists)? };
    let mut entrants: Vec<Entrant> = Vec::new();
    for document in documents {
        let setup = Setup::new(document, registry)?;
        setup.start()?;
        let name = setup.plugins[1].record.name.replace(|c: char| !c.is_alphanumeric(), "-");
        let numbered = (2..).map(|number| format!("{name}-{number}"));
        let mut candidates = std::iter::once(name.clone()).chain(numbered);
        let label = candidates.find(|label| entrants.iter().all(|earlier| earlier.label != *label));
        entrants.push(Entrant { label: label.expect("the numbers have no end"), setup });
    }
    Ok(entrants)
}

fn with_each_estimator(document: &Document, lists: &[String]) -> Result<Vec<Document>, Error> {
    let plain = |name: &str| name.to_lowercase().replace('_', "-");
    let configured = document.config()?.estimator.map(|own| plain(&own.plugin));
    let mut documents = Vec::new();
    for entry in lists.iter().flat_map(|list| split_values(list)) {
        let mut document = document.clone();
        // The config's own estimator keeps its parameters.
        if configured != Some(plain(entry)) {
            let value = if entry.starts_with('(') { entry.to_owned() } else { quote(entry) };
            document.set("--estimators", &format!("estimator={value}"))?;
        }
        documents.push(document);
    }
    Ok(documents)
}
