//! `phasestep rig test`: the wiring, without a script or an animal.

use std::io::{self, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

use clap::{Args, Subcommand};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

use super::messages::{self, Outcome, fail, say};
use crate::base::files::printable;
use crate::base::user;
use crate::lab::rig::{Address, Heard, Link, Order, RigFile, Showing, VIRTUAL};
use crate::lab::session::KeptRig;
use crate::lang::config::Flaw;
use crate::lang::expr::is_name;

const LOOK: Duration = Duration::from_millis(100);

#[derive(Subcommand)]
pub enum Command {
    /// Show a rig's inputs as they come, and pulse its outputs
    #[command(after_help = "\
Examples:
  phasestep rig test box1.yaml                  watch; type an output's name to pulse it
  phasestep rig test box1.yaml --pulse reward   pulse one output, and end")]
    Test(Test),
}

#[derive(Args)]
pub struct Test {
    /// The rig file
    file: PathBuf,

    /// Pulse this output; several go one after another
    #[arg(long, value_name = "ELEMENT")]
    pulse: Vec<String>,

    /// How long an output stays on, unless it has a `pulse` of its own
    #[arg(long = "for", value_name = "TIME", default_value = "1s", value_parser = length)]
    length: Duration,

    /// Watch this long [default: until Ctrl-C, or the last --pulse]
    #[arg(long, value_name = "N")]
    seconds: Option<u32>,
}

struct Tester<'a> {
    rig: &'a RigFile,
    link: Link,
    length: Duration,
    began: Instant,
    /// The outputs to pulse, the next one last.
    waiting: Vec<String>,
    /// The output that is on, and until when.
    on: Option<(String, Instant)>,
    step: u64,
    is_ended: &'a AtomicBool,
}

pub fn read(path: &Path) -> Outcome<(KeptRig, RigFile)> {
    let is_virtual = path == Path::new("virtual") && !path.is_file();
    let text = if is_virtual {
        VIRTUAL.into()
    } else {
        messages::read(path).inspect(messages::mention_guess)?.text
    };
    let folder = std::path::absolute(path).ok().and_then(|it| Some(it.parent()?.into()));
    let kept =
        KeptRig { name: path.display().to_string(), text, folder: folder.unwrap_or_default() };
    let rig = RigFile::read(&kept.name, &kept.text, &kept.folder)?;
    Ok((kept, rig))
}

pub fn rig(Command::Test(arguments): &Command) -> Outcome {
    let (_, rig) = read(&arguments.file)?;
    rig.warnings.iter().for_each(say);
    arguments.pulse.iter().try_for_each(|name| check_output(&rig, name))?;
    let _held = rig.address.reserve(&format!("a test of its wiring by {}", user::name()))?;
    let is_ended = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM, SIGHUP, SIGQUIT] {
        signal_hook::flag::register(signal, Arc::clone(&is_ended)).map_err(fail)?;
    }
    let mut tester = Tester {
        rig: &rig,
        link: Link::new(&rig, 0, None),
        length: arguments.length,
        began: Instant::now(),
        waiting: arguments.pulse.iter().rev().cloned().collect(),
        on: None,
        step: 0,
        is_ended: &is_ended,
    };
    say(printable(&format!("Opening {}", rig.address)));
    while !tester.link.is_ready() && !is_ended.load(SeqCst) {
        tester.listen(None)?;
    }
    // A fault that follows the greeting must come before any pulse.
    tester.listen(None)?;
    if !matches!(rig.address, Address::Firmata(..)) {
        say("Names go to the rig as they are; only it knows its outputs.");
    }
    let end = arguments.seconds.map(|it| Instant::now() + Duration::from_secs(it.into()));
    let mut keyboard = Some(io::stdin()).filter(|_| arguments.pulse.is_empty());
    if keyboard.is_some() {
        say("Work each input. Type an output's name and Enter to pulse it; q ends.");
    }
    while !is_ended.load(SeqCst) {
        let is_busy = tester.keep_time();
        if !is_busy && end.map_or(!arguments.pulse.is_empty(), |end| Instant::now() >= end) {
            break;
        } else if tester.listen(keyboard.as_ref())? && !tester.read_names() {
            keyboard = None;
        }
    }
    Ok(())
}

