//! `--seconds N --json`, and all that can go wrong on the way to a rig.

use std::io::{Read, Write};
use std::net::TcpListener;

use serde_json::{Value, json};

use super::{Listener, Mouse, Server, assert_state_matches, free_ports, lab, rig};
use crate::lab::wait_until;

#[test]
fn the_final_state_of_each_rig_is_the_true_one_across_an_emergency_stop() {
    let (lab, mut rigs) = (lab(), [1, 2, 3].map(rig));
    let hosts = rigs.each_ref().map(|rig| &*rig.2).join(" ");
    let listener = Listener::start(&lab, &format!("{hosts} --plan plan.json"));
    for (index, (server, mouse, _)) in rigs.iter_mut().enumerate() {
        mouse.launches().does_trials(30).is_stopped(true).is_stopped(false).does_trials(30);
        mouse.has_door_open(index == 1).is_stopped(index == 2);
        listener.catches_up(server.awaits_subscriber().unwrap().publishes(mouse).unwrap());
    }
    let (ran, states) = listener.finishes();
    assert_eq!((ran.status, states.len()), (0, 3), "{}", ran.err);
    for (state, (server, mouse, _)) in states.iter().zip(&rigs) {
        assert_state_matches(state, mouse);
        assert_eq!(
            (&state["events_by_kind"]["1301"], &state["skipped_frames"]),
            (&json!(60), &json!(0))
        );
        assert!(["Near", "Middle", "Far"].contains(&state["phase_name"].as_str().unwrap()));
        assert_eq!(server.commands(), [] as [Value; 0], "it only watches");
    }
    assert_eq!(
        (&states[2]["events_by_kind"]["101"], &states[2]["messages_by_topic"]["2001"]),
        (&json!(2), &json!(3))
    );
    assert_eq!(ran.err.matches("EMERGENCY STOP: button").count(), 4, "{}", ran.err);
}

#[test]
fn after_joining_late_what_was_not_heard_is_null() {
    let (lab, (mut server, mut mouse, host)) = (lab(), rig(1));
    server.publishes(mouse.launches().does_trials(20)).unwrap();
    let listener = Listener::start(&lab, &host);
    listener.records("\"status\"");
    let state = &listener.finishes().1[0];
    for key in ["animal", "day_counts", "total_counts", "trials", "active_alarms"] {
        assert_eq!(state[key], mouse.expected_state()[key], "{key}");
    }
    for key in ["plan_id", "phase_id", "attempt", "would_advance", "emergency_stopped"] {
        assert_eq!(state[key], Value::Null, "{key}");
    }
    assert_eq!(
        (&state["progress"]["trial_count"], &state["heard_from_start"]),
        (&Value::Null, &json!(false))
    );
}

#[test]
fn a_rig_that_is_down_or_restarts_is_picked_up_and_the_gap_is_recorded() {
    let (lab, port) = (lab(), free_ports());
    let listener = Listener::start(&lab, &format!("127.0.0.1:{port}"));
    listener.records("connection refused");
    let mut last = None;
    for seed in [1, 2] {
        drop(last.take());
        let mut mouse = Mouse::new(seed);
        let mut server = Server::start(port, &mouse).unwrap();
        server.awaits_subscriber().unwrap().publishes(mouse.launches().does_trials(25)).unwrap();
        listener.catches_up(&mut server);
        last = Some((server, mouse));
    }
    let (ran, states) = listener.finishes();
    assert_state_matches(&states[0], &last.unwrap().1);
    assert_eq!(
        (ran.status, &states[0]["gaps"], &states[0]["events_by_kind"]["1301"]),
        (0, &json!(1), &json!(25))
    );
    assert_eq!(lab.read("day.jsonl").matches("\"type\":\"gap\"").count(), 1);
    let refused = "it has the animals m1 and m2; choose one with --animal";
    assert!(lab.fails("monitor --export day.jsonl", 1, "").err.replace('`', "").contains(refused));
    let export = lab.succeeds("monitor --export day.jsonl --animal m2");
    assert!(export.out.lines().count() == 26 && export.err.contains("1 gap"), "{}", export.err);
}

#[test]
fn a_silent_rig_raises_an_alert_and_is_heard_again_on_a_new_connection() {
    let (lab, port) = (lab(), free_ports());
    // Like a rig that has lost its power, this one never closes the connection.
    let dead = TcpListener::bind(("127.0.0.1", port)).unwrap();
    let listener = Listener::start(&lab, &format!("127.0.0.1:{port} --silent-for 1s"));
    let _kept_open = greet(&dead);
    drop(dead);
    listener.records("\"silent\"");
    let mut mouse = Mouse::new(1);
    let mut server = Server::start(port, &mouse).unwrap();
    while !lab.read("day.jsonl").contains("\"gap\"") {
        server.awaits_subscriber().unwrap().sends_heartbeat("again").unwrap();
        let start = std::time::Instant::now();
        wait_until(|| lab.read("day.jsonl").contains("again") || start.elapsed().as_secs() > 3);
    }
    listener.catches_up(server.publishes(mouse.launches().does_trials(3)).unwrap());
    let (ran, states) = listener.finishes();
    assert!(ran.err.contains("SILENT: no heartbeat for over 1s"), "{}", ran.err);
    assert_state_matches(&states[0], &mouse);
}

