//! The odd functions `h`, and their most efficient mix `ψ = S₀' Σ⁻¹ h`, where `S₀ = E h'(Z)` and
//! `Σ = E h(Z) h(Z)'` for a standard normal `Z`.

use std::iter::successors;

use faer::Side;

use crate::numeric::linalg::{Matrix, Vector, inner};
use crate::numeric::normal;
use crate::numeric::simd::{add_scaled, exp, ln, vectorised};
use crate::{Error, Result};

/// `sign` is smoothed to `tanh(r / BANDWIDTH)`. At half this width its mix with
/// Huber's function is no longer monotone, and the root no longer unique.
const BANDWIDTH: f64 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Odd {
    Sign,
    Huber(f64),
    Bisquare(f64),
    Identity,
}

/// `ρ`, `h = ρ'` and `h'`.
pub type Derivatives = [f64; 3];

impl Odd {
    /// The residual beyond which the function keeps its form.
    fn reach(self) -> f64 {
        match self {
            Self::Huber(constant) | Self::Bisquare(constant) => constant,
            Self::Sign | Self::Identity => 20.0 * BANDWIDTH,
        }
    }

    #[inline(always)]
    pub fn at(self, r: f64) -> Derivatives {
        match self {
            Self::Sign => {
                let tail = exp(-2.0 / BANDWIDTH * r.abs());
                let h = ((1.0 - tail) / (1.0 + tail)).copysign(r);
                [
                    r.abs() + BANDWIDTH * ln(1.0 + tail),
                    h,
                    (1.0 - h * h) / BANDWIDTH,
                ]
            }
            Self::Identity => [0.5 * r * r, r, 1.0],
            Self::Huber(m) => {
                let h = if r.abs() > m { m.copysign(r) } else { r };
                [h * (r - 0.5 * h), h, f64::from(r.abs() <= m)]
            }
            Self::Bisquare(c) => {
                let t = (r / c).powi(2).min(1.0);
                let rest = 1.0 - t;
                // This is c² (1 − rest³) / 6, in a form that avoids cancellation at a large c.
                [
                    r.abs().min(c).powi(2) / 6.0 * (1.0 + rest + rest * rest),
                    r * rest * rest,
                    rest * (1.0 - 5.0 * t),
                ]
            }
        }
    }
}

#[inline(always)]
fn add_values<'a>(pairs: impl Iterator<Item = (&'a mut f64, &'a f64)>, mix: f64, odd: Odd) {
    for (sum, &r) in pairs {
        *sum += mix * odd.at(r)[1];
    }
}

/// Nodes and weights for `E f(|Z|)` with `Z` standard normal, by the midpoint rule.
fn quadrature(nodes: usize) -> impl Iterator<Item = (f64, f64)> {
    let step = 9.0 / nodes as f64;
    (0..nodes)
        .map(move |i| (i as f64 + 0.5) * step)
        .map(move |z| (z, 2.0 * step * normal::density(z)))
}

/// Odd functions with the optimal `Q = Σ⁻¹`.
#[derive(Clone)]
pub struct Combination {
    pub functions: Vec<Odd>,
    /// The positions, among the functions asked for, of those that are not used.
    pub left_out: Vec<usize>,
    /// `L⁻¹`, where `L L' = Σ`: it turns `Q` into the identity.
    pub whitener: Matrix,
    /// `Q S₀ / (S₀' Q S₀)`, the weights of the functions in the influence curve.
    mix: Vector,
    /// `S₀' Q S₀`, the efficiency relative to maximum likelihood.
    pub efficiency: f64,
    /// The residual at which `ψ(r) / r` is largest, and that ratio.
    peak: (f64, f64),
}

/// The number of odd Hermite polynomials that a correlation is expanded in.
const HERMITE_TERMS: usize = 12;

/// `ψ(s Z)` for a standard normal `Z`.
#[derive(Clone)]
pub struct Expansion {
    /// `E ψ'(s Z)`.
    pub slope: f64,
    /// The coefficients of the normalised odd Hermite polynomials; the last takes the remainder.
    coefficients: [f64; HERMITE_TERMS],
}

impl Expansion {
    /// `E ψ(s Z₁) ψ(t Z₂)` at a given correlation, by Mehler's formula.
    pub fn covariance(&self, other: &Self, correlation: f64) -> f64 {
        let terms = self.coefficients.iter().zip(&other.coefficients).rev();
        correlation * terms.fold(0.0, |sum, (a, b)| sum * correlation * correlation + a * b)
    }
}

