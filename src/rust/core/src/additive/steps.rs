//! A card: one step function for each characteristic, backfitted to the applicants' probabilities.
//!
//! Those hold no noise, so the steps cannot overfit them. Each sweep is a step of iteratively
//! reweighted least squares, in which one characteristic after another gets its best bins.

use super::shape::{Limits, Run, Shape, best_bins};
use crate::numeric::link::logistic;
use crate::{Control, Result};

const MOST_SWEEPS: usize = 25;
/// The sweeps end once they move the log odds by less than this, in the mean square.
const SETTLED: f64 = 2e-5;
/// A category's levels are first joined into about so many runs.
const MOST_RUNS: f64 = 250.0;

#[derive(Clone, Copy)]
pub enum Form {
    Shaped(Shape),
    /// Levels are binned in the order of their values.
    Unordered,
    /// Each cell is a bin, and the characteristic stays whatever it gains.
    Given,
}

/// Its cells are the regular ones, then the codes, and last one that stays neutral.
pub struct Candidate<'a> {
    pub cells: &'a [i32],
    pub regular: usize,
    pub form: Form,
    /// The smooth curve, from which the steps start.
    pub curve: &'a [f64],
}

pub struct Target<'a> {
    pub risks: &'a [f64],
    /// These add up to 1.
    pub weights: &'a [f64],
    /// What each row has beside the curves, the intercept included.
    pub offset: &'a [f64],
}

pub struct Steps {
    /// What the intercept gained.
    pub shift: f64,
    pub values: Vec<Vec<f64>>,
    /// The bin of each regular cell, from 1. It is empty for a characteristic that left the card.
    pub bins: Vec<Vec<f64>>,
    /// The mean log loss of the steps.
    pub loss: f64,
}

/// The working weight and residual of each row.
type Working = Vec<[f64; 2]>;

fn cell_sums<const N: usize>(
    candidate: &Candidate,
    row: impl Fn(usize) -> [f64; N],
) -> Vec<[f64; N]> {
    let mut sums = vec![[0.0; N]; candidate.curve.len()];
    for (i, &cell) in candidate.cells.iter().enumerate() {
        let (sum, row) = (&mut sums[cell as usize - 1], row(i));
        *sum = std::array::from_fn(|k| sum[k] + row[k]);
    }
    sums
}

struct Stepper<'a> {
    candidate: &'a Candidate<'a>,
    sizes: Vec<f64>,
    shape: Shape,
    values: Vec<f64>,
    bins: Vec<f64>,
}

impl<'a> Stepper<'a> {
    fn new(candidate: &'a Candidate<'a>, weights: &[f64]) -> Self {
        let sizes = cell_sums(candidate, |i| [weights[i]]).concat();
        let shape = match candidate.form {
            Form::Shaped(shape) => shape,
            Form::Unordered | Form::Given => Shape {
                sign: 0.0,
                turn: candidate.regular,
            },
        };
        Self {
            candidate,
            sizes,
            shape,
            values: candidate.curve.to_vec(),
            bins: Vec::new(),
        }
    }

    /// The regular cells in the order in which they are binned, and their bins.
    fn binned(&self, cells: &[Run], limits: Limits) -> (Vec<usize>, Vec<Run>) {
        let mut order: Vec<usize> = (0..self.candidate.regular).collect();
        if matches!(self.candidate.form, Form::Unordered) {
            order.sort_by(|&a, &b| cells[a].mean().total_cmp(&cells[b].mean()));
        }
        let runs: Vec<Run> = (order.iter().zip(1..))
            .map(|(&cell, end)| Run { end, ..cells[cell] })
            .collect();
        if matches!(self.candidate.form, Form::Given) {
            return (order, runs);
        }
        let mut sizes = vec![0.0];
        order
            .iter()
            .for_each(|&cell| sizes.push(sizes[sizes.len() - 1] + self.sizes[cell]));
        let (total, mut runs) = (sizes[order.len()], self.shape.pooled(&runs));
        if runs.len() as f64 > MOST_RUNS {
            let part = |run: &Run| (MOST_RUNS * sizes[run.end] / total + 0.123).floor();
            let parts = runs.chunk_by(|a, b| part(a) == part(b));
            runs = parts
                .filter_map(|part| part.iter().copied().reduce(Run::joined))
                .collect();
        }
        // The least share is that of the regular values, less a margin for rounding.
        let weight = limits.weight * total * (1.0 - 1e-9);
        (order, best_bins(&runs, &sizes, Limits { weight, ..limits }))
    }

