//! The robust fit with centred binomial residuals, after Cantoni and Ronchetti (2001).
//!
//! A class with `y` events in `n` cases has the Pearson residual `r = (y − n p) / √v`, where
//! `v = n p (1 − p)`. The estimate solves `U = Σ w a (ψ(r / s) − E ψ(r / s)) D = 0`, with the
//! leverage weight `w`, `D = n (∂p / ∂β) / √v`, and the most efficient factor
//! `a = E r ψ / Var ψ`. The moments are exact, so it is consistent down to single cases.
//!
//! With over two categories, each adds the term of its binomial margin, times `1 − p`.

mod likelihood;
mod moments;
mod report;
mod root;
mod scale;
mod tariff;
#[cfg(test)]
mod tests;

pub use tariff::Tariff;

use super::{Combination, Odd, Scale};
use crate::estimator::{Estimate, Estimator};
use crate::numeric::linalg::{Matrix, block_diagonal, concat};
use crate::numeric::newton::{Solution, Status};
use crate::qd::QdReport;
use crate::resample::engine::Stream;
use crate::{Control, Result};
use root::{Equations, Root};
use scale::Dispersion;

pub struct BinomialFit<'a> {
    tariff: &'a Tariff,
    combination: Combination,
    /// One for each margin of a class.
    dispersions: Vec<Dispersion>,
    /// The cells, class after class, whose probability separation has driven to zero.
    vanished: Vec<bool>,
    root: Root,
    /// Maximum likelihood under the leverage weights, and without them.
    start: Solution,
    ml: Solution,
}

impl<'a> Estimator<&'a Tariff> for BinomialFit<'a> {
    type Model = (Combination, Scale);
    type Report = QdReport;

    /// Runs three fits, each of which starts the next: weighted maximum likelihood; Huber's, which
    /// also finds the scale; and that of `ψ`.
    fn fit(
        (combination, scale): Self::Model,
        tariff: &'a Tariff,
        control: &Control,
    ) -> Result<Self> {
        let (start, ml) = tariff.likelihood_fits(control)?;
        let vanished = tariff.vanished(&start);
        let huber = match combination.functions[..] {
            [Odd::Huber(_)] => combination.clone(),
            _ => Combination::new(&[Odd::Huber(1.345)])?,
        };
        let mut equations = Equations {
            tariff,
            combination: &huber,
            times: &tariff.times,
            vanished: &vanished,
            scales: Vec::new(),
        };
        let (pilot, dispersions) = equations.solve_with_scale(&start.at, scale, control)?;
        equations.combination = &combination;
        let mut root = equations.solve(pilot.at, control.tolerance, control)?;
        root.settled &= pilot.settled;
        Ok(Self {
            tariff,
            combination,
            dispersions,
            vanished,
            root,
            start,
            ml,
        })
    }

    fn estimate(&self) -> Estimate {
        Estimate::new(concat(&[&self.root.at, &self.ml.at]), &[&self.ml])
    }

    fn to_user(&self) -> Matrix {
        let to_user = self.tariff.to_user();
        block_diagonal(&[&to_user, &to_user])
    }

    /// Whole classes are resampled. A refit keeps the scale and the leverage weights.
    fn refit(
        &self,
        tariff: &Tariff,
        times: &[f64],
        _: &mut Stream,
        control: &Control,
    ) -> Result<Estimate> {
        // Starting from diverging coefficients would hide how many of them are infinite.
        let from = match self.ml.status {
            Status::Converged => self.ml.at.clone(),
            _ => tariff.constant_rates(),
        };
        let ml = tariff.maximum_likelihood(times, from, control)?;
        if ml.undetermined() > self.ml.undetermined() {
            return Err(crate::Error::Separation);
        }
        let root =
            (self.equations(times)).solve(self.root.at.clone(), control.tolerance, control)?;
        let mut estimate = Estimate::new(concat(&[&root.at, &ml.at]), &[&ml]);
        estimate.settled &= root.settled;
        Ok(estimate)
    }

    fn influence(&self, _: &Tariff) -> Option<Matrix> {
        Some(self.influence_at(None, &[]).classes)
    }

    fn report(self, _: &Tariff, _: &Control) -> Result<QdReport> {
        Ok(self.reported())
    }
}

impl BinomialFit<'_> {
    fn equations<'b>(&'b self, times: &'b [f64]) -> Equations<'b> {
        Equations {
            tariff: self.tariff,
            combination: &self.combination,
            times,
            vanished: &self.vanished,
            scales: self.dispersions.iter().map(|each| each.scale).collect(),
        }
    }
}
