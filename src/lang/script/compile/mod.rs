//! Goes through the statements in order, keeping the parameters and variables as they stand.

mod checks;
mod event_plots;
mod exports;
mod figures;
mod globals;
mod limits;
mod overrides;
mod paradigm;
mod parameters;
mod phase;
mod plot_options;
mod plots;
mod probe;
mod query;
mod run;
mod scope;
mod size;
mod state;
mod tables;
mod timed_params;
mod trial_outputs;
mod variables;
mod xscale;

use std::sync::Arc;

pub use query::{Query, compile_query};
pub use scope::PHASE_FUNCTIONS;

use super::diagnostic::Reporter;
use super::statement::{self, Command, Statement};
use super::{CompileOptions, Program, Seeding};
use crate::base::random::Stream;
use crate::lang::expr::{Fragment, Problem, Result};
use overrides::Overrides;
use state::{Compiler, Parameters};

pub fn compile<'a>(
    script: Fragment<'a>,
    settings: Fragment<'a>,
    options: &CompileOptions,
    report: &mut Reporter,
) -> Program {
    let mut compiler = Compiler {
        program: Program { seeding: Seeding::PerSubject(options.seed), ..Program::default() },
        overrides: Overrides::parse(settings, report),
        report,
        protocol: options.protocol.clone().unwrap_or_default(),
        uses_random_seed: !options.seed_is_given,
        stream: Stream::for_script(options.seed),
        globals: Arc::default(),
        parameters: Parameters::default(),
        phases: vec![],
        script,
        paradigm: None,
        is_in_paradigm: false,
        grid: None,
        formulas: vec![],
        size: 0,
    };
    if !compiler.grow_by_lists() {
        return compiler.program;
    }
    // The seed comes first, since variables can draw from it.
    compiler.apply_overrides(|parameter| parameter == "random_seed");
    for statement in statement::statements(script) {
        let outcome = compiler.statement(statement);
        compiler.report.check(outcome);
        if compiler.report.is_aborted() {
            return compiler.program;
        }
    }
    compiler.finish()
}

impl<'a> Compiler<'a, '_> {
    fn statement(&mut self, statement: Statement<'a>) -> Result<()> {
        if let Statement::Command(command)
        | Statement::Phase(command, _)
        | Statement::Rove(command, _) = &statement
        {
            self.is_in_paradigm = statement::PARADIGM_COMMANDS.contains(&command.name);
        }
        match statement {
            Statement::Rove(head, lines) => self.add_rove(head, &lines),
            Statement::Assignment(name, value) => self.assign(name, value),
            Statement::Phase(head, lines) => self.define_phase(head, lines),
            Statement::Command(command) => self.command(command),
            Statement::Unknown(line) => Err(unknown_line(line)),
        }
    }

    fn assign(&mut self, name: Fragment<'a>, value: Fragment<'a>) -> Result<()> {
        let is_global = self.globals.contains_key(name.text());
        match statement::parameter(&name) {
            Some(parameter) if !is_global || statement::is_reserved_parameter(parameter) => {
                let value = self.overrides.value_for(parameter, value);
                self.set_parameter(parameter, name, value)
            }
            _ if statement::is_rate_table(name, value) => self.set_timed_parameter(name, value),
            _ if self.is_in_paradigm && self.paradigm.is_some() => self.add_parameter(name, value),
            _ if is_global => self.declare_variables(name.through(value)),
            _ if statement::TIMED_PARAMS.contains(&name.text()) => {
                self.set_timed_parameter(name, value)
            }
            _ => {
                let problem = name.problem(format!("`{name}` is not a parameter or a variable"));
                let declare = format!("to make it a variable, write `@variables {name} = ...`");
                Err(problem.help(declare).suggest(&name, self.settable_names()))
            }
        }
    }

    fn command(&mut self, command: Command<'a>) -> Result<()> {
        match command.name {
            "@variables" if command.rest.is_empty() => {
                Err(command.keyword.problem("`@variables` needs a list such as `x = 1, y = 2`"))
            }
            "@variables" => self.declare_variables(command.rest),
            "@run" => self.add_run(command),
            "@paradigm" => self.define_paradigm(command),
            "@track" => self.add_track(command),
            "@figure" => self.add_figure(command),
            "@subplot" | "@panel" => self.add_panel(command),
            "@legend" => self.add_legend(command),
            name if statement::EVENT_PLOTS.contains(&name) => self.add_event_plot(command),
            name if name.ends_with("plot") => self.add_plot(command),
            name if name.ends_with("export") => self.add_export(command),
            name => Err(command.keyword.problem(format!("`{name}` cannot stand here"))),
        }
    }

    fn finish(mut self) -> Program {
        self.add_protocol_run();
        self.program.phases = self.phases.iter().map(|phase| phase.name.to_string()).collect();
        self.check_unused_paradigm();
        self.check_unused_phases();
        self.check_timed_params();
        self.finish_formulas();
        self.check_overrides_used();
        self.check_unanswered_elements();
        self.check_duplicate_files();
        if self.stream.is_python() {
            self.program.seeding = Seeding::Shared(self.stream);
        }
        self.program
    }
}

fn unknown_line(line: Fragment) -> Box<Problem> {
    let word = line.first_word().0;
    if word.starts_with('@') {
        word.problem(format!("there is no command `{word}`")).suggest(&word, statement::commands())
    } else if line.contains('|') {
        let problem = line.problem("this phase line is outside any phase");
        problem.help("a phase starts at `@phase` and ends at the next parameter or command")
    } else if statement::parameter(&word).is_some() {
        line.problem(format!("`{word}` needs `=` and a value"))
    } else {
        let problem = line.problem("this line is not a parameter, a command or a phase line");
        let problem = problem.help("to continue a list, end the line above with a comma");
        problem.suggest(&word, statement::commands().chain(statement::parameter_names()))
    }
}
