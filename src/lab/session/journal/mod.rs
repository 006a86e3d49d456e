//! The journal: a header and then records, each a line of JSON. `docs/journal.md` has the format.

mod header;
mod reader;
mod record;
mod words;
mod writer;

pub use header::{Header, KeptProtocol, KeptRig, Replies, is_journal};
pub use reader::Reader;
pub use record::{Cause, Changed, Fact, Record, Shown, UNKNOWN_BEHAVIOR};
pub use writer::Writer;
