//! Requests to a running session: a line of JSON each way, on a Unix socket that only the owner
//! can open. Each caller has a thread, so none can hold up the rig or another caller.

use std::fs::{File, Permissions};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::SessionFolder;
use crate::base::files::{self, io_reason};
use crate::base::user;
use crate::debugger::Breakpoint;

/// Longer than a protocol's Python usually may take.
const SOCKET_TIMEOUT: Duration = Duration::from_secs(10);
/// A request can hold a script.
const MAX_LINE_BYTES: u64 = 64 << 20;
const MAX_SOCKET_PATH: usize = 100;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SessionRequest {
    Pause,
    Continue,
    Stop {
        discards: bool,
    },
    Note(String),
    Remind,
    /// Names and expressions, applied together.
    Set(Vec<(String, String)>),
    /// An edited script, made after so many changes.
    Apply {
        text: String,
        changes: usize,
    },
    Revert,
    Breakpoints {
        breakpoints: Vec<Breakpoint>,
        pauses: bool,
    },
}

/// What was done, or why not.
pub type ControlReply = Result<String, String>;

#[derive(Debug, thiserror::Error)]
pub enum ControlError {
    #[error("only the user who runs this session can control it")]
    NotOwner,
    #[error("the session's process does not answer: {}", io_reason(.0))]
    Unreachable(#[source] io::Error),
    #[error("the session's process gave no answer; it may yet do this")]
    NoReply(#[source] io::Error),
    /// In the words of the session's process.
    #[error("{0}")]
    Refused(String),
}

pub struct IncomingRequest {
    pub by: String,
    pub request: SessionRequest,
    client: UnixStream,
}

impl IncomingRequest {
    /// The answer is short, so it fits the socket's buffer whether or not anyone reads it.
    pub fn reply(self, answer: &ControlReply) {
        let _ = self.client.set_nonblocking(true).and_then(|()| write_line(&self.client, answer));
    }
}

/// `bell` gets a byte for each call.
pub fn listen(folder: &SessionFolder, bell: UnixStream) -> io::Result<Receiver<IncomingRequest>> {
    let _ = std::fs::remove_dir_all(folder.control_dir());
    files::make_private_folder(&folder.control_dir())?;
    let listener = with_socket_path(folder, |path| {
        let listener = UnixListener::bind(path)?;
        std::fs::set_permissions(path, Permissions::from_mode(0o600)).map(|()| listener)
    })?;
    let ((calls, called), bell) = (mpsc::channel(), Arc::new(bell));
    std::thread::spawn(move || {
        for caller in listener.incoming() {
            let (calls, bell) = (calls.clone(), Arc::clone(&bell));
            let serving = |caller| {
                std::thread::Builder::new().spawn(move || read_request(caller, &calls, &bell))
            };
            if caller.and_then(serving).is_err() {
                std::thread::sleep(Duration::from_millis(100));
            }
        }
    });
    Ok(called)
}

fn read_request(caller: UnixStream, calls: &Sender<IncomingRequest>, mut bell: &UnixStream) {
    match read_line(&caller) {
        Ok((by, request)) => {
            let _ = calls.send(IncomingRequest { by, request, client: caller });
            let _ = bell.write(&[0]);
        }
        Err(_) => {
            _ = write_line(
                &caller,
                &ControlReply::Err("the session does not know this request".into()),
            )
        }
    }
}

impl SessionFolder {
    /// Returns what was done, in words.
    pub fn send_request(&self, request: &SessionRequest) -> Result<String, ControlError> {
        let socket =
            with_socket_path(self, |path| UnixStream::connect(path)).map_err(
                |error| match error.kind() {
                    io::ErrorKind::PermissionDenied => ControlError::NotOwner,
                    _ => ControlError::Unreachable(error),
                },
            )?;
        let reply: io::Result<ControlReply> =
            write_line(&socket, &(user::name(), request)).and_then(|()| read_line(&socket));
        reply.map_err(ControlError::NoReply)?.map_err(ControlError::Refused)
    }
}

/// A socket's path has a short limit, so a long one is reached through its folder's descriptor.
fn with_socket_path<T>(
    folder: &SessionFolder,
    open: impl FnOnce(&Path) -> io::Result<T>,
) -> io::Result<T> {
    let path = folder.control_dir().join("socket");
    if path.as_os_str().len() <= MAX_SOCKET_PATH {
        return open(&path);
    }
    let held = File::open(folder.control_dir())?;
    open(&PathBuf::from(format!("/proc/self/fd/{}/socket", held.as_raw_fd())))
}

fn write_line(mut socket: &UnixStream, message: &impl Serialize) -> io::Result<()> {
    socket.set_write_timeout(Some(SOCKET_TIMEOUT))?;
    socket.write_all(format!("{}\n", serde_json::to_string(message)?).as_bytes())
}

fn read_line<T: DeserializeOwned>(socket: &UnixStream) -> io::Result<T> {
    let mut line = vec![];
    socket.set_read_timeout(Some(SOCKET_TIMEOUT))?;
    BufReader::new(socket.take(MAX_LINE_BYTES)).read_until(b'\n', &mut line)?;
    Ok(serde_json::from_slice(&line)?)
}
