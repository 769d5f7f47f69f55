//! Runs work on other threads while R's own listens for Ctrl-C and time limits.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use extendr_api::prelude::*;
use risklogit_core::{Control, Result};

use crate::input::Fields;
use crate::interrupt::Session;
use crate::output::{ToR, record};

const POLL: Duration = Duration::from_millis(50);
/// Runs shorter than this show no progress bar.
const BAR_DELAY: Duration = Duration::from_secs(1);
/// Runs longer than this may have used much memory.
const LONG_RUN: Duration = Duration::from_millis(100);
const BAR_WIDTH: usize = 40;

struct Bar {
    /// Zero for a run without a bar.
    steps: usize,
    started: Instant,
    shown: Option<usize>,
}

impl Bar {
    /// The text that redraws the bar, if it has changed.
    fn update(&mut self, done: usize) -> Option<String> {
        let percent = (100 * done.min(self.steps)).checked_div(self.steps)?;
        (self.started.elapsed() > BAR_DELAY && self.shown != Some(percent)).then(|| {
            self.shown = Some(percent);
            let filled = "=".repeat(percent * BAR_WIDTH / 100);
            format!("\r[{filled:<BAR_WIDTH$}] {percent:>3}%")
        })
    }

    fn eraser(&self) -> Option<String> {
        self.shown
            .map(|_| format!("\r{}\r", " ".repeat(BAR_WIDTH + 7)))
    }
}

/// The failure for a panic. The panic hook prints nothing, so this carries the text.
fn panicked(payload: &(dyn Any + Send)) -> Robj {
    let text = (payload.downcast_ref::<String>().map(String::as_str))
        .or_else(|| payload.downcast_ref::<&str>().copied())
        .unwrap_or("no message");
    record!(failure = format!("panic: {text}"))
}

/// glibc keeps what threads have freed in their own arenas, where R could never reuse it.
fn return_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        unsafe extern "C" {
            safe fn malloc_trim(pad: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}

/// The cores that this process may use now, given its affinity and any container's quota.
#[extendr]
fn available_cores() -> f64 {
    std::thread::available_parallelism().map_or(1.0, |cores| cores.get() as f64)
}

/// Runs `work` under the `settings` of R's control object. It must not touch R.
pub fn watched<T: ToR + Send>(
    settings: &List,
    work: impl FnOnce(&Control) -> Result<T> + Send,
) -> Robj {
    let settings = Fields::new(settings);
    let control = Control::new(
        settings.number("tolerance"),
        settings.count("max_iterations"),
    );
    let steps = if settings.flag("progress") {
        settings.count("steps")
    } else {
        0
    };
    let mut bar = Bar {
        steps,
        started: Instant::now(),
        shown: None,
    };
    let session = Session::new();
    // A pool for each call: one that outlived it would hang in a forked child.
    let pool = match rayon::ThreadPoolBuilder::new()
        .num_threads(settings.count("threads"))
        .build()
    {
        Ok(pool) => pool,
        Err(_) => return record!(failure = "threads"),
    };
    let (sender, receiver) = channel();
    let mut stop = None;
    let outcome = pool.in_place_scope(|scope| {
        let control = &control;
        scope.spawn(move |_| drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(control))))));
        loop {
            match receiver.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) => (),
                received => return received,
            }
            // After the first stop, any further one stays pending for R itself.
            if stop.is_none() {
                let text = bar.update(control.finished());
                stop = text
                    .and_then(|text| session.show(text))
                    .or_else(|| session.poll())
                    .inspect(|_| control.interrupt());
            }
        }
    });
    let stop = stop.or(bar.eraser().and_then(|text| session.show(text)));
    if bar.started.elapsed() > LONG_RUN {
        return_memory();
    }
    match (stop, outcome) {
        // R signals a stop only once, so it counts even if the work finished.
        (Some(stop), _) => stop.to_r(),
        (_, Ok(Ok(Ok(result)))) => result.to_r(),
        (_, Ok(Ok(Err(error)))) => error.to_r(),
        (_, Ok(Err(payload))) => panicked(&*payload),
        (_, Err(_)) => record!(failure = "internal"),
    }
}

extendr_module! {
    mod watch;
    fn available_cores;
}
