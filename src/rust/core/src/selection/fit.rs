//! What the tests of a selection model need from its estimator.
//!
//! Hausman's test compares the estimator's `β` with the accepts-only one, so it needs their
//! joint linearisation. The tests of an outcome effect need fits with that effect fixed.

use crate::data::sample::{Sample, Stratum, Weighting};
use crate::estimator::Estimate;
use crate::inference::binary;
use crate::inference::equations::{Linearised, Meat};
use crate::inference::hausman::{Contrast, difference};
use crate::numeric::linalg::{Matrix, Vector, concat, vector};
use crate::numeric::link::Link;
use crate::numeric::newton::Solution;
use crate::resample::engine::{Draws, Run};
use crate::selection::model::Selection;
use crate::selection::null::NullModel;
use crate::{Control, Result};

/// A fitted selection model.
pub trait SelectionFit: Sized + Sync {
    fn selection(&self) -> &Selection;

    /// The working parameters of the outcome model and of acceptance.
    fn beta(&self) -> Vector;
    fn theta(&self) -> Vector;

    /// The accepts-only fit.
    fn accepts(&self) -> &Solution;

    /// The stacked equations, whose parameters begin with `θ` and end with `β`
    /// and then, if asked, the accepts-only `β`.
    fn linearised<'a>(&'a self, sample: Sample<'a>, accepts: bool) -> Box<dyn Linearised + 'a>;

    /// The finite fit to a similar sample, started from this one.
    fn follow(&self, sample: Sample, control: &Control) -> Result<Self>;

    /// This fit moved to the parameters of `null`, as the start of fits to samples from it. It
    /// may keep its factorisations.
    fn moved_to(&self, null: &NullModel) -> Self;

    /// The parameters `(β, θ, accepts-only β)`, given the `solution` that holds `θ`.
    fn stacked(&self, solution: &Solution) -> Estimate {
        let parameters = concat(&[&self.beta(), &self.theta(), &self.accepts().at]);
        Estimate::new(parameters, &[self.accepts(), solution])
    }

    /// The stacked equations without the accepts-only fit, and the matrix that gives the user's
    /// `(β, θ)` from their parameters.
    fn own_equations<'a>(&'a self, sample: Sample<'a>) -> (Box<dyn Linearised + 'a>, Matrix) {
        let (model, stack) = (self.selection(), self.linearised(sample, false));
        let (p, len) = (model.outcome.rank(), stack.bread().nrows());
        let position = |i: usize| if i < p { len - p + i } else { i - p };
        let pick = |i: usize, j: usize| f64::from(j == position(i));
        let picked = Matrix::from_fn(p + model.parameters(), len, pick);
        (stack, model.to_user(false) * picked)
    }

    /// How far each row, accepts first, moves the user's `β`.
    fn outcome_influence(&self, sample: Sample) -> Matrix {
        let ((stack, contrast), model) = (self.own_equations(sample), self.selection());
        stack.influence(&contrast.subrows(0, model.outcome.rank()).to_owned())
    }

    /// Hausman's contrast, with the covariance of the difference of the two
    /// fits' influence functions.
    fn contrast(&self, sample: Sample) -> Contrast {
        let (part, stack) = (&self.selection().outcome, self.linearised(sample, true));
        let (p, len) = (part.rank(), stack.bread().nrows());
        // For counts under the logit, the bread already holds the accepts-only covariance.
        let Stratum {
            link, weighting, ..
        } = sample.accepts;
        let metric = if (link, weighting) == (Link::Logit, Weighting::Frequency) {
            stack.bread().get(len - p.., len - p..).to_owned()
        } else {
            binary::covariance(sample, part, &self.accepts().at)
        };
        Contrast {
            difference: self.beta() - &self.accepts().at,
            covariance: stack.covariance(&difference(p, len), Meat::Plain),
            metric,
            units: sample.units(),
        }
    }

    /// Hausman's statistic with a `covariance` from resampling, which makes the sandwich needless.
    fn contrast_under(&self, sample: Sample, covariance: Matrix) -> Contrast {
        Contrast {
            difference: self.beta() - &self.accepts().at,
            covariance,
            metric: binary::covariance(sample, &self.selection().outcome, &self.accepts().at),
            units: sample.units(),
        }
    }

    /// Hausman's statistic in samples drawn under ignorable rejection.
    fn simulate_hausman(&self, sample: Sample, run: Run, control: &Control) -> Result<Draws> {
        let null = NullModel::new(self.selection(), 0.0, sample, control)?;
        // All the fits reuse the factorisations of one fit to a sample from the null.
        let cold = self.moved_to(&null);
        let warm = null.draw(sample, |drawn| cold.follow(drawn, control));
        let start = warm.map_or(cold, |warm| warm.moved_to(&null));
        null.simulate(sample, run, control, |drawn| {
            let contrast = start.follow(drawn, control)?.contrast(drawn);
            Ok(contrast.test().statistic)
        })
    }
}

/// A selection model, studied one outcome effect at a time.
pub trait Profiled: Sync {
    fn selection(&self) -> &Selection;

    /// The fit with the effect held fixed.
    fn profile(&self, sample: Sample, effect: f64, control: &Control) -> Result<Profile>;

    /// The statistic for the effect of `null`, on a sample drawn from it.
    fn statistic(&self, sample: Sample, null: &NullModel, control: &Control) -> Result<f64>;
}

pub struct Profile {
    /// Larger is worse: the balance statistic, or the deviance.
    pub misfit: f64,
    /// Zero where the data say nothing about the effect.
    pub df: usize,
    pub event_rate: f64,
    /// The user's outcome coefficients, and a covariance that begins with theirs.
    pub coefficients: Vector,
    pub covariance: Matrix,
}

impl Profile {
    /// The fields in order, with standard errors for the covariance.
    pub fn flatten(&self) -> Vector {
        let head = vector(&[self.misfit, self.df as f64, self.event_rate]);
        let error = |j: usize| self.covariance[(j, j)].max(0.0).sqrt();
        concat(&[
            &head,
            &self.coefficients,
            &Vector::from_fn(self.coefficients.nrows(), error),
        ])
    }
}
