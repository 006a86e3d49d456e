//! From text to a checked program, with a position for each mistake. Nothing here runs a program.

pub mod config;
pub mod examples;
pub mod expr;
pub mod load;
pub mod script;
