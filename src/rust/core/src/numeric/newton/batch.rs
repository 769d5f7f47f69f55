//! Newton's method for several problems in step, each close to one that is already solved.
//!
//! They share their passes over the rows, and so cannot do a line search. A problem that would need
//! one, or that converges slowly, is left to [`Newton::solve`].

use std::sync::Arc;

use super::factor::Factor;
use super::{Evaluation, Newton, SLOW, Solution, Status, broyden};
use crate::Result;
use crate::numeric::linalg::{Matrix, Vector};

/// A step above `LONG` makes any Jacobian out of date; one below `NEAR` is near the solution.
const LONG: f64 = 0.3;
const NEAR: f64 = 0.005;
/// The starting Jacobian is kept while the ratio of successive steps is below `QUICK`. It is
/// renewed at once if that ratio is above `STALLED`.
const QUICK: f64 = 0.05;
const STALLED: f64 = 0.6;
/// A problem that needs more Jacobians than this may have no finite solution.
const MOST_JACOBIANS: usize = 5;

struct Lane<'a> {
    newton: Newton<'a>,
    state: Solution,
    history: Vec<Vector>,
    /// The size of the last step, and the norm of the gradient that it began from.
    previous: Option<(f64, f64)>,
    /// The size of that step over the one before.
    ratio: f64,
    jacobians: usize,
}

impl<'a> Lane<'a> {
    fn new(newton: Newton<'a>, near: &Solution) -> Self {
        let state = Solution {
            status: Status::OutOfIterations,
            factor: near.factor.clone(),
            ..Solution::given(near.at.clone())
        };
        Self {
            newton,
            state,
            history: Vec::new(),
            previous: None,
            ratio: 0.0,
            jacobians: 0,
        }
    }

    /// Whether the next point needs a Jacobian. One costs several gradients, and is worth most
    /// when taken late: after a very long step, or once slow steps have come near the solution.
    fn wants_jacobian(&self) -> bool {
        let is_slow = self.jacobians == 0 && self.ratio > QUICK;
        (self.previous).is_some_and(|(size, _)| size > LONG || (is_slow && size < NEAR))
    }

    fn is_open(&self) -> bool {
        self.state.status == Status::OutOfIterations
            && self.state.iterations < self.newton.max_iterations
    }

    fn step(&self, gradient: &Vector) -> Option<(Vector, f64)> {
        let step = broyden(self.state.factor.as_ref()?.step(gradient), &self.history);
        let size = self.newton.size(gradient, &step);
        Some((step, size))
    }

    /// Takes one whole step, or gives up.
    fn advance(
        &mut self,
        gradient: &Vector,
        jacobian: impl FnOnce(&Vector) -> Matrix,
    ) -> Option<()> {
        let (last, norm) = self.previous.unwrap_or((0.0, f64::INFINITY));
        (gradient.norm_l2() < norm).then_some(())?;
        let (mut step, mut size) = self.step(gradient)?;
        let slow = if self.jacobians == 0 { STALLED } else { SLOW };
        if self.wants_jacobian() || (last > 0.0 && size > slow * last) {
            self.jacobians += 1;
            (self.jacobians <= MOST_JACOBIANS).then_some(())?;
            let factor = Factor::new(&jacobian(&self.state.at), self.newton.goal);
            self.state.factor = (!factor.is_singular()).then(|| Arc::new(factor));
            self.history.clear();
            (step, size) = self.step(gradient)?;
        }
        (step.norm_l2() < 4.0).then_some(())?;
        self.state.at += &step;
        self.state.iterations += 1;
        if size * (size / last).min(1.0) < self.newton.tolerance {
            self.state.status = Status::Converged;
        }
        self.ratio = if last > 0.0 { size / last } else { 0.0 };
        self.previous = Some((size, gradient.norm_l2()));
        self.history.push(step);
        Some(())
    }
}

impl Newton<'_> {
    /// The same steps for one problem, whose `f` then need not compute a value.
    pub fn follow(
        self,
        near: &Solution,
        f: impl Fn(&Vector, bool) -> Evaluation,
    ) -> Result<Option<Solution>> {
        let mut lane = Lane::new(self, near);
        while lane.is_open() {
            self.control.check()?;
            let Evaluation {
                gradient, jacobian, ..
            } = f(&lane.state.at, lane.wants_jacobian());
            let jacobian = |at: &Vector| jacobian.unwrap_or_else(|| f(at, true).into_jacobian());
            if lane.advance(&gradient, jacobian).is_none() {
                return Ok(None);
            }
        }
        Ok(Some(lane.state).filter(Solution::settled))
    }
}

/// Solves one problem for each of the `newtons`, all starting from `near`. `gradients` evaluates
/// them at once, and `jacobian` one of them. The objective is not computed.
pub fn solve_together(
    newtons: &[Newton],
    near: &Solution,
    mut gradients: impl FnMut(&[Vector]) -> Vec<Vector>,
    jacobian: impl Fn(usize, &Vector) -> Matrix,
) -> Result<Vec<Option<Solution>>> {
    let mut lanes: Vec<Lane> = newtons
        .iter()
        .map(|&newton| Lane::new(newton, near))
        .collect();
    while lanes.iter().any(Lane::is_open) {
        let points: Vec<Vector> = lanes.iter().map(|lane| lane.state.at.clone()).collect();
        for (i, (lane, gradient)) in lanes.iter_mut().zip(gradients(&points)).enumerate() {
            lane.newton.control.check()?;
            if lane.is_open() && lane.advance(&gradient, |at| jacobian(i, at)).is_none() {
                lane.state.status = Status::Diverged;
            }
        }
    }
    let solved = |lane: Lane| Some(lane.state).filter(Solution::settled);
    Ok(lanes.into_iter().map(solved).collect())
}
