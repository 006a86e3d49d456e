//! Recordings, lab files, and mistakes on the command line.

use serde_json::{Value, json};

use super::{FIXTURES, Listener, free_ports, lab, rig};

fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("{FIXTURES}/{name}")).unwrap()
}

#[test]
fn the_exported_trials_replay_to_the_rigs_own_transitions() {
    let (lab, (mut server, mut mouse, host)) = (lab(), rig(5));
    let listener = Listener::start(&lab, &host);
    // More trials than the monitor keeps in its memory.
    server.awaits_subscriber().unwrap().publishes(mouse.launches().does_trials(1100)).unwrap();
    listener.catches_up(&mut server);
    listener.finishes();
    let export = lab.succeeds("monitor --export day.jsonl");
    assert_eq!((export.out.lines().count(), &*export.err), (1101, ""));
    lab.write("day.csv", export.out);
    let replay = lab.succeeds("protocol replay plan.json --trials day.csv --json").out;
    let rows: Vec<Value> = replay.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let moves = rows.iter().filter(|row| !row["transition"].is_null()).map(|row| {
        let trial = row["trial"].as_f64().unwrap() as u64;
        json!({"trial": trial, "transition": row["transition"], "phase_id": row["phase_id"]})
    });
    assert_eq!(moves.collect::<Value>(), mouse.expected_state()["transitions"]);
    for (counter, value) in mouse.expected_state()["progress"].as_object().unwrap() {
        assert_eq!(rows[1099][counter].as_f64(), value.as_f64(), "{counter}");
    }
}

#[test]
fn a_recording_of_version_1_opens_in_the_workbench_and_exports() {
    let lab = lab();
    lab.write("day.jsonl", fixture("monitor-recording-v1.jsonl"));
    let mut terminal = lab.terminal("day.jsonl --protocol plan.json", &[]);
    terminal
        .sees("m1  trial 1 ")
        .types("nn")
        .sees("trial 3 ")
        .types("f")
        .sees("Advanced from Near");
    terminal.types("g").sees("trial ?");
    let export = lab.succeeds("monitor --export day.jsonl").out;
    assert_eq!(export.lines().count(), 13);
    assert!(export.contains("\n2,10.000,4.000000,analysis_succeeded,1,"), "{export}");
}

#[test]
fn a_lab_file_of_version_1_opens() {
    let (lab, port) = (lab(), free_ports());
    // Its ports are replaced, since a real rig could be tunnelled to the usual ones.
    let text = fixture("monitor-lab-v1.yaml")
        .replace("localhost", &format!("localhost:{}", free_ports()))
        .replace("15556", &port.to_string())
        .replace("15600", &(port + 1).to_string());
    lab.write("lab.yaml", text.replace("monitor-plan", "plan"));
    let ran = lab.fails("monitor --lab lab.yaml --seconds 0.1 --json", 1, "left never answered");
    assert_eq!(ran.out.matches("\"phase_name\":null").count(), 2);
}

#[test]
fn files_of_a_later_version_or_another_kind_are_refused_untouched() {
    let (lab, host) = (lab(), format!("127.0.0.1:{}", free_ports()));
    lab.write("day.jsonl", fixture("monitor-recording-v1.jsonl").replacen(":1}", ":2}", 1));
    lab.write("lab.yaml", fixture("monitor-lab-v1.yaml").replace("version: 1", "version: 2"));
    let before = lab.files("");
    let later = "day.jsonl:1:1: error: this recording is of version 2";
    lab.fails("day.jsonl", 1, later);
    lab.fails("monitor --export day.jsonl", 1, later);
    lab.fails(&format!("monitor {host} --seconds 1 --record day.jsonl"), 1, later);
    lab.fails(&format!("monitor {host} --seconds 1 --record plan.json"), 1, "is not a recording");
    lab.fails(
        "monitor --lab lab.yaml --seconds 1",
        1,
        "lab.yaml:1:1: error: this lab file is of version 2",
    );
    lab.fails(&format!("monitor {host} --record new.jsonl"), 1, "needs a terminal");
    assert_eq!(lab.files(""), before);
}

#[test]
fn one_monitor_at_a_time_adds_to_a_recording_even_after_half_a_line() {
    let (lab, (mut server, mut mouse, host)) = (lab(), rig(1));
    let first = Listener::start(&lab, &host);
    first.catches_up(
        server.awaits_subscriber().unwrap().publishes(mouse.launches().does_trials(4)).unwrap(),
    );
    lab.fails(&format!("monitor {host} --seconds 1 --record day.jsonl"), 1, "another monitor");
    drop(first);
    lab.write("day.jsonl", lab.read("day.jsonl") + "{\"at\":17");
    let second = Listener::start(&lab, &host);
    second.catches_up(server.awaits_subscriber().unwrap().publishes(mouse.does_trials(3)).unwrap());
    second.finishes();
    let export = lab.succeeds("monitor --export day.jsonl");
    assert_eq!(export.out.lines().count(), 8);
    assert!(export.err.contains("cannot be read") && export.err.contains("gap"), "{}", export.err);
}

#[test]
fn mistakes_on_the_command_line_are_named() {
    let lab = lab();
    lab.fails("monitor 127.0.0.1:99999", 2, "not a port");
    lab.fails("monitor lab.yaml", 2, "after --lab");
    lab.fails("monitor 127.0.0.1 --json", 2, "--seconds");
    lab.fails("monitor 127.0.0.1 --seconds nan", 2, "above 0");
    lab.fails("monitor 127.0.0.1 --no-trial-for 30", 2, "with its unit");
    lab.fails("monitor 127.0.0.1:1 127.0.0.1:5 --command-port 9", 2, "has a port of");
    lab.fails("monitor --seconds 1 --json", 1, "no rig to listen to");
}
