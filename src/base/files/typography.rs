//! Undoes what word processors and PDFs do to plain text: curly quotes, dashes, odd spaces and tabs.

/// What a tab can stand for, the likeliest first.
pub const TAB_WIDTHS: [usize; 3] = [4, 2, 8];

/// The symbol that this one looks like.
pub fn plain_symbol(c: char) -> Option<&'static str> {
    Some(match c {
        '‘' | '’' => "'",
        '“' | '”' | '„' => "\"",
        '→' | '⟶' | '➔' => "->",
        '−' | '–' | '—' | '‐' | '‑' => "-",
        '≤' => "<=",
        '≥' => ">=",
        '≠' => "!=",
        '×' => "*",
        _ => return None,
    })
}

/// A zero-width space, a byte order mark where files were joined, or a soft hyphen.
pub fn is_invisible(c: char) -> bool {
    matches!(c, '\u{200b}' | '\u{feff}' | '\u{ad}')
}

/// With plain symbols and plain spaces. Tabs and line ends stay.
pub fn normalize_typography(text: &str) -> String {
    let mut tidy = String::with_capacity(text.len());
    for c in text.chars().filter(|c| !is_invisible(*c)) {
        match plain_symbol(c) {
            Some(symbol) => tidy += symbol,
            None => tidy.push(if c.is_whitespace() && !c.is_ascii() { ' ' } else { c }),
        }
    }
    tidy
}

pub fn is_tab_indented(text: &str) -> bool {
    text.lines().any(|line| indentation(line).contains('\t'))
}

/// With spaces for the tabs that indent, to the next multiple of `width`.
pub fn expand_tabs(text: &str, width: usize) -> String {
    let mut spaced = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        let (start, lead) = (spaced.len(), indentation(line));
        for c in lead.chars() {
            match c {
                '\t' => spaced += &" ".repeat(width - (spaced.len() - start) % width),
                other => spaced.push(other),
            }
        }
        spaced += &line[lead.len()..];
    }
    spaced
}

/// The dashes of YAML's lists indent what follows them too.
fn indentation(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches([' ', '\t', '-']).len()]
}
