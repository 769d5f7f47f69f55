//! Exact identification: `Σ_accepts exp(−θ'z) a = Σ_rejects a`.
//!
//! With the effect fixed and `a = z` this is a convex minimisation. With it
//! free, Newton's method on the square system nearly always finds the root;
//! where it does not, a scan along the effect finds one or shows there is none.

use super::{Acceptance, Problem};
use crate::data::design::OUTCOME;
use crate::data::sample::Sample;
use crate::inference::equations::{Index, Jet, RowModel, evaluate};
use crate::numeric::linalg::{Vector, inner, unit};
use crate::numeric::link::Link;
use crate::numeric::newton::{Evaluation, Goal, Newton, Solution, Start, Status};
use crate::numeric::simd::{exp, vectorised};
use crate::selection::model::{Ending, LARGEST_EFFECT, LIMIT, RADIUS};
use crate::{Error, Result};

/// The accepts that a rough start needs.
const SUBSET: usize = 40_000;
/// The sizes of effect that the scan visits on each side.
const GRID: [f64; 8] = [0.5, 1.25, 2.0, 3.0, 4.5, 6.5, 9.0, LARGEST_EFFECT];
/// The scan only needs the sign of the imbalance.
const ROUGH: f64 = 1e-5;
/// A root that Newton's method has not found in this many steps is left to the scan.
const DIRECT_ITERATIONS: usize = 40;

/// The odds of rejection `k = exp(−θ'z)`: how many rejects an accept stands for.
pub struct Odds;

impl RowModel<1> for Odds {
    const LINKED: bool = false;

    #[inline(always)]
    fn row(&self, _: Link, [eta]: [f64; 1], _: f64) -> Jet<1> {
        let k = exp(-eta);
        Jet {
            value: k,
            score: [-k],
            slope: [[k]],
        }
    }
}

/// Turns the predictors into `weights / w`.
pub fn inferred(mut eta: Vec<f64>, weights: &[f64]) -> Vec<f64> {
    vectorised(
        #[inline(always)]
        || {
            for (eta, weight) in eta.iter_mut().zip(weights) {
                *eta = weight * (1.0 + exp(-*eta));
            }
        },
    );
    eta
}

/// A calibration at one effect, and the imbalance that remains in the surplus moment.
#[derive(Clone)]
struct Point {
    effect: f64,
    solution: Solution,
    imbalance: f64,
}

