//! The parameters of the curves, and their normal priors.
//!
//! A number has a trend in its normal score, and bends: a random walk that is straight between
//! knots. Both are 0 at the median. Each level of a category, and each code, has an indicator.

use super::hats::{Hat, Hats};
use crate::numeric::linalg::{Matrix, Vector};

/// The knots lie at these quantiles, and at both ends.
const TAILS: [f64; 2] = [0.02, 0.98];
const SEGMENTS: u32 = 12;
/// The weight, in observed parameters, of the variance that a kind shares.
const POOLING: f64 = 0.3;

/// A characteristic's cells are its regular ones, then its codes, and last one for unseen values.
pub struct Characteristic<'a> {
    /// The normal scores of the regular cells; empty for a category.
    pub scores: &'a [f64],
    pub regular: usize,
    pub cells: usize,
    /// Whether the rejects lack it.
    pub accepts_only: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Trend,
    Bend,
    Code,
    Level,
}

impl Kind {
    const ALL: [Self; 4] = [Self::Trend, Self::Bend, Self::Code, Self::Level];

    pub fn first_variance(self) -> f64 {
        [0.05, 0.02, 0.3, 0.05][self as usize]
    }
}

#[derive(Clone)]
pub struct Parameter {
    /// What one unit of it adds to each node.
    pub entries: Vec<(usize, f64)>,
    /// The characteristic and kind whose variance it shares, if that is estimated.
    pub group: Option<(usize, Kind)>,
    pub mean: f64,
    pub variance: f64,
}

impl Parameter {
    pub fn fixed(entries: Vec<(usize, f64)>, mean: f64, variance: f64) -> Self {
        Self {
            entries,
            group: None,
            mean,
            variance,
        }
    }

    fn grouped(entries: Vec<(usize, f64)>, characteristic: usize, kind: Kind) -> Self {
        Self {
            group: Some((characteristic, kind)),
            ..Self::fixed(entries, 0.0, kind.first_variance())
        }
    }
}

/// The matrix `T` for which `T θ` gives the nodes their values.
#[derive(Clone)]
pub struct Terms(pub Vec<Parameter>);

impl Terms {
    /// The first characteristic is the decision, with a node for accepts and one for rejects. It
    /// has only the intercept so far. `sizes` are the weights of the cells.
    pub fn new(characteristics: &[Characteristic], sizes: &[Vec<f64>]) -> (Hats, Self) {
        let own = |node| Hat { node, share: 0.0 };
        let mut hats = Hats(vec![vec![own(0), own(1)]]);
        let mut terms = vec![Parameter::fixed(vec![(0, 1.0), (1, 1.0)], 0.0, 1e6)];
        for (j, characteristic) in characteristics.iter().enumerate().skip(1) {
            let (first, scores) = (hats.nodes(), characteristic.scores);
            let knots = knots(scores, &sizes[j]);
            let mut cells: Vec<Hat> = scores.iter().map(|&z| between(&knots, z, first)).collect();
            let curves = curves(&knots).into_iter();
            terms.extend(
                curves.map(|(kind, at)| Parameter::grouped((first..).zip(at).collect(), j, kind)),
            );
            for (node, cell) in (first + knots.len()..).zip(scores.len()..characteristic.cells) {
                let is_level = cell < characteristic.regular;
                let kind = if is_level { Kind::Level } else { Kind::Code };
                cells.push(own(node));
                terms.push(Parameter::grouped(vec![(node, 1.0)], j, kind));
            }
            hats.0.push(cells);
        }
        (hats, Self(terms))
    }

    pub fn means(&self) -> Vector {
        Vector::from_fn(self.0.len(), |i| self.0[i].mean)
    }

    /// `T θ`.
    pub fn values(&self, at: impl Fn(usize) -> f64, nodes: usize) -> Vector {
        let mut values = Vector::zeros(nodes);
        for (i, parameter) in self.0.iter().enumerate() {
            (parameter.entries.iter()).for_each(|&(node, by)| values[node] += by * at(i));
        }
        values
    }

