//! Saving, quitting, changes on disk, and text that an earlier launch left unsaved.

use std::io;
use std::path::{Path, PathBuf};

use super::state::{Answer, Workbench};
use crate::base::files;
use crate::lang::load;
use crate::lang::script::SourceFile;
use crate::tui::Document;
use crate::tui::error::{CommandError, Outcome};
use crate::tui::event_loop::{Exit, TerminalRequest};

/// What to do once the text is saved.
type AfterSave = fn(&mut Workbench) -> Outcome;

impl Workbench {
    pub fn save(&mut self, name: &str) -> Outcome {
        self.save_as(name, |_| Ok(()))
    }

    pub(super) fn save_and_quit(&mut self) -> Outcome {
        self.save_as("", Self::discard_and_quit)
    }

    fn save_as(&mut self, name: &str, then: AfterSave) -> Outcome {
        let path = match (name.strip_prefix("~/").zip(std::env::home_dir()), &self.document.path) {
            (Some((rest, home)), _) => home.join(rest),
            _ if !name.is_empty() => PathBuf::from(name),
            (_, Some(own)) => own.clone(),
            (_, None) => return self.prompt(&format!("write {}", self.document.saved.name)),
        };
        let is_own = load::with_text(&path, String::new()).identity == self.document.saved.identity;
        let question = match path.display() {
            name if is_own && self.document.changed_on_disk().is_some() => {
                format!("{name} has changed on disk.")
            }
            name if !is_own && path.exists() => format!("{name} exists."),
            _ => return self.write(&path, then),
        };
        let mut answers = vec![Answer::new('o', "overwrite it", move |it| it.write(&path, then))];
        if is_own {
            answers.push(Answer::new('r', "reload it", Self::reload));
        }
        self.ask(question, answers)
    }

    fn write(&mut self, path: &Path, then: AfterSave) -> Outcome {
        let identity = self.document.saved.identity.clone();
        match self.document.save(path, self.text.clone()) {
            Ok(()) => {}
            Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                let path = path.to_path_buf();
                let as_utf8 = Answer::new('u', "save as UTF-8", move |it| {
                    it.document.format = it.document.format.in_utf8();
                    it.write(&path, then)
                });
                return self.ask(format!("Not saved: {error}."), vec![as_utf8]);
            }
            Err(error) => return Err(CommandError::Save(path.into(), error)),
        }
        self.launch.store.remove_backup(&identity);
        self.is_changed_on_disk = false;
        self.notify(format!("saved {}", path.display()))?;
        let is_moved = identity != self.document.saved.identity && self.marks != Default::default();
        if std::mem::take(&mut self.has_unsaved_marks) || is_moved {
            let outcome = self.save_marks();
            self.report(outcome);
        }
        then(self)
    }

    pub fn quit(&mut self) -> Outcome {
        if !self.is_unsaved() {
            return self.discard_and_quit();
        } else if self.live.is_some() {
            let leave = Answer::new('d', "drop them and leave", Self::discard_and_quit);
            return self.ask("Your changes are not applied; A applies them.", vec![leave]);
        }
        let answers = vec![
            Answer::new('s', "save and quit", Self::save_and_quit),
            Answer::new('d', "discard and quit", Self::discard_and_quit),
        ];
        self.ask(format!("{} has unsaved changes.", self.document.short_name()), answers)
    }

    pub(super) fn discard_and_quit(&mut self) -> Outcome {
        self.launch.store.remove_backup(&self.document.saved.identity);
        self.request_terminal(TerminalRequest::Exit(Exit::Quit))
    }

    pub fn reload(&mut self) -> Outcome {
        if let Some(path) = &self.document.path {
            let unreadable = |error| CommandError::Read(path.clone(), error);
            self.document = Document::open(path).map_err(unreadable)?;
        }
        self.is_changed_on_disk = false;
        self.editor.replace_all(&self.document.saved.text);
        let name = self.document.short_name();
        self.notify(format!("reloaded {name}; Ctrl-Z in the editor undoes that"))
    }

    /// Follows changes by other programs, unless there are edits to lose. Returns whether the
    /// screen changed.
    pub fn poll_disk(&mut self) -> bool {
        let is_changed = self.document.changed_on_disk().is_some();
        let included = self.script.source.files().skip(1).find(|file| has_changed(file));
        let included = included.map(|file| file.name.clone());
        let outcome = if self.overlay.is_some() || self.is_running() {
            return false;
        } else if let Some(outcome) = self.reload_protocol() {
            outcome
        } else if is_changed && !self.is_unsaved() {
            let text = format!("{} changed on disk, and was reloaded", self.document.short_name());
            self.reload().and_then(|()| self.notify(text))
        } else if is_changed != self.is_changed_on_disk {
            self.is_changed_on_disk = is_changed;
            if is_changed { Err(CommandError::ChangedOnDisk) } else { Ok(()) }
        } else if let Some(name) = included {
            self.recompile();
            self.notify(format!("{name} changed on disk, and was read again"))
        } else {
            return false;
        };
        self.after_input(outcome);
        true
    }

    pub(super) fn save_backup(&self) -> Outcome {
        let (store, identity) = (&self.launch.store, &self.document.saved.identity);
        if !self.is_unsaved() || self.live.is_some() {
            store.remove_backup(identity);
            return Ok(());
        }
        store.save_backup(identity, &self.text).map_err(CommandError::SaveBackup)
    }

    pub(super) fn offer_recovery(&mut self) {
        let saved = &self.document.saved;
        let Some((path, text)) = self.launch.store.find_backup(&saved.identity, &saved.text) else {
            return;
        };
        let modified = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
        let is_older = self.document.path.as_deref().and_then(modified) > modified(&path);
        let aside = if is_older { " The file has been saved since." } else { "" };
        let question = format!(
            "Unsaved changes to {} were left by an earlier launch.{aside} Esc keeps them for later.",
            self.document.short_name()
        );
        let left = path.clone();
        let recover = Answer::new('r', "recover them", move |it| {
            it.editor.replace_all(&text);
            it.sync_text();
            it.save_backup()?;
            let _ = std::fs::remove_file(left);
            it.notify("recovered; they are still unsaved")
        });
        let discard = Answer::new('d', "discard them", move |_| {
            std::fs::remove_file(path).map_err(CommandError::RemoveBackup)
        });
        let _ = self.ask(question, vec![recover, discard]);
    }
}

fn has_changed(file: &SourceFile) -> bool {
    Path::new(&file.identity).is_absolute()
        && files::read(Path::new(&file.name)).is_ok_and(|now| now.text != file.text)
}
