//! Outcomes and decisions drawn anew from fitted models, the covariates fixed.
//!
//! A row of `n` applicants is split among accepted events, accepted non-events and rejects by one
//! draw from the multinomial distribution.

use rand::Rng;

use crate::data::sample::{Observations, Sample, Stratum};
use crate::resample::engine::binomial;
use crate::{Error, Result};

pub struct Redraw<'a> {
    sample: Sample<'a>,
    /// For each row, accepts first: its count, and its chances of being an
    /// accepted event and an accepted non-event.
    rows: Vec<(f64, [f64; 2])>,
}

/// The rows of one stratum of a redrawn sample.
#[derive(Default)]
struct Drawn {
    rows: Vec<u32>,
    outcome: Vec<f64>,
    weights: Vec<f64>,
}

impl Drawn {
    fn push(&mut self, row: u32, outcome: f64, count: f64) {
        if count > 0.0 {
            self.rows.push(row);
            self.outcome.push(outcome);
            self.weights.push(count);
        }
    }
}

impl<'a> Redraw<'a> {
    /// `chances` gives those of a stratum's rows. The weights must be whole numbers.
    pub fn new(sample: Sample<'a>, chances: impl Fn(Stratum) -> Vec<[f64; 2]>) -> Self {
        let chances = [sample.accepts, sample.rejects].map(chances).concat();
        let rows = sample.weights().into_iter().zip(chances).collect();
        Self { sample, rows }
    }

    /// `statistic` of one redrawn sample.
    pub fn with<T>(
        &self,
        rng: &mut impl Rng,
        statistic: impl Fn(Sample) -> Result<T>,
    ) -> Result<T> {
        let (mut accepts, mut rejects) = (Drawn::default(), Drawn::default());
        for (row, &(count, chances)) in (0..).zip(&self.rows) {
            let [events, others] = split(rng, count, chances);
            accepts.push(row, 1.0, events);
            accepts.push(row, 0.0, others);
            rejects.push(row, 0.0, count - events - others);
        }
        if accepts.rows.is_empty() || rejects.rows.is_empty() {
            return Err(Error::NoOverlap {
                columns: Vec::new(),
            });
        }
        let (first, second) = (self.sample.accepts, self.sample.rejects);
        let pick = |drawn: &Drawn| (first.design).pick(second.design, &drawn.rows, &drawn.outcome);
        let designs = [&accepts, &rejects].map(pick);
        statistic(Sample {
            accepts: first.rows(&designs[0], &accepts.weights),
            rejects: second.rows(&designs[1], &rejects.weights),
        })
    }
}

/// How many of `count` applicants fall in each of two exclusive classes.
fn split(rng: &mut impl Rng, count: f64, [first, second]: [f64; 2]) -> [f64; 2] {
    if count == 1.0 {
        let u: f64 = rng.random();
        return [
            f64::from(u < first),
            f64::from(u >= first && u < first + second),
        ];
    }
    let events = binomial(rng, count, first);
    [
        events,
        binomial(rng, count - events, second / (1.0 - first)),
    ]
}
