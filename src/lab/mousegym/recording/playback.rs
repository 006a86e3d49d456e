//! Stepping through a recording. Going back is replay from the nearest snapshot, and the entries
//! themselves stay on disk.

use std::path::Path;
use std::sync::Arc;

use super::read::{PlaybackState, PlayedLine, RecordingReader};
use crate::base::jsonl::Cursor;
use crate::lab::mousegym::wire::MouseGymEvent;
use crate::lab::mousegym::{Entry, LogTopic, MouseGymRig, SafeText};
use crate::lang::config::{ConfigError, Result};
use crate::protocol::Protocol;

/// When there are more, every other one is dropped.
const MAX_SNAPSHOTS: usize = 128;
const FIRST_SPACING: u64 = 256;
/// The most lines of the log that one step passes.
const MAX_FOLLOW_UPS: usize = 16;

pub struct Playback {
    reader: RecordingReader,
    state: PlaybackState,
    snapshots: Vec<(Cursor, PlaybackState)>,
    /// For each rig, in the order of their lines.
    marks: Vec<Vec<Mark>>,
    names: Vec<SafeText>,
    last_line: u64,
    /// When it starts and ends.
    pub time_range: [f64; 2],
    /// The first damaged line, and how many there are.
    pub damage: Option<(ConfigError, usize)>,
}

/// What a step goes to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PlaybackStop {
    /// Any line of the log.
    Event,
    Trial,
    Phase,
    Alert,
    /// The start or the end of the recording.
    End,
}

/// The line of the recording at which a line of the log appears.
struct Mark {
    line: u64,
    topic: LogTopic,
}

impl Playback {
    /// Opens it at its start.
    pub fn open(path: &Path, plan: Option<Arc<Protocol>>) -> Result<Self> {
        let reader = RecordingReader::open(path)?;
        let state = PlaybackState { plan, ..PlaybackState::default() };
        let mut playback = Self {
            snapshots: vec![(reader.cursor(), state.clone())],
            reader,
            state,
            marks: vec![],
            names: vec![],
            last_line: 0,
            time_range: [0.0; 2],
            damage: None,
        };
        playback.build_index()?;
        if playback.names.is_empty() {
            return Err(ConfigError::new(path.display().to_string(), "nothing was recorded in it"));
        }
        playback.step(None, PlaybackStop::End, false)?;
        Ok(playback)
    }

    fn build_index(&mut self) -> Result<()> {
        // For each rig: the lines of its log that have marks, and the marks that are final.
        let (mut spacing, mut done) = (FIRST_SPACING, Vec::<(u64, usize)>::new());
        while let Some(played) = self.reader.play_line(&mut self.state)? {
            let line = self.reader.cursor().line;
            match played {
                PlayedLine::Entry(index, entry) => {
                    let rig = &self.state.rigs[index];
                    if index == self.names.len() {
                        self.names.push(rig.name.clone());
                        self.marks.push(vec![]);
                        done.push((0, 0));
                    }
                    let (marks, (logged, settled)) = (&mut self.marks[index], &mut done[index]);
                    if !is_follow_up(&entry) {
                        *settled = marks.len();
                    }
                    for mark in &mut marks[*settled..] {
                        mark.line = line;
                    }
                    let new_lines = rig.log.newest_first().take_while(|it| it.number >= *logged);
                    marks.extend(new_lines.map(|it| Mark { line, topic: it.topic }));
                    *logged = rig.log.written();
                    *settled = (*settled).max(marks.len().saturating_sub(MAX_FOLLOW_UPS));
                    let at = self.state.at;
                    let start = if self.last_line == 0 { at } else { self.time_range[0] };
                    (self.time_range, self.last_line) = ([start, at], line);
                }
                PlayedLine::Damaged(warning) => self.damage.get_or_insert((warning, 0)).1 += 1,
                PlayedLine::Blank => {}
            }
            if line.is_multiple_of(spacing) {
                self.snapshots.push((self.reader.cursor(), self.state.clone()));
            }
            if self.snapshots.len() > MAX_SNAPSHOTS {
                spacing *= 2;
                self.snapshots.retain(|(at, _)| at.line == 1 || at.line.is_multiple_of(spacing));
            }
        }
        Ok(())
    }

    /// Every rig of the recording, even before its first entry.
    pub fn rigs(&self) -> Vec<Arc<MouseGymRig>> {
        let PlaybackState { rigs, plan, .. } = &self.state;
        let later = self.names.iter().skip(rigs.len());
        let later = later.map(|name| Arc::new(MouseGymRig::new(name.clone(), plan.clone())));
        rigs.iter().cloned().chain(later).collect()
    }

    pub fn now(&self) -> f64 {
        self.state.at
    }

    /// To the next stop of one rig or of any. Returns whether there was one.
    pub fn step(
        &mut self,
        rig: Option<usize>,
        stop: PlaybackStop,
        is_forward: bool,
    ) -> Result<bool> {
        let here = self.reader.cursor().line;
        let chosen = self.marks.iter().enumerate().filter(|it| rig.is_none_or(|rig| rig == it.0));
        let nearest = chosen.filter_map(|(_, marks)| {
            let before = &marks[..marks.partition_point(|it| it.line < here)];
            let after = &marks[marks.partition_point(|it| it.line <= here)..];
            let is_stop = |mark: &&Mark| stop.stops_at(mark.topic);
            if is_forward { after.iter().find(is_stop) } else { before.iter().rfind(is_stop) }
        });
        let first_marks = self.marks.iter().filter_map(|marks| Some(marks.first()?.line));
        let line = match stop {
            PlaybackStop::End if is_forward => Some(self.last_line),
            PlaybackStop::End => first_marks.min().or(Some(self.last_line)),
            _ => nearest.map(|mark| mark.line).min_by_key(|line| line.abs_diff(here)),
        };
        let Some(line) = line else { return Ok(false) };
        self.go_to(line).map(|()| true)
    }

    fn go_to(&mut self, line: u64) -> Result<()> {
        let here = self.reader.cursor().line;
        let nearest = self.snapshots.iter().rfind(|(cursor, _)| cursor.line <= line);
        if let Some((cursor, state)) = nearest.filter(|it| line < here || it.0.line > here) {
            self.state = state.clone();
            self.reader.seek(*cursor)?;
        }
        while self.reader.cursor().line < line && self.reader.play_line(&mut self.state)?.is_some()
        {
        }
        Ok(())
    }
}

impl PlaybackStop {
    pub fn name(self) -> &'static str {
        ["event", "trial", "change of phase", "alert", "end"][self as usize]
    }

    fn stops_at(self, topic: LogTopic) -> bool {
        match self {
            Self::Event => true,
            Self::Trial => topic == LogTopic::Trial,
            Self::Phase => topic == LogTopic::Phase,
            Self::Alert => topic == LogTopic::Alert,
            Self::End => false,
        }
    }
}

/// The plan reports the consequences of a trial after its end. A step goes on to the last of them, so
/// that it never shows half a transition.
fn is_follow_up(entry: &Entry) -> bool {
    let Entry::Message { body, .. } = entry else { return false };
    MouseGymEvent::kind(body).is_ok_and(MouseGymEvent::is_plan_event)
}
