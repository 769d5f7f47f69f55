//! The entry point of EM and the industry's methods.

use extendr_api::prelude::*;
use risklogit_core::Role;
use risklogit_core::augment::{
    Augmentation, AugmentedFit, AugmentedReport, Banding, Method, Round,
};
use risklogit_core::data::applicants::Applicants;
use risklogit_core::data::basis::Part;
use risklogit_core::estimator::Estimator;
use risklogit_core::numeric::linalg::Matrix;

use crate::input::{Fields, Source};
use crate::output::{ToR, record, records};
use crate::task::Task;
use crate::watch::watched;

records! {
    AugmentedReport {
        outcome, accepts, covariance, converged, iterations, imputed, inferred, reject_scale,
        reject_event_rate, overlap, empty_bands, pure_bands, trace,
    }
}

impl ToR for Vec<Round> {
    fn to_r(&self) -> Robj {
        let column = |field: fn(&Round) -> f64| self.iter().map(field).collect::<Vec<f64>>();
        record!(
            loglik = column(|round| round.loglik),
            change = column(|round| round.change),
            reject_event_rate = column(|round| round.reject_event_rate),
            accelerated = column(|round| round.accelerated.into()),
        )
    }
}

/// A method as R describes it, before it is converted to working coordinates.
struct Spec<'a> {
    name: &'a str,
    cutoff: Option<f64>,
    banding: Banding,
    uplift: &'a [f64],
    random: bool,
    start: Option<&'a [f64]>,
    selection: Option<Matrix>,
}

impl<'a> Spec<'a> {
    fn new(fields: &'a Fields) -> Self {
        Self {
            name: fields.text("method"),
            cutoff: fields.optional_number("cutoff"),
            banding: match fields.optional_number("bands") {
                Some(bands) => Banding::Quantiles(bands as usize),
                None => Banding::Limits(fields.reals("limits").to_vec()),
            },
            uplift: fields.reals("uplift"),
            random: fields.flag("random"),
            start: fields.optional_reals("start"),
            selection: fields.optional_matrix("selection"),
        }
    }

    fn method(self, data: &Applicants, outcome: &Part) -> risklogit_core::Result<Method> {
        let Self {
            cutoff,
            banding,
            uplift,
            random,
            ..
        } = self;
        let start = self.start.map(|start| outcome.working(start));
        Ok(match (self.name, self.selection) {
            ("expected", _) => Method::Expected { start },
            ("classify", _) => Method::Classify { start, cutoff },
            ("hard_cutoff", _) => Method::HardCutoff { cutoff },
            ("fuzzy", _) => Method::Fuzzy { uplift: uplift[0] },
            ("parcelling", _) => Method::Parcelling {
                banding,
                uplift: uplift.to_vec(),
                random,
            },
            ("reweighting", None) => Method::BandWeights { banding },
            ("reweighting", Some(coding)) => Method::ModelWeights {
                covariates: data.part(&coding, Role::Selection)?,
            },
            _ => Method::Accepts,
        })
    }
}

#[extendr]
fn augmentation(input: List, settings: List, task: List) -> Robj {
    let (source, task) = (Source::new(&input), Task::new(&Fields::new(&task)));
    let (fields, input) = (&source.fields, source.input());
    let (spec, coding) = (Spec::new(fields), fields.matrix("outcome"));
    let [reject_rate, seed] = ["reject_rate", "seed"].map(|name| fields.optional_number(name));
    watched(&settings, |control| {
        let data = Applicants::new(&input);
        let outcome = data.part(&coding, Role::Outcome)?;
        let model = Augmentation {
            method: spec.method(&data, &outcome)?,
            outcome,
            reject_rate,
            seed: seed.unwrap_or(0.0) as u64,
        };
        let sample = data.sample();
        task.run(AugmentedFit::fit(model, sample, control)?, sample, control)
    })
}

extendr_module! {
    mod augment;
    fn augmentation;
}
