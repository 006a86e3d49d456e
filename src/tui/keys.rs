//! Keys by the names that the table of commands and the help give them.

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

pub fn name(key: KeyEvent) -> String {
    let base = match key.code {
        // Terminals send the same byte for Ctrl-/, Ctrl-_ and Ctrl-7.
        KeyCode::Char('7' | '_') if key.modifiers == KeyModifiers::CONTROL => "/".into(),
        KeyCode::Char(c) if key.modifiers.contains(KeyModifiers::CONTROL) => {
            c.to_ascii_uppercase().into()
        }
        KeyCode::Char(' ') => "Space".into(),
        KeyCode::Char(c) => c.into(),
        KeyCode::BackTab => "Shift-Tab".into(),
        KeyCode::F(number) => format!("F{number}"),
        other => format!("{other:?}"),
    };
    let held = |modifier, name| if key.modifiers.contains(modifier) { name } else { "" };
    format!("{}{}{base}", held(KeyModifiers::CONTROL, "Ctrl-"), held(KeyModifiers::ALT, "Alt-"))
}

/// The key presses in an event. A slow link can deliver Esc and the next key together, which then
/// reads as Alt and that key. Nothing is bound to Alt, so that counts as two presses.
pub fn presses(key: KeyEvent) -> Vec<KeyEvent> {
    match key.code {
        _ if key.kind == KeyEventKind::Release => vec![],
        KeyCode::Char(_) if key.modifiers.contains(KeyModifiers::ALT) => {
            let modifiers = key.modifiers - KeyModifiers::ALT;
            vec![KeyCode::Esc.into(), KeyEvent { modifiers, ..key }]
        }
        _ => vec![key],
    }
}
