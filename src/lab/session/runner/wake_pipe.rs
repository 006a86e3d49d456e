//! What wakes the runner besides the rig: a request, or a signal.

use std::io::{self, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGXFSZ};

const INTERRUPTING: [(i32, &str); 3] =
    [(SIGTERM, "SIGTERM"), (SIGINT, "Ctrl-C"), (SIGQUIT, "SIGQUIT")];

/// A closed terminal changes nothing. Ctrl-Z would freeze outputs that are on. A file that is too
/// large is a failed write.
const IGNORED: [i32; 3] = [SIGHUP, SIGTSTP, SIGXFSZ];

pub struct WakePipe {
    reader: UnixStream,
    /// 0, or a place in [`INTERRUPTING`] counted from 1.
    signal: Arc<AtomicUsize>,
}

impl WakePipe {
    /// With the end to write to.
    pub fn new() -> io::Result<(Self, UnixStream)> {
        let ((reader, writer), signal) = (UnixStream::pair()?, Arc::default());
        reader.set_nonblocking(true)?;
        writer.set_nonblocking(true)?;
        for (place, (number, _)) in (1..).zip(INTERRUPTING) {
            signal_hook::flag::register_usize(number, Arc::clone(&signal), place)?;
            signal_hook::low_level::pipe::register(number, writer.try_clone()?)?;
        }
        for number in IGNORED {
            signal_hook::flag::register(number, Arc::default())?;
        }
        Ok((Self { reader, signal }, writer))
    }

    pub fn signal(&self) -> Option<&'static str> {
        Some(INTERRUPTING.get(self.signal.load(SeqCst).checked_sub(1)?)?.1)
    }

    pub fn drain(&mut self) {
        while matches!(self.reader.read(&mut [0; 64]), Ok(1..)) {}
    }
}

impl AsFd for WakePipe {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.reader.as_fd()
    }
}
