//! The results of a guarded fit, and what the interval of the rejects' event rate needs.
//!
//! Given `δ`, the rejects with unknown outcomes have `Σ v q` events in expectation. The variance of
//! that count is `d' Var(α) d`, with `d = Σ v q (1 − q) x`, plus its binomial variance.

use super::GuardedFit;
use super::weights::scaled;
use crate::data::sample::{Sample, Stratum};
use crate::inference::instrument::Leak;
use crate::inference::report::{AcceptsOnly, ChiSquared, Coefficients};
use crate::numeric::linalg::{Matrix, Vector, inner, sandwich};
use crate::numeric::masses::Masses;
use crate::numeric::simd::dot;
use crate::{Control, Result};

/// The rejects' log odds of an event are nearly linear in `δ`, so few knots are needed.
const KNOT_SPACING: f64 = 0.75;
const MOST_KNOTS: f64 = 40.0;
/// A wide prior spreads the knots. Wider gaps than this are divided, wherever they matter.
const WIDEST_GAP: f64 = 1.3;
/// Beyond an effect of this size, every reject's probability is as good as 0 or 1.
const SATURATED: f64 = 45.0;

pub struct GuardedReport {
    pub outcome: Coefficients,
    pub accepts: AcceptsOnly,
    /// The whole covariance of `β`, and the part of it that is due to `δ`.
    pub covariance: Matrix,
    pub between: Matrix,
    pub converged: bool,
    pub iterations: usize,
    /// The posterior mean of `δ`, and its posterior with and without the instrument.
    pub effect: f64,
    pub posterior: Masses,
    pub uninstrumented: Masses,
    /// A short quadrature rule that integrates a reject's probability over the posterior.
    pub rule: Masses,
    pub sound: f64,
    pub leak: Option<Leak>,
    pub separated: bool,
    pub vague: Vec<usize>,
    pub slope_test: Option<ChiSquared>,
    /// `α` at `effect`, its slope in `δ`, and its covariance given `δ`.
    pub alpha: Vector,
    pub alpha_slope: Vector,
    pub alpha_covariance: Matrix,
    /// A row for each knot: the effect, the mean and variance of the number of events, and the
    /// binomial part of that variance.
    pub knots: Matrix,
    pub imputed: Vec<f64>,
}

impl GuardedFit {
    /// Effects that include the posterior mean, and cover the posterior and the prior.
    fn knots(&self) -> Vec<f64> {
        let (masses, prior) = (&self.first_stage.posterior.masses, self.model.prior);
        let first = masses.0[0].0.min(prior.mean - 4.0 * prior.sd);
        let last = masses.0[masses.0.len() - 1]
            .0
            .max(prior.mean + 4.0 * prior.sd);
        let (centre, step) = (masses.mean(), KNOT_SPACING.max((last - first) / MOST_KNOTS));
        let count = |distance: f64| (distance / step - 1e-6).ceil() as i32;
        let parts = (step / WIDEST_GAP).ceil().min(1e4) as i32;
        let effect = |i: i32| centre + step * f64::from(i) / f64::from(parts);
        (-count(centre - first) * parts..=count(last - centre) * parts)
            .filter(|&i| i % parts == 0 || effect(i).abs() < SATURATED)
            .map(effect)
            .collect()
    }

    fn events(&self, rejects: Stratum, effect: f64, covariance: &Matrix) -> [f64; 4] {
        let (map, point) = (&self.model.outcome.map, Masses(vec![(effect, 1.0)]));
        let mut values = self.first_stage.line().labels(rejects.design, map, &point);
        let (mean, mut noise) = (dot(&values, rejects.weights), 0.0);
        for (row, (q, &weight)) in values.iter_mut().zip(rejects.weights).enumerate() {
            *q *= (1.0 - *q) * weight;
            noise += *q * weight / rejects.repeats(row);
        }
        let slopes = map.transpose() * rejects.design.totals(&values);
        [
            effect,
            mean,
            noise + inner(&slopes, &(covariance * &slopes)),
            noise,
        ]
    }

    fn slope_test(&self, sample: Sample, control: &Control) -> Option<ChiSquared> {
        let (model, first_stage) = (&self.model, &self.first_stage);
        model.codes.first()?;
        let weights = scaled(
            sample.accepts,
            &model.codes,
            [0.0, model.scales.outcomes[1]],
        );
        let (followed, wider) = (
            model.coded(sample.accepts.weighted(&weights)),
            &model.acceptance.part,
        );
        model.with_known(sample, &first_stage.precision, control, |known| {
            known.slope_test(
                followed,
                wider,
                first_stage.line().centre,
                &first_stage.central.at,
            )
        })
    }
}

impl GuardedReport {
    pub(super) fn new(fit: GuardedFit, sample: Sample, control: &Control) -> Result<Self> {
        let (part, p) = (&fit.model.outcome, fit.model.outcome.rank());
        let weights = scaled(sample.accepts, &fit.model.codes, [1.0, 0.0]);
        let alone = Sample {
            accepts: sample.accepts.weighted(&weights),
            ..sample
        };
        let (covariances, (accepts, slope_test)) = rayon::join(
            || fit.covariances(sample, control),
            || {
                (
                    AcceptsOnly::new(alone, part, &fit.accepts, control),
                    fit.slope_test(sample, control),
                )
            },
        );
        let (covariances, accepts) = (covariances?, accepts?);
        let (of_alpha, _, _, of_beta) = covariances.within.split_at(p, p);
        let (of_alpha, knots) = (of_alpha.to_owned(), fit.knots());
        let events: Vec<_> = (knots
            .iter()
            .map(|&at| fit.events(sample.rejects, at, &of_alpha)))
        .collect();
        let (user, first_stage) = (
            |v: &Matrix| sandwich(part.to_user.as_ref(), v),
            fit.first_stage,
        );
        Ok(Self {
            outcome: Coefficients::new(part, &fit.outcome, 0).started_from(&Coefficients::new(
                part,
                &first_stage.central,
                0,
            )),
            accepts,
            covariance: user(&(of_beta + &covariances.between)),
            between: user(&covariances.between),
            converged: first_stage.posterior.settled
                && fit.outcome.settled()
                && fit.accepts.settled(),
            iterations: fit.outcome.iterations,
            effect: first_stage.posterior.masses.mean(),
            posterior: first_stage.posterior.masses,
            uninstrumented: first_stage.posterior.uninstrumented,
            rule: first_stage.rule,
            sound: first_stage.posterior.sound,
            leak: first_stage.leak,
            separated: first_stage.separated,
            vague: first_stage.vague,
            slope_test,
            alpha: &part.to_user * first_stage.posterior.alpha,
            alpha_slope: &part.to_user * first_stage.posterior.slope,
            alpha_covariance: user(&of_alpha),
            knots: Matrix::from_fn(knots.len(), 4, |i, j| events[i][j]),
            imputed: fit.labels,
        })
    }
}
