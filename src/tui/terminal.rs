//! Takes over the terminal, and gives it back on every way out: a return, a panic or a signal.

use std::io::{self, BufWriter, Stdout};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{self, SyncSender};
use std::time::Duration;

use crossterm::event::{
    DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute, style};
use ratatui::backend::CrosstermBackend;
use ratatui::{Frame, Terminal};

const MIN_BELL_INTERVAL: Duration = Duration::from_secs(1);

static IS_RAW: AtomicBool = AtomicBool::new(false);

pub struct TerminalGuard {
    terminal: Terminal<CrosstermBackend<BufWriter<Stdout>>>,
    mouse: bool,
}

impl TerminalGuard {
    pub fn enter(mouse: bool) -> io::Result<Self> {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            restore();
            report(panic);
            // Otherwise a panic in the background would leave the workbench drawing on the shell.
            std::process::exit(1);
        }));
        #[cfg(unix)]
        watch_signals()?;
        let terminal = Terminal::new(CrosstermBackend::new(BufWriter::new(io::stdout())))?;
        let guard = Self { terminal, mouse };
        enter_raw_mode(mouse)?;
        Ok(guard)
    }

    pub fn draw(&mut self, draw: impl FnOnce(&mut Frame)) -> io::Result<()> {
        self.terminal.draw(draw).map(drop)
    }

    /// Makes the next frame a whole one.
    pub fn clear(&mut self) -> io::Result<()> {
        // Unlike `Terminal::clear`, this does not wait for the terminal to report its cursor.
        let size = self.terminal.size()?;
        self.terminal.resize(size.into())
    }

    /// Lends the terminal to another program.
    pub fn suspend(&mut self, work: impl FnOnce()) -> io::Result<()> {
        restore();
        work();
        enter_raw_mode(self.mouse)?;
        self.clear()
    }
}

impl Drop for TerminalGuard {
    fn drop(&mut self) {
        restore();
    }
}

/// The terminal's bell, on a thread of its own: it rings while a session has the screen, and a
/// frozen terminal never blocks the caller.
pub struct Bell(SyncSender<()>);

impl Bell {
    pub fn start() -> Self {
        let (sender, rings) = mpsc::sync_channel(1);
        std::thread::spawn(move || {
            while rings.recv().is_ok() {
                let _ = ring_bell();
                std::thread::sleep(MIN_BELL_INTERVAL);
            }
        });
        Self(sender)
    }

    pub fn ring(&self) {
        let _ = self.0.try_send(());
    }
}

pub fn ring_bell() -> io::Result<()> {
    execute!(io::stdout(), style::Print('\x07'))
}

fn enter_raw_mode(mouse: bool) -> io::Result<()> {
    IS_RAW.store(true, SeqCst);
    terminal::enable_raw_mode()?;
    execute!(io::stdout(), EnterAlternateScreen, EnableBracketedPaste)?;
    if mouse { execute!(io::stdout(), EnableMouseCapture) } else { Ok(()) }
}

fn restore() {
    if IS_RAW.swap(false, SeqCst) {
        let _ = terminal::disable_raw_mode();
        let _ = execute!(
            io::stdout(),
            style::ResetColor,
            DisableMouseCapture,
            DisableBracketedPaste,
            LeaveAlternateScreen,
            cursor::Show
        );
    }
}

/// On a thread of its own, since crossterm never returns from reading a terminal that has gone.
/// Nothing needs saving here: unsaved text is on disk after every edit.
#[cfg(unix)]
fn watch_signals() -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGTERM, SIGINT, SIGQUIT])?;
    std::thread::spawn(move || {
        // While $EDITOR has the terminal, Ctrl-C is meant for it.
        let ends = |signal| IS_RAW.load(SeqCst) || [SIGHUP, SIGTERM].contains(&signal);
        if signals.forever().any(ends) {
            restore();
            std::process::exit(1);
        }
    });
    Ok(())
}
