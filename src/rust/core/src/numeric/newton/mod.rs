//! The one Newton driver, for minima and for roots: `x ← x − t J⁻¹ g`, with `t` halved until
//! the step makes progress.
//!
//! A Jacobian costs several gradients, so near the solution the last
//! factorisation is kept and corrected by Broyden's updates. A refit can start
//! from another fit's factorisation in the same way.
//!
//! ```
//! # use risklogit_core::numeric::linalg::{Matrix, vector};
//! # use risklogit_core::numeric::newton::{Evaluation, Goal, Newton};
//! // exp(x) − 2x is least at log 2.
//! let control = risklogit_core::Control::default();
//! let newton = Newton::new(&control, Goal::Minimum, 1.0);
//! let solution = newton.solve(vector(&[0.0]).into(), |x, wanted| Evaluation {
//!     value: x[0].exp() - 2.0 * x[0],
//!     gradient: vector(&[x[0].exp() - 2.0]),
//!     jacobian: wanted.then(|| Matrix::full(1, 1, x[0].exp())),
//! })?;
//! assert!((solution.at[0] - 2.0_f64.ln()).abs() < 1e-10);
//! # Ok::<(), risklogit_core::Error>(())
//! ```

mod batch;
mod factor;
mod solution;

use std::sync::Arc;

use crate::numeric::linalg::{Matrix, Vector, inner};
use crate::{Control, Result};
pub use batch::solve_together;
use factor::Factor;
pub use solution::{Solution, Start, Status};

/// Steps larger than this change the Jacobian too much to keep it.
const FAR: f64 = 0.03;
/// An old Jacobian is renewed when steps shrink more slowly than this.
const SLOW: f64 = 0.2;
/// Newton steps that shrink more slowly than this are heading to infinity.
const LINEAR: f64 = 0.3;

/// A function at a point. For a root, `gradient` is the system's value.
pub struct Evaluation {
    pub value: f64,
    pub gradient: Vector,
    pub jacobian: Option<Matrix>,
}

impl Evaluation {
    /// The Jacobian of an evaluation that was asked for one.
    pub fn into_jacobian(self) -> Matrix {
        self.jacobian.expect("the Jacobian was requested")
    }
}

impl std::ops::Add for Evaluation {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            gradient: self.gradient + other.gradient,
            jacobian: self.jacobian.zip(other.jacobian).map(|(a, b)| a + b),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Minimum,
    Root,
}

#[derive(Clone, Copy)]
pub struct Newton<'a> {
    pub control: &'a Control,
    pub goal: Goal,
    /// The total weight that the function sums over.
    pub scale: f64,
    /// Parameters beyond this norm have diverged.
    pub radius: f64,
    pub tolerance: f64,
    pub max_iterations: usize,
}

/// The last full step: its size, and whether its Jacobian was fresh.
#[derive(Clone, Copy)]
struct Previous {
    size: f64,
    fresh: bool,
}

impl<'a> Newton<'a> {
    pub fn new(control: &'a Control, goal: Goal, scale: f64) -> Self {
        Self {
            control,
            goal,
            scale,
            radius: f64::INFINITY,
            tolerance: control.tolerance,
            max_iterations: control.max_iterations,
        }
    }

    pub fn within(self, radius: f64) -> Self {
        Self { radius, ..self }
    }

    /// Solves from `start`. `f(x, jacobian)` evaluates the function, and has an
    /// infinite value outside its domain.
    pub fn solve(
        &self,
        start: Start,
        mut f: impl FnMut(&Vector, bool) -> Evaluation,
    ) -> Result<Solution> {
        let mut here = f(&start.at, start.factor.is_none());
        let mut state = Solution {
            step: Vector::zeros(start.at.nrows()),
            at: start.at,
            value: here.value,
            status: Status::OutOfIterations,
            iterations: 0,
            scale: self.scale,
            factor: start.factor,
            earlier: None,
        };
        let mut previous: Option<Previous> = None;
        let mut history: Vec<Vector> = Vec::new();
        while state.iterations < self.max_iterations {
            self.control.check()?;
            let fresh = here.jacobian.is_some();
            if let Some(jacobian) = here.jacobian.take() {
                let factor = Arc::new(Factor::new(&jacobian, self.goal));
                state.earlier = state.factor.replace(factor);
                history.clear();
            }
            let (Some(factor), true) = (&state.factor, self.merit(&here).is_finite()) else {
                state.status = Status::Diverged;
                break;
            };
            state.step = broyden(factor.step(&here.gradient), &history);
            let size = self.size(&here.gradient, &state.step);
            let ratio = previous.map(|previous| size / previous.size);
            if let Some(status) = self.final_status(size, fresh, previous) {
                state.at += &state.step;
                state.iterations += 1;
                state.status = status;
                break;
            }
            let stalling = ratio.is_some_and(|ratio| ratio > SLOW);
            let renew = size > FAR || stalling || (fresh && size * size < self.tolerance);
            let moved = if stalling && !fresh {
                None
            } else {
                self.search(&state, &here, fresh, renew, &mut f)
            };
            match moved {
                Some((length, there)) => {
                    state.at += &state.step * length;
                    state.iterations += 1;
                    previous = (length == 1.0).then_some(Previous { size, fresh });
                    history.push(state.step.clone());
                    here = there;
                    state.value = here.value;
                }
                None if !fresh => here = f(&state.at, true),
                None => state.status = Status::Diverged,
            }
            if state.status == Status::Diverged || state.at.norm_l2() > self.radius {
                state.status = Status::Diverged;
                break;
            }
        }
        Ok(state)
    }

