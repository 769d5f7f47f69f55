//! The entry point of the search for far values.

use extendr_api::prelude::*;
use rayon::prelude::*;
use risklogit_core::data::extent::Extent;
use risklogit_core::numeric::linalg::Matrix;

use crate::input::{Fields, reals};
use crate::watch::watched;

/// A column for each of `columns`: its least and greatest value, then its fences.
#[extendr]
fn column_extents(input: List, settings: List) -> Robj {
    let fields = Fields::new(&input);
    let (columns, weights) = (fields.items("columns"), fields.reals("weights"));
    let columns: Vec<&[f64]> = columns.iter().map(reals).collect();
    watched(&settings, |_| {
        let extents: Vec<_> = (columns.par_iter())
            .map(|x| Extent::new(x, weights))
            .map(|extent| [extent.least, extent.most, extent.lower, extent.upper])
            .collect();
        Ok(Matrix::from_fn(4, extents.len(), |i, j| extents[j][i]))
    })
}

extendr_module! {
    mod extent;
    fn column_extents;
}
