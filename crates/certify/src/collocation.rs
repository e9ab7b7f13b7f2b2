//! One barrier on one step: W_t − κΔW − f(W) = ±s at Gauss points in x and Radau points in t.
//!
//! In time this is the discontinuous Galerkin method, so W may start a little away from where it is asked to.

use blowup_verify::barrier::Barrier;
use blowup_verify::certificate::Condition;
use blowup_verify::problem::Problem;

use crate::elimination::Chain;
use crate::evaluate::{boundary_data, place, with_slope};
use crate::policy::{MOST_ITERATIONS, NEWTON_TOLERANCE, SLOW_CONTRACTION, SPACE_DEGREE};
use crate::shape::{CellProfile, basis, gauss_points, radau_points};

/// The collocation points of a cell.
const POINTS: usize = SPACE_DEGREE - 1;

/// A time within a step, with the weights of the powers of τ.
struct Stage {
    tau: f64,
    /// For W.
    values: Vec<f64>,
    /// For ∂W/∂τ.
    rates: Vec<f64>,
    /// The weight with which the jump at the start of the step enters ∂W/∂τ.
    lifting: f64,
}

impl Stage {
    fn new(tau: f64, radau: &[f64]) -> Self {
        let powers = || 0..radau.len() as i32;
        // The polynomial that is 1 at τ = −1 and 0 at the Radau points has this slope at one of them.
        let others = radau.iter().filter(|&&other| other != tau);
        let slope = others.map(|other| (other - tau) / (other + 1.0)).product::<f64>() / -(1.0 + tau);
        Self {
            tau,
            values: powers().map(|m| tau.powi(m)).collect(),
            rates: powers().map(|m| f64::from(m) * tau.powi((m - 1).max(0))).collect(),
            lifting: -slope,
        }
    }
}

/// The points and tables that all steps share.
pub(crate) struct Scheme {
    /// The Gauss points, and then −1 and 1.
    points: Vec<f64>,
    bases: Vec<Vec<[f64; 3]>>,
    stages: Vec<Stage>,
    opening: Stage,
}

impl Scheme {
    pub fn new(stages: usize) -> Self {
        let points = [gauss_points(POINTS), vec![-1.0, 1.0]].concat();
        let radau = radau_points(stages);
        Self {
            bases: points.iter().map(|&xi| basis(SPACE_DEGREE, xi)).collect(),
            points,
            stages: radau.iter().map(|&tau| Stage::new(tau, &radau)).collect(),
            opening: Stage::new(-1.0, &radau),
        }
    }

    /// A function of a cell's two ends and of ξ, at the collocation points of a mesh.
    pub fn sample(&self, nodes: &[f64], function: impl Fn([f64; 2], f64) -> f64) -> Vec<f64> {
        let points = nodes
            .windows(2)
            .flat_map(|ends| self.points[..POINTS].iter().map(|&xi| ([ends[0], ends[1]], xi)));
        points.map(|(ends, xi)| function(ends, xi)).collect()
    }
}

/// By how much a barrier is to exceed the data. The lower one has these negative.
#[derive(Clone, Copy)]
pub(crate) struct Excess {
    /// In the equation.
    pub source: f64,
    /// In the boundary values and ambient values, at each end, at the start of the step.
    pub values: [f64; 2],
    /// What the step adds to those.
    pub rise: f64,
    /// In the flux at each end.
    pub fluxes: [f64; 2],
}

/// The equations of one barrier.
pub(crate) struct Collocation<'a> {
    pub problem: &'a Problem,
    pub scheme: &'a Scheme,
    pub nodes: &'a [f64],
    pub start_time: f64,
    /// The length of the step; infinite for a steady state.
    pub length: f64,
    /// W at the collocation points at the start; for a steady state, a guess.
    pub start: Vec<f64>,
    pub excess: Excess,
}

