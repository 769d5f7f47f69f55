//! The search for the highest mode. At a fixed `τ` the log-likelihood is concave, so all its
//! modes lie along the profile in `τ`.

use super::model::ProbitModel;
use crate::data::sample::Sample;
use crate::inference::binary;
use crate::numeric::linalg::{Vector, concat, split};
use crate::numeric::newton::{Evaluation, Goal, Newton, Solution, Start, Status};
use crate::selection::model::Ending;
use crate::{Control, Result};

/// `atanh(0.999)`, at which a fit on the boundary is computed.
const LIMIT: f64 = 3.800_201_167_250_2;
/// A mode beyond this, a correlation of 0.997, is taken to be on the boundary.
const LARGEST: f64 = 3.3;
/// Where the profile is sampled, on either side of zero.
const NODES: [f64; 5] = [0.35, 0.75, 1.3, 2.2, LIMIT];
/// With over four times this many rows, the profile is first sampled on about this many.
const SUBSET: usize = 20_000;

/// A local maximum, free or at a fixed `τ`. Only a free search leaves `τ` in the `solution`.
#[derive(Clone)]
pub struct Mode {
    pub solution: Solution,
    pub tau: f64,
    pub ending: Ending,
}

/// The two separate probits, which are the fit at `τ = 0`.
#[derive(Clone)]
pub struct Separate {
    pub accepts: Solution,
    pub decisions: Solution,
}

impl Separate {
    pub fn at(&self) -> Vector {
        concat(&[&self.accepts.at, &self.decisions.at])
    }
}

#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub model: &'a ProbitModel,
    pub sample: Sample<'a>,
    pub control: &'a Control,
}

