//! Moments of a function of Pearson's residual, summed over the distribution of the count.

use super::tariff::Margin;
use crate::numeric::normal;
use crate::numeric::simd::{sum, vectorised};
use crate::qd::{Combination, Odd};

/// Beyond this variance the sum has thousands of terms, and Edgeworth's density replaces it. The
/// error is of the order of one over the variance.
const LARGE: f64 = 1e4;

#[derive(Clone, Copy, Default)]
pub struct Moments {
    /// `f` at the mode, and `E f` minus that. They are kept apart because a rare event changes the
    /// mean so little that their sum would round the change away.
    anchor: f64,
    shift: f64,
    pub variance: f64,
    /// `E r f(r)`.
    pub slope: f64,
}

/// The function is evaluated on this many residuals at a time.
const LANES: usize = 8;
type Lanes = [f64; LANES];

/// Sums of mass times 1, `f`, `f²` and `f r`, with `f` measured from its value at the first node.
#[derive(Default)]
struct Sums {
    residuals: Lanes,
    masses: Lanes,
    waiting: usize,
    anchor: Option<f64>,
    totals: [Lanes; 4],
}

impl Sums {
    #[inline(always)]
    fn add(&mut self, r: f64, mass: f64, f: &impl Fn(Lanes) -> Lanes) {
        if self.waiting == LANES {
            self.flush(f);
        }
        (self.residuals[self.waiting], self.masses[self.waiting]) = (r, mass);
        self.waiting += 1;
    }

    #[inline(always)]
    fn flush(&mut self, f: &impl Fn(Lanes) -> Lanes) {
        let values = f(self.residuals);
        let anchor = *self.anchor.get_or_insert(values[0]);
        for (i, value) in values.iter().enumerate() {
            let (value, mass) = (value - anchor, self.masses[i]);
            self.totals[0][i] += mass;
            self.totals[1][i] += mass * value;
            self.totals[2][i] += mass * value * value;
            self.totals[3][i] += mass * value * self.residuals[i];
        }
        (self.masses, self.waiting) = ([0.0; LANES], 0);
    }

    /// Adds the distribution from its mode outwards, with a mass of one there.
    #[inline(always)]
    fn add_counts(&mut self, n: f64, margin: Margin, f: &impl Fn(Lanes) -> Lanes) {
        let mode = match margin.poisson {
            true => (n * margin.p).floor(),
            false => ((n + 1.0) * margin.p).floor().min(n),
        };
        let (centre, unit) = (margin.residual(n, mode), margin.variance(n).sqrt().recip());
        self.add(centre, 1.0, f);
        let odds = margin.p / margin.q;
        for sign in [1.0, -1.0] {
            // The mass of the next count outwards, over that of the count `y`.
            let ratio = |y: f64| match sign > 0.0 {
                true => odds * margin.rest(n, y) / (y + 1.0),
                false => y / (odds * margin.rest(n, y - 1.0)),
            };
            let (mut k, mut mass) = (sign, ratio(mode));
            // The cutoff is relative to the mass next to the mode, which may itself be tiny.
            let negligible = 1e-17 * mass.min(1.0);
            while mass > negligible {
                self.add(centre + k * unit, mass, f);
                mass *= ratio(mode + k);
                k += sign;
            }
        }
    }

    #[inline(always)]
    fn add_edgeworth(&mut self, skewness: f64, f: &impl Fn(Lanes) -> Lanes) {
        self.add(0.0, 0.0, f);
        for z in (-800..=800).map(|i| f64::from(i) / 100.0) {
            let correction = 1.0 + skewness * z * (z * z - 3.0) / 6.0;
            self.add(z, normal::density(z) * correction, f);
        }
    }
}

impl Moments {
    /// All are zero where the outcome is certain.
    pub fn new(n: f64, margin: Margin, f: impl Fn(f64) -> f64) -> Self {
        Self::of_lanes(n, margin, |residuals| residuals.map(&f))
    }

    /// The moments of `ψ(r / scale)`. A fit spends most of its time here.
    pub fn of_psi(n: f64, margin: Margin, combination: &Combination, scale: f64) -> Self {
        let per_scale = scale.recip();
        if combination.functions == [Odd::Identity] && margin.variance(n) > 0.0 {
            let slope = combination.psi(per_scale);
            let variance = slope * slope;
            return Self {
                variance,
                slope,
                ..Self::default()
            };
        }
        vectorised(
            #[inline(always)]
            || {
                Self::of_lanes(
                    n,
                    margin,
                    #[inline(always)]
                    |mut residuals| {
                        residuals.iter_mut().for_each(|r| *r *= per_scale);
                        combination.psi_each(residuals)
                    },
                )
            },
        )
    }

    #[inline(always)]
    fn of_lanes(n: f64, margin: Margin, f: impl Fn(Lanes) -> Lanes) -> Self {
        let (v, mut sums) = (margin.variance(n), Sums::default());
        if v > LARGE {
            let lean = margin.q - if margin.poisson { 0.0 } else { margin.p };
            sums.add_edgeworth(lean / v.sqrt(), &f);
        } else if v > 0.0 {
            sums.add_counts(if margin.poisson { n } else { n.round() }, margin, &f);
        } else {
            return Self::default();
        }
        sums.flush(&f);
        let [mass, shift, square, slope] = sums.totals.map(|lanes| sum(&lanes));
        let shift = shift / mass;
        Self {
            anchor: sums.anchor.unwrap_or_default(),
            shift,
            variance: (square / mass - shift * shift).max(0.0),
            slope: slope / mass,
        }
    }

    pub fn mean(&self) -> f64 {
        self.anchor + self.shift
    }

    /// A `value` of the function, less its mean.
    pub fn centred(&self, value: f64) -> f64 {
        value - self.anchor - self.shift
    }
}
