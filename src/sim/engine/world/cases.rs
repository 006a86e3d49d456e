//! Leaving a line: its cases, their actions, and the go-to.

use super::World;
use crate::base::random::Stream;
use crate::lang::expr::Fallible;
use crate::lang::script::{Action, Behavior, Case, Effect, Line, LineId, Omission, Run, Term};
use crate::sim::engine::{Event, Observer, faults};

impl World {
    #[inline(always)]
    pub(super) fn leave<O: Observer>(
        &mut self,
        run: &Run,
        line: &Line,
        response: Option<Behavior>,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Fallible<LineId> {
        let route = line.routes[response.unwrap_or(run.layout.behaviors)];
        match route.direct.filter(|_| !O::EXPLAINS) {
            Some(next) => {
                stream.certain_choice();
                self.omit(route.omits.then_some(Omission::Action));
                Ok(next as LineId)
            }
            None => self.try_cases(
                run,
                line,
                if O::EXPLAINS { 0 } else { route.first_case as usize },
                stream,
                observer,
            ),
        }
    }

    #[inline(always)]
    fn try_cases<O: Observer>(
        &mut self,
        run: &Run,
        line: &Line,
        first: usize,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Fallible<LineId> {
        for case in &line.cases[first..] {
            self.act(&case.before, stream, observer)?;
            if let Some(condition) = &case.condition {
                let holds = self.eval(condition, stream, observer)? != 0.0;
                observer.event(Event::Tested { span: condition.span, holds }, &mut self.slots);
                if !holds {
                    continue;
                }
            }
            // The go-to is drawn before the case's actions run, as in Learning Simulator.
            let (to, draw) = match &case.targets[..] {
                [] => continue,
                [only] if only.chance.is_none() => {
                    stream.certain_choice();
                    (Some(only.line), None)
                }
                _ => {
                    let draw = stream.unit();
                    (self.drawn_target(case, draw, stream, observer)?, Some(draw))
                }
            };
            let went = Event::Went { span: case.targets_span(), to, draw };
            if draw.is_some() {
                observer.event(went, &mut self.slots);
            }
            if let Some(next) = to {
                self.act(&case.after, stream, observer)?;
                self.omit(case.omits.then_some(Omission::Action));
                if draw.is_none() {
                    observer.event(went, &mut self.slots);
                }
                return Ok(next);
            }
        }
        Err(faults::no_way_out(run, line, &self.slots))
    }

    #[inline(always)]
    fn drawn_target<O: Observer>(
        &self,
        case: &Case,
        draw: f64,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Fallible<Option<LineId>> {
        let (mut passed, mut sum) = (0, 0.0);
        if let (Some(last), false) = (case.cumulative.last(), O::EXPLAINS) {
            (passed, sum) =
                (case.cumulative.iter().map(|sum| usize::from(draw >= *sum)).sum(), *last);
        } else {
            for term in case.targets.iter().flat_map(|target| &target.chance) {
                let chance = self.eval(term, stream, observer)?;
                observer.saw(term.span, chance);
                sum += chance;
                if chance < 0.0 || sum > 1.0 + Case::ROUNDING {
                    return Err(faults::bad_chance(case, term, chance, sum));
                }
                passed += usize::from(draw >= sum);
            }
        }
        let rounded_up = case.targets.last().filter(|_| sum >= 1.0 - Case::ROUNDING);
        Ok(case.targets.get(passed).or(rounded_up).map(|target| target.line))
    }

    #[inline(always)]
    pub(super) fn act<O: Observer>(
        &mut self,
        actions: &[Action],
        stream: &mut Stream,
        observer: &mut O,
    ) -> Fallible<()> {
        for action in actions {
            let set = match &action.effect {
                Effect::Set(local, term) => Some((*local, self.eval(term, stream, observer)?)),
                Effect::CountReset(counter) => Some((*counter, 0.0)),
                Effect::OmitLearn => None,
            };
            set.into_iter().for_each(|(slot, value)| self.slots[slot] = value);
            observer.event(
                Event::Acted { span: action.span, slot: set.map(|it| it.0) },
                &mut self.slots,
            );
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn eval<O: Observer>(
        &self,
        term: &Term,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Fallible<f64> {
        if O::EXPLAINS { &term.code } else { &term.simplified }.eval(&self.slots, stream, observer)
    }
}
