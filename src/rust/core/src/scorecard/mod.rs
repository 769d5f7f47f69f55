//! The steps from characteristics to a judged score.

pub mod assign;
pub mod binning;
pub mod curve;
pub mod metrics;
pub mod validation;
