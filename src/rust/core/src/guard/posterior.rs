//! The posterior of the outcome effect: the prior, times the profile likelihood of the known
//! outcomes, times the instrument's likelihood.
//!
//! Evaluating the likelihoods at one `δ` costs two fits, but their components are smooth in `δ`. So
//! they are computed at a few nodes and interpolated onto a fine grid. Nodes are added where two
//! orders of interpolation disagree most about the posterior, until they agree.

use super::known::{Known, Normal};
use crate::Result;
use crate::inference::instrument::{DecisionFit, Decisions, Instrument, likelihood, resolution};
use crate::numeric::curve::Curve;
use crate::numeric::linalg::{Vector, concat, vector};
use crate::numeric::masses::Masses;
use crate::numeric::newton::Solution;

/// The first nodes, in standard deviations of the posterior without the instrument.
const FIRST: [f64; 5] = [0.0, -2.0, 2.0, -5.0, 5.0];
/// How many nodes the finer and the coarser interpolation use.
const ORDERS: [usize; 2] = [6, 4];
/// The total mass by which they may differ. The error of the finer one is then far smaller.
const AGREEMENT: f64 = 1e-3;
const MOST_NODES: usize = 40;
const MOST_POINTS: f64 = 8000.0;

#[derive(Clone)]
pub struct Posterior {
    pub masses: Masses,
    /// The posterior without the instrument's likelihood, on the same grid.
    pub uninstrumented: Masses,
    /// The posterior probability that the instrument is valid; NaN without one.
    pub sound: f64,
    /// `α(δ)` is almost linear over the posterior. These are its posterior mean and its slope in
    /// `δ`.
    pub alpha: Vector,
    pub slope: Vector,
    /// Whether every fit behind it converged.
    pub settled: bool,
}

/// The fits at the nodes so far.
pub struct Nodes<'a> {
    /// None where no reject was followed up, so that `α` does not depend on `δ`.
    known: Option<Known<'a>>,
    instrument: Option<(&'a Decisions<'a>, &'a Instrument, &'a DecisionFit)>,
    start: &'a Solution,
    /// The profile log-likelihood, then the instrument's evidence.
    evidence: Curve,
    alphas: Curve,
    gammas: Curve,
    settled: bool,
}

impl<'a> Nodes<'a> {
    /// `start` is a fit of `α`, and the instrument comes with the decisions' fit at `δ = 0`.
    pub fn new(
        known: Option<Known<'a>>,
        instrument: Option<(&'a Decisions<'a>, &'a Instrument, &'a DecisionFit)>,
        start: &'a Solution,
    ) -> Self {
        let [evidence, alphas, gammas] = Default::default();
        Self {
            known,
            instrument,
            start,
            evidence,
            alphas,
            gammas,
            settled: start.settled(),
        }
    }

    fn add(&mut self, effect: f64) -> Result<()> {
        let guess = |curve: &Curve| (curve.nodes.len() > 1).then(|| curve.at(effect, 3));
        let mut fit = self.start.clone();
        if let Some(known) = self.known {
            fit = known.fit(
                effect,
                fit.restart_at(guess(&self.alphas).unwrap_or(fit.at.clone())),
            )?;
            self.settled &= fit.settled();
        }
        let mut evidence = vector(&[self.start.value - fit.value]);
        if let Some((decisions, instrument, ignorable)) = self.instrument {
            let guess = guess(&self.gammas)
                .unwrap_or_else(|| decisions.extrapolated(ignorable, effect, &fit.at));
            let decided = decisions.at(effect, &fit.at, guess, ignorable)?;
            evidence = concat(&[&evidence, &instrument.evidence(&decided.gamma, &decided)]);
            self.gammas.insert(effect, decided.gamma);
        }
        self.evidence.insert(effect, evidence);
        self.alphas.insert(effect, fit.at);
        Ok(())
    }