/// The factorised derivative of the equations.
pub(crate) struct Jacobian {
    chain: Chain,
    /// The ∂f/∂u that it holds, for each equation of a cell.
    slopes: Vec<f64>,
}

/// How far a cell's residual strays from the source, as a share of that.
#[derive(Clone, Copy, Default)]
pub(crate) struct Load {
    pub space: f64,
    pub time: f64,
    /// By how much W starts away from where it was asked to.
    pub jump: f64,
}

/// The terms of the equation at one point.
struct Terms {
    w: f64,
    /// W_t − κΔW − s.
    linear: f64,
    /// x and t.
    place: [f64; 2],
}

impl Collocation<'_> {
    fn cells(&self) -> usize {
        self.nodes.len() - 1
    }

    fn time(&self, stage: &Stage) -> f64 {
        self.start_time + if self.length.is_finite() { 0.5 * self.length * (1.0 + stage.tau) } else { 0.0 }
    }

    /// The coordinate of a point, and the factors of ∂W/∂s and ∂²W/∂s² in κΔW there.
    fn operator(&self, cell: usize, point: usize) -> [f64; 3] {
        let [left, right] = [self.nodes[cell], self.nodes[cell + 1]];
        let x = place(self.problem, left + 0.5 * (right - left) * (1.0 + self.scheme.points[point]));
        let length = self.problem.length.middle();
        let second = self.problem.diffusion.middle() / (length * length);
        match f64::from(self.problem.dimension - 1) {
            0.0 => [x, 0.0, second],
            others if x == 0.0 => [x, 0.0, (1.0 + others) * second],
            others => [x, others * length * second / x, second],
        }
    }

    /// The terms at the first `count` points of a cell.
    fn terms(&self, barrier: &Barrier, cell: usize, stage: &Stage, count: usize) -> Vec<Terms> {
        let values = CellProfile::new(barrier, cell, &stage.values);
        let rates = CellProfile::new(barrier, cell, &stage.rates);
        let at = |point: usize| {
            let [x, first, second] = self.operator(cell, point);
            let [w, w_s, w_ss] = values.at(&self.scheme.bases[point]);
            let w_t = rates.at(&self.scheme.bases[point])[0] * 2.0 / self.length;
            Terms {
                w,
                linear: w_t - first * w_s - second * w_ss - self.excess.source,
                place: [x, self.time(stage)],
            }
        };
        (0..count).map(at).collect()
    }

    fn reaction(&self, terms: &Terms, u: f64) -> [f64; 2] {
        with_slope(&self.problem.reaction, [terms.place[0], terms.place[1], u])
    }

    /// Calls `visit` for each equation of each cell, with its terms, jump included, and its value at the start.
    fn for_each_equation(&self, barrier: &Barrier, mut visit: impl FnMut(&Terms, f64)) {
        for cell in 0..self.cells() {
            let opening = self.terms(barrier, cell, &self.scheme.opening, POINTS);
            for stage in &self.scheme.stages {
                for (point, mut terms) in self.terms(barrier, cell, stage, POINTS).into_iter().enumerate() {
                    let start = self.start[cell * POINTS + point];
                    terms.linear += stage.lifting * (opening[point].w - start) * 2.0 / self.length;
                    visit(&terms, start);
                }
            }
        }
    }

    /// The factor that brings the equations of a cell to a size of about 1.
    fn scale(&self, cell: usize) -> f64 {
        let width = (self.nodes[cell + 1] - self.nodes[cell]) * self.problem.length.middle();
        1.0 / (1.0 / self.length + 4.0 * self.problem.diffusion.middle() / (width * width))
    }

    /// The factors of W and of ∂W/∂s in the condition at one end, and its right-hand side at a stage.
    fn condition(&self, end: usize, stage: &Stage) -> [f64; 3] {
        let data = boundary_data(self.problem, end, self.time(stage));
        let value = data + self.excess.values[end] + self.excess.rise * 0.5 * (1.0 + stage.tau);
        let length = self.problem.length.middle();
        let outwards = 2.0 * end as f64 - 1.0;
        let flux = self.excess.fluxes[end];
        match self.problem.boundary[end] {
            Condition::Dirichlet(_) => [1.0, 0.0, value],
            Condition::Neumann(_) => [0.0, outwards, length * (data + flux)],
            Condition::Robin { coefficient, .. } => {
                let biot = coefficient.middle() * length;
                [biot, outwards, biot * value + length * flux].map(|factor| factor / (1.0 + biot))
            }
            Condition::Periodic | Condition::Centre => [0.0, 1.0, 0.0],
        }
    }

    /// The equations at one end, in the unknowns of its node. A periodic end equates those with the border.
    fn end_rows(&self, end: usize) -> Vec<Vec<f64>> {
        let shared = 2 * self.scheme.stages.len();
        if self.problem.boundary[end] == Condition::Periodic {
            let entry =
                |row: usize, column: usize| f64::from(column == row) - f64::from(column == row + shared);
            return (0..shared)
                .map(|row| (0..2 * shared).map(|column| entry(row, column)).collect())
                .collect();
        }
        let row = |stage: &Stage| {
            let [value, slope, _] = self.condition(end, stage);
            [value, slope]
                .iter()
                .flat_map(|factor| stage.values.iter().map(move |power| factor * power))
                .collect()
        };
        self.scheme.stages.iter().map(row).collect()
    }

    fn end_defects(&self, barrier: &Barrier, end: usize) -> Vec<f64> {
        let shared = 2 * self.scheme.stages.len();
        if self.problem.boundary[end] == Condition::Periodic {
            return vec![0.0; shared];
        }
        let node = &barrier.coefficients[end * (barrier.coefficients.len() - shared)..][..shared];
        let defect = |(row, stage): (Vec<f64>, &Stage)| {
            row.iter().zip(node).rev().map(|(a, b)| a * b).sum::<f64>() - self.condition(end, stage)[2]
        };
        self.end_rows(end).into_iter().zip(&self.scheme.stages).map(defect).collect()
    }

    fn cell_rows(&self, cell: usize, slopes: &[f64]) -> Vec<Vec<f64>> {
        let half = 0.5 * (self.nodes[cell + 1] - self.nodes[cell]);
        let scale = self.scale(cell);
        let row = |(index, slope): (usize, &f64)| {
            let stage = &self.scheme.stages[index / POINTS];
            let [_, first, second] = self.operator(cell, index % POINTS);
            let mut row = Vec::with_capacity((SPACE_DEGREE + 5) * stage.values.len());
            for (function, [w, w_xi, w_xi_xi]) in self.scheme.bases[index % POINTS].iter().enumerate() {
                let factor = scale * if function == 1 || function == SPACE_DEGREE { half } else { 1.0 };
                let steady = first * w_xi / half + second * w_xi_xi / (half * half) + slope * w;
                for m in 0..stage.values.len() {
                    let rate =
                        (stage.rates[m] + stage.lifting * self.scheme.opening.values[m]) * 2.0 / self.length;
                    row.push(factor * (w * rate - steady * stage.values[m]));
                }
            }
            row
        };
        slopes.iter().enumerate().map(row).collect()
    }

    /// Linearises at the barrier, or else at the values at the start.
    fn jacobian(&self, barrier: &Barrier, is_at_start: bool) -> Jacobian {
        let mut slopes = Vec::new();
        self.for_each_equation(barrier, |terms, start| {
            slopes.push(self.reaction(terms, if is_at_start { start } else { terms.w })[1]);
        });
        let stages = self.scheme.stages.len();
        let cells =
            slopes.chunks(POINTS * stages).enumerate().map(|(cell, slopes)| self.cell_rows(cell, slopes));
        Jacobian { chain: Chain::new(2 * stages, [0, 1].map(|end| self.end_rows(end)), cells), slopes }
    }

    /// Takes a step of Newton's method, for these defects in the cells.
    fn correct(&self, barrier: &mut Barrier, jacobian: &Jacobian, defects: &[f64]) {
        let stages = self.scheme.stages.len();
        let mut right = self.end_defects(barrier, 0);
        for (cell, defects) in defects.chunks(POINTS * stages).enumerate() {
            right.extend(defects.iter().map(|defect| defect * self.scale(cell)));
        }
        right.extend(self.end_defects(barrier, 1));
        let coefficients = &mut barrier.coefficients;
        coefficients.iter_mut().zip(jacobian.chain.solve(&right)).for_each(|(c, change)| *c -= change);
        // These must hold exactly.
        let last_node = coefficients.len() - 2 * stages;
        match self.problem.boundary[0] {
            Condition::Periodic => coefficients.copy_within(..2 * stages, last_node),
            Condition::Centre => coefficients[stages..2 * stages].fill(0.0),
            _ => {}
        }
    }

    /// The barrier, or `None` if Newton's method fails. `kept` may hold the Jacobian of the other barrier.
    pub fn solve(&self, kept: &mut Option<Jacobian>) -> Option<Barrier> {
        let stages = self.scheme.stages.len();
        let mut barrier = Barrier {
            nodes: self.nodes.to_vec(),
            space_degree: SPACE_DEGREE,
            time_degree: stages - 1,
            coefficients: vec![0.0; (self.cells() * POINTS + 2) * stages],
        };
        let jacobian = kept.get_or_insert_with(|| self.jacobian(&barrier, true));
        // The first correction leads from 0 to the solution of the equations linearised at the start.
        let mut defects = Vec::new();
        self.for_each_equation(&barrier, |terms, start| {
            defects
                .push(terms.linear - self.reaction(terms, start)[0] + jacobian.slopes[defects.len()] * start);
        });
        let source = self.excess.source.abs();
        let mut last_size = f64::INFINITY;
        let mut was_renewed = false;
        for iteration in 0..MOST_ITERATIONS {
            self.correct(&mut barrier, jacobian, &defects);
            defects.clear();
            self.for_each_equation(&barrier, |terms, _| {
                defects.push(terms.linear - self.reaction(terms, terms.w)[0])
            });
            let size = defects
                .iter()
                .map(|defect| defect.abs())
                .max_by(f64::total_cmp)
                .filter(|size| size.is_finite())?;
            let is_slow = size > SLOW_CONTRACTION * last_size;
            // A defect that has stopped falling below the source is rounding, which the checker will judge.
            if (iteration > 0 && size <= NEWTON_TOLERANCE * source) || (is_slow && size <= source) {
                return Some(barrier);
            } else if was_renewed && size > last_size {
                return None;
            }
            was_renewed = is_slow;
            if is_slow {
                *jacobian = self.jacobian(&barrier, false);
            }
            last_size = size;
        }
        None
    }

    /// Measures a cell's residual where it is largest: at its ends, and at the start of the step.
    pub fn load(&self, barrier: &Barrier, cell: usize) -> Load {
        let stray = |terms: &Terms| (terms.linear - self.reaction(terms, terms.w)[0]) / self.excess.source;
        let mut load = Load::default();
        for (point, terms) in self.terms(barrier, cell, &self.scheme.opening, POINTS).iter().enumerate() {
            load.time = load.time.max(stray(terms).abs());
            load.jump = load.jump.max((terms.w - self.start[cell * POINTS + point]).abs());
        }
        for stage in &self.scheme.stages {
            let terms = self.terms(barrier, cell, stage, POINTS + 2);
            for [end, nearest] in [[POINTS, 0], [POINTS + 1, POINTS - 1]] {
                load.space = load.space.max((stray(&terms[end]) - stray(&terms[nearest])).abs());
            }
        }
        load
    }
}
