//! Write estimators and reactions for blowup in safe Rust.
//!
//! A plugin is a `cdylib` with a type that implements [`Create`] and one of [`Estimator`],
//! [`ScalarReaction`] and [`Reaction`], and a call of [`export_estimator!`] or [`export_reaction!`].
//! A panic is caught inside the plugin and reported as its failure, unless the library is built
//! with `panic = "abort"`.
//!
//! ```
//! use blowup_plugin_sdk::{Create, Failure, ScalarReaction, Setup, export_reaction};
//!
//! struct Sinh(f64);
//!
//! impl Create for Sinh {
//!     fn create(setup: &Setup) -> Result<Self, Failure> { Ok(Self(setup.positive("scale")?)) }
//! }
//!
//! impl ScalarReaction for Sinh {
//!     fn value(&self, u: f64) -> f64 { self.0 * u.sinh() }
//!     fn derivative(&self, u: f64) -> f64 { self.0 * u.cosh() }
//!     fn lipschitz_bound(&self, a: f64, b: f64) -> f64 { self.0 * a.max(b).cosh() }
//! }
//!
//! export_reaction!(sinh, Sinh);
//! ```
//!
//! An estimator reads its [`EllipticProblem`] through [`Inputs`]: cell by cell as [`CellView`]s, or as
//! [`ndarray`] views. [`ReferenceCell`] has the values, gradients, quadrature and maxima of the basis.

#[doc(hidden)]
pub mod chosen;
mod expansion;
#[doc(hidden)]
pub mod export;
mod inputs;
mod map;
mod maximum;
pub mod polynomials;
mod reference;
mod setup;
#[cfg(test)]
mod tests;

pub use blowup_elementary::exp_into;
pub use blowup_model::*;
pub use expansion::Expansion;
pub use inputs::{CellView, Inputs};
pub use map::CellMap;
pub use ndarray;
pub use reference::{QuadratureRule, ReferenceCell};
pub use setup::Setup;

/// Makes a plugin from the user's parameters.
pub trait Create: Sized + Send + Sync + 'static {
    /// A failure is reported as bad input. If its message starts with a parameter's name in
    /// backticks, the report points at that parameter.
    fn create(setup: &Setup) -> Result<Self, Failure>;
}

/// Exports an [`Estimator`]: `export_estimator!(my_name, MyType)`, where `my_name` is the name in
/// the descriptor with underscores for hyphens. Defines a static `PLUGIN`, so each plugin of a
/// library needs its own module.
#[macro_export]
macro_rules! export_estimator {
    ($name:ident, $type:ty) => {
        $crate::export_entry!($name, $crate::export::estimator::<$type>());
    };
}

/// Exports a [`Reaction`] or a [`ScalarReaction`], in the manner of [`export_estimator!`].
///
/// Where the parameters decide between several types, write `export_reaction!(my_name, from choose)`
/// with a `fn choose(setup: &Setup) -> Result<Box<dyn Reaction>, Failure>`.
#[macro_export]
macro_rules! export_reaction {
    ($name:ident, from $choose:path) => {
        $crate::export_entry!($name, {
            struct Chooser;
            impl $crate::chosen::Choose for Chooser {
                fn choose(setup: &$crate::Setup) -> Result<Box<dyn $crate::Reaction>, $crate::Failure> {
                    $choose(setup)
                }
            }
            $crate::export::reaction::<$crate::chosen::Chosen<Chooser>>()
        });
    };
    ($name:ident, $type:ty) => {
        $crate::export_entry!($name, $crate::export::reaction::<$type>());
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! export_entry {
    ($name:ident, $entry:expr) => {
        /// The plugin's entry in the C ABI.
        // The symbol holds the plugin's name, so that several plugins can be linked together.
        #[unsafe(export_name = concat!("blowup_plugin_", stringify!($name)))]
        pub static PLUGIN: $crate::export::Entry = $entry;
    };
}
