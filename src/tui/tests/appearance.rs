use proptest::prelude::*;
use ratatui::style::Color;

use super::*;
use crate::lang::examples::EXAMPLES;
use crate::tui::commands::{self, Scope};

const KEYS_TO_EACH_VIEW: [&str; 6] = ["g30<Enter>bs", "h", "?", "2.", "2ex", "e<C-f>lever<Enter>"];

#[test]
fn ascii_means_ascii_on_every_screen() {
    for keys in KEYS_TO_EACH_VIEW {
        let theme = Theme::load("dark", ColorDepth::Ansi16, true).unwrap();
        let mut user = User::opens_with(format!("# råtta 食\n{SCRIPT}"), theme);
        assert!(user.types(keys).screen().is_ascii(), "{}", user.screen());
    }
}

#[test]
fn every_theme_keeps_to_the_colours_that_the_terminal_has() {
    for name in ["dark", "light", "high-contrast", "colorblind"] {
        for depth in
            [ColorDepth::None, ColorDepth::Ansi16, ColorDepth::Ansi256, ColorDepth::TrueColor]
        {
            let mut user = User::opens_with(SCRIPT, Theme::load(name, depth, false).unwrap());
            assert_eq!(user.types("ss").marked(Modifier::REVERSED), "n=0");
            let depths = user.buffer().content.into_iter().flat_map(|cell| [cell.fg, cell.bg]).map(
                |color| match color {
                    Color::Reset => ColorDepth::None,
                    Color::Indexed(_) => ColorDepth::Ansi256,
                    Color::Rgb(..) => ColorDepth::TrueColor,
                    _ => ColorDepth::Ansi16,
                },
            );
            assert_eq!(depths.max_by_key(|depth| *depth as u8), Some(depth));
        }
    }
}

#[test]
fn the_environment_decides_the_depth() {
    let depth = |set: &[(&str, &str)]| {
        ColorDepth::detect(|name| set.iter().find(|it| it.0 == name).map(|it| it.1.into()))
    };
    assert_eq!(depth(&[("TERM", "screen")]), ColorDepth::Ansi16);
    assert_eq!(depth(&[("TERM", "tmux-256color"), ("NO_COLOR", "")]), ColorDepth::Ansi256);
    assert_eq!(depth(&[("COLORTERM", "truecolor")]), ColorDepth::TrueColor);
    assert_eq!(depth(&[("COLORTERM", "truecolor"), ("NO_COLOR", "1")]), ColorDepth::None);
}

#[test]
fn a_users_theme_works_and_a_faulty_one_is_refused_with_its_line() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.yaml");
    let load = |text: &str| {
        std::fs::write(&path, text).unwrap();
        Theme::load(&path.to_string_lossy(), ColorDepth::Ansi16, false)
    };
    let theme = load("label: {color: '#00ff00'}").unwrap();
    assert_eq!(theme.style(crate::tui::theme::Role::Label).fg, Some(Color::Green));
    for (text, place) in [
        ("label:\n  bold: true\n  color: blurple", ":3:10: error:"),
        ("bar: {}\nlabl: {}", ":2:1: error:"),
        ("bar:\n  blod: true", ":2:3: error:"),
    ] {
        let message = load(text).err().unwrap().to_string();
        assert!(message.contains(&format!("mine.yaml{place}")), "{message}");
    }
}

#[test]
fn a_small_terminal_says_so_and_a_large_one_shows_more() {
    let mut user = User::opens(SCRIPT);
    user.size = (79, 24);
    user.sees("too small: 79x24. It needs 80x24.").types("n").size = (160, 50);
    user.sees("step 1").sees("History").sees("Values").sees("@pplot");
}

#[test]
fn a_script_cannot_send_escapes_to_the_terminal() {
    for keys in KEYS_TO_EACH_VIEW {
        let mut user = User::opens(
            SCRIPT
                .replace("Second", "\x1b[2J")
                .replace("both", "\x1b]0;x\x07")
                .replace("n=0 | WAIT", "n=0 | WAIT # \x1b[5m\u{9b}"),
        );
        assert!(!user.types(keys).screen().contains(|c: char| c.is_control() && c != '\n'));
    }
}

