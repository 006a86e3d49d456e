//! The one table of commands, for the workbench and the monitor. It drives the keys, the `:` line,
//! the hint bar, the help and `docs/keys.md`. No command needs Ctrl-A, Ctrl-B, Ctrl-Q or Ctrl-S,
//! which screen, tmux and flow control take.

use super::error::{CommandError, Outcome};
use super::event_loop::{EditedFile, TerminalRequest};
use super::monitor::screen::Action::{self, *};
use super::monitor::screen::MonitorView;
use super::workbench::{Overlay, Page, View, Workbench};
use crate::base::format::closest_name;
use crate::debugger::Direction::{Back, Forward};
use crate::debugger::{Breakpoint, StopCondition};
use crate::lab::mousegym::PlaybackStop;
use crate::lab::session::SessionRequest;

/// Where a command's keys work. On the `:` line, all of the workbench's commands do.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    /// Outside the editor.
    Views,
    Debugger,
    Plots,
    /// The debugger's other keys work there too.
    Protocol,
    Editor,
    /// All of the workbench. In the editor, only the keys that are not text.
    Everywhere,
    /// The monitor, both live and on a recording.
    Monitor,
    LiveMonitor,
    Recording,
}

pub struct Command {
    /// What to type after `:`, and what may follow. Brackets mark what can be left out. The
    /// monitor has no `:` line, so there it is only the name that the hints use.
    pub usage: &'static str,
    pub keys: &'static [&'static str],
    pub scope: Scope,
    pub help: &'static str,
    /// Its word in the hint bar, where that is not its name.
    pub hint: &'static str,
    pub handler: Handler,
}

