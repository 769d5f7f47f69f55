//! Maximum likelihood on a tariff. It starts the robust fit, and is reported for comparison.

use super::tariff::{Margin, Tariff};
use crate::inference::report::Coefficients;
use crate::numeric::linalg::{Vector, solve};
use crate::numeric::link::Link;
use crate::numeric::newton::{Evaluation, Goal, Newton, Solution, Status};
use crate::qd::multinomial::Multinomial;
use crate::{Control, Result};

impl Tariff {
    /// Minus the log-likelihood, with class `i` taken `times[i]` times.
    pub(super) fn objective(&self, times: &[f64], at: &Vector, hessian: bool) -> Evaluation {
        if self.each() > 1 {
            return self.multinomial_objective(times, at, hessian);
        }
        let eta = self.predictors(at, true).remove(0);
        let rate = |i: usize| self.observed(i) / self.sizes[i];
        let rows = self.by_cell(|i, _| {
            if self.poisson {
                let fitted = eta[i].exp();
                return [rate(i) * eta[i] - fitted, rate(i) - fitted, fitted];
            }
            let row = self.link.loglik(eta[i], rate(i));
            [row.value, row.score, row.curvature]
        });
        let cases = |i: usize| times[i] * self.sizes[i];
        Evaluation {
            value: -(0..rows.len()).map(|i| cases(i) * rows[i][0]).sum::<f64>(),
            gradient: -self.cross(&[self.by_cell(|i, _| cases(i) * rows[i][1])]),
            jacobian: hessian.then(|| self.blocks(|i, _, _| cases(i) * rows[i][2])),
        }
    }

    /// The weight of each margin in Fisher's information.
    pub(super) fn information(&self, times: &[f64], margins: &[Margin]) -> Vec<f64> {
        self.by_cell(|i, cell| {
            let margin = margins[cell];
            times[i] * self.share(margin) * margin.derivative(self.sizes[i]).powi(2)
        })
    }

    /// An exposure has arbitrary units, so the claims stand in for it.
    pub(super) fn cases(&self) -> f64 {
        let size = |i: usize| {
            if self.poisson {
                self.observed(i)
            } else {
                self.sizes[i]
            }
        };
        (0..self.count()).map(|i| size(i) * self.times[i]).sum()
    }

    /// The coefficients that come nearest to giving every class the overall rates.
    pub(super) fn constant_rates(&self) -> Vector {
        let total = |j: usize| self.counts.col(j).sum().max(0.5 * f64::from(!self.poisson));
        let offsets = self.predictors(&Vector::zeros(self.coefficient_count()), true);
        let target = |(l, offsets): (usize, &Vec<f64>)| {
            let odds = total(l + 1) / total(0);
            let cloglog = self.link == Link::Cloglog;
            let eta = if cloglog { odds.ln_1p() } else { odds }.ln();
            offsets.iter().map(|offset| eta - offset).collect()
        };
        let targets: Vec<Vec<f64>> = offsets.iter().enumerate().map(target).collect();
        let gram = self.blocks(|_, l, m| f64::from(l == m));
        solve(&gram, self.cross(&targets).as_mat())
            .col(0)
            .to_owned()
    }

    pub(super) fn maximum_likelihood(
        &self,
        times: &[f64],
        start: Vector,
        control: &Control,
    ) -> Result<Solution> {
        Newton::new(control, Goal::Minimum, self.cases()).solve(start.into(), |at, hessian| {
            self.objective(times, at, hessian)
        })
    }

    pub(super) fn bounded(&self, times: &[f64]) -> Vec<f64> {
        times
            .iter()
            .zip(&self.leverage)
            .map(|(times, w)| times * w)
            .collect()
    }

    /// The fit under the leverage weights, and the plain one.
    pub(super) fn likelihood_fits(&self, control: &Control) -> Result<(Solution, Solution)> {
        let weights = self.bounded(&self.times);
        let weighted = self.maximum_likelihood(&weights, self.constant_rates(), control)?;
        if weights == self.times {
            return Ok((weighted.clone(), weighted));
        }
        let start = match weighted.status {
            Status::Converged => weighted.at.clone(),
            _ => self.constant_rates(),
        };
        let plain = self.maximum_likelihood(&self.times, start, control)?;
        Ok((weighted, plain))
    }

    /// The largest over the categories of `Σ (1 − 2p)² / v` at maximum likelihood. Empirical logits
    /// bias a fit by about 0.4 times its square root, in standard errors.
    pub fn skewness(&self, control: &Control) -> Result<f64> {
        let ml = self.maximum_likelihood(&self.times, self.constant_rates(), control)?;
        let margins = self.margins(&ml.at, &[]);
        let terms = self.by_cell(|i, cell| {
            let margin = margins[cell];
            self.times[i] * (margin.q - margin.p).powi(2) / margin.variance(self.sizes[i])
        });
        let total = |j: usize| terms[j..].iter().step_by(self.each()).sum::<f64>();
        Ok((0..self.each()).map(total).fold(0.0, f64::max))
    }

    /// Marks the empty cells that `fit` separates, or is empty if it is finite. Under separation
    /// each Newton step lowers the logarithm of such a probability by about one.
    pub(super) fn vanished(&self, fit: &Solution) -> Vec<bool> {
        if fit.status != Status::Drifting {
            return Vec::new();
        }
        let before = self.margins(&(&fit.at - &fit.step), &[]);
        let after = self.margins(&fit.at, &[]);
        let chance = |margins: &[Margin], i: usize, j: usize| match (self.each(), j) {
            (1, 0) => margins[i].q,
            (1, _) => margins[i].p,
            (each, _) => margins[i * each + j].p,
        };
        let gone = |(i, j): (usize, usize)| {
            let limit = (0.75 * chance(&before, i, j)).max(1e-12);
            self.counts[(i, j)] == 0.0 && chance(&after, i, j) < limit
        };
        (0..self.count())
            .flat_map(|i| (0..self.counts.ncols()).map(move |j| (i, j)))
            .map(gone)
            .collect()
    }

    /// The user's coefficients at `at`, of which those that drift in `fit` are marked. Positions
    /// count through the user's columns, category after category.
    pub(super) fn coefficients(&self, at: &Vector, fit: &Solution) -> Coefficients {
        let (mut kept, mut drifting) = (Vec::new(), Vec::new());
        for l in 0..self.others() {
            let own = Coefficients::new(&self.part, fit, l * self.part.rank());
            kept.extend(own.kept.iter().map(|j| l * self.columns + j));
            drifting.extend(own.drifting.iter().map(|j| l * self.columns + j));
        }
        Coefficients {
            kept,
            values: self.to_user() * at.get(..self.coefficient_count()),
            drifting,
        }
    }
}
