//! Tests of the over-identifying restrictions among the moments `g = Σ (r / w − 1) a`.
//!
//! If the model is right, `g` has mean zero. Estimating `θ` moves `g` along the columns of its
//! Jacobian, so only `C'g` can be tested, with `C` orthogonal to them. The statistic is
//! `g'C (C' Var(g) C)⁻ C'g`.

use super::calibration::Odds;
use super::covariance::OwnWeight;
use super::{ElModel, Problem};
use crate::Control;
use crate::data::sample::Sample;
use crate::inference::equations::{Equations, Jet, RowModel};
use crate::inference::report::ChiSquared;
use crate::numeric::linalg::{Matrix, Vector, complement, pseudo_form, sandwich};
use crate::numeric::link::Link;

/// An accept's term of `−g`, which is `(1 − 1 / w) a`: minus its odds of rejection times its
/// auxiliaries. Where known means replace the row's own auxiliaries, the 1 is left out.
struct AcceptMoments(OwnWeight);

impl RowModel<1> for AcceptMoments {
    const LINKED: bool = false;

    #[inline(always)]
    fn row(&self, link: Link, eta: [f64; 1], y: f64) -> Jet<1> {
        let (odds, OwnWeight(own)) = (Odds.row(link, eta, y), self.0);
        Jet {
            score: [odds.score[0] + (own - 1.0)],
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

    /// Studentises the combinations of `moments` that do not depend on `θ` to first order.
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
            models: (AcceptMoments(own), own),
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
