//! The plot commands, and the series that plots and exports share.

use super::limits::{MAX_SERIES, check_limit};
use super::plot_options;
use super::probe::ProbeScope;
use super::state::{Compiler, DeferredFormula, OutputParams};
use crate::base::format::quoted_list;
use crate::lang::expr::{self, Fragment, Problem, Result, Span};
use crate::lang::script::literal::{Entries, trailing_dict};
use crate::lang::script::statement::{Command, OUTPUT_PARAMS};
use crate::lang::script::{
    Curve, EventPattern, EventPlotKind, Figure, Globals, LearnerValue, Mechanism, Names, Probe,
    Quantity, Run, Series, SeriesId, Severity, Subjects, TrialQuantity, XScale,
};

pub const SERIES: &str = "series in the plots and exports";

/// What follows a plot or export command.
pub struct PlotArgs<'a> {
    pub text: Fragment<'a>,
    pub output: OutputParams<'a>,
    /// The options that are not parameters.
    pub options: Entries<'a>,
}

#[derive(PartialEq)]
enum AxisKind<'p> {
    Steps,
    Seconds,
    Since(&'p EventPattern),
    Trials(std::mem::Discriminant<TrialQuantity>),
    /// All that decides its rows: the event that starts each, the run, the subject and the phases.
    Raster(&'p EventPattern, usize, Subjects, &'p [String]),
}

