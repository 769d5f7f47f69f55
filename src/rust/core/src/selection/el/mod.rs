//! The empirical-likelihood reweighted logit of Bücker and Krämer (2011).
//!
//! Each accept gets the weight `1 / w(θ)`, with `θ` chosen so that the weighted accepts
//! reproduce the auxiliaries of all applicants: `Σ (r / w − 1) a = 0`, where `r` is 1 for an
//! accept. With more auxiliaries than parameters, the weights maximise the empirical likelihood
//! under that constraint. `β` then maximises the weighted likelihood of the accepts.
//!
//! ```
//! # use risklogit_core::selection::{el::{ElFit, ElModel}, model::Selection};
//! # use risklogit_core::data::applicants::{Applicants, Input};
//! # use risklogit_core::data::{design::Columns, sample::Weighting};
//! # use risklogit_core::estimator::Estimator;
//! # use risklogit_core::numeric::{linalg::Matrix, link::Link};
//! # use risklogit_core::Control;
//! // A table of counts. At x = 0 and at x = 1: events, non-events and rejects.
//! let outcome = [1.0, 0.0, f64::NAN, 1.0, 0.0, f64::NAN];
//! let x = [0.0, 0.0, 0.0, 1.0, 1.0, 1.0];
//! let data = Applicants::new(&Input {
//!     columns: Columns { outcome: &outcome, metric: vec![&x], ..Default::default() },
//!     weights: &[100.0, 800.0, 600.0, 300.0, 400.0, 800.0],
//!     weighting: Weighting::Frequency,
//!     link: Link::Logit,
//! });
//! let (sample, control) = (data.sample(), Control::default());
//! // Acceptance depends on the outcome alone, so x is the covariate left out.
//! let (both, intercept) = (Matrix::identity(2, 2), Matrix::identity(2, 1));
//! let selection = Selection::new(&data, &both, &intercept)?;
//! let fit = ElFit::fit(ElModel::new(&data, selection, &both, None)?, sample, &control)?;
//!
//! // The rejects are matched by 2 for each event and 1/2 for each non-event, at either x.
//! assert!((fit.effect() - 0.25_f64.ln()).abs() < 1e-8);
//! # Ok::<(), risklogit_core::Error>(())
//! ```

mod balance;
mod batch;
mod calibration;
mod covariance;
mod estimator;
mod report;
mod saddle;
#[cfg(test)]
mod tests;

pub use report::ElReport;

use std::sync::Arc;

use crate::data::applicants::Applicants;
use crate::data::sample::Sample;
use crate::inference::binary;
use crate::numeric::linalg::{Matrix, Vector};
use crate::numeric::newton::Solution;
use crate::selection::fit::SelectionFit;
use crate::selection::model::{Ending, Selection};
use crate::{Control, Error, Result, Role};

#[derive(Clone)]
pub struct ElModel {
    pub selection: Selection,
    /// The auxiliaries, led by the covariates of acceptance where they nest.
    auxiliaries: Matrix,
    /// The covariates of acceptance, then the auxiliaries that they leave out.
    moments: Matrix,
    /// Whether the auxiliaries span the covariates of acceptance.
    nested: bool,
    /// The known population mean, as a row of the basis.
    means: Option<Vector>,
}

/// The acceptance model that a sample gives.
#[derive(Clone)]
pub struct Acceptance {
    /// Its parameters are `θ`.
    pub solution: Solution,
    pub ending: Ending,
    /// `(δ, c)` of the saddle point; none where the model is exactly identified.
    multipliers: Option<Vector>,
}

#[derive(Clone)]
pub struct ElFit {
    pub model: Arc<ElModel>,
    pub acceptance: Acceptance,
    /// The reweighted and the conventional outcome model.
    pub outcome: Solution,
    pub accepts: Solution,
    /// For each row of accepts, how many applicants it stands for.
    pub inferred: Vec<f64>,
}

