//! `@figure`, `@subplot` and `@legend`.

use super::plot_options;
use super::state::Compiler;
use crate::lang::expr::{Fragment, Result, Span};
use crate::lang::script::literal::{Entries, trailing_dict};
use crate::lang::script::statement::Command;
use crate::lang::script::{Figure, GridCell, Panel};

const MAX_GRID: usize = 100;

impl<'a> Compiler<'a, '_> {
    pub(super) fn add_figure(&mut self, command: Command<'a>) -> Result<()> {
        let mut rest = command.rest;
        self.grid = None;
        if command.whole()[command.keyword.len()..].starts_with('(') {
            let spec = rest.split_outer(char::is_whitespace)[0];
            rest = rest.after(spec.len());
            let Some(&[rows, columns]) = grid_numbers(spec.trim_matches(['(', ')'])).as_deref()
            else {
                let problem = spec.problem(format!("`{spec}` is not a grid"));
                return Err(problem.help("two rows of three panels is `@figure(2,3)`"));
            };
            self.grid = Some(GridCell { rows, columns, index: 0 });
        }
        let (before, last_options) = trailing_dict(rest);
        let (rest, file) =
            split_file(before).map_or((rest, None), |(rest, file)| (rest, Some(file)));
        let (title, entries) = self.title_and_options(rest);
        let title = if title.is_empty() { &self.parameters.title } else { title.text() };
        let mut figure =
            Figure { title: title.into(), span: command.whole().span(), ..Figure::default() };
        plot_options::figure(&mut figure, &entries, self.report);
        if let Some(file) = file {
            let options = last_options.unwrap_or_default();
            plot_options::image_file(&mut figure, file, &options, self.report);
        }
        self.program.figures.push(figure);
        Ok(())
    }

    pub(super) fn add_panel(&mut self, command: Command<'a>) -> Result<()> {
        let (mut title, entries) = self.title_and_options(command.rest);
        let mut cell = GridCell::default();
        if let Some(next) = &mut self.grid {
            cell = *next;
            next.index += 1;
            if cell.index >= cell.rows * cell.columns {
                let message =
                    format!("the figure's grid of {} by {} is full", cell.rows, cell.columns);
                return Err(command.keyword.problem(message));
            }
        } else if !title.is_empty() {
            let spec = title.split_outer(char::is_whitespace)[0];
            (cell, title) = (panel_position(spec)?, title.after(spec.len()));
        }
        let title = if title.is_empty() { &self.parameters.panel_title } else { title.text() };
        let mut panel = Panel { cell, title: title.into(), ..Panel::default() };
        plot_options::panel(&mut panel, &entries, self.report);
        self.current_figure(command.keyword.span()).panels.push(panel);
        Ok(())
    }

    pub(super) fn add_legend(&mut self, command: Command<'a>) -> Result<()> {
        let (rest, entries) = trailing_dict(command.rest);
        if !rest.is_empty() {
            return Err(plot_options::malformed(rest));
        }
        let legend = plot_options::legend(&entries.unwrap_or_default(), self.report);
        self.current_panel(command.keyword.span()).legend = Some(legend);
        Ok(())
    }

    fn current_figure(&mut self, span: Span) -> &mut Figure {
        last_or_push(&mut self.program.figures, || Figure { span, ..Figure::default() })
    }

    pub(super) fn current_panel(&mut self, span: Span) -> &mut Panel {
        last_or_push(&mut self.current_figure(span).panels, Panel::default)
    }

    fn title_and_options(&mut self, text: Fragment<'a>) -> (Fragment<'a>, Entries<'a>) {
        let (title, entries) = trailing_dict(text);
        if let Some(at) = title.find("{'").or(title.find("{\"")) {
            let problem = plot_options::malformed(title.after(at));
            self.report.warn(problem.help("they become part of the title"));
        }
        (title, entries.unwrap_or_default())
    }
}

fn last_or_push<T>(items: &mut Vec<T>, new: impl FnOnce() -> T) -> &mut T {
    if items.is_empty() {
        items.push(new());
    }
    let last = items.len() - 1;
    &mut items[last]
}

/// The text before a closing `filename: NAME`, and the name.
fn split_file(text: Fragment) -> Option<(Fragment, Fragment)> {
    const WORD: &str = "filename";
    let at = text.rfind(WORD)?;
    let (between, file) = text.after(at + WORD.len()).split_pair(":")?;
    (between.is_empty() && file.words().len() == 1).then(|| (text.before(at), file))
}

/// `2,3` or `23`.
fn grid_numbers(text: &str) -> Option<Vec<usize>> {
    let parts: Vec<_> = match text.contains(',') {
        true => text.split(',').collect(),
        false => text.split_inclusive(|_| true).collect(),
    };
    let numbers: Vec<usize> =
        parts.iter().map(|part| part.trim().parse().ok()).collect::<Option<_>>()?;
    (!numbers.contains(&0) && numbers.iter().take(2).all(|size| *size <= MAX_GRID))
        .then_some(numbers)
}

fn panel_position(spec: Fragment) -> Result<GridCell> {
    match grid_numbers(spec.trim_matches(['(', ')'])).as_deref() {
        Some(&[rows, columns, number]) if number <= rows * columns => {
            Ok(GridCell { rows, columns, index: number - 1 })
        }
        Some(&[rows, columns, number]) => {
            Err(spec.problem(format!("a grid of {rows} by {columns} has no panel {number}")))
        }
        _ => Err(spec
            .problem(format!("`{spec}` is not the position of a panel"))
            .help("give rows, columns and the panel's number: `231` or `(2,3,1)`")),
    }
}