impl Problem<'_> {
    /// The rejects' totals minus the accepts' totals weighted by their odds of rejection, for the
    /// index's instruments.
    pub(super) fn shortfall(&self, index: Index, theta: &Vector, jacobian: bool) -> Evaluation {
        let accepts = self.sample.accepts.with_logit();
        let mut sum = evaluate(&Odds, accepts, &[index], theta, jacobian);
        sum.value += inner(&(index.map * theta), &self.totals);
        sum.gradient += index.instruments.transpose() * &self.totals;
        sum
    }

    fn newton(&self, goal: Goal) -> Newton<'_> {
        Newton::new(self.control, goal, self.sample.rejects.total).within(RADIUS)
    }

    /// The constant `γ` whose odds add up to the number of rejects.
    pub(super) fn flat_start(&self, effect: f64) -> Vector {
        let accepts = self.sample.accepts;
        let events = accepts.totals()[OUTCOME];
        let odds = events * exp(-effect) + (accepts.total - events);
        &self.model.selection.covariates.constant * (odds / self.sample.rejects.total).ln()
    }

    /// Calibrates on the covariates of acceptance at a given effect.
    pub(super) fn at_effect(&self, effect: f64, start: Start, tolerance: f64) -> Result<Solution> {
        let covariates = &self.model.selection.covariates;
        let fixed = unit(covariates.map.nrows(), OUTCOME) * effect;
        let index = Index::new(&covariates.map).plus(&fixed);
        let newton = Newton {
            tolerance,
            ..self.newton(Goal::Minimum)
        };
        let solution = newton.solve(start, |at, hessian| self.shortfall(index, at, hessian))?;
        if solution.status == Status::Diverged {
            // The objective is unbounded: some direction separates the rejects from all accepts.
            return Err(Error::NoOverlap {
                columns: covariates.moved_by(&solution.at, 0.3),
            });
        }
        Ok(solution)
    }

    pub(super) fn calibrate(&self, near: Option<&Acceptance>) -> Result<Acceptance> {
        let restart = near.map(|near| near.solution.restart());
        let (solution, ending) = match self.model.selection.effect {
            Some(effect) => {
                let start = restart.unwrap_or_else(|| self.flat_start(effect).into());
                let solution = self.at_effect(effect, start, self.control.tolerance)?;
                let ending = Ending::of_fixed(&solution);
                (solution, ending)
            }
            None => match near.map(|near| self.follow(&near.solution)).transpose()? {
                Some(Some(root)) => (root, Ending::Finite),
                _ => self.free(restart)?,
            },
        };
        Ok(Acceptance {
            solution,
            ending,
            multipliers: None,
        })
    }

    /// The finite root that a few whole steps reach from a regular one `near` it.
    fn follow(&self, near: &Solution) -> Result<Option<Solution>> {
        if near.undetermined() > 0 {
            return Ok(None);
        }
        let selection = &self.model.selection;
        let index = (selection.acceptance()).against(self.model.auxiliaries.as_ref());
        let equations = |at: &Vector, jacobian| self.shortfall(index, at, jacobian);
        let root = self.newton(Goal::Root).follow(near, equations)?;
        Ok(root.filter(|root| selection.effect_at(&root.at).abs() < LARGEST_EFFECT))
    }

    fn free(&self, restart: Option<Start>) -> Result<(Solution, Ending)> {
        let start = match restart {
            Some(start) => start,
            None => self.roughly_ignorable()?.extended(0.0).restart(),
        };
        match self.root(start)? {
            Some(root) => Ok((root, Ending::Finite)),
            None => self.scan(),
        }
    }

    /// A rough fit under missing at random, as a start for the square system. With very many
    /// accepts, a systematic subset gives as good a start, unless it loses a rare level.
    fn roughly_ignorable(&self) -> Result<Solution> {
        let rough =
            |problem: &Problem| problem.at_effect(0.0, problem.flat_start(0.0).into(), 1e-2);
        let step = self.sample.accepts.design.len() / SUBSET;
        if step >= 4 {
            let (design, weights) = self.sample.accepts.every(step);
            let weights: Vec<f64> = weights.iter().map(|w| w * step as f64).collect();
            let accepts = self.sample.accepts.rows(&design, &weights);
            let subset = Problem {
                sample: Sample {
                    accepts,
                    ..self.sample
                },
                totals: self.totals.clone(),
                ..*self
            };
            if let Some(near) = rough(&subset).ok().filter(|near| near.undetermined() == 0) {
                return Ok(near);
            }
        }
        rough(self)
    }

    /// The finite root that Newton's method reaches from `start`.
    fn root(&self, start: Start) -> Result<Option<Solution>> {
        let index = self
            .model
            .selection
            .acceptance()
            .against(self.model.auxiliaries.as_ref());
        let newton = Newton {
            max_iterations: self.control.max_iterations.min(DIRECT_ITERATIONS),
            ..self
                .newton(Goal::Root)
                .within(start.at.norm_l2() + 2.0 * LARGEST_EFFECT)
        };
        let solution = newton.solve(start, |at, jacobian| self.shortfall(index, at, jacobian))?;
        Ok(
            (Ending::of_free(&solution, self.model.selection.covariates.rank()) == Ending::Finite)
                .then_some(solution),
        )
    }

    fn point(&self, effect: f64, start: Start) -> Result<Point> {
        let solution = self.at_effect(effect, start, ROUGH)?;
        let moments = self.model.auxiliaries.as_ref();
        let index = self
            .model
            .selection
            .acceptance()
            .against(moments.get(.., moments.ncols() - 1..));
        let theta = solution.clone().extended(effect).at;
        let imbalance = self.shortfall(index, &theta, false).gradient[0];
        Ok(Point {
            effect,
            solution,
            imbalance,
        })
    }

    /// The next point of a path, started on the line through its last two.
    fn extend(&self, path: &[Point], effect: f64) -> Result<Point> {
        let last = &path[path.len() - 1];
        let slope = match path {
            [.., before, _] => {
                (&last.solution.at - &before.solution.at) / (last.effect - before.effect)
            }
            _ => (self.flat_start(effect) - self.flat_start(last.effect)) / (effect - last.effect),
        };
        let guess = &last.solution.at + slope * (effect - last.effect);
        self.point(effect, last.solution.restart_at(guess))
    }

    /// The root nearest to missing at random, or else the better balanced limit.
    pub(super) fn scan(&self) -> Result<(Solution, Ending)> {
        let origin = self.point(0.0, self.flat_start(0.0).into())?;
        if !origin.solution.settled() {
            return Ok((origin.solution.extended(0.0), Ending::NotConverged));
        }
        let mut paths = [(-1.0, vec![origin.clone()]), (1.0, vec![origin])];
        for size in GRID {
            for (sign, path) in &mut paths {
                let point = self.extend(path, *sign * size)?;
                let last = path[path.len() - 1].clone();
                if point.imbalance * last.imbalance <= 0.0 {
                    return self.bisect(last, point);
                }
                path.push(point);
            }
        }
        let left = |path: &[Point]| path[path.len() - 1].imbalance.abs();
        let (sign, path) = &paths[usize::from(left(&paths[1].1) < left(&paths[0].1))];
        let effect = sign * LIMIT;
        let rough = self.extend(path, effect)?.solution;
        let limit = self.at_effect(effect, rough.restart(), self.control.tolerance)?;
        Ok((limit.extended(effect), Ending::Limit))
    }

    /// Narrows a bracket until Newton's method finds the root inside it.
    fn bisect(&self, mut near: Point, mut far: Point) -> Result<(Solution, Ending)> {
        for _ in 0..20 {
            let effect = 0.5 * (near.effect + far.effect);
            let middle = self.point(
                effect,
                ((&near.solution.at + &far.solution.at) * 0.5).into(),
            )?;
            let inside = |root: &Solution| {
                let root = self.model.selection.effect_at(&root.at);
                (root - effect).abs() <= (far.effect - effect).abs() + 1e-6
            };
            let start = middle.solution.clone().extended(effect).restart();
            if let Some(root) = self.root(start)?.filter(inside) {
                return Ok((root, Ending::Finite));
            }
            if middle.imbalance * near.imbalance > 0.0 {
                near = middle;
            } else {
                far = middle;
            }
        }
        Ok((near.solution.extended(near.effect), Ending::NotConverged))
    }
}
