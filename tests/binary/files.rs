//! Encodings and spreadsheet formats, the escaping of text in output, and stored progress files.

use serde_json::{Value, json};

use crate::lab::{LEVER, Lab, Ran};

const PROTOCOL: &str = "id: p
name: Råttor
script: a.txt
session: trial
counters:
  pellets_consumed: n(lever->press)
phases:
  - id: one
    settings:
      pellet_x: -1.5
    advance:
      number: {path: progress.pellets_consumed, is: \">=\", value: 3}
  - id: two
    advance: progress.time_in_training >= 4.5
";
const TRIALS: &str = "duration_s,pellets_consumed\n1.5,2\n2.25,2\n4.75,1\n";
const REPLAY: &str = "protocol replay p.yaml --trials t.csv --json";

/// The same text, as editors save it and as it comes from a paper.
fn saved_variants(text: &str) -> Vec<Vec<u8>> {
    let (marked, crlf) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    let mut is_closing = true;
    let curly = |c| {
        is_closing ^= c == '"';
        if c == '"' { ['“', '”'][usize::from(is_closing)] } else { c }
    };
    let pasted: String = text.chars().map(curly).collect();
    vec![
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        crlf.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        encoding_rs::WINDOWS_1252.encode(&crlf).0.into(),
        text.replace('\n', "\r").into(),
        text.replace("  ", "\t").into(),
        text.replace(' ', "\u{a0}").into(),
        pasted.replace("->", "→").replace(">=", "≥").replace("-1", "−1").into(),
    ]
}

#[track_caller]
fn assert_same_output(lab: &Lab, file: &str, command: &str, others: Vec<Vec<u8>>) {
    let (original, expected) = (lab.read(file), lab.succeeds(command).out);
    assert!(!expected.is_empty());
    for bytes in saved_variants(&original).into_iter().chain(others) {
        lab.write(file, &bytes);
        assert_eq!(lab.succeeds(command).out, expected, "{}", String::from_utf8_lossy(&bytes));
    }
    lab.write(file, original);
}

fn spreadsheets(table: &str) -> Vec<Vec<u8>> {
    let (header, rows) = table.split_once('\n').unwrap();
    let saved = [
        table.replace(',', ";").replace('.', ","),
        table.replace(',', "\t"),
        format!("sep=;\n{}", table.replace(',', ";")),
        format!("Day 1,\n\n{}\n,\n{rows},\n\n", header.to_uppercase()),
        table.lines().map(|row| format!("\"{}\"\n", row.replace(',', "\",\""))).collect(),
    ];
    saved.map(String::into_bytes).into()
}

fn lab() -> Lab {
    let lab = Lab::with(LEVER);
    lab.write("p.yaml", PROTOCOL);
    lab.write("t.csv", TRIALS);
    lab
}

#[test]
fn a_script_its_include_and_its_table_read_the_same_however_they_were_saved() {
    let (head, body) = LEVER.split_once("@phase").unwrap();
    let paradigm = "@paradigm trial:WAIT\n@rove exact_order from \"levels.csv\"";
    let lab = Lab::with(&format!(
        "# Råttor\n@include \"head.txt\"\n{paradigm}\n@phase{body}@tplot level"
    ));
    lab.write("head.txt", format!("{head}start_v = lever->rest:-1,  default:0"));
    let levels = "level,repeats\n-1.5,1\n20.25,2\n";
    lab.write("levels.csv", levels);
    for (file, others) in
        [("a.txt", vec![]), ("head.txt", vec![]), ("levels.csv", spreadsheets(levels))]
    {
        assert_same_output(&lab, file, "run a.txt --seed 1 --json", others);
    }
}

#[test]
fn a_protocol_its_trials_and_its_progress_read_the_same_however_they_were_saved() {
    let lab = lab();
    assert_same_output(&lab, "p.yaml", REPLAY, vec![]);
    assert_same_output(&lab, "t.csv", REPLAY, spreadsheets(TRIALS));
    lab.succeeds(&format!("{REPLAY} --animal m1 --save"));
    let progress = "data/animals/m1/p.1.json";
    assert_same_output(&lab, progress, &format!("{REPLAY} --progress {progress}"), vec![]);

    let phase = json!({"phaseId": "a", "name": "Råttor", "description": "", "sendX": -1.5});
    let plan = json!({"planId": "p", "name": "p", "description": "", "phases": [phase]});
    lab.write("p.json", format!("{plan:#}"));
    assert_same_output(
        &lab,
        "p.json",
        "protocol simulate p.json --animals 1 --seed 1 --csv",
        vec![],
    );
}

#[test]
fn a_theme_reads_however_it_was_saved() {
    let lab = lab();
    let theme = "# Råttor\nerror:\n  color: \"red\"\n  bold: true\n";
    for (text, message) in
        [(theme, "needs a terminal"), (&theme.replace("bold", "bolt"), "t.yaml:4:")]
    {
        for bytes in saved_variants(text) {
            lab.write("t.yaml", bytes);
            lab.fails("a.txt --theme t.yaml", 1, message);
        }
    }
}

#[test]
fn an_ambiguous_file_is_reported_with_the_cause() {
    let lab = lab();
    for (table, cause) in [
        (&b"duration_s,pellets_consumed\n\"1,500\",1"[..], "decimals or thousands"),
        (b"duration_s,pellets_consumed\n#DIV/0!,1", "found `#DIV/0!`"),
        (
            b"day,duration_s,pellets_consumed\nMon,1,1\nTotal,1,1",
            "t.csv:3:1: error: this row sums up",
        ),
        (b"duration_s,pellets_consumed,note\n1,1,\"sore\n1,1,", "t.csv:2:1: error: a quote"),
        (b"PK\x03\x04\x14\x00", "a spreadsheet or a document; save it as CSV"),
    ] {
        lab.write("t.csv", table);
        lab.fails(REPLAY, 1, cause);
    }
    lab.write("p.yaml", encoding_rs::WINDOWS_1252.encode(PROTOCOL).0);
    assert!(lab.succeeds("check p.yaml").err.contains("if `Råttor` is not what you wrote"));
}

#[test]
fn names_in_other_alphabets_work_and_line_up() {
    let lab = lab();
    let script =
        LEVER.replace("lever", "レバー").replace("food", "भोज्य").replace("press", "нажать");
    lab.write("a.txt", script.replace("rest", "ra\u{30a}tta"));
    assert!(lab.succeeds("run a.txt").out.contains("v(レバー->нажать)"));
    lab.write(
        "p.yaml",
        PROTOCOL.replace("lever->press", "レバー->нажать").replace("two", "第二段階"),
    );
    for (animal, phase) in [("ねずみ", 2), ("m1", 1)] {
        lab.succeeds(&format!("protocol move p.yaml --animal {animal} --to {phase}"));
    }
    let table = lab.succeeds("protocol status").out;
    let widths = table
        .lines()
        .map(|row| unicode_width::UnicodeWidthStr::width(row.rsplit_once("  ").unwrap().0));
    assert_eq!(widths.collect::<std::collections::HashSet<_>>().len(), 1, "{table}");
}

/// A formula, markup, and three ways to take over a terminal.
const HOSTILE: &str = "=A1<svg/>&\x1b]0;X\x07\u{9b}2J\u{202e}";

/// Runs it as if on a terminal, where the program's own colours are kept.
#[track_caller]
fn assert_escaped(lab: &Lab, arguments: &str) {
    let ran = Ran::from(lab.command(arguments).env("CLICOLOR_FORCE", "1").output().unwrap());
    let all = ran.out + &ran.err;
    assert!(ran.status < 2 && all.contains("A1<svg/>"), "{arguments} does not show it:\n{all}");
    assert!(
        !all.contains("\x1b]") && !all.contains(['\x07', '\u{9b}', '\u{202e}']),
        "{arguments}: {all:?}"
    );
}

#[track_caller]
fn assert_files_escaped(lab: &Lab, folder: &str, expected: usize) {
    let mut found = 0;
    for (name, bytes) in lab.files(folder) {
        let text = String::from_utf8_lossy(&bytes);
        if name.ends_with(".csv") {
            let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(&*bytes);
            for row in reader.records().map(Result::unwrap) {
                let is_formula =
                    |it: &str| it.starts_with(['=', '+', '-', '@']) && it.parse::<f64>().is_err();
                assert!(!row.iter().any(is_formula), "{name}: {row:?}");
            }
        } else if name.ends_with(".svg") {
            assert!(!text.contains("<svg/>") && text.contains("&lt;svg/&gt;&amp;"), "{name}");
        } else {
            continue;
        }
        assert!(!text.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']), "{name}");
        found += usize::from(text.contains("=A1"));
    }
    assert_eq!(found, expected, "{:?}", lab.names(folder));
}

#[test]
fn a_scripts_labels_titles_and_file_name_are_escaped() {
    let paradigm = format!("@paradigm trial:WAIT\nword = ' {HOSTILE}'\n@phase");
    let script = LEVER
        .replace("PAY", HOSTILE)
        .replace("@phase", &paradigm)
        .replace(HOSTILE, &HOSTILE.replace(']', ""));
    let script = script.replace("@run train", &format!("@run train runlabel: {HOSTILE}"));
    let outputs = format!(
        "@figure {HOSTILE}\n@plot -v(lever->press) {{'label': '{HOSTILE}'}}\n@legend
@export -v(lever->press) e.csv\n@stepexport steps.csv\n@texport trials.csv\n"
    );
    let (lab, name) = (Lab::with(""), HOSTILE.replace('/', ""));
    let script = script.replace("@vplot lever->press\n", &outputs);
    lab.write("a.txt", &script);
    for arguments in ["run a.txt --out out", "run a.txt --json", "run a.txt --max-steps 3"] {
        assert_escaped(&lab, arguments);
    }
    assert_escaped(
        &lab,
        &format!(
            "sweep a.txt --vary 'title=a,{}' --max-steps 3 --out out/grid",
            HOSTILE.replace(']', "")
        ),
    );
    assert_files_escaped(&lab, "out", 4);

    lab.write(&name, format!("@include {name}\n{HOSTILE}\nbeta = 1\n{script}@run none"));
    assert_escaped(&lab, &format!("check '{name}'"));
}

#[test]
fn a_protocols_names_a_tables_cells_and_a_note_are_escaped() {
    let (lab, quoted) = (lab(), json!(HOSTILE).to_string().replace('\u{9b}', "\\u009b"));
    let protocol = PROTOCOL.replace("Råttor", &quoted).replace("id: two", &format!("id: {quoted}"));
    lab.write("p.yaml", format!("{protocol}user: {{{quoted}: {quoted}}}"));
    lab.write("t.csv", TRIALS.replacen('\n', &format!(",{HOSTILE}\n"), 1));
    for arguments in [
        "simulate p.yaml --animals 2 --out out",
        "simulate p.yaml --animals 2 --csv",
        "simulate p.yaml --animals 2 --json",
        "replay p.yaml --trials t.csv --json",
        "replay p.yaml --trials t.csv --animal m1 --save",
        &format!("move p.yaml --animal m1 --to 2 --why '{HOSTILE}'"),
        "move p.yaml --animal m1 --to elsewhere",
        "status",
        "status --json",
        "status --animal m1",
    ] {
        assert_escaped(&lab, &format!("protocol {arguments}"));
    }
    assert_files_escaped(&lab, "out", 3);
    let status: Value = serde_json::from_str(&lab.succeeds("protocol status --json").out).unwrap();
    assert_eq!(status[0]["protocol_name"], HOSTILE);
    lab.write("p.yaml", format!("{protocol}user: {{{quoted}: 1, b: {quoted}}}"));
    assert_escaped(&lab, "protocol adopt p.yaml --animal m1");
    lab.write("p.yaml", format!("{protocol}{quoted}: 1"));
    assert_escaped(&lab, "check p.yaml");
}

const STORED: &str = "data/animals/m1/stored.1.json";

fn with_stored_progress() -> Lab {
    let lab = Lab::with(LEVER);
    std::fs::create_dir_all(lab.path("data/animals/m1")).unwrap();
    lab.write("p.yaml", include_str!("../fixtures/progress-v1.yaml"));
    lab.write("t.csv", include_str!("../fixtures/progress-v1.csv"));
    lab.write(STORED, include_str!("../fixtures/progress-v1.json"));
    lab
}

#[test]
fn progress_of_format_1_opens_and_continues() {
    let lab = with_stored_progress();
    lab.write("t.csv", lab.read("t.csv") + "2025-03-07,60,2,4\n");
    let row: Value =
        serde_json::from_str(&lab.succeeds(&format!("{REPLAY} --animal m1 --save")).out).unwrap();
    assert_eq!(
        json!([row["trial"], row["transition"], row["meals"], row["user"]]),
        json!([5, "advance", 20, {"best": 3}])
    );
    let status: Value = serde_json::from_str(&lab.succeeds("protocol status --json").out).unwrap();
    assert_eq!(
        json!([status[0]["state"], status[0]["totals"]["presses"]]),
        json!(["complete", 21])
    );
}

#[test]
fn progress_of_a_later_format_is_refused_untouched() {
    let lab = with_stored_progress();
    let later = lab.read(STORED).replacen("\"version\": 1,", "\"version\": 2,", 1);
    lab.write(STORED, &later);
    for arguments in [
        "status",
        "replay p.yaml --trials t.csv --animal m1 --save",
        &format!("replay p.yaml --trials t.csv --progress {STORED}"),
        "move p.yaml --animal m1 --to 1",
        "adopt p.yaml --animal m1",
    ] {
        lab.fails(
            &format!("protocol {arguments}"),
            1,
            "stored.1.json:3:3: error: this progress file has the format 2, from a later version",
        );
    }
    assert_eq!(lab.read(STORED), later);
    assert_eq!(lab.names("data/animals/m1"), ["lock", "stored.1.json"]);
}
