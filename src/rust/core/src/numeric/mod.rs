//! General numerical code: matrices, links and a solver.

pub(crate) mod aligned;
pub mod bivariate;
pub mod control;
pub mod curve;
pub mod error;
pub mod linalg;
pub mod link;
pub mod masses;
pub mod mixture;
pub mod newton;
pub mod normal;
pub(crate) mod simd;
