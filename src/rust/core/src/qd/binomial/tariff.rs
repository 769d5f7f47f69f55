//! Counts by class on a coded design, and sums over their binomial margins.
//!
//! Two categories have one margin, the event's; more have one each. The derivative of a margin's
//! probability in the predictors is its `slope` times a direction: 1 for the event, and otherwise
//! `e_j − p`.
//!
//! Claim counts are the limit of many cases at a small rate. Their size is an exposure, `p` is a
//! frequency, and `q` is one.

use rayon::prelude::*;

use super::credibility::Grouping;
use crate::data::applicants::Input;
use crate::data::basis::{Basis, Part};
use crate::data::design::Design;
use crate::data::sample::{Observations, Weighting};
use crate::numeric::linalg::{Matrix, Vector, block_diagonal};
use crate::numeric::link::{Link, logistic};
use crate::qd::multinomial::Multinomial;

/// Predictors are clamped to this size, so that the square of a variance does not underflow.
const FARTHEST: f64 = 180.0;
/// Fewer classes than this are not worth a thread.
pub const GRAIN: usize = 2048;

pub struct Tariff {
    design: Design,
    pub(super) part: Part,
    /// The number of the user's columns, aliased ones too.
    pub(super) columns: usize,
    /// A column for each category, the baseline first.
    pub(super) counts: Matrix,
    pub(super) sizes: Vec<f64>,
    /// How many times each class occurs.
    pub(super) times: Vec<f64>,
    pub(super) leverage: Vec<f64>,
    pub(super) link: Link,
    /// Whether the counts are exposures and Poisson claims. The link is then the logarithm.
    pub(super) poisson: bool,
    pub(super) groupings: Vec<Grouping>,
}

/// One category of a class against all the others.
#[derive(Clone, Copy, Default)]
pub struct Margin {
    pub p: f64,
    /// `1 − p`, to full precision.
    pub q: f64,
    pub slope: f64,
    pub poisson: bool,
}

impl Margin {
    fn binary(link: Link, eta: f64) -> Self {
        let eta = eta.clamp(-FARTHEST, FARTHEST);
        if link == Link::Cloglog {
            let hazard = eta.exp().min(FARTHEST);
            let (p, q) = (-(-hazard).exp_m1(), (-hazard).exp());
            return Self::binomial(p, q, hazard * q);
        }
        let (p, q) = logistic(eta);
        Self::binomial(p, q, p * q)
    }

    pub fn binomial(p: f64, q: f64, slope: f64) -> Self {
        let poisson = false;
        Self {
            p,
            q,
            slope,
            poisson,
        }
    }

    pub fn claims(eta: f64) -> Self {
        let p = eta.clamp(-FARTHEST, FARTHEST).exp();
        Self {
            poisson: true,
            ..Self::binomial(p, 1.0, p)
        }
    }

    /// The cases that are left after `y` events. Claims do not use up an exposure.
    pub fn rest(self, n: f64, y: f64) -> f64 {
        if self.poisson { n } else { n - y }
    }

    /// The log of the observed odds or frequency over the fitted one.
    pub fn log_ratio(self, n: f64, y: f64) -> f64 {
        (y * self.q / (self.rest(n, y) * self.p)).ln()
    }

    /// The square of the deviance residual, which is zero where the outcome is certain.
    pub fn deviance(self, n: f64, y: f64) -> f64 {
        let part = |y: f64, mean: f64| mean - y + if y > 0.0 { y * (y / mean).ln() } else { 0.0 };
        if self.variance(n) > 0.0 {
            2.0 * (part(y, n * self.p) + part(self.rest(n, y), n * self.q))
        } else {
            0.0
        }
    }

    /// Fills the margins of one class from the predictor of each category.
    fn multinomial(own: &mut [Self], eta: impl Fn(usize) -> f64) {
        let top = (0..own.len()).fold(0, |top, j| if eta(j) > eta(top) { j } else { top });
        let mut rest = 0.0;
        for (j, margin) in own.iter_mut().enumerate() {
            let gap = eta(j) - eta(top);
            margin.p = f64::from(gap.is_finite()) * gap.max(-FARTHEST).exp();
            rest += if j == top { 0.0 } else { margin.p };
        }
        for margin in own.iter_mut() {
            let p = margin.p / (1.0 + rest);
            (margin.p, margin.q, margin.slope) = (p, 1.0 - p, p);
        }
        own[top].q = rest / (1.0 + rest);
    }

    pub fn variance(self, n: f64) -> f64 {
        n * self.p * self.q
    }

    /// Pearson's residual, which is zero where the outcome is certain.
    pub fn residual(self, n: f64, y: f64) -> f64 {
        let v = self.variance(n);
        if v > 0.0 {
            (y * self.q - self.rest(n, y) * self.p) / v.sqrt()
        } else {
            0.0
        }
    }

    /// `D`, without its direction.
    pub fn derivative(self, n: f64) -> f64 {
        let v = self.variance(n);
        if v > 0.0 {
            n * self.slope / v.sqrt()
        } else {
            0.0
        }
    }
}

impl Observations for &Tariff {
    fn weights(&self) -> Vec<f64> {
        self.times.clone()
    }

    fn weighting(&self) -> Weighting {
        Weighting::Frequency
    }
}

impl Multinomial for Tariff {
    fn table(&self) -> &Matrix {
        &self.counts
    }

