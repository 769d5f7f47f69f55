//! The core's results as plain R lists.

use extendr_api::prelude::*;
use risklogit_core::inference::instrument::Leak;
use risklogit_core::inference::overlap::Overlap;
use risklogit_core::inference::report::{AcceptsOnly, ChiSquared, Coefficients};
use risklogit_core::numeric::linalg::{Matrix, Vector};
use risklogit_core::selection::model::{Ending, Report};
use risklogit_core::{Error, Role};

pub trait ToR {
    fn to_r(&self) -> Robj;
}

/// A named list of converted values.
macro_rules! record {
    ($($name:ident = $value:expr),* $(,)?) => {
        Robj::from(List::from_pairs([$((stringify!($name), $value.to_r())),*]))
    };
}
pub(crate) use record;

/// Converts structs to lists of the named fields.
macro_rules! records {
    ($($type:ty { $($field:ident),* $(,)? })*) => {
        $(impl ToR for $type {
            fn to_r(&self) -> Robj {
                record!($($field = self.$field),*)
            }
        })*
    };
}
pub(crate) use records;

records! {
    Coefficients { kept, values, drifting }
    AcceptsOnly { coefficients, covariance, loglik, mcfadden, settled }
    ChiSquared { statistic, df }
    Leak { estimate, se }
    Overlap { effective_size, accepts, largest_weight, remote_rejects }
    Report {
        outcome, covariates, effect, accepts, covariance, ending, iterations, inferred,
        acceptance_rate, event_rate, overlap,
    }
}

impl ToR for f64 {
    fn to_r(&self) -> Robj {
        self.into()
    }
}

impl ToR for bool {
    fn to_r(&self) -> Robj {
        self.into()
    }
}

impl ToR for str {
    fn to_r(&self) -> Robj {
        self.into()
    }
}

impl ToR for usize {
    fn to_r(&self) -> Robj {
        (*self as i32).into()
    }
}

/// Positions, which R counts from one.
impl ToR for Vec<usize> {
    fn to_r(&self) -> Robj {
        self.iter().map(|&index| index as i32 + 1).collect_robj()
    }
}

impl ToR for Vec<f64> {
    fn to_r(&self) -> Robj {
        self.iter().copied().collect_robj()
    }
}

impl ToR for Vec<Vec<f64>> {
    fn to_r(&self) -> Robj {
        List::from_values(self.iter().map(ToR::to_r)).into()
    }
}

/// A list of results of one type.
pub struct Items<T>(pub Vec<T>);

impl<T: ToR> ToR for Items<T> {
    fn to_r(&self) -> Robj {
        List::from_values(self.0.iter().map(ToR::to_r)).into()
    }
}

impl ToR for Vector {
    fn to_r(&self) -> Robj {
        self.iter().copied().collect::<Vec<f64>>().to_r()
    }
}

impl ToR for Matrix {
    fn to_r(&self) -> Robj {
        RMatrix::new_matrix(self.nrows(), self.ncols(), |i, j| self[(i, j)]).into()
    }
}

impl<T: ToR> ToR for Option<T> {
    fn to_r(&self) -> Robj {
        self.as_ref().map_or_else(|| ().into(), T::to_r)
    }
}

impl ToR for Ending {
    fn to_r(&self) -> Robj {
        match self {
            Self::Finite => "finite",
            Self::Limit => "limit",
            Self::NotConverged => "not_converged",
        }
        .to_r()
    }
}

/// The name by which the R code knows a failure.
pub fn kind(error: &Error) -> &'static str {
    match error {
        Error::Interrupted => "interrupted",
        Error::OnlyRejects { .. } => "only_rejects",
        Error::UnderIdentified { .. } => "under_identified",
        Error::NoOverlap { .. } => "no_overlap",
        Error::UnknownTotals => "unknown_totals",
        Error::NoFiniteSolution => "no_finite_solution",
        Error::DependentFunctions => "dependent_functions",
        Error::Saturated => "saturated",
        Error::Separation => "separation",
        Error::NotConverged => "not_converged",
    }
}

impl ToR for Error {
    fn to_r(&self) -> Robj {
        let failure = kind(self);
        match self {
            Self::OnlyRejects { role, column } => {
                let part = match role {
                    Role::Outcome => "outcome",
                    Role::Selection => "selection",
                    Role::Auxiliary => "auxiliary",
                };
                record!(failure = failure, part = part, columns = vec![*column])
            }
            Self::UnderIdentified {
                parameters,
                moments,
            } => {
                record!(
                    failure = failure,
                    parameters = parameters,
                    moments = moments
                )
            }
            Self::NoOverlap { columns } => record!(failure = failure, columns = columns),
            _ => record!(failure = failure),
        }
    }
}

/// Lets one routine return results of several types.
pub type Answer = risklogit_core::Result<Box<dyn ToR + Send>>;

impl ToR for Box<dyn ToR + Send> {
    fn to_r(&self) -> Robj {
        self.as_ref().to_r()
    }
}