impl<'a> Compiler<'a, '_> {
    pub(super) fn add_plot(&mut self, command: Command<'a>) -> Result<()> {
        let PlotArgs { text, output, options } = self.arguments(command)?;
        let (label, style) = plot_options::line(&options, self.report);
        for series in self.add_series(command, text, &output)? {
            self.separate_axes(series, command);
            let curve = Curve { series, label: label.clone(), style: style.clone() };
            self.current_panel(command.keyword.span()).curves.push(curve);
        }
        Ok(())
    }

    /// Steps, trials, seconds and a parameter cannot share an x axis, nor can two rasters.
    pub(super) fn separate_axes(&mut self, series: SeriesId, command: Command) {
        let axis = |id: SeriesId| {
            let Series { quantity, view } = &self.program.series[id];
            match (&quantity.trials, quantity.events.as_ref().map(|it| &it.kind)) {
                (Some(trials), _) => AxisKind::Trials(std::mem::discriminant(trials)),
                (_, Some(EventPlotKind::Raster { align, .. })) => {
                    AxisKind::Raster(align, view.run, view.subjects, &view.axis.phases)
                }
                (_, Some(_)) => AxisKind::Seconds,
                _ if let XScale::Since(event, _) = &view.axis.scale => AxisKind::Since(event),
                _ if view.axis.scale.is_time() => AxisKind::Seconds,
                _ => AxisKind::Steps,
            }
        };
        let panels = self.program.figures.last().map_or(&[][..], |figure| &figure.panels);
        let previous = panels.last().and_then(|panel| panel.curves.last());
        if previous.is_none_or(|curve| axis(curve.series) == axis(series)) {
            return;
        }
        if panels.len() == 1 && self.grid.is_none() {
            self.program.figures.push(Figure { span: command.keyword.span(), ..Figure::default() });
        } else {
            let problem =
                command.keyword.problem("this plot has another x axis than the one above it");
            self.report.warn(problem.help("put `@panel` or `@figure` between them"));
        }
    }

    pub(super) fn arguments(&mut self, command: Command<'a>) -> Result<PlotArgs<'a>> {
        self.apply_overrides(|_| true);
        let (text, entries) = trailing_dict(command.rest);
        if let Some(at) = text.find('{') {
            return Err(plot_options::malformed(text.after(at)));
        }
        let (mut output, mut options) = (self.parameters.output.clone(), Entries::new());
        for (key, value) in entries.unwrap_or_default() {
            match key.text().filter(|key| OUTPUT_PARAMS.contains(key)) {
                Some(parameter) => {
                    self.set_output_param(&mut output, parameter, value.unquoted())?
                }
                None => options.push((key, value)),
            }
        }
        let last = self.program.runs.len().checked_sub(1).ok_or_else(|| {
            command.keyword.problem(format!("there is no `@run` above this `{}`", command.name))
        })?;
        output.view.run = output.run.unwrap_or(last);
        output.view.axis.phases = output.phases.iter().map(|phase| phase.to_string()).collect();
        Ok(PlotArgs { text, output, options })
    }

    pub(super) fn add_series(
        &mut self,
        command: Command,
        list: Fragment<'a>,
        output: &OutputParams,
    ) -> Result<Vec<SeriesId>> {
        let function = command.name[1..].trim_end_matches("plot").trim_end_matches("export");
        if list.is_empty() {
            let problem =
                command.keyword.problem(format!("`{}` needs something to show", command.name));
            return Err(problem.help(format!("as in `{} {}`", command.name, example(function))));
        }
        let outcome = self.check_view(output, command.whole().span());
        self.report.check(outcome);
        let (first, items) =
            (self.program.series.len(), list.without_suffix(';').split_outer(|c| c == ';'));
        for (index, item) in items.iter().enumerate() {
            let quantities = match function {
                "t" | "psy" => self.trial_quantity(command, *item, output).map(|it| vec![it]),
                _ => self.quantities(function, *item, output, command.name.ends_with("export")),
            };
            for quantity in self.report.check(quantities).unwrap_or_default() {
                let series = self.program.series.len();
                if let Err(problem) = check_limit(*item, series, MAX_SERIES, SERIES) {
                    self.report.abort(problem);
                    return Ok(vec![]);
                } else if function.is_empty() {
                    let globals = self.globals.clone();
                    self.formulas.push(DeferredFormula { series, text: *item, globals });
                }
                if quantity.probes.len() > 1 && index + 1 < items.len() && self.stream.is_python() {
                    let message = "Learning Simulator repeats this formula in place of the next one in the list \
                                   (correction `expression-list`)";
                    self.report.add(Severity::Difference, item.problem(message));
                }
                self.check_timed_probabilities(&quantity, output);
                self.program.series.push(Series { quantity, view: output.view.clone() });
            }
        }
        Ok((first..self.program.series.len()).collect())
    }

    fn quantities(
        &self,
        function: &str,
        text: Fragment,
        output: &OutputParams,
        is_export: bool,
    ) -> Result<Vec<Quantity>> {
        let (names, run) = (&self.program.names, &self.program.runs[output.view.run]);
        let mut quantities = vec![];
        if function.is_empty() {
            let of_trial =
                |word: &str| run.paradigm.as_ref().is_some_and(|it| it.id(word).is_some());
            quantities.push(formula(text, names, &self.globals).map_err(|problem| {
                match text.split(|c| !expr::is_name_char(c)).any(of_trial) {
                    true => problem.help("the values of trials are for `@tplot` and `@texport`"),
                    false => problem,
                }
            })?);
        } else {
            let probes = ProbeScope::new(names, &self.globals).expand(function, text)?;
            check_limit(text, probes.len().saturating_sub(1), MAX_SERIES, SERIES)?;
            for (label, probe) in probes {
                // Learning Simulator closes up the arrows of a chain in exports, but not in plots.
                let links: Vec<_> = label.split("->").map(str::trim).collect();
                let label = if is_export { links.join("->") } else { label };
                let is_rate = matches!(probe, Probe::Count(_)) && output.view.shows_rates();
                let label = if is_rate { label + "/s" } else { label };
                let (span, probes) = (text.span(), vec![probe]);
                quantities.push(Quantity { label, span, probes, ..Quantity::default() });
            }
            if text.split_on("->").any(|part| &*part == "*") && run.learning.mechanism.responds() {
                quantities
                    .retain(|quantity| infeasible_behavior(&quantity.probes[0], run).is_none());
            }
        }
        for Quantity { probes, .. } in &quantities {
            for probe in probes {
                check_probe(probe, text, run)?;
            }
            let counts = probes.iter().filter(|probe| matches!(probe, Probe::Count(_))).count();
            if matches!(output.view.axis.scale, XScale::Since(..)) && counts < probes.len() {
                let problem = text.problem("only counts can be shown against `since(...)`");
                return Err(problem.help("for v, w, p or vss, set `xscale` to `time`"));
            }
            let has_two_points = output.view.axis.scale == XScale::All && !run.has_timed_phase();
            if has_two_points && (1..probes.len()).contains(&counts) {
                let message = "`n` cannot be mixed with v, w, p or vss while `xscale` is `all`";
                let help = "`n` then has two points a step; set `xscale` to a stimulus";
                return Err(text.problem(message).help(help));
            }
        }
        Ok(quantities)
    }

    /// An animal with one behavior has a rate, but no choice.
    fn check_timed_probabilities(&mut self, quantity: &Quantity, output: &OutputParams) {
        let run = &self.program.runs[output.view.run];
        if !run.phases.iter().any(|phase| phase.is_timed && output.view.shows(phase)) {
            return;
        }
        for probe in &quantity.probes {
            if let Probe::Value(LearnerValue::P(cues, behavior)) = probe
                && run.learning.feasible(cues).len() == 1
            {
                let name = &run.names.behaviors[*behavior];
                let message = format!(
                    "in a timed phase this is always 1: it is the share of `{name}` among the \
                     responses, and no other behavior can answer this stimulus"
                );
                let help = format!(
                    "its rate is `@nplot {name}` with `xscale = time` and `cumulative = off`"
                );
                return self.report.warn(Problem::new(quantity.span, message).help(help));
            }
        }
    }

    pub(super) fn check_subject(&self, output: &OutputParams, command: Span) -> Result<()> {
        let run = &self.program.runs[output.view.run];
        if let (Subjects::One(index), Some(text)) = (output.view.subjects, output.subject)
            && index >= run.subjects
        {
            let message =
                format!("there is no subject {}: `n_subjects` is {}", index + 1, run.subjects);
            return Err(text.problem(message).related(command, used_here(run)));
        }
        Ok(())
    }

    pub(super) fn check_view(&mut self, output: &OutputParams, command: Span) -> Result<()> {
        self.check_subject(output, command)?;
        let run = &self.program.runs[output.view.run];
        let phases = || run.phases.iter().map(|phase| &phase.name);
        if let Some(name) = output.phases.iter().find(|name| phases().all(|it| it != name.text())) {
            let problem = name.problem(format!("the run has no phase `{name}`"));
            let problem = problem.help(format!("its phases are {}", quoted_list(phases())));
            return Err(problem.suggest(name, phases()).related(command, used_here(run)));
        }
        let places = output.phases.iter().map(|name| phases().position(|it| it == name.text()));
        let keeps_order = run.has_timed_phase() || output.view.axis.scale.is_time();
        if keeps_order && !places.is_sorted_by(|a, b| a < b) {
            let message = "`phases` cannot reorder or repeat time, so this keeps the run's order";
            self.report.warn(Problem::new(command, message));
        }
        if let XScale::Label(label) | XScale::Since(EventPattern::Label(label), _) =
            &output.view.axis.scale
            && run.lines.iter().all(|line| line.label != *label)
        {
            let message =
                format!("`xscale` is `{label}`, but the run `{}` has no such line", run.label);
            self.report.warn(Problem::new(command, message));
        }
        Ok(())
    }

    /// In Learning Simulator a formula reads variables as they stand at the end of the script.
    pub(super) fn finish_formulas(&mut self) {
        for DeferredFormula { series, text, globals } in &self.formulas {
            let changed = globals.iter().find(|(name, global)| {
                self.globals.get(*name) != Some(global)
                    && text.split(|c| !expr::is_name_char(c)).any(|word| word == *name)
            });
            if let (Some((name, _)), Ok(last)) =
                (changed, formula(*text, &self.program.names, &self.globals))
            {
                self.program.series[*series].quantity.formula = last.formula;
                let problem = text
                    .problem(format!("this formula gets the last value of `{name}` in the script"));
                self.report.warn(problem.help("as in Learning Simulator; use a second variable"));
            }
        }
    }
}