    fn predictors(&self, at: &Vector, offset: bool) -> Vec<Vec<f64>> {
        let rank = self.part.rank();
        let basis = |l: usize| &self.part.map * at.subrows(l * rank, rank);
        let mut eta: Vec<Vec<f64>> = (0..self.others())
            .map(|l| self.design.predict(&basis(l), offset))
            .collect();
        // A vector of the coefficients alone leaves the credible levels out.
        for grouping in self.groupings.iter().filter(|_| at.nrows() > rank) {
            (eta[0].iter_mut().zip(&grouping.positions)).for_each(|(eta, &j)| *eta += at[j]);
        }
        eta
    }

    fn totals(&self, values: &[f64]) -> Vector {
        self.part.map.transpose() * self.design.totals(values)
    }

    fn weighted_gram(&self, weights: &[f64]) -> Matrix {
        self.part.map.transpose() * self.design.gram(Some(weights)) * &self.part.map
    }
}

impl Tariff {
    /// The weights of `input` repeat the classes, and its outcome only gives their number.
    pub fn new(input: &Input, coding: &Matrix, counts: Matrix, leverage: &[f64]) -> Self {
        let rows: Vec<u32> = (0..counts.nrows() as u32).collect();
        let (basis, [design]) = Basis::new(&input.columns, [&rows]);
        Self {
            design,
            part: basis.part(coding),
            columns: coding.ncols(),
            sizes: counts.row_iter().map(|row| row.sum()).collect(),
            counts,
            times: input.weights.to_vec(),
            leverage: leverage.to_vec(),
            link: input.link,
            poisson: false,
            groupings: Vec::new(),
        }
    }

    /// Reads the two columns of counts as exposures and claims.
    pub fn for_claims(mut self) -> Self {
        self.sizes = self.counts.col(0).iter().copied().collect();
        self.poisson = true;
        self
    }

    pub(super) fn coefficient_count(&self) -> usize {
        self.part.rank() * self.others()
    }

    pub(super) fn count(&self) -> usize {
        self.sizes.len()
    }

    /// The number of predictors of a class.
    pub(super) fn others(&self) -> usize {
        self.counts.ncols() - 1
    }

    /// The number of margins of a class.
    pub(super) fn each(&self) -> usize {
        self.counts.ncols() - usize::from(self.others() == 1)
    }

    /// The count of a margin. Margins are numbered class after class.
    pub(super) fn observed(&self, cell: usize) -> f64 {
        match self.each() {
            1 => self.counts[(cell, 1)],
            each => self.counts[(cell / each, cell % each)],
        }
    }

    /// The margins of a class are dependent. These weights make them count the class once.
    pub(super) fn share(&self, margin: Margin) -> f64 {
        if self.each() == 1 { 1.0 } else { margin.q }
    }

    pub(super) fn to_user(&self) -> Matrix {
        block_diagonal(&vec![&self.part.to_user; self.others()])
    }

    /// `vanished` marks the cells, of all categories, that have no probability. It may be empty.
    pub(super) fn margins(&self, at: &Vector, vanished: &[bool]) -> Vec<Margin> {
        let (eta, categories) = (self.predictors(at, true), self.counts.ncols());
        let gone = |i: usize, j: usize| vanished.get(i * categories + j) == Some(&true);
        let fill = |(i, own): (usize, &mut [Margin])| {
            if categories > 2 {
                Margin::multinomial(own, |j| match j {
                    _ if gone(i, j) => f64::NEG_INFINITY,
                    0 => 0.0,
                    _ => eta[j - 1][i],
                });
            } else if !gone(i, 0) && !gone(i, 1) {
                own[0] = match self.poisson {
                    true => Margin::claims(eta[0][i]),
                    false => Margin::binary(self.link, eta[0][i]),
                };
            }
        };
        let mut margins = vec![Margin::default(); self.count() * self.each()];
        let classes = margins.par_chunks_mut(self.each()).enumerate();
        classes.with_min_len(GRAIN).for_each(fill);
        margins
    }

    /// `f(class, cell)` for every margin.
    pub(super) fn by_cell<T: Send>(&self, f: impl Fn(usize, usize) -> T + Sync) -> Vec<T> {
        let each = self.each();
        let cells = (0..self.count() * each).into_par_iter().with_min_len(GRAIN);
        cells.map(|cell| f(cell / each, cell)).collect()
    }

    /// For each predictor and class, the sum over its margins of `values` times their directions.
    pub(super) fn directed(&self, margins: &[Margin], values: Vec<f64>) -> Vec<Vec<f64>> {
        let each = self.each();
        if each == 1 {
            return vec![values];
        }
        let totals: Vec<f64> = values.chunks(each).map(|own| own.iter().sum()).collect();
        let entry = |i: usize, l: usize| values[i * each + l] - totals[i] * margins[i * each + l].p;
        (1..each)
            .map(|l| (0..self.count()).map(|i| entry(i, l)).collect())
            .collect()
    }

    /// `Σ value d d' ⊗ x x'` over the margins, whose directions are `d`.
    pub(super) fn gram(&self, margins: &[Margin], values: &[f64]) -> Matrix {
        let each = self.each();
        if each == 1 {
            return self.blocks(|i, _, _| values[i]);
        }
        let totals: Vec<f64> = values.chunks(each).map(|own| own.iter().sum()).collect();
        self.blocks(|i, l, m| {
            let (l, m) = (i * each + l + 1, i * each + m + 1);
            let (first, second) = (margins[l], margins[m]);
            if l == m {
                values[l] * first.q * first.q + (totals[i] - values[l]) * first.p * first.p
            } else {
                totals[i] * first.p * second.p - values[l] * second.p - values[m] * first.p
            }
        })
    }
}
