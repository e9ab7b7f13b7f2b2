//! What a checkpoint holds, and which runs may continue from it.

use std::path::Path;

use blowup_config::DomainConfig;
use blowup_driver::{State, StateFormat1};
use blowup_model::Points;
use blowup_output::{View, names, read_checkpoint, write_checkpoint};
use blowup_records::Stability;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::setup::Setup;

/// The content of a checkpoint. Fields are stored by name, so one with `#[serde(default)]` may be added.
#[derive(Serialize, Deserialize)]
pub struct Checkpoint {
    identity: Identity,
    /// The wall time of the run up to here, over all its processes.
    pub seconds: f64,
    /// ‖U‖ at the last picture.
    pub pictured_norm: f64,
    /// The initial solution, for the report.
    pub first_view: Option<View>,
    /// `None` in the checkpoint that marks the start of a run.
    pub state: Option<State>,
}

/// The content of a checkpoint of format 1. That stores no names, so neither this nor [`Identity`] nor [`View`]
/// may change its fields.
#[derive(Deserialize)]
struct CheckpointFormat1 {
    identity: Identity,
    seconds: f64,
    pictured_norm: f64,
    first_view: Option<View>,
    state: Option<StateFormat1>,
}

impl From<CheckpointFormat1> for Checkpoint {
    fn from(old: CheckpointFormat1) -> Self {
        let CheckpointFormat1 { identity, seconds, pictured_norm, first_view, state } = old;
        Self { identity, seconds, pictured_norm, first_view, state: state.map(State::from) }
    }
}

impl Checkpoint {
    /// The checkpoint of a run that has not taken a step.
    pub fn new(setup: &Setup) -> Self {
        Self {
            identity: Identity::of(setup),
            seconds: 0.0,
            pictured_norm: 0.0,
            first_view: None,
            state: None,
        }
    }

    pub fn write(&self, directory: &Path) -> Result<(), Error> {
        Ok(write_checkpoint(&directory.join(names::CHECKPOINT), self)?)
    }

    /// Reads the checkpoint in `directory`, if there is one, and refuses it unless it is of the same
    /// problem. Also returns notes on the differences that are allowed.
    pub fn read(directory: &Path, setup: &Setup) -> Result<Option<(Self, Vec<String>)>, Error> {
        let stored = match read_checkpoint::<Self, CheckpointFormat1>(&directory.join(names::CHECKPOINT)) {
            Err(error) if error.is_not_found() => return Ok(None),
            other => other?,
        };
        let identity = Identity::of(setup);
        let notes = stored.identity.admit(&identity).map_err(|(field, change)| {
            let directory = directory.display();
            let remedy = "Undo the change, choose another --out, or start over with --overwrite.";
            setup
                .document
                .error_at(&field, format!("cannot resume the run in {directory}: {change}. {remedy}"))
        })?;
        Ok(Some((Self { identity, ..stored }, notes)))
    }

    /// `setup` with the defaults of the run in `directory`, if that has used the paper's recursion. Those of
    /// format 1 all have.
    pub fn own_defaults(directory: &Path, setup: &Setup) -> Result<Option<Setup>, Error> {
        if setup.config.settings.stability.is_some() || !setup.estimator.traits().known_constant {
            return Ok(None);
        }
        // A checkpoint that cannot be read is reported once it is needed.
        let stored = read_checkpoint::<Self, CheckpointFormat1>(&directory.join(names::CHECKPOINT)).ok();
        let stability = stored.and_then(|stored| stored.state).map(|state| state.stability());
        stability
            .filter(|&then| then == Stability::Lipschitz)
            .map(|then| setup.with_default_stability(then))
            .transpose()
    }

    /// The stored state, to look at and not to go on from: only its space must be that of `setup`.
    pub fn state_on_domain(directory: &Path, setup: &Setup) -> Result<Option<State>, Error> {
        let stored = match read_checkpoint::<Self, CheckpointFormat1>(&directory.join(names::CHECKPOINT)) {
            Err(error) if error.is_not_found() => return Ok(None),
            other => other?,
        };
        let identity = Identity::of(setup);
        for field in ["problem.domain", "problem.boundary", "space.degree"] {
            let [then, now] = [&stored.identity, &identity].map(|identity| identity.value(field));
            if then != now {
                return Err(setup.document.error_at(field, format!("in the run this was {then}")).into());
            }
        }
        Ok(stored.state)
    }
}

