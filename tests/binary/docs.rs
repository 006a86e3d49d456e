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
    for (name, text) in tables {
        lab.write(&name, text);
    }
    for script in scripts.into_iter().chain(examples.map(|(_, text)| text)) {
        lab.write("a.txt", &script);
        let ran = lab.run("run a.txt");
        assert!(ran.status == 0 && !ran.err.contains("warning"), "{script}\n{}", ran.err);
    }
}

#[test]
fn every_protocol_among_the_examples_and_in_the_manual_can_be_completed() {
    let lab = Lab::with("");
    for (name, text) in texts("scripts") {
        lab.write(&name, text);
    }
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
        let forecast: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
        assert!(forecast["complete"].as_u64().unwrap() > 0, "{protocol}");
        assert!(!ran.err.contains("warning"), "{protocol}\n{}", ran.err);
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

#[test]
fn every_link_in_the_manual_leads_to_a_page_and_a_heading() {
    let pages = texts("docs");
    let readme = include_str!("../../README.md").replace("](docs/", "](");
    for (name, page) in pages.iter().chain([&("README.md".into(), readme.clone())]) {
        let prose: String = page.split("```").step_by(2).collect();
        let links = prose.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.contains("://")) {
            if let Some(outside) = link.strip_prefix("../") {
                assert!(
                    Path::new(env!("CARGO_MANIFEST_DIR")).join(outside).exists(),
                    "{name}: {link}"
                );
                continue;
            }
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = pages.iter().find(|it| it.0 == file).map(|it| &it.1);
            let target = target.or(file.is_empty().then_some(page));
            let slug = |title: &str| {
                let title = title.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
                title.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
            };
            let has_anchor = |page: &String| {
                anchor.is_empty()
                    || page.lines().any(|it| it.starts_with('#') && slug(it) == anchor)
            };
            assert!(target.is_some_and(has_anchor), "{name}: {link}");
        }
    }
    for (name, _) in &pages {
        assert!(readme.contains(&format!("]({name})")), "the README has no link to {name}");
    }
}
