//! The covariance of `β`, by the law of total variance: `E Var(β | δ) + Var β(δ)`.
//!
//! Given `δ`, the fit has two stages, whose equations are stacked in one sandwich:
//! `Σ_known (y − p) x = 0` for `α`, and `Σ_all (y* − π) x = 0` for `β`, where `y*` is the known
//! outcome or else `plogis(α'x − δ)`.

use super::GuardedFit;
use super::known::decode;
use super::weights::Scales;
use crate::data::sample::Sample;
use crate::inference::equations::{Equations, Index, Jet, Linearised, Meat, RowModel};
use crate::numeric::linalg::{Matrix, Vector, block_diagonal, concat};
use crate::numeric::link::{Link, logistic};
use crate::numeric::masses::Masses;
use crate::{Control, Result};

/// A row with a known outcome at this effect, with the predictors `(α'x, β'x)`.
struct KnownRow(f64, Scales);

impl RowModel<2> for KnownRow {
    #[inline(always)]
    fn row(&self, _: Link, eta: [f64; 2], code: f64) -> Jet<2> {
        let ((y, followed), Self(effect, scales)) = (decode(code), self);
        let first = Link::Logit.loglik(eta[0] - effect * followed, y);
        let second = Link::Logit.loglik(eta[1], y);
        let mix = |factors: [f64; 2]| factors[0] * (1.0 - followed) + factors[1] * followed;
        let (a, b) = (mix(scales.outcomes), mix(scales.population));
        Jet {
            value: 0.0,
            score: [-a * first.score, -b * second.score],
            slope: [[a * first.curvature, 0.0], [0.0, b * second.curvature]],
        }
    }
}

/// A reject whose outcome is inferred at this effect.
struct InferredRow(f64, Scales);

impl RowModel<2> for InferredRow {
    #[inline(always)]
    fn row(&self, _: Link, eta: [f64; 2], _: f64) -> Jet<2> {
        let ((label, rest), scale) = (logistic(eta[0] - self.0), self.1.population[1]);
        let second = Link::Logit.loglik(eta[1], label);
        Jet {
            value: 0.0,
            score: [0.0, -scale * second.score],
            slope: [
                [0.0, 0.0],
                [-scale * label * rest, scale * second.curvature],
            ],
        }
    }
}

/// In working coordinates.
pub struct Covariances {
    /// Of `(α, β)` given `δ`, averaged over the posterior.
    pub within: Matrix,
    /// Of `β(δ)` over the posterior.
    pub between: Matrix,
}

impl GuardedFit {
    pub(super) fn linearised<'a>(
        &'a self,
        sample: Sample<'a>,
        effect: f64,
        beta: &Vector,
    ) -> Box<dyn Linearised + 'a> {
        let (model, precision) = (&self.model, &self.first_stage.precision);
        let equations = Equations {
            models: (
                KnownRow(effect, model.scales),
                InferredRow(effect, model.scales),
            ),
            sample: Sample {
                accepts: model.coded(sample.accepts),
                ..sample
            },
            indices: [Index::outcome(&model.outcome.map); 2],
            at: concat(&[&self.first_stage.line().at(effect), beta]),
        };
        equations.linearised(Some(block_diagonal(&[precision, &(precision * 0.0)])))
    }

    pub(super) fn covariances(&self, sample: Sample, control: &Control) -> Result<Covariances> {
        let (masses, line, p) = (
            &self.first_stage.posterior.masses,
            self.first_stage.line(),
            self.outcome.at.nrows(),
        );
        // Over a narrow posterior `β(δ)` is linear, and two nodes give its variance exactly.
        let nodes = 2 + usize::from(masses.sd() > 0.25) + 2 * usize::from(masses.sd() > 0.6);
        let (mut within, mut betas) = (Matrix::zeros(2 * p, 2 * p), Vec::new());
        for (effect, mass) in masses.gauss(nodes).0 {
            let labels = line.labels(
                sample.rejects.design,
                &self.model.outcome.map,
                &Masses(vec![(effect, 1.0)]),
            );
            let beta = self
                .model
                .complete(sample, &labels, self.outcome.restart(), control)?
                .at;
            let stack = self.linearised(sample, effect, &beta);
            within += stack.covariance(&Matrix::identity(2 * p, 2 * p), Meat::Plain) * mass;
            betas.push((beta, mass));
        }
        let mean = (betas.iter()).fold(Vector::zeros(p), |sum, (beta, mass)| sum + beta * *mass);
        let root = Matrix::from_fn(p, betas.len(), |i, k| {
            (betas[k].0[i] - mean[i]) * betas[k].1.sqrt()
        });
        let between = &root * root.transpose();
        Ok(Covariances { within, between })
    }
}
