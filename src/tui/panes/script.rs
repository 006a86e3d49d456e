//! The Script pane: the text, with breakpoints, the current line and visits in its gutter.

use std::collections::HashMap;
use std::ops::Range;

use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};

use super::painter::{Painter, centered_top};
use crate::debugger::{Anchor, Debugger, Ending, anchors, is_continuation};
use crate::lang::expr::Span;
use crate::lang::script::{Diagnostic, FileSpan, Line, Severity, Source};
use crate::tui::editor::{Glyph, Highlighter, byte_of, glyphs};
use crate::tui::theme::Role;
use crate::tui::workbench::{Mode, Pane};

/// The cells for a count of visits.
const VISITS_WIDTH: usize = 4;

type StyledBytes = (Range<usize>, Style);
/// A row, bytes of it, and the style laid over them.
type StyledRange = (usize, Range<usize>, Style);

/// The width in which no phase line of the run is cut.
pub fn width_needed(debugger: &Debugger) -> u16 {
    let source = &debugger.script().source;
    let ends = debugger.run().lines.iter().flat_map(spans_by_row).map(|span| {
        let (text, covered) = source.line(source.place(span));
        cell_of(text, covered.end)
    });
    (ends.max().unwrap_or(0) + VISITS_WIDTH + 9).min(500) as u16
}

/// Some span starts on each row of the line, and of the `*` whose cases it has.
fn spans_by_row(line: &Line) -> impl Iterator<Item = Span> {
    [line.span].into_iter().chain(line.cases.iter().map(|case| case.span))
}

/// The row of the current line that has just run, which can be one of `*`; or else its first.
fn current_row(debugger: &Debugger, file: u32) -> Option<usize> {
    let (scene, source) = (debugger.scene(), &debugger.script().source);
    let line = &debugger.run().lines[scene.line];
    let running =
        scene.highlight.filter(|it| line.cases.iter().any(|case| case.span.contains(*it)));
    let place = source.place(running.unwrap_or(line.span));
    (place.file == file).then(|| source.row(place))
}

fn cell_of(line: &str, byte: usize) -> usize {
    glyphs(line).find(|glyph| glyph.byte >= byte).map_or(0, |glyph| glyph.cell)
}

/// Without a debugger, it is the editor's pane.
pub fn draw(pen: &mut Painter, area: Rect, debugger: Option<&Debugger>) {
    let (workbench, text) = (pen.workbench, pen.workbench.shown_text());
    let is_editing = workbench.mode == Mode::Editing;
    let (file, cursor_row) =
        if is_editing { (0, workbench.editor.cursor().0) } else { workbench.cursor };
    let (source, lines) = (&workbench.shown_script().source, text.split('\n').collect::<Vec<_>>());
    let aside = match source.files().nth(file as usize) {
        _ if is_editing => {
            format!("line {}, column {}", cursor_row + 1, workbench.editor.cursor().1 + 1)
        }
        Some(included) if file > 0 => included.name.clone(),
        _ => String::new(),
    };
    let inside = pen.pane(Pane::Script, area, &aside);

    let digits = lines.len().to_string().len().max(2);
    let gutter = 3 + digits + if debugger.is_some() { VISITS_WIDTH + 1 } else { 0 };
    let (height, width) = (usize::from(inside.height), usize::from(inside.width) - gutter);
    let mut overlays = underlines(pen, source, file);
    let (mut visits, mut current) = (HashMap::new(), None);
    let (top, left) = match debugger {
        Some(debugger) => {
            visits = visits_by_row(debugger, file);
            current = current_row(debugger, file);
            overlays.extend(highlight(pen, debugger, file));
            debugger_scroll(debugger, (file, cursor_row), &lines, height, width)
        }
        None => editor_scroll(pen, cursor_row, &lines, height, width),
    };
    let mut drawn = workbench.last_frame.borrow_mut();
    (drawn.top, drawn.left, drawn.gutter) = (top, left, gutter);

    let (highlighter, anchors) =
        (Highlighter::new(text, &workbench.shown_script().program.names), anchors(text));
    for (y, (row, line)) in (inside.y..inside.bottom()).zip(lines.iter().enumerate().skip(top)) {
        // The rows that continue a line have no marks of their own, and are dim with it.
        let first_row = match anchors[row] {
            Some(_) => (0..=row).rfind(|it| anchors[*it].is_some() && !is_continuation(lines[*it])),
            None => None,
        };
        let anchor = anchors[row].filter(|_| first_row == Some(row));
        let is_cursor = row == cursor_row
            && (is_editing || workbench.focus == Pane::Script && current != Some(row));
        let mut margin = pen.line(&[
            gutter_mark(pen, source, (file, row), anchor),
            (if current == Some(row) { "▶" } else { " " }, Role::Changed),
            (
                &format!("{:>digits$}", row + 1),
                if is_cursor { Role::Selection } else { Role::Faint },
            ),
        ]);
        if debugger.is_some() {
            let count = visits.get(&row).map(|it| short_count(*it)).unwrap_or_default();
            margin.push_span(pen.span(format!(" {count:>VISITS_WIDTH$}"), Role::Number));
        }
        pen.buffer.set_line(inside.x, y, &margin, inside.width);

        let roles = match visits.get(&first_row.unwrap_or(row)) {
            Some(0) if current != Some(row) => vec![(0..line.len(), Role::Faint)],
            _ => highlighter.roles(row, line),
        };
        let mut styles: Vec<_> =
            roles.into_iter().map(|(bytes, role)| (bytes, pen.theme.style(role))).collect();
        styles.extend(overlays.iter().filter(|it| it.0 == row).map(|it| (it.1.clone(), it.2)));
        if is_editing {
            styles.extend(editor_styles(pen, row, line));
        }
        let text_area = Rect { x: inside.x + gutter as u16, y, width: width as u16, height: 1 };
        if current == Some(row) {
            pen.buffer.set_style(text_area, pen.theme.style(Role::Current));
        }
        draw_text(pen, text_area, line, left, &styles);
        if is_editing && row == cursor_row {
            let cell = cell_of(line, byte_of(line, workbench.editor.cursor().1));
            pen.cursor = Some((text_area.x + (cell - left) as u16, y));
        }
    }
}

