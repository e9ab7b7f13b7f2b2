//! A supersolution for v = ±u that lies above it and does not depend on t.
//!
//! The barrier is a constant *lift* plus the elliptic reconstruction of a discrete steady state, whose source has a
//! *margin* on each cell. The margins must cover what the discretisation misses of f, and the lift what it misses
//! of u. Both are raised until they do.

use crate::boundary::highest_data;
use crate::equation::{CertifiedValue, Equation};
use crate::excess::Candidate;
use crate::extreme::{Extreme, Landscape};
use crate::steady::{Allowance, Envelope, SteadyProblem, SteadyState, shifted};
use blowup_dg::{BoundaryData, BoundarySamples};
use blowup_estimators::Elliptic;
use blowup_fem::{Field, maximum, transfer};
use blowup_formula::Formula;
use blowup_geometry::{Mark, Mesh};
use blowup_model::{Estimator, Failure};
use std::sync::Arc;

/// A barrier has at least this degree, since a high one costs little on a coarse mesh.
const LEAST_DEGREE: usize = 4;

/// The first lift, as a share of the range of the solution. It is about the excess of `sup_bound`.
const FIRST_LIFT: f64 = 1e-4;

/// Close to a critical value a lift may leave no steady state. The next is then smaller by this factor, …
const LIFT_REDUCTION: f64 = 30.0;

/// … down to this share of the range.
const LEAST_LIFT: f64 = 1e-9;

/// Newton's method stops at steps of this share of the lift.
const NEWTON_SHARE: f64 = 0.03;

/// A barrier whose elliptic error is above this share of the range is sought again on a finer mesh.
const LOOSE_SHARE: f64 = 0.003;

/// The most pairs of a mesh and a first lift to try.
const MOST_TRIALS: usize = 14;

/// The most times that lift and margins are raised in one trial.
const MOST_RAISES: usize = 8;

/// A margin is this multiple of what the last check found to be needed, since the need moves with the solution.
const MARGIN_SAFETY: f64 = 1.5;

/// Likewise for a raise of the lift.
const LIFT_SAFETY: f64 = 1.2;

/// Where the barrier rises by less than this for each unit of lift, the steady state is unstable.
const LEAST_RESPONSE: f64 = 0.05;

/// Finer trials are futile if u lies above the steady state by this multiple of what they could gain.
const FUTILE: f64 = 3.0;

/// A cell is refined if its share of the error is at least this part of the largest.
const REFINED_SHARE: f64 = 0.2;

/// No mesh is refined beyond so many coefficients, unless the run's own mesh has more.
const MOST_COEFFICIENTS: usize = 60_000;

/// The search for a barrier on one side.
pub(crate) struct Search<'a> {
    pub equation: &'a Equation<'a>,
    pub estimator: &'a Arc<dyn Estimator>,
    /// The state that the barrier must lie above.
    pub start: CertifiedValue<'a>,
    pub sign: f64,
}

/// What the check of a steady state found.
struct Check {
    /// A bound on the distance to its elliptic reconstruction.
    doubt: f64,
    /// The elliptic indicator of each cell.
    indicators: Vec<f64>,
    /// For each cell, by how much the source may fall short of the reaction.
    shortfalls: Vec<f64>,
    /// How far sign·U lies above the steady state.
    overshoot: f64,
    /// The lift that is needed.
    lift: f64,
}

/// A barrier that is proved.
pub(crate) struct Barrier {
    /// A bound on its maximum.
    pub level: f64,
    /// About the distance by which lift and margins have raised it above the steady state.
    pub excess: f64,
}

/// What came of one first lift.
struct Trial {
    barrier: Option<Barrier>,
    /// The first check that failed, if any did.
    check: Option<Check>,
}

/// What stays the same through the trials.
struct Setting {
    /// U, in the barrier's degree.
    value: Field,
    boundary: BoundarySamples,
}

