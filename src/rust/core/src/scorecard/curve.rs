//! Running sums over the rows, in the order of a score. Tied rows enter together.

use rayon::prelude::*;

pub struct ScoreCurve {
    /// The distinct scores, in increasing order.
    pub scores: Vec<f64>,
    /// Each row's position among them.
    pub rank: Vec<usize>,
    /// For each column, its sum over the rows up to and including each score.
    pub sums: Vec<Vec<f64>>,
}

impl ScoreCurve {
    /// No score is NaN.
    pub fn new(score: &[f64], columns: &[&[f64]]) -> Self {
        let mut order: Vec<(f64, usize)> = score.iter().copied().zip(0..).collect();
        order.par_sort_by(|a, b| a.0.total_cmp(&b.0));
        let ties = || order.chunk_by(|a, b| a.0 == b.0);
        let mut rank = vec![0; score.len()];
        for (position, tie) in ties().enumerate() {
            tie.iter().for_each(|&(_, row)| rank[row] = position);
        }
        let running = |column: &&[f64]| {
            let mut sum = CompensatedSum::default();
            let through = |tie: &[(f64, usize)]| {
                tie.iter().for_each(|&(_, row)| sum.add(column[row]));
                sum.total + sum.error
            };
            ties().map(through).collect()
        };
        Self {
            scores: ties().map(|tie| tie[0].0).collect(),
            sums: columns.par_iter().map(running).collect(),
            rank,
        }
    }

    /// The sum of a `column` over the rows of the lowest `count` scores.
    pub fn sum_of_first(&self, count: usize, column: usize) -> f64 {
        count
            .checked_sub(1)
            .map_or(0.0, |last| self.sums[column][last])
    }
}

/// Knuth's two-sum keeps the rounding error, which would otherwise move a cutoff that falls
/// exactly on a share of the weights.
#[derive(Default)]
struct CompensatedSum {
    total: f64,
    error: f64,
}

impl CompensatedSum {
    fn add(&mut self, x: f64) {
        let total = self.total + x;
        let taken = total - self.total;
        self.error += (self.total - (total - taken)) + (x - taken);
        self.total = total;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_enter_together() {
        let curve = ScoreCurve::new(&[2.0, -0.0, 2.0, 0.0, 1.0], &[&[1.0, 2.0, 4.0, 8.0, 16.0]]);
        assert_eq!(curve.scores, [0.0, 1.0, 2.0]);
        assert_eq!(curve.rank, [2, 0, 2, 0, 1]);
        assert_eq!(curve.sums, [[10.0, 26.0, 31.0]]);
    }

    #[test]
    fn a_million_tenths_add_up() {
        let tenths = vec![0.1; 1_000_000];
        assert_eq!(ScoreCurve::new(&tenths, &[&tenths]).sums, [[1e5]]);
    }
}
