//! Pages that fill the screen: the help, and the list of breakpoints and bookmarks.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::painter::Painter;
use crate::base::format::fit_to_width;
use crate::debugger::{Breakpoint, anchors};
use crate::tui::commands::{Command, SECTIONS, Scope};
use crate::tui::theme::Role;
use crate::tui::workbench::Page;

const KEY_WIDTH: usize = 11;
const USAGE_WIDTH: usize = 19;

pub fn draw(pen: &mut Painter, area: Rect, page: Page, top: usize) {
    let (title, rows) = match page {
        Page::Help => ("Help", help(pen, area.width - 2)),
        Page::Marks => ("Breakpoints", marks(pen)),
    };
    let inside = pen.frame(area, title, "", true);
    let overflow = rows.len().saturating_sub(inside.height.into());
    pen.workbench.last_frame.borrow_mut().page_overflow = overflow;
    pen.rows(inside, &rows, top.min(overflow));
}

/// The sections for where the user is come first.
fn help(pen: &Painter, width: u16) -> Vec<Line<'static>> {
    let mut sections = SECTIONS.to_vec();
    sections.retain(|(_, commands)| !commands[0].is_for_monitor());
    let here = pen.workbench.scope();
    sections.sort_by_key(|(title, commands)| match commands[0].scope {
        _ if *title == "Session" => -1,
        scope if scope == here && (scope != Scope::Debugger || *title == SECTIONS[0].0) => 0,
        Scope::Views | Scope::Everywhere => 1,
        _ => 2,
    });
    let mut rows = Vec::new();
    for (title, commands) in sections {
        let is_session = pen.workbench.live.is_some();
        let usable: Vec<_> =
            commands.iter().filter(|it| it.check_available(is_session).is_ok()).collect();
        rows.extend(usable.first().map(|_| Line::from(pen.span(title, Role::Keyword))));
        rows.extend(usable.iter().flat_map(|command| entry(pen, command, width)));
    }
    rows
}

fn entry(pen: &Painter, command: &Command, width: u16) -> Vec<Line<'static>> {
    let (keys, usage) =
        (command.keys[..command.keys.len().min(2)].join(" "), format!(":{}", command.usage));
    let keys = if keys.len() < KEY_WIDTH { keys } else { command.keys[0].into() };
    let mut first = Line::from(vec![
        pen.span(format!(" {}", fit_to_width(&keys, KEY_WIDTH)), Role::Focus),
        pen.span(format!("{usage:USAGE_WIDTH$} "), Role::Faint),
    ]);
    let indent = KEY_WIDTH + USAGE_WIDTH + 2;
    let mut rest = pen.wrapped(command.help, width - indent as u16, Role::Text);
    if usage.len() <= USAGE_WIDTH {
        first.extend(rest.remove(0));
    }
    for row in &mut rest {
        row.spans.insert(0, " ".repeat(indent).into());
    }
    [first].into_iter().chain(rest).collect()
}

fn marks(pen: &Painter) -> Vec<Line<'static>> {
    let workbench = pen.workbench;
    let present: Vec<_> =
        workbench.script.source.files().flat_map(|file| anchors(&file.text)).collect();
    let breakpoints = (1..).zip(&workbench.marks.breakpoints).map(|(number, breakpoint)| {
        let is_gone = matches!(breakpoint, Breakpoint::Line { .. })
            && !present.iter().any(|anchor| breakpoint.is_at(*anchor));
        let aside = if is_gone { " (the script has no such line now)" } else { "" };
        format!(" {number}  {breakpoint}{aside}")
    });
    let bookmarks = workbench.bookmarks.iter().map(|it| format!(" {}  {}", it.name, it.place));
    let section = |title, items: Vec<String>| {
        let items = if items.is_empty() { vec![" none".into()] } else { items };
        let rows = items.into_iter().map(|item| pen.line(&[(&item, Role::Text)]));
        [pen.line(&[(title, Role::Keyword)])].into_iter().chain(rows)
    };
    section("Breakpoints (`:delete NUMBER` removes one)", breakpoints.collect())
        .chain(section("Bookmarks (`:goto NAME` goes to one)", bookmarks.collect()))
        .collect()
}
