//! Draws the workbench. Panes only read its state, and note where they were put.

mod bottom_line;
mod counters;
mod examples;
mod history;
mod layout;
mod locals;
pub mod monitor;
mod now;
mod pages;
mod plot;
mod problems;
mod protocol;
mod rig;
mod script;
mod top_line;
mod trials;
mod values;

use ratatui::Frame;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Paragraph, Widget, Wrap};

pub use examples::examples;

use super::theme::{Role, Theme};
use super::workbench::{Mode, Overlay, Pane, View, Workbench};
use crate::base::format::fit_to_width;

const MIN_SIZE: (u16, u16) = (80, 24);

/// What every pane draws with.
struct Painter<'a, W = &'a Workbench> {
    buffer: &'a mut Buffer,
    /// Screens of other kinds have none.
    workbench: W,
    theme: &'a Theme,
    /// Where the terminal's own cursor goes.
    cursor: Option<(u16, u16)>,
}

pub fn workbench(frame: &mut Frame, workbench: &Workbench) {
    draw_screen(frame, &workbench.launch.theme, |buffer, area| {
        let mut pen = Painter { buffer, workbench, theme: &workbench.launch.theme, cursor: None };
        workbench.last_frame.borrow_mut().panes.clear();
        top_line::draw(&mut pen, Rect { height: 1, ..area });
        let body = Rect { y: 1, height: area.height - 2, ..area };
        match (&workbench.overlay, workbench.view, &workbench.debugger) {
            (Some(Overlay::Page(page, top)), ..) => pages::draw(&mut pen, body, *page, *top),
            (_, View::Plots, _) if workbench.mode != Mode::Editing => plot::draw(&mut pen, body),
            (_, View::Debugger, Some(debugger)) if workbench.mode != Mode::Editing => {
                layout::debugger(&mut pen, body, debugger)
            }
            (_, View::Trials, Some(debugger))
                if workbench.mode != Mode::Editing
                    && let Some(state) = debugger.scene().trials() =>
            {
                trials::draw(&mut pen, body, debugger, state)
            }
            (_, View::Protocol, Some(debugger))
                if workbench.mode != Mode::Editing
                    && let Some(coach) = debugger.scene().coach() =>
            {
                protocol::draw(&mut pen, body, coach)
            }
            (_, View::Rig, Some(debugger))
                if workbench.mode != Mode::Editing
                    && let Some(live) = &workbench.live =>
            {
                rig::draw(&mut pen, body, live, debugger)
            }
            _ => layout::editor(&mut pen, body),
        }
        bottom_line::draw(&mut pen, area);
        pen.cursor
    });
}

/// Sees to the least size, the background, and ASCII.
fn draw_screen(
    frame: &mut Frame,
    theme: &Theme,
    draw: impl FnOnce(&mut Buffer, Rect) -> Option<(u16, u16)>,
) {
    let area = frame.area();
    frame.buffer_mut().set_style(area, theme.style(Role::Text));
    if area.width < MIN_SIZE.0 || area.height < MIN_SIZE.1 {
        let text = format!(
            "The terminal is too small: {}x{}. It needs {}x{}.",
            area.width, area.height, MIN_SIZE.0, MIN_SIZE.1
        );
        return Paragraph::new(text).wrap(Wrap { trim: true }).render(area, frame.buffer_mut());
    }
    draw(frame.buffer_mut(), area).into_iter().for_each(|cursor| frame.set_cursor_position(cursor));
    for cell in frame
        .buffer_mut()
        .content
        .iter_mut()
        .filter(|cell| theme.ascii && !cell.symbol().is_ascii())
    {
        let plain = cell.symbol().chars().next().map_or('?', to_ascii);
        cell.set_char(plain);
    }
}

fn to_ascii(c: char) -> char {
    const UNICODE: &str = "─│┌┐└┘▶●◆…×↑↓▁▂▃▄▅▆▇█✓✗·";
    const ASCII: &str = "-|++++>*?~x^v_.,-=+*#+x.";
    UNICODE.chars().zip(ASCII.chars()).find(|(fine, _)| *fine == c).map_or('?', |(_, plain)| plain)
}

impl Painter<'_> {
    fn pane(&mut self, pane: Pane, area: Rect, aside: &str) -> Rect {
        self.workbench.last_frame.borrow_mut().panes.push((pane, area));
        self.frame(area, &format!("{pane:?}"), aside, self.workbench.focus == pane)
    }

    /// For a pane that has no cursor, and scrolls as a whole.
    fn scrolled_rows(&mut self, pane: Pane, inside: Rect, rows: &[Line]) {
        let overflow = rows.len().saturating_sub(inside.height.into());
        self.workbench.last_frame.borrow_mut().overflow[pane as usize] = overflow;
        self.rows(inside, rows, self.workbench.rows[pane as usize].min(overflow));
    }
}

impl<W> Painter<'_, W> {
    fn span(&self, text: impl AsRef<str>, role: Role) -> Span<'static> {
        Span::styled(self.theme.adapt(text.as_ref()), self.theme.style(role))
    }

    /// Draws a frame with a title, and returns its inside.
    fn frame(&mut self, area: Rect, title: &str, aside: &str, is_focused: bool) -> Rect {
        // Brackets show the focus where colours do not.
        let title = if is_focused {
            self.span(format!("[{title}]"), Role::Focus)
        } else {
            self.span(format!(" {title} "), Role::Text)
        };
        let aside = if aside.is_empty() {
            Span::default()
        } else {
            self.span(format!(" {aside} "), Role::Faint)
        };
        let border = self.theme.style(if is_focused { Role::Focus } else { Role::Frame });
        let block =
            Block::bordered().border_style(Style { add_modifier: Default::default(), ..border });
        let inside = block.inner(area);
        block.render(area, self.buffer);
        let plain = Style::reset().patch(self.theme.style(Role::Text));
        self.buffer.set_line(
            inside.x,
            area.y,
            &Line::from(vec![title, aside]).style(plain),
            inside.width,
        );
        inside
    }

    /// Draws `rows` from `top` on, and says on the frame below how many more there are.
    fn rows(&mut self, inside: Rect, rows: &[Line], top: usize) {
        for (y, row) in (inside.y..inside.bottom()).zip(rows.iter().skip(top)) {
            self.buffer.set_line(inside.x, y, row, inside.width);
        }
        self.hidden_count(inside, rows.len().saturating_sub(top + usize::from(inside.height)));
    }

    fn hidden_count(&mut self, inside: Rect, hidden: usize) {
        let more = self.span(format!(" {hidden} more "), Role::Faint);
        if hidden > 0 && more.width() < usize::from(inside.width) {
            self.buffer.set_span(
                inside.right() - more.width() as u16,
                inside.bottom(),
                &more,
                inside.width,
            );
        }
    }

    fn wrapped(&self, text: &str, width: u16, indent: &str, style: Style) -> Vec<Line<'static>> {
        let options = textwrap::Options::new(width.max(8).into())
            .subsequent_indent(indent)
            .word_splitter(textwrap::WordSplitter::NoHyphenation);
        textwrap::wrap(&self.theme.adapt(text), options)
            .into_iter()
            .map(|row| Line::styled(row.into_owned(), style))
            .collect()
    }
}

/// The first row in view that keeps `row` near the middle of `height`, among `count` rows.
fn centered_top(row: usize, height: usize, count: usize) -> usize {
    row.saturating_sub(height / 2).min(count.saturating_sub(height))
}

/// One cell of a sparkline, for a share from 0 to 1.
fn spark_char(share: f64) -> char {
    ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'][((share * 7.0).round() as usize).min(7)]
}
