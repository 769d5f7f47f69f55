//! The first stage, which estimates `α` and `δ` from the known outcomes and the decisions.

use super::known::Known;
use super::posterior::{Nodes, Posterior};
use super::weights::Reweighted;
use super::{GuardedModel, Line};
use crate::data::sample::{Sample, Stratum};
use crate::inference::instrument::{Decisions, Leak};
use crate::numeric::linalg::{Matrix, eigen, inverse, sandwich};
use crate::numeric::masses::Masses;
use crate::numeric::newton::Solution;
use crate::{Control, Result};

/// If the mean variance of the rejects' log odds exceeds this, `α` gets its weak prior.
const VAGUE: f64 = 1.0;
/// The prior standard deviation of each slope, per standard deviation of its column. The slopes are
/// independent under this prior, so one that the data do not determine stays near zero.
const WEAK: f64 = 0.5;

pub struct FirstStage {
    pub posterior: Posterior,
    /// A short quadrature rule that integrates a reject's probability over the posterior.
    pub rule: Masses,
    /// The fit of `α` at the posterior mean of `δ`.
    pub central: Solution,
    /// The precision of the weak prior on `α`, and the columns that made it necessary, if any did.
    pub precision: Matrix,
    pub vague: Vec<usize>,
    /// Whether a hard cutoff separates some rejects from all accepts.
    pub separated: bool,
    pub leak: Option<Leak>,
}

/// The columns that contribute most, if the log odds of the `rejects` are poorly determined.
fn vague_columns(known: Known, effect: f64, fit: &Solution, rejects: Stratum) -> Vec<usize> {
    let covariance = inverse(&known.objective(effect, &fit.at, true).into_jacobian());
    let gram = sandwich(
        known.part.map.transpose(),
        &rejects.design.gram(Some(rejects.weights)),
    );
    let total: f64 = (&covariance * gram).diagonal().column_vector().sum();
    if total <= VAGUE * rejects.total {
        return Vec::new();
    }
    let (_, directions) = eigen(&covariance);
    known
        .part
        .moved_by(&directions.col(fit.at.nrows() - 1).to_owned(), 0.5)
}

impl FirstStage {
    pub fn new(
        model: &GuardedModel,
        sample: Sample,
        accepts: &Solution,
        control: &Control,
    ) -> Result<Self> {
        let (part, effect) = (&model.outcome, model.prior.mean);
        let mut precision = Matrix::zeros(part.rank(), part.rank());
        let (mut start, vague) = model.with_known(sample, &precision, control, |known| {
            // Followed-up rejects may make finite a coefficient that is infinite among the accepts.
            let near = if accepts.undetermined() == 0 {
                accepts.at.clone()
            } else {
                &part.constant * 0.0
            };
            let fit = known.fit(effect, near.into())?;
            let vague = vague_columns(known, effect, &fit, sample.rejects);
            Ok((fit, vague))
        })?;
        if !vague.is_empty() {
            let variances = part
                .column_covariance(&model.gram)
                .diagonal()
                .column_vector()
                / WEAK.powi(2);
            precision = part.to_user.transpose() * variances.as_diagonal() * &part.to_user;
        }
        model.with_known(sample, &precision, control, |known| {
            if !vague.is_empty() {
                start = known.fit(effect, (&part.constant * 0.0).into())?;
            }
            Self::from_start(model, sample, known, start, vague)
        })
    }

    fn from_start(
        model: &GuardedModel,
        sample: Sample,
        known: Known,
        mut start: Solution,
        vague: Vec<usize>,
    ) -> Result<Self> {
        let followed = (!model.codes.is_empty()).then_some(known);
        let mut rough = model.prior;
        if followed.is_some() && rough.sd > 0.0 {
            rough = known.laplace(model.prior, &start.at)?;
            start = known.fit(rough.mean, start.restart())?;
        }
        let weights = Reweighted::new(sample, &model.codes, model.scales.decisions);
        let mut decided = weights.of(sample);
        decided.accepts = model.coded(decided.accepts);
        let decisions = Decisions {
            model: &model.acceptance,
            outcome: &model.outcome,
            sample: decided,
            gram: &model.gram,
            control: known.control,
        };
        let ignorable = decisions.ignorable()?;
        let instrument = (model.acceptance.is_instrumented() && !ignorable.separated)
            .then(|| decisions.instrument(&ignorable, &start.at));
        let evidence = instrument.as_ref().map(|it| (&decisions, it, &ignorable));
        let posterior = Nodes::new(followed, evidence, &start).posterior(model.prior, rough)?;
        Ok(Self {
            central: known.fit(
                posterior.masses.mean(),
                start.restart_at(posterior.alpha.clone()),
            )?,
            rule: posterior.masses.piecewise(4.0, 5),
            precision: known.precision.clone(),
            separated: ignorable.separated,
            leak: instrument.and_then(|instrument| instrument.leak(&ignorable)),
            posterior,
            vague,
        })
    }

    pub(super) fn line(&self) -> Line<'_> {
        Line {
            alpha: self.posterior.alpha.clone(),
            slope: &self.posterior.slope,
            centre: self.posterior.masses.mean(),
        }
    }
}
