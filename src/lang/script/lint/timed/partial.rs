//! What can be told about a condition from a part of what it reads.

use crate::lang::expr::{ArithOp, Code, CompareOp};
use crate::lang::script::{Behavior, Case, Layout};

/// Gives the value of a name, a count or a timer, if that is known.
pub type Known<'k> = &'k dyn Fn(&Code) -> Option<f64>;

pub fn truth(code: &Code, known: Known) -> Option<bool> {
    value(code, known).map(|value| value != 0.0)
}

pub fn case_truth(case: &Case, known: Known) -> Option<bool> {
    case.condition.as_ref().map_or(Some(true), |condition| truth(&condition.code, known))
}

/// The behavior that a bare name tests.
pub fn tested_behavior(code: &Code) -> Option<Behavior> {
    match code {
        Code::SlotEquals(Layout::RESPONSE, behavior, _) => Some(*behavior as Behavior),
        _ => None,
    }
}

/// What is known on arrival and at a deadline.
pub fn no_response(code: &Code) -> Option<f64> {
    tested_behavior(code).map(|_| 0.0)
}

/// The outermost, leftmost part of `code` that fits.
pub fn find<'c>(code: &'c Code, fits: &dyn Fn(&Code) -> bool) -> Option<&'c Code> {
    if fits(code) { Some(code) } else { code.children().iter().find_map(|it| find(it, fits)) }
}

fn value(code: &Code, known: Known) -> Option<f64> {
    let of = |code: &Code| value(code, known);
    let all = |codes: &[Code]| codes.iter().map(of).collect::<Option<Vec<_>>>();
    let common = |codes: &[Code]| {
        all(codes).filter(|all| all.iter().all(|it| *it == all[0])).map(|all| all[0])
    };
    match code {
        Code::Number(value) | Code::Global(value, _) => Some(*value),
        Code::Negate(inner) => Some(-of(inner)?),
        Code::Not(inner) => Some(f64::from(of(inner)? == 0.0)),
        Code::And(pair) | Code::Or(pair) => {
            let decisive = matches!(code, Code::Or(_));
            match pair.each_ref().map(|it| truth(it, known)) {
                both if both.contains(&Some(decisive)) => Some(f64::from(decisive)),
                [Some(_), Some(_)] => Some(f64::from(!decisive)),
                _ => None,
            }
        }
        Code::Arith(operator, pair, _) => match (operator, pair.each_ref().map(of)) {
            (_, [Some(left), Some(right)]) => {
                Some(operator.apply(left, right)).filter(|it| it.is_finite())
            }
            (ArithOp::Add | ArithOp::Subtract | ArithOp::Power, _) => None,
            (_, [Some(0.0), _]) | (ArithOp::Multiply, [_, Some(0.0)]) => Some(0.0),
            _ => None,
        },
        Code::Compare(operator, pair, _) => {
            Some(f64::from(operator.holds(of(&pair[0])?, of(&pair[1])?)))
        }
        Code::Chain(operators, operands) => {
            let values = all(operands)?;
            let mut links = operators.iter().zip(values.windows(2));
            Some(f64::from(links.all(|(operator, pair)| operator.holds(pair[0], pair[1]))))
        }
        Code::In(operands) => all(operands).map(|all| f64::from(all[1..].contains(&all[0]))),
        Code::If(parts) => match truth(&parts[0], known) {
            Some(holds) => of(&parts[if holds { 1 } else { 2 }]),
            None => common(&parts[1..]),
        },
        Code::Item(parts, _) => match of(&parts[0]).filter(|index| *index >= 0.0) {
            Some(index) => of(parts[1..].get(index as usize)?),
            None => common(&parts[1..]),
        },
        Code::Call(function, arguments, span) => {
            let numbers = all(arguments)?.into_iter().map(Code::Number);
            Code::Call(*function, numbers.collect(), *span).constant()
        }
        _ => known(code),
    }
}

/// The parts of `code` that `grows` picks out, and that can turn it true by growing. Whatever
/// `known` decides is left out.
pub fn thresholds<'c>(
    code: &'c Code,
    grows: &dyn Fn(&Code) -> bool,
    known: Known,
) -> Vec<&'c Code> {
    let (mut found, mut open) = (Vec::new(), vec![(code, 1)]);
    while let Some((code, sign)) = open.pop() {
        let mut compare = |operator: CompareOp, left: &'c Code, right: &'c Code| {
            let slope = sign * (direction(left, grows) - direction(right, grows));
            let turns_true = match operator {
                CompareOp::Greater | CompareOp::GreaterOrEqual => slope > 0,
                CompareOp::Less | CompareOp::LessOrEqual => slope < 0,
                CompareOp::Equal => slope != 0 && sign > 0,
                CompareOp::NotEqual => slope != 0 && sign < 0,
            };
            if turns_true {
                found.extend(find(left, grows).or_else(|| find(right, grows)));
            }
        };
        match code {
            Code::Not(inner) => open.push((inner, -sign)),
            Code::And(pair) | Code::Or(pair) if truth(code, known).is_none() => {
                open.extend(pair.iter().rev().map(|part| (part, sign)));
            }
            Code::Compare(operator, pair, _) => compare(*operator, &pair[0], &pair[1]),
            Code::Chain(operators, operands) => {
                for (operator, pair) in operators.iter().zip(operands.windows(2)) {
                    compare(*operator, &pair[0], &pair[1]);
                }
            }
            _ => {}
        }
    }
    found
}

/// Above 0 if `code` rises with the parts that grow, and below 0 if it falls.
fn direction(code: &Code, grows: &dyn Fn(&Code) -> bool) -> i32 {
    let of = |code: &Code| direction(code, grows);
    match code {
        _ if grows(code) => 1,
        Code::Negate(inner) => -of(inner),
        Code::Arith(ArithOp::Subtract | ArithOp::Divide | ArithOp::FloorDivide, pair, _) => {
            of(&pair[0]) - of(&pair[1])
        }
        Code::Arith(..) | Code::Call(..) => code.children().iter().map(of).sum(),
        _ => 0,
    }
}
