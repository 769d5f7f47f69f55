//! One row's share of minus the log-likelihood, with predictors `(γ'z, τ, β'x)`.

use crate::inference::equations::{Jet, RowModel};
use crate::numeric::link::{Link, logistic};
use crate::numeric::simd::ln;

/// The contribution of a row whose outcome and decision are both known.
#[inline(always)]
fn complete(link: Link, [gamma, effect, eta]: [f64; 3], y: f64, accepted: f64) -> Jet<3> {
    let outcome = link.loglik(eta, y);
    let decision = Link::Logit.loglik(gamma + effect * y, accepted);
    let v = decision.curvature;
    Jet {
        value: -outcome.value - decision.value,
        score: [-decision.score, -decision.score * y, -outcome.score],
        slope: [
            [v, v * y, 0.0],
            [v * y, v * y, 0.0],
            [0.0, 0.0, outcome.curvature],
        ],
    }
}

pub struct Accept;

impl RowModel<3> for Accept {
    const SYMMETRIC: bool = true;

    #[inline(always)]
    fn row(&self, link: Link, eta: [f64; 3], y: f64) -> Jet<3> {
        complete(link, eta, y, 1.0)
    }
}

/// The probability that a reject is an event.
pub fn posterior(link: Link, eta: [f64; 3]) -> f64 {
    logistic(complete(link, eta, 0.0, 0.0).value - complete(link, eta, 1.0, 0.0).value).0
}

pub struct Reject;

impl RowModel<3> for Reject {
    const SYMMETRIC: bool = true;

    /// Louis's identity: the expected complete information, less the variance
    /// of the complete score.
    #[inline(always)]
    fn row(&self, link: Link, eta: [f64; 3], _: f64) -> Jet<3> {
        let (event, other) = (complete(link, eta, 1.0, 0.0), complete(link, eta, 0.0, 0.0));
        let (p, q) = logistic(other.value - event.value);
        let (likelier, share) = if p > q {
            (event.value, p)
        } else {
            (other.value, q)
        };
        let mut jet = Jet {
            value: likelier + ln(share),
            ..event
        };
        for j in 0..3 {
            jet.score[j] = p * event.score[j] + q * other.score[j];
            let gap = p * q * (event.score[j] - other.score[j]);
            for k in 0..3 {
                let expected = p * event.slope[j][k] + q * other.slope[j][k];
                jet.slope[j][k] = expected - gap * (event.score[k] - other.score[k]);
            }
        }
        jet
    }
}

/// A row model, then the accepts-only score times the given weight.
pub struct Stacked<M>(pub M, pub f64);

impl<M: RowModel<3>> RowModel<4> for Stacked<M> {
    const SYMMETRIC: bool = true;

    #[inline(always)]
    fn row(&self, link: Link, eta: [f64; 4], y: f64) -> Jet<4> {
        let (own, plain) = (
            self.0.row(link, [eta[0], eta[1], eta[2]], y),
            link.loglik(eta[3], y),
        );
        let mut slope = [[0.0; 4]; 4];
        for (row, own) in slope.iter_mut().zip(&own.slope) {
            row[..3].copy_from_slice(own);
        }
        slope[3][3] = self.1 * plain.curvature;
        let [gamma, effect, beta] = own.score;
        Jet {
            value: own.value,
            score: [gamma, effect, beta, -self.1 * plain.score],
            slope,
        }
    }
}
