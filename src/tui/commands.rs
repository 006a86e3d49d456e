//! The one table of commands. It drives the keys, the `:` line, the hint bar, the help and
//! `docs/keys.md`. No command needs Ctrl-A, Ctrl-B, Ctrl-Q or Ctrl-S, which screen, tmux and flow
//! control take.

use super::app::TerminalRequest;
use super::workbench::{Outcome, View, Workbench};
use crate::debugger::Direction::{Back, Forward};
use crate::lab::session::SessionRequest::{Continue as Resume, Note};

/// Where a command's keys work. On the `:` line, all commands do.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    /// Outside the editor.
    Views,
    Debugger,
    Plots,
    /// The debugger's other keys work there too.
    Protocol,
    Editor,
    /// Control keys in the editor too.
    Everywhere,
}

pub struct Command {
    /// What to type after `:`, and what may follow. Brackets mark what can be left out.
    pub usage: &'static str,
    pub keys: &'static [&'static str],
    pub scope: Scope,
    pub help: &'static str,
    /// Its word in the hint bar, if it is there.
    pub hint: &'static str,
    pub run: fn(&mut Workbench, &str) -> Outcome,
}

macro_rules! commands {
    ($($section:literal: $scope:ident { $($usage:literal [$($key:literal),*] $hint:literal $help:literal => $run:expr;)* })*) => {
        &[$(($section, &[$(Command { usage: $usage, keys: &[$($key),*], scope: Scope::$scope, help: $help, hint: $hint, run: $run }),*])),*]
    };
}

