//! The additive logit: a shrunken curve for each characteristic, and the card that is cut from it.
//!
//! The known outcomes follow `logit p = α + Σ f_j(x_j) + λ·index − τ·reject`, where the index is
//! the lender's own score, fitted to its decisions. Every applicant then gets the posterior mean of
//! `p`, and one more additive fit to those gives the risk at the door.

pub mod cells;
pub mod hats;
mod penalised;
mod report;
pub mod shape;
pub mod steps;
mod terms;

pub use report::{AdditiveReport, Curves, Moments, Posterior};
pub use terms::Characteristic;

use faer::Side;
use faer::linalg::solvers::Solve;

use crate::numeric::linalg::{Matrix, Vector, inner};
use crate::numeric::link::logistic;
use crate::{Control, Error, Result};
use hats::{Hats, Rows};
use penalised::{Penalised, Stratum};
use terms::{Kind, Parameter, Terms};

/// The ridge of the index and of the projection, as a share of the rows' weight.
const RIDGE: f64 = 1e-3;
/// The fit at the door may move from the posterior mode by this multiple of the first variances.
const DOOR_FREEDOM: f64 = 10.0;

pub struct Input<'a> {
    /// The first characteristic is the decision: cell 1 for an accept, and 2 for a reject.
    pub characteristics: Vec<Characteristic<'a>>,
    pub cells: Vec<&'a [i32]>,
    /// NaN where it is unknown.
    pub outcome: &'a [f64],
    /// Each row's weight in the likelihood of the outcomes, in that of the decisions, and among
    /// all applicants. All three count observations.
    pub outcome_weights: &'a [f64],
    pub decision_weights: &'a [f64],
    pub population_weights: &'a [f64],
    /// The mean and the standard deviation of `τ`.
    pub prior: [f64; 2],
    /// What a gap or a proxy adds to the log odds of each unknown outcome. It may be empty.
    pub shifts: &'a [f64],
}

/// The accepts, the followed-up rejects and the other rejects, in this order.
struct Groups {
    positions: [Vec<usize>; 3],
    rows: [Rows; 3],
}

impl Groups {
    fn new(input: &Input) -> Self {
        let group =
            |i: usize| input.cells[0][i] as usize - 1 + usize::from(input.outcome[i].is_nan());
        let all = 0..input.outcome.len();
        let positions =
            [0, 1, 2].map(|g| all.clone().filter(|&i| group(i) == g).collect::<Vec<_>>());
        Self {
            rows: [0, 1, 2].map(|g| Rows::gather(&input.cells, &positions[g])),
            positions,
        }
    }

    fn split(&self, values: impl Fn(usize) -> f64) -> [Vec<f64>; 3] {
        [0, 1, 2].map(|g| self.positions[g].iter().map(|&i| values(i)).collect())
    }

    fn join(&self, parts: &[Vec<f64>; 3]) -> Vec<f64> {
        let mut whole = vec![0.0; parts.iter().map(Vec::len).sum()];
        for (&i, &x) in self.positions.iter().flatten().zip(parts.iter().flatten()) {
            whole[i] = x;
        }
        whole
    }

    fn strata<'a>(
        &'a self,
        outcome: &'a [Vec<f64>; 3],
        weights: &'a [Vec<f64>; 3],
        projection: Option<&'a Matrix>,
    ) -> [Stratum<'a>; 3] {
        [0, 1, 2].map(|g| Stratum {
            rows: &self.rows[g],
            outcome: &outcome[g],
            weights: &weights[g],
            projection: projection.filter(|_| g > 0),
        })
    }
}

struct Model<'a> {
    input: &'a Input<'a>,
    groups: Groups,
    hats: Hats,
    terms: Terms,
    /// The population's weight in each cell.
    sizes: Vec<Vec<f64>>,
    control: &'a Control,
}

/// The mean outcome on the logit scale, as the intercept of a start.
fn start(terms: &Terms, strata: &[Stratum]) -> Vector {
    let rows = || {
        strata
            .iter()
            .flat_map(|it| it.outcome.iter().zip(it.weights))
    };
    let events: f64 = rows().map(|(y, weight)| y * weight).sum();
    let mut at = terms.means();
    at[0] = (events / (rows().map(|row| row.1).sum::<f64>() - events)).ln();
    at
}

