//! The terminal interface. The `event_loop` passes keys to a screen, `commands` says what they do
//! to the `workbench` or the `monitor`, and `panes` draw the result.

mod app;
mod background;
mod breakpoints;
mod commands;
mod document;
mod editor;
mod error;
mod event_loop;
mod keys;
mod launch;
pub mod monitor;
mod panes;
mod store;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod workbench;

pub use app::{WorkbenchScreen, run};
pub use document::Document;
pub use launch::{LaunchConfig, ProtocolSetup};
pub use store::StateStore;
pub use theme::{ColorDepth, Theme};
