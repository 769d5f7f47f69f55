//! The scale of the residuals, which is one under multinomial sampling.
//!
//! Each category has its own, since real overdispersion differs among them: in
//! an election, the large parties' counts vary far more than the small ones'.

use super::regression::Regression;
use crate::linalg::Vector;
use crate::link::{normal_cdf, normal_density};
use crate::{Control, Error, Result};

/// Residuals beyond this many scales are outliers.
pub const OUTLYING: f64 = 3.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Fixed(f64),
    Estimate,
    /// One, unless the estimates are clearly above it.
    Auto,
}

/// A regression in units of its scales, with a high-breakdown start.
pub struct Scaled {
    pub regression: Regression,
    pub start: Vector,
    pub scales: Vec<f64>,
    /// Of each scale; infinite where they were not estimated.
    pub df: f64,
}

/// The standard deviation of the residuals that are not outliers, after a fit of
/// `p` coefficients.
fn robust_scale(mut sizes: Vec<f64>, p: usize) -> f64 {
    // A robust fit can make p residuals zero, so the median leaves them out.
    let middle = (sizes.len() + p) / 2;
    let mut scale = *sizes.select_nth_unstable_by(middle, f64::total_cmp).1 / 0.6745;
    for _ in 0..2 {
        let reach = OUTLYING * scale.max(1.0);
        let inside = || sizes.iter().filter(|&&size| size <= reach);
        let df = inside().count().saturating_sub(p).max(1) as f64;
        let cut = reach / scale.max(1e-6);
        let truncated = 1.0 - 2.0 * cut * normal_density(cut) / (2.0 * normal_cdf(cut) - 1.0);
        scale = (inside().map(|size| size * size).sum::<f64>() / df / truncated).sqrt();
    }
    scale.max(1e-6)
}

fn estimates(regression: &Regression, at: &Vector, categories: usize, p: usize) -> Vec<f64> {
    let residuals = regression.standardised(&regression.residuals(at));
    let sizes = |j: usize| {
        residuals[j..]
            .iter()
            .step_by(categories)
            .map(|r| r.abs())
            .collect()
    };
    (0..categories).map(|j| robust_scale(sizes(j), p)).collect()
}

/// Whether the scales are two standard errors above one together, or three alone.
fn overdispersed(scales: &[f64], df: f64, pooled_df: f64) -> bool {
    let pooled =
        (scales.iter().map(|scale| scale * scale).sum::<f64>() / scales.len() as f64).sqrt();
    let excess = |scale: f64, df: f64| (scale - 1.0) * (2.0 * df).sqrt();
    excess(pooled, pooled_df) > 2.0 || scales.iter().any(|&scale| excess(scale, df) > 3.0)
}

impl Scaled {
    /// For `categories` residuals a class, and `p` coefficients a category.
    pub fn new(
        raw: &Regression,
        scale: Scale,
        categories: usize,
        p: usize,
        control: &Control,
    ) -> Result<Self> {
        let mut start = raw.start(control)?;
        let df = (raw.rows() / categories - p) as f64;
        let known = |scale: f64| {
            Ok(Self::at(
                raw,
                &start,
                vec![scale; categories],
                f64::INFINITY,
            ))
        };
        let estimated = |start: &Vector| estimates(raw, start, categories, p);
        let mut scales = match scale {
            Scale::Fixed(scale) => return known(scale),
            Scale::Auto if df < 1.0 => return known(1.0),
            Scale::Estimate if df < 1.0 => return Err(Error::Saturated),
            _ => estimated(&start),
        };
        if scale == Scale::Auto && !overdispersed(&scales, df, raw.df()) {
            return known(1.0);
        }
        if categories > 1 {
            // The first start took the most dispersed category for outliers.
            let even = raw.rescaled(&scales);
            start = raw.translate(&even, &even.start(control)?);
            scales = estimated(&start);
        }
        if scale == Scale::Auto {
            scales.iter_mut().for_each(|scale| *scale = scale.max(1.0));
        }
        Ok(Self::at(raw, &start, scales, df))
    }

    fn at(raw: &Regression, start: &Vector, scales: Vec<f64>, df: f64) -> Self {
        let regression = raw.rescaled(&scales);
        Self {
            start: regression.translate(raw, start),
            regression,
            scales,
            df,
        }
    }
}
