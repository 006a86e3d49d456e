//! Text for people, in every part of the program.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

pub fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// With a full stop, unless it is a question.
pub fn sentence(text: impl ToString) -> String {
    let text = text.to_string();
    if text.ends_with('?') { text } else { text + "." }
}

/// `45s`, `12m05s`, `3h20m` or `2d04h`.
pub fn span_of_time(seconds: f64) -> String {
    match seconds as u64 {
        it @ ..60 => format!("{it}s"),
        it @ ..3600 => format!("{}m{:02}s", it / 60, it % 60),
        it @ ..86_400 => format!("{}h{:02}m", it / 3600, it / 60 % 60),
        it => format!("{}d{:02}h", it / 86_400, it / 3600 % 24),
    }
}

/// `text` in exactly `width` cells, cut with an ellipsis if need be.
pub fn fitted(text: &str, width: usize) -> String {
    let (mut kept, room) =
        (String::new(), if text.width() > width { width.saturating_sub(1) } else { width });
    for c in text.chars() {
        if kept.width() + c.width().unwrap_or(0) > room {
            kept.extend((width > 0).then_some('…'));
            break;
        }
        kept.push(c);
    }
    let padding = " ".repeat(width.saturating_sub(kept.width()));
    kept + &padding
}

#[cfg(test)]
#[test]
fn a_question_gets_no_full_stop() {
    assert_eq!(["did you mean `a`?", "no"].map(sentence), ["did you mean `a`?", "no."]);
}
