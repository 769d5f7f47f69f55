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
    /// The number of rows with several applicants, which can yield accepts of both outcomes.
    several: usize,
}

/// The rows of one stratum of a redrawn sample.
struct Drawn {
    rows: Vec<u32>,
    outcome: Vec<f64>,
    weights: Vec<f64>,
    len: usize,
}

impl Drawn {
    fn new(most: usize) -> Self {
        Self {
            rows: vec![0; most + 1],
            outcome: vec![0.0; most + 1],
            weights: vec![0.0; most + 1],
            len: 0,
        }
    }

    /// An empty row is overwritten by the next, since a branch on a random draw is often
    /// mispredicted.
    #[inline(always)]
    fn push(&mut self, row: u32, outcome: f64, count: f64) {
        let at = self.len;
        (self.rows[at], self.outcome[at], self.weights[at]) = (row, outcome, count);
        self.len += usize::from(count > 0.0);
    }
}

impl<'a> Redraw<'a> {
    /// `chances` gives those of a stratum's rows. The weights must be whole numbers.
    pub fn new(sample: Sample<'a>, chances: impl Fn(Stratum) -> Vec<[f64; 2]>) -> Self {
        let chances = [sample.accepts, sample.rejects].map(chances).concat();
        let rows: Vec<_> = sample.weights().into_iter().zip(chances).collect();
        let several = rows.iter().filter(|(count, _)| *count != 1.0).count();
        Self {
            sample,
            rows,
            several,
        }
    }

    /// `statistic` of one redrawn sample.
    pub fn with<T>(
        &self,
        rng: &mut impl Rng,
        statistic: impl Fn(Sample) -> Result<T>,
    ) -> Result<T> {
        let most = self.rows.len();
        let (mut accepts, mut rejects) = (Drawn::new(most + self.several), Drawn::new(most));
        for (row, &(count, chances)) in (0..).zip(&self.rows) {
            let [events, others] = split(rng, count, chances);
            accepts.push(row, 1.0, events);
            accepts.push(row, 0.0, others);
            rejects.push(row, 0.0, count - events - others);
        }
        if accepts.len == 0 || rejects.len == 0 {
            return Err(Error::NoOverlap {
                columns: Vec::new(),
            });
        }
        let (first, second) = (self.sample.accepts, self.sample.rejects);
        let pick = |drawn: &Drawn| {
            (first.design).pick(second.design, &drawn.rows[..drawn.len], &drawn.outcome)
        };
        let designs = [&accepts, &rejects].map(pick);
        statistic(Sample {
            accepts: first.rows(&designs[0], &accepts.weights[..accepts.len]),
            rejects: second.rows(&designs[1], &rejects.weights[..rejects.len]),
        })
    }
}

/// How many of `count` applicants fall in each of two exclusive classes.
#[inline(always)]
fn split(rng: &mut impl Rng, count: f64, [first, second]: [f64; 2]) -> [f64; 2] {
    if count == 1.0 {
        let u: f64 = rng.random();
        return [
            f64::from(u < first),
            f64::from((u >= first) & (u < first + second)),
        ];
    }
    let events = binomial(rng, count, first);
    [
        events,
        binomial(rng, count - events, second / (1.0 - first)),
    ]
}
