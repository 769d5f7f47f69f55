//! Estimating equations that depend on each row through a few linear predictors.
//!
//! With predictors `η_j = u' T_j φ_j`, row `i` contributes `f_j(η) A_j' u` to
//! the equations of block `j`. An estimator supplies `f` and its slopes for one
//! row; this module turns them into values, Jacobians and sandwiches, each in
//! one fused pass.

mod batch;
mod leverage;
mod sandwich;
mod sums;

pub use batch::Batch;
pub use sandwich::{Equations, Linearised, Meat, linearise};

use faer::MatRef;

use crate::data::design::{BLOCK, Block, Buffer, OUTCOME, Predictor};
use crate::data::sample::Stratum;
use crate::numeric::linalg::{Matrix, Vector};
use crate::numeric::link::Link;
use crate::numeric::newton::Evaluation;
use crate::numeric::simd::{sum, vectorised};
use sums::Sums;

/// One row's objective, equations `f` and slopes `∂f_j / ∂η_k`.
#[derive(Clone, Copy)]
pub struct Jet<const K: usize> {
    pub value: f64,
    pub score: [f64; K],
    pub slope: [[f64; K]; K],
}

pub trait RowModel<const K: usize>: Sync {
    /// Whether the equations are the gradient of `value`.
    const SYMMETRIC: bool = false;
    /// Whether the equations are free of the predictors.
    const FLAT: bool = false;
    /// Whether the row depends on the link. If not, one copy of its loop is compiled.
    const LINKED: bool = !Self::FLAT;

    /// Mark it `#[inline(always)]` and keep it free of branches, so that the
    /// loop over rows is vectorised.
    fn row(&self, link: Link, eta: [f64; K], y: f64) -> Jet<K>;
}

/// One block of parameters and its equations.
#[derive(Clone, Copy)]
pub struct Index<'a> {
    /// `T`: from the parameters to coefficients of the basis.
    pub map: MatRef<'a, f64>,
    /// `A`: the columns that multiply the block's equations.
    pub instruments: MatRef<'a, f64>,
    /// Coefficients of the basis that are held fixed.
    pub fixed: Option<&'a Vector>,
    /// Whether the predictor includes the outcome model's offset.
    pub offset: bool,
}

impl<'a> Index<'a> {
    pub fn new(map: &'a Matrix) -> Self {
        Self {
            map: map.as_ref(),
            instruments: map.as_ref(),
            fixed: None,
            offset: false,
        }
    }

    /// The predictor of an outcome model.
    pub fn outcome(map: &'a Matrix) -> Self {
        Self {
            offset: true,
            ..Self::new(map)
        }
    }

    pub fn plus(self, fixed: &'a Vector) -> Self {
        Self {
            fixed: Some(fixed),
            ..self
        }
    }

    pub fn against(self, instruments: MatRef<'a, f64>) -> Self {
        Self {
            instruments,
            ..self
        }
    }

    /// The block without its parameters and equations.
    pub fn emptied(self) -> Self {
        let none = self.map.subcols(0, 0);
        Self {
            map: none,
            instruments: none,
            ..self
        }
    }

    /// The coefficients of the basis at these parameters.
    pub fn coefficients(&self, at: faer::ColRef<'_, f64>) -> Vector {
        let free = self.map * at;
        match self.fixed {
            Some(fixed) => free + fixed,
            None => free,
        }
    }
}

/// The jets of a block of rows, by column.
#[repr(align(64))]
struct Jets<const K: usize> {
    eta: [Buffer; K],
    value: Buffer,
    score: [Buffer; K],
    slope: [[Buffer; K]; K],
}

/// Row `i` of the buffers. `array::from_fn` is not reliably inlined, and a call
/// would keep the loop over rows from being vectorised.
#[inline(always)]
fn row_of<const K: usize>(buffers: &[Buffer; K], i: usize) -> [f64; K] {
    let mut row = [0.0; K];
    for j in 0..K {
        row[j] = buffers[j][i];
    }
    row
}

