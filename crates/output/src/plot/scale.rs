//! Placing values along an axis, and choosing its ticks.

use crate::markup::escape;
use crate::number::nearest;

/// How values are spaced.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Spacing {
    Linear,
    /// Linear, with ticks at whole numbers only.
    Whole,
    Log,
    /// Linear within ± this power of ten and logarithmic beyond, for a tall peak of either sign.
    SignedLog(f64),
    /// These names at 0, 1, 2 and so on.
    Categories(Vec<String>),
}

impl Spacing {
    /// The coordinate in which values are evenly spaced; not finite where a value has no place.
    fn transform(&self, value: f64) -> f64 {
        match self {
            Self::Log => value.log10(),
            Self::SignedLog(knee) => (value / knee).asinh(),
            _ => value,
        }
    }

    pub(crate) fn can_place(&self, value: f64) -> bool {
        // Beyond this size, differences of coordinates could overflow.
        self.transform(value).abs() < 1e300
    }
}

/// A mark on an axis.
pub(crate) struct Tick {
    /// From 0 at the start of the axis to 1 at its end.
    pub place: f64,
    /// SVG text, empty for a minor tick.
    pub label: String,
    /// About how many characters wide the label is.
    pub length: usize,
}

/// A range of values with a spacing.
#[derive(Debug, Clone)]
pub(crate) struct Scale {
    spacing: Spacing,
    /// The ends, transformed.
    start: f64,
    end: f64,
}

impl Scale {
    /// A scale that covers `values`, with a `margin` at each end as a fraction of their range.
    pub(crate) fn covering(spacing: Spacing, values: impl IntoIterator<Item = f64>, margin: f64) -> Self {
        let placed = values.into_iter().filter(|&value| spacing.can_place(value));
        let (low, high) =
            extent(placed).map_or((0.0, 1.0), |(a, b)| (spacing.transform(a), spacing.transform(b)));
        let size = low.abs().max(high.abs());
        let is_flat = high - low <= 1e-13 * size + 1e-290;
        let (start, end) = match &spacing {
            Spacing::Categories(names) => (-0.5, names.len().max(1) as f64 - 0.5),
            Spacing::Linear if is_flat && size > 1e-290 => (low - 0.1 * size, high + 0.1 * size),
            _ if is_flat => (low - 1.1_f64.max(1e-9 * size), high + 1.1_f64.max(1e-9 * size)),
            _ => (low - margin * (high - low), high + margin * (high - low)),
        };
        Self { spacing, start, end }
    }

    pub(crate) fn names_categories(&self) -> bool {
        matches!(self.spacing, Spacing::Categories(_))
    }

    /// Where `value` lies, from 0 at the start to 1 at the end.
    pub(crate) fn place(&self, value: f64) -> f64 {
        (self.spacing.transform(value) - self.start) / (self.end - self.start)
    }

    /// The ticks of an axis that has room for about `room` labels.
    pub(crate) fn ticks(&self, room: usize) -> Vec<Tick> {
        let room = room.max(2);
        let mut ticks = match &self.spacing {
            Spacing::Linear => self.even_ticks(self.start, self.end, room, 0.0),
            Spacing::Whole => self.even_ticks(self.start, self.end, room, 1.0),
            Spacing::Log if self.end - self.start < 1.0 => {
                self.even_ticks(10f64.powf(self.start), 10f64.powf(self.end), room - 1, 0.0)
            }
            Spacing::Log => self.decade_ticks(room),
            Spacing::SignedLog(knee) => self.signed_decade_ticks(*knee, room),
            Spacing::Categories(names) => {
                let shown = names.iter().enumerate().step_by(names.len().div_ceil(2 * room).max(1));
                shown.map(|(index, name)| self.tick(index as f64, &shorten(name, 22))).collect()
            }
        };
        ticks.retain(|tick| (-1e-9..=1.0 + 1e-9).contains(&tick.place));
        ticks
    }

    fn tick(&self, value: f64, text: &str) -> Tick {
        Tick { place: self.place(value), label: escape(text), length: text.chars().count() }
    }

    /// A tick labelled as a decimal, or with a raised exponent if that is asked for.
    fn number_tick(&self, value: f64, digits: usize, with_exponent: bool) -> Tick {
        let scientific = format!("{value:.*e}", digits - 1).replace('-', "−");
        match scientific.split_once('e') {
            Some((mantissa, exponent)) if with_exponent && value != 0.0 => {
                let factor = match mantissa.trim_end_matches('0').trim_end_matches('.') {
                    "1" => String::new(),
                    "−1" => "−".into(),
                    other => format!("{other}×"),
                };
                let label = format!(r#"{factor}10<tspan dy="-5" font-size="9">{exponent}</tspan>"#);
                let length = factor.chars().count() + 1 + exponent.chars().count();
                Tick { place: self.place(value), label, length }
            }
            _ => self.tick(value, &nearest(value + 0.0, digits).replace('-', "−")),
        }
    }

    /// Ticks at multiples of 1, 2 or 5 times a power of ten, no closer than `finest`.
    fn even_ticks(&self, low: f64, high: f64, room: usize, finest: f64) -> Vec<Tick> {
        let rough = ((high - low) / room as f64).max(finest);
        let power = 10f64.powf(rough.log10().floor());
        let step =
            [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= 0.95 * rough).unwrap_or(10.0) * power;
        let size = low.abs().max(high.abs());
        let digits = ((size / power).log10() + 1.5).clamp(2.0, 16.0) as usize;
        let with_exponent =
            size >= 1e6 || (step < 0.99e-3 && low.abs().min(high.abs()) < 1e-3) || size < 3e-3;
        let first = (low / step - 1e-9).ceil();
        (0..=room + 1)
            .map(|index| self.number_tick((first + index as f64) * step, digits, with_exponent))
            .collect()
    }

    fn decade_ticks(&self, room: usize) -> Vec<Tick> {
        let decades = self.end - self.start;
        let stride = (decades / room as f64).ceil() as i32;
        let with_exponent = self.start < -2.5 || self.end > 3.5;
        let mut ticks = Vec::new();
        for exponent in self.start.floor() as i32..=self.end.ceil() as i32 {
            for factor in 1..if stride == 1 { 10 } else { 2 } {
                let value = f64::from(factor) * 10f64.powi(exponent);
                let between = decades < 2.0 && (factor == 2 || factor == 5);
                if (factor == 1 && exponent % stride == 0) || between {
                    ticks.push(self.number_tick(value, 2, with_exponent));
                } else if stride < 8 {
                    ticks.push(self.tick(value, ""));
                }
            }
        }
        ticks
    }

    fn signed_decade_ticks(&self, knee: f64, room: usize) -> Vec<Tick> {
        let stride = ((self.end - self.start) / 10f64.ln() / room as f64).ceil().max(1.0) as usize;
        let decades = (self.start.abs().max(self.end.abs()) / 10f64.ln()).ceil() as usize;
        let powers = (stride..=decades).step_by(stride).map(|exponent| knee * 10f64.powi(exponent as i32));
        let values = powers.flat_map(|power| [power, -power]).chain([0.0]);
        values.map(|value| self.number_tick(value, 2, true)).collect()
    }
}

/// The least and greatest of the values that are numbers.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let widen = |(low, high): (f64, f64), value| (low.min(value), high.max(value));
    Some(values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen)).filter(|(low, high)| low <= high)
}

/// The text, cut with an ellipsis to at most `most` characters.
pub(crate) fn shorten(text: &str, most: usize) -> String {
    if text.chars().count() <= most {
        text.into()
    } else {
        text.chars().take(most - 1).chain(['…']).collect()
    }
}
