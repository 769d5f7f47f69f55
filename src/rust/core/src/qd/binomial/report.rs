//! Covariances, weights and influence of a fit with binomial residuals.
//!
//! The covariance is `A⁻¹ B A⁻¹`, with `A = Σ w a E[r ψ] D D'` and `B = Σ (w a)² f Var ψ D D'`.
//! The moments are those at a scale of one, and `f` carries the overdispersion.

use super::BinomialFit;
use super::credibility::Blocks;
use super::moments::Moments;
use super::root::{Equations, Term};
use super::tariff::Margin;
use crate::numeric::linalg::{Matrix, Vector, inner};
use crate::qd::multinomial::Multinomial;
use crate::qd::{Influence, QdReport};

/// The credible levels of all factors, in their order.
pub struct Credibility {
    pub effects: Vector,
    /// The variances of their errors.
    pub errors: Vec<f64>,
    pub ml: Vector,
    /// One for each factor.
    pub variances: Vec<f64>,
    /// The part of the coefficients' covariance that is due to the prior.
    pub covariance: Matrix,
}

/// `G' B G`, for the `G` of [`Equations::bread`].
fn sandwich(bread: &Matrix, meat: &Blocks) -> Matrix {
    bread.transpose() * meat.times(bread.as_ref())
}

impl Equations<'_> {
    /// A column for each of the user's coefficients: its change for a change of the equations.
    fn bread(&self, margins: &[Margin], slopes: &[f64]) -> Matrix {
        let mut to_user = self.tariff.to_user();
        to_user.resize_with(to_user.nrows(), self.tariff.parameters(), |_, _| 0.0);
        (self.inverted(&self.blocks(margins, slopes, 1.0))).times(to_user.transpose())
    }

    /// The inverse of the information, for the user's coefficients.
    fn likelihood_covariance(&self, margins: &[Margin], times: &[f64]) -> Matrix {
        let bread = self.bread(margins, &self.tariff.information(times, margins));
        self.tariff.to_user() * bread.get(..bread.ncols(), ..)
    }
}