fn draw_text(pen: &mut Painter, area: Rect, line: &str, left: usize, styles: &[StyledBytes]) {
    let right = left + usize::from(area.width);
    for Glyph { byte, cell, width, shown } in
        glyphs(line).filter(|glyph| glyph.cell >= left && glyph.width > 0)
    {
        if cell + width > right {
            if !line[byte..].trim().is_empty() {
                pen.buffer[(area.right() - 1, area.y)].set_char('…');
            }
            return;
        }
        let covering = styles.iter().filter(|(bytes, _)| bytes.contains(&byte));
        let style = covering.fold(Style::new(), |all, (_, one)| all.patch(*one));
        let x = area.x + (cell - left) as u16;
        pen.buffer.set_string(x, area.y, shown.encode_utf8(&mut [0; 4]), style);
    }
}

/// A breakpoint, or else the worst diagnostic of the row.
fn gutter_mark(
    pen: &Painter,
    source: &Source,
    (file, row): (u32, usize),
    anchor: Option<Anchor>,
) -> (&'static str, Role) {
    let diagnostics = pen.workbench.shown_script().diagnostics.iter();
    let on_row = diagnostics.filter(|it| it.place.file == file && source.row(it.place) == row);
    let worst = on_row.map(|it| it.severity).max();
    match (pen.workbench.marks.breakpoints.iter().find(|it| it.is_at(anchor)), worst) {
        (_, Some(Severity::Error)) => ("E", Role::Error),
        (Some(breakpoint), _) => (if breakpoint.is_plain() { "●" } else { "◆" }, Role::Breakpoint),
        (None, Some(_)) => ("W", Role::Warning),
        (None, None) => (" ", Role::Text),
    }
}

fn styled_range(source: &Source, place: FileSpan, style: Style) -> StyledRange {
    let covered = source.line(place).1;
    (source.row(place), covered.start..covered.end.max(covered.start + 1), style)
}

fn underlines(pen: &Painter, source: &Source, file: u32) -> Vec<StyledRange> {
    let underline = |it: &Diagnostic| {
        let role = if it.severity == Severity::Error { Role::Error } else { Role::Warning };
        styled_range(source, it.place, pen.theme.style(role).add_modifier(Modifier::UNDERLINED))
    };
    let diagnostics = pen.workbench.shown_script().diagnostics.iter();
    diagnostics.filter(|it| it.place.file == file).map(underline).collect()
}