#[rustfmt::skip]
pub const SECTIONS: &[(&str, &[Command])] = commands! {
    "Moving": Debugger {
        "step" ["s"] "step" "one action or condition" => |it, _| it.step(Forward);
        "next" ["n"] "next" "to the next stimulus" => |it, _| it.next(Forward);
        "finish" ["f"] "" "to the end of the phase" => |it, _| it.finish(Forward);
        "step-back" ["S"] "" "back one action or condition" => |it, _| it.step(Back);
        "back" ["N"] "back" "back one stimulus" => |it, _| it.next(Back);
        "finish-back" ["F"] "" "back to the end of the phase before" => |it, _| it.finish(Back);
        "continue" ["c"] "continue" "to a breakpoint or the end; any key pauses" => |it, _| it.resume(Forward);
        "continue-back" ["C"] "" "back to a breakpoint or the start" => |it, _| it.resume(Back);
        "restart" ["r"] "" "start again, unaltered, on the edited text" => |it, _| it.restart();
        "goto STEP|BOOKMARK" ["g"] "" "to a step, a bookmark, or `end`" => Workbench::go_to;
        "mark [NAME]" ["m"] "" "set a bookmark here" => Workbench::set_bookmark;
        "next-mark" ["'"] "" "to the next bookmark" => |it, _| it.next_bookmark();
        "last EXPR" [] "" "back to where it was last set or changed" => |it, text| it.seek(Back, text);
        "until EXPR" [] "" "on to where it next changes or comes true" => |it, text| it.seek(Forward, text);
    }
    "Breakpoints and watches": Debugger {
        "break [LINE] [if EXPR] [hit N[+]]" ["b"] "break" "set or clear one on a label, a line number or the cursor's line" => Workbench::set_breakpoint;
        "break-when EXPR" [] "" "break wherever this comes true" => Workbench::break_when;
        "break-change EXPR" [] "" "break wherever this is set or changes" => Workbench::break_on_change;
        "breakpoints" ["B"] "" "list breakpoints and bookmarks" => |it, _| it.list_marks();
        "delete NUMBER|all" [] "" "delete breakpoints" => Workbench::delete_breakpoint;
        "watch EXPR" ["W"] "" "show its value in Locals" => Workbench::watch;
        "unwatch EXPR|all" [] "" "stop showing it" => Workbench::unwatch;
    }
    "What if": Debugger {
        "force BEHAVIOR" [] "" "fix the response to the next stimulus" => Workbench::force;
        "respond BEHAVIOR" [] "" "replace the response to this stimulus" => Workbench::respond;
        "play" ["p"] "" "be the subject, with the digit keys" => |it, _| it.toggle_play();
        "set NAME = EXPR" ["="] "" "set a local, or v(e->b), w(e) or vss(e->e)" => Workbench::set;
        "unalter" [] "" "undo all of these, at the same step" => |it, _| it.undo_alterations();
    }
    "Trials": Debugger {
        "trial" ["t"] "" "to the start of the next trial" => |it, _| it.step_trial(Forward);
        "trial-back" ["T"] "" "back to the start of a trial" => |it, _| it.step_trial(Back);
        "remind" ["!"] "" "make the next trial a reminder" => |it, _| it.remind();
        "change NAME = EXPR" [] "" "edit a parameter of the paradigm; the change is then pending" => Workbench::change;
        "apply" ["A"] "" "apply what is pending, from the next trial on" => |it, _| it.apply(false);
        "revert" ["U"] "" "drop what is pending, or else undo the latest changes" => |it, _| it.revert();
        "against NAME" [] "" "the parameter of the psychometric plot and the track" => Workbench::plot_against;
    }
    "Session": Views {
        "pause" ["P"] "" "pause the session with its outputs off, or let it go on" => |it, _| it.pause_or_resume();
        "resume" [] "" "let it go on" => |it, _| it.send_request(Resume);
        "note TEXT" ["a"] "" "add a note to the journal" => |it, text| it.send_request(Note(text.into()));
        "now" ["L"] "" "back to the latest step, and move on with the animal" => |it, _| it.go_to_latest();
        "on-break alert|pause" [] "" "what a breakpoint does to the session" => Workbench::set_on_break;
        "stop" ["X"] "" "end the session for good; it asks first" => |it, _| it.stop_session();
    }
    "Run and subject": Debugger {
        "subject NUMBER" [] "" "the same subject as in `run` with this seed" => Workbench::choose_subject;
        "next-subject" ["]"] "" "the next subject" => |it, _| it.shift_subject(1);
        "previous-subject" ["["] "" "the subject before" => |it, _| it.shift_subject(-1);
        "run [LABEL]" ["R"] "" "that run, or the next one" => Workbench::choose_run;
        "seed NUMBER" [] "" "start again with this seed" => Workbench::choose_seed;
    }
    "Panes": Debugger {
        "next-pane" ["Tab"] "" "the next pane; the arrow keys move in it" => |it, _| it.cycle_focus(1);
        "previous-pane" ["Shift-Tab"] "" "the pane before" => |it, _| it.cycle_focus(-1);
        "zoom" ["z"] "" "let the pane fill the screen, or not" => |it, _| it.toggle_zoom();
        "history" ["h"] "" "show recent steps; Enter goes to one" => |it, _| it.toggle_history();
        "choose" ["Enter"] "" "run to the cursor's line, pin a value, change a parameter, or go to a past step or trial" => |it, _| it.activate_row();
        "filter [TEXT]" ["/"] "" "only the values whose names hold these words" => Workbench::filter_values;
        "sort [script|name|size|recent]" ["o"] "" "order the values" => Workbench::sort_values;
    }
    "Plots": Plots {
        "cursor-left" ["Left"] "" "the cursor one point left" => |it, _| it.move_plot_cursor(-1, false);
        "cursor-right" ["Right"] "cursor" "one point right" => |it, _| it.move_plot_cursor(1, false);
        "leap-left" ["PageUp", ","] "" "a twentieth of the plot left" => |it, _| it.move_plot_cursor(-1, true);
        "leap-right" ["PageDown", "."] "" "a twentieth right" => |it, _| it.move_plot_cursor(1, true);
        "line-above" ["Up"] "line" "the line above, at the cursor" => |it, _| it.pick_line(1);
        "line-below" ["Down"] "" "the line below" => |it, _| it.pick_line(-1);
        "outlier" ["o"] "outlier" "under `subject = all`, the subject farthest from the others at the cursor" => |it, _| it.pick_outlier();
        "next-plot" ["Tab"] "plot" "the next plot" => |it, _| it.cycle_plot(1);
        "previous-plot" ["Shift-Tab"] "" "the plot before" => |it, _| it.cycle_plot(-1);
        "open-point" ["Enter"] "debug" "the debugger at this point's run, subject and step" => |it, _| it.open_point();
    }
    "Protocol": Protocol {
        "session" ["n", "s"] "next" "to the end of the protocol's next session" => |it, _| it.step_session(Forward);
        "session-back" ["N", "S"] "back" "back one session" => |it, _| it.step_session(Back);
        "transition" ["f"] "" "to the next transition" => |it, _| it.step_transition(Forward);
        "transition-back" ["F"] "" "back to the one before" => |it, _| it.step_transition(Back);
        "break-transition" ["b"] "break" "break on every transition, or no longer" => |it, _| it.break_on_transitions();
        "edit-protocol" ["e", "E"] "" "edit it in $VISUAL or $EDITOR, and start again" => |it, _| it.edit_protocol();
    }
    "Editor": Editor {
        "done" ["Esc"] "done" "leave the editor, and restart if the text changed" => |it, _| it.leave_editor();
        "complete" ["Tab"] "complete" "complete a name; again for the next" => |it, _| it.editor.complete(&it.script.program.names);
        "undo" ["Ctrl-Z"] "undo" "undo" => |it, _| it.editor.undo().then_some(()).ok_or("nothing to undo".into());
        "redo" ["Ctrl-Y"] "" "redo" => |it, _| it.editor.redo().then_some(()).ok_or("nothing to redo".into());
        "find TEXT" ["Ctrl-F"] "find" "find" => Workbench::find;
        "find-next" ["Ctrl-N", "F3"] "" "the next match" => |it, _| it.find_next();
        "replace OLD NEW" ["Ctrl-R"] "" "replace, in the selection or everywhere; quote text with spaces" => Workbench::replace;
        "label [LABEL|PHASE|LINE]" ["Ctrl-G"] "jump" "jump to that; with nothing, to the label at the cursor" => Workbench::jump_to_label;
        "problem" ["Ctrl-P"] "" "the next error or warning" => |it, _| it.next_problem();
        "align" ["Ctrl-T"] "align" "line up the columns of this phase" => |it, _| it.editor.align();
        "comment" ["Ctrl-K", "Ctrl-/"] "" "comment lines out, or in" => |it, _| { it.editor.toggle_comment(); Ok(()) };
        "cut" ["Ctrl-X"] "" "cut the selection (Shift and arrows), or the line" => |it, _| { it.editor.cut(); Ok(()) };
        "copy" ["Ctrl-C"] "" "copy it" => |it, _| it.copy();
        "paste" ["Ctrl-V"] "" "paste it" => |it, _| { it.editor.paste(); Ok(()) };
    }
    "Views": Views {
        "edit" ["e"] "edit" "into the editor; from the plots, they follow as you type" => |it, _| it.enter_editor();
        "debugger" ["1"] "debugger" "the debugger" => |it, _| it.show_view(View::Debugger);
        "plots" ["2"] "plots" "the script's plots" => |it, _| it.show_view(View::Plots);
        "protocol" ["3"] "" "the protocol's phases, conditions and transitions" => |it, _| it.show_protocol();
        "rig" ["4"] "" "a session's link, shadow and events" => |it, _| it.show_rig();
        "trials" ["5"] "" "a paradigm's parameters, trials and scores" => |it, _| it.show_trials();
        "theme NAME|FILE" [] "" "dark, light, high-contrast, colorblind, or your own" => Workbench::choose_theme;
    }
    "Files and help": Everywhere {
        "write [FILE]" ["Ctrl-O", "w", "Ctrl-S"] "" "save; `:w` for short" => Workbench::save;
        "reload" [] "" "take the text on disk; undo brings yours back" => |it, _| it.reload();
        "outside" ["Ctrl-E", "E"] "" "edit in $VISUAL or $EDITOR" => |it, _| it.request_terminal(TerminalRequest::EditScript);
        "redraw" ["Ctrl-L"] "" "draw the screen again" => |it, _| it.request_terminal(TerminalRequest::Redraw);
        "command" [":"] "" "type one of these commands; Tab completes" => |it, _| it.prompt("");
        "help" ["?", "F1"] "help" "this list" => |it, _| it.show_help();
        "quit" ["q", "Ctrl-C"] "quit" "quit; it asks about unsaved text. A session goes on" => |it, _| it.quit();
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

/// The command for a key, where `scope` is that of a view or of the editor. Its own come first.
pub fn by_key(key: &str, scope: Scope) -> Option<&'static Command> {
    all()
        .filter(|command| command.keys_in(scope).any(|known| known == key))
        .min_by_key(|command| command.scope != scope)
}

/// A command by its name, or by a start that only one name has.
pub fn by_name(name: &str) -> Result<&'static Command, String> {
    let name = match name {
        "w" => "write",
        "q" => "quit",
        "b" => "break",
        other => other,
    };
    let starting: Vec<_> = all().filter(|command| command.name().starts_with(name)).collect();
    match (all().find(|command| command.name() == name), &starting[..]) {
        (Some(command), _) | (None, &[command]) => Ok(command),
        (None, []) => {
            Err(match crate::base::format::closest_name(name, all().map(Command::name)) {
                Some(meant) => format!("there is no command `{name}`; did you mean `{meant}`?"),
                None => format!("there is no command `{name}`; ? lists them"),
            })
        }
        (None, several) => Err(format!(
            "`{name}` could be {}",
            crate::base::format::quoted_list(several.iter().map(|it| it.name()))
        )),
    }
}

impl Command {
    pub fn name(&self) -> &'static str {
        self.usage.split(' ').next().unwrap_or_default()
    }

    /// Fails where the command has no use.
    pub fn check_available(&self, is_session: bool) -> Outcome {
        let section = SECTIONS.iter().find(|(_, all)| all.iter().any(|it| it.usage == self.usage));
        let is_among = |names: &[&str]| {
            names.contains(&self.name()) || section.is_some_and(|it| names.contains(&it.0))
        };
        match self.name() {
            "set" if is_session => {
                Err("in a session, `:change NAME = EXPR` edits a parameter".into())
            }
            name if is_session && is_among(&SIMULATION_ONLY) => {
                Err(format!("`:{name}` is for a simulation, and this is a session"))
            }
            name if !is_session && is_among(&SESSION_ONLY) => {
                Err(format!("`:{name}` is for a session, which `phasestep session attach` opens"))
            }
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
        let applies = self.scope == scope
            || self.scope == Scope::Everywhere
            || self.scope == Scope::Debugger && scope == Scope::Protocol
            || self.scope == Scope::Views && scope != Scope::Editor;
        self.keys
            .iter()
            .copied()
            .filter(move |key| applies && (scope != Scope::Editor || key.len() > 1))
    }
}
