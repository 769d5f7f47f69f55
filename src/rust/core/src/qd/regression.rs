//! A weighted linear regression `y = q'b + r` in orthonormal coordinates, with a row for each
//! residual of each class.

use faer::linalg::matmul::matmul;
use faer::{Accum, Par};

use crate::data::design::BLOCK;
use crate::numeric::linalg::{Matrix, Vector, eigen, ridged, solve};

pub struct Regression {
    /// The weighted mean of `q q'` over the rows is the identity.
    pub q: Matrix,
    pub y: Vector,
    pub weights: Vec<f64>,
    /// The standard deviation of each residual under multinomial sampling.
    pub spreads: Vec<f64>,
    /// Turns coefficients of `q` into those of the matrix it was made from.
    pub to_source: Matrix,
    /// Whether the weighted rows leave some coefficient undetermined.
    pub singular: bool,
}

/// `x' diag(weight) x`, in blocks that stay in the cache.
pub fn gram(x: &Matrix, weight: impl Fn(usize) -> f64) -> Matrix {
    let mut sum = Matrix::zeros(x.ncols(), x.ncols());
    let mut weighted = Matrix::zeros(BLOCK.min(x.nrows()), x.ncols());
    for first in (0..x.nrows()).step_by(BLOCK) {
        let rows = first..x.nrows().min(first + BLOCK);
        let weights: Vec<f64> = rows.clone().map(&weight).collect();
        for j in 0..x.ncols() {
            let pairs = x.col_as_slice(j)[rows.clone()].iter().zip(&weights);
            for (out, (x, weight)) in weighted.col_as_slice_mut(j).iter_mut().zip(pairs) {
                *out = x * weight;
            }
        }
        let (block, weighted) = (
            x.subrows(first, rows.len()),
            weighted.subrows(0, rows.len()),
        );
        matmul(
            &mut sum,
            Accum::Add,
            block.transpose(),
            weighted,
            1.0,
            Par::Seq,
        );
    }
    sum
}

impl Regression {
    pub fn new(x: Matrix, y: Vector, weights: Vec<f64>, spreads: Vec<f64>) -> Self {
        let total: f64 = weights.iter().sum();
        let (values, vectors) = eigen(&(gram(&x, |i| weights[i]) / total));
        let floor = 1e-13 * values[values.nrows() - 1];
        let scales: Vector = values
            .iter()
            .map(|value| value.max(floor).sqrt().recip())
            .collect();
        let to_source = vectors * scales.as_diagonal();
        Self {
            q: x * &to_source,
            y,
            weights,
            spreads,
            to_source,
            singular: values[0] <= floor,
        }
    }

    /// The regression of `y` on the same rows, each taken `times(row)` times.
    pub fn repeated(&self, y: Vector, times: impl Fn(usize) -> f64) -> Self {
        let weights = (0..self.rows())
            .map(|i| self.weights[i] * times(i))
            .collect();
        Self::new(self.q.clone(), y, weights, self.spreads.clone())
    }

    /// The regression with each residual divided by its category's scale. The
    /// rows run through the categories in turn.
    pub fn rescaled(&self, scales: &[f64]) -> Self {
        let factors = Vector::from_fn(self.rows(), |i| scales[i % scales.len()].recip());
        let (x, y) = (
            factors.as_diagonal() * &self.q,
            factors.as_diagonal() * &self.y,
        );
        Self::new(x, y, self.weights.clone(), self.spreads.clone()).made_from(self)
    }

    /// Refers the coefficients to the source of `parent`, whose `q` this was made from.
    pub fn made_from(self, parent: &Self) -> Self {
        Self {
            to_source: &parent.to_source * &self.to_source,
            ..self
        }
    }

    /// The coefficients that give this regression the fit that `other` has at `at`.
    pub fn translate(&self, other: &Self, at: &Vector) -> Vector {
        solve(&self.to_source, (&other.to_source * at).as_mat())
            .col(0)
            .to_owned()
    }

    pub fn rows(&self) -> usize {
        self.q.nrows()
    }

    /// The number of independent residuals.
    pub fn total(&self) -> f64 {
        self.weights.iter().sum()
    }

    pub fn df(&self) -> f64 {
        (self.total() - self.q.ncols() as f64).round()
    }

    pub fn residuals(&self, at: &Vector) -> Vector {
        &self.y - &self.q * at
    }

    /// `Σ weight f q q'`.
    pub fn gram(&self, f: impl Fn(usize) -> f64) -> Matrix {
        gram(&self.q, |i| self.weights[i] * f(i))
    }

    /// How many coefficients the rows that are `used` determine.
    pub fn rank(&self, used: impl Fn(usize) -> bool) -> usize {
        let (values, _) = eigen(&self.gram(|i| f64::from(used(i))));
        let floor = 1e-13 * self.total();
        values.iter().filter(|&&value| value > floor).count()
    }

    /// `Σ weight f q`.
    pub fn cross(&self, f: impl Fn(usize) -> f64) -> Vector {
        self.q.transpose() * Vector::from_fn(self.rows(), |i| self.weights[i] * f(i))
    }

    /// Least squares with further weights `f`. Where they leave a coefficient
    /// undetermined, as when a level has none, it stays as in `from`.
    pub fn least_squares(
        &self,
        from: &Vector,
        residuals: &Vector,
        f: impl Fn(usize) -> f64,
    ) -> Vector {
        let gram = ridged(&self.gram(&f), 1e-9);
        from + solve(&gram, self.cross(|i| f(i) * residuals[i]).as_mat()).col(0)
    }

    /// `q' A q` for each row.
    pub fn forms(&self, a: &Matrix) -> Vec<f64> {
        let half = &self.q * a;
        let mut forms = vec![0.0; self.rows()];
        for j in 0..half.ncols() {
            let pairs = half.col_as_slice(j).iter().zip(self.q.col_as_slice(j));
            (forms.iter_mut().zip(pairs)).for_each(|(form, (a, b))| *form += a * b);
        }
        forms
    }
}
