//! The results of a joint fit. By Bayes's rule a reject is an event with the odds
//! `p (1 − w(1, z)) / ((1 − p) (1 − w(0, z)))`, which gives the event rate of all applicants.

use super::JointFit;
use crate::data::design::OUTCOME;
use crate::data::sample::{Sample, Weighting};
use crate::inference::equations::Meat;
use crate::inference::overlap::Overlap;
use crate::inference::report::{AcceptsOnly, Coefficients};
use crate::numeric::linalg::{Matrix, sandwich};
use crate::numeric::simd::{dot, exp};
use crate::selection::fit::SelectionFit;
use crate::selection::likelihood::posterior;
use crate::selection::model::{Ending, Report};
use crate::{Control, Result};

pub struct JointReport {
    pub common: Report,
    pub loglik: f64,
    /// What a likelihood ratio for the effect is divided by under sampling
    /// weights (Rao and Scott's correction); otherwise 1.
    pub design_effect: f64,
    /// The effect and the log-likelihood at each other local maximum.
    pub other_effects: Vec<f64>,
    pub other_logliks: Vec<f64>,
    pub instrumented: bool,
}

impl JointFit {
    pub(super) fn reported(&self, sample: Sample, control: &Control) -> Result<JointReport> {
        let (selection, theta) = (self.selection(), self.theta());
        let (covariance, design_effect) = (self.ending == Ending::Finite)
            .then(|| self.covariances(sample))
            .unzip();
        let unknown = if sample.rejects.weighting != Weighting::Frequency {
            f64::NAN
        } else {
            1.0
        };
        let inferred = self.inferred(sample);
        let remote = selection.remote_rejects(sample.rejects, &self.beta(), &theta);
        let accepts = AcceptsOnly::new(sample, &selection.outcome, self.accepts(), control)?;
        let decisions = Coefficients::new(&selection.covariates, &self.ignorable.decisions, 0);
        Ok(JointReport {
            loglik: -self.objective(sample),
            design_effect: design_effect.unwrap_or(unknown),
            other_effects: self.other_modes.iter().map(|mode| mode.0).collect(),
            other_logliks: self.other_modes.iter().map(|mode| -mode.1).collect(),
            instrumented: self.model.instrumented,
            common: Report {
                outcome: Coefficients::new(&selection.outcome, &self.solution, theta.nrows())
                    .started_from(&accepts.coefficients),
                covariates: Coefficients::new(&selection.covariates, &self.solution, 0)
                    .started_from(&decisions),
                effect: self.effect(),
                accepts,
                covariance,
                ending: self.ending,
                iterations: self.solution.iterations,
                acceptance_rate: sample.accepts.total / sample.total(),
                event_rate: self.event_rate(sample),
                overlap: Overlap::new(sample, &inferred, remote),
                inferred,
            },
        })
    }

    /// The covariance of the user's `(β, θ)`, which is the inverse observed
    /// information or under sampling weights a sandwich; and the design effect.
    pub(super) fn covariances(&self, sample: Sample) -> (Matrix, f64) {
        let (stack, contrast) = self.own_equations(sample);
        let inverse_information = sandwich(contrast.as_ref(), stack.bread());
        if sample.rejects.weighting == Weighting::Frequency {
            return (inverse_information, 1.0);
        }
        let (covariance, last) = (
            stack.covariance(&contrast, Meat::Plain),
            contrast.nrows() - 1,
        );
        let design_effect = covariance[(last, last)] / inverse_information[(last, last)];
        (covariance, design_effect)
    }

    /// The accepts' events and the rejects' expected ones, as a share of all.
    pub(super) fn event_rate(&self, sample: Sample) -> f64 {
        let (rejects, effect) = (sample.rejects, self.effect());
        let gamma = self
            .selection()
            .acceptance_predictor(rejects.design, &self.theta());
        let mut chances = rejects
            .design
            .predict(&(&self.selection().outcome.map * self.beta()), true);
        for (eta, gamma) in chances.iter_mut().zip(gamma) {
            *eta = posterior(rejects.link, [gamma, effect, *eta]);
        }
        (sample.accepts.totals()[OUTCOME] + dot(&chances, rejects.weights)) / sample.total()
    }

    /// One plus the odds of rejection, which are scaled to add up to the rejects.
    fn inferred(&self, sample: Sample) -> Vec<f64> {
        let weights = sample.accepts.weights;
        let mut odds = self
            .selection()
            .acceptance_predictor(sample.accepts.design, &self.theta());
        odds.iter_mut().for_each(|eta| *eta = exp(-*eta));
        let scale = sample.rejects.total / dot(&odds, weights);
        odds.into_iter()
            .zip(weights)
            .map(|(odds, weight)| weight * (1.0 + scale * odds))
            .collect()
    }
}
