//! The reweighted fit as a selection model.

use super::{ElFit, ElModel, Problem};
use crate::corrected::{Corrected, Profile, Profiled};
use crate::equations::{Linearised, Meat};
use crate::joint::JointFit;
use crate::linalg::Vector;
use crate::newton::Solution;
use crate::sample::Sample;
use crate::selection::{Ending, Selection};
use crate::{Control, Error, Result, binary};

impl Corrected for ElFit {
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

    fn acceptance(&self) -> &Solution {
        &self.acceptance.solution
    }

    fn linearised<'a>(&'a self, sample: Sample<'a>, accepts: bool) -> Box<dyn Linearised + 'a> {
        self.stack(sample, accepts)
    }

    fn refit(&self, sample: Sample, control: &Control) -> Result<Self> {
        let model = self.model.clone();
        let map = &model.selection.outcome.map;
        let acceptance = model.accept(sample, Some(&self.acceptance), control)?;
        acceptance.ending.finite()?;
        let inferred = model.inferred(sample, &acceptance);
        let reweighted = sample.accepts.weighted(&inferred);
        let outcome = binary::fit(&[reweighted], map, self.outcome.restart(), control)?;
        let accepts = binary::fit(&[sample.accepts], map, self.accepts.restart(), control)?;
        let fit = Self {
            model,
            acceptance,
            outcome,
            accepts,
            inferred,
        };
        fit.ending().finite().map(|()| fit)
    }

    fn moved_to(&self, truth: &JointFit) -> Self {
        let mut moved = self.clone();
        moved.outcome = Solution::given(truth.beta());
        moved.acceptance.solution = Solution::given(self.selection().theta_from(truth));
        moved.acceptance.multipliers = None;
        moved
    }
}

impl Profiled for ElModel {
    fn selection(&self) -> &Selection {
        &self.selection
    }

    fn profile(&self, sample: Sample, effect: f64, control: &Control) -> Result<Profile> {
        let fit = self.calibrated(effect)?.fit(sample, control)?;
        fit.ending().finite()?;
        let test = fit.model.balance(sample, &fit.theta(), control);
        let stack = fit.stack(sample, false);
        Ok(Profile {
            misfit: test.map_or(0.0, |test| test.statistic),
            df: test.map_or(0, |test| test.df),
            event_rate: fit.event_rate(sample),
            coefficients: &self.selection.outcome.to_user * fit.beta(),
            covariance: stack
                .covariance(&fit.user_contrast(stack.bread().nrows()), Meat::Corrected),
        })
    }

    fn statistic(&self, sample: Sample, truth: &JointFit, control: &Control) -> Result<f64> {
        let effect = truth.effect();
        let model = self.calibrated(effect)?;
        let problem = Problem::new(&model, sample, control);
        let gamma = problem.at_effect(effect, truth.theta().into(), control.tolerance)?;
        Ending::of_fixed(&gamma).finite()?;
        let test = model.balance(sample, &gamma.at, control);
        test.map(|test| test.statistic).ok_or(Error::Separation)
    }
}
