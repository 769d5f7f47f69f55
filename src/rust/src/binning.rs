//! The entry points of the binning.

use extendr_api::prelude::*;
use risklogit_core::scorecard::assign::Intervals;
use risklogit_core::scorecard::binning::{Limits, Tally, Totals, optimal_starts};

use crate::input::Fields;
use crate::output::{ToR, record, records};
use crate::watch::watched;

records! {
    Tally { value, events, non_events }
}

fn totals(fields: &Fields) -> Totals {
    Totals {
        events: fields.number("all_events"),
        non_events: fields.number("all_non_events"),
        unit: fields.number("unit"),
    }
}

#[extendr]
fn tally_values(input: List, settings: List) -> Robj {
    let fields = Fields::new(&input);
    let [x, events, non_events] = ["x", "events", "non_events"].map(|name| fields.reals(name));
    watched(&settings, |_| Ok(Tally::new(x, events, non_events)))
}

#[extendr]
fn merge_classes(input: List, settings: List) -> Robj {
    let fields = Fields::new(&input);
    let [events, non_events] = ["events", "non_events"].map(|name| fields.reals(name));
    let totals = totals(&fields);
    let limits = Limits {
        bins: fields.count("max_bins"),
        weight: fields.number("min_weight"),
        trends: fields.reals("trends"),
    };
    watched(&settings, |_| {
        Ok(optimal_starts(events, non_events, &totals, &limits))
    })
}

#[extendr]
fn weigh_evidence(input: List) -> Robj {
    let fields = Fields::new(&input);
    let totals = totals(&fields);
    let bins = fields
        .reals("events")
        .iter()
        .zip(fields.reals("non_events"));
    let (woe, iv): (Vec<f64>, Vec<f64>) = bins
        .map(|(&events, &non_events)| totals.evidence(events, non_events))
        .map(|evidence| (evidence.woe, evidence.iv))
        .unzip();
    record!(woe = woe, iv = iv)
}

/// `bins` holds those of the `special` values, then that of a missing one, which may be NA.
#[extendr]
fn assign_intervals(x: &[f64], breaks: &[f64], special: &[f64], bins: &[i32]) -> Robj {
    let intervals = Intervals {
        breaks,
        special: special.iter().copied().zip(bins.iter().copied()).collect(),
        missing: bins[special.len()],
    };
    let mut rows = Integers::new(x.len());
    for (row, &x) in rows.iter_mut().zip(x) {
        *row = Rint::from(intervals.bin(x));
    }
    rows.into()
}

extendr_module! {
    mod binning;
    fn tally_values;
    fn merge_classes;
    fn weigh_evidence;
    fn assign_intervals;
}
