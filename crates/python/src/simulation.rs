//! A run in progress.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard};

use blowup::embedding;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::exception;
use crate::worker::Worker;

type Vector<'py> = Bound<'py, PyArray1<f64>>;
type Cells<'py> = (bool, Vector<'py>, BTreeMap<&'static str, Vector<'py>>);

#[pyclass(frozen, module = "blowup._native")]
pub struct Simulation {
    simulation: Mutex<blowup::Simulation>,
    worker: Worker,
}

impl Simulation {
    pub fn start(py: Python<'_>, problem: &blowup::Problem, worker: Worker) -> PyResult<Self> {
        let mut simulation = worker.run(py, || problem.start())?.map_err(exception)?;
        simulation.set_interrupt(worker.interrupt());
        Ok(Self { simulation: Mutex::new(simulation), worker })
    }

    /// It is not waited for, since its holder may be waiting for the interpreter.
    fn lock(&self) -> PyResult<MutexGuard<'_, blowup::Simulation>> {
        let busy = |_| PyRuntimeError::new_err("the simulation is in the middle of a step");
        self.simulation.try_lock().map_err(busy)
    }

    fn work<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut blowup::Simulation) -> Result<T, blowup::Error> + Send,
    ) -> PyResult<T> {
        let simulation = &mut *self.lock()?;
        self.worker.run(py, || work(simulation))?.map_err(exception)
    }
}

#[pymethods]
impl Simulation {
    /// The new row of `steps.csv` under its header, or `None` once the run has stopped.
    fn step(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.work(py, |simulation| {
            embedding::lift_interrupt(simulation, self.worker.interrupt())?;
            Ok(simulation.step()?.map(|record| embedding::steps_csv(&[record])))
        })
    }

    fn finish(&self, py: Python<'_>) -> PyResult<()> {
        self.work(py, |simulation| {
            embedding::lift_interrupt(simulation, self.worker.interrupt())?;
            simulation.finish().map(drop)
        })
    }

    fn summary(&self) -> PyResult<String> {
        Ok(serde_json::json!(self.lock()?.summary()).to_string())
    }

    fn steps(&self) -> PyResult<String> {
        Ok(embedding::steps_csv(self.lock()?.steps()))
    }

    fn probe_history(&self, probe: usize) -> PyResult<Vec<Option<f64>>> {
        Ok(self.lock()?.probe_history(probe))
    }

    fn coordinates(&self) -> PyResult<Vec<String>> {
        Ok(embedding::coordinate_names(&*self.lock()?))
    }

    /// Whether the cells are simplices, the coordinates of their lattices, and the values on them by name.
    fn cells<'py>(&self, py: Python<'py>) -> PyResult<Option<Cells<'py>>> {
        let Some(picture) = self.work(py, |simulation| Ok(embedding::cells(simulation)))? else {
            return Ok(None);
        };
        let named = [
            ("indicator", picture.indicators),
            ("estimator", picture.estimator),
            ("true_error", picture.true_errors),
        ];
        let values = named.map(|(name, values)| (name, values.into_pyarray(py)));
        Ok(Some((picture.simplices, picture.points.into_flattened().into_pyarray(py), values.into())))
    }

    fn verdict(&self) -> PyResult<String> {
        Ok(self.lock()?.verdict().to_string())
    }

    fn report(&self, py: Python<'_>, title: &str) -> PyResult<String> {
        self.work(py, |simulation| Ok(embedding::report(simulation, title)))
    }

    /// NaN where there is no value.
    fn evaluate<'py>(&self, points: PyReadonlyArray2<'py, f64>) -> PyResult<Vector<'py>> {
        let rows: Vec<_> = points.as_array().rows().into_iter().map(|row| row.to_vec()).collect();
        let values = self.work(points.py(), |simulation| {
            Ok(rows.iter().map(|point| simulation.value_at(point).unwrap_or(f64::NAN)).collect::<Vec<_>>())
        })?;
        Ok(values.into_pyarray(points.py()))
    }
}