impl ElModel {
    /// `auxiliary` codes the auxiliaries, and `means` are their known means.
    pub fn new(
        data: &Applicants,
        selection: Selection,
        auxiliary: &Matrix,
        means: Option<&[f64]>,
    ) -> Result<Self> {
        let part = data.part(auxiliary, Role::Auxiliary)?;
        let moments = data.basis.union(&selection.covariates, &part);
        let nested = moments.ncols() == part.rank();
        let model = Self {
            means: means.map(|means| data.basis.row_with(&part, means)),

            auxiliaries: if nested { moments.clone() } else { part.map },
            selection,
            moments,
            nested,
        };
        let (parameters, moments) = (model.selection.parameters(), model.identified_rank(data));
        if moments < parameters {
            return Err(Error::UnderIdentified {
                parameters,
                moments,
            });
        }
        Ok(model)
    }

    /// The rank of `Σ a z'` over the accepts. It needs their weights: a table of counts lists each
    /// pattern with both outcomes, so its unweighted rows show no association with the outcome.
    fn identified_rank(&self, data: &Applicants) -> usize {
        let (z, accepts) = (self.selection.acceptance().map, data.sample().accepts);
        let cross = if accepts.weights.iter().all(|&w| w == accepts.weights[0]) {
            data.basis.first_cross(&self.auxiliaries, &z.to_owned())
        } else {
            self.auxiliaries.transpose() * accepts.design.gram(Some(accepts.weights)) * z
        };
        let squares = (cross.transpose() * &cross).self_adjoint_eigenvalues(faer::Side::Lower);
        let values = squares.unwrap_or_default();
        let floor = 1e-15 * values.last().unwrap_or(&0.0);
        values
            .iter()
            .filter(|&&value| value > floor)
            .count()
            .min(cross.nrows())
    }

    /// The model with this effect that calibrates on the covariates of
    /// acceptance alone, leaving the other auxiliaries to be tested.
    pub fn calibrated(&self, effect: f64) -> Result<Self> {
        if !self.nested && self.means.is_some() {
            return Err(Error::UnknownTotals);
        }
        Ok(Self {
            selection: self.selection.with_effect(Some(effect)),
            auxiliaries: self.selection.covariates.map.clone(),
            nested: true,
            ..self.clone()
        })
    }

    /// Whether the weights solve one square system.
    fn is_exact(&self) -> bool {
        self.nested && self.auxiliaries.ncols() == self.selection.parameters()
    }

    /// Solves for the acceptance model, from a similar one if given.
    fn accept(
        &self,
        sample: Sample,
        near: Option<&Acceptance>,
        control: &Control,
    ) -> Result<Acceptance> {
        let problem = Problem::new(self, sample, control);
        if self.is_exact() {
            problem.calibrate(near)
        } else {
            problem.saddle(near)
        }
    }

    /// The row weights times `1 / D`.
    fn inferred(&self, sample: Sample, acceptance: &Acceptance) -> Vec<f64> {
        let accepts = sample.accepts;
        let eta = self
            .selection
            .acceptance_predictor(accepts.design, &acceptance.solution.at);
        match &acceptance.multipliers {
            None => calibration::inferred(eta, accepts.weights),
            Some(multipliers) => saddle::inferred(self, accepts, eta, multipliers),
        }
    }
}

/// The weights problem of one sample.
struct Problem<'a> {
    model: &'a ElModel,
    sample: Sample<'a>,
    /// The rejects' totals of the basis columns.
    totals: Vector,
    control: &'a Control,
}

impl<'a> Problem<'a> {
    fn new(model: &'a ElModel, sample: Sample<'a>, control: &'a Control) -> Self {
        let totals = match &model.means {
            Some(means) => means * sample.total() - sample.accepts.totals(),
            None => sample.rejects.totals(),
        };
        Self {
            model,
            sample,
            totals,
            control,
        }
    }
}

impl ElFit {
    pub fn effect(&self) -> f64 {
        self.model.selection.effect_at(&self.theta())
    }

    pub fn ending(&self) -> Ending {
        match self.acceptance.ending {
            Ending::Finite if !(self.outcome.settled() && self.accepts.settled()) => {
                Ending::NotConverged
            }
            ending => ending,
        }
    }

    /// The event rate of all applicants.
    pub fn event_rate(&self, sample: Sample) -> f64 {
        binary::event_rate(sample.accepts.weighted(&self.inferred))
    }
}
