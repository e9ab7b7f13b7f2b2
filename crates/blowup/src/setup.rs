//! From a config to what the driver needs: the domain, the formulas and the loaded plugins.

mod boundary;
mod domain;
mod forced;
mod formulas;
mod manufactured;
mod notes;
mod plugins;
mod samples;
mod statement;

use std::path::PathBuf;
use std::sync::Arc;

use blowup_config::{Condition, Config, Document};
use blowup_driver::{BoundaryData, Problem, Run, State};
use blowup_formula::Formula;
use blowup_geometry::{Domain, Mesh};
use blowup_model::{Estimator, Reaction, Shape};
use blowup_records::{Assumption, Settings, Stability};
use blowup_runtime::Registry;

use crate::Error;
use boundary::Boundary;
use domain::Outline;
use manufactured::Manufactured;
use plugins::Loader;
pub use plugins::UsedPlugin;
use samples::Samples;

#[derive(Clone)]
pub struct Setup {
    /// The config as written, for errors to point into.
    pub document: Document,
    /// The config with the estimator and the plugins' defaults filled in.
    pub config: Config,
    /// The domain, with the kinds of its boundary conditions.
    pub domain: Arc<Domain>,
    /// The data of those conditions.
    pub boundary: BoundaryData,
    /// The same text for the same conditions on the same faces; `None` for u = 0 on all of them.
    pub boundary_identity: Option<String>,
    /// How often every cell of the first mesh is halved, in a convergence study.
    pub halvings: usize,
    /// The condition on each part of the boundary, with the field that gives it. An axis has neither.
    conditions: Vec<Option<(String, Condition)>>,
    initial: Formula,
    exact: Option<Formula>,
    /// f, with the source of a manufactured solution.
    pub reaction: Arc<dyn Reaction>,
    pub estimator: Arc<dyn Estimator>,
    /// The reaction, then the estimator.
    pub plugins: [UsedPlugin; 2],
    /// What the input adds to the assumptions of the bound.
    pub assumptions: Vec<Assumption>,
    /// What is valid in the input, but may not be what was meant.
    pub notes: Vec<String>,
}

/// The plugins in `directories`, on the usual search path, and built in.
pub fn registry(directories: &[PathBuf]) -> Result<Registry, Error> {
    blowup_stock::registry(directories).map_err(|error| Error::Input(error.to_string()))
}

impl Setup {
    pub fn new(document: Document, registry: &Registry) -> Result<Self, Error> {
        let outline = Outline::new(&document, document.config()?.problem.domain)?;
        let defaults = Settings::for_domain(outline.dimension, outline.shape == Shape::Simplex);
        let mut config = document.config_with(&defaults, outline.dimension)?;
        if let Some(stand_in) = outline.stand_in() {
            let loader = Loader::new(&document, registry, &stand_in, &config.settings);
            let (estimator, _) = loader.estimator(&mut config.estimator.clone())?;
            let Outline { dimension, shape, cell_count, .. } = outline;
            blowup_driver::check_size(dimension, shape, cell_count, &*estimator, &config.settings)
                .map_err(|error| explain(&document, &config, error))?;
        }
        let built = outline.build(&document)?;

        let loader = Loader::new(&document, registry, &built.domain, &config.settings);
        let (mut reaction, used_reaction) = loader.reaction(&mut config.problem.reaction)?;
        let (estimator, used_estimator) = loader.estimator(&mut config.estimator)?;

        let mut notes = document.notes();
        notes.extend(built.notes.iter().cloned());
        let assumptions = built.is_snapped.then_some(Assumption::SnappedCells).into_iter().collect();
        let (domain, mut boundary) = Boundary::place(&document, &config.problem.boundary, built, &mut notes)?;
        let domain = Arc::new(domain);

        let initial = formulas::parse(&config.problem.initial, &domain);
        let exact = config.problem.exact.as_ref().map(|text| formulas::parse(text, &domain));
        let mesh = Mesh::new(&domain);
        let samples = Samples::of(&mesh);
        check_probes(&document, &config, &mesh)?;
        if config.problem.manufactured {
            let manufactured = Manufactured { solution: &initial, domain: &domain, samples: &samples };
            let refuse = |cause| document.error_at("problem.manufactured", cause);
            reaction = Arc::new(manufactured.reaction(reaction, config.problem.diffusion).map_err(refuse)?);
            notes.extend(boundary.replace_data(manufactured.boundary_data().map_err(refuse)?));
        } else {
            boundary.check_finite(&document, &domain, &samples)?;
            notes.extend(notes::mismatch(&initial, &boundary.data, &domain, &samples));
        }
        notes.extend(notes::budget(&document));

        let mut setup = Self {
            boundary_identity: boundary.identity(&domain),
            boundary: BoundaryData::new(boundary.data),
            conditions: boundary.given,
            plugins: [used_reaction, used_estimator],
            document,
            config,
            domain,
            halvings: 0,
            initial,
            exact,
            reaction,
            estimator,
            assumptions,
            notes,
        };
        if setup.config.output.certificate
            && let Err(cause) = setup.statement()
        {
            let message = format!("`blowup verify` does not cover this problem: {cause}");
            return Err(setup.document.error_at("output.certificate", message).into());
        }
        setup.fit_defaults()?;
        Ok(setup)
    }

