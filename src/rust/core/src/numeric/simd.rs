//! Branch-free scalar kernels that the compiler vectorises.
//!
//! They use no fused multiply-add and fix the order of every sum, so the
//! scalar and vector builds of a loop give the same bits.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

/// Adding this rounds to an integer and leaves it in the low mantissa bits.
const ROUND: f64 = 6_755_399_441_055_744.0;
const LN_2_HIGH: f64 = 6.931_471_803_691_238e-1;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;

/// Runs `work` compiled for the widest vectors that this processor has. Mark
/// the closure `#[inline(always)]`, or it is compiled for the baseline.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// The exponential, saturating at arguments of ±700.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let x = x.clamp(-700.0, 700.0);
    let shifted = x * LOG2_E + ROUND;
    let n = shifted - ROUND;
    let r = (x - n * LN_2_HIGH) - n * LN_2_LOW;
    // Taylor series to degree 13, in Estrin's order for short dependency chains.
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = (1.0 / 2.0 + r * (1.0 / 6.0)) + r2 * (1.0 / 24.0 + r * (1.0 / 120.0));
    let mid = (1.0 / 720.0 + r * (1.0 / 5040.0)) + r2 * (1.0 / 40320.0 + r * (1.0 / 362880.0));
    let high = (1.0 / 3628800.0 + r * (1.0 / 39916800.0))
        + r2 * (1.0 / 479001600.0 + r * (1.0 / 6227020800.0));
    let series = 1.0 + (r + r2 * (low + r4 * (mid + r4 * high)));
    series * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

/// The natural logarithm of a positive, normal number.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    const LOWER: u64 = FRAC_1_SQRT_2.to_bits();
    let bits = x.to_bits().wrapping_add(1.0f64.to_bits() - LOWER);
    let n = f64::from_bits((bits >> 52) | ROUND.to_bits()) - (ROUND + 1023.0);
    let mantissa = f64::from_bits((bits & ((1 << 52) - 1)) + LOWER);
    // ln m = 2 atanh(s), with |s| < 0.172.
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let t = s * s;
    let t2 = t * t;
    let t4 = t2 * t2;
    let low = (1.0 / 3.0 + t * (1.0 / 5.0)) + t2 * (1.0 / 7.0 + t * (1.0 / 9.0));
    let high = (1.0 / 11.0 + t * (1.0 / 13.0)) + t2 * (1.0 / 15.0 + t * (1.0 / 17.0));
    let series = t * (low + t4 * (high + t4 * (1.0 / 19.0)));
    n * LN_2_HIGH + (2.0 * s + (2.0 * s * series + n * LN_2_LOW))
}

/// The inner product of two slices of one length.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    const LANES: usize = 16;
    let (a, b) = (a.chunks_exact(LANES), b.chunks_exact(LANES));
    let tail: f64 = (a.remainder().iter().zip(b.remainder()))
        .map(|(a, b)| a * b)
        .sum();
    let mut lanes = [0.0; LANES];
    for (a, b) in a.zip(b) {
        for lane in 0..LANES {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    // Seeing the sum below, the compiler would narrow the vectors above to suit it.
    let lanes = std::hint::black_box(lanes);
    let quarter = |i: usize| (lanes[i] + lanes[i + 4]) + (lanes[i + 8] + lanes[i + 12]);
    (quarter(0) + quarter(2)) + (quarter(1) + quarter(3)) + tail
}

/// The sum of a slice.
#[inline(always)]
pub fn sum(values: &[f64]) -> f64 {
    let chunks = values.chunks_exact(8);
    let tail: f64 = chunks.remainder().iter().sum();
    let mut lanes = [0.0; 8];
    chunks.for_each(|chunk| add_scaled(&mut lanes, 1.0, chunk));
    lanes.iter().sum::<f64>() + tail
}

/// `target += factor * source`.
#[inline(always)]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arguments() -> Vec<f64> {
        let extreme = [-1e308, -745.0, 709.9, 1e308, 1e-320, -0.0, f64::INFINITY];
        (-70_000..=70_000)
            .map(|i| f64::from(i) / 100.0)
            .chain(extreme)
            .collect()
    }

    #[test]
    fn exp_and_ln_agree_with_the_standard_library() {
        for x in arguments() {
            let exact = x.clamp(-700.0, 700.0).exp();
            assert!((exp(x) / exact - 1.0).abs() < 5e-16, "exp({x})");
            assert!((ln(exact) - exact.ln()).abs() <= 5e-16 * exact.ln().abs());
        }
        assert!(exp(f64::NAN).is_nan());
    }

    #[test]
    fn vector_and_scalar_kernels_give_the_same_bits() {
        let x = arguments();
        let mut vector = vec![(0.0, 0.0); x.len()];
        vectorised(
            #[inline(always)]
            || {
                for (out, &x) in vector.iter_mut().zip(&x) {
                    *out = (exp(x), ln(exp(x)));
                }
            },
        );
        for (&x, pair) in x.iter().zip(vector) {
            let scalar = exp(std::hint::black_box(x));
            assert_eq!((scalar, ln(scalar)), pair);
        }
    }

    #[test]
    fn sums_include_the_tail() {
        let x: Vec<f64> = (1..=37).map(f64::from).collect();
        assert_eq!(sum(&x), 37.0 * 38.0 / 2.0);
        assert_eq!(dot(&x, &x), 37.0 * 38.0 * 75.0 / 6.0);
    }
}
