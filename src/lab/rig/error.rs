//! Why a rig cannot be used, and why the link to it was lost.

use std::io;

use crate::base::files::io_reason;
use crate::base::format::with_suggestion;
use crate::lang::config::ConfigError;

#[derive(Debug, thiserror::Error)]
pub enum RigError {
    #[error("{0}")]
    File(#[from] ConfigError),
    #[error("the rig {address} is in use by {holder}")]
    InUse { address: String, holder: String },
    #[error("{}", with_suggestion(format!("the rig has no output `{name}`"), name, known))]
    UnknownOutput { name: String, known: Vec<String> },
    #[error("`{0}` cannot be a stimulus element")]
    NotAnElement(String),
    #[error("the rig file holds a stimulus for `{0}` seconds, and `{0}` has no value yet")]
    HoldUnset(String),
    #[error("the rig file holds a stimulus for `{name}` seconds, and `{name}` is {value}")]
    HoldInvalid { name: String, value: String },
}

/// Timeouts are in seconds.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum LinkError {
    /// An [`io::Error`] can be neither cloned nor compared.
    #[error("{reason}")]
    Io { kind: io::ErrorKind, reason: String },
    #[error("the rig closed the connection")]
    Closed,
    #[error("no answer for {0} s")]
    PingTimeout(u32),
    #[error("no answer to HELLO for {0} s")]
    HelloTimeout(u32),
    #[error("no answer for {0} s; is StandardFirmata on the board?")]
    FirmataTimeout(u32),
    #[error("it answered HELLO with `{0}`, and not with READY")]
    UnexpectedReply(String),
    #[error("the rig does not read what it is sent")]
    NotReading,
    #[error("the board has restarted")]
    BoardRestarted,
    #[error("the board has no digital pin {0}")]
    NoSuchPin(u8),
}

impl From<io::Error> for LinkError {
    fn from(error: io::Error) -> Self {
        Self::Io { kind: error.kind(), reason: io_reason(&error) }
    }
}
