//! The rows of the protocol view, for a simulated animal and for one on a rig.

use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use crate::base::format::fit_to_width;
use crate::lang::expr::Datum;
use crate::protocol::{ActionReport, ConditionReport, Property, PropertyReader, Protocol};
use crate::tui::panes::Painter;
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

fn mark(truth: Option<bool>) -> (&'static str, Role) {
    match truth {
        Some(true) => ("✓", Role::Taken),
        Some(false) => ("✗", Role::Text),
        None => ("·", Role::Faint),
    }
}

impl<W> Painter<'_, W> {
    pub fn phase_rows(
        &self,
        rungs: &[PhaseRow],
        current: Option<usize>,
        cursor: Option<usize>,
        width: u16,
    ) -> Vec<Line<'static>> {
        let row = |(index, rung): (usize, &PhaseRow)| {
            let (sign, role) = match current.map(|current| index.cmp(&current)) {
                Some(std::cmp::Ordering::Equal) => ("▶", Role::Changed),
                Some(std::cmp::Ordering::Less) => ("✓", Role::Text),
                _ => (" ", Role::Faint),
            };
            let attempts =
                rung.attempts.filter(|it| *it > 1).map(|it| format!(" ×{it}")).unwrap_or_default();
            let name = fit_to_width(
                &format!("{} {}", index + 1, rung.name),
                usize::from(width).saturating_sub(2 + attempts.width()),
            );
            let name = self.span(name, if cursor == Some(index) { Role::Selection } else { role });
            Line::from(vec![
                self.span(format!("{sign} "), role),
                name,
                self.span(attempts, Role::Faint),
            ])
        };
        rungs.iter().enumerate().map(row).collect()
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
        let (is_last, has_way_on) =
            (phase + 1 == protocol.phases.len(), protocol.phases[phase].can_advance());
        let mut tree = ConditionTree {
            pen: self,
            width: width.into(),
            has_values: reader.is_some(),
            rows: vec![],
        };
        let (awaited, others): (Vec<_>, Vec<_>) = actions.iter().partition(|it| it.is_awaited);
        tree.heading(if is_last { "Complete" } else { "Advance" }, flags[0].filter(|_| has_way_on));
        advance.iter().for_each(|it| tree.condition(it, 0));
        awaited.into_iter().for_each(|it| tree.action(it, 0));
        if !has_way_on {
            tree.entry(
                0,
                None,
                if is_last {
                    "on arrival: this phase goes on for good"
                } else {
                    "never: this is a dead end"
                },
                "",
            );
        }
        if let Some(verdict) = fall_back {
            tree.heading("Fall back", flags[1]);
            tree.condition(&verdict, 0);
        }
        if !others.is_empty() {
            tree.heading("Actions", None);
            others.into_iter().for_each(|it| tree.action(it, 0));
        }
        let description = Some(&protocol.phases[phase].description).filter(|it| !it.is_empty());
        tree.rows.extend(
            description
                .into_iter()
                .flat_map(|it| self.wrapped(it, width, "", self.theme.style(Role::Faint))),
        );
        tree.rows
    }

    /// Conditions under headings. A heading with none is left out.
    pub fn condition_sections(
        &self,
        sections: &[(&str, Vec<ConditionReport>)],
        width: u16,
    ) -> Vec<Line<'static>> {
        let mut tree =
            ConditionTree { pen: self, width: width.into(), has_values: true, rows: vec![] };
        for (title, verdicts) in sections.iter().filter(|it| !it.1.is_empty()) {
            tree.heading(title, None);
            verdicts.iter().for_each(|it| tree.condition(it, 0));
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
            Line::from(vec![self.span(name + " ", Role::Text), self.span(value, role)])
        };
        title.into_iter().chain(pairs.iter().map(row)).collect()
    }
}

struct ConditionTree<'a, 'p, W> {
    pen: &'a Painter<'p, W>,
    width: usize,
    has_values: bool,
    rows: Vec<Line<'static>>,
}

impl<W> ConditionTree<'_, '_, W> {
    fn heading(&mut self, title: &str, flag: Option<bool>) {
        let state = flag.map(|flag| {
            if flag {
                self.pen.span(": yes", Role::Taken)
            } else {
                self.pen.span(": no", Role::Faint)
            }
        });
        self.rows.push([self.pen.span(title, Role::Keyword)].into_iter().chain(state).collect());
    }

    fn condition(&mut self, verdict: &ConditionReport, depth: usize) {
        let parts = [&*verdict.value, &verdict.distance]
            .into_iter()
            .filter(|it| self.has_values && !it.is_empty());
        self.entry(depth, verdict.truth, &verdict.text, &parts.collect::<Vec<_>>().join(", "));
        verdict.parts.iter().for_each(|part| self.condition(part, depth + 1));
    }

    fn action(&mut self, action: &ActionReport, depth: usize) {
        let filled =
            action.fraction_done.map(|share| (share.clamp(0.0, 1.0) * BAR_WIDTH as f64) as usize);
        let bar = filled.map(|filled| "█".repeat(filled) + &"▁".repeat(BAR_WIDTH - filled));
        self.entry(depth, action.is_complete, &action.text, &bar.unwrap_or_default());
        action.conditions.iter().for_each(|it| self.condition(it, depth + 1));
        action.parts.iter().for_each(|it| self.action(it, depth + 1));
    }

    /// `aside` stands at the right of the last row, or below it.
    fn entry(&mut self, depth: usize, truth: Option<bool>, text: &str, aside: &str) {
        let (pen, (sign, role), indent) = (self.pen, mark(truth), "  ".repeat(depth.min(8)));
        let role = if truth.is_none() { Role::Text } else { role };
        let mut rows = pen.wrapped(
            &format!("{indent}{sign} {text}"),
            self.width as u16,
            &format!("{indent}  "),
            pen.theme.style(role),
        );
        if !aside.is_empty() {
            if rows.last().is_none_or(|last| last.width() + 2 + aside.width() > self.width) {
                rows.push(Line::default());
            }
            if let Some(last) = rows.last_mut() {
                let gap = " ".repeat(self.width.saturating_sub(last.width() + aside.width()));
                last.push_span(pen.span(gap + aside, Role::Number));
            }
        }
        self.rows.extend(rows);
    }
}
