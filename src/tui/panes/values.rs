//! The Values pane: each v and w, its last change, and its trend so far.

use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::painter::{Painter, centered_top, spark_char};
use crate::base::format::fit_to_width;
use crate::debugger::Debugger;
use crate::tui::theme::Role;
use crate::tui::workbench::Pane;

/// The cells for the marks, the value and the change, and the least for a sparkline.
const NUMBERS_WIDTH: usize = 15;
const MIN_TREND_WIDTH: usize = 5;

pub fn draw(pen: &mut Painter, area: Rect, debugger: &Debugger) {
    let (workbench, scene, learning) = (pen.workbench, debugger.scene(), &debugger.run().learning);
    let filter =
        Some(&workbench.value_filter).filter(|it| !it.is_empty()).map(|it| format!("/{it}"));
    let rows = workbench.value_rows();
    let order = Some(workbench.order_of_values(rows.len())).filter(|it| *it != "script");
    let aside: Vec<_> = filter.into_iter().chain(order.map(|it| format!("by {it}"))).collect();
    let inside = pen.pane(Pane::Values, area, &aside.join(", "));

    let name = |name: &str| pen.theme.adapt(&name.replace("->", "→"));
    let (width, height) = (usize::from(inside.width), usize::from(inside.height));
    let longest = rows.iter().map(|row| name(&row.name).width()).max().unwrap_or(0);
    let name_width = longest.min(width.saturating_sub(NUMBERS_WIDTH + MIN_TREND_WIDTH));
    let cursor = workbench.rows[Pane::Values as usize].min(rows.len().saturating_sub(1));
    let top = centered_top(cursor, height, rows.len());
    let shown = rows.iter().enumerate().skip(top).take(height).map(|(index, row)| {
        let change = scene.last_change(&row.reader);
        let is_fresh = change.is_some_and(|(tick, _)| tick == scene.position.tick);
        let role = if is_fresh { Role::Changed } else { Role::Text };
        let pin = if row.is_pinned { "+" } else { " " };
        let change = change
            .map(|(_, by)| format!("{}{}", if by < 0.0 { '-' } else { '+' }, number(by.abs(), 5)));
        let is_cursor = index == cursor && workbench.focus == Pane::Values;
        let trend_width = width.saturating_sub(name_width + NUMBERS_WIDTH).min(32);
        pen.line(&[
            (if is_fresh { "*" } else { pin }, role),
            (
                &shortened(&name(&row.name), name_width),
                if is_cursor { Role::Selection } else { role },
            ),
            (&format!(" {:>6}", number(row.reader.read(scene.learner(), learning), 6)), role),
            (
                &format!(" {:>5} ", change.unwrap_or_default()),
                if is_fresh { role } else { Role::Faint },
            ),
            (&sparkline(&scene.trend(&row.reader, learning), trend_width), Role::Line1),
        ])
    });
    let shown: Vec<_> = shown.collect();
    pen.rows(inside, &shown, 0);
    pen.hidden_count(inside, rows.len().saturating_sub(top + height));
}

/// Both the element and the behavior keep a part.
fn shortened(name: &str, width: usize) -> String {
    match name.find(['→', '>']).filter(|_| name.width() > width) {
        Some(at) => {
            let left =
                name[..at].width().min(width.saturating_sub(name[at..].width()).max(width / 2));
            fit_to_width(&name[..at], left) + &fit_to_width(&name[at..], width - left)
        }
        None => fit_to_width(name, width),
    }
}

/// With two decimals, in fewer than `width` cells and a sign.
fn number(value: f64, width: usize) -> String {
    let fits = |text: &String| text.trim_start_matches('-').len() < width;
    let is_tiny = value != 0.0 && value.abs() < 0.005;
    let plain = [2, 1, 0].into_iter().map(|decimals| format!("{value:.decimals$}")).find(fits);
    let tiny = format!("{value:.0e}");
    if is_tiny && fits(&tiny) { tiny } else { plain.unwrap_or(tiny) }
}

/// From its lowest to its highest value. A value that never moved is a flat low line.
fn sparkline(values: &[f64], width: usize) -> String {
    let count = values.len().min(width);
    let picked: Vec<_> =
        (0..count).map(|index| values[index * (values.len() - 1) / (count - 1).max(1)]).collect();
    let (low, high) = picked
        .iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), it| (low.min(*it), high.max(*it)));
    picked.iter().map(|value| spark_char((value - low) / (high - low))).collect()
}
