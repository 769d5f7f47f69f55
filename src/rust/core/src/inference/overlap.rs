//! How uneven the accepts' weights `v` are: Kish's effective size `(Σ v)² / Σ v²`, and the largest.

use crate::data::sample::Sample;

/// How well the accepts can stand in for all applicants.
pub struct Overlap {
    /// Kish's effective size of the reweighted accepts.
    pub effective_size: f64,
    /// The same before reweighting.
    pub accepts: f64,
    /// The most applicants that one accept stands for.
    pub largest_weight: f64,
    /// NaN where the rejects' covariates are not known.
    pub remote_rejects: f64,
}

impl Overlap {
    /// `inferred` is the number of applicants that each row of accepts stands for.
    pub fn new(sample: Sample, inferred: &[f64], remote_rejects: f64) -> Self {
        let accepts = sample.accepts;
        let kish = |weights: &[f64]| {
            let (mut total, mut squares, mut largest) = (0.0, 0.0, 0.0_f64);
            for (row, weight) in weights.iter().enumerate() {
                let each = weight / accepts.repeats(row);
                total += weight;
                squares += weight * each;
                largest = largest.max(each);
            }
            (total * total / squares, largest)
        };
        let (effective_size, largest_weight) = kish(inferred);
        Self {
            effective_size,
            accepts: kish(accepts.weights).0,
            largest_weight,
            remote_rejects,
        }
    }
}
