//! The weighted cross product `U' diag(v) U`.
//!
//! Two indicators multiply to 1 only in the rows of their cell, so their entry is the total weight
//! of that cell. A pass adds up tables by cell, and spreads them over the columns once at the end.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatRef, Par};

use super::{Block, Layout, ONES};
use crate::numeric::linalg::Matrix;
use crate::numeric::simd::{add_scaled, dot, vectorised};

/// Dense columns meet the factors eight at a time: one cache line a cell.
pub(super) const LANES: usize = 8;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Lanes(pub [f64; LANES]);

impl Lanes {
    #[inline(always)]
    pub fn add(&mut self, other: Self) {
        // Working on a copy tells the compiler that the lanes are independent.
        let mut sum = self.0;
        add_scaled(&mut sum, 1.0, &other.0);
        self.0 = sum;
    }
}

/// Buffers that the cross products of one thread share.
#[derive(Default)]
pub struct Scratch {
    pub(super) weighted: Vec<f64>,
    pub(super) by_row: Vec<Lanes>,
}

pub struct Gram<'a> {
    layout: &'a Layout,
    /// Dense by dense; only the lower triangle is filled.
    dense: Matrix,
    /// For each run of dense columns and each group, their totals by cell.
    mixed: Vec<Vec<Vec<Lanes>>>,
    /// For each pair of groups, the total weight of each pair of cells.
    pairs: Vec<Vec<f64>>,
}

impl<'a> Gram<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let cells = |group: usize| layout.groups[group].cells.len();
        let tables = (0..layout.groups.len()).map(|g| vec![Lanes::default(); cells(g)]);
        Self {
            layout,
            dense: Matrix::zeros(layout.dense, layout.dense),
            mixed: vec![tables.collect(); layout.dense.div_ceil(LANES)],
            pairs: (layout.pairs().map(|(g, h)| vec![0.0; cells(g) * cells(h)])).collect(),
        }
    }

    pub fn add(&mut self, block: &Block, weights: &[f64], scratch: &mut Scratch) {
        scratch.weighted.resize(block.dense.len(), 0.0);
        vectorised(
            #[inline(always)]
            || {
                for (j, out) in scratch.weighted.chunks_mut(block.len).enumerate() {
                    for ((out, x), weight) in out.iter_mut().zip(block.column(j)).zip(weights) {
                        *out = x * weight;
                    }
                }
                self.add_dense(block, &scratch.weighted);
                if !self.layout.groups.is_empty() {
                    self.add_mixed(block, scratch);
                }
            },
        );
        self.add_pairs(block, weights);
    }

    #[inline(always)]
    fn add_dense(&mut self, block: &Block, weighted: &[f64]) {
        let width = self.layout.dense;
        if width <= LANES {
            // Too narrow to repay the packing of a matrix product.
            for (i, weighted) in weighted.chunks(block.len).enumerate() {
                for j in 0..=i {
                    self.dense[(i, j)] += dot(weighted, block.column(j));
                }
            }
            return;
        }
        matmul(
            &mut self.dense,
            BlockStructure::TriangularLower,
            Accum::Add,
            MatRef::from_row_major_slice(weighted, width, block.len),
            BlockStructure::Rectangular,
            MatRef::from_column_major_slice(&block.dense, block.len, width),
            BlockStructure::Rectangular,
            1.0,
            Par::Seq,
        );
    }

    #[inline(always)]
    fn add_mixed(&mut self, block: &Block, scratch: &mut Scratch) {
        scratch.by_row.resize(block.len, Lanes::default());
        let runs = scratch.weighted.chunks(LANES * block.len);
        for (tables, run) in self.mixed.iter_mut().zip(runs) {
            for (lane, column) in run.chunks(block.len).enumerate().take(LANES) {
                for (row, &value) in scratch.by_row.iter_mut().zip(column) {
                    row.0[lane] = value;
                }
            }
            for (group, table) in tables.iter_mut().map(Vec::as_mut_slice).enumerate() {
                for (&cell, row) in block.group(group).iter().zip(&scratch.by_row) {
                    table[usize::from(cell)].add(*row);
                }
            }
        }
    }

    fn add_pairs(&mut self, block: &Block, weights: &[f64]) {
        let tables = self.pairs.iter_mut().map(Vec::as_mut_slice);
        for ((g, h), table) in self.layout.pairs().zip(tables) {
            let stride = self.layout.groups[h].cells.len();
            for ((&a, &b), weight) in block.group(g).iter().zip(block.group(h)).zip(weights) {
                table[usize::from(a) * stride + usize::from(b)] += weight;
            }
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.dense += other.dense;
        let mixed = self.mixed.iter_mut().flatten();
        for (table, other) in mixed.zip(other.mixed.iter().flatten()) {
            (table.iter_mut().zip(other)).for_each(|(total, other)| total.add(*other));
        }
        for (table, other) in self.pairs.iter_mut().zip(&other.pairs) {
            add_scaled(table, 1.0, other);
        }
    }

    pub fn finish(self) -> Matrix {
        // Each pair of columns is entered on one side of the diagonal only.
        let width = self.layout.width;
        let mut half = Matrix::zeros(width, width);
        (half.submatrix_mut(0, 0, self.layout.dense, self.layout.dense))
            .copy_from_triangular_lower(&self.dense);
        self.spread_mixed(&mut half);
        self.spread_pairs(&mut half);
        Matrix::from_fn(width, width, |i, j| {
            half[(i, j)] + if i == j { 0.0 } else { half[(j, i)] }
        })
    }

    fn spread_mixed(&self, half: &mut Matrix) {
        for (g, group) in self.layout.groups.iter().enumerate() {
            for (cell, columns) in group.cells.iter().enumerate() {
                let total = |j: usize| self.mixed[j / LANES][g][cell].0[j % LANES];
                for (position, &i) in columns.iter().enumerate() {
                    (0..self.layout.dense).for_each(|j| half[(j, i)] += total(j));
                    (columns[..=position].iter()).for_each(|&j| half[(j, i)] += total(ONES));
                }
            }
        }
    }

    fn spread_pairs(&self, half: &mut Matrix) {
        let mut by_column = Vec::new();
        for ((g, h), table) in self.layout.pairs().zip(&self.pairs) {
            let (rows, columns) = (&self.layout.groups[g], &self.layout.groups[h]);
            let stride = columns.cells.len();
            by_column.clear();
            by_column.resize(rows.columns.len() * stride, 0.0);
            for (slots, totals) in rows.slots.iter().zip(table.chunks(stride)) {
                for &slot in slots {
                    add_scaled(&mut by_column[slot * stride..][..stride], 1.0, totals);
                }
            }
            for (&i, totals) in rows.columns.iter().zip(by_column.chunks(stride)) {
                let target = half.col_as_slice_mut(i);
                for (cell, total) in columns.cells.iter().zip(totals) {
                    cell.iter().for_each(|&j| target[j] += total);
                }
            }
        }
    }
}
