//! The bottom line, with its hints, messages and prompts.

use ratatui::layout::Rect;
use ratatui::style::Modifier;
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use super::painter::Painter;
use crate::tui::commands::{self, Scope};
use crate::tui::editor::Completion;
use crate::tui::theme::Role;
use crate::tui::workbench::{AttachedSession, Mode, Overlay, View, Workbench};

pub fn draw(pen: &mut Painter, screen: Rect) {
    let (workbench, width) = (pen.workbench, screen.width - 2);
    let mut rows = match (&workbench.overlay, &workbench.message) {
        (Some(Overlay::Prompt(text, _)), _) => {
            let skipped = text.chars().count().saturating_sub(usize::from(width) - 2);
            let typed = format!(":{}", text.chars().skip(skipped).collect::<String>());
            pen.cursor = Some((1 + typed.width().min(width.into()) as u16, screen.bottom() - 1));
            vec![Line::from(vec![typed.into(), pen.span(prompt_help(text), Role::Faint)])]
        }
        (Some(Overlay::Question(question, answers)), _) => {
            pen.cursor = None;
            let answers = answers.iter().map(|answer| (answer.key.to_string(), answer.label));
            let mut rows = pen.wrapped(question, width, Role::Changed);
            rows.push(pen.hints(answers.chain([("Esc".into(), "cancel")])));
            rows
        }
        (Some(Overlay::Page(..)), _) => {
            vec![pen.hints([("↑↓", "scroll"), ("Space", "next page"), ("Esc", "back")])]
        }
        (None, Some((role, text))) => pen.wrapped(text, width, *role),
        (None, None) => vec![default_hints(pen)],
    };
    if let Some(alarm) = workbench.live.as_ref().and_then(|live| live.alarm()) {
        let style = pen.theme.style(Role::Error).add_modifier(Modifier::REVERSED);
        rows.splice(..0, pen.wrap(&alarm, width, "", style).into_iter().take(2));
    }
    pen.bottom_bar(screen, &rows);
}

/// The command's usage once it is named, or the names that could follow.
fn prompt_help(text: &str) -> String {
    match text.split_once(' ').map(|(name, rest)| (commands::by_name(name), rest)) {
        Some((Ok(command), "")) => {
            format!("{}   {}", &command.usage[command.name().len()..], command.help)
        }
        Some(_) => String::new(),
        None => {
            let names = commands::names().filter(|name| name.starts_with(text));
            names.fold("  ".into(), |all, name| all + " " + name)
        }
    }
}

fn default_hints(pen: &Painter) -> Line<'static> {
    let (workbench, scope) = (pen.workbench, pen.workbench.scope());
    let completion = workbench.editor.completion.as_ref().filter(|it| it.candidates.len() > 1);
    if let Some(Completion { candidates, chosen }) = completion {
        let words = candidates.iter().enumerate().skip(chosen.saturating_sub(2)).take(20);
        let role = |index| if index == *chosen { Role::Selection } else { Role::Text };
        return words
            .flat_map(|(index, word)| [pen.span(word, role(index)), "  ".into()])
            .collect();
    } else if workbench.is_running() {
        return pen.hints([("any key", "pauses")]);
    } else if workbench.mode == Mode::Playing && scope == Scope::Debugger {
        let digits = (1..=9).map(|digit| digit.to_string()).zip(workbench.playable_behaviors());
        let clock = if workbench.is_clock_ticking() { "pause" } else { "run" };
        let clock = workbench.is_playing_in_time().then(|| ("Space".into(), clock));
        return pen.hints(digits.chain(clock).chain([("Esc".into(), "stop playing")]));
    }
    // Names of commands. One that is shown as another word has that after a `=`.
    let names = match (scope, &workbench.live) {
        (Scope::Editor, _) => "done complete undo find label align write=save help",
        (_, Some(live)) => &session_hints(workbench, live),
        (Scope::Plots, _) => {
            "cursor-right line-above outlier next-plot open-point edit debugger help quit"
        }
        (Scope::Protocol, _) => {
            "session session-back transition continue=run break-transition debugger=script help quit"
        }
        _ if workbench.view == View::Trials => {
            "trial trial-back continue=run remind edit next-pane debugger help"
        }
        _ if workbench.debugger.as_ref().is_some_and(|it| it.run().has_timed_phase()) => {
            match (&workbench.launch.protocol, workbench.has_paradigm()) {
                (Some(_), _) => "moment next continue play history protocol help quit",
                (None, true) => "moment next trial continue history trials help quit",
                (None, false) => "step moment next continue play history help quit",
            }
        }
        _ if workbench.launch.protocol.is_some() => {
            "step next back continue edit protocol help quit"
        }
        _ if workbench.has_paradigm() => "step next trial continue edit plots trials help quit",
        _ => "step next back continue break edit plots help quit",
    };
    pen.hints(commands::hints(names, scope))
}

fn session_hints(workbench: &Workbench, live: &AttachedSession) -> String {
    let (is_live, view) = (live.status().is_live, workbench.view);
    let has_protocol = workbench.launch.protocol.is_some();
    let all = [
        (is_live, if live.is_paused() { "pause=resume stop" } else { "pause stop" }),
        (is_live && !(has_protocol && workbench.has_paradigm()), "note"),
        (!is_live, "next"),
        (workbench.is_following() || !is_live, "back"),
        (!workbench.is_following(), if is_live { "now" } else { "now=end" }),
        (view != View::Debugger, "debugger=script"),
        (view != View::Protocol && has_protocol, "protocol"),
        (view != View::Rig, "rig"),
        (view != View::Trials && workbench.has_paradigm(), "trials"),
        (true, if is_live { "help quit=leave" } else { "help quit" }),
    ];
    all.into_iter().filter(|it| it.0).map(|it| it.1).collect::<Vec<_>>().join(" ")
}
