//! Draws the screens. Panes only read the state, and record where they were put.

mod bottom_line;
mod counters;
mod examples;
mod history;
mod layout;
mod locals;
pub mod monitor;
mod now;
mod pages;
mod painter;
mod plot;
mod problems;
mod protocol;
mod record;
mod rig;
mod script;
mod top_line;
mod trials;
mod values;

pub use examples::{COLUMN_HEIGHT, examples};
pub use layout::workbench;
