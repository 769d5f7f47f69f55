//! Numbers that begin on a cache line, so that no vector load straddles two.

use std::ops::{Deref, DerefMut};

const LINE: usize = 64;

#[derive(Default)]
pub struct Aligned {
    padded: Vec<f64>,
    start: usize,
}

impl Aligned {
    /// Growing beyond `capacity` keeps the values, but may lose the alignment.
    pub fn with_capacity(capacity: usize) -> Self {
        let spare = LINE / size_of::<f64>();
        let mut padded: Vec<f64> = Vec::with_capacity(capacity + spare);
        let start = padded.as_ptr().align_offset(LINE).min(spare);
        padded.resize(start, 0.0);
        Self { padded, start }
    }

    pub fn zeros(len: usize) -> Self {
        let mut zeros = Self::with_capacity(len);
        zeros.resize(len);
        zeros
    }

    /// For a scratch buffer: the values are then arbitrary.
    pub fn resize(&mut self, len: usize) {
        if self.start + len > self.padded.capacity() {
            *self = Self::with_capacity(len);
        }
        self.padded.resize(self.start + len, 0.0);
    }

    pub fn extend(&mut self, values: impl Iterator<Item = f64>) {
        self.padded.extend(values);
    }
}

impl Clone for Aligned {
    fn clone(&self) -> Self {
        let mut copy = Self::with_capacity(self.len());
        copy.extend(self.iter().copied());
        copy
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.padded[self.start..]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.padded[self.start..]
    }
}
