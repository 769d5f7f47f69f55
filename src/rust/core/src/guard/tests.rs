use super::*;
use crate::numeric::linalg::vector;
use crate::numeric::link::Link;
use crate::testing::*;

/// A fit in which every fifth known outcome is taken for a followed-up reject's.
fn fit(data: &Applicants, prior: Normal, control: &Control) -> GuardedFit {
    let rows = 0..data.sample().accepts.design.len();
    let settings = Settings {
        prior,
        followed: &rows.map(|row| f64::from(row % 5 == 0)).collect::<Vec<_>>(),
        instrument: vec![2],
        reject_rate: Some(0.6),
    };
    let model = GuardedModel::new(data, &coding(ALL), &coding(ALL), settings);
    GuardedFit::fit(model, data.sample(), control).unwrap()
}

#[test]
fn influences_are_the_slopes_of_refits() {
    let (data, control) = (
        Table::applicants(300, -1.0, 1).data(Link::Logit),
        Control::new(1e-14, 100),
    );
    let (fit, sample) = (
        fit(
            &data,
            Normal {
                mean: -0.7,
                sd: 0.0,
            },
            &control,
        ),
        data.sample(),
    );
    let slopes = differences(&vector(&[1.0; 300]), |weights| {
        let (weights, rng) = (
            weights.iter().copied().collect::<Vec<_>>(),
            &mut crate::resample::engine::stream(0, 0),
        );
        let refit = fit.refit(sample, &weights, rng, &control).unwrap();
        (fit.to_user() * refit.parameters).subrows(0, 6).to_owned()
    });
    assert_close(
        fit.influence(sample).unwrap().as_ref(),
        slopes.transpose(),
        1e-6,
    );
}

#[test]
fn threads_do_not_change_a_bit() {
    let table = Table::applicants(40_000, -1.0, 5);
    let report = || {
        let (data, control) = (table.data(Link::Logit), Control::default());
        let fit = fit(&data, Normal { mean: 0.0, sd: 1.0 }, &control);
        let report = fit.report(data.sample(), &control).unwrap();
        (report.outcome.values, report.covariance, report.knots)
    };
    assert_eq!(on_threads(1, report), on_threads(2, report));
}
