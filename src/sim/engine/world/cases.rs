//! Leaving a line: its cases, their actions, and the go-to.

use super::World;
use crate::base::random::Stream;
use crate::lang::expr::Result;
use crate::lang::script::{Action, Behavior, Case, Effect, Line, LineId, Omission, Run, Term};
use crate::sim::engine::{EngineEvent, Observer, errors};

/// Where trying a line's cases leads.
#[derive(Clone, Copy)]
pub(super) enum Exit {
    To(LineId),
    /// The phase stops. Only a moment of a timed phase finds that out among its cases.
    Stop,
    /// No case with a go-to was taken.
    Stay,
}

impl World {
    #[inline(always)]
    pub(super) fn leave_line<O: Observer>(
        &mut self,
        run: &Run,
        line: &Line,
        response: Option<Behavior>,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<LineId> {
        let route = line.routes[response.unwrap_or(run.layout.behaviors)];
        match route.direct.filter(|_| !O::REPORTS_ALL) {
            Some(next) => {
                stream.skip_draw();
                self.omit_learning(route.omits.then_some(Omission::Action));
                Ok(next as LineId)
            }
            None => {
                let first = if O::REPORTS_ALL { 0 } else { route.first_case as usize };
                match self.try_cases::<O, false>(run, line, first, stream, observer)? {
                    Exit::To(next) => Ok(next),
                    _ => Err(errors::no_case_taken(run, line, &self.slots)),
                }
            }
        }
    }

    /// With `IS_MOMENT`, the stop is tested when a go-to is about to be taken.
    #[inline(always)]
    pub(super) fn try_cases<O: Observer, const IS_MOMENT: bool>(
        &mut self,
        run: &Run,
        line: &Line,
        first: usize,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<Exit> {
        for case in &line.cases[first..] {
            self.run_actions(&case.before, stream, observer)?;
            if let Some(condition) = &case.condition {
                let is_true = self.eval(condition, stream, observer)? != 0.0;
                let event = EngineEvent::ConditionTested { span: condition.span, is_true };
                observer.event(event, &mut self.slots);
                if !is_true {
                    continue;
                }
            }
            // The go-to is drawn before the case's actions run, as in Learning Simulator.
            let (to, draw) = match &case.targets[..] {
                [] => {
                    if case.condition.is_some() {
                        self.run_actions(&case.after, stream, observer)?;
                        self.omit_learning(case.omits.then_some(Omission::Action));
                    }
                    continue;
                }
                [only] if only.probability.is_none() => {
                    stream.skip_draw();
                    (Some(only.line), None)
                }
                _ => {
                    let draw = stream.next_f64();
                    (self.select_target(case, draw, stream, observer)?, Some(draw))
                }
            };
            let go_to = EngineEvent::GoTo { span: case.targets_span(), to, draw };
            if draw.is_some() {
                observer.event(go_to, &mut self.slots);
            }
            if let Some(next) = to {
                if IS_MOMENT {
                    self.close_window_before(next);
                    if self.phase_stops(&run.phases[self.phase], stream, observer)? {
                        return Ok(Exit::Stop);
                    }
                }
                self.run_actions(&case.after, stream, observer)?;
                self.omit_learning(case.omits.then_some(Omission::Action));
                if draw.is_none() {
                    observer.event(go_to, &mut self.slots);
                }
                return Ok(Exit::To(next));
            }
        }
        Ok(Exit::Stay)
    }

    #[inline(always)]
    fn select_target<O: Observer>(
        &self,
        case: &Case,
        draw: f64,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<Option<LineId>> {
        let (mut passed, mut sum) = (0, 0.0);
        if let (Some(last), false) = (case.cumulative.last(), O::REPORTS_ALL) {
            passed = case.cumulative.iter().map(|sum| usize::from(draw >= *sum)).sum();
            sum = *last;
        } else {
            for term in case.targets.iter().flat_map(|target| &target.probability) {
                let probability = self.eval(term, stream, observer)?;
                observer.on_value(term.span, probability);
                sum += probability;
                if probability < 0.0 || sum > 1.0 + Case::ROUNDING {
                    return Err(errors::invalid_probability(case, term, probability, sum));
                }
                passed += usize::from(draw >= sum);
            }
        }
        let rounded_up = case.targets.last().filter(|_| sum >= 1.0 - Case::ROUNDING);
        Ok(case.targets.get(passed).or(rounded_up).map(|target| target.line))
    }

    #[inline(always)]
    pub(super) fn run_actions<O: Observer>(
        &mut self,
        actions: &[Action],
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<()> {
        for action in actions {
            let set = match &action.effect {
                Effect::Set(local, term) => Some((*local, self.eval(term, stream, observer)?)),
                Effect::CountReset(counter) => Some((*counter, 0.0)),
                Effect::OmitLearn => None,
                Effect::Note(text, term) => {
                    self.note(text, term.as_ref(), stream, observer)?;
                    None
                }
            };
            if let Some((slot, value)) = set {
                self.slots[slot] = value;
            }
            let slot = set.map(|(slot, _)| slot);
            observer.event(EngineEvent::ActionRan { span: action.span, slot }, &mut self.slots);
        }
        Ok(())
    }

    #[inline(never)]
    fn note<O: Observer>(
        &self,
        text: &str,
        term: Option<&Term>,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<()> {
        let value = term.map(|term| self.eval(term, stream, observer)).transpose()?;
        observer.noted(text, value);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn eval<O: Observer>(
        &self,
        term: &Term,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<f64> {
        let code = if O::REPORTS_ALL { &term.code } else { &term.simplified };
        code.eval(&self.slots, stream, observer)
    }
}
