use super::*;
use crate::lang::load::{self, FileSource};
use crate::tui::ProtocolSetup;

const PROTOCOL: &str = "id: p
script: a.txt
session: trial
trial: START
counters: {pellets_consumed: count(food)}
phases:
- {id: one, name: First, script_phase: train, advance: progress.pellets_consumed >= 3}
- {id: two, name: Second, script_phase: train, actions: [magnet: {start: 0, increment: 5, end: 10, every: 2}]}
";

fn user() -> User {
    let mut user = User::opens(SCRIPT);
    let path = user.folder.path().join("p.yaml");
    std::fs::write(&path, PROTOCOL).unwrap();
    let files = FileSource::Disk.protocol(load::read(&path).unwrap()).unwrap();
    let launch = launch(&user.folder, dark()).with_protocol(ProtocolSetup::new(files));
    user.app = WorkbenchScreen::open(Document::open(&user.path()).unwrap(), launch);
    user
}

#[test]
fn the_view_steps_by_session_and_by_transition_in_both_directions() {
    let mut user = user();
    user.sees("of First, not tested yet")
        .sees("▶ 1 First")
        .sees("✗ pellets_consumed >= 3 0, 3 to go");
    let second = user.types("nn").sees("trial 2").sees("2, 1 to go").screen();
    user.types("f").sees("▶ 2 Second").sees("trial 3: advanced from First to Second:");
    insta::assert_snapshot!(user.types("nnn").screen());
    assert_eq!(user.types("FN").screen(), second);
    user.types("c").sees("has completed the protocol after 9 trials").sees("Complete: yes");
}

#[test]
fn a_transition_can_be_a_breakpoint_in_the_script_too() {
    let mut user = user();
    user.types("b1c")
        .sees("breakpoint 1, on every transition")
        .sees("WAIT lever")
        .types("3")
        .sees("trial 3 ");
}

#[test]
fn the_phases_pane_shows_other_phases() {
    user().types("<Tab><Down>").sees("of Second").sees("magnet_intensity (0→10)");
}

#[test]
fn an_edit_of_the_file_starts_again_unless_it_is_faulty() {
    let mut user = user();
    user.types("n");
    for (edit, message, condition) in
        [(">= 7 +", "The protocol stays as it was", ">= 3"), (">= 7", "starts again", ">= 7 0,")]
    {
        std::fs::write(user.folder.path().join("p.yaml"), PROTOCOL.replace(">= 3", edit)).unwrap();
        user.app.poll_disk();
        // The message may be wrapped.
        let words = user.sees(condition).screen().split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(words.contains(message), "{words}");
    }
}
