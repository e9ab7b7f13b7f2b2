//! The search for what follows the last step: steady barriers, or the hints for a runaway.

use blowup_verify::barrier::{Barrier, Side, Span};
use blowup_verify::certificate::{Condition, Ending, Runaway, Step};
use blowup_verify::interval::Interval;
use blowup_verify::problem::Problem;
use blowup_verify::runaway::escape;
use blowup_verify::{Fate, check_barrier, check_forever, check_runaway};

use crate::collocation::{Collocation, Excess, Scheme};
use crate::evaluate::{boundary_data, place, with_slope};
use crate::march::{Halt, March, split};
use crate::policy::{MOST_CELLS_PER_STEP, SPACE_DEGREE};

/// Steady barriers are tried with excesses from this share of the size of u upwards, …
const LEAST_EXCESS: f64 = 1e-7;
/// … each this many times the last, …
const EXCESS_RATIO: f64 = 3.0;
/// … up to about 100 times the size of u.
const EXCESSES: i32 = 20;

/// Their mesh has cells no wider than each of these shares of the domain in turn.
const WIDEST_CELLS: [f64; 2] = [1.0 / 8.0, 1.0 / 32.0];

/// The share of an excess that goes into the boundary values, as opposed to the source.
const BOUNDARY_SHARE: f64 = 0.1;

/// A floor is tried at these shares of the height of the peak below the lowest value.
const FLOOR_MARGINS: [f64; 5] = [1e-6, 1e-4, 1e-2, 0.1, 1.0];

/// The parabola is tried with these multiples of the curvature of the peak.
const CURVATURES: [f64; 4] = [1.0, 1.5, 3.0, 0.5];

/// The floor is first made to last this many times 1/f′ at the peak, and then twice as long, up to …
const SHORTEST_HORIZON: f64 = 0.125;
/// … this many times.
const HORIZONS: i32 = 10;

/// The floor is then cut down to this multiple of the time needed, so that the parabola sinks less.
const HORIZON_MARGIN: f64 = 1.01;

/// Steady barriers around u, the closest of those tried.
pub(crate) fn forever(march: &March<'_>, watch: &mut dyn FnMut(f64) -> bool) -> Result<Option<Ending>, Halt> {
    let Some(last) = march.steps.last() else { return Ok(None) };
    let mut nodes = last.barriers[0].nodes.clone();
    for widest in WIDEST_CELLS {
        while nodes.len() < MOST_CELLS_PER_STEP / 2 && nodes.windows(2).any(|ends| ends[1] - ends[0] > widest)
        {
            nodes = split(&nodes, |cell| nodes[cell + 1] - nodes[cell] > widest);
        }
        let mut found = Vec::new();
        for side in Side::BOTH {
            if !watch(last.end) {
                return Err(Halt::GivenUp);
            }
            found.extend(steady_barrier(march, last, side, &nodes));
        }
        if let Ok(barriers) = <[Barrier; 2]>::try_from(found)
            && check_forever(march.problem, last, &barriers).is_ok()
        {
            return Ok(Some(Ending::Forever(barriers)));
        }
    }
    Ok(None)
}

fn steady_barrier(march: &March<'_>, last: &Step, side: Side, nodes: &[f64]) -> Option<Barrier> {
    let problem = march.problem;
    let scheme = &Scheme::new(1);
    let sign = side.sign();
    let holds = |barrier: &Barrier| {
        check_barrier(problem, Some(last), side, barrier, Span::forever(last.end)).is_ok()
    };
    let now = scheme.sample(nodes, |ends, xi| march.value(side, ends, xi));
    let outermost = last.barriers[side as usize].profile(Interval::ONE).enclose(|_, w| w * sign).high;
    let size = march.extremes.size.max(march.data_size);
    let rate = march.extremes.rate + 1.0 / march.diffusion_time();

    (0..EXCESSES).map(|index| size * LEAST_EXCESS * EXCESS_RATIO.powi(index)).find_map(|amount| {
        let excess = Excess {
            source: sign * amount * rate,
            values: [sign * (march.boundary_excess + BOUNDARY_SHARE * amount); 2],
            rise: 0.0,
            fluxes: march.flux_excess(BOUNDARY_SHARE * amount).map(|flux| sign * flux),
        };
        let start = now.iter().map(|w| w + sign * amount).collect();
        let equations = Collocation {
            problem,
            scheme,
            nodes,
            start_time: last.end,
            length: f64::INFINITY,
            start,
            excess,
        };
        let node = [&[sign * (outermost + amount)][..], &[0.0; SPACE_DEGREE - 2]].concat();
        let mut coefficients = node.repeat(nodes.len() - 1);
        coefficients.extend(&node[..2]);
        let constant =
            Barrier { nodes: nodes.to_vec(), space_degree: SPACE_DEGREE, time_degree: 0, coefficients };
        equations.solve(&mut None).into_iter().chain([constant]).find(holds)
    })
}

/// The hints that give the earliest end, among those tried.
pub(crate) fn runaway(march: &March<'_>) -> Option<Ending> {
    let last = march.steps.last()?;
    let mut found = Vec::new();
    for side in Side::BOTH {
        let peak = Peak::of(march, last, side);
        for factor in CURVATURES {
            let hints = peak.hints(factor);
            found.extend(hints.and_then(|hints| match check_runaway(march.problem, last, &hints) {
                Ok(Fate::BlowsUp { by } | Fate::Quenches { by }) => Some((by, hints)),
                _ => None,
            }));
        }
    }
    found.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, hints)| Ending::Runaway(hints))
}

