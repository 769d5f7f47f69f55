//! Reject inference that completes the sample and refits: EM, and the methods of
//! the scorecard industry. Each starts from the accepts-only fit.

mod bands;
mod covariance;
mod em;
mod report;

use rand::Rng;

pub use bands::Banding;
pub use report::AugmentedReport;

use crate::basis::Part;
use crate::linalg::{Matrix, Vector, block_diagonal, concat};
use crate::link::logistic;
use crate::newton::{Solution, Start};
use crate::resample::{Stream, binomial};
use crate::reweight::Refit;
use crate::sample::{Sample, Stratum};
use crate::simd::dot;
use crate::{Control, Error, Result, binary};
use bands::Bands;

/// A cutoff of `None` is the accepts' event rate. An uplift is one number, or
/// one for each band. A start is in working coordinates.
#[derive(Clone)]
pub enum Method {
    Accepts,
    HardCutoff {
        cutoff: Option<f64>,
    },
    Fuzzy {
        uplift: f64,
    },
    Parcelling {
        banding: Banding,
        uplift: Vec<f64>,
        random: bool,
    },
    BandWeights {
        banding: Banding,
    },
    ModelWeights {
        covariates: Part,
    },
    Expected {
        start: Option<Vector>,
    },
    Classify {
        start: Option<Vector>,
        cutoff: Option<f64>,
    },
}

pub struct Augmentation {
    pub outcome: Part,
    pub method: Method,
    /// The share of all applicants to which the rejects' weights are scaled.
    pub reject_rate: Option<f64>,
}

/// One iteration of EM.
#[derive(Clone, Copy)]
pub struct Round {
    pub loglik: f64,
    /// The root mean square change of the linear predictor.
    pub change: f64,
    pub reject_event_rate: f64,
    pub accelerated: bool,
}

/// A completed sample, and the fit to it.
struct Completed {
    solution: Solution,
    /// The rejects' outcomes; empty where they are left out.
    imputed: Vec<f64>,
    /// The accepts' new weights; empty where they keep their own.
    inferred: Vec<f64>,
    /// The logit of acceptance behind those weights, if one is.
    gamma: Option<Vector>,
    irregular: [Vec<usize>; 2],
    trace: Vec<Round>,
}

impl Completed {
    fn new(solution: Solution) -> Self {
        Self {
            solution,
            imputed: Vec::new(),
            inferred: Vec::new(),
            gamma: None,
            irregular: Default::default(),
            trace: Vec::new(),
        }
    }

    fn reject_event_rate(&self, sample: Sample) -> f64 {
        dot(&self.imputed, sample.rejects.weights) / sample.rejects.total
    }
}

/// The procedure on one sample.
struct Run<'a> {
    model: &'a Augmentation,
    sample: Sample<'a>,
    /// The rejects under their own weights, which `reject_rate` has not scaled.
    observed: Stratum<'a>,
    accepts: &'a Solution,
    control: &'a Control,
}

fn above(mut scores: Vec<f64>, cutoff: f64) -> Vec<f64> {
    scores
        .iter_mut()
        .for_each(|score| *score = f64::from(*score > cutoff));
    scores
}

