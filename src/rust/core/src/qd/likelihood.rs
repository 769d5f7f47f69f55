//! The multinomial maximum-likelihood fit that the robust one is set beside.

use super::classes::Classes;
use super::regression::gram;
use crate::linalg::{Matrix, Vector};
use crate::newton::{Evaluation, Goal, Newton, Solution};
use crate::{Control, Result};

impl Classes {
    /// The logarithm of each category's probability in each class.
    fn log_probabilities(&self, at: &Vector) -> Matrix {
        let (p, categories) = (self.x.ncols(), self.counts.ncols());
        let eta = &self.x * Matrix::from_fn(p, categories - 1, |j, l| at[l * p + j]);
        let mut logs = Matrix::from_fn(self.count(), categories, |i, l| {
            if l == 0 {
                0.0
            } else {
                eta[(i, l - 1)] + self.offset[i]
            }
        });
        for row in logs.row_iter_mut() {
            let top = row.as_ref().max().unwrap_or(0.0);
            let normaliser = top
                + row
                    .as_ref()
                    .iter()
                    .map(|eta| (eta - top).exp())
                    .sum::<f64>()
                    .ln();
            row.iter_mut().for_each(|eta| *eta -= normaliser);
        }
        logs
    }

    /// Minus the log-likelihood, with class `i` taken `times[i]` times.
    pub fn objective(&self, times: &[f64], at: &Vector, hessian: bool) -> Evaluation {
        let (n, p, others) = (self.count(), self.x.ncols(), self.counts.ncols() - 1);
        let logs = self.log_probabilities(at);
        let sizes: Vec<f64> = (0..n)
            .map(|i| times[i] * self.counts.row(i).sum())
            .collect();
        let chances = Matrix::from_fn(n, others, |i, l| logs[(i, l + 1)].exp());
        let excess =
            |i: usize, l: usize| sizes[i] * chances[(i, l)] - times[i] * self.counts[(i, l + 1)];
        let gradient = self.x.transpose() * Matrix::from_fn(n, others, excess);
        let information = || {
            let mut whole = Matrix::zeros(p * others, p * others);
            for (l, m) in (0..others).flat_map(|l| (0..=l).map(move |m| (l, m))) {
                let weight =
                    |i: usize| sizes[i] * chances[(i, l)] * (f64::from(l == m) - chances[(i, m)]);
                let block = gram(&self.x, weight);
                whole.submatrix_mut(l * p, m * p, p, p).copy_from(&block);
                whole.submatrix_mut(m * p, l * p, p, p).copy_from(&block);
            }
            whole
        };
        Evaluation {
            value: -(0..n)
                .map(|i| times[i] * (self.counts.row(i) * logs.row(i).transpose()))
                .sum::<f64>(),
            gradient: Vector::from_fn(p * others, |j| gradient[(j % p, j / p)]),
            jacobian: hessian.then(information),
        }
    }

    pub fn maximum_likelihood(
        &self,
        times: &[f64],
        start: Vector,
        control: &Control,
    ) -> Result<Solution> {
        Newton::new(control, Goal::Minimum, self.counts.sum()).solve(start.into(), |at, hessian| {
            self.objective(times, at, hessian)
        })
    }
}
