//! The bound as one certified step hands it to the next.

/// What is proved of u − Ũ = ρ + ε up to some time, where ρ is the parabolic error and ε the elliptic one.
#[derive(Debug, Clone)]
pub struct AccumulatedBound {
    /// A bound on ρ at that time.
    pub parabolic: f64,
    /// A bound on ε at that time.
    pub elliptic: f64,
    /// The largest bound on ε so far.
    pub largest_elliptic: f64,
    /// The bound on u − Ũ over all times so far.
    pub overall: f64,
    /// The largest ‖U − Ũ‖ so far.
    pub largest_jump: f64,
    /// θ̃, the factor by which early errors have grown. The tolerances are relaxed by it.
    pub amplification: f64,
    /// The mean rate at which f could change errors during the last step.
    pub rate: f64,
    /// Some maximum has been sampled.
    pub sampled: bool,
}

impl AccumulatedBound {
    /// The bound at t = 0, from bounds on ‖u₀ − ω‖ and on ‖ω − U‖, where ω is the elliptic reconstruction.
    pub fn initial(parabolic: f64, elliptic: f64, rate: f64, sampled: bool) -> Self {
        Self {
            parabolic,
            elliptic,
            largest_elliptic: elliptic,
            overall: parabolic + elliptic,
            largest_jump: 0.0,
            amplification: 1.0,
            rate,
            sampled,
        }
    }

    /// The bound on u − U at this time alone.
    pub fn at_end(&self) -> f64 {
        self.parabolic + self.elliptic
    }

    /// Whether the numbers leave room for the sums that are formed of them.
    pub(crate) fn is_finite(&self) -> bool {
        const LARGEST: f64 = 1e300;
        self.overall + self.largest_jump < LARGEST
    }
}

/// The proof that u exists on a step, and stays close to Ũ.
#[derive(Debug, Clone)]
pub struct Certificate {
    /// ψ: the bound on ρ at the start, plus all that the step adds to it.
    pub psi: f64,
    /// What the spatial terms add to ψ.
    pub psi_space: f64,
    /// δ: the radius of the ball in which ρ was supposed to stay, in units of ψ.
    pub delta: f64,
    /// θ: the bound on ρ at the end, in units of ψ.
    pub theta: f64,
    /// The bound on u − Ũ over this step alone.
    pub on_step: f64,
    /// A step twice as long could be certified too.
    pub has_room: bool,
    /// The bound after the step.
    pub bound: AccumulatedBound,
}
