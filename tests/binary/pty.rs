//! The binary in a pseudo-terminal of 80 by 24. The debugger's benchmark uses this too.

use std::error::Error;
use std::io::{Read, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize};

pub const BINARY: &str = env!("CARGO_BIN_EXE_phasestep");

/// It catches a hang, and is no test of speed.
const TIMEOUT: Duration = Duration::from_secs(60);

pub struct Terminal {
    pub child: Box<dyn Child + Send + Sync>,
    pub master: Box<dyn MasterPty + Send>,
    pub parser: vt100::Parser,
    /// All that the program has sent.
    pub received: Vec<u8>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
}

impl Terminal {
    pub fn open(
        folder: &Path,
        arguments: &[String],
        environment: &[(&str, &str)],
    ) -> Result<Self, Box<dyn Error>> {
        let pair = portable_pty::native_pty_system().openpty(PtySize::default())?;
        let mut command = CommandBuilder::new(BINARY);
        command.args(arguments);
        command.cwd(folder);
        command.env_clear();
        command.env("XDG_STATE_HOME", folder.join(".state"));
        command.env("XDG_CONFIG_HOME", folder.join(".config"));
        command.env("PHASESTEP_DATA", "data");
        let usual = [("TERM", "xterm-256color"), ("LANG", "C.UTF-8"), ("PATH", "/usr/bin:/bin")];
        for (name, value) in usual.iter().chain(environment) {
            command.env(name, value);
        }
        let child = pair.slave.spawn_command(command)?;

        let (mut reader, (sender, output)) = (pair.master.try_clone_reader()?, mpsc::channel());
        std::thread::spawn(move || {
            let mut buffer = [0; 1 << 14];
            while let Ok(count @ 1..) = reader.read(&mut buffer) {
                let _ = sender.send(buffer[..count].to_vec());
            }
        });
        let parser = vt100::Parser::new(24.try_into()?, 80.try_into()?, 0);
        let keyboard = pair.master.take_writer()?;
        Ok(Self { child, master: pair.master, parser, received: Vec::new(), keyboard, output })
    }

    #[track_caller]
    pub fn types(&mut self, keys: &str) -> &mut Self {
        assert!(self.keyboard.write_all(keys.as_bytes()).is_ok(), "the terminal is closed");
        self
    }

    /// Waits for `text` to be on the screen.
    #[track_caller]
    pub fn sees(&mut self, text: &str) -> &mut Self {
        let start = Instant::now();
        while !self.parser.screen().contents().contains(text) {
            let has_more = self.receive(TIMEOUT.saturating_sub(start.elapsed()));
            assert!(has_more, "no `{text}` in\n{}", self.parser.screen().contents());
        }
        self
    }

    /// Returns false if nothing came in that time, or the program has ended.
    pub fn receive(&mut self, within: Duration) -> bool {
        let Ok(bytes) = self.output.recv_timeout(within) else { return false };
        self.parser.process(&bytes);
        self.received.extend(bytes);
        true
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if matches!(self.child.try_wait(), Ok(None)) {
            let _ = self.child.kill();
        }
    }
}
