//! The estimating equations at fixed scales, and their root.
//!
//! The step is `A⁻¹ U`, for the expected slope `A` of `U`. With few or overdispersed classes the
//! actual slope is far from that, so the last steps correct it as in limited-memory BFGS.
//!
//! argmin's L-BFGS cannot be used. Its line search needs an objective, and none is known whose
//! gradient is `U`, since the factor `a` and the centring `E ψ` depend on `β`. It also starts each
//! update from a multiple of the identity, whereas this one starts from the current `A⁻¹`.

use super::credibility::{Blocks, Inverse};
use super::moments::Moments;
use super::tariff::{Margin, Tariff};
use crate::numeric::linalg::{Vector, inner};
use crate::qd::multinomial::Multinomial;
use crate::qd::{Combination, Odd};
use crate::{Control, Result};

/// Steps that move a predictor by more than this say little about the slope at the root.
const NEAR: f64 = 0.3;

#[derive(Clone)]
pub struct Equations<'a> {
    pub tariff: &'a Tariff,
    pub combination: &'a Combination,
    pub times: &'a [f64],
    pub leverage: &'a [f64],
    pub vanished: &'a [bool],
    /// One for each margin of a class.
    pub scales: Vec<f64>,
    /// One for each credible factor, and the sum of all their levels' credibilities.
    pub variances: Vec<f64>,
    pub level_df: f64,
    /// Each variance before its last update, and the step that its equation then asked for.
    pub earlier: Vec<(f64, f64)>,
}

pub struct Root {
    pub at: Vector,
    pub settled: bool,
    pub iterations: usize,
}

/// One margin's contribution to the equations.
#[derive(Clone, Copy)]
pub struct Term {
    /// The moments of `ψ(r / s)`.
    pub moments: Moments,
    /// `w a D`, without its direction.
    pub factor: f64,
}

/// The equations at one point.
pub struct Point {
    margins: Vec<Margin>,
    /// The weight of each margin in `A`.
    slopes: Vec<f64>,
    pub value: Vector,
}

