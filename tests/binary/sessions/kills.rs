//! Kills and power cuts.

use std::time::Duration;

use super::*;

/// Its path depends on draws, counters, locals and trials, and not on the responses.
const WANDERING: &str = "mechanism = sr
behaviors = press, rest
stimulus_elements = tone, light
alpha_v = 0.1
@paradigm trial:TRIAL
level = randint(1, 1000)
@phase first stop: TRIAL==50
TRIAL tone[level] | n=rand(1,9), A(0.5), TRIAL(0.5)
A light[n] | count_line()<2: A | TRIAL
@phase second(first) stop: TRIAL==1e9
@run first, second
";

/// Answers as fast as it can until the other end is gone or `last` is shown. Returns what was.
fn serve(mut rig: Rig, last: usize) -> Vec<(usize, String)> {
    let mut shown = vec![];
    while let Some(line) = rig.next() {
        let Some((step, stimulus)) = line.strip_prefix("SHOW ").and_then(|it| it.split_once(' '))
        else {
            continue;
        };
        shown.push((step.parse().unwrap(), stimulus.into()));
        if step == last.to_string() {
            break;
        }
        rig.says(&format!("DID {step} press"));
        std::thread::sleep(Duration::from_micros(200));
    }
    shown
}

#[test]
fn after_100_kills_at_random_moments_no_step_is_lost_or_shown_twice() {
    let (room, mut shown, mut random) = (Room::with(WANDERING), vec![], 1_u64);
    let mut rig = room.start("");
    let lock = room.lab.path(&room.journal_name()).with_file_name("lock");
    for _ in 0..100 {
        let server = std::thread::spawn(move || serve(rig, 0));
        random =
            random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        std::thread::sleep(Duration::from_micros(random >> 51));
        kill(
            Pid::from_raw(std::fs::read_to_string(&lock).unwrap().parse().unwrap()),
            Signal::SIGKILL,
        )
        .unwrap();
        shown.extend(server.join().unwrap());
        rig = room.greeting("session resume m1");
    }
    room.lab.succeeds("session stop m1");
    shown.extend(serve(rig, 0));
    assert!(shown.len() > 100 && shown.is_sorted_by(|a, b| a.0 < b.0));

    let steps = room.export("steps");
    assert!((1..).zip(&steps).all(|(number, step)| step["step"] == number.to_string()));
    assert!(steps.len() >= shown.last().unwrap().0);
    for (number, step) in (1..).zip(&steps) {
        let was_shown = shown.binary_search_by_key(&number, |it| it.0).is_ok();
        let closed = (&*step["response"], &*step["closed_by"]);
        assert!(
            was_shown && closed == ("press", "animal")
                || matches!(closed, ("rest", "crash" | "stop")),
            "{step:?}"
        );
    }
    let trials = room.export("trials");
    assert!((1..).zip(&trials).all(|(number, trial)| trial["trial"] == number.to_string()));

    // The same seed without a kill gives the same stimuli.
    let calm = Room::with(WANDERING);
    let whole = serve(calm.start(""), steps.len());
    assert!(shown.iter().all(|step| whole[step.0 - 1] == *step));
}

#[test]
fn a_torn_last_line_is_set_aside() {
    for torn in
        [&b"{\"type\":\"resp"[..], b"\0\0\0\0\0\0\n\0\0", b"{\"type\":\"note\",\"by\":\"\xc3"]
    {
        let room = Room::with(LEVER);
        let mut rig = room.start("");
        rig.answers("press");
        rig.gets("SHOW 2 food:1");
        room.kill();
        let (name, whole) = (room.journal_name(), room.lab.read(&room.journal_name()));
        room.lab.write(&name, [whole.as_bytes(), torn].concat());
        assert_eq!((room.export("steps").len(), &room.session()["steps"]), (2, &2.into()));
        room.greeting("session resume m1").gets("SHOW 3 lever:1");
        assert!(room.lab.read(&name).starts_with(&whole));
        assert_eq!(room.records("begin")[1]["torn"], *String::from_utf8_lossy(torn));
        assert_eq!(
            room.table("steps", &["response", "closed_by", "cut_short"])[1],
            "rest crash True"
        );
    }
}

#[test]
fn a_reward_whose_record_was_torn_is_not_given_again() {
    let room = Room::with(LEVER);
    let mut rig = room.start("");
    rig.answers("press");
    rig.gets("SHOW 2 food:1");
    room.kill();
    let whole = room.lab.read(&room.journal_name());
    room.lab.write(&room.journal_name(), &whole[..whole.len() - 20]);
    room.greeting("session resume m1").gets("SHOW 3 lever:1");
    assert_eq!(
        room.table("steps", &["stimulus", "closed_by"])[..2],
        ["lever animal", "food crash"]
    );
}

#[test]
fn a_damaged_journal_is_not_resumed_but_its_records_are_exported_and_it_can_be_ended() {
    let room = Room::with(LEVER);
    let mut rig = room.start("");
    rig.answers_times(3, "rest");
    rig.gets("SHOW 4 lever:1");
    room.kill();
    let name = room.journal_name();
    let damaged = room.lab.read(&name).replace("\"show\",\"step\":2", "\"show\",\"step\":?");
    room.lab.write(&name, &damaged);
    room.lab.fails(
        "session resume m1",
        1,
        "journal.jsonl:6:1: error: this line of the journal is damaged",
    );
    assert_eq!(room.lab.read(&name), damaged);
    assert!(room.lab.succeeds("session export m1").err.contains("journal.jsonl:6:1: warning"));
    assert_eq!(room.table("steps", &["step"]), ["1", "3", "4"]);
    room.greeting("session stop m1");
    assert_eq!(
        (&room.session()["state"], &room.session()["steps"]),
        (&"finished".into(), &4.into())
    );
    assert_eq!(room.table("steps", &["step", "closed_by"]), ["1 animal", "3 animal", "4 crash"]);
}
