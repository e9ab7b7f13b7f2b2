//! Tests each claim of a reaction against its own values, at seeded random points.

mod regions;

use blowup_model::{Failure, Points, Reaction, Region};
use blowup_runtime::Setting;
use fastrand::Rng;

use crate::Report;

const SAMPLES: usize = 2000;

/// The relative error that is put down to rounding.
const ROUNDING: f64 = 1e-11;

/// (x, y, z, t, u).
type Point = [f64; 5];

/// What was measured, or the violation.
type Finding = Result<String, Failure>;

type Check = fn(&mut Probe<'_>) -> Finding;

/// Checks a reaction for x in the setting's box, 0 ≤ t ≤ 10 and 10⁻³ ≤ |u| ≤ 10⁶.
pub fn check_reaction(reaction: &dyn Reaction, setting: &Setting) -> Report {
    let checks: [(&str, Check); 14] = [
        ("values", values),
        ("derivative", derivative),
        ("Lipschitz inequality", lipschitz),
        ("monotone 𝔏", monotone),
        ("polynomial degree", degree),
        ("range", range),
        ("spread", spread),
        ("majorant", majorant),
        ("minorant", minorant),
        ("range of ∂f/∂u", regions::slope_range),
        ("range of ∂²f/∂u²", regions::curvature_range),
        ("ranges in a batch", regions::batches),
        ("spread within a region", regions::spread_within),
        ("spread of ∂f/∂u", regions::slope_spread),
    ];
    let mut report = Report::new(format!("reaction plugin `{}`", reaction.name()));
    for (seed, (name, check)) in (0..).zip(checks) {
        let mut probe = Probe { reaction, setting, rng: Rng::with_seed(seed) };
        report.check(name, check(&mut probe).map_err(|failure| failure.0));
    }
    report
}

struct Probe<'a> {
    reaction: &'a dyn Reaction,
    setting: &'a Setting,
    rng: Rng,
}

fn with_u([x, y, z, t, _]: Point, u: f64) -> Point {
    [x, y, z, t, u]
}

fn place([x, y, z, t, u]: Point) -> String {
    format!("x = ({x:.3}, {y:.3}, {z:.3}), t = {t:.3}, u = {u:.6e}")
}

fn violation(text: String) -> Finding {
    Err(Failure(text))
}