#[test]
fn nothing_is_drawn_while_nothing_changes() {
    let mut user = User::opens(SCRIPT);
    user.types("nn").buffer();
    while user.app.work() != Activity::Idle {}
    user.app.poll_disk();
    assert!(!user.app.needs_drawing());
}

#[test]
fn no_key_is_bound_twice_and_none_that_is_needed_is_taken_by_tmux_screen_or_flow_control() {
    for scope in
        [Scope::Debugger, Scope::Plots, Scope::Editor, Scope::LiveMonitor, Scope::Recording]
    {
        let mut seen = std::collections::HashSet::new();
        for command in commands::all() {
            let first = command.keys_in(scope).next().unwrap_or("");
            assert!(!["Ctrl-A", "Ctrl-B", "Ctrl-Q", "Ctrl-S"].contains(&first));
            for key in command.keys_in(scope) {
                // In the editor, Ctrl-C copies.
                assert!(seen.insert(key) || key == "Ctrl-C", "{}", command.usage);
            }
        }
    }
}

#[test]
fn every_file_in_scripts_is_bundled_and_has_no_warning() {
    for name in
        crate::base::files::file_names("scripts".as_ref()).iter().filter(|name| name.contains('.'))
    {
        assert!(crate::lang::examples::find(name).is_some(), "{name} is not bundled");
    }
    for index in 0..EXAMPLES.len() {
        let mut user = User::starts_without_a_file();
        user.types(&"j".repeat(index)).types("<Enter>");
        user.does_not_see("warning").types("c").sees("finished").types("2").sees("1 of");
    }
}

/// `UPDATE_KEYS=1 cargo test` writes it anew.
#[test]
fn the_key_reference_is_the_table_of_commands() {
    let page = std::fs::read_to_string("docs/keys.md").unwrap();
    let mut current = page.split("\n## ").next().unwrap().to_string();
    for (title, commands) in commands::SECTIONS {
        let has_names = !commands[0].is_for_monitor();
        let (heading, rule) = if has_names { (" Command |", "---|") } else { ("", "") };
        current += &format!("\n## {title}\n\n| Keys |{heading} Does |\n|---|{rule}---|\n");
        for command in *commands {
            let keys: Vec<_> = command.keys.iter().map(|key| format!("`{key}`")).collect();
            let usage = format!(" `:{}` |", command.usage.replace('|', "\\|"));
            let usage = if has_names { &usage } else { "" };
            current += &format!("| {} |{usage} {} |\n", keys.join(" "), command.help);
        }
    }
    if std::env::var_os("UPDATE_KEYS").is_some() {
        std::fs::write("docs/keys.md", &current).unwrap();
    }
    assert_eq!(std::fs::read_to_string("docs/keys.md").unwrap(), current);
}

proptest! {
    #![proptest_config(crate::testing::seeded_config(60))]

    #[test]
    fn any_keys_at_any_size_leave_a_whole_screen(
        keys in prop::collection::vec((prop::sample::select(KEYS.split(' ').collect::<Vec<_>>()), 80..200u16, 24..60u16), 1..60),
    ) {
        let mut user = User::opens(SCRIPT);
        for (key, width, height) in keys {
            user.size = (width, height);
            user.types(key).sees("a.txt");
        }
    }
}

const KEYS: &str = "s S n N f F c C r b B e e 1 2 z h p m ' [ R o ? 食 | # <Esc> <Esc> <Enter> <Tab> <Up> <Down> <Left> <Right> <End> \
    <PageDown> <PageUp> <S-Down> <Backspace> <Delete> <C-z> <C-y> <C-x> <C-v> <C-k> <C-t> <C-p> <C-g> <C-End> :watch :set";
