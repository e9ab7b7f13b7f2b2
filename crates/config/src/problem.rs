//! `problem`: the equation.

use blowup_text::{Entry, Error, Fields};

use crate::boundary::BoundaryConfig;
use crate::domain::DomainConfig;
use crate::formula;
use crate::plugin::PluginConfig;

/// The equation u_t − κΔu = f with its domain and data.
///
/// Its formulas are valid, use the coordinates of the domain and t, and have the parameters written out.
#[derive(Debug, Clone, PartialEq)]
pub struct ProblemConfig {
    /// The names that the config gives to numbers.
    pub parameters: Vec<(String, f64)>,
    /// Ω with its first mesh.
    pub domain: DomainConfig,
    /// The conditions on ∂Ω.
    pub boundary: BoundaryConfig,
    /// κ.
    pub diffusion: f64,
    /// The formula for u₀.
    pub initial: String,
    /// f.
    pub reaction: PluginConfig,
    /// The formula for u, if it is known.
    pub exact: Option<String>,
    /// `initial` and `exact` are both a manufactured solution, from which the boundary data and a source
    /// are to be derived.
    pub manufactured: bool,
}

impl ProblemConfig {
    pub(crate) fn read(entry: &Entry<'_>, mesh_dimension: Option<usize>) -> Result<Self, Error> {
        let known =
            ["parameters", "domain", "boundary", "diffusion", "initial", "reaction", "exact", "manufactured"];
        let fields = Fields::of(entry, &known)?;
        let domain: DomainConfig = fields.required("domain")?;
        let coordinates = domain.coordinates(mesh_dimension);
        let formula = |entry: Entry<'_>| formula::read(&entry, coordinates, &["t"]);
        let diffusion = fields.positive("diffusion")?.unwrap_or(1.0);

        let solution = fields.given("manufactured").map(formula).transpose()?;
        let manufactured = solution.is_some();
        if let Some(name) =
            ["initial", "exact"].into_iter().find(|name| manufactured && fields.given(name).is_some())
        {
            let message = format!(
                "`manufactured` takes the place of `{name}`; remove one of the two, or set it to None"
            );
            return Err(fields.error(name, message));
        }
        let initial = solution.clone().map_or_else(|| formula(fields.needed("initial")?), Ok)?;
        let boundary =
            fields.given("boundary").map(|entry| BoundaryConfig::read(&entry, coordinates, manufactured));
        Ok(Self {
            parameters: entry.scope.constants.clone(),
            boundary: boundary.transpose()?.unwrap_or_default(),
            diffusion,
            initial,
            reaction: fields.required("reaction")?,
            exact: fields.given("exact").map(formula).transpose()?.or(solution),
            manufactured,
            domain,
        })
    }
}
