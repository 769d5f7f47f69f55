//! Entry points of the empirical-likelihood logit.

use extendr_api::prelude::*;
use risklogit_core::Control;
use risklogit_core::applicants::Applicants;
use risklogit_core::el::{ElFit, ElModel, ElReport};
use risklogit_core::estimate::ChiSquared;
use risklogit_core::linalg::{Matrix, Vector, sandwich};
use risklogit_core::resample::replicate;
use risklogit_core::sample::Sample;

use crate::input::{Fields, SelectionSpec, Source};
use crate::output::{Replicates, ToR, record, records};
use crate::watch::watched;

struct Hausman {
    difference: Vector,
    covariance: Matrix,
    test: ChiSquared,
}

records! {
    ElReport { common, corrected, mcfadden, overidentification }
    Hausman { difference, covariance, test }
}

/// Runs `work` on the model and the sample that `input` describes.
fn with_model<T: ToR + Send>(
    input: &List,
    settings: &List,
    work: impl FnOnce(ElModel, Sample, &Control) -> risklogit_core::Result<T> + Send,
) -> Robj {
    let source = Source::new(input);
    let (fields, input) = (&source.fields, source.input());
    let (selection, auxiliary) = (SelectionSpec::new(fields), fields.matrix("auxiliary"));
    let (size, means) = (
        fields.optional_number("size"),
        fields.optional_reals("means"),
    );
    watched(settings, |control| {
        let mut data = Applicants::new(&input);
        let model = ElModel::new(&data, selection.model(&data)?, &auxiliary, means)?;
        if let Some(size) = size {
            data.keep_only_count(size);
        }
        work(model, data.sample(), control)
    })
}

fn with_fit<T: ToR + Send>(
    input: &List,
    settings: &List,
    work: impl FnOnce(ElFit, Sample, &Control) -> risklogit_core::Result<T> + Send,
) -> Robj {
    with_model(input, settings, |model, sample, control| {
        work(model.fit(sample, control)?, sample, control)
    })
}

#[extendr]
fn el_fit(input: List, settings: List) -> Robj {
    with_fit(&input, &settings, |fit, sample, control| {
        fit.report(sample, control)
    })
}

#[extendr]
fn el_hausman(input: List, settings: List) -> Robj {
    with_fit(&input, &settings, |fit, sample, _| {
        let (contrast, to_user) = (fit.contrast(sample), &fit.model.selection.outcome.to_user);
        Ok(Hausman {
            difference: to_user * &contrast.difference,
            covariance: sandwich(to_user.as_ref(), &contrast.covariance),
            test: contrast.test(),
        })
    })
}

#[extendr]
fn el_hausman_null(input: List, settings: List, run: List) -> Robj {
    let (indices, seed) = Fields::new(&run).run();
    with_fit(&input, &settings, |fit, sample, control| {
        let (redraw, statistic) = fit.hausman_null(sample, control)?;
        let work = |_, rng: &mut _| Ok(Vector::full(1, redraw.with(rng, &statistic)?));
        replicate(indices, seed, control, work).map(Replicates)
    })
}

extendr_module! {
    mod el;
    fn el_fit;
    fn el_hausman;
    fn el_hausman_null;
}
