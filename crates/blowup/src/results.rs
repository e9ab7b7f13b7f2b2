//! What the library and the command line both make of a run.

use blowup_driver::Run;
use blowup_geometry::Domain;
use blowup_output::{DomainRecord, ProbeHistory, Summary};
use blowup_records::Outcome;

use crate::setup::Setup;

/// The dimension, the size and the first mesh of the body.
pub fn describe_domain(domain: &Domain) -> DomainRecord {
    DomainRecord::new(domain.body_dimension(), domain.body_volume(), domain.cell_count())
}

/// The summary of a run that has taken this many `seconds`.
pub fn summarise(setup: &Setup, outcome: &Outcome, probes: &ProbeHistory, seconds: f64) -> Summary {
    let plugins = setup.plugins.iter().map(|plugin| plugin.record.clone()).collect();
    let mut summary = Summary::new(outcome, plugins, seconds);
    summary.probes = probes.after_step(outcome.steps);
    summary.domain = Some(describe_domain(&setup.domain));
    summary.notes.splice(..0, setup.notes.iter().cloned());
    summary
}

/// The config with every default filled in, and with what `digits` has chosen.
pub fn config_text(setup: &Setup, run: &Run) -> String {
    let mut config = setup.config.clone();
    if config.settings.digits.is_some() {
        config.settings.space = run.settings().space.clone();
        config.settings.time = run.settings().time.clone();
    }
    config.to_string()
}
