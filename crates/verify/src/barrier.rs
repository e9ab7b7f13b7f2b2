//! A barrier W: a piecewise polynomial in x and t whose value and slope are continuous by construction.

use serde::{Deserialize, Serialize};

use crate::certificate::Condition;
use crate::interval::Interval;
use crate::polynomial::{Surface, moved, value};
use crate::problem::Problem;
use crate::{Rejection, require};

/// The degrees in x. The grid in x must reproduce one degree more than the highest.
const SPACE_DEGREES: std::ops::RangeInclusive<usize> = 3..=16;

/// The highest degree in t, which the grid in t must reproduce.
const MOST_TIME_DEGREE: usize = 12;

/// Which side of u a barrier lies on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    /// A subsolution.
    Lower,
    /// A supersolution.
    Upper,
}

impl Side {
    /// In the order in which barriers are stored.
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The sign of W − u.
    pub fn sign(self) -> f64 {
        if self == Self::Upper { 1.0 } else { -1.0 }
    }

    /// By how much an inequality holds, whose two sides differ by `difference`. It fails if this is negative.
    pub fn margin(self, difference: Interval) -> f64 {
        let oriented = if self == Self::Upper { difference } else { -difference };
        if oriented.is_defined() { oriented.low } else { f64::NEG_INFINITY }
    }
}

/// An interval of time or of space, with a local coordinate that runs from −1 to 1.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    /// Where the local coordinate is 0.
    pub centre: Interval,
    /// Half the length.
    pub half: Interval,
}

impl Span {
    /// From one double to another.
    pub fn new(from: f64, to: f64) -> Self {
        Self { centre: (Interval::point(from) + to) * 0.5, half: (Interval::point(to) - from) * 0.5 }
    }

    /// All time from `start` on, for barriers that do not depend on t. Then t is a mere parameter.
    pub fn forever(start: f64) -> Self {
        Self { centre: Interval::new(start, f64::INFINITY), half: Interval::ZERO }
    }

    /// The place of a local coordinate.
    pub fn at(self, local: Interval) -> Interval {
        self.centre + self.half * local
    }
}

/// The numbers that define a barrier on one step.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Barrier {
    /// The ends of the cells, as shares s of the way through the domain. They rise from 0 to 1.
    pub nodes: Vec<f64>,
    /// The degree p in x.
    pub space_degree: usize,
    /// The degree in t.
    pub time_degree: usize,
    /// Polynomials in τ, one after the other, each with its constant first: W and ∂W/∂s at the first node, the
    /// factors of (1 − ξ²)²·ξʲ for j < p − 3 on the first cell, W and ∂W/∂s at the second node, and so on.
    pub coefficients: Vec<f64>,
}

impl Barrier {
    /// Checks that the numbers define a function with a continuous gradient on the problem's domain.
    pub fn check_form(&self, problem: &Problem) -> Result<(), Rejection> {
        let are_degrees_fit =
            SPACE_DEGREES.contains(&self.space_degree) && self.time_degree <= MOST_TIME_DEGREE;
        require(are_degrees_fit, "a degree is out of range")?;
        let has_ends = self.nodes.first() == Some(&0.0) && self.nodes.last() == Some(&1.0);
        require(has_ends && self.nodes.is_sorted_by(|a, b| a < b), "the nodes do not rise from 0 to 1")?;
        let count = (self.cells() * (self.space_degree - 1) + 2) * (self.time_degree + 1);
        require(self.coefficients.len() == count, format_args!("there must be {count} coefficients"))?;
        require(self.coefficients.iter().all(|number| number.is_finite()), "a coefficient is not finite")?;
        let [_, first_slope] = self.at_end(0);
        match problem.boundary[0] {
            Condition::Periodic => require(self.at_end(0) == self.at_end(1), "a barrier is not periodic"),
            Condition::Centre => require(
                first_slope.iter().all(|&c| c == Interval::ZERO),
                "a barrier has a slope at the centre",
            ),
            _ => Ok(()),
        }
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.nodes.len() - 1
    }

    /// A cell in the problem's coordinate.
    pub(crate) fn span(&self, problem: &Problem, cell: usize) -> Span {
        let shares = Span::new(self.nodes[cell], self.nodes[cell + 1]);
        Span { centre: problem.place(shares.centre), half: shares.half * problem.length }
    }

    fn coefficient(&self, polynomial: usize, power: usize) -> Interval {
        self.coefficients[polynomial * (self.time_degree + 1) + power].into()
    }

