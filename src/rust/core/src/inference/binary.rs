//! Weighted maximum likelihood for a binary outcome: the `β` that maximises
//! `Σ v (y log F(β'x) + (1 − y) log(1 − F(β'x)))`, where `y` may be a fraction.

use crate::data::basis::Part;
use crate::data::design::{ONES, OUTCOME};
use crate::data::sample::{Sample, Stratum, Weighting};
use crate::inference::equations::{Index, Jet, Meat, RowModel, evaluate, linearise};
use crate::numeric::linalg::{Matrix, Vector, inverse, unit};
use crate::numeric::link::Link;
use crate::numeric::newton::{Evaluation, Goal, Newton, Solution, Start, Status};
use crate::{Control, Error, Result};

/// Minus the log-likelihood of the row's outcome, or of one outcome for all rows.
pub struct Likelihood(pub Option<f64>);

impl RowModel<1> for Likelihood {
    const SYMMETRIC: bool = true;

    #[inline(always)]
    fn row(&self, link: Link, [eta]: [f64; 1], y: f64) -> Jet<1> {
        let at = link.loglik(eta, self.0.unwrap_or(y));
        Jet {
            value: -at.value,
            score: [-at.score],
            slope: [[at.curvature]],
        }
    }
}

/// The expected information, which `glm()` reports for every link.
struct Fisher;

impl RowModel<1> for Fisher {
    #[inline(always)]
    fn row(&self, link: Link, [eta]: [f64; 1], _: f64) -> Jet<1> {
        let information = -link.loglik(eta, 1.0).score * link.loglik(eta, 0.0).score;
        Jet {
            value: 0.0,
            score: [0.0],
            slope: [[information]],
        }
    }
}

/// Rows that add nothing to the equations.
pub struct Absent;

impl<const K: usize> RowModel<K> for Absent {
    const FLAT: bool = true;

    #[inline(always)]
    fn row(&self, _: Link, _: [f64; K], _: f64) -> Jet<K> {
        Jet {
            value: 0.0,
            score: [0.0; K],
            slope: [[0.0; K]; K],
        }
    }
}

/// Minus the log-likelihood of the outcomes in the strata.
pub fn objective(strata: &[Stratum], map: &Matrix, at: &Vector, hessian: bool) -> Evaluation {
    let each = |&stratum| {
        evaluate(
            &Likelihood(None),
            stratum,
            &[Index::outcome(map)],
            at,
            hessian,
        )
    };
    strata[1..]
        .iter()
        .map(each)
        .fold(each(&strata[0]), |a, b| a + b)
}

pub fn fit(strata: &[Stratum], map: &Matrix, start: Start, control: &Control) -> Result<Solution> {
    let total = strata.iter().map(|stratum| stratum.total).sum();
    Newton::new(control, Goal::Minimum, total)
        .solve(start, |at, hessian| objective(strata, map, at, hessian))
}

/// The likelihood's equations without its value, which saves a logarithm in each row.
struct Score;

impl RowModel<1> for Score {
    const SYMMETRIC: bool = true;

    #[inline(always)]
    fn row(&self, link: Link, eta: [f64; 1], y: f64) -> Jet<1> {
        Jet {
            value: 0.0,
            ..Likelihood(None).row(link, eta, y)
        }
    }
}

/// The fit to a stratum like the one that `near` solves. Its objective may not be computed.
pub fn refit(
    stratum: Stratum,
    map: &Matrix,
    near: &Solution,
    control: &Control,
) -> Result<Solution> {
    let equations =
        |at: &Vector, hessian| evaluate(&Score, stratum, &[Index::outcome(map)], at, hessian);
    let newton = Newton::new(control, Goal::Minimum, stratum.total);
    let quick = (near.undetermined() == 0).then(|| newton.follow(near, equations));
    let full_solve = || fit(&[stratum], map, near.restart(), control);
    quick.transpose()?.flatten().map_or_else(full_solve, Ok)
}

pub fn event_rate(stratum: Stratum) -> f64 {
    stratum.totals()[OUTCOME] / stratum.total
}

