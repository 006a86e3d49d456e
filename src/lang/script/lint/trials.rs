//! Likely mistakes in a paradigm that do not stop it from running.

use crate::base::format::closest_name;
use crate::lang::expr::{Code, Datum, Problem};
use crate::lang::script::diagnostic::Reporter;
use crate::lang::script::{
    Action, Effect, Line, Paradigm, ParamSource, RoveTable, RowKind, Run, Term, TrialFact,
};

pub fn check(run: &Run, report: &mut Reporter) {
    let Some(paradigm) = &run.paradigm else { return };
    for id in paradigm.parameter_ids() {
        let (name, parameter) = (paradigm.name(id), paradigm.parameter(id));
        let own: &[&str] = match parameter.source {
            ParamSource::Column(_) => &["repeats", "repeat_fa", "go_probability"],
            ParamSource::Formula(..) | ParamSource::Variable(_) => &["repeat_fa", "go_probability"],
        };
        let is_free = |word: &&&str| {
            paradigm.id(word).is_none_or(|id| paradigm.parameter(id).span == paradigm.head)
        };
        if let Some(meant) = closest_name(name, own.iter().filter(is_free)) {
            let message = format!("`{name}` is an ordinary parameter");
            let help = format!("did you mean `{meant}`?");
            report.warn(Problem::new(parameter.span, message).help(help));
        }
    }
    for table in &paradigm.tables {
        check_text_columns(paradigm, table, report);
    }
    check_window(run, paradigm, report);
    if paradigm.yes.is_some() && !distinguishes_trials(run, paradigm) {
        let problem = Problem::new(paradigm.head, "go and no-go trials show the same stimuli");
        report.warn(problem.help("give a table a `nogo` row, or make a parameter depend on `go`"));
    }
}

/// In a timed phase an element at intensity 0 is absent, so `tone[go]` opens no window in a no-go.
fn check_window(run: &Run, paradigm: &Paradigm, report: &mut Reporter) {
    let Some((element, _)) = paradigm.yes else { return };
    let go = run.layout.trial_slots().start + TrialFact::Go as usize;
    let mut only_in_go = None;
    for line in &run.lines {
        let Some(cue) = line.cues.iter().position(|cue| cue.element == element) else { continue };
        match line.dynamic_intensities.iter().find(|(index, _)| *index == cue) {
            Some((_, term))
                if line.is_timed && matches!(term.code, Code::Read(it, _) if it == go) =>
            {
                only_in_go = Some(term.span)
            }
            _ => return,
        }
    }
    if let Some(span) = only_in_go {
        let name = &run.names.elements[element];
        let message = format!("no-go trials never show `{name}`, so each of them is an `ABORT`");
        let help = "let `yes:` name an element that every trial shows, such as `window`";
        report.warn(Problem::new(span, message).help(help));
    }
}

fn check_text_columns(paradigm: &Paradigm, table: &RoveTable, report: &mut Reporter) {
    for (column, id) in table.columns.iter().enumerate() {
        let words = table.rows.iter().filter_map(|row| {
            if let Datum::Text(word) = &row.values[column] { Some(word) } else { None }
        });
        let mut words: Vec<_> = words.map(|word| (word.to_lowercase(), word)).collect();
        words.sort();
        words.dedup();
        let (name, span) = (paradigm.name(*id), paradigm.parameter(*id).span);
        if let Some([(_, a), (_, b)]) = words.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            report.warn(Problem::new(span, format!("'{a}' and '{b}' are two values of `{name}`")));
        } else if words.len() > 1
            && words.iter().all(|(word, _)| RowKind::NAMES.iter().any(|(kind, _)| kind == word))
        {
            let problem = Problem::new(span, format!("`{name}` does not decide the kind of trial"));
            report.warn(problem.help("name the column `kind`"));
        }
    }
}

/// A test of `go` after the answer only decides the reward.
fn distinguishes_trials(run: &Run, paradigm: &Paradigm) -> bool {
    let kinds = [TrialFact::Go as usize, TrialFact::Ttype as usize];
    let in_parameters = paradigm.parameter_ids().any(|id| match &paradigm.parameter(id).source {
        ParamSource::Formula(formula, _) if paradigm.name(id) == "go_probability" => {
            !formula.varies()
                && formula.reads().is_empty()
                && formula.eval_pure(&[]).is_ok_and(|it| matches!(it.as_number(), Some(0.0 | 1.0)))
        }
        ParamSource::Formula(formula, _) => formula.reads().iter().any(|read| kinds.contains(read)),
        ParamSource::Column(table) => paradigm.tables[*table].has(RowKind::Nogo),
        ParamSource::Variable(_) => false,
    });
    let reads_kind = |term: &Term| {
        let (mut found, slots) = (false, kinds.map(|kind| run.layout.trial_slots().start + kind));
        term.code.walk(&mut |code| {
            found |= matches!(code, Code::Read(it, _) | Code::IsText(it, _) if slots.contains(it));
        });
        found
    };
    let answered = paradigm.yes.map(|(element, _)| element);
    let on_line = |line: &Line| match line.cues.iter().any(|cue| Some(cue.element) == answered) {
        true => line.dynamic_intensities.iter().any(|(_, term)| reads_kind(term)),
        false => {
            let is_note = |action: &&Action| matches!(action.effect, Effect::Note(..));
            let notes = line.actions().filter(is_note).flat_map(Action::term);
            line.terms().filter(|it| reads_kind(it)).count()
                > notes.filter(|it| reads_kind(it)).count()
        }
    };
    in_parameters || run.lines.iter().any(on_line)
}
