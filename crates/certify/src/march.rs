//! The barriers from t = 0 on: the choice of each step, of its mesh and of its source.
//!
//! Each step may move the barriers outwards by an *allowance*. The source is the allowance over the length of
//! the step, plus what rounding needs. Steps and cells are sized so that their errors stay below the source.

use blowup_verify::barrier::{Barrier, Side, Span};
use blowup_verify::certificate::{Condition, Step};
use blowup_verify::inequalities::{
    Residual, at_boundary, is_regular_between, over_initial_data, over_profile, residual,
};
use blowup_verify::interval::Interval;
use blowup_verify::problem::Problem;
use blowup_verify::{MOST_WORK, work_per_cell};

use crate::collocation::{Collocation, Excess, Scheme};
use crate::evaluate::{data_size, diffusion_time, initial, mismatch, place, with_slope};
use crate::policy::*;
use crate::shape::{Profile, chebyshev_tail};

/// Why the barriers go no further.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Halt {
    Parted,
    Stuck,
    TooLarge,
    NoEnding,
    GivenUp,
}

impl std::fmt::Display for Halt {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Parted => {
                "the barriers part, and neither is seen to drive the solution to blow-up or to a pole"
            }
            Self::Stuck => "no further step passes the check",
            Self::TooLarge => "the certificate has reached its largest size",
            Self::NoEnding => "the solution has not run away, and no steady barriers are found around it",
            Self::GivenUp => "the search was interrupted",
        })
    }
}

/// What the barriers look like at the time that they have reached.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extremes {
    /// The largest |W|.
    pub size: f64,
    gap: f64,
    /// The largest |∂f/∂u|.
    pub rate: f64,
    /// The largest −∂f/∂u, or 0.
    damping: f64,
    /// The largest difference between the ∂f/∂u of the two barriers.
    rate_gap: f64,
    /// The largest size of the terms of the equation, counting that of rounding in nodal values.
    noise: f64,
}

/// What an attempt at a step has shown.
struct Attempt {
    /// The barriers, if they pass the check.
    barriers: Option<[Barrier; 2]>,
    /// How much of its share the error in time has used.
    time_load: f64,
    /// The same for the error in space, on each cell.
    space_loads: Vec<f64>,
    source: f64,
    lift: f64,
    /// What the step adds to the excess of the boundary values, after the lift.
    rise: f64,
}

pub(crate) struct March<'a> {
    pub problem: &'a Problem,
    pub steps: Vec<Step>,
    scheme: Scheme,
    /// The barriers at the end of the last step.
    profiles: Option<[Profile; 2]>,
    /// The mesh and the length of the next attempt.
    nodes: Vec<f64>,
    length: f64,
    /// The length that the last step should have had.
    ideal_length: f64,
    accuracy: f64,
    /// The size that the data give to u.
    pub data_size: f64,
    pub extremes: Extremes,
    /// By how much the last step widened the gap, beyond what it added itself.
    growth: f64,
    /// By how much the barriers exceed the boundary values.
    pub boundary_excess: f64,
    /// The rounding that the checker met in the last residual.
    rounding: f64,
    /// The factor by which rejections have raised the allowance.
    leniency: f64,
    cells_left: usize,
}

impl<'a> March<'a> {
    pub fn new(problem: &'a Problem, accuracy: f64, duration: f64) -> Self {
        /// Cells that are set aside for an ending.
        const RESERVE: usize = 2 * MOST_CELLS_PER_STEP;
        let mut march = Self {
            problem,
            steps: Vec::new(),
            scheme: Scheme::new(STAGES),
            profiles: None,
            nodes: (0..=FIRST_CELLS).map(|node| node as f64 / FIRST_CELLS as f64).collect(),
            length: 0.0,
            ideal_length: 0.0,
            accuracy,
            data_size: data_size(problem, duration),
            extremes: Extremes::default(),
            growth: 0.0,
            boundary_excess: 0.0,
            rounding: 0.0,
            leniency: 1.0,
            cells_left: MOST_CELLS.min(MOST_WORK / work_per_cell(problem)).saturating_sub(RESERVE),
        };
        march.extremes = march.measure();
        march.length = MOST_SHRINKING * diffusion_time(problem).min(1.0 / march.extremes.rate);
        march
    }

    pub fn time(&self) -> f64 {
        self.steps.last().map_or(0.0, |step| step.end)
    }

    pub fn diffusion_time(&self) -> f64 {
        diffusion_time(self.problem)
    }

