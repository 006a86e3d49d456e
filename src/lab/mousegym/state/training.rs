//! The animal's progress through the rig's plan, as far as the events have shown it.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use super::counts::insert_bounded;
use super::log::LogTopic;
use crate::lab::mousegym::wire::{
    ActionStatus, PhaseChange, PhaseEvent, PlanEvent, PlanInfo, SafeText,
};
use crate::protocol::{Counter, Protocol};

const MAX_TRANSITIONS: usize = 5000;

type LogText = (LogTopic, String);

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

    /// `trial` is the last that ended. Returns a line for the log, if the event is worth one.
    pub(super) fn apply(&mut self, event: PlanEvent, trial: Option<u64>) -> Option<LogText> {
        match event {
            PlanEvent::Selected(plan) => self.set_plan(Some(plan)),
            PlanEvent::Loaded(plan) => {
                let line = format!("Loaded the plan {}", plan.name.as_ref().or(plan.id.as_ref())?);
                self.set_plan(plan.id.clone());
                (self.plan, self.flags, self.has_all_flags) = (plan, BTreeMap::new(), true);
                return Some((LogTopic::Plan, line));
            }
            PlanEvent::CurrentPhase(plan, phase) => {
                self.set_plan(plan);
                self.enter(&phase);
            }
            PlanEvent::PhaseChanged(change) => {
                self.enter(&change.to);
                let line = self.describe(&change);
                if !["initial", "resume"].contains(&&*change.reason) {
                    if self.transitions.len() == MAX_TRANSITIONS {
                        self.transitions.pop_front();
                    }
                    self.transitions.push_back(PhaseChange { trial, ..change });
                }
                return Some((LogTopic::Phase, line));
            }
            PlanEvent::Phase(id, event) => return self.apply_phase_event(id, event),
        }
        None
    }

    fn apply_phase_event(&mut self, id: SafeText, event: PhaseEvent) -> Option<LogText> {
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
            PhaseEvent::Count { counter, value } => self.enter(&id).counters[counter] = Some(value),
            PhaseEvent::Flag { index, flag } => {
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
            PhaseEvent::Action { place, status } => {
                insert_bounded(&mut current?.actions, place, status);
            }
        }
        None
    }

    fn set_plan(&mut self, plan: Option<SafeText>) {
        let Some(plan) = plan else { return };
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
