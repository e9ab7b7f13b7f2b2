//! The search for the value of a field at which the solution stops existing for ever.

mod bisection;
mod case;
mod plot;
mod record;
pub(crate) mod words;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use blowup_config::Document;
use blowup_records::{Finding, Limits, Stopped};
use blowup_runtime::Registry;

use crate::Error;
use bisection::{Bisection, Next, Tried};
pub(crate) use case::Sign;
use case::{Case, Patience, UNUSED_FIELDS};
pub use record::{Critical, CriticalRun, SearchEnd};
pub(crate) use record::{FORMAT, Fate};

/// A run is given up after this many times the steps of the longest proof so far.
const PATIENCE: usize = 20;

/// But never before this many steps.
const LEAST_PATIENCE: usize = 5000;

/// A search in progress. Each of its steps is a whole run.
pub struct CriticalSearch {
    document: Document,
    plugins: Registry,
    field: String,
    bisection: Bisection,
    runs: Vec<CriticalRun>,
    notes: Vec<String>,
    /// Set if a run was cut short.
    cut_short: Option<SearchEnd>,
    problem: String,
    /// `limits.seconds`, which applies to the whole search.
    seconds: f64,
    begun: Instant,
    interrupt: Arc<AtomicBool>,
}

impl CriticalSearch {
    pub(crate) fn new(
        document: Document,
        plugins: Registry,
        field: &str,
        range: [f64; 2],
        digits: u32,
    ) -> Result<Self, Error> {
        let range = [range[0].min(range[1]), range[0].max(range[1])];
        if !(range[1] - range[0]).is_normal() {
            return Err(Error::Input(format!(
                "--vary {field}: the two ends must be finite, and must differ"
            )));
        } else if !(1..=Limits::DIGITS).contains(&digits) {
            return Err(Error::Input(format!("--digits: must be from 1 to {}", Limits::DIGITS)));
        } else if !field.starts_with("problem.") {
            let remedy = "vary a number in `problem`, such as problem.reaction.params.scale or problem.parameters.NAME";
            return Err(Error::Input(format!("--vary {field}: this does not change the solution; {remedy}")));
        }
        let case = |value| Case::new(&document, &plugins, field, value, 0);
        let low = case(range[0])?.setup;
        low.start()?;
        case(range[1])?.setup.start()?;
        if !low.estimator.traits().known_constant {
            let cause =
                "its constant is unknown, so it proves nothing; take the default with --set estimator=None";
            return Err(document.error_at("estimator", cause).into());
        }
        let is_refused = |value| case(value).is_err_and(|error| error.to_string().contains("whole number"));
        let is_whole = range.iter().all(|end| end.fract() == 0.0) && is_refused(range[0] + 0.5);

        let mut notes = low.notes.clone();
        for field in UNUSED_FIELDS.into_iter().filter(|field| document.gives(field)) {
            notes.push(format!("`{field}` is not used: each run goes on until its fate is proved."));
        }
        Ok(Self {
            problem: checksum(&low),
            seconds: low.config.settings.limits.seconds,
            document,
            plugins,
            field: field.to_owned(),
            bisection: Bisection { range, digits, is_whole },
            runs: Vec::new(),
            notes,
            cut_short: None,
            begun: Instant::now(),
            interrupt: Arc::default(),
        })
    }

    /// Takes over the runs of an `earlier` search of the same problem and field. The range, the digits and the
    /// settings of the solver may differ.
    pub fn resume(&mut self, earlier: &Critical) -> Result<(), Error> {
        let then = Case::new(&self.document, &self.plugins, &self.field, earlier.range[0], 0);
        if earlier.field != self.field {
            return Err(Error::Input(format!("the earlier search varied `{}`", earlier.field)));
        } else if !then.is_ok_and(|case| checksum(&case.setup) == earlier.problem) {
            return Err(Error::Input("the earlier search was of another problem".to_owned()));
        }
        self.runs = earlier.runs.clone();
        // Other settings may decide what that search had to leave open.
        if earlier.stopped == SearchEnd::Undecided {
            self.runs.retain(|run| Fate::of(run.finding).is_some());
        }
        Ok(())
    }

    /// Sets a flag by which another thread can end the search, even inside a run.
    pub fn set_interrupt(&mut self, flag: Arc<AtomicBool>) {
        self.interrupt = flag;
    }

    /// Makes one run, or returns `None` once the search has stopped.
    pub fn step(&mut self) -> Result<Option<CriticalRun>, Error> {
        self.step_watched(&mut |_| ())
    }

