//! From estimating equations to fits, covariances and tests.

pub mod binary;
pub mod equations;
pub mod hausman;
pub mod instrument;
pub mod overlap;
pub mod report;
