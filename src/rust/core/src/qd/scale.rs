//! The scale of the residuals, which is one under multinomial sampling.
//!
//! Each category has its own, since real overdispersion differs among them: in
//! an election, the large parties' counts vary far more than the small ones'.

use super::classes::Classes;
use super::regression::Regression;
use crate::numeric::linalg::Vector;
use crate::numeric::normal;
use crate::{Control, Error, Result};

/// Residuals beyond this many scales are outliers.
pub const OUTLYING: f64 = 3.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Fixed(f64),
    Estimate,
    /// A scale of one, unless the estimates are clearly above it.
    Auto,
}

/// A regression in units of its scales, with a high-breakdown start.
pub struct Scaled {
    pub regression: Regression,
    pub start: Vector,
    pub scales: Vec<f64>,
    /// The degrees of freedom of each scale; infinite where they were not estimated.
    pub df: f64,
}

/// The standard deviation of the residuals that are not outliers, after a fit of
/// `p` coefficients. Each row is a residual's size and how often it occurs.
fn robust_scale(mut rows: Vec<(f64, f64)>, p: f64) -> f64 {
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    // A robust fit can make p residuals zero, so the median leaves them out.
    let mut below = 0.5 * (rows.iter().map(|row| row.1).sum::<f64>() + p);
    let median = rows.iter().find(|(_, times)| {
        below -= times;
        below < 0.0
    });
    let mut scale = median.map_or(0.0, |row| row.0) / 0.6745;
    for _ in 0..2 {
        let reach = OUTLYING * scale.max(1.0);
        let inside = || rows.iter().filter(|row| row.0 <= reach);
        let df = (inside().map(|row| row.1).sum::<f64>() - p).max(1.0);
        let cut = reach / scale.max(1e-6);
        let truncated = 1.0 - 2.0 * cut * normal::density(cut) / (2.0 * normal::cdf(cut) - 1.0);
        scale = (inside()
            .map(|(size, times)| times * size * size)
            .sum::<f64>()
            / df
            / truncated)
            .sqrt();
    }
    scale.max(1e-6)
}

fn estimates(regression: &Regression, classes: &Classes, at: &Vector) -> Vec<f64> {
    let (residuals, each) = (
        regression.standardised(&regression.residuals(at)),
        classes.residuals(),
    );
    let rows = |j: usize| {
        (residuals[j..].iter().step_by(each).zip(&classes.times))
            .map(|(r, &times)| (r.abs(), times))
    };
    (0..each)
        .map(|j| robust_scale(rows(j).collect(), classes.x.ncols() as f64))
        .collect()
}

/// Whether the scales are two standard errors above one together, or three alone.
fn overdispersed(scales: &[f64], df: f64, pooled_df: f64) -> bool {
    let pooled =
        (scales.iter().map(|scale| scale * scale).sum::<f64>() / scales.len() as f64).sqrt();
    let excess = |scale: f64, df: f64| (scale - 1.0) * (2.0 * df).sqrt();
    excess(pooled, pooled_df) > 2.0 || scales.iter().any(|&scale| excess(scale, df) > 3.0)
}

impl Scaled {
    pub fn new(
        raw: &Regression,
        classes: &Classes,
        scale: Scale,
        control: &Control,
    ) -> Result<Self> {
        // A far class that loses weight in the fit must not decide its start.
        let mut start = match classes.bounded(raw) {
            Some(bounded) => raw.translate(&bounded, &bounded.start(control)?),
            None => raw.start(control)?,
        };
        let categories = classes.residuals();
        let df = classes.times.iter().sum::<f64>() - classes.x.ncols() as f64;
        let known = |scale: f64| {
            Ok(Self::at(
                raw,
                &start,
                vec![scale; categories],
                f64::INFINITY,
            ))
        };
        let estimated = |start: &Vector| estimates(raw, classes, start);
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
            // The first start treated the most dispersed category's residuals as outliers.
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