impl Search<'_> {
    fn span(&self) -> [f64; 2] {
        [self.start.time, f64::INFINITY]
    }

    /// A barrier for v just above the steady state that is nearest to U.
    pub fn near_steady_state(&self, mesh: &Arc<Mesh>) -> Result<Option<Barrier>, Failure> {
        self.run(mesh, None)
    }

    /// A barrier for v from the highest value of the reaction, if it has one.
    pub fn for_bounded_reaction(&self, mesh: &Arc<Mesh>) -> Result<Option<Barrier>, Failure> {
        let lowest = -Landscape::new(self.start.value).first_look(-self.sign).bound - self.start.error;
        let cap = self.equation.directed(self.sign, self.span()).range([lowest, f64::INFINITY])?[1];
        if cap < f64::MAX { self.run(mesh, Some(cap.max(0.0))) } else { Ok(None) }
    }

    /// The boundary data where they are steady, and elsewhere the highest value that they will take.
    fn steady_data(&self) -> Option<BoundarySamples> {
        let on_part = |part: usize| match self.equation.boundary.formula(part) {
            Some(formula) if !formula.uses(BoundaryData::TIME) => Some(formula.clone()),
            _ => {
                let highest = highest_data(self.equation, part, self.sign, self.span());
                highest.is_finite().then(|| Formula::from_coefficients(&[self.sign * highest], 0))
            }
        };
        let formulas = (0..self.equation.domain.part_count()).map(on_part).collect::<Option<_>>()?;
        Some(BoundarySamples::at(&BoundaryData::new(formulas), self.start.time))
    }

    fn run(&self, mesh: &Arc<Mesh>, cap: Option<f64>) -> Result<Option<Barrier>, Failure> {
        let Some(boundary) = self.steady_data() else { return Ok(None) };
        let value = self.start.value.raised(self.start.value.element().degree.max(LEAST_DEGREE));
        let most_cells = value.mesh().cell_count().max(MOST_COEFFICIENTS / value.element().cube_modes());
        let envelope = Envelope { reaction: self.equation.directed(self.sign, self.span()), cap };
        let problem_on =
            |mesh| SteadyProblem::new(envelope, self.equation.diffusion, &boundary, &mesh, &value);
        let setting = Setting { value: value.clone(), boundary: boundary.clone() };

        let mut problem = problem_on(mesh.clone());
        let mut guess = value.clone();
        let mut share = FIRST_LIFT;
        let mut best: Option<Barrier> = None;
        for _ in 0..MOST_TRIALS {
            let Some(steady) = &problem else { break };
            let tolerance = NEWTON_SHARE * share * range_of(&[&value, &guess]);
            let Some(bare) = steady.solve(&guess, &Allowance::default(), tolerance)? else { break };
            guess = bare.value;
            let range = range_of(&[&value, &guess]);
            let lift = share * range;
            let Trial { barrier, check } = self.trial(&setting, steady, &guess, lift)?;
            best = best.into_iter().chain(barrier).min_by(|a, b| a.level.total_cmp(&b.level));
            if best.is_some() && check.as_ref().is_none_or(|check| check.doubt <= LOOSE_SHARE * range) {
                break;
            }

            let errors = check.as_ref().map_or(Vec::new(), |check| self.errors(check));
            let error = maximum(errors.iter().copied());
            let is_futile = |check: &Check| check.overshoot + self.start.error > FUTILE * lift.max(error);
            if error.is_nan() || check.as_ref().is_some_and(is_futile) {
                break;
            }
            if error > lift {
                let mark = |own: &f64| if *own >= REFINED_SHARE * error { Mark::Refine } else { Mark::Keep };
                let finer = steady.space.mesh().adapt(&errors.iter().map(mark).collect::<Vec<_>>());
                problem = Some(finer).filter(|finer| finer.cell_count() <= most_cells).and_then(problem_on);
            } else if best.is_none() && share > LEAST_LIFT {
                share /= LIFT_REDUCTION;
            } else {
                break;
            }
        }
        Ok(best)
    }

    /// About what each cell's discretisation adds to the barrier.
    fn errors(&self, check: &Check) -> Vec<f64> {
        let domain = self.equation.domain;
        // About the largest value of w, where −κΔw = 1.
        let response =
            domain.volume().powf(2.0 / domain.dimension() as f64) / (8.0 * self.equation.diffusion);
        let cells = check.indicators.iter().zip(&check.shortfalls);
        cells.map(|(indicator, shortfall)| indicator.max(response * shortfall)).collect()
    }

    /// Raises lift and margins, from this first lift, until they suffice or leave no steady state.
    fn trial(
        &self,
        setting: &Setting,
        steady: &SteadyProblem<'_>,
        bare: &Field,
        lift: f64,
    ) -> Result<Trial, Failure> {
        let mut elliptic = Elliptic::new(self.estimator.clone(), self.equation.diffusion);
        let damping = steady.envelope.damping(bare)?;
        let tolerance = NEWTON_SHARE * lift;
        // Where the reaction damps, a lift alone would lower the steady state by as much.
        let margins = vec![damping * lift; bare.mesh().cell_count()];
        let mut allowance = Allowance { lift, margins };
        let mut guess = bare.clone();
        let mut first = None;
        let mut last: Option<[f64; 2]> = None;
        for _ in 0..MOST_RAISES {
            let Some(state) = steady.solve(&guess, &allowance, tolerance)? else { break };
            let check = self.check(setting, steady, &mut elliptic, &state, &allowance)?;
            let lack = check.lift - allowance.lift;
            if lack <= 0.0 && check.shortfalls.iter().all(|&shortfall| shortfall <= 0.0) {
                let landscape = Landscape::new(&state.value);
                let highest = landscape.sharpen(landscape.first_look(self.sign), |_| allowance.lift).bound;
                let level = highest + check.doubt + allowance.lift;
                let steady = Landscape::new(bare);
                let steady_level = steady.sharpen(steady.first_look(self.sign), |_| lift).bound;
                return Ok(Trial {
                    barrier: Some(Barrier { level, excess: level - steady_level }),
                    check: first,
                });
            }

            // By how much the barrier rises for each unit of lift.
            let measured = last.map(|[lift, earlier]| (earlier - lack) / (allowance.lift - lift));
            let response = measured.filter(|response| response.is_finite()).unwrap_or_else(|| {
                let mut change = state.value.clone();
                change.add(-1.0, bare);
                1.0 + change.size() / allowance.lift
            });
            let is_hopeless = !lack.is_finite() || (lack > 0.0 && response < LEAST_RESPONSE);
            let raise = if lack > 0.0 { (LIFT_SAFETY * lack / response).max(lift) } else { 0.0 };
            last = Some([allowance.lift, lack]);
            allowance.lift += raise;
            for (margin, shortfall) in allowance.margins.iter_mut().zip(&check.shortfalls) {
                *margin += damping * raise + MARGIN_SAFETY * shortfall.max(0.0);
            }
            first.get_or_insert(check);
            guess = state.value;
            if is_hopeless {
                break;
            }
        }
        Ok(Trial { barrier: None, check: first })
    }

    /// Measures what a steady state lacks of being a barrier. This alone is part of the proof.
    fn check(
        &self,
        setting: &Setting,
        steady: &SteadyProblem<'_>,
        elliptic: &mut Elliptic,
        state: &SteadyState,
        allowance: &Allowance,
    ) -> Result<Check, Failure> {
        let mesh = state.value.mesh();
        let boundary = Some(&setting.boundary);
        let estimate =
            elliptic.estimate_with(&state.value, &state.source, mesh.diameters(), boundary)?.remove(0);
        let doubt = estimate.total;

        let margin = |cell: usize| *allowance.margins.get(cell).unwrap_or(&0.0);
        let candidate = Candidate {
            reaction: steady.envelope.reaction,
            value: &shifted(&state.value, |_| self.sign * allowance.lift),
            doubt,
            source: &shifted(&state.source, |cell| -self.sign * margin(cell)),
        };
        let shortfall = |(cell, excess): (usize, f64)| excess + steady.shift * doubt - margin(cell);
        let shortfalls = candidate.excess()?.into_iter().enumerate().map(shortfall).collect();

        let union = mesh.union(setting.value.mesh());
        let mut difference = transfer(&setting.value, &union).into_owned();
        difference.add(-1.0, &transfer(&state.value, &union));
        let room = allowance.lift - doubt - self.start.error;
        let landscape = Landscape::new(&difference).thorough();
        let tolerance = |known: &Extreme| (room - known.attained).abs().max(allowance.lift) / 4.0;
        let overshoot = landscape.sharpen(landscape.first_look(self.sign), tolerance);

        let lift = overshoot.bound + self.start.error + doubt;
        Ok(Check { doubt, indicators: estimate.indicators, shortfalls, overshoot: overshoot.attained, lift })
    }
}

/// About the distance from the lowest to the highest value of some fields. It is well above their rounding errors.
fn range_of(fields: &[&Field]) -> f64 {
    const LEAST_SHARE: f64 = 1e-6;
    let highest = |sign: f64| {
        let bounds = fields.iter().map(|field| Landscape::new(field).first_look(sign).bound);
        bounds.fold(f64::NEG_INFINITY, f64::max)
    };
    let [up, down] = [highest(1.0), highest(-1.0)];
    (up + down).max(LEAST_SHARE * up.max(down))
}
