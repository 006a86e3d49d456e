//! What was stored in any version of a format must always open.

use super::*;

const JOURNAL: &str = include_str!("../../fixtures/journal-v1.jsonl");
const TIMED_JOURNAL: &str = include_str!("../../fixtures/journal-v2.jsonl");
const RIG: &str = include_str!("../../fixtures/rig-v1.yaml");

/// With the journal as an interrupted session's. Returns its name too.
fn stored(journal: &str) -> (Room, String) {
    let (room, header) = (
        Room::wired("", "virtual", ""),
        journal.lines().next().unwrap().trim_start_matches('\u{feff}'),
    );
    let id = serde_json::from_str::<Value>(header).unwrap()["id"].as_str().unwrap().to_string();
    std::fs::create_dir_all(room.lab.path(&format!("data/sessions/{id}"))).unwrap();
    let name = format!("data/sessions/{id}/journal.jsonl");
    room.lab.write(&name, journal);
    (room, name)
}

#[test]
fn a_journal_of_version_1_exports_opens_and_resumes() {
    let (room, _) = stored(JOURNAL);
    assert_eq!(
        room.lab.succeeds("session export m1").out,
        include_str!("../../fixtures/journal-v1.csv")
    );
    assert_eq!(room.table("trials", &["ttype", "level"])[8], "GO_REMIND 5");
    let mut terminal = room.lab.terminal("session attach m1", &[]);
    terminal.sees("step 12").sees("interrupted").types("3").sees("easy to hard");
    room.lab.succeeds("session resume m1");
    wait_until(|| room.session()["steps"].as_u64() > Some(12));
    room.lab.succeeds("session stop m1");
    assert!(room.lab.succeeds("protocol status").out.contains("2/2 hard"));
}

#[test]
fn a_timed_journal_of_version_2_exports_opens_and_resumes() {
    let (room, _) = stored(TIMED_JOURNAL);
    assert_eq!(
        room.lab.succeeds("session export m1 --format timeline").out,
        include_str!("../../fixtures/journal-v2.csv")
    );
    let (steps, responses) = (room.export("steps").len(), room.timeline("response").len());
    let mut terminal = room.lab.terminal("session attach m1", &[]);
    terminal.sees("interrupted").types("L").sees(&format!("step {steps} ")).types("q");
    room.lab.succeeds("session resume m1");
    wait_until(|| room.timeline("response").len() > responses);
    room.lab.succeeds("session stop m1");
    let script = serde_json::from_str::<Value>(TIMED_JOURNAL.lines().next().unwrap()).unwrap();
    room.lab.write("tones.txt", script["files"]["tones.txt"].as_str().unwrap());
    room.assert_timeline_replays();
}

#[test]
fn a_journal_of_a_later_version_is_refused_untouched() {
    let later = JOURNAL.replacen("\"version\":1", "\"version\":3", 1);
    let (room, name) = stored(&later);
    let id = name.split('/').nth(2).unwrap();
    for command in ["export", "resume", "stop", "attach", "pause", "note"] {
        let text = if command == "note" { "hello" } else { "" };
        room.lab.fails(&format!("session {command} {id} {text}"), 1, "from a later version");
    }
    assert!(room.lab.succeeds("session list").err.contains("from a later version"));
    assert_eq!(room.lab.files("data").into_values().collect::<Vec<_>>(), [later.into_bytes()]);
}

#[test]
fn a_rig_file_of_version_1_is_read_however_it_was_saved() {
    let lab = Lab::with(LEVER);
    let utf16 = [0xfeff]
        .into_iter()
        .chain(RIG.replace('\n', "\r\n").encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [RIG.as_bytes().to_vec(), utf16, RIG.replace(": ", ":\u{a0}").into_bytes()] {
        lab.write("rig.yaml", bytes);
        lab.succeeds("session start a.txt --rig rig.yaml --animal m1 --check");
    }
}

#[test]
fn an_export_says_what_it_leaves_out_of_a_journal_that_was_saved_again() {
    let (room, _) = stored(&format!("\u{feff}{}", JOURNAL.replace('\n', "\r\n")));
    let ran = room.lab.succeeds("session export m1");
    assert_eq!((&*ran.out, &*ran.err), (include_str!("../../fixtures/journal-v1.csv"), ""));
    let (room, _) = stored(JOURNAL.replace("\"note\"", "\"remark\"").trim_end());
    let warnings = room.lab.succeeds("session export m1").err;
    assert!(
        warnings.contains("torn") && warnings.contains("1 record of an unknown type"),
        "{warnings}"
    );
}
