use super::moments::Moments;
use super::tariff::{Margin, Tariff};
use crate::data::applicants::Input;
use crate::data::design::Columns;
use crate::data::sample::Weighting;
use crate::numeric::linalg::{Matrix, vector};
use crate::numeric::link::Link;
use crate::testing::{assert_derivatives, uniforms};

fn margin(p: f64) -> Margin {
    let q = 1.0 - p;
    Margin::binomial(p, q, p * q)
}

#[test]
fn moments_match_their_closed_forms() {
    for n in [1.0, 2.0, 30.0, 5000.0, 1e9] {
        for p in [1e-12, 0.02, 0.5, 0.999] {
            let plain = Moments::new(n, margin(p), |r| r);
            assert!(plain.mean().abs() < 1e-8, "{n} {p}");
            assert!((plain.variance - 1.0).abs() + (plain.slope - 1.0).abs() < 1e-8);
            let skewness = (1.0 - 2.0 * p) / margin(p).variance(n).sqrt();
            let third = Moments::new(n, margin(p), |r| r * r).slope;
            assert!((third - skewness).abs() < 1e-7 * (1.0 + skewness.abs()));
        }
    }
}

#[test]
fn poisson_moments_match_their_closed_forms() {
    for mean in [1e-9, 0.3, 1.0, 40.0, 9000.0, 1e8] {
        let margin = Margin::claims(f64::ln(mean / 2.5));
        let plain = Moments::new(2.5, margin, |r| r);
        assert!(
            plain.mean().abs() + (plain.variance - 1.0).abs() < 1e-8,
            "{mean}"
        );
        let third = Moments::new(2.5, margin, |r| r * r).slope;
        assert!((third * mean.sqrt() - 1.0).abs() < 1e-5, "{mean}");
    }
}

#[test]
fn the_likelihoods_derivatives_match_finite_differences() {
    let (x, u) = (uniforms(30, 1), uniforms(90, 2));
    for (categories, link) in [
        (2, None),
        (2, Some(Link::Logit)),
        (2, Some(Link::Cloglog)),
        (3, Some(Link::Logit)),
    ] {
        let input = Input {
            columns: Columns {
                outcome: &[0.0; 30],
                metric: vec![&x],
                ..Default::default()
            },
            weights: &[1.0; 30],
            weighting: Weighting::Frequency,
            link: link.unwrap_or(Link::Logit),
        };
        let counts = Matrix::from_fn(30, categories, |i, j| (5.0 * u[3 * i + j]).ceil());
        let tariff = Tariff::new(&input, &Matrix::identity(2, 2), counts, &[1.0; 30]);
        let tariff = if link.is_none() {
            tariff.for_claims()
        } else {
            tariff
        };
        assert_derivatives(&vector(&uniforms(2 * categories - 2, 3)), |at, hessian| {
            tariff.objective(&u[..30], at, hessian)
        });
    }
}