    /// The Newton decrement for each unit of weight. Unlike the step itself, it
    /// vanishes when a parameter that no longer matters heads to infinity.
    fn size(&self, gradient: &Vector, step: &Vector) -> f64 {
        let decrement = match self.goal {
            Goal::Minimum => inner(gradient, step).abs(),
            Goal::Root => gradient.norm_l2() * step.norm_l2(),
        };
        (decrement / self.scale).sqrt()
    }

    /// The final status, if a step of this size is the last one needed.
    fn final_status(&self, size: f64, fresh: bool, previous: Option<Previous>) -> Option<Status> {
        let ratio = previous.map_or(1.0, |previous| (size / previous.size).min(1.0));
        let newton_twice = fresh && previous.is_some_and(|previous| previous.fresh);
        if newton_twice && size * size < self.tolerance {
            return Some(if ratio > LINEAR {
                Status::Drifting
            } else {
                Status::Converged
            });
        }
        (size * ratio < self.tolerance).then_some(Status::Converged)
    }

    fn merit(&self, at: &Evaluation) -> f64 {
        match self.goal {
            Goal::Minimum => at.value,
            Goal::Root => at.gradient.norm_l2(),
        }
    }

    /// Backtracks along the step. A step from an old Jacobian is taken whole or
    /// not at all, and a shortened one always renews the Jacobian.
    fn search(
        &self,
        state: &Solution,
        here: &Evaluation,
        fresh: bool,
        renew: bool,
        f: &mut impl FnMut(&Vector, bool) -> Evaluation,
    ) -> Option<(f64, Evaluation)> {
        let merit = self.merit(here);
        let slope = match self.goal {
            Goal::Minimum => -inner(&here.gradient, &state.step).abs(),
            Goal::Root => -merit,
        };
        let rounding = 1e-13 * (merit.abs() + self.scale);
        let mut length = (state.at.norm_l2().max(4.0) / state.step.norm_l2()).min(1.0);
        // A short enough step always lowers an objective. For a root, so many failed halvings mean
        // that there is none nearby.
        let halvings = if self.goal == Goal::Root { 5 } else { 30 };
        for _ in 0..if fresh { halvings } else { 1 } {
            let trial = &state.at + &state.step * length;
            let there = f(&trial, renew && length == 1.0);
            if self.merit(&there) <= merit + 1e-4 * length * slope + rounding {
                return Some((length, if length < 1.0 { f(&trial, true) } else { there }));
            }
            length *= 0.5;
        }
        None
    }
}

/// Corrects a step of the old Jacobian for the full steps taken with it since
/// (Broyden's update, in the recursive form that stores only steps).
fn broyden(mut step: Vector, history: &[Vector]) -> Vector {
    for pair in history.windows(2) {
        step += &pair[1] * (inner(&pair[0], &step) / pair[0].squared_norm_l2());
    }
    match history.last() {
        Some(last) => &step / (1.0 - inner(last, &step) / last.squared_norm_l2()).max(0.1),
        None => step,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;
    use crate::numeric::linalg::vector;
    use faer::mat;

    fn rosenbrock(at: &Vector, jacobian: bool) -> Evaluation {
        let (x, y) = (at[0], at[1]);
        let gap = y - x * x;
        Evaluation {
            value: 100.0 * gap * gap + (1.0 - x).powi(2),
            gradient: vector(&[-400.0 * x * gap - 2.0 * (1.0 - x), 200.0 * gap]),
            jacobian: jacobian.then(|| {
                mat![
                    [1200.0 * x * x - 400.0 * y + 2.0, -400.0 * x],
                    [-400.0 * x, 200.0]
                ]
            }),
        }
    }

    /// `exp(-x) + slope * x`, whose minimum is finite only for a positive slope.
    fn tilted(slope: f64, control: &Control) -> Result<Solution> {
        let newton = Newton::new(control, Goal::Minimum, 1.0).within(500.0);
        newton.solve(vector(&[0.0]).into(), |at, jacobian| Evaluation {
            value: (-at[0]).exp() + slope * at[0],
            gradient: vector(&[slope - (-at[0]).exp()]),
            jacobian: jacobian.then(|| mat![[(-at[0]).exp()]]),
        })
    }

    #[test]
    fn finds_a_minimum_from_where_the_function_is_not_convex() {
        let control = Control::default();
        let newton = Newton::new(&control, Goal::Minimum, 1.0);
        let solution = newton
            .solve(vector(&[0.0, 1.0]).into(), rosenbrock)
            .unwrap();
        assert_eq!(solution.undetermined(), 0);
        assert!((solution.at - vector(&[1.0, 1.0])).norm_max() < 1e-8);
    }

    #[test]
    fn tells_the_ways_of_stopping_apart() {
        let control = Control::default();
        assert!((tilted(0.2, &control).unwrap().at[0] - 5.0f64.ln()).abs() < 1e-9);
        assert_eq!(tilted(0.0, &control).unwrap().status, Status::Drifting);
        assert_eq!(tilted(-0.2, &control).unwrap().status, Status::Diverged);
        let two_steps = Control::new(1e-10, 2);
        assert_eq!(
            tilted(0.2, &two_steps).unwrap().status,
            Status::OutOfIterations
        );
        control.interrupt();
        assert!(matches!(tilted(0.2, &control), Err(Error::Interrupted)));
    }
}
