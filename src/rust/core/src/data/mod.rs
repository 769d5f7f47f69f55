//! The user's columns in the form that passes over rows take.

pub mod applicants;
pub mod basis;
pub mod design;
pub mod extent;
pub mod sample;
