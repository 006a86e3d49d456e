//! `phasestep completions` and `phasestep man`, both made from the definition of the command line.

use std::io::{self, Write};

use clap::{Command, CommandFactory};

use super::args::{Arguments, CompletionsArgs};
use super::error::CliResult;
use super::messages::print;

/// What the definition cannot say, as roff.
const FINAL_SECTIONS: &str = r".SH EXIT STATUS
0 when done, 1 when the input or the run failed, and 2 for wrong usage.
.SH FILES
.TP
.I $XDG_DATA_HOME/phasestep
Animals' progress and sessions' journals. By default in ~/.local/share.
.TP
.I $XDG_STATE_HOME/phasestep
Breakpoints and unsaved text. By default in ~/.local/state.
.TP
.I $XDG_CONFIG_HOME/phasestep
The lab's configuration. By default in ~/.config.
";

pub fn completions(arguments: &CompletionsArgs) -> CliResult {
    // The generator panics if it cannot write, as to a closed pipe.
    let mut script = vec![];
    clap_complete::generate(arguments.shell, &mut Arguments::command(), "phasestep", &mut script);
    print(|out| out.write_all(&script))
}

/// One page, with a section for each command.
pub fn man() -> CliResult {
    let root = definition();
    print(|out| {
        let page = clap_mangen::Man::new(root.clone());
        page.render_title(out)?;
        writeln!(out, ".nh\n.ad l")?;
        page.render_name_section(out)?;
        verbatim(".SH SYNOPSIS", &usage(&root), out)?;
        page.render_description_section(out)?;
        page.render_options_section(out)?;
        verbatim(".SH EXAMPLES", examples(&root).trim_start_matches("Examples:\n"), out)?;
        for command in with_subcommands(&root).into_iter().filter(|it| !it.has_subcommands()) {
            section(command, out)?;
        }
        out.write_all(FINAL_SECTIONS.as_bytes())
    })
}

fn definition() -> Command {
    let mut root = Arguments::command().disable_help_subcommand(true);
    root.build();
    root
}

fn with_subcommands(command: &Command) -> Vec<&Command> {
    let below = command.get_subcommands().filter(|it| !it.is_hide_set());
    [command].into_iter().chain(below.flat_map(with_subcommands)).collect()
}

fn section(command: &Command, out: &mut dyn Write) -> io::Result<()> {
    let heading = format!(".SH \"{}\"", command.get_bin_name().unwrap_or_default().to_uppercase());
    verbatim(&heading, &usage(command), out)?;
    let (page, mut roff) = (clap_mangen::Man::new(command.clone()), vec![]);
    page.render_description_section(&mut roff)?;
    page.render_options_section(&mut roff)?;
    for line in String::from_utf8_lossy(&roff).lines() {
        writeln!(out, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
    }
    verbatim(".PP", &examples(command), out)
}

fn usage(command: &Command) -> String {
    let usage = command.clone().render_usage().to_string();
    usage.trim_start_matches("Usage:").lines().map(str::trim).collect::<Vec<_>>().join("\n")
}

fn examples(command: &Command) -> String {
    command.get_after_help().map(ToString::to_string).unwrap_or_default()
}

/// For commands to type: their lines are not filled, and their hyphens and quotes stay ASCII's.
fn verbatim(heading: &str, text: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{heading}\n.nf")?;
    for line in text.lines() {
        let plain = line.replace('\\', r"\e").replace('-', r"\-").replace('\'', r"\(aq");
        writeln!(out, r"\&{}", plain.replace('~', r"\(ti"))?;
    }
    writeln!(out, ".fi")
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;

    #[test]
    fn every_help_has_an_example_of_its_command_that_the_command_line_accepts() {
        let root = definition();
        for command in with_subcommands(&root) {
            let name = command.get_bin_name().unwrap_or("phasestep");
            let help = command.clone().render_long_help().to_string();
            let text = examples(command);
            let examples: Vec<_> = text.lines().filter(|it| it.trim().starts_with(name)).collect();
            assert!(help.contains("Example") && !examples.is_empty(), "`{name}` has no example");
            for example in examples {
                // Two spaces come before a remark.
                let typed = example.trim().split("  ").next().unwrap();
                let words = shlex::split(typed.split(['>', '|']).next().unwrap()).unwrap();
                if let Err(error) = Arguments::try_parse_from(words) {
                    panic!("{example}\n{error}");
                }
            }
        }
    }
}