impl<'a> Model<'a> {
    fn new(input: &'a Input<'a>, control: &'a Control) -> Self {
        let sizes = |(characteristic, cells): (&Characteristic, &&[i32])| {
            let mut sizes = vec![0.0; characteristic.cells];
            let rows = cells.iter().zip(input.population_weights);
            rows.for_each(|(&cell, weight)| sizes[cell as usize - 1] += weight);
            sizes
        };
        let sizes: Vec<_> = input
            .characteristics
            .iter()
            .zip(&input.cells)
            .map(sizes)
            .collect();
        let (hats, terms) = Terms::new(&input.characteristics, &sizes);
        Self {
            groups: Groups::new(input),
            input,
            hats,
            terms,
            sizes,
            control,
        }
    }

    /// The lender's index as a parameter: a ridge logit of rejection without bends, standardised
    /// over all applicants. There is none without rejects.
    fn index(&self) -> Result<Option<Parameter>> {
        let weights = self.groups.split(|i| self.input.decision_weights[i]);
        let totals = [0, 1, 2].map(|g| weights[g].iter().sum::<f64>());
        if totals[0] == 0.0 || totals[1] + totals[2] == 0.0 {
            return Ok(None);
        }
        let is_used = |(j, kind): (usize, Kind)| {
            kind != Kind::Bend && !self.input.characteristics[j].accepts_only
        };
        let mut terms = self.terms.clone();
        terms.0.retain(|term| term.group.is_none_or(is_used));
        let variance = 1.0 / (RIDGE * totals.iter().sum::<f64>());
        terms.0[1..]
            .iter_mut()
            .for_each(|term| term.variance = variance);
        let rejected = self.groups.split(|i| f64::from(self.input.cells[0][i] - 1));
        let strata = self.groups.strata(&rejected, &weights, None);
        let at = start(&terms, &strata);
        let mut fit = Penalised::new(&self.hats, &strata, terms, at, self.control);
        fit.minimise()?;
        Ok(self.standardised(fit.values()))
    }

    fn standardised(&self, mut values: Vector) -> Option<Parameter> {
        let scores = [0, 1, 2].map(|g| self.hats.predict(&self.groups.rows[g], &values));
        let (scores, weights) = (self.groups.join(&scores), self.input.population_weights);
        let average = |f: &dyn Fn(f64) -> f64| {
            scores
                .iter()
                .zip(weights)
                .map(|(&x, w)| w * f(x))
                .sum::<f64>()
                / weights.iter().sum::<f64>()
        };
        let mean = average(&|x| x);
        let sd = average(&|x| (x - mean).powi(2)).sqrt();
        (0..2).for_each(|node| values[node] -= mean);
        let entries = values.iter().map(|x| x / sd).enumerate().collect();
        (sd > 1e-6).then(|| Parameter::fixed(entries, 0.0, 1.0))
    }

    /// For rejects who lack some characteristics: the matrix that replaces those curves by their
    /// ridge regression on the others among the accepts, and the accepts' mean `x x'`.
    fn projection(&self) -> Result<Option<(Matrix, Matrix)>> {
        let lacking = |j: &usize| self.input.characteristics[*j].accepts_only;
        let (lacking, shared): (Vec<usize>, Vec<usize>) = (0..self.hats.0.len()).partition(lacking);
        if lacking.is_empty() {
            return Ok(None);
        }
        let [weights, ..] = self.groups.split(|i| self.input.outcome_weights[i]);
        let total: f64 = weights.iter().sum();
        let gram = self
            .hats
            .gram(&self.groups.rows[0], &weights, self.control)?
            / total;
        let mut terms = self.terms.clone();
        terms
            .0
            .retain(|term| term.group.is_none_or(|group| shared.contains(&group.0)));
        let mut normal = terms.contract(gram.clone());
        for (i, term) in terms.0.iter().enumerate() {
            normal[(i, i)] += 1.0 / (total * term.variance);
        }
        let factor = normal.llt(Side::Lower).map_err(|_| Error::NotConverged)?;
        let nodes = self.hats.nodes();
        let mut projection = Matrix::identity(nodes, nodes);
        for node in lacking.into_iter().flat_map(|j| self.hats.nodes_of(j)) {
            let slopes = factor.solve(terms.totals(|i| gram[(i, node)]));
            projection
                .col_mut(node)
                .copy_from(terms.values(|i| slopes[i], nodes));
        }
        Ok(Some((projection, gram)))
    }

