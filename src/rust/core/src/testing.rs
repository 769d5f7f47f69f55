//! Simulated inputs and comparisons for the tests.

use faer::MatRef;
use rand::Rng;

use crate::data::applicants::{Applicants, Input};
use crate::data::design::Columns;
use crate::data::sample::Weighting;
use crate::numeric::linalg::{Matrix, Vector, unit};
use crate::numeric::link::{Link, logistic};
use crate::numeric::newton::Evaluation;
use crate::resample::engine::stream;

pub fn uniforms(n: usize, seed: u64) -> Vec<f64> {
    stream(seed, 0).random_iter().take(n).collect()
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
        .install(work)
}

#[track_caller]
pub fn assert_close(actual: MatRef<f64>, expected: MatRef<f64>, tolerance: f64) {
    let error = (actual - expected).norm_max() / expected.norm_max();
    assert!(
        actual.is_all_finite() && error < tolerance,
        "relative error {error}"
    );
}

/// Central differences of a function with vector values.
pub fn differences(at: &Vector, f: impl Fn(&Vector) -> Vector) -> Matrix {
    let columns: Vec<Vector> = (0..at.nrows())
        .map(|j| unit(at.nrows(), j) * 1e-5)
        .map(|h| (f(&(at + &h)) - f(&(at - &h))) / 2e-5)
        .collect();
    Matrix::from_fn(columns[0].nrows(), at.nrows(), |i, j| columns[j][i])
}

#[track_caller]
pub fn assert_derivatives(at: &Vector, f: impl Fn(&Vector, bool) -> Evaluation) {
    let exact = f(at, true);
    let gradient = differences(at, |at| Vector::full(1, f(at, false).value));
    assert_close(exact.gradient.as_mat(), gradient.transpose(), 1e-6);
    let hessian = differences(at, |at| f(at, false).gradient);
    assert_close(exact.into_jacobian().as_ref(), hessian.as_ref(), 1e-6);
}

pub struct Table {
    pub outcome: Vec<f64>,
    pub metric: Vec<Vec<f64>>,
    pub factors: Vec<(Vec<i32>, usize)>,
    pub offset: Vec<f64>,
}

impl Table {
    /// Uniform covariates, and an outcome that ignores them.
    pub fn new(n: usize, metric: usize, levels: &[usize], seed: u64) -> Self {
        let mut rng = stream(seed, 1);
        let mut draw =
            |f: &dyn Fn(f64) -> f64| (0..n).map(|_| f(rng.random())).collect::<Vec<f64>>();
        let codes = |codes: Vec<f64>| codes.into_iter().map(|code| code as i32).collect();
        Self {
            outcome: draw(&f64::round),
            metric: (0..metric).map(|_| draw(&|u| 4.0 * u - 2.0)).collect(),
            factors: (levels
                .iter()
                .map(|&l| (codes(draw(&|u| 1.0 + u * l as f64)), l)))
            .collect(),
            offset: Vec::new(),
        }
    }

    /// Applicants with columns `(1, x1, x2, x3, level 2, level 3)` and an offset,
    /// whose acceptance depends on `x1` and the outcome.
    pub fn applicants(n: usize, effect: f64, seed: u64) -> Self {
        let mut table = Self::new(n, 3, &[3], seed);
        let mut rng = stream(seed, 2);
        table.offset = (0..n).map(|_| 0.2 * rng.random::<f64>()).collect();
        for i in 0..n {
            let [x1, x2, x3] = [0, 1, 2].map(|j| table.metric[j][i]);
            let y = f64::from(rng.random_bool(logistic(table.offset[i] - x1 + x2 + 0.5 * x3).0));
            let accepted = rng.random_bool(logistic(0.8 - 0.5 * x1 + effect * y).0);
            table.outcome[i] = if accepted { y } else { f64::NAN };
        }
        table
    }

    pub fn columns(&self) -> Columns<'_> {
        Columns {
            counts: &[],
            outcome: &self.outcome,
            metric: self.metric.iter().map(Vec::as_slice).collect(),
            factors: self
                .factors
                .iter()
                .map(|(codes, l)| (codes.as_slice(), *l))
                .collect(),
            offset: &self.offset,
        }
    }

    pub fn data(&self, link: Link) -> Applicants {
        let weighting = Weighting::Frequency;
        Applicants::new(&Input {
            columns: self.columns(),
            weights: &[],
            weighting,
            link,
        })
    }

    /// The basis as a plain matrix.
    pub fn basis(&self) -> Matrix {
        let n = self.outcome.len();
        let mut columns = vec![vec![1.0; n], self.outcome.clone()];
        columns.extend(self.metric.iter().cloned());
        for (codes, levels) in &self.factors {
            let indicator = |level| codes.iter().map(|&code| f64::from(code == level)).collect();
            columns.extend((2..=*levels as i32).map(indicator));
        }
        Matrix::from_fn(n, columns.len(), |i, j| columns[j][i])
    }
}

/// The coding that picks these of the six columns of [`Table::applicants`].
pub fn coding(columns: &[usize]) -> Matrix {
    Matrix::from_fn(6, columns.len(), |i, j| f64::from(i == columns[j]))
}

pub const ALL: &[usize] = &[0, 1, 2, 3, 4, 5];
pub const WITHOUT_X2: &[usize] = &[0, 1, 3, 4, 5];
