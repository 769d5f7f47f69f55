//! The leverage correction of a sandwich.
//!
//! The correction is the one-step jackknife: row `i` moves the estimate by
//! `(J − J_i)⁻¹ ψ_i` rather than `J⁻¹ ψ_i`. As `J_i` has rank `K`, Woodbury's
//! identity turns that into `J⁻¹` times the `ψ_i` of adjusted equations
//! `(I − S Q)⁻¹ f`, with `S` the row's slopes and `Q_jk = u' T_j J⁻¹_jk A_k' u`.

use super::sums::boundaries;
use super::{Index, Jets, row_of};
use crate::data::design::{BLOCK, Block, Buffer, Form, Scratch};
use crate::numeric::linalg::Matrix;
use crate::numeric::simd::{add_scaled, vectorised};

/// One minus a leverage is kept above this. Nearer zero, the refit without the
/// row hardly exists and one step says little about it.
const SMALLEST_PIVOT: f64 = 0.1;

/// The forms `Q_jk`, where they are not zero.
pub type Forms<'a, const K: usize> = [[Option<Form<'a>>; K]; K];

/// The blocks of the inverse of `jacobian` that its structure leaves nonzero.
pub fn dependence<const K: usize>(jacobian: &Matrix, indices: &[Index; K]) -> [[bool; K]; K] {
    let (starts, _) = boundaries(&indices.map(|index| index.map));
    let size = |j: usize| indices[j].map.ncols();
    let direct = |j: usize, k: usize| {
        let block = jacobian.submatrix(starts[j], starts[k], size(j), size(k));
        (j == k && size(j) > 0) || block.norm_max() > 0.0
    };
    let mut reach: [[bool; K]; K] = std::array::from_fn(|j| std::array::from_fn(|k| direct(j, k)));
    for via in 0..K {
        for j in 0..K {
            for k in 0..K {
                reach[j][k] |= reach[j][via] && reach[via][k];
            }
        }
    }
    reach
}

/// One thread's buffers for the leverage correction.
pub struct Leverage<'a, const K: usize> {
    forms: &'a Forms<'a, K>,
    q: Box<[[Buffer; K]; K]>,
    scratch: Scratch,
}

impl<'a, const K: usize> Leverage<'a, K> {
    pub fn new(forms: &'a Forms<'a, K>) -> Self {
        Self {
            forms,
            q: Box::new([[[0.0; BLOCK]; K]; K]),
            scratch: Scratch::default(),
        }
    }

    /// Replaces the equations `f` of each row by `(I − S Q)⁻¹ f`.
    pub fn adjust(&mut self, block: &Block, repeats: &Buffer, jets: &mut Jets<K>) {
        let len = block.rows().len().min(BLOCK);
        for j in 0..K {
            let matters = (jets.slope.iter()).any(|row| row[j][..len].iter().any(|&s| s != 0.0));
            for (form, q) in self.forms[j].iter().zip(&mut self.q[j]) {
                if let (Some(form), true) = (form, matters) {
                    form.apply(block, q, &mut self.scratch);
                }
            }
        }
        vectorised(
            #[inline(always)]
            || {
                for (i, repeats) in repeats.iter().enumerate().take(len) {
                    // The jackknife deletes one observation, or the whole row if it weighs less
                    // than one.
                    let share = if *repeats > 1.0 { repeats.recip() } else { 1.0 };
                    let mut system = [[0.0; K]; K];
                    for (j, row) in system.iter_mut().enumerate() {
                        for (k, entry) in row.iter_mut().enumerate() {
                            *entry = f64::from(j == k);
                            for l in 0..K {
                                *entry -= share * jets.slope[j][l][i] * self.q[l][k][i];
                            }
                        }
                    }
                    let adjusted = eliminate(system, row_of(&jets.score, i));
                    for (score, adjusted) in jets.score.iter_mut().zip(&adjusted) {
                        score[i] = *adjusted;
                    }
                }
            },
        );
    }
}

/// Gauss–Jordan elimination of a system near the identity, with floored pivots.
#[inline(always)]
fn eliminate<const K: usize>(mut system: [[f64; K]; K], mut right: [f64; K]) -> [f64; K] {
    for j in 0..K {
        let pivot = if system[j][j] > SMALLEST_PIVOT {
            system[j][j]
        } else {
            SMALLEST_PIVOT
        };
        let scale = pivot.recip();
        let mut row = [0.0; K];
        add_scaled(&mut row, scale, &system[j]);
        let solved = right[j] * scale;
        for (other, right) in system.iter_mut().zip(&mut right) {
            let factor = other[j];
            add_scaled(other, -factor, &row);
            *right -= factor * solved;
        }
        (system[j], right[j]) = (row, solved);
    }
    right
}
