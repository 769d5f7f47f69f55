//! The two stages of a smooth method as stacked equations, so that the covariance of `β` includes
//! the sampling error of the first stage.
//!
//! For fuzzy augmentation they are `Σ_accepts (y − p) x = 0` and `Σ_all (y* − π) x = 0`, with
//! `y* = uplift · p` for a reject. For reweighting they are `Σ_all (r − w) z = 0` and
//! `Σ_accepts (y − π) x / w = 0`.

use super::{AugmentedFit, Method};
use crate::data::sample::Sample;
use crate::inference::equations::{Index, Jet, Linearised, RowModel, linearise};
use crate::numeric::linalg::{Matrix, concat};
use crate::numeric::link::Link;
use crate::numeric::simd::exp;

/// An accept, which enters the accepts-only fit and the refit alike.
struct Twice;

impl RowModel<2> for Twice {
    #[inline(always)]
    fn row(&self, link: Link, eta: [f64; 2], y: f64) -> Jet<2> {
        let (first, second) = (link.loglik(eta[0], y), link.loglik(eta[1], y));
        Jet {
            value: 0.0,
            score: [-first.score, -second.score],
            slope: [[first.curvature, 0.0], [0.0, second.curvature]],
        }
    }
}

/// A reject, whose fractional outcome is its accepts-only probability times the uplift.
struct Split(f64);

impl RowModel<2> for Split {
    #[inline(always)]
    fn row(&self, link: Link, eta: [f64; 2], _: f64) -> Jet<2> {
        let share = self.0 * link.probability(eta[0]);
        let rise = if share < 1.0 {
            share * link.loglik(eta[0], 1.0).score
        } else {
            0.0
        };
        let gap = link.loglik(eta[1], 1.0).score - link.loglik(eta[1], 0.0).score;
        let refit = link.loglik(eta[1], share.min(1.0));
        Jet {
            value: 0.0,
            score: [0.0, -refit.score],
            slope: [[0.0, 0.0], [-rise * gap, refit.curvature]],
        }
    }
}

/// A row of the logit of acceptance, with this decision; if accepted, also of
/// the fit weighted by it.
struct Decision(f64);

impl RowModel<2> for Decision {
    #[inline(always)]
    fn row(&self, link: Link, eta: [f64; 2], y: f64) -> Jet<2> {
        let (decision, outcome) = (Link::Logit.loglik(eta[0], self.0), link.loglik(eta[1], y));
        let odds = self.0 * exp(-eta[0]);
        let weight = self.0 + odds;
        Jet {
            value: 0.0,
            score: [-decision.score, -weight * outcome.score],
            slope: [
                [decision.curvature, 0.0],
                [odds * outcome.score, weight * outcome.curvature],
            ],
        }
    }
}

impl AugmentedFit {
    /// The stacked equations, and the matrix that gives the user's `β` from their parameters. There
    /// are none where labels or bands make the estimate discontinuous, or where the rejects'
    /// weights depend on their total.
    pub fn linearised<'a>(
        &'a self,
        sample: Sample<'a>,
    ) -> Option<(Box<dyn Linearised + 'a>, Matrix)> {
        let (part, beta) = (&self.model.outcome, &self.completed.solution.at);
        let outcome = Index::outcome(&part.map);
        let fuzzy = |uplift: f64| {
            let at = concat(&[&self.accepts.at, beta]);
            linearise((Twice, Split(uplift)), sample, [outcome; 2], at)
        };
        let stack = match (&self.model.method, &self.completed.gamma) {
            (Method::Accepts | Method::Expected { .. } | Method::Fuzzy { uplift: 1.0 }, _) => {
                fuzzy(1.0)
            }
            _ if sample.rejects.total == 0.0 => fuzzy(1.0),
            _ if self.model.reject_rate.is_some() => return None,
            (Method::Fuzzy { uplift }, _) => fuzzy(*uplift),
            (Method::ModelWeights { covariates }, Some(gamma)) => {
                let (indices, at) = (
                    [Index::new(&covariates.map), outcome],
                    concat(&[gamma, beta]),
                );
                linearise((Decision(1.0), Decision(0.0)), sample, indices, at)
            }
            _ => return None,
        };
        let first = Matrix::zeros(part.rank(), stack.bread().nrows() - part.rank());
        Some((stack, faer::concat![[first, part.to_user]]))
    }
}
