//! Requests to a running session: a line of JSON each way, on a Unix socket that only the owner
//! can open. Each client has a thread, so none can hold up the rig or another client. A session
//! can outlive an upgrade, so the JSON must stay compatible.

use std::fs::{File, Permissions};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::Builder;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::SessionFolder;
use super::error::RequestError;
use crate::base::files::{self, io_reason};
use crate::base::{jsonl, user};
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

/// Its text is worded by the session's process, which may be of another version.
#[derive(Serialize, Deserialize)]
enum ControlReply {
    #[serde(rename = "Ok")]
    Done(String),
    #[serde(rename = "Err")]
    Refused(String),
}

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
    pub fn reply(self, outcome: Result<String, RequestError>) {
        reply(&self.client, outcome);
    }
}

/// `waker` gets a byte for each request.
pub fn listen(folder: &SessionFolder, waker: UnixStream) -> io::Result<Receiver<IncomingRequest>> {
    let _ = std::fs::remove_dir_all(folder.control_dir());
    files::make_private_folder(&folder.control_dir())?;
    let listener = with_socket_path(folder, |path| {
        let listener = UnixListener::bind(path)?;
        std::fs::set_permissions(path, Permissions::from_mode(0o600)).map(|()| listener)
    })?;
    let ((sender, requests), waker) = (mpsc::channel(), Arc::new(waker));
    std::thread::spawn(move || {
        for client in listener.incoming() {
            let (sender, waker) = (sender.clone(), Arc::clone(&waker));
            let spawn = |client| Builder::new().spawn(move || receive(client, &sender, &waker));
            if client.and_then(spawn).is_err() {
                std::thread::sleep(Duration::from_millis(100));
            }
        }
    });
    Ok(requests)
}

fn receive(client: UnixStream, requests: &Sender<IncomingRequest>, mut waker: &UnixStream) {
    let Ok((by, request)) = read_line(&client) else {
        return reply(&client, Err(RequestError::Unknown));
    };
    let _ = requests.send(IncomingRequest { by, request, client });
    let _ = waker.write(&[0]);
}

/// A reply is short, so it fits the socket's buffer whether or not anyone reads it.
fn reply(client: &UnixStream, outcome: Result<String, RequestError>) {
    let reply = outcome.map_or_else(|it| ControlReply::Refused(it.to_string()), ControlReply::Done);
    let _ = client.set_nonblocking(true).and_then(|()| write_line(client, &reply));
}

impl SessionFolder {
    /// Returns what was done, in words.
    pub fn send_request(&self, request: &SessionRequest) -> Result<String, ControlError> {
        let socket = with_socket_path(self, |path| UnixStream::connect(path));
        let socket = socket.map_err(|error| match error.kind() {
            io::ErrorKind::PermissionDenied => ControlError::NotOwner,
            _ => ControlError::Unreachable(error),
        })?;
        let reply = write_line(&socket, &(user::name(), request)).and_then(|()| read_line(&socket));
        match reply.map_err(ControlError::NoReply)? {
            ControlReply::Done(text) => Ok(text),
            ControlReply::Refused(text) => Err(ControlError::Refused(text)),
        }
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
    let directory = File::open(folder.control_dir())?;
    open(&PathBuf::from(format!("/proc/self/fd/{}/socket", directory.as_raw_fd())))
}

fn write_line(mut socket: &UnixStream, message: &impl Serialize) -> io::Result<()> {
    socket.set_write_timeout(Some(SOCKET_TIMEOUT))?;
    socket.write_all(&jsonl::to_line(message)?)
}

fn read_line<T: DeserializeOwned>(socket: &UnixStream) -> io::Result<T> {
    let mut line = vec![];
    socket.set_read_timeout(Some(SOCKET_TIMEOUT))?;
    BufReader::new(socket.take(MAX_LINE_BYTES)).read_until(b'\n', &mut line)?;
    Ok(serde_json::from_slice(&line)?)
}
