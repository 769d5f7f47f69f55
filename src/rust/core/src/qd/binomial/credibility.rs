//! Credibility: the levels of some factors have normal priors `u ~ N(0, v)`, and no base level.
//!
//! The parameters are the coefficients and then each factor's `u`, whose equations lose `s² u / v`.
//! The levels of one factor share no class, so the last factor's block of the slope is diagonal,
//! and is eliminated. The cost is then linear in its levels.

use std::ops::Range;

use faer::MatRef;
use rayon::prelude::*;

use super::root::{Equations, Root};
use super::tariff::{Margin, Tariff};
use crate::numeric::linalg::{Matrix, Vector, inverse, ridged, unit};
use crate::qd::multinomial::Multinomial;
use crate::{Control, Result};

/// The variances that are searched. At the least, the levels get no credibility to speak of.
const VARIANCES: Range<f64> = 1e-9..25.0;
pub const FIRST_VARIANCE: f64 = 0.04;

/// A factor with a prior.
pub struct Grouping {
    /// For each class, the position of its level among the parameters.
    pub positions: Vec<usize>,
    pub levels: Range<usize>,
}

/// A symmetric matrix `[F C'; C D]` with a diagonal `D`, which is empty without credibility.
pub struct Blocks {
    pub dense: Matrix,
    cross: Matrix,
    diagonal: Vector,
}

/// Its inverse, from `S = (F − C' D⁻¹ C)⁻¹` and `K = D⁻¹ C`.
pub struct Inverse {
    schur: Matrix,
    coupling: Matrix,
    reciprocal: Vector,
}

impl Blocks {
    pub fn times(&self, x: MatRef<'_, f64>) -> Matrix {
        let (top, bottom) = x.split_at_row(self.dense.nrows());
        faer::concat![
            [&self.dense * top + self.cross.transpose() * bottom],
            [&self.cross * top + self.diagonal.as_diagonal() * bottom]
        ]
    }

    pub fn inverted(&self, ridge: f64) -> Inverse {
        let reciprocal: Vector = self.diagonal.iter().map(|d| d.recip()).collect();
        let coupling = reciprocal.as_diagonal() * &self.cross;
        let rest = &self.dense - self.cross.transpose() * &coupling;
        Inverse {
            schur: inverse(&ridged(&rest, ridge)),
            coupling,
            reciprocal,
        }
    }
}

impl Inverse {
    pub fn times(&self, x: MatRef<'_, f64>) -> Matrix {
        let (top, bottom) = x.split_at_row(self.schur.nrows());
        let top = &self.schur * (top - self.coupling.transpose() * bottom);
        let bottom = self.reciprocal.as_diagonal() * bottom - &self.coupling * &top;
        faer::concat![[top], [bottom]]
    }

    pub fn solve(&self, x: &Vector) -> Vector {
        self.times(x.as_mat()).col(0).to_owned()
    }

    fn diagonal(&self) -> Vec<f64> {
        let product = &self.coupling * &self.schur;
        let last = (0..product.nrows())
            .map(|i| self.reciprocal[i] + product.row(i) * self.coupling.row(i).transpose());
        (0..self.schur.nrows())
            .map(|j| self.schur[(j, j)])
            .chain(last)
            .collect()
    }
}

impl Tariff {
    /// Adds a factor by its `codes`, which count from one. The one with most levels should be last.
    pub fn add_grouping(&mut self, codes: &[i32], levels: usize) {
        let first = self.parameters();
        self.groupings.push(Grouping {
            positions: codes.iter().map(|&c| first + c as usize - 1).collect(),
            levels: first..first + levels,
        });
    }

    pub(super) fn parameters(&self) -> usize {
        (self.groupings.last()).map_or(self.coefficient_count(), |last| last.levels.end)
    }

    /// The coefficients `at`, with every level at zero.
    pub(super) fn extended(&self, at: &Vector) -> Vector {
        let entry = |j: usize| if j < at.nrows() { at[j] } else { 0.0 };
        Vector::from_fn(self.parameters(), entry)
    }

    /// For each parameter, the sum of `value` over the classes of its level; zero for a coefficient.
    pub(super) fn level_totals(&self, value: impl Fn(usize) -> f64) -> Vector {
        let mut totals = Vector::zeros(self.parameters());
        for grouping in &self.groupings {
            for (i, &position) in grouping.positions.iter().enumerate() {
                totals[position] += value(i);
            }
        }
        totals
    }

    /// The columns of `Σ value z z'` before the last factor's, in the rows of the levels. Here `z`
    /// is a class's row of the model matrix, followed by the indicators of its levels.
    fn level_products(&self, values: &[f64], width: usize) -> Matrix {
        let rank = self.coefficient_count();
        let column = |j: usize| {
            let x = self.predictors(&unit(rank, j), false).remove(0);
            self.level_totals(|i| values[i] * x[i])
        };
        let columns: Vec<Vector> = (0..rank).into_par_iter().map(column).collect();
        let entry = |i: usize, j: usize| columns.get(j).map_or(0.0, |column| column[i]);
        let mut products = Matrix::from_fn(self.parameters(), width, entry);
        for across in self.groupings.iter().filter(|g| g.levels.start < width) {
            for down in &self.groupings {
                for (i, value) in values.iter().enumerate() {
                    products[(down.positions[i], across.positions[i])] += value;
                }
            }
        }
        products
    }
}

