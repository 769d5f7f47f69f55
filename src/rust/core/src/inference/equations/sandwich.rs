//! The covariance `J⁻¹ (Σ ψψ') J⁻ᵀ` of a root of `Σ ψ = 0`, plain or corrected for leverage.
//!
//! `J = Σ ∂ψ` is the Jacobian, `J⁻¹` the *bread* and `Σ ψψ'` the *meat*. A row moves the
//! estimate by about `−J⁻¹ ψ`, which is its *influence*.

use super::leverage::{Forms, Leverage, dependence};
use super::sums::{Sums, boundaries};
use super::{Index, Jets, Pass, RowModel, evaluate};
use crate::data::design::{BLOCK, Block, Buffer, Form};
use crate::data::sample::{Sample, Stratum};
use crate::numeric::linalg::{Matrix, Vector, sandwich, triangular_inverse};
use crate::numeric::simd::vectorised;

#[derive(Clone, Copy, PartialEq)]
pub enum Meat {
    Plain,
    Corrected,
}

/// `Σ ψψ'` and `Σ ψ` over a stratum.
type Products = (Matrix, Vector);

/// Stacked equations of the accepts and the rejects, at one point.
pub struct Equations<'a, A, R, const K: usize> {
    pub models: (A, R),
    pub sample: Sample<'a>,
    pub indices: [Index<'a>; K],
    pub at: Vector,
}

/// The linearisation of an estimator, whatever the number of its blocks.
pub trait Linearised: Sync {
    /// `J⁻¹`.
    fn bread(&self) -> &Matrix;

    /// The covariance of `contrast` times the parameters.
    fn covariance(&self, contrast: &Matrix, meat: Meat) -> Matrix;

    /// The plain and the corrected covariance, which share what leverage does not touch.
    fn covariances(&self, contrast: &Matrix) -> (Matrix, Matrix);

    /// How far each row, with its weight, moves `contrast` times the
    /// parameters: one row for each, the accepts first.
    fn influence(&self, contrast: &Matrix) -> Matrix;
}

/// Linearises equations that hold at `at`, and are as many as the parameters. `models` give the
/// row of an accept and of a reject.
pub fn linearise<'a, A: RowModel<K> + 'a, R: RowModel<K> + 'a, const K: usize>(
    models: (A, R),
    sample: Sample<'a>,
    indices: [Index<'a>; K],
    at: Vector,
) -> Box<dyn Linearised + 'a> {
    Equations {
        models,
        sample,
        indices,
        at,
    }
    .linearised(None)
}

struct Sandwich<'a, A, R, const K: usize> {
    equations: Equations<'a, A, R, K>,
    bread: Matrix,
    precision: Option<Matrix>,
    /// Whether block `j` of the parameters responds to block `k` of the equations.
    responds: [[bool; K]; K],
}

impl<A: RowModel<K>, R: RowModel<K>, const K: usize> Linearised for Sandwich<'_, A, R, K> {
    fn bread(&self) -> &Matrix {
        &self.bread
    }

    fn covariance(&self, contrast: &Matrix, meat: Meat) -> Matrix {
        let forms = (meat == Meat::Corrected).then(|| self.forms());
        self.around(self.equations.products(forms.as_ref(), true), contrast)
    }

    fn covariances(&self, contrast: &Matrix) -> (Matrix, Matrix) {
        let own = &self.equations;
        let accepts = |forms: Option<&_>| own.meat(&own.models.0, own.sample.accepts, forms);
        let rejects = |forms: Option<&_>| own.meat(&own.models.1, own.sample.rejects, forms);
        let ((corrected, changed), (plain, shared)) = rayon::join(
            || {
                let forms = self.forms();
                let changed = (!R::FLAT).then(|| rejects(Some(&forms)));
                (accepts(Some(&forms)), changed)
            },
            || (accepts(None), rejects(None)),
        );
        let finish = |accepts, rejects| self.around(own.joined(accepts, rejects, true), contrast);
        rayon::join(
            || finish(&plain, &shared),
            || finish(&corrected, changed.as_ref().unwrap_or(&shared)),
        )
    }

    fn influence(&self, contrast: &Matrix) -> Matrix {
        let (equations, response) = (&self.equations, -(contrast * &self.bread));
        let accepts = equations.rows(&equations.models.0, equations.sample.accepts, &response);
        let rejects = equations.rows(&equations.models.1, equations.sample.rejects, &response);
        faer::concat![[accepts], [rejects]]
    }
}

