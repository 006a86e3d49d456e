//! Write, debug and simulate experiments on animal learning. The product is the `phasestep`
//! command; `docs/architecture.md` maps the modules.

mod analysis;
mod cli;
mod debugger;
mod engine;
mod examples;
mod expr;
mod files;
mod learner;
mod load;
mod paradigm;
mod random;
mod script;
mod subject;
#[cfg(test)]
mod testing;
mod tui;

pub use cli::main;
