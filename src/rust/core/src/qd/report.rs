//! Covariances, weights and influence of a quadratic-distance fit.
//!
//! The covariance is `A⁻¹ B A⁻¹`, with `A = Σ E ψ' q q'`, and `B = Σ E ψ_j ψ_k q_j q_k'` over the
//! pairs of residuals within a class.

use rayon::prelude::*;

use super::multinomial::Multinomial;
use super::odd::Expansion;
use super::regression::Regression;
use super::scale::OUTLYING;
use super::{Credibility, QdFit};
use crate::inference::report::Coefficients;
use crate::numeric::linalg::{Matrix, Vector, inverse, sandwich, solve};
use crate::numeric::newton::Status;

pub struct QdReport {
    pub robust: Coefficients,
    pub covariance: Matrix,
    pub ml: Coefficients,
    pub ml_covariance: Matrix,
    /// One for each residual of a class.
    pub scale: Vec<f64>,
    /// The degrees of freedom of the scale; infinite where it was not estimated.
    pub df: f64,
    pub distance: f64,
    pub efficiency: f64,
    /// The positions of the functions that the mix left out to keep its sign.
    pub left_out: Vec<usize>,
    /// For each class: its most extreme residual in standard deviations times
    /// the scale, and the weight of that residual times the leverage weight.
    pub extremes: Vec<f64>,
    pub robustness: Vec<f64>,
    pub credibility: Option<Credibility>,
    pub converged: bool,
    pub iterations: usize,
}

/// Corollary 2.2's influence of each class on the user's coefficients, and the
/// curve that it is proportional to.
pub struct Influence {
    pub classes: Matrix,
    pub curve: Vec<f64>,
}