impl Tester<'_> {
    /// Returns whether something was typed.
    fn listen(&mut self, keyboard: Option<&io::Stdin>) -> Outcome<bool> {
        let until = self.on.iter().map(|it| it.1).fold(Instant::now() + LOOK, Instant::min);
        let (heard, is_typed) = self.link.listen(until, keyboard.map(AsFd::as_fd));
        for heard in heard {
            match heard {
                Heard::Lost(why) => {
                    return Err(fail(format_args!("no link to {}: {why}", self.rig.address)));
                }
                Heard::Ready(name) => self.tell(&format!("ready: {name}")),
                Heard::Did { behavior, step } => {
                    self.tell(&format!("input  {behavior}{}", self.pin_of(&behavior)));
                    // A rig of the line protocol answers each step once.
                    if step.is_some() && self.on.is_none() {
                        self.show(&[]);
                    }
                }
                Heard::Released(behavior) => self.tell(&format!("input  {behavior} released")),
                Heard::Note(text) => self.tell(&format!("note: {text}")),
                Heard::Fault(text) => {
                    return Err(fail(format_args!("the rig reports a fault: {text}")));
                }
                Heard::Garbage(text) => self.tell(&format!("not understood: {text}")),
                Heard::Pong | Heard::Silent => {}
            }
        }
        Ok(is_typed)
    }

    /// Returns whether there is more to pulse.
    fn keep_time(&mut self) -> bool {
        if let Some((name, _)) = self.on.take_if(|(_, until)| *until <= Instant::now()) {
            self.link.send(&Order::Off);
            self.show(&[]);
            self.tell(&format!("output {name} off"));
        }
        if self.on.is_none()
            && let Some(name) = self.waiting.pop()
        {
            let own = self.rig.outputs.iter().find(|it| it.element == name).and_then(|it| it.pulse);
            self.show(&[(name.clone(), 1.0)]);
            self.tell(&format!("output {name}{} on", self.pin_of(&name)));
            self.on = Some((name, Instant::now() + own.unwrap_or(self.length)));
        } else if self.step == 0 {
            self.show(&[]);
        }
        self.on.is_some() || !self.waiting.is_empty()
    }

    /// Returns false at the end of the input.
    fn read_names(&mut self) -> bool {
        let mut typed = [0; 4096];
        let Ok(count @ 1..) = nix::unistd::read(0, &mut typed) else { return false };
        for name in String::from_utf8_lossy(&typed[..count]).split_whitespace() {
            match check_output(self.rig, name) {
                _ if name == "q" => self.is_ended.store(true, SeqCst),
                Ok(()) => self.waiting.insert(0, name.into()),
                Err(flaw) => say(flaw),
            }
        }
        true
    }

    fn show(&mut self, stimulus: &[(String, f64)]) {
        self.step += 1;
        self.link.send(&Order::Show(Showing { step: self.step, stimulus, learner: None }));
        self.link.flush();
    }

    fn pin_of(&self, name: &str) -> String {
        let outputs = self.rig.outputs.iter().map(|it| (&it.element, it.pin));
        let mut pins = outputs.chain(self.rig.inputs.iter().map(|it| (&it.behavior, it.pin)));
        pins.find(|it| it.0 == name).map(|(_, pin)| format!(" (pin {pin})")).unwrap_or_default()
    }

    fn tell(&self, text: &str) {
        let _ = writeln!(
            io::stdout(),
            "{:8.3}  {}",
            self.began.elapsed().as_secs_f64(),
            printable(text)
        );
    }
}

/// Only a board's outputs are known here.
fn check_output(rig: &RigFile, name: &str) -> Result<(), Flaw> {
    let known: Vec<_> = rig.outputs.iter().map(|it| it.element.as_str()).collect();
    match rig.address {
        Address::Firmata(..) if !known.contains(&name) => {
            Err(Flaw::new("", format!("the rig has no output `{name}`")).suggest(name, known))
        }
        _ if !is_name(name) => Err(Flaw::new("", format!("`{name}` cannot be a stimulus element"))),
        _ => Ok(()),
    }
}

fn length(text: &str) -> Result<Duration, String> {
    let length = humantime::parse_duration(text).ok().filter(|it| it.as_secs() <= 3600);
    length.ok_or("expected a time of at most an hour, such as 2s or 40ms".into())
}
