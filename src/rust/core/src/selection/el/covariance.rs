//! The equations of the weights stacked on the weighted score: Theorem 1's `V`.
//!
//! Under exact identification a row has `(1 − r / w) a` and `(r / w) (y − p) x`. The parameters
//! are `θ`, any multipliers, `β`, and on request the accepts-only `β`, so that the same sandwich
//! serves Hausman's test.

use super::saddle::Mass;
use super::{ElFit, ElModel};
use crate::data::sample::Sample;
use crate::inference::equations::{Index, Jet, Linearised, RowModel, linearise};
use crate::numeric::linalg::concat;
use crate::numeric::link::Link;
use crate::numeric::simd::exp;
use crate::selection::fit::SelectionFit;

/// The weight of a row's own auxiliaries in its equations: 1, or 0 where known
/// means take their place.
#[derive(Clone, Copy)]
pub struct OwnWeight(pub f64);

/// An accept under exact identification: predictors `(θ'z, β'x, β_accepts'x)`.
pub struct ExactAccept(OwnWeight);

impl RowModel<3> for ExactAccept {
    #[inline(always)]
    fn row(&self, link: Link, eta: [f64; 3], y: f64) -> Jet<3> {
        let k = exp(-eta[0]);
        let (weighted, plain) = (link.loglik(eta[1], y), link.loglik(eta[2], y));
        Jet {
            value: 0.0,
            score: [
                self.0.0 - (1.0 + k),
                -(1.0 + k) * weighted.score,
                -plain.score,
            ],
            slope: [
                [k, 0.0, 0.0],
                [k * weighted.score, (1.0 + k) * weighted.curvature, 0.0],
                [0.0, 0.0, plain.curvature],
            ],
        }
    }
}

/// A reject under exact identification, which only adds its auxiliaries.
impl<const K: usize> RowModel<K> for OwnWeight {
    const FLAT: bool = true;

    #[inline(always)]
    fn row(&self, _: Link, _: [f64; K], _: f64) -> Jet<K> {
        let mut score = [0.0; K];
        score[0] = self.0;
        Jet {
            value: 0.0,
            score,
            slope: [[0.0; K]; K],
        }
    }
}

/// An accept at the saddle point: predictors `(θ'z, δ'a, c, β'x, β_accepts'x)`.
struct SaddleAccept(OwnWeight);

impl RowModel<5> for SaddleAccept {
    #[inline(always)]
    fn row(&self, link: Link, eta: [f64; 5], y: f64) -> Jet<5> {
        let mass = Mass.row(link, [eta[0], eta[1], eta[2]], y);
        let (weighted, plain) = (link.loglik(eta[3], y), link.loglik(eta[4], y));
        // The mass's derivative in δ'a is −1 / D, which is also the score's weight.
        let [theta, tilt, c] = mass.score;
        let mut slope = [[0.0; 5]; 5];
        for (j, row) in mass.slope.iter().enumerate() {
            slope[j][..3].copy_from_slice(row);
            slope[3][j] = row[1] * weighted.score;
        }
        slope[3][3] = -tilt * weighted.curvature;
        slope[4][4] = plain.curvature;
        let score = [
            theta,
            tilt + self.0.0,
            c + 1.0,
            tilt * weighted.score,
            -plain.score,
        ];
        Jet {
            value: 0.0,
            score,
            slope,
        }
    }
}

struct SaddleReject(OwnWeight);

impl RowModel<5> for SaddleReject {
    const LINKED: bool = false;

    #[inline(always)]
    fn row(&self, _: Link, eta: [f64; 5], _: f64) -> Jet<5> {
        let per_c = eta[2].recip();
        let mut slope = [[0.0; 5]; 5];
        slope[2][2] = per_c * per_c;
        Jet {
            value: 0.0,
            score: [0.0, self.0.0, 1.0 - per_c, 0.0, 0.0],
            slope,
        }
    }
}

impl ElModel {
    pub(super) fn own(&self) -> OwnWeight {
        OwnWeight(f64::from(self.means.is_none()))
    }
}

impl ElFit {
    /// The stacked equations, with or without those of the accepts-only fit.
    pub(super) fn stack<'a>(
        &'a self,
        sample: Sample<'a>,
        accepts: bool,
    ) -> Box<dyn Linearised + 'a> {
        let model = &self.model;
        let outcome = Index::outcome(&model.selection.outcome.map);
        let (plain, betas) = if accepts {
            (outcome, concat(&[&self.outcome.at, &self.accepts.at]))
        } else {
            (outcome.emptied(), self.outcome.at.clone())
        };
        let (acceptance, own) = (model.selection.acceptance(), model.own());
        match &self.acceptance.multipliers {
            None => {
                let indices = [
                    acceptance.against(model.auxiliaries.as_ref()),
                    outcome,
                    plain,
                ];
                let at = concat(&[&self.theta(), &betas]);
                linearise((ExactAccept(own), own), sample, indices, at)
            }
            Some(multipliers) => {
                let (tilt, c) = (
                    Index::new(&model.auxiliaries),
                    Index::new(&model.selection.constant),
                );
                let indices = [acceptance, tilt, c, outcome, plain];
                let at = concat(&[&self.theta(), multipliers, &betas]);
                let models = (SaddleAccept(own), SaddleReject(own));
                linearise(models, sample, indices, at)
            }
        }
    }
}
