//! Weighted rows: what an estimator is given, and what resampling varies.
//!
//! Every estimate depends on the rows through sums `Σ v g(row)`. A variance also needs to know how
//! many independent observations, or *units*, a row is: `v` under frequency weights, and its count,
//! usually 1, under sampling weights.

use std::borrow::Cow;

use crate::data::design::{Design, Predictor};
use crate::numeric::linalg::Vector;
use crate::numeric::link::{Link, logistic};
use crate::numeric::simd::{dot, sum, vectorised};
use crate::{Error, Result};

/// What the weight of a row means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Weighting {
    /// The weight is a number of independent applicants.
    Frequency,
    /// The row is one sampled applicant, and the weight is how many applicants it represents.
    Sampling,
    /// The weight is a count of sampled applicants, times this number that each represents.
    Scaled(f64),
}

impl Weighting {
    /// What counts have been multiplied by.
    #[inline(always)]
    pub fn scale(self) -> f64 {
        if let Self::Scaled(scale) = self {
            scale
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
    /// Under sampling weights, how many equal applicants each row sums. Empty if each is one.
    pub counts: &'a [f64],
}

impl<'a> Stratum<'a> {
    /// How many independent observations a row is.
    #[inline(always)]
    pub fn repeats(&self, row: usize) -> f64 {
        match self.weighting {
            Weighting::Sampling => *self.counts.get(row).unwrap_or(&1.0),
            counts if self.weights[row] > 0.0 => self.weights[row] / counts.scale(),
            _ => 1.0,
        }
    }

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
            counts: &[],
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
            Weighting::Sampling => {
                let used = (0..self.weights.len()).filter(|&row| self.weights[row] > 0.0);
                used.map(|row| self.repeats(row)).sum()
            }
            counts => self.total / counts.scale(),
        }
    }

    /// The total weight, and the sum over observations of their squared weights.
    pub fn kish_sums(&self) -> [f64; 2] {
        let squares = match self.weighting {
            Weighting::Sampling if self.counts.is_empty() => dot(self.weights, self.weights),
            Weighting::Sampling => (self.weights.iter().zip(self.counts))
                .map(|(weight, count)| weight * weight / count)
                .sum(),
            counts => self.total * counts.scale(),
        };
        [self.total, squares]
    }

    /// The factor that makes the weights add up to Kish's effective size.
    pub fn kish_factor(&self) -> f64 {
        let [total, squares] = self.kish_sums();
        total / squares
    }

    /// The weights times a `factor`.
    pub fn scaled(&self, factor: f64) -> Cow<'a, [f64]> {
        if factor == 1.0 {
            return self.weights.into();
        }
        self.weights.iter().map(|weight| weight * factor).collect()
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

    /// The same rows under other weights, the accepts' first. It fails if no accept is left.
    pub fn weighted(self, weights: &'a [f64]) -> Result<Self> {
        let (accepts, rejects) = weights.split_at(self.accepts.weights.len());
        let (accepts, rejects) = (
            self.accepts.weighted(accepts),
            self.rejects.weighted(rejects),
        );
        (accepts.total > 0.0)
            .then_some(Self { accepts, rejects })
            .ok_or(Error::Separation)
    }
}

/// Rows that resampling can give other weights: applicants, or risk classes.
pub trait Observations: Copy + Sync {
    /// The weights as they were given, before any scaling to the population.
    fn weights(&self) -> Vec<f64>;
    fn weighting(&self) -> Weighting;

    /// As in [`Stratum::counts`].
    fn counts(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Scales such weights to the population.
    fn scale(&self, _weights: &mut [f64]) {}
}

/// The accepts' rows come first.
impl Observations for Sample<'_> {
    fn weights(&self) -> Vec<f64> {
        // Whole counts must be recovered exactly, despite rounding.
        let count = |weight: &f64| {
            let count = weight / self.rejects.weighting.scale();
            if (count - count.round()).abs() < 1e-12 * count {
                count.round()
            } else {
                count
            }
        };
        let rejects = self.rejects.weights.iter().map(count);
        self.accepts
            .weights
            .iter()
            .copied()
            .chain(rejects)
            .collect()
    }

    fn counts(&self) -> Vec<f64> {
        [self.accepts.counts, self.rejects.counts].concat()
    }

    fn scale(&self, weights: &mut [f64]) {
        let rejects = &mut weights[self.accepts.weights.len()..];
        (rejects.iter_mut()).for_each(|weight| *weight *= self.rejects.weighting.scale());
    }

    fn weighting(&self) -> Weighting {
        self.accepts.weighting
    }
}
