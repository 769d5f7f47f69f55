//! Standardisation: from the user's columns to orthonormal coordinates.
//!
//! A model matrix `X = U C` is factorised as `Q R` with `Q'Q / N = I`. Solvers work on the
//! *working* coefficients `R β`, so that their tolerances are free of units and their systems as
//! well conditioned as the data allow.

use std::sync::Arc;

use rayon::prelude::*;

use crate::data::design::{Columns, Design, Layout, METRIC, ONES, Scaling};
use crate::numeric::linalg::{Matrix, OrderedCholesky, OrderedQr, Vector, unit};
use crate::numeric::simd::sum;

/// A column with a smaller relative residual is aliased, as in `glm()`.
const ALIASED: f64 = 1e-11;
/// A squared residual below this has lost too many digits in a cross product.
const ILL_CONDITIONED: f64 = 1e-6;
/// A squared relative residual below this is rounding error.
const DEPENDENT: f64 = 1e-11;

/// A model matrix in orthonormal coordinates.
#[derive(Clone)]
pub struct Part {
    /// The basis times this has orthogonal columns of mean square one.
    pub map: Matrix,
    /// Turns working coefficients into those of the user's kept columns.
    pub to_user: Matrix,
    /// The user's columns that are not aliased.
    pub kept: Vec<usize>,
    /// The coefficients that come closest to a constant of one.
    pub constant: Vector,
    /// The standard deviation of each kept column; for a constant, its size.
    spreads: Vec<f64>,
}

impl Part {
    pub fn rank(&self) -> usize {
        self.kept.len()
    }

    /// The working coefficients, from the user's of all columns.
    pub fn working(&self, coefficients: &[f64]) -> Vector {
        let mut working: Vector = self.kept.iter().map(|&j| coefficients[j]).collect();
        self.to_user
            .solve_upper_triangular_in_place(working.as_mat_mut());
        working
    }

    /// The covariance of the user's kept columns, from the mean cross product of the basis.
    pub fn column_covariance(&self, gram: &Matrix) -> Matrix {
        let mut columns = Matrix::identity(self.rank(), self.rank());
        self.to_user
            .solve_upper_triangular_in_place(columns.as_mut());
        let (means, columns) = (gram.col(ONES), &self.map * columns);
        columns.transpose() * (gram - means * means.transpose()) * &columns
    }

    /// The user's columns that a change of the working coefficients moves by
    /// more than `share` of the most moved one.
    pub fn moved_by(&self, change: &Vector, share: f64) -> Vec<usize> {
        let change = &self.to_user * change;
        let size = |j: usize| change[j].abs() * self.spreads[j];
        let floor = share * (0..self.rank()).map(size).fold(0.0, f64::max);
        let moved = (0..self.rank()).filter(|&j| size(j) > floor);
        moved.map(|j| self.kept[j]).collect()
    }
}

/// The well-conditioned basis that the designs of one fit share.
pub struct Basis {
    /// The user's columns (ones, metric, levels) in terms of the basis.
    columns: Matrix,
    /// The Cholesky factor of the mean cross product over all rows.
    cholesky: OrderedCholesky,
    /// The mean cross product of each design.
    grams: Vec<Matrix>,
}

impl Basis {
    /// Builds one design for each set of rows.
    pub fn new<const N: usize>(source: &Columns, rows: [&[u32]; N]) -> (Self, [Design; N]) {
        let levels: Vec<usize> = source.factors.iter().map(|factor| factor.1).collect();
        let layout = Arc::new(Layout::new(source.metric.len(), &levels, rows[0].len()));
        let scales: Vec<Scaling> = source.metric.par_iter().map(|x| scaling(x)).collect();
        let mut designs = rows.map(|rows| Design::new(Arc::clone(&layout), source, &scales, rows));
        let mut basis = Self::factorise(unscale(&layout, &scales), &designs);
        // The residuals of one round may depend on each other, as powers do.
        for _ in 0..4 {
            if !basis.replace_ill_conditioned(&mut designs) {
                break;
            }
            basis = Self::factorise(basis.columns, &designs);
        }
        (basis, designs)
    }

