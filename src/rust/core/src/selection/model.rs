//! The selection model: `P(y = 1 | x) = F(β'x)`, and `P(accepted | z, y) = plogis(γ'z + τ y)`.
//!
//! `τ` is the *outcome effect*. It is zero if the rejects are missing at random, and negative if
//! events were rejected more often than their covariates explain. `θ` is `γ`, and `τ` if free.

use crate::data::applicants::Applicants;
use crate::data::basis::Part;
use crate::data::design::{Design, ONES, OUTCOME};
use crate::data::sample::Stratum;
use crate::inference::equations::Index;
use crate::inference::overlap::Overlap;
use crate::inference::report::{AcceptsOnly, Coefficients};
use crate::numeric::linalg::{Matrix, Vector, block_diagonal, unit};
use crate::numeric::link::logistic;
use crate::numeric::newton::{Solution, Status};
use crate::{Error, Result, Role};

/// An outcome effect beyond this is taken as infinite: the odds of acceptance
/// of the two outcomes then differ by a factor above 400,000.
pub const LARGEST_EFFECT: f64 = 13.0;
/// The outcome effect at which a limiting fit is computed.
pub const LIMIT: f64 = 30.0;
/// Acceptance coefficients beyond this norm have diverged.
pub const RADIUS: f64 = 500.0;
/// Rejects whose probability of acceptance is below this have no comparable accepts.
const REMOTE: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Finite,
    /// The outcome effect runs to infinity, and the fit is the limiting one.
    Limit,
    NotConverged,
}

impl Ending {
    /// Fails unless the fit is finite.
    pub fn finite(self) -> Result<()> {
        match self {
            Self::Finite => Ok(()),
            Self::Limit => Err(Error::NoFiniteSolution),
            Self::NotConverged => Err(Error::NotConverged),
        }
    }

    /// The ending of a solver whose parameter at `position` is the outcome effect.
    pub fn of_free(solution: &Solution, position: usize) -> Self {
        let drifts = solution.status == Status::Drifting && solution.step[position].abs() > 0.05;
        if drifts || solution.at[position].abs() > LARGEST_EFFECT {
            Self::Limit
        } else {
            Self::of_fixed(solution)
        }
    }

    /// The ending of a solver that holds the outcome effect fixed.
    pub fn of_fixed(solution: &Solution) -> Self {
        if solution.settled() {
            Self::Finite
        } else {
            Self::NotConverged
        }
    }
}

/// The outcome model and the acceptance model `plogis(γ'z + τ y)`.
#[derive(Clone)]
pub struct Selection {
    pub outcome: Part,
    /// The covariates of acceptance.
    pub covariates: Part,
    /// The outcome effect `τ`, where it is fixed.
    pub effect: Option<f64>,
    /// The covariates' map, then the outcome.
    with_outcome: Matrix,
    /// The map of a lone constant.
    pub constant: Matrix,
    /// The basis coefficients of `τ y` and of `τ`, where it is fixed.
    fixed: [Vector; 2],
}

impl Selection {
    pub fn new(data: &Applicants, outcome: &Matrix, covariates: &Matrix) -> Result<Self> {
        let (outcome, covariates) = rayon::join(
            || data.part(outcome, Role::Outcome),
            || data.part(covariates, Role::Selection),
        );
        let (outcome, covariates) = (outcome?, covariates?);
        let y = unit(covariates.map.nrows(), OUTCOME);
        Ok(Self {
            with_outcome: faer::concat![[covariates.map, y.as_mat()]],
            constant: unit(y.nrows(), ONES).as_mat().to_owned(),
            fixed: [&y * 0.0, &y * 0.0],
            effect: None,
            outcome,
            covariates,
        })
    }

    /// The same model with the effect fixed, or free.
    pub fn with_effect(&self, effect: Option<f64>) -> Self {
        let fixed = [OUTCOME, ONES].map(|j| unit(self.constant.nrows(), j) * effect.unwrap_or(0.0));
        Self {
            effect,
            fixed,
            ..self.clone()
        }
    }

    /// The predictor of acceptance, whose parameters `θ` are `γ` and a free `τ`.
    pub fn acceptance(&self) -> Index<'_> {
        match self.effect {
            Some(_) => Index::new(&self.covariates.map).plus(&self.fixed[0]),
            None => Index::new(&self.with_outcome),
        }
    }

    /// The outcome effect as a predictor of its own.
    pub fn effect_index(&self) -> Index<'_> {
        match self.effect {
            Some(_) => Index::new(&self.constant).emptied().plus(&self.fixed[1]),
            None => Index::new(&self.constant),
        }
    }

    /// The length of `θ`.
    pub fn parameters(&self) -> usize {
        self.acceptance().map.ncols()
    }

    pub fn effect_at(&self, theta: &Vector) -> f64 {
        self.effect.unwrap_or_else(|| theta[theta.nrows() - 1])
    }

    /// Turns working `(β, θ)`, and if asked the accepts-only `β`, into the user's coefficients.
    pub fn to_user(&self, accepts: bool) -> Matrix {
        let free = usize::from(self.effect.is_none());
        let effect = Matrix::identity(free, free);
        let beta = &self.outcome.to_user;
        let blocks = [beta, &self.covariates.to_user, &effect, beta];
        block_diagonal(&blocks[..3 + usize::from(accepts)])
    }

    /// `θ'z` of each row of the design; a reject counts as a non-event.
    pub fn acceptance_predictor(&self, design: &Design, theta: &Vector) -> Vec<f64> {
        design.predict(&self.acceptance().coefficients(theta.as_ref()), false)
    }

    /// The weight of the rejects who had next to no chance of acceptance, given
    /// their covariates.
    pub fn remote_rejects(&self, rejects: Stratum, beta: &Vector, theta: &Vector) -> f64 {
        let outcome = rejects.probabilities(&(&self.outcome.map * beta));
        let acceptance = self.acceptance_predictor(rejects.design, theta);
        let effect = self.effect_at(theta);
        let threshold = (REMOTE / (1.0 - REMOTE)).ln();
        let remote = |i: &usize| {
            // The lower of the two outcomes' probabilities of acceptance rules out most rows
            // cheaply.
            acceptance[*i] + effect.min(0.0) < threshold && {
                let p = outcome[*i];
                let [other, event] = [0.0, effect].map(|shift| logistic(acceptance[*i] + shift).0);
                p * event + (1.0 - p) * other < REMOTE
            }
        };
        (0..outcome.len())
            .filter(remote)
            .fold(0.0, |sum, i| sum + rejects.weights[i])
    }
}

/// The results of a selection model, in the user's coordinates.
pub struct Report {
    pub outcome: Coefficients,
    pub covariates: Coefficients,
    pub effect: f64,
    pub accepts: AcceptsOnly,
    /// The covariance of the outcome coefficients, then the free acceptance parameters.
    pub covariance: Option<Matrix>,
    pub ending: Ending,
    pub iterations: usize,
    /// For each row of accepts, how many applicants it stands for.
    pub inferred: Vec<f64>,
    pub acceptance_rate: f64,
    pub event_rate: f64,
    pub overlap: Overlap,
}
