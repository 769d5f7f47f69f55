//! A distribution on a fine grid, and short rules that integrate against it.
//!
//! Gauss's rule of `m` nodes gives `E f(X)` exactly for every polynomial of degree under `2m`,
//! whatever the shape of the distribution. Its nodes are the eigenvalues of the matrix of the
//! three-term recurrence of the orthogonal polynomials (Golub and Welsch).

use crate::numeric::linalg::{Matrix, eigen};

/// Points in increasing order, with their probabilities.
#[derive(Clone)]
pub struct Masses(pub Vec<(f64, f64)>);

impl Masses {
    /// From the logarithm of a density that need not integrate to one, at evenly spaced points.
    pub fn from_logs(logs: Vec<(f64, f64)>) -> Self {
        let top = logs.iter().map(|point| point.1).fold(f64::MIN, f64::max);
        let total: f64 = logs.iter().map(|point| (point.1 - top).exp()).sum();
        let mass = |(x, log): (f64, f64)| (x, (log - top).exp() / total);
        Self(logs.into_iter().map(mass).collect())
    }

    pub fn expect(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.0.iter().map(|&(x, mass)| mass * f(x)).sum()
    }

    pub fn mean(&self) -> f64 {
        self.expect(|x| x)
    }

    pub fn sd(&self) -> f64 {
        let mean = self.mean();
        self.expect(|x| (x - mean).powi(2)).sqrt()
    }

    /// Gauss's rule of at most so many `nodes`.
    pub fn gauss(&self, nodes: usize) -> Self {
        Self(gauss(&self.0, nodes))
    }

    /// A rule for each interval of at most this `width`. A logistic curve is close to a polynomial
    /// of low degree only over a few units.
    pub fn piecewise(&self, width: f64, nodes: usize) -> Self {
        let span = self.0[self.0.len() - 1].0 - self.0[0].0;
        let pieces = (span / width).ceil().max(1.0) as usize;
        let rules = self.0.chunks(self.0.len().div_ceil(pieces));
        Self(rules.flat_map(|piece| gauss(piece, nodes)).collect())
    }
}

fn gauss(points: &[(f64, f64)], most: usize) -> Vec<(f64, f64)> {
    let total: f64 = points.iter().map(|point| point.1).sum();
    if total < 1e-12 {
        return Vec::new();
    }
    // Stieltjes's procedure. Each orthonormal polynomial is stored times the square root of the
    // masses.
    let mut here: Vec<f64> = points
        .iter()
        .map(|point| (point.1 / total).sqrt())
        .collect();
    let (mut before, mut diagonal, mut beside) = (vec![0.0; here.len()], Vec::new(), vec![0.0]);
    loop {
        let centre: f64 = points.iter().zip(&here).map(|(x, p)| x.0 * p * p).sum();
        let last = beside[diagonal.len()];
        diagonal.push(centre);
        for ((next, p), x) in before.iter_mut().zip(&here).zip(points) {
            *next = (x.0 - centre) * p - last * *next;
        }
        let norm = before.iter().map(|p| p * p).sum::<f64>().sqrt();
        if diagonal.len() == most || norm < 1e-9 {
            break;
        }
        beside.push(norm);
        before.iter_mut().for_each(|p| *p /= norm);
        std::mem::swap(&mut here, &mut before);
    }
    let m = diagonal.len();
    let (nodes, vectors) = eigen(&Matrix::from_fn(m, m, |i, j| match i.abs_diff(j) {
        0 => diagonal[i],
        1 => beside[i.max(j)],
        _ => 0.0,
    }));
    (0..m)
        .map(|j| (nodes[j], total * vectors[(0, j)].powi(2)))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rule_of_a_normal_distribution_is_hermites() {
        let grid = (-160..=160).map(|i| f64::from(i) / 20.0);
        let normal = Masses::from_logs(grid.map(|x| (x, -0.5 * x * x)).collect());
        let expected = [(-1.0, 1.0), (0.0, 4.0), (1.0, 1.0)];
        for ((x, mass), (sign, sixths)) in normal.gauss(3).0.into_iter().zip(expected) {
            assert!((x - sign * 3.0_f64.sqrt()).abs() < 1e-9 && (6.0 * mass - sixths).abs() < 1e-9);
        }
        let logistic = |x: f64| 1.0 / (1.0 + (x - 1.3).exp());
        assert!((normal.piecewise(4.0, 5).expect(logistic) - normal.expect(logistic)).abs() < 1e-6);
        assert_eq!(Masses(vec![(2.0, 1.0)]).piecewise(4.0, 4).0, [(2.0, 1.0)]);
    }
}
