//! The problems that an estimator is given, and what it makes of them.

use std::sync::Arc;

use blowup_estimators::laboratory::{Experiment, Function};
use blowup_geometry::{Mark, Mesh, Point};
use blowup_model::{EllipticProblem, Estimator, EstimatorTraits, Failure, Needs};

use super::OwnProblem;
use super::meshes::Family;
use super::solutions::{Bump, Corner, Solution, Zero, solve, unseen_error};

/// Errors below this are too near rounding to say anything about an estimator.
pub const ROUNDING: f64 = 1e-12;

/// The adaptive loop refines the cells whose indicator is at least this share of the largest.
const MARKED_SHARE: f64 = 0.3;

/// The most rounds of the adaptive loop, for each halving that it takes to split a cell fully.
const ADAPTIVE_ROUNDS: usize = 25;

/// A problem of the user's is refined no further once its cells hold this many coefficients.
const LARGEST_OWN_PROBLEM: usize = 100_000;

/// One approximation and its estimate.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Trial {
    /// The kind of cell.
    pub cells: &'static str,
    /// The name of the problem.
    pub problem: String,
    /// The degree p.
    pub degree: usize,
    /// The number of cells.
    pub count: usize,
    /// κ.
    pub diffusion: f64,
    /// The sampled maximum of |w − w_h|.
    pub error: f64,
    /// What the estimator answers for: the error, less what it cannot see if that makes a difference.
    pub seen_error: f64,
    /// The estimate.
    pub estimate: f64,
    /// The orders of the error and of the estimate since the mesh of twice the cell size.
    pub orders: Option<[f64; 2]>,
    pub(crate) indicators: Vec<f64>,
    /// The largest ratio of the error that it answers for on a cell, to its bound for that cell.
    pub(crate) safe_factor: f64,
}

impl Trial {
    /// The estimate over the error that it answers for.
    pub fn effectivity(&self) -> f64 {
        self.estimate / self.seen_error
    }

    pub(crate) fn largest_indicator(&self) -> f64 {
        self.indicators.iter().copied().fold(0.0, f64::max)
    }

    pub(crate) fn place(&self) -> String {
        let Self { problem, count, cells, degree, diffusion, .. } = self;
        format!("the {problem} problem on {count} {cells} with p = {degree} and κ = {diffusion:e}")
    }
}

/// One problem on the same cells in two orders.
pub struct Renumbering {
    pub plain: Trial,
    /// The indicators of the shuffled mesh, put back in the plain order.
    pub restored: Vec<f64>,
}

/// The end of an adaptive loop.
pub struct Adaptation {
    pub first_error: f64,
    pub last: Trial,
    /// The error that plain residual indicators reach with no more cells than the loop was allowed.
    pub reference_error: f64,
}

/// All trials, in the series within which they are compared.
#[derive(Default)]
pub struct Trials {
    /// Each on ever finer uniform meshes.
    pub refinements: Vec<Vec<Trial>>,
    /// The same at a re-entrant corner.
    pub corners: Vec<Vec<Trial>>,
    /// Each with one w and w_h, and several κ.
    pub diffusions: Vec<Vec<Trial>>,
    /// Each on well-shaped cells, and then on the same cells cut into thin slices.
    pub stretchings: Vec<Vec<Trial>>,
    pub renumberings: Vec<Renumbering>,
    pub adaptations: Vec<Adaptation>,
    pub others: Vec<Trial>,
}

impl Trials {
    /// Every trial, by kind of cell.
    pub fn all(&self) -> Vec<&Trial> {
        let series = [&self.refinements, &self.corners, &self.diffusions, &self.stretchings];
        let mut all: Vec<_> = series.into_iter().flatten().flatten().chain(&self.others).collect();
        all.extend(self.adaptations.iter().map(|adaptation| &adaptation.last));
        all.sort_by_key(|trial| Family::ALL.iter().position(|family| family.name == trial.cells));
        all
    }
}

