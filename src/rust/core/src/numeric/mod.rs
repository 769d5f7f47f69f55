//! Arithmetic that knows nothing of applicants: matrices, links and a solver.

pub mod control;
pub mod error;
pub mod linalg;
pub mod link;
pub mod newton;
pub(crate) mod simd;
