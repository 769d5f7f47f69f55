//! The minimum quadratic distance estimators of Flores and Garrido (2001).
//!
//! The binary estimator is the multinomial one with two categories. The passes
//! here are over classes, which are few and dense, so plain matrices serve.

mod classes;
mod distance;
mod likelihood;
mod odd;
mod regression;
mod report;
mod scale;
mod start;
#[cfg(test)]
mod tests;

pub use classes::{Classes, Transform};
pub use odd::{Combination, Odd};
pub use report::{Influence, QdReport};
pub use scale::Scale;

use crate::linalg::{Matrix, Vector, block_diagonal, concat};
use crate::newton::Solution;
use crate::resample::{Run, replicate};
use crate::reweight::Scheme;
use crate::sample::Weighting;
use crate::{Control, Error, Result};
use regression::Regression;
use scale::Scaled;

pub struct QdFit {
    classes: Classes,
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
}

/// A wrong count shifts all the residuals of its class, some by too little to be
/// ignored. So where the functions give one of them no weight at the start, the
/// whole class is set aside; a trace of weight keeps its level estimable.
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

impl QdFit {
    pub fn new(
        classes: Classes,
        combination: Combination,
        scale: Scale,
        control: &Control,
    ) -> Result<Self> {
        let raw = classes.regression();
        let robust = || {
            let Scaled {
                regression,
                start,
                scales,
                df,
            } = Scaled::new(&raw, &classes, scale, control)?;
            let (regression, start, aside) =
                set_aside(regression, start, &combination, classes.residuals());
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
        })
    }

    fn residuals(&self) -> Vector {
        self.regression.residuals(&self.at)
    }

    /// Turns coefficients of the regression into the user's.
    fn to_user(&self) -> Matrix {
        &self.classes.to_user * &self.regression.to_source
    }

    /// How many coefficients are determined by the residuals that count, among
    /// classes that occur so many `times`. It is `None` if they all count.
    fn determined(&self, times: &[f64], residuals: &Vector) -> Option<usize> {
        let (rows, each) = (self.regression.rows(), self.classes.residuals());
        let counts =
            |row: usize| !self.aside[row / each] && self.combination.weight(residuals[row]) > 0.0;
        let used = |row: usize| times[row / each] > 0.0 && counts(row);
        (!(0..rows).all(counts)).then(|| self.regression.rank(used))
    }

    /// How far the robust and the likelihood coefficients move when whole
    /// classes are resampled, and what turns such moves into the user's.
    /// Replicates keep the scale and start from this fit, so that a resample
    /// rich in outliers cannot break them down. One fails if it loses a level,
    /// keeps only classes of it that are ignored, or separates cells that this
    /// fit does not.
    pub fn deviations(
        &self,
        scheme: Scheme,
        (indices, seed): Run,
        control: &Control,
    ) -> Result<(Vec<Result<Vector>>, Matrix)> {
        let (own, residuals) = (&self.classes.times, self.residuals());
        let rank = (self.determined(own, &residuals)).unwrap_or(self.regression.q.ncols());
        let unseparated = self.classes.unseparated(&self.ml.at);
        let draws = replicate(indices, seed, control, |index, rng| {
            let times = scheme.weights(own, Weighting::Frequency, index, rng);
            let share = |class: usize| times[class] / own[class];
            let regression = self.regression.repeated(residuals.clone(), |row| {
                share(row / self.classes.residuals())
            });
            if regression.singular {
                return Err(Error::Separation);
            }
            let robust = self.combination.minimise(&regression, control)?;
            let ml = self
                .classes
                .maximum_likelihood(&times, self.ml.at.clone(), control)?;
            if !(robust.settled() && ml.settled()) {
                return Err(Error::NotConverged);
            }
            let left = self.determined(&times, &regression.residuals(&robust.at));
            if left.is_some_and(|left| left < rank)
                || self.classes.separates(&times, &ml.at, &unseparated)
            {
                return Err(Error::Separation);
            }
            Ok(concat(&[
                &(regression.to_source * robust.at),
                &(ml.at - &self.ml.at),
            ]))
        })?;
        Ok((
            draws,
            block_diagonal(&[&self.to_user(), &self.classes.to_user]),
        ))
    }
}
