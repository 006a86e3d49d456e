//! Editing in `$VISUAL` or `$EDITOR`.

use std::io;
use std::path::Path;
use std::process::{Command, ExitStatus};

use super::{Mode, Workbench};
use crate::base::files;

impl Workbench {
    /// The outside editor gets a copy, so that saving stays one matter, done here.
    pub fn edit_script_externally(&mut self) {
        let outcome = match edit_copy(&self.document.short_name(), &self.text) {
            Ok(text) if text == self.text => self.notify("no change"),
            Ok(text) => {
                self.editor.replace_all(&text);
                self.notify(format!(
                    "took the edit; {} saves it",
                    if self.mode == Mode::Editing { "Ctrl-O" } else { "w" }
                ))
            }
            Err(error) => Err(failure(&error)),
        };
        self.after_input(outcome);
    }

    /// The workbench never saves a protocol, so the editor gets the file itself.
    pub fn edit_protocol_externally(&mut self) {
        let outcome = match self.protocol_path().map(open_in_editor) {
            Some(Err(error)) => Err(failure(&error)),
            _ => self.reload_protocol().unwrap_or_else(|| self.notify("no change")),
        };
        self.after_input(outcome);
    }
}

fn editor_command() -> String {
    let set = ["VISUAL", "EDITOR"].into_iter().filter_map(|name| std::env::var(name).ok());
    { set }.find(|it| !it.trim().is_empty()).unwrap_or("vi".into())
}

fn failure(error: &io::Error) -> String {
    format!("`{}` failed: {}", editor_command(), files::io_reason(error))
}

fn open_in_editor(path: &Path) -> io::Result<ExitStatus> {
    let words = shlex::split(&editor_command()).unwrap_or_default();
    let (program, arguments) =
        words.split_first().ok_or_else(|| io::Error::other("its quotes do not match"))?;
    Command::new(program).args(arguments).arg(path).status()
}

fn edit_copy(name: &str, text: &str) -> io::Result<String> {
    let folder = tempfile::tempdir()?;
    let copy = folder.path().join(name);
    std::fs::write(&copy, text)?;
    let status = open_in_editor(&copy)?;
    match files::read(&copy)?.text {
        // Some editors end with an error after any failed search, though they saved.
        edited if status.success() || edited != text => Ok(edited),
        _ => Err(io::Error::other(status.to_string())),
    }
}
