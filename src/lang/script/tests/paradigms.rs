use crate::lang::expr::Datum;
use crate::lang::script::Script;
use crate::testing::{LISTENER_PHASE, LISTENER_PREAMBLE, compile_files, diagnostics};

fn compiled(paradigm: &str, table: &str) -> Script {
    let text = format!("{LISTENER_PREAMBLE}go_probability = 0.5\n{paradigm}{LISTENER_PHASE}");
    compile_files(&[("test.txt", &text), ("t.csv", table)], &[])
}

#[test]
fn a_mistake_in_a_paradigm_is_one_error_at_its_place() {
    const GRIDS: &str = "level = 1\n@track level\nml_fa_rate = 0\nml_midpoint = [1]\n";
    for (paradigm, expected) in [
        (
            "level = b + 1\nb = c\nc = level",
            "[b] these values depend on each other, in a cycle: b -> c -> level -> b",
        ),
        (
            "level = level + 1",
            "[level] these values depend on each other, in a cycle: level -> level; for the value in the last trial, write `previous(level, FIRST)`",
        ),
        (
            "repeat_fa = level > 1\n@rove ascending\nkind level\ngo 1",
            "in a cycle: go -> repeat_fa -> level -> go",
        ),
        ("level = 1\nx = levl", "[levl] `levl` is not defined; did you mean `level`?"),
        ("level = true", "did you mean `True`?"),
        ("level = 1, 2", "several values need a list"),
        ("level = open('x')", "[open] there is no function `open` here"),
        ("level = sweetpoint", "[sweetpoint] `sweetpoint` needs a `@track`"),
        ("level = 1\nlevel = 2", "[level] the paradigm already has `level`"),
        ("level = 1\nhit = 2", "[hit] each trial sets `hit` itself"),
        ("level = 1\ntrials = 2", "[trials] `trials` is a global variable"),
        ("level = 1 + 'a'", "['a'] expected a number, found the text 'a'"),
        ("level = [1, 2][2]", "[[1, 2][2]] a list of 2 has no item 2"),
        ("level = len(arange(1e9))", "[arange(1e9)] a list can hold at most"),
        ("level = ttype == 'go'", "['go'] `ttype` is never 'go'"),
        ("level = 1\n@rove ascending", "[@rove] this table is empty"),
        ("@rove ascending\nlevel", "[level] this table is empty"),
        (
            "@rove ascending\nlevel b\n1 2\n3",
            "[3] this row has 1 cells, but the table has 2 columns",
        ),
        (
            "@rove shuffled\nlevel\n1",
            "[shuffled] expected `ascending`, `descending`, `exact_order`, `pseudorandom` or `shuffled_set`",
        ),
        ("@rove ascending\nlevel\n30\n4O", "[4O] `4O` is not a number"),
        (
            "@rove ascending\nlevel b\n0,5 1",
            "[0,5] `0,5` is not a number; decimals are written with a point",
        ),
        ("@rove ascending\nlevel repeats\n1 1.5", "[1.5] `repeats` is a whole number"),
        ("@rove ascending\nlevel kind\n1 catch", "[catch] expected `go`, `nogo` or `remind`"),
        ("@rove ascending\nlevel kind\n1 nogo", "[kind] this table has no `go` row"),
        ("@rove ascending\nfrom gone.csv", "[from gone.csv] cannot read `gone.csv`"),
        (GRIDS, "[level] a track needs `ml_slope`"),
        (
            &format!("{GRIDS}ml_slope = [1, 0]"),
            "[ml_slope] `ml_slope` holds numbers other than 0, not 0",
        ),
        (
            &format!("{GRIDS}ml_slope = uniform(1, 2)"),
            "[ml_slope] `ml_slope` must be the same in every trial",
        ),
    ] {
        let found = diagnostics(&compiled(paradigm, ""));
        assert!(
            found.len() == 1 && found[0].starts_with("error") && found[0].contains(expected),
            "{paradigm}\n{found:#?}"
        );
    }
}

#[test]
fn a_mistake_around_a_paradigm_is_one_error_too() {
    let text = format!("{LISTENER_PREAMBLE}go_probability = 0.5\nlevel = go{LISTENER_PHASE}");
    for (from, to, expected) in [
        ("= 0.5", "= 1.5", "[go_probability] `go_probability` lies from 0 to 1, and cannot be 1.5"),
        (
            "trial:TRIAL",
            "trial:TRAIL",
            "[TRAIL] no phase of the run has a line `TRAIL`; did you mean `TRIAL`?",
        ),
        ("trial:TRIAL", "TRIAL", "cannot tell which line starts a trial"),
        (
            "yes:window->lick",
            "yes:window->lik",
            "[lik] `lik` is not a behavior; did you mean `lick`?",
        ),
        ("poke | LISTEN", "poke | level=2, LISTEN", "[level] `level` belongs to the trial"),
        ("poke | LISTEN", "poke | score=='hit': TRIAL | LISTEN", "['hit'] `score` is never 'hit'"),
        ("@run test", "@run test\n@plot level", "are for `@tplot` and `@texport`"),
        ("@run test", "@run test\n@psyplot levl", "did you mean `level`?"),
    ] {
        let found = diagnostics(&compile_files(&[("test.txt", &text.replace(from, to))], &[]));
        assert!(found.len() == 1 && found[0].contains(expected), "{to}\n{found:#?}");
    }
}

