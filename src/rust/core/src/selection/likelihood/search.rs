//! Finding the highest mode of the likelihood, which need not be concave.
//!
//! With the effect `τ` fixed the problem is well behaved. So the search samples the profile
//! `max over (γ, β)` on a grid of `τ`, and climbs from each of its peaks with `τ` set free.

use argmin::core::{CostFunction, Executor, Gradient, State};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;

use super::objective;
use crate::data::sample::Sample;
use crate::inference::binary;
use crate::numeric::linalg::{Vector, concat, split, vector};
use crate::numeric::newton::{Goal, Newton, Solution, Start};
use crate::selection::model::{Ending, LARGEST_EFFECT, LIMIT, Selection};
use crate::{Control, Result};

/// The sizes of effect at which the profile likelihood is sampled on each side.
const GRID: [f64; 6] = [0.75, 1.5, 3.0, 5.0, 8.0, LARGEST_EFFECT];
/// The profile only has to show where the modes are.
const ROUGH: f64 = 1e-4;

/// Above twice this many rows, the profile is first sampled on about this many.
const SUBSET: usize = 40_000;

pub struct Search<'a> {
    selection: &'a Selection,
    sample: Sample<'a>,
    control: &'a Control,
}

/// The maximum at an effect of zero, where the likelihood splits into two plain logits.
#[derive(Clone)]
pub struct Ignorable {
    pub accepts: Solution,
    pub decisions: Solution,
}

impl Ignorable {
    pub fn at(&self) -> Vector {
        concat(&[&self.decisions.at, &self.accepts.at])
    }
}

/// The effect and the objective at a local maximum.
pub type Mode = (f64, f64);

/// The fit at one effect.
#[derive(Clone)]
struct Point {
    effect: f64,
    at: Vector,
}

impl<'a> Search<'a> {
    pub fn new(selection: &'a Selection, sample: Sample<'a>, control: &'a Control) -> Self {
        Self {
            selection,
            sample,
            control,
        }
    }

    pub fn ignorable(&self) -> Result<Ignorable> {
        let (model, sample) = (self.selection, self.sample);
        Ok(Ignorable {
            accepts: binary::fit_afresh(sample.accepts, &model.outcome, self.control)?,
            decisions: binary::fit_acceptance(sample, &model.covariates, self.control)?,
        })
    }

    fn newton(&self, start: Start, tolerance: f64) -> Result<Solution> {
        let radius = 4.0 * (start.at.norm_l2() + LIMIT);
        let newton = Newton::new(self.control, Goal::Minimum, self.sample.total()).within(radius);
        Newton {
            tolerance,
            ..newton
        }
        .solve(start, |at, hessian| {
            objective(self.selection, self.sample, at, hessian)
        })
    }

    fn ending(&self, solution: &Solution) -> Ending {
        match self.selection.effect {
            Some(_) => Ending::of_fixed(solution),
            None => Ending::of_free(solution, self.selection.covariates.rank()),
        }
    }

    /// The mode above `start`: by Newton's method, after L-BFGS if that fails.
    pub fn climb(&self, start: Start) -> Result<(Solution, Ending)> {
        let at = start.at.clone();
        let mut solution = self.newton(start, self.control.tolerance)?;
        if self.ending(&solution) == Ending::NotConverged {
            if let Some(better) = self.lbfgs(&at) {
                solution = self.newton(better.into(), self.control.tolerance)?;
            }
        }
        let ending = self.ending(&solution);
        Ok((solution, ending))
    }

    pub(crate) fn lbfgs(&self, start: &Vector) -> Option<Vector> {
        let solver = LBFGS::new(MoreThuenteLineSearch::new(), 10);
        let run = Executor::new(self, solver)
            .configure(|state| {
                let start = start.iter().copied().collect();
                state
                    .param(start)
                    .max_iters(self.control.max_iterations as u64)
            })
            .run();
        run.ok()?.state().get_best_param().map(|best| vector(best))
    }

    /// Runs `work` on the same problem with the effect fixed.
    fn fixed<T>(&self, effect: f64, work: impl FnOnce(Search) -> T) -> T {
        work(Search {
            selection: &self.selection.with_effect(Some(effect)),
            ..*self
        })
    }

    /// The free parameters, from those at a fixed effect.
    pub fn freed(&self, at: &Vector, effect: f64) -> Vector {
        let (gamma, beta) = split(at, self.selection.covariates.rank());
        concat(&[&gamma, &vector(&[effect]), &beta])
    }

    /// Rough fits from `origin` at zero through the `effects`.
    fn path(&self, origin: Vector, effects: impl Iterator<Item = f64>) -> Result<Vec<Point>> {
        let mut path = vec![Point {
            effect: 0.0,
            at: origin,
        }];
        for effect in effects {
            let start = extrapolate(&path, effect).into();
            let at = self.fixed(effect, |search| search.newton(start, ROUGH))?.at;
            path.push(Point { effect, at });
        }
        Ok(path)
    }

