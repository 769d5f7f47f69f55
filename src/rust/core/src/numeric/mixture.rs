//! Quantiles of a mixture of normal distributions.

use crate::numeric::normal::{cdf, density};

const TOLERANCE: f64 = 1e-12;
const MOST_STEPS: usize = 200;

pub struct Mixture<'a> {
    pub centres: &'a [f64],
    pub sds: &'a [f64],
    pub masses: &'a [f64],
}

impl Mixture<'_> {
    fn parts(&self) -> impl Iterator<Item = (f64, f64, f64)> {
        (self.centres.iter().zip(self.sds).zip(self.masses)).map(|((&c, &s), &m)| (c, s, m))
    }

    /// The distribution function and the density.
    fn at(&self, x: f64) -> (f64, f64) {
        self.parts().fold((0.0, 0.0), |sums, (centre, sd, mass)| {
            let z = (x - centre) / sd;
            if z.abs() > 9.0 {
                return (sums.0 + mass * f64::from(z > 0.0), sums.1);
            }
            (sums.0 + mass * cdf(z), sums.1 + mass * density(z) / sd)
        })
    }

    /// The quantile that is `z` for a standard normal, or NaN if a part is unknown. Those of the
    /// parts bracket it, and Newton's steps give way to bisection where they do not halve.
    pub fn quantile(&self, z: f64) -> f64 {
        let (mut low, mut high, mut x) = (f64::INFINITY, f64::NEG_INFINITY, 0.0);
        for (centre, sd, mass) in self.parts() {
            let own = centre + sd * z;
            (low, high, x) = (low.min(own), high.max(own), x + mass * own);
        }
        let (share, mut step) = (cdf(z), high - low);
        for _ in 0..MOST_STEPS {
            if x.is_nan() || step.abs() < TOLERANCE {
                break;
            }
            let (below, slope) = self.at(x);
            *(if below < share { &mut low } else { &mut high }) = x;
            let newton = (share - below) / slope;
            let safe = (low..=high).contains(&(x + newton)) && newton.abs() <= 0.5 * step.abs();
            step = if safe { newton } else { 0.5 * (low + high) - x };
            x += step;
        }
        x
    }
}