impl QdFit<'_> {
    pub(super) fn reported(&self) -> QdReport {
        let (classes, residuals) = (self.classes, self.residuals());
        let standardised = self.regression.standardised(&residuals);
        let extreme = |own: &[f64]| {
            own.iter().fold(
                0.0_f64,
                |most, &r| if r.abs() > most.abs() { r } else { most },
            )
        };
        let extremes: Vec<f64> = standardised
            .chunks(classes.residuals())
            .map(extreme)
            .collect();
        let expansions = self.expansions();
        let covariance = self.covariance(
            &self.regression,
            &self.inlier_shares(&standardised),
            &expansions,
        );
        let information = classes
            .multinomial_objective(&classes.times, &self.ml.at, true)
            .into_jacobian();
        QdReport {
            robust: self.coefficients(self.robust_to_user() * &self.at, Vec::new()),
            covariance: sandwich(self.robust_to_user().as_ref(), &covariance),
            ml: self.coefficients(&classes.to_user * &self.ml.at, self.drifting()),
            ml_covariance: sandwich(classes.to_user.as_ref(), &inverse(&information)),
            scale: self.scales.clone(),
            df: self.df,
            distance: self.combination.distance(&self.regression, &residuals),
            efficiency: self.efficiency(&expansions),
            left_out: self.combination.left_out.clone(),
            robustness: extremes
                .iter()
                .zip(&classes.leverage)
                .map(|(&r, w)| w * self.combination.weight(r))
                .collect(),
            extremes,
            credibility: None,
            converged: self.solution.settled() && self.ml.settled(),
            iterations: self.solution.iterations,
        }
    }

    /// Positions count through the user's columns, category after category.
    fn coefficients(&self, values: Vector, drifting: Vec<usize>) -> Coefficients {
        let kept: Vec<usize> = (0..values.nrows())
            .map(|j| self.classes.position(j))
            .collect();
        Coefficients {
            drifting: drifting.into_iter().map(|j| kept[j]).collect(),
            kept,
            values,
        }
    }

    /// The likelihood coefficients that head to infinity.
    fn drifting(&self) -> Vec<usize> {
        if self.ml.status != Status::Drifting {
            return Vec::new();
        }
        // A row's norm is the coefficient's standard error under equal information.
        let to_user = &self.classes.to_user;
        let change = to_user * &self.ml.step;
        let moves =
            |&j: &usize| change[j].abs() > 1e-3 * to_user.row(j).norm_l2() * self.ml.step.norm_l2();
        (0..change.nrows()).filter(moves).collect()
    }

    /// Each residual's share in the covariance. Outliers carry little information, whatever their
    /// leverage, so beyond three scales the share falls with the robustness weight.
    fn inlier_shares(&self, standardised: &[f64]) -> Vec<f64> {
        let edge = self.combination.weight(OUTLYING).max(1e-9);
        let share = |&r: &f64| (self.combination.weight(r) / edge).clamp(1e-4, 1.0);
        standardised.iter().map(share).collect()
    }

    /// The Hermite expansion of `ψ` for each residual, at its own standard deviation.
    fn expansions(&self) -> Vec<Expansion> {
        let unit = self.combination.expansion(1.0);
        let expand = |&spread: &f64| {
            if (spread - 1.0).abs() < 1e-6 {
                unit.clone()
            } else {
                self.combination.expansion(spread)
            }
        };
        self.regression.spreads.par_iter().map(expand).collect()
    }

    /// The variance of maximum likelihood over this estimator's, without outliers
    /// or overdispersion. Under the baseline transform or leverage weights it depends on the classes
    /// and differs among the coefficients, so their mean is taken.
    fn efficiency(&self, expansions: &[Expansion]) -> f64 {
        if self.classes.has_unit_variance() && !self.classes.has_far_classes() {
            return self.combination.efficiency;
        }
        let (clean, to_user) = (self.classes.regression(), &self.classes.to_user);
        let clean = self.classes.bounded(&clean).unwrap_or(clean);
        let covariance = self.covariance(&clean, &vec![1.0; clean.rows()], expansions);
        let robust = sandwich((to_user * &clean.to_source).as_ref(), &covariance);
        let ml = sandwich(
            to_user.as_ref(),
            &inverse(&self.classes.empirical_information()),
        );
        let ratios = (0..ml.nrows()).map(|j| ml[(j, j)] / robust[(j, j)]);
        ratios.sum::<f64>() / ml.nrows() as f64
    }

    /// Corollary 2.1's covariance, extended to the correlated residuals of a class.
    fn covariance(
        &self,
        regression: &Regression,
        inlier_shares: &[f64],
        expansions: &[Expansion],
    ) -> Matrix {
        let (classes, each) = (&self.classes, self.classes.residuals());
        // Row j holds the sum over its class of E ψ_j ψ_k times the weighted q_k.
        let mut partners = Matrix::zeros(regression.rows(), regression.q.ncols());
        for (i, first) in (0..regression.rows()).step_by(each).enumerate() {
            let class = classes.class(i);
            for (j, k) in
                (first..first + each).flat_map(|j| (first..first + each).map(move |k| (j, k)))
            {
                let correlation = class.covariance(j - first, k - first)
                    / (regression.spreads[j] * regression.spreads[k]);
                let share = |row: usize| regression.weights[row] * inlier_shares[row];
                let factor = share(j) * share(k) / classes.times[i]
                    * expansions[j].covariance(&expansions[k], correlation);
                let mut partner = partners.row_mut(j);
                partner += regression.q.row(k) * factor;
            }
        }
        let bread = inverse(&regression.gram(|i| inlier_shares[i].powi(2) * expansions[i].slope));
        sandwich(bread.as_ref(), &(regression.q.transpose() * partners))
    }

    /// The influence of each class, at its own residuals or with all of them set to `residual`
    /// standard deviations; and the influence curve at `points`.
    pub fn influence_at(&self, residual: Option<f64>, points: &[f64]) -> Influence {
        let (regression, each) = (&self.regression, self.classes.residuals());
        let residuals = self.residuals();
        let at = |row: usize| residual.map_or(residuals[row], |r| r * regression.spreads[row]);
        let scores: Vec<f64> = (0..regression.rows())
            .map(|row| regression.weights[row] * self.combination.psi(at(row)))
            .collect();
        // The mean slope of ψ is one only for residuals of unit variance.
        let (expansions, unit) = (self.expansions(), self.combination.expansion(1.0));
        let slopes = regression.gram(|row| expansions[row].slope / unit.slope);
        let working = Matrix::from_fn(self.classes.count(), regression.q.ncols(), |i, j| {
            (i * each..(i + 1) * each)
                .map(|row| scores[row] * regression.q[(row, j)])
                .sum::<f64>()
        });
        Influence {
            classes: working * solve(&slopes, self.robust_to_user().transpose()),
            curve: points.iter().map(|&r| self.combination.psi(r)).collect(),
        }
    }
}
