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
/// Steps are contrary if the log odds of their own applicants have a lower slope on them than this.
const CONTRARY: f64 = -0.1;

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
    /// Whether the user chose its direction or bins, so that its steps may be contrary.
    pub is_chosen: bool,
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
    /// The bin of each regular cell, from 1.
    pub bins: Vec<Vec<f64>>,
    /// For each characteristic: 0 if it stays, 1 if it gains too little, and 2 if it is contrary.
    pub fates: Vec<f64>,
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
    /// Each cell's events, less those that it would have at the mean risk.
    excess: Vec<f64>,
    fate: f64,
    shape: Shape,
    values: Vec<f64>,
    bins: Vec<f64>,
}

impl<'a> Stepper<'a> {
    fn new(candidate: &'a Candidate<'a>, target: &Target) -> Self {
        let Target { weights, risks, .. } = target;
        let mut sums = cell_sums(candidate, |i| [weights[i], weights[i] * risks[i]]);
        sums.pop();
        let total = |k: usize| sums.iter().map(|sum| sum[k]).sum::<f64>();
        let mean = total(1) / total(0);
        let (sizes, excess) = sums.iter().map(|[n, x]| (*n, x - n * mean)).unzip();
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
            excess,
            fate: 0.0,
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
        let whole = (cells.iter().copied().reduce(Run::joined)).unwrap_or(run(last));
        let mut sizes = self.sizes.clone();
        let mut gain = bins
            .iter()
            .map(|bin| bin.weight * (bin.mean() - whole.mean()).powi(2))
            .sum();
        for code in order.len()..last {
            // A rare code would take up the other steps' errors, and twin codes would cancel.
            let step = values[code] - whole.mean();
            let squares = cells[code].weight * step * step;
            if squares <= limits.price / 2.0 || self.is_contrary(step * self.excess[code], squares)
            {
                sizes[code] = 0.0;
            } else {
                gain += squares;
            }
        }
        centre(&mut values, &sizes);
        let with_risk = values.iter().zip(&self.excess).map(|(x, by)| x * by).sum();
        self.fate = match self.candidate.form {
            Form::Given => 0.0,
            _ if gain <= limits.price.max(1e-14) => 1.0,
            _ if self.is_contrary(with_risk, gain) => 2.0,
            _ => 0.0,
        };
        if self.fate > 0.0 {
            values.fill(0.0);
        }
        let moves = values
            .iter()
            .zip(&self.values)
            .map(|(new, old)| new - old)
            .collect();
        self.values = values;
        moves
    }

    fn is_contrary(&self, with_risk: f64, squares: f64) -> bool {
        !self.candidate.is_chosen && with_risk < CONTRARY * squares
    }
}

/// Cells of size 0 become neutral, as the last one is.
fn centre(values: &mut [f64], sizes: &[f64]) {
    let sum: f64 = sizes.iter().zip(&*values).map(|(size, x)| size * x).sum();
    let mean = sum / sizes.iter().sum::<f64>();
    for (x, &size) in values.iter_mut().zip(sizes) {
        *x = if size > 0.0 { *x - mean } else { 0.0 };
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
        .map(|it| Stepper::new(it, target))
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
    let fates = steppers.iter().map(|it| it.fate).collect();
    let (values, bins) = steppers.into_iter().map(|it| (it.values, it.bins)).unzip();
    Ok(Steps {
        shift,
        values,
        bins,
        fates,
        loss: target.loss(&log_odds),
    })
}
