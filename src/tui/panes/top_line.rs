//! The top line: what is shown, where in it, and its state.

use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::painter::Painter;
use crate::base::duration::to_micros;
use crate::base::files::printable;
use crate::base::format::{fit_to_width, short_duration};
use crate::debugger::{Ending, format_clock};
use crate::lab::session::RunState;
use crate::lang::script::Seeding;
use crate::tui::workbench::{Mode, View, Workbench};

pub fn draw(pen: &mut Painter, area: Rect) {
    let workbench = pen.workbench;
    let mut names = vec![workbench.document.short_name()];
    let (mut subject, mut step, mut clock) = (String::new(), String::new(), String::new());
    if let Some(debugger) = &workbench.debugger {
        let (run, scene) = (debugger.run(), debugger.scene());
        names.extend([run.label.clone(), run.phases[scene.phase].name.clone()]);
        subject = format!("subject {}/{}", debugger.subject() + 1, run.subjects);
        let trial = scene.trials().and_then(|trials| trials.current());
        let trial = trial.map(|it| format!("trial {}  ", it.number)).unwrap_or_default();
        let number = scene.step;
        clock = scene.time_in_run().map(format_clock).unwrap_or_default();
        step = format!("{trial}step {number}");
        if let Some(driver) = scene.driver().filter(|driver| driver.is_simulated()) {
            subject = format!("animal {}", debugger.subject() + 1);
            names[1].clear();
            if workbench.view == View::Protocol {
                let (protocol, sessions) = (&driver.bound.protocol, driver.training.sessions());
                (names[0], names[2]) = (protocol.name.clone(), format!("day {}", driver.day()));
                step = format!("{} {sessions}  step {number}", protocol.session_unit.name());
            }
        }
    }
    let mut session = String::new();
    if let Some(live) = &workbench.live {
        let (status, watcher) = (live.status(), &live.viewer.watcher);
        (names[1], subject) = (printable(&watcher.header.animal), String::new());
        if !workbench.is_following() {
            step += &format!(" of {}", status.steps);
        } else if let Some(seconds) =
            watcher.script_time().filter(|_| status.is_live && !clock.is_empty())
        {
            clock = format_clock(to_micros(seconds));
        }
        session = match (status.state(), &status.last_record) {
            (RunState::Finished, _) | (_, None) => status.state().name().into(),
            (state, Some(last)) => {
                format!("{} {}", state.name(), short_duration(watcher.now() - last.t))
            }
        };
    }
    let is_debugging = workbench.mode != Mode::Editing && workbench.debugger.is_some();
    let flags = [
        (workbench.is_changed_on_disk, "changed on disk"),
        (is_debugging && workbench.script.has_errors(), "refused"),
        (workbench.debugger.as_ref().is_some_and(|it| !it.pending().is_empty()), "pending"),
        (workbench.debugger.as_ref().is_some_and(|it| it.is_altered()), "altered"),
        (workbench.live.is_none() || workbench.mode == Mode::Editing, state(workbench)),
        (workbench.live.is_some() && !workbench.is_following(), "past"),
        (workbench.live.is_some(), &session),
    ];
    let right =
        flags.iter().filter(|flag| flag.0).map(|flag| flag.1).collect::<Vec<_>>().join("  ");
    let unsaved = if workbench.is_unsaved() { "[+]" } else { "" };
    let left = |names: &[String]| {
        let name = |index: usize| names.get(index).map_or("", String::as_str);
        let parts = [&format!("{}{unsaved}", name(0)), name(1), &subject, name(2), &step, &clock];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("  ")
    };
    // The longest name is shortened first, so that the step and the state always show.
    let room = usize::from(area.width) - right.width() - 4;
    while left(&names).width() > room
        && let Some(longest) =
            names.iter_mut().filter(|name| name.width() > 4).max_by_key(|name| name.width())
    {
        *longest = fit_to_width(longest, longest.width() - 1);
    }
    let mut left = left(&names);
    if let (Seeding::PerSubject(seed), Some(_), None) =
        (&workbench.script.program.seeding, &workbench.debugger, &workbench.live)
    {
        let longer = format!("{left}  seed {seed}");
        left = if longer.width() <= room { longer } else { left };
    }
    pen.top_bar(area, &left, &right);
}

fn state(workbench: &Workbench) -> &'static str {
    match workbench.debugger.as_ref().map(|debugger| &debugger.scene().ending) {
        _ if workbench.mode == Mode::Editing => "editing",
        _ if workbench.is_running() => "running",
        None if workbench.is_finding_subject() => "finding the subject",
        None if workbench.script.has_errors() => "has errors",
        None => "no run",
        Some(Some(Ending::Finished | Ending::EndOfRecording)) => "finished",
        Some(Some(Ending::Failed(_))) => "error",
        _ if workbench.is_playing_in_time() && !workbench.is_clock_ticking() => "play paused",
        Some(_) if workbench.mode == Mode::Playing => "playing",
        Some(_) => "paused",
    }
}
