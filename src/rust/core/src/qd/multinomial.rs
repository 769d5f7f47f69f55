//! The multinomial log-likelihood `Σ n_ij log π_ij` of counts by class, for both kinds of residual.
//!
//! The coefficients run category after category, and the baseline category has none.

use crate::numeric::linalg::{Matrix, Vector};
use crate::numeric::newton::Evaluation;

/// Counts by class, with a model matrix `x` that may be dense or coded.
pub trait Multinomial {
    /// The counts, with a row for each class and a column for each category, the baseline first.
    fn table(&self) -> &Matrix;

    /// For each category but the baseline, the predictor of each class.
    fn predictors(&self, at: &Vector, offset: bool) -> Vec<Vec<f64>>;

    /// `Σ value x` over the classes.
    fn totals(&self, values: &[f64]) -> Vector;

    /// `Σ weight x x'` over the classes.
    fn weighted_gram(&self, weights: &[f64]) -> Matrix;

    /// `Σ score ⊗ x`, from the scores of each predictor.
    fn cross(&self, scores: &[Vec<f64>]) -> Vector {
        let parts: Vec<Vector> = scores.iter().map(|own| self.totals(own)).collect();
        parts.iter().flat_map(|part| part.iter().copied()).collect()
    }

    /// `Σ M ⊗ x x'`, where `entry(i, l, m)` is an element of the symmetric `M` of class `i`.
    fn blocks(&self, entry: impl Fn(usize, usize, usize) -> f64) -> Matrix {
        let (classes, others) = (self.table().nrows(), self.table().ncols() - 1);
        let mut whole = Matrix::new();
        for (l, m) in (0..others).flat_map(|l| (0..=l).map(move |m| (l, m))) {
            let weights: Vec<f64> = (0..classes).map(|i| entry(i, l, m)).collect();
            let block = self.weighted_gram(&weights);
            let p = block.nrows();
            whole.resize_with(p * others, p * others, |_, _| 0.0);
            whole.submatrix_mut(l * p, m * p, p, p).copy_from(&block);
            whole.submatrix_mut(m * p, l * p, p, p).copy_from(&block);
        }
        whole
    }

    /// The probability of each cell, and its logarithm, which stays finite if that underflows.
    fn probabilities(&self, at: &Vector) -> (Matrix, Matrix) {
        let ((classes, categories), eta) = (self.table().shape(), self.predictors(at, true));
        let predictor = |i: usize, j: usize| if j == 0 { 0.0 } else { eta[j - 1][i] };
        let top: Vec<f64> = (0..classes)
            .map(|i| eta.iter().map(|eta| eta[i]).fold(0.0, f64::max))
            .collect();
        let mut logs = Matrix::from_fn(classes, categories, |i, j| predictor(i, j) - top[i]);
        let mut probabilities = Matrix::from_fn(classes, categories, |i, j| logs[(i, j)].exp());
        for (row, logs) in probabilities.row_iter_mut().zip(logs.row_iter_mut()) {
            let total: f64 = row.as_ref().iter().sum();
            let normaliser = total.ln();
            row.iter_mut().for_each(|p| *p /= total);
            logs.iter_mut().for_each(|log| *log -= normaliser);
        }
        (probabilities, logs)
    }

    /// Fisher's information of classes with these `sizes` and these probabilities `p`.
    fn multinomial_information(&self, sizes: &[f64], p: &Matrix) -> Matrix {
        // Summing the other categories keeps the digits of `1 − p` when `p` is near one.
        let rest = |i: usize, j: usize| -> f64 {
            (0..p.ncols()).filter(|&k| k != j).map(|k| p[(i, k)]).sum()
        };
        self.blocks(|i, l, m| {
            let second = if l == m {
                rest(i, l + 1)
            } else {
                -p[(i, m + 1)]
            };
            sizes[i] * p[(i, l + 1)] * second
        })
    }

    /// Minus the log-likelihood, with class `i` taken `times[i]` times.
    fn multinomial_objective(&self, times: &[f64], at: &Vector, hessian: bool) -> Evaluation {
        let (counts, (p, logs)) = (self.table(), self.probabilities(at));
        let (classes, categories) = (0..counts.nrows(), 0..counts.ncols());
        let size = |i: usize| times[i] * counts.row(i).iter().sum::<f64>();
        let sizes: Vec<f64> = classes.clone().map(size).collect();
        let loglik = |i: usize| {
            let terms = categories.clone().map(|j| counts[(i, j)] * logs[(i, j)]);
            times[i] * terms.sum::<f64>()
        };
        let excess = |i: usize, j: usize| sizes[i] * p[(i, j)] - times[i] * counts[(i, j)];
        let scores: Vec<Vec<f64>> = (1..counts.ncols())
            .map(|j| classes.clone().map(|i| excess(i, j)).collect())
            .collect();
        Evaluation {
            value: -classes.map(loglik).sum::<f64>(),
            gradient: self.cross(&scores),
            jacobian: hessian.then(|| self.multinomial_information(&sizes, &p)),
        }
    }
}