impl Probe<'_> {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.rng.f64()
    }

    fn sign(&mut self) -> f64 {
        if self.rng.bool() { 1.0 } else { -1.0 }
    }

    /// Mostly moderate, and sometimes large.
    fn size(&mut self) -> f64 {
        let top = if self.rng.u8(..4) == 0 { 6.0 } else { 1.5 };
        10_f64.powf(self.between(-3.0, top))
    }

    fn point(&mut self) -> Point {
        let [x, y, z] = [0, 1, 2].map(|axis| self.between(self.setting.low[axis], self.setting.high[axis]));
        [x, y, z, 10.0 * self.rng.f64().powi(2), self.sign() * self.size()]
    }

    /// Calls as the solver does, which withholds a position that was not asked for.
    fn batch(&self, points: &[Point], derivative: bool) -> Result<Vec<f64>, Failure> {
        let [x, y, z, _, u] = [0, 1, 2, 3, 4].map(|i| points.iter().map(|p| p[i]).collect::<Vec<_>>());
        let position = if self.reaction.traits().uses_position { [&x[..], &y, &z] } else { [&[][..]; 3] };
        let (batch, mut out) = (Points::new(position, points[0][3], &u), vec![f64::NAN; u.len()]);
        if derivative {
            self.reaction.derivatives(&batch, &mut out)
        } else {
            self.reaction.values(&batch, &mut out)
        }?;
        Ok(out)
    }

    fn f(&self, point: Point) -> Result<f64, Failure> {
        Ok(self.batch(&[point], false)?[0])
    }

    /// The error to allow in f. Terms of order 1 may have cancelled, as in e^u − 1 for small u.
    fn noise(&self, point: Point) -> Result<f64, Failure> {
        let [here, unit] = [point, with_u(point, 1.0)].map(|p| self.f(p).map(f64::abs));
        Ok(ROUNDING * here? + 4.0 * f64::EPSILON * Some(unit?).filter(|f| f.is_finite()).unwrap_or(0.0))
    }

    /// 𝔏 over a span of time, asked for as the middle one of three.
    fn bound(&self, [from, to]: [f64; 2], a: f64, b: f64) -> Result<f64, Failure> {
        let mut out = [f64::NAN; 3];
        self.reaction.lipschitz(&[from, from, to, to], &[a; 3], &[b; 3], &mut out)?;
        if out[1] >= 0.0 { Ok(out[1]) } else { Err(format!("𝔏({from}, {a}, {b}) is {}", out[1]).into()) }
    }

    /// Whether the reaction says, by an unbounded slope, that f may be undefined or out of range here.
    fn admits_undefined(&self, point: Point) -> Result<bool, Failure> {
        let mut slopes = [[0.0; 2]];
        if self.reaction.traits().encloses_slope {
            self.reaction.slope_ranges(&[Region::point(point)], &mut slopes)?;
        }
        Ok(slopes[0].iter().any(|end| end.is_infinite()))
    }

    /// A box around a random point, as its centre and radii.
    fn small_box(&mut self) -> (Point, Point) {
        let (centre, scale) = (self.point(), self.rng.f64().powi(3));
        let room = |i: usize| match i {
            0..3 => (centre[i] - self.setting.low[i]).min(self.setting.high[i] - centre[i]),
            3 => centre[3],
            _ => 2.0 * centre[4].abs(),
        };
        (centre, std::array::from_fn(room).map(|room| scale * room * f64::from(self.rng.u8(..3).min(1))))
    }

    fn inside(&mut self, centre: Point, radii: Point) -> Point {
        std::array::from_fn(|i| centre[i] + radii[i] * self.between(-2.0, 2.0).clamp(-1.0, 1.0))
    }
}

fn values(probe: &mut Probe<'_>) -> Finding {
    let points: Vec<Point> =
        (0..SAMPLES + 1).map(|_| probe.point()).map(|[x, y, z, _, u]| [x, y, z, 0.5, u]).collect();
    let together = probe.batch(&points, false)?;
    for (&point, &value) in points.iter().zip(&together) {
        let [x, y, z, _, u] = point;
        if u.abs() <= 0.1 && !value.is_finite() && !probe.admits_undefined(point)? {
            return violation(format!("f is {value} at {}", place(point)));
        }
        let (alone, noise) = (probe.f(point)?, probe.noise(point)?);
        if (alone - value).abs() > noise {
            return violation(format!("f is {value:e} in a batch but {alone:e} alone at {}", place(point)));
        }
        if !probe.reaction.traits().uses_time && (probe.f([x, y, z, 1.7, u])? - value).abs() > noise {
            return violation(format!("f changes with t, which it does not declare, at {}", place(point)));
        }
    }
    Ok(format!("finite at {} of {} points", together.iter().filter(|f| f.is_finite()).count(), points.len()))
}

/// Some step must give a difference quotient that agrees, so a kink nearby does no harm.
fn derivative(probe: &mut Probe<'_>) -> Finding {
    let mut compared = 0;
    for _ in 0..SAMPLES {
        let point = probe.point();
        let (u, claimed, noise) = (point[4], probe.batch(&[point], true)?[0], probe.noise(point)?);
        let mut quotients = Vec::new();
        for step in [1e-3, 1e-5, 1e-7].map(|relative| relative * u.abs()).into_iter().chain([1e-5]) {
            let (left, right) = (u - step, u + step);
            let quotient = (probe.f(with_u(point, right))? - probe.f(with_u(point, left))?) / (right - left);
            quotients.push((quotient, 1e-5 * quotient.abs() + (noise + f64::MIN_POSITIVE) / step));
        }
        if quotients.iter().all(|(quotient, tolerance)| quotient.is_finite() && tolerance.is_finite()) {
            compared += 1;
            if !quotients.iter().any(|(quotient, tolerance)| (quotient - claimed).abs() <= *tolerance) {
                let quotient = quotients[1].0;
                return violation(format!(
                    "it is {claimed:.6e}, but differences give {quotient:.6e} at {}",
                    place(point)
                ));
            }
        }
    }
    if compared == 0 {
        return violation("f is nowhere finite".to_owned());
    }
    Ok(format!("agrees with differences at {compared} points"))
}

