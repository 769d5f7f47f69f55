//! The robust fit with centred binomial residuals, after Cantoni and Ronchetti (2001).
//!
//! A class with `y` events in `n` cases has the Pearson residual `r = (y − n p) / √v`, where
//! `v = n p (1 − p)`. The estimate solves `U = Σ w a (ψ(r / s) − E ψ(r / s)) D = 0`, with the
//! leverage weight `w`, `D = n (∂p / ∂β) / √v`, and the most efficient factor
//! `a = E r ψ / Var ψ`. The moments are exact, so it is consistent down to single cases.
//!
//! With over two categories, each adds the term of its binomial margin, times `1 − p`. Claim
//! counts have `v = μ` and Poisson moments.

mod credibility;
mod likelihood;
mod moments;
mod report;
mod root;
mod scale;
mod start;
mod tariff;
#[cfg(test)]
mod tests;

pub use report::Credibility;
pub use tariff::Tariff;

use super::{Combination, Odd, Scale};
use crate::estimator::{Estimate, Estimator};
use crate::numeric::linalg::{Matrix, Vector, block_diagonal, concat};
use crate::numeric::newton::{Solution, Status};
use crate::qd::QdReport;
use crate::resample::engine::Stream;
use crate::{Control, Result};
use credibility::FIRST_VARIANCE;
use root::{Equations, Root};
use scale::Dispersion;

pub struct BinomialFit<'a> {
    tariff: &'a Tariff,
    /// The cells, class after class, whose probability separation has driven to zero.
    vanished: Vec<bool>,
    robust: Solved,
    /// The likelihood's root under a prior on the credible levels, if there are any.
    penalised: Option<Solved>,
    /// Maximum likelihood under the leverage weights, and without them.
    start: Solution,
    ml: Solution,
}

/// A root, with what its equations were given and what they estimated beside it.
struct Solved {
    combination: Combination,
    times: Vec<f64>,
    leverage: Vec<f64>,
    /// One for each margin of a class.
    dispersions: Vec<Dispersion>,
    variances: Vec<f64>,
    root: Root,
}

impl Solved {
    /// Runs Huber's fit from `start`, which also finds the scale, and from there that of `ψ`.
    fn new(base: &Equations, start: &Vector, scale: Scale, control: &Control) -> Result<Self> {
        let huber = match base.combination.functions[..] {
            [Odd::Huber(_)] => base.combination.clone(),
            _ => Combination::new(&[Odd::Huber(1.345)])?,
        };
        let mut equations = Equations {
            combination: &huber,
            ..base.clone()
        };
        let (pilot, dispersions) = equations.solve_with_scale(start, scale, control)?;
        equations.combination = base.combination;
        let mut root = equations.solve_with_variances(pilot.at, control)?;
        root.settled &= pilot.settled;
        Ok(Self::of(equations, dispersions, root))
    }

    fn of(equations: Equations, dispersions: Vec<Dispersion>, root: Root) -> Self {
        Self {
            combination: equations.combination.clone(),
            times: equations.times.to_vec(),
            leverage: equations.leverage.to_vec(),
            dispersions,
            variances: equations.variances,
            root,
        }
    }

    /// The fit without the gross classes, if there are any.
    fn screened(
        base: &Equations,
        start: &Vector,
        scale: Scale,
        control: &Control,
    ) -> Result<Option<Self>> {
        let mut at = base.bounded_start(start.clone(), control)?;
        let mut found: Option<Self> = None;
        for _ in 0..3 {
            let times = base.without_gross(found.as_ref().map_or(&at, |own| &own.root.at));
            if times == base.times {
                return Ok(None);
            } else if found.as_ref().is_some_and(|own| own.times == times) {
                break;
            }
            at = (base
                .tariff
                .maximum_likelihood(&base.tariff.bounded(&times), at, control)?)
            .at;
            let equations = Equations {
                times: &times,
                ..base.clone()
            };
            found = Some(Self::new(&equations, &at, scale, control)?);
        }
        Ok(found)
    }

