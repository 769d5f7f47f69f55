//! The estimators and resampling of risklogit, free of R.
//!
//! The modules are layers, and each uses only those before it: [`numeric`], [`data`],
//! [`inference`], [`resample`], [`estimator`], and then the estimators in [`selection`],
//! [`additive`], [`augment`], [`guard`], [`probit`] and [`qd`], and [`scorecard`]. `tests/layers.rs`
//! enforces that.
//!
//! Notation follows the methods vignette: `x` is the outcome design, `z` the
//! acceptance design with the outcome last, `a` the auxiliaries, and
//! `w = plogis(θ'z)` the probability of acceptance. CONTRIBUTING.md has a glossary.

pub mod additive;
pub mod augment;
pub mod data;
pub mod estimator;
pub mod guard;
pub mod inference;
pub mod numeric;
pub mod probit;
pub mod qd;
pub mod resample;
pub mod scorecard;
pub mod selection;
#[cfg(test)]
mod testing;

pub use numeric::control::Control;
pub use numeric::error::{Error, Result, Role};
