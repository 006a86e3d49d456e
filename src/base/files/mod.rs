//! Reading text as people save it, and writing files whole or not at all.

mod decode;
mod error;
mod folders;
mod lock;
mod safe_text;
mod staged;
mod table;
mod typography;
mod yaml;

pub use decode::{TextFormat, read, read_large};
pub use error::{FileError, csv_io_error, io_reason};
pub use folders::{config_folder, data_folder, make_private_folder, state_folder};
pub use lock::{Lock, LockError};
pub use safe_text::{
    escape_formula, is_unprintable, printable, printable_json, to_ascii, truncate_message,
};
pub use staged::{StagedFile, write_atomic};
pub use table::{Cell, NumberError, Table, TableError};
pub use typography::{
    TAB_WIDTHS, expand_tabs, is_invisible, is_tab_indented, normalize_typography, plain_symbol,
};
pub use yaml::{SyntaxError, from_yaml, missing_space_hint, read_yaml};

/// Sixteen hex digits that stand for these bytes.
pub fn digest(bytes: impl AsRef<[u8]>) -> String {
    use sha2::{Digest, Sha256};
    Sha256::digest(bytes)[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Sorted. A folder that is not there is empty.
pub fn file_names(folder: &std::path::Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names: Vec<_> =
        entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    names
}
