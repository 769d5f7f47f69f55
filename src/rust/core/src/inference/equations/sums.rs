//! Block vectors `L_j' U' f_j` and block matrices `L_j' U' diag(s_jk) U R_k`.

use faer::MatRef;

use crate::data::design::{Block, Buffer, Cross, Gram, Layout, ONES, Scratch};
use crate::numeric::linalg::{Matrix, Vector};

type Maps<'a, const K: usize> = [MatRef<'a, f64>; K];

/// The sum for one pair of blocks, begun at its first nonzero row.
enum Entry<'a> {
    Zero,
    /// One side is a constant, so a vector of totals is enough.
    Cross(Cross),
    Gram(Gram<'a>),
}

pub struct Sums<'a, const K: usize> {
    layout: &'a Layout,
    left: Maps<'a, K>,
    right: Maps<'a, K>,
    symmetric: bool,
    pub value: f64,
    vectors: Vec<Cross>,
    entries: [[Entry<'a>; K]; K],
    scratch: Scratch,
}

/// Whether a map holds nothing but the column of ones.
fn is_constant(map: MatRef<'_, f64>) -> bool {
    map.ncols() == 1 && map.col(0).iter().skip(ONES + 1).all(|&x| x == 0.0)
}

/// Where each block starts, and where the last one ends.
pub fn boundaries<const K: usize>(maps: &Maps<K>) -> ([usize; K], usize) {
    let mut end = 0;
    let starts = maps.map(|map| {
        end += map.ncols();
        end - map.ncols()
    });
    (starts, end)
}

impl<'a, const K: usize> Sums<'a, K> {
    pub fn new(layout: &'a Layout, left: Maps<'a, K>, right: Maps<'a, K>, symmetric: bool) -> Self {
        Self {
            layout,
            left,
            right,
            symmetric,
            value: 0.0,
            vectors: (0..K).map(|_| Cross::new(layout)).collect(),
            entries: std::array::from_fn(|_| std::array::from_fn(|_| Entry::Zero)),
            scratch: Scratch::default(),
        }
    }

    pub fn add_vectors(&mut self, block: &Block, weights: &[Buffer; K]) {
        for j in (0..K).filter(|&j| self.left[j].ncols() > 0) {
            self.vectors[j].add(block, &weights[j][..block.rows().len()]);
        }
    }

    pub fn add_matrices(&mut self, block: &Block, weights: &[[Buffer; K]; K]) {
        for (j, row) in weights.iter().enumerate() {
            for (k, weights) in row.iter().enumerate() {
                let used = self.left[j].ncols() > 0 && self.right[k].ncols() > 0;
                if used && (k <= j || !self.symmetric) {
                    self.add_entry(j, k, block, &weights[..block.rows().len()]);
                }
            }
        }
    }

    fn add_entry(&mut self, j: usize, k: usize, block: &Block, weights: &[f64]) {
        // Bits compare without a branch for each row, and a shift drops the sign of zero.
        let is_zero = |run: &[f64]| run.iter().fold(0, |bits, x| bits | x.to_bits()) << 1 == 0;
        if weights.chunks(64).all(is_zero) {
            return;
        }
        let entry = &mut self.entries[j][k];
        if matches!(entry, Entry::Zero) {
            *entry = if is_constant(self.left[j]) || is_constant(self.right[k]) {
                Entry::Cross(Cross::new(self.layout))
            } else {
                Entry::Gram(Gram::new(self.layout))
            };
        }
        match entry {
            Entry::Zero => {}
            Entry::Cross(cross) => cross.add(block, weights),
            Entry::Gram(gram) => gram.add(block, weights, &mut self.scratch),
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.value += other.value;
        for (cross, other) in self.vectors.iter_mut().zip(other.vectors) {
            cross.merge(other);
        }
        let entries = self.entries.iter_mut().flatten();
        for (entry, other) in entries.zip(other.entries.into_iter().flatten()) {
            match (entry, other) {
                (Entry::Cross(cross), Entry::Cross(other)) => cross.merge(other),
                (Entry::Gram(gram), Entry::Gram(other)) => gram.merge(other),
                (_, Entry::Zero) => {}
                (entry, other) => *entry = other,
            }
        }
    }

    pub fn take_vector(&mut self) -> Vector {
        let (starts, len) = boundaries(&self.left);
        let mut whole = Vector::zeros(len);
        for (j, cross) in self.vectors.drain(..).enumerate() {
            let part = self.left[j].transpose() * cross.finish(self.layout);
            whole.subrows_mut(starts[j], part.nrows()).copy_from(part);
        }
        whole
    }

    pub fn into_matrix(self) -> Matrix {
        let ((rows, height), (columns, width)) = (boundaries(&self.left), boundaries(&self.right));
        let mut whole = Matrix::zeros(height, width);
        for (position, entry) in self.entries.into_iter().flatten().enumerate() {
            let (j, k) = (position / K, position % K);
            let (left, right) = (self.left[j], self.right[k]);
            let part = match entry {
                Entry::Zero => continue,
                Entry::Gram(gram) => left.transpose() * gram.finish() * right,
                Entry::Cross(cross) if is_constant(right) => {
                    left.transpose() * cross.finish(self.layout) * right.row(ONES)
                }
                Entry::Cross(cross) => {
                    left.row(ONES).transpose() * (cross.finish(self.layout).transpose() * right)
                }
            };
            let (height, width) = part.shape();
            whole
                .submatrix_mut(rows[j], columns[k], height, width)
                .copy_from(&part);
            if self.symmetric && j != k {
                (whole.submatrix_mut(rows[k], columns[j], width, height))
                    .copy_from(part.transpose());
            }
        }
        whole
    }
}
