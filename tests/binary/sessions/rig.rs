//! The far end of the line protocol.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::os::fd::{AsRawFd, OwnedFd};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use nix::sys::termios::{SetArg, cfmakeraw, tcgetattr, tcsetattr};

/// For a hang; it says nothing about speed.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// It answers `PING` by itself, however slow the test is.
pub struct Rig {
    lines: Receiver<String>,
    out: Arc<Mutex<File>>,
    is_mute: Arc<AtomicBool>,
    socket: Option<TcpStream>,
}

/// A serial line, with the device's path. The device stays there while this is kept.
pub struct Cable {
    pub end: File,
    pub path: String,
    _device: OwnedFd,
}

impl Cable {
    pub fn new() -> Self {
        let pty = nix::pty::openpty(None, None).unwrap();
        let mut modes = tcgetattr(&pty.slave).unwrap();
        cfmakeraw(&mut modes);
        tcsetattr(&pty.slave, SetArg::TCSANOW, &modes).unwrap();
        let path = std::fs::read_link(format!("/proc/self/fd/{}", pty.slave.as_raw_fd())).unwrap();
        // Copies are closed when a command starts.
        let [end, device] = [pty.master, pty.slave].map(|it| it.try_clone().unwrap());
        Self { end: end.into(), path: path.display().to_string(), _device: device }
    }
}

impl Rig {
    pub fn on_socket(socket: TcpStream) -> Self {
        socket.set_nodelay(true).unwrap();
        let mut rig = Self::on(OwnedFd::from(socket.try_clone().unwrap()).into());
        rig.socket = Some(socket);
        rig
    }

    pub fn on(file: File) -> Self {
        let (out, is_mute) =
            (Arc::new(Mutex::new(file.try_clone().unwrap())), Arc::<AtomicBool>::default());
        let ((heard, lines), ponger, mute) =
            (mpsc::channel(), Arc::clone(&out), Arc::clone(&is_mute));
        std::thread::spawn(move || {
            for line in BufReader::new(file).lines().map_while(Result::ok) {
                match &*line {
                    "PING" if mute.load(SeqCst) => {}
                    "PING" => _ = ponger.lock().unwrap().write_all(b"PONG\n"),
                    _ => _ = heard.send(line),
                }
            }
        });
        Self { lines, out, is_mute, socket: None }
    }

    /// `None` once the other end has closed.
    #[track_caller]
    pub fn next(&mut self) -> Option<String> {
        let line = self.lines.recv_timeout(PATIENCE);
        assert_ne!(line, Err(RecvTimeoutError::Timeout));
        line.ok()
    }

    #[track_caller]
    pub fn gets(&mut self, line: &str) -> &mut Self {
        assert_eq!(self.next().as_deref(), Some(line));
        self
    }

    /// Passes over lines until one starts so, and returns that.
    #[track_caller]
    pub fn skips_to(&mut self, start: &str) -> String {
        std::iter::from_fn(|| self.next()).find(|line| line.starts_with(start)).expect(start)
    }

    /// Passes over what a stall of a loaded machine makes a timed session show again.
    #[track_caller]
    pub fn gets_step(&mut self, step: u64, stimulus: &str) -> &mut Self {
        assert_eq!(self.skips_to(&format!("SHOW {step} ")), format!("SHOW {step} {stimulus}"));
        self
    }

    /// All lines until the other end closes.
    pub fn rest(&mut self) -> Vec<String> {
        std::iter::from_fn(|| self.next()).collect()
    }

    pub fn says(&mut self, line: &str) -> &mut Self {
        self.sends(&[format!("{line}\n").as_bytes()])
    }

    /// With a moment between the pieces.
    pub fn sends(&mut self, pieces: &[&[u8]]) -> &mut Self {
        let mut out = self.out.lock().unwrap();
        for (index, piece) in pieces.iter().enumerate() {
            std::thread::sleep(Duration::from_millis(20 * u64::from(index > 0)));
            let _ = out.write_all(piece);
        }
        drop(out);
        self
    }

    /// Answers the next stimulus, and returns its line.
    #[track_caller]
    pub fn answers(&mut self, behavior: &str) -> String {
        let line = self.skips_to("SHOW");
        self.says(&format!("DID {} {behavior}", line.split(' ').nth(1).unwrap()));
        line
    }

    #[track_caller]
    pub fn answers_times(&mut self, count: usize, behavior: &str) {
        for _ in 0..count {
            self.answers(behavior);
        }
    }

    pub fn falls_silent(&mut self) {
        self.is_mute.store(true, SeqCst);
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        if let Some(socket) = &self.socket {
            let _ = socket.shutdown(std::net::Shutdown::Both);
        }
    }
}
