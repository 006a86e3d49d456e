//! Editing in `$VISUAL` or `$EDITOR`.

use std::path::Path;
use std::process::{Command, ExitStatus};

use super::{Mode, Workbench};
use crate::base::files;
use crate::tui::error::{CommandError, ExternalEditorError, Outcome};
use crate::tui::event_loop::EditedFile;

impl Workbench {
    pub fn edit_externally(&mut self, file: EditedFile) {
        let outcome = match file {
            EditedFile::Script => self.edit_script_externally(),
            EditedFile::Protocol => self.edit_protocol_externally(),
        };
        self.after_input(outcome);
    }

    /// The editor gets a copy, so that only the workbench saves the script.
    fn edit_script_externally(&mut self) -> Outcome {
        let text = edit_copy(&self.document.short_name(), &self.text).map_err(failure)?;
        if text == self.text {
            return self.notify("no change");
        }
        self.editor.replace_all(&text);
        let key = if self.mode == Mode::Editing { "Ctrl-O" } else { "w" };
        self.notify(format!("took the edit; {key} saves it"))
    }

    /// The workbench never saves a protocol, so the editor gets the file itself.
    fn edit_protocol_externally(&mut self) -> Outcome {
        if let Some(path) = self.protocol_path() {
            open_in_editor(path).map_err(failure)?;
        }
        self.reload_protocol().unwrap_or_else(|| self.notify("no change"))
    }
}

fn editor_command() -> String {
    let mut set = ["VISUAL", "EDITOR"].into_iter().filter_map(|name| std::env::var(name).ok());
    set.find(|it| !it.trim().is_empty()).unwrap_or("vi".into())
}

fn failure(error: ExternalEditorError) -> CommandError {
    CommandError::ExternalEditor(editor_command(), error)
}

fn open_in_editor(path: &Path) -> Result<ExitStatus, ExternalEditorError> {
    let words = shlex::split(&editor_command()).unwrap_or_default();
    let (program, arguments) = words.split_first().ok_or(ExternalEditorError::UnmatchedQuotes)?;
    Ok(Command::new(program).args(arguments).arg(path).status()?)
}

fn edit_copy(name: &str, text: &str) -> Result<String, ExternalEditorError> {
    let folder = tempfile::tempdir()?;
    let copy = folder.path().join(name);
    std::fs::write(&copy, text)?;
    let status = open_in_editor(&copy)?;
    match files::read(&copy)?.text {
        // Some editors end with an error after any failed search, though they saved.
        edited if status.success() || edited != text => Ok(edited),
        _ => Err(ExternalEditorError::Failed(status)),
    }
}
