//! The posterior of an additive fit, and what it says of each row and each curve.

use std::f64::consts::FRAC_PI_8;

use super::Model;
use super::hats::{Hat, Hats, Rows};
use super::shape::{Run, Shape};
use crate::numeric::linalg::{Matrix, Vector, inner};
use crate::numeric::link::logistic;
use crate::{Control, Result};

/// A normal distribution of the nodes' values.
pub struct Posterior {
    pub values: Vector,
    pub covariance: Matrix,
    /// The variance of the curves that the rows lack, about their predicted sum.
    pub residual: f64,
}

/// The mean and the variance of each row's log odds.
pub struct Moments {
    pub mean: Vec<f64>,
    pub variance: Vec<f64>,
}

impl Posterior {
    pub fn moments(&self, hats: &Hats, rows: &Rows, control: &Control) -> Result<Moments> {
        let mut variance = hats.variances(rows, &self.covariance, control)?;
        variance.iter_mut().for_each(|x| *x += self.residual);
        Ok(Moments {
            mean: hats.predict(rows, &self.values),
            variance,
        })
    }
}

impl Moments {
    /// MacKay's approximation of the posterior mean probability, with an `extra` variance.
    pub fn probabilities(&self, extra: f64) -> Vec<f64> {
        let mean = |(m, v): (&f64, &f64)| logistic(m / (1.0 + FRAC_PI_8 * (v + extra)).sqrt()).0;
        self.mean.iter().zip(&self.variance).map(mean).collect()
    }
}

/// Each characteristic's cells, measured from their mean among the applicants who have it.
#[derive(Default)]
pub struct Curves {
    /// The log odds at the door of an applicant at the mean of every curve.
    pub intercept: f64,
    pub door: Vec<Vec<f64>>,
    /// The curve of the known outcomes, and its posterior variance.
    pub known: Vec<Vec<f64>>,
    pub variance: Vec<Vec<f64>>,
    /// For the curve at the door: its better direction, and the sign and turn of its [`Shape`].
    pub shapes: Vec<Vec<f64>>,
}

impl Curves {
    pub(super) fn new(model: &Model, posterior: &Posterior, door: &Vector) -> Self {
        let Model {
            hats, sizes, input, ..
        } = model;
        let mut curves = Self {
            intercept: door[0],
            door: hats.at_cells(door),
            known: hats.at_cells(&posterior.values),
            variance: vec![Vec::new(); sizes.len()],
            shapes: vec![Vec::new(); sizes.len()],
        };
        for (j, sizes) in sizes.iter().enumerate().skip(1) {
            let mean = mean_row(hats, j, &sizes[..sizes.len() - 1]);
            let (at_door, known) = (inner(&mean, door), inner(&mean, &posterior.values));
            curves.intercept += at_door;
            curves.door[j].iter_mut().for_each(|x| *x -= at_door);
            curves.known[j].iter_mut().for_each(|x| *x -= known);
            // An unseen value is neutral.
            curves.door[j][sizes.len() - 1] = 0.0;
            let with_mean = &posterior.covariance * &mean;
            let of_mean = inner(&mean, &with_mean);
            let variance = |hat: &Hat| {
                let with = |a: usize| {
                    hat.entries()
                        .map(|(b, by)| by * posterior.covariance[(a, b)])
                        .sum::<f64>()
                };
                let own: f64 = hat
                    .entries()
                    .map(|(a, by)| by * (with(a) - 2.0 * with_mean[a]))
                    .sum();
                (own + of_mean).max(0.0)
            };
            curves.variance[j] = hats.0[j].iter().map(variance).collect();
            let regular = &sizes[..input.characteristics[j].scores.len()];
            curves.shapes[j] = shapes(regular, &curves.door[j], &curves.variance[j]);
        }
        curves
    }
}

fn shapes(sizes: &[f64], curve: &[f64], variance: &[f64]) -> Vec<f64> {
    let total: f64 = sizes.iter().sum();
    let average = |x: &[f64]| {
        sizes
            .iter()
            .zip(x)
            .map(|(size, x)| size * x / total)
            .sum::<f64>()
    };
    let mean = average(curve);
    let run = |(cell, &weight): (usize, &f64)| Run {
        end: cell + 1,
        weight,
        sum: weight * (curve[cell] - mean),
    };
    let runs: Vec<Run> = sizes.iter().enumerate().map(run).collect();
    let shape = Shape::of(&runs, Some(average(variance)));
    vec![Shape::of(&runs, None).sign, shape.sign, shape.turn as f64]
}

/// The mean weight of each node of characteristic `j`, over cells of these `sizes`.
fn mean_row(hats: &Hats, j: usize, sizes: &[f64]) -> Vector {
    let (mut mean, total) = (Vector::zeros(hats.nodes()), sizes.iter().sum::<f64>());
    for (hat, size) in hats.0[j].iter().zip(sizes).filter(|cell| *cell.1 > 0.0) {
        hat.entries()
            .for_each(|(node, by)| mean[node] += by * size / total);
    }
    mean
}

pub struct AdditiveReport {
    pub hats: Hats,
    pub sizes: Vec<Vec<f64>>,
    pub curves: Curves,
    pub posterior: Posterior,
    /// If the rejects lack some characteristics: their posterior, and their cells at the door.
    pub rejects: Option<Posterior>,
    pub projected: Option<Vec<Vec<f64>>>,
    /// The prior variance of each parameter.
    pub variances: Vec<f64>,
    /// The probabilities to which the door is fitted, and those of the unknown outcomes.
    pub risks: Vec<f64>,
    pub imputed: Vec<f64>,
    pub converged: bool,
    pub iterations: usize,
}
