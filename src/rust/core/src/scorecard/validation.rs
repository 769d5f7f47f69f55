//! What a back-test measures of a score and its predictions, within each group of rows.
//!
//! The AUC is the mean placement of the events among the non-events, and DeLong, DeLong and
//! Clarke-Pearson (1988) take its variance from the spread of both groups' placements. Cox (1958)
//! measures calibration by a logit of the outcome on the predicted log odds.

use rayon::prelude::*;

use super::curve::ScoreCurve;
use crate::numeric::link::logistic;

#[derive(Clone, Copy)]
pub struct Row {
    /// 0 or 1.
    pub outcome: f64,
    pub score: f64,
    pub log_odds: f64,
    pub weight: f64,
    /// The sum of the squared weights of the row's observations.
    pub square: f64,
}

/// What cannot be measured is NaN.
pub struct Validation {
    pub auc: f64,
    pub auc_variance: f64,
    pub ks: f64,
    pub brier: f64,
    /// This is the intercept at a slope of 1.
    pub intercept: f64,
    pub intercept_variance: f64,
    pub slope: f64,
    pub slope_variance: f64,
}

impl Validation {
    pub fn of_groups(groups: Vec<Vec<Row>>) -> Vec<Self> {
        groups
            .into_par_iter()
            .map(|rows| Self::new(&pooled(rows)))
            .collect()
    }

    fn new(rows: &[Row]) -> Self {
        let total = |of: &dyn Fn(&Row) -> f64| rows.iter().map(of).sum::<f64>();
        let weight = total(&|row| row.weight);
        let design_effect = total(&|row| row.square) / weight;
        let [auc, auc_variance, ks] = discrimination(rows);
        let fit = |free| calibration(rows, free).filter(|_| auc.is_finite());
        let [level, slope] = [false, true].map(|free| fit(free).unwrap_or([f64::NAN; 2]));
        let error = |row: &Row| row.weight * (row.outcome - logistic(row.log_odds).0).powi(2);
        Self {
            auc,
            auc_variance,
            ks,
            brier: total(&error) / weight,
            intercept: level[0],
            intercept_variance: level[1] * design_effect,
            slope: slope[0],
            slope_variance: slope[1] * design_effect,
        }
    }
}

/// A card gives many loans the same score, and those with the same outcome count as one row.
fn pooled(mut rows: Vec<Row>) -> Vec<Row> {
    rows.sort_unstable_by_key(|row| (row.score.to_bits(), row.outcome.to_bits()));
    rows.dedup_by(|row, kept| {
        let key = |row: &Row| (row.outcome, row.score, row.log_odds);
        let is_same = key(row) == key(kept);
        if is_same {
            kept.weight += row.weight;
            kept.square += row.square;
        }
        is_same
    });
    rows
}

/// The AUC, its variance, and Kolmogorov and Smirnov's statistic.
fn discrimination(rows: &[Row]) -> [f64; 3] {
    let column = |of: &dyn Fn(&Row) -> f64| rows.iter().map(of).collect::<Vec<_>>();
    let weights = [0.0, 1.0].map(|y| column(&|row| row.weight * f64::from(row.outcome == y)));
    let curve = ScoreCurve::new(&column(&|row| row.score), &[&weights[0], &weights[1]]);
    let ties = curve.scores.len();
    let share = |count: usize, y: usize| curve.sum_of_first(count, y) / curve.sum_of_first(ties, y);
    let placement = |row: &Row, rank: usize| {
        let other = 1 - row.outcome as usize;
        let below = (share(rank, other) + share(rank + 1, other)) / 2.0;
        if other == 0 { below } else { 1.0 - below }
    };
    let sum = |y: usize, of: &dyn Fn(&Row, f64) -> f64| -> f64 {
        let own = (rows.iter().zip(&curve.rank)).filter(|(row, _)| row.outcome as usize == y);
        own.map(|(row, &rank)| of(row, placement(row, rank))).sum()
    };
    let auc = sum(1, &|row, at| row.weight * at) / curve.sum_of_first(ties, 1);
    let variance = |y: usize| {
        let degrees = curve.sum_of_first(ties, y).powi(2) - sum(y, &|row, _| row.square);
        sum(y, &|row, at| row.square * (at - auc).powi(2)) / degrees
    };
    let gaps = (0..=ties).map(|count| (share(count, 0) - share(count, 1)).abs());
    [
        auc,
        variance(0) + variance(1),
        gaps.fold(f64::NAN, f64::max),
    ]
}

/// Newton's method for the slope if it is `free`, and otherwise for the intercept. It gives that
/// estimate and its variance, unless there is none.
fn calibration(rows: &[Row], free: bool) -> Option<[f64; 2]> {
    let (mut intercept, mut slope) = (0.0, 1.0);
    for _ in 0..100 {
        let mut sums = [0.0; 5];
        for row in rows {
            let (x, (p, q)) = (row.log_odds, logistic(intercept + slope * row.log_odds));
            let (residual, weight) = (row.weight * (row.outcome - p), row.weight * p * q);
            let terms = [residual, residual * x, weight, weight * x, weight * x * x];
            sums = std::array::from_fn(|k| sums[k] + terms[k]);
        }
        let [residual, with_x, weight, first, second] = sums;
        let mean = first / weight;
        let spread = second - mean * first;
        if free && spread <= 1e-12 * second {
            return None;
        }
        let turn = if free {
            (with_x - mean * residual) / spread
        } else {
            0.0
        };
        // Short steps keep a far start from overshooting.
        let size = (residual / weight).abs() + turn.abs() * (spread / weight).max(0.0).sqrt();
        intercept += (residual / weight - turn * mean) / size.max(1.0);
        slope += turn / size.max(1.0);
        if size < 1e-7 {
            let estimates = [[intercept, 1.0 / weight], [slope, 1.0 / spread]];
            return Some(estimates[usize::from(free)]);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_case_worked_by_hand() {
        let row = |(outcome, score): (f64, f64)| Row {
            outcome,
            score,
            log_odds: 0.0,
            weight: 1.0,
            square: 1.0,
        };
        let found = Validation::new(&[(0.0, 1.0), (1.0, 2.0), (0.0, 3.0), (1.0, 4.0)].map(row));
        // Both groups' placements are a half and 1.
        assert_eq!(
            (found.auc, found.auc_variance, found.ks),
            (0.75, 0.125, 0.5)
        );
        assert_eq!((found.intercept, found.intercept_variance), (0.0, 1.0));
        assert!(found.slope.is_nan());
    }
}
