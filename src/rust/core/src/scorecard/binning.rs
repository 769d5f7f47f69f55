//! The merge of ordered classes into the bins of greatest information value.
//!
//! With `G` and `B` a bin's shares of all non-events and of all events, its weight of evidence is
//! `ln(G / B)` and its information value `(G − B) ln(G / B)`. The total is a sum over the bins, and
//! monotony ties each bin to its neighbour alone, so dynamic programming finds the exact optimum.

use rayon::prelude::*;

/// The distinct values of a column in rising order, then NaN, with their weights.
#[derive(Default)]
pub struct Tally {
    pub value: Vec<f64>,
    pub events: Vec<f64>,
    pub non_events: Vec<f64>,
}

/// An integer that sorts as `x` does. Both zeros have one key, and every NaN has the last.
fn key(x: f64) -> i64 {
    let bits = (x + 0.0).to_bits() as i64;
    if x.is_nan() { i64::MAX } else { flipped(bits) }
}

/// Reverses the order of the negative numbers. It is its own inverse.
fn flipped(bits: i64) -> i64 {
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

impl Tally {
    pub fn new(x: &[f64], events: &[f64], non_events: &[f64]) -> Self {
        // Ties are sorted by weight, so that no sum depends on the order of the rows.
        let mut rows: Vec<_> = (x.iter().zip(events).zip(non_events))
            .map(|((&x, event), other)| (key(x), event.to_bits(), other.to_bits()))
            .collect();
        rows.par_sort_unstable();
        let mut tally = Self::default();
        for run in rows.chunk_by(|a, b| a.0 == b.0) {
            tally.value.push(f64::from_bits(flipped(run[0].0) as u64));
            (tally.events).push(run.iter().map(|row| f64::from_bits(row.1)).sum());
            (tally.non_events).push(run.iter().map(|row| f64::from_bits(row.2)).sum());
        }
        tally
    }
}

/// The whole sample, against which a bin is measured.
pub struct Totals {
    pub events: f64,
    pub non_events: f64,
    /// The weight of one observation.
    pub unit: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Evidence {
    pub woe: f64,
    pub iv: f64,
}

impl Totals {
    /// A bin without events or without non-events gains half an observation of the sample's rarer
    /// outcome, and the same share of the other. Unlike adding a half to each, this cannot change
    /// the sign of the weight of evidence.
    pub fn evidence(&self, events: f64, non_events: f64) -> Evidence {
        let (bad, good) = (events / self.events, non_events / self.non_events);
        let added = if bad > 0.0 && good > 0.0 {
            0.0
        } else {
            0.5 * self.unit / self.events.min(self.non_events)
        };
        let woe = libm::log((good + added) / (bad + added));
        Evidence {
            woe,
            iv: (good - bad) * woe,
        }
    }
}

pub struct Limits<'a> {
    pub bins: usize,
    /// The least weight of a bin.
    pub weight: f64,
    /// The trends of the event rate to try: 1 is rising, −1 falling and 0 free.
    pub trends: &'a [f64],
}

/// A column with over twice this many values is first cut at this many quantiles.
const QUANTILES: usize = 100;
/// Differences below this are rounding errors: they neither break a limit nor justify another bin.
const SLACK: f64 = 1e-12;

/// The position of the first value of each bin. If no cut meets the limits, there is one bin.
pub fn optimal_starts(
    events: &[f64],
    non_events: &[f64],
    totals: &Totals,
    limits: &Limits,
) -> Vec<usize> {
    let edges = fine_edges(events, non_events, limits.weight);
    let sums = |x: &[f64]| -> Vec<f64> {
        let classes = edges.windows(2);
        classes.map(|at| x[at[0]..at[1]].iter().sum()).collect()
    };
    let spans = spans(&sums(events), &sums(non_events), totals, limits.weight);
    let mut best = (f64::NEG_INFINITY, vec![0]);
    for &trend in limits.trends {
        for merge in merges(&spans, limits.bins, trend) {
            if merge.0 > best.0 + SLACK {
                best = merge;
            }
        }
    }
    best.1.iter().map(|&class| edges[class]).collect()
}

/// The edges of the fine classes, from 0 to the number of values. A value that holds a quantile has
/// an edge on both sides, so that a point mass can join either neighbour. The least weight of a
/// bin, from each end, counts as a quantile, since the tails often hold the most information.
fn fine_edges(events: &[f64], non_events: &[f64], least: f64) -> Vec<usize> {
    let count = events.len();
    if count <= 2 * QUANTILES {
        return (0..=count).collect();
    }
    let mut total = 0.0;
    let cumulative: Vec<f64> = (events.iter().zip(non_events))
        .map(|(event, other)| {
            total += event + other;
            total
        })
        .collect();
    let quantiles = (1..QUANTILES).map(|i| total * i as f64 / QUANTILES as f64);
    let mut edges = vec![0, count];
    for target in quantiles.chain([least, total - least]) {
        let at = cumulative.partition_point(|&sum| sum < target - SLACK * total);
        edges.extend([at, count.min(at + 1)]);
    }
    edges.sort_unstable();
    edges.dedup();
    edges
}

/// `spans[last][first]` is the bin of the classes `first..=last`, if it is heavy enough.
type Spans = Vec<Vec<Option<Evidence>>>;

fn spans(events: &[f64], non_events: &[f64], totals: &Totals, least: f64) -> Spans {
    let ending_at = |last: usize| {
        let mut bins = vec![None; last + 1];
        let (mut bad, mut good) = (0.0, 0.0);
        for first in (0..=last).rev() {
            bad += events[first];
            good += non_events[first];
            bins[first] = (bad + good >= least * (1.0 - SLACK)).then(|| totals.evidence(bad, good));
        }
        bins
    };
    (0..events.len()).map(ending_at).collect()
}

/// The best merge of the classes up to a given last bin: its information value, and the first
/// class of the bin before.
type Layer = Vec<Vec<Option<(f64, usize)>>>;

/// For each feasible number of bins, fewest first: the greatest information value, and the first
/// class of each bin.
fn merges(spans: &Spans, most: usize, trend: f64) -> Vec<(f64, Vec<usize>)> {
    let mut layers: Vec<Layer> = Vec::new();
    let mut found = Vec::new();
    for _ in 0..most.min(spans.len()) {
        layers.push(next_layer(spans, layers.last(), trend));
        let whole = layers[layers.len() - 1][spans.len() - 1].iter().enumerate();
        let best = greatest(whole.filter_map(|(first, cell)| Some((cell.as_ref()?.0, first))));
        found.extend(best.map(|(iv, first)| (iv, trace(&layers, first))));
        if layers[layers.len() - 1]
            .iter()
            .flatten()
            .all(Option::is_none)
        {
            break;
        }
    }
    found
}

fn next_layer(spans: &Spans, before: Option<&Layer>, trend: f64) -> Layer {
    let cell = |first: usize, last: usize| {
        let bin = spans[last][first]?;
        let Some(before) = before else {
            return (first == 0).then_some((bin.iv, 0));
        };
        let end = first.checked_sub(1)?;
        let options = (0..first).filter_map(|start| {
            let (iv, _) = before[end][start]?;
            let ordered = trend * (spans[end][start]?.woe - bin.woe) >= 0.0;
            ordered.then_some((iv + bin.iv, start))
        });
        greatest(options)
    };
    (0..spans.len())
        .map(|last| (0..=last).map(|first| cell(first, last)).collect())
        .collect()
}

/// The earliest of the best, so that rounding does not decide a tie.
fn greatest(options: impl Iterator<Item = (f64, usize)>) -> Option<(f64, usize)> {
    options.reduce(|best, next| if next.0 > best.0 + SLACK { next } else { best })
}

/// Follows a merge back from its last bin, which begins at `first`.
fn trace(layers: &[Layer], mut first: usize) -> Vec<usize> {
    let mut starts = vec![first];
    let mut last = layers[0].len() - 1;
    for layer in layers[1..].iter().rev() {
        let (_, before) = layer[last][first].expect("a feasible merge");
        (last, first) = (first - 1, before);
        starts.push(first);
    }
    starts.reverse();
    starts
}
