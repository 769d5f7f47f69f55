//! The steps from characteristics to a judged score.

pub mod binning;
pub mod metrics;
