//! The bootstrap and the jackknife, as new weights on the same rows.
//!
//! Of `N` units, a bootstrap draws `Multinomial(N, units / N)` for the rows. A jackknife replicate
//! takes one unit from one row.

use rand::Rng;

use crate::data::sample::Weighting;
use crate::resample::engine::binomial;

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

    /// The same for sampling weights, where each row sums those of so many `counts`.
    pub fn counted_weights(
        self,
        weights: &[f64],
        counts: &[f64],
        index: usize,
        rng: &mut impl Rng,
    ) -> Vec<f64> {
        let drawn = self.weights(counts, Weighting::Frequency, index, rng);
        (0..drawn.len())
            .map(|row| weights[row] * (drawn[row] / counts[row]))
            .collect()
    }
}

/// Spreads `count` over cells in proportion to `shares`.
fn multinomial(rng: &mut impl Rng, mut count: f64, shares: &[f64]) -> Vec<f64> {
    let mut rest: f64 = shares.iter().sum();
    let draw = |&share: &f64| {
        let drawn = binomial(rng, count, share / rest.max(share));
        (count, rest) = (count - drawn, rest - share);
        drawn
    };
    shares.iter().map(draw).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::resample::engine::stream;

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
