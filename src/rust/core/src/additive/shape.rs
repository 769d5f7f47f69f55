//! The best step function of a given shape for a run of weighted means, by least squares.

/// Consecutive cells, up to but without `end`, with their weight and their weighted sum.
#[derive(Clone, Copy)]
pub struct Run {
    pub end: usize,
    pub weight: f64,
    pub sum: f64,
}

impl Run {
    pub fn mean(self) -> f64 {
        if self.weight > 0.0 {
            self.sum / self.weight
        } else {
            0.0
        }
    }

    /// The sum of squares that its mean explains.
    pub fn squares(self) -> f64 {
        self.sum * self.mean()
    }

    pub fn joined(self, next: Self) -> Self {
        Self {
            end: next.end,
            weight: self.weight + next.weight,
            sum: self.sum + next.sum,
        }
    }
}

/// The curve moves in the direction of `sign` before the cell `turn`, and against it from there on.
/// A sign of 0 leaves it free.
#[derive(Clone, Copy)]
pub struct Shape {
    pub sign: f64,
    pub turn: usize,
}

impl Shape {
    /// The better direction for a smooth curve. Given its mean posterior `variance`, it may turn
    /// once, if that explains more than chance could and a twentieth of the whole.
    pub fn of(curve: &[Run], variance: Option<f64>) -> Self {
        let explained = |shape: &Self| {
            shape
                .pooled(curve)
                .into_iter()
                .map(Run::squares)
                .sum::<f64>()
        };
        let best = |turns: std::ops::RangeInclusive<usize>| {
            let shapes = turns.flat_map(|turn| [1.0, -1.0].map(|sign| Self { sign, turn }));
            // Of shapes that differ only by rounding, the first is kept.
            let better =
                |a: (Self, f64), b: (Self, f64)| if b.1 > a.1 * (1.0 + 1e-9) { b } else { a };
            shapes
                .map(|shape| (shape, explained(&shape)))
                .reduce(better)
        };
        let (monotone, straight) = best(curve.len()..=curve.len()).expect("two directions");
        let turning = variance.and_then(|variance| {
            let (shape, turned) = best(1..=curve.len().saturating_sub(1))?;
            let chance = variance * curve.iter().map(|run| run.weight).sum::<f64>();
            (turned - straight > chance.max(0.05 * turned)).then_some(shape)
        });
        turning.unwrap_or(monotone)
    }

    /// Pools adjacent violators on each side of the turn. A cell of no weight joins a neighbour.
    pub fn pooled(self, cells: &[Run]) -> Vec<Run> {
        let mut runs: Vec<Run> = Vec::new();
        for (side, sign) in [
            (&cells[..self.turn], self.sign),
            (&cells[self.turn..], -self.sign),
        ] {
            let first = runs.len();
            for &(mut run) in side {
                while let Some(&last) = runs[first..].last() {
                    if sign * (last.mean() - run.mean()) <= 0.0 && last.weight * run.weight > 0.0 {
                        break;
                    }
                    run = last.joined(run);
                    runs.pop();
                }
                runs.push(run);
            }
        }
        runs
    }
}

/// What a bin must be and do.
#[derive(Clone, Copy)]
pub struct Limits {
    pub bins: usize,
    /// The sum of squares that a bin must explain.
    pub price: f64,
    pub weight: f64,
}

/// Joins `runs` into the best bins by dynamic programming. `sizes` are the cumulative weights that
/// `limits.weight` refers to, from 0, one for each cell.
pub fn best_bins(runs: &[Run], sizes: &[f64], limits: Limits) -> Vec<Run> {
    let mut running = vec![Run {
        end: 0,
        weight: 0.0,
        sum: 0.0,
    }];
    runs.iter()
        .for_each(|&run| running.push(running[running.len() - 1].joined(run)));
    let n = runs.len();
    let bin = |from: usize, to: usize| Run {
        end: running[to].end,
        weight: running[to].weight - running[from].weight,
        sum: running[to].sum - running[from].sum,
    };
    let gain = |from: usize, to: usize| {
        let large = sizes[running[to].end] - sizes[running[from].end] >= limits.weight;
        if large || (from, to) == (0, n) {
            bin(from, to).squares() - limits.price
        } else {
            f64::MIN
        }
    };
    // Each layer has one more bin. For each end it holds the best total, and its last bin's start.
    let mut layers: Vec<Vec<(f64, usize)>> = vec![(0..=n).map(|to| (gain(0, to), 0)).collect()];
    while layers.len() < limits.bins.min(n) {
        let last = &layers[layers.len() - 1];
        let best = |to: usize| {
            let totals = (1..to).map(|from| (last[from].0 + gain(from, to), from));
            totals.fold((f64::MIN, 0), |a, b| if b.0 > a.0 { b } else { a })
        };
        let layer: Vec<_> = (0..=n).map(best).collect();
        // Each further bin gains less, so the first that does not pay ends the search.
        if layer[n].0 <= last[n].0 {
            break;
        }
        layers.push(layer);
    }
    let (mut bins, mut to) = (Vec::new(), n);
    for layer in layers.iter().rev().filter(|_| n > 0) {
        bins.push(bin(layer[to].1, to));
        to = layer[to].1;
    }
    bins.reverse();
    bins
}

#[cfg(test)]
mod tests {
    use super::*;

    fn runs(means: &[f64]) -> Vec<Run> {
        let run = |(i, &sum): (usize, &f64)| Run {
            end: i + 1,
            weight: 1.0,
            sum,
        };
        means.iter().enumerate().map(run).collect()
    }

    #[test]
    fn violators_are_pooled_and_only_a_clear_turn_is_kept() {
        let curve = runs(&[-1.0, 1.0, 0.0, 2.0, -2.0]);
        let pooled = Shape { sign: 1.0, turn: 4 }.pooled(&curve);
        assert_eq!(
            Vec::from_iter(pooled.into_iter().map(Run::mean)),
            [-1.0, 0.5, 2.0, -2.0]
        );
        assert_eq!(Shape::of(&curve, Some(0.1)).sign, 1.0);
        let vague = Shape::of(&curve, Some(10.0));
        assert_eq!((vague.sign, vague.turn), (-1.0, 5));
    }

    #[test]
    fn the_bins_are_the_best_of_all_partitions() {
        let cells = runs(&[-3.0, -2.6, -1.0, -0.2, 0.1, 0.3, 2.0, 4.5]);
        let sizes: Vec<f64> = (0..=8).map(f64::from).collect();
        let limits = Limits {
            bins: 4,
            price: 0.5,
            weight: 1.0,
        };
        let worth = |bins: &[Run]| {
            bins.iter()
                .map(|bin| bin.squares() - limits.price)
                .sum::<f64>()
        };
        let partition = |cuts: u32| -> Vec<Run> {
            let bins = cells.chunk_by(|a, _| cuts >> (a.end - 1) & 1 == 0);
            bins.filter_map(|bin| bin.iter().copied().reduce(Run::joined))
                .collect()
        };
        let allowed = (0..128_u32).filter(|cuts| cuts.count_ones() < 4);
        let best = allowed
            .map(|cuts| worth(&partition(cuts)))
            .fold(f64::MIN, f64::max);
        assert!((worth(&best_bins(&cells, &sizes, limits)) - best).abs() < 1e-12);
    }
}
