//! A logit on hats with a normal prior, by Newton's method.
//!
//! A gradient costs one look-up a characteristic and `X'WX` one a pair of them, so the information
//! is computed anew only while the steps show that it is out of date.

use faer::linalg::solvers::{DenseSolveCore, Llt, Solve};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Par, Side};
use rayon::prelude::*;

use super::hats::{Hats, Rows};
use super::terms::Terms;
use crate::numeric::linalg::{Matrix, Vector, inner, sandwich};
use crate::numeric::link::Link;
use crate::numeric::simd::vectorised;
use crate::{Control, Error, Result};

const BLOCK: usize = 4096;
/// The variances are updated after each of so many steps, and the information before some of them.
const UPDATES: usize = 12;
const RENEWALS: [usize; 4] = [0, 1, 3, 7];

#[derive(Clone, Copy)]
pub struct Stratum<'a> {
    pub rows: &'a Rows,
    /// Outcomes or probabilities.
    pub outcome: &'a [f64],
    pub weights: &'a [f64],
    /// What turns the values of the nodes into those that hold for these rows, if they differ.
    pub projection: Option<&'a Matrix>,
}

/// Minus the log-likelihood, its gradient, and each row's weight in `X'WX`.
struct Point {
    loss: f64,
    gradient: Vector,
    curvatures: Vec<Vec<f64>>,
}

pub struct Penalised<'a> {
    hats: &'a Hats,
    strata: Vec<Stratum<'a>>,
    control: &'a Control,
    pub terms: Terms,
    pub at: Vector,
    point: Point,
    information: Matrix,
    pub iterations: usize,
}

impl Stratum<'_> {
    /// Replaces each row's log odds by its score, and gives the loss and the curvatures.
    fn differentiate(&self, log_odds: &mut [f64]) -> (f64, Vec<f64>) {
        let mut curvatures = vec![0.0; log_odds.len()];
        let blocks = (log_odds.par_chunks_mut(BLOCK)).zip(curvatures.par_chunks_mut(BLOCK));
        let block = |(block, (log_odds, curvatures)): (usize, (&mut [f64], &mut [f64]))| {
            let rows = (self.outcome[block * BLOCK..].iter()).zip(&self.weights[block * BLOCK..]);
            let mut losses = [0.0; BLOCK];
            let out = log_odds.iter_mut().zip(curvatures).zip(&mut losses);
            vectorised(
                #[inline(always)]
                || {
                    for (((eta, curvature), loss), (&y, weight)) in out.zip(rows) {
                        let row = Link::Logit.loglik(*eta, y);
                        (*loss, *eta) = (-weight * row.value, -weight * row.score);
                        *curvature = weight * row.curvature;
                    }
                },
            );
            losses.iter().sum::<f64>()
        };
        let losses: Vec<f64> = blocks.enumerate().map(block).collect();
        (losses.iter().sum(), curvatures)
    }
}

fn evaluate(hats: &Hats, strata: &[Stratum], terms: &Terms, at: &Vector) -> Point {
    let values = terms.values(|i| at[i], hats.nodes());
    let (mut loss, mut totals, mut curvatures) = (0.0, Vector::zeros(hats.nodes()), Vec::new());
    for stratum in strata {
        let projected = stratum.projection.map(|projection| projection * &values);
        let mut scores = hats.predict(stratum.rows, projected.as_ref().unwrap_or(&values));
        let (own, curvature) = stratum.differentiate(&mut scores);
        let sums = hats.totals(stratum.rows, &scores);
        totals +=
            (stratum.projection).map_or(sums.clone(), |projection| projection.transpose() * sums);
        loss += own;
        curvatures.push(curvature);
    }
    Point {
        loss,
        gradient: terms.totals(|i| totals[i]),
        curvatures,
    }
}

