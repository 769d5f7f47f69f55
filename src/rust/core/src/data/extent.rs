//! Fences beyond which a column's values lie apart from all the others.
//!
//! With `d` the distance from the weighted median, a value is far if
//!
//! * `d` is over four times that of all but the furthest few (1% of the rows), or
//! * it is in a group of up to a fifth of the rows that a wide gap separates from the rest.
//!
//! Both rules are relative to the tail itself, so a long tail without gaps, as of incomes, is not
//! flagged.

/// The shape of a column is judged on about this many evenly spaced rows.
const PROBE: usize = 2048;

#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub least: f64,
    pub most: f64,
    /// Values below `lower` or above `upper` are far.
    pub lower: f64,
    pub upper: f64,
}

impl Extent {
    /// `weights` is empty when every row counts once. NaN values are passed over.
    pub fn new(x: &[f64], weights: &[f64]) -> Self {
        let weight = |row: usize| *weights.get(row).unwrap_or(&1.0);
        let rows = (0..x.len()).step_by((x.len() / PROBE) | 1);
        let known = rows.filter(|&row| x[row].is_finite());
        let mut probe: Vec<(f64, f64)> = known.map(|row| (x[row], weight(row))).collect();
        probe.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let total: f64 = probe.iter().map(|point| point.1).sum();
        let mut below = 0.0;
        let middle = probe.iter().find(|point| {
            below += point.1;
            below >= 0.5 * total
        });
        let centre = middle.map_or(0.0, |point| point.0);
        let reach = reach(&tail(&probe, centre, total), total);
        let [least, most] = range(x);
        Self {
            least,
            most,
            lower: centre - reach,
            upper: centre + reach,
        }
    }
}

/// A finite sum implies that every value is finite.
pub fn has_finite_sum(x: &[f64]) -> bool {
    crate::numeric::simd::sum(x).is_finite()
}

/// The least and the greatest value, in lanes that the compiler vectorises.
fn range(x: &[f64]) -> [f64; 2] {
    let (mut least, mut most) = ([f64::INFINITY; 8], [f64::NEG_INFINITY; 8]);
    for chunk in x.chunks(8) {
        for ((least, most), &x) in least.iter_mut().zip(&mut most).zip(chunk) {
            *least = if x < *least { x } else { *least };
            *most = if x > *most { x } else { *most };
        }
    }
    [
        least.into_iter().fold(f64::INFINITY, f64::min),
        most.into_iter().fold(f64::NEG_INFINITY, f64::max),
    ]
}

/// Each positive distance from the centre, furthest first, with the share of the
/// rows that lie at least so far out.
fn tail(sorted: &[(f64, f64)], centre: f64, total: f64) -> Vec<(f64, f64)> {
    let distance = |&(x, weight): &(f64, f64)| ((x - centre).abs(), weight / total);
    let mut distances: Vec<(f64, f64)> = sorted.iter().map(distance).collect();
    distances.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut share = 0.0;
    let ties = distances.chunk_by(|a, b| a.0 == b.0).map(|tie| {
        share += tie.iter().map(|point| point.1).sum::<f64>();
        (tie[0].0, share)
    });
    ties.filter(|point| point.0 > 0.0).collect()
}

/// The distance beyond which a value is far.
fn reach(tail: &[(f64, f64)], total: f64) -> f64 {
    // In a small sample, 1% is fewer than the handful of rows that a data error can affect.
    let few = (5.0 / total).clamp(0.01, 0.1);
    let usual = tail.iter().find(|point| point.1 > few);
    let gaps = tail.windows(2).enumerate().filter_map(|(k, pair)| {
        let [(outer, share), (inner, _)] = [pair[0], pair[1]];
        // Among a few distinct values, as in a count, uneven steps are normal.
        let wide = match tail.len() - k {
            11.. => outer > 2.0 * inner,
            _ => outer > 10.0 * inner && k < 3,
        };
        (wide && share > few && share <= 0.2).then(|| outer.sqrt() * inner.sqrt())
    });
    gaps.fold(usual.map_or(f64::INFINITY, |point| 4.0 * point.0), f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::uniforms;

    fn far(x: &[f64]) -> usize {
        let Extent { lower, upper, .. } = Extent::new(x, &[]);
        x.iter().filter(|&&x| x < lower || x > upper).count()
    }

    #[test]
    fn an_outlier_and_a_distant_cluster_are_far_but_a_long_tail_is_not() {
        let mut x: Vec<f64> = uniforms(9000, 1).iter().map(|u| -u.ln()).collect();
        assert_eq!(far(&x), 0);
        x[17] = 500.0;
        assert_eq!(far(&x), 1);
        x[100..1000].fill(-40.0);
        assert_eq!(far(&x), 901);
    }

    #[test]
    fn weights_are_repeated_rows() {
        let (x, counts) = ([1.0, 2.0, 3.0, 4.0, 90.0], [40, 300, 200, 60, 2]);
        let rows = x.iter().zip(counts).flat_map(|(&x, n)| vec![x; n]);
        let expanded = Extent::new(&rows.collect::<Vec<f64>>(), &[]);
        let table = Extent::new(&x, &counts.map(|n| n as f64));
        assert_eq!((table.upper, table.most), (10.0, 90.0));
        assert_eq!(expanded.upper, 10.0);
    }
}