/// A row model at one point, ready to run over a stratum.
struct Pass<'a, M, const K: usize> {
    model: &'a M,
    stratum: Stratum<'a>,
    predictors: [Predictor; K],
}

impl<'a, M: RowModel<K>, const K: usize> Pass<'a, M, K> {
    fn new(model: &'a M, stratum: Stratum<'a>, indices: &[Index; K], at: &Vector) -> Self {
        let mut first = 0;
        let predictors = indices.map(|index| {
            let own = at.subrows(first, index.map.ncols());
            first += index.map.ncols();
            Predictor::new(
                stratum.design.layout(),
                &index.coefficients(own),
                index.offset,
            )
        });
        Self {
            model,
            stratum,
            predictors,
        }
    }

    fn buffers() -> Box<Jets<K>> {
        let zeros = [0.0; BLOCK];
        Box::new(Jets {
            eta: [zeros; K],
            value: zeros,
            score: [zeros; K],
            slope: [[zeros; K]; K],
        })
    }

    /// Fills in the jets of a block, each times the weight of its row.
    fn fill(&self, block: &Block, jets: &mut Jets<K>) {
        if !M::FLAT {
            for (predictor, eta) in self.predictors.iter().zip(&mut jets.eta) {
                predictor.apply(block, eta);
            }
        }
        let weights = &self.stratum.weights[block.rows()];
        let y = (self.stratum.outcome).map_or(block.column(OUTCOME), |y| &y[block.rows()]);
        vectorised(
            #[inline(always)]
            || match self.stratum.link {
                // A constant link lets the compiler drop the others and vectorise.
                Link::Probit if M::LINKED => self.rows(Link::Probit, y, weights, jets),
                Link::Cloglog if M::LINKED => self.rows(Link::Cloglog, y, weights, jets),
                _ => self.rows(Link::Logit, y, weights, jets),
            },
        );
    }

    #[inline(always)]
    fn rows(&self, link: Link, y: &[f64], weights: &[f64], jets: &mut Jets<K>) {
        let len = weights.len().min(BLOCK);
        let (y, weights) = (&y[..len], &weights[..len]);
        for i in 0..len {
            let jet = self.model.row(link, row_of(&jets.eta, i), y[i]);
            // A row without weight may lie outside the model's domain.
            let weighted = |x: f64| {
                if weights[i] > 0.0 {
                    weights[i] * x
                } else {
                    0.0
                }
            };
            jets.value[i] = weighted(jet.value);
            for j in 0..K {
                jets.score[j][i] = weighted(jet.score[j]);
                for k in 0..K {
                    jets.slope[j][k][i] = weighted(jet.slope[j][k]);
                }
            }
        }
    }
}

/// The objective, the equations and, if asked, their Jacobian over one stratum.
pub fn evaluate<M: RowModel<K>, const K: usize>(
    model: &M,
    stratum: Stratum,
    indices: &[Index; K],
    at: &Vector,
    jacobian: bool,
) -> Evaluation {
    let pass = Pass::new(model, stratum, indices, at);
    let (left, right) = (indices.map(|i| i.instruments), indices.map(|i| i.map));
    let share = |blocks: &[Block]| {
        let mut jets = Pass::<M, K>::buffers();
        let mut sums = Sums::new(stratum.design.layout(), left, right, M::SYMMETRIC);
        for block in blocks {
            pass.fill(block, &mut jets);
            sums.value += sum(&jets.value[..block.rows().len()]);
            sums.add_vectors(block, &jets.score);
            if jacobian {
                sums.add_matrices(block, &jets.slope);
            }
        }
        sums
    };
    let mut sums = stratum.design.reduce(share, Sums::merge);
    Evaluation {
        value: sums.value,
        gradient: sums.take_vector(),
        jacobian: jacobian.then(|| sums.into_matrix()),
    }
}
