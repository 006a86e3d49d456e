//! Write, debug, simulate and run experiments on animal learning. The product is the
//! `phasestep` command; `docs/architecture.md` maps the modules.

mod analysis;
mod animals;
mod cli;
mod coach;
mod debugger;
mod engine;
mod examples;
mod expr;
mod files;
mod keyed;
mod learner;
mod load;
mod monitor;
mod paradigm;
mod protocol;
mod python;
mod random;
mod rig;
mod script;
mod session;
mod subject;
#[cfg(test)]
mod testing;
mod tui;
mod words;

pub use cli::main;
