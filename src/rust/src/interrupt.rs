//! Asks R whether a run should stop, without letting R jump over Rust's frames.

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

use extendr_api::SEXP;
use extendr_api::prelude::*;
use risklogit_core::Error;

use crate::output::ToR;

// SEXP is a pointer to an opaque type, which the lint takes for a struct.
#[allow(improper_ctypes)]
unsafe extern "C" {
    static R_NilValue: SEXP;
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(function: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
    fn R_tryCatch(
        body: extern "C" fn(*mut c_void) -> SEXP,
        body_data: *mut c_void,
        classes: SEXP,
        handler: extern "C" fn(SEXP, *mut c_void) -> SEXP,
        handler_data: *mut c_void,
        finally: Option<extern "C" fn(*mut c_void)>,
        finally_data: *mut c_void,
    ) -> SEXP;
}

/// Why R wants a run to stop. The R side signals it again once the threads have ended.
pub enum Stop {
    Interrupt,
    /// The condition of an error, such as that of an expired `setTimeLimit()`.
    Error(Robj),
}

impl ToR for Stop {
    fn to_r(&self) -> Robj {
        match self {
            Self::Interrupt => Error::Interrupted.to_r(),
            Self::Error(condition) => list!(failure = "r_error", condition = condition).into(),
        }
    }
}

extern "C" fn check(_: *mut c_void) -> SEXP {
    // SAFETY: on R's thread; the jump that it may take skips no destructor.
    unsafe {
        R_CheckUserInterrupt();
        R_NilValue
    }
}

extern "C" fn keep(condition: SEXP, _: *mut c_void) -> SEXP {
    condition
}

/// Replaces the classes in `slot` by the condition of those classes that a check raises, or NULL.
extern "C" fn catch(slot: *mut c_void) {
    let (slot, none) = (slot.cast::<SEXP>(), null_mut());
    // SAFETY: on R's thread, and `slot` is a live local of `poll`.
    unsafe { *slot = R_tryCatch(check, none, *slot, keep, none, None, none) }
}

/// Lets R process its events. Call it on R's thread only.
pub fn poll() -> Option<Stop> {
    let classes = Robj::from(["error", "interrupt"]);
    // SAFETY: the top-level context ends any jump that is not a condition's, and nothing
    // allocates in R before the result is protected.
    let caught = unsafe {
        let mut slot = classes.get();
        let returned = R_ToplevelExec(catch, (&raw mut slot).cast()) != 0;
        returned.then(|| Robj::from_sexp(slot))
    };
    match caught {
        Some(nothing) if nothing.is_null() => None,
        Some(condition) if condition.inherits("error") => Some(Stop::Error(condition)),
        _ => Some(Stop::Interrupt),
    }
}