pub enum Handler {
    /// It is given the text after the command's name.
    Workbench(fn(&mut Workbench, &str) -> Outcome),
    /// An action for each key.
    Monitor(&'static [Action]),
}

macro_rules! commands {
    ($($section:literal: $handler:ident, $scope:ident { $($usage:literal [$($key:literal),*] $hint:literal $help:literal => $run:expr;)* })*) => {
        &[$(($section, &[$(Command { usage: $usage, keys: &[$($key),*], scope: Scope::$scope, help: $help, hint: $hint, handler: Handler::$handler($run) }),*])),*]
    };
}

#[rustfmt::skip]
pub const SECTIONS: &[(&str, &[Command])] = commands! {
    "Moving": Workbench, Debugger {
        "step" ["s"] "" "one action or condition" => |it, _| it.step(Forward);
        "moment" ["."] "" "to the next response, deadline or arrival of a timed phase" => |it, _| it.moment(Forward);
        "next" ["n"] "" "to the next stimulus" => |it, _| it.next(Forward);
        "finish" ["f"] "" "to the end of the phase" => |it, _| it.finish(Forward);
        "step-back" ["S"] "" "back one action or condition" => |it, _| it.step(Back);
        "moment-back" [","] "" "back one moment" => |it, _| it.moment(Back);
        "back" ["N"] "" "back one stimulus" => |it, _| it.next(Back);
        "finish-back" ["F"] "" "back to the end of the phase before" => |it, _| it.finish(Back);
        "continue" ["c"] "" "to a breakpoint or the end; any key pauses" => |it, _| it.resume(Forward);
        "continue-back" ["C"] "" "back to a breakpoint or the start" => |it, _| it.resume(Back);
        "restart" ["r"] "" "start again, unaltered, on the edited text" => |it, _| it.restart();
        "goto STEP|TIME|BOOKMARK" ["g"] "" "to a step, a time such as `90s`, a bookmark, or `end`" => Workbench::go_to;
        "mark [NAME]" ["m"] "" "set a bookmark here" => Workbench::set_bookmark;
        "next-mark" ["'"] "" "to the next bookmark" => |it, _| it.next_bookmark();
        "last EXPR" [] "" "back to where it was last set or changed" => |it, text| it.seek(Back, text);
        "until EXPR" [] "" "on to where it next changes or comes true" => |it, text| it.seek(Forward, text);
    }
    "Breakpoints and watches": Workbench, Debugger {
        "break [LINE|TIME] [if EXPR] [hit N[+]]" ["b"] "" "set or clear one on a label, a line number, the cursor's line or a time" => Workbench::set_breakpoint;
        "break-when EXPR" [] "" "break wherever this comes true" => |it, text| it.add_breakpoint(Breakpoint::When { condition: text.into() }, None);
        "break-change EXPR" [] "" "break wherever this is set or changes" => |it, text| it.add_breakpoint(Breakpoint::Change { expression: text.into() }, None);
        "breakpoints" ["B"] "" "list breakpoints and bookmarks" => |it, _| it.open_overlay(Overlay::Page(Page::Marks, 0));
        "delete NUMBER|all" [] "" "delete breakpoints" => Workbench::delete_breakpoint;
        "watch EXPR" ["W"] "" "show its value in Locals" => Workbench::watch;
        "unwatch EXPR|all" [] "" "stop showing it" => Workbench::unwatch;
    }
    "What if": Workbench, Debugger {
        "force BEHAVIOR" [] "" "fix the response to the next stimulus; in a timed phase, make it the next moment" => Workbench::force;
        "respond BEHAVIOR" [] "" "replace the response to this stimulus; in a timed phase, respond now" => Workbench::respond;
        "play" ["p"] "" "be the subject, with the digit keys" => |it, _| it.toggle_play();
        "toggle-clock" ["Space"] "" "while you play a timed phase, stop the clock or let it run" => |it, _| it.toggle_clock();
        "set NAME = EXPR" ["="] "" "set a local, or v(e->b), w(e) or vss(e->e)" => Workbench::set;
        "unalter" [] "" "undo all of these, at the same step or time" => |it, _| it.undo_alterations();
    }
    "Trials": Workbench, Debugger {
        "trial" ["t"] "" "to the start of the next trial" => |it, _| it.step_trial(Forward);
        "trial-back" ["T"] "back" "back to the start of a trial" => |it, _| it.step_trial(Back);
        "remind" ["!"] "" "make the next trial a reminder" => |it, _| it.remind();
        "change NAME = EXPR" [] "" "edit a parameter of the paradigm; the change is then pending" => Workbench::change;
        "apply" ["A"] "" "apply what is pending, from the next trial on" => |it, _| it.apply(false);
        "revert" ["U"] "" "drop what is pending, or else undo the latest changes" => |it, _| it.revert();
        "against NAME" [] "" "the parameter of the psychometric plot and the track" => Workbench::plot_against;
    }
    "Session": Workbench, Views {
        "pause" ["P"] "" "pause the session with its outputs off, or let it go on" => |it, _| it.pause_or_resume();
        "resume" [] "" "let it go on" => |it, _| it.send_request(SessionRequest::Continue);
        "note TEXT" ["a"] "" "add a note to the journal" => |it, text| it.send_request(SessionRequest::Note(text.into()));
        "now" ["L"] "" "back to the latest step, and move on with the animal" => |it, _| it.go_to_latest();
        "on-break alert|pause" [] "" "what a breakpoint does to the session" => Workbench::set_on_break;
        "stop" ["X"] "" "end the session for good; it asks first" => |it, _| it.stop_session();
    }
    "Run and subject": Workbench, Debugger {
        "subject NUMBER" [] "" "the same subject as in `run` with this seed" => Workbench::choose_subject;
        "next-subject" ["]"] "" "the next subject" => |it, _| it.shift_subject(1);
        "previous-subject" ["["] "" "the subject before" => |it, _| it.shift_subject(-1);
        "run [LABEL]" ["R"] "" "that run, or the next one" => Workbench::choose_run;
        "seed NUMBER" [] "" "start again with this seed" => Workbench::choose_seed;
    }
    "Panes": Workbench, Debugger {
        "next-pane" ["Tab"] "panes" "the next pane; the arrow keys move in it" => |it, _| it.cycle_focus(1);
        "previous-pane" ["Shift-Tab"] "" "the pane before" => |it, _| it.cycle_focus(-1);
        "zoom" ["z"] "" "let the pane fill the screen, or not" => |it, _| it.toggle_zoom();
        "history" ["h"] "" "show recent steps, and a timed run's cumulative record and raster; Enter goes to a step" => |it, _| it.toggle_history();
        "choose" ["Enter"] "" "run to the cursor's line, pin a value, change a parameter, or go to a past step or trial" => |it, _| it.activate_row();
        "filter [TEXT]" ["/"] "" "only the values whose names hold these words" => Workbench::filter_values;
        "sort [script|name|size|recent]" ["o"] "" "order the values" => Workbench::sort_values;
    }
    "Plots": Workbench, Plots {
        "cursor-left" ["Left"] "" "the cursor one point left" => |it, _| it.move_plot_cursor(-1, false);
        "cursor-right" ["Right"] "cursor" "one point right" => |it, _| it.move_plot_cursor(1, false);
        "leap-left" ["PageUp", ","] "" "a twentieth of the plot left" => |it, _| it.move_plot_cursor(-1, true);
        "leap-right" ["PageDown", "."] "" "a twentieth right" => |it, _| it.move_plot_cursor(1, true);
        "line-above" ["Up"] "line" "the line above, at the cursor" => |it, _| it.pick_line(1);
        "line-below" ["Down"] "" "the line below" => |it, _| it.pick_line(-1);
        "outlier" ["o"] "" "under `subject = all`, the subject farthest from the others at the cursor" => |it, _| it.pick_outlier();
        "next-plot" ["Tab"] "plot" "the next plot" => |it, _| it.cycle_plot(1);
        "previous-plot" ["Shift-Tab"] "" "the plot before" => |it, _| it.cycle_plot(-1);
        "open-point" ["Enter"] "debug" "the debugger at this point's run, subject and step" => |it, _| it.open_point();
    }
    "Protocol": Workbench, Protocol {
        "session" ["n", "s"] "next" "to the end of the protocol's next session" => |it, _| it.search_protocol(Forward, StopCondition::Session);
        "session-back" ["N", "S"] "back" "back one session" => |it, _| it.search_protocol(Back, StopCondition::Session);
        "transition" ["f"] "" "to the next transition" => |it, _| it.search_protocol(Forward, StopCondition::Transition);
        "transition-back" ["F"] "" "back to the one before" => |it, _| it.search_protocol(Back, StopCondition::Transition);
        "break-transition" ["b"] "break" "break on every transition, or no longer" => |it, _| it.break_on_transitions();
        "edit-protocol" ["e", "E"] "" "edit it in $VISUAL or $EDITOR, and start again" => |it, _| it.edit_protocol();
    }
    "Editor": Workbench, Editor {
        "done" ["Esc"] "" "leave the editor, and restart if the text changed" => |it, _| it.leave_editor();
        "complete" ["Tab"] "" "complete a name; again for the next" => |it, _| Ok(it.editor.complete(&it.script.program.names)?);
        "undo" ["Ctrl-Z"] "" "undo" => |it, _| Ok(it.editor.undo()?);
        "redo" ["Ctrl-Y"] "" "redo" => |it, _| Ok(it.editor.redo()?);
        "find TEXT" ["Ctrl-F"] "" "find" => Workbench::find;
        "find-next" ["Ctrl-N", "F3"] "" "the next match" => |it, _| it.find_next();
        "replace OLD NEW" ["Ctrl-R"] "" "replace, in the selection or everywhere; quote text with spaces" => Workbench::replace;
        "label [LABEL|PHASE|LINE]" ["Ctrl-G"] "jump" "jump to that; with nothing, to the label at the cursor" => Workbench::jump_to_label;
        "problem" ["Ctrl-P"] "" "the next error or warning" => |it, _| it.next_problem();
        "align" ["Ctrl-T"] "" "line up the columns of this phase" => |it, _| Ok(it.editor.align()?);
        "comment" ["Ctrl-K", "Ctrl-/"] "" "comment lines out, or in" => |it, _| { it.editor.toggle_comment(); Ok(()) };
        "cut" ["Ctrl-X"] "" "cut the selection (Shift and arrows), or the line" => |it, _| { it.editor.cut(); Ok(()) };
        "copy" ["Ctrl-C"] "" "copy it" => |it, _| it.copy();
        "paste" ["Ctrl-V"] "" "paste it" => |it, _| { it.editor.paste(); Ok(()) };
    }
    "Views": Workbench, Views {
        "edit" ["e"] "" "into the editor; from the plots, they follow as you type" => |it, _| it.enter_editor();
        "debugger" ["1"] "" "the debugger" => |it, _| it.show_view(View::Debugger);
        "plots" ["2"] "" "the script's plots" => |it, _| it.show_view(View::Plots);
        "protocol" ["3"] "" "the protocol's phases, conditions and transitions" => |it, _| it.show_protocol();
        "rig" ["4"] "" "a session's link, shadow and events" => |it, _| it.show_rig();
        "trials" ["5"] "" "a paradigm's parameters, trials and scores" => |it, _| it.show_trials();
        "theme NAME|FILE" [] "" "dark, light, high-contrast, colorblind, or your own" => Workbench::choose_theme;
    }
    "Files and help": Workbench, Everywhere {
        "write [FILE]" ["Ctrl-O", "w", "Ctrl-S"] "" "save; `:w` for short" => Workbench::save;
        "reload" [] "" "take the text on disk; undo brings yours back" => |it, _| it.reload();
        "outside" ["Ctrl-E", "E"] "" "edit in $VISUAL or $EDITOR" => |it, _| it.request_terminal(TerminalRequest::Edit(EditedFile::Script));
        "redraw" ["Ctrl-L"] "" "draw the screen again" => |it, _| it.request_terminal(TerminalRequest::Redraw);
        "command" [":"] "" "type one of these commands; Tab completes" => |it, _| it.prompt("");
        "help" ["?", "F1"] "" "this list" => |it, _| it.open_overlay(Overlay::Page(Page::Help, 0));
        "quit" ["q", "Ctrl-C"] "" "quit; it asks about unsaved text. A session goes on" => |it, _| it.quit();
    }
    "Monitor: views": Monitor, Monitor {
        "view" ["1", "2", "3", "4"] "views" "The rig, its protocol, its events, its devices" => &[Show(MonitorView::Rig), Show(MonitorView::Protocol), Show(MonitorView::Events), Show(MonitorView::Devices)];
        "overview" ["Esc"] "lab" "Clear the filter, or go to the overview" => &[Leave];
        "open" ["Enter"] "" "Open a rig or a session; flip a switch, with --control" => &[Open];
        "move" ["Up", "Down", "k", "j"] "choose" "Move or scroll" => &[Move(-1), Move(1), Move(-1), Move(1)];
        "page" ["PageUp", "PageDown"] "" "The same, by a page" => &[Move(-15), Move(15)];
        "ends" ["Home", "End"] "" "To the top, to the bottom" => &[Move(isize::MIN), Move(isize::MAX)];
        "next-pane" ["Tab"] "pane" "The next pane" => &[NextPane];
        "rig" ["Left", "Right"] "" "The previous rig, the next rig" => &[NextRig(-1), NextRig(1)];
        "filter" ["/"] "" "Filter the events by words; -word leaves out" => &[Filter];
    }
    "Monitor: live rigs": Monitor, LiveMonitor {
        "acknowledge" ["a"] "" "Acknowledge the alerts that are over" => &[Acknowledge];
        "stop" ["!"] "STOP" "Emergency stop, at once, with --control" => &[EmergencyStop];
        "resume" ["r"] "" "Resume after a stop, with --control" => &[Resume];
    }
    "Monitor: recordings": Monitor, Recording {
        "event" ["s", "S"] "" "The next event, the previous" => &[Next(PlaybackStop::Event), Previous(PlaybackStop::Event)];
        "trial" ["n", "N"] "" "The next trial, the previous" => &[Next(PlaybackStop::Trial), Previous(PlaybackStop::Trial)];
        "phase" ["f", "F"] "" "The next change of phase, the previous" => &[Next(PlaybackStop::Phase), Previous(PlaybackStop::Phase)];
        "alert" ["c", "C"] "" "The next alert, the previous" => &[Next(PlaybackStop::Alert), Previous(PlaybackStop::Alert)];
        "start-end" ["g", "G"] "" "The start of the recording, its end" => &[Previous(PlaybackStop::End), Next(PlaybackStop::End)];
    }
    "Monitor: help and quitting": Monitor, Monitor {
        "redraw" ["Ctrl-L"] "" "Draw the screen again" => &[Redraw];
        "help" ["?"] "" "Help" => &[Help];
        "quit" ["q", "Ctrl-C"] "" "Quit; the rigs go on" => &[Quit, Quit];
    }
};

/// The sections and commands that make no sense for a real animal.
#[rustfmt::skip]
const SIMULATION_ONLY: [&str; 8] =
    ["What if", "Run and subject", "Plots", "plots", "restart", "reload", "outside", "edit-protocol"];
const SESSION_ONLY: [&str; 2] = ["Session", "rig"];

pub fn all() -> impl Iterator<Item = &'static Command> {
    SECTIONS.iter().flat_map(|(_, commands)| *commands)
}

