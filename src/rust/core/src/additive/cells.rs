//! A number's cells: runs of values that share a normal score, to the nearest 0.025.
//!
//! The score is that of a value's mid-rank, so it depends on neither units nor skew, and no wild
//! value can reach beyond the ranks 0.002 and 0.998.

use crate::numeric::normal::cdf;

const STEP: f64 = 0.025;
const STEPS_EACH_WAY: i32 = 115;

#[derive(Default)]
pub struct Cells {
    /// The least and the greatest value in each cell that has any, and its score.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub score: Vec<f64>,
    pub distinct: usize,
}

impl Cells {
    /// NaN, the `special` codes and rows of no weight are left out.
    pub fn new(x: &[f64], weights: &[f64], special: &[f64]) -> Self {
        let is_real =
            |&(x, weight): &(f64, f64)| !x.is_nan() && weight > 0.0 && !special.contains(&x);
        let rows = x.iter().copied().zip(weights.iter().copied());
        let mut rows: Vec<(f64, f64)> = rows.filter(is_real).collect();
        rows.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let total: f64 = rows.iter().map(|row| row.1).sum();
        let end_of = |step: i32| total * cdf((f64::from(step) + 0.5) * STEP);
        let (mut cells, mut below) = (Self::default(), 0.0);
        let (mut step, mut end) = (-STEPS_EACH_WAY, end_of(-STEPS_EACH_WAY));
        for tie in rows.chunk_by(|a, b| a.0 == b.0) {
            let weight: f64 = tie.iter().map(|row| row.1).sum();
            while below + weight / 2.0 > end && step < STEPS_EACH_WAY {
                step += 1;
                end = end_of(step);
            }
            cells.add(tie[0].0, f64::from(step) * STEP);
            below += weight;
        }
        cells
    }

    fn add(&mut self, value: f64, score: f64) {
        if self.score.last() == Some(&score) {
            self.upper.pop();
        } else {
            self.lower.push(value);
            self.score.push(score);
        }
        self.upper.push(value);
        self.distinct += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scores_are_those_of_mid_ranks() {
        let x = [7.0, f64::NAN, f64::INFINITY, 999.0, -2.0, 5.0];
        let cells = Cells::new(&x, &[2.0, 1.0, 1.0, 1.0, 1.0, 0.0], &[999.0]);
        assert_eq!(cells.lower, [-2.0, 7.0, f64::INFINITY]);
        // The normal quantile of 7/8 is 1.1503.
        assert_eq!(cells.score, [-46.0 * STEP, 0.0, 46.0 * STEP]);
    }
}
