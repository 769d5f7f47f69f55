//! Settings of a run, and the shared state through which another thread follows or stops it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crate::{Error, Result};

/// Numerical settings. Clones share one interrupt flag and progress count.
#[derive(Clone, Debug)]
pub struct Control {
    /// Target error of the standardised parameters.
    pub tolerance: f64,
    /// Limit on the iterations of each solver.
    pub max_iterations: usize,
    interrupted: Arc<AtomicBool>,
    finished: Arc<AtomicUsize>,
}

impl Default for Control {
    fn default() -> Self {
        Self::new(1e-10, 100)
    }
}

impl Control {
    pub fn new(tolerance: f64, max_iterations: usize) -> Self {
        Self {
            tolerance,
            max_iterations,
            interrupted: Arc::default(),
            finished: Arc::default(),
        }
    }

    /// Asks the run to stop at its next iteration.
    pub fn interrupt(&self) {
        self.interrupted.store(true, Ordering::Relaxed);
    }

    /// Fails once the run has been asked to stop.
    pub fn check(&self) -> Result<()> {
        if self.interrupted.load(Ordering::Relaxed) {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    /// The number of replicates finished so far.
    pub fn finished(&self) -> usize {
        self.finished.load(Ordering::Relaxed)
    }

    pub(crate) fn tick(&self) {
        self.finished.fetch_add(1, Ordering::Relaxed);
    }
}
