//! The quadratic form `u' A u` of every row, from which leverages are made.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::tables::{LANES, Lanes};
use super::{Block, Layout, ONES, Scratch};
use crate::numeric::linalg::Matrix;
use crate::numeric::simd::{add_scaled, vectorised};

/// `A`, tabulated by cell as a [`super::Gram`] is.
pub struct Form<'a> {
    layout: &'a Layout,
    dense: Matrix,
    mixed: Vec<Vec<Lanes>>,
    pairs: Vec<Vec<f64>>,
}

impl<'a> Form<'a> {
    pub fn new(layout: &'a Layout, a: &Matrix) -> Self {
        let both = a + a.transpose();
        let run = |run: usize| mixed_table(layout, &both, run * LANES);
        Self {
            layout,
            dense: a.submatrix(0, 0, layout.dense, layout.dense).to_owned(),
            mixed: (0..layout.dense.div_ceil(LANES)).map(run).collect(),
            pairs: (0..layout.groups.len())
                .map(|g| pair_table(layout, g, &both))
                .collect(),
        }
    }

    pub fn apply(&self, block: &Block, out: &mut [f64], scratch: &mut Scratch) {
        let out = &mut out[..block.len];
        scratch.weighted.resize(block.dense.len());
        let (len, width) = (block.len, self.layout.dense);
        matmul(
            MatMut::from_column_major_slice_mut(&mut scratch.weighted, len, width),
            Accum::Replace,
            MatRef::from_column_major_slice(&block.dense, len, width),
            &self.dense,
            1.0,
            Par::Seq,
        );
        vectorised(
            #[inline(always)]
            || {
                if !self.layout.groups.is_empty() {
                    self.add_mixed(block, scratch);
                }
                out.fill(0.0);
                for (j, partner) in scratch.weighted.chunks(len).enumerate() {
                    for ((out, x), partner) in out.iter_mut().zip(block.column(j)).zip(partner) {
                        *out += x * partner;
                    }
                }
            },
        );
        for (g, table) in self.pairs.iter().enumerate() {
            block.gather(g, (table, self.layout.pair_start(g, block)), out);
        }
    }

    /// Adds to each dense column's partner what the row's cells contribute.
    #[inline(always)]
    fn add_mixed(&self, block: &Block, scratch: &mut Scratch) {
        let runs = scratch.weighted.chunks_mut(LANES * block.len);
        for (table, run) in self.mixed.iter().zip(runs) {
            scratch.by_row.clear();
            scratch.by_row.resize(block.len, [0.0; LANES]);
            block.gather(
                self.layout.groups.len(),
                (table, |_| 0),
                &mut scratch.by_row,
            );
            for (lane, column) in run.chunks_mut(block.len).enumerate().take(LANES) {
                for (value, row) in column.iter_mut().zip(&scratch.by_row) {
                    *value += row[lane];
                }
            }
        }
    }
}

/// For each cell, its coefficients on the dense columns from `first`. The cell's form with itself
/// is stored in the column of ones.
fn mixed_table(layout: &Layout, both: &Matrix, first: usize) -> Vec<Lanes> {
    let entry = |columns: &Vec<usize>| {
        let against = |j: usize| columns.iter().map(|&i| both[(i, j)]).sum::<f64>();
        Lanes(std::array::from_fn(|lane| match first + lane {
            ONES => against(ONES) + 0.5 * columns.iter().map(|&j| against(j)).sum::<f64>(),
            j if j < layout.dense => against(j),
            _ => 0.0,
        }))
    };
    layout.cells().map(entry).collect()
}

fn pair_table(layout: &Layout, g: usize, both: &Matrix) -> Vec<f64> {
    let (rows, stride) = (&layout.groups[g], layout.firsts[g]);
    let by_column: Vec<f64> = (rows.columns.iter())
        .flat_map(|&i| {
            let source = both.col_as_slice(i);
            (layout.cells().take(stride)).map(|cell| cell.iter().map(|&j| source[j]).sum::<f64>())
        })
        .collect();
    let mut table = vec![0.0; rows.cells.len() * stride];
    for (slots, entries) in rows.slots.iter().zip(table.chunks_mut(stride.max(1))) {
        for &slot in slots {
            add_scaled(entries, 1.0, &by_column[slot * stride..][..stride]);
        }
    }
    table
}
