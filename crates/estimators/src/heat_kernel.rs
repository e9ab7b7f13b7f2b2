//! How fast the heat flow S(t) forgets an error that is thin, or that oscillates.
//!
//! `docs/rough-data.md` proves these bounds.

use blowup_geometry::{Affine, Domain, unit_ball_volume};
use std::f64::consts::PI;
use std::sync::Arc;

/// The exponents q of the L^q norms that are kept of a thin error. Its response is integrable once q > d/2.
const EXPONENTS: [i32; 4] = [1, 2, 4, 8];

/// An integral in time is an upper sum over this many parts, each √2 times the one before.
const PARTS: i32 = 160;

/// The heat flow on a domain, under its boundary conditions with zero data.
#[derive(Debug, Clone)]
pub struct HeatKernel {
    domain: Arc<Domain>,
    diffusion: f64,
}

/// The norms of an error that is bounded on each of some cells, and zero elsewhere.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ThinError {
    /// ‖e‖∞.
    pub height: f64,
    /// ∫(|e|/height)^q for q = 1, 2, 4 and 8.
    pub moments: [f64; EXPONENTS.len()],
}

impl HeatKernel {
    /// The flow of u_t = κΔu.
    pub fn new(domain: &Arc<Domain>, diffusion: f64) -> Self {
        Self { domain: domain.clone(), diffusion }
    }

    /// An upper bound of the kernel at this time, on the whole body.
    fn height(&self, time: f64) -> f64 {
        let domain = &self.domain;
        let dimension = domain.body_dimension() as i32;
        let spread = (self.diffusion * time).sqrt();
        if domain.is_dirichlet() {
            return (2.0 * PI.sqrt() * spread).powi(-dimension);
        }
        if domain.is_box() && !domain.is_round() {
            let [low, high] = domain.bounds();
            let along = |axis: usize| 1.0 / (high[axis] - low[axis]) + 1.0 / (PI.sqrt() * spread);
            return (0..domain.dimension()).map(along).product();
        }
        let [divergence, modulus] = domain.trace_constants();
        let by_nash = (1.0 + modulus) * f64::from(2 * dimension).sqrt() / spread;
        by_nash.max(divergence).powi(dimension)
    }

    /// In a ball that is held at its surface, errors are measured along the radius, whatever the dimension.
    fn measures_radially(&self) -> bool {
        self.domain.is_round() && self.domain.dimension() == 1 && self.domain.is_dirichlet()
    }

    /// An upper bound of the measure of a cell.
    fn measure(&self, cell: &Affine) -> f64 {
        let power = self.domain.radial_power();
        if power == 0 || self.measures_radially() {
            return cell.volume();
        }
        let sphere = (power + 1) as f64 * unit_ball_volume(power + 1);
        cell.volume() * sphere * cell.bounds()[1][0].powi(power as i32)
    }

    /// An upper bound of the kernel for that measure.
    fn density(&self, time: f64) -> f64 {
        match self.measures_radially() {
            true => (self.domain.body_dimension() as f64 / (2.0 * self.diffusion * time)).sqrt(),
            false => self.height(time),
        }
    }

    /// The norms of an error with these bounds on these cells.
    pub fn thin_error<'a>(&self, cells: impl Iterator<Item = (&'a Affine, f64)> + Clone) -> ThinError {
        let height = blowup_fem::maximum(cells.clone().map(|(_, bound)| bound));
        let mut moments = [0.0; EXPONENTS.len()];
        for (cell, bound) in cells.filter(|&(_, bound)| bound > 0.0) {
            let measure = self.measure(cell);
            for (moment, exponent) in moments.iter_mut().zip(EXPONENTS) {
                *moment += measure * (bound / height).powi(exponent);
            }
        }
        ThinError { height, moments }
    }

    /// An upper bound of ‖S(t)e‖, which falls with t.
    pub fn after(&self, error: &ThinError, time: f64) -> f64 {
        if error.height == 0.0 {
            return 0.0;
        }
        let density = self.density(time);
        let by_holder = |(&moment, exponent): (&f64, i32)| {
            (0..exponent.ilog2()).fold(density * moment, |power: f64, _| power.sqrt())
        };
        error.height * error.moments.iter().zip(EXPONENTS).map(by_holder).fold(1.0, f64::min)
    }

    /// An upper bound of the response, until this time, to a source that is at most `error` in modulus.
    pub fn response(&self, error: &ThinError, duration: f64) -> f64 {
        let mut sum = 0.0;
        let mut end = duration;
        for _ in 0..PARTS {
            let start = end / std::f64::consts::SQRT_2;
            let value = self.after(error, start);
            if value == error.height {
                break;
            }
            sum += (end - start) * value;
            end = start;
        }
        sum + end * error.height
    }

    /// An upper bound of ‖κΔS(t)‖ as an operator in the maximum norm, which falls with t.
    pub fn smoothing(&self, time: f64) -> f64 {
        /// The part of the time in which the flow takes L^q to L∞. It is analytic in L^q for the rest.
        const TO_MAXIMUM: f64 = 0.1;
        let concentration = (self.domain.body_volume() * self.height(TO_MAXIMUM * time)).max(1.0);
        if !concentration.is_finite() {
            return f64::INFINITY;
        }
        let exponent = (2.0 * concentration.ln()).max(2.0);
        let analyticity = exponent / (2.0 * (exponent - 1.0).sqrt());
        concentration.powf(1.0 / exponent) * analyticity / ((1.0 - TO_MAXIMUM) * time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blowup_geometry::{Condition, Mesh};

    fn rod(condition: Condition) -> Arc<Domain> {
        Arc::new(Domain::cuboid(&[0.0], &[1.0], &[100]).unwrap().with_conditions(&[condition; 2]).unwrap())
    }

    #[test]
    fn a_thin_error_at_an_insulated_end_is_bounded_closely() {
        let domain = rod(Condition::Neumann);
        let kernel = HeatKernel::new(&domain, 2.0);
        let error = kernel.thin_error([(&Mesh::new(&domain).maps()[0], 3.0)].into_iter());
        for time in [1e-3, 1e-2, 0.1, 1.0] {
            // The cosine series of the solution at x = 0, and of its integral in time.
            let series = |factor: &dyn Fn(f64) -> f64| -> f64 {
                let term = |n: f64| 6.0 * (0.01 * n * PI).sin() / (n * PI) * factor(2.0 * (n * PI).powi(2));
                (1..100_000).map(f64::from).map(term).sum()
            };
            let value = 0.03 + series(&|rate| (-rate * time).exp());
            let integral = 0.03 * time + series(&|rate| (1.0 - (-rate * time).exp()) / rate);
            assert!((1.0..2.5).contains(&(kernel.after(&error, time) / value)), "t = {time}");
            assert!((1.0..2.5).contains(&(kernel.response(&error, time) / integral)), "t = {time}");
        }
    }

    #[test]
    fn smoothing_covers_the_line_and_falls() {
        // On the whole line the norm is 2/√(2πe) over t.
        let kernel = HeatKernel::new(&rod(Condition::Dirichlet), 1.0);
        let times: Vec<_> = (-40..5).map(|power| 2f64.powi(power)).collect();
        assert!(times.iter().all(|&time| (0.484..8.0).contains(&(time * kernel.smoothing(time)))));
        assert!(times.windows(2).all(|pair| kernel.smoothing(pair[0]) > kernel.smoothing(pair[1])));
    }
}
