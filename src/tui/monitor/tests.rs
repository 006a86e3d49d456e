//! Keys in, screen out, on the stored recording.

use ratatui::Terminal;
use ratatui::backend::TestBackend;

use super::{MonitorScreen, MonitorSource};
use crate::lab::mousegym::Playback;
use crate::lab::mousegym::tests::{fixture, plan};
use crate::lab::session::{RunState, SessionSummary};
use crate::tui::commands;
use crate::tui::event_loop::{Exit, TerminalRequest};
use crate::tui::{ColorDepth, Theme, panes};

fn open(has_plan: bool) -> MonitorScreen<'static> {
    let playback = Playback::open(&fixture("monitor-recording-v1.jsonl"), has_plan.then(plan));
    MonitorScreen::new(MonitorSource::Recorded(Box::new(playback.unwrap())), false)
}

fn screen_of(monitor: &MonitorScreen, width: u16, height: u16) -> String {
    let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
    let theme = Theme::load("dark", ColorDepth::TrueColor, false).unwrap();
    terminal.draw(|frame| panes::monitor::draw(frame, monitor, &theme)).unwrap();
    crate::tui::tests::text_of(terminal.backend().buffer())
}

/// The keys have spaces between them.
fn after(monitor: &mut MonitorScreen, keys: &str) -> String {
    for key in keys.split_whitespace() {
        monitor.key(key);
    }
    screen_of(monitor, 80, 24)
}

fn session(id: usize) -> SessionSummary {
    SessionSummary {
        id: format!("session-{id}"),
        animal: "rat\u{1b}".into(),
        state: RunState::Paused,
        steps: 214,
        phase: "shaping".into(),
        responses: vec![0.0, 2.0, 4.0],
        last_event: "lever: press".into(),
        last_event_at: 0.0,
        started: 0.0,
        pid: None,
        script: String::new(),
        journal: Default::default(),
        alarm: (id == 0).then(|| "feeder jam".into()),
    }
}

#[test]
fn before_anything_is_heard_nothing_is_a_number() {
    insta::assert_snapshot!(after(&mut open(false), ""));
}

#[test]
fn the_rig_during_an_alarm() {
    insta::assert_snapshot!(after(&mut open(true), "n n n n"));
}

#[test]
fn the_protocol_with_its_plan() {
    insta::assert_snapshot!(after(&mut open(true), "f f n n 2"));
}

#[test]
fn a_step_to_a_trial_takes_in_the_transition_that_it_caused() {
    let (mut by_phase, mut by_trial) = (open(false), open(false));
    let moved = after(&mut by_phase, "f f");
    assert!(moved.contains("Advanced from phase 1 to phase 2"), "{moved}");
    let trials = by_phase.rig().unwrap().trial.unwrap() as usize;
    assert_eq!(after(&mut by_trial, &"n ".repeat(trials)), moved);
    assert!(after(&mut by_trial, "F F").contains("There is no earlier change of phase."));
}

#[test]
fn the_filter_keeps_words_and_leaves_others_out() {
    let mut monitor = open(false);
    let screen = after(&mut monitor, "G / A l e r t Space - c o n n Enter");
    assert!(screen.contains("Alarm over: external doors") && screen.contains("Emergency stop"));
    assert!(!screen.contains("Trial 1") && !screen.contains("No connection"), "{screen}");
    assert!(!after(&mut monitor, "End").contains("Emergency stop"));
    assert!(after(&mut monitor, "Esc Home").contains("Trial 12"));
}

#[test]
fn the_overview_has_the_sessions_too_and_enter_asks_for_the_one_at_the_cursor() {
    let mut monitor = open(true);
    after(&mut monitor, "n n Esc");
    monitor.overview.sessions = (0..40).map(session).collect();
    let screen = screen_of(&monitor, 80, 24);
    assert!(screen.contains("!! session-0  SESSION: feeder jam"), "{screen}");
    assert!(
        screen.contains("rat\u{fffd}   shaping") && screen.contains("214 steps   ▁▅█"),
        "{screen}"
    );
    assert!(screen_of(&monitor, 160, 24).contains("lever: press"));
    assert!(after(&mut monitor, "End k").contains("▶ session-38"));
    monitor.overview.sessions = (0..40).rev().map(session).collect();
    let attach = TerminalRequest::Exit(Exit::Attach("session-38".into()));
    assert_eq!(monitor.key("Enter"), Some(attach));
}

#[test]
fn every_key_works_in_every_view_at_any_size() {
    let keys: Vec<_> =
        commands::all().filter(|it| it.is_for_monitor()).flat_map(|it| it.keys).collect();
    for (view, (width, height)) in
        ["1", "2", "3", "4", "Esc"].into_iter().zip([(80, 24), (200, 60)].into_iter().cycle())
    {
        let mut monitor = open(width == 80);
        for key in &keys {
            after(&mut monitor, &format!("Ctrl-C {view} {key}"));
            assert!(screen_of(&monitor, width, height).contains('┌'));
        }
        assert!(screen_of(&monitor, 79, 5).contains("too small"));
    }
}

#[test]
fn the_manual_lists_every_key() {
    let manual = include_str!("../../../docs/monitor.md");
    for command in commands::all().filter(|it| it.is_for_monitor()) {
        let row = format!("| `{}` | {} |", command.keys.join("` `"), command.help);
        assert!(manual.replace('`', "").contains(&row.replace('`', "")), "{row}");
    }
}
