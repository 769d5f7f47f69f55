//! The bivariate normal probability `Φ₂(h, k; ρ)`, on the log scale and with two derivatives.
//!
//! By Plackett's identity `∂Φ₂ / ∂ρ` is the density, so with `ρ = tanh τ`
//!
//! ```text
//! Φ₂ = Φ(h) Φ(k) + ∫₀^τ exp(−((h − k)² (1 + e²ᵗ) + (h + k)² (1 + e⁻²ᵗ)) / 8) / (2π cosh t) dt.
//! ```
//!
//! That integrand is analytic and bounded for `|Im t| < π / 4` whatever `h` and `k`, so one
//! Gauss–Legendre rule for each `τ` gives full absolute accuracy. A small probability would lose
//! its digits to cancellation, and is taken instead as `∫ φ(x) Φ((k − ρx) / √(1 − ρ²)) dx`.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use crate::numeric::link::{Link, normal_cdf};
use crate::numeric::simd::{exp, vectorised};

/// Below this probability, absolute accuracy is not enough.
const SMALL: f64 = 1e-6;
/// Rules come in multiples of so many nodes, which fill the processor's vectors.
const LANES: usize = 8;
const LN_ROOT_TAU: f64 = 0.918_938_533_204_672_8;

/// The rules of 8, 16, … nodes. The last suffices up to `|τ| = 5`.
static RULES: LazyLock<[Vec<[f64; 2]>; 8]> =
    LazyLock::new(|| std::array::from_fn(|i| gauss_legendre(LANES * (i + 1))));

/// The nodes and weights on (0, 1), by Newton's method on Legendre's recurrence.
fn gauss_legendre(points: usize) -> Vec<[f64; 2]> {
    let n = points as f64;
    let legendre = |x: f64| {
        let (before, value) = (1..points).fold((1.0, x), |(before, value), j| {
            let j = j as f64;
            (
                value,
                ((2.0 * j + 1.0) * x * value - j * before) / (j + 1.0),
            )
        });
        (value, n * (before - x * value) / (1.0 - x * x))
    };
    let node = |i: usize| {
        let guess = (PI * (i as f64 + 0.75) / (n + 0.5)).cos();
        let x = (0..6).fold(guess, |x, _| x - legendre(x).0 / legendre(x).1);
        let weight = 1.0 / ((1.0 - x * x) * legendre(x).1.powi(2));
        [0.5 * (1.0 - x), weight]
    };
    (0..points).map(node).collect()
}

/// `log Φ₂`, with its derivatives in `(h, k, τ)`.
pub struct LogProbability {
    pub value: f64,
    pub gradient: [f64; 3],
    pub hessian: [[f64; 3]; 3],
}

/// Standard normal variables with the correlation `tanh τ`.
pub struct Bivariate {
    rho: f64,
    /// `√(1 − ρ²)`.
    spread: f64,
    /// For each node, the factors of `(h − k)²` and of `(h + k)²` in the exponent, and the weight.
    nodes: Vec<[[f64; LANES]; 3]>,
}

impl Bivariate {
    pub fn new(tau: f64) -> Self {
        let groups = ((5.0 + 11.0 * tau.abs()) / LANES as f64).ceil() as usize;
        let rule = &RULES[groups.clamp(1, RULES.len()) - 1];
        let node = |[x, weight]: [f64; 2]| {
            let t = tau * x;
            let factor = |t: f64| -(1.0 + (2.0 * t).exp()) / 8.0;
            [factor(t), factor(-t), tau * weight / (TAU * t.cosh())]
        };
        let group = |rule: &[[f64; 2]]| {
            let nodes: [_; LANES] = std::array::from_fn(|i| node(rule[i]));
            [0, 1, 2].map(|j| nodes.map(|node| node[j]))
        };
        Self {
            rho: tau.tanh(),
            spread: tau.cosh().recip(),
            nodes: rule.chunks(LANES).map(group).collect(),
        }
    }

    pub fn log_cdf(&self, h: f64, k: f64) -> f64 {
        let p = self.plackett(h, k);
        if p < SMALL {
            self.log_tail(h.min(k), h.max(k))
        } else {
            p.ln()
        }
    }

