//! A live run on a rig.
//!
//! The `journal` is the session: a `runner` appends to it, and everything else reads it. Viewers
//! follow the file, so none can hold up the rig, and send requests through the `control` socket.

mod control;
mod error;
mod export;
mod folder;
mod journal;
mod list;
mod progress;
mod runner;
mod setup;
mod state;
mod status;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod timed_tests;
mod viewer;

pub use control::{ControlError, SessionRequest};
pub use error::SessionError;
pub use export::{ExportTable, SessionExport};
pub use folder::SessionFolder;
pub use journal::{JournalHeader, Record, StoredProtocol, StoredRig, is_journal};
pub use list::{SessionList, SessionSummary};
pub use progress::is_uncounted;
pub use runner::SessionRunner;
pub use setup::SessionSetup;
pub use status::{LinkStatus, RunState, SessionStatus, SessionWatcher};
pub use viewer::SessionViewer;
