//! Families of orthogonal polynomials on [−1, 1], given by their three-term recurrence.

use crate::quadrature::gauss;
use ndarray::{Array1, Array2};

/// The polynomials q₀, …, q_{n−1} with x·q_j = `below[j]`·q_{j−1} + `level[j]`·q_j + `above[j]`·q_{j+1}.
#[derive(Debug, Clone)]
pub struct Recurrence {
    /// The constant q₀.
    first: f64,
    below: Vec<f64>,
    level: Vec<f64>,
    above: Vec<f64>,
}

impl Recurrence {
    /// The first `count` of Legendre's polynomials.
    pub fn legendre(count: usize) -> Self {
        let ratios = |shift: usize| (0..count).map(|j| (j + shift) as f64 / (2 * j + 1) as f64).collect();
        Self { first: 1.0, below: ratios(0), level: vec![0.0; count], above: ratios(1) }
    }

    /// The first `count` polynomials that are orthonormal in the mean, under a positive `weight` that is a
    /// polynomial of this `degree`. The method is Stieltjes's.
    pub fn orthonormal(count: usize, degree: usize, weight: impl Fn(f64) -> f64) -> Self {
        // Twice the points that exactness needs, since the method is unstable where it uses them all up.
        let (nodes, weights) = gauss(2 * count + degree);
        let nodes = Array1::from(nodes);
        let weights = 0.5 * Array1::from(weights) * nodes.mapv(weight);
        let first = weights.sum().sqrt().recip();
        let mut family = Self { first, below: Vec::new(), level: Vec::new(), above: Vec::new() };
        let mut previous = Array1::zeros(nodes.len());
        let mut current = Array1::from_elem(nodes.len(), first);
        for _ in 0..count {
            let below = family.above.last().copied().unwrap_or(0.0);
            let mut next = &nodes * &current - previous * below;
            let level = weights.dot(&(&next * &current));
            next.scaled_add(-level, &current);
            let above = weights.dot(&(&next * &next)).sqrt();
            family.below.push(below);
            family.level.push(level);
            family.above.push(above);
            previous = std::mem::replace(&mut current, next / above);
        }
        family
    }

    fn count(&self) -> usize {
        self.level.len()
    }

    /// The matrix that takes the coefficients of u to the first n of x·u.
    pub fn multiplication(&self) -> Array2<f64> {
        Array2::from_shape_fn((self.count(), self.count()), |(i, j)| match i as isize - j as isize {
            -1 => self.below[j],
            0 => self.level[j],
            1 => self.above[j],
            _ => 0.0,
        })
    }

    /// Runs the recurrence on vectors, from `first`. `times_x` is given j and vector j.
    fn run(&self, first: Array1<f64>, times_x: impl Fn(usize, &Array1<f64>) -> Array1<f64>) -> Array2<f64> {
        let mut columns = Array2::zeros((first.len(), self.count()));
        let mut previous = Array1::zeros(first.len());
        let mut current = first;
        for j in 0..self.count() {
            columns.column_mut(j).assign(&current);
            let next = times_x(j, &current) - &current * self.level[j] - previous * self.below[j];
            previous = std::mem::replace(&mut current, next / self.above[j]);
        }
        columns
    }

    /// The value of each polynomial at a point.
    pub fn values(&self, x: f64) -> Array1<f64> {
        self.run(Array1::from_elem(1, self.first), |_, value| value * x).row(0).to_owned()
    }

    /// The coefficients of these polynomials in another family of as many, in columns.
    pub fn in_terms_of(&self, other: &Self) -> Array2<f64> {
        let multiplication = other.multiplication();
        let mut first = Array1::zeros(other.count());
        first[0] = self.first / other.first;
        self.run(first, |_, coefficients| multiplication.dot(coefficients))
    }

    /// The matrix that takes coefficients to those of the derivative.
    pub fn derivative(&self) -> Array2<f64> {
        let multiplication = self.multiplication();
        self.run(Array1::zeros(self.count()), |j, slope| {
            // The derivative of x·q_j is x·q_j′ + q_j.
            let mut product = multiplication.dot(slope);
            product[j] += 1.0;
            product
        })
    }
}
