//! Results in the user's coordinates: `β = R⁻¹ b` and `Var β = R⁻¹ Var(b) R⁻ᵀ` for working
//! coefficients `b`, with the columns that head to infinity marked.

use crate::data::basis::Part;
use crate::data::sample::Sample;
use crate::inference::binary;
use crate::numeric::linalg::{Matrix, Vector, sandwich};
use crate::numeric::newton::{Solution, Status};
use crate::{Control, Result};

/// The coefficients of one model matrix.
pub struct Coefficients {
    /// The columns that are not aliased.
    pub kept: Vec<usize>,
    pub values: Vector,
    /// The columns whose coefficients head to infinity.
    pub drifting: Vec<usize>,
}

impl Coefficients {
    /// From the parameters of `solution` that begin at `first`.
    pub fn new(part: &Part, solution: &Solution, first: usize) -> Self {
        let step = solution.step.subrows(first, part.rank()).to_owned();
        let own = step.norm_l2() > 1e-3 * solution.step.norm_l2();
        let moved = if own {
            part.moved_by(&step, 1e-3)
        } else {
            Vec::new()
        };
        // A coefficient that is already huge has too small a gradient to show in the last step. It
        // is detected instead by its variance, which is huge too.
        let undetermined = |j: usize| {
            let mut weights = Vector::zeros(solution.at.nrows());
            weights
                .subrows_mut(first, part.rank())
                .copy_from(part.to_user.row(j).transpose());
            solution.inflation(&weights) > 1e6
        };
        let drifts = |&j: &usize| {
            solution.status == Status::Drifting
                && (moved.contains(&part.kept[j]) || undetermined(j))
        };
        Self {
            kept: part.kept.clone(),
            values: &part.to_user * solution.at.subrows(first, part.rank()),
            drifting: (0..part.rank())
                .filter(drifts)
                .map(|j| part.kept[j])
                .collect(),
        }
    }

    /// A solver that starts from a huge coefficient finds too small a gradient to detect its drift.
    /// So a coefficient also drifts if it did in `start` and has not come back.
    pub fn started_from(mut self, start: &Self) -> Self {
        for (position, column) in self.kept.iter().enumerate() {
            let stayed = self.values[position] / start.values[position] > 0.5;
            if stayed && start.drifting.contains(column) && !self.drifting.contains(column) {
                self.drifting.push(*column);
            }
        }
        self
    }
}

/// The conventional fit to the accepts alone.
pub struct AcceptsOnly {
    pub coefficients: Coefficients,
    pub covariance: Matrix,
    pub loglik: f64,
    pub mcfadden: f64,
    pub settled: bool,
}

impl AcceptsOnly {
    pub fn new(sample: Sample, part: &Part, fit: &Solution, control: &Control) -> Result<Self> {
        let value = binary::objective(&[sample.accepts], &part.map, &fit.at, false).value;
        let covariance = binary::covariance(sample, part, &fit.at);
        Ok(Self {
            coefficients: Coefficients::new(part, fit, 0),
            covariance: sandwich(part.to_user.as_ref(), &covariance),
            loglik: -value,
            mcfadden: 1.0 - value / binary::null_objective(sample.accepts, control)?,
            settled: fit.settled(),
        })
    }
}

/// A statistic and its degrees of freedom.
#[derive(Clone, Copy, Debug)]
pub struct ChiSquared {
    pub statistic: f64,
    pub df: usize,
}
