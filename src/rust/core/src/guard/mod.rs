//! The guarded logit: reject inference by the posterior of the outcome effect `δ`.
//!
//! Accepts follow `logit p = α'x`, and rejects `α'x − δ`. The posterior of `δ` combines a prior,
//! followed-up rejects and an instrument that may be invalid. Each reject then gets its known
//! outcome, or else its posterior mean probability, and one logit of all applicants gives `β`.
//!
//! Followed-up rejects are stored in the stratum of the accepts, since their outcomes are known.
//!
//! ```
//! # use risklogit_core::data::applicants::{Applicants, Input};
//! # use risklogit_core::data::{design::Columns, sample::Weighting};
//! # use risklogit_core::guard::{GuardedFit, GuardedModel, Normal, Settings};
//! # use risklogit_core::numeric::{linalg::Matrix, link::Link};
//! # use risklogit_core::{Control, estimator::Estimator};
//! // Accepts with odds of 1 to 8, followed-up rejects with 1 to 2, and the other rejects.
//! let data = Applicants::new(&Input {
//!     columns: Columns { outcome: &[1.0, 0.0, 1.0, 0.0, f64::NAN], ..Default::default() },
//!     weights: &[1e4, 8e4, 1e4, 2e4, 5e4],
//!     weighting: Weighting::Frequency,
//!     link: Link::Logit,
//! });
//! let (constant, control) = (Matrix::identity(1, 1), Control::default());
//! let settings = Settings {
//!     prior: Normal { mean: 0.0, sd: 1.0 },
//!     followed: &[0.0, 0.0, 1.0, 1.0],
//!     instrument: Vec::new(),
//!     reject_rate: None,
//! };
//! let model = GuardedModel::new(&data, &constant, &constant, settings);
//! let report = GuardedFit::fit(model, data.sample(), &control)?.report(data.sample(), &control)?;
//! assert!((report.effect - 0.25_f64.ln()).abs() < 1e-3);
//! # Ok::<(), risklogit_core::Error>(())
//! ```

mod covariance;
mod first_stage;
mod known;
mod posterior;
mod report;
#[cfg(test)]
mod tests;
mod weights;

pub use known::Normal;
pub use report::GuardedReport;

use crate::data::applicants::Applicants;
use crate::data::basis::Part;
use crate::data::design::{BLOCK, Design, Predictor};
use crate::data::sample::{Sample, Stratum};
use crate::estimator::{Estimate, Estimator};
use crate::inference::binary;
use crate::inference::instrument::{Acceptance, FOLLOWED};
use crate::numeric::linalg::{Matrix, Vector, block_diagonal, concat};
use crate::numeric::link::logistic;
use crate::numeric::masses::Masses;
use crate::numeric::newton::{Solution, Start};
use crate::numeric::simd::vectorised;
use crate::resample::engine::Stream;
use crate::{Control, Result};
use first_stage::FirstStage;
use known::Known;
use weights::{Reweighted, Scales, scaled};

pub struct Settings<'a> {
    pub prior: Normal,
    /// For each known outcome, 1 if it is a reject's. Empty if none is.
    pub followed: &'a [f64],
    /// Columns of the coding of acceptance.
    pub instrument: Vec<usize>,
    /// The share of all applicants to which the rejects' weights are scaled.
    pub reject_rate: Option<f64>,
}

pub struct GuardedModel {
    outcome: Part,
    acceptance: Acceptance,
    prior: Normal,
    /// The known outcomes, plus [`FOLLOWED`] for rejects. Empty if none was followed up.
    codes: Vec<f64>,
    scales: Scales,
    /// The mean cross product of the basis over all applicants.
    gram: Matrix,
}

impl GuardedModel {
    /// `acceptance` codes a constant and every column of `outcome`. The known outcomes need not
    /// span those columns, since the weak prior on `α` covers what they do not determine.
    pub fn new(
        data: &Applicants,
        outcome: &Matrix,
        acceptance: &Matrix,
        settings: Settings,
    ) -> Self {
        let (sample, outcome) = (data.sample(), data.basis.part(outcome));
        let outcomes = sample.accepts.design.outcome().into_iter();
        let codes: Vec<f64> = (outcomes
            .zip(settings.followed)
            .map(|(y, f)| y + FOLLOWED * f))
        .collect();
        let scales = Scales::new(sample, &codes, settings.reject_rate);
        let Reweighted([known, others]) = Reweighted::new(sample, &codes, scales.decisions);
        Self {
            acceptance: Acceptance::new(data, &outcome, acceptance, &settings.instrument),
            gram: (data.basis).weighted_gram(
                &[&known, &others],
                [sample.accepts.design, sample.rejects.design],
            ),
            prior: settings.prior,
            outcome,
            codes,
            scales,
        }
    }

    /// The known outcomes with their codes, by which row models recognise the followed-up rejects.
    fn coded<'a>(&'a self, known: Stratum<'a>) -> Stratum<'a> {
        let outcome = (!self.codes.is_empty()).then_some(&self.codes[..]);
        Stratum { outcome, ..known }
    }

    /// Runs `work` on the likelihood of the known outcomes.
    fn with_known<T>(
        &self,
        sample: Sample,
        precision: &Matrix,
        control: &Control,
        work: impl FnOnce(Known) -> T,
    ) -> T {
        let weights = scaled(sample.accepts, &self.codes, self.scales.outcomes);
        let (rows, part) = (self.coded(sample.accepts.weighted(&weights)), &self.outcome);
        work(Known {
            rows,
            part,
            precision,
            control,
        })
    }

