//! The entry points of the bivariate probit, and of the bivariate normal probability.

use extendr_api::prelude::*;
use risklogit_core::Control;
use risklogit_core::data::applicants::Applicants;
use risklogit_core::data::sample::Sample;
use risklogit_core::estimator::Estimator;
use risklogit_core::numeric::bivariate::Bivariate;
use risklogit_core::numeric::linalg::Matrix;
use risklogit_core::probit::{ProbitFit, ProbitModel, ProbitReport};

use crate::input::{Fields, Source};
use crate::output::{Answer, ToR, record, records};
use crate::selection::{Hausman, SelectionTask};
use crate::task::Replicates;
use crate::watch::watched;

records! {
    ProbitReport {
        outcome, covariates, rho, accepts, covariance, ending, iterations, event_rate, loglik,
        design_effect, excluded, other_modes, profile,
    }
}

/// The tasks are those of the other selection models, with `ρ` for the effect.
fn run(task: SelectionTask, model: ProbitModel, sample: Sample, control: &Control) -> Answer {
    let fit = || ProbitFit::fit(model.clone(), sample, control);
    let draws = match task {
        SelectionTask::Common(task) => return task.run(fit()?, sample, control),
        SelectionTask::Checked(..) => unreachable!("the probit has no instrument to check"),
        SelectionTask::Hausman(given) => {
            let mut contrast = fit()?.contrast(sample);
            contrast.covariance = given.unwrap_or(contrast.covariance);
            return Ok(Box::new(Hausman::new(contrast, model.outcome_to_user())));
        }
        SelectionTask::HausmanNull(run) => model.simulate_hausman(sample, run, control)?,
        SelectionTask::Profile(rhos) => model.profile(sample, &rhos, control)?,
        SelectionTask::EffectNull(rho, run) => model.simulate_ratio(rho, sample, run, control)?,
    };
    let to_user = None;
    Ok(Box::new(Replicates { draws, to_user }))
}

#[extendr]
fn heckman_probit(input: List, settings: List, task: List) -> Robj {
    let (source, task) = (Source::new(&input), SelectionTask::new(&Fields::new(&task)));
    let (fields, input) = (&source.fields, source.input());
    let [outcome, covariates] = ["outcome", "selection"].map(|name| fields.matrix(name));
    let [rho, rate] = ["rho", "reject_rate"].map(|name| fields.optional_number(name));
    watched(&settings, |control| {
        let data = Applicants::new(&input).with_reject_rate(rate);
        let model = ProbitModel::new(&data, &outcome, &covariates, rho)?;
        run(task, model, data.sample(), control)
    })
}

/// A row for each `h` and `k`: `log Φ₂(h, k; ρ)`, and its derivatives in `h`, `k` and `ρ`.
#[extendr]
fn bivariate_normal(input: List) -> Robj {
    let fields = Fields::new(&input);
    let (h, k, rho) = (fields.reals("h"), fields.reals("k"), fields.number("rho"));
    let normal = Bivariate::new(rho.atanh());
    let row = |(&h, &k)| {
        let at = normal.derivatives(h, k);
        let [a, b, c] = at.gradient;
        [at.value, a, b, c / (1.0 - rho * rho)]
    };
    let rows: Vec<[f64; 4]> = h.iter().zip(k).map(row).collect();
    Matrix::from_fn(rows.len(), 4, |i, j| rows[i][j]).to_r()
}

extendr_module! {
    mod probit;
    fn heckman_probit;
    fn bivariate_normal;
}
