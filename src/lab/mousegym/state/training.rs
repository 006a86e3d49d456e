//! The animal's way through the rig's plan, as far as it has been heard.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use super::log::Topic;
use super::put;
use crate::lab::mousegym::wire::{PhaseEvent, PlanEvent, Text};
use crate::protocol::{Counter, Protocol};

const MOST_TRANSITIONS: usize = 5000;

#[derive(Clone, Debug, Default)]
pub struct Training {
    /// The user's file, for names and thresholds.
    pub file: Option<Arc<Protocol>>,
    pub plan: Plan,
    pub phase: Option<Phase>,
    pub transitions: VecDeque<Transition>,
    pub attempts: BTreeMap<Text, u64>,
    /// A rig reports a flag only when it changes, and a phase keeps its flags between attempts.
    flags: BTreeMap<Text, [Option<bool>; 2]>,
    /// Nothing was missed since the plan was loaded, so a flag that was never reported is false.
    has_all_flags: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub id: Option<Text>,
    pub version: Option<Text>,
    pub name: Option<Text>,
    pub phases: Arc<[Text]>,
}

/// The current attempt.
#[derive(Clone, Debug, Default)]
pub struct Phase {
    pub id: Text,
    pub attempt: Option<u64>,
    /// By [`Counter`].
    pub counters: [Option<f64>; Counter::SESSIONS],
    /// Both are by their place in the phase.
    pub conditions: BTreeMap<Text, Condition>,
    pub actions: BTreeMap<Text, Action>,
}

/// As the rig last evaluated it.
#[derive(Clone, Debug)]
pub struct Condition {
    pub question: Text,
    pub truth: Option<bool>,
    pub value: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Action {
    pub kind: Text,
    pub is_awaited: bool,
    pub is_complete: bool,
}

#[derive(Clone, Debug)]
pub struct Transition {
    /// The one that caused it.
    pub trial: Option<u64>,
    /// `advance`, `fallback` or `skip`.
    pub reason: Text,
    pub from: Option<Text>,
    pub to: Text,
}

impl Phase {
    pub fn trials(&self) -> Option<u64> {
        self.counters[Counter::TRIALS].map(|count| count as u64)
    }
}

impl Training {
    /// Whether the animal would advance, and fall back.
    pub fn flags(&self) -> [Option<bool>; 2] {
        let Some(phase) = &self.phase else { return [None; 2] };
        let heard = self.flags.get(&phase.id).copied().unwrap_or_default();
        heard.map(|flag| flag.or(self.has_all_flags.then_some(false)))
    }

    /// Returns a line for the log, if the event is worth one.
    pub(super) fn hear(&mut self, event: PlanEvent, trial: Option<u64>) -> Option<(Topic, String)> {
        match event {
            PlanEvent::Chosen { plan } => self.runs(plan),
            PlanEvent::Loaded { plan, version, name, phases } => {
                let line = format!("Loaded the plan {}", name.as_ref().unwrap_or(&plan));
                self.runs(plan.clone());
                self.plan = Plan { id: Some(plan), version, name, phases: phases.into() };
                self.flags.clear();
                self.has_all_flags = true;
                return Some((Topic::Plan, line));
            }
            PlanEvent::Mentioned { plan, phase } => {
                plan.into_iter().for_each(|plan| self.runs(plan));
                self.enter(&phase);
            }
            PlanEvent::Moved { from, to, reason } => {
                self.enter(&to);
                let transition = Transition { trial, reason, from, to };
                let line = self.in_words(&transition);
                if !["initial", "resume"].contains(&&*transition.reason) {
                    if self.transitions.len() == MOST_TRANSITIONS {
                        self.transitions.pop_front();
                    }
                    self.transitions.push_back(transition);
                }
                return Some((Topic::Phase, line));
            }
            PlanEvent::Phase(id, event) => return self.hear_of_phase(id, event),
        }
        None
    }

    fn hear_of_phase(&mut self, id: Text, event: PhaseEvent) -> Option<(Topic, String)> {
        let current = self.phase.as_mut().filter(|phase| phase.id == id);
        match event {
            PhaseEvent::AttemptStarted(attempt) => {
                // A phase that was never entered has never been checked.
                if attempt == 1 && !self.flags.contains_key(&id) {
                    put(&mut self.flags, id.clone(), [Some(false); 2]);
                }
                let counters = [Some(0.0); Counter::SESSIONS];
                self.phase =
                    Some(Phase { id, attempt: Some(attempt), counters, ..Phase::default() });
            }
            PhaseEvent::Entered { attempt, is_resumed } => {
                let phase = self.enter(&id);
                if is_resumed {
                    phase.counters = Default::default();
                }
                phase.attempt = Some(attempt);
                put(&mut self.attempts, id, attempt);
            }
            PhaseEvent::Count(counter, value) => self.enter(&id).counters[counter] = Some(value),
            PhaseEvent::Flag(index, flag) => {
                let mut flags = self.flags.get(&id).copied().unwrap_or_default();
                flags[index] = Some(flag);
                put(&mut self.flags, id, flags);
                let (would, act) = (["no longer", "now"], ["advance", "fall back"]);
                let line = format!("Would {} {}", would[usize::from(flag)], act[index]);
                return Some((Topic::Plan, line));
            }
            PhaseEvent::Asked { place, question } => {
                let condition = Condition { question, truth: None, value: None };
                put(&mut current?.conditions, place, condition);
            }
            PhaseEvent::Answered { place, truth, value } => {
                let condition = current?.conditions.get_mut(&place)?;
                (condition.truth, condition.value) = (Some(truth), value);
            }
            PhaseEvent::Action { place, kind, is_awaited, is_complete } => {
                put(&mut current?.actions, place, Action { kind, is_awaited, is_complete });
            }
        }
        None
    }

    fn runs(&mut self, plan: Text) {
        if self.plan.id.as_ref().is_some_and(|id| *id != plan) {
            self.forget_progress();
            self.plan = Plan::default();
        }
        self.plan.id = Some(plan);
    }

    fn enter(&mut self, id: &Text) -> &mut Phase {
        self.phase.take_if(|phase| phase.id != *id);
        self.phase.get_or_insert_with(|| Phase { id: id.clone(), ..Phase::default() })
    }

    /// Forgets all that could have changed unheard.
    pub(super) fn forget_progress(&mut self) {
        self.phase = None;
        self.attempts.clear();
        self.flags.clear();
        self.has_all_flags = false;
    }

    pub fn in_words(&self, transition: &Transition) -> String {
        let to = self.name_of(&transition.to);
        let from = transition.from.as_ref().map(|id| format!(" from {}", self.name_of(id)));
        let from = from.unwrap_or_default();
        match &*transition.reason {
            "initial" => format!("Started in {to}"),
            "resume" => format!("Resumed in {to}"),
            "advance" => format!("Advanced{from} to {to}"),
            "fallback" => format!("Fell back{from} to {to}"),
            _ => format!("Moved{from} to {to}"),
        }
    }
}