    fn factorise(columns: Matrix, designs: &[Design]) -> Self {
        let layout = designs[0].layout();
        let rows: usize = designs.iter().map(Design::len).sum();
        let grams: Vec<Matrix> = (designs.par_iter())
            .map(|design| design.gram(None) / rows as f64)
            .collect();
        let gram = grams[1..].iter().fold(grams[0].clone(), |a, b| a + b);
        // Metric columns come last, as only they can be replaced by residuals.
        let order: Vec<usize> = (ONES..=ONES)
            .chain(layout.dense..layout.width)
            .chain(METRIC..layout.dense)
            .collect();
        let cholesky = OrderedCholesky::new(&gram, &order, |j| {
            let metric = (METRIC..layout.dense).contains(&j);
            gram[(j, j)] * if metric { ILL_CONDITIONED } else { DEPENDENT }
        });
        Self {
            columns,
            cholesky,
            grams,
        }
    }

    /// Replaces each nearly dependent metric column by its residual, computed
    /// row by row. Returns whether there was any.
    fn replace_ill_conditioned(&mut self, designs: &mut [Design]) -> bool {
        let lost: Vec<usize> = (METRIC..designs[0].layout().dense)
            .filter(|j| !self.cholesky.kept.contains(j))
            .filter(|&j| self.grams.iter().any(|gram| gram[(j, j)] > 0.0))
            .collect();
        for &j in &lost {
            let factor = self.cholesky.factor.subcols(j, 1);
            let fit = self.cholesky.back_solve(factor).col(0).to_owned();
            let residual = unit(fit.nrows(), j) - &fit;
            let spread = root_mean_square(designs, &residual);
            let exact = spread < ALIASED * fit.norm_l1().max(1.0);
            let (spread, factor) = if exact {
                (0.0, 0.0)
            } else {
                (spread, spread.recip())
            };
            for design in designs.iter_mut() {
                design.replace_column(j, &(&residual * factor));
            }
            let old = self.columns.row(j).to_owned();
            self.columns += (fit + unit(residual.nrows(), j) * (spread - 1.0)) * old;
        }
        !lost.is_empty()
    }

    /// The orthonormal form of the model matrix whose columns are the user's
    /// columns times `coding`.
    pub fn part(&self, coding: &Matrix) -> Part {
        let whitened = &self.cholesky.factor * (&self.columns * coding);
        let qr = OrderedQr::new(whitened.as_ref(), ALIASED);
        let spread = |&j: &usize| {
            // The first whitened coordinate is the mean.
            let (spread, size) = (
                whitened.col(j).get(1..).norm_l2(),
                whitened.col(j).norm_l2(),
            );
            if spread > ALIASED * size {
                spread
            } else {
                size
            }
        };
        Part {
            spreads: qr.kept.iter().map(spread).collect(),
            map: self.cholesky.back_solve(qr.q.as_ref()),
            to_user: qr.inverse_r,
            kept: qr.kept,
            constant: qr.q.transpose() * self.cholesky.factor.col(ONES),
        }
    }

    /// A map whose first columns are those of `first`, and whose others add
    /// what `second` spans beyond them.
    pub fn union(&self, first: &Part, second: &Part) -> Matrix {
        let both = faer::concat![[first.map, second.map]];
        let qr = OrderedQr::new((&self.cholesky.factor * both).as_ref(), 1e-5);
        self.cholesky.back_solve(qr.q.as_ref())
    }

    /// The mean cross product of two maps over the rows of the first design.
    pub fn first_cross(&self, left: &Matrix, right: &Matrix) -> Matrix {
        left.transpose() * &self.grams[0] * right
    }

    /// The mean cross product of two maps over all rows.
    pub fn mean_cross(&self, left: &Matrix, right: &Matrix) -> Matrix {
        (&self.cholesky.factor * left).transpose() * (&self.cholesky.factor * right)
    }

    /// The weighted mean of `u u'` over the rows of the two `designs`. It takes no pass over a
    /// design whose weights are all equal.
    pub fn weighted_gram(&self, weights: &[&[f64]; 2], designs: [&Design; 2]) -> Matrix {
        let rows = (designs[0].len() + designs[1].len()) as f64;
        let gram = |k: usize| match weights[k].first() {
            Some(first) if weights[k].iter().all(|weight| weight == first) => {
                &self.grams[k] * (first * rows)
            }
            _ => designs[k].gram(Some(weights[k])),
        };
        (gram(0) + gram(1)) / (sum(weights[0]) + sum(weights[1]))
    }

    /// The first of the user's columns that is aliased in the first design alone.
    pub fn lost_in_first(&self, part: &Part) -> Option<usize> {
        let gram = self.first_cross(&part.map, &part.map);
        let order: Vec<usize> = (0..part.rank()).collect();
        let kept = OrderedCholesky::new(&gram, &order, |_| DEPENDENT).kept;
        let lost = order.into_iter().find(|j| kept.get(*j) != Some(j));
        lost.map(|j| part.kept[j])
    }