impl Equations<'_> {
    pub fn scale(&self, cell: usize) -> f64 {
        self.scales[cell % self.scales.len()]
    }

    /// The residual of a margin, divided by its scale.
    pub fn residual(&self, class: usize, cell: usize, margin: Margin) -> f64 {
        margin.residual(self.tariff.sizes[class], self.tariff.observed(cell)) / self.scale(cell)
    }

    pub fn term(&self, class: usize, margin: Margin, scale: f64) -> Term {
        let (tariff, n) = (self.tariff, self.tariff.sizes[class]);
        let moments = Moments::of_psi(n, margin, self.combination, scale);
        // Huber's function alone is Cantoni and Ronchetti's estimator, which has no such factor.
        let a = match self.combination.functions[..] {
            _ if moments.variance < f64::MIN_POSITIVE => 0.0,
            [Odd::Huber(_)] => 1.0,
            _ => moments.slope / moments.variance,
        };
        Term {
            moments,
            factor: self.leverage[class] * tariff.share(margin) * a * margin.derivative(n),
        }
    }

    pub fn point(&self, at: &Vector) -> Point {
        let margins = self.tariff.margins(at, self.vanished);
        self.point_from(at, margins, |i, cell, margin| {
            self.term(i, margin, self.scale(cell))
        })
    }

    /// `term` takes a class, its cell and its margin.
    pub fn point_from(
        &self,
        at: &Vector,
        margins: Vec<Margin>,
        term: impl Fn(usize, usize, Margin) -> Term + Sync,
    ) -> Point {
        let tariff = self.tariff;
        let terms = tariff.by_cell(|i, cell| {
            if self.times[i] == 0.0 {
                return (0.0, 0.0);
            }
            let margin = margins[cell];
            let Term { moments, factor } = term(i, cell, margin);
            let score = moments.centred(self.combination.psi(self.residual(i, cell, margin)));
            let slope = moments.slope * margin.derivative(tariff.sizes[i]);
            (
                self.times[i] * factor * score,
                self.times[i] * factor * slope,
            )
        });
        let (scores, slopes) = terms.into_iter().unzip();
        let scores = tariff.directed(&margins, scores);
        let levels = tariff.level_totals(|i| scores[0][i]) - self.precisions().as_diagonal() * at;
        Point {
            value: tariff.extended(&tariff.cross(&scores)) + levels,
            margins,
            slopes,
        }
    }

    /// Separation leaves the matrix singular in some directions. A ridge keeps steps out of them.
    pub fn inverted(&self, matrix: &Blocks) -> Inverse {
        matrix.inverted(if self.vanished.is_empty() { 0.0 } else { 1e-11 })
    }

    /// `A`.
    pub fn slope(&self, point: &Point) -> Blocks {
        self.blocks(&point.margins, &point.slopes, 1.0)
    }

    /// The most that a step moves any predictor, times the leverage weight of its class.
    pub fn reach(&self, step: &Vector) -> f64 {
        let changes = self.tariff.predictors(step, false);
        let pairs = changes.iter().flat_map(|own| own.iter().zip(self.leverage));
        pairs.fold(0.0, |most, (change, w)| most.max(w * change.abs()))
    }

    /// Shortens a step that overshoots, until `U' step` is at least minus half its first value.
    fn search(&self, at: &Vector, here: &Point, mut step: Vector) -> (Vector, Point) {
        let mut there = self.point(&(at + &step));
        for _ in 0..20 {
            let (before, after) = (inner(&here.value, &step), inner(&there.value, &step));
            if after >= -0.5 * before {
                break;
            }
            step *= (before / (before - after)).max(0.1);
            there = self.point(&(at + &step));
        }
        (step, there)
    }

    /// Stops when `U' A⁻¹ U`, the squared distance to the root in standard errors, is under a
    /// ten-thousandth of the `tolerance`.
    pub fn solve(&self, mut at: Vector, tolerance: f64, control: &Control) -> Result<Root> {
        let enough = 1e-4 * tolerance + 1e-28 * self.tariff.cases();
        let (mut here, mut history) = (self.point(&at), Vec::new());
        let (mut settled, mut iterations) = (false, 0);
        while !settled && iterations < control.max_iterations {
            control.check()?;
            iterations += 1;
            let bread = self.inverted(&self.slope(&here));
            let distance = inner(&here.value, &bread.solve(&here.value));
            if !distance.is_finite() {
                break;
            }
            let step = corrected(&bread, &here.value, &history);
            let reach = self.reach(&step);
            settled = distance.abs() < enough;
            if settled {
                at += step * f64::from(reach < NEAR);
                break;
            }
            let (step, there) = self.search(&at, &here, step / reach.max(1.0));
            at += &step;
            let decrease = &here.value - &there.value;
            if self.reach(&step) < NEAR && inner(&step, &decrease) > 0.0 {
                history.push((step, decrease));
            } else {
                history.clear();
            }
            here = there;
        }
        Ok(Root {
            at,
            settled,
            iterations,
        })
    }
}

/// The two-loop recursion of L-BFGS, over the earlier steps and the decrease of `U` along each.
fn corrected(bread: &Inverse, value: &Vector, history: &[(Vector, Vector)]) -> Vector {
    let (mut rest, mut shares) = (value.clone(), Vec::new());
    let history = &history[history.len().saturating_sub(30)..];
    for (step, decrease) in history.iter().rev() {
        let share = inner(step, &rest) / inner(step, decrease);
        rest -= decrease * share;
        shares.push(share);
    }
    let mut next = bread.solve(&rest);
    for ((step, decrease), share) in history.iter().zip(shares.iter().rev()) {
        next += step * (share - inner(decrease, &next) / inner(step, decrease));
    }
    next
}
