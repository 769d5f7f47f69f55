//! The covariance `J⁻¹ (Σ ψψ') J⁻ᵀ`, plain or corrected for leverage.
//!
//! The correction is the one-step jackknife: row `i` moves the estimate by
//! `(J − J_i)⁻¹ ψ_i` rather than `J⁻¹ ψ_i`. As `J_i` has rank `K`, Woodbury's
//! identity turns that into `J⁻¹` times the `ψ_i` of adjusted equations
//! `(I − S Q)⁻¹ f`, with `S` the row's slopes and `Q_jk = u' T_j J⁻¹_jk A_k' u`.

use super::sums::{Sums, boundaries};
use super::{Index, Jets, Pass, RowModel, evaluate, row_of};
use crate::design::{BLOCK, Block, Buffer, Form, Scratch};
use crate::linalg::{Matrix, Vector, inverse, sandwich};
use crate::sample::{Sample, Stratum};
use crate::simd::{add_scaled, vectorised};

/// One minus a leverage is kept above this. Nearer zero, the refit without the
/// row hardly exists and one step says little about it.
const SMALLEST_PIVOT: f64 = 0.1;

#[derive(Clone, Copy, PartialEq)]
pub enum Meat {
    Plain,
    Corrected,
}

/// Stacked equations of the accepts and the rejects, at one point.
pub struct Equations<'a, A, R, const K: usize> {
    pub models: (A, R),
    pub sample: Sample<'a>,
    pub indices: [Index<'a>; K],
    pub at: Vector,
}

/// The linearisation of an estimator, whatever the number of its blocks.
pub trait Linearised {
    /// `J⁻¹`.
    fn bread(&self) -> &Matrix;

    /// The covariance of `contrast` times the parameters.
    fn covariance(&self, contrast: &Matrix, meat: Meat) -> Matrix;
}

pub struct Sandwich<'a, A, R, const K: usize> {
    equations: Equations<'a, A, R, K>,
    bread: Matrix,
    /// Whether block `j` of the parameters responds to block `k` of the equations.
    responds: [[bool; K]; K],
}

type Forms<'a, const K: usize> = [[Option<Form<'a>>; K]; K];

impl<A: RowModel<K>, R: RowModel<K>, const K: usize> Linearised for Sandwich<'_, A, R, K> {
    fn bread(&self) -> &Matrix {
        &self.bread
    }

    fn covariance(&self, contrast: &Matrix, meat: Meat) -> Matrix {
        let forms = (meat == Meat::Corrected).then(|| self.forms());
        let meat = self.equations.products(forms.as_ref(), true);
        sandwich((contrast * &self.bread).as_ref(), &meat)
    }
}

impl<'a, A, R, const K: usize> Sandwich<'a, A, R, K> {
    fn forms(&self) -> Forms<'a, K> {
        let Equations {
            sample, indices, ..
        } = &self.equations;
        let (starts, _) = boundaries(&indices.map(|index| index.map));
        let form = |j: usize, k: usize| {
            let (left, right) = (indices[j].map, indices[k].instruments);
            let block = (self.bread).submatrix(starts[j], starts[k], left.ncols(), right.ncols());
            Form::new(
                sample.accepts.design.layout(),
                &(left * block * right.transpose()),
            )
        };
        std::array::from_fn(|j| std::array::from_fn(|k| self.responds[j][k].then(|| form(j, k))))
    }
}

impl<'a, A: RowModel<K>, R: RowModel<K>, const K: usize> Equations<'a, A, R, K> {
    pub fn jacobian(&self) -> Matrix {
        let mut sum = evaluate(
            &self.models.0,
            self.sample.accepts,
            &self.indices,
            &self.at,
            true,
        );
        if !R::FLAT {
            sum = sum
                + evaluate(
                    &self.models.1,
                    self.sample.rejects,
                    &self.indices,
                    &self.at,
                    true,
                );
        }
        sum.into_jacobian()
    }

