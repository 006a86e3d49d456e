//! Locks that end with their process, however that ends.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::time::Duration;

use rustix::fs::OFlags;

/// `is_held` takes a lock for an instant, so a lock that is taken is tried again.
const TRIES: u32 = 10;

pub struct Lock(#[expect(dead_code, reason = "closing the file releases the lock")] File);

#[derive(Debug, thiserror::Error)]
pub enum LockError {
    #[error("it is in use by {holder}")]
    Held { holder: String },
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl Lock {
    /// `holder` describes this process in the error that others get.
    pub fn acquire(path: &Path, holder: &str) -> Result<Self, LockError> {
        // Another user's file can be locked, though not written. A link is never written through.
        let mut options = File::options();
        options.custom_flags((OFlags::NOFOLLOW | OFlags::NONBLOCK).bits() as i32);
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
                Err(TryLockError::Error(error)) => return Err(error.into()),
                Ok(()) => {
                    let _ = file.set_len(0).and_then(|()| file.write_all(holder.as_bytes()));
                    return Ok(Self(file));
                }
            }
        }
        let mut other = String::new();
        let _ = file.take(200).read_to_string(&mut other);
        Err(LockError::Held {
            holder: if other.is_empty() { "another process".into() } else { other },
        })
    }

    pub fn is_held(path: &Path) -> bool {
        File::open(path)
            .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }
}
