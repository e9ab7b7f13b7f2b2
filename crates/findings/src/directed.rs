//! The reaction as seen by v = ±u, so that every argument need only deal with v going up.

use blowup_geometry::Point;
use blowup_model::{Failure, Growth, Minorant, Points, Reaction, Region};

/// The two directions in which u can run away.
pub(crate) const SIGNS: [f64; 2] = [1.0, -1.0];

/// How often an interval of v is halved before f is taken to be undefined in it. Halving helps where v
/// occurs twice in a formula, so that wide enclosures are far too wide.
const MOST_HALVINGS: u32 = 8;

/// v ↦ sign·f(x, t, sign·v), for x in a box and t in a span.
#[derive(Clone, Copy)]
pub(crate) struct Directed<'a> {
    pub reaction: &'a dyn Reaction,
    pub sign: f64,
    /// The corners of the box.
    pub place: [Point; 2],
    pub span: [f64; 2],
    /// The plugin's own minorant, if one has been asked for. It must hold at every v that is queried.
    pub minorant: Option<Minorant>,
}

/// f and ∂f/∂v at a point. They steer, and are no bounds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sample {
    pub value: f64,
    pub slope: f64,
}

impl Sample {
    /// The change in v over which f changes by about its own size.
    pub fn natural_change(self) -> f64 {
        (self.value / self.slope).abs()
    }
}

/// An enclosure in which NaN has become "unknown", and an overflow still bounds from the other side.
fn cleaned([low, high]: [f64; 2]) -> [f64; 2] {
    if low <= high { [low.min(f64::MAX), high.max(f64::MIN)] } else { Region::UNBOUNDED }
}

/// scale·φ(v), in an order that does not overflow unless the result does.
pub(crate) fn leading_term(minorant: Minorant, level: f64) -> f64 {
    match minorant.growth {
        Growth::Power(q) => (minorant.scale.powf(1.0 / q) * level.max(0.0)).powf(q),
        _ => (level + minorant.scale.ln()).exp(),
    }
}

impl<'a> Directed<'a> {
    pub fn new(reaction: &'a dyn Reaction, sign: f64, place: [Point; 2], span: [f64; 2]) -> Self {
        Self { reaction, sign, place, span, minorant: None }
    }

    /// Adds the plugin's minorant for v ≥ `floor`, which should be close to f from `level` upwards.
    pub fn with_minorant(self, floor: f64, level: f64) -> Result<Self, Failure> {
        let level = if level > 0.0 { level } else { 1.0 };
        let is_usable = |minorant: &Minorant| {
            let grows = match minorant.growth {
                Growth::Power(q) => q > 1.0 && q.is_finite(),
                growth => growth == Growth::Exponential,
            };
            grows && minorant.scale.is_normal() && minorant.scale > 0.0 && minorant.offset.is_finite()
        };
        let minorant = self.reaction.minorant(self.sign, floor.min(0.0), level)?.filter(is_usable);
        Ok(Self { minorant, ..self })
    }

    fn mirrored(&self, [low, high]: [f64; 2]) -> [f64; 2] {
        if self.sign > 0.0 { [low, high] } else { [-high, -low] }
    }

    fn region(&self, levels: [f64; 2]) -> [Region; 1] {
        [Region::new(self.place, self.span, self.mirrored(levels))]
    }

    /// The reaction at a point, at the start of the span.
    pub fn sample(&self, position: Point, level: f64) -> Result<Sample, Failure> {
        let u = [self.sign * level];
        let coordinates = position.each_ref().map(std::slice::from_ref);
        let position = if self.reaction.traits().uses_position { coordinates } else { [&[][..]; 3] };
        let points = Points::new(position, self.span[0], &u);
        let (mut value, mut slope) = ([0.0], [0.0]);
        self.reaction.values(&points, &mut value)?;
        self.reaction.derivatives(&points, &mut slope)?;
        Ok(Sample { value: self.sign * value[0], slope: slope[0] })
    }