#[test]
fn a_mistake_that_would_still_run_gets_a_warning() {
    for (paradigm, expected) in [
        (
            "level = go\nrepeat_FA = True",
            "[repeat_FA] `repeat_FA` is an ordinary parameter; did you mean `repeat_fa`?",
        ),
        ("@rove ascending\nkind level repeat\ngo 1 2\nnogo 0 1", "did you mean `repeats`?"),
        (
            "level = go\n@rove ascending\ntype\ngo\nnogo",
            "[type] `type` does not decide the kind of trial",
        ),
        (
            "level = go\n@rove ascending\nmasker\nnoise\nNoise",
            "'Noise' and 'noise' are two values of `masker`",
        ),
        ("@rove ascending\nlevel\n30\n40", "go and no-go trials show the same stimuli"),
    ] {
        let found = diagnostics(&compiled(paradigm, ""));
        assert!(
            found.len() == 1 && found[0].starts_with("warning") && found[0].contains(expected),
            "{found:#?}"
        );
    }
    let with_notes =
        compiled("@rove ascending\nfrom t.csv", "kind,level,notes\ngo,1,\nnogo,0,catch trial");
    assert_eq!(diagnostics(&with_notes), [""; 0]);
}

#[test]
fn a_table_reads_the_same_however_a_spreadsheet_saved_it() {
    let rows = |paradigm: &str, table: &str| {
        let script = compiled(paradigm, table);
        assert_eq!(diagnostics(&script), [""; 0], "{table}");
        script.program.runs[0].paradigm.as_ref().unwrap().tables[0].rows.clone()
    };
    let expected =
        rows("@rove exact_order\nkind level word on\ngo 0.5 'a, b' True\nnogo -20 c False", "");
    for table in [
        "kind,level,word,on\ngo,0.5,\"a, b\",True\nnogo,-20,c,False",
        "kind;level;word;on\ngo;0,5;a, b;TRUE\n\n;;;\nnogo;-20;c;FALSE\n",
        "sep=;\nKind;Level;word;on;;\nGO;0,5;a, b;TRUE;;\nNogo;−20,0;c;FALSE;;",
        "Tuesday's settings,,,\n,,,\nkind,level,word,on\ngo,\"0,5\",\"a, b\",true\nnogo, -2E+01 ,c,false",
        "\tkind\tlevel\tword\ton\n\tgo\t0.5\ta, b\tTrue\n\tnogo\t-20\tc\tFalse",
    ] {
        assert_eq!(rows("@rove exact_order\nfrom t.csv", table), expected, "{table}");
    }
    assert_eq!(
        rows("x = go\n@rove ascending from t.csv", "level\n1,5\n0,25"),
        rows("x = go\n@rove ascending\nlevel\n0.25\n1.5", "")
    );
}

#[test]
fn a_cell_can_have_a_unit_unless_it_names_a_condition() {
    let column = |paradigm: &str, table: &str| {
        let script = compiled(&format!("level = go\n{paradigm}"), table);
        assert_eq!(diagnostics(&script), [""; 0], "{paradigm}");
        let rows = &script.program.runs[0].paradigm.as_ref().unwrap().tables[0].rows;
        rows.iter().map(|row| row.values[0].clone()).collect::<Vec<_>>()
    };
    let (from_file, text) = ("@rove exact_order from t.csv", |it: &str| Datum::Text(it.into()));
    let seconds = [0.25, 2.0, 90.0].map(Datum::Number);
    assert_eq!(column("@rove exact_order\ndelay\n250ms\n2\n1.5min", ""), seconds);
    assert_eq!(column(from_file, "delay\n250ms\n2\n1.5min"), seconds);
    assert_eq!(column(from_file, "delay\n1h\ncontrol"), [text("1h"), text("control")]);
    let compared = "long = delay == '2h'\n@rove exact_order\ndelay\n1h\n2h";
    assert_eq!(column(compared, ""), [text("1h"), text("2h")]);
    let mistyped = diagnostics(&compiled(&format!("level = go\n{from_file}"), "delay\n1s\n250 ms"));
    assert!(mistyped[0].starts_with("error [250 ms] `250 ms` is not a number"), "{mistyped:?}");
}

#[test]
fn a_mistake_in_a_table_file_has_its_place_there() {
    for (table, place, message) in [
        ("level,b\n1,2\n\n3", "t.csv:4:1", "this row has 1 cells"),
        ("level;b\n1;2\n3;", "t.csv:3:2", "no value for `b`"),
        ("level,b\n1,2\n3,x4", "t.csv:3:3", "`x4` is not a number"),
        ("level,b\n1,\"1,000\"", "t.csv:2:4", "could have decimals or thousands"),
        ("level;b\n0,5;1.000", "t.csv:2:5", "could have decimals or thousands"),
        ("\n", "t.csv:1:1", "this table is empty"),
    ] {
        let script = compiled("@rove ascending\nfrom t.csv", table);
        let error = script.errors().next().unwrap();
        assert!(
            script.source.position(error.place) == place && error.message.contains(message),
            "{table}: {error:?}"
        );
    }
}

#[test]
fn a_paradigm_holds_for_the_runs_after_it_and_takes_settings() {
    let text = format!(
        "{LISTENER_PREAMBLE}go_probability = 1\nn_subjects = 3\nphase = 0\nlevel = 1{LISTENER_PHASE}@run test\n@paradigm off\n@phase b stop: poke==1\nA poke | A\n@run b"
    );
    let script = compile_files(&[("test.txt", &text)], &["level=7"]);
    assert_eq!(diagnostics(&script), [""; 0]);
    let runs = &script.program.runs;
    assert_eq!(
        runs.iter().map(|run| (run.subjects, run.paradigm.is_some())).collect::<Vec<_>>(),
        [(3, true), (3, true), (3, false)]
    );
    let level = &runs[0].paradigm.as_ref().unwrap().parameters[2].source;
    assert!(matches!(level, crate::lang::script::ParamSource::Formula(_, text) if text == "7"));
}
