//! Gross classes, found from a start that no class can decide.
//!
//! `ψ` bounds a residual, but not the `D` that multiplies it. A class whose exposure is in days
//! has a huge `D`, and the fit would follow it and set the right classes aside.

use super::root::Equations;
use super::tariff::{Margin, Tariff};
use crate::numeric::linalg::{Vector, inner, inverse, ridged};
use crate::qd::multinomial::Multinomial;
use crate::{Control, Result};

/// In the start, no class pulls harder than this many events.
const PULL: f64 = 2.0;
/// A gross class has a deviance residual beyond this, and is off by over this factor.
const GROSS: (f64, f64) = (6.0, 3.0);
/// The factor for a class whose credible level has no others to outvote it, and may truly be far off.
const ALONE: f64 = 8.0;
/// A gross class keeps this share of its weight, so that its level stays estimable.
const TRACE: f64 = 1e-10;

impl Tariff {
    /// Whether any class has enough events, seen or expected, to be gross.
    pub(super) fn has_large_classes(&self, at: &Vector) -> bool {
        let margins = self.margins(at, &[]);
        let large = |i: usize, cell: usize| {
            self.observed(cell).max(self.sizes[i] * margins[cell].p) > 2.0 * PULL
        };
        self.by_cell(large).contains(&true)
    }
}

impl Equations<'_> {
    /// Roughly solves the likelihood's equations with each class's score and information capped.
    /// That is an M-estimator with a monotone score, so the root does not depend on `at`.
    pub fn bounded_start(&self, mut at: Vector, control: &Control) -> Result<Vector> {
        let tariff = self.tariff;
        for _ in 0..40 {
            control.check()?;
            let margins = tariff.margins(&at, self.vanished);
            let terms = tariff.by_cell(|i, cell| {
                let (n, margin) = (tariff.sizes[i], margins[cell]);
                let derivative = margin.derivative(n);
                let score = derivative * margin.residual(n, tariff.observed(cell));
                let size = score.abs().max(derivative * derivative);
                let weight = self.times[i] * tariff.leverage[i] * tariff.share(margin);
                let weight = weight * PULL / size.max(PULL);
                (weight * score, weight * size)
            });
            let (scores, slopes): (Vec<f64>, Vec<f64>) = terms.into_iter().unzip();
            let bread = ridged(&tariff.gram(&margins, &slopes), 1e-11);
            let value = tariff.cross(&tariff.directed(&margins, scores));
            let step = inverse(&bread) * value;
            let reach = self.reach(&step);
            if !reach.is_finite() || reach < 0.02 {
                break;
            }
            at += step / reach.max(1.0);
        }
        Ok(at)
    }

    /// How far off, on the scale of the link, overdispersion alone may put a class: five robust
    /// standard deviations of the large classes' errors, but at most a factor of ten.
    fn effect_reach(&self, margins: &[Margin]) -> f64 {
        let tariff = self.tariff;
        let errors = tariff.by_cell(|i, cell| {
            let (n, y, margin) = (tariff.sizes[i], tariff.observed(cell), margins[cell]);
            (margin.variance(n).min(y) >= 20.0).then(|| margin.log_ratio(n, y).abs())
        });
        let mut errors: Vec<f64> = errors.into_iter().flatten().collect();
        errors.sort_by(f64::total_cmp);
        let median = if errors.len() < 5 {
            0.0
        } else {
            errors[errors.len() / 2]
        };
        (5.0 * median / 0.6745 / self.freedom().max(0.1)).min(10.0_f64.ln())
    }

    /// Each class's `times`, or a trace of it if the class is gross at `at`.
    pub fn without_gross(&self, at: &Vector) -> Vec<f64> {
        let classes = self.tariff.level_totals(|_| 1.0);
        let is_alone =
            |i: usize| (self.tariff.groupings.iter()).any(|g| classes[g.positions[i]] < 3.0);
        let factor = |i: usize| if is_alone(i) { ALONE } else { GROSS.1 };
        let (tariff, margins) = (self.tariff, self.tariff.margins(at, self.vanished));
        let reach = self.effect_reach(&margins);
        let gross = tariff.by_cell(|i, cell| {
            let (n, y, margin) = (tariff.sizes[i], tariff.observed(cell), margins[cell]);
            // A few claims are never evidence enough, however unlikely the model makes them.
            (y - n * margin.p).abs() > PULL
                && margin.deviance(n, y) > GROSS.0.powi(2)
                && margin.log_ratio(n, y).abs() > factor(i).ln().max(reach)
        });
        let kept =
            |(own, times): (&[bool], &f64)| times * if own.contains(&true) { TRACE } else { 1.0 };
        gross
            .chunks(tariff.each())
            .zip(&tariff.times)
            .map(kept)
            .collect()
    }

    /// Whether the root `at` of these equations is clearly better than `other`: over three standard
    /// errors away, and with a smaller sum of squared deviance residuals, each capped at nine.
    pub fn beats(&self, at: &Vector, other: &Vector) -> bool {
        let (tariff, precisions) = (self.tariff, self.precisions());
        let loss = |at: &Vector| {
            let margins = tariff.margins(at, self.vanished);
            let each = tariff.by_cell(|i, cell| {
                let deviance = margins[cell].deviance(tariff.sizes[i], tariff.observed(cell));
                tariff.times[i] * (deviance / self.scale(cell).powi(2)).min(9.0)
            });
            let prior = inner(at, &(precisions.as_diagonal() * at)) / self.scale(0).powi(2);
            each.iter().sum::<f64>() + prior
        };
        let gap = other - at;
        let pull = self.slope(&self.point(at)).times(gap.as_mat());
        let scale = self.scales.iter().fold(1.0, |most: f64, &s| most.max(s));
        inner(&gap, &pull.col(0).to_owned()) > 9.0 * scale * scale && loss(at) < loss(other)
    }
}
