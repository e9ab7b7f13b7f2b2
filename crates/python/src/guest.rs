//! An estimator written in Python, as a plugin like any other.
//!
//! One plugin is exported here, on the public SDK. Each Python class gives it a descriptor of its own, and the
//! parameter `object` says which instance to call. So the solver checks and treats it as it does native ones.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use blowup_plugin_sdk::{
    Create, EllipticProblem, Estimator, EstimatorTraits, Failure, Needs, Neighbour, Setup, Shape,
};
use blowup_runtime::BuiltIn;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// The objects by their numbers.
static OBJECTS: Mutex<Vec<Weak<Object>>> = Mutex::new(Vec::new());

/// The descriptors so far, which the registry wants to last for ever.
static DESCRIPTORS: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The attributes of the Python class `Needs`.
#[derive(FromPyObject)]
struct Requests {
    residual_norms: bool,
    jump_norms: bool,
    geometry: bool,
    polynomials: bool,
    residual_polynomials: bool,
    enrichment: u32,
    connectivity: bool,
}

/// The attributes of the Python class `Estimator` that make its traits.
#[derive(FromPyObject)]
struct Declaration {
    needs: Requests,
    known_constant: bool,
    any_function: bool,
    any_boundary: bool,
}

impl Declaration {
    fn traits(&self) -> EstimatorTraits {
        let mut needs = Needs::default().with_enrichment(self.needs.enrichment);
        needs.residual_norms = self.needs.residual_norms;
        needs.jump_norms = self.needs.jump_norms;
        needs.geometry = self.needs.geometry || self.needs.connectivity;
        needs.polynomials = self.needs.polynomials;
        needs.residual_polynomials = self.needs.residual_polynomials;
        needs.connectivity = self.needs.connectivity;
        let mut traits = EstimatorTraits::new(needs);
        traits.known_constant = self.known_constant;
        traits.any_function = self.any_function;
        traits.any_boundary = self.any_boundary;
        traits
    }
}

struct Object {
    traits: EstimatorTraits,
    /// From a dict of inputs to the estimate and the indicators.
    estimate: Py<PyAny>,
    /// The first exception that it raised, with its traceback.
    exception: Mutex<Option<PyErr>>,
    /// Once this is set, every call fails.
    cancelled: Mutex<Arc<AtomicBool>>,
}

/// Keeps a Python estimator known to the solver for as long as it lives.
#[pyclass(frozen, module = "blowup._native")]
pub struct Guest {
    object: Arc<Object>,
    descriptor: &'static str,
    /// The value of the parameter `object`.
    #[pyo3(get)]
    number: usize,
}

impl Guest {
    pub fn built_in(&self) -> BuiltIn {
        BuiltIn { descriptor: self.descriptor, entry: &PLUGIN }
    }

    /// Makes the estimator fail once the flag is set, which ends work that does not look at the flag itself.
    pub fn cancel_on(&self, flag: Arc<AtomicBool>) {
        *lock(&self.object.cancelled) = flag;
    }
}

#[pymethods]
impl Guest {
    #[new]
    fn new(descriptor: String, declaration: Declaration, estimate: Py<PyAny>) -> Self {
        let traits = declaration.traits();
        let object =
            Arc::new(Object { traits, estimate, exception: Mutex::default(), cancelled: Mutex::default() });
        let mut descriptors = lock(&DESCRIPTORS);
        let descriptor = descriptors.get(&descriptor[..]).copied().unwrap_or_else(|| descriptor.leak());
        descriptors.insert(descriptor);
        let mut objects = lock(&OBJECTS);
        objects.push(Arc::downgrade(&object));
        Self { object, descriptor, number: objects.len() - 1 }
    }

    /// Raises what the estimator has raised, if anything.
    fn reraise(&self) -> PyResult<()> {
        lock(&self.object.exception).take().map_or(Ok(()), Err)
    }
}

struct PythonEstimator(Arc<Object>);

impl Create for PythonEstimator {
    fn create(setup: &Setup) -> Result<Self, Failure> {
        let object = lock(&OBJECTS).get(setup.number("object")? as usize).and_then(Weak::upgrade);
        object.map(Self).ok_or_else(|| Failure("`object` is no Python estimator that is alive".into()))
    }
}

/// Every input as a number or a flat array, by its name in the SDK.
fn inputs<'py>(py: Python<'py>, problem: &EllipticProblem<'_>) -> PyResult<Bound<'py, PyDict>> {
    let inputs = PyDict::new(py);
    inputs.set_item("dimension", problem.dimension)?;
    inputs.set_item("shape", if problem.shape == Shape::Simplex { "Simplex" } else { "Cube" })?;
    inputs.set_item("degree", problem.degree)?;
    inputs.set_item("diffusion", problem.diffusion)?;
    inputs.set_item("volume", problem.volume)?;
    inputs.set_item("smallest_size", problem.smallest_size)?;
    inputs.set_item("time", problem.time)?;
    inputs.set_item("step_length", problem.step_length)?;
    inputs.set_item("time_mode", problem.time_mode)?;
    inputs.set_item("shift", problem.shift)?;
    inputs.set_item("trace_constants", problem.trace_constants)?;
    let arrays = [
        ("sizes", problem.sizes),
        ("residual_norms", problem.residual_norms),
        ("jump_norms", problem.jump_norms),
        ("origins", problem.origins.as_flattened()),
        ("jacobians", problem.jacobians.as_flattened().as_flattened()),
        ("solution", problem.solution),
        ("source", problem.source),
        ("correction", problem.correction),
        ("residual", problem.residual),
        ("jumps", problem.jumps),
        ("robin", problem.robin),
        ("fluxes", problem.fluxes),
        ("flux_errors", problem.flux_errors),
    ];
    for (name, values) in arrays {
        inputs.set_item(name, PyArray1::from_slice(py, values))?;
    }
    for (name, numbers) in [("vertices", problem.vertices), ("neighbour_faces", problem.neighbour_faces)] {
        inputs.set_item(name, PyArray1::from_iter(py, numbers.iter().map(|&number| i64::from(number))))?;
    }
    // The kinds are numbered as in the Python class `Face`.
    let kind_and_cell = |neighbour: &Neighbour| match *neighbour {
        Neighbour::Same(cell) => [1, i64::from(cell)],
        Neighbour::Coarser(cell) => [2, i64::from(cell)],
        Neighbour::Finer => [3, -1],
        _ => [0, -1],
    };
    inputs
        .set_item("neighbours", PyArray1::from_iter(py, problem.neighbours.iter().flat_map(kind_and_cell)))?;
    Ok(inputs)
}

impl PythonEstimator {
    fn call(&self, py: Python<'_>, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> PyResult<f64> {
        let answer = self.0.estimate.bind(py).call1((inputs(py, problem)?,))?;
        let (estimate, given): (f64, PyReadonlyArray1<'_, f64>) = answer.extract()?;
        indicators.copy_from_slice(given.as_slice()?);
        Ok(estimate)
    }
}

impl Estimator for PythonEstimator {
    fn traits(&self) -> EstimatorTraits {
        self.0.traits
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        if lock(&self.0.cancelled).load(Ordering::Relaxed) {
            return Err(Failure("interrupted".into()));
        }
        Python::attach(|py| {
            self.call(py, problem, indicators).map_err(|exception| {
                let failure = Failure(exception.to_string());
                lock(&self.0.exception).get_or_insert(exception);
                failure
            })
        })
    }
}

blowup_plugin_sdk::export_estimator!(python, PythonEstimator);
