use super::*;
use crate::numeric::linalg::vector;
use crate::numeric::link::Link;
use crate::testing::*;

#[test]
fn derivatives_match_finite_differences() {
    for link in [Link::Logit, Link::Probit, Link::Cloglog] {
        let data = Table::applicants(700, -1.0, 1).data(link);
        let free = Selection::new(&data, &coding(ALL), &coding(WITHOUT_X2)).unwrap();
        for selection in [free.with_effect(Some(-2.0)), free] {
            let at = vector(&uniforms(selection.parameters() + 6, 2)) * 0.5;
            assert_derivatives(&at, |at, hessian| {
                objective(&selection, data.sample(), at, hessian)
            });
        }
    }
}

/// Checks the fit to `n` applicants against the mode that `find` reaches.
fn assert_same_mode(n: usize, tolerance: f64, find: impl Fn(&Search, &JointFit) -> Vector) {
    let (data, control) = (
        Table::applicants(n, -1.0, 3).data(Link::Logit),
        Control::default(),
    );
    let selection = Selection::new(&data, &coding(ALL), &coding(WITHOUT_X2)).unwrap();
    let fit = JointFit::fit(
        JointModel::new(&data, selection.clone()),
        data.sample(),
        &control,
    )
    .unwrap();
    let search = Search::new(&selection, data.sample(), &control);
    assert_close(
        find(&search, &fit).as_mat(),
        fit.solution.at.as_mat(),
        tolerance,
    );
}

#[test]
fn lbfgs_reaches_the_mode_that_newton_finds() {
    assert_same_mode(3000, 1e-4, |search, _| {
        search.lbfgs(&Vector::zeros(12)).unwrap()
    });
}

#[test]
fn a_large_sample_reaches_the_mode_that_the_full_profile_finds() {
    assert_same_mode(90_000, 1e-8, |search, fit| {
        let starts = search.starts(&fit.ignorable.at()).unwrap();
        search.climb(starts[0].clone().into()).unwrap().0.at
    });
}
