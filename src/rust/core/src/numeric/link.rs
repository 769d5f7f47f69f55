//! The log-likelihood `y log F(η) + (1 − y) log(1 − F(η))` of one binary outcome, with two
//! derivatives in `η`. `F` is the logistic, the normal or Gumbel's distribution function.

use crate::numeric::normal::{LN_ROOT_TAU, density, mills};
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
            Self::Probit => probit(eta, y),
            Self::Cloglog => cloglog(eta, y),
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

/// Both outcomes are always computed, as a branch would stop the loop from being vectorised.
#[inline(always)]
fn mix(share: f64, first: LogLik, second: LogLik) -> LogLik {
    let rest = 1.0 - share;
    LogLik {
        value: share * first.value + rest * second.value,
        score: share * first.score + rest * second.score,
        curvature: share * first.curvature + rest * second.curvature,
    }
}

/// Mixes the outcome that `eta` favours with the other, whose probability may underflow.
#[inline(always)]
fn probit(eta: f64, y: f64) -> LogLik {
    let (x, sign) = (eta.abs(), 1.0_f64.copysign(eta));
    let (height, ratio) = (density(x), mills(x));
    let bulk = 1.0 - height * ratio;
    let (near, far) = (height / bulk, ratio.recip());
    let likely = LogLik {
        value: ln(bulk),
        score: sign * near,
        curvature: near * (near + x),
    };
    let unlikely = LogLik {
        value: ln(ratio) - (0.5 * x * x + LN_ROOT_TAU),
        score: -sign * far,
        curvature: far * (far - x),
    };
    mix(if sign > 0.0 { y } else { 1.0 - y }, likely, unlikely)
}

#[inline(always)]
fn cloglog(eta: f64, y: f64) -> LogLik {
    // Beyond this a non-event has probability 0 anyway, and squares stay finite.
    let hazard = exp(if eta > 300.0 { 300.0 } else { eta });
    let survival = exp(-hazard);
    let p = if hazard < 0.1 {
        small_chance(hazard)
    } else {
        1.0 - survival
    };
    let score = hazard * survival / p;
    let event = LogLik {
        value: ln(p),
        score,
        curvature: score * (hazard + score - 1.0),
    };
    let other = LogLik {
        value: -hazard,
        score: -hazard,
        curvature: hazard,
    };
    mix(y, event, other)
}

/// `1 − exp(−h)` by its series, where the difference would lose digits.
#[inline(always)]
fn small_chance(h: f64) -> f64 {
    let mut series = 1.0;
    for k in [10.0, 9.0, 8.0, 7.0, 6.0, 5.0, 4.0, 3.0, 2.0_f64] {
        series = 1.0 - h * k.recip() * series;
    }
    h * series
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
    fn values_agree_with_the_standard_library() {
        for eta in (-300..40).map(|i| f64::from(i) / 10.0) {
            let probit = 0.5 * libm::erfc(-eta / 2.0_f64.sqrt());
            let cloglog = -(-eta.exp()).exp_m1();
            for (link, p) in [(Link::Probit, probit), (Link::Cloglog, cloglog)] {
                let error = link.loglik(eta, 1.0).value - p.ln();
                assert!(error.abs() < 3e-15 * (1.0 - p.ln()), "{link:?} at {eta}");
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
