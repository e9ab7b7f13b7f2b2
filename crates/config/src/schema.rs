//! The top level of a config.

use blowup_records::Settings;
use blowup_text::{Entry, Error, Fields};

use crate::output::OutputConfig;
use crate::plugin::PluginConfig;
use crate::problem::ProblemConfig;
use crate::settings::{self, Bytes};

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

/// The field that people mean by a symbol of the paper, or by a name in the wrong section.
pub(crate) fn usual_place(name: &str) -> Option<&'static str> {
    Some(match name {
        "kappa" | "κ" | "diffusion" => "problem.diffusion",
        "u0" | "initial" => "problem.initial",
        "f" | "reaction" => "problem.reaction",
        "exact" => "problem.exact",
        "bc" | "boundary" | "boundary_conditions" => "problem.boundary",
        "constants" | "parameters" => "problem.parameters",
        "manufactured" => "problem.manufactured",
        "probes" => "output.probes",
        "certificate" => "output.certificate",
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
    pub(crate) fn read(
        root: &Entry<'_>,
        defaults: &Settings,
        mesh_dimension: Option<usize>,
    ) -> Result<Self, Error> {
        let known = [
            "problem",
            "space",
            "time",
            "estimator",
            "stability",
            "uncertified",
            "stop",
            "digits",
            "limits",
            "output",
        ];
        let fields = Fields::of(root, &known)?;
        let problem = ProblemConfig::read(&fields.needed("problem")?, mesh_dimension)?;
        let settings = settings::read(&fields, defaults)?;

        let dimension = problem.domain.cells().map(<[usize]>::len).or(mesh_dimension);
        let coordinates = dimension.map(|_| problem.domain.coordinates(dimension));
        let output = fields.given("output").map(|entry| OutputConfig::read(&entry, coordinates));
        let mut output = output.transpose()?.unwrap_or_default();
        if let Some(limits) = fields.given("limits")
            && let Some(Bytes(bytes)) = Fields::open(&limits)?.optional("file_size")?
        {
            output.file_size = bytes;
        }
        Ok(Self { problem, estimator: fields.optional("estimator")?, settings, output })
    }
}