/// A problem, apart from its mesh.
#[derive(Clone, Copy)]
struct Case<'a> {
    name: &'a str,
    exact: &'a dyn Solution,
    degree: usize,
    diffusion: f64,
    /// What is added to the Galerkin solution.
    change: Option<Function<'a>>,
}

impl<'a> Case<'a> {
    fn new(name: &'a str, exact: &'a dyn Solution, degree: usize) -> Self {
        Self { name, exact, degree, diffusion: 1.0, change: None }
    }

    fn solve(&self, mesh: &Arc<Mesh>) -> Result<Experiment, Failure> {
        let mut experiment = solve(self.exact, mesh, self.degree, self.diffusion)?;
        self.change.into_iter().for_each(|change| experiment.perturb(change));
        Ok(experiment)
    }
}

/// h²·‖R‖/κ + h·‖J‖, against which an estimator's adaptivity is measured.
struct PlainResiduals;

impl Estimator for PlainResiduals {
    fn traits(&self) -> EstimatorTraits {
        EstimatorTraits::new(Needs::default().with_residual_norms().with_jump_norms())
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        Ok(problem.weigh_residuals(indicators, |h| [h * h, h]))
    }
}

/// An estimator, made for one kind of cell.
pub struct Subject {
    pub estimator: Arc<dyn Estimator>,
    pub family: Family,
    /// The lowest and highest degree that it declares.
    pub degrees: (usize, usize),
}

impl Subject {
    /// The declared degree that is nearest to `wanted`.
    fn degree(&self, wanted: usize) -> usize {
        wanted.min(self.degrees.1).max(self.degrees.0)
    }

    fn trial(&self, case: Case<'_>, mesh: &Arc<Mesh>) -> Result<Trial, Failure> {
        let mut trial = Trial {
            cells: self.family.name,
            problem: case.name.to_owned(),
            degree: case.degree,
            count: mesh.cell_count(),
            diffusion: case.diffusion,
            error: 0.0,
            seen_error: 0.0,
            estimate: 0.0,
            orders: None,
            indicators: Vec::new(),
            safe_factor: 0.0,
        };
        match self.measure(case, mesh, &mut trial) {
            Ok(()) => Ok(trial),
            Err(failure) => Err(Failure(format!("{failure}, in {}", trial.place()))),
        }
    }

    fn measure(&self, case: Case<'_>, mesh: &Arc<Mesh>, trial: &mut Trial) -> Result<(), Failure> {
        let experiment = case.solve(mesh)?;
        let estimate = experiment.estimate(self.estimator.clone())?;
        let is_valid = |value: &f64| (0.0..f64::INFINITY).contains(value);
        if !estimate.indicators.iter().chain([&estimate.total]).all(is_valid) {
            return Err(Failure("the estimate or an indicator is negative or not finite".into()));
        }
        let errors = experiment.errors(&|x| case.exact.value(x));
        let cells = || errors.iter().zip(&estimate.bounds);
        let is_short = cells().any(|(error, bound)| bound < error);
        let unseen = match is_short && self.estimator.traits().known_constant {
            // Twice, since the unseen part is itself only approximated.
            true => 2.0 * unseen_error(case.exact, &experiment, case.diffusion)?,
            false => 0.0,
        };
        trial.error = errors.iter().copied().fold(0.0, f64::max);
        trial.seen_error =
            if estimate.total < trial.error { (trial.error - unseen).max(0.0) } else { trial.error };
        let factors =
            cells().map(|(error, bound)| (error - unseen - ROUNDING) / bound.max(f64::MIN_POSITIVE));
        trial.safe_factor = factors.fold(0.0, f64::max);
        trial.estimate = estimate.total;
        trial.indicators = estimate.indicators;
        Ok(())
    }

    /// Trials on meshes whose cell size halves from one to the next.
    fn refinement(&self, case: Case<'_>, meshes: &[Arc<Mesh>]) -> Result<Vec<Trial>, Failure> {
        let mut series: Vec<Trial> = Vec::new();
        for mesh in meshes {
            let mut trial = self.trial(case, mesh)?;
            if let Some(coarser) = series.last().filter(|_| trial.error > ROUNDING) {
                trial.orders =
                    Some([coarser.error / trial.error, coarser.estimate / trial.estimate].map(f64::log2));
            }
            series.push(trial);
        }
        Ok(series)
    }

