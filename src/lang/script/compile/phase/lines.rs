//! Compiles the lines of one phase.
//!
//! A mistake in an expression stays in its code as [`Code::Error`]: Learning Simulator notices
//! it only on arrival, so it is an error only on a line that can be reached.

use crate::base::format::short_number;
use crate::lang::expr::{self, Code, Expr, ExprKind, Fragment};
use crate::lang::script::compile::globals::GlobalScope;
use crate::lang::script::compile::probe;
use crate::lang::script::compile::scope::{ExprContext, NoResponse, PhaseScope};
use crate::lang::script::compile::state::{Parameters, PhaseDef};
use crate::lang::script::diagnostic::{MAX_PROBLEMS, Reporter};
use crate::lang::script::phase_line::{self as syntax, ActionKind, LineHead, PhaseLine};
use crate::lang::script::{
    Action, Blink, Case, Cue, Effect, LearningParams, Line, Omission, Route, Target, Term, Timer,
};

pub struct LineCompiler<'c> {
    pub scope: PhaseScope<'c>,
    pub definition: &'c PhaseDef<'c>,
    /// The cases of the line `*`.
    pub star: &'c [syntax::CaseSyntax<'c>],
    pub phase: usize,
    pub learning: &'c LearningParams,
    pub parameters: &'c Parameters<'c>,
    pub report: &'c mut Reporter,
}

