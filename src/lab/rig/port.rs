//! A socket or a serial port that never blocks once it is open.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::net::{Shutdown, TcpStream};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::time::{Duration, Instant};

use rustix::fs::OFlags;

use super::RigAddress;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
const CLOSE_TIMEOUT: Duration = Duration::from_millis(300);

pub enum Port {
    Tcp(TcpStream),
    Serial(File),
}

impl Port {
    /// It can take seconds. The virtual rig has no port.
    pub fn open(address: &RigAddress) -> io::Result<Option<Self>> {
        Ok(match address {
            RigAddress::Tcp(name) => Some(Self::Tcp(connect(name)?)),
            RigAddress::Serial(path, baud) | RigAddress::Firmata(path, baud) => {
                Some(Self::Serial(open_serial(path, *baud)?))
            }
            RigAddress::Virtual => None,
        })
    }

    /// `None` while nothing has come.
    pub fn read(&self, buffer: &mut [u8]) -> io::Result<Option<usize>> {
        none_if_blocked(rustix::io::read(self, buffer).map_err(io::Error::from))
    }

    /// Sends what it can, and leaves the rest in `bytes`.
    pub fn write(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        let written = none_if_blocked(match self {
            Self::Tcp(socket) => socket.write(bytes),
            Self::Serial(file) => file.write(bytes),
        })?;
        bytes.drain(..written.unwrap_or(0));
        Ok(())
    }

    /// Gives the last bytes a moment to arrive.
    pub fn close(mut self, mut last: Vec<u8>) {
        let end = Instant::now() + CLOSE_TIMEOUT;
        let wait_a_moment = || {
            std::thread::sleep(Duration::from_millis(1));
            Instant::now() < end
        };
        while self.write(&mut last).is_ok() && !last.is_empty() && wait_a_moment() {}
        // A socket that is closed with bytes unread resets the connection, and the rig loses them.
        if matches!(&self, Self::Tcp(socket) if socket.shutdown(Shutdown::Write).is_ok()) {
            while matches!(self.read(&mut [0; 1 << 14]), Ok(None | Some(1..))) && wait_a_moment() {}
        }
    }
}

impl AsFd for Port {
    fn as_fd(&self) -> BorrowedFd<'_> {
        match self {
            Self::Tcp(socket) => socket.as_fd(),
            Self::Serial(file) => file.as_fd(),
        }
    }
}

fn none_if_blocked(outcome: io::Result<usize>) -> io::Result<Option<usize>> {
    use io::ErrorKind::{Interrupted, WouldBlock};
    match outcome {
        Err(error) if matches!(error.kind(), WouldBlock | Interrupted) => Ok(None),
        other => other.map(Some),
    }
}

fn connect(name: &str) -> io::Result<TcpStream> {
    let mut outcome = Err(io::Error::other("the host has no address"));
    for address in RigAddress::resolve(name)? {
        outcome = outcome.or_else(|_| TcpStream::connect_timeout(&address, CONNECT_TIMEOUT));
    }
    let socket = outcome?;
    // Retrying a closed port of this machine can, rarely, connect the socket to itself.
    if socket.local_addr()? == socket.peer_addr()? {
        return Err(io::ErrorKind::ConnectionRefused.into());
    }
    socket.set_nodelay(true)?;
    socket.set_nonblocking(true)?;
    Ok(socket)
}

fn open_serial(path: &Path, baud: u32) -> io::Result<File> {
    // `serialport` configures the line, but has no descriptor to poll. Its exclusive mode can
    // outlive a killed process, so the rig's own lock is used instead.
    let flags = (OFlags::NOCTTY | OFlags::NONBLOCK).bits() as i32;
    let file = File::options().read(true).write(true).custom_flags(flags).open(path);
    let file = file.map_err(|error| match error.kind() {
        io::ErrorKind::PermissionDenied => io::Error::other(
            "Permission denied; on most systems you must be in the group `dialout`",
        ),
        _ => error,
    })?;
    if !file.is_terminal() {
        return Err(io::Error::other("it is not a serial port"));
    }
    serialport::new(path.to_string_lossy(), baud).exclusive(false).open_native()?;
    Ok(file)
}
