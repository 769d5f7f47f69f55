//! The minimum quadratic distance estimators of Flores and Garrido (2001).
//!
//! A class of `n` cases with the share `P` of events has the residual
//! `r = √(n P (1 − P)) (logit P − β'x)`, which is about standard normal. The estimate solves
//! `Σ ψ(r) √(n P (1 − P)) x = 0` for a bounded odd function `ψ`, so that an outlying class has
//! limited influence.
//!
//! The binary estimator is the multinomial one with two categories. The passes
//! here are over classes, which are few and dense, so plain matrices serve. Small classes,
//! which may be millions, need [`BinomialFit`].
//!
//! ```
//! # use risklogit_core::qd::{Classes, Combination, Odd, QdFit, Scale, Transform};
//! # use risklogit_core::{estimator::Estimator, numeric::linalg::Matrix, Control};
//! // Six classes of 1,000 have a fifth of events, and a miscoded one nine tenths.
//! let events = |class: usize| if class == 6 { 900.0 } else { 200.0 };
//! let counts = Matrix::from_fn(7, 2, |i, j| [1000.0 - events(i), events(i)][j]);
//! let classes = Classes::new(Matrix::ones(7, 1).as_ref(), counts, &[1.0; 7], &[], Transform::Symmetric);
//! let (model, control) = ((Combination::new(&[Odd::Bisquare(4.685)])?, Scale::Auto), Control::default());
//! let report = QdFit::fit(model, &classes, &control)?.report(&classes, &control)?;
//! assert!((report.robust.values[0] - 0.25_f64.ln()).abs() < 1e-8);
//! # Ok::<(), risklogit_core::Error>(())
//! ```

mod binomial;
mod classes;
mod distance;
mod likelihood;
mod multinomial;
mod odd;
mod regression;
mod report;
mod scale;
mod start;
#[cfg(test)]
mod tests;

pub use binomial::{BinomialFit, Credibility, Tariff};
pub use classes::{Classes, Transform};
pub use odd::{Combination, Odd};
pub use report::{Influence, QdReport};
pub use scale::Scale;

use std::sync::OnceLock;

use crate::data::sample::{Observations, Weighting};
use crate::estimator::{Estimate, Estimator};
use crate::numeric::linalg::{Matrix, Vector, block_diagonal, concat};
use crate::numeric::newton::Solution;
use crate::resample::engine::Stream;
use crate::{Control, Error, Result};
use likelihood::Cell;
use regression::Regression;
use scale::Scaled;

pub struct QdFit<'a> {
    classes: &'a Classes,
    combination: Combination,
    /// In units of the scales.
    regression: Regression,
    /// Whether each class was set aside.
    aside: Vec<bool>,
    scales: Vec<f64>,
    df: f64,
    /// The coefficients, in the coordinates of the regression.
    at: Vector,
    solution: Solution,
    ml: Solution,
    /// The rank of the residuals with positive weight, and the empty cells that are not separated.
    /// A replicate fails if it lowers that rank or separates such a cell. Only resampling needs
    /// them.
    identified: OnceLock<(usize, Vec<Cell>)>,
}

/// A wrong count shifts all the residuals of its class, some by too little to be downweighted. So
/// where one of them has zero weight at the start, the whole class is set aside. It keeps a tiny
/// weight, so that its level stays estimable.
fn set_aside(
    all: Regression,
    start: Vector,
    combination: &Combination,
    each: usize,
) -> (Regression, Vector, Vec<bool>) {
    let residuals = all.standardised(&all.residuals(&start));
    let ignored = |class: &[f64]| each > 1 && class.iter().any(|&r| combination.weight(r) == 0.0);
    let aside: Vec<bool> = residuals.chunks(each).map(ignored).collect();
    if !aside.contains(&true) {
        return (all, start, aside);
    }
    let rest = all
        .repeated(
            all.y.clone(),
            |row| if aside[row / each] { 1e-6 } else { 1.0 },
        )
        .made_from(&all);
    let start = rest.translate(&all, &start);
    (rest, start, aside)
}

impl Observations for &Classes {
    fn weights(&self) -> Vec<f64> {
        self.times.clone()
    }

    fn weighting(&self) -> Weighting {
        Weighting::Frequency
    }
}

