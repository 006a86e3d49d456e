//! The steppable core. It does no I/O, reads no clock, and does not know who responds.

pub mod engine;
pub mod learner;
pub mod paradigm;
pub mod subject;
