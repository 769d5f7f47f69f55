//! Every pass over the rows of an additive model.
//!
//! A characteristic's curve is given by its values at some nodes, and each of its cells lies at a
//! node or between two neighbours. So a row touches two nodes of a characteristic, and `X'WX` is
//! one small table for each pair of characteristics. Each sum belongs to one task and runs in the
//! order of the rows, which makes it the same on any number of threads.

use rayon::prelude::*;

use crate::numeric::linalg::{Matrix, Vector};
use crate::numeric::simd::vectorised;
use crate::{Control, Result};

const BLOCK: usize = 4096;

/// The cell of each row, for each characteristic.
pub struct Rows(pub Vec<Vec<u16>>);

impl Rows {
    /// Takes some `rows` of the `columns`, whose cells are numbered from 1.
    pub fn gather(columns: &[&[i32]], rows: &[usize]) -> Self {
        let gather = |column: &&[i32]| rows.iter().map(|&i| (column[i] - 1) as u16).collect();
        Self(columns.par_iter().map(gather).collect())
    }

    pub fn count(&self) -> usize {
        self.0[0].len()
    }
}

/// A cell has the value of its `node`, and this `share` of the way to the next one's.
#[derive(Clone, Copy)]
pub struct Hat {
    pub node: usize,
    pub share: f64,
}

impl Hat {
    /// The nodes that count, with their weights.
    pub fn entries(self) -> impl Iterator<Item = (usize, f64)> {
        let both = [(self.node, 1.0 - self.share), (self.node + 1, self.share)];
        both.into_iter().filter(|entry| entry.1 > 0.0)
    }
}

/// The hat of each cell of each characteristic. A characteristic's nodes are consecutive, and its
/// first and last cell lie at its first and last node.
pub struct Hats(pub Vec<Vec<Hat>>);

impl Hats {
    pub fn nodes_of(&self, j: usize) -> std::ops::Range<usize> {
        self.0[j][0].node..self.0[j][self.0[j].len() - 1].node + 1
    }

    pub fn nodes(&self) -> usize {
        self.nodes_of(self.0.len() - 1).end
    }

    pub fn at_cells(&self, values: &Vector) -> Vec<Vec<f64>> {
        let value = |hat: &Hat| hat.entries().map(|(node, by)| by * values[node]).sum();
        (self.0.iter().map(|hats| hats.iter().map(value).collect())).collect()
    }

    /// `X v`, for the `values` of the nodes.
    pub fn predict(&self, rows: &Rows, values: &Vector) -> Vec<f64> {
        let (tables, mut sums) = (self.at_cells(values), vec![0.0; rows.count()]);
        (sums.par_chunks_mut(BLOCK).enumerate()).for_each(|(block, sums)| {
            for (table, cells) in tables.iter().zip(&rows.0) {
                for (sum, &cell) in sums.iter_mut().zip(&cells[block * BLOCK..]) {
                    *sum += table[usize::from(cell)];
                }
            }
        });
        sums
    }

    /// The sum of `values` in each cell.
    pub fn cell_sums(&self, rows: &Rows, values: &[f64]) -> Vec<Vec<f64>> {
        let sums = |(hats, cells): (&Vec<Hat>, &Vec<u16>)| {
            let mut sums = vec![0.0; hats.len()];
            (cells.iter().zip(values)).for_each(|(&cell, x)| sums[usize::from(cell)] += x);
            sums
        };
        self.0.par_iter().zip(&rows.0).map(sums).collect()
    }

    /// `X'v`.
    pub fn totals(&self, rows: &Rows, values: &[f64]) -> Vector {
        let (mut totals, sums) = (Vector::zeros(self.nodes()), self.cell_sums(rows, values));
        for (hat, sum) in self.0.iter().flatten().zip(sums.iter().flatten()) {
            hat.entries()
                .for_each(|(node, by)| totals[node] += by * sum);
        }
        totals
    }

    /// `X'v` within each of `count` bands, one a row. Bands are numbered from 1.
    pub fn band_totals(&self, rows: &Rows, values: &[f64], band: &[i32], count: usize) -> Matrix {
        let mut totals = Matrix::zeros(count, self.nodes());
        for (hats, cells) in self.0.iter().zip(&rows.0) {
            for ((&cell, x), &band) in cells.iter().zip(values).zip(band) {
                for (node, by) in hats[usize::from(cell)].entries() {
                    totals[(band as usize - 1, node)] += by * x;
                }
            }
        }
        totals
    }

