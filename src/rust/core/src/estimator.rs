//! What every estimator can do, and the resampling that follows from it.
//!
//! The bootstrap and the jackknife need only `β̂(v) − β̂` for new weights `v` on the same rows. So
//! an estimator that can refit under other weights gets both from [`deviations`].
//!
//! ```
//! # use risklogit_core::augment::{Augmentation, AugmentedFit, Method};
//! # use risklogit_core::{estimator::deviations, resample::scheme::Scheme, Role};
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
//! let model = Augmentation { outcome, method: Method::Accepts, reject_rate: None, seed: 0 };
//! let fit = AugmentedFit::fit(model, sample, &control)?;
//!
//! // Without one of its 100 events, the intercept falls from log(100 / 800) to log(99 / 800).
//! let draws = deviations(&fit, sample, Scheme::Jackknife, (0..4, 0), &control)?;
//! let change = fit.to_user() * draws[0].clone()?;
//! assert!((change[0] - 0.99_f64.ln()).abs() < 1e-8);
//! # Ok::<(), risklogit_core::Error>(())
//! ```

use crate::data::sample::Observations;
use crate::numeric::linalg::{Matrix, Vector};
use crate::numeric::newton::Solution;
use crate::resample::engine::{Draws, Run, Stream, replicate_in_batches};
use crate::resample::scheme::Scheme;
use crate::{Control, Error, Result};

/// A fit to data of the kind `D`.
pub trait Estimator<D: Observations>: Sized + Sync {
    /// The model matrices and the settings.
    type Model;
    /// All that the fitted object in R keeps, in the user's coordinates.
    type Report;

    fn fit(model: Self::Model, data: D, control: &Control) -> Result<Self>;

    /// This fit's working parameters: the outcome model's first, and the conventional fit's last.
    fn estimate(&self) -> Estimate;

    /// Turns the working parameters into the user's.
    fn to_user(&self) -> Matrix;

    /// Runs the whole procedure again under other `weights`, starting from this fit.
    fn refit(
        &self,
        data: D,
        weights: &[f64],
        rng: &mut Stream,
        control: &Control,
    ) -> Result<Estimate>;

    /// How many refits [`Self::refit_together`] takes at once. At one, it is not called.
    fn batch_size(&self, _data: D) -> usize {
        1
    }

    /// A faster [`Self::refit`] for several `weights`. Any for which it gives `None` is refitted
    /// alone.
    fn refit_together(
        &self,
        _data: D,
        _weights: &[Vec<f64>],
        _control: &Control,
    ) -> Result<Vec<Option<Estimate>>> {
        Ok(Vec::new())
    }

    /// The influence of each row on the user's outcome coefficients, from the estimating equations.
    /// There is none where the estimator is discontinuous.
    fn influence(&self, data: D) -> Option<Matrix>;

    fn report(self, data: D, control: &Control) -> Result<Self::Report>;
}

/// Working parameters, with what is needed to decide whether a replicate failed.
pub struct Estimate {
    pub parameters: Vector,
    /// Whether every solver finished.
    pub settled: bool,
    /// The number of directions in which the parameters are infinite or arbitrary.
    pub undetermined: usize,
}

impl Estimate {
    /// For parameters that these `solutions` determine.
    pub fn new(parameters: Vector, solutions: &[&Solution]) -> Self {
        Self {
            parameters,
            settled: solutions.iter().all(|solution| solution.settled()),
            undetermined: solutions.iter().map(|each| each.undetermined()).sum(),
        }
    }

    /// The one rule for a failed replicate: it did not converge, or has more undetermined
    /// directions than the `original`. So even if the original has a separated level, a second one
    /// is a failure, because its coefficient would dominate the variance.
    fn deviation_from(self, original: &Self) -> Result<Vector> {
        if self.undetermined > original.undetermined {
            return Err(Error::Separation);
        }
        let deviation = self.parameters - &original.parameters;
        self.settled.then_some(deviation).ok_or(Error::NotConverged)
    }
}

/// How far each replicate's working parameters lie from the fit's, or why it failed.
pub fn deviations<D: Observations>(
    fit: &impl Estimator<D>,
    data: D,
    scheme: Scheme,
    run: Run,
    control: &Control,
) -> Result<Draws> {
    let (weights, original) = (data.weights(), fit.estimate());
    let (counts, size) = (data.counts(), fit.batch_size(data));
    replicate_in_batches(run, size, control, |mut batch| {
        let draw = |(index, rng): &mut (usize, Stream)| {
            let mut weights = if counts.is_empty() {
                scheme.weights(&weights, data.weighting(), *index, rng)
            } else {
                scheme.counted_weights(&weights, &counts, *index, rng)
            };
            data.scale(&mut weights);
            weights
        };
        let drawn: Vec<Vec<f64>> = batch.iter_mut().map(draw).collect();
        let together = (size > 1).then(|| fit.refit_together(data, &drawn, control).ok());
        let mut together = together.flatten().unwrap_or_default().into_iter();
        let finish = |((_, rng), weights): (&mut (usize, Stream), &Vec<f64>)| {
            let alone = || fit.refit(data, weights, rng, control);
            (together.next().flatten().map_or_else(alone, Ok))?.deviation_from(&original)
        };
        batch.iter_mut().zip(&drawn).map(finish).collect()
    })
}
