//! The animal's progress through the rig's plan, as far as the events have shown it.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use super::counts::insert_bounded;
use super::log::LogTopic;
use crate::lab::mousegym::wire::{PhaseEvent, PlanEvent, SafeText};
use crate::protocol::{Counter, Protocol};

const MAX_TRANSITIONS: usize = 5000;

#[derive(Clone, Debug, Default)]
pub struct MouseGymTraining {
    /// The user's file, for names and thresholds.
    pub file: Option<Arc<Protocol>>,
    pub plan: PlanInfo,
    pub phase: Option<MouseGymPhase>,
    pub transitions: VecDeque<PhaseChange>,
    pub attempts: BTreeMap<SafeText, u64>,
    /// A rig reports a flag only when it changes, and a phase keeps its flags between attempts.
    flags: BTreeMap<SafeText, [Option<bool>; 2]>,
    /// Nothing was missed since the plan was loaded, so a flag that was never reported is false.
    has_all_flags: bool,
}

#[derive(Clone, Debug, Default)]
pub struct PlanInfo {
    pub id: Option<SafeText>,
    pub version: Option<SafeText>,
    pub name: Option<SafeText>,
    pub phases: Arc<[SafeText]>,
}

/// The current attempt.
#[derive(Clone, Debug, Default)]
pub struct MouseGymPhase {
    pub id: SafeText,
    pub attempt: Option<u64>,
    /// By [`Counter`].
    pub counters: [Option<f64>; Counter::SESSIONS],
    /// Both are by their place in the phase.
    pub conditions: BTreeMap<SafeText, ConditionStatus>,
    pub actions: BTreeMap<SafeText, ActionStatus>,
}

/// As the rig last evaluated it.
#[derive(Clone, Debug)]
pub struct ConditionStatus {
    pub description: SafeText,
    pub holds: Option<bool>,
    pub value: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct ActionStatus {
    pub kind: SafeText,
    pub has_progress: bool,
    pub is_complete: bool,
}

#[derive(Clone, Debug)]
pub struct PhaseChange {
    /// The trial that caused it.
    pub trial: Option<u64>,
    /// `advance`, `fallback` or `skip`.
    pub reason: SafeText,
    pub from: Option<SafeText>,
    pub to: SafeText,
}

impl MouseGymPhase {
    pub fn trials(&self) -> Option<u64> {
        self.counters[Counter::TRIALS].map(|count| count as u64)
    }
}

impl MouseGymTraining {
    /// Whether the animal would advance, and fall back.
    pub fn flags(&self) -> [Option<bool>; 2] {
        let Some(phase) = &self.phase else { return [None; 2] };
        let reported = self.flags.get(&phase.id).copied().unwrap_or_default();
        reported.map(|flag| flag.or(self.has_all_flags.then_some(false)))
    }

    /// Returns a line for the log, if the event is worth one.
    pub(super) fn apply(
        &mut self,
        event: PlanEvent,
        trial: Option<u64>,
    ) -> Option<(LogTopic, String)> {
        match event {
            PlanEvent::Selected { plan } => self.set_plan(plan),
            PlanEvent::Loaded { plan, version, name, phases } => {
                let line = format!("Loaded the plan {}", name.as_ref().unwrap_or(&plan));
                self.set_plan(plan.clone());
                self.plan = PlanInfo { id: Some(plan), version, name, phases: phases.into() };
                self.flags.clear();
                self.has_all_flags = true;
                return Some((LogTopic::Plan, line));
            }
            PlanEvent::CurrentPhase { plan, phase } => {
                if let Some(plan) = plan {
                    self.set_plan(plan);
                }
                self.enter(&phase);
            }
            PlanEvent::PhaseChanged { from, to, reason } => {
                self.enter(&to);
                let transition = PhaseChange { trial, reason, from, to };
                let line = self.describe(&transition);
                if !["initial", "resume"].contains(&&*transition.reason) {
                    if self.transitions.len() == MAX_TRANSITIONS {
                        self.transitions.pop_front();
                    }
                    self.transitions.push_back(transition);
                }
                return Some((LogTopic::Phase, line));
            }
            PlanEvent::Phase(id, event) => return self.apply_phase_event(id, event),
        }
        None
    }

    fn apply_phase_event(&mut self, id: SafeText, event: PhaseEvent) -> Option<(LogTopic, String)> {
        let current = self.phase.as_mut().filter(|phase| phase.id == id);
        match event {
            PhaseEvent::AttemptStarted(attempt) => {
                // A phase that was never entered has never been checked.
                if attempt == 1 && !self.flags.contains_key(&id) {
                    insert_bounded(&mut self.flags, id.clone(), [Some(false); 2]);
                }
                let (attempt, counters) = (Some(attempt), [Some(0.0); Counter::SESSIONS]);
                self.phase = Some(MouseGymPhase { id, attempt, counters, ..Default::default() });
            }
            PhaseEvent::Entered { attempt, is_resumed } => {
                let phase = self.enter(&id);
                if is_resumed {
                    phase.counters = Default::default();
                }
                phase.attempt = Some(attempt);
                insert_bounded(&mut self.attempts, id, attempt);
            }
            PhaseEvent::Count(counter, value) => self.enter(&id).counters[counter] = Some(value),
            PhaseEvent::Flag(index, flag) => {
                let mut flags = self.flags.get(&id).copied().unwrap_or_default();
                flags[index] = Some(flag);
                insert_bounded(&mut self.flags, id, flags);
                let (would, act) = (["no longer", "now"], ["advance", "fall back"]);
                let line = format!("Would {} {}", would[usize::from(flag)], act[index]);
                return Some((LogTopic::Plan, line));
            }
            PhaseEvent::ConditionStarted { place, description } => {
                let condition = ConditionStatus { description, holds: None, value: None };
                insert_bounded(&mut current?.conditions, place, condition);
            }
            PhaseEvent::ConditionEvaluated { place, holds, value } => {
                let condition = current?.conditions.get_mut(&place)?;
                (condition.holds, condition.value) = (Some(holds), value);
            }
            PhaseEvent::Action { place, kind, has_progress, is_complete } => {
                let action = ActionStatus { kind, has_progress, is_complete };
                insert_bounded(&mut current?.actions, place, action);
            }
        }
        None
    }

    fn set_plan(&mut self, plan: SafeText) {
        if self.plan.id.as_ref().is_some_and(|id| *id != plan) {
            self.forget_progress();
            self.plan = PlanInfo::default();
        }
        self.plan.id = Some(plan);
    }

    fn enter(&mut self, id: &SafeText) -> &mut MouseGymPhase {
        self.phase.take_if(|phase| phase.id != *id);
        self.phase.get_or_insert_with(|| MouseGymPhase { id: id.clone(), ..Default::default() })
    }

    /// Forgets all that could have changed during a gap.
    pub(super) fn forget_progress(&mut self) {
        self.phase = None;
        self.attempts.clear();
        self.flags.clear();
        self.has_all_flags = false;
    }

    pub fn describe(&self, transition: &PhaseChange) -> String {
        let to = self.phase_name(&transition.to);
        let from = transition.from.as_ref().map(|id| format!(" from {}", self.phase_name(id)));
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
