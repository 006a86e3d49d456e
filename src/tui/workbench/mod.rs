//! The workbench. `state` defines it, and the other modules add the methods that commands call.

mod attached;
mod editing;
mod external_editor;
mod focus;
mod input;
mod marks;
mod paradigm;
mod play;
mod plot_state;
mod plots;
mod protocol;
mod saving;
mod session;
mod state;
mod stepping;
mod subjects;
mod values;
mod view;

pub use attached::AttachedSession;
pub use state::{Activity, Overlay, Page, Workbench};
pub use view::{Mode, Pane, View};
