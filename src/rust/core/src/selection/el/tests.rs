use super::saddle::Mass;
use super::*;
use crate::data::sample::Observations;
use crate::estimator::Estimator;
use crate::inference::equations::{Index, Meat, evaluate};
use crate::numeric::linalg::{concat, inverse, vector};
use crate::numeric::link::Link;
use crate::testing::*;

fn model(data: &Applicants, covariates: &[usize], effect: Option<f64>) -> ElModel {
    let selection = Selection::new(data, &coding(ALL), &coding(covariates)).unwrap();
    ElModel::new(data, selection.with_effect(effect), &coding(ALL), None).unwrap()
}

/// Exactly and over-identified, with the effect free and fixed.
const CASES: [(&[usize], Option<f64>); 4] = [
    (WITHOUT_X2, None),
    (&[0, 1], None),
    (ALL, Some(-1.0)),
    (&[0, 1], Some(-1.0)),
];

#[test]
fn derivatives_match_finite_differences() {
    let data = Table::applicants(700, -1.0, 1).data(Link::Probit);
    let (model, sample, control) = (
        model(&data, WITHOUT_X2, None),
        data.sample(),
        Control::default(),
    );
    let problem = Problem::new(&model, sample, &control);
    let (theta, acceptance) = (vector(&uniforms(6, 2)), model.selection.acceptance());
    assert_derivatives(&theta, |at, hessian| {
        problem.shortfall(acceptance, at, hessian)
    });
    let square = acceptance.against(model.auxiliaries.as_ref());
    let jacobian = differences(&theta, |at| problem.shortfall(square, at, false).gradient);
    assert_close(
        problem
            .shortfall(square, &theta, true)
            .into_jacobian()
            .as_ref(),
        jacobian.as_ref(),
        1e-6,
    );
    let indices = [
        acceptance,
        Index::new(&model.auxiliaries),
        Index::new(&model.selection.constant),
    ];
    let at = concat(&[&(&theta * 0.2), &(&theta * 0.01), &vector(&[1.1])]);
    assert_derivatives(&at, |at, hessian| {
        evaluate(&Mass, sample.accepts, &indices, at, hessian)
    });
    let map = &model.selection.outcome.map;
    assert_derivatives(&theta, |at, hessian| {
        binary::objective(&[sample.accepts], map, at, hessian)
    });
}

#[test]
fn the_saddle_point_solves_the_square_system() {
    let data = Table::applicants(3000, -1.0, 3).data(Link::Logit);
    let (model, sample, control) = (
        model(&data, WITHOUT_X2, None),
        data.sample(),
        Control::default(),
    );
    let problem = Problem::new(&model, sample, &control);
    let (exact, saddle) = (
        problem.calibrate(None).unwrap(),
        problem.saddle(None).unwrap(),
    );
    assert_close(
        saddle.solution.at.as_mat(),
        exact.solution.at.as_mat(),
        1e-7,
    );
}

#[test]
fn the_scan_finds_the_root_that_newton_does() {
    for effect in [-2.0, 1.0] {
        let (data, control) = (
            Table::applicants(3000, effect, 3).data(Link::Logit),
            Control::default(),
        );
        let model = model(&data, WITHOUT_X2, None);
        let problem = Problem::new(&model, data.sample(), &control);
        let ((scanned, ending), direct) =
            (problem.scan().unwrap(), problem.calibrate(None).unwrap());
        assert_eq!(ending, Ending::Finite);
        assert_close(scanned.at.as_mat(), direct.solution.at.as_mat(), 1e-8);
    }
}

/// The user's `(β, θ)` under other weights.
fn estimate(fit: &ElFit, sample: Sample, weights: &[f64]) -> Vector {
    let refit = fit
        .follow(sample.weighted(weights).unwrap(), &Control::new(1e-13, 100))
        .unwrap();
    fit.model.selection.to_user(false) * concat(&[&refit.outcome.at, &refit.theta()])
}