fn lipschitz(probe: &mut Probe<'_>) -> Finding {
    let (mut sharpest, mut bounded) = (0.0_f64, 0);
    for sample in 0..3 * SAMPLES {
        let point = probe.point();
        let [.., t, v] = point;
        let w = [v * probe.between(0.99, 1.01), v * probe.between(-1.0, 1.0), probe.sign() * probe.size()]
            [sample % 3];
        let span = if probe.rng.bool() { [t, t] } else { [t * probe.rng.f64(), t + probe.rng.f64()] };
        let (bound, other) = (probe.bound(span, v.abs(), w.abs())?, with_u(point, w));
        let change = (probe.f(point)? - probe.f(other)?).abs() - probe.noise(point)? - probe.noise(other)?;
        let quotient = change / (v - w).abs();
        if quotient.is_finite() && bound.is_finite() {
            if quotient > bound {
                return violation(format!(
                    "𝔏 is too small: it is {bound:.6e}, but |f(u) − f(w)|/|u − w| is {quotient:.6e} at {}, w = {w:.6e}",
                    place(point)
                ));
            }
            (sharpest, bounded) = (sharpest.max(quotient / bound), bounded + 1);
        }
    }
    if bounded == 0 && probe.reaction.traits().encloses_slope {
        return Ok("𝔏 is nowhere finite, so only `stability: Linearised` can certify a step".to_owned());
    }
    if bounded == 0 {
        return violation("𝔏 is nowhere finite, so no step could be certified".to_owned());
    }
    Ok(format!("holds for {bounded} pairs; the largest quotient is {sharpest:.3} of 𝔏"))
}

fn monotone(probe: &mut Probe<'_>) -> Finding {
    for _ in 0..SAMPLES {
        let (t, a, b) = (probe.point()[3], probe.size(), probe.size());
        let (before, factor) = (probe.bound([t, t], a, b)?, 1.0 + probe.rng.f64().powi(4));
        for (larger_a, larger_b) in [(a * factor, b), (a, b * factor)] {
            let after = probe.bound([t, t], larger_a, larger_b)?;
            if after < before * (1.0 - ROUNDING) {
                return violation(format!(
                    "at t = {t:.3} it falls from {before:.6e} at ({a:.6e}, {b:.6e}) to {after:.6e} at ({larger_a:.6e}, {larger_b:.6e})"
                ));
            }
        }
    }
    Ok(format!("grows with a and with b at {SAMPLES} points"))
}

/// Differences of order n + 1 vanish for a polynomial of degree n.
fn degree(probe: &mut Probe<'_>) -> Finding {
    let Some(degree) = probe.reaction.traits().polynomial_degree else { return Ok("not claimed".to_owned()) };
    if degree > 1000 {
        return violation(format!("{degree} is beyond any degree that can be evaluated"));
    }
    for _ in 0..SAMPLES / 10 {
        let (point, count) = (probe.point(), f64::from(degree + 1));
        let nodes: Vec<_> =
            (0..=degree + 1).map(|i| with_u(point, point[4] * (3.0 * f64::from(i) / count - 1.0))).collect();
        let mut differences = probe.batch(&nodes, false)?;
        let noise =
            nodes.iter().try_fold(0.0, |most: f64, &node| probe.noise(node).map(|noise| most.max(noise)))?;
        while differences.len() > 1 {
            differences = differences.windows(2).map(|pair| 0.5 * (pair[1] - pair[0])).collect();
        }
        if differences[0].abs() > noise {
            return violation(format!("f is no polynomial of degree {degree} up to {}", place(point)));
        }
    }
    Ok(format!("at most {degree}"))
}

