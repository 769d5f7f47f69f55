//! How well a score separates two outcomes, from one sort of the rows.
//!
//! The ROC curve joins the shares of non-events and of events that reach each score. The AUC is
//! the area under it, and Kolmogorov and Smirnov's statistic the largest gap between those shares.
//! Brier's score is the mean of `(y − p)²`.

use super::curve::ScoreCurve;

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

impl Metrics {
    /// Outcomes lie in [0, 1], and nothing is NaN.
    pub fn new(outcome: &[f64], score: &[f64], weights: &[f64], cutoffs: &[f64]) -> Self {
        let weighted = |share: fn(f64) -> f64| -> Vec<f64> {
            (outcome.iter().zip(weights).map(|(&y, w)| w * share(y))).collect()
        };
        let (events, others) = (weighted(|y| y), weighted(|y| 1.0 - y));
        // Rows are flagged from the highest score down.
        let falling: Vec<f64> = score.iter().map(|x| -x).collect();
        let curve = ScoreCurve::new(&falling, &[&events, &others]);
        let point = |ties: usize| [0, 1].map(|j| curve.sum_of_first(ties, j));
        let (ties, all) = (curve.scores.len(), point(curve.scores.len()));
        let flagged = |j: usize| -> Vec<f64> {
            let at = |&cutoff: &f64| point(curve.scores.partition_point(|&x| -x >= cutoff))[j];
            cutoffs.iter().map(at).collect()
        };
        let trapezium =
            |i: usize| (point(i + 1)[1] - point(i)[1]) * (point(i + 1)[0] + point(i)[0]);
        let gap = |i: usize| (point(i)[0] / all[0] - point(i)[1] / all[1]).abs();
        let mean_loss = |loss| total_loss(score, &events, &others, loss) / (all[0] + all[1]);
        Self {
            flagged_events: flagged(0),
            flagged_others: flagged(1),
            events: all[0],
            others: all[1],
            ks: (0..=ties).map(gap).fold(f64::NAN, f64::max),
            auc: (0..ties).map(trapezium).sum::<f64>() / (2.0 * all[0] * all[1]),
            brier: mean_loss(|p| (1.0 - p).powi(2)),
            log_loss: mean_loss(|p| -p.ln()),
        }
    }
}

/// The total `loss` of the probabilities given to what happened.
fn total_loss(score: &[f64], events: &[f64], others: &[f64], loss: fn(f64) -> f64) -> f64 {
    // An outcome of no weight adds nothing, even where its loss is infinite.
    let term = |weight: f64, p: f64| if weight > 0.0 { weight * loss(p) } else { 0.0 };
    let each = |((&p, &event), &other): ((&f64, &f64), &f64)| match p {
        0.0..=1.0 => term(event, p) + term(other, 1.0 - p),
        _ => f64::NAN,
    };
    score.iter().zip(events).zip(others).map(each).sum()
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
