//! Times one Newton pass (predictor, likelihood, gradient and Hessian) on one
//! thread, beside a large matrix product, which shows the machine's limit.

use std::hint::black_box;
use std::time::Instant;

use rand::Rng;
use risklogit_core::data::applicants::{Applicants, Input};
use risklogit_core::data::design::Columns;
use risklogit_core::data::sample::Weighting;
use risklogit_core::inference::binary::objective;
use risklogit_core::numeric::linalg::{Matrix, Vector};
use risklogit_core::numeric::link::Link;
use risklogit_core::resample::engine::stream;

const ROWS: usize = 400_000;

fn best_seconds<T>(work: impl Fn() -> T) -> f64 {
    let once = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..20).map(once).fold(f64::INFINITY, f64::min)
}

fn pass_seconds(metric: usize, levels: &[usize]) -> f64 {
    let mut rng = stream(1, 0);
    let numbers: Vec<f64> = (0..ROWS * metric).map(|_| rng.random()).collect();
    let outcome: Vec<f64> = (0..ROWS).map(|_| f64::from(rng.random_bool(0.2))).collect();
    let mut codes = |levels: &usize| {
        (0..ROWS)
            .map(|_| rng.random_range(1..=*levels as i32))
            .collect()
    };
    let codes: Vec<Vec<i32>> = levels.iter().map(&mut codes).collect();
    let columns = Columns {
        outcome: &outcome,
        metric: numbers.chunks(ROWS).collect(),
        factors: codes
            .iter()
            .map(Vec::as_slice)
            .zip(levels.iter().copied())
            .collect(),
        offset: &[],
        counts: &[],
    };
    let data = Applicants::new(&Input {
        columns,
        weights: &[],
        weighting: Weighting::Frequency,
        link: Link::Logit,
    });
    let (map, accepts) = (
        data.basis.part(&Matrix::identity(41, 41)).map,
        data.sample().accepts,
    );
    best_seconds(|| objective(&[accepts], &map, &Vector::full(41, 0.1), true))
}

fn main() -> Result<(), rayon::ThreadPoolBuildError> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build_global()?;
    let square = Matrix::from_fn(1000, 1000, |i, j| ((i + 2 * j) % 7) as f64);
    let limit = 2.0 / best_seconds(|| &square * &square);
    println!("shape,nanoseconds_per_row,dense_gflops,limit_gflops");
    let shapes: [(&str, usize, &[usize]); 2] = [
        ("40 numeric", 40, &[]),
        ("bank", 4, &[6, 4, 6, 2, 5, 6, 5, 2, 9]),
    ];
    for (shape, metric, levels) in shapes {
        let each = 1e9 * pass_seconds(metric, levels) / ROWS as f64;
        // A dense pass needs a triangle of the Hessian and two vector products.
        let flops = (41 * 42 + 4 * 41) as f64;
        println!("{shape},{each:.1},{:.1},{limit:.1}", flops / each);
    }
    Ok(())
}
