//! Stepping through a recording. Going back is replay from the nearest snapshot, and the entries
//! themselves stay on disk.

use std::path::Path;
use std::sync::Arc;

use super::read::{Cursor, Played, Reader, Scene};
use crate::lab::mousegym::entry::Entry;
use crate::lab::mousegym::state::{Rig, Topic};
use crate::lab::mousegym::wire::{Event, Text};
use crate::lab::overview::board::Board;
use crate::lang::config::{Checked, Flaw};
use crate::protocol::Protocol;

/// When there are more, every other one is dropped.
const MOST_SNAPSHOTS: usize = 128;
const FIRST_SPACING: u64 = 256;
/// The lines of the log that one step can take in.
const MOST_SEQUELS: usize = 16;

pub struct Playback {
    reader: Reader,
    scene: Scene,
    snapshots: Vec<(Cursor, Scene)>,
    /// For each rig, in the order of their lines.
    marks: Vec<Vec<Mark>>,
    names: Vec<Text>,
    last_line: u64,
    /// When it starts and ends.
    pub span: [f64; 2],
    /// The first damaged line, and how many there are.
    pub damage: Option<(Flaw, usize)>,
}

/// What a step goes to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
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
    topic: Topic,
}

impl Playback {
    /// It stands at the start.
    pub fn open(path: &Path, plan: Option<Arc<Protocol>>) -> Checked<Self> {
        let (reader, scene) = (Reader::open(path)?, Scene { plan, ..Scene::default() });
        let mut playback = Self {
            snapshots: vec![(reader.cursor, scene.clone())],
            reader,
            scene,
            marks: vec![],
            names: vec![],
            last_line: 0,
            span: [0.0; 2],
            damage: None,
        };
        playback.survey()?;
        if playback.names.is_empty() {
            return Err(Flaw::new(path.display().to_string(), "nothing was recorded in it"));
        }
        playback.step(None, Stop::End, false)?;
        Ok(playback)
    }

    fn survey(&mut self) -> Checked<()> {
        // For each rig: the lines of its log that have marks, and the marks that are final.
        let (mut spacing, mut done) = (FIRST_SPACING, Vec::<(u64, usize)>::new());
        while let Some(played) = self.reader.play(&mut self.scene)? {
            let line = self.reader.cursor.line;
            match played {
                Played::Entry(index, entry) => {
                    let rig = &self.scene.rigs[index];
                    if index == self.names.len() {
                        self.names.push(rig.name.clone());
                        self.marks.push(vec![]);
                        done.push((0, 0));
                    }
                    let (marks, (logged, settled)) = (&mut self.marks[index], &mut done[index]);
                    match is_sequel(&entry) {
                        true => marks[*settled..].iter_mut().for_each(|mark| mark.line = line),
                        false => *settled = marks.len(),
                    }
                    let news = rig.log.newest_first().take_while(|it| it.number >= *logged);
                    marks.extend(news.map(|it| Mark { line, topic: it.topic }));
                    *logged = rig.log.written();
                    *settled = (*settled).max(marks.len().saturating_sub(MOST_SEQUELS));
                    let start = if self.last_line == 0 { self.scene.at } else { self.span[0] };
                    (self.span, self.last_line) = ([start, self.scene.at], line);
                }
                Played::Damaged(flaw) => self.damage.get_or_insert((flaw, 0)).1 += 1,
                Played::Blank => {}
            }
            if line.is_multiple_of(spacing) {
                self.snapshots.push((self.reader.cursor, self.scene.clone()));
            }
            if self.snapshots.len() > MOST_SNAPSHOTS {
                spacing *= 2;
                self.snapshots
                    .retain(|(cursor, _)| cursor.line == 1 || cursor.line.is_multiple_of(spacing));
            }
        }
        Ok(())
    }

    /// It has every rig of the recording, even before its first entry.
    pub fn board(&self) -> Board {
        let unheard = |name: &Text| Arc::new(Rig::new(name.clone(), self.scene.plan.clone()));
        let later = self.names.iter().skip(self.scene.rigs.len()).map(unheard);
        Board { rigs: self.scene.rigs.iter().cloned().chain(later).collect(), ..Board::default() }
    }

    pub fn now(&self) -> f64 {
        self.scene.at
    }

    /// To the next stop of one rig or of any. Returns whether there was one.
    pub fn step(&mut self, rig: Option<usize>, stop: Stop, is_forward: bool) -> Checked<bool> {
        let here = self.reader.cursor.line;
        let chosen = self.marks.iter().enumerate().filter(|it| rig.is_none_or(|rig| rig == it.0));
        let nearest = chosen.filter_map(|(_, marks)| match is_forward {
            true => {
                marks[marks.partition_point(|it| it.line <= here)..].iter().find(|it| it.is(stop))
            }
            false => {
                marks[..marks.partition_point(|it| it.line < here)].iter().rfind(|it| it.is(stop))
            }
        });
        let line = match stop {
            Stop::End if is_forward => Some(self.last_line),
            Stop::End => self
                .marks
                .iter()
                .filter_map(|it| Some(it.first()?.line))
                .min()
                .or(Some(self.last_line)),
            _ => nearest.map(|mark| mark.line).min_by_key(|line| line.abs_diff(here)),
        };
        line.map(|line| self.go_to(line)).transpose().map(|went| went.is_some())
    }

    fn go_to(&mut self, line: u64) -> Checked<()> {
        let here = self.reader.cursor.line;
        let nearest = self.snapshots.iter().rfind(|(cursor, _)| cursor.line <= line);
        if let Some((cursor, scene)) = nearest.filter(|it| line < here || it.0.line > here) {
            self.scene = scene.clone();
            self.reader.seek(*cursor)?;
        }
        while self.reader.cursor.line < line && self.reader.play(&mut self.scene)?.is_some() {}
        Ok(())
    }
}

impl Stop {
    pub fn name(self) -> &'static str {
        ["event", "trial", "change of phase", "alert", "end"][self as usize]
    }
}

impl Mark {
    fn is(&self, stop: Stop) -> bool {
        match stop {
            Stop::Event => true,
            Stop::Trial => self.topic == Topic::Trial,
            Stop::Phase => self.topic == Topic::Phase,
            Stop::Alert => self.topic == Topic::Alert,
            Stop::End => false,
        }
    }
}

/// The plan reports what came of a trial after its end. A step goes on to the last of that, so that
/// it never shows half a transition.
fn is_sequel(entry: &Entry) -> bool {
    let Entry::Message { body, .. } = entry else { return false };
    Event::kind(body).is_ok_and(Event::is_of_plan)
}
