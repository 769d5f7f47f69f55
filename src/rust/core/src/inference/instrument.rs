//! The evidence of an instrument `u` about the outcome effect `δ`, when `u` may be invalid.
//!
//! Let accepts be events with probability `p`, and rejects with odds `e^−δ` times theirs. Given
//! the covariates, acceptance is then a logit with the offset `−log(1 − p + p e^−δ)`. Let `g(δ)`
//! be the coefficients of `u` in it, and `V` their covariance. If the lender ignored `u`, `g` is
//! zero at the true `δ`. If it used `u` like any other predictor, `g` is `e = s α_u`, where `α`
//! is the outcome model and `s` the slope of the acceptance index on the outcome index.
//!
//! The likelihood of `δ` is the density of `g(δ)` under `N(0, V + S)`, averaged over four prior
//! covariances `S`: `τ² e e'` for three `τ`, and a wide one that does not depend on `e`.

use faer::Side;

use crate::data::applicants::Applicants;
use crate::data::basis::Part;
use crate::data::design::ONES;
use crate::data::sample::{Sample, Stratum};
use crate::inference::equations::{Index, Jet, RowModel, evaluate};
use crate::numeric::linalg::{Matrix, Vector, concat, inner, inverse, ridged, sandwich, vector};
use crate::numeric::link::{Link, logistic};
use crate::numeric::newton::{Evaluation, Goal, Newton, Solution, Start};
use crate::numeric::simd::{exp, ln};
use crate::{Control, Result};

/// Added to the outcome of a followed-up reject, to mark it in the stratum of the accepts.
pub const FOLLOWED: f64 = 2.0;
/// The lender's use of `u`, as a share of `e`: none, through its correlates, and in full.
const USES: [f64; 3] = [0.0, 0.2, 1.0];
/// The standard deviation of the wide prior, per standard deviation of a column of `u`.
const WIDE: f64 = 2.5;

/// `log(1 − p + p e^−δ)` at the accepts' log odds `eta`, given `odds = e^−δ`.
#[inline(always)]
fn shift(eta: f64, odds: f64) -> f64 {
    let (p, q) = logistic(eta);
    ln(q + p * odds)
}

/// The lender's decision, with the predictors `(γ'z, α'x)`.
struct Decision<const SHIFTED: bool> {
    /// 1 in the stratum of the accepts, and 0 in that of the rejects.
    accepted: f64,
    odds: f64,
}

impl<const SHIFTED: bool> RowModel<2> for Decision<SHIFTED> {
    const SYMMETRIC: bool = true;

    #[inline(always)]
    fn row(&self, _: Link, [gamma, eta]: [f64; 2], y: f64) -> Jet<2> {
        let accepted = if y < FOLLOWED { self.accepted } else { 0.0 };
        let offset = if SHIFTED { shift(eta, self.odds) } else { 0.0 };
        let at = Link::Logit.loglik(gamma - offset, accepted);
        Jet {
            value: -at.value,
            score: [-at.score, 0.0],
            slope: [[at.curvature, 0.0], [0.0; 2]],
        }
    }
}

/// The offset times the variance of the decision, which gives its first-order effect on `γ`.
struct OffsetScore(f64);

impl RowModel<2> for OffsetScore {
    #[inline(always)]
    fn row(&self, _: Link, [gamma, eta]: [f64; 2], _: f64) -> Jet<2> {
        let (w, rest) = logistic(gamma);
        Jet {
            value: 0.0,
            score: [w * rest * shift(eta, self.0), 0.0],
            slope: [[0.0; 2]; 2],
        }
    }
}

/// A logit of acceptance in all the covariates, some of which are the instrument.
pub struct Acceptance {
    /// It spans the outcome model and a constant.
    pub part: Part,
    /// The positions of the instrument's columns among the kept ones.
    instrument: Vec<usize>,
    /// Turns working coefficients of the outcome model into this part's.
    from_outcome: Matrix,
}

impl Acceptance {
    /// `instrument` lists columns of the `coding`.
    pub fn new(data: &Applicants, outcome: &Part, coding: &Matrix, instrument: &[usize]) -> Self {
        let part = data.basis.part(coding);
        let named = |&j: &usize| instrument.contains(&part.kept[j]);
        Self {
            instrument: (0..part.rank()).filter(named).collect(),
            from_outcome: data.basis.mean_cross(&part.map, &outcome.map),
            part,
        }
    }

    /// Whether any column of the instrument is left, once aliased ones are dropped.
    pub fn is_instrumented(&self) -> bool {
        !self.instrument.is_empty()
    }
}

/// The logit of acceptance at one outcome effect.
#[derive(Clone)]
pub struct DecisionFit {
    /// The working coefficients, and their covariance.
    pub gamma: Vector,
    covariance: Matrix,
    /// Whether some rejects lie beyond all accepts, so that `γ` is infinite.
    pub separated: bool,
    solution: Solution,
}

/// `g(0)` as a multiple of `e`: about 0 for a valid instrument, and 1 for one that the lender used.
#[derive(Clone, Copy)]
pub struct Leak {
    pub estimate: f64,
    pub se: f64,
}

