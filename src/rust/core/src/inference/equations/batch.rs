//! The equations of one predictor, under the weights of several replicates at once.

use super::{Index, RowModel, evaluate};
use crate::data::design::{BLOCK, LANES, Row, Rows};
use crate::data::sample::Stratum;
use crate::numeric::linalg::Vector;
use crate::numeric::link::Link;
use crate::numeric::newton::{Goal, Newton, Solution, solve_together};
use crate::numeric::simd::vectorised;
use crate::{Control, Result};

/// One stratum under the weights of up to [`LANES`] replicates.
pub struct Batch<'a> {
    stratum: Stratum<'a>,
    weights: Vec<Row>,
    count: usize,
}

impl<'a> Batch<'a> {
    pub fn new<'w>(stratum: Stratum<'a>, each: impl Iterator<Item = &'w [f64]>) -> Self {
        // Spare lanes repeat the first replicate, and are never read.
        let each: Vec<&[f64]> = each.collect();
        let (count, lanes) = (
            each.len(),
            std::array::from_fn(|i| *each.get(i).unwrap_or(&each[0])),
        );
        let row = |i: usize| -> Row { lanes.map(|own: &[f64]| own[i]) };
        let weights = (0..stratum.weights.len()).map(row).collect();
        Self {
            stratum,
            weights,
            count,
        }
    }

    /// The sum of each replicate's weights.
    pub fn sizes(&self) -> Vec<f64> {
        let mut sums = [0.0; LANES];
        for row in &self.weights {
            (sums.iter_mut().zip(row)).for_each(|(sum, weight)| *sum += weight);
        }
        sums[..self.count].to_vec()
    }

    /// Each replicate's weighted total of each basis column.
    pub fn totals(&self) -> [Vector; LANES] {
        let weights = |rows: Rows| rows.values.copy_from_slice(rows.weights);
        (self.stratum.design).totals_by_lane((&[], false), &self.weights, weights)
    }

    /// The batch with each weight times one less the row's equation at the replicate's point.
    pub fn inflated<M: RowModel<1>>(&self, model: &M, index: Index, points: &[Vector]) -> Self {
        let mut weights = Vec::with_capacity(self.weights.len());
        self.pass(model, index, points, |rows| {
            let less = |(own, value): (&Row, &Row)| std::array::from_fn(|i| own[i] - value[i]);
            weights.extend(rows.weights.iter().zip(&*rows.values).map(less));
        });
        Self { weights, ..*self }
    }

    /// Solves each replicate's equations plus its `constant`, if a few steps from `near` suffice.
    /// Its `scale` is as in [`Newton::new`].
    pub fn solve<M: RowModel<1>>(
        &self,
        (model, index, goal): (&M, Index, Goal),
        (constants, scales): (&[Vector], &[f64]),
        near: &Solution,
        control: &Control,
    ) -> Result<Vec<Option<Solution>>> {
        let newtons: Vec<Newton> = (scales.iter())
            .map(|&scale| Newton::new(control, goal, scale))
            .collect();
        let gradients = |points: &[Vector]| {
            let mut totals = self.pass(model, index, points, |_| ());
            (totals.iter_mut().zip(constants)).for_each(|(total, constant)| *total += constant);
            let own = |total: &Vector| index.instruments.transpose() * total;
            totals[..self.count].iter().map(own).collect()
        };
        let jacobian = |lane: usize, at: &Vector| {
            let weights: Vec<f64> = self.weights.iter().map(|all| all[lane]).collect();
            evaluate(model, self.stratum.weighted(&weights), &[index], at, true).into_jacobian()
        };
        solve_together(&newtons, near, gradients, jacobian)
    }

    /// The totals of the weighted equations, which `inspect` also sees, a block at a time.
    fn pass<M: RowModel<1>>(
        &self,
        model: &M,
        index: Index,
        points: &[Vector],
        mut inspect: impl FnMut(Rows),
    ) -> [Vector; LANES] {
        let coefficients: Vec<Vector> = (points.iter())
            .map(|at| index.coefficients(at.as_ref()))
            .collect();
        let change = |mut rows: Rows| {
            vectorised(
                #[inline(always)]
                || match self.stratum.link {
                    Link::Probit if M::LINKED => scores(model, Link::Probit, &mut rows),
                    Link::Cloglog if M::LINKED => scores(model, Link::Cloglog, &mut rows),
                    _ => scores(model, Link::Logit, &mut rows),
                },
            );
            inspect(rows);
        };
        (self.stratum.design).totals_by_lane((&coefficients, index.offset), &self.weights, change)
    }
}

/// Turns the predictors into the weighted equations.
#[inline(always)]
fn scores<M: RowModel<1>>(model: &M, link: Link, rows: &mut Rows) {
    // Short flat runs, with the outcome repeated for each lane, vectorise and stay in the cache.
    const RUN: usize = BLOCK / LANES;
    let mut outcomes = [[0.0; LANES]; RUN];
    let runs = rows.weights.chunks(RUN).zip(rows.outcome.chunks(RUN));
    for (values, (weights, y)) in rows.values.chunks_mut(RUN).zip(runs) {
        (outcomes.iter_mut().zip(y)).for_each(|(row, &y)| *row = [y; LANES]);
        let given = weights.as_flattened().iter().zip(outcomes.as_flattened());
        for (value, (&weight, &y)) in values.as_flattened_mut().iter_mut().zip(given) {
            let score = weight * model.row(link, [*value], y).score[0];
            *value = if weight > 0.0 { score } else { 0.0 };
        }
    }
}
