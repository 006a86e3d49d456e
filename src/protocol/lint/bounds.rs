//! Whether conditions can hold together, judged by the ranges of the values that they compare.
//! Where that cannot be decided, the answer is that they can.

use std::cell::Cell;

use crate::lang::expr::{ArithOp, CompareOp};
use crate::protocol::actions::{Action, Kind};
use crate::protocol::condition::{Condition, ConditionKind, Operand};
use crate::protocol::model::{Protocol, SessionUnit, TrainingPhase};
use crate::protocol::property::{Counter, Property, Setting};

const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
/// The search gives up after so many steps, or when this many conditions are pending.
const MAX_STEPS: u32 = 2000;
const MAX_GOALS: usize = 200;

pub struct Bounds<'a> {
    protocol: &'a Protocol,
    phase: &'a TrainingPhase,
    steps: Cell<u32>,
}

/// An operand by its text, with the range that is left for it.
type NarrowedRanges = Vec<(String, [f64; 2])>;

impl<'a> Bounds<'a> {
    pub fn new(protocol: &'a Protocol, phase: &'a TrainingPhase) -> Self {
        Self { protocol, phase, steps: Cell::new(0) }
    }

    pub fn can_hold(&self, all: &[&Condition]) -> bool {
        self.steps.set(0);
        self.search(all.iter().map(|it| (*it, true)).collect(), vec![])
    }

    /// Why a condition is never true, if one comparison is the cause.
    pub fn why_never_true(&self, condition: &Condition) -> Option<String> {
        let ConditionKind::Compare(left, _, _) = &condition.kind else {
            let mut parts = condition.children().iter().filter(|it| !self.can_hold(&[it]));
            return parts.find_map(|it| self.why_never_true(it));
        };
        Some(match self.range(left) {
            None => format!("`{}` never has a value", left.text()),
            Some([low, high]) if low == high => format!("`{}` stays {low}", left.text()),
            Some([low, f64::INFINITY]) => format!("`{}` is at least {low}", left.text()),
            Some([low, high]) => format!("`{}` lies from {low} to {high}", left.text()),
        })
    }

    fn search(&self, mut goals: Vec<(&Condition, bool)>, mut narrowed: NarrowedRanges) -> bool {
        while let Some((goal, truth)) = goals.pop() {
            self.steps.set(self.steps.get() + 1);
            if self.steps.get() > MAX_STEPS || goals.len() > MAX_GOALS {
                return true;
            }
            match (&goal.kind, truth) {
                (ConditionKind::All(parts), true) | (ConditionKind::Any(parts), false) => {
                    goals.extend(parts.iter().map(|it| (it, truth)))
                }
                (ConditionKind::All(parts) | ConditionKind::Any(parts), _) => {
                    return parts.iter().any(|it| {
                        self.search([&goals[..], &[(it, truth)]].concat(), narrowed.clone())
                    });
                }
                (ConditionKind::Not(inner), _) => goals.push((inner, !truth)),
                (ConditionKind::InARow { of, .. }, true) => goals.push((of, true)),
                (ConditionKind::Truth(Operand::Constant(value)), _) if value.is_true() != truth => {
                    return false;
                }
                (ConditionKind::Compare(left, operator, Operand::Constant(right)), _) => {
                    let Some(right) = right.as_number() else { continue };
                    if !self.narrow(left, *operator, right, truth, &mut narrowed) {
                        return false;
                    }
                }
                _ => {}
            }
        }
        true
    }

    /// Returns whether any value is left.
    fn narrow(
        &self,
        left: &Operand,
        operator: CompareOp,
        right: f64,
        truth: bool,
        narrowed: &mut NarrowedRanges,
    ) -> bool {
        let text = left.text();
        let earlier = narrowed.iter().rev().find(|it| it.0 == text).map(|it| it.1);
        let Some([low, high]) = earlier.or_else(|| self.range(left)) else { return !truth };
        let [from, to] = match (operator, truth) {
            (CompareOp::Equal, true) | (CompareOp::NotEqual, false) => [right, right],
            (CompareOp::Equal | CompareOp::NotEqual, _) => return [low, high] != [right, right],
            (CompareOp::Less, true) | (CompareOp::GreaterOrEqual, false) => {
                [low, right.next_down()]
            }
            (CompareOp::LessOrEqual, true) | (CompareOp::Greater, false) => [low, right],
            (CompareOp::Greater, true) | (CompareOp::LessOrEqual, false) => [right.next_up(), high],
            (CompareOp::GreaterOrEqual, true) | (CompareOp::Less, false) => [right, high],
        };
        narrowed.push((text, [from.max(low), to.min(high)]));
        from.max(low) <= to.min(high)
    }

