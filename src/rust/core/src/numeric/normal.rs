//! The standard normal distribution, without branches, so that loops over it are vectorised.
//!
//! A tail is `Φ(−x) = φ(x) M(x)`, where Mills' ratio `M` is smooth and never underflows.

use crate::numeric::simd::exp;

/// `ln √(2π)`.
pub const LN_ROOT_TAU: f64 = 0.918_938_533_204_672_8;

/// The polynomial that interpolates `(x + 5) M(x)` at 24 Chebyshev nodes of `(x − 5) / (x + 5)`,
/// from its constant up. It is within 5e-17 for all `x ≥ 0`.
const MILLS: [f64; 24] = [
    1.9280810471531575,
    -1.66786659518896,
    1.2415470615738775,
    -0.7859110755465564,
    0.4136447157321585,
    -0.17325473408686237,
    0.05212550242204108,
    -0.007503282824110726,
    -0.001999962068763271,
    0.0013658591836822514,
    -0.00014883252059344195,
    -0.00012473575030704642,
    4.1812674011026156e-05,
    9.975019887056722e-06,
    -6.940506858753588e-06,
    -8.364769829555506e-07,
    1.0865133209531299e-06,
    9.714014063729512e-08,
    -1.6895078588786814e-07,
    -1.7716963082651302e-08,
    2.3233082810126316e-08,
    3.314020668482012e-09,
    -1.9658975117262993e-09,
    -3.5573872689803867e-10,
];

#[inline(always)]
pub fn density(x: f64) -> f64 {
    exp(-0.5 * x * x - LN_ROOT_TAU)
}

/// `M(|x|)`.
#[inline(always)]
pub fn mills(x: f64) -> f64 {
    let inverse = (x.abs() + 5.0).recip();
    let t = 1.0 - 10.0 * inverse;
    let t2 = t * t;
    let t4 = t2 * t2;
    let t8 = t4 * t4;
    // Estrin's order keeps the dependency chains short.
    let eight = |first: usize| {
        let c = &MILLS[first..first + 8];
        let low = (c[0] + t * c[1]) + t2 * (c[2] + t * c[3]);
        low + t4 * ((c[4] + t * c[5]) + t2 * (c[6] + t * c[7]))
    };
    inverse * (eight(0) + t8 * (eight(8) + t8 * eight(16)))
}

#[inline(always)]
pub fn cdf(x: f64) -> f64 {
    let tail = density(x) * mills(x);
    if x < 0.0 { tail } else { 1.0 - tail }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_distribution_function_agrees_with_erfc() {
        for x in (-3700..900).map(|i| f64::from(i) / 100.0) {
            let exact = 0.5 * libm::erfc(-x / 2.0_f64.sqrt());
            let error = cdf(x) / exact - 1.0;
            assert!(error.abs() < 1e-15 * (2.0 + x * x), "{x}: {error}");
        }
        assert!((mills(1e9) * 1e9 - 1.0).abs() < 1e-14);
    }
}
