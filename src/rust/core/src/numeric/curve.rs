//! A smooth function of one variable, known at a few nodes.
//!
//! Between two nodes it is Lagrange's polynomial through the nearest ones,
//! `Σ_j f(x_j) Π_(k ≠ j) (x − x_k) / (x_j − x_k)`. The nodes may be spaced at will.

use crate::numeric::linalg::Vector;

#[derive(Clone, Default)]
pub struct Curve {
    /// In increasing order.
    pub nodes: Vec<f64>,
    pub values: Vec<Vector>,
}

impl Curve {
    pub fn insert(&mut self, x: f64, value: Vector) {
        let position = self.interval(x);
        self.nodes.insert(position, x);
        self.values.insert(position, value);
    }

    /// The number of nodes below `x`.
    pub fn interval(&self, x: f64) -> usize {
        self.nodes.partition_point(|&node| node < x)
    }

    /// The value by the polynomial through at most so many `points`. There must be a node.
    pub fn at(&self, x: f64, points: usize) -> Vector {
        let points = points.min(self.nodes.len());
        let first = self.interval(x).saturating_sub(points / 2);
        let first = first.min(self.nodes.len() - points);
        let nodes = &self.nodes[first..first + points];
        let mut sum = Vector::zeros(self.values[0].nrows());
        for (node, value) in nodes.iter().zip(&self.values[first..]) {
            let others = nodes.iter().filter(|&other| other != node);
            let weight: f64 = others.map(|other| (x - other) / (node - other)).product();
            (sum.iter_mut().zip(value.iter())).for_each(|(sum, value)| *sum += weight * value);
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_is_exact_from_four_points() {
        let (cubic, mut curve) = (|x: f64| x * x * x - 2.0 * x, Curve::default());
        for x in [3.0, -1.0, 0.5, 7.0, 0.0, -4.0] {
            curve.insert(x, Vector::full(1, cubic(x)));
        }
        for x in [-5.0, -0.3, 0.5, 2.0, 6.9] {
            assert!((curve.at(x, 4)[0] - cubic(x)).abs() < 1e-10);
        }
    }
}
