//! The two EM algorithms of Anderson and Hardin.
//!
//! The E-step gives each reject the outcome `p`, or the label `p > cutoff`, at the current `β`.
//! The M-step refits `β` to all applicants.

use super::{Completed, Round, Run, above};
use crate::Result;
use crate::inference::binary;
use crate::numeric::linalg::{Vector, solve};
use crate::numeric::newton::Status;

/// After an EM step smaller than this, Louis's acceleration is used.
const SMALL_STEP: f64 = 1e-3;

impl Run<'_> {
    /// Minus the log-likelihood of the data, to which rejects add nothing.
    fn observed(&self, at: &Vector) -> f64 {
        binary::objective(&[self.sample.accepts], self.map(), at, false).value
    }

    fn round(&self, from: &Vector, fit: &Completed, accelerated: bool) -> Round {
        Round {
            loglik: -self.observed(&fit.solution.at),
            change: (&fit.solution.at - from).norm_l2(),
            reject_event_rate: fit.reject_event_rate(self.sample),
            accelerated,
        }
    }

    /// Rejects get their fitted probability. EM's rate of convergence is the fraction of missing
    /// information, which can be near one. So its last steps are each followed by Louis's
    /// acceleration, a Newton step with the observed information.
    pub(super) fn expected(&self, mut at: Vector) -> Result<Completed> {
        let (mut trace, mut start) = (Vec::<Round>::new(), self.accepts.restart());
        loop {
            let mut fit = self.complete(self.scores(self.sample.rejects, &at), start)?;
            let slow = trace
                .last()
                .is_some_and(|last| last.accelerated || last.change < SMALL_STEP);
            let accelerated = slow || 2 * trace.len() >= self.control.max_iterations;
            if accelerated {
                fit.solution.at = self.accelerate(&fit.solution.at);
            }
            let round = self.round(&at, &fit, accelerated);
            // Under separation the likelihood converges although the coefficients do not.
            let gain = round.loglik + self.observed(&at);
            let flat =
                accelerated && gain <= self.control.tolerance * 1e-3 * self.sample.accepts.total;
            trace.push(round);
            let done = flat || round.change < self.control.tolerance;
            if done || trace.len() == self.control.max_iterations {
                fit.solution.status = if done {
                    self.accepts.status
                } else {
                    Status::OutOfIterations
                };
                fit.solution.step = self.accepts.step.clone();
                return Ok(Completed { trace, ..fit });
            }
            (at, start) = (fit.solution.at.clone(), fit.solution.restart());
        }
    }

    /// Newton's step on the observed likelihood, halved until the likelihood does not fall.
    fn accelerate(&self, at: &Vector) -> Vector {
        let here = binary::objective(&[self.sample.accepts], self.map(), at, true);
        let (value, gradient) = (here.value, here.gradient.clone());
        let step = solve(&here.into_jacobian(), gradient.as_mat())
            .col(0)
            .to_owned();
        let mut trials = (0..30).map(|halvings| at - &step * 0.5_f64.powi(halvings));
        trials
            .find(|trial| self.observed(trial) <= value)
            .unwrap_or_else(|| at.clone())
    }

    /// Rejects are labelled by the cutoff and the model refitted, until no label
    /// changes.
    pub(super) fn classify(&self, mut at: Vector, cutoff: f64) -> Result<Completed> {
        let rejects = self.sample.rejects;
        let label = |at: &Vector| above(self.scores(rejects, at), cutoff);
        let (mut trace, mut labels, mut start) = (Vec::new(), label(&at), self.accepts.restart());
        loop {
            let mut fit = self.complete(labels, start)?;
            trace.push(self.round(&at, &fit, false));
            (at, start) = (fit.solution.at.clone(), fit.solution.restart());
            labels = label(&at);
            let mut rows = labels.iter().zip(&fit.imputed).zip(rejects.weights);
            let stable = rows.all(|((new, old), &weight)| new == old || weight == 0.0);
            if !stable && trace.len() == self.control.max_iterations {
                fit.solution.status = Status::OutOfIterations;
            } else if !stable {
                continue;
            }
            return Ok(Completed { trace, ..fit });
        }
    }
}
