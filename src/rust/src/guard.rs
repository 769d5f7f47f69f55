//! The entry point of the guarded logit.

use extendr_api::prelude::*;
use risklogit_core::data::applicants::Applicants;
use risklogit_core::estimator::Estimator;
use risklogit_core::guard::{GuardedFit, GuardedModel, GuardedReport, Normal, Settings};
use risklogit_core::numeric::masses::Masses;

use crate::input::{Fields, Source, reals};
use crate::output::{Items, ToR, record, records};
use crate::task::Task;
use crate::watch::watched;

records! {
    GuardedReport {
        outcome, accepts, covariance, between, converged, iterations, effect, posterior,
        uninstrumented, rule, sound, leak, separated, vague, slope_test, alpha, alpha_slope,
        alpha_covariance, knots, imputed,
    }
}

impl ToR for Masses {
    fn to_r(&self) -> Robj {
        let (effect, mass): (Vec<f64>, Vec<f64>) = self.0.iter().copied().unzip();
        record!(effect = effect, mass = mass)
    }
}

#[extendr]
fn guarded_logit(input: List, settings: List, task: List) -> Robj {
    let (source, task) = (Source::new(&input), Task::new(&Fields::new(&task)));
    let (fields, input) = (&source.fields, source.input());
    let [outcome, acceptance] = ["outcome", "acceptance"].map(|name| fields.matrix(name));
    let (prior, columns) = (fields.reals("prior"), fields.reals("instrument"));
    let own = Settings {
        prior: Normal {
            mean: prior[0],
            sd: prior[1],
        },
        followed: fields.reals("followed"),
        instrument: columns.iter().map(|&j| j as usize - 1).collect(),
        reject_rate: fields.optional_number("reject_rate"),
    };
    let labels = fields.items("labels");
    let labels: Vec<&[f64]> = labels.iter().map(reals).collect();
    watched(&settings, |control| {
        let data = Applicants::new(&input);
        let (model, sample) = (
            GuardedModel::new(&data, &outcome, &acceptance, own),
            data.sample(),
        );
        let fit = GuardedFit::fit(model, sample, control)?;
        if labels.is_empty() {
            return task.run(fit, sample, control);
        }
        let each = labels
            .iter()
            .map(|labels| fit.relabelled(sample, labels, control));
        Ok(Box::new(Items(
            each.collect::<risklogit_core::Result<_>>()?,
        )))
    })
}

extendr_module! {
    mod guard;
    fn guarded_logit;
}
