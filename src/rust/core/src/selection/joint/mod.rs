//! Maximum likelihood of the outcome and acceptance models together.
//!
//! The estimate `(θ, β)` is the highest mode of [`super::likelihood`], and its covariance the
//! inverse observed information.
//!
//! ```
//! # use risklogit_core::selection::{joint::{JointFit, JointModel}, model::Selection};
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
//! // Acceptance depends on the outcome alone, so x is the covariate left out.
//! let (both, intercept) = (Matrix::identity(2, 2), Matrix::identity(2, 1));
//! let selection = Selection::new(&data, &both, &intercept)?;
//! let fit = JointFit::fit(JointModel::new(&data, selection), sample, &control)?;
//!
//! // Four parameters fit the table exactly, with odds of rejection of 2 and 1/2.
//! assert!((fit.effect() - 0.25_f64.ln()).abs() < 1e-6);
//! # Ok::<(), risklogit_core::Error>(())
//! ```

mod report;
#[cfg(test)]
mod tests;

pub use report::JointReport;

use crate::data::applicants::Applicants;
use crate::data::sample::Sample;
use crate::estimator::{Estimate, Estimator};
use crate::inference::binary;
use crate::inference::equations::{Linearised, linearise};
use crate::numeric::linalg::{Matrix, Vector, concat, split};
use crate::numeric::newton::Solution;
use crate::resample::engine::Stream;
use crate::selection::fit::{Profile, Profiled, SelectionFit};
use crate::selection::likelihood::{Accept, Ignorable, Mode, Reject, Search, Stacked};
use crate::selection::likelihood::{indices, objective};
use crate::selection::model::{Ending, Selection};
use crate::selection::null::NullModel;
use crate::{Control, Result};

#[derive(Clone)]
pub struct JointModel {
    selection: Selection,
    /// Whether some covariate of the outcome is left out of acceptance.
    instrumented: bool,
}

#[derive(Clone)]
pub struct JointFit {
    model: JointModel,
    solution: Solution,
    ending: Ending,
    /// Where the search began.
    ignorable: Ignorable,
    other_modes: Vec<Mode>,
}

impl JointModel {
    pub fn new(data: &Applicants, selection: Selection) -> Self {
        let both = data.basis.union(&selection.covariates, &selection.outcome);
        Self {
            instrumented: both.ncols() > selection.covariates.rank(),
            selection,
        }
    }

    fn with_effect(&self, effect: Option<f64>) -> Self {
        let selection = self.selection.with_effect(effect);
        Self { selection, ..*self }
    }
}

impl JointFit {
    pub fn effect(&self) -> f64 {
        self.selection().effect_at(&self.theta())
    }

    fn objective(&self, sample: Sample) -> f64 {
        objective(self.selection(), sample, &self.solution.at, false).value
    }
}

impl Estimator<Sample<'_>> for JointFit {
    type Model = JointModel;
    type Report = JointReport;

    /// Fits from missing at random, and looks for other modes along the effect.
    fn fit(model: JointModel, sample: Sample, control: &Control) -> Result<Self> {
        let search = Search::new(&model.selection, sample, control);
        let ignorable = search.ignorable()?;
        let (solution, ending, other_modes) = match model.selection.effect {
            Some(effect) => {
                let solution = search.walk_to(effect, ignorable.at())?;
                let ending = Ending::of_fixed(&solution);
                (solution, ending, Vec::new())
            }
            None => search.free(ignorable.at())?,
        };
        Ok(Self {
            model,
            solution,
            ending,
            ignorable,
            other_modes,
        })
    }

    fn estimate(&self) -> Estimate {
        self.stacked(&self.solution)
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

    fn influence(&self, sample: Sample) -> Option<Matrix> {
        Some(self.outcome_influence(sample))
    }

    fn report(self, sample: Sample, control: &Control) -> Result<Self::Report> {
        self.reported(sample, control)
    }
}

impl SelectionFit for JointFit {
    fn selection(&self) -> &Selection {
        &self.model.selection
    }

    fn beta(&self) -> Vector {
        split(&self.solution.at, self.selection().parameters()).1
    }

    fn theta(&self) -> Vector {
        split(&self.solution.at, self.selection().parameters()).0
    }

    fn accepts(&self) -> &Solution {
        &self.ignorable.accepts
    }

    fn linearised<'a>(&'a self, sample: Sample<'a>, accepts: bool) -> Box<dyn Linearised + 'a> {
        let [gamma, effect, beta] = indices(self.selection());
        let (plain, at) = if accepts {
            (beta, concat(&[&self.solution.at, &self.accepts().at]))
        } else {
            (beta.emptied(), self.solution.at.clone())
        };
        let models = (Stacked(Accept, 1.0), Stacked(Reject, 0.0));
        linearise(models, sample, [gamma, effect, beta, plain], at)
    }

    /// Follows this fit's mode, and does not look for others.
    fn follow(&self, sample: Sample, control: &Control) -> Result<Self> {
        let (mut fit, map) = (self.clone(), &self.selection().outcome.map);
        let search = Search::new(self.selection(), sample, control);
        (fit.solution, fit.ending) = search.climb(self.solution.restart())?;
        fit.ending.finite()?;
        let start = self.accepts().restart();
        fit.ignorable.accepts = binary::fit(&[sample.accepts], map, start, control)?;
        Ending::of_fixed(fit.accepts()).finite().map(|()| fit)
    }

    fn moved_to(&self, null: &NullModel) -> Self {
        let at = concat(&[&null.theta(self.selection()), &null.beta]);
        Self {
            solution: Solution::given(at),
            ..self.clone()
        }
    }
}

impl Profiled for JointModel {
    fn selection(&self) -> &Selection {
        &self.selection
    }

    fn profile(&self, sample: Sample, effect: f64, control: &Control) -> Result<Profile> {
        let fit = JointFit::fit(self.with_effect(Some(effect)), sample, control)?;
        fit.ending.finite()?;
        Ok(Profile {
            misfit: 2.0 * fit.objective(sample),
            df: 1,
            event_rate: fit.event_rate(sample),
            coefficients: &self.selection.outcome.to_user * fit.beta(),
            covariance: fit.covariances(sample).0,
        })
    }

    /// The likelihood ratio. With an instrument the mode near the truth is the highest, so other
    /// modes are searched for only in models without one.
    fn statistic(&self, sample: Sample, null: &NullModel, control: &Control) -> Result<f64> {
        let start = concat(&[&null.gamma, &null.beta]).into();
        let (fixed, ending) = Search::new(&null.selection, sample, control).climb(start)?;
        ending.finite()?;
        let model = self.with_effect(None);
        let free = if self.instrumented {
            let search = Search::new(&model.selection, sample, control);
            search.climb(search.freed(&fixed.at, null.effect).into())?.0
        } else {
            JointFit::fit(model, sample, control)?.solution
        };
        Ok((2.0 * (fixed.value - free.value)).max(0.0))
    }
}
