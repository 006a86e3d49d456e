//! The learning update with its numbers, or why there was none.

use super::{Explanation, Note, Tone, note};
use crate::base::format::short_number;
use crate::lang::script::{Mechanism, Omission};
use crate::sim::learner::{UpdateTerms, ValueChange};

impl Explanation<'_> {
    pub(super) fn learning_notes(&self) -> Vec<Note> {
        let (run, world) = (self.run(), &self.subject.world);
        let responds = run.learning.mechanism.responds();
        let omission = match world.omission().filter(|_| responds) {
            _ if world.step() == 0 => return vec![],
            _ if world.step() == 1 => Some("this is the first stimulus"),
            Some(Omission::PhaseStart) => Some("a phase starts here"),
            Some(Omission::Action) => Some("@omit_learn was on the way here"),
            Some(Omission::NewTrial) => Some("new_trial, with bind_trials off"),
            Some(Omission::Element) => Some("this stimulus is in omit_learning"),
            None => None,
        };
        if let Some(why) = omission {
            return vec![note(Tone::Faint, format!("learning omitted: {why}"))];
        }
        let (before, now) = (self.pair(self.previous), run.names.stimulus(world.stimulus(run)));
        let mut notes = vec![note(Tone::Heading, format!("learned from {before} → {now}"))];
        notes.extend(self.arrival.update.map(|it| note(Tone::Faint, self.target_formula(it))));
        let mut changes: Vec<_> =
            self.arrival.changes.iter().filter(|it| responds || it.new != it.old).collect();
        changes.sort_by(|a, b| (b.new - b.old).abs().total_cmp(&(a.new - a.old).abs()));
        notes.extend(changes.iter().flat_map(|change| self.change_notes(change)));
        if changes.is_empty() {
            notes.push(note(Tone::Faint, "no value changed"));
        }
        notes
    }

    fn target_formula(&self, UpdateTerms { u, next_value, cost }: UpdateTerms) -> String {
        let learning = &self.run().learning;
        let next_name = match learning.mechanism {
            Mechanism::StimulusResponse | Mechanism::RescorlaWagner => None,
            Mechanism::QLearning => Some("best v"),
            Mechanism::Sarsa => Some("next v"),
            Mechanism::ExpectedSarsa => Some("mean v"),
            Mechanism::ActorCritic | Mechanism::ALearning => Some("w"),
        };
        let target = short_number(u + learning.discount * next_value - cost);
        let mut text = format!("target {target} = u {}", short_number(u));
        if let Some(name) = next_name {
            let discount = format!("{} × ", short_number(learning.discount));
            let discount = if learning.discount == 1.0 { "" } else { &discount };
            text += &format!(" + {discount}{name} {}", short_number(next_value));
        }
        if cost != 0.0 {
            text += &format!(" - cost {}", short_number(cost));
        }
        text
    }

    pub(super) fn change_notes(&self, change: &ValueChange) -> [Note; 2] {
        let (names, responds) = (&self.run().names, self.run().learning.mechanism.responds());
        let element = &names.elements[change.element];
        let name = match change.column {
            Some(behavior) if responds => format!("v({element}→{})", &names.behaviors[behavior]),
            Some(outcome) => format!("vss({element}→{})", &names.elements[outcome]),
            None => format!("w({element})"),
        };
        let numbers = [change.old, change.new, change.rate, change.target, change.estimate.abs()];
        let [old, new, rate, target, size] = numbers.map(short_number);
        let sign = if change.estimate < 0.0 { '+' } else { '-' };
        [
            note(Tone::Plain, format!("{name} = {new}")),
            note(Tone::Faint, format!("= {old} + {rate} × ({target} {sign} {size})")),
        ]
    }
}