    /// `X'WX`.
    pub fn gram(&self, rows: &Rows, weights: &[f64], control: &Control) -> Result<Matrix> {
        let mut gram = Matrix::zeros(self.nodes(), self.nodes());
        let sums = self.cell_sums(rows, weights);
        for (hat, sum) in self.0.iter().flatten().zip(sums.iter().flatten()) {
            for (a, by) in hat.entries() {
                hat.entries()
                    .for_each(|(b, and)| gram[(a, b)] += by * and * sum);
            }
        }
        for j in 1..self.0.len() {
            control.check()?;
            let table = |k: usize| self.pair_table(rows, weights, [j, k]);
            let tables: Vec<_> = (0..j).into_par_iter().map(table).collect();
            for (k, table) in tables.iter().enumerate() {
                let pairs = (self.nodes_of(j)).flat_map(|a| self.nodes_of(k).map(move |b| (a, b)));
                for ((a, b), corners) in pairs.zip(table) {
                    for (i, &sum) in corners.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
                        gram[(a + i / 2, b + i % 2)] += sum;
                        gram[(b + i % 2, a + i / 2)] += sum;
                    }
                }
            }
        }
        Ok(gram)
    }

    /// For each cell of two characteristics: its place in their table of pairs of nodes, and its
    /// factor at each of the four corners that start there.
    fn corners(&self, [j, k]: [usize; 2]) -> [Vec<(usize, [f64; 4])>; 2] {
        let (first, second) = (self.nodes_of(j), self.nodes_of(k));
        let across = |&Hat { node, share: s }: &Hat| {
            (
                (node - first.start) * second.len(),
                [1.0 - s, 1.0 - s, s, s],
            )
        };
        let down = |&Hat { node, share: s }: &Hat| (node - second.start, [1.0 - s, s, 1.0 - s, s]);
        [
            self.0[j].iter().map(across).collect(),
            self.0[k].iter().map(down).collect(),
        ]
    }

    fn pair_table(&self, rows: &Rows, weights: &[f64], [j, k]: [usize; 2]) -> Vec<[f64; 4]> {
        let [first, second] = self.corners([j, k]);
        let mut table = vec![[0.0; 4]; self.nodes_of(j).len() * self.nodes_of(k).len()];
        vectorised(
            #[inline(always)]
            || {
                for ((&a, &b), weight) in rows.0[j].iter().zip(&rows.0[k]).zip(weights) {
                    let (a, b) = (first[usize::from(a)], second[usize::from(b)]);
                    let sums = &mut table[a.0 + b.0];
                    *sums = std::array::from_fn(|i| sums[i] + weight * a.1[i] * b.1[i]);
                }
            },
        );
        table
    }

    /// `x'Vx` for each row, where `V` is the `covariance` of the nodes.
    pub fn variances(
        &self,
        rows: &Rows,
        covariance: &Matrix,
        control: &Control,
    ) -> Result<Vec<f64>> {
        let (mut sums, last) = (vec![0.0; rows.count()], self.nodes() - 1);
        let at = |a: usize, b: usize| covariance[(a.min(last), b.min(last))];
        for j in 0..self.0.len() {
            control.check()?;
            let with = |k: usize| {
                let times = if j == k { 1.0 } else { 2.0 };
                let pairs = (self.nodes_of(j)).flat_map(|a| self.nodes_of(k).map(move |b| (a, b)));
                let corners = |(a, b)| std::array::from_fn(|i| times * at(a + i / 2, b + i % 2));
                (self.corners([j, k]), pairs.map(corners).collect())
            };
            let tables: Vec<(_, Vec<[f64; 4]>)> = (0..=j).into_par_iter().map(with).collect();
            (sums.par_chunks_mut(BLOCK).enumerate()).for_each(|(block, sums)| {
                let own = &rows.0[j][block * BLOCK..];
                for (([first, second], table), other) in tables.iter().zip(&rows.0) {
                    for ((sum, &a), &b) in sums.iter_mut().zip(own).zip(&other[block * BLOCK..]) {
                        let (a, b) = (&first[usize::from(a)], &second[usize::from(b)]);
                        let corner = |i: usize| table[a.0 + b.0][i] * a.1[i] * b.1[i];
                        *sum += (corner(0) + corner(2)) + (corner(1) + corner(3));
                    }
                }
            });
        }
        Ok(sums)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::linalg::vector;

    #[test]
    fn the_passes_are_those_of_the_dense_matrix() {
        let hat = |(node, share)| Hat { node, share };
        let hats = Hats(vec![
            [(0, 0.0), (0, 0.25), (1, 0.5), (2, 0.0)].map(hat).to_vec(),
            [(3, 0.0), (3, 0.4), (4, 0.0)].map(hat).to_vec(),
        ]);
        let rows = Rows::gather(&[&[1, 2, 3, 4, 2], &[2, 2, 3, 1, 1]], &[0, 1, 2, 3, 4]);
        let mut x = Matrix::zeros(5, 5);
        for (i, j) in (0..5).flat_map(|i| [(i, 0), (i, 1)]) {
            let entries = hats.0[j][usize::from(rows.0[j][i])].entries();
            entries.for_each(|(node, by)| x[(i, node)] = by);
        }
        let (w, control) = ([1.0, 2.0, 0.5, 3.0, 1.5], Control::default());
        let gram = x.transpose() * Matrix::from_fn(5, 5, |i, j| w[i] * x[(i, j)]);
        assert!((hats.gram(&rows, &w, &control).unwrap() - &gram).norm_max() < 1e-14);
        assert!((hats.totals(&rows, &w) - x.transpose() * vector(&w)).norm_max() < 1e-14);
        assert!((vector(&hats.predict(&rows, &vector(&w))) - &x * vector(&w)).norm_max() < 1e-14);
        let variances = vector(&hats.variances(&rows, &gram, &control).unwrap());
        let whole = &x * gram * x.transpose();
        assert!((variances - whole.diagonal().column_vector()).norm_max() < 1e-13);
    }
}