    /// The posterior from the known outcomes. Its last parameter is `τ`.
    fn first_stage(&self, projection: Option<&Matrix>) -> Result<FirstStage> {
        let [mean, sd] = self.input.prior;
        let mut terms = self.terms.clone();
        terms.0.extend(self.index()?);
        terms.0.push(Parameter::fixed(
            vec![(1, -1.0)],
            mean,
            (sd * sd).max(1e-14),
        ));
        let outcome = self.groups.split(|i| self.input.outcome[i]);
        let weights = self.groups.split(|i| self.input.outcome_weights[i]);
        let known = &self.groups.strata(&outcome, &weights, projection)[..2];
        let at = start(&terms, known);
        let mut fit = Penalised::new(&self.hats, known, terms, at, self.control);
        fit.estimate_variances()?;
        Ok(FirstStage {
            converged: fit.minimise()?,
            posterior: Posterior {
                covariance: fit.covariance()?,
                values: fit.values(),
                residual: 0.0,
            },
            iterations: fit.iterations,
            terms: fit.terms,
        })
    }

    /// The values of the nodes that best give all applicants their `risks`. They start from, and
    /// where few applicants lie stay near, those of the posterior `mode`.
    fn door(
        &self,
        risks: &[Vec<f64>; 3],
        mode: &Vector,
        projection: Option<&Matrix>,
    ) -> Result<(Vector, bool)> {
        let mut terms = self.terms.clone();
        terms
            .0
            .iter_mut()
            .for_each(|term| term.variance *= DOOR_FREEDOM);
        let entries = (0..mode.nrows()).map(|node| (node, mode[if node == 1 { 0 } else { node }]));
        terms.0.push(Parameter::fixed(entries.collect(), 1.0, 1.0));
        let weights = self.groups.split(|i| self.input.population_weights[i]);
        let (strata, at) = (
            self.groups.strata(risks, &weights, projection),
            terms.means(),
        );
        let mut fit = Penalised::new(&self.hats, &strata, terms, at, self.control);
        let converged = fit.minimise()?;
        Ok((fit.values(), converged))
    }
}

struct FirstStage {
    posterior: Posterior,
    terms: Terms,
    converged: bool,
    iterations: usize,
}

impl Posterior {
    /// The posterior for rows that lack some characteristics. `gram` is the accepts' mean `x x'`.
    fn projected(&self, projection: &Matrix, gram: &Matrix) -> Self {
        let values = projection * &self.values;
        let missed = &self.values - &values;
        Self {
            covariance: projection * &self.covariance * projection.transpose(),
            residual: inner(&missed, &(gram * &missed)),
            values,
        }
    }
}

pub fn fit(input: &Input, control: &Control) -> Result<AdditiveReport> {
    let model = Model::new(input, control);
    let lacking = model.projection()?;
    let projection = lacking.as_ref().map(|both| &both.0);
    let first = model.first_stage(projection)?;
    let rejects =
        (lacking.as_ref()).map(|(projection, gram)| first.posterior.projected(projection, gram));
    let (mut risks, mut imputed) = (<[Vec<f64>; 3]>::default(), Vec::new());
    for (g, rows) in model.groups.rows.iter().enumerate() {
        let posterior = rejects
            .as_ref()
            .filter(|_| g > 0)
            .unwrap_or(&first.posterior);
        let moments = posterior.moments(&model.hats, rows, control)?;
        // The fit at the door takes a lacking curve at its predicted value, without its spread.
        risks[g] = moments.probabilities(-posterior.residual);
        imputed = moments.probabilities(0.0);
    }
    for (risk, shift) in risks[2].iter_mut().zip(input.shifts) {
        *risk = logistic((*risk / (1.0 - *risk)).ln() + shift).0;
    }
    control.tick();
    let (door, converged) = model.door(&risks, &first.posterior.values, projection)?;
    let curves = Curves::new(&model, &first.posterior, &door);
    Ok(AdditiveReport {
        projected: projection.map(|projection| model.hats.at_cells(&(projection * &door))),
        variances: first.terms.0.iter().map(|term| term.variance).collect(),
        risks: model.groups.join(&risks),
        converged: converged && first.converged,
        iterations: first.iterations,
        posterior: first.posterior,
        hats: model.hats,
        sizes: model.sizes,
        curves,
        rejects,
        imputed,
    })
}