    /// W and ∂W/∂s at the first (0) or the second (1) end of the domain, as polynomials in τ.
    pub(crate) fn at_end(&self, end: usize) -> [Vec<Interval>; 2] {
        let first = end * self.cells() * (self.space_degree - 1);
        [first, first + 1].map(|index| (0..=self.time_degree).map(|m| self.coefficient(index, m)).collect())
    }

    /// W on one cell, in its local coordinates.
    pub(crate) fn surface(&self, cell: usize) -> Surface {
        let p = self.space_degree;
        let half = Span::new(self.nodes[cell], self.nodes[cell + 1]).half;
        let mut rows = vec![vec![Interval::ZERO; self.time_degree + 1]; p + 1];
        for m in 0..=self.time_degree {
            let stored = |index: usize| self.coefficient(cell * (p - 1) + index, m);
            // Hermite's cubic is mean + rise·ξ + (ξ² − 1)·(bend + twist·ξ).
            let mean = (stored(0) + stored(p - 1)) * 0.5;
            let rise = (stored(p - 1) - stored(0)) * 0.5;
            let [left, right] = [1, p].map(|index| stored(index) * half - rise);
            let bend = (right - left) * 0.25;
            let twist = (right + left) * 0.25;
            [rows[0][m], rows[1][m], rows[2][m], rows[3][m]] = [mean - bend, rise - twist, bend, twist];
            for j in 0..p - 3 {
                for (power, factor) in [(j, 1.0), (j + 2, -2.0), (j + 4, 1.0)] {
                    rows[power][m] = rows[power][m] + stored(2 + j) * factor;
                }
            }
        }
        Surface(rows)
    }

    /// W at one local time.
    pub fn profile(&self, tau: Interval) -> Profile<'_> {
        Profile {
            nodes: &self.nodes,
            cells: (0..self.cells()).map(|cell| self.surface(cell).at_time(tau)).collect(),
        }
    }
}

/// A barrier at one time.
pub struct Profile<'a> {
    pub(crate) nodes: &'a [f64],
    /// A polynomial in ξ for each cell.
    pub(crate) cells: Vec<Vec<Interval>>,
}

impl Profile<'_> {
    /// Encloses a function of the share s and of the profile's value there, on the whole domain.
    pub fn enclose(&self, function: impl Fn(Interval, Interval) -> Interval) -> Interval {
        /// Each cell is cut into this many pieces, so that the enclosure is fairly sharp.
        const PIECES: usize = 64;
        let on_piece = |index: usize| {
            let cell = index / PIECES;
            let piece = (index % PIECES) as f64;
            let part = Interval::new(piece, piece + 1.0) / PIECES as f64;
            let s = (Interval::point(self.nodes[cell + 1]) - self.nodes[cell]) * part + self.nodes[cell];
            function(s, value(&self.cells[cell], part * 2.0 - 1.0))
        };
        (0..self.cells.len() * PIECES).map(on_piece).reduce(Interval::hull).unwrap_or(Interval::UNDEFINED)
    }

    /// Encloses the profile on a narrow interval of shares.
    pub fn value(&self, shares: Interval) -> Interval {
        let on_part =
            |(cell, from, to)| value(&self.on_part(cell, from, to, self.cells[cell].len()), Interval::UNIT);
        self.overlaps(shares.low, shares.high)
            .map(on_part)
            .reduce(Interval::hull)
            .unwrap_or(Interval::UNDEFINED)
    }

    /// The polynomial of a cell in the local coordinate of its part from s = `from` to `to`.
    pub(crate) fn on_part(&self, cell: usize, from: f64, to: f64, terms: usize) -> Vec<Interval> {
        let left = self.nodes[cell];
        let width = Interval::point(self.nodes[cell + 1]) - left;
        let half = (Interval::point(to) - from) / width;
        let centre = (Interval::point(from) - left) / width * 2.0 + half - 1.0;
        moved(&self.cells[cell], centre, half, terms)
    }

    /// The cells that overlap the shares from `from` to `to`, each with the ends of the overlap. Where
    /// `from` = `to`, that is one cell.
    pub(crate) fn overlaps(&self, from: f64, to: f64) -> impl Iterator<Item = (usize, f64, f64)> {
        let first = self.nodes.partition_point(|&node| node <= from).clamp(1, self.cells.len()) - 1;
        let cells = (first..self.cells.len()).take_while(move |&cell| cell == first || self.nodes[cell] < to);
        cells.map(move |cell| (cell, from.max(self.nodes[cell]), to.min(self.nodes[cell + 1])))
    }
}
