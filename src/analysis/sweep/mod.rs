//! A script run for every combination of some values.

pub mod folder;
pub mod grid;
