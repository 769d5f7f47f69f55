//! The entry points of the score curve, its metrics and their limits.

use extendr_api::prelude::*;
use risklogit_core::numeric::linalg::Matrix;
use risklogit_core::numeric::mixture::Mixture;
use risklogit_core::scorecard::curve::ScoreCurve;
use risklogit_core::scorecard::metrics::Metrics;
use risklogit_core::scorecard::validation::{Row, Validation};

use crate::input::{Fields, integers, reals};
use crate::output::{Items, ToR, record, records};
use crate::watch::watched;

records! {
    Metrics { flagged_events, flagged_others, events, others, ks, auc, brier, log_loss }
    ScoreCurve { scores, rank, sums }
    Validation {
        auc, auc_variance, ks, brier, intercept, intercept_variance, slope, slope_variance,
    }
}

#[extendr]
fn score_curve(input: List, settings: List) -> Robj {
    let fields = Fields::new(&input);
    let (score, columns) = (fields.reals("score"), fields.items("columns"));
    let columns: Vec<&[f64]> = columns.iter().map(reals).collect();
    watched(&settings, |_| Ok(ScoreCurve::new(score, &columns)))
}

#[extendr]
fn score_metrics(input: List, settings: List) -> Robj {
    let fields = Fields::new(&input);
    let [outcome, score, weights, cutoff] =
        ["outcome", "score", "weights", "cutoff"].map(|name| fields.reals(name));
    watched(&settings, |_| {
        Ok(Metrics::new(outcome, score, weights, cutoff))
    })
}

#[extendr]
fn validation(input: List, settings: List) -> Robj {
    let fields = Fields::new(&input);
    let [outcome, score, predicted, weight, square] =
        ["y", "risk", "predicted", "w", "squares"].map(|name| fields.reals(name));
    let mut groups = vec![Vec::new(); fields.count("count")];
    for (i, &group) in integers(&fields.items("group")[0]).iter().enumerate() {
        groups[group as usize - 1].push(Row {
            outcome: outcome[i],
            score: score[i],
            log_odds: (predicted[i] / (1.0 - predicted[i]))
                .ln()
                .clamp(-40.0, 40.0),
            weight: weight[i],
            square: square[i],
        });
    }
    watched(&settings, |_| Ok(Items(Validation::of_groups(groups))))
}

/// A row for each mixture, which is a column of `centre` and `sd`, and a column for each `z`.
#[extendr]
fn mixture_quantiles(input: List) -> Robj {
    let fields = Fields::new(&input);
    let [centres, sds, masses, z] = ["centre", "sd", "mass", "z"].map(|name| fields.reals(name));
    let parts = masses.len();
    let quantile = |i: usize, j: usize| {
        let [centres, sds] = [centres, sds].map(|all| &all[i * parts..][..parts]);
        Mixture {
            centres,
            sds,
            masses,
        }
        .quantile(z[j])
    };
    Matrix::from_fn(centres.len() / parts, z.len(), quantile).to_r()
}

extendr_module! {
    mod metrics;
    fn score_curve;
    fn score_metrics;
    fn validation;
    fn mixture_quantiles;
}
