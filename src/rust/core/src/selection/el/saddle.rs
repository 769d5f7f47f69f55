//! The general case: the saddle point of the profile empirical likelihood,
//!
//! `max over θ, min over (δ, c) of Σ r (log w − log D) + δ'a + c − (1 − r) log c`
//!
//! with `D = δ'a + c w`. Writing the multiplier of `a` as `δ + c e₁` avoids a
//! cancellation where `w` is small. The inner problem is convex on `D > 0` and
//! feasible at `δ = 0, c = 1`.

use super::{Acceptance, ElModel, Problem};
use crate::data::sample::Stratum;
use crate::inference::equations::{Index, Jet, RowModel, evaluate};
use crate::numeric::linalg::{Vector, concat, inner, solve, split, unit};
use crate::numeric::link::{Link, logistic};
use crate::numeric::newton::{Evaluation, Goal, Newton, Solution, Start};
use crate::numeric::simd::ln;
use crate::selection::model::{Ending, LARGEST_EFFECT, LIMIT, RADIUS};
use crate::{Error, Result};

/// An accept's `log w − log D`, with predictors `(θ'z, δ'a, c)`.
pub struct Mass;

impl RowModel<3> for Mass {
    const SYMMETRIC: bool = true;
    const LINKED: bool = false;

    #[inline(always)]
    fn row(&self, _: Link, [eta, tilt, c]: [f64; 3], _: f64) -> Jet<3> {
        let (w, rest) = logistic(eta);
        let d = tilt + c * w;
        let per_d = d.recip();
        let (v, share) = (w * rest, w * per_d);
        let d_log_d = c * v * per_d;
        let theta = -v - d_log_d * (rest - w) + d_log_d * d_log_d;
        let cross = [d_log_d * per_d, d_log_d * share - v * per_d];
        Jet {
            value: if d > 0.0 { ln(share) } else { f64::INFINITY },
            score: [rest - d_log_d, -per_d, -share],
            slope: [
                [theta, cross[0], cross[1]],
                [cross[0], per_d * per_d, share * per_d],
                [cross[1], share * per_d, share * share],
            ],
        }
    }
}

/// Turns the predictors of acceptance into `weights / D`.
pub fn inferred(
    model: &ElModel,
    accepts: Stratum,
    mut eta: Vec<f64>,
    multipliers: &Vector,
) -> Vec<f64> {
    let (delta, c) = split(multipliers, model.auxiliaries.ncols());
    let tilt = accepts.design.predict(&(&model.auxiliaries * delta), false);
    for ((eta, tilt), &weight) in eta.iter_mut().zip(tilt).zip(accepts.weights) {
        *eta = if weight > 0.0 {
            weight / (tilt + c[0] * logistic(*eta).0)
        } else {
            0.0
        };
    }
    eta
}

/// The saddle function of one sample under one model.
struct Saddle<'a> {
    problem: &'a Problem<'a>,
    acceptance: Index<'a>,
    /// The auxiliary totals of all applicants.
    totals: Vector,
}