impl<'a, A, R, const K: usize> Sandwich<'a, A, R, K> {
    fn around(&self, meat: Matrix, contrast: &Matrix) -> Matrix {
        let meat = self.precision.iter().fold(meat, |meat, prior| meat + prior);
        sandwich((contrast * &self.bread).as_ref(), &meat)
    }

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
    /// A normal prior with this `precision` counts as one more observation, and so adds to both
    /// the Jacobian and the meat.
    pub fn linearised(self, precision: Option<Matrix>) -> Box<dyn Linearised + 'a>
    where
        A: 'a,
        R: 'a,
    {
        let jacobian = precision
            .iter()
            .fold(self.jacobian(), |sum, prior| sum + prior);
        let responds = dependence(&jacobian, &self.indices);
        let (starts, _) = boundaries(&self.indices.map(|index| index.map));
        // Where no earlier block responds to a later one, the inverse can be built up in steps.
        let is_cut = |&cut: &usize| (0..cut).all(|j| !responds[j][cut..].contains(&true));
        let cuts: Vec<usize> = (1..K).filter(is_cut).map(|cut| starts[cut]).collect();
        Box::new(Sandwich {
            responds,
            bread: triangular_inverse(&jacobian, &cuts),
            equations: self,
            precision,
        })
    }

    fn jacobian(&self) -> Matrix {
        let (models, indices, at) = (&self.models, &self.indices, &self.at);
        let Sample { accepts, rejects } = self.sample;
        let mut sum = evaluate(&models.0, accepts, indices, at, true);
        if !R::FLAT {
            sum = sum + evaluate(&models.1, rejects, indices, at, true);
        }
        sum.into_jacobian()
    }

    /// `Σ ψψ'`. Equations with a term that is the same in every row, such as known means, may
    /// leave it out and ask for `centred` instead: at a root, that term is minus the mean of the rest.
    pub fn spread(&self, centred: bool) -> Matrix {
        self.products(None, centred)
    }

    fn products(&self, forms: Option<&Forms<K>>, centred: bool) -> Matrix {
        let (accepts, rejects) = rayon::join(
            || self.meat(&self.models.0, self.sample.accepts, forms),
            || self.meat(&self.models.1, self.sample.rejects, forms),
        );
        self.joined(&accepts, &rejects, centred)
    }

    fn joined(&self, (accepts, a): &Products, (rejects, r): &Products, centred: bool) -> Matrix {
        let total = (a + r) * (f64::from(centred) / self.sample.units()).sqrt();
        accepts + rejects - &total * total.transpose()
    }

    /// `response` times the `ψ` of each row of a stratum.
    fn rows<M: RowModel<K>>(&self, model: &M, stratum: Stratum<'a>, response: &Matrix) -> Matrix {
        let pass = Pass::new(model, stratum, &self.indices, &self.at);
        let (starts, _) = boundaries(&self.indices.map(|index| index.instruments));
        let mut rows = Matrix::zeros(stratum.design.len(), response.nrows());
        for (j, index) in self.indices.iter().enumerate() {
            let scores = stratum.design.map(|block, out| {
                let mut jets = Pass::<M, K>::buffers();
                pass.fill(block, &mut jets);
                out.copy_from_slice(&jets.score[j][..out.len()]);
            });
            let own = response.subcols(starts[j], index.instruments.ncols());
            for (c, coefficients) in (index.instruments * own.transpose()).col_iter().enumerate() {
                let predicted = stratum.design.predict(&coefficients.to_owned(), false);
                for ((out, score), x) in rows
                    .col_as_slice_mut(c)
                    .iter_mut()
                    .zip(&scores)
                    .zip(predicted)
                {
                    *out += score * x;
                }
            }
        }
        rows
    }

    fn meat<M: RowModel<K>>(
        &self,
        model: &M,
        stratum: Stratum<'a>,
        forms: Option<&Forms<K>>,
    ) -> Products {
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
    for (repeats, row) in repeats.iter_mut().zip(block.rows()) {
        *repeats = stratum.repeats(row);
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
