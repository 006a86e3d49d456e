//! The examples and the manual do what they say.

use std::path::Path;

use crate::lab::Lab;

fn texts(folder: &str) -> Vec<(String, String)> {
    let entries = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    let entries = entries.filter(|entry| entry.as_ref().unwrap().path().is_file());
    let named = |path: &Path| {
        (path.file_name().unwrap().display().to_string(), std::fs::read_to_string(path).unwrap())
    };
    entries.map(|entry| named(&entry.unwrap().path())).collect()
}

#[test]
fn every_example_and_every_script_in_the_manual_runs_without_a_warning() {
    let pages = texts("docs");
    let blocks = pages.iter().flat_map(|(_, page)| page.split("```script\n").skip(1));
    let scripts: Vec<_> =
        blocks.map(|block| block.split("```").next().unwrap().to_string()).collect();
    assert!(!scripts.is_empty());
    let tables = texts("scripts").into_iter().filter(|(name, _)| name.ends_with(".csv"));
    let examples = texts("scripts").into_iter().filter(|(name, _)| name.ends_with(".txt"));
    let lab = Lab::with("");
    tables.for_each(|(name, text)| lab.write(&name, text));
    for script in scripts.into_iter().chain(examples.map(|(_, text)| text)) {
        lab.write("a.txt", &script);
        let ran = lab.run("run a.txt");
        assert!(ran.status == 0 && !ran.err.contains("warning"), "{script}\n{}", ran.err);
    }
}

#[test]
fn every_protocol_among_the_examples_and_in_the_manual_can_be_completed() {
    let lab = Lab::with("");
    texts("scripts").into_iter().for_each(|(name, text)| lab.write(&name, text));
    let pages = texts("docs");
    let blocks = pages.iter().flat_map(|(_, page)| page.split("```protocol\n").skip(1));
    let examples =
        texts("scripts").into_iter().filter(|(name, _)| name.ends_with("-training.yaml"));
    let protocols: Vec<_> = blocks
        .map(|block| block.split("```").next().unwrap().to_string())
        .chain(examples.map(|it| it.1))
        .collect();
    assert!(protocols.len() > 2);
    for protocol in protocols {
        lab.write("p.yaml", &protocol);
        let ran = lab.succeeds("protocol simulate p.yaml --animals 10 --seed 1 --json");
        assert!(
            !ran.err.contains("warning") && !ran.out.contains("\"complete\":0"),
            "{protocol}\n{}",
            ran.err
        );
    }
}

#[test]
fn the_tutorial_finds_the_bug_and_mends_it() {
    let lab = Lab::with("");
    let mut terminal = lab.terminal("--seed 1", &[]);
    terminal.sees("find-the-bug").types("\x1b[F\r").sees("step 0");
    terminal.types("2").sees("at 0: 3").types("\x1b[C").sees("at 1: 2.").types("1");
    terminal.types("nn").sees("step 2").types(":break FEED if done>3\r").types("c").sees("step 9");
    terminal.types(":last done\r").sees("▶ done = 3+1 = 4");
    terminal
        .types("NN")
        .sees("step 7")
        .sees("→ WAIT")
        .types("N")
        .sees("PAUSE(0.4): drew 0.348 → PAUSE");
    terminal.types("e\x07PAUSE\r\x1b[F\x17START\x1b").sees("dark   | START").sees("restarted");
    terminal.types("c").sees("food 40 of 40").types("2\x1b[C").sees("at 2: 3");
    terminal.types(":w mended.txt\r").sees("saved");
    assert!(lab.read("mended.txt").contains("PAUSE  dark   | START"));
}
