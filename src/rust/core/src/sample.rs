//! Weighted rows: what an estimator is given, and what resampling varies.

use crate::design::{Design, Predictor};
use crate::linalg::Vector;
use crate::link::{Link, logistic};
use crate::simd::{sum, vectorised};

/// What the weight of a row means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weighting {
    /// So many independent applicants.
    Frequency,
    /// One sampled applicant, who stands for so many.
    Sampling,
}

impl Weighting {
    /// How many independent observations a row of this weight is.
    #[inline(always)]
    pub fn repeats(self, weight: f64) -> f64 {
        if self == Self::Frequency && weight > 0.0 {
            weight
        } else {
            1.0
        }
    }
}

/// The accepts or the rejects of a sample.
#[derive(Clone, Copy)]
pub struct Stratum<'a> {
    pub design: &'a Design,
    pub weights: &'a [f64],
    /// The sum of the weights.
    pub total: f64,
    /// Outcomes in [0, 1] that replace the design's own.
    pub outcome: Option<&'a [f64]>,
    pub link: Link,
    pub weighting: Weighting,
}

impl<'a> Stratum<'a> {
    /// The same rows under other weights.
    pub fn weighted(self, weights: &'a [f64]) -> Self {
        Self {
            weights,
            total: sum(weights),
            ..self
        }
    }

    /// The same rows for a model of acceptance, which is a logit whatever the
    /// outcome's link.
    pub fn with_logit(self) -> Self {
        Self {
            link: Link::Logit,
            ..self
        }
    }

    /// Other rows of the same kind.
    pub fn rows(self, design: &'a Design, weights: &'a [f64]) -> Self {
        Self {
            design,
            ..self.weighted(weights)
        }
    }

    /// The design and the weights of every k-th row.
    pub fn every(&self, k: usize) -> (Design, Vec<f64>) {
        let rows: Vec<u32> = (0..self.design.len() as u32).step_by(k).collect();
        let thinned = |values: &[f64]| values.iter().step_by(k).copied().collect::<Vec<f64>>();
        (
            self.design
                .pick(self.design, &rows, &thinned(&self.design.outcome())),
            thinned(self.weights),
        )
    }

    /// The weighted total of each basis column.
    pub fn totals(&self) -> Vector {
        self.design.totals(self.weights)
    }

    /// Each row's probability of the event, at these coefficients of the basis.
    pub fn probabilities(&self, coefficients: &Vector) -> Vec<f64> {
        let predictor = Predictor::new(self.design.layout(), coefficients, true);
        self.design.map(|block, out| {
            predictor.apply(block, out);
            match self.link {
                Link::Logit => vectorised(
                    #[inline(always)]
                    || {
                        for eta in out {
                            *eta = logistic(*eta).0;
                        }
                    },
                ),
                link => out.iter_mut().for_each(|eta| *eta = link.probability(*eta)),
            }
        })
    }

    /// The number of independent observations.
    pub fn units(&self) -> f64 {
        match self.weighting {
            Weighting::Frequency => self.total,
            Weighting::Sampling => self.weights.iter().filter(|&&w| w > 0.0).count() as f64,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub accepts: Stratum<'a>,
    pub rejects: Stratum<'a>,
}

impl<'a> Sample<'a> {
    pub fn total(&self) -> f64 {
        self.accepts.total + self.rejects.total
    }

    pub fn units(&self) -> f64 {
        self.accepts.units() + self.rejects.units()
    }

    /// The same rows under other weights, the accepts' first.
    pub fn weighted(self, weights: &'a [f64]) -> Self {
        let (accepts, rejects) = weights.split_at(self.accepts.weights.len());
        Self {
            accepts: self.accepts.weighted(accepts),
            rejects: self.rejects.weighted(rejects),
        }
    }

    /// The weights of all rows, the accepts' first.
    pub fn weights(&self) -> Vec<f64> {
        [self.accepts.weights, self.rejects.weights].concat()
    }
}
