//! The model matrices, and the likelihood in the working parameters `(β, γ, τ)`.

use super::rows::{Accept, Reject};
use crate::data::applicants::Applicants;
use crate::data::basis::Part;
use crate::data::design::{ONES, OUTCOME};
use crate::data::sample::{Sample, Stratum};
use crate::inference::equations::{Index, evaluate};
use crate::numeric::bivariate::Bivariate;
use crate::numeric::linalg::{Matrix, Vector, unit};
use crate::numeric::link::Link;
use crate::numeric::newton::Evaluation;
use crate::numeric::simd::dot;
use crate::{Result, Role};

#[derive(Clone)]
pub struct ProbitModel {
    pub(super) outcome: Part,
    pub(super) covariates: Part,
    /// The correlation, where it is fixed.
    pub(super) rho: Option<f64>,
    /// Whether some covariate of acceptance is left out of the outcome model.
    pub(super) excluded: bool,
    /// The map of a lone constant.
    constant: Matrix,
}

impl ProbitModel {
    pub fn new(
        data: &Applicants,
        outcome: &Matrix,
        covariates: &Matrix,
        rho: Option<f64>,
    ) -> Result<Self> {
        let outcome = data.part(outcome, Role::Outcome)?;
        let covariates = data.part(covariates, Role::Selection)?;
        Ok(Self {
            excluded: data.basis.union(&outcome, &covariates).ncols() > outcome.rank(),
            constant: unit(outcome.map.nrows(), ONES).as_mat().to_owned(),
            outcome,
            covariates,
            rho,
        })
    }

    pub(super) fn with_rho(&self, rho: Option<f64>) -> Self {
        Self {
            rho,
            ..self.clone()
        }
    }

    /// The length of `(β, γ)`, which is the position of `τ`.
    pub(super) fn slopes(&self) -> usize {
        self.outcome.rank() + self.covariates.rank()
    }

    pub(super) fn indices(&self, free: bool) -> [Index<'_>; 3] {
        let tau = Index::new(&self.constant);
        [
            Index::outcome(&self.outcome.map),
            Index::new(&self.covariates.map),
            if free { tau } else { tau.emptied() },
        ]
    }

    /// Minus the log-likelihood at `τ`. It is differentiated in `τ` too if `at` ends with one.
    pub(super) fn objective(
        &self,
        sample: Sample,
        at: &Vector,
        tau: f64,
        hessian: bool,
    ) -> Evaluation {
        let indices = self.indices(at.nrows() > self.slopes());
        evaluate(&Accept::new(tau), sample.accepts, &indices, at, hessian)
            + evaluate(&Reject, sample.rejects, &indices, at, hessian)
    }

    /// `β'x` and `γ'z` of each row.
    pub(super) fn predictors(
        &self,
        stratum: Stratum,
        at: &Vector,
    ) -> impl Iterator<Item = (f64, f64)> {
        let p = self.outcome.rank();
        let beta = &self.outcome.map * at.subrows(0, p);
        let gamma = &self.covariates.map * at.subrows(p, self.covariates.rank());
        let design = stratum.design;
        (design.predict(&beta, true).into_iter()).zip(design.predict(&gamma, false))
    }

    /// The accepts' events and the rejects' expected ones, as a share of all. A reject is an event
    /// with the probability `Φ₂(β'x, −γ'z; −ρ) / Φ(−γ'z)`.
    pub(super) fn event_rate(&self, sample: Sample, at: &Vector, tau: f64) -> f64 {
        let normal = Bivariate::new(-tau);
        let chance = |(eta, gamma): (f64, f64)| {
            (normal.log_cdf(eta, -gamma) - Link::Probit.loglik(gamma, 0.0).value).exp()
        };
        let chances: Vec<f64> = self.predictors(sample.rejects, at).map(chance).collect();
        (sample.accepts.totals()[OUTCOME] + dot(&chances, sample.rejects.weights)) / sample.total()
    }
}
