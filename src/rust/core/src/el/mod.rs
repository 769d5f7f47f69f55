//! The empirical-likelihood reweighted logit of Bücker and Krämer (2011).

mod balance;
mod calibration;
mod covariance;
mod inference;
mod report;
mod saddle;
#[cfg(test)]
mod tests;

pub use report::ElReport;

use crate::applicants::Applicants;
use crate::binary;
use crate::corrected::Corrected;
use crate::linalg::{Matrix, Vector, eigen};
use crate::newton::Solution;
use crate::sample::Sample;
use crate::selection::{Ending, Selection};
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
    pub model: ElModel,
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

    /// The rank of `Σ a z'` over the accepts. It needs their weights: a table of counts lists
    /// each pattern with both outcomes, so that its bare rows show no link between them.
    fn identified_rank(&self, data: &Applicants) -> usize {
        let (z, accepts) = (self.selection.acceptance().map, data.sample().accepts);
        let cross = if accepts.weights.iter().all(|&w| w == accepts.weights[0]) {
            data.basis.first_cross(&self.auxiliaries, &z.to_owned())
        } else {
            self.auxiliaries.transpose() * accepts.design.gram(Some(accepts.weights)) * z
        };
        let (values, _) = eigen(&(cross.transpose() * &cross));
        let floor = 1e-15 * values.max().unwrap_or(0.0);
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

    pub fn fit(self, sample: Sample, control: &Control) -> Result<ElFit> {
        let outcome = &self.selection.outcome;
        // A small sample's passes are not split among threads, so whole fits are.
        let (accepts, corrected) = rayon::join(
            || binary::fit_afresh(sample.accepts, outcome, control),
            || {
                let acceptance = self.accept(sample, None, control)?;
                let inferred = self.inferred(sample, &acceptance);
                let outcome =
                    binary::fit_afresh(sample.accepts.weighted(&inferred), outcome, control)?;
                Ok((acceptance, inferred, outcome))
            },
        );
        let ((acceptance, inferred, outcome), accepts) = (corrected?, accepts?);
        Ok(ElFit {
            model: self,
            acceptance,
            outcome,
            accepts,
            inferred,
        })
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
    /// Of the rejects, in the basis.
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
