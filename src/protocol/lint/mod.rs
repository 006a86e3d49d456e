//! What an animal would otherwise take a week to show: dead ends, and Mouse-GYM's oddities.

mod bounds;
mod timing;

use bounds::Bounds;
use serde_json::json;

use super::actions::{Action, Kind};
use super::condition::Condition;
use super::model::{MAX_WARNINGS, Protocol, SessionUnit, TrainingPhase};
use super::property::{Counter, Property};
use super::python::Python;
use crate::base::format::short_number;
use crate::lang::config::{ConfigError, ConfigPlace};

pub fn lint(protocol: &Protocol) -> Vec<ConfigError> {
    let mut lint = Linter {
        protocol,
        warnings: protocol.warnings.clone(),
        pellet_y: Some(0.0),
        phase_index: 0,
    };
    let mut dead_end: Option<&TrainingPhase> = None;
    for (index, phase) in protocol.phases.iter().enumerate() {
        lint.phase_index = index;
        if let Some(earlier) = dead_end {
            lint.warn(
                &phase.place,
                format!(
                    "the phase `{}` cannot be reached, since no animal advances from `{}`",
                    phase.name, earlier.name
                ),
            );
        }
        let can_be_left = lint.check_phase(phase);
        dead_end = dead_end.or((!can_be_left).then_some(phase));
    }
    lint.warnings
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
            let left = if fall_back == Some(true) && self.phase_index > 0 {
                "be left, except by falling back"
            } else {
                "be left"
            };
            self.warn(&phase.place, format!("the phase `{name}` cannot {left}: {why}"));
        }
        match &phase.fall_back {
            Some(back) if self.phase_index == 0 => {
                self.warn(
                    &back.place,
                    format!("`{name}` is the first phase, so there is none to fall back to"),
                );
            }
            Some(back) if self.protocol.dialect.advance_wins && why.is_none() => {
                let both: Vec<_> = phase.advance.iter().chain([back]).collect();
                let effect = if is_last {
                    "in the last phase the animal then stays"
                } else {
                    "the animal then advances"
                };
                if bounds.can_hold(&both) {
                    self.warn(&back.place, format!("both conditions of `{name}` can be true at once; {effect}, though the manual has it fall back"));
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
        let guard = match (&path.property, unit) {
            (Property::Recent(_), SessionUnit::Trial) => {
                format!("`recent.trial_count == {window}`")
            }
            (Property::Recent(_), SessionUnit::Run) => {
                format!("`recent.session_count == {window}`")
            }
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
        let conditions = [&action.when, &action.until].into_iter().flatten();
        let is_free = conditions
            .filter(|it| {
                !self.check_condition(it, &format!("a condition of an action in `{name}`"), bounds)
            })
            .count()
            == 0;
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
                stairs.previous.iter().for_each(|it| _ = self.check_condition(it, &what, bounds));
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
        let rounds = match &action.kind {
            Kind::Repeat(repeat) if matches!(repeat.template.kind, Kind::Distance(_)) => {
                repeat.provider.values.len()
            }
            _ => 1,
        };
        let moves_on = (0..rounds).all(|round| {
            // A later round starts elsewhere, and can stall where the first did not. All else has been said.
            let said = self.warnings.len();
            let completes =
                action.children().iter().all(|part| self.check_action(part, bounds, true));
            if round > 0 && completes {
                self.warnings.truncate(said);
            }
            completes
        });
        if matches!(&action.kind, Kind::Repeat(it) if !it.template.children().is_empty() || matches!(it.template.kind, Kind::Staircase(_)))
        {
            self.pellet_y = None;
        }
        is_free && stall.is_none() && moves_on
    }

    /// Warns of what Mouse-GYM keeps from one attempt to the next.
    fn check_second_attempt(&mut self, action: &Action) {
        let phases = &self.protocol.phases;
        let is_reentered = phases
            .iter()
            .enumerate()
            .skip(self.phase_index.max(1))
            .take_while(|(index, _)| *index <= self.phase_index + 1);
        let what = match &action.kind {
            _ if { is_reentered }.all(|(_, phase)| phase.fall_back.is_none()) => return,
            Kind::Sequence(sequence) if sequence.actions.len() > 1 => {
                "begins the first of these actions, but goes on with the one that was active"
            }
            Kind::Repeat(repeat) if !repeat.provider.repeats => {
                "goes on with the next value, and not with the first"
            }
            _ => return,
        };
        self.warn(
            &action.place,
            format!(
                "after a fall-back, a second attempt at `{}` {what}",
                phases[self.phase_index].name
            ),
        );
    }
}
