//! `@include` and `--set`.

use crate::testing::{PREAMBLE, compile_files, diagnostics, plotted_lines};

const BODY: &str = "@variables n = 2, twice = 2*n\n@phase p stop: lever==twice\nA lever | A\n@run p\n@vplot lever->press";

#[test]
fn an_included_file_is_read_in_its_place() {
    let script =
        compile_files(&[("main", &format!("@include 'head'\n{BODY}")), ("head", PREAMBLE)], &[]);
    assert_eq!(plotted_lines(&script)[0].1.len(), 4);
}

#[test]
fn errors_in_included_files_keep_their_place_and_order() {
    let script = compile_files(
        &[("main", "beta = a\n@include part\nbeta = c\n@include none"), ("part", "\n\nbeta = b")],
        &[],
    );
    let places: Vec<_> = script.errors().map(|error| script.source.position(error.place)).collect();
    assert_eq!(places, ["main:1:8", "part:3:8", "main:3:8", "main:4:1"]);
}

#[test]
fn a_cycle_of_includes_is_refused_and_shown() {
    let script =
        compile_files(&[("a", "@include b"), ("b", "@include c"), ("c", "@include b")], &[]);
    assert_eq!(diagnostics(&script), ["error [@include b] files include each other: b -> c -> b"]);
}

#[test]
fn a_setting_replaces_a_value_or_supplies_it() {
    let script = compile_files(
        &[("main", &format!("{PREAMBLE}{BODY}"))],
        &["n=5", "ALPHA_V=0", "start_v=lever->press:7, default:0"],
    );
    assert_eq!(plotted_lines(&script)[0].1, [7.0; 10]);
}

#[test]
fn a_faulty_setting_is_an_error_on_the_command_line() {
    for (setting, expected) in [
        (
            "twcie=1",
            "error [twcie] `twcie` is not a parameter or a variable of this script; did you mean `twice`?",
        ),
        ("discount=7", "error [7] `discount` lies from 0 to 1, and cannot be 7"),
    ] {
        let script = compile_files(&[("main", &format!("{PREAMBLE}{BODY}"))], &[setting]);
        assert_eq!(diagnostics(&script), [expected]);
        assert!(script.source.position(script.diagnostics[0].place).starts_with("command line:1:"));
    }
}