impl Equations<'_> {
    /// `s² / v` for each parameter, or zero for a coefficient.
    pub fn precisions(&self) -> Vector {
        let mut precisions = Vector::zeros(self.tariff.parameters());
        for (grouping, v) in self.tariff.groupings.iter().zip(&self.variances) {
            (grouping.levels.clone()).for_each(|j| precisions[j] = self.scale(0).powi(2) / v);
        }
        precisions
    }

    /// `Σ value d d' ⊗ z z'` over the margins, plus `prior` times the precisions.
    pub fn blocks(&self, margins: &[Margin], values: &[f64], prior: f64) -> Blocks {
        let (tariff, gram) = (self.tariff, self.tariff.gram(margins, values));
        let rank = gram.nrows();
        let Some(last) = tariff.groupings.last() else {
            return Blocks {
                dense: gram,
                cross: Matrix::zeros(0, rank),
                diagonal: Vector::zeros(0),
            };
        };
        let (width, precisions) = (last.levels.start, self.precisions() * prior);
        let products = tariff.level_products(values, width);
        let entry = |i: usize, j: usize| match i.max(j) {
            row if row < rank => gram[(i, j)],
            row => products[(row, i.min(j))] + f64::from(i == j) * precisions[row],
        };
        Blocks {
            dense: Matrix::from_fn(width, width, entry),
            cross: products.get(width.., ..).to_owned(),
            diagonal: (tariff.level_totals(|i| values[i]) + &precisions)
                .get(width..)
                .to_owned(),
        }
    }

    /// The variance of each parameter's error, `s² A⁻¹`.
    pub fn errors(&self, at: &Vector) -> Vec<f64> {
        let diagonal = self.inverted(&self.slope(&self.point(at))).diagonal();
        diagonal.iter().map(|d| d * self.scale(0).powi(2)).collect()
    }

    /// Moves each variance towards `v = Σ u² / Σ (1 − V / v)`, and says whether none moved by more
    /// than this `share`.
    pub fn update_variances(&mut self, at: &Vector, share: f64) -> bool {
        if self.variances.is_empty() {
            return true;
        }
        let (errors, mut steady) = (self.errors(at), true);
        let earlier = std::mem::take(&mut self.earlier);
        self.level_df = 0.0;
        for (k, grouping) in self.tariff.groupings.iter().enumerate() {
            let v = self.variances[k];
            let credibility = |j: usize| (1.0 - errors[j] / v).max(0.0);
            self.level_df += grouping.levels.clone().map(credibility).sum::<f64>();
            let evidence = |j: usize| (at[j] / errors[j], credibility(j) / errors[j]);
            let levels: Vec<(f64, f64)> = grouping.levels.clone().map(evidence).collect();
            let step = matching_variance(&levels) - v;
            steady &= step.abs() < share * (v + 1e-4);
            // A few levels share much of their error, and the steps can then swing to and fro.
            let secant = |&(before, last): &(f64, f64)| (before - v) / (step - last);
            let swung = earlier.get(k).filter(|(_, last)| last * step < 0.0);
            self.variances[k] += step * swung.map_or(1.0, secant).clamp(0.01, 1.0);
            self.earlier.push((v, step));
        }
        steady
    }

    /// Solves for the parameters and the variances in turn.
    pub fn solve_with_variances(&mut self, at: Vector, control: &Control) -> Result<Root> {
        let mut root = self.solve(at, control.tolerance, control)?;
        for _ in 0..control.max_iterations {
            let used = self.variances.clone();
            if self.update_variances(&root.at, control.tolerance.sqrt()) {
                self.variances = used;
                return Ok(root);
            }
            root = self.solve(root.at, control.tolerance, control)?;
        }
        root.settled = false;
        Ok(root)
    }
}

/// Solves the variance's equation as if each level had just its own score and information, so
/// that `u = score / (information + 1 / v)`. Iterating the equation itself would crawl towards zero.
fn matching_variance(levels: &[(f64, f64)]) -> f64 {
    let excess = |v: f64| -> f64 {
        let each = |&(score, information): &(f64, f64)| {
            let shrunk = 1.0 + v * information;
            (score / shrunk).powi(2) - information / shrunk
        };
        levels.iter().map(each).sum()
    };
    let Range { mut start, mut end } = VARIANCES;
    for _ in 0..60 {
        let middle = (start * end).sqrt();
        *(if excess(middle) > 1e-9 {
            &mut start
        } else {
            &mut end
        }) = middle;
    }
    end
}
