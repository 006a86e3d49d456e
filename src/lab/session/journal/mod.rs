//! The journal: a header and then records, each a line of JSON. `docs/journal.md` has the format.

mod describe;
mod header;
mod reader;
mod record;
mod writer;

pub use header::{JournalHeader, PythonReplies, StoredProtocol, StoredRig, is_journal};
pub use reader::JournalReader;
pub use record::{
    CLOCK_RECORD_INTERVAL, CloseCause, IgnoreReason, ParameterChange, Record, SessionEvent,
    ShownStep, StoredBreakpoint,
};
pub use writer::JournalWriter;
