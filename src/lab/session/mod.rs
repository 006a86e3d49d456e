//! A live run on a rig.
//!
//! The `journal` is the session: a `runner` appends to it, and everything else reads it. Viewers
//! follow the file, so none can hold up the rig, and send requests through the `control` socket.

mod control;
mod export;
mod folder;
mod journal;
mod progress;
mod roster;
mod runner;
mod setup;
mod standing;
mod status;
#[cfg(test)]
mod tests;
mod viewer;

pub use control::Request;
pub use export::{Export, Table};
pub use folder::Folder;
pub use journal::{Header, KeptProtocol, KeptRig, Record, is_journal};
pub use progress::is_uncounted;
pub use roster::{Glance, Roster};
pub use runner::Runner;
pub use setup::Setup;
pub use status::{State, Status, Watcher};
pub use viewer::Viewer;
