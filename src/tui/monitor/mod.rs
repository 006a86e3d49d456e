//! The monitor in a terminal. `app` turns keys into actions on the `screen`, and `panes::monitor`
//! draws it.

mod app;
pub(super) mod screen;
#[cfg(test)]
mod tests;

pub use super::event_loop::Exit;
pub use super::terminal::Bell;
pub use app::run;
pub use screen::{MonitorScreen, MonitorSource};
