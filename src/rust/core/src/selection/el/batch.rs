//! Refits of an exactly identified model, several at a time.

use super::ElFit;
use super::calibration::Odds;
use crate::data::sample::Sample;
use crate::estimator::Estimate;
use crate::inference::binary::Likelihood;
use crate::inference::equations::{Batch, Index};
use crate::numeric::linalg::{Vector, concat};
use crate::numeric::newton::{Goal, Solution};
use crate::selection::model::LARGEST_EFFECT;
use crate::{Control, Result};

impl ElFit {
    /// Whether [`Self::refit_batch`] applies. It needs the Jacobians of a regular fit.
    pub(super) fn can_batch(&self) -> bool {
        let solutions = [&self.acceptance.solution, &self.outcome, &self.accepts];
        self.model.is_exact()
            && self.model.means.is_none()
            && self.ending().finite().is_ok()
            && solutions.iter().all(|each| each.undetermined() == 0)
    }

    /// The estimate under each of the `weights`, or none where it needs the full solver.
    pub(super) fn refit_batch(
        &self,
        sample: Sample,
        weights: &[Vec<f64>],
        control: &Control,
    ) -> Result<Vec<Option<Estimate>>> {
        let (selection, first) = (&self.model.selection, sample.accepts.weights.len());
        let accepts = Batch::new(sample.accepts, weights.iter().map(|all| &all[..first]));
        let rejects = Batch::new(sample.rejects, weights.iter().map(|all| &all[first..]));
        let index = selection.acceptance();
        let calibration = match selection.effect {
            Some(_) => (&Odds, index, Goal::Minimum),
            None => (
                &Odds,
                index.against(self.model.auxiliaries.as_ref()),
                Goal::Root,
            ),
        };
        let (near, targets) = (
            &self.acceptance.solution,
            (rejects.totals(), rejects.sizes()),
        );
        let thetas = accepts.solve(calibration, (&targets.0, &targets.1), near, control)?;
        let point = |theta: &Option<Solution>| theta.as_ref().unwrap_or(near).at.clone();
        let points: Vec<Vector> = thetas.iter().map(point).collect();
        let logit = |batch: &Batch, near| {
            let model = (
                &Likelihood(None),
                Index::outcome(&selection.outcome.map),
                Goal::Minimum,
            );
            batch.solve(model, (&[], &batch.sizes()), near, control)
        };
        let betas = logit(&accepts.inflated(&Odds, index, &points), &self.outcome)?;
        let plain = logit(&accepts, &self.accepts)?;
        let estimate = |i: usize| {
            let [beta, theta, plain] = [&betas, &thetas, &plain].map(|all| all[i].as_ref());
            let (parts, effect) = ([&beta?.at, &theta?.at, &plain?.at], selection.effect);
            (effect.is_some() || selection.effect_at(parts[1]).abs() < LARGEST_EFFECT)
                .then(|| Estimate::new(concat(&parts), &[]))
        };
        Ok((0..weights.len()).map(estimate).collect())
    }
}
