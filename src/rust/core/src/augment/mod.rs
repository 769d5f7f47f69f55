//! Reject inference that completes the sample and refits: EM, and the methods of
//! the scorecard industry.
//!
//! Each starts from the accepts-only probabilities `p`. It then gives every reject an outcome
//! `y*` in [0, 1] that depends on `p`, or every accept a larger weight, and maximises the
//! likelihood `Σ v (y log π + (1 − y) log(1 − π))` of that completed sample.
//!
//! ```
//! # use risklogit_core::augment::{Augmentation, AugmentedFit, Method};
//! # use risklogit_core::Role;
//! # use risklogit_core::data::applicants::{Applicants, Input};
//! # use risklogit_core::data::{design::Columns, sample::Weighting};
//! # use risklogit_core::estimator::Estimator;
//! # use risklogit_core::numeric::{linalg::Matrix, link::Link};
//! # use risklogit_core::Control;
//! // A table of counts. At x = 0 and at x = 1: events, non-events and rejects.
//! let outcome = [1.0, 0.0, f64::NAN, 1.0, 0.0, f64::NAN];
//! let x = [0.0, 0.0, 0.0, 1.0, 1.0, 1.0];
//! let data = Applicants::new(&Input {
//!     columns: Columns { outcome: &outcome, metric: vec![&x], ..Default::default() },
//!     weights: &[100.0, 800.0, 600.0, 300.0, 400.0, 800.0],
//!     weighting: Weighting::Frequency,
//!     link: Link::Logit,
//! });
//! let (sample, control) = (data.sample(), Control::default());
//! let outcome = data.part(&Matrix::identity(2, 2), Role::Outcome)?;
//! let method = Method::Fuzzy { uplift: 1.5 };
//! let model = Augmentation { outcome, method, reject_rate: None, seed: 0 };
//! let report = AugmentedFit::fit(model, sample, &control)?.report(sample, &control)?;
//!
//! // The rejects at x = 0 get 1.5 times the accepts' rate of 1 in 9.
//! assert!((report.imputed[0] - 1.5 / 9.0).abs() < 1e-9);
//! # Ok::<(), risklogit_core::Error>(())
//! ```

mod bands;
mod covariance;
mod em;
mod report;

use rand::Rng;

pub use bands::Banding;
pub use report::AugmentedReport;

use crate::data::basis::Part;
use crate::data::sample::{Sample, Stratum};
use crate::estimator::{Estimate, Estimator};
use crate::inference::binary;
use crate::numeric::linalg::{Matrix, Vector, block_diagonal, concat};
use crate::numeric::link::logistic;
use crate::numeric::newton::{Solution, Start};
use crate::numeric::simd::dot;
use crate::resample::engine::{Stream, binomial, stream};
use crate::{Control, Result};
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
    /// Of the labels that random parcelling draws.
    pub seed: u64,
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
    /// The coefficients of the logit of acceptance, if the weights come from one.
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

    /// Adding rejects cannot create separation, so only the `accepts` are checked for it.
    fn estimate(&self, accepts: &Solution) -> Estimate {
        let mut estimate = Estimate::new(concat(&[&self.solution.at, &accepts.at]), &[accepts]);
        estimate.settled &= self.solution.settled();
        estimate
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
    for (row, chance) in chances.iter_mut().enumerate() {
        let count = rejects.repeats(row).round();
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
}

impl Estimator<Sample<'_>> for AugmentedFit {
    type Model = Augmentation;
    type Report = AugmentedReport;

    fn fit(model: Augmentation, sample: Sample, control: &Control) -> Result<Self> {
        let accepts = binary::fit_afresh(sample.accepts, &model.outcome, control)?;
        let completed = model.run(sample, &accepts, &mut stream(model.seed, 0), control)?;
        Ok(Self {
            model,
            accepts,
            completed,
        })
    }

    fn estimate(&self) -> Estimate {
        self.completed.estimate(&self.accepts)
    }

    fn to_user(&self) -> Matrix {
        block_diagonal(&[&self.model.outcome.to_user; 2])
    }

    fn refit(
        &self,
        sample: Sample,
        weights: &[f64],
        rng: &mut Stream,
        control: &Control,
    ) -> Result<Estimate> {
        let (sample, map) = (sample.weighted(weights)?, &self.model.outcome.map);
        let accepts = binary::fit(&[sample.accepts], map, self.accepts.restart(), control)?;
        Ok(self
            .model
            .run(sample, &accepts, rng, control)?
            .estimate(&accepts))
    }

    fn influence(&self, sample: Sample) -> Option<Matrix> {
        let (stack, contrast) = self.linearised(sample)?;
        Some(stack.influence(&contrast))
    }

    fn report(self, sample: Sample, control: &Control) -> Result<AugmentedReport> {
        AugmentedReport::new(self, sample, control)
    }
}
