//! The results of a completed sample. The rejects' event rate is `Σ v y* / Σ v` over the rejects,
//! or under reweighting the event rate of the weight that was added to the accepts.

use super::{AugmentedFit, Round};
use crate::data::design::{ONES, OUTCOME};
use crate::data::sample::Sample;
use crate::inference::equations::Meat;
use crate::inference::overlap::Overlap;
use crate::inference::report::{AcceptsOnly, Coefficients};
use crate::numeric::linalg::Matrix;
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

impl AugmentedReport {
    pub(super) fn new(whole: AugmentedFit, sample: Sample, control: &Control) -> Result<Self> {
        let covariance = (whole.linearised(sample))
            .map(|(stack, contrast)| stack.covariance(&contrast, Meat::Plain));
        let AugmentedFit {
            model,
            accepts,
            completed: fit,
        } = whole;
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
        Ok(Self {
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
