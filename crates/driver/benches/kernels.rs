//! The main kernels on one thread, each as a share of what this processor can do, and whole steps.

#[allow(dead_code)]
#[path = "../tests/solver/support.rs"]
mod support;

use blowup_driver::{Problem, Run};
use blowup_fem::{Element, Field, Grid, Space, stiffness};
use blowup_geometry::Mesh;
use blowup_lanes::{LANES, Lanes, Mode, add_scaled, instruction_set, peak_kernel, stream};
use blowup_linsolve::Solver;
use criterion::{BatchSize, Criterion};
use std::hint::black_box;
use std::sync::Arc;
use std::time::{Duration, Instant};
use support::{cube, fixed, power, problem, residual_estimator};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// More bytes than a core's own caches hold, and about as many as a large factorisation has.
const LARGE: usize = 256 << 20;

/// Runs a benchmark, and returns the seconds that the work took at its quickest.
fn measure(criterion: &mut Criterion, name: &str, mut work: impl FnMut()) -> f64 {
    let mut best = f64::INFINITY;
    criterion.bench_function(name, |bencher| {
        bencher.iter_custom(|repeats| {
            let start = Instant::now();
            (0..repeats).for_each(|_| work());
            best = best.min(start.elapsed().as_secs_f64() / repeats as f64);
            start.elapsed()
        });
    });
    best
}

/// The rate of each kernel that arithmetic limits, in operations per second; the peak comes first.
fn arithmetic(criterion: &mut Criterion) -> Vec<(String, f64)> {
    let mut rates = Vec::new();
    let mut add = |name: String, operations: usize, work: &mut dyn FnMut()| {
        let seconds = measure(criterion, &name, work);
        rates.push((name, operations as f64 / seconds));
    };
    add("peak arithmetic".into(), 192_000, &mut || {
        _ = black_box(peak_kernel(1000, black_box(Lanes([1.0; LANES]))))
    });
    for (d, p) in [(2, 8), (3, 6)] {
        let mesh = Mesh::new(&Arc::new(cube(d, 0.0, 1.0, 3)));
        let element = Element::of(mesh.domain(), p);
        let grid = Grid::gauss(element, 3 * p);
        let (n, m) = (p + 1, grid.nodes.len());
        let sums: usize = (1..=d as u32).map(|done| m.pow(done) * n.pow(d as u32 + 1 - done)).sum();
        let (input, mut output) =
            (vec![Lanes([1.0; LANES]); element.modes()], vec![Lanes::ZERO; element.modes()]);
        let mut values = grid.evaluate(&input);
        let name = |kernel: &str| format!("{kernel}, {d}D, p = {p}");
        add(name("evaluation"), 2 * LANES * sums, &mut || _ = black_box(grid.evaluate(black_box(&input))));
        add(name("projection"), 2 * LANES * sums, &mut || grid.project(&mut values, black_box(&mut output)));
        let operations = 2 * LANES * d * (n + 1) * element.modes();
        add(name("stiffness"), operations, &mut || {
            stiffness(&mesh, element, 0, 1.0, &input, black_box(&mut output))
        });
    }
    rates
}

/// The rate of each kernel that memory limits, in bytes per second; the peak comes first.
fn bandwidth(criterion: &mut Criterion) -> Vec<(String, f64)> {
    let ones = Lanes([1.0; LANES]);
    let (mut large, matrix) =
        (vec![ones; LARGE / 64], ndarray::Array2::from_elem((LARGE / 8 / 256, 256), 1.0));
    let (short, mut long) = (vec![ones; 256], vec![ones; matrix.nrows()]);
    let moved = (LARGE + 64 * long.len()) as f64;
    let read = measure(criterion, "peak reading", || _ = black_box(blowup_lanes::modulus_sum(&large)));
    let backward = measure(criterion, "factors", || stream(&matrix, false, &short, &mut long, Mode::Set));
    let forward = measure(criterion, "transposed factors", || {
        stream(&matrix, true, &long, &mut large[..256], Mode::Add)
    });
    let (sums, terms) = large.split_at_mut(LARGE / 128);
    let update = measure(criterion, "vector update", || add_scaled(sums, ones, terms));
    let rates = [("peak reading", LARGE as f64 / read), ("factors", moved / backward)];
    let more = [("transposed factors", moved / forward), ("vector update", LARGE as f64 / update)];
    rates.into_iter().chain(more).map(|(name, rate)| (name.to_owned(), rate)).collect()
}

fn steps(criterion: &mut Criterion) {
    for (d, p, cells) in [(2, 8, 32), (3, 6, 6)] {
        let radius = ["x^2", "y^2", "z^2"][..d].join(" + ");
        let guaranteed = problem(cube(d, -5.0, 5.0, cells), &format!("10*exp(-2*({radius}))"), power(2.0));
        let mesh = Mesh::new(&guaranteed.domain);
        let space = Arc::new(Space::new(&mesh, Element::of(mesh.domain(), p)));
        let load = Field::build(&mesh, space.element(), 3, |_, out| out.fill(Lanes([1.0; LANES])));
        let name = |what: &str| format!("{what}, {d}D, {} unknowns", space.dimension());
        measure(criterion, &name("factorisation"), || {
            _ = black_box(Solver::prepare(&mut None, &space, 4.0, 0.01).is_ok())
        });
        let mut slot = None;
        let solver = Solver::prepare(&mut slot, &space, 4.0, 0.01).unwrap();
        measure(criterion, &name("solve"), || {
            _ = black_box(solver.solve(3, |b, out| out.copy_from_slice(load.batch(b)), 0.03))
        });

        let residual = Problem { estimator: residual_estimator(), ..guaranteed.clone() };
        for (label, problem) in [("step with guaranteed", guaranteed), ("step with demlow-kopteva", residual)]
        {
            let under_way = || {
                let mut run = Run::new(problem.clone(), fixed(p, 2, 1e-4, 1.0)).unwrap();
                run.advance().unwrap();
                run
            };
            criterion.bench_function(&name(label), |bencher| {
                bencher.iter_batched_ref(under_way, |run| run.advance().unwrap(), BatchSize::PerIteration);
            });
        }
    }
}

fn main() {
    let short = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1));
    let mut criterion = short.sample_size(10).configure_from_args();
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    let tables = [(arithmetic(&mut criterion), "Gflop/s"), (bandwidth(&mut criterion), "GB/s")];
    steps(&mut criterion);
    println!("\nOne thread, {}:", instruction_set());
    for (rates, unit) in tables.iter().filter(|(rates, _)| rates[0].1 > 0.0) {
        for (name, rate) in rates {
            println!("{name:28} {:6.1} {unit:8} {:4.0}% of peak", rate / 1e9, 100.0 * rate / rates[0].1);
        }
    }
}
