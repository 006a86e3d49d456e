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
    pages.iter().for_each(|(name, _)| assert!(readme.contains(&format!("]({name})")), "{name}"));
}

#[test]
fn imports_run_up_the_table_of_the_architecture() {
    let rows =
        include_str!("../../docs/architecture.md").lines().filter(|it| it.starts_with("| `"));
    let rows: Vec<_> = rows.map(|row| row.split('|').nth(1).unwrap()).collect();
    let row_of = |module: &str| rows.iter().position(|row| row.contains(&format!("`{module}`")));
    let mut folders = vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("src")];
    let source = folders[0].clone();
    while let Some(folder) = folders.pop() {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.strip_prefix(&source).unwrap().display().to_string();
            let module = name.split(['/', '.']).next().unwrap();
            if name.contains("test") || ["lib", "main"].contains(&module) {
                continue;
            } else if path.is_dir() {
                folders.push(path);
                continue;
            }
            let text = std::fs::read_to_string(&path).unwrap();
            for rest in text.split("mod tests {").next().unwrap().split("crate::").skip(1) {
                let ends: &[char] =
                    if rest.starts_with('{') { &['}'] } else { &[':', ';', ' ', ')'] };
                for used in rest.split(ends).next().unwrap().split(['{', ',', ' ']) {
                    let is_above = row_of(used).is_some_and(|row| Some(row) < row_of(module));
                    assert!(used.is_empty() || used == module || is_above, "{name} uses {used}");
                }
            }
        }
    }
}