fn used_here(run: &Run) -> String {
    format!("used here, with the run `{}`", run.label)
}

/// Arithmetic on `v(...)`, `w(...)`, `p(...)`, `n(...)` and `vss(...)`.
pub fn formula(text: Fragment, names: &Names, globals: &Globals) -> Result<Quantity> {
    let hint = |it: Box<Problem>| it.or_help(format!("a formula reads like `{}`", example("")));
    let mut scope = ProbeScope::new(names, globals);
    let code = expr::compile(&expr::parse(text).map_err(hint)?, &mut scope).into_result()?;
    if code.is_random() {
        return Err(text.problem("a formula cannot draw random numbers"));
    } else if scope.found.is_empty() {
        return Err(hint(text.problem("this formula has no v, w, p, n or vss in it")));
    }
    let (label, span) = (text.to_string(), text.span());
    Ok(Quantity { label, span, probes: scope.found, formula: Some(code), ..Quantity::default() })
}

fn example(function: &str) -> &'static str {
    match function {
        "v" | "p" => "lever->press",
        "vss" => "tone->food",
        "w" | "n" => "lever",
        "t" | "psy" => "level",
        _ => "v(lever->press) - w(lever)",
    }
}

/// The behavior whose probability `probe` asks for, if it cannot answer that stimulus.
fn infeasible_behavior(probe: &Probe, run: &Run) -> Option<usize> {
    let Probe::Value(LearnerValue::P(cues, behavior)) = probe else { return None };
    (!run.learning.feasible(cues).contains(behavior)).then_some(*behavior)
}

pub fn check_probe(probe: &Probe, text: Fragment, run: &Run) -> Result<()> {
    if let Probe::Value(value) = probe
        && !value.exists_in(run.learning.mechanism)
    {
        let letter = match value {
            LearnerValue::V(..) | LearnerValue::P(..) => "v or p",
            LearnerValue::W(_) => "w",
            LearnerValue::Vss(..) => "vss",
        };
        let having = Mechanism::NAMES.iter().filter(|(mechanism, _)| value.exists_in(*mechanism));
        let message = format!("the mechanism `{}` has no {letter}", run.learning.mechanism.name());
        let having = quoted_list(having.map(|(mechanism, _)| mechanism.name()));
        return Err(text.problem(message).help(format!("that takes one of {having}")));
    }
    let Some(behavior) = infeasible_behavior(probe, run) else { return Ok(()) };
    let name = &run.names.behaviors[behavior];
    Err(text.problem(format!("by `response_requirements`, `{name}` cannot answer this stimulus")))
}
