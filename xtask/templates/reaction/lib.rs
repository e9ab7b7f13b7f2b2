//! The reaction f(u) = scale·sinh u.

use blowup_plugin_sdk::{Create, Failure, Growth, ScalarReaction, Setup};

struct Sinh {
    scale: f64,
}

impl Create for Sinh {
    fn create(setup: &Setup) -> Result<Self, Failure> {
        Ok(Self { scale: setup.positive("scale")? })
    }
}

impl ScalarReaction for Sinh {
    fn value(&self, u: f64) -> f64 {
        self.scale * u.sinh()
    }

    fn derivative(&self, u: f64) -> f64 {
        self.scale * u.cosh()
    }

    /// Must obey |f(v) − f(w)| ≤ 𝔏(|v|, |w|)·|v − w|, and grow with a and b.
    fn lipschitz_bound(&self, a: f64, b: f64) -> f64 {
        self.scale * a.max(b).cosh()
    }

    /// The least and the greatest f′(u) for `low` ≤ u ≤ `high`. Optional, but it sharpens the bound.
    fn slope_range(&self, low: f64, high: f64) -> Option<[f64; 2]> {
        let nearest_to_zero = low.max(0.0).min(high);
        Some([self.derivative(nearest_to_zero), self.derivative(low).max(self.derivative(high))])
    }

    fn growth(&self) -> Option<Growth> {
        Some(Growth::Exponential)
    }
}

blowup_plugin_sdk::export_reaction!(my_plugin, Sinh);

#[cfg(test)]
mod tests;
