mod errors;
mod files;
mod notation;
mod older;
mod paradigms;
mod warnings;

use crate::testing::{PREAMBLE, compile, diagnostics};

/// Each script follows [`HEAD`], and has just one problem, which starts with the given text.
fn assert_problems(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let found = diagnostics(&compile(&format!("{PREAMBLE}{text}")));
        assert!(
            matches!(&found[..], [only] if only.starts_with(expected)),
            "{text}\ngave {found:#?}\nnot {expected}"
        );
    }
}
