//! The calls of R while threads run. None lets R jump over Rust's frames.

use std::ffi::{CString, c_char, c_int, c_void};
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
    fn REprintf(format: *const c_char, ...);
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

extern "C" fn print(text: *mut c_void) -> SEXP {
    // SAFETY: as for `check`, with a constant format and a terminated string.
    unsafe {
        REprintf(c"%s".as_ptr(), text.cast::<c_char>());
        R_NilValue
    }
}

extern "C" fn keep(condition: SEXP, _: *mut c_void) -> SEXP {
    condition
}

struct Call {
    body: extern "C" fn(*mut c_void) -> SEXP,
    data: *mut c_void,
    /// The classes to catch, and afterwards the condition that was caught, or NULL.
    slot: SEXP,
}

extern "C" fn catch(call: *mut c_void) {
    // SAFETY: on R's thread, and `call` is a live local of `Session::call`.
    unsafe {
        let (call, none) = (&mut *call.cast::<Call>(), null_mut());
        call.slot = R_tryCatch(call.body, call.data, call.slot, keep, none, None, none);
    }
}

/// Use it on R's thread only. Make it before any other starts, since allocating can jump too.
pub struct Session {
    classes: Robj,
}

impl Session {
    pub fn new() -> Self {
        let classes = Robj::from(["error", "interrupt"]);
        Self { classes }
    }

    /// Lets R process its events.
    pub fn poll(&self) -> Option<Stop> {
        self.call(check, null_mut())
    }

    /// Writes to R's message stream, which raises an error if that is a closed pipe.
    pub fn show(&self, text: String) -> Option<Stop> {
        let text = CString::new(text).unwrap_or_default();
        self.call(print, text.as_ptr().cast_mut().cast())
    }

    fn call(&self, body: extern "C" fn(*mut c_void) -> SEXP, data: *mut c_void) -> Option<Stop> {
        // SAFETY: the top-level context ends any jump that is not a condition's, and nothing
        // allocates in R before the result is protected.
        let condition = unsafe {
            let slot = self.classes.get();
            let mut call = Call { body, data, slot };
            if R_ToplevelExec(catch, (&raw mut call).cast()) == 0 {
                return Some(Stop::Interrupt);
            }
            (call.slot != R_NilValue).then(|| Robj::from_sexp(call.slot))?
        };
        Some(if condition.inherits("error") {
            Stop::Error(condition)
        } else {
            Stop::Interrupt
        })
    }
}