    /// An even grid across the nodes, fine enough for the narrowest peak of the instrument's
    /// likelihood.
    fn grid(&self, rough: Normal) -> Vec<f64> {
        let Curve { nodes, values } = &self.evidence;
        let (first, last) = (nodes[0], nodes[nodes.len() - 1]);
        let width = |k: usize| {
            resolution(
                values[k - 1].get(1..),
                values[k].get(1..),
                nodes[k] - nodes[k - 1],
            )
        };
        let peaks = (1..nodes.len())
            .filter(|_| self.instrument.is_some())
            .map(width);
        // The step is only ever halved, so that rounding errors in the data do not change the grid.
        let mut step = 0.1 * rough.sd;
        let widest = peaks.fold(0.5, f64::min) / 2.0;
        while step > widest && last - first < 0.5 * MOST_POINTS * step {
            step /= 2.0;
        }
        let steps = ((last - first) / step).round() as u32;
        (0..=steps).map(|i| first + step * f64::from(i)).collect()
    }

    fn masses(&self, grid: &[f64], prior: Normal, order: usize, instrumented: bool) -> Masses {
        let log = |&effect: &f64| {
            let evidence = self.evidence.at(effect, order);
            let instrument_loglik = if instrumented {
                likelihood(evidence.get(1..)).0
            } else {
                0.0
            };
            (
                effect,
                evidence[0] + instrument_loglik - 0.5 * ((effect - prior.mean) / prior.sd).powi(2),
            )
        };
        Masses::from_logs(grid.iter().map(log).collect())
    }

    /// Where a further node is needed: beyond an end that has mass, or where the orders differ.
    fn wanted(&self, [fine, coarse]: &[Masses; 2], rough: Normal) -> Option<f64> {
        let (nodes, points) = (&self.evidence.nodes, &fine.0);
        let top = points.iter().map(|point| point.1).fold(0.0, f64::max);
        let ends = [(points[0], -2.0), (points[points.len() - 1], 2.0)];
        if let Some(((end, _), by)) = ends.into_iter().find(|(end, _)| end.1 > 1e-4 * top) {
            return Some(end + by * rough.sd);
        }
        let mut gaps = vec![0.0; nodes.len()];
        for (a, b) in points.iter().zip(&coarse.0) {
            gaps[self.evidence.interval(a.0).clamp(1, nodes.len() - 1)] += (a.1 - b.1).abs();
        }
        let worst = (1..nodes.len()).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b]))?;
        (gaps.iter().sum::<f64>() > AGREEMENT).then(|| 0.5 * (nodes[worst - 1] + nodes[worst]))
    }

    /// `rough` approximates the posterior without the instrument, and places the first nodes.
    pub fn posterior(mut self, prior: Normal, rough: Normal) -> Result<Posterior> {
        if prior.sd == 0.0 {
            self.add(prior.mean)?;
            let point = Masses(vec![(prior.mean, 1.0)]);
            return Ok(self.finish(point.clone(), point));
        }
        for distance in FIRST {
            self.add(rough.mean + distance * rough.sd)?;
        }
        loop {
            let (grid, instrumented) = (self.grid(rough), self.instrument.is_some());
            let masses = ORDERS.map(|order| self.masses(&grid, prior, order, instrumented));
            match self.wanted(&masses, rough) {
                Some(effect) if self.evidence.nodes.len() < MOST_NODES => self.add(effect)?,
                wanted => {
                    let [fine, _] = masses;
                    self.settled &= wanted.is_none() && fine.mean().is_finite();
                    return Ok(self.finish(fine, self.masses(&grid, prior, ORDERS[0], false)));
                }
            }
        }
    }

    fn finish(&self, masses: Masses, uninstrumented: Masses) -> Posterior {
        let (mean, variance) = (masses.mean(), masses.sd().powi(2).max(1e-12));
        let (mut alpha, mut slope) = (self.start.at.clone(), &self.start.at * 0.0);
        for (effect, mass) in masses
            .gauss(4)
            .0
            .into_iter()
            .filter(|_| self.known.is_some())
        {
            let change = self.alphas.at(effect, ORDERS[0]) - &self.start.at;
            alpha += &change * mass;
            slope += change * (mass * (effect - mean) / variance);
        }
        let sound = |effect| likelihood(self.evidence.at(effect, ORDERS[0]).get(1..)).1;
        Posterior {
            sound: self.instrument.map_or(f64::NAN, |_| masses.expect(sound)),
            settled: self.settled,
            masses,
            uninstrumented,
            alpha,
            slope,
        }
    }
}