impl Combination {
    /// The optimal mix may give a function a negative weight so large that `ψ(r)` and `r` differ in
    /// sign. The most efficient subset that keeps the sign then takes its place. There is always
    /// one, since a single function keeps the sign.
    pub fn new(functions: &[Odd]) -> Result<Self> {
        let whole = Self::optimal(functions)?;
        if whole.keeps_sign() {
            return Ok(whole);
        }
        let subset = |mask: usize| {
            let (used, left_out): (Vec<_>, Vec<_>) =
                (0..functions.len()).partition(|j| (mask >> j) & 1 == 1);
            let used: Vec<Odd> = used.into_iter().map(|j| functions[j]).collect();
            Self::optimal(&used)
                .ok()
                .map(|mix| Self { left_out, ..mix })
        };
        (1..(1 << functions.len()) - 1)
            .filter_map(subset)
            .filter(Self::keeps_sign)
            .max_by(|a, b| a.efficiency.total_cmp(&b.efficiency))
            .ok_or(Error::DependentFunctions)
    }

    /// Whether `ψ(r) ≥ 0` for all `r > 0`. The grid holds the kinks, and the
    /// margin covers any dip between its points.
    fn keeps_sign(&self) -> bool {
        let kinks = || self.functions.iter().map(|odd| odd.reach());
        let last = kinks().fold(0.0, f64::max);
        let grid = successors(Some(1e-3), |r| Some(r * 1.005)).take_while(|&r| r < last);
        let positive = |r: f64| {
            let terms = self.functions.iter().zip(self.mix.iter());
            let lowest = terms.map(|(odd, mix)| (mix - 1e-4 * mix.abs()) * odd.at(r)[1]);
            lowest.sum::<f64>() >= 0.0
        };
        self.mix.iter().all(|&mix| mix >= 0.0) || grid.chain(kinks()).all(positive)
    }

    fn optimal(functions: &[Odd]) -> Result<Self> {
        let functions = functions.to_vec();
        let k = functions.len();
        let (mut sigma, mut slopes) = (Matrix::zeros(k, k), Vector::zeros(k));
        for (z, weight) in quadrature(1000) {
            let h: Vector = functions.iter().map(|odd| odd.at(z)[1]).collect();
            sigma += &h * h.transpose() * weight;
            // Stein's identity: E h'(Z) = E Z h(Z).
            slopes += h * (z * weight);
        }
        let cholesky = sigma
            .llt(Side::Lower)
            .map_err(|_| Error::DependentFunctions)?;
        if (0..k).any(|j| cholesky.L()[(j, j)].powi(2) < 1e-6 * sigma[(j, j)]) {
            return Err(Error::DependentFunctions);
        }
        let mut whitener = Matrix::identity(k, k);
        cholesky
            .L()
            .solve_lower_triangular_in_place(whitener.as_mut());
        let mix = whitener.transpose() * (&whitener * &slopes);
        let efficiency = inner(&mix, &slopes);
        let mut combination = Self {
            functions,
            left_out: Vec::new(),
            whitener,
            mix: mix / efficiency,
            efficiency,
            peak: (0.0, 0.0),
        };
        let ratios = quadrature(1000).map(|(z, _)| (z, combination.psi(z) / z));
        combination.peak = ratios.fold(
            (0.0, 0.0),
            |best, next| if next.1 > best.1 { next } else { best },
        );
        Ok(combination)
    }

    /// `ρ`, `ψ` and `ψ'` for the influence curve `ψ = S₀' Q h`, scaled to a mean slope of one.
    pub fn at(&self, r: f64) -> Derivatives {
        let mut sum = [0.0; 3];
        for (odd, &mix) in self.functions.iter().zip(self.mix.iter()) {
            add_scaled(&mut sum, mix, &odd.at(r));
        }
        sum
    }

    pub fn psi(&self, r: f64) -> f64 {
        vectorised(
            #[inline(always)]
            || self.psi_each([r])[0],
        )
    }

    /// `ψ` of several residuals at once, in loops that the compiler can vectorise.
    #[inline(always)]
    pub fn psi_each<const N: usize>(&self, residuals: [f64; N]) -> [f64; N] {
        let mut sums = [0.0; N];
        for (j, &odd) in self.functions.iter().enumerate() {
            let (mix, pairs) = (self.mix[j], sums.iter_mut().zip(&residuals));
            match odd {
                Odd::Sign => add_values(pairs, mix, Odd::Sign),
                Odd::Huber(m) => add_values(pairs, mix, Odd::Huber(m)),
                _ => add_values(pairs, mix, odd),
            }
        }
        sums
    }

