//! Long work: Ctrl-C cancels it, and a bar on stderr follows it if that is a terminal.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::analysis::BatchControl;

/// Ctrl-C cancels the work, so that no temporary file is left. A second one ends the process.
pub fn cancel_on_interrupt() -> BatchControl {
    let control = BatchControl::default();
    for signal in [SIGINT, SIGTERM] {
        let _ =
            signal_hook::flag::register_conditional_shutdown(signal, 1, control.cancelled.clone());
        let _ = signal_hook::flag::register(signal, control.cancelled.clone());
    }
    control
}

/// Does `work`, and follows `done` up to `total`. `work` prints through the bar that it is given.
pub fn with_progress<T>(
    total: u64,
    unit: &str,
    done: impl Fn() -> u64 + Sync,
    work: impl FnOnce(&ProgressBar) -> T,
) -> T {
    let bar = ProgressBar::with_draw_target(Some(total), ProgressDrawTarget::hidden());
    if !std::io::stderr().is_terminal() {
        return work(&bar);
    }
    // Short of the full width, so that an echoed ^C does not wrap and leave the bar behind.
    let template = format!("[{{bar:36}}] {{pos}}/{{len}} {unit}{{msg}}");
    if let Ok(style) = ProgressStyle::with_template(&template) {
        bar.set_style(style.progress_chars("=> "));
    }
    std::thread::scope(|scope| {
        let (working, ended) = mpsc::channel::<()>();
        let (bar, done) = (&bar, &done);
        scope.spawn(move || {
            while ended.recv_timeout(Duration::from_millis(250)) == Err(RecvTimeoutError::Timeout) {
                if bar.is_hidden() {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                }
                bar.set_position(done());
                if bar.position() > 0 {
                    bar.set_message(format!(", {:#} left", HumanDuration(bar.eta())));
                }
            }
            bar.finish_and_clear();
        });
        let result = work(bar);
        drop(working);
        result
    })
}
