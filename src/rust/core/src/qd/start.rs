//! A high-breakdown start.
//!
//! The start is an S-estimate refined by the bisquare. Its candidates are Peña and Yohai's: least
//! squares on the halves of the data along each principal sensitivity component. Unlike random
//! subsets, they do not depend on the order of the rows or on units, and do not rely on drawing
//! every level of a factor.

use rayon::prelude::*;

use super::regression::Regression;
use crate::numeric::linalg::{Matrix, Vector, eigen};
use crate::{Control, Result};

/// The bisquare constants for a breakdown point of 50%, and for 95% efficiency.
const BREAKDOWN: f64 = 1.547_645;
const EFFICIENT: f64 = 4.685;
/// The most sensitivity components to split along.
const COMPONENTS: usize = 8;
/// Sampling noise alone gives a scale of one. Without this floor, a candidate that happens to fit a
/// few classes exactly would have the smallest scale and be chosen.
const SMALLEST_SCALE: f64 = 0.25;

#[derive(Clone)]
struct Start {
    at: Vector,
    scale: f64,
}

fn bisquare_weight(r: f64) -> f64 {
    (1.0 - (r * r).min(1.0)).powi(2)
}

impl Regression {
    pub fn standardised(&self, residuals: &Vector) -> Vec<f64> {
        residuals
            .iter()
            .zip(&self.spreads)
            .map(|(r, spread)| r / spread)
            .collect()
    }

    /// The scale at which the mean bisquare loss is half its maximum.
    fn m_scale(&self, at: &Vector, mut scale: f64) -> f64 {
        let (residuals, df) = (self.standardised(&self.residuals(at)), self.df());
        for _ in 0..50 {
            let per_unit = (BREAKDOWN * scale).recip();
            let loss = |r: f64| 1.0 - (1.0 - (r * per_unit).powi(2).min(1.0)).powi(3);
            let total: f64 = residuals
                .iter()
                .zip(&self.weights)
                .map(|(&r, w)| w * loss(r))
                .sum();
            // Near the root the loss falls about as 1 / scale, so this is close to Newton's step.
            let next = (scale * (2.0 * total / df).max(0.5)).max(SMALLEST_SCALE);
            if (next / std::mem::replace(&mut scale, next) - 1.0).abs() < 1e-4 {
                break;
            }
        }
        scale
    }

    /// One step of reweighted least squares, with the bisquare at `reach`.
    fn reweighted(&self, at: &Vector, reach: f64) -> Vector {
        let residuals = self.residuals(at);
        self.least_squares(at, &residuals, |i| {
            bisquare_weight(residuals[i] / (reach * self.spreads[i]))
        })
    }

    fn improved(&self, mut start: Start, steps: usize) -> Start {
        for _ in 0..steps {
            start.at = self.reweighted(&start.at, BREAKDOWN * start.scale);
            start.scale = self.m_scale(&start.at, start.scale);
        }
        start
    }

    /// Close to least absolute deviations, which outliers in `y` alone do not move.
    fn least_absolute(&self, mut at: Vector) -> Vector {
        for _ in 0..8 {
            let residuals = self.residuals(&at);
            at = self.least_squares(&at, &residuals, |i| {
                residuals[i].abs().max(SMALLEST_SCALE).recip()
            });
        }
        at
    }

    /// Scores by which to rank the rows. The lower half under each may be free of outliers.
    fn splits(&self, least_squares: &Vector) -> Vec<Vec<f64>> {
        let (p, residuals) = (self.q.ncols(), self.residuals(least_squares));
        let leverages = self.forms(&(Matrix::identity(p, p) / self.total()));
        let deleted = |i: usize| residuals[i] / (1.0 - self.weights[i] * leverages[i]).max(0.01);
        let (_, directions) = eigen(&self.gram(|i| deleted(i).powi(2)));
        let components = &self.q * directions.get(.., p.saturating_sub(COMPONENTS)..);
        let mut splits = vec![leverages.iter().map(|h| -h).collect(), leverages];
        for component in components.col_iter() {
            for f in [|z| z, |z: f64| -z, f64::abs] {
                splits.push(component.iter().copied().map(f).collect());
            }
        }
        splits
    }

    /// Least squares on the rows whose score is at most the median, including ties.
    fn fit_to_half(&self, from: &Start, scores: &[f64]) -> Start {
        let mut sorted = scores.to_vec();
        let median = *sorted
            .select_nth_unstable_by(scores.len() / 2, f64::total_cmp)
            .1;
        let inside = |i: usize| f64::from(scores[i] <= median + 1e-7 * (1.0 + median.abs()));
        let at = self.least_squares(&from.at, &self.residuals(&from.at), inside);
        Start {
            scale: self.m_scale(&at, from.scale),
            at,
        }
    }

    pub fn start(&self, control: &Control) -> Result<Vector> {
        let least_squares = self.cross(|i| self.y[i]) / self.total();
        if self.df() < 1.0 {
            return Ok(least_squares);
        }
        let at = self.least_absolute(least_squares.clone());
        let absolute = Start {
            scale: self.m_scale(&at, 1.0),
            at,
        };
        let candidate = |scores: &Vec<f64>| {
            control.check()?;
            Ok(self.improved(self.fit_to_half(&absolute, scores), 1))
        };
        let mut candidates: Vec<Start> = self
            .splits(&least_squares)
            .par_iter()
            .map(candidate)
            .collect::<Result<_>>()?;
        candidates.sort_by(|a, b| a.scale.total_cmp(&b.scale));
        candidates.truncate(3);
        candidates.insert(0, absolute);
        let finalists: Vec<Start> = candidates
            .into_par_iter()
            .map(|start| self.improved(start, 8))
            .collect();
        // Only a clear gain counts, so that rounding cannot choose between equals.
        let better = |best: Start, next: Start| {
            if next.scale < 0.999 * best.scale {
                next
            } else {
                best
            }
        };
        let mut best = finalists
            .into_iter()
            .reduce(better)
            .expect("there are candidates");
        for _ in 0..10 {
            best.at = self.reweighted(&best.at, EFFICIENT * best.scale.max(1.0));
        }
        Ok(best.at)
    }
}
