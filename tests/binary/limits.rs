//! Input past a limit is refused with a clear message, within a cap on memory and time.

use std::process::Command;

use crate::lab::{LEVER, Lab, Ran};
use crate::pty::BINARY;

/// 1 GiB, and a minute of processor time. The minute catches a hang; it does not test speed.
const CAPS: &str = "ulimit -v 1048576; ulimit -t 60; exec \"$0\" \"$@\"";

#[track_caller]
fn refuses(lab: &Lab, arguments: &str, message: &str) {
    let mut command = Command::new("sh");
    command.args(["-c", CAPS, BINARY]).args(arguments.split(' ')).current_dir(lab.path(""));
    let ran = Ran::from(command.env("PHASESTEP_DATA", "data").output().unwrap());
    let start: String = ran.err.chars().take(2000).collect();
    assert!(
        ran.status == 1 && ran.err.contains(message),
        "no `{message}`, {}: {start}",
        ran.status
    );
    assert!(ran.err.len() < 200_000, "`{message}` comes with {} bytes", ran.err.len());
}

fn each(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

#[track_caller]
fn refuses_scripts(cases: &[(String, &str)]) {
    for (text, message) in cases {
        refuses(&Lab::with(&format!("{LEVER}{text}")), "check a.txt", message);
    }
}

#[test]
fn the_size_of_a_file() {
    let lab = Lab::with(LEVER);
    refuses(&lab, "check /dev/zero", "larger than 4 MiB");
    lab.write("p.yaml", "id: p\nsession: trial\nphases: [id: a]");
    refuses(&lab, "protocol replay p.yaml --trials /dev/zero", "larger than 64 MiB");
    lab.write("p.yaml", "? ".repeat(2_000_000));
    refuses(&lab, "check p.yaml", "at most 1 MiB");
    refuses_scripts(&[
        ("beta = 1\n".repeat(400_000), "at most 50000 lines"),
        (format!("beta = {}", "q".repeat(4_000_000)), "at most 100000 bytes"),
        ("@include /dev/zero".into(), "not a regular file"),
    ]);
}

#[test]
fn includes() {
    let lab = Lab::with("@include 0");
    for it in 0..40 {
        lab.write(&it.to_string(), format!("@include {}", it + 1));
    }
    refuses(&lab, "check a.txt", "more than 32 deep");
    for it in 0..30 {
        lab.write(&it.to_string(), format!("@include {}\n", it + 1).repeat(9));
    }
    lab.write("30", "");
    refuses(&lab, "check a.txt", "at most 1000 files");
    lab.write("0", "# a comment\n".repeat(300_000));
    lab.write("a.txt", "@include 0\n".repeat(900));
    refuses(&lab, "check a.txt", "and 8 MiB");
}

#[test]
fn nesting() {
    refuses_scripts(&[
        (format!("beta = {}1", "(".repeat(90_000)), "more than 50"),
        (format!("beta = {}1", "1+".repeat(45_000)), "more than 500"),
        (format!("@vplot lever->press {{'a': {}}}", "[".repeat(90_000)), "error"),
    ]);
    let lab = Lab::with("");
    lab.write("p.yaml", "? ".repeat(500_000));
    refuses(&lab, "check p.yaml", "expected a name as the key");
    for (name, text) in [("p.json", "["), ("p.yaml", "["), ("p.yaml", "- ")] {
        lab.write(name, text.repeat(500_000));
        refuses(&lab, &format!("check {name}"), "nested more than");
    }
}

#[test]
fn timed_phases_and_lists() {
    let phase = |lines: String| format!("@phase p timed stop: after(1h)\n{lines}\n@run p");
    let lines = each(4000, |it| format!("L{it} lever | press: L0\n"));
    let intervals = each(2000, |_| "choice(fleshler_hoffman(1, 1000)), ".into());
    refuses_scripts(&[
        (phase(format!("{lines}* {}", "|rest:L0".repeat(10_000))), "grows too large"),
        (phase(format!("A lever\n{}", "| press: A\n".repeat(40_000))), "at most 100000 bytes"),
        (format!("@plot max({intervals}1)\n").repeat(50), "grows too large"),
        (phase(format!("{lines}* | press and {intervals}: L0")), "grows too large"),
        ("beta = draw(fleshler_hoffman(1, 1e9))".into(), "from 1 to 1000"),
        (
            phase(format!("A lever | {}1{}: A", "after(".repeat(40), ")".repeat(40))),
            "at most 2 deep",
        ),
        (format!("beta = {}1{}", "[".repeat(9000), "][0]".repeat(9000)), "more than 50"),
        (format!("beta = [1]{}", "[0]".repeat(30_000)), "more than 500"),
    ]);
}

#[test]
fn the_parts_of_a_script() {
    let phase = |lines| {
        format!("@phase p stop: lever==1\n{}", each(lines, |it| format!("L{it} lever | L0\n")))
    };
    refuses_scripts(&[
        (each(20_000, |it| format!("@variables v{it} = 1\n")), "at most 5000 variables"),
        (each(20_000, |it| format!("@phase p{it}(train) stop: food==1\n")), "at most 1000 phases"),
        ("@run train\n".repeat(40_000), "at most 1000 runs"),
        (phase(40_000), "at most 5000 lines in a phase"),
        (format!("{}@run {}p", phase(1000), "p,".repeat(40_000)), "grows too large"),
        (
            format!("@phase p stop: lever==1\nA lever | {}A", each(501, |it| format!("x{it}=1, "))),
            "at most 500 local",
        ),
        ("@vplot *->*\n".repeat(40_000), "at most 10000 series"),
        ("n_subjects = 1e10".into(), "n_subjects"),
    ]);
    let names = |count| {
        let list = each(count, |it| format!(", N{it}"));
        let lists = LEVER.replace(", rest", &list.replace('N', "b"));
        Lab::with(
            &(lists.replace("lever, food", &format!("lever, food{list}"))
                + &"@run train\n".repeat(900)),
        )
    };
    refuses(&names(5000), "check a.txt", "2000");
    refuses(&names(500), "check a.txt", "grows too large");
}

#[test]
fn the_number_of_errors() {
    let lines = |case: &str| {
        let line = |it| format!("L{it} lever | {}\n", case.replace('#', &format!("{it}")));
        format!("@phase p stop: lever==1\n{}@run p", each(4900, line))
    };
    let stopped = "checking stopped here, after 200 errors";
    refuses_scripts(&[
        ("no such thing\n".repeat(40_000), stopped),
        ("@include none\n".repeat(40_000), stopped),
        (lines("M#"), stopped),
        (lines("x#>1: L0 | L0"), stopped),
        (format!("beta = {}", "q".repeat(90_000)), "qqq...qqq"),
    ]);
}

#[test]
fn tables() {
    let lab = Lab::with(&format!(
        "{LEVER}@paradigm trial:WAIT\n@rove ascending from t.csv\n@run train\n"
    ));
    for (rows, message) in [(20_000, "at most 10000 rows"), (1_900_000, "at most 50000 lines")] {
        lab.write("t.csv", format!("level\n{}", "1\n".repeat(rows)));
        refuses(&lab, "check a.txt", message);
    }
    lab.write("t.csv", each(12_000, |it| format!("c{it},")) + "\n" + &"1,".repeat(12_000));
    refuses(&lab, "check a.txt", "at most 200 columns");
    lab.write("p.yaml", "id: p\nsession: trial\ncounters: {n: count(reward)}\nphases: [id: a]");
    for (rows, message) in [
        (
            ",".repeat(60_000_000),
            "t.csv:2:1: error: a line of a table can have at most 100000 bytes",
        ),
        (",\n".repeat(5_000_000), "at most 2000000 lines"),
        (
            "1,1\n".repeat(1_000_001),
            "t.csv:1000002:1: error: a table can have at most 1000000 rows",
        ),
    ] {
        lab.write("t.csv", format!("duration_s,n\n{rows}"));
        refuses(&lab, "protocol replay p.yaml --trials t.csv", message);
    }
}

#[test]
fn protocols_and_their_aliases() {
    let lab = Lab::with("");
    let levels = each(12, |it| format!("k{}: &k{0} [{}]\n", it + 1, format!("*k{it}, ").repeat(9)));
    let keys = |count| each(count, |it| format!("v{it}: 1, "));
    for (text, message) in [
        (format!("k0: &k0 [1]\n{levels}"), "the aliases repeat too much"),
        (format!("k0: &k0 {}\n{levels}", "x".repeat(99_000)), "more than 500000 values"),
        ("k0: &k0 [*k0]".into(), "nested more than 128 deep"),
        (
            format!("phases: [{}]", each(50_000, |it| format!("id: p{it}, "))),
            "from 1 to 1000 phases",
        ),
        (format!("variables: {{{}}}", keys(50_000)), "at most 200 variables"),
        (format!("counters: {{{}}}", keys(50_000)), "100 counters"),
        ("window: 10001".into(), "from 1 to 10000"),
    ] {
        lab.write("p.yaml", format!("id: p\nsession: trial\n{text}"));
        refuses(&lab, "check p.yaml", message);
    }
    lab.write("p.yaml", "id: p\nsession: trial\nphases: [id: a]");
    lab.write("p.json", format!("[{}1]", "1,".repeat(3_000_000)));
    refuses(&lab, "protocol adopt p.yaml --animal m1 --from p.json", "more than 3000000 values");
}

#[test]
fn the_points_of_a_sweep() {
    let lab = Lab::with(LEVER);
    refuses(
        &lab,
        "sweep a.txt --vary pay=0:1:9999 --vary meals=1:9999:9999 --out grid",
        "at most 1000000 points",
    );
}