    /// A barrier now, at the point ξ of a cell with these ends.
    pub fn value(&self, side: Side, ends: [f64; 2], xi: f64) -> f64 {
        match &self.profiles {
            Some(profiles) => profiles[side as usize].at(ends, xi)[0],
            None => initial(self.problem, ends[0] + 0.5 * (ends[1] - ends[0]) * (1.0 + xi)),
        }
    }

    fn measure(&self) -> Extremes {
        let mut extremes = Extremes::default();
        for ends in self.nodes.windows(2).map(|ends| [ends[0], ends[1]]) {
            let width = (ends[1] - ends[0]) * self.problem.length.middle();
            for xi in [-1.0, -0.5, 0.0, 0.5, 1.0] {
                let x = place(self.problem, ends[0] + 0.5 * (ends[1] - ends[0]) * (1.0 + xi));
                let [lower, upper] = Side::BOTH.map(|side| self.value(side, ends, xi));
                let [[f, below], [_, above]] =
                    [lower, upper].map(|u| with_slope(&self.problem.reaction, [x, self.time(), u]));
                let size = lower.abs().max(upper.abs());
                extremes = Extremes {
                    size: extremes.size.max(size),
                    gap: extremes.gap.max(upper - lower),
                    rate: extremes.rate.max(below.abs()).max(above.abs()),
                    damping: extremes.damping.max(-below).max(-above),
                    rate_gap: extremes.rate_gap.max((above - below).abs()),
                    noise: extremes
                        .noise
                        .max(f.abs() + size * self.problem.diffusion.middle() / (width * width)),
                };
            }
        }
        extremes
    }

    /// Steps up to `target`, and tells `watch` of each attempt.
    pub fn advance_to(&mut self, target: f64, watch: &mut dyn FnMut(f64) -> bool) -> Result<(), Halt> {
        while self.time() < target {
            self.step(target, watch)?;
            let Extremes { rate, rate_gap, .. } = self.extremes;
            if self.time() < target && rate_gap > PARTED_SHARE * rate && rate_gap * self.time() > PARTED_RATE
            {
                return Err(Halt::Parted);
            }
        }
        Ok(())
    }

    fn step(&mut self, target: f64, watch: &mut dyn FnMut(f64) -> bool) -> Result<(), Halt> {
        let patience = PATIENCE + if self.steps.is_empty() { FIRST_PATIENCE } else { 0 };
        let start = self.time();
        for rejections in 0..patience + MOST_REJECTIONS {
            if !watch(start) {
                return Err(Halt::GivenUp);
            } else if self.nodes.len() > self.cells_left.min(MOST_CELLS_PER_STEP) {
                return Err(Halt::TooLarge);
            } else if self.length <= SHORTEST_STEP * start {
                break;
            }
            let end = if start + self.length * (1.0 + MOST_SHRINKING) >= target {
                target
            } else {
                start + self.length
            };
            self.extremes = self.measure();
            let mut attempt = self.attempt(end);
            let factor =
                (TIME_AIM / attempt.time_load).powf(1.0 / STAGES as f64).clamp(MOST_SHRINKING, MOST_GROWTH);
            if let Some(barriers) = attempt.barriers.take() {
                // A step that was cut short by the target says little about the next.
                if end < target {
                    // Towards blow-up the ideal length keeps falling, and the next step follows that trend.
                    let ideal = (end - start) * factor;
                    self.length = ideal * (ideal / self.ideal_length).clamp(1.0 / MOST_GROWTH, 1.0);
                    self.ideal_length = ideal;
                }
                self.accept(Step { end, barriers }, &attempt);
                return Ok(());
            }
            if attempt.time_load > 1.0 {
                // At t = 0 the error comes from layers, and falls far more slowly with the step.
                let factor =
                    if self.steps.is_empty() { attempt.time_load.powf(-0.5).min(0.5) } else { factor };
                self.length = (end - start) * factor.max(MOST_SHRINKING);
            } else {
                self.nodes = split(&self.nodes, |cell| attempt.space_loads[cell] > 1.0);
            }
            if rejections >= patience {
                self.leniency *= 2.0;
            }
        }
        Err(Halt::Stuck)
    }

    fn accept(&mut self, step: Step, attempt: &Attempt) {
        let added = attempt.lift + attempt.source * (step.end - self.time());
        let gap_before = self.extremes.gap;
        self.boundary_excess += attempt.lift + attempt.rise;
        self.cells_left -= self.nodes.len();
        self.leniency = (self.leniency * RECOVERY).max(1.0);
        self.profiles = Some(step.barriers.each_ref().map(Profile::at_end_of));
        self.steps.push(step);
        self.extremes = self.measure();
        self.growth = self.extremes.gap - gap_before - 2.0 * added;
        self.nodes = self.next_mesh(attempt);
    }

