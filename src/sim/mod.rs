//! The simulation, one step at a time: the phase lines (`engine`), the trials (`paradigm`), the
//! model animal (`learner`), and a `subject` that joins them. It does no I/O and reads no clock.

pub mod engine;
pub mod learner;
pub mod paradigm;
pub mod subject;
