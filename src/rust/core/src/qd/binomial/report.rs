//! Covariances, weights and influence of a fit with binomial residuals.
//!
//! The covariance is `A⁻¹ B A⁻¹`, with `A = Σ w a E[r ψ] D D'` and `B = Σ (w a)² f Var ψ D D'`.
//! The moments are those at a scale of one, and `f` carries the overdispersion.

use super::BinomialFit;
use super::moments::Moments;
use super::root::{Equations, Term};
use super::tariff::Margin;
use crate::numeric::linalg::{Matrix, inner, inverse, sandwich};
use crate::qd::multinomial::Multinomial;
use crate::qd::{Influence, QdReport};

impl BinomialFit<'_> {
    pub(super) fn reported(&self) -> QdReport {
        let (tariff, equations) = (self.tariff, self.equations(&self.tariff.times));
        let margins = tariff.margins(&self.root.at, &self.vanished);
        let terms = tariff.by_cell(|i, cell| equations.term(i, margins[cell], 1.0));
        let slopes = tariff.by_cell(|i, cell| {
            let Term { moments, factor } = terms[cell];
            tariff.times[i] * factor * moments.slope * margins[cell].derivative(tariff.sizes[i])
        });
        let to_user = tariff.to_user();
        let bread = &to_user * equations.inverted(&tariff.gram(&margins, &slopes));
        let clean = self.meat(&margins, &terms, |_, _| 1.0);
        let (meat, point) = if equations.scales.iter().all(|&scale| scale == 1.0) {
            let point = equations.point_from(margins.clone(), |_, cell, _| terms[cell]);
            (clean.clone(), point)
        } else {
            let inflation = |i, cell| self.inflation(i, cell, margins[cell]);
            (
                self.meat(&margins, &terms, inflation),
                equations.point(&self.root.at),
            )
        };
        let value = point.value;
        let ml = tariff.information(&tariff.times, &tariff.margins(&self.ml.at, &[]));
        let extremes = self.extremes(&equations, &margins);
        QdReport {
            robust: tariff.coefficients(&self.root.at, &self.start),
            covariance: sandwich(bread.as_ref(), &meat),
            ml: tariff.coefficients(&self.ml.at, &self.ml),
            ml_covariance: sandwich(to_user.as_ref(), &inverse(&ml)),
            df: (self.dispersions.iter()).fold(f64::INFINITY, |least, each| least.min(each.df)),
            distance: inner(&value, &(equations.inverted(&meat) * &value)).abs(),
            efficiency: self.efficiency(&equations, &margins, &sandwich(bread.as_ref(), &clean)),
            left_out: self.combination.left_out.clone(),
            robustness: (extremes.iter().zip(&tariff.leverage))
                .map(|(&r, w)| w * self.combination.weight(r))
                .collect(),
            extremes,
            scale: equations.scales,
            converged: self.root.settled && self.start.settled() && self.ml.settled(),
            iterations: self.root.iterations,
        }
    }

    fn inflation(&self, class: usize, cell: usize, margin: Margin) -> f64 {
        let variance = margin.variance(self.tariff.sizes[class]);
        self.dispersions[cell % self.dispersions.len()].inflation(variance)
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
    fn meat(
        &self,
        margins: &[Margin],
        terms: &[Term],
        inflation: impl Fn(usize, usize) -> f64 + Sync,
    ) -> Matrix {
        let tariff = self.tariff;
        let spreads = tariff.by_cell(|i, cell| {
            let Term { moments, factor } = terms[cell];
            let variance = tariff.times[i] * inflation(i, cell) * moments.variance;
            let share = tariff.share(margins[cell]).max(f64::MIN_POSITIVE);
            factor * variance.sqrt() / share.sqrt()
        });
        let own = tariff.gram(margins, &tariff.by_cell(|_, cell| spreads[cell].powi(2)));
        if tariff.each() == 1 {
            return own;
        }
        let shared = tariff.by_cell(|_, cell| spreads[cell] * margins[cell].p.sqrt());
        let shared = tariff.directed(margins, shared);
        own - tariff.blocks(|i, l, m| shared[l][i] * shared[m][i])
    }

    /// The mean over the finite coefficients of maximum likelihood's variance over this fit's.
    fn efficiency(&self, equations: &Equations, margins: &[Margin], covariance: &Matrix) -> f64 {
        let tariff = self.tariff;
        let best = equations.inverted(&tariff.information(&tariff.times, margins));
        let best = sandwich(tariff.to_user().as_ref(), &best);
        let named = tariff.coefficients(&self.root.at, &self.start);
        let ratios: Vec<f64> = (0..best.nrows())
            .filter(|&j| !named.drifting.contains(&named.kept[j]))
            .map(|j| best[(j, j)] / covariance[(j, j)])
            .collect();
        ratios.iter().sum::<f64>() / ratios.len() as f64
    }

    /// The influence `A⁻¹ w a u D` of each class, at its own residuals or with all of them set to
    /// `residual` times the scale; and the influence curve at `points`.
    pub fn influence_at(&self, residual: Option<f64>, points: &[f64]) -> Influence {
        let (tariff, equations) = (self.tariff, self.equations(&self.tariff.times));
        let margins = tariff.margins(&self.root.at, &self.vanished);
        let psi = |r: f64| self.combination.psi(r);
        let terms = tariff.by_cell(|i, cell| {
            let (margin, n, scale) = (margins[cell], tariff.sizes[i], equations.scale(cell));
            let Term { moments, factor } = equations.term(i, margin, scale);
            let r = residual.unwrap_or_else(|| equations.residual(i, cell, margin));
            // Overdispersed residuals vary more than binomial ones, so the mean slope of ψ is less.
            let width = self.inflation(i, cell, margin).sqrt();
            let slope = Moments::of_psi(n, margin, &self.combination, scale / width).slope / width;
            let factor = tariff.times[i] * factor;
            (
                factor * moments.centred(psi(r)),
                factor * slope * margin.derivative(n),
            )
        });
        let (scores, slopes): (Vec<f64>, Vec<f64>) = terms.into_iter().unzip();
        let bread = tariff.to_user() * equations.inverted(&tariff.gram(&margins, &slopes));
        let scores = tariff.directed(&margins, scores);
        let mut classes = Matrix::zeros(tariff.count(), bread.nrows());
        for j in 0..bread.nrows() {
            let multipliers = tariff.predictors(&bread.row(j).transpose().to_owned(), false);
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
