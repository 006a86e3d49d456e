//! The bottom line, with its hints, messages and prompts.

use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};
use ratatui::text::Line;
use ratatui::widgets::{Clear, Widget};
use unicode_width::UnicodeWidthStr;

use super::Painter;
use crate::tui::commands::{self, Scope};
use crate::tui::theme::Role;
use crate::tui::workbench::{AttachedSession, Mode, Overlay, View, Workbench};

/// A long text grows upward, over the panes.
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
            let mut rows = pen.wrapped(question, width, "", pen.theme.style(Role::Changed));
            rows.push(hints(pen, answers.chain([("Esc".into(), "cancel")])));
            rows
        }
        (Some(Overlay::Page(..)), _) => vec![hints(
            pen,
            [("↑↓".into(), "scroll"), ("Space".into(), "next page"), ("Esc".into(), "back")],
        )],
        (None, Some((role, text))) => pen.wrapped(text, width, "", pen.theme.style(*role)),
        (None, None) => vec![default_hints(pen)],
    };
    if let Some(alarm) = workbench.live.as_ref().and_then(|live| live.alarm()) {
        let style = pen.theme.style(Role::Error).add_modifier(Modifier::REVERSED);
        rows.splice(..0, pen.wrapped(&alarm, width, "", style).into_iter().take(2));
    }
    for (y, row) in
        (screen.bottom().saturating_sub(4)..screen.bottom()).rev().zip(rows.iter().take(4).rev())
    {
        let area = Rect { y, height: 1, ..screen };
        Clear.render(area, pen.buffer);
        pen.buffer.set_style(area, Style::new().patch(pen.theme.style(Role::Text)));
        pen.buffer.set_line(1, y, row, width);
    }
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
    if let Some(completion) =
        workbench.editor.completion.as_ref().filter(|it| it.candidates.len() > 1)
    {
        let first = completion.chosen.saturating_sub(2);
        let words = completion.candidates.iter().enumerate().skip(first).take(20);
        return words
            .flat_map(|(index, word)| {
                [
                    pen.span(
                        word,
                        if index == completion.chosen { Role::Selection } else { Role::Text },
                    ),
                    "  ".into(),
                ]
            })
            .collect();
    } else if workbench.is_running() {
        return hints(pen, [("any key".into(), "pauses")]);
    } else if workbench.mode == Mode::Playing && scope == Scope::Debugger {
        let digits = (1..=9).map(|digit| digit.to_string()).zip(workbench.playable_behaviors());
        return hints(pen, digits.chain([("Esc".into(), "stop playing")]));
    }
    let of_session = workbench.live.as_deref().map(|live| session_hints(workbench, live));
    let chosen: &[(&str, &str)] = match (scope, workbench.view) {
        _ if scope != Scope::Editor
            && let Some(chosen) = &of_session =>
        {
            chosen
        }
        (Scope::Debugger, View::Trials) => &[
            ("trial", "trial"),
            ("trial-back", "back"),
            ("continue", "run"),
            ("remind", "remind"),
            ("edit", "edit"),
            ("next-pane", "panes"),
            ("debugger", "debugger"),
            ("help", "help"),
        ],
        (Scope::Protocol, _) => &[
            ("session", "next"),
            ("session-back", "back"),
            ("transition", "transition"),
            ("continue", "run"),
            ("break-transition", "break"),
            ("debugger", "script"),
            ("help", "help"),
            ("quit", "quit"),
        ],
        (Scope::Debugger, _) if workbench.launch.protocol.is_some() => &[
            ("step", "step"),
            ("next", "next"),
            ("back", "back"),
            ("continue", "continue"),
            ("edit", "edit"),
            ("protocol", "protocol"),
            ("help", "help"),
            ("quit", "quit"),
        ],
        (Scope::Debugger, _) if workbench.has_paradigm() => &[
            ("step", "step"),
            ("next", "next"),
            ("trial", "trial"),
            ("continue", "continue"),
            ("edit", "edit"),
            ("plots", "plots"),
            ("trials", "trials"),
            ("help", "help"),
            ("quit", "quit"),
        ],
        _ => &[],
    };
    if !chosen.is_empty() {
        return hints(
            pen,
            chosen.iter().filter_map(|(name, word)| {
                Some((commands::by_name(name).ok()?.keys.first()?.to_string(), *word))
            }),
        );
    }
    let shown = if scope == Scope::Plots { "plots" } else { "debugger" };
    let all = commands::all().filter_map(|command| match command.name() {
        "write" if scope == Scope::Editor => Some((command.keys_in(scope).next()?, "save")),
        "quit" if scope == Scope::Editor => None,
        name => Some((command.keys_in(scope).next()?, command.hint))
            .filter(|_| !command.hint.is_empty() && name != shown),
    });
    hints(
        pen,
        all.map(|(key, word)| {
            (
                key.replace("Ctrl-", "^")
                    .replace("Right", "←→")
                    .replace("PageDown", ",.")
                    .replace("Up", "↑↓"),
                word,
            )
        }),
    )
}

/// Commands by name, each with its word.
fn session_hints(
    workbench: &Workbench,
    live: &AttachedSession,
) -> Vec<(&'static str, &'static str)> {
    let (status, view) = (live.status(), workbench.view);
    let all = [
        (status.is_live, "pause", if live.is_paused() { "resume" } else { "pause" }),
        (status.is_live, "stop", "stop"),
        (
            status.is_live && (workbench.launch.protocol.is_none() || !workbench.has_paradigm()),
            "note",
            "note",
        ),
        (!status.is_live, "next", "next"),
        (workbench.is_following() || !status.is_live, "back", "back"),
        (!workbench.is_following(), "now", if status.is_live { "now" } else { "end" }),
        (view != View::Debugger, "debugger", "script"),
        (view != View::Protocol && workbench.launch.protocol.is_some(), "protocol", "protocol"),
        (view != View::Rig, "rig", "rig"),
        (view != View::Trials && workbench.has_paradigm(), "trials", "trials"),
        (true, "help", "help"),
        (true, "quit", if status.is_live { "leave" } else { "quit" }),
    ];
    all.into_iter().filter(|it| it.0).map(|it| (it.1, it.2)).collect()
}

fn hints<'w>(pen: &Painter, hints: impl IntoIterator<Item = (String, &'w str)>) -> Line<'static> {
    let spans = |(key, word): (String, &str)| {
        let key = if pen.theme.ascii { key.replace("←→", "<>") } else { key };
        [pen.span(key, Role::Focus), pen.span(format!(" {word}  "), Role::Text)]
    };
    hints.into_iter().flat_map(spans).collect()
}
