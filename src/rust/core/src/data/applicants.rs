//! Checked columns turned into a [`Sample`], once for every estimator.
//!
//! The accepts and the rejects each get a design on one shared basis `U`. A model matrix is
//! `U C` for a small coding `C` that R supplies, and is never built.

use crate::Role;
use crate::data::basis::{Basis, Part};
use crate::data::design::{Columns, Design};
use crate::data::sample::{Sample, Stratum, Weighting};
use crate::numeric::linalg::Matrix;
use crate::numeric::link::Link;
use crate::numeric::simd::sum;
use crate::{Error, Result};

/// Applicants as the caller holds them: finite covariates and positive weights.
pub struct Input<'a> {
    pub columns: Columns<'a>,
    /// Empty when every row weighs one.
    pub weights: &'a [f64],
    pub weighting: Weighting,
    pub link: Link,
}

pub struct Applicants {
    pub basis: Basis,
    /// The designs of the accepts and of the rejects.
    designs: [Design; 2],
    weights: [Vec<f64>; 2],
    counts: [Vec<f64>; 2],
    weighting: [Weighting; 2],
    link: Link,
}

impl Applicants {
    pub fn new(input: &Input) -> Self {
        let outcome = input.columns.outcome;
        let rows = split_rows(outcome);
        let (basis, designs) = Basis::new(&input.columns, [&rows[0], &rows[1]]);
        let weight = |&row: &u32| *input.weights.get(row as usize).unwrap_or(&1.0);
        let count = |&row: &u32| input.columns.counts.get(row as usize).copied();
        Self {
            basis,
            designs,
            counts: rows
                .each_ref()
                .map(|rows| rows.iter().map_while(count).collect()),
            weights: rows.map(|rows| rows.iter().map(weight).collect()),
            weighting: [input.weighting; 2],
            link: input.link,
        }
    }

    pub fn sample(&self) -> Sample<'_> {
        let [accepts, rejects] = [0, 1].map(|stratum| Stratum {
            design: &self.designs[stratum],
            weights: &self.weights[stratum],
            total: sum(&self.weights[stratum]),
            outcome: None,
            link: self.link,
            weighting: self.weighting[stratum],
            counts: &self.counts[stratum],
        });
        Sample { accepts, rejects }
    }

    /// A model matrix, which the accepts must span as fully as all rows do.
    pub fn part(&self, coding: &Matrix, role: Role) -> Result<Part> {
        let part = self.basis.part(coding);
        match self.basis.lost_in_first(&part) {
            Some(column) => Err(Error::OnlyRejects { role, column }),
            None => Ok(part),
        }
    }

    /// Treats the rejects as a sample, and scales their weights to this share of all applicants.
    pub fn with_reject_rate(mut self, rate: Option<f64>) -> Self {
        let Some(rate) = rate else { return self };
        let scale = rate / (1.0 - rate) * sum(&self.weights[0]) / sum(&self.weights[1]);
        self.weights[1]
            .iter_mut()
            .for_each(|weight| *weight *= scale);
        if self.weighting[1] == Weighting::Frequency {
            self.weighting[1] = Weighting::Scaled(scale);
        }
        self
    }

    /// Replaces the rejects by blank `rows` that make up `size` applicants.
    pub fn keep_only_count(&mut self, size: f64, rows: f64) {
        let missing = size - self.sample().accepts.total;
        self.designs[1] = self.designs[0].blank(rows as usize);
        self.weights[1] = vec![missing / rows; rows as usize];
        self.counts[1] = vec![
            1.0;
            if self.counts[0].is_empty() {
                0
            } else {
                rows as usize
            }
        ];
    }
}

/// The rows of the accepts and of the rejects.
fn split_rows(outcome: &[f64]) -> [Vec<u32>; 2] {
    let rejects = outcome.iter().filter(|y| y.is_nan()).count();
    let mut rows = [outcome.len() - rejects, rejects].map(Vec::with_capacity);
    for (row, y) in (0..).zip(outcome) {
        rows[usize::from(y.is_nan())].push(row);
    }
    rows
}
