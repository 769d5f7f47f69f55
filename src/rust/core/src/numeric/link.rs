//! The log-likelihood `y log F(η) + (1 − y) log(1 − F(η))` of one binary outcome, with two
//! derivatives in `η`. `F` is the logistic, the normal or Gumbel's distribution function.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use crate::numeric::simd::{exp, ln};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    Logit,
    Probit,
    Cloglog,
}

/// A log-likelihood as a function of the linear predictor.
#[derive(Clone, Copy, Debug)]
pub struct LogLik {
    pub value: f64,
    pub score: f64,
    /// Minus the second derivative.
    pub curvature: f64,
}

/// `plogis(eta)` and its complement, each to full relative precision.
#[inline(always)]
pub fn logistic(eta: f64) -> (f64, f64) {
    let tail = exp(-eta.abs());
    let large = 1.0 / (1.0 + tail);
    let small = tail * large;
    if eta >= 0.0 {
        (large, small)
    } else {
        (small, large)
    }
}

impl Link {
    /// The log-likelihood of an outcome `y` in [0, 1].
    #[inline(always)]
    pub fn loglik(self, eta: f64, y: f64) -> LogLik {
        match self {
            Self::Logit => logit(eta, y),
            Self::Probit => mix(y, || probit(eta, 1.0), || probit(eta, -1.0)),
            Self::Cloglog => mix(y, || cloglog_event(eta), || cloglog_other(eta)),
        }
    }

    /// The probability of the event.
    #[inline(always)]
    pub fn probability(self, eta: f64) -> f64 {
        match self {
            Self::Logit => logistic(eta).0,
            _ => exp(self.loglik(eta, 1.0).value),
        }
    }
}

#[inline(always)]
fn logit(eta: f64, y: f64) -> LogLik {
    let (p, q) = logistic(eta);
    let (larger, excess) = if eta >= 0.0 { (p, eta) } else { (q, 0.0) };
    LogLik {
        value: ln(larger) + (y * eta - excess),
        score: y * q - (1.0 - y) * p,
        curvature: p * q,
    }
}

fn mix(y: f64, event: impl Fn() -> LogLik, other: impl Fn() -> LogLik) -> LogLik {
    if y == 1.0 {
        return event();
    }
    if y == 0.0 {
        return other();
    }
    let (event, other) = (event(), other());
    LogLik {
        value: y * event.value + (1.0 - y) * other.value,
        score: y * event.score + (1.0 - y) * other.score,
        curvature: y * event.curvature + (1.0 - y) * other.curvature,
    }
}

pub fn normal_density(x: f64) -> f64 {
    (-0.5 * x * x).exp() / (2.0 * PI).sqrt()
}

pub fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

fn probit(eta: f64, sign: f64) -> LogLik {
    let t = sign * eta;
    let (value, mills) = if t > -30.0 {
        let cdf = normal_cdf(t);
        (cdf.ln(), normal_density(t) / cdf)
    } else {
        // The distribution function underflows: use Laplace's continued fraction.
        let mills = (1..=8).rev().fold(-t, |rest, k| f64::from(k) / rest - t);
        (-0.5 * (t * t + (2.0 * PI).ln()) - mills.ln(), mills)
    };
    LogLik {
        value,
        score: sign * mills,
        curvature: mills * (mills + t),
    }
}

fn cloglog_event(eta: f64) -> LogLik {
    let hazard = exp(eta);
    let score = hazard / hazard.exp_m1();
    LogLik {
        value: (-(-hazard).exp_m1()).ln(),
        score,
        curvature: score * (hazard + score - 1.0),
    }
}

fn cloglog_other(eta: f64) -> LogLik {
    // Beyond this the outcome has probability 0 anyway, and squares stay finite.
    let hazard = exp(eta.min(300.0));
    LogLik {
        value: -hazard,
        score: -hazard,
        curvature: hazard,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LINKS: [Link; 3] = [Link::Logit, Link::Probit, Link::Cloglog];

    #[test]
    fn derivatives_match_finite_differences() {
        let h = 1e-5;
        for link in LINKS {
            for eta in [-35.0, -30.0, -4.0, -0.3, 0.0, 1.7, 6.0] {
                for y in [0.0, 0.3, 1.0] {
                    let [low, at, high] = [eta - h, eta, eta + h].map(|eta| link.loglik(eta, y));
                    let close = |a: f64, b: f64| (a - b).abs() < 1e-6 * (1.0 + b.abs());
                    assert!(close((high.value - low.value) / (2.0 * h), at.score));
                    assert!(close((low.score - high.score) / (2.0 * h), at.curvature));
                }
            }
        }
    }

    #[test]
    fn extreme_predictors_stay_finite() {
        for link in LINKS {
            for (eta, y) in [(-1e6, 0.0), (-1e6, 1.0), (1e6, 0.0), (1e6, 1.0)] {
                let at = link.loglik(eta, y);
                assert!((at.value + at.score + at.curvature).is_finite());
            }
        }
    }
}