/// The decisions on one sample, whose weights count independent observations.
pub struct Decisions<'a> {
    pub model: &'a Acceptance,
    pub outcome: &'a Part,
    pub sample: Sample<'a>,
    /// The weighted mean cross product of the basis over all applicants.
    pub gram: &'a Matrix,
    pub control: &'a Control,
}

impl Decisions<'_> {
    fn sum<M: RowModel<2>>(
        &self,
        models: [M; 2],
        alpha: &Vector,
        at: &Vector,
        hessian: bool,
    ) -> Evaluation {
        let fixed = &self.outcome.map * alpha;
        let outcome = Index::outcome(&self.outcome.map).emptied().plus(&fixed);
        let indices = [Index::new(&self.model.part.map), outcome];
        let each = |model, rows: Stratum| evaluate(model, rows.with_logit(), &indices, at, hessian);
        each(&models[0], self.sample.accepts) + each(&models[1], self.sample.rejects)
    }

    fn objective(&self, effect: f64, alpha: &Vector, at: &Vector, hessian: bool) -> Evaluation {
        let (odds, strata) = (exp(-effect), [1.0, 0.0]);
        if effect == 0.0 {
            let models = strata.map(|accepted| Decision::<false> { accepted, odds });
            return self.sum(models, &(alpha * 0.0), at, hessian);
        }
        self.sum(
            strata.map(|accepted| Decision::<true> { accepted, odds }),
            alpha,
            at,
            hessian,
        )
    }

    /// The fit at `δ = 0`. It starts from the linear discriminant, which needs no Hessian pass.
    pub fn ignorable(&self) -> Result<DecisionFit> {
        let (part, rate) = (
            &self.model.part,
            self.sample.accepts.total / self.sample.total(),
        );
        let rate = rate.clamp(0.01, 0.99);
        let excess =
            self.sample.accepts.totals() / self.sample.total() - self.gram.col(ONES) * rate;
        let slopes =
            inverse(&sandwich(part.map.transpose(), self.gram)) * (part.map.transpose() * excess);
        let start = &part.constant * (rate / (1.0 - rate)).ln() + slopes / (rate * (1.0 - rate));
        self.solve(0.0, &Vector::zeros(self.outcome.rank()), start.into())
    }

    /// The fit at any effect, from a `guess` and the factorisation of a fit `near` it.
    pub fn at(
        &self,
        effect: f64,
        alpha: &Vector,
        guess: Vector,
        near: &DecisionFit,
    ) -> Result<DecisionFit> {
        self.solve(effect, alpha, near.solution.restart_at(guess))
    }

    /// `V` needs a Hessian at the solution. So a rough solve is finished by full Newton steps,
    /// usually one, and `V` comes from the last of their Hessians.
    fn solve(&self, effect: f64, alpha: &Vector, start: Start) -> Result<DecisionFit> {
        let total = self.sample.total();
        let mut newton = Newton::new(self.control, Goal::Minimum, total);
        newton.tolerance = 1e-4;
        let solution = newton.solve(start, |at, hessian| {
            self.objective(effect, alpha, at, hessian)
        })?;
        let (mut gamma, mut steps) = (solution.at.clone(), 0);
        loop {
            self.control.check()?;
            let here = self.objective(effect, alpha, &gamma, true);
            let gradient = here.gradient.clone();
            let covariance = inverse(&ridged(&here.into_jacobian(), 1e-12));
            let step = -(&covariance * &gradient);
            (gamma, steps) = (gamma + &step, steps + 1);
            let done = -inner(&gradient, &step) < 1e-8 * total;
            if done || steps == 30 {
                let separated = !done || self.separates_rejects(&step);
                return Ok(DecisionFit {
                    gamma,
                    covariance,
                    separated,
                    solution,
                });
            }
        }
    }

    /// At a finite maximum the last step moves nothing. Under separation it lowers the log odds
    /// of the rejects beyond the boundary by one or more.
    fn separates_rejects(&self, step: &Vector) -> bool {
        let rejects = self.sample.rejects;
        step.norm_l2() > 1e-3 && {
            let moves = rejects
                .design
                .predict(&(&self.model.part.map * step), false);
            (moves.iter().zip(rejects.weights)).any(|(&by, &weight)| weight > 0.0 && by < -0.5)
        }
    }

    /// The fit at `effect`, to first order from the `ignorable` one, for the price of one pass.
    pub fn extrapolated(&self, ignorable: &DecisionFit, effect: f64, alpha: &Vector) -> Vector {
        let models = [exp(-effect); 2].map(OffsetScore);
        let score = self.sum(models, alpha, &ignorable.gamma, false).gradient;
        &ignorable.gamma + &ignorable.covariance * score
    }

    /// Prepares the instrument's evidence for this sample, where the outcome model is `alpha`.
    pub fn instrument(&self, ignorable: &DecisionFit, alpha: &Vector) -> Instrument {
        let (part, positions) = (&self.model.part, &self.model.instrument);
        let spread = part.column_covariance(self.gram);
        let alpha = &part.to_user * (&self.model.from_outcome * alpha);
        let without = |mut user: Vector| {
            positions.iter().for_each(|&j| user[j] = 0.0);
            user
        };
        let (risk, acceptance) = (
            without(alpha.clone()),
            without(&part.to_user * &ignorable.gamma),
        );
        let variance = inner(&risk, &(&spread * &risk));
        let slope = (variance > 1e-12).then(|| inner(&acceptance, &(&spread * &risk)) / variance);
        // Each column is standardised, so that one wide prior suits them all.
        let sd = |i: usize| spread[(positions[i], positions[i])].sqrt();
        let k = positions.len();
        Instrument {
            pick: Matrix::from_fn(k, part.rank(), |i, j| {
                sd(i) * part.to_user[(positions[i], j)]
            }),
            // Without other covariates to estimate it from, the slope `s` is taken as −1.
            used: Vector::from_fn(k, |i| slope.unwrap_or(-1.0) * sd(i) * alpha[positions[i]]),
            calibrated: slope.is_some(),
        }
    }
}

