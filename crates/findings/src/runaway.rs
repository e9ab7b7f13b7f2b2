//! A time by which u has blown up or quenched, from a mean of u around its peak.
//!
//! With g a convex minorant of f, Jensen's inequality makes such a mean a supersolution of y′ = g(y). Weissler
//! weights u with the backward heat kernel, which is sharp near the end. Kaplan weights it with an eigenfunction,
//! which succeeds earlier where the walls are close.

use crate::boundary::Supply;
use crate::directed::Directed;
use crate::equation::Equation;
use crate::extreme::Extreme;
use crate::kernels::{Eigenfunction, HeatKernel};
use crate::ladder::{COARSE, FINE, Foot};
use crate::lifespan::Rise;
use crate::minorant::{ConvexMinorant, Destination, WayUp};
use crate::neighbourhood::{NARROW, Neighbourhood, Site, WIDE};
use crate::profile::{Profile, SHELLS};
use crate::state::State;
use blowup_model::Failure;

/// The durations for which the floor and the minorant are made to hold, in turn, as multiples of the time that
/// the reaction alone would take at the peak.
const HORIZONS: [f64; 2] = [1.5, 8.0];

/// A ball narrower than this many diffusion lengths loses more heat than the reaction makes.
const NARROWEST: f64 = 0.7;

/// Kaplan's argument is tried too if Weissler's gives more than this multiple of the reaction's own time.
const WORTH_IMPROVING: f64 = 1.5;

/// The radii that Kaplan's argument tries. Each has this share of the shells of the last.
const KAPLAN_RADII: usize = 8;
const KAPLAN_SHRINKAGE: f64 = 0.86;

/// The durations that Weissler's argument tries. The first overshoots the time last found by this share, and
/// each further one by twice as much as the one before.
const WEISSLER_TRIALS: i32 = 9;
const WEISSLER_OVERSHOOT: f64 = 4e-3;

/// A floor is lowered until it is this many natural changes of f below the peak.
const LEAST_ROOM: f64 = 1.25;

/// The other side is a rival if it grows by this exponent in the time that the reaction takes at the peak.
const CONTEST: f64 = 0.3;

/// What the argument makes of a state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Runaway {
    /// The solution ends within this time, at a pole of f or else at infinity.
    Proved { life: f64, at_pole: bool },
    /// The reaction would take the peak to infinity, but the other side may get there first.
    Contested,
    /// Nothing follows from this state.
    Open,
    /// The reaction does not tell where it leads.
    Untold,
}

pub(crate) fn longest_life(equation: &Equation<'_>, state: &State<'_>) -> Result<Runaway, Failure> {
    let leading = &state.sides[0];
    let Extreme { sign, attained, position, .. } = leading.extreme;
    let foot = Foot { level: attained - state.error, ..state.foot(leading) };
    let at_peak = Directed::new(equation.reaction, sign, [position; 2], [state.time; 2]);
    let alone = WayUp::new(at_peak.with_minorant(foot.level, foot.level)?, foot, COARSE)?;
    match alone.destination {
        Destination::Infinity(_) | Destination::Pole => (),
        Destination::Stall => return Ok(Runaway::Open),
        Destination::Unknown => return Ok(Runaway::Untold),
    }

    let site = Site {
        sign,
        position,
        span: [state.time, state.time + HORIZONS[HORIZONS.len() - 1] * alone.time],
        diffusion_length: equation.diffusion.sqrt() * alone.time.sqrt(),
    };
    // A coefficient that varies is closer to its value at the peak on a narrow ball.
    let widths = if equation.reaction.traits().uses_position { &[WIDE, NARROW][..] } else { &[WIDE] };
    let contains = |point| state.landscape.field.mesh().locate(point).is_some();
    let mut last_radius = f64::INFINITY;
    for &width in widths {
        let is_useful =
            |ball: &Neighbourhood| (NARROWEST * site.diffusion_length..last_radius).contains(&ball.radius);
        let Some(ball) = Neighbourhood::new(equation, &site, width, contains).filter(is_useful) else {
            break;
        };
        last_radius = ball.radius;
        match on_ball(equation, state, &ball, foot, alone.time)? {
            Runaway::Open => (),
            conclusion => return Ok(conclusion),
        }
    }
    Ok(Runaway::Open)
}

