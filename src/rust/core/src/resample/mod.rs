//! Random samples, and the engine that computes something from each.

pub mod engine;
pub mod redraw;
pub mod scheme;