#[test]
fn the_sandwich_is_the_spread_of_numerical_influences() {
    for ((covariates, effect), link) in
        CASES
            .into_iter()
            .zip([Link::Logit, Link::Probit, Link::Cloglog, Link::Logit])
    {
        let data = Table::applicants(400, -1.0, 4).data(link);
        let sample = data.sample();
        let fit = ElFit::fit(
            model(&data, covariates, effect),
            sample,
            &Control::default(),
        )
        .unwrap();
        let influences = differences(&vector(&sample.weights()), |weights| {
            estimate(&fit, sample, &weights.iter().copied().collect::<Vec<_>>())
        });
        let sandwich = fit
            .linearised(sample, false)
            .covariance(&contrast(&fit, sample), Meat::Plain);
        assert_close(
            sandwich.as_ref(),
            (&influences * influences.transpose()).as_ref(),
            1e-5,
        );
    }
}

#[test]
fn the_corrected_sandwich_is_the_one_step_jackknife() {
    let data = Table::applicants(400, -1.0, 4).data(Link::Logit);
    let sample = data.sample();
    for (covariates, effect) in CASES {
        let fit = ElFit::fit(
            model(&data, covariates, effect),
            sample,
            &Control::default(),
        )
        .unwrap();
        let stack = fit.linearised(sample, false);
        let jacobian = inverse(stack.bread());
        let mut steps = Vec::new();
        for row in 0..400 {
            // The row's ψ, from its effect on the estimate, then one step without it.
            let mut weights = sample.weights();
            let slope = differences(&vector(&[1.0]), |weight| {
                let mut weights = weights.clone();
                weights[row] = weight[0];
                let refit = fit
                    .follow(
                        sample.weighted(&weights).unwrap(),
                        &Control::new(1e-13, 100),
                    )
                    .unwrap();
                let multipliers = refit
                    .acceptance
                    .multipliers
                    .clone()
                    .unwrap_or(Vector::zeros(0));
                concat(&[&refit.theta(), &multipliers, &refit.outcome.at])
            });
            weights[row] = 0.0;
            steps.push(
                fit.linearised(sample.weighted(&weights).unwrap(), false)
                    .bread()
                    * (&jacobian * slope.col(0)),
            );
        }
        let mean = steps
            .iter()
            .fold(Vector::zeros(steps[0].nrows()), |sum, step| sum + step)
            / 400.0;
        let centred = Matrix::from_fn(mean.nrows(), 400, |i, j| steps[j][i] - mean[i]);
        let (root, contrast) = (contrast(&fit, sample) * centred, contrast(&fit, sample));
        assert_close(
            stack.covariance(&contrast, Meat::Corrected).as_ref(),
            (&root * root.transpose()).as_ref(),
            1e-5,
        );
    }
}

#[test]
fn threads_do_not_change_a_bit() {
    let table = Table::applicants(80_000, -1.0, 5);
    let report = || {
        let (data, control) = (table.data(Link::Logit), Control::default());
        let fit = ElFit::fit(model(&data, WITHOUT_X2, None), data.sample(), &control).unwrap();
        let report = fit.report(data.sample(), &control).unwrap();
        (report.common.outcome.values, report.corrected)
    };
    assert_eq!(on_threads(1, report), on_threads(2, report));
}

#[test]
fn more_parameters_than_moments_are_refused() {
    let data = Table::applicants(300, 0.0, 6).data(Link::Logit);
    let selection = Selection::new(&data, &coding(ALL), &coding(ALL)).unwrap();
    let refusal = ElModel::new(&data, selection, &coding(ALL), None).err();
    assert_eq!(
        refusal,
        Some(Error::UnderIdentified {
            parameters: 7,
            moments: 6
        })
    );
}

fn contrast(fit: &ElFit, sample: Sample) -> Matrix {
    fit.own_equations(sample).1
}