impl Saddle<'_> {
    /// At `(θ, δ, c)`, where `θ` is empty if `acceptance` is.
    fn evaluate(&self, acceptance: Index, at: &Vector, hessian: bool) -> Evaluation {
        let Problem { model, sample, .. } = self.problem;
        let indices = [
            acceptance,
            Index::new(&model.auxiliaries),
            Index::new(&model.selection.constant),
        ];
        let accepts = sample.accepts.with_logit();
        let mut sum = evaluate(&Mass, accepts, &indices, at, hessian);
        let (first, last) = (acceptance.map.ncols(), at.nrows() - 1);
        let delta = at.subrows(first, last - first).to_owned();
        let (c, rejects) = (at[last], sample.rejects.total);
        sum.value += inner(&delta, &self.totals) + sample.total() * c - rejects * c.max(0.0).ln();
        let mut tilt = sum.gradient.subrows_mut(first, last - first);
        tilt += &self.totals;
        sum.gradient[last] += sample.total() - rejects / c;
        if let Some(hessian) = &mut sum.jacobian {
            hessian[(last, last)] += rejects / (c * c);
        }
        sum
    }

    /// The multipliers at `theta`; none where no weights meet the constraints.
    fn multipliers(&self, theta: &Vector, near: Option<&Vector>) -> Option<Vector> {
        let fixed = self.acceptance.coefficients(theta.as_ref());
        let index = self.acceptance.emptied().plus(&fixed);
        let len = self.totals.nrows() + 1;
        let mut newton = Newton::new(
            self.problem.control,
            Goal::Minimum,
            self.problem.sample.total(),
        );
        // Stopping early here would be mistaken for infeasibility.
        newton.max_iterations = newton.max_iterations.max(100);
        let solve = |start: Vector| {
            let solution = (newton.within(1e6)).solve(start.into(), |at, hessian| {
                self.evaluate(index, at, hessian)
            });
            solution
                .ok()
                .filter(Solution::settled)
                .map(|solution| solution.at)
        };
        (near.cloned().and_then(solve)).or_else(|| solve(unit(len, len - 1)))
    }

    /// Minus the profile likelihood. `near` keeps the last multipliers, to start the next solve.
    fn profile(&self, theta: &Vector, hessian: bool, near: &mut Option<Vector>) -> Evaluation {
        let k = theta.nrows();
        let Some(multipliers) = self.multipliers(theta, near.as_ref()) else {
            return Evaluation {
                value: f64::INFINITY,
                gradient: Vector::zeros(k),
                jacobian: None,
            };
        };
        let whole = self.evaluate(self.acceptance, &concat(&[theta, &multipliers]), hessian);
        *near = Some(multipliers);
        let schur = |hessian: crate::numeric::linalg::Matrix| {
            let (own, upper, lower, inner) = hessian.split_at(k, k);
            upper * solve(&inner.to_owned(), lower) - own
        };
        Evaluation {
            value: -whole.value,
            gradient: -whole.gradient.subrows(0, k),
            jacobian: whole.jacobian.map(schur),
        }
    }

    fn maximise(
        &self,
        start: Start,
        mut near: Option<Vector>,
        radius: f64,
    ) -> Result<(Solution, Vector)> {
        let Problem {
            control, sample, ..
        } = self.problem;
        // The curvature in θ grows with the smaller of the two groups.
        let scale = sample.accepts.total.min(sample.rejects.total);
        let solution = Newton::new(control, Goal::Minimum, scale)
            .within(radius)
            .solve(start, |theta, hessian| {
                self.profile(theta, hessian, &mut near)
            })?;
        let multipliers = self.multipliers(&solution.at, near.as_ref());
        control.check()?;
        Ok((
            solution,
            multipliers.ok_or(Error::NoOverlap {
                columns: Vec::new(),
            })?,
        ))
    }
}

impl Problem<'_> {
    fn saddle_for<'a>(&'a self, acceptance: Index<'a>) -> Saddle<'a> {
        let totals = &self.totals + self.sample.accepts.totals();
        Saddle {
            problem: self,
            acceptance,
            totals: self.model.auxiliaries.transpose() * totals,
        }
    }

    /// The calibration at `effect`, where the rejects' totals allow one.
    fn saddle_start(&self, effect: f64) -> Result<Vector> {
        let flat = self.flat_start(effect);
        if !self.model.nested && self.model.means.is_some() {
            return Ok(flat);
        }
        Ok(self.at_effect(effect, flat.into(), 1e-6)?.at)
    }

    fn saddle_at(&self, effect: f64, near: Option<&Acceptance>) -> Result<(Solution, Vector)> {
        let selection = self.model.selection.with_effect(Some(effect));
        let start = match near {
            Some(near) => near.solution.restart(),
            None => self.saddle_start(effect)?.into(),
        };
        let multipliers = near.and_then(|near| near.multipliers.clone());
        self.saddle_for(selection.acceptance())
            .maximise(start, multipliers, RADIUS)
    }

    pub(super) fn saddle(&self, near: Option<&Acceptance>) -> Result<Acceptance> {
        let selection = &self.model.selection;
        if let Some(effect) = selection.effect {
            let (solution, multipliers) = self.saddle_at(effect, near)?;
            let ending = Ending::of_fixed(&solution);
            return Ok(Acceptance {
                solution,
                ending,
                multipliers: Some(multipliers),
            });
        }
        let start = match near {
            Some(near) => near.solution.restart(),
            None => concat(&[&self.saddle_start(0.0)?, &Vector::zeros(1)]).into(),
        };
        let radius = start.at.norm_l2() + 4.0 * LARGEST_EFFECT;
        let multipliers = near.and_then(|near| near.multipliers.clone());
        let (mut solution, mut multipliers) =
            self.saddle_for(selection.acceptance())
                .maximise(start, multipliers, radius)?;
        let ending = Ending::of_free(&solution, selection.covariates.rank());
        if ending == Ending::Limit && near.is_none() {
            let effect = LIMIT.copysign(selection.effect_at(&solution.at));
            (solution, multipliers) = self.saddle_at(effect, None)?;
            solution = solution.extended(effect);
        }
        Ok(Acceptance {
            solution,
            ending,
            multipliers: Some(multipliers),
        })
    }
}
