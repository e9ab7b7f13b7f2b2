//! Problems and settings for the tests.

use blowup_driver::{Problem, Progress, Run, default_tolerances};
use blowup_formula::Formula;
use blowup_geometry::{Domain, Shape};
use blowup_model::{Estimator, Reaction};
use blowup_plugin_sdk::{Create, Setup};
use blowup_records::{Budget, Settings};
use std::sync::Arc;

pub fn formula(text: &str) -> Formula {
    Formula::parse(text, &["x", "y", "z", "t"]).unwrap()
}

pub fn power(exponent: f64) -> Arc<dyn Reaction> {
    let setup = Setup::default().with_number("exponent", exponent).with_number("scale", 1.0);
    blowup_plugin_power::create(&setup).unwrap().into()
}

pub fn exponential(scale: f64) -> Arc<dyn Reaction> {
    Arc::new(blowup_plugin_exponential::Exponential { scale, shift: 0.0 })
}

pub fn typed(f: &str, domain: &Domain) -> Arc<dyn Reaction> {
    let mut setup = Setup::default().with_text("f", f);
    (setup.dimension, [setup.low, setup.high]) = (domain.dimension(), domain.bounds());
    Arc::new(blowup_plugin_formula::Typed::create(&setup).unwrap())
}

pub fn residual_estimator() -> Arc<dyn Estimator> {
    let setup = Setup::default().with_number("constant", 1.0);
    Arc::new(blowup_plugin_demlow_kopteva::DemlowKopteva::create(&setup).unwrap())
}

/// The cube (low, high)^d.
pub fn cube(d: usize, low: f64, high: f64, cells: usize) -> Domain {
    Domain::cuboid(&vec![low; d], &vec![high; d], &vec![cells; d]).unwrap()
}

/// The kinds of mesh on the unit cube.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cells {
    Boxes,
    /// Boxes whose axes are turned and flipped, sheared by x ↦ x + y/2.
    Sheared,
    Simplices,
}

pub const FAMILIES: [(usize, Cells); 7] = [
    (1, Cells::Boxes),
    (2, Cells::Boxes),
    (3, Cells::Boxes),
    (2, Cells::Sheared),
    (3, Cells::Sheared),
    (2, Cells::Simplices),
    (3, Cells::Simplices),
];

impl Cells {
    pub fn domain(self, d: usize, n: usize) -> Domain {
        if self == Self::Boxes {
            return cube(d, 0.0, 1.0, n);
        }
        self.first_cells(d, n, n.pow(d as u32))
    }

    /// Two cubes a side but for the last, which leaves an L-shape or Fichera's corner.
    pub fn without_corner(self, d: usize) -> Domain {
        self.first_cells(d, 2, (1 << d) - 1)
    }

    /// The first `count` cubes of the grid with `n` a side.
    fn first_cells(self, d: usize, n: usize, count: usize) -> Domain {
        let shear = if self == Self::Sheared { 0.5 } else { 0.0 };
        let split = |v: usize, by: usize| [v % by, v / by % by, v / (by * by)];
        let place = |v: usize| split(v, n + 1).map(|i| i as f64 / n as f64);
        let vertices: Vec<_> =
            (0..(n + 1).pow(d as u32)).map(place).map(|[x, y, z]| [x + shear * y, y, z]).collect();
        let mut cells = Vec::new();
        for cell in 0..count {
            let vertex =
                |v: usize| (0..3).rev().fold(0, |sum, i| sum * (n + 1) + split(cell, n)[i] + (v >> i & 1));
            let (turn, flip) = (cell % d, cell * 5 / 2);
            if self == Self::Sheared {
                cells.push(
                    (0..1 << d).map(|v| vertex(((v << turn | v >> (d - turn)) ^ flip) % (1 << d))).collect(),
                );
                continue;
            }
            // Kuhn's simplices: one for each order in which a path can take the axes.
            for (a, b) in (0..d).flat_map(|a| (0..d).map(move |b| (a, b))).filter(|(a, b)| a != b) {
                cells.push([0, 1 << a, 1 << a | 1 << b, 7][..=d].iter().map(|&v| vertex(v)).collect());
            }
        }
        let shape = if self == Self::Sheared { Shape::Cube } else { Shape::Simplex };
        Domain::from_cells(d, shape, &vertices, &cells).unwrap()
    }

    /// The coordinates that run from 0 to 1 across the domain.
    pub fn coordinates(self, d: usize) -> Vec<&'static str> {
        [if self == Self::Sheared { "(x - y/2)" } else { "x" }, "y", "z"][..d].to_vec()
    }
}

/// A problem with κ = 1 and the default estimator.
pub fn problem(domain: Domain, initial: &str, reaction: Arc<dyn Reaction>) -> Problem {
    let estimator: Arc<dyn Estimator> = match domain.dimension() {
        1 => Arc::new(blowup_plugin_green_1d::Green),
        _ => Arc::new(blowup_plugin_guaranteed::Guaranteed),
    };
    Problem::new(Arc::new(domain), formula(initial), reaction, estimator)
}

