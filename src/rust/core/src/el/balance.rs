//! Tests of the moments `(r / w − 1) a` that the acceptance model did not use up.

use super::calibration::Odds;
use super::covariance::Own;
use super::{ElModel, Problem};
use crate::Control;
use crate::equations::{Equations, Jet, RowModel};
use crate::estimate::ChiSquared;
use crate::linalg::{Matrix, Vector, complement, pseudo_form, sandwich};
use crate::link::Link;
use crate::sample::Sample;

/// An accept's share of the moments.
struct StandIn(Own);

impl RowModel<1> for StandIn {
    #[inline(always)]
    fn row(&self, link: Link, eta: [f64; 1], y: f64) -> Jet<1> {
        let odds = Odds.row(link, eta, y);
        Jet {
            score: [odds.score[0] + (self.0.0 - 1.0)],
            ..odds
        }
    }
}

impl ElModel {
    /// The over-identification test, where there is a surplus of auxiliaries.
    pub fn overidentification(
        &self,
        sample: Sample,
        theta: &Vector,
        control: &Control,
    ) -> Option<ChiSquared> {
        self.surplus(&self.auxiliaries, sample, theta, control)
    }

    /// The balance of the auxiliaries that the covariates of acceptance leave out.
    pub fn balance(&self, sample: Sample, theta: &Vector, control: &Control) -> Option<ChiSquared> {
        self.surplus(&self.moments, sample, theta, control)
    }

    /// Studentises the combinations of `moments` that `θ` cannot move.
    fn surplus(
        &self,
        moments: &Matrix,
        sample: Sample,
        theta: &Vector,
        control: &Control,
    ) -> Option<ChiSquared> {
        if moments.ncols() <= theta.nrows() {
            return None;
        }
        let index = self.selection.acceptance().against(moments.as_ref());
        let problem = Problem::new(self, sample, control);
        let shortfall = problem.shortfall(index, theta, true);
        let total = shortfall.gradient.clone();
        let unmoved = complement(&shortfall.into_jacobian());
        let own = self.own();
        let equations = Equations {
            models: (StandIn(own), own),
            sample,
            indices: [index],
            at: theta.clone(),
        };
        let spread = equations.spread(self.means.is_some());
        // A level without rejects, left out of the model, has moments that are all zero.
        let floor = 1e-13 * spread.norm_max();
        let spread = sandwich(unmoved.transpose(), &spread);
        let (statistic, df) = pseudo_form(&(unmoved.transpose() * total), &spread, |_| floor);
        (df > 0).then_some(ChiSquared { statistic, df })
    }
}