    pub(crate) fn step_watched(
        &mut self,
        watch: &mut dyn FnMut(Sign<'_>),
    ) -> Result<Option<CriticalRun>, Error> {
        let (None, Next::Run { value, tightenings }) = (self.cut_short, self.bisection.next(&self.tried()))
        else {
            return Ok(None);
        };
        let proofs = self.runs.iter().filter(|run| Fate::of(run.finding).is_some());
        let longest = proofs.map(|run| run.steps).max().unwrap_or(0);
        let is_end = self.bisection.range.contains(&value);
        let patience = Patience {
            steps: if is_end { usize::MAX } else { LEAST_PATIENCE.max(PATIENCE * longest) },
            seconds: (self.seconds - self.begun.elapsed().as_secs_f64()).max(f64::MIN_POSITIVE),
            interrupt: self.interrupt.clone(),
        };
        let run = Case::new(&self.document, &self.plugins, &self.field, value, tightenings)?
            .run(patience, watch)?;

        let limit = run.notes.iter().find(|note| note.contains("`limits."));
        match (run.stopped, limit) {
            _ if Fate::of(run.finding).is_some() => {}
            (Some(Stopped::Interrupted), _) => self.cut_short = Some(SearchEnd::Interrupted),
            (Some(Stopped::Limit), Some(note)) => {
                self.cut_short = Some(SearchEnd::Limit);
                self.notes.push(if note.contains("limits.seconds") {
                    format!("The search met `limits.seconds`: {} seconds have passed.", self.seconds)
                } else {
                    note.clone()
                });
            }
            _ => {}
        }
        if self.cut_short.is_some() {
            return Ok(None);
        }
        self.runs.push(run.clone());
        Ok(Some(run))
    }

    /// Makes all remaining runs.
    pub fn finish(&mut self) -> Result<Critical, Error> {
        while self.step()?.is_some() {}
        Ok(self.result())
    }

    /// What has been established so far.
    pub fn result(&self) -> Critical {
        let tried = self.tried();
        let Bisection { range, digits, .. } = self.bisection;
        let ends: Vec<Tried> = match self.bisection.bracket(&tried) {
            Some(ends) => ends.to_vec(),
            None => tried.iter().filter(|run| range.contains(&run.value)).copied().collect(),
        };
        let value = |fate| ends.iter().rfind(|run| run.fate == Some(fate)).map(|run| run.value);
        let stopped = match self.bisection.next(&tried) {
            Next::Stop(end) => end,
            Next::Run { .. } => self.cut_short.unwrap_or(SearchEnd::Interrupted),
        };
        let mut result = Critical {
            format: FORMAT,
            exists_forever: value(Fate::Lasts),
            blows_up: value(Fate::Ends),
            quenches: None,
            field: self.field.clone(),
            range,
            digits,
            stopped,
            assumptions: Vec::new(),
            notes: self.notes.clone(),
            problem: self.problem.clone(),
            runs: self.runs.clone(),
        };
        let mut assumptions = Vec::new();
        for value in [result.exists_forever, result.blows_up].into_iter().flatten() {
            let Some(proof) = result.proof(value) else { continue };
            let new: Vec<_> =
                proof.assumptions.iter().filter(|new| !assumptions.contains(*new)).copied().collect();
            assumptions.extend(new);
            if proof.finding == Finding::Quenches {
                result.quenches = Some(value);
            }
        }
        Critical { assumptions, ..result }
    }

    fn tried(&self) -> Vec<Tried> {
        let tried = |run: &CriticalRun| Tried {
            value: run.value,
            fate: Fate::of(run.finding),
            tightenings: run.tightenings,
            can_tighten: run.can_tighten,
        };
        self.runs.iter().map(tried).collect()
    }
}

/// The same text for the same equation, domain and plugins.
fn checksum(setup: &crate::setup::Setup) -> String {
    let own = setup.plugins.iter().filter(|plugin| !plugin.stock).map(|plugin| plugin.record.hash.as_str());
    let mut problem = setup.config.problem.clone();
    // The mesh goes by its cells, so that a study can be moved.
    if let blowup_config::DomainConfig::Gmsh(path) = &mut problem.domain {
        *path = Default::default();
    }
    problem.reaction.plugin.clone_from(&setup.plugins[0].record.name);
    let text = format!(
        "{problem} {:?} {} {}",
        setup.boundary_identity,
        setup.domain.fingerprint(),
        own.collect::<String>()
    );
    format!("{:08x}", crc32fast::hash(text.as_bytes()))
}

impl fmt::Debug for CriticalSearch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CriticalSearch")
            .field("field", &self.field)
            .field("runs", &self.runs.len())
            .finish_non_exhaustive()
    }
}

pub(crate) const FILE: &str = "critical.json";
pub(crate) const PLOT: &str = "critical.svg";

/// The names and the contents of the files that present a search.
pub(crate) fn files(result: &Critical) -> Result<Vec<(String, String)>, Error> {
    let text = serde_json::to_string_pretty(result).map_err(|error| Error::Failed(error.to_string()))?;
    Ok(vec![(FILE.into(), text + "\n"), (PLOT.into(), plot::times(result).to_svg())])
}
