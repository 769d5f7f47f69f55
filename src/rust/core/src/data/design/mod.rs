//! The one matrix type that owns every pass over rows.
//!
//! A design holds the *basis* `U`: a column of ones, the outcome, the metric columns, and an
//! indicator for each level but the first of each factor. Every model matrix of a fit is `U` times
//! a small matrix. Factors stay as codes, so the cost of a pass grows with the number of variables
//! and not of coefficients.

mod batch;
mod form;
mod gram;
mod layout;
mod linear;
mod tables;

use std::iter::repeat_n;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

pub use batch::{Row, Rows};
pub use form::Form;
pub use gram::{Gram, Scratch};
pub use layout::Layout;
pub use linear::{Cross, Predictor};
pub use tables::LANES;

use crate::numeric::aligned::Aligned;
use crate::numeric::linalg::{Matrix, Vector};

/// Rows in a block: the buffers of a pass then stay in the first two caches.
pub const BLOCK: usize = 512;
/// The basis column of ones.
pub const ONES: usize = 0;
/// The basis column that holds the outcome, and zero for a reject.
pub const OUTCOME: usize = 1;
/// The first metric column of the basis.
pub const METRIC: usize = 2;

/// One number for each row of a block.
pub type Buffer = [f64; BLOCK];

/// Up to [`BLOCK`] rows, stored by column.
#[derive(Clone)]
pub struct Block {
    start: usize,
    len: usize,
    dense: Aligned,
    cells: Vec<u16>,
    /// The offset of the outcome model; empty when there is none.
    offset: Vec<f64>,
}

impl Block {
    /// The block's rows within its design.
    #[inline(always)]
    pub fn rows(&self) -> Range<usize> {
        self.start..self.start + self.len
    }

    #[inline(always)]
    pub fn column(&self, j: usize) -> &[f64] {
        &self.dense[j * self.len..][..self.len]
    }

    /// `count` columns from the `first`, of which the last is repeated to make `N`.
    #[inline(always)]
    fn columns<const N: usize>(&self, first: usize, count: usize) -> [&[f64]; N] {
        let mut columns = [self.column(first); N];
        for (j, column) in columns.iter_mut().enumerate() {
            *column = self.column(first + j.min(count - 1));
        }
        columns
    }

    #[inline(always)]
    pub fn offset(&self) -> &[f64] {
        &self.offset
    }

    #[inline(always)]
    fn group(&self, group: usize) -> &[u16] {
        &self.cells[group * self.len..][..self.len]
    }

    fn column_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.dense[j * self.len..][..self.len]
    }
}

/// The caller's columns, which a design copies some rows of.
#[derive(Default)]
pub struct Columns<'a> {
    /// 0 or 1, and NaN for a reject.
    pub outcome: &'a [f64],
    pub metric: Vec<&'a [f64]>,
    /// Codes from 1, and the number of levels.
    pub factors: Vec<(&'a [i32], usize)>,
    /// Empty when there is none.
    pub offset: &'a [f64],
    /// How many equal applicants each row sums under sampling weights; empty if each is one.
    pub counts: &'a [f64],
}

/// What is subtracted from a metric column, and what it is then divided by.
#[derive(Clone, Copy)]
pub struct Scaling {
    pub centre: f64,
    pub spread: f64,
}

#[derive(Clone)]
pub struct Design {
    layout: Arc<Layout>,
    blocks: Vec<Block>,
}

impl Design {
    /// Copies and scales the given rows.
    pub fn new(layout: Arc<Layout>, columns: &Columns, scales: &[Scaling], rows: &[u32]) -> Self {
        let blocks = (rows.par_chunks(BLOCK).enumerate())
            .map(|(index, rows)| {
                let picked = || rows.iter().map(|&row| row as usize);
                let mut dense = Aligned::with_capacity(layout.dense * rows.len());
                dense.extend(repeat_n(1.0, rows.len()));
                dense.extend(picked().map(|row| columns.outcome[row].max(0.0)));
                for (column, scale) in columns.metric.iter().zip(scales) {
                    let factor = scale.spread.recip();
                    dense.extend(picked().map(|row| (column[row] - scale.centre) * factor));
                }
                Block {
                    start: index * BLOCK,
                    len: rows.len(),
                    dense,
                    cells: layout.encode(&columns.factors, rows),
                    offset: (picked().map_while(|row| columns.offset.get(row).copied())).collect(),
                }
            })
            .collect();
        Self { layout, blocks }
    }

    /// Rows that hold only the constant: rejects of whom just the number is known.
    pub fn blank(&self, rows: usize) -> Self {
        let block = |start: usize| {
            let len = BLOCK.min(rows - start);
            let mut dense = Aligned::zeros(self.layout.dense * len);
            dense[..len].fill(1.0);
            let cells = self.layout.first_cells(len);
            Block {
                start,
                len,
                dense,
                cells,
                offset: Vec::new(),
            }
        };
        self.with_blocks((0..rows).step_by(BLOCK).map(block).collect())
    }

