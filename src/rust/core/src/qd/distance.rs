//! Minimising the quadratic distance `d = Σ_ab Q_ab h_a' H h_b`.
//!
//! The minimum solves `(∂Z/∂β)' (I ⊗ Q) Z = 0`. As in the paper's equation (26),
//! the derivative is replaced by its expectation, which leaves
//! `Σ x̃ S₀' Q h(r) = 0`. For one function that is the exact minimum, `d = 0`. For
//! several it has the same limit law, and is far more efficient with few classes,
//! where the sample derivative of `sign` is mostly noise.

use super::odd::Combination;
use super::regression::Regression;
use crate::numeric::linalg::{Matrix, Vector};
use crate::numeric::newton::{Evaluation, Goal, Newton, Solution};
use crate::{Control, Result};

impl Combination {
    /// `d` at these residuals.
    pub fn distance(&self, regression: &Regression, residuals: &Vector) -> f64 {
        let h = |i: usize, a: usize| regression.weights[i] * self.functions[a].at(residuals[i])[1];
        let moments =
            regression.q.transpose() * Matrix::from_fn(regression.rows(), self.functions.len(), h);
        (moments * self.whitener.transpose()).squared_norm_l2() / regression.total()
    }

    /// `Σ ρ(r)`. Its minima are the roots that fit the data. A redescending function also has
    /// spurious roots far from the data.
    pub fn loss(&self, regression: &Regression, at: &Vector, hessian: bool) -> Evaluation {
        let rows: Vec<_> = regression
            .residuals(at)
            .iter()
            .map(|&r| self.at(r))
            .collect();
        Evaluation {
            value: rows
                .iter()
                .zip(&regression.weights)
                .map(|(row, weight)| weight * row[0])
                .sum(),
            gradient: -regression.cross(|i| rows[i][1]),
            // Without the 1e-8, a level whose classes are all outliers would have no curvature.
            jacobian: hessian.then(|| regression.gram(|i| rows[i][2] + 1e-8)),
        }
    }

    /// The minimum that is reached from the origin of the regression.
    pub fn minimise(&self, regression: &Regression, control: &Control) -> Result<Solution> {
        // Reweighted least squares takes short steps, which stay near this local minimum.
        let start = (0..4).fold(Vector::zeros(regression.q.ncols()), |at, _| {
            let residuals = regression.residuals(&at);
            let weights: Vec<f64> = residuals.iter().map(|&r| self.weight(r)).collect();
            regression.least_squares(&at, &residuals, |i| weights[i])
        });
        Newton::new(control, Goal::Minimum, regression.total())
            .solve(start.into(), |at, hessian| {
                self.loss(regression, at, hessian)
            })
    }
}
