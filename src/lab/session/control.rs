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

use super::Folder;
use crate::base::files::{self, reason};
use crate::base::user;
use crate::debugger::Breakpoint;

/// Longer than a protocol's Python usually may take.
const PATIENCE: Duration = Duration::from_secs(10);
/// A request can hold a script.
const LONGEST_LINE: u64 = 64 << 20;
const LONGEST_PATH: usize = 100;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Request {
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
pub type Answer = Result<String, String>;

pub struct Call {
    pub by: String,
    pub request: Request,
    caller: UnixStream,
}

impl Call {
    /// The answer is short, so it fits the socket's buffer whether or not anyone reads it.
    pub fn answer(self, answer: &Answer) {
        let _ = self.caller.set_nonblocking(true).and_then(|()| write_line(&self.caller, answer));
    }
}

/// `bell` gets a byte for each call.
pub fn listen(folder: &Folder, bell: UnixStream) -> io::Result<Receiver<Call>> {
    let _ = std::fs::remove_dir_all(folder.control());
    files::make_private_folder(&folder.control())?;
    let listener = at_socket(folder, |path| {
        let listener = UnixListener::bind(path)?;
        std::fs::set_permissions(path, Permissions::from_mode(0o600)).map(|()| listener)
    })?;
    let ((calls, called), bell) = (mpsc::channel(), Arc::new(bell));
    std::thread::spawn(move || {
        for caller in listener.incoming() {
            let (calls, bell) = (calls.clone(), Arc::clone(&bell));
            let serving =
                |caller| std::thread::Builder::new().spawn(move || hear(caller, &calls, &bell));
            if caller.and_then(serving).is_err() {
                std::thread::sleep(Duration::from_millis(100));
            }
        }
    });
    Ok(called)
}

fn hear(caller: UnixStream, calls: &Sender<Call>, mut bell: &UnixStream) {
    match read_line(&caller) {
        Ok((by, request)) => {
            let _ = calls.send(Call { by, request, caller });
            let _ = bell.write(&[0]);
        }
        Err(_) => {
            _ = write_line(&caller, &Answer::Err("the session does not know this request".into()))
        }
    }
}

impl Folder {
    pub fn ask(&self, request: &Request) -> Answer {
        let socket =
            at_socket(self, |path| UnixStream::connect(path)).map_err(|error| {
                match error.kind() {
                    io::ErrorKind::PermissionDenied => {
                        "only the user who runs this session can control it".into()
                    }
                    _ => format!("the session's process does not answer: {}", reason(&error)),
                }
            })?;
        let answer =
            write_line(&socket, &(user::name(), request)).and_then(|()| read_line(&socket));
        answer
            .map_err(|_| "the session's process gave no answer; it may yet do this".to_string())?
    }
}

/// A socket's path has a short limit, so a long one is reached through its folder's descriptor.
fn at_socket<T>(folder: &Folder, open: impl FnOnce(&Path) -> io::Result<T>) -> io::Result<T> {
    let path = folder.control().join("socket");
    if path.as_os_str().len() <= LONGEST_PATH {
        return open(&path);
    }
    let held = File::open(folder.control())?;
    open(&PathBuf::from(format!("/proc/self/fd/{}/socket", held.as_raw_fd())))
}

fn write_line(mut socket: &UnixStream, message: &impl Serialize) -> io::Result<()> {
    socket.set_write_timeout(Some(PATIENCE))?;
    socket.write_all(format!("{}\n", serde_json::to_string(message)?).as_bytes())
}

fn read_line<T: DeserializeOwned>(socket: &UnixStream) -> io::Result<T> {
    let mut line = vec![];
    socket.set_read_timeout(Some(PATIENCE))?;
    BufReader::new(socket.take(LONGEST_LINE)).read_until(b'\n', &mut line)?;
    Ok(serde_json::from_slice(&line)?)
}