    /// Encloses the reaction for v in an interval.
    pub fn range(&self, levels: [f64; 2]) -> Result<[f64; 2], Failure> {
        let mut out = [Region::UNBOUNDED];
        self.reaction.ranges(&self.region(levels), &mut out)?;
        let [low, high] = match cleaned(out[0]) {
            Region::UNBOUNDED if !self.reaction.traits().encloses => self.range_without_enclosures(levels)?,
            range => self.mirrored(range),
        };
        let promised = self.minorant.map(|minorant| leading_term(minorant, levels[0]) - minorant.offset);
        Ok([promised.map_or(low, |promised| low.max(promised.min(f64::MAX))), high])
    }

    /// What the majorant says and, if f depends on u alone, its Lipschitz bound.
    fn range_without_enclosures(&self, [from, to]: [f64; 2]) -> Result<[f64; 2], Failure> {
        let size = self.majorant(from.abs().max(to.abs()))?;
        let traits = self.reaction.traits();
        if traits.uses_position || traits.uses_time {
            return Ok([-size, size]);
        }
        let middle = self.sample(self.place[0], 0.5 * from + 0.5 * to)?.value;
        let [least, most] = self.slope([from, to])?;
        let reach = 0.5 * (to - from) * most.max(-least);
        let [low, high] = cleaned([middle - reach, middle + reach]);
        Ok([low.max(-size), high.min(size)])
    }

    /// The plugin's bound of |f| for |u| up to a size, which is ∞ if it has none.
    pub fn majorant(&self, size: f64) -> Result<f64, Failure> {
        let mut out = [f64::INFINITY];
        self.reaction.majorant(&[size], &mut out)?;
        Ok(if out[0] >= 0.0 { out[0] } else { f64::INFINITY })
    }

    /// Encloses the first derivative in v.
    pub fn slope(&self, levels: [f64; 2]) -> Result<[f64; 2], Failure> {
        let mut out = [Region::UNBOUNDED];
        self.reaction.slope_ranges(&self.region(levels), &mut out)?;
        Ok(cleaned(out[0]))
    }

    /// Encloses the second derivative in v.
    pub fn curvature(&self, levels: [f64; 2]) -> Result<[f64; 2], Failure> {
        let mut out = [Region::UNBOUNDED];
        self.reaction.curvature_ranges(&self.region(levels), &mut out)?;
        Ok(self.mirrored(cleaned(out[0])))
    }

    /// Whether the reaction is defined and Lipschitz for v in an interval, at every time in the span.
    pub fn is_regular(&self, [from, to]: [f64; 2]) -> Result<bool, Failure> {
        if from < 0.0 && to > 0.0 {
            return Ok(self.is_regular([from, 0.0])? && self.is_regular([0.0, to])?);
        }
        self.is_regular_in_parts([from, to], MOST_HALVINGS)
    }

    fn is_regular_in_parts(&self, [from, to]: [f64; 2], halvings: u32) -> Result<bool, Failure> {
        let is_bounded = |[low, high]: [f64; 2]| low.is_finite() && high.is_finite();
        let is_lipschitz = |part: &Self| -> Result<bool, Failure> {
            let has_values = !self.reaction.traits().encloses || is_bounded(part.range([from, to])?);
            Ok(has_values && is_bounded(part.slope([from, to])?))
        };
        let mut is_regular = is_lipschitz(self)?;
        if !is_regular && self.span[1] == f64::INFINITY && self.reaction.traits().uses_time {
            // A coefficient may grow without bound as t → ∞. That leaves one end of an enclosure finite,
            // whereas a point at which f is undefined leaves neither.
            let is_defined = |[low, high]: [f64; 2]| low.is_finite() || high.is_finite();
            is_regular = is_defined(self.range([from, to])?)
                && is_defined(self.slope([from, to])?)
                && is_lipschitz(&Self { span: [self.span[0], self.span[0].max(FAR_FUTURE)], ..*self })?;
        }
        if is_regular || halvings == 0 {
            return Ok(is_regular);
        }
        let middle = 0.5 * from + 0.5 * to;
        Ok(self.is_regular_in_parts([from, middle], halvings - 1)?
            && self.is_regular_in_parts([middle, to], halvings - 1)?)
    }
}

/// A time up to which moderate powers of t do not overflow.
const FAR_FUTURE: f64 = 1e50;
