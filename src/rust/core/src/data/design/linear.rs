//! Products of the design with a vector: the predictor `U b`, and the totals `U' v`.
//!
//! A group of factors adds one table look-up a row, however many levels it has.

use super::{Block, Layout};
use crate::numeric::linalg::Vector;
use crate::numeric::simd::{add_scaled, dot, vectorised};

/// Computes `U * coefficients`.
pub struct Predictor {
    dense: Vec<f64>,
    /// For each group that matters, the contribution of each cell.
    tables: Vec<(usize, Vec<f64>)>,
    offset: bool,
}

impl Predictor {
    pub fn new(layout: &Layout, coefficients: &Vector, offset: bool) -> Self {
        let effect = |columns: &Vec<usize>| columns.iter().map(|&j| coefficients[j]).sum();
        let tables = (layout.groups.iter())
            .map(|group| group.cells.iter().map(effect).collect::<Vec<f64>>())
            .enumerate()
            .filter(|(_, table)| table.iter().any(|&effect| effect != 0.0))
            .collect();
        let dense = coefficients.iter().take(layout.dense).copied().collect();
        Self {
            dense,
            tables,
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
        for (group, table) in &self.tables {
            let table = table.as_slice();
            for (out, &cell) in out.iter_mut().zip(block.group(*group)) {
                *out += table[usize::from(cell)];
            }
        }
    }
}

/// Accumulates `U' weights`.
pub struct Cross {
    dense: Vec<f64>,
    tables: Vec<Vec<f64>>,
}

impl Cross {
    pub fn new(layout: &Layout) -> Self {
        let tables = layout
            .groups
            .iter()
            .map(|group| vec![0.0; group.cells.len()]);
        Self {
            dense: vec![0.0; layout.dense],
            tables: tables.collect(),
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
        for (group, table) in self.tables.iter_mut().map(Vec::as_mut_slice).enumerate() {
            for (&cell, weight) in block.group(group).iter().zip(weights) {
                table[usize::from(cell)] += weight;
            }
        }
    }

    pub fn merge(&mut self, other: Self) {
        add_scaled(&mut self.dense, 1.0, &other.dense);
        for (table, other) in self.tables.iter_mut().zip(&other.tables) {
            add_scaled(table, 1.0, other);
        }
    }

    pub fn finish(self, layout: &Layout) -> Vector {
        let mut totals = Vector::from_fn(layout.width, |j| *self.dense.get(j).unwrap_or(&0.0));
        for (group, table) in layout.groups.iter().zip(&self.tables) {
            for (columns, total) in group.cells.iter().zip(table) {
                columns.iter().for_each(|&j| totals[j] += total);
            }
        }
        totals
    }
}
