//! What is done with a score once it is fitted.

pub mod metrics;