/// The names that the `:` line takes.
pub fn names() -> impl Iterator<Item = &'static str> {
    all().filter(|command| !command.is_for_monitor()).map(Command::name)
}

/// The command for a key, where `scope` says where the user is. A command of that very scope wins.
pub fn by_key(key: &str, scope: Scope) -> Option<&'static Command> {
    all()
        .filter(|command| command.keys_in(scope).any(|known| known == key))
        .min_by_key(|command| command.scope != scope)
}

/// One of the workbench's commands by its name, or by a prefix that only one name has.
pub fn by_name(name: &str) -> Outcome<&'static Command> {
    let name = match name {
        "w" => "write",
        "q" => "quit",
        "b" => "break",
        other => other,
    };
    let starts = |command: &&Command| !command.is_for_monitor() && command.name().starts_with(name);
    let matching: Vec<_> = all().filter(starts).collect();
    match (matching.iter().find(|command| command.name() == name), &matching[..]) {
        (Some(command), _) | (None, [command]) => Ok(command),
        (None, []) => Err(CommandError::UnknownCommand(name.into(), closest_name(name, names()))),
        (None, several) => {
            Err(CommandError::Ambiguous(name.into(), several.iter().map(|it| it.name()).collect()))
        }
    }
}

/// The keys and words of a hint bar. `names` are commands with spaces between them, and
/// `name=word` shows one with another word than its own.
pub fn hints(names: &str, scope: Scope) -> impl Iterator<Item = (String, &str)> {
    names.split_whitespace().filter_map(move |entry| {
        let (name, word) = entry.split_once('=').unwrap_or((entry, ""));
        let command =
            all().find(|it| it.name() == name && it.is_for_monitor() == scope.is_monitor())?;
        let keys = match (command.scope, command.keys_in(scope).next()?) {
            (Scope::Recording, _) => command.keys.join(" "),
            (Scope::Monitor, "1") => format!("1-{}", command.keys.len()),
            (_, "Right") => "←→".into(),
            (_, "Up") => "↑↓".into(),
            (_, key) => key.replace("Ctrl-", "^"),
        };
        Some((keys, [word, command.hint, name].into_iter().find(|it| !it.is_empty())?))
    })
}