    pub fn derivatives(&self, h: f64, k: f64) -> LogProbability {
        let (rho, s, value) = (self.rho, self.spread, self.log_cdf(h, k));
        let (u, v) = ((k - rho * h) / s, (h - rho * k) / s);
        // φ(x) Φ(z) / Φ₂, by logarithms where a factor could underflow.
        let slope = |x: f64, z: f64| {
            let exponent = -0.5 * x * x - LN_ROOT_TAU - value;
            if value > -200.0 {
                exponent.exp() * normal_cdf(z)
            } else {
                (exponent + Link::Probit.loglik(z, 1.0).value).exp()
            }
        };
        let (a, b, distance) = (slope(h, u), slope(k, v), h * h + u * u);
        let density = (-0.5 * distance - value).exp() / (TAU * s);
        let c = density * s * s;
        let (hk, ht, kt) = (
            density - a * b,
            -density * s * v - a * c,
            -density * s * u - b * c,
        );
        LogProbability {
            value,
            gradient: [a, b, c],
            hessian: [
                [-a * (h + a) - rho * density, hk, ht],
                [hk, -b * (k + b) - rho * density, kt],
                [ht, kt, c * (h * k - rho * (1.0 + distance) - c)],
            ],
        }
    }

    fn plackett(&self, h: f64, k: f64) -> f64 {
        let (minus, plus) = ((h - k) * (h - k), (h + k) * (h + k));
        let lanes = vectorised(
            #[inline(always)]
            || {
                let mut lanes = [0.0; LANES];
                for [first, second, weight] in &self.nodes {
                    for (i, lane) in lanes.iter_mut().enumerate() {
                        // The floor keeps the product clear of slow subnormal numbers.
                        let exponent = minus * first[i] + plus * second[i];
                        *lane += weight[i] * exp(exponent.max(-100.0));
                    }
                }
                lanes
            },
        );
        normal_cdf(h) * normal_cdf(k) + lanes.iter().sum::<f64>()
    }

    /// Integrates down from `h`, the lesser limit, relative to the integrand there. As that is
    /// log-concave, it never recovers once it has become negligible.
    fn log_tail(&self, h: f64, k: f64) -> f64 {
        let (rho, s) = (self.rho, self.spread);
        let conditional = |x: f64| Link::Probit.loglik((k - rho * x) / s, 1.0);
        let log_integrand = |x: f64| conditional(x).value - 0.5 * x * x;
        let (top, mut x, mut sum) = (log_integrand(h), h, 0.0);
        for _ in 0..64 {
            // A panel spans at most a few standard deviations of either factor where that varies,
            // and a fall by e¹⁶.
            let level = (k - rho * x - 7.0 * s).max(0.0);
            let slope = x + rho / s * conditional(x).score;
            let width = (3.0 * s + level).min(3.0).min(16.0 / slope.abs());
            let term =
                |[at, weight]: &[f64; 2]| weight * (log_integrand(x - width * at) - top).exp();
            sum += width * RULES[1].iter().map(term).sum::<f64>();
            x -= width;
            if log_integrand(x) < top - 30.0 {
                break;
            }
        }
        top + sum.ln() - LN_ROOT_TAU
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn orthants_follow_sheppards_formula() {
        for rho in [-0.999_f64, -0.6, 0.0, 0.2, 0.95, 0.999] {
            let p = Bivariate::new(rho.atanh()).log_cdf(0.0, 0.0).exp();
            assert!((p - 0.25 - rho.asin() / TAU).abs() < 1e-15);
        }
    }

    #[test]
    fn derivatives_match_finite_differences() {
        let at = |[h, k, tau]: [f64; 3]| Bivariate::new(tau).derivatives(h, k);
        let close = |a: f64, b: f64| (a - b).abs() < 1e-5 * (1.0 + b.abs());
        let points = [
            [0.3, -1.0, 0.4],
            [-2.0, -1.0, -1.5],
            [-7.0, -6.5, 3.0],
            [-25.0, 1.0, -0.7],
        ];
        for point in points {
            let exact = at(point);
            for j in 0..3 {
                let [low, high] = [-1e-5, 1e-5].map(|step| {
                    let mut moved = point;
                    moved[j] += step;
                    at(moved)
                });
                assert!(close((high.value - low.value) / 2e-5, exact.gradient[j]));
                for (k, &second) in exact.hessian[j].iter().enumerate() {
                    assert!(close((high.gradient[k] - low.gradient[k]) / 2e-5, second));
                }
            }
        }
    }
}
