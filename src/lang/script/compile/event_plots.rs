//! `@recordplot` and `@rasterplot`: the plots with a point for each event of a subject.

use super::limits::{MAX_SERIES, check_limit};
use super::plot_options;
use super::plots::{PlotArgs, SERIES};
use super::state::Compiler;
use crate::base::duration::{MAX_TIME, Micros, to_micros};
use crate::lang::expr::{Fragment, Result};
use crate::lang::script::literal::Entries;
use crate::lang::script::statement::Command;
use crate::lang::script::{
    Curve, EventPattern, EventPlot, EventPlotKind, LineStyle, Quantity, Series, SeriesView,
    Subjects, XScale,
};

impl<'a> Compiler<'a, '_> {
    pub(super) fn add_event_plot(&mut self, command: Command<'a>) -> Result<()> {
        let PlotArgs { text, mut output, mut options } = self.arguments(command)?;
        if text.is_empty() {
            let problem =
                command.keyword.problem(format!("`{}` needs something to show", command.name));
            return Err(problem.help(format!("as in `{} press`", command.name)));
        }
        // Events of different subjects have no average.
        if output.view.subjects == Subjects::Average {
            output.view.subjects = Subjects::One(0);
        }
        (output.view.axis.scale, output.view.spread) = (XScale::Time(None), None);
        output.view.not_cumulative = false;
        self.check_view(&output, command.whole().span())?;
        let (view, events) = (&output.view, self.event_list(text, output.view.run)?);
        let (kind, marks) = match command.name {
            "@rasterplot" => (self.raster(command, &mut options, view)?, vec![]),
            _ => (EventPlotKind::Record, self.marks(&mut options, view.run)?),
        };
        let (label, style) = plot_options::line(&options, self.report);
        for event in &events {
            let plot = EventPlot { event: event.clone(), kind: kind.clone() };
            self.add_event_curve(command, plot, view, label.clone(), style.clone())?;
        }
        for mark in &marks {
            for event in &events {
                let kind = EventPlotKind::MarksOn(event.clone());
                let plot = EventPlot { event: mark.clone(), kind };
                self.add_event_curve(command, plot, view, None, LineStyle::default())?;
            }
        }
        Ok(())
    }

    fn add_event_curve(
        &mut self,
        command: Command,
        plot: EventPlot,
        view: &SeriesView,
        label: Option<String>,
        style: LineStyle,
    ) -> Result<()> {
        let series = self.program.series.len();
        check_limit(command.keyword, series, MAX_SERIES, SERIES)?;
        let quantity = Quantity {
            label: plot.event.text(&self.program.names),
            span: command.whole().span(),
            events: Some(plot),
            ..Quantity::default()
        };
        self.program.series.push(Series { quantity, view: view.clone() });
        self.separate_axes(series, command);
        self.current_panel(command.keyword.span()).curves.push(Curve { series, label, style });
        Ok(())
    }

    fn marks(&self, options: &mut Entries, run: usize) -> Result<Vec<EventPattern>> {
        match take_option(options, "marks") {
            None => Ok(EventPattern::rewards(&self.program.runs[run])),
            Some(list) => self.event_list(list, run).or_else(|problem| {
                if matches!(list.text(), "" | "none" | "None") { Ok(vec![]) } else { Err(problem) }
            }),
        }
    }

    fn raster(
        &mut self,
        command: Command,
        options: &mut Entries,
        view: &SeriesView,
    ) -> Result<EventPlotKind> {
        if view.subjects == Subjects::Each {
            let problem = command.keyword.problem("`@rasterplot` shows one subject");
            return Err(problem.help("set `subject` to a number"));
        }
        let align = match (take_option(options, "align"), &self.program.runs[view.run].paradigm) {
            (Some(text), _) => self.event_in_run(text, view.run)?,
            (None, Some(paradigm)) => EventPattern::Label(paradigm.label.clone()),
            (None, None) => {
                let problem =
                    command.keyword.problem("this raster needs an event to start each row");
                return Err(problem.help("name a label or an element, as in `{'align': 'tone'}`"));
            }
        };
        let before = take_option(options, "before").map_or(Ok(0), |it| self.duration(it))?;
        Ok(EventPlotKind::Raster { align, before })
    }

    fn duration(&mut self, text: Fragment) -> Result<Micros> {
        let seconds = self.eval_number(text)?;
        match seconds >= 0.0 {
            true => Ok(to_micros(seconds).min(MAX_TIME)),
            false => Err(text.problem("a time cannot be negative")),
        }
    }

    fn event_list(&self, list: Fragment, run: usize) -> Result<Vec<EventPattern>> {
        list.without_suffix(';').split_on(";").map(|item| self.event_in_run(item, run)).collect()
    }

    fn event_in_run(&self, text: Fragment, run: usize) -> Result<EventPattern> {
        let (pattern, run) = (self.event_pattern(text)?, &self.program.runs[run]);
        if matches!(&pattern, EventPattern::Label(label) if run.lines.iter().all(|it| it.label != *label))
        {
            return Err(text.problem(format!("the run `{}` has no line `{text}`", run.label)));
        }
        Ok(pattern)
    }
}

/// Takes an option out, so that it is not read as a line's style.
fn take_option<'a>(options: &mut Entries<'a>, name: &str) -> Option<Fragment<'a>> {
    let found = options.extract_if(.., |(key, _)| key.text() == Some(name)).last();
    found.map(|(_, value)| value.unquoted())
}
