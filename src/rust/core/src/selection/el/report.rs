//! The results of a reweighted fit: both sandwiches of `(β, θ)`, their degrees of freedom, and the
//! event rate `Σ (y / w) / Σ (1 / w)` of all applicants.

use super::ElFit;
use crate::data::sample::Sample;
use crate::inference::binary;
use crate::inference::overlap::Overlap;
use crate::inference::report::{AcceptsOnly, ChiSquared, Coefficients};
use crate::numeric::linalg::Matrix;
use crate::selection::fit::SelectionFit;
use crate::selection::model::{Ending, Report};
use crate::{Control, Result};

pub struct ElReport {
    pub common: Report,
    /// The leverage-corrected counterpart of the common covariance.
    pub corrected: Option<Matrix>,
    /// The degrees of freedom of the corrected covariance.
    pub df: f64,
    pub mcfadden: f64,
    pub overidentification: Option<ChiSquared>,
}

impl ElFit {
    pub(super) fn reported(self, sample: Sample, control: &Control) -> Result<ElReport> {
        let finite = self.ending() == Ending::Finite;
        let (covariances, described) = rayon::join(
            || finite.then(|| self.covariances(sample)),
            || self.describe(sample, control),
        );
        let mut report = described?;
        (report.common.covariance, report.corrected) = covariances.unzip();
        report.common.inferred = self.inferred;
        Ok(report)
    }

    /// The report without its covariances and weights.
    fn describe(&self, sample: Sample, control: &Control) -> Result<ElReport> {
        let (selection, theta) = (&self.model.selection, self.theta());
        let reweighted = sample.accepts.weighted(&self.inferred);
        let value = binary::objective(
            &[reweighted],
            &selection.outcome.map,
            &self.outcome.at,
            false,
        )
        .value;
        let remote = match self.model.means {
            Some(_) => f64::NAN,
            None => selection.remote_rejects(sample.rejects, &self.outcome.at, &theta),
        };
        let test = || self.model.overidentification(sample, &theta, control);
        Ok(ElReport {
            corrected: None,
            df: self.degrees_of_freedom(sample),
            mcfadden: 1.0 - value / binary::null_objective(reweighted, control)?,
            overidentification: (self.ending() == Ending::Finite).then(test).flatten(),
            common: Report {
                outcome: Coefficients::new(&selection.outcome, &self.outcome, 0),
                covariates: Coefficients::new(&selection.covariates, &self.acceptance.solution, 0),
                effect: self.effect(),
                accepts: AcceptsOnly::new(sample, &selection.outcome, &self.accepts, control)?,
                covariance: None,
                ending: self.ending(),
                iterations: self.acceptance.solution.iterations,
                acceptance_rate: self.acceptance_rate(sample),
                event_rate: self.event_rate(sample),
                overlap: Overlap::new(sample, &self.inferred, remote),
                inferred: Vec::new(),
            },
        })
    }

    /// The plain and the corrected covariance of the user's `(β, θ)`.
    fn covariances(&self, sample: Sample) -> (Matrix, Matrix) {
        let (stack, contrast) = self.own_equations(sample);
        stack.covariances(&contrast)
    }

    /// Satterthwaite's degrees of freedom for a sum of squared, weighted binary
    /// residuals. Heavy weights leave few, as the covariance then rests on a few
    /// rows. Below three, the t distribution would have no variance.
    fn degrees_of_freedom(&self, sample: Sample) -> f64 {
        let accepts = sample.accepts;
        let chances = accepts.probabilities(&(&self.selection().outcome.map * &self.outcome.at));
        let (mut second, mut fourth) = (0.0, 0.0);
        for (row, (p, inferred)) in chances.into_iter().zip(&self.inferred).enumerate() {
            let (v, each) = (p * (1.0 - p), inferred / accepts.repeats(row));
            second += inferred * each * v;
            fourth += inferred * each.powi(3) * v * (1.0 - 3.0 * v);
        }
        (2.0 * second * second / fourth).max(3.0)
    }

    /// The paper's `W`.
    fn acceptance_rate(&self, sample: Sample) -> f64 {
        let c = (self.acceptance.multipliers.as_ref()).map_or(1.0, |all| all[all.nrows() - 1]);
        1.0 - sample.rejects.total / (sample.total() * c)
    }
}
