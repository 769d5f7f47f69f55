//! The bootstrap and the jackknife, as new weights on the same rows.

use rand::Rng;

use crate::linalg::{Matrix, Vector};
use crate::resample::{Run, Stream, binomial, replicate};
use crate::sample::{Sample, Weighting};
use crate::{Control, Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub enum Scheme {
    /// As many observations as there are, drawn with replacement.
    Bootstrap,
    /// Replicate `i` lacks one observation of row `i`.
    Jackknife,
}

impl Scheme {
    /// For the jackknife, frequency weights must be whole numbers.
    pub fn weights(
        self,
        weights: &[f64],
        weighting: Weighting,
        index: usize,
        rng: &mut impl Rng,
    ) -> Vec<f64> {
        let single = weighting == Weighting::Sampling;
        if self == Self::Jackknife {
            let mut weights = weights.to_vec();
            weights[index] = if single { 0.0 } else { weights[index] - 1.0 };
            return weights;
        }
        if single || weights.iter().all(|&weight| weight == 1.0) {
            let mut drawn = vec![0.0; weights.len()];
            for _ in weights {
                let row = rng.random_range(0..weights.len() as u32) as usize;
                drawn[row] += weights[row];
            }
            return drawn;
        }
        multinomial(rng, weights.iter().sum(), weights)
    }
}

/// Spreads `count` over cells in proportion to `shares`.
pub fn multinomial(rng: &mut impl Rng, mut count: f64, shares: &[f64]) -> Vec<f64> {
    let mut rest: f64 = shares.iter().sum();
    let draw = |&share: &f64| {
        let drawn = binomial(rng, count, share / rest.max(share));
        (count, rest) = (count - drawn, rest - share);
        drawn
    };
    shares.iter().map(draw).collect()
}

/// A fit to applicants that can be repeated under other weights.
pub trait Refit: Sync {
    /// All working parameters, the outcome model's first and the accepts-only
    /// fit's last.
    fn parameters(&self) -> Vector;

    /// Turns them into the user's.
    fn to_user(&self) -> Matrix;

    /// The parameters of the whole procedure, run again on `sample`.
    fn replicate(&self, sample: Sample, rng: &mut Stream, control: &Control) -> Result<Vector>;
}

/// How far each replicate's working parameters lie from the fit's.
pub fn deviations(
    fit: &impl Refit,
    sample: Sample,
    scheme: Scheme,
    (indices, seed): Run,
    control: &Control,
) -> Result<Vec<Result<Vector>>> {
    let (weights, estimate) = (sample.weights(), fit.parameters());
    replicate(indices, seed, control, |index, rng| {
        let weights = scheme.weights(&weights, sample.accepts.weighting, index, rng);
        let resample = sample.weighted(&weights);
        if resample.accepts.total == 0.0 {
            return Err(Error::Separation);
        }
        Ok(fit.replicate(resample, rng, control)? - &estimate)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::resample::stream;

    #[test]
    fn bootstrap_weights_have_multinomial_moments() {
        let cases = [
            (
                [1.0, 1.0, 1.0, 1.0],
                Weighting::Frequency,
                4.0 * 0.25 * 0.75,
            ),
            ([3.0, 1.0, 5.0, 1.0], Weighting::Frequency, 10.0 * 0.3 * 0.7),
            (
                [3.0, 1.0, 5.0, 1.0],
                Weighting::Sampling,
                9.0 * 4.0 * 0.25 * 0.75,
            ),
        ];
        for (weights, weighting, variance) in cases {
            let draw = |i| Scheme::Bootstrap.weights(&weights, weighting, i, &mut stream(1, i))[0];
            let squares: f64 = (0..20_000).map(|i| (draw(i) - weights[0]).powi(2)).sum();
            assert!((squares / 20_000.0 / variance - 1.0).abs() < 0.05);
        }
    }
}
