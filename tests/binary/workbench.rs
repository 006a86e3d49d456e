use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use portable_pty::PtySize;

use crate::lab::{LEVER, Lab};
use crate::pty::Terminal;

const ESCAPE: &str = "\x1b";

impl Terminal {
    pub fn signal(&mut self, signal: Signal) -> &mut Self {
        kill(Pid::from_raw(self.child.process_id().unwrap() as i32), signal).unwrap();
        self
    }

    pub fn ends(&mut self) -> u32 {
        while self.receive(Duration::from_secs(60)) {}
        self.child.wait().unwrap().exit_code()
    }

    fn is_restored(&self) -> bool {
        let screen = self.parser.screen();
        let echoes = self
            .master
            .get_termios()
            .unwrap()
            .local_flags
            .contains(nix::sys::termios::LocalFlags::ECHO);
        echoes && !screen.alternate_screen() && !screen.hide_cursor() && !screen.bracketed_paste()
    }

    fn resize(&mut self, cols: u16, rows: u16) -> &mut Self {
        self.parser.screen_mut().set_size(rows.try_into().unwrap(), cols.try_into().unwrap());
        self.master.resize(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        self
    }
}

#[test]
fn a_script_is_stepped_to_its_end_and_the_terminal_given_back() {
    let lab = Lab::with(LEVER);
    let mut terminal = lab.terminal("a.txt --seed 1", &[]);
    for pane in ["Script", "Now", "Counters", "Locals", "Values", "step 0"] {
        terminal.sees(pane);
    }
    terminal.types("nnn").sees("step 3").types("N").sees("step 2").types("c").sees("food 20 of 20");
    assert!(!terminal.is_restored());
    assert_eq!(terminal.types("q").ends(), 0);
    assert!(terminal.is_restored());
    assert!(!lab.path("v.csv").exists());
}

#[test]
fn without_a_file_enter_opens_an_example() {
    let lab = Lab::with("");
    let mut terminal = lab.terminal("", &[]);
    terminal.sees("find-the-bug").types("\r").sees("lever.txt").types("n").sees("step 1");
    assert_eq!(terminal.types("q").ends(), 0);
}

#[test]
fn an_endless_run_is_paused_by_any_key() {
    let lab = Lab::with(&LEVER.replace("meals:20", "meals:1e12"));
    let mut terminal = lab.terminal("a.txt --max-steps 1000000000000", &[]);
    terminal.sees("paused").types("c").sees("running").types("x").sees("paused");
    assert_eq!(terminal.types("q").ends(), 0);
}

#[test]
fn nothing_is_sent_while_nothing_changes() {
    let lab = Lab::with(LEVER);
    let mut terminal = lab.terminal("a.txt", &[]);
    terminal.sees("step 0").types("n").sees("step 1");
    // Expect silence for longer than two polls of the file, which frames on a timer would prevent.
    assert!((0..10).any(|_| !terminal.receive(Duration::from_millis(1200))));
}

#[test]
fn the_screen_follows_the_size_of_the_terminal() {
    let lab = Lab::with(LEVER);
    let mut terminal = lab.terminal("a.txt", &[]);
    terminal.sees("step 0").resize(60, 20).sees("80").resize(140, 50).sees("History");
    terminal.types("n").sees("step 1");
}

#[test]
fn a_signal_gives_the_terminal_back() {
    for signal in [Signal::SIGTERM, Signal::SIGINT, Signal::SIGHUP] {
        let lab = Lab::with(LEVER);
        let mut terminal = lab.terminal("a.txt --mouse", &[]);
        assert_eq!(terminal.sees("step 0").signal(signal).ends(), 1);
        assert!(terminal.is_restored());
        assert_eq!(terminal.parser.screen().mouse_protocol_mode(), vt100::MouseProtocolMode::None);
    }
}

#[test]
fn unsaved_text_survives_a_dropped_connection_and_a_kill() {
    for signal in [Signal::SIGHUP, Signal::SIGKILL] {
        let lab = Lab::with(LEVER);
        let mut terminal = lab.terminal("a.txt", &[]);
        terminal.sees("step 0").types("e\x1b[1;5H# an idea\r").sees("# an idea");
        terminal.types(ESCAPE).sees("restarted").signal(signal).ends();
        assert_eq!(lab.read("a.txt"), LEVER);

        let mut terminal = lab.terminal("a.txt", &[]);
        terminal
            .sees("Unsaved changes")
            .types("r")
            .sees("recovered")
            .types("q")
            .sees("save and quit");
        assert_eq!(terminal.types("s").ends(), 0);
        assert_eq!(lab.read("a.txt"), format!("# an idea\n{LEVER}"));
    }
}

#[test]
fn an_outside_editor_gets_the_text_and_gives_it_back() {
    let lab = Lab::with(LEVER);
    lab.write("edit.sh", r#"sed s/meals:20/meals:7/ "$1" > edited && cat edited > "$1""#);
    let mut terminal = lab.terminal("a.txt", &[("EDITOR", "sh edit.sh")]);
    terminal.sees("food 0 of 20").types("E").sees("food 0 of 7").types("w").sees("saved");
    assert!(lab.read("a.txt").contains("meals:7"));
}

#[test]
fn ascii_is_obeyed_from_the_flag_and_from_the_locale() {
    for (arguments, locale) in [("a.txt --ascii", "C.UTF-8"), ("a.txt", "C")] {
        let lab = Lab::with(LEVER);
        let mut terminal = lab.terminal(arguments, &[("LANG", locale)]);
        terminal
            .sees("step 0")
            .types("b:goto 30\r")
            .sees("step 30")
            .types("2")
            .sees("at 0")
            .types("q")
            .ends();
        assert!(terminal.received.is_ascii());
    }
}

#[test]
fn colours_are_only_those_that_the_terminal_has() {
    let sent = |environment: &[(&str, &str)]| {
        let lab = Lab::with(LEVER);
        let mut terminal = lab.terminal("a.txt", environment);
        terminal.sees("step 0").types("n").sees("step 1");
        let screen = terminal.parser.screen();
        let cells =
            (0..24).flat_map(|row| (0..80).filter_map(move |column| screen.cell(row, column)));
        let depth = |colour| match colour {
            vt100::Color::Default => 0,
            vt100::Color::Idx(..16) => 4,
            vt100::Color::Idx(_) => 8,
            vt100::Color::Rgb(..) => 24,
        };
        cells.flat_map(|cell| [cell.fgcolor(), cell.bgcolor()]).map(depth).max().unwrap()
    };
    assert_eq!(sent(&[("COLORTERM", "truecolor")]), 24);
    assert_eq!(sent(&[]), 8);
    assert_eq!(sent(&[("TERM", "xterm")]), 4);
    assert_eq!(sent(&[("NO_COLOR", "1"), ("COLORTERM", "truecolor")]), 0);
}

#[test]
fn without_a_terminal_the_workbench_points_to_run() {
    Lab::with(LEVER).fails("a.txt", 1, "phasestep run");
}

#[test]
fn a_new_script_starts_as_an_example_and_replaces_nothing() {
    let lab = Lab::with(LEVER);
    lab.fails("b.txt", 1, "phasestep --new b.txt");
    lab.fails("--new a.txt", 1, "cannot make it");
    lab.terminal("--new b.txt", &[]).sees("b.txt").types("n").sees("step 1");
    assert!(lab.read("a.txt") == LEVER && lab.read("b.txt").starts_with("# Lever pressing"));
}

#[test]
fn an_example_has_its_table_and_takes_it_along_when_saved() {
    let lab = Lab::with("");
    let mut terminal = lab.terminal("", &[]);
    terminal.sees("masking").types("\x1b[Fkkkk\r").types("t").sees("GO_REMIND, level 80");
    terminal.types(":w mine.txt\r").sees("saved");
    lab.succeeds("check mine.txt");
}
