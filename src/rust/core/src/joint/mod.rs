//! Maximum likelihood of the outcome and acceptance models together.
//!
//! The parameters are `(θ, β)`.

mod likelihood;
mod report;
mod search;
#[cfg(test)]
mod tests;

pub use report::JointReport;

use crate::corrected::{Corrected, Profile, Profiled};
use crate::equations::{Equations, Index, Linearised, evaluate};
use crate::linalg::{Vector, concat, split};
use crate::newton::{Evaluation, Solution};
use crate::sample::Sample;
use crate::selection::{Ending, Selection};
use crate::{Control, Result, binary};
use likelihood::{Accept, Reject, Stacked};
use search::Search;

#[derive(Clone)]
pub struct JointFit {
    selection: Selection,
    solution: Solution,
    ending: Ending,
    /// The two logits of missing at random, from which the search began.
    accepts: Solution,
    decisions: Solution,
    other_modes: Vec<search::Mode>,
}

fn indices(selection: &Selection) -> [Index<'_>; 3] {
    [
        Index::new(&selection.covariates.map),
        selection.effect_index(),
        Index::outcome(&selection.outcome.map),
    ]
}

/// Minus the log-likelihood.
fn objective(selection: &Selection, sample: Sample, at: &Vector, hessian: bool) -> Evaluation {
    let indices = indices(selection);
    evaluate(&Accept, sample.accepts, &indices, at, hessian)
        + evaluate(&Reject, sample.rejects, &indices, at, hessian)
}

impl JointFit {
    /// Fits from missing at random, and looks for other modes along the effect.
    pub fn new(selection: Selection, sample: Sample, control: &Control) -> Result<Self> {
        let accepts = binary::fit_afresh(sample.accepts, &selection.outcome, control)?;
        let decisions = binary::fit_acceptance(sample, &selection.covariates, control)?;
        let ignorable = concat(&[&decisions.at, &accepts.at]);
        let search = Search {
            selection: &selection,
            sample,
            control,
        };
        let (solution, ending, other_modes) = match selection.effect {
            Some(effect) => {
                let solution = search.walk_to(effect, ignorable)?;
                let ending = Ending::of_fixed(&solution);
                (solution, ending, Vec::new())
            }
            None => search.free(ignorable)?,
        };
        Ok(Self {
            selection,
            solution,
            ending,
            accepts,
            decisions,
            other_modes,
        })
    }

    pub fn effect(&self) -> f64 {
        self.selection.effect_at(&self.theta())
    }

    fn objective(&self, sample: Sample) -> f64 {
        objective(&self.selection, sample, &self.solution.at, false).value
    }
}

impl Corrected for JointFit {
    fn selection(&self) -> &Selection {
        &self.selection
    }

    fn beta(&self) -> Vector {
        split(&self.solution.at, self.selection.parameters()).1
    }

    fn theta(&self) -> Vector {
        split(&self.solution.at, self.selection.parameters()).0
    }

    fn accepts(&self) -> &Solution {
        &self.accepts
    }

    fn acceptance(&self) -> &Solution {
        &self.solution
    }

    fn linearised<'a>(&'a self, sample: Sample<'a>, accepts: bool) -> Box<dyn Linearised + 'a> {
        let [gamma, effect, beta] = indices(&self.selection);
        let (plain, at) = if accepts {
            (beta, concat(&[&self.solution.at, &self.accepts.at]))
        } else {
            (beta.emptied(), self.solution.at.clone())
        };
        let (models, indices) = (
            (Stacked(Accept, 1.0), Stacked(Reject, 0.0)),
            [gamma, effect, beta, plain],
        );
        Box::new(
            Equations {
                models,
                sample,
                indices,
                at,
            }
            .sandwich(),
        )
    }

    /// Follows this fit's mode, and does not look for others.
    fn refit(&self, sample: Sample, control: &Control) -> Result<Self> {
        let selection = &self.selection;
        let (solution, ending) = Search {
            selection,
            sample,
            control,
        }
        .climb(self.solution.restart())?;
        ending.finite()?;
        let accepts = binary::fit(
            &[sample.accepts],
            &selection.outcome.map,
            self.accepts.restart(),
            control,
        )?;
        Ending::of_fixed(&accepts).finite()?;
        Ok(Self {
            solution,
            ending,
            accepts,
            ..self.clone()
        })
    }

    fn moved_to(&self, truth: &JointFit) -> Self {
        let at = concat(&[&self.selection.theta_from(truth), &truth.beta()]);
        Self {
            solution: Solution::given(at),
            ..self.clone()
        }
    }
}

/// The joint model with its effect left open.
pub struct JointModel {
    pub selection: Selection,
    /// Whether some covariate of the outcome is left out of acceptance.
    pub instrumented: bool,
}

impl Profiled for JointModel {
    fn selection(&self) -> &Selection {
        &self.selection
    }

    fn profile(&self, sample: Sample, effect: f64, control: &Control) -> Result<Profile> {
        let fit = JointFit::new(self.selection.with_effect(Some(effect)), sample, control)?;
        fit.ending.finite()?;
        Ok(Profile {
            misfit: 2.0 * fit.objective(sample),
            df: 1,
            event_rate: fit.event_rate(sample),
            coefficients: &self.selection.outcome.to_user * fit.beta(),
            covariance: fit.covariances(sample).0,
        })
    }

    /// The likelihood ratio. With an instrument the mode near the truth is the
    /// highest, so only models without one pay for the search for others.
    fn statistic(&self, sample: Sample, truth: &JointFit, control: &Control) -> Result<f64> {
        let start = truth.solution.at.clone().into();
        let (null, ending) = Search {
            selection: &truth.selection,
            sample,
            control,
        }
        .climb(start)?;
        ending.finite()?;
        let selection = &self.selection.with_effect(None);
        let search = Search {
            selection,
            sample,
            control,
        };
        let free = if self.instrumented {
            search
                .climb(search.freed(&null.at, truth.effect()).into())?
                .0
        } else {
            JointFit::new(selection.clone(), sample, control)?.solution
        };
        Ok((2.0 * (null.value - free.value)).max(0.0))
    }
}
