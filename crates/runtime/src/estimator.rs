//! The model's `Estimator` over the C ABI, with checks of what comes back.

#![allow(unsafe_code, reason = "the plugin boundary")]

use blowup_model::{EllipticProblem, Estimator, EstimatorTraits, Failure};
use blowup_plugin_abi as abi;

use crate::instance::{Instance, read_table};
use crate::{Error, Setting};

/// The most degrees that an estimator may ask the host to add.
const MAX_ENRICHMENT: u32 = 8;

pub(crate) struct LoadedEstimator {
    instance: Instance,
    traits: EstimatorTraits,
    estimate: unsafe extern "C" fn(
        abi::Instance,
        *const abi::Problem,
        *mut f64,
        *mut f64,
        *mut abi::Message,
    ) -> i32,
    cell_bounds: Option<abi::CellBoundsExtension>,
    setting: Setting,
}

impl LoadedEstimator {
    pub(crate) fn new(instance: Instance, setting: &Setting) -> Result<Self, Error> {
        // SAFETY: the entry points at an estimator table.
        let table = unsafe { read_table(instance.table.estimator) };
        let Some(abi::Estimator { traits: Some(describe), estimate: Some(estimate), .. }) = table else {
            return Err(instance.incomplete());
        };
        let mut raw = EstimatorTraits::default().into();
        instance
            // SAFETY: `raw` carries its size and outlives the call.
            .call(|state, message| unsafe { describe(state, &mut raw, message) })
            .map_err(|f| Error::new(f.0))?;
        let traits = EstimatorTraits::from(&raw);
        if abi::EstimatorTraits::from(traits).needs != raw.needs {
            return Err(instance
                .descriptor
                .error("it needs an input that this version of the program cannot give"));
        }
        if raw.enrichment > MAX_ENRICHMENT {
            let cause =
                format!("it asks for an enrichment of {}, but the limit is {MAX_ENRICHMENT}", raw.enrichment);
            return Err(instance.descriptor.error(cause));
        }
        // SAFETY: the extension is read as its own type.
        let cell_bounds = unsafe { instance.extension(abi::EXTENSION_CELL_BOUNDS) };
        Ok(Self { instance, traits, estimate, cell_bounds, setting: *setting })
    }
}

fn is_finite(p: &EllipticProblem<'_>) -> bool {
    let arrays = [p.residual_norms, p.jump_norms, p.solution, p.source, p.correction, p.residual, p.jumps];
    arrays
        .into_iter()
        .chain([p.fluxes, p.flux_errors, p.radial_remainders])
        .flatten()
        .all(|value| value.is_finite())
}

impl Estimator for LoadedEstimator {
    fn name(&self) -> &str {
        &self.instance.descriptor.name
    }

    fn traits(&self) -> EstimatorTraits {
        self.traits
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        self.estimate_by_cell(problem, indicators, &mut vec![0.0; indicators.len()])
    }

    fn estimate_by_cell(
        &self,
        problem: &EllipticProblem<'_>,
        indicators: &mut [f64],
        bounds: &mut [f64],
    ) -> Result<f64, Failure> {
        self.instance.require_lengths([indicators.len(), bounds.len()] == [problem.cell_count(); 2])?;
        // A run that chooses its own degree could not be checked beforehand.
        let degree = Some(problem.degree.saturating_sub(self.traits.needs.enrichment as usize).max(1));
        let setting = Setting { dimension: problem.dimension, shape: problem.shape, degree, ..self.setting };
        self.instance.descriptor.supports(&setting).map_err(|error| Failure(error.message))?;

        indicators.fill(0.0);
        let mut estimate = f64::NAN;
        bounds.fill(f64::INFINITY);
        let by_cell = self.cell_bounds.and_then(|extension| extension.estimate_by_cell);
        // SAFETY: the problem borrows live slices, and there is an indicator and a bound for each cell.
        self.instance.call(|state, message| unsafe {
            let (problem, indicators) = (&problem.into(), indicators.as_mut_ptr());
            match by_cell {
                Some(by_cell) => {
                    by_cell(state, problem, indicators, bounds.as_mut_ptr(), &mut estimate, message)
                }
                None => (self.estimate)(state, problem, indicators, &mut estimate, message),
            }
        })?;
        let invalid = |value: &f64| value.is_nan() || *value < 0.0;
        let cause = match (indicators.iter().position(invalid), bounds.iter().position(invalid)) {
            _ if invalid(&estimate) => format!("its estimate is {estimate}"),
            (Some(cell), _) => format!("its indicator of cell {cell} is {}", indicators[cell]),
            (_, Some(cell)) => format!("its bound on cell {cell} is {}", bounds[cell]),
            (None, None) => {
                bounds.iter_mut().for_each(|bound| *bound = bound.min(estimate));
                return Ok(estimate);
            }
        };
        if is_finite(problem) {
            return Err(self.instance.failure(format!("{cause}, but must be 0 or more")));
        }
        // The solution has overflowed, which is not the plugin's fault.
        indicators.fill(f64::INFINITY);
        bounds.fill(f64::INFINITY);
        Ok(f64::INFINITY)
    }
}