    /// `None` if it never has a value.
    fn range(&self, operand: &Operand) -> Option<[f64; 2]> {
        let (left, right) = match operand {
            Operand::Path(path) => return self.range_of(&path.property),
            Operand::Math(left, ArithOp::Divide, right) => (&left.property, &right.property),
            _ if operand.paths().iter().any(|it| it.property == Property::Unknown) => return None,
            _ => return Some(UNBOUNDED),
        };
        let ([least, most], divisor) =
            (self.range_of(left)?, self.range_of(right).filter(|it| *it != [0.0; 2])?);
        let shares =
            [[Counter::SUCCESSFUL, Counter::REACHES], [Counter::CONSUMED, Counter::PRESENTED]];
        let is_share = std::mem::discriminant(left) == std::mem::discriminant(right)
            && shares.iter().any(|pair| pair.map(Some) == [left.counter(), right.counter()]);
        Some(match [least, most] {
            [0.0, 0.0] => [0.0; 2],
            _ if is_share => [0.0, 1.0],
            _ if least >= 0.0 && divisor[0] >= 0.0 => [0.0, f64::INFINITY],
            _ => UNBOUNDED,
        })
    }

    pub fn range_of(&self, property: &Property) -> Option<[f64; 2]> {
        let protocol = self.protocol;
        let is_session = |counter| {
            counter == Counter::SESSIONS
                || counter == Counter::TRIALS && protocol.session_unit == SessionUnit::Trial
        };
        let is_undefined = |counter| {
            (Counter::PRESENTED..=Counter::REACHES).contains(&counter)
                && protocol.task.script.is_some()
                && !protocol.defines_counter(counter)
        };
        let phases = match property {
            Property::User(_) => &protocol.phases[..],
            _ => std::slice::from_ref(self.phase),
        };
        let is_written = property.is_writable()
            && (!protocol.python_places.is_empty()
                || phases.iter().flat_map(|it| &it.actions).any(|it| writes(it, property)));
        let fixed = |value: Option<f64>| value.map_or(UNBOUNDED, |it| [it; 2]);
        Some(match *property {
            Property::Unknown => return None,
            _ if is_written => UNBOUNDED,
            _ if property.counter().is_some_and(is_undefined) => [0.0; 2],
            Property::Latest(counter) if is_session(counter) => [0.0, 1.0],
            Property::Recent(counter) if is_session(counter) => [0.0, protocol.window as f64],
            Property::Count(_)
            | Property::Latest(_)
            | Property::Recent(_)
            | Property::CalendarTime => [0.0, f64::INFINITY],
            Property::Attempts => [1.0, f64::INFINITY],
            Property::Setting(Setting::MAGNET) if self.phase.uses_baseline => UNBOUNDED,
            Property::Setting(index) => {
                let entered = self.phase.entry_settings.iter().rfind(|it| it.0 == index);
                let default = (index >= Setting::DELIVERY).then(|| &protocol.defaults[index]);
                fixed(entered.map(|it| &it.1).or(default).and_then(|it| it.as_number()))
            }
            Property::User(ref keys) if keys.len() == 1 => {
                fixed(protocol.user_dictionary.get(&keys[0]).and_then(|it| it.as_f64()))
            }
            _ => UNBOUNDED,
        })
    }
}

fn writes(action: &Action, property: &Property) -> bool {
    let is_own = match &action.kind {
        Kind::Set(set) => set.0.iter().any(|it| it.0.property == *property),
        Kind::Shuffle(it) => {
            let conditional = it.conditional.iter().map(|(path, _)| path);
            it.switches.iter().chain(conditional).any(|path| path.property == *property)
        }
        Kind::Ramp(ramp) => ramp.target.property == *property,
        Kind::Repeat(repeat) => repeat.target.property == *property,
        Kind::Magnet(_) => *property == Property::Setting(Setting::MAGNET),
        Kind::Distance(_) | Kind::Staircase(_) | Kind::Scan(_) => {
            matches!(property, Property::Setting(..Setting::MAGNET))
        }
        Kind::Python(_) | Kind::Sequence(_) => false,
    };
    is_own || action.children().iter().any(|it| writes(it, property))
}