impl Scope {
    fn is_monitor(self) -> bool {
        matches!(self, Self::Monitor | Self::LiveMonitor | Self::Recording)
    }
}

impl Command {
    pub fn name(&self) -> &'static str {
        self.usage.split(' ').next().unwrap_or_default()
    }

    pub fn is_for_monitor(&self) -> bool {
        self.scope.is_monitor()
    }

    pub fn run(&self, workbench: &mut Workbench, argument: &str) -> Outcome {
        let Handler::Workbench(run) = self.handler else { return Ok(()) };
        run(workbench, argument)
    }

    pub fn monitor_action(&self, key: &str) -> Option<Action> {
        let Handler::Monitor(actions) = self.handler else { return None };
        Some(actions[self.keys.iter().position(|known| *known == key)?])
    }

    /// Fails for a command that is only for a simulation, or only for a session.
    pub fn check_available(&self, is_session: bool) -> Outcome {
        let section = SECTIONS.iter().find(|(_, all)| all.iter().any(|it| it.usage == self.usage));
        let is_among = |names: &[&str]| {
            names.contains(&self.name()) || section.is_some_and(|it| names.contains(&it.0))
        };
        match self.name() {
            "set" if is_session => Err(CommandError::SetInSession),
            name if is_session && is_among(&SIMULATION_ONLY) => {
                Err(CommandError::NotInSession(name))
            }
            name if !is_session && is_among(&SESSION_ONLY) => Err(CommandError::SessionOnly(name)),
            _ => Ok(()),
        }
    }

    pub fn takes_argument(&self) -> bool {
        self.usage.contains(' ')
    }

    pub fn needs_argument(&self) -> bool {
        self.takes_argument() && !self.usage.contains(" [")
    }

    /// In the editor, a plain character is text.
    pub fn keys_in(&self, scope: Scope) -> impl Iterator<Item = &'static str> {
        let applies = match self.scope {
            Scope::Monitor => scope.is_monitor(),
            Scope::Everywhere => !scope.is_monitor(),
            Scope::Views => !scope.is_monitor() && scope != Scope::Editor,
            Scope::Debugger => matches!(scope, Scope::Debugger | Scope::Protocol),
            own => own == scope,
        };
        let is_text = move |key: &str| scope == Scope::Editor && key.len() == 1;
        self.keys.iter().copied().filter(move |key| applies && !is_text(key))
    }
}
