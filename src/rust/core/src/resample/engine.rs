//! The one engine that runs replicates, whatever they compute.
//!
//! Replicate `i` draws from stream `i` of one ChaCha seed, so its result does
//! not depend on the thread, or the process, that runs it.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rand::{Rng, SeedableRng};
use rand_distr::Binomial;

use crate::numeric::linalg::Vector;
use crate::{Control, Result};

pub type Stream = rand_chacha::ChaCha8Rng;

/// Which replicates to run, and their seed.
pub type Run = (Range<usize>, u64);

/// What each replicate computed, or why it failed.
pub type Draws = Vec<Result<Vector>>;

pub fn stream(seed: u64, index: usize) -> Stream {
    let mut rng = Stream::seed_from_u64(seed);
    rng.set_stream(index as u64);
    rng
}

/// The result or the failure of each replicate; only an interrupt ends the run.
pub fn replicate<T: Send>(
    run: Run,
    control: &Control,
    work: impl Fn(usize, &mut Stream) -> Result<T> + Sync,
) -> Result<Vec<Result<T>>> {
    replicate_in_batches(run, 1, control, |batch| {
        let one = |(index, mut rng)| work(index, &mut rng);
        batch.into_iter().map(one).collect()
    })
}

/// The same, where `work` takes up to `size` replicates at a time, each with its stream.
pub fn replicate_in_batches<T: Send>(
    (indices, seed): Run,
    size: usize,
    control: &Control,
    work: impl Fn(Vec<(usize, Stream)>) -> Vec<Result<T>> + Sync,
) -> Result<Vec<Result<T>>> {
    // One loop a thread, rather than one task a replicate: a thread waiting on a
    // pass could otherwise begin further replicates, and hold all their memory.
    let next = AtomicUsize::new(indices.start);
    let batches = rayon::broadcast(|_| {
        let mut done = Vec::new();
        loop {
            let first = next.fetch_add(size, Ordering::Relaxed);
            if first >= indices.end || control.check().is_err() {
                return done;
            }
            let own = first..indices.end.min(first + size);
            let results = work(own.clone().map(|i| (i, stream(seed, i))).collect());
            done.extend(own.zip(results).inspect(|_| control.tick()));
        }
    });
    control.check()?;
    let mut results: Vec<_> = batches.into_iter().flatten().collect();
    results.sort_unstable_by_key(|(index, _)| *index);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}

pub fn binomial(rng: &mut impl Rng, trials: f64, chance: f64) -> f64 {
    // The chance is NaN only where no trial is left.
    let distribution = Binomial::new(trials.round() as u64, chance.clamp(0.0, 1.0));
    distribution.map_or(0.0, |distribution| rng.sample(distribution) as f64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;
    use crate::testing::on_threads;

    fn draws(indices: Range<usize>) -> Vec<Result<u64>> {
        let work = |index, rng: &mut Stream| {
            if index == 3 {
                Err(Error::Separation)
            } else {
                Ok(rng.random())
            }
        };
        replicate((indices, 7), &Control::default(), work).unwrap()
    }

    #[test]
    fn results_depend_on_neither_threads_nor_batches() {
        let whole = on_threads(1, || draws(0..50));
        assert_eq!(
            whole,
            on_threads(2, || [draws(0..20), draws(20..50)].concat())
        );
        assert_eq!(whole.iter().filter(|draw| draw.is_err()).count(), 1);
        assert_ne!(whole[0], whole[1]);
    }

    #[test]
    fn an_interrupt_ends_the_run() {
        let control = Control::default();
        let run = replicate((0..usize::MAX, 1), &control, |_, _| {
            control.interrupt();
            Ok(())
        });
        assert_eq!(run, Err(Error::Interrupted));
    }
}
