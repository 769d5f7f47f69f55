//! The results of a bivariate probit, in the user's coordinates.

use super::ProbitFit;
use super::search::Mode;
use crate::data::sample::{Sample, Weighting};
use crate::inference::equations::Meat;
use crate::inference::report::{AcceptsOnly, Coefficients};
use crate::numeric::linalg::{Matrix, sandwich};
use crate::selection::model::Ending;
use crate::{Control, Result};

pub struct ProbitReport {
    pub outcome: Coefficients,
    pub covariates: Coefficients,
    pub rho: f64,
    pub accepts: AcceptsOnly,
    /// The covariance of `(β, γ)`, and of `ρ` if it is free.
    pub covariance: Option<Matrix>,
    pub ending: Ending,
    pub iterations: usize,
    pub event_rate: f64,
    pub loglik: f64,
    /// What a likelihood ratio for `ρ` is divided by under sampling weights; otherwise 1.
    pub design_effect: f64,
    pub excluded: bool,
    /// Rows of `ρ` and the log-likelihood: at the other modes, and where the profile was sampled.
    pub other_modes: Matrix,
    pub profile: Matrix,
}

fn heights(modes: &[Mode]) -> Matrix {
    Matrix::from_fn(modes.len(), 2, |i, j| {
        [modes[i].tau.tanh(), -modes[i].solution.value][j]
    })
}

impl ProbitFit {
    pub(super) fn reported(&self, sample: Sample, control: &Control) -> Result<ProbitReport> {
        let (
            model,
            Mode {
                solution,
                tau,
                ending,
            },
        ) = (&self.model, &self.mode);
        let (covariance, design_effect) = (*ending == Ending::Finite)
            .then(|| self.covariances(sample))
            .unzip();
        let counts = sample.rejects.weighting == Weighting::Frequency;
        let accepts = AcceptsOnly::new(sample, &model.outcome, &self.separate.accepts, control)?;
        let decisions = Coefficients::new(&model.covariates, &self.separate.decisions, 0);
        Ok(ProbitReport {
            outcome: Coefficients::new(&model.outcome, solution, 0)
                .started_from(&accepts.coefficients),
            covariates: Coefficients::new(&model.covariates, solution, model.outcome.rank())
                .started_from(&decisions),
            rho: model.rho.unwrap_or(tau.tanh()),
            accepts,
            covariance,
            ending: *ending,
            iterations: solution.iterations,
            event_rate: model.event_rate(sample, &solution.at, *tau),
            loglik: self.loglik(sample),
            design_effect: design_effect.unwrap_or(if counts { 1.0 } else { f64::NAN }),
            excluded: model.excluded,
            other_modes: heights(&self.other_modes),
            profile: heights(&self.profile),
        })
    }

    pub(super) fn loglik(&self, sample: Sample) -> f64 {
        let Mode { solution, tau, .. } = &self.mode;
        -self
            .model
            .objective(sample, &solution.at, *tau, false)
            .value
    }

    /// The inverse observed information, or under sampling weights a sandwich; and the design
    /// effect of the last parameter.
    pub(super) fn covariances(&self, sample: Sample) -> (Matrix, f64) {
        let (stack, delta) = (self.linearised(sample, false), self.delta());
        let inverse_information = sandwich(delta.as_ref(), stack.bread());
        if sample.rejects.weighting == Weighting::Frequency {
            return (inverse_information, 1.0);
        }
        let (covariance, last) = (stack.covariance(&delta, Meat::Plain), delta.nrows() - 1);
        let design_effect = covariance[(last, last)] / inverse_information[(last, last)];
        (covariance, design_effect)
    }
}
