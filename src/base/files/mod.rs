//! Reading text as people save it, and writing files whole or not at all.

mod decode;
mod folders;
mod lock;
mod safe_text;
mod staged;
mod table;
mod typography;
mod yaml;

pub use decode::{Format, read, read_large};
pub use folders::{config_folder, data_folder, make_private_folder, state_folder};
pub use lock::Lock;
pub use safe_text::{ascii, inert, is_unprintable, printable, printable_json, shortened};
pub use staged::{Staged, write_whole};
pub use table::{Cell, Table};
pub use typography::{TAB_WIDTHS, is_invisible, is_tab_indented, plain, tidy, untabbed};
pub use yaml::{from_yaml, read_yaml, respaced};

/// What went wrong, without the number that the system appends.
pub fn reason(error: &std::io::Error) -> String {
    let text = error.to_string();
    let end = text.find(" (os error").or(text.find(" at path")).unwrap_or(text.len());
    text[..end].to_string()
}

/// Sixteen hex digits that stand for these bytes.
pub fn digest(bytes: impl AsRef<[u8]>) -> String {
    use sha2::{Digest, Sha256};
    Sha256::digest(bytes)[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Sorted. A folder that is not there is empty.
pub fn names_in(folder: &std::path::Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names: Vec<_> =
        entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    names
}
