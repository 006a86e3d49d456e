//! The rows of the protocol view, for a simulated animal and for one on a rig.

use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use crate::base::format::fit_to_width;
use crate::lang::expr::Datum;
use crate::protocol::{ActionReport, ConditionReport, Property, PropertyReader, Protocol};
use crate::tui::panes::painter::Painter;
use crate::tui::theme::Role;

const BAR_WIDTH: usize = 8;

pub struct PhaseRow<'a> {
    pub name: &'a str,
    pub attempts: Option<u64>,
}

/// For a phase that the animal is not in.
struct NoValues;

impl PropertyReader for NoValues {
    fn read(&self, _: &Property) -> Option<Datum> {
        None
    }

    fn reach_delays(&self) -> Option<[f64; 2]> {
        None
    }
}

impl<W> Painter<'_, W> {
    pub fn phase_rows(
        &self,
        phases: &[PhaseRow],
        current: Option<usize>,
        cursor: Option<usize>,
        width: u16,
    ) -> Vec<Line<'static>> {
        let row = |(index, phase): (usize, &PhaseRow)| {
            let (sign, role) = match current.map(|current| index.cmp(&current)) {
                Some(std::cmp::Ordering::Equal) => ("▶", Role::Changed),
                Some(std::cmp::Ordering::Less) => ("✓", Role::Text),
                _ => (" ", Role::Faint),
            };
            let attempts =
                phase.attempts.filter(|it| *it > 1).map(|it| format!(" ×{it}")).unwrap_or_default();
            let room = usize::from(width).saturating_sub(2 + attempts.width());
            let name = fit_to_width(&format!("{} {}", index + 1, phase.name), room);
            let name_role = if cursor == Some(index) { Role::Selection } else { role };
            self.line(&[(&format!("{sign} "), role), (&name, name_role), (&attempts, Role::Faint)])
        };
        phases.iter().enumerate().map(row).collect()
    }

    /// `flags` are whether the animal would advance, and fall back.
    pub fn conditions(
        &self,
        protocol: &Protocol,
        phase: usize,
        reader: Option<&dyn PropertyReader>,
        flags: [Option<bool>; 2],
        actions: Vec<ActionReport>,
        width: u16,
    ) -> Vec<Line<'static>> {
        let [advance, fall_back] = protocol.condition_reports(phase, reader.unwrap_or(&NoValues));
        let (is_last, can_advance) =
            (phase + 1 == protocol.phases.len(), protocol.phases[phase].can_advance());
        let mut tree =
            ConditionTree { pen: self, width, has_values: reader.is_some(), rows: vec![] };
        let (awaited, others): (Vec<_>, Vec<_>) = actions.into_iter().partition(|it| it.is_awaited);
        tree.heading(
            if is_last { "Complete" } else { "Advance" },
            flags[0].filter(|_| can_advance),
        );
        tree.conditions(advance.as_slice(), 0);
        tree.actions(&awaited, 0);
        if !can_advance && is_last {
            tree.entry(0, None, "on arrival: this phase goes on for good", "");
        } else if !can_advance {
            tree.entry(0, None, "never: this is a dead end", "");
        }
        if let Some(report) = fall_back {
            tree.heading("Fall back", flags[1]);
            tree.conditions(&[report], 0);
        }
        if !others.is_empty() {
            tree.heading("Actions", None);
            tree.actions(&others, 0);
        }
        let description = &protocol.phases[phase].description;
        if !description.is_empty() {
            tree.rows.extend(self.wrapped(description, width, Role::Faint));
        }
        tree.rows
    }

    /// Conditions under headings. A heading with none is left out.
    pub fn condition_sections(
        &self,
        sections: &[(&str, Vec<ConditionReport>)],
        width: u16,
    ) -> Vec<Line<'static>> {
        let mut tree = ConditionTree { pen: self, width, has_values: true, rows: vec![] };
        for (title, reports) in sections.iter().filter(|it| !it.1.is_empty()) {
            tree.heading(title, None);
            tree.conditions(reports, 0);
        }
        tree.rows
    }

    /// Names on the left and values on the right, under a title if there is one.
    pub fn pairs(&self, title: &str, pairs: &[(String, String)], width: u16) -> Vec<Line<'static>> {
        let title = (!title.is_empty() && !pairs.is_empty())
            .then(|| self.span(title, Role::Keyword).into());
        let row = |(name, value): &(String, String)| {
            let value = fit_to_width(value, value.width().min(usize::from(width) * 2 / 3));
            let role = if value == "unknown" { Role::Faint } else { Role::Text };
            let name = fit_to_width(name, usize::from(width).saturating_sub(value.width() + 1));
            self.line(&[(&(name + " "), Role::Text), (&value, role)])
        };
        title.into_iter().chain(pairs.iter().map(row)).collect()
    }
}

struct ConditionTree<'a, 'p, W> {
    pen: &'a Painter<'p, W>,
    width: u16,
    has_values: bool,
    rows: Vec<Line<'static>>,
}

impl<W> ConditionTree<'_, '_, W> {
    fn heading(&mut self, title: &str, flag: Option<bool>) {
        let state = match flag {
            Some(true) => (": yes", Role::Taken),
            Some(false) => (": no", Role::Faint),
            None => ("", Role::Text),
        };
        self.rows.push(self.pen.line(&[(title, Role::Keyword), state]));
    }

    fn conditions(&mut self, reports: &[ConditionReport], depth: usize) {
        for report in reports {
            let mut values = vec![&*report.value, &report.distance];
            values.retain(|it| self.has_values && !it.is_empty());
            self.entry(depth, report.truth, &report.text, &values.join(", "));
            self.conditions(&report.parts, depth + 1);
        }
    }

    fn actions(&mut self, actions: &[ActionReport], depth: usize) {
        for action in actions {
            let cells = |share: f64| (share.clamp(0.0, 1.0) * BAR_WIDTH as f64) as usize;
            let bar = |filled| "█".repeat(filled) + &"▁".repeat(BAR_WIDTH - filled);
            let bar = action.fraction_done.map(cells).map(bar).unwrap_or_default();
            self.entry(depth, action.is_complete, &action.text, &bar);
            self.conditions(&action.conditions, depth + 1);
            self.actions(&action.parts, depth + 1);
        }
    }

    /// `aside` stands at the right of the last row, or below it.
    fn entry(&mut self, depth: usize, truth: Option<bool>, text: &str, aside: &str) {
        let (pen, width, indent) = (self.pen, usize::from(self.width), "  ".repeat(depth.min(8)));
        let sign = truth.map_or("·", |truth| if truth { "✓" } else { "✗" });
        let style = pen.theme.style(if truth == Some(true) { Role::Taken } else { Role::Text });
        let text = format!("{indent}{sign} {text}");
        let mut rows = pen.wrap(&text, self.width, &(indent + "  "), style);
        if !aside.is_empty() {
            let mut last =
                rows.pop_if(|it| it.width() + 2 + aside.width() <= width).unwrap_or_default();
            let gap = " ".repeat(width.saturating_sub(last.width() + aside.width()));
            last.push_span(pen.span(gap + aside, Role::Number));
            rows.push(last);
        }
        self.rows.extend(rows);
    }
}
