//! What the plugin boundary costs in a run of Example 1.
//!
//! The cost is below the noise between two runs. So one run makes every call twice, through the C ABI
//! and directly into the same Rust code, and the differences are added up.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use blowup_driver::{Problem, Progress, Run};
use blowup_formula::Formula;
use blowup_geometry::Domain;
use blowup_plugin_demlow_kopteva::DemlowKopteva;
use blowup_plugin_sdk::{
    Create, EllipticProblem, Estimator, EstimatorTraits, Failure, Minorant, Points, Reaction, ReactionTraits,
    Setup,
};
use blowup_records::Settings;
use blowup_runtime::{Parameters, Setting, Value};

static CALLS: AtomicU64 = AtomicU64::new(0);
static EXTRA_NANOSECONDS: AtomicI64 = AtomicI64::new(0);

/// One plugin, reached through the boundary and directly.
struct Twice<T: ?Sized>([Arc<T>; 2]);

impl<T: ?Sized> Twice<T> {
    fn call<R>(&self, mut call: impl FnMut(&T) -> R) -> R {
        let mut timed = |way: usize| {
            let begun = Instant::now();
            let result = call(&self.0[way]);
            EXTRA_NANOSECONDS.fetch_add([1, -1][way] * begun.elapsed().as_nanos() as i64, Relaxed);
            result
        };
        // The second call finds warm caches, so the order is shuffled.
        let first = CALLS.fetch_add(1, Relaxed).count_ones() as usize % 2;
        timed(first);
        timed(1 - first)
    }
}

impl Reaction for Twice<dyn Reaction> {
    fn name(&self) -> &str {
        self.0[0].name()
    }
    fn traits(&self) -> ReactionTraits {
        self.0[0].traits()
    }
    fn values(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        self.call(|f| f.values(points, out))
    }
    fn derivatives(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        self.call(|f| f.derivatives(points, out))
    }
    fn lipschitz(&self, times: &[f64], a: &[f64], b: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        self.call(|f| f.lipschitz(times, a, b, out))
    }
    fn spread(&self, centres: &[[f64; 5]], radii: &[[f64; 5]], out: &mut [f64]) -> Result<(), Failure> {
        self.call(|f| f.spread(centres, radii, out))
    }
    fn range(&self, low: &[f64; 5], high: &[f64; 5]) -> Result<[f64; 2], Failure> {
        self.call(|f| f.range(low, high))
    }
    fn majorant(&self, a: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        self.call(|f| f.majorant(a, out))
    }
    fn minorant(&self, sign: f64, floor: f64, level: f64) -> Result<Option<Minorant>, Failure> {
        self.call(|f| f.minorant(sign, floor, level))
    }
}

impl Estimator for Twice<dyn Estimator> {
    fn name(&self) -> &str {
        self.0[0].name()
    }
    fn traits(&self) -> EstimatorTraits {
        self.0[0].traits()
    }
    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        self.call(|estimator| estimator.estimate(problem, indicators))
    }
    fn estimate_by_cell(
        &self,
        problem: &EllipticProblem<'_>,
        indicators: &mut [f64],
        bounds: &mut [f64],
    ) -> Result<f64, Failure> {
        self.call(|estimator| estimator.estimate_by_cell(problem, indicators, bounds))
    }
}

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

fn seconds_of_run(reaction: Arc<dyn Reaction>, estimator: Arc<dyn Estimator>) -> Fallible<f64> {
    let domain = Arc::new(Domain::cuboid(&[-5.0; 2], &[5.0; 2], &[4; 2])?);
    let initial = Formula::parse("10*exp(-2*(x^2 + y^2))", &["x", "y", "z", "t"])?;
    let mut settings = Settings::default();
    (settings.space.tolerance, settings.time.tolerance, settings.time.degree) = (1e-3, 1e-5, 2);
    let begun = Instant::now();
    let mut run = Run::new(Problem::new(domain, initial, reaction, estimator), settings)?;
    while !matches!(run.advance()?, Progress::Finished(_)) {}
    Ok(begun.elapsed().as_secs_f64())
}

fn main() -> Fallible<()> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let (registry, setting) = (blowup_stock::registry(&[])?, Setting::unit_cube(2));
    let find = |name| registry.find(name, None, Path::new(""));
    let reaction =
        find("power")?.reaction(&[("exponent".to_owned(), Value::Number(2.0))].into(), &setting)?;
    let estimator = find("demlow-kopteva")?.estimator(&Parameters::new(), &setting)?;
    let seconds = seconds_of_run(reaction.clone(), estimator.clone())?;

    let setup =
        Setup::default().with_number("exponent", 2.0).with_number("scale", 1.0).with_number("constant", 1.0);
    let reaction: Twice<dyn Reaction> = Twice([reaction, blowup_plugin_power::create(&setup)?.into()]);
    let estimator: Twice<dyn Estimator> = Twice([estimator, Arc::new(DemlowKopteva::create(&setup)?)]);
    seconds_of_run(Arc::new(reaction), Arc::new(estimator))?;

    let (calls, extra) = (CALLS.load(Relaxed), EXTRA_NANOSECONDS.load(Relaxed) as f64 * 1e-9);
    println!(
        "In a run of {seconds:.3} s, the boundary adds {extra:.5} s to {calls} calls: {:.3}%",
        100.0 * extra / seconds
    );
    Ok(())
}
