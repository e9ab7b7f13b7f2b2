//! Upper bounds of |g(x, t, u)| over the domain, a span of time and |u| ≤ a.
//!
//! One enclosure over [−a, a] is far too wide when u occurs twice in g, so the axis is cut on a
//! fixed grid with 32 pieces to the octave. Running maxima over whole pieces are kept, and a query
//! encloses only its last, partial piece. The grid does not move with a, so the bound grows with a.

use std::sync::{Mutex, PoisonError};

use blowup_formula::Formula;
use blowup_plugin_sdk::Setup;

use crate::{ALL_TIME, T, U};

/// Dropping this many bits of a float leaves its exponent and five bits of its mantissa.
const SHIFT: u32 = 47;

/// The end of the first piece.
const FIRST: f64 = 1.0 / 256.0;

const SIGNS: [f64; 2] = [1.0, -1.0];

fn piece_of(a: f64) -> usize {
    if a < FIRST { 0 } else { ((a.to_bits() - FIRST.to_bits()) >> SHIFT) as usize + 1 }
}

fn start_of(piece: usize) -> f64 {
    if piece == 0 { 0.0 } else { f64::from_bits(FIRST.to_bits() + ((piece as u64 - 1) << SHIFT)) }
}

/// Encloses a formula whose position has been frozen.
pub(crate) fn range(frozen: &Formula, t: [f64; 2], u: [f64; 2]) -> [f64; 2] {
    frozen.range(&[0.0, 0.0, 0.0, t[0], u[0]], &[0.0, 0.0, 0.0, t[1], u[1]])
}

fn magnitude([low, high]: [f64; 2]) -> f64 {
    low.abs().max(high.abs())
}

/// Bounds of |g| over all earlier pieces, and over this one for each of `SIGNS`.
struct Piece {
    before: f64,
    sides: [f64; 2],
}

/// The pieces enclosed so far, over a span of time.
struct Table {
    span: [f64; 2],
    pieces: Vec<Piece>,
}

pub(crate) struct Envelope {
    g: Formula,
    slope: Formula,
    /// Only a cache: no result depends on earlier calls.
    table: Mutex<Table>,
}

impl Envelope {
    pub(crate) fn new(g: &Formula, setup: &Setup) -> Self {
        let freeze = |formula: &Formula| formula.freeze(&setup.low, &setup.high);
        let table = Mutex::new(Table { span: ALL_TIME, pieces: Vec::new() });
        Self { g: freeze(g), slope: freeze(&g.derivative(U)), table }
    }

    /// A bound for `from` ≤ `sign`·u ≤ `to`: the direct enclosure, or the mean value theorem from
    /// either end, which is exact where g is seen to be monotone.
    fn side(&self, t: [f64; 2], sign: f64, from: f64, to: f64) -> f64 {
        let u = if sign > 0.0 { [from, to] } else { [-to, -from] };
        let ([low, high], [least, most]) = (range(&self.g, t, u), range(&self.slope, t, u));
        if !(high - low + most - least).is_finite() {
            return magnitude([low, high]);
        }
        let [left, right] = u.map(|end| range(&self.g, t, [end; 2]));
        let (rise, fall) = (most.max(0.0) * (to - from), least.min(0.0) * (to - from));
        magnitude([
            low.max(left[0] + fall).max(right[0] - rise),
            high.min(left[1] + rise).min(right[1] - fall),
        ])
    }

    /// A bound for |u| ≤ a over the table's span.
    fn in_pieces(&self, Table { span, pieces }: &mut Table, a: f64) -> f64 {
        let last = piece_of(a);
        for next in pieces.len()..=last {
            let before =
                pieces.last().map_or(0.0, |piece| piece.sides.into_iter().fold(piece.before, f64::max));
            pieces.push(Piece {
                before,
                sides: SIGNS.map(|sign| self.side(*span, sign, start_of(next), start_of(next + 1))),
            });
        }
        let Piece { before, sides } = pieces[last];
        let rising = SIGNS.into_iter().zip(sides).filter(|&(_, whole)| whole > before);
        rising.map(|(sign, _)| self.side(*span, sign, start_of(last), a)).fold(before, f64::max)
    }

    /// Writes a bound for each span of time and size a that `query` gives.
    pub(crate) fn maxima(&self, query: impl Fn(usize) -> ([f64; 2], f64), out: &mut [f64]) {
        let timed = self.g.uses(T);
        let spans = (0..out.len()).map(|i| query(i).0);
        let span =
            spans.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).filter(|_| timed).unwrap_or(ALL_TIME);
        let mut table = self.table.lock().unwrap_or_else(PoisonError::into_inner);
        if table.span != span {
            *table = Table { span, pieces: Vec::new() };
        }
        for (i, out) in out.iter_mut().enumerate() {
            let (t, a) = query(i);
            let at = |u: f64| magnitude(range(&self.g, t, [u; 2]));
            *out = match a {
                _ if !self.g.uses(U) => at(0.0),
                0.0..=f64::MAX if timed => {
                    // Each step needs a new table, so first see whether one piece is already sharp.
                    let whole = self.side(t, 1.0, 0.0, a).max(self.side(t, -1.0, 0.0, a));
                    if whole <= at(a).max(at(-a)) { whole } else { whole.min(self.in_pieces(&mut table, a)) }
                }
                0.0..=f64::MAX => self.in_pieces(&mut table, a),
                _ => f64::INFINITY,
            };
        }
    }
}
