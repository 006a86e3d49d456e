//! A protocol's Python, run in a `python3` child process with a time limit. It is no sandbox: the
//! code can do whatever its user can.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde::{Deserialize, Serialize, Serializer};
use serde_json::Value;

use crate::base::files::{digest, io_reason};

/// For `python3` to start, which on a busy machine can take longer than any call.
const STARTUP_TIMEOUT: Duration = Duration::from_secs(30);
const MAX_REPLY_BYTES: u64 = 1 << 20;

pub type PythonReply = Result<Value, PythonError>;

pub trait Python: Send + Sync {
    /// The reply to a request, or why none came. An exception is a reply.
    fn call(&self, request: &Value) -> PythonReply;
}

/// Why no reply came. It is cached and written to journals, so it holds no `io::Error`.
#[derive(Clone, Debug, PartialEq, Deserialize, thiserror::Error)]
#[serde(from = "String")]
pub enum PythonError {
    #[error("Python is not allowed")]
    NotAllowed,
    #[error("cannot start python3: {reason}")]
    Start { reason: String },
    #[error("Python gave no answer within {}", humantime::format_duration(*.0))]
    Timeout(Duration),
    #[error("Python ended without an answer")]
    Exited,
    #[error("Python's answer is over {} MiB, or nested too deep", MAX_REPLY_BYTES >> 20)]
    ReplyTooLarge,
    /// A journal stores only the text of the others.
    #[error("{0}")]
    FromJournal(String),
}

pub struct NoPython;

struct Interpreter {
    timeout: Duration,
    /// Whether what the code prints is shown.
    shows_output: bool,
    /// After one failure it stays failed, so that a cohort does not wait out the limit in every trial.
    process: Mutex<Option<Result<Process, PythonError>>>,
}

struct Process {
    child: Child,
    requests: Sender<String>,
    replies: Receiver<String>,
}

/// Without a limit, Python is not allowed. It is started by the first call.
pub fn interpreter(limit: Option<Duration>, shows_output: bool) -> Arc<dyn Python> {
    match limit {
        Some(timeout) => Arc::new(Interpreter { timeout, shows_output, process: Mutex::default() }),
        None => Arc::new(NoPython),
    }
}

impl Serialize for PythonError {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl From<String> for PythonError {
    fn from(text: String) -> Self {
        Self::FromJournal(text)
    }
}

impl Python for NoPython {
    fn call(&self, _: &Value) -> PythonReply {
        Err(PythonError::NotAllowed)
    }
}

impl Python for Interpreter {
    fn call(&self, request: &Value) -> PythonReply {
        let mut slot = lock(&self.process);
        let process = slot.get_or_insert_with(|| Process::start(self.shows_output));
        let process = process.as_ref().map_err(Clone::clone)?;
        let _ = process.requests.send(request.to_string());
        process.reply(self.timeout).inspect_err(|error| *slot = Some(Err(error.clone())))
    }
}

impl Process {
    fn start(shows_output: bool) -> Result<Self, PythonError> {
        let mut child = Command::new("python3")
            .args(["-I", "-c", include_str!("runner.py")])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(if shows_output { Stdio::inherit() } else { Stdio::null() })
            .spawn()
            .map_err(|error| PythonError::Start { reason: io_reason(&error) })?;
        let (requests, request_queue) = mpsc::channel::<String>();
        let (reply_queue, replies) = mpsc::channel();
        let pipes = child.stdin.take().zip(child.stdout.take().map(BufReader::new));
        let (mut input, mut output) = pipes.ok_or(PythonError::Exited)?;
        // A thread serves both pipes, so that neither can block the caller beyond the time limit.
        std::thread::spawn(move || -> Option<()> {
            loop {
                let mut line = String::new();
                let length = (&mut output).take(MAX_REPLY_BYTES).read_line(&mut line).ok()?;
                reply_queue.send((length > 0).then_some(line)?).ok()?;
                writeln!(input, "{}", request_queue.recv().ok()?).ok()?;
            }
        });
        let process = Self { child, requests, replies };
        process.reply(STARTUP_TIMEOUT)?;
        Ok(process)
    }

    fn reply(&self, limit: Duration) -> PythonReply {
        match self.replies.recv_timeout(limit) {
            Ok(line) => serde_json::from_str(&line).map_err(|_| PythonError::ReplyTooLarge),
            Err(RecvTimeoutError::Timeout) => Err(PythonError::Timeout(limit)),
            Err(RecvTimeoutError::Disconnected) => Err(PythonError::Exited),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Gives a request the reply that it had before, so that going back is exact, and a journal is
/// replayed without running any code.
pub struct CachedPython {
    inner: Arc<dyn Python>,
    replies: Mutex<HashMap<String, PythonReply>>,
}

impl CachedPython {
    pub fn new(inner: Arc<dyn Python>) -> Self {
        Self { inner, replies: Mutex::default() }
    }

    pub fn insert(&self, key: String, reply: PythonReply) {
        lock(&self.replies).insert(key, reply);
    }

    /// Empties the cache, and returns what it held.
    pub fn take(&self) -> HashMap<String, PythonReply> {
        std::mem::take(&mut lock(&self.replies))
    }
}

impl Python for CachedPython {
    fn call(&self, request: &Value) -> PythonReply {
        let key = digest(request.to_string());
        lock(&self.replies).entry(key).or_insert_with(|| self.inner.call(request)).clone()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