    /// The same with another default for `stability`, and with the defaults that go with that.
    pub fn with_default_stability(&self, stability: Stability) -> Result<Self, Error> {
        let mut setup = self.clone();
        setup.config.settings.stability.get_or_insert(stability);
        setup.fit_defaults()?;
        Ok(setup)
    }

    /// Fits the degrees and tolerances that the config leaves out to its problem.
    fn fit_defaults(&mut self) -> Result<(), Error> {
        if self.config.settings.digits.is_some() {
            return Ok(());
        }
        let defaults = blowup_driver::default_degrees(&self.problem(), &self.config.settings);
        let Settings { space, time, .. } = &mut self.config.settings;
        let degrees = [("space.degree", &mut space.degree), ("time.degree", &mut time.degree)];
        for ((field, degree), default) in degrees.into_iter().zip(defaults) {
            *degree = if self.document.gives(field) { *degree } else { default };
        }
        let given = ["space.tolerance", "time.tolerance"].map(|field| self.document.gives(field));
        if !given[0] && !self.document.gives("space.most_unknowns") {
            self.config.settings.space.most_unknowns =
                blowup_driver::default_most_unknowns(&self.problem(), &self.config.settings);
        }
        if given == [true; 2] {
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
            fixed_degree: !self.plugins[1].stock,
            assumptions: self.assumptions.clone(),
            boundary: self.boundary.clone(),
            domain: self.domain.clone(),
            halvings: self.halvings,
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
        explain(&self.document, &self.config, error)
    }
}

fn explain(document: &Document, config: &Config, error: blowup_driver::Error) -> Error {
    match error {
        blowup_driver::Error::Input { field: "problem.initial" | "problem.exact", message }
            if config.problem.manufactured =>
        {
            document.error_at("problem.manufactured", message).into()
        }
        blowup_driver::Error::Input { field, message } => document.error_at(field, message).into(),
        blowup_driver::Error::Failed(message) => Error::Failed(message),
    }
}

/// Each point of `output.probes` must lie in the domain.
fn check_probes(document: &Document, config: &Config, mesh: &Mesh) -> Result<(), Error> {
    for (index, point) in config.output.probes.iter().enumerate() {
        let padded = std::array::from_fn(|axis| point.get(axis).copied().unwrap_or(0.0));
        if mesh.locate(padded).is_none() {
            let cause = format!("the point {point:?} lies outside the domain");
            return Err(document.error_at(&format!("output.probes[{index}]"), cause).into());
        }
    }
    Ok(())
}
