//! One row's share of minus the log-likelihood, with predictors `(β'x, γ'z, τ)`.

use crate::inference::equations::{Jet, RowModel};
use crate::numeric::bivariate::Bivariate;
use crate::numeric::link::Link;

/// `τ` is the same in every row, so the quadrature is prepared once for each outcome.
pub struct Accept([Bivariate; 2]);

impl Accept {
    pub fn new(tau: f64) -> Self {
        Self([-tau, tau].map(Bivariate::new))
    }
}

impl RowModel<3> for Accept {
    const SYMMETRIC: bool = true;
    const LINKED: bool = false;

    #[inline(always)]
    fn row(&self, _: Link, [eta, gamma, _]: [f64; 3], y: f64) -> Jet<3> {
        let q = 2.0 * y - 1.0;
        let at = self.0[usize::from(y > 0.5)].derivatives(q * eta, gamma);
        let signs = [q, 1.0, q];
        Jet {
            value: -at.value,
            score: [0, 1, 2].map(|j| -signs[j] * at.gradient[j]),
            slope: [0, 1, 2].map(|j| [0, 1, 2].map(|k| -signs[j] * signs[k] * at.hessian[j][k])),
        }
    }
}

pub struct Reject;

impl RowModel<3> for Reject {
    const SYMMETRIC: bool = true;
    const LINKED: bool = false;

    #[inline(always)]
    fn row(&self, _: Link, [_, gamma, _]: [f64; 3], _: f64) -> Jet<3> {
        let at = Link::Probit.loglik(gamma, 0.0);
        Jet {
            value: -at.value,
            score: [0.0, -at.score, 0.0],
            slope: [[0.0; 3], [0.0, at.curvature, 0.0], [0.0; 3]],
        }
    }
}