    /// `T'v`.
    pub fn totals(&self, at: impl Fn(usize) -> f64) -> Vector {
        let total = |i: usize| {
            self.0[i]
                .entries
                .iter()
                .map(|&(node, by)| by * at(node))
                .sum()
        };
        Vector::from_fn(self.0.len(), total)
    }

    /// `T'G T`.
    pub fn contract(&self, gram: Matrix) -> Matrix {
        both_sides(gram, self.0.len(), |column| self.totals(|i| column[i]))
    }

    /// `T V T'`.
    pub fn expand(&self, covariance: Matrix, nodes: usize) -> Matrix {
        both_sides(covariance, nodes, |column| {
            self.values(|i| column[i], nodes)
        })
    }

    /// MacKay's update. A group's variance is its sum of squares over the number of its parameters
    /// that the data determine, each pooled with that of its whole kind.
    pub fn update_variances(&mut self, at: &Vector, posterior_variances: &[f64]) {
        let groups = self.0.iter().filter_map(|term| term.group);
        let mut sums = vec![[[0.0; 2]; 4]; groups.map(|group| group.0 + 1).max().unwrap_or(0)];
        for (i, term) in self.0.iter().enumerate() {
            if let Some((j, kind)) = term.group {
                sums[j][kind as usize][0] += at[i] * at[i];
                sums[j][kind as usize][1] +=
                    (1.0 - posterior_variances[i] / term.variance).max(0.0);
            }
        }
        let common = Kind::ALL.map(|kind| {
            let total = |i: usize| sums.iter().map(|own| own[kind as usize][i]).sum::<f64>();
            (total(0) + kind.first_variance()) / (total(1) + 1.0)
        });
        for term in &mut self.0 {
            if let Some((j, kind)) = term.group {
                let [squares, determined] = sums[j][kind as usize];
                term.variance =
                    (squares + POOLING * common[kind as usize]) / (determined + POOLING);
            }
        }
    }
}

/// Applies a linear `map` to the columns of a symmetric matrix, and then to its rows.
fn both_sides(matrix: Matrix, size: usize, map: impl Fn(&[f64]) -> Vector) -> Matrix {
    let once = |matrix: Matrix| {
        let mut mapped = Matrix::zeros(size, matrix.ncols());
        for j in 0..matrix.ncols() {
            mapped.col_mut(j).copy_from(map(matrix.col_as_slice(j)));
        }
        mapped
    };
    once(once(matrix).transpose().to_owned())
}

fn knots(scores: &[f64], sizes: &[f64]) -> Vec<f64> {
    let (total, mut below) = (sizes[..scores.len()].iter().sum::<f64>(), 0.0);
    let inner = (1..SEGMENTS).map(|i| f64::from(i) / f64::from(SEGMENTS));
    // The margin keeps rounding from moving a quantile that falls between two cells.
    let marks: Vec<f64> = inner.chain(TAILS).map(|p| (p - 1e-9) * total).collect();
    let mut knots = Vec::new();
    for (cell, (&score, size)) in scores.iter().zip(sizes).enumerate() {
        let holds_mark = marks
            .iter()
            .any(|&mark| below < mark && mark <= below + size);
        if holds_mark || cell == 0 || cell + 1 == scores.len() {
            knots.push(score);
        }
        below += size;
    }
    knots
}

fn between(knots: &[f64], score: f64, first: usize) -> Hat {
    let i = knots.partition_point(|&knot| knot <= score) - 1;
    let share = |next: &f64| (score - knots[i]) / (next - knots[i]);
    Hat {
        node: first + i,
        share: knots.get(i + 1).map_or(0.0, share),
    }
}

/// The trend and each bend at the knots. A bend is its segment's ramp over the root of its length.
fn curves(knots: &[f64]) -> Vec<(Kind, Vec<f64>)> {
    let bend = |ends: &[f64]| {
        let ramp = |z: f64| z.clamp(ends[0], ends[1]) / (ends[1] - ends[0]).sqrt();
        (
            Kind::Bend,
            knots.iter().map(|&z| ramp(z) - ramp(0.0)).collect(),
        )
    };
    let trend = (knots.len() > 1).then(|| (Kind::Trend, knots.to_vec()));
    trend
        .into_iter()
        .chain(knots.windows(2).map(bend))
        .collect()
}
