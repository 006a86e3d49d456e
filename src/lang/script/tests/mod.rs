mod errors;
mod files;
mod legacy;
mod notation;
mod paradigms;
mod timed;
mod warnings;

use crate::testing::{PREAMBLE, compile, diagnostics};

/// Each script follows [`PREAMBLE`], and has just one problem, which starts with the given text.
fn assert_problems(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let found = diagnostics(&compile(&format!("{PREAMBLE}{text}")));
        assert!(
            matches!(&found[..], [only] if only.starts_with(expected)),
            "{text}\ngave {found:#?}\nnot {expected}"
        );
    }
}
