//! The entry point of the two selection models.

use extendr_api::prelude::*;
use risklogit_core::applicants::Applicants;
use risklogit_core::corrected::{Corrected, Profiled, effect_null, hausman_null};
use risklogit_core::el::{ElModel, ElReport};
use risklogit_core::estimate::ChiSquared;
use risklogit_core::joint::{JointFit, JointModel, JointReport};
use risklogit_core::linalg::{Matrix, Vector, sandwich};
use risklogit_core::resample::{Run, Stream, replicate};
use risklogit_core::reweight::Scheme;
use risklogit_core::sample::Sample;
use risklogit_core::selection::Selection;
use risklogit_core::{Control, Result};

use crate::input::{Fields, Source};
use crate::output::{Answer, ToR, record, records};
use crate::replicates::{Replicates, resample};
use crate::watch::watched;

struct Hausman {
    covariance: Matrix,
    test: ChiSquared,
}

records! {
    ElReport { common, corrected, df, mcfadden, overidentification }
    JointReport { common, loglik, design_effect, other_effects, other_logliks, instrumented }
    Hausman { covariance, test }
}

enum Task {
    Fit,
    Influence,
    /// With the working covariance of the difference, if it was resampled.
    Hausman(Option<Matrix>),
    HausmanNull(Run),
    Resample(Scheme, Run),
    Profile(Vec<f64>),
    EffectNull(f64, Run),
}

impl Task {
    fn new(task: &Fields) -> Self {
        if let Some((scheme, run)) = task.resampling() {
            return Self::Resample(scheme, run);
        }
        match task.text("name") {
            "fit" => Self::Fit,
            "influence" => Self::Influence,
            "hausman" => Self::Hausman(task.optional_matrix("covariance")),
            "hausman_null" => Self::HausmanNull(task.run()),
            "profile" => Self::Profile(task.reals("effects").to_vec()),
            _ => Self::EffectNull(task.number("effect"), task.run()),
        }
    }

    /// `fit` fits `model`, and `report` describes the result.
    fn run<F: Corrected, R: ToR + Send + 'static>(
        self,
        model: &impl Profiled,
        fit: impl Fn() -> Result<F>,
        report: impl FnOnce(F) -> Result<R>,
        sample: Sample,
        control: &Control,
    ) -> Answer {
        Ok(match self {
            Self::Fit => Box::new(report(fit()?)?),
            Self::Influence => Box::new(fit()?.influence(sample)),
            Self::Hausman(covariance) => Box::new(hausman(&fit()?, sample, covariance)),
            Self::HausmanNull(run) => Box::new(simulate(
                hausman_null(&fit()?, sample, control)?,
                run,
                control,
            )?),
            Self::Resample(scheme, run) => {
                Box::new(resample(&fit()?, sample, scheme, run, control)?)
            }
            Self::EffectNull(effect, run) => Box::new(simulate(
                effect_null(model, sample, effect, control)?,
                run,
                control,
            )?),
            Self::Profile(effects) => {
                let work =
                    |i: usize, _: &mut _| Ok(model.profile(sample, effects[i], control)?.flatten());
                Box::new(Replicates::from(replicate(
                    0..effects.len(),
                    0,
                    control,
                    work,
                )?))
            }
        })
    }
}

fn hausman(fit: &impl Corrected, sample: Sample, resampled: Option<Matrix>) -> Hausman {
    let mut contrast = fit.contrast(sample);
    contrast.covariance = resampled.unwrap_or(contrast.covariance);
    let to_user = fit.selection().outcome.to_user.as_ref();
    Hausman {
        covariance: sandwich(to_user, &contrast.covariance),
        test: contrast.test(),
    }
}

fn simulate(
    statistic: impl Fn(&mut Stream) -> Result<f64> + Sync,
    (indices, seed): Run,
    control: &Control,
) -> Result<Replicates> {
    Ok(replicate(indices, seed, control, |_, rng| {
        Ok(Vector::full(1, statistic(rng)?))
    })?
    .into())
}

#[extendr]
fn selection_model(input: List, settings: List, task: List) -> Robj {
    let (source, task) = (Source::new(&input), Task::new(&Fields::new(&task)));
    let (fields, input) = (&source.fields, source.input());
    let [outcome, covariates, auxiliary] =
        ["outcome", "selection", "auxiliary"].map(|name| fields.matrix(name));
    let [effect, size, rows] =
        ["outcome_effect", "size", "blank_rows"].map(|name| fields.optional_number(name));
    let (means, joint) = (fields.optional_reals("means"), fields.flag("joint"));
    watched(&settings, |control| {
        let mut data = Applicants::new(&input);
        let selection = Selection::new(&data, &outcome, &covariates)?.with_effect(effect);
        if joint {
            let (sample, instrumented) = (data.sample(), selection.is_instrumented(&data));
            let model = JointModel {
                selection,
                instrumented,
            };
            let fit = || JointFit::new(model.selection.clone(), sample, control);
            return task.run(
                &model,
                fit,
                |fit| fit.report(sample, instrumented, control),
                sample,
                control,
            );
        }
        let model = ElModel::new(&data, selection, &auxiliary, means)?;
        if let Some((size, rows)) = size.zip(rows) {
            data.keep_only_count(size, rows);
        }
        let sample = data.sample();
        task.run(
            &model,
            || model.clone().fit(sample, control),
            |fit| fit.report(sample, control),
            sample,
            control,
        )
    })
}

extendr_module! {
    mod selection;
    fn selection_model;
}
