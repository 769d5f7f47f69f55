//! What R can ask of every estimator, and runs of replicates as R receives them.

use extendr_api::prelude::*;
use risklogit_core::data::sample::Observations;
use risklogit_core::estimator::{Estimator, deviations};
use risklogit_core::numeric::linalg::{Matrix, Vector};
use risklogit_core::resample::engine::Run;
use risklogit_core::resample::scheme::Scheme;
use risklogit_core::{Control, Result};

use crate::input::Fields;
use crate::output::{Answer, ToR, kind};

pub enum Task {
    Report,
    Influence,
    Resample(Scheme, Run),
}

impl Task {
    pub fn new(task: &Fields) -> Self {
        match (task.text("name"), task.text("scheme")) {
            ("influence", _) => Self::Influence,
            (_, "bootstrap") => Self::Resample(Scheme::Bootstrap, task.run()),
            (_, "jackknife") => Self::Resample(Scheme::Jackknife, task.run()),
            _ => Self::Report,
        }
    }

    pub fn run<D: Observations, F>(self, fit: F, data: D, control: &Control) -> Answer
    where
        F: Estimator<D, Report: ToR + Send + 'static>,
    {
        Ok(match self {
            Self::Report => Box::new(fit.report(data, control)?),
            Self::Influence => Box::new(fit.influence(data)),
            Self::Resample(scheme, run) => Box::new(Replicates {
                draws: deviations(&fit, data, scheme, run, control)?,
                to_user: Some(fit.to_user()),
            }),
        })
    }
}

pub struct Replicates {
    pub draws: Vec<Result<Vector>>,
    /// Turns the draws into the user's coordinates, where they are not.
    pub to_user: Option<Matrix>,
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
