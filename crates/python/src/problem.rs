//! Configs, and the studies that are made of them.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::path::PathBuf;

use blowup::embedding::{self, Results};
use pyo3::prelude::*;

use crate::exception;
use crate::guest::Guest;
use crate::simulation::Simulation;
use crate::worker::Worker;

/// What a command would print, and the contents of the files that it would write, by their names.
type Presented = (String, BTreeMap<String, String>);

fn presented(results: Results) -> Presented {
    (results.text, results.files.into_iter().collect())
}

/// A config with its changes.
#[pyclass(frozen, module = "blowup._native")]
pub struct Problem(blowup::Problem);

#[pymethods]
impl Problem {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        blowup::Problem::load(path).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn parse(text: &str) -> PyResult<Self> {
        blowup::Problem::parse(text).map(Self).map_err(exception)
    }

    fn set(&self, field: &str, value: &str) -> PyResult<Self> {
        self.0.clone().set(field, value).map(Self).map_err(exception)
    }
}

/// As for the program: what rayon's variable says, or else one for each core.
fn default_threads() -> usize {
    let given = std::env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse().ok());
    given.or(std::thread::available_parallelism().ok()).map_or(1, NonZero::get)
}

/// The plugins and the threads with which problems are solved.
#[pyclass(frozen, module = "blowup._native")]
pub struct Host {
    plugins: embedding::Plugins,
    guests: Vec<Py<Guest>>,
    threads: usize,
}

impl Host {
    fn equip(&self, problem: &Problem) -> blowup::Problem {
        embedding::with_plugins(&problem.0, &self.plugins)
    }
}

#[pymethods]
impl Host {
    #[new]
    fn new(directories: Vec<PathBuf>, guests: Vec<Py<Guest>>, threads: Option<usize>) -> Self {
        let threads = threads.unwrap_or_else(default_threads);
        let built_in = guests.iter().map(|guest| guest.get().built_in()).collect();
        Self { plugins: embedding::Plugins { directories, built_in }, guests, threads }
    }

    fn start(&self, py: Python<'_>, problem: &Problem) -> PyResult<Simulation> {
        Simulation::start(py, &self.equip(problem), Worker::new(self.threads)?)
    }

    fn critical(
        &self,
        py: Python<'_>,
        problem: &Problem,
        field: &str,
        low: f64,
        high: f64,
        digits: u32,
    ) -> PyResult<Presented> {
        let worker = Worker::new(self.threads)?;
        let problem = self.equip(problem);
        let search = || embedding::critical(&problem, field, [low, high], digits, worker.interrupt());
        worker.run(py, search)?.map(presented).map_err(exception)
    }

    fn converge(
        &self,
        py: Python<'_>,
        problem: &Problem,
        variable: &str,
        levels: usize,
        estimators: Vec<String>,
    ) -> PyResult<Presented> {
        let worker = Worker::new(self.threads)?;
        let problem = self.equip(problem);
        let study = || embedding::converge(&problem, variable, levels, &estimators, worker.interrupt());
        worker.run(py, study)?.map(presented).map_err(exception)
    }

    fn compare(&self, py: Python<'_>, problem: &Problem, estimators: Vec<String>) -> PyResult<Presented> {
        let worker = Worker::new(self.threads)?;
        let problem = self.equip(problem);
        let study = || embedding::compare(&problem, &estimators, worker.interrupt());
        worker.run(py, study)?.map(presented).map_err(exception)
    }

    /// Also returns the names of the checks that failed.
    fn check(
        &self,
        py: Python<'_>,
        estimator: &str,
        parameters: Vec<String>,
        problems: Vec<Py<Problem>>,
    ) -> PyResult<(Presented, Vec<String>)> {
        let worker = Worker::new(self.threads)?;
        self.guests.iter().for_each(|guest| guest.get().cancel_on(worker.interrupt()));
        let problems: Vec<_> = problems.iter().map(|problem| problem.get().0.clone()).collect();
        let check = || embedding::check_estimator(&self.plugins, estimator, &parameters, &problems);
        let (results, violations) = worker.run(py, check)?.map_err(exception)?;
        Ok((presented(results), violations))
    }
}
