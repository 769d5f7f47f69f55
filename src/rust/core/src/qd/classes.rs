//! Counts by class, and the linear regression of their empirical logits.
//!
//! A residual is `c'(log P − η)`, for the shares `P`, the predictors `η` and a contrast `c` that
//! sums to zero. It is linear in `β`, and has the variance `Σ c² / (n P)`.

use faer::MatRef;

use super::regression::Regression;
use crate::numeric::linalg::{Matrix, OrderedQr, Vector, block_diagonal};

#[derive(Clone, Copy, PartialEq)]
pub enum Transform {
    /// One residual of unit variance for every category.
    Symmetric,
    /// As in the paper: one residual for each category against the baseline.
    Baseline,
}

pub struct Classes {
    /// The model matrix, with orthogonal columns of mean square one.
    pub x: Matrix,
    /// The user's columns that are not aliased, and the number of all.
    kept: Vec<usize>,
    columns: usize,
    /// Turns coefficients of `x`, category after category, into the user's.
    pub to_user: Matrix,
    /// A column for each category, the baseline first.
    pub counts: Matrix,
    /// How many times each class occurs.
    pub times: Vec<f64>,
    /// The offset of the log odds against the baseline.
    pub offset: Vec<f64>,
    /// The weight that bounds each class's leverage.
    pub leverage: Vec<f64>,
    transform: Transform,
}

/// One residual of a class: `contrast' (log P − η)`.
pub struct Residual {
    /// Over all categories; it sums to zero.
    contrast: Vec<f64>,
    pub weight: f64,
}

/// The relative frequencies of one class, and its residuals.
pub struct Class {
    pub size: f64,
    pub shares: Vec<f64>,
    pub residuals: Vec<Residual>,
}

impl Class {
    /// The covariance of two residuals under multinomial sampling.
    pub fn covariance(&self, j: usize, k: usize) -> f64 {
        let pairs = self.residuals[j]
            .contrast
            .iter()
            .zip(&self.residuals[k].contrast);
        pairs
            .zip(&self.shares)
            .map(|((a, b), share)| a * b / (self.size * share))
            .sum()
    }
}

impl Classes {
    /// `offset` is empty when there is none.
    pub fn new(
        x: MatRef<'_, f64>,
        counts: Matrix,
        times: &[f64],
        offset: &[f64],
        transform: Transform,
    ) -> Self {
        let qr = OrderedQr::new(x, 1e-11);
        let root = (x.nrows() as f64).sqrt();
        let to_user = qr.inverse_r * root;
        Self {
            x: qr.q * root,
            times: times.to_vec(),
            leverage: vec![1.0; times.len()],
            kept: qr.kept,
            columns: x.ncols(),
            to_user: block_diagonal(&vec![&to_user; counts.ncols() - 1]),
            offset: (0..x.nrows())
                .map(|i| *offset.get(i).unwrap_or(&0.0))
                .collect(),
            // With two categories the symmetric residuals are the baseline one, twice.
            transform: if counts.ncols() == 2 {
                Transform::Baseline
            } else {
                transform
            },
            counts,
        }
    }

    pub fn count(&self) -> usize {
        self.x.nrows()
    }

    /// The position of working coefficient `j` among the user's coefficients.
    pub fn position(&self, j: usize) -> usize {
        j / self.kept.len() * self.columns + self.kept[j % self.kept.len()]
    }

    pub fn has_far_classes(&self) -> bool {
        self.leverage.iter().any(|&w| w < 1.0)
    }

    /// The `regression` under the leverage weights, unless they are all one.
    pub fn bounded(&self, regression: &Regression) -> Option<Regression> {
        let weight = |row: usize| self.leverage[row / self.residuals()];
        self.has_far_classes()
            .then(|| (regression.repeated(regression.y.clone(), weight)).made_from(regression))
    }

    /// Whether every residual has unit variance under multinomial sampling.
    pub fn has_unit_variance(&self) -> bool {
        self.transform == Transform::Symmetric || self.residuals() == 1
    }

    /// The number of residuals of each class.
    pub fn residuals(&self) -> usize {
        self.counts.ncols() - usize::from(self.transform == Transform::Baseline)
    }

    /// The shares follow Definitions 2.1 and 3.1: an empty or full cell is adjusted by half a case.
    pub fn class(&self, i: usize) -> Class {
        let size = self.counts.row(i).sum();
        let half = 0.5 / size.max(1.0);
        let share = |&count: &f64| match count {
            0.0 => half,
            _ if count >= size => 1.0 - half,
            _ => count / size,
        };
        let mut shares: Vec<f64> = self.counts.row(i).iter().map(share).collect();
        let residuals = match self.transform {
            Transform::Baseline => (1..shares.len())
                .map(|j| baseline(&shares, size, j))
                .collect(),
            Transform::Symmetric => {
                let total: f64 = shares.iter().sum();
                shares.iter_mut().for_each(|share| *share /= total);
                (0..shares.len())
                    .map(|j| symmetric(&shares, size, j))
                    .collect()
            }
        };
        Class {
            size,
            shares,
            residuals,
        }
    }

    /// The residuals of all classes, stacked class after class.
    pub fn regression(&self) -> Regression {
        let (each, p) = (self.residuals(), self.x.ncols());
        let rows = self.count() * each;
        let (mut y, mut weights, mut spreads) = (Vector::zeros(rows), Vec::new(), Vec::new());
        let mut contrasts = Matrix::zeros(rows, self.counts.ncols() - 1);
        for i in 0..self.count() {
            let class = self.class(i);
            for (j, residual) in class.residuals.iter().enumerate() {
                let logs = residual
                    .contrast
                    .iter()
                    .zip(&class.shares)
                    .map(|(c, share)| c * share.ln());
                y[i * each + j] = logs.sum::<f64>() + residual.contrast[0] * self.offset[i];
                for (l, &contrast) in residual.contrast[1..].iter().enumerate() {
                    contrasts[(i * each + j, l)] = contrast;
                }
                weights.push(residual.weight * self.times[i]);
                spreads.push(class.covariance(j, j).sqrt());
            }
        }
        let entry = |row: usize, j: usize| contrasts[(row, j / p)] * self.x[(row / each, j % p)];
        Regression::new(
            Matrix::from_fn(rows, p * contrasts.ncols(), entry),
            y,
            weights,
            spreads,
        )
    }
}

fn baseline(shares: &[f64], size: f64, j: usize) -> Residual {
    let v = (size * shares[j] * (1.0 - shares[j])).sqrt();
    let contrast = (0..shares.len()).map(|l| v * (f64::from(l == j) - f64::from(l == 0)));
    Residual {
        contrast: contrast.collect(),
        weight: 1.0,
    }
}

fn symmetric(shares: &[f64], size: f64, j: usize) -> Residual {
    let v = (size * shares[j] / (1.0 - shares[j])).sqrt();
    let contrast = shares
        .iter()
        .enumerate()
        .map(|(l, share)| v * (f64::from(l == j) - share));
    Residual {
        contrast: contrast.collect(),
        weight: 1.0 - shares[j],
    }
}