/// Example 1 of the paper.
pub fn point(cells: usize) -> Problem {
    problem(cube(2, -5.0, 5.0, cells), "10*exp(-2*(x^2 + y^2))", power(2.0))
}

/// A function of one coordinate and of time, with its derivatives by t, by the coordinate, and twice by it.
pub type Factor = [String; 4];

pub fn sine(s: &str) -> Factor {
    [format!("sin(pi*{s})"), "0".into(), format!("pi*cos(pi*{s})"), format!("-pi^2*sin(pi*{s})")]
}

pub fn parabola(s: &str) -> Factor {
    [format!("4*{s}*(1 - {s})"), "0".into(), format!("4 - 8*{s}"), "-8".into()]
}

/// A parabola times a bell of this width, whose centre moves.
pub fn bell(s: &str, width: f64, centre: f64, speed: f64) -> Factor {
    let ([p, _, slope, curve], w) = (parabola(s), format!("(({s} - {centre} - ({speed})*t)/{width})"));
    [
        format!("{p}*exp(-{w}^2)"),
        format!("{p}*exp(-{w}^2)*2*{w}*({speed})/{width}"),
        format!("({slope} - {p}*2*{w}/{width})*exp(-{w}^2)"),
        format!("({curve} - ({slope})*4*{w}/{width} + {p}*(4*{w}^2 - 2)/{width}^2)*exp(-{w}^2)"),
    ]
}

/// The problem whose solution is `amplitude[0]`·Π factors, with the reaction u² plus a source.
pub fn manufactured(
    cells: Cells,
    n: usize,
    diffusion: f64,
    amplitude: [&str; 2],
    factors: &[Factor],
) -> Problem {
    manufactured_with("u^2", cells, n, diffusion, amplitude, factors)
}

/// The same with another reaction.
pub fn manufactured_with(
    reaction: &str,
    cells: Cells,
    n: usize,
    diffusion: f64,
    amplitude: [&str; 2],
    factors: &[Factor],
) -> Problem {
    let d = factors.len();
    let product = |parts: &dyn Fn(usize) -> usize| {
        (0..d).map(|i| format!("({})", factors[i][parts(i)])).collect::<Vec<_>>().join("*")
    };
    let sum = |part: usize| {
        (0..d).map(|j| product(&|i| if i == j { part } else { 0 })).collect::<Vec<_>>().join(" + ")
    };
    let mut laplacian = sum(3);
    if cells == Cells::Sheared {
        let (twice, mixed) =
            (product(&|i| if i == 0 { 3 } else { 0 }), product(&|i| if i < 2 { 2 } else { 0 }));
        laplacian += &format!(" + {twice}/4 - {mixed}");
    }
    let ([a, rate], shape) = (amplitude, product(&|_| 0));
    let exact = format!("({a})*{shape}");
    let at_exact = reaction.replace('u', &format!("({exact})"));
    let source = format!("({rate})*{shape} + ({a})*({} - {diffusion}*({laplacian})) - ({at_exact})", sum(1));
    let domain = cells.domain(d, n);
    let reaction = typed(&format!("{reaction} + ({source})"), &domain);
    Problem { diffusion, exact: Some(formula(&exact)), ..problem(domain, &exact, reaction) }
}

pub fn fixed(p: usize, r: usize, step: f64, end: f64) -> Settings {
    let mut settings = Settings::default();
    (settings.space.degree, settings.space.adapt) = (p, false);
    (settings.time.degree, settings.time.adapt, settings.time.first_step) = (r, false, Some(step));
    settings.stop.time = Some(end);
    settings
}

pub fn adaptive(p: usize, r: usize, tolerance: f64) -> Settings {
    let mut settings = Settings::default();
    (settings.space.degree, settings.space.tolerance, settings.space.budget) = (p, tolerance, Budget::Step);
    (settings.time.degree, settings.time.tolerance) = (r, tolerance);
    settings
}

/// What a config gets if it gives neither `space` nor `time`.
pub fn defaults(problem: &Problem) -> Settings {
    let mut settings =
        Settings::for_domain(problem.domain.dimension(), problem.domain.shape() == Shape::Simplex);
    [settings.space.tolerance, settings.time.tolerance] = default_tolerances(problem, &settings).unwrap();
    settings.space.budget = Budget::Step;
    settings
}

/// A problem with a typed reaction and zero boundary data.
pub fn posed(domain: Domain, initial: &str, f: &str) -> Problem {
    let reaction = typed(f, &domain);
    problem(domain, initial, reaction)
}

pub fn finish(mut run: Run) -> Run {
    while !matches!(run.advance().unwrap(), Progress::Finished(_)) {}
    run
}

pub fn solve(problem: Problem, settings: Settings) -> Run {
    finish(Run::new(problem, settings).unwrap())
}
