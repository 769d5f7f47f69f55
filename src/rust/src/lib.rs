//! The R binding: conversion in, a watched run of the core, conversion out.
//!
//! Failures return to R as data. extendr would hand their text to `printf`, and
//! only R can word them in the user's terms and give them classes.

mod additive;
mod augment;
mod binning;
mod extent;
mod guard;
mod input;
mod interrupt;
mod metrics;
mod output;
mod probit;
mod qd;
mod selection;
mod task;
mod watch;

use extendr_api::prelude::*;

extendr_module! {
    mod risklogit;
    use additive;
    use augment;
    use binning;
    use guard;
    use metrics;
    use probit;
    use qd;
    use selection;
    use extent;
    use watch;
}
