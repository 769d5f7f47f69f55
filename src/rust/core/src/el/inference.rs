//! The statistics of the reweighted fit, on the data and on redrawn samples.

use super::ElFit;
use crate::binary;
use crate::equations::Meat;
use crate::hausman::{Contrast, difference};
use crate::redraw::Redraw;
use crate::sample::Sample;
use crate::{Control, Result};

impl ElFit {
    /// Hausman's contrast, with the covariance of the difference of the two
    /// fits' influence functions.
    pub fn contrast(&self, sample: Sample) -> Contrast {
        let part = &self.model.selection.outcome;
        let stack = self.linearised(sample, true);
        let contrast = difference(part.rank(), stack.bread().nrows());
        Contrast {
            difference: &self.outcome.at - &self.accepts.at,
            covariance: stack.covariance(&contrast, Meat::Plain),
            metric: binary::covariance(sample, part, &self.accepts.at),
            units: sample.units(),
        }
    }

    /// Hausman's statistic as a function of a sample that is missing at random,
    /// and the means to draw such samples.
    pub fn hausman_null<'a>(
        &self,
        sample: Sample<'a>,
        control: &'a Control,
    ) -> Result<(Redraw<'a>, impl Fn(Sample) -> Result<f64> + Sync + use<'a>)> {
        let selection = &self.model.selection;
        let acceptance = binary::fit_acceptance(sample, &selection.covariates, control)?;
        let ignorable = selection.with_effect(Some(0.0));
        let redraw = Redraw::new(sample, &ignorable, &self.accepts.at, &acceptance.at);
        // Every replicate starts from the truth under which it was drawn.
        let mut truth = self.clone();
        truth.outcome = self.accepts.clone().forgetting();
        truth.acceptance.solution = match selection.effect {
            Some(_) => acceptance.forgetting(),
            None => acceptance.extended(0.0),
        };
        truth.acceptance.multipliers = None;
        let statistic = move |sample: Sample| {
            Ok(truth
                .refit(sample, control)?
                .contrast(sample)
                .test()
                .statistic)
        };
        Ok((redraw, statistic))
    }
}