#[test]
fn a_rig_that_never_answered_fails_the_command_and_still_has_its_line() {
    let (lab, (mut server, _, host), dead) = (lab(), rig(1), free_ports());
    let listener = Listener::start(&lab, &format!("{host} 127.0.0.1:{dead}"));
    listener.catches_up(server.awaits_subscriber().unwrap());
    let (ran, states) = listener.finishes();
    assert_eq!(
        (ran.status, &states[0]["answered"], &states[1]["answered"]),
        (1, &json!(true), &json!(false))
    );
    assert_eq!(states[1]["day_counts"]["reaches"], Value::Null);
    let ran = lab.fails(&format!("monitor 127.0.0.1:{dead} --seconds 0.2"), 1, "never answered");
    assert!(ran.out.contains("unknown"), "{}", ran.out);
}

#[test]
fn bad_frames_are_counted_and_skipped_and_unknown_ones_are_ignored() {
    let (lab, (mut server, mut mouse, host)) = (lab(), rig(1));
    let (listener, event) = (Listener::start(&lab, &host), &4001_u32.to_le_bytes()[..]);
    server.awaits_subscriber().unwrap().publishes(mouse.launches().does_trials(3)).unwrap();
    let huge = json!({"kind": 101, "padding": " ".repeat(3 << 20)}).to_string();
    let bad: [&[&[u8]]; 7] = [
        &[event],
        &[b"ab", b"{}"],
        &[event, b"\xff{"],
        &[event, b"[101]"],
        &[event, br#"{"kind": 1812, "context": {"count": "many"}}"#],
        &[event, huge.as_bytes()],
        &[event; 1000],
    ];
    for frames in bad {
        server.sends(frames).unwrap();
    }
    server.sends(&[&7_u32.to_le_bytes(), b"{}"]).unwrap();
    mouse.post(4242, json!({"new": 1})).post(1101, json!({"new": 1})).does_trials(3);
    listener.catches_up(server.publishes(&mut mouse).unwrap());
    let state = &listener.finishes().1[0];
    assert_state_matches(state, &mouse);
    assert_eq!((&state["skipped_frames"], &state["gaps"]), (&json!(bad.len()), &json!(0)));
    assert!(lab.read("day.jsonl").contains("larger than 1 MiB"));
}

#[test]
fn a_frame_that_claims_more_than_all_memory_only_closes_the_connection() {
    let (lab, port) = (lab(), free_ports());
    let socket = TcpListener::bind(("127.0.0.1", port)).unwrap();
    let listener = Listener::start(&lab, &format!("127.0.0.1:{port}"));
    let mut first = greet(&socket);
    first.write_all(&[&[2][..], &(1_u64 << 60).to_be_bytes()].concat()).unwrap();
    greet(&socket).write_all(b"\x01\x04\xe9\x03\0\0\0\x0b{\"a\":\"new\"}").unwrap();
    listener.records("\"new\"");
    let (ran, states) = listener.finishes();
    assert_eq!((ran.status, &states[0]["skipped_frames"]), (0, &json!(1)), "{}", ran.err);
}

#[test]
fn the_users_command_gets_each_alert_in_its_environment_and_not_in_its_text() {
    let (lab, (mut server, mut mouse, host)) = (lab(), rig(1));
    let command = r#"'echo "$PHASESTEP_ALERT|$PHASESTEP_ANIMAL|$PHASESTEP_DETAIL" >> alerts'"#;
    let listener = Listener::start(&lab, &format!("{host} --no-trial-for 1s --on-alert {command}"));
    mouse.launches().post(101, json!({"reason": "$(touch made); `touch made`\u{1b}[2J"}));
    server.awaits_subscriber().unwrap().publishes(&mut mouse).unwrap();
    listener.catches_up(&mut server);
    listener.catches_up(server.publishes(mouse.has_door_open(true)).unwrap());
    listener.records("no_trial");
    let ran = listener.finishes().0;
    let alerts = lab.read("alerts");
    assert!(alerts.contains("emergency|m1|$(touch made); `touch made`\u{fffd}[2J\n"), "{alerts}");
    assert!(
        alerts.contains("alarm|m1|external doors\n") && alerts.contains("no-trial|"),
        "{alerts}"
    );
    assert!(
        !lab.path("made").exists() && !ran.err.contains('\u{1b}') && !ran.out.contains('\u{1b}')
    );
}

#[test]
fn a_command_of_the_users_that_fails_is_reported() {
    let (lab, port) = (lab(), free_ports());
    let listener =
        Listener::start(&lab, &format!("127.0.0.1:{port} --on-alert 'echo no mailer >&2; false'"));
    listener.records("\"down\"");
    let ran = listener.finishes().0;
    assert!(ran.err.contains("the --on-alert command failed: no mailer"), "{}", ran.err);
}

/// Accepts a subscriber by hand, for what no ZeroMQ library would send.
fn greet(socket: &TcpListener) -> std::net::TcpStream {
    let (mut stream, mut greeting) = (socket.accept().unwrap().0, [0; 64]);
    greeting[..16].copy_from_slice(b"\xff\0\0\0\0\0\0\0\0\x7f\x03\0NULL");
    stream.write_all(&greeting).unwrap();
    stream.write_all(b"\x04\x19\x05READY\x0bSocket-Type\0\0\0\x03PUB").unwrap();
    // Its greeting, its READY, and its subscription.
    stream.read_exact(&mut [0; 64 + 27 + 3]).unwrap();
    stream
}