impl BinomialFit<'_> {
    pub(super) fn reported(&self) -> QdReport {
        let (tariff, equations, at) = (self.tariff, self.equations(), &self.robust.root.at);
        let margins = tariff.margins(at, &self.vanished);
        let terms = tariff.by_cell(|i, cell| equations.term(i, margins[cell], 1.0));
        let slopes = tariff.by_cell(|i, cell| {
            let Term { moments, factor } = terms[cell];
            equations.times[i] * factor * moments.slope * margins[cell].derivative(tariff.sizes[i])
        });
        let bread = equations.bread(&margins, &slopes);
        let clean = self.meat(&margins, &terms, false);
        let dispersed = equations.scales.iter().any(|&scale| scale != 1.0);
        let inflated = dispersed.then(|| self.meat(&margins, &terms, true));
        let meat = inflated.as_ref().unwrap_or(&clean);
        let value = match dispersed {
            true => equations.point(at).value,
            false => (equations.point_from(at, margins.clone(), |_, cell, _| terms[cell])).value,
        };
        let extremes = self.extremes(&equations, &margins);
        let weight = |i: usize| {
            let kept = (equations.times[i] / tariff.times[i]).round();
            kept * tariff.leverage[i] * equations.combination.weight(extremes[i])
        };
        let settled = self.penalised.as_ref().is_none_or(|own| own.root.settled);
        QdReport {
            robust: tariff.coefficients(at, &self.start),
            covariance: sandwich(&bread, meat),
            ml: tariff.coefficients(self.ml_at(), &self.ml),
            ml_covariance: self.ml_covariance(),
            df: (self.robust.dispersions.iter()).fold(f64::INFINITY, |df, each| df.min(each.df)),
            distance: inner(&value, &equations.inverted(meat).solve(&value)).abs(),
            efficiency: self.efficiency(&margins, &sandwich(&bread, &clean)),
            left_out: equations.combination.left_out.clone(),
            robustness: (0..tariff.count()).map(weight).collect(),
            credibility: self.penalised.is_some().then(|| self.credibility(&bread)),
            extremes,
            scale: equations.scales,
            converged: self.robust.root.settled
                && self.start.settled()
                && self.ml.settled()
                && settled,
            iterations: self.robust.root.iterations,
        }
    }

    fn ml_covariance(&self) -> Matrix {
        let solved = self.penalised.as_ref().unwrap_or(&self.robust);
        let margins = self.tariff.margins(self.ml_at(), &[]);
        (solved.equations(self.tariff, &self.vanished))
            .likelihood_covariance(&margins, &self.tariff.times)
    }

    fn credibility(&self, bread: &Matrix) -> Credibility {
        let (equations, at) = (self.equations(), &self.robust.root.at);
        let first = self.tariff.coefficient_count();
        let spread = equations.precisions() * equations.scale(0).powi(2);
        Credibility {
            effects: at.get(first..).to_owned(),
            errors: equations.errors(at).split_off(first),
            ml: self.ml_at().get(first..).to_owned(),
            covariance: bread.transpose() * (spread.as_diagonal() * bread),
            variances: equations.variances,
        }
    }

    fn inflation(&self, class: usize, cell: usize, margin: Margin) -> f64 {
        let variance = margin.variance(self.tariff.sizes[class]);
        self.robust.dispersions[cell % self.robust.dispersions.len()].inflation(variance)
    }

    /// The residual of each class that is largest in absolute value.
    fn extremes(&self, equations: &Equations, margins: &[Margin]) -> Vec<f64> {
        let residuals = (self.tariff).by_cell(|i, cell| equations.residual(i, cell, margins[cell]));
        let farther = |most: f64, &r: &f64| if r.abs() > most.abs() { r } else { most };
        (residuals.chunks(self.tariff.each()))
            .map(|own| own.iter().fold(0.0, farther))
            .collect()
    }

    /// `B`. Two margins of a class have the correlation `−o_j o_l`, where `o²` is their odds, so
    /// its matrix is a diagonal of `1 + o²` less one outer product.
    fn meat(&self, margins: &[Margin], terms: &[Term], inflated: bool) -> Blocks {
        let (tariff, equations) = (self.tariff, self.equations());
        let spreads = tariff.by_cell(|i, cell| {
            let (Term { moments, factor }, margin) = (terms[cell], margins[cell]);
            let inflation = if inflated {
                self.inflation(i, cell, margin)
            } else {
                1.0
            };
            let variance = equations.times[i] * inflation * moments.variance;
            factor * variance.sqrt() / tariff.share(margin).max(f64::MIN_POSITIVE).sqrt()
        });
        let prior = if inflated {
            equations.scale(0).powi(2)
        } else {
            1.0
        };
        let squares = tariff.by_cell(|_, cell| spreads[cell].powi(2));
        let mut meat = equations.blocks(margins, &squares, prior);
        if tariff.each() > 1 {
            let shared = tariff.by_cell(|_, cell| spreads[cell] * margins[cell].p.sqrt());
            let shared = tariff.directed(margins, shared);
            meat.dense -= tariff.blocks(|i, l, m| shared[l][i] * shared[m][i]);
        }
        meat
    }

    /// The mean over the finite coefficients of maximum likelihood's variance over this fit's. It
    /// too goes without the gross classes.
    fn efficiency(&self, margins: &[Margin], covariance: &Matrix) -> f64 {
        let best = self
            .equations()
            .likelihood_covariance(margins, &self.robust.times);
        let named = self.tariff.coefficients(&self.robust.root.at, &self.start);
        let ratios: Vec<f64> = (0..best.nrows())
            .filter(|&j| !named.drifting.contains(&named.kept[j]))
            .map(|j| best[(j, j)] / covariance[(j, j)])
            .collect();
        ratios.iter().sum::<f64>() / ratios.len() as f64
    }

    /// The influence `A⁻¹ w a u D` of each class, at its own residuals or with all of them set to
    /// `residual` times the scale; and the influence curve at `points`.
    pub fn influence_at(&self, residual: Option<f64>, points: &[f64]) -> Influence {
        let (tariff, equations) = (self.tariff, self.equations());
        let margins = tariff.margins(&self.robust.root.at, &self.vanished);
        let psi = |r: f64| equations.combination.psi(r);
        let terms = tariff.by_cell(|i, cell| {
            let (margin, n, scale) = (margins[cell], tariff.sizes[i], equations.scale(cell));
            let Term { moments, factor } = equations.term(i, margin, scale);
            let r = residual.unwrap_or_else(|| equations.residual(i, cell, margin));
            // Overdispersed residuals vary more than binomial ones, so the mean slope of ψ is less.
            let width = self.inflation(i, cell, margin).sqrt();
            let slope =
                Moments::of_psi(n, margin, equations.combination, scale / width).slope / width;
            let factor = equations.times[i] * factor;
            (
                factor * moments.centred(psi(r)),
                factor * slope * margin.derivative(n),
            )
        });
        let (scores, slopes): (Vec<f64>, Vec<f64>) = terms.into_iter().unzip();
        let bread = equations.bread(&margins, &slopes);
        let scores = tariff.directed(&margins, scores);
        let mut classes = Matrix::zeros(tariff.count(), bread.ncols());
        for j in 0..bread.ncols() {
            let multipliers = tariff.predictors(&bread.col(j).to_owned(), false);
            for (i, out) in classes.col_as_slice_mut(j).iter_mut().enumerate() {
                *out = multipliers
                    .iter()
                    .zip(&scores)
                    .map(|(x, u)| x[i] * u[i])
                    .sum();
            }
        }
        Influence {
            classes,
            curve: points.iter().map(|&r| psi(r)).collect(),
        }
    }
}