    /// Adds all the standard trials.
    pub fn run(&self, trials: &mut Trials) -> Result<(), Failure> {
        self.try_smooth(trials)?;
        self.try_peak(trials)?;
        self.try_renumbering(trials)?;
        self.try_adaptivity(trials)?;
        if self.family.dimension > 1 {
            self.try_corner(trials)?;
            self.try_stretched_cells(trials)?;
        }
        Ok(())
    }

    fn smooth(&self) -> Bump {
        Bump::round(self.family.dimension, 2.0)
    }

    fn peak(&self) -> Bump {
        Bump::round(self.family.dimension, [1e5, 1e3, 30.0][self.family.dimension - 1])
    }

    fn highest_degree(&self) -> usize {
        self.degree(if self.family.dimension == 3 { 3 } else { 6 })
    }

    fn try_smooth(&self, trials: &mut Trials) -> Result<(), Failure> {
        let mut degrees = vec![self.degree(1), self.degree(2), self.degree(3), self.highest_degree()];
        degrees.dedup();
        for degree in degrees {
            let coarsest = match (self.family.dimension, degree) {
                (1, ..=3) => 16,
                (2, ..=3) => 8,
                (3, 3..) => 1,
                _ => 2,
            };
            let meshes = [1, 2, 4].map(|factor| self.family.uniform(factor * coarsest));
            trials.refinements.push(self.refinement(Case::new("smooth", &self.smooth(), degree), &meshes)?);
        }
        Ok(())
    }

    fn try_peak(&self, trials: &mut Trials) -> Result<(), Failure> {
        let (smooth, peak) = (self.smooth(), self.peak());
        let graded = self.family.graded(peak.centre(), [9, 5, 2][self.family.dimension - 1]);
        let case = Case::new("peaked", &peak, self.degree(2));
        let series = [1e-4, 1.0, 1e2].map(|diffusion| self.trial(Case { diffusion, ..case }, &graded));
        trials.diffusions.push(series.into_iter().collect::<Result<_, _>>()?);
        if self.highest_degree() > case.degree {
            trials.others.push(self.trial(Case { degree: self.highest_degree(), ..case }, &graded)?);
        }
        if self.estimator.traits().any_function {
            let change = |x: Point| peak.value(x);
            let perturbed = Case { change: Some(&change), ..Case::new("perturbed", &smooth, case.degree) };
            trials.others.push(self.trial(perturbed, &graded)?);
            // With g = 0 and linear elements R vanishes, and the jumps are all that there is to see.
            let change = |x: Point| smooth.value(x);
            let kinked = Case { change: Some(&change), ..Case::new("kinked", &Zero, self.degree(1)) };
            trials.others.push(self.trial(kinked, &self.family.uniform(4))?);
        }
        Ok(())
    }

    fn try_renumbering(&self, trials: &mut Trials) -> Result<(), Failure> {
        let side = [16, 6, 3][self.family.dimension - 1];
        let bump = Bump::round(self.family.dimension, 30.0);
        let case = Case::new("renumbered", &bump, self.degree(2));
        let (mesh, order) = self.family.shuffled(side);
        let mut restored = vec![0.0; order.len()];
        for (indicator, cell) in self.trial(case, &mesh)?.indicators.into_iter().zip(order) {
            restored[cell] = indicator;
        }
        trials
            .renumberings
            .push(Renumbering { plain: self.trial(case, &self.family.uniform(side))?, restored });
        Ok(())
    }

    /// Refines by the indicators, and returns the last mesh with at most `most_cells`.
    fn adapt(&self, case: Case<'_>, first: &Arc<Mesh>, most_cells: usize) -> Result<Arc<Mesh>, Failure> {
        let mut mesh = first.clone();
        for _ in 0..ADAPTIVE_ROUNDS * self.family.splits_per_halving() {
            let indicators = case.solve(&mesh)?.estimate(self.estimator.clone())?.indicators;
            let threshold = MARKED_SHARE * indicators.iter().copied().fold(0.0, f64::max);
            let mark = |&indicator: &f64| if indicator > threshold { Mark::Refine } else { Mark::Keep };
            let finer = mesh.adapt(&indicators.iter().map(mark).collect::<Vec<_>>());
            if finer.cell_count() == mesh.cell_count() || finer.cell_count() > most_cells {
                break;
            }
            mesh = finer;
        }
        Ok(mesh)
    }

