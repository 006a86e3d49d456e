//! What can be worked out about code before it runs.

use super::{Code, CompareOp, Slot};

impl Code {
    /// The value of code that reads no slot and draws no number.
    pub fn constant(&self) -> Option<f64> {
        if self.varies() { None } else { self.eval_pure(&[]).ok() }
    }

    /// From the right, where a long chain such as `a + b + c` is shallow.
    fn varies(&self) -> bool {
        match self {
            Self::Read(..) | Self::ReadIf { .. } | Self::InRange { .. } => true,
            Self::SlotEquals(..) | Self::IsText(..) | Self::Draw(..) => true,
            Self::After { .. } | Self::Since { .. } | Self::Blink(..) => true,
            Self::Call(function, ..) if function.is_random() => true,
            _ => self.children().iter().rev().any(Self::varies),
        }
    }

    /// Code with the same results and draws, but constants folded and comparisons fused.
    /// It no longer reports every value to an observer.
    pub fn simplified(&self) -> Code {
        if let Some(value) = self.constant() {
            return Self::Number(value);
        }
        let pair = |pair: &[Code; 2]| Box::new(pair.each_ref().map(Self::simplified));
        match self {
            Self::Compare(operator, operands, span) => {
                let operands = pair(operands);
                fuse(*operator, &operands).unwrap_or(Self::Compare(*operator, operands, *span))
            }
            Self::SlotEquals(slot, value, span) => {
                Self::InRange { slot: *slot, low: *value, high: *value, span: *span }
            }
            Self::Arith(operator, operands, span) => Self::Arith(*operator, pair(operands), *span),
            Self::And(operands) => Self::And(pair(operands)),
            Self::Or(operands) => Self::Or(pair(operands)),
            Self::Not(inner) => Self::Not(Box::new(inner.simplified())),
            Self::Call(function, arguments, span) => {
                Self::Call(*function, arguments.iter().map(Self::simplified).collect(), *span)
            }
            Self::After { now, from, delay, span } => Self::After {
                now: *now,
                from: *from,
                delay: Box::new(delay.simplified()),
                span: *span,
            },
            other => other.clone(),
        }
    }

    /// Whether the code holds, if knowing that `slot` holds `value` settles it before
    /// anything is read or drawn.
    pub fn truth_given(&self, slot: Slot, value: f64) -> Option<bool> {
        let decided = |code: &Code| code.truth_given(slot, value);
        match self {
            Self::SlotEquals(tested, expected, _) if *tested == slot => Some(*expected == value),
            Self::Not(inner) => decided(inner).map(|holds| !holds),
            Self::And(pair) => Some(decided(&pair[0])? && decided(&pair[1])?),
            Self::Or(pair) => Some(decided(&pair[0])? || decided(&pair[1])?),
            _ => self.constant().map(|value| value != 0.0),
        }
    }
}

fn fuse(operator: CompareOp, operands: &[Code; 2]) -> Option<Code> {
    let [Code::Read(slot, span), Code::Number(bound)] = *operands else { return None };
    let (low, high) = match operator {
        CompareOp::Equal => (bound, bound),
        CompareOp::Less => (f64::NEG_INFINITY, bound.next_down()),
        CompareOp::LessOrEqual => (f64::NEG_INFINITY, bound),
        CompareOp::Greater => (bound.next_up(), f64::INFINITY),
        CompareOp::GreaterOrEqual => (bound, f64::INFINITY),
        CompareOp::NotEqual => return None,
    };
    Some(Code::InRange { slot, low, high, span })
}