impl Run<'_> {
    fn map(&self) -> &Matrix {
        &self.model.outcome.map
    }

    fn scores(&self, stratum: Stratum, at: &Vector) -> Vec<f64> {
        stratum.probabilities(&(self.map() * at))
    }

    /// The fit with these outcomes for the rejects.
    fn complete(&self, imputed: Vec<f64>, start: Start) -> Result<Completed> {
        let rejects = Stratum {
            outcome: Some(&imputed),
            ..self.sample.rejects
        };
        let solution = binary::fit(
            &[self.sample.accepts, rejects],
            self.map(),
            start,
            self.control,
        )?;
        Ok(Completed {
            imputed,
            ..Completed::new(solution)
        })
    }

    /// The fit with each accept's weight multiplied by its inflation.
    fn inflate(&self, inflations: impl Iterator<Item = f64>) -> Result<Completed> {
        let inferred: Vec<f64> = inflations
            .zip(self.sample.accepts.weights)
            .map(|(a, b)| a * b)
            .collect();
        let accepts = self.sample.accepts.weighted(&inferred);
        let solution = binary::fit(
            &[accepts],
            self.map(),
            self.accepts.at.clone().into(),
            self.control,
        )?;
        Ok(Completed {
            inferred,
            ..Completed::new(solution)
        })
    }

    fn bands(&self, banding: &Banding) -> (Bands, [Vec<f64>; 2]) {
        let scores = [self.sample.accepts, self.sample.rejects]
            .map(|rows| self.scores(rows, &self.accepts.at));
        (Bands::new(self.sample, &scores, banding), scores)
    }

    fn parcel(
        &self,
        banding: &Banding,
        uplift: &[f64],
        rng: Option<&mut Stream>,
    ) -> Result<Completed> {
        let (bands, [_, mut imputed]) = self.bands(banding);
        let rates = bands.event_rates();
        for score in &mut imputed {
            let band = bands.of(*score);
            *score = (rates[band] * uplift[band % uplift.len()]).min(1.0);
        }
        if let Some(rng) = rng {
            draw_labels(&mut imputed, self.observed, rng);
        }
        Ok(Completed {
            irregular: bands.irregular(),
            ..self.complete(imputed, self.accepts.at.clone().into())?
        })
    }

    fn run(&self, rng: &mut Stream) -> Result<Completed> {
        let Sample { accepts, rejects } = self.sample;
        let at = &self.accepts.at;
        let or_rate = |cutoff: &Option<f64>| cutoff.unwrap_or_else(|| binary::event_rate(accepts));
        let or_fit = |start: &Option<Vector>| start.as_ref().unwrap_or(at).clone();
        match &self.model.method {
            Method::Expected { start } => self.expected(or_fit(start)),
            Method::Classify { start, cutoff } => self.classify(or_fit(start), or_rate(cutoff)),
            Method::HardCutoff { cutoff } => self.complete(
                above(self.scores(rejects, at), or_rate(cutoff)),
                at.clone().into(),
            ),
            Method::Fuzzy { uplift } => {
                let imputed = self
                    .scores(rejects, at)
                    .into_iter()
                    .map(|p| (p * uplift).min(1.0));
                self.complete(imputed.collect(), at.clone().into())
            }
            Method::Parcelling {
                banding,
                uplift,
                random,
            } => self.parcel(banding, uplift, random.then_some(rng)),
            Method::BandWeights { banding } => {
                let (bands, [scores, _]) = self.bands(banding);
                let ([empty, _], inflations) = (bands.irregular(), bands.inflations());
                let fit =
                    self.inflate(scores.into_iter().map(|score| inflations[bands.of(score)]))?;
                Ok(Completed {
                    irregular: [empty, Vec::new()],
                    ..fit
                })
            }
            Method::ModelWeights { covariates } if rejects.total > 0.0 => {
                let gamma = binary::fit_acceptance(self.sample, covariates, self.control)?;
                let eta = accepts
                    .design
                    .predict(&(&covariates.map * &gamma.at), false);
                let fit = self.inflate(eta.into_iter().map(|eta| logistic(eta).0.recip()))?;
                Ok(Completed {
                    gamma: Some(gamma.at),
                    ..fit
                })
            }
            Method::Accepts | Method::ModelWeights { .. } => {
                Ok(Completed::new(self.accepts.clone()))
            }
        }
    }
}

/// Replaces each chance by the share of the row's applicants drawn as events.
fn draw_labels(chances: &mut [f64], rejects: Stratum, rng: &mut Stream) {
    for (chance, &weight) in chances.iter_mut().zip(rejects.weights) {
        let count = rejects.weighting.repeats(weight).round();
        *chance = if count > 1.0 {
            binomial(rng, count, *chance) / count
        } else {
            f64::from(rng.random_bool(*chance))
        };
    }
}

pub struct AugmentedFit {
    model: Augmentation,
    accepts: Solution,
    completed: Completed,
}

impl Augmentation {
    fn reject_scale(&self, sample: Sample) -> f64 {
        let odds = self
            .reject_rate
            .filter(|_| sample.rejects.total > 0.0)
            .map(|rate| rate / (1.0 - rate));
        odds.map_or(1.0, |odds| {
            odds * sample.accepts.total / sample.rejects.total
        })
    }

    fn run(
        &self,
        sample: Sample,
        accepts: &Solution,
        rng: &mut Stream,
        control: &Control,
    ) -> Result<Completed> {
        let scale = self.reject_scale(sample);
        let weights: Vec<f64> = sample
            .rejects
            .weights
            .iter()
            .map(|weight| weight * scale)
            .collect();
        Run {
            model: self,
            sample: Sample {
                rejects: sample.rejects.weighted(&weights),
                ..sample
            },
            observed: sample.rejects,
            accepts,
            control,
        }
        .run(rng)
    }

    pub fn fit(self, sample: Sample, rng: &mut Stream, control: &Control) -> Result<AugmentedFit> {
        let accepts = binary::fit_afresh(sample.accepts, &self.outcome, control)?;
        let completed = self.run(sample, &accepts, rng, control)?;
        Ok(AugmentedFit {
            model: self,
            accepts,
            completed,
        })
    }
}

impl Refit for AugmentedFit {
    fn parameters(&self) -> Vector {
        concat(&[&self.completed.solution.at, &self.accepts.at])
    }

    fn to_user(&self) -> Matrix {
        block_diagonal(&[&self.model.outcome.to_user; 2])
    }

    fn replicate(&self, sample: Sample, rng: &mut Stream, control: &Control) -> Result<Vector> {
        let accepts = binary::fit(
            &[sample.accepts],
            &self.model.outcome.map,
            self.accepts.restart(),
            control,
        )?;
        accepts.replicates(&self.accepts)?;
        let fit = self.model.run(sample, &accepts, rng, control)?.solution;
        fit.settled()
            .then(|| concat(&[&fit.at, &accepts.at]))
            .ok_or(Error::NotConverged)
    }
}
