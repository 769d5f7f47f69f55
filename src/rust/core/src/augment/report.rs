//! Everything that a fitted object keeps.

use super::{AugmentedFit, Round};
use crate::design::{ONES, OUTCOME};
use crate::equations::Meat;
use crate::estimate::{AcceptsOnly, Coefficients};
use crate::linalg::Matrix;
use crate::sample::Sample;
use crate::selection::Overlap;
use crate::{Control, Result};

pub struct AugmentedReport {
    pub outcome: Coefficients,
    pub accepts: AcceptsOnly,
    /// The sandwich of both stages, where there is one.
    pub covariance: Option<Matrix>,
    pub converged: bool,
    pub iterations: usize,
    pub imputed: Vec<f64>,
    pub inferred: Vec<f64>,
    /// What the rejects' weights were multiplied by.
    pub reject_scale: f64,
    /// NaN where the method says nothing about the rejects.
    pub reject_event_rate: f64,
    pub overlap: Option<Overlap>,
    pub empty_bands: Vec<usize>,
    pub pure_bands: Vec<usize>,
    pub trace: Vec<Round>,
}

impl AugmentedFit {
    pub fn report(self, sample: Sample, control: &Control) -> Result<AugmentedReport> {
        let covariance = (self.linearised(sample))
            .map(|(stack, contrast)| stack.covariance(&contrast, Meat::Plain));
        let Self {
            model,
            accepts,
            completed: fit,
        } = self;
        let (reweighted, reject_scale) = (!fit.inferred.is_empty(), model.reject_scale(sample));
        let reject_event_rate = if reweighted {
            let added = sample.accepts.weighted(&fit.inferred).totals() - sample.accepts.totals();
            added[OUTCOME] / added[ONES]
        } else if fit.imputed.is_empty() {
            f64::NAN
        } else {
            fit.reject_event_rate(sample)
        };
        let [empty_bands, pure_bands] = fit.irregular;
        let conventional = AcceptsOnly::new(sample, &model.outcome, &accepts, control)?;
        Ok(AugmentedReport {
            outcome: Coefficients::new(&model.outcome, &fit.solution, 0)
                .started_from(&conventional.coefficients),
            accepts: conventional,
            converged: fit.solution.settled() && accepts.settled(),
            iterations: if fit.trace.is_empty() {
                fit.solution.iterations
            } else {
                fit.trace.len()
            },
            overlap: reweighted.then(|| Overlap::new(sample, &fit.inferred, f64::NAN)),
            imputed: fit.imputed,
            inferred: fit.inferred,
            trace: fit.trace,
            covariance,
            reject_scale,
            reject_event_rate,
            empty_bands,
            pure_bands,
        })
    }
}