    fn equations<'b>(&'b self, tariff: &'b Tariff, vanished: &'b [bool]) -> Equations<'b> {
        Equations {
            tariff,
            combination: &self.combination,
            times: &self.times,
            leverage: &self.leverage,
            vanished,
            scales: self.dispersions.iter().map(|each| each.scale).collect(),
            variances: self.variances.clone(),
            level_df: 0.0,
            earlier: Vec::new(),
        }
    }
}

impl<'a> Estimator<&'a Tariff> for BinomialFit<'a> {
    /// The last part says whether gross classes may lose their weight.
    type Model = (Combination, Scale, bool);
    type Report = QdReport;

    /// The root from weighted maximum likelihood stands, unless that without the gross classes is
    /// clearly better.
    fn fit(
        (combination, scale, screen): Self::Model,
        tariff: &'a Tariff,
        control: &Control,
    ) -> Result<Self> {
        let (start, ml) = tariff.likelihood_fits(control)?;
        let vanished = tariff.vanished(&start);
        let base = Equations {
            tariff,
            combination: &combination,
            times: &tariff.times,
            leverage: &tariff.leverage,
            vanished: &vanished,
            scales: vec![1.0],
            variances: vec![FIRST_VARIANCE; tariff.groupings.len()],
            level_df: 0.0,
            earlier: Vec::new(),
        };
        let mut robust = Solved::new(&base, &start.at, scale, control)?;
        if screen && tariff.has_large_classes(&start.at) {
            let better = |other: &Solved| {
                let equations = other.equations(tariff, &vanished);
                other.root.settled
                    && (!robust.root.settled || equations.beats(&other.root.at, &robust.root.at))
            };
            let other = Solved::screened(&base, &start.at, scale, control)?.filter(better);
            robust = other.unwrap_or(robust);
        }
        let penalised = base.penalised_likelihood(&ml.at, control)?;
        Ok(Self {
            tariff,
            vanished,
            robust,
            penalised,
            start,
            ml,
        })
    }

    fn estimate(&self) -> Estimate {
        self.estimate_at(&self.robust.root.at, self.ml_at(), &self.ml)
    }

    fn to_user(&self) -> Matrix {
        let to_user = self.tariff.to_user();
        block_diagonal(&[&to_user, &to_user])
    }

    /// Whole classes are resampled. A refit keeps the scale, the variances, and the weights of far
    /// and gross classes.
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
        let again = |solved: &Solved| {
            let kept = |i: usize| times[i] * (solved.times[i] / tariff.times[i]);
            let times: Vec<f64> = (0..times.len()).map(kept).collect();
            let mut equations = solved.equations(tariff, &self.vanished);
            equations.times = &times;
            equations.solve(solved.root.at.clone(), control.tolerance, control)
        };
        let root = again(&self.robust)?;
        let penalised = self.penalised.as_ref().map(again).transpose()?;
        let ml_at = penalised.as_ref().map_or(&ml.at, |root| &root.at);
        let mut estimate = self.estimate_at(&root.at, ml_at, &ml);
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
    fn equations(&self) -> Equations<'_> {
        self.robust.equations(self.tariff, &self.vanished)
    }

    fn ml_at(&self) -> &Vector {
        (self.penalised.as_ref()).map_or(&self.ml.at, |solved| &solved.root.at)
    }

    fn estimate_at(&self, robust: &Vector, ml_at: &Vector, ml: &Solution) -> Estimate {
        let own = |at: &Vector| at.get(..self.tariff.coefficient_count()).to_owned();
        Estimate::new(concat(&[&own(robust), &own(ml_at)]), &[ml])
    }
}

impl Equations<'_> {
    /// The identity makes these the likelihood's equations.
    fn penalised_likelihood(&self, start: &Vector, control: &Control) -> Result<Option<Solved>> {
        if self.variances.is_empty() {
            return Ok(None);
        }
        let ones = vec![1.0; self.times.len()];
        let identity = Combination::new(&[Odd::Identity])?;
        let mut equations = Equations {
            combination: &identity,
            leverage: &ones,
            ..self.clone()
        };
        let root = equations.solve_with_variances(self.tariff.extended(start), control)?;
        Ok(Some(Solved::of(
            equations,
            vec![Dispersion::known(1.0)],
            root,
        )))
    }
}
