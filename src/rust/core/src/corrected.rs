//! Inference that is the same for both selection models.

use crate::binary;
use crate::equations::{Linearised, Meat};
use crate::hausman::{Contrast, difference};
use crate::joint::JointFit;
use crate::linalg::{Matrix, Vector, block_diagonal, concat};
use crate::newton::Solution;
use crate::redraw::Redraw;
use crate::resample::Stream;
use crate::reweight::Refit;
use crate::sample::Sample;
use crate::selection::Selection;
use crate::{Control, Result};

/// A fitted selection model.
pub trait Corrected: Sized + Sync {
    fn selection(&self) -> &Selection;

    /// The working outcome and acceptance parameters.
    fn beta(&self) -> Vector;
    fn theta(&self) -> Vector;

    /// The accepts-only fit.
    fn accepts(&self) -> &Solution;

    /// The solution that holds `θ`.
    fn acceptance(&self) -> &Solution;

    /// The stacked equations, whose parameters begin with `θ` and end with `β`
    /// and then, if asked, the accepts-only `β`.
    fn linearised<'a>(&'a self, sample: Sample<'a>, accepts: bool) -> Box<dyn Linearised + 'a>;

    /// The finite fit to a similar sample, started from this one.
    fn refit(&self, sample: Sample, control: &Control) -> Result<Self>;

    /// This fit moved to the parameters of `truth`, as the start of refits.
    fn moved_to(&self, truth: &JointFit) -> Self;

    /// Gives the user's `(β, θ)` from a stack of `len` parameters without the
    /// accepts-only fit.
    fn user_contrast(&self, len: usize) -> Matrix {
        let (p, k) = (
            self.selection().outcome.rank(),
            self.selection().parameters(),
        );
        let position = |i: usize| if i < p { len - p + i } else { i - p };
        self.selection().to_user() * Matrix::from_fn(p + k, len, |i, j| f64::from(j == position(i)))
    }

    /// How far each row, accepts first, moves the user's `β`.
    fn influence(&self, sample: Sample) -> Matrix {
        let stack = self.linearised(sample, false);
        let contrast = self.user_contrast(stack.bread().nrows());
        stack.influence(
            &contrast
                .subrows(0, self.selection().outcome.rank())
                .to_owned(),
        )
    }

    /// Hausman's contrast, with the covariance of the difference of the two
    /// fits' influence functions.
    fn contrast(&self, sample: Sample) -> Contrast {
        let part = &self.selection().outcome;
        let stack = self.linearised(sample, true);
        let contrast = difference(part.rank(), stack.bread().nrows());
        Contrast {
            difference: self.beta() - &self.accepts().at,
            covariance: stack.covariance(&contrast, Meat::Plain),
            metric: binary::covariance(sample, part, &self.accepts().at),
            units: sample.units(),
        }
    }
}

/// A selection model, studied one outcome effect at a time.
pub trait Profiled: Sync {
    fn selection(&self) -> &Selection;

    /// The fit with the effect held fixed.
    fn profile(&self, sample: Sample, effect: f64, control: &Control) -> Result<Profile>;

    /// The statistic for the effect of `truth`, on a sample drawn from it.
    fn statistic(&self, sample: Sample, truth: &JointFit, control: &Control) -> Result<f64>;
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
        let head = crate::linalg::vector(&[self.misfit, self.df as f64, self.event_rate]);
        let error = |j: usize| self.covariance[(j, j)].max(0.0).sqrt();
        concat(&[
            &head,
            &self.coefficients,
            &Vector::from_fn(self.coefficients.nrows(), error),
        ])
    }
}

/// The maximum-likelihood fit at `effect`, and the means to draw from it. At
/// zero this is the accepts-only fit and a plain logit of acceptance.
fn null_model<'a>(
    selection: &Selection,
    sample: Sample<'a>,
    effect: f64,
    control: &Control,
) -> Result<(JointFit, Redraw<'a>)> {
    let truth = JointFit::new(selection.with_effect(Some(effect)), sample, control)?;
    let redraw = Redraw::new(sample, truth.selection(), &truth.beta(), &truth.theta());
    Ok((truth, redraw))
}

/// Draws Hausman's statistic under ignorable rejection.
pub fn hausman_null<'a, F: Corrected + 'a>(
    fit: &F,
    sample: Sample<'a>,
    control: &'a Control,
) -> Result<impl Fn(&mut Stream) -> Result<f64> + Sync + use<'a, F>> {
    let (truth, redraw) = null_model(fit.selection(), sample, 0.0, control)?;
    let start = fit.moved_to(&truth);
    Ok(move |rng: &mut Stream| {
        redraw.with(rng, |sample| {
            Ok(start
                .refit(sample, control)?
                .contrast(sample)
                .test()
                .statistic)
        })
    })
}

/// Draws the statistic for one outcome effect, under that effect.
pub fn effect_null<'a>(
    model: &'a impl Profiled,
    sample: Sample<'a>,
    effect: f64,
    control: &'a Control,
) -> Result<impl Fn(&mut Stream) -> Result<f64> + Sync> {
    let (truth, redraw) = null_model(model.selection(), sample, effect, control)?;
    Ok(move |rng: &mut Stream| redraw.with(rng, |sample| model.statistic(sample, &truth, control)))
}

impl<F: Corrected> Refit for F {
    fn parameters(&self) -> Vector {
        concat(&[&self.beta(), &self.theta(), &self.accepts().at])
    }

    fn to_user(&self) -> Matrix {
        block_diagonal(&[
            &self.selection().to_user(),
            &self.selection().outcome.to_user,
        ])
    }

    fn replicate(&self, sample: Sample, _: &mut Stream, control: &Control) -> Result<Vector> {
        let refit = self.refit(sample, control)?;
        refit.accepts().replicates(self.accepts())?;
        refit.acceptance().replicates(self.acceptance())?;
        Ok(refit.parameters())
    }
}