impl Search<'_> {
    pub fn separate(&self) -> Result<Separate> {
        Ok(Separate {
            decisions: binary::fit_decisions(self.sample, &self.model.covariates, self.control)?,
            accepts: binary::fit_afresh(self.sample.accepts, &self.model.outcome, self.control)?,
        })
    }

    fn newton(&self) -> Newton<'_> {
        Newton::new(self.control, Goal::Minimum, self.sample.total())
    }

    /// The weight of one observation, which is the unit of the log-likelihood.
    fn unit(&self) -> f64 {
        self.sample.total() / self.sample.units()
    }

    pub fn fixed(&self, tau: f64, start: Start) -> Result<Mode> {
        self.fixed_by(self.newton(), tau, start)
    }

    fn fixed_by(&self, newton: Newton, tau: f64, start: Start) -> Result<Mode> {
        let objective = |at: &Vector, hessian| self.model.objective(self.sample, at, tau, hessian);
        let solution = newton.solve(start, objective)?;
        let ending = Ending::of_fixed(&solution);
        Ok(Mode {
            solution,
            tau,
            ending,
        })
    }

    /// The objective in all parameters, which is constant in `τ` beyond the limit.
    fn levelled(&self, at: &Vector, hessian: bool) -> Evaluation {
        let last = self.model.slopes();
        let tau = at[last].clamp(-LIMIT, LIMIT);
        let mut here = self.model.objective(self.sample, at, tau, hessian);
        if tau != at[last] {
            here.gradient[last] = 0.0;
            if let Some(jacobian) = &mut here.jacobian {
                jacobian.row_mut(last).fill(0.0);
                jacobian.col_mut(last).fill(0.0);
                jacobian[(last, last)] = self.sample.total();
            }
        }
        here
    }

    /// Climbs to the nearest mode, or to the boundary.
    pub fn climb(&self, start: Start) -> Result<Mode> {
        self.climb_between(start, f64::NEG_INFINITY, f64::INFINITY)
    }

    fn climb_between(&self, start: Start, lower: f64, upper: f64) -> Result<Mode> {
        let last = self.model.slopes();
        let solution = self.newton().solve(start, |at, hessian| {
            let mut here = self.levelled(at, hessian);
            if at[last] < lower || at[last] > upper {
                here.value = f64::INFINITY;
            }
            here
        })?;
        let (tau, step) = (solution.at[last], solution.step[last]);
        let drifts = solution.status == Status::Drifting && step * tau.signum() > 0.01;
        if tau.abs() < LARGEST && !drifts {
            let ending = Ending::of_fixed(&solution);
            return Ok(Mode {
                solution,
                tau,
                ending,
            });
        }
        let mut mode = self.fixed(LIMIT.copysign(tau), split(&solution.at, last).0.into())?;
        if mode.ending == Ending::Finite {
            mode.ending = Ending::Limit;
        }
        Ok(mode)
    }

    /// The `(β, γ)` of a mode followed by its `τ`, as the start of a climb.
    pub fn freed(&self, mode: &Mode) -> Start {
        let slopes = split(&mode.solution.at, self.model.slopes()).0;
        concat(&[&slopes, &Vector::full(1, mode.tau)]).into()
    }

    /// Rough fits at the nodes in increasing order, each started from its inner neighbours.
    fn profile(&self, origin: &Vector) -> Result<Vec<Mode>> {
        let mut newton = self.newton();
        newton.tolerance = newton.tolerance.max((0.02 / self.sample.units()).min(1e-4));
        let middle = self.fixed_by(newton, 0.0, origin.clone().into())?;
        let side = |sign: f64| -> Result<Vec<Mode>> {
            let mut modes = vec![middle.clone()];
            for tau in NODES.map(|node| sign * node) {
                modes.push(self.fixed_by(newton, tau, extrapolated(&modes, tau).into())?);
            }
            Ok(modes)
        };
        let (below, above) = rayon::join(|| side(-1.0), || side(1.0));
        Ok(below?.into_iter().skip(1).rev().chain(above?).collect())
    }

    /// The nodes that are no lower than their neighbours. The profile often levels off towards
    /// the boundary, so an end counts if it is lower by no more than the error of a rough fit.
    fn peaks(&self, profile: &[Mode]) -> Vec<usize> {
        let (value, last) = (|i: usize| profile[i].solution.value, profile.len() - 1);
        let is_peak = |&i: &usize| {
            let slack = f64::from(i == 0 || i == last) * 0.05 * self.unit();
            let neighbours = [i.saturating_sub(1), last.min(i + 1)];
            !neighbours.iter().any(|&j| value(j) + slack < value(i))
        };
        (0..=last).filter(is_peak).collect()
    }

    /// The mode, if there are many rows and a systematic subset of them has one inner peak.
    fn by_subset(&self, origin: &Vector) -> Result<Option<Mode>> {
        let strata = [self.sample.accepts, self.sample.rejects];
        let step = strata.iter().map(|each| each.design.len()).sum::<usize>() / SUBSET;
        if step < 4 {
            return Ok(None);
        }
        let thinned = strata.map(|stratum| stratum.every(step));
        let [accepts, rejects] = [0, 1].map(|i| strata[i].rows(&thinned[i].0, &thinned[i].1));
        let subset = Search {
            sample: Sample { accepts, rejects },
            ..*self
        };
        let profile = subset.profile(origin)?;
        let peak = match subset.peaks(&profile)[..] {
            [i] if profile[i].tau.abs() < LARGEST => &profile[i],
            _ => return Ok(None),
        };
        // A level that is rare enough to be separated in the subset would make a poor start.
        let slopes = if peak.solution.undetermined() == 0 {
            &peak.solution.at
        } else {
            origin
        };
        let mode = self.climb(concat(&[slopes, &Vector::full(1, peak.tau)]).into())?;
        Ok((mode.ending == Ending::Finite).then_some(mode))
    }

    /// The distinct modes with the highest first, and the profile if it was sampled on all rows.
    pub fn free(&self, origin: &Vector) -> Result<(Vec<Mode>, Vec<Mode>)> {
        if let Some(mode) = self.by_subset(origin)? {
            return Ok((vec![mode], Vec::new()));
        }
        let profile = self.profile(origin)?;
        let mut modes = Vec::new();
        for i in self.peaks(&profile) {
            // The neighbouring nodes bound `τ`, so that a long step cannot reach another mode.
            let lower = i
                .checked_sub(1)
                .map_or(f64::NEG_INFINITY, |j| profile[j].tau);
            let upper = profile.get(i + 1).map_or(f64::INFINITY, |node| node.tau);
            let mode = self.climb_between(self.freed(&profile[i]), lower, upper)?;
            modes.push(match mode.ending {
                Ending::NotConverged => self.climb(self.freed(&mode))?,
                _ => mode,
            });
        }
        // A plateau that reaches the boundary has no mode of its own.
        let height = |mode: &Mode| {
            mode.solution.value - f64::from(mode.ending == Ending::Limit) * 1e-5 * self.unit()
        };
        modes.sort_by(|a, b| height(a).total_cmp(&height(b)));
        modes.dedup_by(|later, earlier| (later.tau.tanh() - earlier.tau.tanh()).abs() < 0.05);
        Ok((modes, profile))
    }
}

/// The coefficients at `tau` on the line, in `ρ`, through the last two `modes`.
fn extrapolated(modes: &[Mode], tau: f64) -> Vector {
    let last = &modes[modes.len() - 1];
    match modes {
        [.., before, _] => {
            let share = (tau.tanh() - last.tau.tanh()) / (last.tau.tanh() - before.tau.tanh());
            &last.solution.at + (&last.solution.at - &before.solution.at) * share
        }
        _ => last.solution.at.clone(),
    }
}
