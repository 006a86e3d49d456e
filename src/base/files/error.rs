//! Why a file cannot be used, beyond what the system reports.

use std::io;

/// It travels inside an [`io::Error`], so that callers handle one type.
#[derive(Debug, thiserror::Error)]
pub enum FileError {
    #[error("it is not a regular file")]
    NotRegular,
    #[error("it is larger than {} MiB", .0 >> 20)]
    TooLarge(u64),
    #[error("it is not plain text, but a spreadsheet or a document; save it as CSV or plain text")]
    OfficeDocument,
    #[error("it is not plain text; save it as a text file in UTF-8")]
    NotText,
    #[error("its encoding, {encoding}, has no `{character}`")]
    CannotEncode { encoding: &'static str, character: char },
}

impl From<FileError> for io::Error {
    fn from(error: FileError) -> Self {
        match error {
            FileError::CannotEncode { .. } => Self::new(io::ErrorKind::InvalidData, error),
            _ => Self::other(error),
        }
    }
}

/// What went wrong, without the error number and the temporary path that std and tempfile append.
pub fn io_reason(error: &io::Error) -> String {
    let text = error.to_string();
    let end = text.find(" (os error").or(text.find(" at path")).unwrap_or(text.len());
    text[..end].to_string()
}

/// Unlike `io::Error::from`, this keeps an I/O error's kind, by which a closed pipe is recognised.
pub fn csv_io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}
