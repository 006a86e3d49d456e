//! Stepping through a recording. Going back is replay from the nearest snapshot, and the entries
//! themselves stay on disk.

use std::path::Path;
use std::sync::Arc;

use super::read::{Cursor, PlaybackState, PlayedLine, RecordingReader};
use crate::lab::mousegym::entry::Entry;
use crate::lab::mousegym::state::{LogTopic, MouseGymRig};
use crate::lab::mousegym::wire::{MouseGymEvent, SafeText};
use crate::lab::overview::snapshot::Overview;
use crate::lang::config::{ConfigError, Result};
use crate::protocol::Protocol;

/// When there are more, every other one is dropped.
const MAX_SNAPSHOTS: usize = 128;
const FIRST_SPACING: u64 = 256;
/// The lines of the log that one step can take in.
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

struct Mark {
    line: u64,
    topic: LogTopic,
}

impl Playback {
    /// It stands at the start.
    pub fn open(path: &Path, plan: Option<Arc<Protocol>>) -> Result<Self> {
        let (reader, scene) =
            (RecordingReader::open(path)?, PlaybackState { plan, ..PlaybackState::default() });
        let mut playback = Self {
            snapshots: vec![(reader.cursor, scene.clone())],
            reader,
            state: scene,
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
            let line = self.reader.cursor.line;
            match played {
                PlayedLine::Entry(index, entry) => {
                    let rig = &self.state.rigs[index];
                    if index == self.names.len() {
                        self.names.push(rig.name.clone());
                        self.marks.push(vec![]);
                        done.push((0, 0));
                    }
                    let (marks, (logged, settled)) = (&mut self.marks[index], &mut done[index]);
                    match is_follow_up(&entry) {
                        true => marks[*settled..].iter_mut().for_each(|mark| mark.line = line),
                        false => *settled = marks.len(),
                    }
                    let news = rig.log.newest_first().take_while(|it| it.number >= *logged);
                    marks.extend(news.map(|it| Mark { line, topic: it.topic }));
                    *logged = rig.log.written();
                    *settled = (*settled).max(marks.len().saturating_sub(MAX_FOLLOW_UPS));
                    let start =
                        if self.last_line == 0 { self.state.at } else { self.time_range[0] };
                    (self.time_range, self.last_line) = ([start, self.state.at], line);
                }
                PlayedLine::Damaged(flaw) => self.damage.get_or_insert((flaw, 0)).1 += 1,
                PlayedLine::Blank => {}
            }
            if line.is_multiple_of(spacing) {
                self.snapshots.push((self.reader.cursor, self.state.clone()));
            }
            if self.snapshots.len() > MAX_SNAPSHOTS {
                spacing *= 2;
                self.snapshots
                    .retain(|(cursor, _)| cursor.line == 1 || cursor.line.is_multiple_of(spacing));
            }
        }
        Ok(())
    }

    /// It has every rig of the recording, even before its first entry.
    pub fn overview(&self) -> Overview {
        let unheard =
            |name: &SafeText| Arc::new(MouseGymRig::new(name.clone(), self.state.plan.clone()));
        let later = self.names.iter().skip(self.state.rigs.len()).map(unheard);
        Overview {
            rigs: self.state.rigs.iter().cloned().chain(later).collect(),
            ..Overview::default()
        }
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
        let here = self.reader.cursor.line;
        let chosen = self.marks.iter().enumerate().filter(|it| rig.is_none_or(|rig| rig == it.0));
        let nearest = chosen.filter_map(|(_, marks)| match is_forward {
            true => marks[marks.partition_point(|it| it.line <= here)..]
                .iter()
                .find(|it| it.matches(stop)),
            false => marks[..marks.partition_point(|it| it.line < here)]
                .iter()
                .rfind(|it| it.matches(stop)),
        });
        let line = match stop {
            PlaybackStop::End if is_forward => Some(self.last_line),
            PlaybackStop::End => self
                .marks
                .iter()
                .filter_map(|it| Some(it.first()?.line))
                .min()
                .or(Some(self.last_line)),
            _ => nearest.map(|mark| mark.line).min_by_key(|line| line.abs_diff(here)),
        };
        line.map(|line| self.go_to(line)).transpose().map(|went| went.is_some())
    }

    fn go_to(&mut self, line: u64) -> Result<()> {
        let here = self.reader.cursor.line;
        let nearest = self.snapshots.iter().rfind(|(cursor, _)| cursor.line <= line);
        if let Some((cursor, scene)) = nearest.filter(|it| line < here || it.0.line > here) {
            self.state = scene.clone();
            self.reader.seek(*cursor)?;
        }
        while self.reader.cursor.line < line && self.reader.play_line(&mut self.state)?.is_some() {}
        Ok(())
    }
}

impl PlaybackStop {
    pub fn name(self) -> &'static str {
        ["event", "trial", "change of phase", "alert", "end"][self as usize]
    }
}

impl Mark {
    fn matches(&self, stop: PlaybackStop) -> bool {
        match stop {
            PlaybackStop::Event => true,
            PlaybackStop::Trial => self.topic == LogTopic::Trial,
            PlaybackStop::Phase => self.topic == LogTopic::Phase,
            PlaybackStop::Alert => self.topic == LogTopic::Alert,
            PlaybackStop::End => false,
        }
    }
}

/// The plan reports what came of a trial after its end. A step goes on to the last of that, so that
/// it never shows half a transition.
fn is_follow_up(entry: &Entry) -> bool {
    let Entry::Message { body, .. } = entry else { return false };
    MouseGymEvent::kind(body).is_ok_and(MouseGymEvent::is_plan_event)
}