    /// The fit at `effect`, reached by continuation from the missing-at-random one.
    pub fn walk_to(&self, effect: f64, ignorable: Vector) -> Result<Solution> {
        let stops = GRID.into_iter().filter(|&size| size < effect.abs());
        let path = self.path(ignorable, stops.map(|size| size.copysign(effect)))?;
        let start = extrapolate(&path, effect).into();
        Ok(self.fixed(effect, |search| search.climb(start))?.0)
    }

    /// A start for each mode that the profile along the effect shows.
    pub(crate) fn starts(&self, ignorable: &Vector) -> Result<Vec<Vector>> {
        let side =
            |sign: f64| self.path(ignorable.clone(), GRID.into_iter().map(|size| sign * size));
        let points = side(-1.0)?
            .into_iter()
            .rev()
            .chain(side(1.0)?.into_iter().skip(1));
        let profile: Vec<(f64, Vector)> = points
            .map(|point| self.freed(&point.at, point.effect))
            .map(|at| (objective(self.selection, self.sample, &at, false).value, at))
            .collect();
        let value = |i: usize| profile.get(i).map_or(f64::INFINITY, |point| point.0);
        let minima = (0..profile.len())
            .filter(|&i| value(i) < value(i.wrapping_sub(1)) && value(i) <= value(i + 1));
        Ok(minima.map(|i| profile[i].1.clone()).collect())
    }

    /// Whether a large sample can skip the profile, because the profile of every k-th row has a
    /// single mode, which is inside the grid.
    fn subset_has_one_mode(&self, ignorable: &Vector) -> Result<bool> {
        let Sample { accepts, rejects } = self.sample;
        let every = (accepts.design.len() + rejects.design.len()) / SUBSET;
        if every < 2 {
            return Ok(false);
        }
        let [first, second] = [accepts, rejects].map(|stratum| stratum.every(every));
        let sample = Sample {
            accepts: accepts.rows(&first.0, &first.1),
            rejects: rejects.rows(&second.0, &second.1),
        };
        let starts = Search { sample, ..*self }.starts(ignorable)?;
        Ok(
            matches!(&starts[..], [only] if only[self.selection.covariates.rank()].abs() < LARGEST_EFFECT),
        )
    }

    /// The highest mode, and the effect and objective of the others.
    pub fn free(&self, ignorable: Vector) -> Result<(Solution, Ending, Vec<Mode>)> {
        let position = self.selection.covariates.rank();
        if self.subset_has_one_mode(&ignorable)? {
            if let (only, Ending::Finite) = self.climb(self.freed(&ignorable, 0.0).into())? {
                return Ok((only, Ending::Finite, Vec::new()));
            }
        }
        let mut modes = Vec::new();
        for start in self.starts(&ignorable)? {
            modes.push(self.climb(start.into())?);
        }
        modes.sort_by(|a, b| a.0.value.total_cmp(&b.0.value));
        modes.dedup_by(|a, b| (a.0.at[position] - b.0.at[position]).abs() < 0.01);
        if modes.is_empty() {
            modes.push(self.climb(self.freed(&ignorable, 0.0).into())?);
        }
        let (mut best, ending) = modes.remove(0);
        let limit = |solution: &Solution| LIMIT.copysign(solution.at[position]);
        if ending == Ending::Limit {
            let effect = limit(&best);
            best = self.walk_to(effect, ignorable)?.inserted(position, effect);
        }
        let mode = |solution: &Solution, ending: Ending| match ending {
            Ending::Limit => (limit(solution) * f64::INFINITY, solution.value),
            _ => (solution.at[position], solution.value),
        };
        let settled = modes.iter().filter(|each| each.1 != Ending::NotConverged);
        let mut others: Vec<Mode> = settled.map(|each| mode(&each.0, each.1)).collect();
        others.retain(|other| other.0 != mode(&best, ending).0);
        Ok((best, ending, others))
    }
}

/// The point at `effect` on the line through the last two of the path.
fn extrapolate(path: &[Point], effect: f64) -> Vector {
    match path {
        [.., before, last] => {
            &last.at
                + (&last.at - &before.at) * ((effect - last.effect) / (last.effect - before.effect))
        }
        _ => path[0].at.clone(),
    }
}

impl CostFunction for &Search<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, at: &Vec<f64>) -> std::result::Result<f64, argmin::core::Error> {
        let value = objective(self.selection, self.sample, &vector(at), false).value;
        // argmin's line search would never end on a NaN, and does not check for Ctrl-C.
        if !value.is_finite() || self.control.check().is_err() {
            return Err(argmin::core::Error::msg("stopped"));
        }
        Ok(value / self.sample.total())
    }
}

impl Gradient for &Search<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, at: &Vec<f64>) -> std::result::Result<Vec<f64>, argmin::core::Error> {
        let gradient = objective(self.selection, self.sample, &vector(at), false).gradient;
        Ok(gradient
            .iter()
            .map(|slope| slope / self.sample.total())
            .collect())
    }
}
