//! What has happened, in plain words.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::monitor::wire::Text;

const MOST_LINES: usize = 5000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Log {
    lines: VecDeque<Arc<Line>>,
    written: u64,
}

#[derive(Debug, PartialEq)]
pub struct Line {
    /// It counts from 0, and stays with the line when older ones are dropped.
    pub number: u64,
    pub at: f64,
    pub topic: Topic,
    pub text: Text,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Topic {
    Alert,
    Trial,
    Phase,
    Plan,
    Rig,
    Link,
    Command,
}

impl Log {
    pub fn write(&mut self, at: f64, topic: Topic, text: impl AsRef<str>) {
        // Trials give way first, so that the night's alarms are still there in the morning.
        if self.lines.len() == MOST_LINES {
            let mut older = self.lines.iter().take(MOST_LINES / 2);
            let routine = older.position(|it| matches!(it.topic, Topic::Trial | Topic::Rig));
            self.lines.remove(routine.unwrap_or(0));
        }
        let line = Line { number: self.written, at, topic, text: Text::new(text) };
        self.lines.push_back(Arc::new(line));
        self.written += 1;
    }

    pub fn written(&self) -> u64 {
        self.written
    }

    pub fn newest_first(&self) -> impl Iterator<Item = &Line> {
        self.lines.iter().rev().map(|line| &**line)
    }
}

impl Line {
    /// Whether its topic or text has every word of the filter, and none of those after a `-`.
    pub fn passes(&self, filter: &str) -> bool {
        let mut words = filter.split_whitespace().filter(|word| *word != "-").peekable();
        if words.peek().is_none() {
            return true;
        }
        let text = format!("{} {}", self.topic.name(), self.text).to_lowercase();
        words.map(str::to_lowercase).all(|word| match word.strip_prefix('-') {
            Some(word) => !text.contains(word),
            None => text.contains(&word),
        })
    }
}

impl Topic {
    pub fn name(self) -> &'static str {
        ["alert", "trial", "phase", "plan", "rig", "link", "command"][self as usize]
    }
}
