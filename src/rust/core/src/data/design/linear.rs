//! Products of the design with a vector: the predictor `U b`, and the totals `U' v`.
//!
//! A group of factors adds one table look-up a row, however many levels it has.

use super::{Block, Layout};
use crate::numeric::linalg::{Vector, vector};
use crate::numeric::simd::{add_scaled, dot, vectorised};

/// Computes `U * coefficients`.
pub struct Predictor {
    dense: Vec<f64>,
    /// The contribution of each cell, and the number of groups to look up: all, or none if every
    /// contribution is zero.
    table: Vec<f64>,
    groups: usize,
    offset: bool,
}

impl Predictor {
    pub fn new(layout: &Layout, coefficients: &Vector, offset: bool) -> Self {
        let effect = |columns: &Vec<usize>| columns.iter().map(|&j| coefficients[j]).sum();
        let table: Vec<f64> = layout.cells().map(effect).collect();
        let matters = table.iter().any(|&effect| effect != 0.0);
        Self {
            dense: coefficients.iter().take(layout.dense).copied().collect(),
            groups: if matters { layout.groups.len() } else { 0 },
            table,
            offset,
        }
    }

    pub fn apply(&self, block: &Block, out: &mut [f64]) {
        let out = &mut out[..block.len];
        vectorised(
            #[inline(always)]
            || {
                out.fill(self.dense[0]);
                for (j, &coefficient) in self.dense.iter().enumerate().skip(1) {
                    if coefficient != 0.0 {
                        add_scaled(out, coefficient, block.column(j));
                    }
                }
                if self.offset {
                    add_scaled(out, 1.0, block.offset());
                }
            },
        );
        block.gather(self.groups, (&self.table, |_| 0), out);
    }
}

/// Accumulates `U' weights`.
pub struct Cross {
    dense: Vec<f64>,
    table: Vec<f64>,
    groups: usize,
}

impl Cross {
    pub fn new(layout: &Layout) -> Self {
        Self {
            dense: vec![0.0; layout.dense],
            table: vec![0.0; layout.cell_count()],
            groups: layout.groups.len(),
        }
    }

    pub fn add(&mut self, block: &Block, weights: &[f64]) {
        vectorised(
            #[inline(always)]
            || {
                for (j, total) in self.dense.iter_mut().enumerate() {
                    *total += dot(block.column(j), weights);
                }
            },
        );
        let weights = &weights[..block.len];
        block.scatter(self.groups, (&mut self.table, |_| 0), |i| weights[i]);
    }

    pub fn merge(&mut self, other: Self) {
        add_scaled(&mut self.dense, 1.0, &other.dense);
        add_scaled(&mut self.table, 1.0, &other.table);
    }

    pub fn finish(self, layout: &Layout) -> Vector {
        let mut totals = self.dense;
        totals.resize(layout.width, 0.0);
        for (columns, total) in layout.cells().zip(self.table) {
            columns.iter().for_each(|&j| totals[j] += total);
        }
        vector(&totals)
    }
}
