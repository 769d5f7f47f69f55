//! Look-ups and sums by cell, which are all that factors cost in a pass.
//!
//! One loop serves several groups. Successive updates of the same cell then stall the processor
//! less, and a row's value is read once.

use super::Block;
use crate::numeric::simd::add_scaled;

/// One cache line of numbers: dense columns of one row, or one number of several replicates.
pub const LANES: usize = 8;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    #[inline(always)]
    pub fn times(self, factor: f64) -> Self {
        let mut product = self.0;
        for lane in &mut product {
            *lane *= factor;
        }
        Self(product)
    }
}

impl From<[f64; LANES]> for Lanes {
    #[inline(always)]
    fn from(lanes: [f64; LANES]) -> Self {
        Self(lanes)
    }
}

pub trait Entry: Copy + From<Self::Plain> {
    /// The same numbers without the alignment, so that a slice of them can be read as a flat slice.
    type Plain: Copy;

    fn plain(self) -> Self::Plain;
    fn add(&mut self, other: Self);
}

impl Entry for f64 {
    type Plain = Self;

    #[inline(always)]
    fn plain(self) -> Self {
        self
    }

    #[inline(always)]
    fn add(&mut self, other: Self) {
        *self += other;
    }
}

impl Entry for Lanes {
    type Plain = [f64; LANES];

    #[inline(always)]
    fn plain(self) -> Self::Plain {
        self.0
    }

    #[inline(always)]
    fn add(&mut self, other: Self) {
        // Working on a copy tells the compiler that the lanes are independent.
        let mut sum = self.0;
        add_scaled(&mut sum, 1.0, &other.0);
        self.0 = sum;
    }
}

/// Calls `$run` on runs of the first `$groups` groups, with each run's length as a constant.
macro_rules! in_runs {
    ($groups:expr, $run:ident($($argument:expr),*)) => {
        for first in (0..$groups).step_by(5) {
            match $groups - first {
                1 => $run::<1, T>(first, $($argument),*),
                2 => $run::<2, T>(first, $($argument),*),
                3 => $run::<3, T>(first, $($argument),*),
                4 => $run::<4, T>(first, $($argument),*),
                _ => $run::<5, T>(first, $($argument),*),
            }
        }
    };
}

impl Block {
    /// Adds to each row the entries of its cells in the first `groups` groups. A row's table
    /// begins at its `start`.
    #[inline(always)]
    pub(super) fn gather<T: Entry>(
        &self,
        groups: usize,
        (table, start): (&[T], impl Fn(usize) -> usize),
        out: &mut [T::Plain],
    ) {
        in_runs!(groups, gather_run(self, table, &start, out));
    }

    /// The reverse: adds each row's `value` to those entries.
    #[inline(always)]
    pub(super) fn scatter<T: Entry>(
        &self,
        groups: usize,
        (table, start): (&mut [T], impl Fn(usize) -> usize),
        value: impl Fn(usize) -> T,
    ) {
        in_runs!(groups, scatter_run(self, table, &start, &value));
    }

    #[inline(always)]
    fn run<const G: usize>(&self, first: usize) -> [&[u16]; G] {
        let mut codes = [self.group(first); G];
        for (g, codes) in codes.iter_mut().enumerate() {
            *codes = self.group(first + g);
        }
        codes
    }
}

#[inline(always)]
fn gather_run<const G: usize, T: Entry>(
    first: usize,
    block: &Block,
    table: &[T],
    start: &impl Fn(usize) -> usize,
    out: &mut [T::Plain],
) {
    let codes = block.run::<G>(first);
    for (i, out) in out[..block.len].iter_mut().enumerate() {
        let (mut sum, start) = (T::from(*out), start(i));
        for codes in codes {
            sum.add(table[start + usize::from(codes[i])]);
        }
        *out = sum.plain();
    }
}

#[inline(always)]
fn scatter_run<const G: usize, T: Entry>(
    first: usize,
    block: &Block,
    table: &mut [T],
    start: &impl Fn(usize) -> usize,
    value: &impl Fn(usize) -> T,
) {
    let codes = block.run::<G>(first);
    for i in 0..block.len {
        let (value, start) = (value(i), start(i));
        for codes in codes {
            table[start + usize::from(codes[i])].add(value);
        }
    }
}
