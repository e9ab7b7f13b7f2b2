//! The flux and the size of the correction on cubes, from Legendre coefficients alone.

use crate::least_flux::LeastFlux;
use crate::reference::{Layout, Reference};
use blowup_plugin_sdk::polynomials::{interval::legendre, quadrature::gauss};

/// An antiderivative that takes one mode of R into F.
struct Antiderivative {
    /// The entries of F that hold P_{α−1} and P_{α+1}.
    entries: [usize; 2],
    /// 1/(2α + 1).
    factor: f64,
}

/// Tables for one dimension and degree.
pub(crate) struct Cube {
    layout: Layout,
    degree: usize,
    least: LeastFlux,
    /// For each axis and each mode on its faces: the mode of R, and the entries of F, that extend it
    /// by P₀, and by P₀ and P₁.
    extensions: Vec<Vec<(usize, [usize; 2])>>,
    /// One for each mode of R but the constant.
    antiderivatives: Vec<Antiderivative>,
    /// The modes that have no index above 1.
    multilinear: Vec<usize>,
    /// The maxima of the products of 1, ξ and the bubbles P_j − P_{j−2}.
    bubble_peaks: Vec<f64>,
}

/// The indices α of a tensor basis with `n` functions in each direction.
fn indices(dimension: usize, n: usize) -> impl Iterator<Item = [usize; 3]> {
    (0..n.pow(dimension as u32)).map(move |i| [i % n, i / n % n, i / (n * n)])
}

/// The maximum of |P_j − P_{j−2}|, whose derivative is a multiple of P_{j−1}; 1 for j < 2.
fn bubble_peak(j: usize) -> f64 {
    if j < 2 {
        return 1.0;
    }
    let at_roots = gauss(j - 1).0.into_iter().map(|root| legendre(j + 1, root));
    at_roots.map(|p| (p[j] - p[j - 2]).abs()).fold(0.0, f64::max)
}

impl Cube {
    pub fn new(dimension: usize, degree: usize) -> Self {
        let n = degree + 1;
        let entry = |mut alpha: [usize; 3], axis: usize, index: usize| {
            alpha[axis] = index;
            (alpha[0] + (n + 1) * (alpha[1] + (n + 1) * alpha[2])) * dimension + axis
        };
        let modes = || indices(dimension, n).enumerate();
        let extensions = |axis: usize| {
            let flat = modes().filter(|(_, alpha)| alpha[axis] == 0);
            flat.map(|(mode, alpha)| (mode, [0, 1].map(|index| entry(alpha, axis, index)))).collect()
        };
        let antiderivative = |(_, alpha): (usize, [usize; 3])| {
            let axis = (0..dimension).max_by_key(|&axis| alpha[axis]).unwrap_or(0);
            Antiderivative {
                entries: [alpha[axis] - 1, alpha[axis] + 1].map(|index| entry(alpha, axis, index)),
                factor: 1.0 / (2 * alpha[axis] + 1) as f64,
            }
        };
        let mean_square = |beta: [usize; 3]| beta.iter().map(|&j| 1.0 / (2 * j + 1) as f64).product();
        let peaks: Vec<_> = (0..n).map(bubble_peak).collect();
        Self {
            layout: Layout {
                modes: n.pow(dimension as u32),
                face_modes: n.pow(dimension as u32 - 1),
                face_gradients: (0..2 * dimension).map(|face| unit(face / 2)).collect(),
                volume: (1 << dimension) as f64,
                flux_modes: indices(dimension, n + 1).map(|beta| (1.0, mean_square(beta))).collect(),
                batch: 1,
            },
            degree,
            least: LeastFlux::new(dimension, degree),
            extensions: (0..dimension).map(extensions).collect(),
            antiderivatives: modes().skip(1).map(antiderivative).collect(),
            multilinear: modes().filter(|(_, alpha)| alpha.iter().all(|&j| j < 2)).map(|m| m.0).collect(),
            bubble_peaks: modes().map(|(_, alpha)| alpha.iter().map(|&j| peaks[j]).product()).collect(),
        }
    }

    /// Zeroes the multilinear modes of a copy of `z` in each of two bases, and returns Σ|c|·max|φ|
    /// over those modes and over the rest.
    fn split_sums(&self, z: &[f64], work: &mut [f64]) -> [[f64; 2]; 2] {
        let take_multilinear = |c: &mut [f64]| -> f64 {
            self.multilinear.iter().map(|&mode| std::mem::take(&mut c[mode]).abs()).sum()
        };
        work.copy_from_slice(z);
        let legendre = [take_multilinear(work), work.iter().map(|c| c.abs()).sum()];

        work.copy_from_slice(z);
        let n = self.degree + 1;
        for stride in (0..self.extensions.len()).map(|axis| n.pow(axis as u32)) {
            for block in work.chunks_exact_mut(stride * n) {
                for i in (2 * stride..block.len()).rev() {
                    block[i - 2 * stride] += block[i];
                }
            }
        }
        let low = take_multilinear(work);
        [legendre, [low, work.iter().zip(&self.bubble_peaks).map(|(c, peak)| c.abs() * peak).sum()]]
    }
}

fn unit(axis: usize) -> [f64; 3] {
    std::array::from_fn(|i| f64::from(i == axis))
}

impl Reference for Cube {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn lift(&self, free: usize, weights: [f64; 3], data: &mut [f64], flux: &mut [f64]) {
        // Residuals are rough at a wall, so there the best flux is worth its cost.
        if free != 0 {
            return self.least.lift(free, weights, data, flux);
        }
        flux.fill(0.0);
        let (residual, faces) = data.split_at_mut(self.layout.modes);
        for (extensions, pair) in self.extensions.iter().zip(faces.chunks_exact(2 * self.layout.face_modes)) {
            let (lower, upper) = pair.split_at(self.layout.face_modes);
            for ((&(mode, [constant, linear]), lower), upper) in extensions.iter().zip(lower).zip(upper) {
                let slope = 0.5 * (upper + lower);
                flux[constant] = 0.5 * (upper - lower);
                flux[linear] = slope;
                residual[mode] -= slope;
            }
        }
        for (rule, coefficient) in self.antiderivatives.iter().zip(&residual[1..]) {
            let amount = rule.factor * coefficient;
            flux[rule.entries[0]] -= amount;
            flux[rule.entries[1]] += amount;
        }
    }

    fn correction_bounds(&self, correction: &[f64], indicators: &mut [f64]) -> Vec<f64> {
        let mut work = vec![0.0; self.layout.modes];
        let bound = |(z, indicator): (&[f64], &mut f64)| {
            let [legendre, bubbles] = self.split_sums(z, &mut work);
            *indicator = legendre[1].min(bubbles[1]);
            (legendre[0] + legendre[1]).min(bubbles[0] + bubbles[1])
        };
        correction.chunks_exact(self.layout.modes).zip(indicators).map(bound).collect()
    }
}
