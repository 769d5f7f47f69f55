//! The reweighted fit as an estimator, and as a selection model that can be tested.

use super::{ElFit, ElModel, ElReport, Problem};
use crate::data::design::LANES;
use crate::data::sample::Sample;
use crate::estimator::{Estimate, Estimator};
use crate::inference::binary;
use crate::inference::equations::{Linearised, Meat};
use crate::numeric::linalg::{Matrix, Vector};
use crate::numeric::newton::Solution;
use crate::resample::engine::Stream;
use crate::selection::fit::{Profile, Profiled, SelectionFit};
use crate::selection::model::{Ending, Selection};
use crate::selection::null::NullModel;
use crate::{Control, Error, Result};

impl Estimator<Sample<'_>> for ElFit {
    type Model = ElModel;
    type Report = ElReport;

    fn fit(model: ElModel, sample: Sample, control: &Control) -> Result<Self> {
        let outcome = &model.selection.outcome;
        // A small sample's passes are not split among threads, so whole fits are.
        let (acceptance, accepts) = rayon::join(
            || model.accept(sample, None, control),
            || binary::fit_afresh(sample.accepts, outcome, control),
        );
        let (acceptance, accepts) = (acceptance?, accepts?);
        let inferred = model.inferred(sample, &acceptance);
        let reweighted = sample.accepts.weighted(&inferred);
        let outcome =
            binary::fit_reweighted((sample.accepts, &accepts), reweighted, outcome, control)?;
        Ok(Self {
            model: model.into(),
            acceptance,
            outcome,
            accepts,
            inferred,
        })
    }

    fn estimate(&self) -> Estimate {
        self.stacked(&self.acceptance.solution)
    }

    fn to_user(&self) -> Matrix {
        self.selection().to_user(true)
    }

    fn refit(
        &self,
        sample: Sample,
        weights: &[f64],
        _: &mut Stream,
        control: &Control,
    ) -> Result<Estimate> {
        Ok(self.follow(sample.weighted(weights)?, control)?.estimate())
    }

    fn batch_size(&self, sample: Sample) -> usize {
        let rows = sample.accepts.weights.len() + sample.rejects.weights.len();
        // Beyond this the weights of a batch leave the caches, and memory matters more.
        if rows <= 50_000 && self.can_batch() {
            LANES
        } else {
            1
        }
    }

    fn refit_together(
        &self,
        sample: Sample,
        weights: &[Vec<f64>],
        control: &Control,
    ) -> Result<Vec<Option<Estimate>>> {
        self.refit_batch(sample, weights, control)
    }

    fn influence(&self, sample: Sample) -> Option<Matrix> {
        Some(self.outcome_influence(sample))
    }

    fn report(self, sample: Sample, control: &Control) -> Result<Self::Report> {
        self.reported(sample, control)
    }
}

impl SelectionFit for ElFit {
    fn selection(&self) -> &Selection {
        &self.model.selection
    }

    fn beta(&self) -> Vector {
        self.outcome.at.clone()
    }

    fn theta(&self) -> Vector {
        self.acceptance.solution.at.clone()
    }

    fn accepts(&self) -> &Solution {
        &self.accepts
    }

    fn linearised<'a>(&'a self, sample: Sample<'a>, accepts: bool) -> Box<dyn Linearised + 'a> {
        self.stack(sample, accepts)
    }

    fn follow(&self, sample: Sample, control: &Control) -> Result<Self> {
        let model = self.model.clone();
        let map = &model.selection.outcome.map;
        let acceptance = model.accept(sample, Some(&self.acceptance), control)?;
        acceptance.ending.finite()?;
        let inferred = model.inferred(sample, &acceptance);
        let reweighted = sample.accepts.weighted(&inferred);
        let outcome = binary::refit(reweighted, map, &self.outcome, control)?;
        let accepts = binary::refit(sample.accepts, map, &self.accepts, control)?;
        let fit = Self {
            model,
            acceptance,
            outcome,
            accepts,
            inferred,
        };
        fit.ending().finite().map(|()| fit)
    }

    fn moved_to(&self, null: &NullModel) -> Self {
        let mut moved = self.clone();
        (moved.outcome.at, moved.accepts.at) = (null.beta.clone(), null.beta.clone());
        moved.acceptance.solution.at = null.theta(self.selection());
        moved.acceptance.multipliers = None;
        moved
    }
}

impl Profiled for ElModel {
    fn selection(&self) -> &Selection {
        &self.selection
    }

    fn profile(&self, sample: Sample, effect: f64, control: &Control) -> Result<Profile> {
        let fit = ElFit::fit(self.calibrated(effect)?, sample, control)?;
        fit.ending().finite()?;
        let test = fit.model.balance(sample, &fit.theta(), control);
        let (stack, contrast) = fit.own_equations(sample);
        Ok(Profile {
            misfit: test.map_or(0.0, |test| test.statistic),
            df: test.map_or(0, |test| test.df),
            event_rate: fit.event_rate(sample),
            coefficients: &self.selection.outcome.to_user * fit.beta(),
            covariance: stack.covariance(&contrast, Meat::Corrected),
        })
    }

    fn statistic(&self, sample: Sample, null: &NullModel, control: &Control) -> Result<f64> {
        let effect = null.effect;
        let model = self.calibrated(effect)?;
        let problem = Problem::new(&model, sample, control);
        let gamma = problem.at_effect(effect, null.gamma.clone().into(), control.tolerance)?;
        Ending::of_fixed(&gamma).finite()?;
        let test = model.balance(sample, &gamma.at, control);
        test.map(|test| test.statistic).ok_or(Error::Separation)
    }
}
