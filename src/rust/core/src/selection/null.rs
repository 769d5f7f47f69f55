//! The null hypothesis of a simulated test: the selection model with its effect `τ` fixed.
//!
//! Its other parameters are the maximum-likelihood ones, whichever estimator is being tested.
//! At `τ = 0` they are the accepts-only fit and a plain logit of acceptance. An applicant is
//! redrawn as an accepted event with probability `p · plogis(γ'z + τ)`, as an accepted
//! non-event with `(1 − p) · plogis(γ'z)`, and otherwise as a reject.

use crate::data::sample::{Sample, Stratum};
use crate::numeric::linalg::{Vector, concat, split};
use crate::numeric::link::logistic;
use crate::resample::engine::{Draws, Run, replicate, stream};
use crate::resample::redraw::Redraw;
use crate::selection::likelihood::Search;
use crate::selection::model::Selection;
use crate::{Control, Result};

pub struct NullModel {
    /// The model with its `effect` fixed.
    pub selection: Selection,
    pub effect: f64,
    /// The working coefficients of acceptance and of the outcome.
    pub gamma: Vector,
    pub beta: Vector,
}

impl NullModel {
    pub fn new(model: &Selection, effect: f64, sample: Sample, control: &Control) -> Result<Self> {
        let selection = model.with_effect(Some(effect));
        let search = Search::new(&selection, sample, control);
        let solution = search.walk_to(effect, search.ignorable()?.at())?;
        let (gamma, beta) = split(&solution.at, selection.parameters());
        Ok(Self {
            selection,
            effect,
            gamma,
            beta,
        })
    }

    /// These parameters as the `θ` of a `model` that may leave the effect free.
    pub fn theta(&self, model: &Selection) -> Vector {
        let free = usize::from(model.effect.is_none());
        concat(&[&self.gamma, &Vector::full(free, self.effect)])
    }

    /// The `statistic` of each sample of a `run`, drawn at the covariates of `sample`.
    pub fn simulate(
        &self,
        sample: Sample,
        run: Run,
        control: &Control,
        statistic: impl Fn(Sample) -> Result<f64> + Sync,
    ) -> Result<Draws> {
        let redraw = Redraw::new(sample, |stratum| self.chances(stratum));
        replicate(run, control, |_, rng| {
            Ok(Vector::full(1, redraw.with(rng, &statistic)?))
        })
    }

    /// A function of one sample that is the same in every run.
    pub fn draw<T>(&self, sample: Sample, f: impl Fn(Sample) -> Result<T>) -> Result<T> {
        Redraw::new(sample, |stratum| self.chances(stratum)).with(&mut stream(0, 0), f)
    }

    fn chances(&self, stratum: Stratum) -> Vec<[f64; 2]> {
        let outcome = stratum.probabilities(&(&self.selection.outcome.map * &self.beta));
        let gamma = &self.selection.covariates.map * &self.gamma;
        let both =
            |(p, z): (f64, f64)| [p * logistic(z + self.effect).0, (1.0 - p) * logistic(z).0];
        let acceptance = stratum.design.predict(&gamma, false);
        outcome.into_iter().zip(acceptance).map(both).collect()
    }
}
