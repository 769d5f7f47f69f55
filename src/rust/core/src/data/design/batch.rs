//! Passes that [`LANES`] replicates share.
//!
//! Each replicate has one lane of every number, so one look-up or sum by cell serves them all.
//! Lanes never mix, so a replicate's result does not depend on the others in its batch.

use std::hint::black_box;

use super::tables::{Entry, LANES, Lanes};
use super::{BLOCK, Block, Design, Layout, OUTCOME};
use crate::numeric::linalg::{Vector, vector};
use crate::numeric::simd::vectorised;

/// One number of a row in each replicate.
pub type Row = [f64; LANES];

#[repr(align(64))]
struct Aligned([Row; BLOCK]);

/// Numbers for the dense columns and for the cells: coefficients, or totals.
struct Tables {
    dense: Vec<Lanes>,
    cells: Vec<Lanes>,
}

impl Tables {
    fn zeros(layout: &Layout) -> Self {
        Self {
            dense: vec![Lanes::default(); layout.dense],
            cells: vec![Lanes::default(); layout.cell_count()],
        }
    }

    fn of_coefficients(layout: &Layout, coefficients: &[Vector]) -> Self {
        let mut dense = vec![Lanes::default(); layout.width];
        for (lane, own) in coefficients.iter().enumerate() {
            (dense.iter_mut().zip(own.iter())).for_each(|(all, &own)| all.0[lane] = own);
        }
        let effect = |columns: &Vec<usize>| {
            let mut sum = Lanes::default();
            columns.iter().for_each(|&j| sum.add(dense[j]));
            sum
        };
        let cells = layout.cells().map(effect).collect();
        dense.truncate(layout.dense);
        Self { dense, cells }
    }

    /// The barriers in these loops make the compiler vectorise across the lanes, not the rows.
    #[inline(always)]
    fn predict(&self, block: &Block, groups: usize, offset: bool, out: &mut [Row]) {
        for (run, coefficients) in self.dense[1..].chunks(5).enumerate() {
            let mut padded = [Lanes::default(); 5];
            padded[..coefficients.len()].copy_from_slice(coefficients);
            let columns = block.columns::<5>(1 + 5 * run, coefficients.len());
            for (i, out) in out[..block.len].iter_mut().enumerate() {
                let mut sum = if run == 0 { self.dense[0] } else { Lanes(*out) };
                for j in 0..5 {
                    sum.add(padded[j].times(columns[j][i]));
                }
                *out = sum.0;
                black_box(());
            }
        }
        for (out, x) in out
            .iter_mut()
            .zip(if offset { block.offset() } else { &[] })
        {
            *out = out.map(|lane| lane + x);
        }
        block.gather(groups, (&self.cells, |_| 0), out);
    }

    #[inline(always)]
    fn add_totals(&mut self, block: &Block, groups: usize, values: &[Row]) {
        let values = &values[..block.len];
        // Several columns at a time, so that their sums do not wait for each other.
        for (run, totals) in self.dense.chunks_mut(3).enumerate() {
            let columns = block.columns::<3>(3 * run, totals.len());
            let mut sums = [Lanes::default(); 3];
            for (i, &value) in values.iter().enumerate() {
                for j in 0..3 {
                    sums[j].add(Lanes(value).times(columns[j][i]));
                }
                black_box(());
            }
            (totals.iter_mut().zip(sums)).for_each(|(total, sum)| total.add(sum));
        }
        block.scatter(groups, (&mut self.cells, |_| 0), |i| Lanes(values[i]));
    }

    fn finish(mut self, layout: &Layout) -> [Vector; LANES] {
        self.dense.resize(layout.width, Lanes::default());
        for (columns, total) in layout.cells().zip(self.cells) {
            columns.iter().for_each(|&j| self.dense[j].add(total));
        }
        let lane = |lane: usize| {
            self.dense
                .iter()
                .map(|all| all.0[lane])
                .collect::<Vec<f64>>()
        };
        std::array::from_fn(|i| vector(&lane(i)))
    }
}

/// The predictors of a block, as one lane a replicate, with the rows' outcomes and weights.
pub struct Rows<'a> {
    pub values: &'a mut [Row],
    pub outcome: &'a [f64],
    pub weights: &'a [Row],
}

impl Design {
    /// For each replicate, `U' v`. `change` turns the predictors `U coefficients` into the `v`.
    pub fn totals_by_lane(
        &self,
        (coefficients, offset): (&[Vector], bool),
        weights: &[Row],
        mut change: impl FnMut(Rows),
    ) -> [Vector; LANES] {
        let (layout, groups) = (&self.layout, self.layout.groups.len());
        let tables = Tables::of_coefficients(layout, coefficients);
        let mut totals = Tables::zeros(layout);
        let mut buffer = Box::new(Aligned([[0.0; LANES]; BLOCK]));
        for block in &self.blocks {
            let buffer = &mut buffer.0[..block.len];
            vectorised(
                #[inline(always)]
                || tables.predict(block, groups, offset, buffer),
            );
            change(Rows {
                values: buffer,
                outcome: block.column(OUTCOME),
                weights: &weights[block.rows()],
            });
            vectorised(
                #[inline(always)]
                || totals.add_totals(block, groups, buffer),
            );
        }
        totals.finish(layout)
    }
}