    /// Splits the cells that are nearly overloaded, and merges pairs of siblings that can do with less.
    fn next_mesh(&self, attempt: &Attempt) -> Vec<f64> {
        let is_strained = |cell: usize| attempt.space_loads[cell] > EARLY_SPLIT;
        let is_spare = |node: usize| {
            let [left, middle, right] = [node - 1, node, node + 1].map(|node| self.nodes[node]);
            let are_siblings = middle - left == right - middle && left % (right - left) == 0.0;
            are_siblings
                && !is_strained(node - 1)
                && !is_strained(node)
                && self.fits_one_cell([left, right], attempt)
        };
        let spare: Vec<_> =
            (1..self.nodes.len() - 1).filter(|&node| is_spare(node)).map(|node| self.nodes[node]).collect();
        let mut nodes = split(&self.nodes, is_strained);
        nodes.retain(|node| !spare.contains(node));
        nodes
    }

    fn fits_one_cell(&self, ends: [f64; 2], attempt: &Attempt) -> bool {
        /// The Legendre polynomial that a residual resembles exceeds its Chebyshev coefficient by this factor.
        const PEAK: f64 = 3.0;
        let diffusion = PEAK * self.problem.diffusion.middle() / self.problem.length.middle().powi(2);
        self.profiles.iter().flatten().all(|profile| {
            diffusion * chebyshev_tail(SPACE_DEGREE - 1, |xi| profile.at(ends, xi)[2])
                < MERGE_SHARE * attempt.source
                && chebyshev_tail(SPACE_DEGREE + 1, |xi| profile.at(ends, xi)[0]) < MERGE_SHARE * attempt.lift
        })
    }

    /// The excess of the flux at each end that goes with an excess of this size in the values.
    pub fn flux_excess(&self, size: f64) -> [f64; 2] {
        [-1.0, 1.0].map(|xi| {
            let slope =
                self.profiles.as_ref().map_or(self.data_size, |profiles| profiles[0].at([0.0, 1.0], xi)[1]);
            (FLUX_MARGIN * size + FLUX_ROUNDING * slope.abs()) / self.problem.length.middle()
        })
    }

    fn attempt(&mut self, end: f64) -> Attempt {
        let problem = self.problem;
        let start_time = self.time();
        let length = end - start_time;
        let Extremes { size, rate, damping, noise, .. } = self.extremes;
        let allowance =
            self.leniency * (self.accuracy * size.max(self.data_size)).max(SHARE_OF_GROWTH * self.growth);
        let mismatches = [0, 1].map(|end| mismatch(problem, end));
        let first_lift =
            if self.steps.is_empty() { mismatches[0].abs().max(mismatches[1].abs()) } else { 0.0 };
        let lift = LIFT * allowance + first_lift;
        // On a long step, the reaction undoes the lift at once, unless the source holds it up.
        let stiffness = (damping * length / RESOLVED_DECAY).min(1.0).powi(2);
        let support = 2.0 * rate * allowance + damping * (stiffness * self.boundary_excess + lift);
        let source = allowance / length + support + ROUNDING_MARGIN * self.rounding + NODAL_NOISE * noise;
        let rise = (source * length).min(2.0 * allowance);
        let mut attempt = Attempt {
            barriers: None,
            time_load: 0.0,
            space_loads: vec![0.0; self.nodes.len() - 1],
            source,
            lift,
            rise,
        };

        let mut jacobian = None;
        let mut barriers = Vec::new();
        for side in Side::BOTH {
            let sign = side.sign();
            let offset = |end: usize| match problem.boundary[end] {
                Condition::Dirichlet(_) => mismatches[end],
                _ => 0.0,
            };
            let excess = Excess {
                source: sign * source,
                values: [0, 1].map(|end| offset(end) + sign * (self.boundary_excess + lift)),
                rise: sign * rise,
                fluxes: self.flux_excess(allowance).map(|flux| sign * flux),
            };
            let start = self.scheme.sample(&self.nodes, |ends, xi| self.value(side, ends, xi) + sign * lift);
            let equations = Collocation {
                problem,
                scheme: &self.scheme,
                nodes: &self.nodes,
                start_time,
                length,
                start,
                excess,
            };
            let Some(barrier) = equations.solve(&mut jacobian) else {
                attempt.time_load = FAILED_LOAD;
                return attempt;
            };
            for (cell, space_load) in attempt.space_loads.iter_mut().enumerate() {
                let load = equations.load(&barrier, cell);
                *space_load = space_load.max(load.space / SPACE_SHARE);
                attempt.time_load =
                    attempt.time_load.max(load.time / TIME_SHARE).max(load.jump / lift / JUMP_SHARE);
            }
            if attempt.is_overloaded() {
                return attempt;
            }
            barriers.push(barrier);
        }
        let barriers = barriers.try_into().expect("there is a barrier for each side");
        if self.passes(&barriers, Span::new(start_time, end), &mut attempt) {
            attempt.barriers = Some(barriers);
        }
        attempt
    }

