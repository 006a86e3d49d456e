//! `phasestep rig test`: the wiring, without a script or an animal.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

use clap::{Args, Subcommand};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

use super::error::{CliError, CliResult, fail, print_stderr, unexpected};
use super::messages;
use crate::base::files::printable;
use crate::base::user;
use crate::lab::rig::{
    Edge, Presentation, RigAddress, RigCommand, RigEvent, RigFile, RigLink, VIRTUAL_RIG_FILE,
};
use crate::lab::session::StoredRig;
use crate::lang::config::ConfigError;

const POLL_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Subcommand)]
pub enum Command {
    /// Show a rig's inputs as they come, and pulse its outputs
    #[command(after_help = "\
Examples:
  phasestep rig test box1.yaml                  watch; type an output's name to pulse it
  phasestep rig test box1.yaml --pulse reward   pulse one output, and end")]
    Test(TestArgs),
}

#[derive(Args)]
pub struct TestArgs {
    /// The rig file
    file: PathBuf,

    /// Pulse this output; several go one after another
    #[arg(long, value_name = "ELEMENT")]
    pulse: Vec<String>,

    /// How long an output stays on, unless it has a `pulse` of its own
    #[arg(long = "for", value_name = "TIME", default_value = "1s", value_parser = parse_pulse_length)]
    length: Duration,

    /// Watch this long [default: until Ctrl-C, or the last --pulse]
    #[arg(long, value_name = "N")]
    seconds: Option<u32>,
}

#[derive(Debug, thiserror::Error)]
#[error("expected a time of at most an hour, such as 2s or 40ms")]
struct BadPulseLength;

struct WiringTest<'a> {
    rig: &'a RigFile,
    link: RigLink,
    pulse_length: Duration,
    started_at: Instant,
    queued_outputs: VecDeque<String>,
    /// The output that is on, and until when.
    active_output: Option<(String, Instant)>,
    step: u64,
    should_quit: &'a AtomicBool,
}

pub fn read_rig_file(path: &Path) -> CliResult<(StoredRig, RigFile)> {
    let is_virtual = path == Path::new("virtual") && !path.is_file();
    let text = if is_virtual {
        VIRTUAL_RIG_FILE.into()
    } else if let Some(address) = path.to_str().filter(|it| is_address(it) && !path.exists()) {
        let help = format!(
            "write `connect: {address}` in one; `phasestep example rig-tcp.yaml` is a start"
        );
        return Err(ConfigError::new(address, "this is an address, and not a rig file")
            .help(help)
            .into());
    } else {
        messages::read(path).inspect(messages::warn_if_encoding_guessed)?.text
    };
    let folder = std::path::absolute(path).ok().and_then(|it| Some(it.parent()?.to_owned()));
    let (name, folder) = (path.display().to_string(), folder.unwrap_or_default());
    let rig = RigFile::parse(&name, &text, &folder)?;
    Ok((StoredRig { name, text, folder }, rig))
}

fn is_address(text: &str) -> bool {
    ["tcp:", "serial:", "firmata:"].iter().any(|scheme| text.starts_with(scheme))
}

pub fn rig(Command::Test(arguments): &Command) -> CliResult {
    let (_, rig) = read_rig_file(&arguments.file)?;
    for warning in &rig.warnings {
        print_stderr(warning);
    }
    let outputs = arguments.pulse.iter().map(|name| rig.check_output(name.clone()));
    let queued_outputs = outputs.collect::<Result<_, _>>()?;
    let _lock = rig.address.lock(&format!("a test of its wiring by {}", user::name()))?;
    let should_quit = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM, SIGHUP, SIGQUIT] {
        signal_hook::flag::register(signal, Arc::clone(&should_quit))
            .map_err(|error| unexpected("cannot catch signals", error))?;
    }
    let mut test = WiringTest {
        rig: &rig,
        link: RigLink::without_script(&rig),
        pulse_length: arguments.length,
        started_at: Instant::now(),
        queued_outputs,
        active_output: None,
        step: 0,
        should_quit: &should_quit,
    };
    print_stderr(printable(&format!("Opening {}", rig.address)));
    while !test.link.is_ready() && !should_quit.load(SeqCst) {
        test.poll(None)?;
    }
    // A fault that follows the greeting must come before any pulse.
    test.poll(None)?;
    if !matches!(rig.address, RigAddress::Firmata(..)) {
        print_stderr("Names go to the rig as they are; only it knows its outputs.");
    }
    test.switch_on_always();
    let end = arguments.seconds.map(|it| Instant::now() + Duration::from_secs(it.into()));
    let mut keyboard = Some(io::stdin()).filter(|_| arguments.pulse.is_empty());
    if keyboard.is_some() {
        print_stderr("Work each input. Type an output's name and Enter to pulse it; q ends.");
    }
    while !should_quit.load(SeqCst) {
        let is_busy = test.tick();
        if !is_busy && end.map_or(!arguments.pulse.is_empty(), |end| Instant::now() >= end) {
            break;
        } else if test.poll(keyboard.as_ref())? && !test.read_keyboard() {
            keyboard = None;
        }
    }
    if !should_quit.load(SeqCst) {
        test.link.close();
    }
    Ok(())
}

