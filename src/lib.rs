//! Write, debug, simulate and run experiments on animal learning. The product is the
//! `phasestep` command; `docs/architecture.md` maps the modules.

mod analysis;
mod base;
mod cli;
mod debugger;
mod lab;
mod lang;
mod protocol;
mod sim;
#[cfg(test)]
mod testing;
mod tui;

pub use cli::main;
