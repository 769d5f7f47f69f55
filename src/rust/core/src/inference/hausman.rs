//! Hausman's statistic `q' Var(q)⁻ q`, however `Var(q)` was estimated.

use faer::Side;

use crate::inference::report::ChiSquared;
use crate::numeric::linalg::{Matrix, Vector, pseudo_form, ridged};

/// The corrected minus the accepts-only coefficients, in working coordinates.
pub struct Contrast {
    pub difference: Vector,
    pub covariance: Matrix,
    /// The accepts-only covariance.
    pub metric: Matrix,
    /// The number of independent observations.
    pub units: f64,
}

/// The matrix that subtracts the last `p` of `len` parameters from the `p` before them.
pub fn difference(p: usize, len: usize) -> Matrix {
    Matrix::from_fn(p, len, |i, j| {
        f64::from(j == len - 2 * p + i) - f64::from(j == len - p + i)
    })
}

impl Contrast {
    /// The rank is taken in the metric of the accepts-only covariance, so units
    /// do not matter. There, an eigenvalue that is zero in the limit is of order
    /// `1 / N`, so a floor of order `1 / √N` estimates the rank consistently.
    pub fn test(&self) -> ChiSquared {
        let Ok(cholesky) = ridged(&self.metric, 1e-14).llt(Side::Lower) else {
            return ChiSquared {
                statistic: f64::NAN,
                df: 0,
            };
        };
        let whitened = |mut matrix: Matrix| {
            cholesky
                .L()
                .solve_lower_triangular_in_place(matrix.as_mut());
            matrix
        };
        let q = whitened(self.difference.as_mat().to_owned())
            .col(0)
            .to_owned();
        let v = whitened(whitened(self.covariance.clone()).transpose().to_owned());
        let floor = |largest: f64| (largest.min(1.0) / self.units.sqrt()).max(1e-12);
        let (statistic, df) = pseudo_form(&q, &v, floor);
        ChiSquared { statistic, df }
    }
}
