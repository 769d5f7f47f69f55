//! Selection models: an outcome model `P(y | x)`, and a logit of acceptance in `z` and `y`.
//!
//! [`el`] and [`joint`] estimate them. The other modules hold what the two share.

pub mod check;
pub mod el;
pub mod fit;
pub mod joint;
pub mod likelihood;
pub mod model;
pub mod null;
