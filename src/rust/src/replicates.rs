//! Runs of replicates, as R receives them.

use extendr_api::prelude::*;
use risklogit_core::linalg::{Matrix, Vector};
use risklogit_core::resample::Run;
use risklogit_core::reweight::{Refit, Scheme, deviations};
use risklogit_core::sample::Sample;
use risklogit_core::{Control, Result};

use crate::output::{ToR, kind};

pub struct Replicates {
    pub draws: Vec<Result<Vector>>,
    /// Turns the draws into the user's coordinates, where they are not.
    pub to_user: Option<Matrix>,
}

impl From<Vec<Result<Vector>>> for Replicates {
    fn from(draws: Vec<Result<Vector>>) -> Self {
        Self {
            draws,
            to_user: None,
        }
    }
}

/// A matrix with a row for each replicate, NaN where it failed, and the causes.
impl ToR for Replicates {
    fn to_r(&self) -> Robj {
        let width = self.draws.iter().flatten().next().map_or(0, Vector::nrows);
        let value = |i: usize, j: usize| self.draws[i].as_ref().map_or(f64::NAN, |draw| draw[j]);
        let causes: Vec<_> = self
            .draws
            .iter()
            .filter_map(|draw| draw.as_ref().err())
            .map(kind)
            .collect();
        let draws = RMatrix::new_matrix(self.draws.len(), width, value);
        list!(
            draws = draws,
            causes = causes,
            to_user = self.to_user.to_r()
        )
        .into()
    }
}

/// The bootstrap or jackknife deviations of a fit to applicants.
pub fn resample(
    fit: &impl Refit,
    sample: Sample,
    scheme: Scheme,
    run: Run,
    control: &Control,
) -> Result<Replicates> {
    Ok(Replicates {
        draws: deviations(fit, sample, scheme, run, control)?,
        to_user: Some(fit.to_user()),
    })
}
