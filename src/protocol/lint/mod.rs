//! Warnings about a protocol: dead ends, conditions that are never true, and Mouse-GYM's oddities.

mod bounds;
mod timing;

use bounds::Bounds;
use serde_json::json;

use super::actions::{Action, Kind, Repeat};
use super::condition::Condition;
use super::model::{MAX_WARNINGS, Protocol, SessionUnit, TrainingPhase};
use super::property::{Counter, Property};
use super::python::Python;
use crate::base::format::short_number;
use crate::lang::config::{ConfigError, ConfigPlace};

pub fn lint(protocol: &Protocol) -> Vec<ConfigError> {
    let warnings = protocol.warnings.clone();
    let mut linter = Linter { protocol, warnings, pellet_y: Some(0.0), phase_index: 0 };
    let mut dead_end = None;
    for (index, phase @ TrainingPhase { name, place, .. }) in protocol.phases.iter().enumerate() {
        linter.phase_index = index;
        if let Some(earlier) = dead_end {
            let why = format!("no animal advances from `{earlier}`");
            linter.warn(place, format!("the phase `{name}` cannot be reached, since {why}"));
        }
        if !linter.check_phase(phase) {
            dead_end.get_or_insert(name);
        }
    }
    linter.warnings
}

impl Protocol {
    /// What is wrong with its Python, as far as compiling shows. None of it is run.
    pub fn check_python(&self, python: &dyn Python) -> Vec<ConfigError> {
        let mut diagnostics = vec![];
        for code in &self.snippets {
            if diagnostics.len() == MAX_WARNINGS {
                break;
            }
            let reply = match python.call(&json!({"code": &*code.text, "only_compile": true})) {
                Ok(reply) => reply,
                Err(error) => return vec![code.place.error(error.to_string())],
            };
            if let Some(error) = reply["error"].as_str() {
                diagnostics.push(code.place.error(format!("this Python cannot be read: {error}")));
            } else if code.is_condition && reply["has_result"] == false {
                let message = "this condition never sets `result`, so it is never true";
                diagnostics.push(code.place.warning(message));
            }
        }
        diagnostics
    }
}

struct Linter<'a> {
    protocol: &'a Protocol,
    warnings: Vec<ConfigError>,
    /// For an animal that has advanced straight to here, if that is known.
    pellet_y: Option<f64>,
    phase_index: usize,
}

