//! Locks that end with their process, however that ends.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::Duration;

/// Looking at a lock takes it for an instant, so a lock that is taken is tried again.
const TRIES: u32 = 10;

pub struct Lock(#[expect(dead_code, reason = "closing the file releases the lock")] File);

impl Lock {
    /// Or else who holds it, in their own words.
    pub fn acquire(path: &Path, holder: &str) -> io::Result<Result<Self, String>> {
        // Another user's file can be locked, though not written. A link is never written through.
        let mut options = File::options();
        std::os::unix::fs::OpenOptionsExt::custom_flags(
            &mut options,
            nix::libc::O_NOFOLLOW | nix::libc::O_NONBLOCK,
        );
        let mut file = options
            .clone()
            .read(true)
            .write(true)
            .create(true)
            .open(path)
            .or_else(|error| options.read(true).open(path).map_err(|_| error))?;
        for _ in 0..TRIES {
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(10)),
                Err(TryLockError::Error(error)) => return Err(error),
                Ok(()) => {
                    let _ = file.set_len(0).and_then(|()| file.write_all(holder.as_bytes()));
                    return Ok(Ok(Self(file)));
                }
            }
        }
        let mut other = String::new();
        let _ = file.take(200).read_to_string(&mut other);
        Ok(Err(if other.is_empty() { "another process".into() } else { other }))
    }

    pub fn is_held(path: &Path) -> bool {
        File::open(path)
            .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }
}