    /// A design of the `rows` of `self` followed by `other`, with new outcomes.
    pub fn pick(&self, other: &Self, rows: &[u32], outcome: &[f64]) -> Self {
        let boundary = self.len();
        let locate = |&row: &u32| {
            let (design, row) = match (row as usize).checked_sub(boundary) {
                None => (self, row as usize),
                Some(row) => (other, row),
            };
            (&design.blocks[row / BLOCK], row % BLOCK)
        };
        let block = |(index, rows): (usize, &[u32])| {
            let mut sources: Vec<(&Block, Vec<u16>)> = Vec::new();
            for (from, row) in rows.iter().map(locate) {
                match sources.last_mut() {
                    Some((last, rows)) if std::ptr::eq(*last, from) => rows.push(row as u16),
                    _ => {
                        let mut rows = Vec::with_capacity(BLOCK);
                        rows.push(row as u16);
                        sources.push((from, rows));
                    }
                }
            }
            self.copy_rows(index * BLOCK, &sources, outcome)
        };
        self.with_blocks(rows.chunks(BLOCK).enumerate().map(block).collect())
    }

    /// Each of the `sources` is a block and some of its rows.
    fn copy_rows(&self, start: usize, sources: &[(&Block, Vec<u16>)], outcome: &[f64]) -> Block {
        let len = sources.iter().map(|(_, rows)| rows.len()).sum();
        let mut dense = Aligned::with_capacity(self.layout.dense * len);
        dense.extend(repeat_n(1.0, len));
        dense.extend(outcome[start..start + len].iter().copied());
        for j in METRIC..self.layout.dense {
            for (from, rows) in sources {
                let column = from.column(j);
                dense.extend(rows.iter().map(|&row| column[usize::from(row)]));
            }
        }
        let mut cells = Vec::with_capacity(self.layout.groups.len() * len);
        for g in 0..self.layout.groups.len() {
            for (from, rows) in sources {
                let codes = from.group(g);
                cells.extend(rows.iter().map(|&row| codes[usize::from(row)]));
            }
        }
        let mut offset = Vec::new();
        for (from, rows) in sources {
            offset.extend(
                rows.iter()
                    .map_while(|&row| from.offset.get(usize::from(row))),
            );
        }
        Block {
            start,
            len,
            dense,
            cells,
            offset,
        }
    }

    fn with_blocks(&self, blocks: Vec<Block>) -> Self {
        let layout = Arc::clone(&self.layout);
        Self { layout, blocks }
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn len(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.rows().end)
    }

    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// Sums over the blocks. They are cut into runs, the *shares*, in a way that depends on the
    /// data alone. Threads sum whole shares, and these are merged in order, so that any thread
    /// count gives the same bits.
    pub fn reduce<S: Send>(
        &self,
        share: impl Fn(&[Block]) -> S + Sync,
        merge: impl Fn(&mut S, S),
    ) -> S {
        // Each share holds its own sums, so wide designs get fewer of them.
        let most = ((1 << 22) / self.layout.width.pow(2)).clamp(2, 32);
        let size = self.blocks.len().div_ceil(most).max(32);
        if self.blocks.len() <= size {
            return share(&self.blocks);
        }
        let mut sums: Vec<S> = self.blocks.par_chunks(size).map(&share).collect();
        let mut total = sums.remove(0);
        sums.into_iter().for_each(|sum| merge(&mut total, sum));
        total
    }

    /// One number a row, which `fill` writes a block at a time.
    pub fn map(&self, fill: impl Fn(&Block, &mut [f64]) + Sync) -> Vec<f64> {
        let mut values = vec![0.0; self.len()];
        (self.blocks.par_iter().zip(values.par_chunks_mut(BLOCK)))
            .with_min_len(32)
            .for_each(|(block, out)| fill(block, out));
        values
    }

    /// `U * coefficients`, plus the offset if asked.
    pub fn predict(&self, coefficients: &Vector, offset: bool) -> Vec<f64> {
        let predictor = Predictor::new(&self.layout, coefficients, offset);
        self.map(|block, out| predictor.apply(block, out))
    }

    pub fn outcome(&self) -> Vec<f64> {
        self.map(|block, out| out.copy_from_slice(block.column(OUTCOME)))
    }

    pub fn has_no_offset(&self) -> bool {
        self.blocks.iter().all(|block| block.offset.is_empty())
    }

    pub fn mean_offset(&self) -> f64 {
        let offsets = self.blocks.iter().flat_map(|block| &block.offset);
        offsets.sum::<f64>() / self.len() as f64
    }

    /// `U' weights`.
    pub fn totals(&self, weights: &[f64]) -> Vector {
        let share = |blocks: &[Block]| {
            let mut cross = Cross::new(&self.layout);
            for block in blocks {
                cross.add(block, &weights[block.rows()]);
            }
            cross
        };
        self.reduce(share, Cross::merge).finish(&self.layout)
    }

    /// `U' diag(weights) U`, or `U'U`.
    pub fn gram(&self, weights: Option<&[f64]>) -> Matrix {
        let share = |blocks: &[Block]| {
            let (mut gram, mut scratch) = (Gram::new(&self.layout), Scratch::default());
            for block in blocks {
                let weights = weights.map_or(block.column(ONES), |all| &all[block.rows()]);
                gram.add(block, weights, &mut scratch);
            }
            gram
        };
        self.reduce(share, Gram::merge).finish()
    }

    /// Overwrites a metric column with a combination of the basis.
    pub fn replace_column(&mut self, j: usize, coefficients: &Vector) {
        let predictor = Predictor::new(&self.layout, coefficients, false);
        self.blocks.par_iter_mut().for_each(|block| {
            let mut values = vec![0.0; block.len];
            predictor.apply(block, &mut values);
            block.column_mut(j).copy_from_slice(&values);
        });
    }
}

#[cfg(test)]
mod tests;
