//! The weights of each step of the guarded fit.
//!
//! The likelihoods of `δ` must count observations, not the applicants that they stand for. So
//! sampling weights are scaled to Kish's effective size `(Σ v)² / Σ v²`, group by group: both
//! likelihoods hold whatever share of the accepts and of the rejects was sampled. Only the last
//! logit, on all applicants, is weighted as the population is.

use std::borrow::Cow;

use super::known::decode;
use crate::data::sample::{Sample, Stratum};

/// What the weights of the accepts and of the rejects are multiplied by.
pub type Factors = [f64; 2];

#[derive(Clone, Copy)]
pub struct Scales {
    /// For the known outcomes, for the decisions, and for the last logit.
    pub outcomes: Factors,
    pub decisions: Factors,
    pub population: Factors,
}

impl Scales {
    pub fn new(sample: Sample, codes: &[f64], reject_rate: Option<f64>) -> Self {
        let sums = |factors| {
            let weights = scaled(sample.accepts, codes, factors);
            sample.accepts.weighted(&weights).kish_sums()
        };
        let (accepts, followed, others) = (
            sums([1.0, 0.0]),
            sums([0.0, 1.0]),
            sample.rejects.kish_sums(),
        );
        let rejects = [0, 1].map(|j| followed[j] + others[j]);
        let kish = |[total, squares]: [f64; 2]| if total > 0.0 { total / squares } else { 1.0 };
        let odds = reject_rate.map(|rate| rate / (1.0 - rate));
        Self {
            outcomes: [accepts, followed].map(kish),
            decisions: [accepts, rejects].map(kish),
            population: [1.0, odds.map_or(1.0, |odds| odds * accepts[0] / rejects[0])],
        }
    }
}

/// The weights of the rows with known outcomes, under these `factors`.
pub fn scaled<'a>(known: Stratum<'a>, codes: &[f64], factors: Factors) -> Cow<'a, [f64]> {
    if codes.is_empty() || factors[0] == factors[1] {
        return known.scaled(factors[0]);
    }
    let weight = |(weight, &code): (&f64, &f64)| weight * factors[decode(code).1 as usize];
    known.weights.iter().zip(codes).map(weight).collect()
}

/// The weights of both strata.
pub struct Reweighted<'a>(pub [Cow<'a, [f64]>; 2]);

impl<'a> Reweighted<'a> {
    pub fn new(sample: Sample<'a>, codes: &[f64], factors: Factors) -> Self {
        Self([
            scaled(sample.accepts, codes, factors),
            sample.rejects.scaled(factors[1]),
        ])
    }

    pub fn of(&'a self, sample: Sample<'a>) -> Sample<'a> {
        Sample {
            accepts: sample.accepts.weighted(&self.0[0]),
            rejects: sample.rejects.weighted(&self.0[1]),
        }
    }
}
