//! YAML and JSON: what is read, and where a mistake is reported.

use serde_json::json;

use super::*;

fn tree(name: &str, text: &str) -> Result<Arc<ConfigFile>> {
    ConfigFile::parse(name, text, Syntax::detect(name, text))
}

fn error_text(name: &str, text: &str, read: impl Fn(Mapping) -> Result<()>) -> String {
    tree(name, text).and_then(|tree| read(tree.root().mapping()?)).unwrap_err().to_string()
}

#[test]
fn a_mistake_has_its_line_and_column_in_both_syntaxes() {
    let read = |root: Mapping| {
        root.require("list")?.items()?[1].mapping()?.require("send_x")?.number().map(drop)
    };
    assert_eq!(
        error_text("a.yaml", "list:\n  - 1\n  - other: 2\n    send_x: far\n", read),
        "a.yaml:4:5: error: `send_x` must be a number, not the text 'far'"
    );
    assert_eq!(
        error_text("a.json", "{\"list\": [1,\n  {\"other\": 2,\n   \"sendX\": []}]}", read),
        "a.json:3:4: error: `sendX` must be a number, not a list"
    );
    assert_eq!(
        error_text("a.yaml", "list:\n  - 1\n  - other: 2\n", read),
        "a.yaml:3:5: error: `send_x` is missing here"
    );
}

#[test]
fn an_unknown_key_gets_a_suggestion() {
    let read = |root: Mapping| root.allow_only(&["name", "advance"]);
    assert_eq!(
        error_text("a.yaml", "name: a\nadvnce: b", read),
        "a.yaml:2:1: error: `advnce` is not a key here; did you mean `advance`?"
    );
}

#[test]
fn a_key_given_twice_is_refused() {
    let found = error_text("a.yaml", "a: 1\na: 2", |_| Ok(()));
    assert_eq!(found, "a.yaml:2:1: error: `a` is given twice");
    let found = error_text("a.json", r#"{"a": 1, "a": 2}"#, |_| Ok(()));
    assert!(found.ends_with("`a` is given twice"));
}

#[test]
fn tabs_no_break_spaces_and_curly_quotes_read_as_they_look() {
    let expected = json!({"a": {"b": "c"}});
    for (name, text) in [("a.yaml", "a:\n\tb:\u{a0}“c”"), ("a.json", "{“a”:\u{a0}{“b”: “c”}}")]
    {
        assert_eq!(tree(name, text).unwrap().root, expected);
    }
    assert_eq!(tree("a.json", r#"{"a": "“c”"}"#).unwrap().root, json!({"a": "“c”"}));
}

#[test]
fn a_tab_is_as_wide_as_makes_sense_and_never_decides_the_meaning() {
    let expected = json!({"a": [{"b": 1, "c": {"d": 2}}]});
    for text in [
        "a:\n\t- b: 1\n\t\tc:\n\t\t\td: 2",
        "a:\n\t- b: 1\n\t  c:\n\t\t\td: 2",
        "a:\n-\tb: 1\n\tc:\n\t\td: 2",
        "a:\n      - b: 1\n\tc:\n\t  d: 2",
    ] {
        assert_eq!(tree("a.yaml", text).unwrap().root, expected, "{text}");
    }
    let found = error_text("a.yaml", "a:\n  b:\n\tc: 1", |_| Ok(()));
    assert!(found.starts_with("a.yaml:3:1:") && found.contains("how wide a tab is"), "{found}");
    let found = error_text("a.yaml", "a:\n\t- b: 1\n\tc: 2", |_| Ok(()));
    assert!(found.starts_with("a.yaml:3:") && found.contains("indented with tabs"), "{found}");
}

#[test]
fn a_missing_space_after_a_colon_is_named_wherever_it_is() {
    for (text, place) in [
        ("v: {pw:0.6}", "1:5"),
        ("v: {pw=0.6}", "1:5"),
        ("v:\n  pw:0.6", "1:1"),
        ("v:\n  pw = 0.6", "1:1"),
        ("v:\n  pw:0.6\n  x: 1", "2:3"),
        ("v:\n  x: 1\n  pw:0.6\n  y: 1", "3:3"),
    ] {
        assert_eq!(
            error_text("a.yaml", text, |root| root.require("v")?.entries().map(drop)),
            format!("a.yaml:{place}: error: YAML needs a colon and a space here: write `pw: 0.6`"),
            "{text}"
        );
    }
}

#[test]
fn what_json_lacks_is_named() {
    for (text, expected) in [
        ("// a plan\n{}", "a.json:1:1: error: JSON has no comments"),
        ("{\"å\": 1, /* why */ \"b\": 2}", "JSON has no comments"),
        ("{\"a\": 1 # why\n}", "JSON has no comments"),
        ("{\"a\": NaN}", "a.json:1:7: error: JSON has no `NaN`"),
        ("{\"a\": -Infinity}", "no `Infinity`"),
        ("{\"a\": True}", "`true`"),
        ("{'a': 1}", "double quotes"),
        ("{\"a\": x}", "expected a value: text in"),
        ("{\"a\": [1", "the file ends while parsing a list"),
    ] {
        let found = error_text("a.json", text, |_| Ok(()));
        assert!(found.contains(expected), "{found}");
    }
}

#[test]
fn valid_json_keeps_its_typography() {
    assert_eq!(tree("a.json", r#"["≥ 5 → it’s"]"#).unwrap().root, json!(["≥ 5 → it’s"]));
}

#[test]
fn aliases_work_but_cannot_fill_the_memory() {
    let merged = tree("a.yaml", "a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}").unwrap();
    assert_eq!(merged.root["b"], json!({"x": 1, "y": 3}));
    let level = |n: usize| format!("k{n}: &k{n} [{}]\n", format!("*k{}, ", n - 1).repeat(9));
    let bomb =
        format!("k0: &k0 {}\n{}", "x".repeat(99_000), (1..12).map(level).collect::<String>());
    assert!(tree("a.yaml", &bomb).unwrap_err().message.contains("more than 500000 values"));
}

#[test]
fn deep_nesting_is_refused() {
    for name in ["a.yaml", "a.json"] {
        let error = tree(name, &"[".repeat(100_000)).unwrap_err();
        assert!(error.message.contains("nested"), "{error}");
    }
}

proptest::proptest! {
    #![proptest_config(crate::testing::seeded_config(500))]

    #[test]
    fn any_text_gives_a_tree_or_an_error_and_every_position_is_in_the_text(
        text in r#"[ab1é:,&*!?|<“"'\[\]{}#\t\n -]{0,24}"#,
        name in proptest::sample::select(&["a.yaml", "a.json"][..]),
    ) {
        let shown = match tree(name, &text) {
            Err(error) => vec![error],
            Ok(tree) => {
                let entries = tree.root().entries().unwrap_or_default().into_iter().map(|it| it.1);
                entries.chain(tree.root().items().unwrap_or_default()).map(|it| it.error("")).collect()
            }
        };
        for error in shown {
            let line: usize = error.position.split(':').nth(1).unwrap().parse().unwrap();
            proptest::prop_assert!((1..=text.lines().count() + 1).contains(&line), "{error}");
        }
    }
}