    /// The robustness weight of a residual, from 1 down to 0.
    pub fn weight(&self, r: f64) -> f64 {
        if r.abs() <= self.peak.0 {
            1.0
        } else {
            (self.psi(r) / r / self.peak.1).clamp(0.0, 1.0)
        }
    }

    pub fn expansion(&self, spread: f64) -> Expansion {
        let (mut coefficients, mut square) = ([0.0; HERMITE_TERMS], 0.0);
        for (z, weight) in quadrature(300) {
            let psi = self.psi(spread * z);
            square += weight * psi * psi;
            let (mut even, mut odd) = (1.0, z);
            for (term, coefficient) in coefficients.iter_mut().enumerate() {
                *coefficient += weight * psi * odd;
                let n = (2 * term + 1) as f64;
                even = (z * odd - n.sqrt() * even) / (n + 1.0).sqrt();
                odd = (z * even - (n + 1.0).sqrt() * odd) / (n + 2.0).sqrt();
            }
        }
        let [head @ .., last] = &mut coefficients;
        *last = (square - head.iter().map(|c| c * c).sum::<f64>())
            .max(0.0)
            .sqrt();
        Expansion {
            slope: coefficients[0] / spread,
            coefficients,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_match_finite_differences() {
        for odd in [
            Odd::Sign,
            Odd::Huber(1.3),
            Odd::Bisquare(4.7),
            Odd::Identity,
        ] {
            for r in [-6.0, -1.5, -0.1, 0.4, 3.0] {
                for k in 0..2 {
                    let slope = (odd.at(r + 1e-6)[k] - odd.at(r - 1e-6)[k]) / 2e-6;
                    assert!((slope - odd.at(r)[k + 1]).abs() < 1e-7, "{odd:?} at {r}");
                }
            }
        }
    }

    #[test]
    fn efficiencies_match_their_closed_forms() {
        let efficiency = |functions: &[Odd]| Combination::new(functions).unwrap().efficiency;
        let (m, inside) = (1.345, 2.0 * normal::cdf(1.345) - 1.0);
        let square = inside - 2.0 * m * normal::density(m) + m * m * (1.0 - inside);
        assert!((efficiency(&[Odd::Huber(m)]) - inside * inside / square).abs() < 1e-5);
        assert!((efficiency(&[Odd::Bisquare(4.685)]) - 0.95).abs() < 1e-4);
        assert!((efficiency(&[Odd::Sign, Odd::Identity]) - 1.0).abs() < 1e-9);
        assert!(Combination::new(&[Odd::Huber(50.0), Odd::Identity]).is_err());
    }

    #[test]
    fn every_mix_keeps_the_sign() {
        let constants = [0.1, 0.3, 0.7, 1.345, 2.5, 4.685, 9.0];
        for (m, c) in constants.iter().flat_map(|&m| constants.map(|c| (m, c))) {
            let all = [Odd::Sign, Odd::Huber(m), Odd::Bisquare(c)];
            for functions in [&all[..], &all[..2], &all[1..], &[all[0], all[2]]] {
                let mix = Combination::new(functions).unwrap();
                assert!((1..4000).all(|i| mix.psi(f64::from(i) / 300.0) >= 0.0));
                for &odd in functions {
                    // Huber(9) is fully efficient, so its mixes tie with it up to rounding.
                    let alone = Combination::new(&[odd]).unwrap().efficiency;
                    assert!(mix.efficiency > alone - 1e-12, "{functions:?}");
                }
            }
        }
    }

    #[test]
    fn mehlers_formula_matches_a_double_integral() {
        let combination = Combination::new(&[Odd::Sign, Odd::Huber(1.345)]).unwrap();
        let grid = || {
            (-160..=160)
                .map(|i| f64::from(i) / 20.0)
                .map(|z| (z, normal::density(z) / 20.0))
        };
        let mut expected = 0.0;
        for ((u, a), (v, b)) in grid().flat_map(|u| grid().map(move |v| (u, v))) {
            expected += a * b * combination.psi(u) * combination.psi(1.4 * (0.8 * v - 0.6 * u));
        }
        let covariance = combination
            .expansion(1.0)
            .covariance(&combination.expansion(1.4), -0.6);
        assert!((covariance - expected).abs() < 1e-3);
    }
}
