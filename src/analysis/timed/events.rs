//! What happens to a subject, and finding labels and chains in it.

use crate::base::duration::Micros;
use crate::lang::script::{Behavior, ChainLink, Cue, Element, EventPattern, LineId, Run};

#[derive(Clone, Copy)]
pub struct Event<'a> {
    pub kind: EventKind,
    pub time: Micros,
    /// What is shown once it has happened.
    pub stimulus: &'a [Cue],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EventKind {
    PhaseBegan(usize),
    HelpLine(LineId),
    /// A visit to a stimulus line began.
    Visit(LineId),
    /// The stimulus changed within the visit.
    Change,
    Response(Behavior),
}

/// Finds one pattern in the events that it is given in order.
pub enum Matcher {
    /// For each line, whether it has the label.
    Label(Vec<bool>),
    Chain(ChainMatcher),
}

/// A stimulus at the end of a chain must come on. Any other need only be shown at its response,
/// so each of several presses in one visit is a `lever->press`.
pub struct ChainMatcher {
    links: Vec<ChainLink>,
    exactly: bool,
    /// For each link, whether the chain up to it ended with the latest response.
    reached: Vec<bool>,
    stimuli_since_response: u64,
    /// Whether the last link fitted the stimulus before.
    was_shown: bool,
}

impl Matcher {
    pub fn new(pattern: &EventPattern, exactly: bool, run: &Run) -> Self {
        match pattern {
            EventPattern::Label(label) => Self::label(label, run),
            EventPattern::Chain(chain) => Self::chain(chain, exactly),
        }
    }

    pub fn label(label: &str, run: &Run) -> Self {
        Self::Label(run.lines.iter().map(|line| line.label == label).collect())
    }

    pub fn chain(links: &[ChainLink], exactly: bool) -> Self {
        Self::Chain(ChainMatcher {
            links: links.to_vec(),
            exactly,
            reached: vec![false; links.len()],
            stimuli_since_response: 0,
            was_shown: false,
        })
    }

    /// After events that it was not given.
    pub fn forget(&mut self) {
        if let Self::Chain(chain) = self {
            chain.reached.fill(false);
        }
    }

    /// Whether the pattern is complete with this event.
    #[inline]
    pub fn take(&mut self, event: &Event) -> bool {
        match (self, event.kind) {
            (Self::Label(lines), EventKind::HelpLine(line) | EventKind::Visit(line)) => lines[line],
            (Self::Chain(chain), EventKind::Response(behavior)) => {
                chain.take_response(behavior, event.stimulus)
            }
            (Self::Chain(chain), EventKind::Visit(_) | EventKind::Change) => {
                chain.take_stimulus(event.stimulus, event.kind == EventKind::Change)
            }
            _ => false,
        }
    }
}

impl ChainMatcher {
    fn take_response(&mut self, response: Behavior, shown: &[Cue]) -> bool {
        let follows_on = std::mem::take(&mut self.stimuli_since_response) <= 1;
        for index in (0..self.links.len()).rev() {
            self.reached[index] = self.links[index] == ChainLink::Response(response)
                && (index < 1 || self.fits(index - 1, shown))
                && (index < 2 || follows_on && self.reached[index - 2]);
        }
        self.reached[self.links.len() - 1]
    }

    fn take_stimulus(&mut self, shown: &[Cue], is_change: bool) -> bool {
        self.stimuli_since_response += 1;
        let last = self.links.len() - 1;
        let fits = self.fits(last, shown);
        let stays_on = std::mem::replace(&mut self.was_shown, fits) && is_change;
        fits && !stays_on
            && (last == 0 || self.stimuli_since_response == 1 && self.reached[last - 1])
    }

    fn fits(&self, link: usize, shown: &[Cue]) -> bool {
        let ChainLink::Stimulus(elements) = &self.links[link] else { return false };
        let present = || shown.iter().filter(|cue| cue.intensity != 0.0).map(|cue| cue.element);
        let is_present = |element: &Element| present().any(|it| it == *element);
        elements.iter().all(is_present)
            && (!self.exactly || present().all(|it| elements.contains(&it)))
    }
}
