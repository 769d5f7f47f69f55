//! Checks whether a selection model's outcome effect depends on an instrument that may be invalid.
//!
//! The estimate assumes a valid instrument. This check finds the posterior of the effect, under a
//! standard normal prior, when the instrument may be invalid. To keep it cheap, `g(δ)` is taken as
//! the straight line through `δ = 0` and the estimate.

use std::sync::OnceLock;

use crate::data::applicants::Applicants;
use crate::data::basis::Part;
use crate::data::sample::Sample;
use crate::inference::instrument::{
    Acceptance, DecisionFit, Decisions, Leak, likelihood, resolution,
};
use crate::numeric::curve::Curve;
use crate::numeric::linalg::{Matrix, Vector};
use crate::numeric::masses::Masses;
use crate::{Control, Result};

/// The prior has next to no mass beyond this.
const REACH: f64 = 6.0;

pub struct InstrumentCheck {
    pub leak: Option<Leak>,
    /// The posterior mean and standard deviation of the effect.
    pub effect: f64,
    pub sd: f64,
}

impl InstrumentCheck {
    /// `coding` has the columns of acceptance and then, from `first`, those that it leaves out.
    /// There is no check without an instrument. Most of its work runs in parallel with `fit`, which
    /// returns its own result, the accepts-only coefficients and the effect.
    pub fn beside<T: Send>(
        fit: impl FnOnce() -> Result<(T, Vector, f64)> + Send,
        (data, outcome): (&Applicants, &Part),
        (coding, first): (&Matrix, usize),
        control: &Control,
    ) -> Result<(T, Option<Self>)> {
        let Sample { accepts, rejects } = data.sample();
        let weights = [accepts, rejects].map(|stratum| stratum.scaled(stratum.kish_factor()));
        let (accepts, rejects) = (accepts.weighted(&weights[0]), rejects.weighted(&weights[1]));
        let (model, gram) = (OnceLock::new(), OnceLock::new());
        let ignorable = || {
            let left_out: Vec<usize> = (first..coding.ncols()).collect();
            let designs = [accepts.design, rejects.design];
            let decisions = Decisions {
                model: model.get_or_init(|| Acceptance::new(data, outcome, coding, &left_out)),
                outcome,
                sample: Sample { accepts, rejects },
                gram: gram.get_or_init(|| {
                    data.basis
                        .weighted_gram(&[&weights[0], &weights[1]], designs)
                }),
                control,
            };
            (decisions.model.is_instrumented()).then(|| Ok((decisions.ignorable()?, decisions)))
        };
        let (fitted, ignorable) = rayon::join(fit, ignorable);
        let (result, alpha, estimate) = fitted?;
        let usable = ignorable.transpose()?.filter(|(fit, _)| !fit.separated);
        let check = |(ignorable, decisions)| Self::new(&decisions, ignorable, &alpha, estimate);
        Ok((result, usable.map(check)))
    }

    fn new(decisions: &Decisions, ignorable: DecisionFit, alpha: &Vector, estimate: f64) -> Self {
        let anchor = estimate.abs().clamp(0.1, 3.0).copysign(estimate);
        let slope = (decisions.extrapolated(&ignorable, anchor, alpha) - &ignorable.gamma) / anchor;
        let instrument = decisions.instrument(&ignorable, alpha);
        let mut curve = Curve::default();
        for effect in [-REACH, 0.0, REACH] {
            curve.insert(
                effect,
                instrument.evidence(&(&ignorable.gamma + &slope * effect), &ignorable),
            );
        }
        let posterior = posterior(&curve);
        Self {
            leak: instrument.leak(&ignorable),
            effect: posterior.mean(),
            sd: posterior.sd(),
        }
    }
}

fn posterior(evidence: &Curve) -> Masses {
    let width = resolution(
        evidence.values[0].as_ref(),
        evidence.values[1].as_ref(),
        REACH,
    );
    let steps = (REACH / (0.5 * width).clamp(0.002, 0.2)).ceil() as i32;
    let log = |effect: f64| likelihood(evidence.at(effect, 3).as_ref()).0 - 0.5 * effect * effect;
    let grid = (-steps..=steps).map(|i| REACH * f64::from(i) / f64::from(steps));
    Masses::from_logs(grid.map(|effect| (effect, log(effect))).collect())
}