    /// Applies the checker's inequalities, and blames each failure on the step or on a cell.
    fn passes(&mut self, barriers: &[Barrier; 2], time: Span, attempt: &mut Attempt) -> bool {
        let problem = self.problem;
        let mut has_passed = true;
        let mut rounding = 0.0_f64;
        for (side, barrier) in Side::BOTH.into_iter().zip(barriers) {
            let fails = |difference: Interval| side.margin(difference) < 0.0;
            let start = barrier.profile(-Interval::ONE);
            let before = self.steps.last().map(|last| last.barriers[side as usize].profile(Interval::ONE));
            for cell in 0..barrier.cells() {
                let lead = match &before {
                    Some(before) => over_profile(&start, cell, before),
                    None => over_initial_data(problem, barrier, cell),
                };
                let residual = residual(problem, barrier, cell, time);
                let is_enclosed = residual.range.magnitude().is_finite();
                let space_load = &mut attempt.space_loads[cell];
                if is_enclosed {
                    rounding = rounding.max(residual.rounding);
                    let [in_space, in_time] =
                        remainders(&residual, barrier, cell).map(|error| error / attempt.source);
                    *space_load = space_load.max(in_space / REMAINDER_SHARE);
                    attempt.time_load = attempt.time_load.max(in_time / REMAINDER_SHARE);
                }
                if !fails(lead) && !fails(residual.range) && is_regular_between(problem, barriers, cell, time)
                {
                    continue;
                }
                has_passed = false;
                if fails(lead) || !is_enclosed {
                    *space_load = FAILED_LOAD;
                } else if residual.rounding < REMAINDER_SHARE * attempt.source
                    || residual.rounding < self.rounding
                {
                    // No single error is to blame, so the larger one is.
                    let load =
                        if *space_load > attempt.time_load { space_load } else { &mut attempt.time_load };
                    *load = load.max(1.0_f64.next_up());
                }
            }
            if (0..2).any(|end| fails(at_boundary(problem, barrier, end, time))) {
                has_passed = false;
                attempt.time_load = attempt.time_load.max(FAILED_LOAD);
            }
        }
        self.rounding = rounding;
        has_passed
    }
}

impl Attempt {
    fn is_overloaded(&self) -> bool {
        self.time_load > 1.0 || self.space_loads.iter().any(|&load| load > 1.0)
    }
}

/// The checker's errors of interpolation that a smaller cell would cure, and those that a shorter step would.
fn remainders(residual: &Residual, barrier: &Barrier, cell: usize) -> [f64; 2] {
    /// Where f has a kink, both come from its plain range, and differ by no more than a Lebesgue constant.
    const ALIKE: std::ops::Range<f64> = 2.5..3.0;
    let Residual { space_error, time_error, .. } = *residual;
    if !ALIKE.contains(&(time_error / space_error)) {
        return [space_error, time_error];
    }
    let [left, right] =
        [cell, cell + 1].map(|node| &barrier.coefficients[node * (SPACE_DEGREE - 1) * STAGES..]);
    if (right[0] - left[0]).abs() > left[1].abs() + right[1].abs() {
        [time_error, 0.0]
    } else {
        [0.0, time_error]
    }
}

/// The mesh with the marked cells halved.
pub(crate) fn split(nodes: &[f64], is_marked: impl Fn(usize) -> bool) -> Vec<f64> {
    let mut finer = vec![nodes[0]];
    for (cell, ends) in nodes.windows(2).enumerate() {
        if is_marked(cell) && ends[1] - ends[0] > SMALLEST_CELL {
            finer.push(0.5 * (ends[0] + ends[1]));
        }
        finer.push(ends[1]);
    }
    finer
}
