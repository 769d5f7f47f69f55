//! The estimators and resampling of risklogit, free of R.
//!
//! Notation follows the methods vignette: `x` is the outcome design, `z` the
//! acceptance design with the outcome last, `a` the auxiliaries, and
//! `w = plogis(θ'z)` the probability of acceptance.

pub mod applicants;
pub mod augment;
pub mod basis;
pub mod binary;
mod control;
pub mod corrected;
pub mod design;
pub mod el;
pub mod equations;
mod error;
pub mod estimate;
pub mod hausman;
pub mod joint;
pub mod linalg;
pub mod link;
pub mod metrics;
pub mod newton;
pub mod qd;
pub mod redraw;
pub mod resample;
pub mod reweight;
pub mod sample;
pub mod selection;
mod simd;
#[cfg(test)]
mod testing;
pub mod wild;

pub use control::Control;
pub use error::{Error, Result, Role};