    fn try_adaptivity(&self, trials: &mut Trials) -> Result<(), Failure> {
        let family = self.family;
        let peak = Bump::round(family.dimension, if family.dimension == 1 { 1e4 } else { 60.0 });
        let corner = Corner { dimension: 2 };
        let (exact, first, most_cells): (&dyn Solution, _, _) = match family.dimension {
            1 => (&peak, family.uniform(16), 60),
            2 => (&corner, family.l_shape(2), 500),
            _ => (&peak, family.uniform(2), 400 * family.splits_per_halving()),
        };
        let case = Case::new("adaptive", exact, self.degree(if family.dimension == 3 { 2 } else { 3 }));
        let error_on = |mesh: &Arc<Mesh>| case.solve(mesh).map(|solved| solved.error(&|x| exact.value(x)));
        let reference = Self { estimator: Arc::new(PlainResiduals), ..*self };
        let locate = |failure| Failure(format!("{failure}, in the adaptive loop on {}", family.name));
        trials.adaptations.push(Adaptation {
            first_error: error_on(&first)?,
            last: self.trial(case, &self.adapt(case, &first, most_cells).map_err(locate)?)?,
            reference_error: error_on(&reference.adapt(case, &first, most_cells)?)?,
        });
        Ok(())
    }

    fn try_corner(&self, trials: &mut Trials) -> Result<(), Failure> {
        let corner = Corner { dimension: self.family.dimension };
        let case = Case::new("corner", &corner, self.degree(1));
        if self.family.dimension == 2 {
            trials.corners.push(self.refinement(case, &[8, 16].map(|side| self.family.l_shape(side)))?);
        } else {
            // On the meshes that a quick check can afford, the orders have not settled in 3D.
            trials.others.push(self.trial(case, &self.family.l_shape(4))?);
        }
        Ok(())
    }

    fn try_stretched_cells(&self, trials: &mut Trials) -> Result<(), Failure> {
        let (side, aspect) = if self.family.dimension == 2 { (4, 64) } else { (2, 16) };
        let stretched = self.family.stretched(side, aspect);
        // Slicing the cells leaves the error along them as it was.
        let smooth = self.smooth();
        let unsliced = Case::new("unsliced", &smooth, self.degree(2));
        trials.stretchings.push(vec![
            self.trial(unsliced, &self.family.uniform(side))?,
            self.trial(Case { name: "sliced", ..unsliced }, &stretched)?,
        ]);
        let layer = Bump::layer(self.family.dimension, (side * aspect).pow(2) as f64 / 16.0);
        trials.others.push(self.trial(Case::new("layer", &layer, self.degree(2)), &stretched)?);
        Ok(())
    }

    /// Adds the trials of a user's problem, on its first mesh and on two finer ones.
    pub fn run_own(&self, problem: &OwnProblem, trials: &mut Trials) -> Result<(), Failure> {
        let degree = self.degree(problem.degree);
        let modes = self.family.shape.modes(self.family.dimension, degree);
        let halved = |mesh: &Arc<Mesh>| {
            let halve = || (0..self.family.splits_per_halving()).fold(mesh.clone(), |mesh, _| mesh.refined());
            ((mesh.cell_count() * modes) << self.family.dimension <= LARGEST_OWN_PROBLEM).then(halve)
        };
        let meshes: Vec<_> =
            std::iter::successors(Some(Mesh::new(&problem.domain)), halved).take(3).collect();
        let case =
            Case { diffusion: problem.diffusion, ..Case::new(&problem.name, &*problem.solution, degree) };
        trials.others.extend(self.refinement(case, &meshes)?);
        Ok(())
    }
}
