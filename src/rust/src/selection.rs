//! The entry points of the selection models, and the tests that R can ask of them.

use extendr_api::prelude::*;
use risklogit_core::Control;
use risklogit_core::data::applicants::Applicants;
use risklogit_core::data::sample::Sample;
use risklogit_core::estimator::Estimator;
use risklogit_core::inference::hausman::Contrast;
use risklogit_core::inference::report::ChiSquared;
use risklogit_core::numeric::linalg::{Matrix, sandwich};
use risklogit_core::resample::engine::{Run, replicate};
use risklogit_core::selection::check::InstrumentCheck;
use risklogit_core::selection::el::{ElFit, ElModel, ElReport};
use risklogit_core::selection::fit::{Profiled, SelectionFit};
use risklogit_core::selection::joint::{JointFit, JointModel, JointReport};
use risklogit_core::selection::model::Selection;
use risklogit_core::selection::null::NullModel;

use crate::input::{Fields, Source};
use crate::output::{Answer, ToR, record, records};
use crate::task::{Replicates, Task};
use crate::watch::watched;

pub struct Hausman {
    covariance: Matrix,
    test: ChiSquared,
}

struct Checked {
    report: Box<dyn ToR + Send>,
    check: Option<InstrumentCheck>,
}

records! {
    ElReport { common, corrected, df, mcfadden, overidentification }
    JointReport { common, loglik, design_effect, other_effects, other_logliks, instrumented }
    Hausman { covariance, test }
    InstrumentCheck { leak, effect, sd }
    Checked { report, check }
}

pub enum SelectionTask {
    Common(Task),
    /// The report and a check of the instrument, whose columns are those of this coding from this
    /// position on.
    Checked(Matrix, usize),
    /// With the working covariance of the difference, if it was resampled.
    Hausman(Option<Matrix>),
    HausmanNull(Run),
    Profile(Vec<f64>),
    EffectNull(f64, Run),
}

impl SelectionTask {
    pub fn new(task: &Fields) -> Self {
        match task.text("name") {
            "checked" => Self::Checked(task.matrix("coding"), task.count("first")),
            "hausman" => Self::Hausman(task.optional_matrix("covariance")),
            "hausman_null" => Self::HausmanNull(task.run()),
            "profile" => Self::Profile(task.reals("effects").to_vec()),
            "effect_null" => Self::EffectNull(task.number("effect"), task.run()),
            _ => Self::Common(Task::new(task)),
        }
    }

    fn run<'a, F>(self, model: F::Model, data: &'a Applicants, control: &Control) -> Answer
    where
        F: Send
            + SelectionFit
            + Estimator<Sample<'a>, Model: Profiled + Send, Report: ToR + Send + 'static>,
    {
        let sample = data.sample();
        let fit = |model| F::fit(model, sample, control);
        let draws = match self {
            Self::Common(task) => return task.run(fit(model)?, sample, control),
            Self::Checked(coding, first) => {
                let outcome = model.selection().outcome.clone();
                let reported = || {
                    let fit = fit(model)?;
                    let (alpha, theta) = (fit.accepts().at.clone(), fit.theta());
                    let effect = fit.selection().effect_at(&theta);
                    Ok((Task::Report.run(fit, sample, control)?, alpha, effect))
                };
                let (report, check) =
                    InstrumentCheck::beside(reported, (data, &outcome), (&coding, first), control)?;
                return Ok(Box::new(Checked { report, check }));
            }
            Self::Hausman(given) => {
                let fit = fit(model)?;
                let to_user = &fit.selection().outcome.to_user;
                let resampled = given.map(|covariance| fit.contrast_under(sample, covariance));
                let contrast = resampled.unwrap_or_else(|| fit.contrast(sample));
                return Ok(Box::new(Hausman::new(contrast, to_user)));
            }
            Self::HausmanNull(run) => fit(model)?.simulate_hausman(sample, run, control)?,
            Self::EffectNull(effect, run) => {
                let null = NullModel::new(model.selection(), effect, sample, control)?;
                null.simulate(sample, run, control, |drawn| {
                    model.statistic(drawn, &null, control)
                })?
            }
            Self::Profile(effects) => replicate((0..effects.len(), 0), control, |i, _| {
                Ok(model.profile(sample, effects[i], control)?.flatten())
            })?,
        };
        let to_user = None;
        Ok(Box::new(Replicates { draws, to_user }))
    }
}

impl Hausman {
    pub fn new(contrast: Contrast, to_user: &Matrix) -> Self {
        Self {
            covariance: sandwich(to_user.as_ref(), &contrast.covariance),
            test: contrast.test(),
        }
    }
}

#[extendr]
fn el_logit(input: List, settings: List, task: List) -> Robj {
    let (source, task) = (Source::new(&input), SelectionTask::new(&Fields::new(&task)));
    let (fields, input) = (&source.fields, source.input());
    let [outcome, covariates, auxiliary] =
        ["outcome", "selection", "auxiliary"].map(|name| fields.matrix(name));
    let [effect, size, rows, rate] = ["outcome_effect", "size", "blank_rows", "reject_rate"]
        .map(|name| fields.optional_number(name));
    let means = fields.optional_reals("means");
    watched(&settings, |control| {
        let mut data = Applicants::new(&input).with_reject_rate(rate);
        let selection = Selection::new(&data, &outcome, &covariates)?.with_effect(effect);
        let model = ElModel::new(&data, selection, &auxiliary, means)?;
        if let Some((size, rows)) = size.zip(rows) {
            data.keep_only_count(size, rows);
        }
        task.run::<ElFit>(model, &data, control)
    })
}

#[extendr]
fn joint_logit(input: List, settings: List, task: List) -> Robj {
    let (source, task) = (Source::new(&input), SelectionTask::new(&Fields::new(&task)));
    let (fields, input) = (&source.fields, source.input());
    let [outcome, covariates] = ["outcome", "selection"].map(|name| fields.matrix(name));
    let [effect, rate] = ["outcome_effect", "reject_rate"].map(|name| fields.optional_number(name));
    watched(&settings, |control| {
        let data = Applicants::new(&input).with_reject_rate(rate);
        let selection = Selection::new(&data, &outcome, &covariates)?.with_effect(effect);
        task.run::<JointFit>(JointModel::new(&data, selection), &data, control)
    })
}

extendr_module! {
    mod selection;
    fn el_logit;
    fn joint_logit;
}
