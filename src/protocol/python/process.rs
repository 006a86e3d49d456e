//! A protocol's Python, run in a `python3` child process with a time limit. It is no sandbox: the
//! code can do whatever its user can.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde_json::Value;

use crate::protocol::{NoPython, Python};

/// For `python3` to start, which on a busy machine can take longer than any call.
const STARTUP_TIMEOUT: Duration = Duration::from_secs(30);
const MAX_REPLY_BYTES: u64 = 1 << 20;

pub type PythonReply = Result<Value, PythonError>;

/// Why no reply came. A journal stores it as text.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize, thiserror::Error)]
#[error("{0}")]
pub struct PythonError(pub String);

struct Interpreter {
    timeout: Duration,
    /// Whether what the code prints is shown.
    shows_output: bool,
    /// After one failure it stays failed, so that a cohort does not wait out the limit in every trial.
    process: Mutex<Option<Result<Process, String>>>,
}

struct Process {
    child: Child,
    requests: Sender<String>,
    replies: Receiver<String>,
}

/// Without a limit, Python is not allowed. It is started by the first call.
pub fn interpreter(limit: Option<Duration>, prints: bool) -> Arc<dyn Python> {
    match limit {
        Some(limit) => Arc::new(Interpreter {
            timeout: limit,
            shows_output: prints,
            process: Mutex::default(),
        }),
        None => Arc::new(NoPython),
    }
}

impl Python for Interpreter {
    fn call(&self, request: &Value) -> PythonReply {
        let mut slot = lock(&self.process);
        let process = slot
            .get_or_insert_with(|| Process::start(self.shows_output))
            .as_mut()
            .map_err(|why| PythonError(why.clone()))?;
        let _ = process.requests.send(request.to_string());
        process.reply(self.timeout).inspect_err(|why| *slot = Some(Err(why.to_string())))
    }
}

impl Process {
    fn start(prints: bool) -> Result<Self, String> {
        let mut command = Command::new("python3");
        command
            .args(["-I", "-c", include_str!("runner.py")])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        command.stderr(if prints { Stdio::inherit() } else { Stdio::null() });
        let mut child = command.spawn().map_err(|error| {
            format!("cannot start python3: {}", crate::base::files::io_reason(&error))
        })?;
        let ((requests, asked), (answer, replies)) = (mpsc::channel::<String>(), mpsc::channel());
        let (mut input, output) =
            child.stdin.take().zip(child.stdout.take()).ok_or("python3 has no pipes")?;
        // Both pipes are served here, so that neither can outlast the limit.
        std::thread::spawn(move || {
            let mut output = BufReader::new(output);
            loop {
                let mut line = String::new();
                (&mut output)
                    .take(MAX_REPLY_BYTES)
                    .read_line(&mut line)
                    .ok()
                    .filter(|length| *length > 0)?;
                answer.send(line).ok()?;
                if writeln!(input, "{}", asked.recv().ok()?).is_err() {
                    return Some(());
                }
            }
        });
        let process = Self { child, requests, replies };
        process.reply(STARTUP_TIMEOUT).map(|_| process).map_err(|it| it.0)
    }

    fn reply(&self, limit: Duration) -> PythonReply {
        let line = self
            .replies
            .recv_timeout(limit)
            .map_err(|error| match error {
                RecvTimeoutError::Timeout => {
                    format!("Python gave no answer within {}", humantime::format_duration(limit))
                }
                RecvTimeoutError::Disconnected => "Python ended without an answer".into(),
            })
            .map_err(PythonError)?;
        serde_json::from_str(&line).map_err(|_| {
            PythonError(format!(
                "Python's answer is over {} MiB, or nested too deep",
                MAX_REPLY_BYTES >> 20
            ))
        })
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

    /// Forgets all, and returns it.
    pub fn take(&self) -> HashMap<String, PythonReply> {
        std::mem::take(&mut lock(&self.replies))
    }
}

impl Python for CachedPython {
    fn call(&self, request: &Value) -> PythonReply {
        let key = crate::base::files::digest(request.to_string());
        lock(&self.replies).entry(key).or_insert_with(|| self.inner.call(request)).clone()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
