//! Means of powers of Ũ over the body.

use blowup_fem::{Field, Grid};
use blowup_lanes::{Buffer, LANES, Lanes, Mode, contract};
use blowup_legendre::{interval, quadrature};

/// Means over the domain of Ũ/height.
#[derive(Default)]
pub(super) struct Moments {
    /// Of its square, at the start and at the end of the step.
    squares: [f64; 2],
    /// At least that of its modulus, at those times.
    moduli: [f64; 2],
    /// Of its highest power, over the step too.
    pub highest: f64,
}

impl Moments {
    /// By quadrature that is exact.
    pub fn new(series: &Field, height: f64, order: usize) -> Self {
        let (mesh, element) = (series.mesh(), series.element());
        let radial_power = mesh.domain().radial_power();
        let grid = Grid::gauss(element, order * element.degree + radial_power);
        let rule = weights(grid, element.dimension, element.is_simplex());
        let (mut times, durations) = quadrature::gauss(order * (series.components() - 1) / 2 + 1);
        let total_duration: f64 = durations.iter().sum();
        times.extend([-1.0, 1.0]);
        let to_times = interval::evaluation(series.components(), &times) / height;
        let outer_radius = mesh.domain().bounds()[1][0];

        let batches = series.map_batches(|batch, modes| {
            let mut weights: Vec<_> = rule.iter().map(|&weight| Lanes([weight; LANES])).collect();
            if radial_power > 0 {
                for (weight, r) in weights.iter_mut().zip(grid.positions(mesh, batch)[0].iter()) {
                    *weight = *weight * Lanes(r.0.map(|r| (r / outer_radius).powi(radial_power as i32)));
                }
            }
            let mut values = Buffer::new(times.len() * grid.size());
            contract(to_times.view(), grid.size(), &grid.evaluate(modes), &mut values, Mode::Set);
            let integral = |time: usize, power: usize| {
                let term =
                    |(&value, &weight): (&Lanes, &Lanes)| (0..power).fold(weight, |term, _| term * value);
                let terms = values[time * grid.size()..].iter().zip(&weights).map(term);
                terms.fold(Lanes::ZERO, |sum, term| sum + term)
            };
            let over_step =
                durations.iter().enumerate().map(|(time, &weight)| integral(time, order) * weight);
            let highest = over_step.fold(Lanes::ZERO, |sum, term| sum + term) * (1.0 / total_duration);
            [integral(0, 0), integral(durations.len(), 2), integral(durations.len() + 1, 2), highest]
        });

        let (mut sums, mut volume) = (Self::default(), 0.0);
        for (cell, map) in mesh.maps().iter().enumerate() {
            let share = map.volume() / mesh.domain().volume();
            let [measure, first, last, highest] =
                batches[cell / LANES].map(|sum| share * sum.0[cell % LANES]);
            volume += measure;
            sums.highest += highest;
            for (end, square) in [first, last].into_iter().enumerate() {
                sums.squares[end] += square;
                sums.moduli[end] += (measure * square).sqrt();
            }
        }
        let mean = |sum: f64| sum / volume;
        Self { squares: sums.squares.map(mean), moduli: sums.moduli.map(mean), highest: mean(sums.highest) }
    }

    /// How far the mean of u² can be from that of Ũ², at one end of the step.
    fn doubt(&self, end: usize, error: f64) -> f64 {
        error * (2.0 * self.moduli[end] + error)
    }

    /// At most the rise of the mean of u² over the step.
    pub fn rise(&self, error: f64) -> f64 {
        self.squares[1] - self.squares[0] - self.doubt(0, error) - self.doubt(1, error)
    }

    /// At least the mean of u² at the end of the step.
    pub fn final_square(&self, error: f64) -> f64 {
        self.squares[1] + self.doubt(1, error)
    }
}

/// The weights of a Gauss grid, which sum to 1.
fn weights(grid: &Grid, dimension: usize, is_simplex: bool) -> Vec<f64> {
    let weights: Vec<f64> = if is_simplex {
        quadrature::simplex_rule(dimension, grid.nodes.len()).1
    } else {
        let points = quadrature::grid(dimension, &quadrature::gauss(grid.nodes.len()).1);
        points.iter().map(|factors| factors[..dimension].iter().product()).collect()
    };
    let total: f64 = weights.iter().sum();
    weights.into_iter().map(|weight| weight / total).collect()
}
