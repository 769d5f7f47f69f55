//! How well a score separates two outcomes, from one sort of the rows.
//!
//! The ROC curve joins the shares of non-events and of events that reach each score. The AUC is
//! the area under it, and Kolmogorov and Smirnov's statistic the largest gap between those shares.
//! Brier's score is the mean of `(y − p)²`.

use rayon::prelude::*;

pub struct Metrics {
    /// For each cutoff: the weight of the events, and of the non-events, whose
    /// score reaches it.
    pub flagged_events: Vec<f64>,
    pub flagged_others: Vec<f64>,
    pub events: f64,
    pub others: f64,
    pub ks: f64,
    pub auc: f64,
    /// NaN unless the scores are probabilities.
    pub brier: f64,
    pub log_loss: f64,
}

#[derive(Clone, Copy)]
struct Row {
    score: f64,
    /// The row's weight, under its outcome.
    other: f64,
    event: f64,
}

impl Metrics {
    /// Outcomes lie in [0, 1], and nothing is NaN.
    pub fn new(outcome: &[f64], score: &[f64], weights: &[f64], cutoffs: &[f64]) -> Self {
        let row = |((y, &score), weight): ((&f64, &f64), &f64)| Row {
            score,
            other: weight * (1.0 - y),
            event: weight * y,
        };
        let mut rows: Vec<Row> = outcome.iter().zip(score).zip(weights).map(row).collect();
        rows.par_sort_by(|a, b| b.score.total_cmp(&a.score));
        // The ROC curve, from the highest score down, with one point for each tie.
        let mut curve = vec![Row {
            score: f64::INFINITY,
            other: 0.0,
            event: 0.0,
        }];
        for tie in rows.chunk_by(|a, b| a.score == b.score) {
            let start = Row {
                score: tie[0].score,
                ..curve[curve.len() - 1]
            };
            curve.push(tie.iter().fold(start, |sum, row| Row {
                other: sum.other + row.other,
                event: sum.event + row.event,
                ..sum
            }));
        }
        let Row {
            other: others,
            event: events,
            ..
        } = curve[curve.len() - 1];
        let at = |&cutoff: &f64| curve[curve.partition_point(|point| point.score >= cutoff) - 1];
        let area: f64 = curve
            .windows(2)
            .map(|ends| (ends[1].other - ends[0].other) * (ends[1].event + ends[0].event))
            .sum();
        let gaps = curve
            .iter()
            .map(|point| (point.event / events - point.other / others).abs());
        let mean_loss = |loss: fn(f64) -> f64| total_loss(&rows, loss) / (events + others);
        Self {
            flagged_events: cutoffs.iter().map(|cutoff| at(cutoff).event).collect(),
            flagged_others: cutoffs.iter().map(|cutoff| at(cutoff).other).collect(),
            ks: gaps.fold(f64::NAN, f64::max),
            auc: area / (2.0 * events * others),
            brier: mean_loss(|p| (1.0 - p).powi(2)),
            log_loss: mean_loss(|p| -p.ln()),
            events,
            others,
        }
    }
}

/// The total `loss` of the probabilities given to what happened.
fn total_loss(rows: &[Row], loss: fn(f64) -> f64) -> f64 {
    // An outcome of no weight adds nothing, even where its loss is infinite.
    let term = |weight: f64, p: f64| if weight > 0.0 { weight * loss(p) } else { 0.0 };
    let each = |row: &Row| match row.score {
        0.0..=1.0 => term(row.event, row.score) + term(row.other, 1.0 - row.score),
        _ => f64::NAN,
    };
    rows.iter().map(each).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_case_worked_by_hand() {
        let metrics = Metrics::new(
            &[1.0, 0.0, 1.0, 0.0],
            &[0.8, 0.5, 0.5, 0.1],
            &[1.0, 2.0, 1.0, 1.0],
            &[0.5, 0.9],
        );
        assert_eq!(
            (metrics.flagged_events, metrics.flagged_others),
            (vec![2.0, 0.0], vec![2.0, 0.0])
        );
        assert_eq!((metrics.auc, metrics.ks), (5.0 / 6.0, 0.5));
        assert!((metrics.brier - (0.04 + 0.5 + 0.25 + 0.01) / 5.0).abs() < 1e-15);
    }
}