impl<'a> Penalised<'a> {
    pub fn new(
        hats: &'a Hats,
        strata: &[Stratum<'a>],
        terms: Terms,
        at: Vector,
        control: &'a Control,
    ) -> Self {
        let strata: Vec<_> = strata
            .iter()
            .copied()
            .filter(|it| it.rows.count() > 0)
            .collect();
        Self {
            point: evaluate(hats, &strata, &terms, &at),
            information: Matrix::new(),
            iterations: 0,
            hats,
            strata,
            control,
            terms,
            at,
        }
    }

    pub fn values(&self) -> Vector {
        self.terms.values(|i| self.at[i], self.hats.nodes())
    }

    fn renew_information(&mut self) -> Result<()> {
        self.information = Matrix::new();
        let mut whole = Matrix::zeros(self.hats.nodes(), self.hats.nodes());
        for (stratum, weights) in self.strata.iter().zip(&self.point.curvatures) {
            let gram = self.hats.gram(stratum.rows, weights, self.control)?;
            whole += match stratum.projection {
                Some(projection) => sandwich(projection.transpose(), &gram),
                None => gram,
            };
        }
        self.information = self.terms.contract(whole);
        Ok(())
    }

    fn factor(&self) -> Result<Llt<f64>> {
        self.control.check()?;
        let mut precision = self.information.clone();
        for (i, term) in self.terms.0.iter().enumerate() {
            // The slight ridge covers the rounding of collinear columns under huge weights.
            precision[(i, i)] += 1.0 / term.variance + 1e-13 * precision[(i, i)];
        }
        precision.llt(Side::Lower).map_err(|_| Error::NotConverged)
    }

    fn objective(&self, point: &Point, at: &Vector) -> f64 {
        let terms = self.terms.0.iter().zip(at.iter());
        point.loss
            + terms
                .map(|(term, x)| (x - term.mean).powi(2) / term.variance)
                .sum::<f64>()
                / 2.0
    }

    /// Takes one step, halved until it gains, and gives Newton's decrement.
    fn step(&mut self, factor: &Llt<f64>) -> Result<f64> {
        self.control.check()?;
        let prior = |i: usize| (self.at[i] - self.terms.0[i].mean) / self.terms.0[i].variance;
        let gradient = &self.point.gradient + Vector::from_fn(self.at.nrows(), prior);
        let step = factor.solve(&gradient);
        let before = self.objective(&self.point, &self.at);
        for halvings in 0..30 {
            let at = &self.at - &step * 0.5_f64.powi(halvings);
            let point = evaluate(self.hats, &self.strata, &self.terms, &at);
            if self.objective(&point, &at) <= before * (1.0 + 1e-12) {
                (self.at, self.point) = (at, point);
                break;
            }
        }
        self.iterations += 1;
        Ok(inner(&gradient, &step))
    }

    /// Finds the mode at the present variances, and says whether it converged.
    pub fn minimise(&mut self) -> Result<bool> {
        if self.information.nrows() == 0 {
            self.renew_information()?;
        }
        let (mut factor, mut last) = (self.factor()?, f64::INFINITY);
        for _ in 0..self.control.max_iterations {
            let decrement = self.step(&factor)?;
            if decrement < self.control.tolerance.max(1e-16 * self.point.loss) {
                self.control.tick();
                return Ok(true);
            }
            if decrement > 0.1 * last {
                self.renew_information()?;
                (factor, last) = (self.factor()?, f64::INFINITY);
            } else {
                last = decrement;
            }
        }
        Ok(false)
    }

    /// Alternates Newton's steps with updates of the variances. Their number is fixed: a useless
    /// curve's variance nears its limit only slowly, long after the curve is flat.
    pub fn estimate_variances(&mut self) -> Result<()> {
        for update in 0..UPDATES {
            if RENEWALS.contains(&update) {
                self.renew_information()?;
            }
            let factor = self.factor()?;
            self.step(&factor)?;
            let mut inverse = Matrix::zeros(self.at.nrows(), self.at.nrows());
            invert_lower_triangular(inverse.as_mut(), factor.L(), Par::Seq);
            let variances: Vec<f64> = inverse.col_iter().map(|x| x.squared_norm_l2()).collect();
            self.terms.update_variances(&self.at, &variances);
            self.control.tick();
        }
        Ok(())
    }

    /// The covariance of the nodes in Laplace's approximation.
    pub fn covariance(&mut self) -> Result<Matrix> {
        self.renew_information()?;
        Ok(self
            .terms
            .expand(self.factor()?.inverse(), self.hats.nodes()))
    }
}