/// The place from which one barrier would drive u away fastest. Heights are those of sign·u.
struct Peak<'a> {
    problem: &'a Problem,
    last: &'a Step,
    side: Side,
    centre: f64,
    height: f64,
    /// The least factor of a parabola that fits under it.
    curvature: f64,
    /// ∂f/∂u there.
    rate: f64,
    /// The least height of the barrier and of the boundary values.
    lowest: f64,
}

impl<'a> Peak<'a> {
    fn of(march: &March<'a>, last: &'a Step, side: Side) -> Self {
        /// The samples on each cell.
        const SAMPLES: u32 = 256;
        /// Closer to the peak than this many samples, the fit of a parabola would be noise.
        const CLEARANCE: f64 = 8.0;
        let problem = march.problem;
        let sign = -side.sign();
        let mut samples = Vec::new();
        for ends in last.barriers[0].nodes.windows(2) {
            for part in (0..=SAMPLES).map(|index| f64::from(index) / f64::from(SAMPLES)) {
                let share = ends[0] + (ends[1] - ends[0]) * part;
                let height = sign * march.value(side, [ends[0], ends[1]], 2.0 * part - 1.0);
                samples.push(Sample { share, height, spacing: (ends[1] - ends[0]) / f64::from(SAMPLES) });
            }
        }
        let reaction = |sample: &Sample| {
            with_slope(&problem.reaction, [place(problem, sample.share), last.end, sign * sample.height])
        };
        let speed = |sample: &Sample| sign * reaction(sample)[0];
        let top = samples.iter().max_by(|a, b| speed(a).total_cmp(&speed(b))).expect("a mesh has cells");
        let fit = |sample: &Sample| {
            let direct = (sample.share - top.share).abs();
            let distance =
                if problem.boundary[0] == Condition::Periodic { direct.min(1.0 - direct) } else { direct };
            (top.height - sample.height) / distance.max(CLEARANCE * top.spacing).powi(2)
        };
        let is_value =
            |&end: &usize| matches!(problem.boundary[end], Condition::Dirichlet(_) | Condition::Robin { .. });
        let outside = (0..2).filter(is_value).map(|end| sign * boundary_data(problem, end, last.end));
        let lowest = samples.iter().map(|sample| sample.height).chain(outside).fold(f64::INFINITY, f64::min);
        // A flat solution needs a parabola too, and one that hardly sinks.
        let flattest = LEAST_EXCESS * top.height.abs();
        let curvature = samples.iter().map(fit).fold(flattest, f64::max);
        Self {
            problem,
            last,
            side,
            centre: top.share,
            height: top.height,
            curvature,
            rate: reaction(top)[1],
            lowest,
        }
    }

    fn hints(&self, curvature_factor: f64) -> Option<Runaway> {
        let profiles = self.last.barriers.each_ref().map(|barrier| barrier.profile(Interval::ONE));
        let attempt = |horizon: f64| {
            let until =
                Some(self.last.end + horizon).filter(|&until| until > self.last.end && until.is_finite())?;
            let floor = FLOOR_MARGINS.into_iter().find_map(|margin| self.floor(margin, until))?;
            let curvature = curvature_factor * self.curvature;
            let hints = Runaway { side: self.side, until, floor, centre: self.centre, curvature };
            let needed = escape(self.problem, &profiles, self.last.end, &hints).ok()?.duration;
            (needed * HORIZON_MARGIN.sqrt() <= until - self.last.end).then_some((hints, needed))
        };
        let mut horizons = (0..HORIZONS).map(|index| SHORTEST_HORIZON * 2.0_f64.powi(index) / self.rate);
        let (first, needed) = horizons.find_map(attempt)?;
        Some(attempt(needed * HORIZON_MARGIN).map_or(first, |(hints, _)| hints))
    }

    /// A barrier that is flat but for a parabola that makes up for outflow, and sinks as fast as f could pull it.
    fn floor(&self, margin: f64, until: f64) -> Option<Barrier> {
        /// The fluxes and the sinking are this many times what the data ask for.
        const SAFETY: f64 = 2.0;
        let problem = self.problem;
        let sign = -self.side.sign();
        let start = self.last.end;
        let margin = margin * (self.height - self.lowest).max(self.height.abs());
        let length = problem.length.middle();
        let [left, right] = [0, 1].map(|end| match problem.boundary[end] {
            Condition::Neumann(_) => {
                SAFETY * (-sign * length * boundary_data(problem, end, start)).max(0.0) + margin
            }
            _ => 0.0,
        });
        // The floor is top + left·s − (left + right)·s²/2.
        let top = self.lowest - margin - left;
        let bottom = top + 0.5 * (left - right);
        let heights = Interval::point(top.min(bottom)).hull((top + left).into()).widened(margin);
        let region = [problem.place(Interval::new(0.0, 1.0)), Interval::new(start, until), heights * sign];
        let f = problem.reaction.range(region) * sign;
        let spreading =
            problem.diffusion.middle() * f64::from(problem.dimension) * (left + right) / (length * length);
        let half_drop = 0.5 * (margin + SAFETY * (until - start) * ((-f.low).max(0.0) + spreading));
        let polynomials =
            [[top - half_drop, -half_drop], [left, 0.0], [bottom - half_drop, -half_drop], [-right, 0.0]];
        let coefficients = polynomials.as_flattened().iter().map(|c| sign * c).collect();
        let floor = Barrier { nodes: vec![0.0, 1.0], space_degree: 3, time_degree: 1, coefficients };
        check_barrier(problem, Some(self.last), self.side, &floor, Span::new(start, until))
            .is_ok()
            .then_some(floor)
    }
}

struct Sample {
    share: f64,
    height: f64,
    /// The distance to its neighbours.
    spacing: f64,
}
