//! The bivariate probit with selection.
//!
//! The event is `β'x + e > 0` and acceptance `γ'z + v > 0`, for standard normal `e` and `v` with
//! the correlation `ρ = tanh τ`. With `q = 2y − 1`, an accept contributes `Φ₂(q β'x, γ'z; qρ)` to
//! the likelihood and a reject `Φ(−γ'z)`. The data must have the probit link.

mod ignorability;
mod model;
mod report;
mod rows;
mod search;

pub use model::ProbitModel;
pub use report::ProbitReport;

use crate::data::sample::Sample;
use crate::estimator::{Estimate, Estimator};
use crate::inference::binary;
use crate::inference::equations::{Linearised, linearise};
use crate::numeric::linalg::{Matrix, Vector, block_diagonal, concat, split};
use crate::resample::engine::Stream;
use crate::selection::likelihood::Stacked;
use crate::selection::model::Ending;
use crate::{Control, Result};
use rows::{Accept, Reject};
use search::{Mode, Search, Separate};

#[derive(Clone)]
pub struct ProbitFit {
    model: ProbitModel,
    mode: Mode,
    separate: Separate,
    other_modes: Vec<Mode>,
    profile: Vec<Mode>,
}

impl ProbitModel {
    fn search<'a>(&'a self, sample: Sample<'a>, control: &'a Control) -> Search<'a> {
        Search {
            model: self,
            sample,
            control,
        }
    }

    /// The fit with the correlation held at `rho`.
    fn fixed(
        &self,
        rho: f64,
        separate: Separate,
        sample: Sample,
        control: &Control,
    ) -> Result<ProbitFit> {
        Ok(ProbitFit {
            mode: (self.search(sample, control)).fixed(rho.atanh(), separate.at().into())?,
            model: self.with_rho(Some(rho)),
            separate,
            other_modes: Vec::new(),
            profile: Vec::new(),
        })
    }
}

impl ProbitFit {
    /// The number of correlations to estimate: one or none.
    fn free(&self) -> usize {
        usize::from(self.model.rho.is_none())
    }

    /// The working `(β, γ)`, followed by `last` if the correlation is free.
    fn parameters(&self, last: f64) -> Vector {
        let slopes = split(&self.mode.solution.at, self.model.slopes()).0;
        concat(&[&slopes, &Vector::full(self.free(), last)])
    }

    /// The likelihood equations, and if asked those of the accepts-only probit after them.
    fn linearised<'a>(&'a self, sample: Sample<'a>, accepts: bool) -> Box<dyn Linearised + 'a> {
        let [beta, gamma, tau] = self.model.indices(self.model.rho.is_none());
        let own = self.parameters(self.mode.tau);
        let (plain, at) = if accepts {
            (beta, concat(&[&own, &self.separate.accepts.at]))
        } else {
            (beta.emptied(), own)
        };
        let models = (
            Stacked(Accept::new(self.mode.tau), 1.0),
            Stacked(Reject, 0.0),
        );
        linearise(models, sample, [beta, gamma, tau, plain], at)
    }

    /// The derivative of the user's `(β, γ, ρ)` in the working `(β, γ, τ)`.
    fn delta(&self) -> Matrix {
        let rho = Matrix::full(self.free(), self.free(), self.mode.tau.cosh().powi(-2));
        block_diagonal(&[
            &self.model.outcome.to_user,
            &self.model.covariates.to_user,
            &rho,
        ])
    }

    /// The finite fit to a similar sample. It follows this fit's mode, and looks for no other.
    fn follow(&self, sample: Sample, control: &Control) -> Result<Self> {
        let (search, start) = (
            self.model.search(sample, control),
            self.mode.solution.restart(),
        );
        let mut fit = self.clone();
        fit.mode = match self.model.rho {
            Some(_) => search.fixed(self.mode.tau, start)?,
            None if self.mode.ending == Ending::Finite => search.climb(start)?,
            None => search.climb(search.freed(&self.mode))?,
        };
        fit.mode.ending.finite()?;
        let (map, start) = (&self.model.outcome.map, self.separate.accepts.restart());
        fit.separate.accepts = binary::fit(&[sample.accepts], map, start, control)?;
        Ending::of_fixed(&fit.separate.accepts)
            .finite()
            .map(|()| fit)
    }
}

impl Estimator<Sample<'_>> for ProbitFit {
    type Model = ProbitModel;
    type Report = ProbitReport;

    fn fit(model: ProbitModel, sample: Sample, control: &Control) -> Result<Self> {
        let search = model.search(sample, control);
        let separate = search.separate()?;
        if let Some(rho) = model.rho {
            return model.fixed(rho, separate, sample, control);
        }
        let (mut modes, profile) = search.free(&separate.at())?;
        Ok(Self {
            mode: modes.remove(0),
            other_modes: modes,
            model,
            separate,
            profile,
        })
    }

    /// The parameters are `(β, γ, ρ, accepts-only β)`, so that resamples vary `ρ` and not `τ`.
    fn estimate(&self) -> Estimate {
        let accepts = &self.separate.accepts;
        let parameters = concat(&[&self.parameters(self.mode.tau.tanh()), &accepts.at]);
        Estimate::new(parameters, &[accepts, &self.mode.solution])
    }

    fn to_user(&self) -> Matrix {
        let (beta, rho) = (
            &self.model.outcome.to_user,
            Matrix::identity(self.free(), self.free()),
        );
        block_diagonal(&[beta, &self.model.covariates.to_user, &rho, beta])
    }

    fn refit(
        &self,
        sample: Sample,
        weights: &[f64],
        _: &mut Stream,
        control: &Control,
    ) -> Result<Estimate> {
        Ok(self.follow(sample.weighted(weights)?, control)?.estimate())
    }

    fn influence(&self, sample: Sample) -> Option<Matrix> {
        let contrast = self
            .delta()
            .subrows(0, self.model.outcome.rank())
            .to_owned();
        Some(self.linearised(sample, false).influence(&contrast))
    }

    fn report(self, sample: Sample, control: &Control) -> Result<ProbitReport> {
        self.reported(sample, control)
    }
}
