//! What every pane draws with: frames, rows, wrapped text and hints.

use ratatui::Frame;
use ratatui::buffer::Buffer;
use ratatui::layout::{Rect, Size};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Clear, Paragraph, Widget, Wrap};
use unicode_width::UnicodeWidthStr;

use crate::base::format::fit_to_width;
use crate::tui::theme::{Role, Theme};
use crate::tui::workbench::{Pane, Workbench};

const MIN_SIZE: Size = Size::new(80, 24);

pub struct Painter<'a, W = &'a Workbench> {
    pub buffer: &'a mut Buffer,
    /// Screens of other kinds have none.
    pub workbench: W,
    pub theme: &'a Theme,
    /// Where the terminal's own cursor goes.
    pub cursor: Option<(u16, u16)>,
}

/// Checks the minimum size, fills the background, and converts to ASCII if the theme asks for it.
pub fn draw_screen(frame: &mut Frame, theme: &Theme, draw: impl FnOnce(&mut Painter<()>, Rect)) {
    let (area, buffer) = (frame.area(), frame.buffer_mut());
    buffer.set_style(area, theme.style(Role::Text));
    if area.width < MIN_SIZE.width || area.height < MIN_SIZE.height {
        let text = format!("The terminal is too small: {}. It needs {MIN_SIZE}.", area.as_size());
        return Paragraph::new(text).wrap(Wrap { trim: true }).render(area, buffer);
    }
    let mut pen = Painter { buffer, workbench: (), theme, cursor: None };
    draw(&mut pen, area);
    for cell in pen.buffer.content.iter_mut().filter(|it| theme.ascii && !it.symbol().is_ascii()) {
        cell.set_char(cell.symbol().chars().next().map_or('?', to_ascii));
    }
    if let Some(cursor) = pen.cursor {
        frame.set_cursor_position(cursor);
    }
}

fn to_ascii(c: char) -> char {
    const UNICODE: &str = "─│┌┐└┘▶●◆…×↑↓▁▂▃▄▅▆▇█✓✗·";
    const ASCII: &str = "-|++++>*?~x^v_.,-=+*#+x.";
    UNICODE
        .chars()
        .zip(ASCII.chars())
        .find(|(symbol, _)| *symbol == c)
        .map_or('?', |(_, plain)| plain)
}

impl Painter<'_> {
    pub fn pane(&mut self, pane: Pane, area: Rect, aside: &str) -> Rect {
        self.workbench.last_frame.borrow_mut().panes.push((pane, area));
        self.frame(area, &format!("{pane:?}"), aside, self.workbench.focus == pane)
    }

    /// The panes of a view with their areas, or the focused one alone while it is zoomed.
    pub fn visible(
        &self,
        area: Rect,
        panes: impl IntoIterator<Item = (Pane, Rect)>,
    ) -> Vec<(Pane, Rect)> {
        match self.workbench.is_zoomed {
            true => vec![(self.workbench.focus, area)],
            false => panes.into_iter().collect(),
        }
    }

    /// For a pane that has no cursor, and scrolls as a whole.
    pub fn scrolled_rows(&mut self, pane: Pane, inside: Rect, rows: &[Line]) {
        let overflow = rows.len().saturating_sub(inside.height.into());
        self.workbench.last_frame.borrow_mut().overflow[pane as usize] = overflow;
        self.rows(inside, rows, self.workbench.rows[pane as usize].min(overflow));
    }
}

