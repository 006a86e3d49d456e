//! The user's command for alerts. A rig's text reaches it only through its environment.

use std::io::{self, Read, Seek};
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process_group};

use super::alert::Alert;
use crate::base::files::io_reason;
use crate::base::time::timestamp;

/// Several run at once, so that one that hangs does not hold up the next alert.
const MAX_RUNNING: usize = 4;
const MAX_QUEUED: usize = 256;
const TIMEOUT: Duration = Duration::from_secs(30);

pub struct AlertHook {
    queue: SyncSender<(f64, Alert)>,
    failures: Receiver<HookError>,
    workers: Vec<JoinHandle<()>>,
}

#[derive(Debug, thiserror::Error)]
pub enum HookError {
    #[error("too many alerts wait for it")]
    QueueFull,
    #[error("it was ended after {} s", TIMEOUT.as_secs())]
    TimedOut,
    #[error("{}", stderr.lines().next().unwrap_or(&status.to_string()))]
    Failed { status: ExitStatus, stderr: String },
    #[error("{}", io_reason(.0))]
    Io(#[from] io::Error),
}

impl AlertHook {
    pub fn new(command: &str) -> Self {
        let (queue, waiting) = mpsc::sync_channel::<(f64, Alert)>(MAX_QUEUED);
        let (waiting, (report, failures)) = (Arc::new(Mutex::new(waiting)), mpsc::channel());
        let worker = |_| {
            let (command, waiting, report) = (command.to_string(), waiting.clone(), report.clone());
            let next = move || waiting.lock().unwrap_or_else(PoisonError::into_inner).recv();
            thread::spawn(move || {
                while let Ok((at, alert)) = next() {
                    if let Err(error) = run(&command, at, &alert) {
                        let _ = report.send(error);
                    }
                }
            })
        };
        Self { queue, failures, workers: (0..MAX_RUNNING).map(worker).collect() }
    }

    pub fn enqueue(&self, at: f64, alert: &Alert) -> Result<(), HookError> {
        self.queue.try_send((at, alert.clone())).map_err(|_| HookError::QueueFull)
    }

    pub fn take_failures(&self) -> Vec<HookError> {
        self.failures.try_iter().collect()
    }

    /// Waits for the commands, but for no longer than one may take. Returns their failures.
    pub fn finish(self) -> Vec<HookError> {
        drop(self.queue);
        let start = Instant::now();
        while !self.workers.iter().all(JoinHandle::is_finished) && start.elapsed() < TIMEOUT {
            thread::sleep(Duration::from_millis(5));
        }
        self.failures.try_iter().collect()
    }
}

fn run(command: &str, at: f64, alert: &Alert) -> Result<(), HookError> {
    let mut errors = tempfile::tempfile()?;
    let mut child = Command::new("/bin/sh")
        .args(["-c", command])
        .env("PHASESTEP_ALERT", alert.kind.name())
        .env("PHASESTEP_RIG", &*alert.source)
        .env("PHASESTEP_ANIMAL", alert.animal.as_deref().unwrap_or_default())
        .env("PHASESTEP_DETAIL", &*alert.detail)
        .env("PHASESTEP_MESSAGE", format!("{}: {alert}", alert.source))
        .env("PHASESTEP_TIME", timestamp(at))
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(errors.try_clone()?)
        .process_group(0)
        .spawn()?;
    let start = Instant::now();
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        } else if start.elapsed() > TIMEOUT {
            kill_process_group(Pid::from_child(&child), Signal::KILL).map_err(io::Error::from)?;
            child.wait()?;
            return Err(HookError::TimedOut);
        }
        thread::sleep(Duration::from_millis(10));
    };
    if status.success() {
        return Ok(());
    }
    let mut stderr = vec![];
    errors.rewind()?;
    errors.take(200).read_to_end(&mut stderr)?;
    Err(HookError::Failed { status, stderr: String::from_utf8_lossy(&stderr).into() })
}