impl Linter<'_> {
    fn warn(&mut self, place: &ConfigPlace, message: String) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(place.warning(message));
        }
    }

    /// Returns whether an animal can advance from it.
    fn check_phase(&mut self, phase: &TrainingPhase) -> bool {
        let (bounds, name) = (Bounds::new(self.protocol, phase), &phase.name);
        let is_last = self.phase_index + 1 == self.protocol.phases.len();
        self.pellet_y = phase.entry_y().or(self.pellet_y);
        let mut stalls = false;
        for action in &phase.actions {
            let is_awaited = action.has_progress();
            stalls |= !self.check_action(action, &bounds, is_awaited) && is_awaited;
        }
        // An action with progress holds back the advance, but not the fall-back.
        let is_held = phase.actions.iter().any(Action::has_progress);
        let conditions =
            [("advance", &phase.advance, is_held), ("fall-back", &phase.fall_back, false)];
        let [advance, fall_back] = conditions.map(|(word, it, is_held)| {
            let (it, what) = (it.as_ref()?, format!("the {word} condition of `{name}`"));
            let can_hold = self.check_condition(it, &what, &bounds);
            if can_hold && !is_held {
                self.check_premature(it, &what);
            }
            Some(can_hold)
        });
        let why = match advance {
            _ if !phase.can_advance() => {
                Some("it has no advance condition, and no action with progress")
            }
            Some(false) => Some("its advance condition is never true"),
            _ => stalls.then_some("it waits for an action that never completes"),
        };
        if let (Some(why), false) = (why, is_last) {
            let falls_back = fall_back == Some(true) && self.phase_index > 0;
            let except = if falls_back { ", except by falling back" } else { "" };
            self.warn(&phase.place, format!("the phase `{name}` cannot be left{except}: {why}"));
        }
        match &phase.fall_back {
            Some(back) if self.phase_index == 0 => {
                let message =
                    format!("`{name}` is the first phase, so there is none to fall back to");
                self.warn(&back.place, message);
            }
            Some(back) if self.protocol.dialect.advance_wins && why.is_none() => {
                let both: Vec<_> = phase.advance.iter().chain([back]).collect();
                let effect = match is_last {
                    true => "in the last phase the animal then stays",
                    false => "the animal then advances",
                };
                if bounds.can_hold(&both) {
                    let overlap = format!("both conditions of `{name}` can be true at once");
                    let message =
                        format!("{overlap}; {effect}, though the manual has it fall back");
                    self.warn(&back.place, message);
                }
            }
            _ => {}
        }
        why.is_none()
    }

    /// Returns whether it can hold.
    fn check_condition(&mut self, condition: &Condition, what: &str, bounds: &Bounds) -> bool {
        let is_timed =
            condition.paths().iter().any(|it| it.property == Property::Count(Counter::TIME));
        if is_timed && self.protocol.dialect.time_factor != 1.0 {
            let message = format!(
                "{what} reads `time_in_training`, where time is counted twice: a limit comes in half the time"
            );
            self.warn(&condition.place, message);
        }
        for (comparison, path) in
            timing::skippable_equalities(condition, self.protocol).into_iter().take(3)
        {
            let message = format!(
                "{what} has `==` on `{}`, which can jump past that value; use `>=`",
                path.short_name()
            );
            self.warn(&comparison.place, message);
        }
        let can_hold = bounds.can_hold(&[condition]);
        if !can_hold {
            let reason =
                bounds.why_never_true(condition).unwrap_or("its parts exclude each other".into());
            self.warn(&condition.place, format!("{what} is never true: {reason}"));
        }
        can_hold
    }

    fn check_premature(&mut self, condition: &Condition, what: &str) {
        let Some((comparison, path)) = timing::premature_comparison(condition, self.protocol)
        else {
            return;
        };
        let (unit, window) = (self.protocol.session_unit, self.protocol.window);
        let counter = if unit == SessionUnit::Trial { "trial_count" } else { "session_count" };
        let guard = match path.property {
            Property::Recent(_) => format!("`recent.{counter} == {window}`"),
            _ => "`progress.trial_count >= N`".into(),
        };
        let message = format!(
            "{what} can be true after one {}, when that is all that `{}` covers; ask for {guard} too",
            unit.name(),
            path.text
        );
        self.warn(&comparison.place, message);
    }

    /// Returns whether it can complete.
    fn check_action(&mut self, action: &Action, bounds: &Bounds, is_awaited: bool) -> bool {
        let name = &self.protocol.phases[self.phase_index].name;
        let what = format!("a condition of an action in `{name}`");
        let mut conditions_can_hold = true;
        for condition in [&action.when, &action.until].into_iter().flatten() {
            conditions_can_hold &= self.check_condition(condition, &what, bounds);
        }
        let stall = match &action.kind {
            Kind::Ramp(ramp)
                if bounds.range_of(&Property::Count(ramp.counter.0)) == Some([0.0; 2]) =>
            {
                Some(format!("`{}` is not defined under `counters`, so it stays 0", ramp.counter.1))
            }
            Kind::Magnet(ramp) => (!ramp.can_complete()).then(|| "its increment is 0".into()),
            Kind::Distance(ramp) => {
                let (start, end) = (self.pellet_y, ramp.end_from(self.pellet_y.unwrap_or(0.0)));
                self.pellet_y = start.and(end.ok());
                match (start, end) {
                    (_, Err(_)) if ramp.increment == 0.0 => Some("its increment is 0".into()),
                    (Some(y), Err(end)) => Some(format!(
                        "from y = {y}, rounding stalls it at {}, just short of its distance of {}; use a multiple of 0.25",
                        end - y,
                        short_number(ramp.distance)
                    )),
                    _ => None,
                }
            }
            Kind::Staircase(stairs) => {
                self.pellet_y = self.pellet_y.map(|y| stairs.limit_from(y).max(y));
                let what = format!("a step of the reach distance in `{name}`");
                if let Some(previous) = &stairs.previous {
                    self.check_condition(previous, &what, bounds);
                }
                let moves =
                    stairs.next.as_ref().is_some_and(|it| self.check_condition(it, &what, bounds));
                (!moves).then(|| "it has no `nextPredicate` that can be true".into())
            }
            Kind::Scan(scan) => {
                self.pellet_y = Some(scan.y);
                None
            }
            Kind::Repeat(repeat) if repeat.provider.repeats && is_awaited => Some(
                "its provider repeats, and so never runs out; give it \"repeat\": false".into(),
            ),
            _ => None,
        };
        if let Some(why) = &stall {
            let what = if matches!(action.kind, Kind::Repeat(_)) { "action" } else { "ramp" };
            self.warn(&action.place, format!("this {what} in `{name}` never completes: {why}"));
        }
        self.check_second_attempt(action);
        let parts_complete = self.check_parts(action, bounds);
        conditions_can_hold && stall.is_none() && parts_complete
    }

    /// Returns whether the actions inside this one can complete.
    fn check_parts(&mut self, action: &Action, bounds: &Bounds) -> bool {
        let mut completes = action.children().iter().all(|it| self.check_action(it, bounds, true));
        let Kind::Repeat(Repeat { template, provider, .. }) = &action.kind else {
            return completes;
        };
        if let Kind::Distance(_) = template.kind {
            // A later round starts elsewhere, and can stall where the first did not. Its other
            // warnings would repeat those of the first.
            for _ in 1..provider.values.len() {
                let known = self.warnings.len();
                completes = completes && self.check_action(template, bounds, true);
                if completes {
                    self.warnings.truncate(known);
                }
            }
        } else if !template.children().is_empty() || matches!(template.kind, Kind::Staircase(_)) {
            self.pellet_y = None;
        }
        completes
    }

    /// Warns of what Mouse-GYM keeps from one attempt to the next.
    fn check_second_attempt(&mut self, action: &Action) {
        let (phases, index) = (&self.protocol.phases, self.phase_index);
        // An animal comes back after falling back from this phase, or from the next.
        let mut neighbors = phases.iter().take(index + 2).skip(index.max(1));
        let what = match &action.kind {
            _ if neighbors.all(|phase| phase.fall_back.is_none()) => return,
            Kind::Sequence(sequence) if sequence.actions.len() > 1 => {
                "begins the first of these actions, but goes on with the one that was active"
            }
            Kind::Repeat(repeat) if !repeat.provider.repeats => {
                "goes on with the next value, and not with the first"
            }
            _ => return,
        };
        let name = &phases[index].name;
        self.warn(&action.place, format!("after a fall-back, a second attempt at `{name}` {what}"));
    }
}
