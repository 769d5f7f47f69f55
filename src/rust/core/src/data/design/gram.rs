//! The weighted cross product `U' diag(v) U`.
//!
//! Two indicators multiply to 1 only in the rows of their cell, so their entry is the total weight
//! of that cell. A pass adds up tables by cell, and spreads them over the columns once at the end.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatRef, Par};

use super::layout::Group;
use super::tables::{Entry, LANES, Lanes};
use super::{BLOCK, Block, Layout, ONES};
use crate::numeric::aligned::Aligned;
use crate::numeric::linalg::Matrix;
use crate::numeric::simd::{add_scaled, dot, vectorised};

/// The stride of the weighted columns. A constant saves registers, and this one spreads the columns
/// over the cache.
const STRIDE: usize = BLOCK + 3 * LANES;

/// Buffers that the cross products of one thread share.
#[derive(Default)]
pub struct Scratch {
    pub(super) weighted: Aligned,
    pub(super) by_row: Vec<[f64; LANES]>,
}

pub struct Gram<'a> {
    layout: &'a Layout,
    /// Dense by dense; only the lower triangle is filled.
    dense: Matrix,
    /// For each run of [`LANES`] dense columns, their totals by cell.
    mixed: Vec<Vec<Lanes>>,
    /// For each group, the total weight of each of its cells with each cell of the earlier groups.
    pairs: Vec<Vec<f64>>,
}

impl<'a> Gram<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let pairs = |(group, first): (&Group, &usize)| vec![0.0; group.cells.len() * first];
        let mixed = vec![Lanes::default(); layout.cell_count()];
        Self {
            layout,
            dense: Matrix::zeros(layout.dense, layout.dense),
            mixed: vec![mixed; layout.dense.div_ceil(LANES)],
            pairs: layout
                .groups
                .iter()
                .zip(&layout.firsts)
                .map(pairs)
                .collect(),
        }
    }

    pub fn add(&mut self, block: &Block, weights: &[f64], scratch: &mut Scratch) {
        (scratch.weighted).resize(self.mixed.len() * LANES * STRIDE);
        vectorised(
            #[inline(always)]
            || {
                for (j, out) in (0..self.layout.dense).zip(scratch.weighted.chunks_mut(STRIDE)) {
                    for ((out, x), weight) in out.iter_mut().zip(block.column(j)).zip(weights) {
                        *out = x * weight;
                    }
                }
                self.add_dense(block, &scratch.weighted);
            },
        );
        vectorised(
            #[inline(always)]
            || self.add_mixed(block, &scratch.weighted),
        );
        self.add_pairs(block, weights);
    }

    /// With factors, a narrow design's totals against the ones are those of one group's cells.
    #[inline(always)]
    fn first_dense(&self) -> usize {
        usize::from(self.layout.dense <= LANES && !self.layout.groups.is_empty())
    }

    #[inline(always)]
    fn add_dense(&mut self, block: &Block, weighted: &[f64]) {
        let width = self.layout.dense;
        if width <= LANES {
            // With so few columns, packing for a matrix product would cost more than it saves.
            for (i, weighted) in (0..width).zip(weighted.chunks(STRIDE)) {
                for j in self.first_dense()..=i {
                    self.dense[(i, j)] += dot(&weighted[..block.len], block.column(j));
                }
            }
            return;
        }
        matmul(
            &mut self.dense,
            BlockStructure::TriangularLower,
            Accum::Add,
            MatRef::from_column_major_slice_with_stride(weighted, block.len, width, STRIDE)
                .transpose(),
            BlockStructure::Rectangular,
            MatRef::from_column_major_slice(&block.dense, block.len, width),
            BlockStructure::Rectangular,
            1.0,
            Par::Seq,
        );
    }

    #[inline(always)]
    fn add_mixed(&mut self, block: &Block, weighted: &[f64]) {
        for (table, run) in self
            .mixed
            .iter_mut()
            .zip(weighted.chunks_exact(LANES * STRIDE))
        {
            block.scatter(
                self.layout.groups.len(),
                (table, |_| 0),
                #[inline(always)]
                |i| {
                    let mut row = [0.0; LANES];
                    for (lane, value) in row.iter_mut().enumerate() {
                        *value = run[lane * STRIDE + i % BLOCK];
                    }
                    Lanes(row)
                },
            );
        }
    }

    fn add_pairs(&mut self, block: &Block, weights: &[f64]) {
        let weights = &weights[..block.len];
        for (g, table) in self.pairs.iter_mut().enumerate() {
            block.scatter(g, (table, self.layout.pair_start(g, block)), |i| weights[i]);
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.dense += other.dense;
        for (table, other) in self.mixed.iter_mut().zip(&other.mixed) {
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
        if self.first_dense() > ONES {
            let totals = &mut half.col_as_slice_mut(ONES)[..self.layout.dense];
            (self.mixed[0][..self.layout.firsts[1]].iter())
                .for_each(|cell| add_scaled(totals, 1.0, &cell.0));
        }
        self.spread_mixed(&mut half);
        self.spread_pairs(&mut half);
        let mut whole = &half + half.transpose();
        whole.diagonal_mut().copy_from(half.diagonal());
        whole
    }

    fn spread_mixed(&self, half: &mut Matrix) {
        for (cell, columns) in self.layout.cells().enumerate() {
            let weight = self.mixed[0][cell].0[ONES];
            for (position, &i) in columns.iter().enumerate() {
                let (dense, _) = half.col_as_slice_mut(i).split_at_mut(self.layout.dense);
                for (run, table) in dense.chunks_mut(LANES).zip(&self.mixed) {
                    add_scaled(run, 1.0, &table[cell].0);
                }
                let target = half.col_as_slice_mut(i);
                (columns[..=position].iter()).for_each(|&j| target[j] += weight);
            }
        }
    }

    fn spread_pairs(&self, half: &mut Matrix) {
        let layout = self.layout;
        for (g, group) in layout.groups.iter().enumerate().skip(1) {
            let (stride, count) = (layout.firsts[g], group.columns.len());
            let mut by_column = vec![0.0; count * stride];
            vectorised(
                #[inline(always)]
                || {
                    for (slots, totals) in group.slots.iter().zip(self.pairs[g].chunks(stride)) {
                        for &slot in slots {
                            add_scaled(&mut by_column[slot * stride..][..stride], 1.0, totals);
                        }
                    }
                },
            );
            for (&i, totals) in group.columns.iter().zip(by_column.chunks(stride)) {
                let target = half.col_as_slice_mut(i);
                for (total, cell) in totals.iter().zip(layout.cells()) {
                    cell.iter().for_each(|&j| target[j] += total);
                }
            }
        }
    }
}
