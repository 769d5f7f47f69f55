//! Where the solver stopped and why, and how the next solve starts from there.

use std::sync::Arc;

use super::factor::Factor;
use crate::numeric::linalg::{Vector, concat, inner, split};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Converged,
    /// The function has converged, but some parameters are heading to infinity.
    Drifting,
    /// The parameters left the radius, or no step made progress.
    Diverged,
    OutOfIterations,
}

/// Where to start, and a factorisation from near there if one is at hand.
#[derive(Clone)]
pub struct Start {
    pub at: Vector,
    pub(super) factor: Option<Arc<Factor>>,
}

impl From<Vector> for Start {
    fn from(at: Vector) -> Self {
        Self { at, factor: None }
    }
}

#[derive(Clone)]
pub struct Solution {
    pub at: Vector,
    /// The function at the last point evaluated, within tolerance of `at`.
    pub value: f64,
    pub status: Status,
    pub iterations: usize,
    /// The last step: when drifting, the direction of the drift.
    pub step: Vector,
    pub(super) scale: f64,
    pub(super) factor: Option<Arc<Factor>>,
    /// The factorisation before that.
    pub(super) earlier: Option<Arc<Factor>>,
}

impl Solution {
    /// Whether the function has reached its limit, finite parameters or not.
    pub fn settled(&self) -> bool {
        matches!(self.status, Status::Converged | Status::Drifting)
    }

    /// Whether every parameter has a finite, determined value.
    fn regular(&self) -> bool {
        let singular = self.factor.as_ref().is_some_and(|f| f.is_singular());
        self.status == Status::Converged && !singular
    }

    /// The number of directions in which the parameters are infinite or arbitrary.
    pub fn undetermined(&self) -> usize {
        match &self.factor {
            _ if self.regular() => 0,
            Some(factor) => {
                let drifting = self.status == Status::Drifting;
                let earlier = self.earlier.as_deref().filter(|_| drifting);
                factor.nullity(1e-7 * self.scale, earlier).max(1)
            }
            None => 1,
        }
    }

    /// The variance of the combination `weights` of the parameters, over what it
    /// would be with unit information in every direction.
    pub fn inflation(&self, weights: &Vector) -> f64 {
        let form = |factor: &Arc<Factor>| inner(weights, &factor.step(weights)).abs();
        self.factor.as_ref().map_or(0.0, form) * self.scale / weights.squared_norm_l2()
    }

    /// Parameters that were not solved for.
    pub fn given(at: Vector) -> Self {
        let step = Vector::zeros(at.nrows());
        Self {
            at,
            value: f64::NAN,
            status: Status::Converged,
            iterations: 0,
            step,
            scale: 1.0,
            factor: None,
            earlier: None,
        }
    }

    /// The solution with one more parameter, which was held at `value`.
    pub fn inserted(self, position: usize, value: f64) -> Self {
        let with = |vector: &Vector, new| {
            let (before, after) = split(vector, position);
            concat(&[&before, &Vector::full(1, new), &after])
        };
        Self {
            at: with(&self.at, value),
            step: with(&self.step, 0.0),
            factor: None,
            ..self
        }
    }

    /// The same, as the last parameter.
    pub fn extended(self, value: f64) -> Self {
        let end = self.at.nrows();
        self.inserted(end, value)
    }

    /// The start for a problem that differs slightly from this one.
    pub fn restart(&self) -> Start {
        self.restart_at(self.at.clone())
    }

    /// The same, from a better guess.
    pub fn restart_at(&self, at: Vector) -> Start {
        Start {
            at,
            factor: self.factor.clone(),
        }
    }
}
