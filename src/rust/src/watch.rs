//! Runs work on other threads while R's own listens for Ctrl-C.

use std::ffi::{CString, c_char, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use extendr_api::prelude::*;
use risklogit_core::{Control, Error, Result};

use crate::input::Fields;
use crate::output::{ToR, record};

const POLL: Duration = Duration::from_millis(50);
/// Runs shorter than this show no progress bar.
const PATIENCE: Duration = Duration::from_secs(1);
const BAR_WIDTH: usize = 40;

unsafe extern "C" {
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(function: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
    fn REprintf(format: *const c_char, ...);
}

/// Whether the user has interrupted.
fn interrupted() -> bool {
    extern "C" fn check(_: *mut c_void) {
        // SAFETY: on R's thread; the jump that it may take skips no destructor.
        unsafe { R_CheckUserInterrupt() }
    }
    // SAFETY: on R's thread; the top-level context catches the jump.
    unsafe { R_ToplevelExec(check, std::ptr::null_mut()) == 0 }
}

fn show(text: String) {
    let text = CString::new(text).unwrap_or_default();
    // SAFETY: on R's thread, with a constant format and a terminated string.
    unsafe { REprintf(c"%s".as_ptr(), text.as_ptr()) }
}

struct Bar {
    /// Zero for a run without a bar.
    steps: usize,
    started: Instant,
    shown: Option<usize>,
}

impl Bar {
    fn update(&mut self, done: usize) {
        let Some(percent) = (100 * done.min(self.steps)).checked_div(self.steps) else {
            return;
        };
        if self.started.elapsed() > PATIENCE && self.shown != Some(percent) {
            let filled = "=".repeat(percent * BAR_WIDTH / 100);
            show(format!("\r[{filled:<BAR_WIDTH$}] {percent:>3}%"));
            self.shown = Some(percent);
        }
    }

    fn clear(&self) {
        if self.shown.is_some() {
            show(format!("\r{}\r", " ".repeat(BAR_WIDTH + 7)));
        }
    }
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
    // A pool for each call: one that outlived it would hang in a forked child.
    let pool = match rayon::ThreadPoolBuilder::new()
        .num_threads(settings.count("threads"))
        .build()
    {
        Ok(pool) => pool,
        Err(_) => return record!(failure = "threads"),
    };
    let (sender, receiver) = channel();
    let outcome = pool.in_place_scope(|scope| {
        let control = &control;
        scope.spawn(move |_| drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(control))))));
        loop {
            match receiver.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) if interrupted() => control.interrupt(),
                Err(RecvTimeoutError::Timeout) => bar.update(control.finished()),
                received => return received,
            }
        }
    });
    bar.clear();
    match outcome {
        // R has consumed the interrupt, so it counts even if the work finished.
        _ if control.check().is_err() => Error::Interrupted.to_r(),
        Ok(Ok(Ok(result))) => result.to_r(),
        Ok(Ok(Err(error))) => error.to_r(),
        _ => record!(failure = "internal"),
    }
}