/// Both arguments on one ball. From `foot`, the reaction alone would end the solution in `own_time`.
fn on_ball(
    equation: &Equation<'_>,
    state: &State<'_>,
    ball: &Neighbourhood,
    foot: Foot,
    own_time: f64,
) -> Result<Runaway, Failure> {
    let [leading, trailing] = &state.sides;
    let Extreme { sign, attained, .. } = leading.extreme;
    let fall = Rise { equation, sign: -sign, time: state.time, foot: state.foot(trailing) };
    let mut profile = None;
    let mut inconclusive = Runaway::Open;
    for horizon in HORIZONS.map(|multiple| multiple * own_time) {
        let Some(depth) = fall.highest_within(horizon)? else { return Ok(Runaway::Contested) };
        if trailing.sample.slope * own_time > CONTEST && trailing.sample.value > 0.0 {
            inconclusive = Runaway::Contested;
        }
        let span = [state.time, state.time + horizon];
        let reaction = Directed::new(equation.reaction, sign, ball.bounds, span);
        let floor = lowered_floor(&reaction, foot, -depth)?;
        let reaction = reaction.with_minorant(floor, foot.level)?;
        let Some(minorant) = ConvexMinorant::new(reaction, foot, floor, FINE)? else { break };
        let Some(unhindered) = minorant.time_from(foot.level, 0.0) else { break };
        let profile =
            profile.get_or_insert_with(|| Profile::new(&state.landscape, sign, attained, state.error, ball));
        let outflow = Supply::new(equation, -sign, span).inflow;
        let argument = Argument { diffusion: equation.diffusion, ball, profile, minorant: &minorant };

        let mut life = argument.weissler(unhindered, outflow).unwrap_or(f64::INFINITY);
        if life > WORTH_IMPROVING * unhindered {
            life = life.min(argument.kaplan().unwrap_or(f64::INFINITY));
        }
        if life <= horizon {
            return Ok(Runaway::Proved { life, at_pole: minorant.has_pole });
        }
        if life == f64::INFINITY {
            break;
        }
    }
    Ok(inconclusive)
}

/// Any lower floor is a floor too. The minorant is convex and not positive at the floor, so it can only touch f at
/// the peak if the floor is a natural change or more below. The floor is kept if f has no bound down there.
fn lowered_floor(reaction: &Directed<'_>, foot: Foot, floor: f64) -> Result<f64, Failure> {
    let wanted = foot.level - LEAST_ROOM * foot.natural_change;
    let helps = wanted.is_finite() && wanted < floor && reaction.range([wanted, floor])?[0].is_finite();
    Ok(if helps { wanted } else { floor })
}

struct Argument<'a> {
    diffusion: f64,
    ball: &'a Neighbourhood,
    profile: &'a Profile,
    minorant: &'a ConvexMinorant,
}

impl Argument<'_> {
    /// A duration τ such that y′ = g(y) ends within τ from the value that heat flow alone leaves at the centre
    /// after τ. `outflow` bounds the flux out through Neumann walls.
    fn weissler(&self, mut duration: f64, outflow: f64) -> Option<f64> {
        let floor = self.minorant.floor();
        let ball = self.ball;
        let dimension = ball.dimension(ball.radius);
        for trial in 0..WEISSLER_TRIALS {
            duration *= 1.0 + WEISSLER_OVERSHOOT * 2f64.powi(trial);
            let length = 2.0 * self.diffusion.sqrt() * duration.sqrt();
            let scaled = |radius: f64| (radius / length).powi(2);
            let kernel = HeatKernel::new(dimension, scaled(ball.radius));
            let mut centre = self.profile.mean(SHELLS, floor, |radius| kernel.mass_missing(scaled(radius)));
            if let Some(walls) = ball.leaky_walls {
                let damping = (-self.minorant.least_slope().min(0.0) * duration).exp();
                let flux = walls.coefficient * (self.profile.lowest[0] - floor).max(0.0) + outflow * damping;
                if flux != 0.0 {
                    centre -= flux * dimension * (self.diffusion * duration / walls.offset);
                }
            }
            let needed = self.minorant.time_from(centre, 0.0)?;
            if needed <= duration {
                return Some(duration);
            }
            duration = needed;
        }
        None
    }

    /// The least time in which y′ = g(y) − κλ(y − floor) ends, over some balls that no heat leaks out of.
    fn kaplan(&self) -> Option<f64> {
        let widest = self.ball.sealed_radius;
        let eigenfunction = Eigenfunction::new(self.ball.dimension(widest).ceil() as usize)?;
        let most = (0..SHELLS).take_while(|&shell| self.profile.outer_radius(shell) <= widest).count();
        let on_ball = |shells: usize| {
            let radius = self.profile.outer_radius(shells.checked_sub(1)?);
            let missing = |within: f64| (1.0 - eigenfunction.mass_within(within / radius)).max(0.0);
            let mean = self.profile.mean(shells, self.minorant.floor(), missing);
            self.minorant.time_from(mean, self.diffusion / radius * eigenfunction.eigenvalue() / radius)
        };
        let counts = (0..KAPLAN_RADII).map(|i| (most as f64 * KAPLAN_SHRINKAGE.powi(i as i32)) as usize);
        counts.filter_map(on_ball).reduce(f64::min)
    }
}