    /// A row of the basis at which the user's columns of `part` equal `values`.
    pub fn row_with(&self, part: &Part, values: &[f64]) -> Vector {
        let kept: Vector = part.kept.iter().map(|&j| values[j]).collect();
        let factor = &self.cholesky.factor;
        factor.transpose() * (factor * (&part.map * (part.to_user.transpose() * kept)))
    }
}

fn scaling(x: &[f64]) -> Scaling {
    // Measured from the first value, a constant column comes out exactly constant.
    let n = x.len() as f64;
    let (mut shifts, mut largest) = (0.0, 0.0_f64);
    let mut buffer = [0.0; 512];
    for chunk in x.chunks(buffer.len()) {
        let buffer = &mut buffer[..chunk.len()];
        (buffer.iter_mut().zip(chunk)).for_each(|(out, value)| *out = (value - x[0]).abs());
        largest = largest.max(sum(buffer));
        (buffer.iter_mut().zip(chunk)).for_each(|(out, value)| *out = value - x[0]);
        shifts += sum(buffer) / n;
    }
    let centre = x[0] + shifts;
    if largest < f64::MIN_POSITIVE {
        return Scaling {
            centre,
            spread: 1.0,
        };
    }
    // Dividing first keeps the squares of huge and tiny numbers in range.
    let factor = largest.recip();
    let mut squares = 0.0;
    for chunk in x.chunks(buffer.len()) {
        let buffer = &mut buffer[..chunk.len()];
        (buffer.iter_mut().zip(chunk)).for_each(|(out, x)| *out = ((x - centre) * factor).powi(2));
        squares += sum(buffer);
    }
    Scaling {
        centre,
        spread: largest * (squares / n).sqrt(),
    }
}

/// The user's columns in terms of the scaled ones, which also hold the outcome.
fn unscale(layout: &Layout, scales: &[Scaling]) -> Matrix {
    let position = |column: usize| {
        if column == 0 {
            ONES
        } else {
            column + METRIC - 1
        }
    };
    let mut columns = Matrix::from_fn(layout.width, layout.width - 1, |i, j| {
        f64::from(i == position(j))
    });
    for (j, scale) in (1..).zip(scales) {
        columns[(ONES, j)] = scale.centre;
        columns[(position(j), j)] = scale.spread;
    }
    columns
}

fn root_mean_square(designs: &[Design], coefficients: &Vector) -> f64 {
    let rows: usize = designs.iter().map(Design::len).sum();
    let values = designs
        .iter()
        .flat_map(|design| design.predict(coefficients, false));
    (values.map(|value| value * value).sum::<f64>() / rows as f64).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::linalg::vector;
    use crate::testing::{Table, assert_close};

    fn working_columns(table: &Table) -> (Part, Matrix) {
        let rows: Vec<u32> = (0..table.outcome.len() as u32).collect();
        let (basis, [design]) = Basis::new(&table.columns(), [&rows]);
        let width = design.layout().width - 1;
        let part = basis.part(&Matrix::identity(width, width));
        let mut columns = Matrix::zeros(rows.len(), part.rank());
        for (mut column, map) in columns.col_iter_mut().zip(part.map.col_iter()) {
            column.copy_from(vector(&design.predict(&map.to_owned(), false)));
        }
        (part, columns)
    }

    #[test]
    fn working_columns_are_orthonormal_even_for_a_far_off_square() {
        let mut table = Table::new(900, 2, &[3], 1);
        table.metric[0]
            .iter_mut()
            .for_each(|x| *x = 10.0 * *x + 1e6);
        table.metric[1] = table.metric[0].iter().map(|x| x * x).collect();
        let (part, columns) = working_columns(&table);
        assert_eq!(part.kept, [0, 1, 2, 3, 4]);
        let gram = columns.transpose() * &columns / 900.0;
        assert_close(gram.as_ref(), Matrix::identity(5, 5).as_ref(), 1e-9);
    }

    #[test]
    fn constant_and_collinear_columns_are_aliased() {
        let mut table = Table::new(900, 4, &[3], 1);
        table.metric[1].fill(0.1);
        table.metric[3] = (0..900)
            .map(|i| table.metric[0][i] - 3.0 * table.metric[2][i])
            .collect();
        assert_eq!(working_columns(&table).0.kept, [0, 1, 3, 5, 6]);
    }
}
