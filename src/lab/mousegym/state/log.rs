//! What has happened, in plain words.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::lab::mousegym::wire::SafeText;

const MAX_LINES: usize = 5000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct MouseGymLog {
    lines: VecDeque<Arc<LogLine>>,
    written: u64,
}

#[derive(Debug, PartialEq)]
pub struct LogLine {
    /// It counts from 0, and stays with the line when older ones are dropped.
    pub number: u64,
    pub at: f64,
    pub topic: LogTopic,
    pub text: SafeText,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LogTopic {
    Alert,
    Trial,
    Phase,
    Plan,
    Rig,
    Link,
    Command,
}

impl MouseGymLog {
    pub fn write(&mut self, at: f64, topic: LogTopic, text: impl AsRef<str>) {
        // Routine lines are dropped first, so that alerts stay in the log for longer.
        if self.lines.len() == MAX_LINES {
            let mut older = self.lines.iter().take(MAX_LINES / 2);
            let routine = older.position(|it| matches!(it.topic, LogTopic::Trial | LogTopic::Rig));
            self.lines.remove(routine.unwrap_or(0));
        }
        let line = LogLine { number: self.written, at, topic, text: SafeText::new(text) };
        self.lines.push_back(Arc::new(line));
        self.written += 1;
    }

    pub fn written(&self) -> u64 {
        self.written
    }

    pub fn newest_first(&self) -> impl Iterator<Item = &LogLine> {
        self.lines.iter().rev().map(|line| &**line)
    }
}

impl LogLine {
    /// Whether its topic or text has every word of the filter, and none of those after a `-`.
    /// Words in double quotes are one, and match only from the start of a word.
    pub fn matches(&self, filter: &str) -> bool {
        if filter.trim().is_empty() {
            return true;
        }
        let text = format!(" {} {}", self.topic.name(), self.text).to_lowercase();
        let (filter, mut is_left_out) = (filter.to_lowercase(), false);
        filter.split('"').enumerate().all(|(index, part)| match index % 2 {
            1 => part.is_empty() || text.contains(&format!(" {part}")) != is_left_out,
            _ => {
                is_left_out = part.ends_with('-');
                part.split_whitespace().all(|word| match word.strip_prefix('-') {
                    Some(word) => word.is_empty() || !text.contains(word),
                    None => text.contains(word),
                })
            }
        })
    }
}

impl LogTopic {
    pub fn name(self) -> &'static str {
        ["alert", "trial", "phase", "plan", "rig", "link", "command"][self as usize]
    }
}