    /// The logit of all applicants, with these `labels` for the unknown outcomes.
    fn complete(
        &self,
        sample: Sample,
        labels: &[f64],
        start: Start,
        control: &Control,
    ) -> Result<Solution> {
        let weights = Reweighted::new(sample, &self.codes, self.scales.population);
        let Sample {
            accepts,
            mut rejects,
        } = weights.of(sample);
        rejects.outcome = Some(labels);
        binary::fit(&[accepts, rejects], &self.outcome.map, start, control)
    }
}

/// The rejects' log odds as a function of `δ`: `x'(α + slope (δ − centre)) − δ`.
struct Line<'a> {
    alpha: Vector,
    slope: &'a Vector,
    centre: f64,
}

impl Line<'_> {
    fn at(&self, effect: f64) -> Vector {
        &self.alpha + self.slope * (effect - self.centre)
    }

    /// Each row's probability of the event, averaged over the effects of a `rule`.
    fn labels(&self, design: &Design, map: &Matrix, rule: &Masses) -> Vec<f64> {
        let level = Predictor::new(design.layout(), &(map * &self.alpha), true);
        let slope = Predictor::new(design.layout(), &(map * self.slope), false);
        design.map(|block, out| {
            let (mut levels, mut slopes) = ([0.0; BLOCK], [0.0; BLOCK]);
            level.apply(block, &mut levels);
            slope.apply(block, &mut slopes);
            for &(effect, mass) in &rule.0 {
                vectorised(
                    #[inline(always)]
                    || {
                        for ((out, level), slope) in out.iter_mut().zip(&levels).zip(&slopes) {
                            *out +=
                                mass * logistic(level + slope * (effect - self.centre) - effect).0;
                        }
                    },
                );
            }
        })
    }
}

pub struct GuardedFit {
    model: GuardedModel,
    accepts: Solution,
    first_stage: FirstStage,
    /// The posterior mean probability of each reject whose outcome is unknown.
    labels: Vec<f64>,
    outcome: Solution,
}

impl GuardedFit {
    /// The coefficients that the second stage would have with other `labels`.
    pub fn relabelled(&self, sample: Sample, labels: &[f64], control: &Control) -> Result<Vector> {
        let fit = (self.model).complete(sample, labels, self.outcome.restart(), control)?;
        Ok(&self.model.outcome.to_user * fit.at)
    }
}

impl Estimator<Sample<'_>> for GuardedFit {
    type Model = GuardedModel;
    type Report = GuardedReport;

    fn fit(model: GuardedModel, sample: Sample, control: &Control) -> Result<Self> {
        let weights = scaled(sample.accepts, &model.codes, [1.0, 0.0]);
        let accepts =
            binary::fit_afresh(sample.accepts.weighted(&weights), &model.outcome, control)?;
        let first_stage = FirstStage::new(&model, sample, &accepts, control)?;
        let line = first_stage.line();
        let labels = line.labels(sample.rejects.design, &model.outcome.map, &first_stage.rule);
        let outcome = model.complete(sample, &labels, line.alpha.into(), control)?;
        Ok(Self {
            model,
            accepts,
            first_stage,
            labels,
            outcome,
        })
    }

    fn estimate(&self) -> Estimate {
        Estimate::new(
            concat(&[&self.outcome.at, &self.accepts.at]),
            &[&self.accepts],
        )
    }

    fn to_user(&self) -> Matrix {
        block_diagonal(&[&self.model.outcome.to_user; 2])
    }

    /// The posterior of `δ` is held fixed. Resampling the data cannot reflect the uncertainty in
    /// the prior, so the variance that is due to `δ` is added to that of the replicates instead.
    fn refit(
        &self,
        sample: Sample,
        weights: &[f64],
        _: &mut Stream,
        control: &Control,
    ) -> Result<Estimate> {
        let (
            Self {
                model, first_stage, ..
            },
            sample,
        ) = (self, sample.weighted(weights)?);
        let (map, mut line) = (&model.outcome.map, first_stage.line());
        let own = scaled(sample.accepts, &model.codes, [1.0, 0.0]);
        let accepts = binary::fit(
            &[sample.accepts.weighted(&own)],
            map,
            self.accepts.restart(),
            control,
        )?;
        let known = model.with_known(sample, &first_stage.precision, control, |known| {
            known.fit(line.centre, first_stage.central.restart())
        })?;
        line.alpha += &known.at - &first_stage.central.at;
        let labels = line.labels(sample.rejects.design, map, &first_stage.rule);
        let outcome = model.complete(sample, &labels, self.outcome.restart(), control)?;
        let mut estimate = Estimate::new(concat(&[&outcome.at, &accepts.at]), &[&accepts]);
        estimate.settled &= known.settled() && outcome.settled();
        Ok(estimate)
    }

    fn influence(&self, sample: Sample) -> Option<Matrix> {
        let stack = self.linearised(sample, self.first_stage.line().centre, &self.outcome.at);
        let to_user = &self.model.outcome.to_user;
        Some(stack.influence(&faer::concat![[to_user * 0.0, to_user]]))
    }

    fn report(self, sample: Sample, control: &Control) -> Result<GuardedReport> {
        GuardedReport::new(self, sample, control)
    }
}