fn highlight(pen: &Painter, debugger: &Debugger, file: u32) -> Option<StyledRange> {
    let (scene, source) = (debugger.scene(), &debugger.script().source);
    let style = match scene.ending {
        Some(Ending::Failed(_)) => pen.theme.style(Role::Error).add_modifier(Modifier::REVERSED),
        _ => pen.theme.style(Role::Highlight),
    };
    let place = source.place(scene.highlight?);
    (place.file == file).then(|| styled_range(source, place, style))
}

/// The matches of a search, and the selection.
fn editor_styles(pen: &Painter, row: usize, line: &str) -> Vec<StyledBytes> {
    let (editor, found) = (&pen.workbench.editor, pen.theme.style(Role::Highlight));
    let mut styles: Vec<_> = editor.matches(line).into_iter().map(|it| (it, found)).collect();
    if let Some((from, to)) = editor.selection().filter(|(from, to)| from.0 <= row && row <= to.0) {
        let start = if row == from.0 { byte_of(line, from.1) } else { 0 };
        let end = if row == to.0 { byte_of(line, to.1) } else { line.len() + 1 };
        styles.push((start..end, pen.theme.style(Role::Selection)));
    }
    styles
}

/// A line that several phases inherit has the sum of their visits.
fn visits_by_row(debugger: &Debugger, file: u32) -> HashMap<usize, u64> {
    let (source, mut visits) = (&debugger.script().source, HashMap::new());
    for (line, count) in debugger.run().lines.iter().zip(&debugger.scene().visits) {
        let place = source.place(line.span);
        if place.file == file {
            *visits.entry(source.row(place)).or_default() += count;
        }
    }
    visits
}

fn short_count(count: u64) -> String {
    match count {
        ..10_000 => count.to_string(),
        10_000..1_000_000 => format!("{}k", count / 1000),
        _ => format!("{}M", count / 1_000_000),
    }
}

/// The first row and cell in view. They depend on the position alone, and hold still while the
/// run stays in a block of lines that fits.
fn debugger_scroll(
    debugger: &Debugger,
    (file, row): (u32, usize),
    lines: &[&str],
    height: usize,
    width: usize,
) -> (usize, usize) {
    let (source, run) = (&debugger.script().source, debugger.run());
    let phase = &run.phases[debugger.scene().phase];
    let spans = run.lines[phase.lines.clone()].iter().flat_map(spans_by_row);
    let places = spans.chain([phase.stop.span]).map(|it| source.place(it));
    let rows: Vec<_> =
        places.filter(|place| place.file == file).map(|place| source.row(place)).collect();
    let (first, last) = (rows.iter().min().unwrap_or(&row), rows.iter().max().unwrap_or(&row));
    let steady = first
        .saturating_sub(height.saturating_sub(last - first + 1).div_ceil(2))
        .min(lines.len().saturating_sub(height));
    let fits = (steady..steady + height).contains(&row) && last - first < height;
    let top = if fits { steady } else { centered_top(row, height, lines.len()) };
    let highlighted = debugger.scene().highlight.map(|span| source.place(span));
    let Some(place) = highlighted.filter(|it| it.file == file && source.row(*it) == row) else {
        return (top, 0);
    };
    let (line, bytes) = source.line(place);
    (top, (cell_of(line, bytes.end) + 1).saturating_sub(width).min(cell_of(line, bytes.start)))
}

/// Scrolls as little as keeps the cursor in view, with a margin.
fn editor_scroll(
    pen: &Painter,
    row: usize,
    lines: &[&str],
    height: usize,
    width: usize,
) -> (usize, usize) {
    let (drawn, margin) = (pen.workbench.last_frame.borrow(), (height / 4).min(2));
    let top =
        drawn.top.min(row.saturating_sub(margin)).max((row + margin + 1).saturating_sub(height));
    let column =
        if pen.workbench.mode == Mode::Editing { pen.workbench.editor.cursor().1 } else { 0 };
    let cell = lines.get(row).map_or(0, |line| cell_of(line, byte_of(line, column)));
    let left = drawn.left.min(cell.saturating_sub(4)).max((cell + 2).saturating_sub(width));
    (top.min(lines.len().saturating_sub(height)), if cell + 2 < width { 0 } else { left })
}
