//! Why a case of a timed line did not hold: `press: 4.2 s since the last, needs 10 s`.

use super::{Explanation, Note, Tone, note};
use crate::base::duration::{Micros, exact_seconds, to_micros};
use crate::base::format::short_number;
use crate::debugger::operations::Operation;
use crate::debugger::time_text::format_elapsed;
use crate::lang::expr::{Code, CompareOp, Slot, Span};
use crate::lang::script::{Behavior, Layout, Line};
use crate::sim::engine::MomentCause;

/// A condition that was false, with all that it read.
struct FailedCondition<'a> {
    explanation: &'a Explanation<'a>,
    line: &'a Line,
    slots: &'a [f64],
    response: Option<Behavior>,
}

impl Explanation<'_> {
    /// `None` for a case that is about something else: another response, or a timeout, which
    /// the timers show.
    pub(super) fn why_not(
        &self,
        span: Span,
        operation: &Operation,
        cause: MomentCause,
    ) -> Option<Note> {
        let line = &self.run().lines[operation.line];
        let mut conditions = line.cases.iter().flat_map(|case| &case.condition);
        let code = &conditions.find(|condition| condition.span == span)?.code;
        let response = match cause {
            _ if line.is_help() => return Some(self.operation_note(operation)),
            _ if matches!(code, Code::After { .. }) => return None,
            MomentCause::Response(response) => Some(response),
            MomentCause::Deadline if !operation.timers.is_empty() => None,
            _ => return None,
        };
        let failed = FailedCondition { explanation: self, line, slots: &operation.slots, response };
        if failed.is_for_other_response(code) {
            return None;
        }
        // A draw cannot be made again, so the values that were seen have to do.
        let reason = if code.is_random() { None } else { failed.reason(code) };
        Some(match (reason, response) {
            (Some(reason), Some(response)) => {
                note(Tone::Plain, format!("{}: {reason}", &self.run().names.behaviors[response]))
            }
            (Some(reason), None) => note(Tone::Plain, reason),
            (None, _) => self.operation_note(operation),
        })
    }
}

impl FailedCondition<'_> {
    fn value(&self, code: &Code) -> Option<f64> {
        code.eval_pure(self.slots).ok()
    }

    /// Whether `code` is false because of which response this is.
    fn is_for_other_response(&self, code: &Code) -> bool {
        match code {
            Code::And(pair) => pair.iter().any(|it| self.is_for_other_response(it)),
            Code::Or(pair) => pair.iter().all(|it| self.is_for_other_response(it)),
            Code::SlotEquals(Layout::RESPONSE, ..) => self.value(code) == Some(0.0),
            Code::Not(inner) => {
                matches!(**inner, Code::SlotEquals(Layout::RESPONSE, ..))
                    && self.value(code) == Some(0.0)
            }
            _ => false,
        }
    }

    /// For code that is false. `None` if some part has no plain words.
    fn reason(&self, code: &Code) -> Option<String> {
        let text = |span| self.explanation.text(span);
        match code {
            Code::And(pair) | Code::Or(pair) => {
                let is_to_blame =
                    |it: &&Code| self.value(it) == Some(0.0) && !self.is_for_other_response(it);
                let parts = pair.iter().filter(is_to_blame).map(|it| self.reason(it));
                let parts = parts.collect::<Option<Vec<_>>>().filter(|it| !it.is_empty())?;
                Some(parts.join(if matches!(code, Code::And(_)) { "; " } else { "; or " }))
            }
            Code::After { now, from, delay, .. } => {
                let needed = exact_seconds(to_micros(self.value(delay)?));
                Some(format!("{}, needs {needed} s", self.elapsed(*now, *from)))
            }
            Code::Compare(operator, pair, span) => self.comparison(*operator, pair, *span),
            Code::Item(parts, _) => match parts.get(1 + self.value(&parts[0])? as usize)? {
                Code::SlotEquals(Layout::RESPONSE, _, name) => {
                    Some(format!("needs {}", text(*name)))
                }
                item => self.reason(item),
            },
            Code::Read(_, name) => Some(format!("{} is 0", text(*name))),
            _ => None,
        }
    }

    fn comparison(
        &self,
        operator: CompareOp,
        [left, right]: &[Code; 2],
        span: Span,
    ) -> Option<String> {
        let (value, goal) = (self.value(left)?, self.value(right)?);
        let bound = match operator {
            CompareOp::Equal | CompareOp::GreaterOrEqual => "",
            CompareOp::NotEqual => "other than ",
            CompareOp::Less => "under ",
            CompareOp::LessOrEqual => "at most ",
            CompareOp::Greater => "over ",
        };
        let is_counting_up = bound.is_empty() && value < goal;
        let (value, goal) = (short_number(value), short_number(goal));
        let name = match left {
            Code::Since { now, from, .. } => {
                return Some(format!("{}, needs {bound}{goal} s", self.elapsed(*now, *from)));
            }
            Code::Read(slot, _) | Code::ReadIf { value: slot, .. }
                if is_counting_up && self.counts_response(*slot, left) =>
            {
                return Some(format!("{value} of {goal}"));
            }
            Code::Read(_, span) | Code::ReadIf { span, .. } | Code::Arith(.., span) => *span,
            Code::Call(.., span) | Code::Item(_, span) => *span,
            _ => return Some(format!("{} is false", self.explanation.text(span))),
        };
        let (name, is_count) = (self.explanation.text(name), !matches!(left, Code::Arith(..)));
        Some(match is_counting_up && is_count {
            true => format!("{name} is {value} of {goal}"),
            false => format!("{name} is {value}, needs {bound}{goal}"),
        })
    }

    /// Whether `code`, which reads `slot`, is a count or the streak of this response.
    fn counts_response(&self, slot: Slot, code: &Code) -> bool {
        let (layout, Some(response)) = (self.explanation.run().layout, self.response) else {
            return false;
        };
        match code {
            Code::ReadIf { expected, .. } => slot == Layout::STREAK && *expected == response as f64,
            _ => [layout.behavior(response), layout.on_line(layout.behavior(response))]
                .contains(&slot),
        }
    }

    /// `4.2 s since the last`
    fn elapsed(&self, now: Slot, from: Slot) -> String {
        let run = self.explanation.run();
        let phase = &run.phases[self.line.phase];
        let (clock, slots) = (phase.clock(), self.slots);
        let origin = match from.checked_sub(clock.latest(0)) {
            None if from == clock.visit_start => format!("on {}", self.line.label),
            None if from == clock.run_start => "into the run".into(),
            None => "into the phase".into(),
            Some(counter) => {
                let is_own = self.response.is_some_and(|it| run.layout.behavior(it) == counter);
                let has_come =
                    slots[from] > slots[clock.phase_start] || slots[counter] > f64::from(is_own);
                match (has_come, is_own) {
                    (false, _) => "into the phase".into(),
                    (true, true) => "since the last".into(),
                    (true, false) => format!("since {}", run.slot_name(phase, counter)),
                }
            }
        };
        format!("{} {origin}", format_elapsed((slots[now] - slots[from]) as Micros))
    }
}
