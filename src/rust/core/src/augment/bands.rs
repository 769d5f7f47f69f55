//! Score bands, from the safest to the riskiest.
//!
//! Parcelling gives a band's rejects its rate `events / accepts`. Reweighting gives its accepts the
//! weight `1 + rejects / accepts`.

use crate::data::sample::{Observations, Sample};

#[derive(Clone)]
pub enum Banding {
    /// This many bands, with equal shares of all applicants; ties stay together.
    Quantiles(usize),
    /// The upper limits of all bands but the last.
    Limits(Vec<f64>),
}

#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub accepts: f64,
    pub events: f64,
    /// The accepts' fitted number of events.
    pub expected: f64,
    pub rejects: f64,
}

pub struct Bands {
    limits: Vec<f64>,
    pub totals: Vec<Totals>,
}

fn quantiles(sample: Sample, scores: &[Vec<f64>; 2], bands: usize) -> Vec<f64> {
    let mut rows: Vec<(f64, f64)> = scores
        .iter()
        .flatten()
        .copied()
        .zip(sample.weights())
        .collect();
    rows.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut limits, mut below) = (Vec::new(), 0.0);
    let share = sample.total() * (1.0 - 1e-12) / bands as f64;
    for (score, weight) in rows {
        below += weight;
        while limits.len() + 1 < bands && below >= share * (limits.len() + 1) as f64 {
            limits.push(score);
        }
    }
    limits
}

impl Bands {
    /// `scores` are the probabilities of the accepts and of the rejects.
    pub fn new(sample: Sample, scores: &[Vec<f64>; 2], banding: &Banding) -> Self {
        let limits = match banding {
            Banding::Quantiles(bands) => quantiles(sample, scores, *bands),
            Banding::Limits(limits) => limits.clone(),
        };
        let mut bands = Self {
            totals: vec![Totals::default(); limits.len() + 1],
            limits,
        };
        let outcomes = sample.accepts.design.outcome();
        for ((&score, weight), y) in scores[0].iter().zip(sample.accepts.weights).zip(outcomes) {
            let band = bands.of(score);
            bands.totals[band].accepts += weight;
            bands.totals[band].events += weight * y;
            bands.totals[band].expected += weight * score;
        }
        for (&score, weight) in scores[1].iter().zip(sample.rejects.weights) {
            let band = bands.of(score);
            bands.totals[band].rejects += weight;
        }
        bands
    }

    pub fn of(&self, score: f64) -> usize {
        self.limits.partition_point(|&limit| limit < score)
    }

    /// The nearest band that has accepts; of two, the riskier.
    fn donor(&self, band: usize) -> usize {
        let filled = (0..self.totals.len())
            .rev()
            .filter(|&other| self.totals[other].accepts > 0.0);
        filled
            .min_by_key(|other| other.abs_diff(band))
            .unwrap_or(band)
    }

    fn is_pure(&self, band: usize) -> bool {
        let Totals {
            accepts, events, ..
        } = self.totals[band];
        accepts > 0.0 && (events == 0.0 || events == accepts)
    }

    /// The accepts' event rate in each band. A rate of 0 or 1 would ignore the uplift, so there the
    /// fitted rate is used.
    pub fn event_rates(&self) -> Vec<f64> {
        let rate = |band: usize| {
            let totals = self.totals[band];
            (if self.is_pure(band) {
                totals.expected
            } else {
                totals.events
            }) / totals.accepts
        };
        (0..self.totals.len())
            .map(|band| rate(self.donor(band)))
            .collect()
    }

    /// How many applicants an accept of each band stands for.
    pub fn inflations(&self) -> Vec<f64> {
        let mut inflations = vec![1.0; self.totals.len()];
        for (band, totals) in self.totals.iter().enumerate() {
            let donor = self.donor(band);
            inflations[donor] += totals.rejects / self.totals[donor].accepts;
        }
        inflations
    }

    /// Among the bands with rejects, those that have no accepts, and those whose accepts all have
    /// the same outcome.
    pub fn irregular(&self) -> [Vec<usize>; 2] {
        let with_rejects =
            || (0..self.totals.len()).filter(|&band| self.totals[band].rejects > 0.0);
        [
            with_rejects()
                .filter(|&band| self.totals[band].accepts == 0.0)
                .collect(),
            with_rejects().filter(|&band| self.is_pure(band)).collect(),
        ]
    }
}