pub struct Instrument {
    /// Gives `g` from the working coefficients of acceptance.
    pick: Matrix,
    /// `e`, and whether other covariates gave its `s`.
    used: Vector,
    calibrated: bool,
}

/// The length of the part of [`Instrument::evidence`] that comes before `L⁻¹ g`.
const HEAD: usize = 2;

impl Instrument {
    /// The components of the likelihood, in a form that is smooth in `δ` and so can be
    /// interpolated: `log det V`, the deviance under the wide prior, `L⁻¹ g` and `L⁻¹ e`, with
    /// `L L' = V`.
    pub fn evidence(&self, gamma: &Vector, at: &DecisionFit) -> Vector {
        let (g, v) = (
            &self.pick * gamma,
            sandwich(self.pick.as_ref(), &at.covariance),
        );
        let wide = &v + Matrix::identity(g.nrows(), g.nrows()) * WIDE.powi(2);
        let ((log_det, z), (_, e)) = (whitened(&v, &g), whitened(&v, &self.used));
        let (wide_det, wide_z) = whitened(&wide, &g);
        concat(&[
            &vector(&[log_det, wide_det + wide_z.squared_norm_l2()]),
            &z,
            &e,
        ])
    }

    /// Estimates the leak by generalised least squares. That needs other covariates to give `s`.
    pub fn leak(&self, ignorable: &DecisionFit) -> Option<Leak> {
        let evidence = self.evidence(&ignorable.gamma, ignorable);
        let [_, zz, ze, ee] = products(evidence.as_ref());
        (self.calibrated && zz.is_finite() && ee > 0.0).then(|| Leak {
            estimate: ze / ee,
            se: ee.sqrt().recip(),
        })
    }
}

/// `log det V` and `L⁻¹ x`; NaN where `V` is not positive definite.
fn whitened(v: &Matrix, x: &Vector) -> (f64, Vector) {
    let Ok(cholesky) = ridged(v, 1e-14).llt(Side::Lower) else {
        return (f64::NAN, x * f64::NAN);
    };
    let (lower, mut x) = (cholesky.L(), x.clone());
    lower.solve_lower_triangular_in_place(x.as_mat_mut());
    ((0..x.nrows()).map(|j| 2.0 * lower[(j, j)].ln()).sum(), x)
}

/// `log det V`, `g'V⁻¹g`, `g'V⁻¹e` and `e'V⁻¹e`.
fn products(evidence: faer::ColRef<'_, f64>) -> [f64; 4] {
    let (z, e) = evidence
        .get(HEAD..)
        .split_at_row((evidence.nrows() - HEAD) / 2);
    [
        evidence[0],
        z.transpose() * z,
        z.transpose() * e,
        e.transpose() * e,
    ]
}

/// The log-likelihood of an effect with this `evidence`, and the posterior probability that the
/// instrument is valid at that effect. The Sherman–Morrison formula gives each `(V + τ² e e')⁻¹`.
pub fn likelihood(evidence: faer::ColRef<'_, f64>) -> (f64, f64) {
    let [log_det, zz, ze, ee] = products(evidence);
    let deviance = |tau: f64| {
        let inflation = 1.0 + tau * tau * ee;
        log_det + inflation.ln() + zz - (tau * ze).powi(2) / inflation
    };
    let [sound, partly, fully] = USES.map(deviance);
    let deviances = [sound, partly, fully, evidence[1]];
    let least = deviances.into_iter().fold(f64::INFINITY, f64::min);
    let terms = deviances.map(|deviance| (0.5 * (least - deviance)).exp());
    let total: f64 = terms.iter().sum();
    (total.ln() - 0.5 * least, terms[0] / total)
}

/// How far `δ` must move for `g` to move by a standard error, between two effects `apart`.
pub fn resolution(from: faer::ColRef<'_, f64>, to: faer::ColRef<'_, f64>, apart: f64) -> f64 {
    apart / products((to - from).as_ref())[1].sqrt()
}
