//! R lists, which the R code has checked, as the core's types.

use std::ffi::c_void;

use extendr_api::prelude::*;
use faer::MatRef;
use risklogit_core::data::applicants::Input;
use risklogit_core::data::design::Columns;
use risklogit_core::data::sample::Weighting;
use risklogit_core::numeric::linalg::Matrix;
use risklogit_core::numeric::link::Link;
use risklogit_core::resample::engine::Run;

/// Typed access to a named list. A missing field reads as `NULL`; a field of the
/// wrong type is a bug in the R code.
pub struct Fields(Vec<(&'static str, Robj)>);

impl Fields {
    pub fn new(list: &List) -> Self {
        Self(list.iter().filter(|(_, value)| !value.is_null()).collect())
    }

    fn get(&self, name: &str) -> Option<&Robj> {
        self.0
            .iter()
            .find(|field| field.0 == name)
            .map(|field| &field.1)
    }

    pub fn optional_reals(&self, name: &str) -> Option<&[f64]> {
        self.get(name).map(reals)
    }

    /// Empty for `NULL`.
    pub fn reals(&self, name: &str) -> &[f64] {
        self.optional_reals(name).unwrap_or(&[])
    }

    pub fn optional_number(&self, name: &str) -> Option<f64> {
        self.reals(name).first().copied()
    }

    pub fn number(&self, name: &str) -> f64 {
        self.optional_number(name).expect("a number")
    }

    pub fn count(&self, name: &str) -> usize {
        self.number(name) as usize
    }

    pub fn flag(&self, name: &str) -> bool {
        self.get(name).and_then(Robj::as_bool).unwrap_or(false)
    }

    pub fn text(&self, name: &str) -> &str {
        self.get(name).and_then(Robj::as_str).unwrap_or("")
    }

    pub fn texts(&self, name: &str) -> Vec<&str> {
        self.get(name)
            .and_then(Robj::as_str_vector)
            .unwrap_or_default()
    }

    pub fn matrix(&self, name: &str) -> Matrix {
        let matrix = self.get(name).expect("a matrix");
        MatRef::from_column_major_slice(reals(matrix), matrix.nrows(), matrix.ncols()).to_owned()
    }

    pub fn optional_matrix(&self, name: &str) -> Option<Matrix> {
        self.get(name).map(|_| self.matrix(name))
    }

    /// The replicates to run, and their seed.
    pub fn run(&self) -> Run {
        (
            self.count("from")..self.count("to"),
            self.number("seed") as u64,
        )
    }

    pub fn items(&self, name: &str) -> Vec<Robj> {
        let list = self.get(name).and_then(Robj::as_list);
        list.map_or(Vec::new(), |list| list.values().collect())
    }
}

unsafe extern "C" {
    fn DATAPTR_RO(vector: *mut c_void) -> *const c_void;
}

/// extendr's own slices ask for a writable pointer, and R then copies any vector that shares its
/// data, as a factor does once it is given contrasts.
///
/// # Safety
/// `T` must be the type of the vector's elements.
unsafe fn elements<T>(vector: &Robj) -> &[T] {
    match vector.len() {
        0 => &[],
        // SAFETY: R keeps `len` elements there for as long as `vector` protects them.
        len => unsafe { std::slice::from_raw_parts(DATAPTR_RO(vector.get().cast()).cast(), len) },
    }
}

pub fn reals(vector: &Robj) -> &[f64] {
    assert!(vector.rtype() == Rtype::Doubles, "a double vector");
    // SAFETY: the type has just been checked.
    unsafe { elements(vector) }
}

pub fn integers(vector: &Robj) -> &[i32] {
    assert!(vector.rtype() == Rtype::Integers, "an integer vector");
    // SAFETY: the type has just been checked.
    unsafe { elements(vector) }
}

/// The R vectors that an [`Input`] borrows.
pub struct Source {
    pub fields: Fields,
    metric: Vec<Robj>,
    factors: Vec<Robj>,
}

impl Source {
    pub fn new(list: &List) -> Self {
        let fields = Fields::new(list);
        Self {
            metric: fields.items("metric"),
            factors: fields.items("factors"),
            fields,
        }
    }

    pub fn input(&self) -> Input<'_> {
        let fields = &self.fields;
        let outcome = fields.reals("y");
        let levels = fields.reals("levels").iter().map(|&levels| levels as usize);
        let codes = self.factors.iter().map(integers);
        Input {
            columns: Columns {
                outcome,
                metric: self
                    .metric
                    .iter()
                    .flat_map(|x| reals(x).chunks(outcome.len()))
                    .collect(),
                factors: codes.zip(levels).collect(),
                offset: fields.reals("offset"),
                counts: fields.reals("row_counts"),
            },
            weights: fields.reals("weights"),
            weighting: match fields.text("weights_type") {
                "sampling" => Weighting::Sampling,
                _ => Weighting::Frequency,
            },
            link: match fields.text("link") {
                "probit" => Link::Probit,
                "cloglog" => Link::Cloglog,
                _ => Link::Logit,
            },
        }
    }
}
