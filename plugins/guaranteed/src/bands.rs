//! From the flux within each distance of a pole to a bound on ∫F·∇G, under Dirichlet conditions in 2D and 3D.
//!
//! G is below the Green's function of a ball around its pole that holds the domain. So each level set {G > t} lies in
//! a known ball, and between two levels ∫|∇G|² is their difference. Within the last level, Talenti's bound serves.

use crate::round::unit_ball_volume;
use std::f64::consts::PI;

/// The flux on some cells.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Flux {
    /// ∫|F|².
    pub energy: f64,
    /// An upper bound of ∫|F|⁴.
    pub quartic: f64,
    /// An upper bound of |F|².
    pub density: f64,
}

impl Flux {
    pub fn with(self, other: Self) -> Self {
        Self {
            energy: self.energy + other.energy,
            quartic: self.quartic + other.quartic,
            density: self.density.max(other.density),
        }
    }
}

/// A ball around the pole.
#[derive(Clone, Copy)]
struct Ball {
    /// G is at most this outside the ball.
    level: f64,
    /// An upper bound of ∫|F|² on it.
    energy: f64,
    /// A bound on ∫F·∇G above that level.
    inside: f64,
}

/// Balls around one pole, from the largest to the smallest.
pub(crate) struct Bands {
    dimension: usize,
    /// No point of the domain is further from the pole.
    reach: f64,
    balls: Vec<Ball>,
}

impl Bands {
    pub fn new(dimension: usize) -> Self {
        Self { dimension, reach: 0.0, balls: Vec::new() }
    }

    /// Starts with a ball that holds the domain.
    pub fn start(&mut self, reach: f64, flux: Flux) {
        self.reach = reach;
        self.balls.clear();
        self.push(reach, flux);
    }

    /// Adds a smaller ball, on which there is at most this flux.
    pub fn push(&mut self, radius: f64, flux: Flux) {
        // The last is ‖∇G‖ in L^(4/3) on a set of the ball's measure.
        let (level, measure, gradient) = match self.dimension {
            2 => (
                (self.reach / radius).ln() / (2.0 * PI),
                radius * radius,
                1.5_f64.powi(3) * radius * radius / (2.0 * PI),
            ),
            _ => ((1.0 / radius - 1.0 / self.reach) / (4.0 * PI), radius.powi(3), 27.0 * radius / (4.0 * PI)),
        };
        let volume = unit_ball_volume(self.dimension) * measure;
        self.balls.push(Ball {
            level,
            energy: flux.energy.min(flux.density * volume).min((flux.quartic * volume).sqrt()),
            inside: (flux.density.sqrt() * radius).min((flux.quartic * gradient).sqrt().sqrt()),
        });
    }

    /// The least bound over the choices of the last level.
    pub fn bound(&self) -> f64 {
        let mut best = f64::INFINITY;
        for (last, ball) in self.balls.iter().enumerate().rev() {
            if ball.inside < best {
                best = best.min(ball.inside + self.over_bands(last));
            }
        }
        best
    }

    /// The largest Σ √(rise of G·∫|F|²) over the bands outside a ball. The worst flux follows the lower convex hull of
    /// the energies, as a function of the level.
    fn over_bands(&self, mut inner: usize) -> f64 {
        let mut spent = 0.0;
        let mut sum = 0.0;
        while inner > 0 {
            let (mut outer, mut added, mut rise) = (0, f64::INFINITY, 1.0);
            for (index, ball) in self.balls[..inner].iter().enumerate() {
                let (energy, levels) = ((ball.energy - spent).max(0.0), self.balls[inner].level - ball.level);
                if energy * rise < added * levels {
                    (outer, added, rise) = (index, energy, levels);
                }
            }
            sum += (added * rise).sqrt();
            spent = self.balls[outer].energy;
            inner = outer;
        }
        sum
    }
}

/// On a ball with the pole at its centre, a radial F gives ∫F·∇G = ∫|F| along the radius.
#[test]
fn is_close_above_the_truth_for_radial_fluxes() {
    const SHELLS: usize = 4000;
    let profiles: [fn(f64) -> f64; 4] =
        [|_| 1.0, |r| r.powf(-0.4), |r| (-400.0 * (r - 0.7).powi(2)).exp(), |r| (-30.0 * r).exp()];
    for (dimension, profile) in [2, 3].into_iter().flat_map(|d| profiles.map(|profile| (d, profile))) {
        let edge = |shell: usize| (shell as f64 / SHELLS as f64).powi(3);
        let height = |shell: usize| profile(edge(shell + 1));
        let within = |radius: f64| {
            let shell = |shell: usize| {
                let [inner, outer] = [shell, shell + 1].map(|node| edge(node).powi(dimension as i32));
                let (volume, density) =
                    (unit_ball_volume(dimension) * (outer - inner), height(shell).powi(2));
                Flux { energy: volume * density, quartic: volume * density * density, density }
            };
            (0..SHELLS).take_while(|&shell| edge(shell) < radius).map(shell).fold(Flux::default(), Flux::with)
        };
        let mut bands = Bands::new(dimension);
        bands.start(1.0, within(1.0));
        (1..40).map(|step| 0.8_f64.powi(step)).for_each(|radius| bands.push(radius, within(radius)));
        let truth: f64 = (0..SHELLS).map(|shell| height(shell) * (edge(shell + 1) - edge(shell))).sum();
        let ratio = bands.bound() / truth;
        assert!((1.0 - 1e-12..2.0).contains(&ratio), "{dimension}D: {ratio}");
    }
}
