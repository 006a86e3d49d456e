//! The one place where entries change the board, reach the recording, and raise alerts.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::mpsc::Receiver;

use super::alert::Alert;
use super::board::{Board, Look};
use super::hook::Hook;
use crate::base::{files, time};
use crate::lab::mousegym::entry::Entry;
use crate::lab::mousegym::link::Report;
use crate::lab::mousegym::recording::Recorder;
use crate::lab::mousegym::state::Connection;

pub enum Note {
    Report(Report),
    Sessions(Look),
    Tick,
    End,
}

#[derive(Clone)]
pub struct SharedBoard(Arc<Mutex<Board>>);

pub struct Keeper {
    pub board: SharedBoard,
    pub recorder: Option<Recorder>,
    pub hook: Option<Hook>,
    /// It must not wait for anything.
    pub announce: Box<dyn Fn(&Alert) + Send>,
    /// For each rig.
    pub no_trial_for: Vec<Option<Duration>>,
}

impl From<Report> for Note {
    fn from(report: Report) -> Self {
        Self::Report(report)
    }
}

impl SharedBoard {
    pub fn new(board: Board) -> Self {
        Self(Arc::new(Mutex::new(board)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Board> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Keeper {
    pub fn run(mut self, mut notes: Receiver<Note>) {
        while let Some(note) = notes.blocking_recv() {
            match note {
                Note::Report(Report(rig, at, entry)) => self.take(rig, at, &entry),
                Note::Sessions(sessions) => self.take_sessions(sessions),
                Note::Tick => self.tick(),
                Note::End => break,
            }
            if notes.is_empty() {
                self.record(Recorder::flush);
            }
        }
        drop(notes);
        // The board stays as it was last seen.
        let rigs = self.board.lock().rigs.clone();
        for rig in rigs {
            self.record(|recorder| recorder.write(&rig.name, time::now(), &Entry::Left));
        }
        self.record(Recorder::sync);
        for failure in self.hook.take().map(Hook::finish).unwrap_or_default() {
            self.raise(time::now(), &Alert::of_monitor(failure));
        }
    }

    fn take(&mut self, index: usize, at: f64, entry: &Entry) {
        let (name, raised) = {
            let mut board = self.board.lock();
            let rig = Arc::make_mut(&mut board.rigs[index]);
            let before = rig.alerts();
            rig.apply(at, entry);
            (rig.name.clone(), new_among(rig.alerts(), &before))
        };
        raised.iter().for_each(|alert| self.raise(at, alert));
        self.record(|recorder| recorder.write(&name, at, entry));
    }

    fn take_sessions(&mut self, sessions: Look) {
        let raised = {
            let mut board = self.board.lock();
            let before = board.alerts();
            board.set_sessions(sessions);
            new_among(board.alerts(), &before)
        };
        raised.iter().for_each(|alert| self.raise(time::now(), alert));
    }

    fn tick(&mut self) {
        let now = time::now();
        for (index, limit) in self.no_trial_for.clone().into_iter().enumerate() {
            let Some(seconds) = limit.map(|limit| limit.as_secs_f64()) else { continue };
            let is_overdue = {
                let rig = &self.board.lock().rigs[index];
                (rig.connection == Connection::Live && rig.overdue.is_none())
                    && rig.waiting_since.is_some_and(|since| now - since >= seconds)
            };
            if is_overdue {
                self.take(index, now, &Entry::NoTrial { seconds });
            }
        }
        for failure in self.hook.iter().flat_map(Hook::failures) {
            self.show(now, &Alert::of_monitor(failure));
        }
        self.record(Recorder::sync_if_due);
    }

    fn raise(&self, at: f64, alert: &Alert) {
        self.show(at, alert);
        if let Some(Err(failure)) = self.hook.as_ref().map(|hook| hook.call(at, alert)) {
            self.show(at, &Alert::of_monitor(failure));
        }
    }

    fn show(&self, at: f64, alert: &Alert) {
        self.board.lock().note_unseen(at, alert);
        (self.announce)(alert);
    }

    /// Watching goes on after a recording has failed.
    fn record(&mut self, write: impl FnOnce(&mut Recorder) -> io::Result<()>) {
        if let Some(Err(error)) = self.recorder.as_mut().map(write) {
            self.recorder = None;
            let alert =
                Alert::of_monitor(format!("the recording has stopped: {}", files::reason(&error)));
            self.board.lock().recording_fault = Some(alert.clone());
            self.raise(time::now(), &alert);
        }
    }
}

fn new_among(mut alerts: Vec<Alert>, before: &[Alert]) -> Vec<Alert> {
    alerts.retain(|alert| !before.iter().any(|earlier| earlier.is_same_as(alert)));
    alerts
}
