//! The entry points of the search for far and infinite values.

use extendr_api::prelude::*;
use rayon::prelude::*;
use risklogit_core::data::extent::{self, Extent};
use risklogit_core::numeric::linalg::Matrix;

use crate::input::{Fields, reals};
use crate::output::ToR;
use crate::watch::watched;

/// A column for each of `columns`: its least and greatest value, then its fences.
#[extendr]
fn column_extents(input: List, settings: List) -> Robj {
    let fields = Fields::new(&input);
    let (columns, weights) = (fields.items("columns"), fields.reals("weights"));
    let columns: Vec<&[f64]> = columns.iter().map(reals).collect();
    let extent = |x: &&[f64]| {
        let extent = Extent::new(x, weights);
        [extent.least, extent.most, extent.lower, extent.upper]
    };
    let matrix = |extents: Vec<[f64; 4]>| Matrix::from_fn(4, extents.len(), |i, j| extents[j][i]);
    // R gives no settings for columns so short that starting threads would take longer.
    if settings.is_empty() {
        return matrix(columns.iter().map(extent).collect()).to_r();
    }
    watched(&settings, |_| {
        Ok(matrix(columns.par_iter().map(extent).collect()))
    })
}

/// R's own sum, in extended precision, is far slower.
#[extendr]
fn has_finite_sum(x: Robj) -> bool {
    extent::has_finite_sum(reals(&x))
}

extendr_module! {
    mod extent;
    fn column_extents;
    fn has_finite_sum;
}