/// Runs a test of an optional claim, which says whether the claim was finite.
fn sample(
    probe: &mut Probe<'_>,
    offered: bool,
    test: impl Fn(&mut Probe<'_>) -> Result<bool, Failure>,
) -> Finding {
    let mut held = 0;
    for _ in 0..if offered { SAMPLES } else { 0 } {
        held += usize::from(test(probe)?);
    }
    Ok(if held == 0 { "not offered".to_owned() } else { format!("holds at {held} points") })
}

fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Result<(), Failure> {
    if holds { Ok(()) } else { Err(otherwise().into()) }
}

fn range(probe: &mut Probe<'_>) -> Finding {
    sample(probe, true, |probe| {
        let (centre, radii) = probe.small_box();
        let [low, high] = [-1.0, 1.0].map(|side| std::array::from_fn(|i| centre[i] + side * radii[i]));
        let ([least, most], point) = (probe.reaction.range(&low, &high)?, probe.inside(centre, radii));
        let (value, noise) = (probe.f(point)?, probe.noise(point)?);
        require(!value.is_finite() || (least - noise..=most + noise).contains(&value), || {
            format!("f is {value:e} at {}, outside [{least:e}, {most:e}]", place(point))
        })?;
        Ok((most - least).is_finite())
    })
}

/// Real values cannot show every Taylor term. Along a line through the centre they show the sum of
/// the odd terms and that of the even ones, and the sizes of these two must add up to no more.
fn spread(probe: &mut Probe<'_>) -> Finding {
    sample(probe, probe.reaction.traits().encloses, |probe| {
        let ((centre, radii), mut claimed) = (probe.small_box(), [f64::NAN]);
        probe.reaction.spread(&[centre], &[radii], &mut claimed)?;
        let there = probe.inside(centre, radii);
        let opposite = std::array::from_fn(|i| 2.0 * centre[i] - there[i]);
        let (middle, first, second) = (probe.f(centre)?, probe.f(there)?, probe.f(opposite)?);
        let seen = (0.5 * (first - second)).abs() + (0.5 * (first + second) - middle).abs();
        let noise = probe.noise(there)? + probe.noise(opposite)? + probe.noise(centre)?;
        require(!seen.is_finite() || seen <= claimed[0] + noise, || {
            format!("it is {:e}, but f varies by {seen:e} within {radii:?} of {}", claimed[0], place(centre))
        })?;
        Ok(claimed[0].is_finite())
    })
}

fn majorant(probe: &mut Probe<'_>) -> Finding {
    sample(probe, true, |probe| {
        let (point, mut claimed) = (probe.point(), [f64::NAN]);
        let a = point[4].abs() * probe.between(0.0, 2.0).max(1.0);
        probe.reaction.majorant(&[a], &mut claimed)?;
        let size = probe.f(point)?.abs();
        require(!size.is_finite() || size <= claimed[0] + probe.noise(point)?, || {
            format!("F({a:e}) is {:e}, but |f| is {size:e} at {}", claimed[0], place(point))
        })?;
        Ok(claimed[0].is_finite())
    })
}

fn minorant(probe: &mut Probe<'_>) -> Finding {
    sample(probe, true, |probe| {
        let (sign, level) = (probe.sign(), probe.size());
        let floor = if probe.rng.bool() { 0.0 } else { -probe.size() };
        let Some(minorant) = probe.reaction.minorant(sign, floor, level)? else { return Ok(false) };
        for u in [floor, floor * probe.rng.f64(), level * probe.between(0.0, 2.0), probe.size()] {
            let point = with_u(probe.point(), sign * u);
            let (value, model) = (sign * probe.f(point)?, minorant.scale * minorant.growth.at(u));
            let noise = probe.noise(point)? + ROUNDING * (model + minorant.offset);
            require(!(value + noise).is_finite() || value + noise >= model - minorant.offset, || {
                format!(
                    "{minorant:?}, for sign {sign} and floor {floor:e}, exceeds {value:e} at {}",
                    place(point)
                )
            })?;
        }
        Ok(true)
    })
}
