//! The likelihood of the known outcomes: accepts follow `logit p = α'x`, and followed-up rejects
//! `α'x − δ`.
//!
//! Where the accepts determine `α` poorly in the region of the rejects, it gets a weak prior.

use crate::data::basis::Part;
use crate::data::design::ONES;
use crate::data::sample::Stratum;
use crate::inference::equations::{Index, Jet, RowModel, evaluate};
use crate::inference::instrument::FOLLOWED;
use crate::inference::report::ChiSquared;
use crate::numeric::linalg::{Matrix, Vector, block_diagonal, concat, inner, inverse};
use crate::numeric::linalg::{pseudo_form, sandwich, unit, vector};
use crate::numeric::link::Link;
use crate::numeric::newton::{Evaluation, Goal, Newton, Solution, Start};
use crate::{Control, Result};

/// Splits a code into the outcome and an indicator of a followed-up reject.
#[inline(always)]
pub fn decode(code: f64) -> (f64, f64) {
    let followed = if code < FOLLOWED { 0.0 } else { 1.0 };
    (code - FOLLOWED * followed, followed)
}

/// A known outcome, with the predictors `(α'x, δ)`.
struct Outcome;

impl RowModel<2> for Outcome {
    const SYMMETRIC: bool = true;

    #[inline(always)]
    fn row(&self, _: Link, [eta, effect]: [f64; 2], code: f64) -> Jet<2> {
        let (y, followed) = decode(code);
        let at = Link::Logit.loglik(eta - effect * followed, y);
        let v = at.curvature * followed;
        Jet {
            value: -at.value,
            score: [-at.score, at.score * followed],
            slope: [[at.curvature, -v], [-v, v]],
        }
    }
}

/// A normal distribution for the outcome effect. A standard deviation of zero fixes the effect.
#[derive(Clone, Copy)]
pub struct Normal {
    pub mean: f64,
    pub sd: f64,
}

#[derive(Clone, Copy)]
pub struct Known<'a> {
    /// Its outcomes are codes, and its weights count independent observations.
    pub rows: Stratum<'a>,
    pub part: &'a Part,
    /// The precision of the weak prior on `α`, or zeros.
    pub precision: &'a Matrix,
    pub control: &'a Control,
}

/// Adds the penalty `gap' precision gap / 2`, where `gap` is the distance from the prior mean.
fn penalised(sum: Evaluation, precision: &Matrix, gap: &Vector) -> Evaluation {
    let gradient = precision * gap;
    sum + Evaluation {
        value: 0.5 * inner(gap, &gradient),
        gradient,
        jacobian: Some(precision.clone()),
    }
}

impl Known<'_> {
    fn newton(&self) -> Newton<'_> {
        Newton::new(self.control, Goal::Minimum, self.rows.total)
    }

    fn ones(&self) -> Matrix {
        unit(self.part.map.nrows(), ONES).as_mat().to_owned()
    }

    /// Minus the log-likelihood at an effect, of the `rows` and for the directions in `map`.
    fn sum(
        &self,
        rows: Stratum,
        map: &Matrix,
        effect: f64,
        alpha: &Vector,
        hessian: bool,
    ) -> Evaluation {
        let (ones, fixed) = (self.ones(), &self.part.map * alpha);
        let shift = ones.col(0) * effect;
        let indices = [
            Index::outcome(map).plus(&fixed),
            Index::new(&ones).emptied().plus(&shift),
        ];
        evaluate(
            &Outcome,
            rows,
            &indices,
            &Vector::zeros(map.ncols()),
            hessian,
        )
    }

    pub fn objective(&self, effect: f64, alpha: &Vector, hessian: bool) -> Evaluation {
        let sum = self.sum(self.rows, &self.part.map, effect, alpha, hessian);
        penalised(sum, self.precision, alpha)
    }

    /// `α(δ)`, whose `value` is minus the profile log-likelihood.
    pub fn fit(&self, effect: f64, start: Start) -> Result<Solution> {
        (self.newton()).solve(start, |alpha, hessian| {
            self.objective(effect, alpha, hessian)
        })
    }

    /// The normal approximation to the effect's posterior, given the `prior` and these outcomes.
    pub fn laplace(&self, prior: Normal, alpha: &Vector) -> Result<Normal> {
        let (ones, p) = (self.ones(), alpha.nrows());
        let indices = [Index::outcome(&self.part.map), Index::new(&ones)];
        let precision = block_diagonal(&[self.precision, &Matrix::full(1, 1, prior.sd.powi(-2))]);
        let centre = unit(p + 1, p) * prior.mean;
        let objective = |at: &Vector, hessian| {
            let sum = evaluate(&Outcome, self.rows, &indices, at, hessian);
            penalised(sum, &precision, &(at - &centre))
        };
        let start = concat(&[alpha, &vector(&[prior.mean])]);
        let mode = self.newton().solve(start.into(), objective)?.at;
        let variance = inverse(&objective(&mode, true).into_jacobian())[(p, p)];
        Ok(Normal {
            mean: mode[p],
            sd: variance.sqrt().min(prior.sd),
        })
    }

    /// The score test that the `followed` rows have the accepts' slopes, at `α(δ)`.
    ///
    /// The statistic is that for a departure in any direction of `wider`, which includes a
    /// constant, minus that for the constant alone. So `δ` need not be estimated from these rows.
    pub fn slope_test(
        &self,
        followed: Stratum,
        wider: &Part,
        effect: f64,
        alpha: &Vector,
    ) -> Option<ChiSquared> {
        let (p, both) = (alpha.nrows(), faer::concat![[self.part.map, wider.map]]);
        let sum = self.sum(followed, &both, effect, alpha, true);
        let score = sum.gradient.get(p..).to_owned();
        let information = sum.into_jacobian();
        let (_, _, cross, own) = information.split_at(p, p);
        let spread = own
            - sandwich(
                cross,
                &inverse(&self.objective(effect, alpha, true).into_jacobian()),
            );
        let (all, rank) = pseudo_form(&score, &spread, |largest| 1e-9 * largest);
        let constant = &wider.constant;
        let level = inner(constant, &score).powi(2) / inner(constant, &(&spread * constant));
        (rank > 1).then(|| ChiSquared {
            statistic: (all - level).max(0.0),
            df: rank - 1,
        })
    }
}