    /// For equations that are solved, and as many as the parameters.
    pub fn sandwich(self) -> Sandwich<'a, A, R, K> {
        let jacobian = self.jacobian();
        let responds = dependence(&jacobian, &self.indices);
        Sandwich {
            equations: self,
            bread: inverse(&jacobian),
            responds,
        }
    }

    /// `Σ ψψ'`. Centring supplies any term that is the same in every row.
    pub fn spread(&self, centred: bool) -> Matrix {
        self.products(None, centred)
    }

    fn products(&self, forms: Option<&Forms<K>>, centred: bool) -> Matrix {
        let (accepts, a) = self.meat(&self.models.0, self.sample.accepts, forms);
        let (rejects, r) = self.meat(&self.models.1, self.sample.rejects, forms);
        let total = (a + r) * (f64::from(centred) / self.sample.units()).sqrt();
        accepts + rejects - &total * total.transpose()
    }

    /// `Σ ψψ'` and `Σ ψ` over a stratum.
    fn meat<M: RowModel<K>>(
        &self,
        model: &M,
        stratum: Stratum<'a>,
        forms: Option<&Forms<K>>,
    ) -> (Matrix, Vector) {
        let pass = Pass::new(model, stratum, &self.indices, &self.at);
        let maps = self.indices.map(|index| index.instruments);
        let share = |blocks: &[Block]| {
            let mut jets = Pass::<M, K>::buffers();
            let mut leverage = forms.filter(|_| !M::FLAT).map(Leverage::new);
            let mut sums = Sums::new(stratum.design.layout(), maps, maps, true);
            for block in blocks {
                pass.fill(block, &mut jets);
                let repeats = repeats(stratum, block);
                if let Some(leverage) = &mut leverage {
                    leverage.adjust(block, &repeats, &mut jets);
                }
                outer_products(block, &repeats, &mut jets);
                sums.add_vectors(block, &jets.score);
                sums.add_matrices(block, &jets.slope);
            }
            sums
        };
        let mut sums = stratum.design.reduce(share, Sums::merge);
        let total = sums.take_vector();
        (sums.into_matrix(), total)
    }
}

/// How many independent observations each row of a block is.
fn repeats(stratum: Stratum, block: &Block) -> Buffer {
    let mut repeats = [1.0; BLOCK];
    for (repeats, &weight) in repeats.iter_mut().zip(&stratum.weights[block.rows()]) {
        *repeats = stratum.weighting.repeats(weight);
    }
    repeats
}

/// Overwrites the slopes with the row's share of the meat.
fn outer_products<const K: usize>(block: &Block, repeats: &Buffer, jets: &mut Jets<K>) {
    vectorised(
        #[inline(always)]
        || {
            for (i, repeats) in repeats.iter().enumerate().take(block.rows().len()) {
                let share = repeats.recip();
                for j in 0..K {
                    for k in 0..K {
                        jets.slope[j][k][i] = jets.score[j][i] * share * jets.score[k][i];
                    }
                }
            }
        },
    );
}

/// The blocks of the inverse of `jacobian` that its structure leaves nonzero.
fn dependence<const K: usize>(jacobian: &Matrix, indices: &[Index; K]) -> [[bool; K]; K] {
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
struct Leverage<'a, const K: usize> {
    forms: &'a Forms<'a, K>,
    q: Box<[[Buffer; K]; K]>,
    scratch: Scratch,
}

impl<'a, const K: usize> Leverage<'a, K> {
    fn new(forms: &'a Forms<'a, K>) -> Self {
        Self {
            forms,
            q: Box::new([[[0.0; BLOCK]; K]; K]),
            scratch: Scratch::default(),
        }
    }

    /// Replaces the equations `f` of each row by `(I − S Q)⁻¹ f`.
    fn adjust(&mut self, block: &Block, repeats: &Buffer, jets: &mut Jets<K>) {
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
                    // One observation leaves, or all of a row that weighs less.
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
