//! The likelihood of a selection model, and the search for its highest mode.
//!
//! An accept contributes `f(y | x) w(y, z)`, and a reject `Σ_y f(y | x) (1 − w(y, z))`.
//! The parameters are `(θ, β)`.

mod rows;
mod search;

pub use rows::{Accept, Reject, Stacked, posterior};
pub use search::{Ignorable, Mode, Search};

use crate::data::sample::Sample;
use crate::inference::equations::{Index, evaluate};
use crate::numeric::linalg::Vector;
use crate::numeric::newton::Evaluation;
use crate::selection::model::Selection;

/// The predictors `(γ'z, τ, β'x)`.
pub fn indices(selection: &Selection) -> [Index<'_>; 3] {
    [
        Index::new(&selection.covariates.map),
        selection.effect_index(),
        Index::outcome(&selection.outcome.map),
    ]
}

/// Minus the log-likelihood.
pub fn objective(selection: &Selection, sample: Sample, at: &Vector, hessian: bool) -> Evaluation {
    let indices = indices(selection);
    evaluate(&Accept, sample.accepts, &indices, at, hessian)
        + evaluate(&Reject, sample.rejects, &indices, at, hessian)
}
