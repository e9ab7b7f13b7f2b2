//! Polynomials in one variable, as lists of coefficients with the constant first.

use crate::interval::Interval;

/// p(x), by Horner's rule.
pub(crate) fn value(p: &[Interval], x: Interval) -> Interval {
    p.iter().rev().copied().reduce(|sum, coefficient| sum * x + coefficient).unwrap_or(Interval::ZERO)
}

/// p′, times a factor.
pub(crate) fn derivative(p: &[Interval], factor: Interval) -> Vec<Interval> {
    (1..p.len()).map(|power| p[power] * (factor * power as f64)).collect()
}

/// The coefficients of y ↦ p(centre + half·y), of which there are `terms`. With [−1, 1] for the centre and 1
/// for the half, that is the series of p on [−1, 1].
pub(crate) fn moved(p: &[Interval], centre: Interval, half: Interval, terms: usize) -> Vec<Interval> {
    let mut moved = p.to_vec();
    let mut scale = Interval::ONE;
    for done in 0..moved.len() {
        for power in (done + 1..moved.len()).rev() {
            moved[power - 1] = moved[power - 1] + moved[power] * centre;
        }
        if done > 0 {
            scale = scale * half;
            moved[done] = moved[done] * scale;
        }
    }
    moved.resize(terms, Interval::ZERO);
    moved
}

/// A polynomial in ξ and τ. The entry `[i][m]` is the coefficient of ξⁱ·τᵐ.
#[derive(Debug, Clone)]
pub(crate) struct Surface(pub Vec<Vec<Interval>>);

impl Surface {
    /// The polynomial in ξ at a fixed τ.
    pub fn at_time(&self, tau: Interval) -> Vec<Interval> {
        self.0.iter().map(|row| value(row, tau)).collect()
    }

    /// The polynomial in τ at a fixed ξ.
    pub fn at_place(&self, xi: Interval) -> Vec<Interval> {
        let column = |m: usize| self.0.iter().map(|row| row[m]).collect::<Vec<_>>();
        (0..self.0[0].len()).map(|m| value(&column(m), xi)).collect()
    }

    /// The derivative in ξ, times a factor.
    pub fn derivative(&self, factor: Interval) -> Self {
        let row = |i: usize| self.0[i].iter().map(|&c| c * (factor * i as f64)).collect();
        Self((1..self.0.len()).map(row).collect())
    }

    /// A crude enclosure on [−1, 1]².
    pub fn range(&self) -> Interval {
        value(&self.at_time(Interval::UNIT), Interval::UNIT)
    }
}