impl<'a> Estimator<&'a Classes> for QdFit<'a> {
    type Model = (Combination, Scale);
    type Report = QdReport;

    fn fit(
        (combination, scale): Self::Model,
        classes: &'a Classes,
        control: &Control,
    ) -> Result<Self> {
        let raw = classes.regression();
        let robust = || {
            let Scaled {
                regression,
                start,
                scales,
                df,
            } = Scaled::new(&raw, classes, scale, control)?;
            let (regression, start, aside) =
                set_aside(regression, start, &combination, classes.residuals());
            let (regression, start) = match classes.bounded(&regression) {
                Some(bounded) => {
                    let start = bounded.translate(&regression, &start);
                    (bounded, start)
                }
                None => (regression, start),
            };
            let centred = regression.repeated(regression.residuals(&start), |_| 1.0);
            let solution = combination.minimise(&centred, control)?;
            let at = start + &centred.to_source * &solution.at;
            Ok((regression, aside, scales, df, at, solution))
        };
        let least_squares = &raw.to_source * raw.cross(|i| raw.y[i]) / raw.total();
        let (robust, ml) = rayon::join(robust, || {
            classes.maximum_likelihood(&classes.times, least_squares, control)
        });
        let ((regression, aside, scales, df, at, solution), ml) = (robust?, ml?);
        Ok(Self {
            classes,
            combination,
            regression,
            aside,
            scales,
            df,
            at,
            solution,
            ml,
            identified: OnceLock::new(),
        })
    }

    /// The robust coefficients are measured from this fit's own.
    fn estimate(&self) -> Estimate {
        Estimate::new(concat(&[&Vector::zeros(self.at.nrows()), &self.ml.at]), &[])
    }

    fn to_user(&self) -> Matrix {
        block_diagonal(&[&self.robust_to_user(), &self.classes.to_user])
    }

    /// Whole classes are resampled. A refit keeps the scale and starts from this fit, so that it
    /// does not break down in a resample with many outliers.
    fn refit(
        &self,
        classes: &Classes,
        times: &[f64],
        _: &mut Stream,
        control: &Control,
    ) -> Result<Estimate> {
        let (rank, cells) = self.identified.get_or_init(|| {
            let rank = self.determined(&classes.times, &self.residuals());
            (
                rank.unwrap_or(self.at.nrows()),
                classes.unseparated(&self.ml.at),
            )
        });
        let share = |class: usize| times[class] / classes.times[class];
        let regression =
            (self.regression).repeated(self.residuals(), |row| share(row / classes.residuals()));
        if regression.singular {
            return Err(Error::Separation);
        }
        let robust = self.combination.minimise(&regression, control)?;
        let ml = classes.maximum_likelihood(times, self.ml.at.clone(), control)?;
        let left = self.determined(times, &regression.residuals(&robust.at));
        let lost = left.is_some_and(|left| left < *rank) || classes.separates(times, &ml.at, cells);
        Ok(Estimate {
            settled: robust.settled() && ml.settled(),
            undetermined: usize::from(lost),
            parameters: concat(&[&(regression.to_source * robust.at), &ml.at]),
        })
    }

    fn influence(&self, _: &Classes) -> Option<Matrix> {
        Some(self.influence_at(None, &[]).classes)
    }

    fn report(self, _: &Classes, _: &Control) -> Result<QdReport> {
        Ok(self.reported())
    }
}

impl QdFit<'_> {
    fn residuals(&self) -> Vector {
        self.regression.residuals(&self.at)
    }

    /// Turns coefficients of the regression into the user's.
    fn robust_to_user(&self) -> Matrix {
        &self.classes.to_user * &self.regression.to_source
    }

    /// How many coefficients are determined by the residuals with positive weight, when class `i`
    /// occurs `times[i]` times. It is `None` if every residual has positive weight.
    fn determined(&self, times: &[f64], residuals: &Vector) -> Option<usize> {
        let (rows, each) = (self.regression.rows(), self.classes.residuals());
        let counts =
            |row: usize| !self.aside[row / each] && self.combination.weight(residuals[row]) > 0.0;
        let used = |row: usize| times[row / each] > 0.0 && counts(row);
        (!(0..rows).all(counts)).then(|| self.regression.rank(used))
    }
}
