//! What an installed binary needs no checkout for: examples, completions, the man page, folders.

use std::process::Command;

use crate::lab::{LEVER, Lab, Ran};

#[test]
fn every_example_is_written_out_with_what_it_needs_and_never_over_a_file() {
    let lab = Lab::with("");
    let list = lab.succeeds("example").out;
    let names = list.lines().skip(1).map(|line| line.split(' ').next().unwrap());
    let names: Vec<_> =
        names.filter(|it| it.ends_with(".txt") || it.ends_with("-training.yaml")).collect();
    assert!(names.len() > 10);
    for name in names {
        lab.succeeds(&format!("example {name} --out {name}.d"));
        lab.succeeds(&format!("check {name}.d/{name}"));
    }
    lab.write("lever.txt", "mine");
    lab.fails("example lever", 1, "lever.txt");
    assert_eq!(lab.read("lever.txt"), "mine");
}

#[test]
fn bash_completes_commands_and_options() {
    let lab = Lab::with("");
    lab.write("completions", lab.succeeds("completions bash").out);
    let script = "source completions; COMP_WORDS=(phasestep protocol simulate --anim); COMP_CWORD=3
        _phasestep phasestep --anim simulate; echo $COMPREPLY";
    let output = Command::new("bash").args(["-c", script]).current_dir(lab.path("")).output();
    assert_eq!(Ran::from(output.unwrap()).out, "--animals\n");
    for shell in ["zsh", "fish", "elvish", "powershell"] {
        assert!(lab.succeeds(&format!("completions {shell}")).out.contains("allow-python"));
    }
    lab.fails("completions csh", 2, "bash");
}

#[test]
fn the_man_page_has_every_command_with_its_options_and_examples() {
    let page = Lab::with("").succeeds("man").out;
    let section = page.split(".SH ").find(|it| it.starts_with("\"PHASESTEP PROTOCOL MOVE\""));
    assert!(section.is_some_and(|it| it.contains(r"\-\-new\-history") && it.contains("surgery")));
    assert_eq!(page.matches(".TH phasestep 1").count(), 1);
}

#[test]
fn a_closed_pipe_ends_quietly_and_loses_nothing() {
    let lab = Lab::with(LEVER);
    lab.succeeds("example lever-training.yaml");
    lab.write(
        "p.yaml",
        "id: p\nscript: a.txt\nsession: trial\ncounters: {n: count(food)}\nphases: [{id: a}]",
    );
    lab.write("t.csv", format!("duration_s,n\n{}", "1,1\n".repeat(500)));
    for arguments in [
        "--help",
        "man",
        "completions zsh",
        "example",
        "run a.txt",
        "run a.txt --json",
        "protocol simulate lever-training.yaml --animals 2",
        "protocol simulate lever-training.yaml --animals 2 --csv",
        "protocol replay p.yaml --trials t.csv --json --animal m1 --save",
        "protocol status",
        "protocol status --animal m1",
    ] {
        // Without a reader from the start, so that the first write fails.
        let closed = || std::io::pipe().unwrap().1;
        let ran = Ran::from(lab.command(arguments).stdout(closed()).output().unwrap());
        assert!(ran.status == 0 && !ran.err.contains("error"), "{arguments}: {}", ran.err);
        let again = arguments.replace("m1 --save", "m2 --save");
        let status = lab.command(&again).stdout(closed()).stderr(closed()).status().unwrap();
        assert!(status.success(), "{arguments}, with stderr closed too");
    }
    assert_eq!(lab.succeeds("protocol status").out.matches(" 500 ").count(), 2);
}

#[test]
fn progress_follows_the_xdg_folders() {
    let lab = Lab::with(LEVER);
    lab.write("p.yaml", "id: p\nscript: a.txt\nsession: trial\nphases: [{id: a}]");
    for (xdg, folder) in [
        (lab.path("xdg"), "xdg/phasestep"),
        // The specification has a relative path ignored.
        ("relative".into(), "home/.local/share/phasestep"),
    ] {
        let mut command = lab.command("protocol move p.yaml --animal m1 --to a");
        command
            .env_remove("PHASESTEP_DATA")
            .env("HOME", lab.path("home"))
            .env("XDG_DATA_HOME", xdg);
        assert!(command.output().unwrap().status.success());
        assert_eq!(lab.names(folder), ["animals/m1/lock", "animals/m1/p.1.json"]);
    }
}
