use std::time::Duration;

use crate::lab::mousegym::MouseGymAddress;
use crate::lab::mousegym::tests::fixture;
use crate::lab::overview::read_lab_file;

#[test]
fn a_rig_takes_what_it_does_not_set_from_the_top_of_the_file() {
    let [plain, left] = &read_lab_file(&fixture("monitor-lab-v1.yaml")).unwrap()[..] else {
        panic!()
    };
    assert_eq!(
        (&*plain.name, plain.address.event_port, plain.address.command_port),
        ("localhost", 5556, 5557)
    );
    assert_eq!(
        (&*left.name, left.address.event_port, left.address.command_port),
        ("left", 15556, 15600)
    );
    assert_eq!(left.plan, Some(fixture("monitor-plan.json")));
    let limits = [plain, left].map(|it| (it.limits.silence().as_secs(), it.limits.no_trial_for));
    assert_eq!(limits, [(15, Some(Duration::from_mins(30))), (40, Some(Duration::from_hours(2)))]);
}

#[test]
fn a_mistake_in_a_lab_file_has_its_place() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (text, message) in [
        ("rigs:\n- hots: localhost", ":2:3: error: `hots` is not a key here; did you mean `host`?"),
        ("rigs:\n- localhost:x", ":2:3: error: `x` is not a port"),
        (
            "rigs:\n- localhost\n- localhost:5557",
            ":3:3: error: `localhost:5557` has a port of `localhost`",
        ),
        ("rigs: []\nno_trial_for: 30", ":2:1: error: `no_trial_for` must be a time with its unit"),
        ("rigs: []\nplan: lost.json", ":2:1: error: there is no file"),
        ("rigs: []\non_alert: ls", ":2:1: error: `on_alert` is not a key here"),
    ] {
        std::fs::write(&file, text).unwrap();
        let flaw = read_lab_file(file.path()).unwrap_err().to_string();
        assert!(flaw.contains(message), "{flaw}");
    }
}

#[test]
fn addresses_are_shown_as_they_are_read() {
    for text in ["localhost", "127.0.0.1:7000", "::1", "[::1]:7000"] {
        assert_eq!(text.parse::<MouseGymAddress>().unwrap().to_string(), text);
    }
    for text in ["", ":7000", "a b", "localhost:", "localhost:0", "localhost:65535", "a:b:c"] {
        assert!(text.parse::<MouseGymAddress>().is_err(), "{text}");
    }
}
