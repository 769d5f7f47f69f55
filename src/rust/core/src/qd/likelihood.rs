//! The multinomial fit that the robust one is set beside, which maximises `Σ n_ij log π_ij`.

use super::classes::Classes;
use super::regression::gram;
use crate::numeric::linalg::{Matrix, Vector, solve};
use crate::numeric::newton::{Evaluation, Goal, Newton, Solution};
use crate::{Control, Result};

/// A class and a category.
pub type Cell = (usize, usize);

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
        Evaluation {
            value: -(0..n)
                .map(|i| times[i] * (self.counts.row(i) * logs.row(i).transpose()))
                .sum::<f64>(),
            gradient: Vector::from_fn(p * others, |j| gradient[(j % p, j / p)]),
            jacobian: hessian.then(|| self.information(&sizes, &chances)),
        }
    }

    /// Of classes of these sizes, with these chances of all but the baseline.
    fn information(&self, sizes: &[f64], chances: &Matrix) -> Matrix {
        let (p, others) = (self.x.ncols(), chances.ncols());
        let mut whole = Matrix::zeros(p * others, p * others);
        for (l, m) in (0..others).flat_map(|l| (0..=l).map(move |m| (l, m))) {
            let weight =
                |i: usize| sizes[i] * chances[(i, l)] * (f64::from(l == m) - chances[(i, m)]);
            let block = gram(&self.x, weight);
            whole.submatrix_mut(l * p, m * p, p, p).copy_from(&block);
            whole.submatrix_mut(m * p, l * p, p, p).copy_from(&block);
        }
        whole
    }

    /// The information if each class's own shares were its probabilities, as the
    /// covariance of its residuals takes them to be.
    pub fn empirical_information(&self) -> Matrix {
        let mut chances = Matrix::zeros(self.count(), self.counts.ncols() - 1);
        let mut sizes = Vec::new();
        for i in 0..self.count() {
            let class = self.class(i);
            let total: f64 = class.shares.iter().sum();
            sizes.push(self.times[i] * class.size * total);
            for (l, share) in class.shares[1..].iter().enumerate() {
                chances[(i, l)] = share / total;
            }
        }
        self.information(&sizes, &chances)
    }

    /// The empty cells, as class and category, of the classes that occur.
    fn empty_cells(&self, times: &[f64]) -> Vec<Cell> {
        (0..self.count())
            .flat_map(|i| (0..self.counts.ncols()).map(move |l| (i, l)))
            .filter(|&cell| times[cell.0] > 0.0 && self.counts[cell] == 0.0)
            .collect()
    }

    /// Those of the empty `cells` whose probability is heading to zero. At a
    /// finite maximum a further Newton step moves nothing, whereas under
    /// separation each step lowers such a logarithm by about one.
    fn vanishing(&self, times: &[f64], at: &Vector, mut cells: Vec<Cell>) -> Vec<Cell> {
        if cells.is_empty() {
            return cells;
        }
        let here = self.objective(times, at, true);
        let gradient = here.gradient.clone();
        let next = at - solve(&here.into_jacobian(), gradient.as_mat()).col(0);
        let change = self.log_probabilities(&next) - self.log_probabilities(at);
        cells.retain(|&cell| change[cell] < -0.3);
        cells
    }

    /// The empty cells that the maximum at `at` has not separated. Under
    /// separation, some may be too far gone to steer a step.
    pub fn unseparated(&self, at: &Vector) -> Vec<Cell> {
        let mut cells = self.empty_cells(&self.times);
        let gone = self.vanishing(&self.times, at, cells.clone());
        if !gone.is_empty() {
            let logs = self.log_probabilities(at);
            let expected = |cell: Cell| logs[cell].exp() * self.counts.row(cell.0).sum();
            cells.retain(|cell| gone.binary_search(cell).is_err() && expected(*cell) > 1e-6);
        }
        cells
    }

    /// Whether the maximum at `at` of a resample separates any of the `cells`.
    pub fn separates(&self, times: &[f64], at: &Vector, cells: &[Cell]) -> bool {
        let drawn = cells.iter().filter(|cell| times[cell.0] > 0.0);
        !self
            .vanishing(times, at, drawn.copied().collect())
            .is_empty()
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
