//! A folder to run commands in.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use crate::pty::{BINARY, Terminal};

/// The run and the exports are lines 11 to 13.
pub const LEVER: &str = "n_subjects = 6
mechanism = sr
behaviors = press, rest
stimulus_elements = lever, food
alpha_v = 0.1
@variables meals:20, pay:4
u = food:pay, default:0
@phase train stop: food==meals
WAIT lever | press: PAY | WAIT
PAY food | WAIT
@run train
@vexport lever->press v.csv
@vplot lever->press
";

pub struct Lab(tempfile::TempDir);

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Lab {
    /// With `script` as `a.txt`.
    pub fn with(script: &str) -> Self {
        let lab = Self(tempfile::tempdir().unwrap());
        lab.write("a.txt", script);
        lab
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Every file below a folder, hidden ones too.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        fn walk(folder: &Path) -> Vec<PathBuf> {
            let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
            paths.flat_map(|path| if path.is_dir() { walk(&path) } else { vec![path] }).collect()
        }
        let root = self.path(folder);
        let name = |path: &Path| path.strip_prefix(&root).unwrap().display().to_string();
        walk(&root).iter().map(|path| (name(path), std::fs::read(path).unwrap())).collect()
    }

    pub fn names(&self, folder: &str) -> Vec<String> {
        self.files(folder).into_keys().collect()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(shlex::split(arguments).unwrap()).current_dir(self.0.path());
        command
            .env_clear()
            .env("LANG", "C.UTF-8")
            .env("PHASESTEP_DATA", "data")
            .env("TMPDIR", self.0.path());
        command.envs(std::env::vars().filter(|(name, _)| ["PATH", "HOME"].contains(&&**name)));
        command.env("XDG_CONFIG_HOME", self.path(".config"));
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        self.command(arguments).output().unwrap().into()
    }

    #[track_caller]
    pub fn succeeds(&self, arguments: &str) -> Ran {
        let ran = self.run(arguments);
        assert_eq!(ran.status, 0, "{}", ran.err);
        ran
    }

    #[track_caller]
    pub fn fails(&self, arguments: &str, status: i32, message: &str) -> Ran {
        let ran = self.run(arguments);
        assert!(ran.status == status && ran.err.contains(message), "{}: {}", ran.status, ran.err);
        ran
    }

    pub fn terminal(&self, arguments: &str, environment: &[(&str, &str)]) -> Terminal {
        Terminal::open(self.0.path(), &shlex::split(arguments).unwrap(), environment).unwrap()
    }
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().unwrap_or(-1),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }
}

/// The limit is for a hang, and says nothing about speed.
#[track_caller]
pub fn wait_until(is_done: impl Fn() -> bool) {
    let start = Instant::now();
    while !is_done() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never happened");
        std::thread::sleep(Duration::from_millis(5));
    }
}