impl<W> Painter<'_, W> {
    pub fn span(&self, text: impl AsRef<str>, role: Role) -> Span<'static> {
        Span::styled(self.theme.adapt(text.as_ref()), self.theme.style(role))
    }

    pub fn line(&self, parts: &[(&str, Role)]) -> Line<'static> {
        parts.iter().map(|(text, role)| self.span(text, *role)).collect()
    }

    /// Draws a frame with a title, and returns its inside.
    pub fn frame(&mut self, area: Rect, title: &str, aside: &str, is_focused: bool) -> Rect {
        // Brackets show the focus where colours do not.
        let (title, role, border) = match is_focused {
            true => (format!("[{title}]"), Role::Focus, Role::Focus),
            false => (format!(" {title} "), Role::Text, Role::Frame),
        };
        let border = Style { add_modifier: Default::default(), ..self.theme.style(border) };
        let block = Block::bordered().border_style(border);
        let inside = block.inner(area);
        block.render(area, self.buffer);
        let aside = if aside.is_empty() { "" } else { &format!(" {aside} ") };
        let plain = Style::reset().patch(self.theme.style(Role::Text));
        let heading = self.line(&[(&title, role), (aside, Role::Faint)]).style(plain);
        self.buffer.set_line(inside.x, area.y, &heading, inside.width);
        inside
    }

    /// Draws `rows` from `top` on, and says on the frame below how many more there are.
    pub fn rows(&mut self, inside: Rect, rows: &[Line], top: usize) {
        for (y, row) in (inside.y..inside.bottom()).zip(rows.iter().skip(top)) {
            self.buffer.set_line(inside.x, y, row, inside.width);
        }
        self.hidden_count(inside, rows.len().saturating_sub(top + usize::from(inside.height)));
    }

    pub fn hidden_count(&mut self, inside: Rect, hidden: usize) {
        let more = self.span(format!(" {hidden} more "), Role::Faint);
        let width = more.width() as u16;
        if hidden > 0 && width < inside.width {
            self.buffer.set_span(inside.right() - width, inside.bottom(), &more, width);
        }
    }

    /// Draws a text in place of a pane's rows.
    pub fn placeholder(&mut self, inside: Rect, text: &str, role: Role) {
        self.rows(inside, &self.wrapped(text, inside.width, role), 0);
    }

    pub fn wrapped(&self, text: &str, width: u16, role: Role) -> Vec<Line<'static>> {
        self.wrap(text, width, "", self.theme.style(role))
    }

    /// Wrapped with a hanging indent.
    pub fn list_item(&self, text: &str, width: u16, role: Role) -> Vec<Line<'static>> {
        self.wrap(text, width, "  ", self.theme.style(role))
    }

    pub fn wrap(&self, text: &str, width: u16, indent: &str, style: Style) -> Vec<Line<'static>> {
        let options = textwrap::Options::new(width.max(8).into())
            .subsequent_indent(indent)
            .word_splitter(textwrap::WordSplitter::NoHyphenation);
        let text = self.theme.adapt(text);
        let rows = textwrap::wrap(&text, options).into_iter();
        rows.map(|row| Line::styled(row.into_owned(), style)).collect()
    }

    pub fn top_bar(&mut self, area: Rect, left: &str, right: &str) {
        let room = usize::from(area.width).saturating_sub(right.width() + 4);
        let text = self.span(format!(" {}  {right} ", fit_to_width(left, room)), Role::Bar);
        self.buffer.set_span(area.x, area.y, &text, area.width);
    }

    /// Up to four rows at the bottom of `area`. They grow upward, over the panes.
    pub fn bottom_bar(&mut self, area: Rect, rows: &[Line]) {
        for (y, row) in (0..area.bottom()).rev().zip(rows.iter().take(4).rev()) {
            let area = Rect { y, height: 1, ..area };
            Clear.render(area, self.buffer);
            self.buffer.set_style(area, self.theme.style(Role::Text));
            self.buffer.set_line(1, y, row, area.width - 2);
        }
    }

    /// Keys, each with a word for what it does. Where they do not fit, whole ones are left out,
    /// but never the last two, which lead to the help and out.
    pub fn hints<'w>(
        &self,
        hints: impl IntoIterator<Item = (impl ToString, &'w str)>,
    ) -> Line<'static> {
        let mut hints: Vec<_> =
            hints.into_iter().map(|(key, word)| (key.to_string(), word)).collect();
        let room = usize::from(self.buffer.area.width);
        let width = |(key, word): &(String, &str)| key.width() + word.width() + 3;
        while hints.len() > 2 && hints.iter().map(width).sum::<usize>() > room {
            hints.remove(hints.len() - 3);
        }
        let mut line = Line::default();
        for (key, word) in hints {
            let key = if self.theme.ascii { key.replace("←→", "<>") } else { key };
            line.extend(self.line(&[(&key, Role::Focus), (&format!(" {word}  "), Role::Text)]));
        }
        line
    }
}

/// The first row in view that keeps `row` near the middle of `height`, among `count` rows.
pub fn centered_top(row: usize, height: usize, count: usize) -> usize {
    row.saturating_sub(height / 2).min(count.saturating_sub(height))
}

/// One cell of a sparkline, for a share from 0 to 1.
pub fn spark_char(share: f64) -> char {
    ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'][((share * 7.0).round() as usize).min(7)]
}