/// A constant predictor near the event rate, net of the offset.
fn level(stratum: Stratum) -> f64 {
    let rate = event_rate(stratum).clamp(1e-9, 1.0 - 1e-9);
    let logit = (rate / (1.0 - rate)).ln();
    let level = match stratum.link {
        Link::Logit => logit,
        Link::Probit => logit / 1.8,
        Link::Cloglog => (-(-rate).ln_1p()).ln(),
    };
    level - stratum.design.mean_offset()
}

/// Fits from a constant.
pub fn fit_afresh(stratum: Stratum, part: &Part, control: &Control) -> Result<Solution> {
    fit(
        &[stratum],
        &part.map,
        (&part.constant * level(stratum)).into(),
        control,
    )
}

/// Fits the `stratum` from the fit to the same rows under other weights, moved to its event rate.
pub fn fit_reweighted(
    (rows, near): (Stratum, &Solution),
    stratum: Stratum,
    part: &Part,
    control: &Control,
) -> Result<Solution> {
    if near.undetermined() > 0 {
        return fit_afresh(stratum, part, control);
    }
    let start = &near.at + &part.constant * (level(stratum) - level(rows));
    fit(&[stratum], &part.map, start.into(), control)
}

/// The objective of the model with an intercept alone, for McFadden's R².
pub fn null_objective(stratum: Stratum, control: &Control) -> Result<f64> {
    if stratum.design.has_no_offset() {
        let rate = event_rate(stratum);
        return Ok(-stratum.total * (rate * rate.ln() + (1.0 - rate) * (-rate).ln_1p()));
    }
    let map = unit(stratum.design.layout().width, ONES)
        .as_mat()
        .to_owned();
    let null = fit(
        &[stratum],
        &map,
        Vector::full(1, level(stratum)).into(),
        control,
    )?;
    Ok(objective(&[stratum], &map, &null.at, false).value)
}

/// The inverse information of the accepts-only fit, in working coordinates.
pub fn inverse_information(accepts: Stratum, part: &Part, at: &Vector) -> Matrix {
    let fisher = evaluate(&Fisher, accepts, &[Index::outcome(&part.map)], at, true);
    inverse(&fisher.into_jacobian())
}

/// The covariance of the accepts-only fit, in working coordinates: as in
/// `glm()`, or a sandwich under sampling weights.
pub fn covariance(sample: Sample, part: &Part, at: &Vector) -> Matrix {
    if sample.accepts.weighting == Weighting::Frequency {
        return inverse_information(sample.accepts, part, at);
    }
    let indices = [Index::outcome(&part.map)];
    linearise((Likelihood(None), Absent), sample, indices, at.clone())
        .covariance(&Matrix::identity(part.rank(), part.rank()), Meat::Plain)
}

/// The logit of acceptance on covariates alone, which is the missing-at-random
/// model. It fails if some rejects are separated from all accepts.
pub fn fit_acceptance(sample: Sample, part: &Part, control: &Control) -> Result<Solution> {
    let (accepts, rejects) = (sample.accepts.with_logit(), sample.rejects.with_logit());
    fit_decisions(Sample { accepts, rejects }, part, control)
}

/// The same with the sample's own link, which is the logit or the probit.
pub fn fit_decisions(sample: Sample, part: &Part, control: &Control) -> Result<Solution> {
    let logit = (sample.accepts.total / sample.rejects.total).ln();
    let probit = sample.accepts.link == Link::Probit;
    let start = &part.constant * if probit { logit / 1.8 } else { logit };
    let fit = Newton::new(control, Goal::Minimum, sample.total()).solve(
        start.into(),
        |at, hessian| {
            let each = |stratum: Stratum, accepted| {
                evaluate(
                    &Likelihood(Some(accepted)),
                    stratum,
                    &[Index::new(&part.map)],
                    at,
                    hessian,
                )
            };
            each(sample.accepts, 1.0) + each(sample.rejects, 0.0)
        },
    )?;
    if fit.status == Status::Drifting {
        let drift = sample
            .rejects
            .design
            .predict(&(&part.map * &fit.step), false);
        if drift
            .iter()
            .zip(sample.rejects.weights)
            .any(|(&step, &weight)| weight > 0.0 && step < -0.1)
        {
            return Err(Error::NoOverlap {
                columns: part.moved_by(&fit.step, 0.3),
            });
        }
    }
    Ok(fit)
}
