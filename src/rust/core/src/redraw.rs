//! Outcomes and decisions drawn anew from fitted models, the covariates fixed.

use rand::Rng;

use crate::design::OUTCOME;
use crate::linalg::Vector;
use crate::link::logistic;
use crate::resample::binomial;
use crate::sample::{Sample, Stratum};
use crate::selection::Selection;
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
    /// The weights of `sample` must be whole numbers of applicants.
    pub fn new(sample: Sample<'a>, model: &Selection, beta: &Vector, theta: &Vector) -> Self {
        let effect = model.effect_at(theta);
        let mut gamma = model.acceptance().coefficients(theta.as_ref());
        gamma[OUTCOME] = 0.0;
        let beta = &model.outcome.map * beta;
        let chances = |stratum: Stratum<'a>| {
            let outcome = stratum.probabilities(&beta);
            let acceptance = stratum.design.predict(&gamma, false);
            (outcome.into_iter().zip(acceptance).zip(stratum.weights)).map(
                move |((p, z), &count)| {
                    (
                        count,
                        [p * logistic(z + effect).0, (1.0 - p) * logistic(z).0],
                    )
                },
            )
        };
        Self {
            sample,
            rows: chances(sample.accepts)
                .chain(chances(sample.rejects))
                .collect(),
        }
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
        let Sample {
            accepts: first,
            rejects: second,
        } = self.sample;
        let designs = [&accepts, &rejects].map(|drawn| {
            first
                .design
                .pick(second.design, &drawn.rows, &drawn.outcome)
        });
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
