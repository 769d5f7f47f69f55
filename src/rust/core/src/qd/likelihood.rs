//! Maximum likelihood, with which the fit to logit residuals is compared, and its separation.

use super::classes::Classes;
use super::multinomial::Multinomial;
use super::regression::gram;
use crate::numeric::linalg::{Matrix, Vector, solve};
use crate::numeric::newton::{Goal, Newton, Solution};
use crate::{Control, Result};

/// A class and a category.
pub type Cell = (usize, usize);

impl Multinomial for Classes {
    fn table(&self) -> &Matrix {
        &self.counts
    }

    fn predictors(&self, at: &Vector, offset: bool) -> Vec<Vec<f64>> {
        let p = self.x.ncols();
        let own = |l: usize| {
            let eta = &self.x * at.subrows(l * p, p);
            let pairs = eta.iter().zip(&self.offset);
            pairs
                .map(|(eta, shift)| eta + f64::from(offset) * shift)
                .collect()
        };
        (0..self.counts.ncols() - 1).map(own).collect()
    }

    fn totals(&self, values: &[f64]) -> Vector {
        self.x.transpose() * faer::ColRef::from_slice(values)
    }

    fn weighted_gram(&self, weights: &[f64]) -> Matrix {
        gram(&self.x, |i| weights[i])
    }
}

impl Classes {
    /// The information if each class's own shares were its probabilities, as the
    /// covariance of its residuals takes them to be.
    pub fn empirical_information(&self) -> Matrix {
        let mut shares = Matrix::zeros(self.count(), self.counts.ncols());
        let mut sizes = Vec::new();
        for i in 0..self.count() {
            let class = self.class(i);
            let total: f64 = class.shares.iter().sum();
            sizes.push(self.times[i] * class.size * total);
            for (l, share) in class.shares.iter().enumerate() {
                shares[(i, l)] = share / total;
            }
        }
        self.multinomial_information(&sizes, &shares)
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
        let here = self.multinomial_objective(times, at, true);
        let gradient = here.gradient.clone();
        let next = at - solve(&here.into_jacobian(), gradient.as_mat()).col(0);
        let change = self.probabilities(&next).1 - self.probabilities(at).1;
        cells.retain(|&cell| change[cell] < -0.3);
        cells
    }

    /// The empty cells that the maximum at `at` has not separated. Under separation, some
    /// probabilities may already be too small to affect a Newton step, so those count as separated.
    pub fn unseparated(&self, at: &Vector) -> Vec<Cell> {
        let mut cells = self.empty_cells(&self.times);
        let gone = self.vanishing(&self.times, at, cells.clone());
        if !gone.is_empty() {
            let (p, _) = self.probabilities(at);
            let expected = |cell: Cell| p[cell] * self.counts.row(cell.0).sum();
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
            self.multinomial_objective(times, at, hessian)
        })
    }
}
