//! A factorised Jacobian `J`, which gives the step `−J⁻¹ g` even where `J` is singular.

use faer::Side;
use faer::linalg::solvers::{DenseSolveCore, Llt, PartialPivLu, Solve};

use super::Goal;
use crate::numeric::linalg::{Matrix, Vector, eigen, ridged, spectral};

/// This ridge lets a singular matrix be factorised.
const RIDGE: f64 = 1e-13;

pub(super) enum Factor {
    Symmetric(Llt<f64>),
    General(PartialPivLu<f64>),
}

impl Factor {
    pub(super) fn new(jacobian: &Matrix, goal: Goal) -> Self {
        let matrix = ridged(jacobian, RIDGE);
        if goal == Goal::Root {
            return Self::General(matrix.partial_piv_lu());
        }
        match matrix.llt(Side::Lower) {
            Ok(cholesky) => Self::Symmetric(cholesky),
            Err(_) => {
                // Where the function is not convex, the step must still be a descent direction.
                let floor = RIDGE * matrix.norm_max();
                Self::General(spectral(&matrix, |value| value.abs().max(floor)).partial_piv_lu())
            }
        }
    }

    pub(super) fn step(&self, gradient: &Vector) -> Vector {
        match self {
            Self::Symmetric(cholesky) => -cholesky.solve(gradient),
            Self::General(lu) => -lu.solve(gradient),
        }
    }

    /// The number of directions with a curvature under `floor`. The solver can stop while a rare
    /// level's curvature is above any floor. But if its coefficient diverges, that curvature falls
    /// to about `1 / e` of the `earlier` step's, so such directions are counted too.
    pub(super) fn nullity(&self, floor: f64, earlier: Option<&Self>) -> usize {
        if let (Self::Symmetric(now), Some(Self::Symmetric(before))) = (self, earlier) {
            let values = eigen(&(now.reconstruct() - before.reconstruct() * 0.6)).0;
            return values.iter().filter(|&&value| value < 0.4 * floor).count();
        }
        let matrix = match self {
            Self::Symmetric(cholesky) => cholesky.reconstruct(),
            Self::General(lu) => lu.reconstruct(),
        };
        let values = matrix.singular_values().unwrap_or_default();
        matrix.nrows() - values.iter().filter(|&&value| value >= floor).count()
    }

    pub(super) fn is_singular(&self) -> bool {
        let pivots: Vector = match self {
            Self::Symmetric(f) => f
                .L()
                .diagonal()
                .column_vector()
                .iter()
                .map(|x| x * x)
                .collect(),
            Self::General(f) => f
                .U()
                .diagonal()
                .column_vector()
                .iter()
                .map(|x| x.abs())
                .collect(),
        };
        pivots.min() < pivots.max().map(|largest| 1e3 * RIDGE * largest)
    }
}
