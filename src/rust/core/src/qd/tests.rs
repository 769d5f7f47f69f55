use super::multinomial::Multinomial;
use super::*;
use crate::numeric::linalg::vector;
use crate::testing::{assert_derivatives, uniforms};

fn classes(transform: Transform) -> Classes {
    let u = uniforms(180, 1);
    let x = Matrix::from_fn(30, 3, |i, j| if j == 0 { 1.0 } else { u[i * 3 + j] });
    let counts = Matrix::from_fn(30, 3, |i, j| (25.0 * u[90 + i * 3 + j]).floor());
    Classes::new(x.as_ref(), counts, &[1.0; 30], &[], transform)
}

#[test]
fn derivatives_match_finite_differences() {
    let combination =
        Combination::new(&[Odd::Sign, Odd::Huber(1.345), Odd::Bisquare(4.685)]).unwrap();
    let at = vector(&uniforms(6, 2));
    for transform in [Transform::Symmetric, Transform::Baseline] {
        let classes = classes(transform);
        let regression = classes.regression();
        assert_derivatives(&at, |at, hessian| {
            combination.loss(&regression, at, hessian)
        });
        assert_derivatives(&at, |at, hessian| {
            classes.multinomial_objective(&uniforms(30, 3), at, hessian)
        });
    }
}

#[test]
fn symmetric_residuals_have_unit_variance_and_one_constraint() {
    let regression = classes(Transform::Symmetric).regression();
    assert!(
        regression
            .spreads
            .iter()
            .all(|spread| (spread - 1.0).abs() < 1e-12)
    );
    assert!((regression.total() - 60.0).abs() < 1e-10);
}
