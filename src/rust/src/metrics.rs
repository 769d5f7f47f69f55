//! The entry point of the score metrics.

use extendr_api::prelude::*;
use risklogit_core::scorecard::metrics::Metrics;

use crate::input::Fields;
use crate::output::{ToR, record, records};
use crate::watch::watched;

records! {
    Metrics { flagged_events, flagged_others, events, others, ks, auc, brier, log_loss }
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

extendr_module! {
    mod metrics;
    fn score_metrics;
}