impl WiringTest<'_> {
    /// Returns whether something was typed.
    fn poll(&mut self, keyboard: Option<&io::Stdin>) -> CliResult<bool> {
        let latest = Instant::now() + POLL_INTERVAL;
        let until = self.active_output.as_ref().map_or(latest, |(_, until)| latest.min(*until));
        let (events, is_typed) = self.link.poll(until, keyboard.map(AsFd::as_fd));
        for event in events {
            let text = match event {
                RigEvent::Disconnected(error) => {
                    return Err(fail(format_args!("no link to {}: {error}", self.rig.address)));
                }
                RigEvent::Fault(text) => {
                    return Err(fail(format_args!("the rig reports a fault: {text}")));
                }
                RigEvent::Response { behavior, step, rig_time } => {
                    // A rig of the line protocol may answer each step only once.
                    if step.is_some() && self.active_output.is_none() {
                        self.show(&[]);
                    }
                    let clock = rig_time.map(|it| {
                        format!("  rig's clock {}.{:06} s", it / 1_000_000, it % 1_000_000)
                    });
                    format!(
                        "input  {behavior}{}{}",
                        self.input_label(&behavior),
                        clock.unwrap_or_default()
                    )
                }
                RigEvent::Ready(name) => format!("ready: {name}"),
                RigEvent::Released(behavior) => format!("input  {behavior} released"),
                RigEvent::Note(text) => format!("note: {text}"),
                RigEvent::Garbage(text) => format!("not understood: {text}"),
                RigEvent::Pong | RigEvent::ResponseWhileOff(_) | RigEvent::Level { .. } => continue,
            };
            self.print_event(&text);
        }
        Ok(is_typed)
    }

    fn switch_on_always(&mut self) {
        for name in self.rig.always() {
            if self.step == 0 {
                self.show(&[]);
            }
            self.print_event(&format!("output {name}{} on, always", self.output_label(name)));
        }
    }

    /// Returns whether there is more to pulse.
    fn tick(&mut self) -> bool {
        if let Some((name, _)) = self.active_output.take_if(|(_, until)| *until <= Instant::now()) {
            // `Off` would make the outputs that are always on flicker.
            if self.rig.always().next().is_none() {
                self.link.send(&RigCommand::Off);
            }
            self.show(&[]);
            self.print_event(&format!("output {name} off"));
        }
        if self.active_output.is_none()
            && let Some(name) = self.queued_outputs.pop_front()
        {
            if self.rig.always().any(|it| it == name) {
                self.print_event(&format!("output {name} is always on"));
                return self.tick();
            }
            let own = self.rig.outputs.iter().find(|it| it.element == name).and_then(|it| it.pulse);
            self.show(&[(name.clone(), 1.0)]);
            self.print_event(&format!("output {name}{} on", self.output_label(&name)));
            self.active_output = Some((name, Instant::now() + own.unwrap_or(self.pulse_length)));
        } else if self.step == 0 {
            self.show(&[]);
        }
        self.active_output.is_some() || !self.queued_outputs.is_empty()
    }

    /// Returns false at the end of the input.
    fn read_keyboard(&mut self) -> bool {
        let mut typed = [0; 4096];
        let Ok(count @ 1..) = rustix::io::read(std::io::stdin(), &mut typed) else { return false };
        for name in String::from_utf8_lossy(&typed[..count]).split_whitespace() {
            match self.rig.check_output(name.into()) {
                _ if name == "q" => self.should_quit.store(true, SeqCst),
                Ok(name) => self.queued_outputs.push_back(name),
                Err(error) => _ = CliError::from(error).report(),
            }
        }
        true
    }

    fn show(&mut self, stimulus: &[(String, f64)]) {
        self.step += 1;
        let presentation = Presentation { step: self.step, stimulus, given: &[], learner: None };
        self.link.send(&RigCommand::Show(presentation));
        self.link.flush();
    }

    fn output_label(&self, element: &str) -> String {
        let output = self.rig.outputs.iter().find(|it| it.element == element);
        output.map(|it| format!(" (pin {})", it.pin)).unwrap_or_default()
    }

    fn input_label(&self, behavior: &str) -> String {
        match self.rig.inputs.iter().find(|it| it.behavior == behavior) {
            Some(input) if input.edge == Edge::Off => format!(" (pin {}, edge off)", input.pin),
            Some(input) => format!(" (pin {})", input.pin),
            None => String::new(),
        }
    }

    fn print_event(&self, text: &str) {
        let seconds = self.started_at.elapsed().as_secs_f64();
        let _ = writeln!(io::stdout(), "{seconds:8.3}  {}", printable(text));
    }
}

fn parse_pulse_length(text: &str) -> Result<Duration, BadPulseLength> {
    humantime::parse_duration(text).ok().filter(|it| it.as_secs() <= 3600).ok_or(BadPulseLength)
}
