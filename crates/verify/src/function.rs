//! The functions of one argument from which formulas are built: their ranges and their Taylor series.
//!
//! A *series* is a list whose entry k encloses the k-th derivative over k!, at every point of an interval.

use crate::interval::Interval;

/// A function of one argument.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Function {
    /// −a.
    Negative,
    /// 1/a.
    Reciprocal,
    /// aⁿ for n ≥ 1.
    WholePower(u32),
    /// a^p for a > 0.
    Power(Interval),
    /// |a|^(q − 1)·a for q ≥ 1, which is Lipschitz at a = 0 too.
    OddPower(Interval),
    /// e^a.
    Exp,
    /// ln a.
    Ln,
    /// sin a.
    Sin,
    /// cos a.
    Cos,
    /// arctan a.
    Atan,
    /// The error function.
    Erf,
}

impl Function {
    /// Whether the argument must not be 0.
    pub(crate) fn is_singular(self) -> bool {
        matches!(self, Self::Reciprocal | Self::Power(_) | Self::Ln)
    }

    /// Whether the value is 0 wherever the argument is.
    pub(crate) fn keeps_zeros(self) -> bool {
        matches!(self, Self::Negative | Self::WholePower(_) | Self::OddPower(_))
    }

    /// Encloses the function on `a`. The result is undefined unless it is locally Lipschitz on all of `a`.
    pub fn range(self, a: Interval) -> Interval {
        if self.is_singular() && !a.is_nonzero() { Interval::UNDEFINED } else { self.range_off_zero(a) }
    }

    /// The same for an argument that is known not to be 0 if the function is singular there.
    pub(crate) fn range_off_zero(self, a: Interval) -> Interval {
        match self {
            Self::Negative => -a,
            Self::Reciprocal => a.reciprocal(),
            Self::WholePower(n) => a.whole_power(n),
            Self::Power(p) => a.power(p),
            Self::OddPower(q) => {
                // The function increases. At an infinite end, the value is enclosed for all large sizes.
                let at = |end: f64| Interval::new(end.abs().min(f64::MAX), end.abs()).power(q) * end.signum();
                if a.is_defined() { at(a.low).hull(at(a.high)) } else { a }
            }
            Self::Exp => a.exp(),
            Self::Ln => a.ln(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Atan => a.atan(),
            Self::Erf => a.erf(),
        }
    }

    /// The series of g = function(a) from that of a.
    pub(crate) fn series(self, a: &[Interval]) -> Vec<Interval> {
        let value = self.range(a[0]);
        let mut g = match self {
            Self::Negative => a.iter().map(|&term| -term).collect(),
            Self::WholePower(n) => whole_power(a, n),
            Self::OddPower(_) if !a[0].is_nonzero() => vec![Interval::ALL; a.len()],
            Self::Power(p) | Self::OddPower(p) => power(a, p, value),
            Self::Reciprocal => power(a, -Interval::ONE, value),
            Self::Exp => (1..a.len()).fold(vec![value], |mut g, k| {
                g.push(chain(a, &g, k));
                g
            }),
            Self::Sin => sine_and_cosine(a).0,
            Self::Cos => sine_and_cosine(a).1,
            Self::Ln => integral(a, &Self::Reciprocal.series(a)),
            Self::Atan => {
                let mut denominator = Self::WholePower(2).series(a);
                denominator[0] = denominator[0] + 1.0;
                integral(a, &Self::Reciprocal.series(&denominator))
            }
            Self::Erf => {
                let bell = Self::Exp.series(&Self::Negative.series(&Self::WholePower(2).series(a)));
                let factor = Interval::around(std::f64::consts::FRAC_2_SQRT_PI);
                integral(a, &bell).into_iter().map(|term| term * factor).collect()
            }
        };
        g[0] = value;
        g
    }
}

/// The series of a product, by Leibniz's rule.
pub(crate) fn product(a: &[Interval], b: &[Interval]) -> Vec<Interval> {
    (0..a.len()).map(|k| (0..=k).map(|j| a[j] * b[k - j]).sum()).collect()
}

/// Term k ≥ 1 of the g with g′ = slope·a′. It needs the terms of `slope` below k.
fn chain(a: &[Interval], slope: &[Interval], k: usize) -> Interval {
    (1..=k).map(|j| a[j] * slope[k - j] * j as f64).sum::<Interval>() / k as f64
}

/// The series of the g with g′ = slope·a′, but for its first term.
fn integral(a: &[Interval], slope: &[Interval]) -> Vec<Interval> {
    (0..a.len()).map(|k| if k == 0 { Interval::ALL } else { chain(a, slope, k) }).collect()
}

fn whole_power(a: &[Interval], n: u32) -> Vec<Interval> {
    if n == 1 {
        return a.to_vec();
    }
    let root = whole_power(a, n / 2);
    let square = product(&root, &root);
    if n % 2 == 1 { product(&square, a) } else { square }
}

/// The series of the g with a·g′ = p·g·a′ that starts with `value`.
fn power(a: &[Interval], p: Interval, value: Interval) -> Vec<Interval> {
    let mut g = vec![value];
    for k in 1..a.len() {
        let sum: Interval = (1..=k).map(|j| (p * j as f64 - (k - j) as f64) * a[j] * g[k - j]).sum();
        g.push(sum / (a[0] * k as f64));
    }
    g
}

fn sine_and_cosine(a: &[Interval]) -> (Vec<Interval>, Vec<Interval>) {
    let mut sine = vec![a[0].sin()];
    let mut cosine = vec![a[0].cos()];
    for k in 1..a.len() {
        sine.push(chain(a, &cosine, k));
        cosine.push(-chain(a, &sine, k));
    }
    (sine, cosine)
}

/// Compares each series with the function itself, by Taylor's formula with Lagrange's remainder.
#[test]
fn series_expand_their_functions() {
    use Function::*;
    const TERMS: usize = 12;
    let step = 0.05;
    // The argument is 0.7 + 0.5·y + 0.25·y².
    let argument = |y: Interval| {
        let mut series = vec![(y * 0.25 + 0.5) * y + 0.7, y * 0.5 + 0.5, 0.25.into()];
        series.resize(TERMS, Interval::ZERO);
        series
    };
    let p = Interval::point(2.5);
    for function in [Negative, Reciprocal, WholePower(7), Power(p), OddPower(p), Exp, Ln, Sin, Cos, Atan, Erf]
    {
        let mut series = function.series(&argument(Interval::ZERO));
        series[TERMS - 1] = function.series(&argument(Interval::new(0.0, step)))[TERMS - 1];
        let error = crate::polynomial::value(&series, step.into()) - function.range(argument(step.into())[0]);
        assert!(!error.is_nonzero() && error.magnitude() < 1e-12, "{function:?}: {error:?}");
    }
}