    /// Takes the best steps given the others, and gives how far they moved in each cell.
    fn update(&mut self, working: &Working, limits: Limits) -> Vec<f64> {
        let sums = cell_sums(self.candidate, |i| working[i]);
        let last = sums.len() - 1;
        let run = |cell: usize| {
            let [weight, residual] = sums[cell];
            Run {
                end: cell + 1,
                weight,
                sum: residual + weight * self.values[cell],
            }
        };
        let cells: Vec<Run> = (0..last).map(run).collect();
        let (order, bins) = self.binned(&cells, limits);
        let mut values: Vec<f64> = cells.iter().map(|run| run.mean()).chain([0.0]).collect();
        self.bins = vec![0.0; order.len()];
        for (position, &cell) in order.iter().enumerate() {
            let bin = bins.partition_point(|bin| bin.end <= position);
            (values[cell], self.bins[cell]) = (bins[bin].mean(), bin as f64 + 1.0);
        }
        let parts = || bins.iter().chain(&cells[order.len()..]).copied();
        let whole = parts().reduce(Run::joined).map_or(0.0, Run::squares);
        let gain = parts().map(Run::squares).sum::<f64>() - whole;
        if gain <= limits.price.max(1e-14) && !matches!(self.candidate.form, Form::Given) {
            (values, self.bins) = (vec![0.0; last + 1], Vec::new());
        }
        self.centre(&mut values);
        let moves = values
            .iter()
            .zip(&self.values)
            .map(|(new, old)| new - old)
            .collect();
        self.values = values;
        moves
    }

    /// Cells without applicants become neutral, as the last one is.
    fn centre(&self, values: &mut [f64]) {
        let sizes = &self.sizes[..self.sizes.len() - 1];
        let sum: f64 = sizes.iter().zip(&*values).map(|(size, x)| size * x).sum();
        let mean = sum / sizes.iter().sum::<f64>();
        for (x, &size) in values.iter_mut().zip(sizes) {
            *x = if size > 0.0 { *x - mean } else { 0.0 };
        }
    }
}

impl Target<'_> {
    /// Moves the intercept until the mean probability is the target's. It gives that shift and the
    /// working rows, whose residuals are multiplied by their weights.
    fn calibrate(&self, log_odds: &mut [f64]) -> (f64, Working) {
        let mut shift = 0.0;
        for _ in 0..50 {
            let row = |((eta, risk), weight): ((&f64, &f64), &f64)| {
                let (p, q) = logistic(*eta);
                [weight * p * q, weight * (risk - p)]
            };
            let working: Working = log_odds
                .iter()
                .zip(self.risks)
                .zip(self.weights)
                .map(row)
                .collect();
            let total = |k: usize| working.iter().map(|row| row[k]).sum::<f64>();
            let step = (total(1) / total(0)).clamp(-1.0, 1.0);
            if step.abs() < 1e-8 {
                return (shift, working);
            }
            log_odds.iter_mut().for_each(|eta| *eta += step);
            shift += step;
        }
        (shift, vec![[0.0; 2]; log_odds.len()])
    }

    fn loss(&self, log_odds: &[f64]) -> f64 {
        let row = |((eta, risk), weight): ((&f64, &f64), &f64)| {
            weight * (eta.max(0.0) + (-eta.abs()).exp().ln_1p() - risk * eta)
        };
        log_odds
            .iter()
            .zip(self.risks)
            .zip(self.weights)
            .map(row)
            .sum()
    }
}

/// `limits.price` is in mean log loss, and `limits.weight` a share.
pub fn backfit(
    candidates: &[Candidate],
    target: &Target,
    limits: Limits,
    control: &Control,
) -> Result<Steps> {
    // A gain in log loss is half the gain in the weighted sum of squares.
    let limits = Limits {
        price: 2.0 * limits.price,
        ..limits
    };
    let mut steppers: Vec<_> = candidates
        .iter()
        .map(|it| Stepper::new(it, target.weights))
        .collect();
    let mut log_odds = target.offset.to_vec();
    for candidate in candidates {
        let rows = log_odds.iter_mut().zip(candidate.cells);
        rows.for_each(|(eta, &cell)| *eta += candidate.curve[cell as usize - 1]);
    }
    let (mut shift, mut working) = target.calibrate(&mut log_odds);
    for _ in 0..MOST_SWEEPS {
        let before = log_odds.clone();
        for stepper in &mut steppers {
            control.check()?;
            let moves = stepper.update(&working, limits);
            for ((eta, row), &cell) in log_odds
                .iter_mut()
                .zip(&mut working)
                .zip(stepper.candidate.cells)
            {
                *eta += moves[cell as usize - 1];
                row[1] -= row[0] * moves[cell as usize - 1];
            }
        }
        let calibrated = target.calibrate(&mut log_odds);
        (shift, working) = (shift + calibrated.0, calibrated.1);
        control.tick();
        let moves = before.iter().zip(&log_odds).zip(target.weights);
        if moves
            .map(|((old, new), weight)| weight * (new - old).powi(2))
            .sum::<f64>()
            < SETTLED
        {
            break;
        }
    }
    let (values, bins) = steppers.into_iter().map(|it| (it.values, it.bins)).unzip();
    Ok(Steps {
        shift,
        values,
        bins,
        loss: target.loss(&log_odds),
    })
}
