//! The scale of Pearson's residuals, by Huber's second proposal with exact binomial moments.
//!
//! It solves `Σ min(r² / s², 4) = (1 − k / N) Σ E min(r², 4)` over the classes whose variance is at
//! least one. Smaller classes carry almost no information about overdispersion.

use super::moments::Moments;
use super::root::{Equations, Root};
use super::tariff::Margin;
use crate::numeric::linalg::Vector;
use crate::qd::Scale;
use crate::{Control, Error, Result};

const CAP: f64 = 4.0;

#[derive(Clone, Copy)]
pub struct Dispersion {
    pub scale: f64,
    /// Infinite where the scale was not estimated.
    pub df: f64,
    /// The mean binomial variance of the classes that the scale was estimated from.
    mean_variance: Option<f64>,
}

impl Dispersion {
    pub fn known(scale: f64) -> Self {
        Self {
            scale,
            df: f64::INFINITY,
            mean_variance: None,
        }
    }

    /// The variance of a count divided by its binomial variance `v`. A random class effect raises
    /// this ratio in proportion to `v`.
    pub fn inflation(&self, v: f64) -> f64 {
        let square = self.scale * self.scale;
        (self.mean_variance).map_or(square, |mean| 1.0 + (square - 1.0) * v / mean)
    }
}

/// The `s ≥ 1` at which the capped squares, each with its frequency, add up to `target`. The sum
/// is concave and piecewise linear in `1 / s²`, so Newton's steps from zero end on the root.
fn matching_scale(squares: &[(f64, f64)], target: f64) -> f64 {
    let mut precision = 0.0;
    loop {
        let (mut capped, mut free) = (0.0, 0.0);
        for &(square, times) in squares {
            if square * precision > CAP {
                capped += times * CAP;
            } else {
                free += times * square;
            }
        }
        let next = ((target - capped) / free).min(1.0);
        if next <= precision {
            return precision.sqrt().recip();
        }
        precision = next;
    }
}

impl Equations<'_> {
    /// The share of the residuals' degrees of freedom that the coefficients leave.
    pub fn freedom(&self) -> f64 {
        1.0 - (self.tariff.part.rank() as f64 + self.level_df) / self.times.iter().sum::<f64>()
    }

    /// Estimates the scale from the `cells` of one category. Unless `forced`, the scale stays at
    /// one without clear evidence of overdispersion.
    fn dispersion(&self, margins: &[Margin], cells: &[usize], forced: bool) -> Dispersion {
        let (tariff, freedom) = (self.tariff, self.freedom());
        let (mut expected, mut spread, mut variance, mut count) = (0.0, 0.0, 0.0, 0.0);
        let mut squares = Vec::new();
        for &cell in cells {
            let class = cell / tariff.each();
            let (n, times, margin) = (tariff.sizes[class], self.times[class], margins[cell]);
            let moments = Moments::new(n, margin, |r| (r * r).min(CAP));
            expected += times * freedom * moments.mean();
            spread += times * moments.variance;
            variance += times * margin.variance(n);
            count += times;
            squares.push((margin.residual(n, tariff.observed(cell)).powi(2), times));
        }
        let observed: f64 = squares.iter().map(|(r2, times)| times * r2.min(CAP)).sum();
        if expected <= 0.0 || !(forced || observed - expected > 2.0 * spread.sqrt()) {
            return Dispersion::known(1.0);
        }
        Dispersion {
            scale: matching_scale(&squares, expected),
            df: (count * freedom).round().max(1.0),
            mean_variance: Some(variance / count),
        }
    }

    /// For each category, its cells with a variance of one or more.
    fn large_cells(&self, at: &Vector) -> Vec<Vec<usize>> {
        let (margins, each) = (self.tariff.margins(at, self.vanished), self.tariff.each());
        let large = |&cell: &usize| margins[cell].variance(self.tariff.sizes[cell / each]) >= 1.0;
        (0..each)
            .map(|j| (j..margins.len()).step_by(each).filter(large).collect())
            .collect()
    }

    /// Solves for the coefficients and the scales in turn, and keeps the scales.
    pub fn solve_with_scale(
        &mut self,
        start: &Vector,
        scale: Scale,
        control: &Control,
    ) -> Result<(Root, Vec<Dispersion>)> {
        if scale == Scale::Estimate && self.freedom() <= 0.0 {
            return Err(Error::Saturated);
        }
        let cells = self.large_cells(start);
        let mut forced = vec![scale == Scale::Estimate; cells.len()];
        let mut root = Root {
            at: self.tariff.extended(start),
            settled: true,
            iterations: 0,
        };
        for round in 0.. {
            let margins = self.tariff.margins(&root.at, self.vanished);
            let find = |(cells, &forced): (&Vec<usize>, &bool)| match scale {
                Scale::Fixed(scale) => Dispersion::known(scale),
                // The credible levels have the first claim to what the coefficients leave.
                _ if round < 2 && !self.variances.is_empty() => Dispersion::known(1.0),
                _ => self.dispersion(&margins, cells, forced),
            };
            let found: Vec<Dispersion> = cells.iter().zip(&forced).map(find).collect();
            let scales: Vec<f64> = found.iter().map(|each| each.scale).collect();
            let steady = |(new, old): (&f64, &f64)| (new / old - 1.0).abs() < 1e-7;
            // A class of one case has no observed rate, so no pilot fit improves on the start.
            let single = !self.tariff.poisson && self.tariff.sizes.iter().all(|&n| n < 1.5);
            let least = if self.variances.is_empty() { 1 } else { 2 };
            let done = single || (round >= least && scales.iter().zip(&self.scales).all(steady));
            self.scales = scales;
            if done || round == control.max_iterations {
                root.settled = done;
                return Ok((root, found));
            }
            // Once estimated in a late round, a scale stays so. Borderline evidence would otherwise
            // switch it on and off.
            for (forced, found) in forced.iter_mut().zip(&found) {
                *forced |= round >= 5 && found.df.is_finite();
            }
            // Under known scales this fit is only a start.
            let estimated = found.iter().any(|each| each.df.is_finite());
            let tolerance = if estimated { control.tolerance } else { 1.0 };
            root = self.solve(root.at, tolerance, control)?;
            self.update_variances(&root.at, 0.0);
        }
        Err(Error::NotConverged)
    }
}