/// Everything that decides the steps of a run. `stop`, `limits` and `output` may change.
#[derive(Serialize, Deserialize)]
struct Identity {
    /// Config fields by name, so that later releases can add some.
    fields: Vec<(String, String)>,
    /// The reaction's library, then the estimator's.
    libraries: [Library; 2],
    /// f at a few points.
    reaction_samples: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
struct Library {
    hash: String,
    /// It is one of the program's own plugins.
    stock: bool,
}

const ABSENT: &str = "None";
/// The fields that the first release did not have, so that its runs left them out.
const LATER_FIELDS: [&str; 2] = ["problem.boundary", "problem.manufactured"];
const PLUGIN_FIELDS: [&str; 2] = ["problem.reaction", "estimator"];

impl Identity {
    fn of(setup: &Setup) -> Self {
        let (problem, settings) = (&setup.config.problem, &setup.config.settings);
        let or_absent = |value: Option<String>| value.unwrap_or(ABSENT.to_owned());
        let formula = |text: &str| text.split_whitespace().collect::<String>();
        let domain = match &problem.domain {
            DomainConfig::Gmsh(_) => format!("a mesh with fingerprint {:016x}", setup.domain.fingerprint()),
            plain => plain.to_string(),
        };
        let mut fields = vec![
            ("problem.domain", domain),
            ("problem.diffusion", format!("{:?}", problem.diffusion)),
            ("problem.initial", formula(&problem.initial)),
            ("problem.exact", or_absent(problem.exact.as_deref().map(formula))),
            ("problem.boundary", or_absent(setup.boundary_identity.clone())),
            ("problem.manufactured", or_absent(problem.manufactured.then(|| formula(&problem.initial)))),
            ("digits", or_absent(settings.digits.map(|digits| digits.to_string()))),
        ];
        if settings.digits.is_none() {
            let (space, time) = (&settings.space, &settings.time);
            fields.extend([
                ("space.degree", space.degree.to_string()),
                ("space.tolerance", format!("{:e}", space.tolerance)),
                ("space.adapt", space.adapt.to_string()),
                ("space.budget", format!("{:?}", space.budget)),
                ("time.degree", time.degree.to_string()),
                ("time.first_step", or_absent(time.first_step.map(|step| format!("{step:?}")))),
                ("time.tolerance", format!("{:e}", time.tolerance)),
                ("time.adapt", time.adapt.to_string()),
                ("time.degree_slope", format!("{:?}", time.degree_slope)),
                ("time.iteration", format!("{:?}", time.iteration)),
            ]);
        }
        let mut fields: Vec<_> = fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        for (field, plugin) in PLUGIN_FIELDS.into_iter().zip(&setup.plugins) {
            fields.push((format!("{field}.plugin"), plugin.record.name.clone()));
            for (name, value) in &plugin.parameters {
                fields.push((
                    format!("{field}.params.{name}"),
                    or_absent(value.as_ref().map(ToString::to_string)),
                ));
            }
        }
        let libraries =
            setup.plugins.each_ref().map(|p| Library { hash: p.record.hash.clone(), stock: p.stock });
        Self { fields, libraries, reaction_samples: reaction_samples(setup) }
    }

    fn value(&self, field: &str) -> &str {
        self.fields.iter().find(|(name, _)| name == field).map_or(ABSENT, |(_, value)| value)
    }

    /// Notes on what differs harmlessly in `now`, or the field that forbids resuming, with its change.
    fn admit(&self, now: &Self) -> Result<Vec<String>, (String, String)> {
        let is_stored = |field: &str| self.fields.iter().any(|(name, _)| name == field);
        let unstored = LATER_FIELDS.into_iter().filter(|field| !is_stored(field));
        let unstored: Vec<_> = unstored.map(|field| (field.to_owned(), ABSENT.to_owned())).collect();
        for (field, then) in self.fields.iter().chain(&unstored) {
            let now = now.value(field);
            if then != now {
                return Err((field.clone(), format!("this was {then}, and is now {now}")));
            }
        }
        // A stock plugin means the same in every build and release, though its hash differs.
        let mut notes = Vec::new();
        for ((field, then), now) in PLUGIN_FIELDS.into_iter().zip(&self.libraries).zip(&now.libraries) {
            if then.hash == now.hash {
                continue;
            } else if !(then.stock && now.stock) {
                let change =
                    format!("the plugin's library has changed (hash {}, now {})", then.hash, now.hash);
                return Err((format!("{field}.plugin"), change));
            }
            notes.push(format!("The run was resumed with another build of the stock plugin in `{field}`."));
        }
        let agree =
            |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan()) || (a / b - 1.0).abs() < 1e-10;
        if self.reaction_samples.iter().zip(&now.reaction_samples).all(agree) {
            Ok(notes)
        } else {
            Err(("problem.reaction.plugin".to_owned(), "the plugin now gives other values of f".to_owned()))
        }
    }
}

fn reaction_samples(setup: &Setup) -> Vec<f64> {
    let u = [-1.7, 0.3, 1.1, 7.9];
    let position: &[f64] = if setup.reaction.traits().uses_position { &[0.37; 4] } else { &[] };
    let mut values = vec![0.0; u.len()];
    if setup.reaction.values(&Points::new([position; 3], 0.01, &u), &mut values).is_err() {
        values.fill(f64::NAN);
    }
    values
}