impl LineCompiler<'_> {
    pub fn stop(&mut self, text: Fragment) -> Term {
        let has_responses = self.learning.mechanism.responds() || self.definition.is_timed;
        self.scope.no_response = (!has_responses).then_some(NoResponse::RescorlaWagner);
        self.condition(text, ExprContext::Stop)
    }

    /// `None` if there are too many mistakes to go on.
    pub fn lines(&mut self, parsed: &[PhaseLine]) -> Option<Vec<Line>> {
        let (mut lines, mut mistakes) = (vec![], vec![]);
        for (index, syntax) in parsed.iter().enumerate() {
            let line = lines.push_mut(self.line(index, syntax));
            mistakes.extend(line.terms().flat_map(|term| term.code.problems()));
            if mistakes.len() > MAX_PROBLEMS {
                for mistake in mistakes.drain(..) {
                    self.report.error(mistake);
                }
            }
            if self.report.is_aborted() {
                return None;
            }
        }
        Some(lines)
    }

    fn line(&mut self, index: usize, syntax: &PhaseLine) -> Line {
        let mut line = Line {
            label: syntax.label.to_string(),
            span: syntax.source.span(),
            label_span: syntax.label.span(),
            head_span: syntax.label.span(),
            phase: self.phase,
            is_inherited: syntax.source.span().start < self.definition.name.span().start,
            is_timed: self.definition.is_timed,
            starts_trial: self.scope.paradigm.is_some_and(|it| it.label == syntax.label.text()),
            visits: self.scope.phase.first_slot + index,
            ..Line::default()
        };
        self.scope.no_response = match syntax.head {
            _ if line.is_timed => None,
            _ if !self.learning.mechanism.responds() => Some(NoResponse::RescorlaWagner),
            LineHead::Actions(_) => Some(NoResponse::HelpLine),
            LineHead::Stimulus(_) => None,
        };
        match &syntax.head {
            LineHead::Actions(actions) => line.entry = self.actions(actions),
            LineHead::Stimulus(stimulus) => self.stimulus(*stimulus, &mut line),
        }
        line.feasible = self.learning.feasible(&line.cues);
        if let ([Cue { element, intensity: 1.0 }], []) =
            (&line.cues[..], &line.dynamic_intensities[..])
        {
            line.single_element = Some(*element);
            let choices = line.feasible[..].try_into().ok().filter(|_| self.learning.trace == 0.0);
            line.two_choices = line.single_element.zip(choices);
        }
        let star = if line.is_help() { &[] } else { self.star };
        let cases = star.iter().chain(&syntax.cases).map(|case| self.case(case, line.visits));
        (line.cases, line.star_cases) = (cases.collect(), star.len());
        // A case without a go-to is never taken, so its `@omit_learn` holds for those after it.
        let mut omits = false;
        for case in &mut line.cases {
            omits |= case.omits && case.targets.is_empty() && case.condition.is_none();
            case.omits |= omits;
        }
        line.omission = self.omission(&line);
        let responses = (0..self.scope.layout.behaviors).map(Some).chain([None]);
        if line.is_timed {
            line.routes = responses.map(|_| Route::default()).collect();
            self.add_timers(&mut line);
        } else {
            line.routes = responses.map(|response| route(&line.cases, response)).collect();
        }
        line
    }

    fn add_timers(&mut self, line: &mut Line) {
        if line.is_help() {
            return;
        }
        let in_cases = line.terms().skip(line.dynamic_intensities.len());
        line.timers = in_cases.flat_map(|term| Timer::all_in(&term.code, None)).collect();
        for (cue, term) in &line.dynamic_intensities {
            line.timers.extend(Timer::all_in(&term.code, Some(*cue)));
            match &Blink::all_in(&term.code, *cue)[..] {
                [] => {}
                [blink] if !term.code.is_random() => line.blinks.push(blink.clone()),
                _ => self.report.error(expr::Problem::new(
                    term.span,
                    "an intensity with a `blink` can have no second one, and nothing random",
                )),
            }
        }
    }

    fn stimulus(&mut self, text: Fragment, line: &mut Line) {
        line.head_span = text.span();
        for item in text.comma_items() {
            let cue = probe::cue(item, self.scope.names);
            let Some((element, intensity)) = self.report.check(cue) else { continue };
            let index = line.cues.iter().position(|cue| cue.element == element);
            if index.is_some() {
                let name = &self.scope.names.elements[element];
                let problem = item.problem(format!("`{name}` is named twice in this compound"));
                self.report.warn(problem.help("it is shown once, at the intensity given last"));
            } else {
                line.cues.push(Cue { element, intensity: 1.0 });
            }
            let index = index.unwrap_or(line.cues.len() - 1);
            let term = intensity.map(|it| self.value_at_definition(it, ExprContext::Intensity));
            let constant = term.as_ref().map_or(Some(1.0), |term| term.code.constant());
            line.cues[index].intensity = constant.unwrap_or(1.0);
            line.dynamic_intensities.retain(|(earlier, _)| *earlier != index);
            if let (Some(term), None) = (term, constant) {
                line.dynamic_intensities.push((index, term));
            }
        }
    }

    fn omission(&self, line: &Line) -> Option<Omission> {
        if line.entry.iter().any(Action::omits) {
            Some(Omission::Action)
        } else if line.label.eq_ignore_ascii_case("new_trial") && !self.parameters.bind_trials {
            Some(Omission::NewTrial)
        } else {
            let listed = |cue: &Cue| self.parameters.omit_learning.contains(&cue.element);
            line.cues.iter().any(listed).then_some(Omission::Element)
        }
    }

    fn case(&mut self, syntax: &syntax::CaseSyntax, visits: usize) -> Case {
        let (before, after) = (self.actions(&syntax.before), self.actions(&syntax.after));
        let context = ExprContext::Condition(visits);
        let mut case = Case {
            span: syntax.source.span(),
            omits: before.iter().chain(&after).any(Action::omits),
            before,
            condition: syntax.condition.map(|text| self.condition(text, context)),
            after,
            targets: syntax.targets.iter().map(|target| self.target(target)).collect(),
            cumulative: vec![],
        };
        let mut sum = 0.0;
        let cumulative = case.targets.iter().map(|target| {
            sum += target.probability.as_ref()?.code.constant()?;
            Some(sum)
        });
        case.cumulative = cumulative.collect::<Option<_>>().unwrap_or_default();
        if !case.cumulative.is_empty() && sum > 1.0 + Case::ROUNDING {
            let span = case.targets_span();
            let message =
                format!("these probabilities add up to {}, which is above 1", short_number(sum));
            case.targets[0].probability =
                Some(Term::new(span, Code::Error(expr::Problem::new(span, message))));
            case.cumulative.clear();
        }
        case
    }

    fn target(&mut self, syntax: &syntax::TargetSyntax) -> Target {
        let probability = syntax.probability.map(|text| self.probability(text));
        let line = self.scope.phase.lines.start + syntax.line;
        Target { line, span: syntax.source.span(), probability }
    }

    fn probability(&mut self, text: Fragment) -> Term {
        let term = self.value_at_definition(text, ExprContext::Value);
        let Code::Number(chance) = term.simplified else { return term };
        if (0.0..=1.0).contains(&chance) {
            return term;
        }
        let chance = short_number(chance);
        let message = format!("a probability lies from 0 to 1, and cannot be {chance}");
        self.report.error(text.problem(message));
        Term::new(term.span, Code::Number(0.0))
    }

    fn actions(&mut self, actions: &[syntax::ActionSyntax]) -> Vec<Action> {
        let mut action = |syntax: &syntax::ActionSyntax| {
            let effect = match syntax.kind {
                ActionKind::Set(name, value) => Effect::Set(
                    self.scope.phase.local(&name)?,
                    self.value(value, ExprContext::Value),
                ),
                ActionKind::CountReset(event) => {
                    Effect::CountReset(self.report.check(self.scope.counter(event))?)
                }
                ActionKind::OmitLearn => Effect::OmitLearn,
                ActionKind::Note(what) => match self.report.check(expr::parse(what))?.kind {
                    ExprKind::Text(text) => Effect::Note(text.into(), None),
                    _ => Effect::Note(what.to_string(), Some(self.value(what, ExprContext::Value))),
                },
            };
            Some(Action { span: syntax.source.span(), effect })
        };
        actions.iter().filter_map(&mut action).collect()
    }

    fn condition(&mut self, text: Fragment, context: ExprContext) -> Term {
        let Some((expr, code)) = self.compile(text, context) else {
            return Term::new(text.span(), Code::Number(0.0));
        };
        let is_number = match expr.kind {
            ExprKind::Call(name, _) => !matches!(&*name, "toss" | "after" | "draw"),
            ExprKind::Number(_) | ExprKind::Arith(..) | ExprKind::Negate(_) => true,
            _ => false,
        };
        let (locals, trial) = (self.scope.phase.locals_slots(), self.scope.layout.trial_slots());
        let span = match code {
            _ if is_number && code.problems().next().is_none() => text.span(),
            Code::Read(slot, span) if !locals.contains(&slot) && !trial.contains(&slot) => span,
            _ => return Term::new(text.span(), code),
        };
        let problem =
            text.problem(format!("`{text}` is a number, but a condition is true or false"));
        let help = match expr.kind {
            ExprKind::Number(_) if self.definition.is_timed => {
                format!("to wait, write `after({text})`")
            }
            _ => format!("compare it, as in `{text}>=10`"),
        };
        Term::new(span, Code::Error(problem.help(help)))
    }

    /// Learning Simulator works out a constant intensity or probability at the `@phase`, and
    /// all else at the `@run`.
    fn value_at_definition(&mut self, text: Fragment, context: ExprContext) -> Term {
        let term = self.value(text, context);
        let mut then = GlobalScope(&self.definition.globals);
        let early =
            expr::parse(text).ok().and_then(|expr| expr::compile(&expr, &mut then).constant());
        match (early, term.code.constant()) {
            (Some(early), Some(late)) if early != late => {
                let [first, late] = [early, late].map(short_number);
                let message = format!(
                    "`{text}` stays {first} in this phase, though it is {late} at a later `@run`"
                );
                let name = self.definition.name;
                let help = format!(
                    "Learning Simulator fixes intensities and probabilities at the `@phase`; \
                            after the change, add `@phase {name}2({name}) stop: ...` and run that"
                );
                self.report.warn(text.problem(message).help(help));
                Term::new(term.span, Code::Global(early, term.span))
            }
            _ => term,
        }
    }

    fn value(&mut self, text: Fragment, context: ExprContext) -> Term {
        let code = self.compile(text, context).map_or(Code::Number(0.0), |it| it.1);
        Term::new(text.span(), code)
    }

    /// `None` after a syntax error, which is reported at once.
    fn compile<'t>(&mut self, text: Fragment<'t>, place: ExprContext) -> Option<(Expr<'t>, Code)> {
        self.scope.context = place;
        let expr = self.report.check(expr::parse(text))?;
        let code = expr::compile(&expr, &mut self.scope);
        Some((expr, code))
    }
}

fn route(cases: &[Case], response: Option<usize>) -> Route {
    let is_skipped =
        |case: &&Case| case.before.is_empty() && case.truth_for(response) == Some(false);
    let first_case = cases.iter().take_while(is_skipped).count();
    let plain = cases.get(first_case).filter(|case| {
        case.truth_for(response) == Some(true)
            && case.before.iter().chain(&case.after).all(Action::omits)
    });
    Route {
        direct: plain.and_then(Case::certain_target).map(|target| target.line as u32),
        omits: plain.is_some_and(|case| case.omits),
        first_case: first_case as u32,
    }
}
