//! Why a fit could not be made. The wording for users is R's job.

/// One of the model matrices of a fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Outcome,
    Selection,
    Auxiliary,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Error {
    Interrupted,
    /// This column varies among the rejects in a way that no accept does.
    OnlyRejects {
        role: Role,
        column: usize,
    },
    /// The acceptance model has more parameters than the moments determine.
    UnderIdentified {
        parameters: usize,
        moments: usize,
    },
    /// No weights on the accepts reproduce the rejects' totals. The selection columns that
    /// contribute most are listed, where they are known.
    NoOverlap {
        columns: Vec<usize>,
    },
    /// The work needs the rejects' totals of columns that have no known mean.
    UnknownTotals,
    /// The outcome effect has no finite estimate.
    NoFiniteSolution,
    /// The covariates predict the outcome perfectly, or a level has no rows.
    Separation,
    NotConverged,
    /// One of the odd functions is nearly a combination of the others.
    DependentFunctions,
    /// There are no more residuals than coefficients.
    Saturated,
}

pub type Result<T> = std::result::Result<T, Error>;
