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

use crate::numeric::link::Link;
use crate::numeric::normal::{LN_ROOT_TAU, cdf, density, mills};
use crate::numeric::simd::{exp, ln, sum, vectorised};

/// Below this probability, absolute accuracy is not enough.
const SMALL: f64 = 1e-6;
/// Rules come in multiples of so many nodes, which fill the processor's vectors.
const LANES: usize = 8;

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
        vectorised(
            #[inline(always)]
            || self.derivatives(h, k).value,
        )
    }

    /// Call it inside [`vectorised`] wherever speed matters.
    #[inline(always)]
    pub fn derivatives(&self, h: f64, k: f64) -> LogProbability {
        let (rho, s) = (self.rho, self.spread);
        let (u, v) = ((k - rho * h) / s, (h - rho * k) / s);
        let (heights, margins) = normal_each([h, k, u, v]);
        let p = margins[0] * margins[1] + self.plackett(h, k);
        let (value, [a, b, density]) = if p < SMALL {
            self.in_tail([h, k, u, v])
        } else {
            let [first, second] = [heights[0] / p, heights[1] / p];
            let density = first * heights[2].max(1e-100) / s;
            (
                ln(p),
                [
                    first * margins[2].max(1e-100),
                    second * margins[3].max(1e-100),
                    density,
                ],
            )
        };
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
                [ht, kt, c * (h * k - rho * (1.0 + h * h + u * u) - c)],
            ],
        }
    }

    /// The integral over the correlation.
    #[inline(always)]
    fn plackett(&self, h: f64, k: f64) -> f64 {
        let (minus, plus) = ((h - k) * (h - k), (h + k) * (h + k));
        let mut lanes = [0.0; LANES];
        for [first, second, weight] in &self.nodes {
            for (i, lane) in lanes.iter_mut().enumerate() {
                // The floor keeps the product clear of slow subnormal numbers.
                let exponent = minus * first[i] + plus * second[i];
                *lane += weight[i] * exp(if exponent < -100.0 { -100.0 } else { exponent });
            }
        }
        sum(&std::hint::black_box(lanes))
    }

    /// `log Φ₂`, and its derivatives in `h`, `k` and `ρ`, by logarithms so that nothing underflows.
    fn in_tail(&self, [h, k, u, v]: [f64; 4]) -> (f64, [f64; 3]) {
        let value = vectorised(
            #[inline(always)]
            || self.log_tail(h.min(k), h.max(k)),
        );
        let slope = |x: f64, z: f64| {
            exp(Link::Probit.loglik(z, 1.0).value - 0.5 * x * x - LN_ROOT_TAU - value)
        };
        let density = exp(-0.5 * (h * h + u * u) - value) / (TAU * self.spread);
        (value, [slope(h, u), slope(k, v), density])
    }

    /// Integrates down from `h`, the lesser limit, relative to the integrand there. As that is
    /// log-concave, it never recovers once it has become negligible.
    #[inline(always)]
    fn log_tail(&self, h: f64, k: f64) -> f64 {
        let (rho, s) = (self.rho, self.spread);
        let conditional = |x: f64| Link::Probit.loglik((k - rho * x) / s, 1.0);
        let (mut here, mut x, mut total) = (conditional(h), h, 0.0);
        let top = here.value - 0.5 * h * h;
        for _ in 0..64 {
            // A panel spans at most a few standard deviations of either factor where that varies,
            // and a fall by e¹⁶.
            let level = (k - rho * x - 7.0 * s).max(0.0);
            let slope = x + rho / s * here.score;
            let width = (3.0 * s + level).min(3.0).min(16.0 / slope.abs());
            let mut terms = [0.0; 2 * LANES];
            for (term, [at, weight]) in terms.iter_mut().zip(&RULES[1]) {
                let x = x - width * at;
                *term = weight * scaled_cdf((k - rho * x) / s, -0.5 * x * x - top);
            }
            total += width * sum(&terms);
            x -= width;
            here = conditional(x);
            if here.value - 0.5 * x * x < top - 30.0 {
                break;
            }
        }
        top + total.ln() - LN_ROOT_TAU
    }
}

/// The densities and the distribution functions at four points, which fill one vector.
#[inline(always)]
fn normal_each(points: [f64; 4]) -> ([f64; 4], [f64; 4]) {
    let (mut heights, mut margins) = ([0.0; 4], [0.0; 4]);
    for (i, x) in std::hint::black_box(points).into_iter().enumerate() {
        heights[i] = density(x);
        margins[i] = cdf(x);
    }
    std::hint::black_box((heights, margins))
}

/// `Φ(z) exp(shift)`, which is of moderate size even where a factor is not.
#[inline(always)]
fn scaled_cdf(z: f64, shift: f64) -> f64 {
    let tail = exp(shift - 0.5 * z * z - LN_ROOT_TAU) * mills(z);
    if z < 0.0 { tail } else { exp(shift) - tail }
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
