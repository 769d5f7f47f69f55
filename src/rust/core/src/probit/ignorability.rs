//! The tests of the correlation: its profile, Hausman's contrast, and their simulated
//! distributions.

use super::{ProbitFit, ProbitModel};
use crate::data::sample::{Sample, Stratum};
use crate::inference::binary;
use crate::inference::equations::Meat;
use crate::inference::hausman::Contrast;
use crate::numeric::bivariate::Bivariate;
use crate::numeric::linalg::{Matrix, Vector};
use crate::numeric::newton::Solution;
use crate::resample::engine::{Draws, Run, replicate};
use crate::resample::redraw::Redraw;
use crate::selection::fit::Profile;
use crate::selection::model::Ending;
use crate::{Control, Error, Result};

impl ProbitModel {
    /// Turns the working `β` into the user's.
    pub fn outcome_to_user(&self) -> &Matrix {
        &self.outcome.to_user
    }

    /// The flattened [`Profile`] at each of the `rhos`.
    pub fn profile(&self, sample: Sample, rhos: &[f64], control: &Control) -> Result<Draws> {
        let separate = self.search(sample, control).separate()?;
        replicate((0..rhos.len(), 0), control, |i, _| {
            let fit = self.fixed(rhos[i], separate.clone(), sample, control)?;
            fit.mode.ending.finite()?;
            let at = &fit.mode.solution.at;
            let profile = Profile {
                misfit: -2.0 * fit.loglik(sample),
                df: 1,
                event_rate: self.event_rate(sample, at, fit.mode.tau),
                coefficients: &self.outcome.to_user * at.subrows(0, self.outcome.rank()),
                covariance: fit.covariances(sample).0,
            };
            Ok(profile.flatten())
        })
    }

    fn null(&self, rho: f64, sample: Sample, control: &Control) -> Result<ProbitFit> {
        self.fixed(
            rho,
            self.search(sample, control).separate()?,
            sample,
            control,
        )
    }

    /// The likelihood ratio for `rho` in samples drawn under it. With an exclusion the mode near
    /// the truth is the highest, so other modes are searched for only in models without one.
    pub fn simulate_ratio(
        &self,
        rho: f64,
        sample: Sample,
        run: Run,
        control: &Control,
    ) -> Result<Draws> {
        let null = self.null(rho, sample, control)?;
        null.simulate(sample, run, control, |drawn| {
            let search = self.search(drawn, control);
            let fixed = search.fixed(null.mode.tau, null.mode.solution.at.clone().into())?;
            fixed.ending.finite()?;
            let free = if self.excluded {
                search.climb(search.freed(&fixed))?
            } else {
                search.free(&fixed.solution.at)?.0.remove(0)
            };
            let ratio = (2.0 * (fixed.solution.value - free.solution.value)).max(0.0);
            (free.ending != Ending::NotConverged)
                .then_some(ratio)
                .ok_or(Error::NotConverged)
        })
    }

    /// Hausman's statistic in samples drawn under ignorable rejection.
    pub fn simulate_hausman(&self, sample: Sample, run: Run, control: &Control) -> Result<Draws> {
        let null = self.null(0.0, sample, control)?;
        let mut start = ProbitFit {
            model: self.clone(),
            ..null.clone()
        };
        start.mode.solution = Solution::given(start.parameters(0.0));
        start.mode.tau = self.rho.map_or(0.0, f64::atanh);
        null.simulate(sample, run, control, |drawn| {
            Ok(start
                .follow(drawn, control)?
                .contrast(drawn)
                .test()
                .statistic)
        })
    }
}

impl ProbitFit {
    /// This fit's `β` minus the accepts-only one, with the covariance of the difference of their
    /// influence functions.
    pub fn contrast(&self, sample: Sample) -> Contrast {
        let (part, accepts) = (&self.model.outcome, &self.separate.accepts.at);
        let stack = self.linearised(sample, true);
        let (p, len) = (part.rank(), stack.bread().nrows());
        let contrast = Matrix::from_fn(p, len, |i, j| {
            f64::from(j == i) - f64::from(j == len - p + i)
        });
        Contrast {
            difference: self.mode.solution.at.subrows(0, p) - accepts,
            covariance: stack.covariance(&contrast, Meat::Plain),
            metric: binary::covariance(sample, part, accepts),
            units: sample.units(),
        }
    }

    /// The `statistic` of samples drawn from this fit, at the covariates of `sample`.
    fn simulate(
        &self,
        sample: Sample,
        run: Run,
        control: &Control,
        statistic: impl Fn(Sample) -> Result<f64> + Sync,
    ) -> Result<Draws> {
        let [event, other] = [self.mode.tau, -self.mode.tau].map(Bivariate::new);
        let both = |(eta, gamma): (f64, f64)| {
            [event.log_cdf(eta, gamma), other.log_cdf(-eta, gamma)].map(f64::exp)
        };
        let chances = |stratum: Stratum| {
            self.model
                .predictors(stratum, &self.mode.solution.at)
                .map(both)
                .collect()
        };
        let redraw = Redraw::new(sample, chances);
        replicate(run, control, |_, rng| {
            Ok(Vector::full(1, redraw.with(rng, &statistic)?))
        })
    }
}
