//! Files that appear whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::FileError;

/// The future content of a file, kept beside it. Dropping it leaves the file as it was.
pub struct StagedFile {
    temporary: BufWriter<NamedTempFile>,
    target: PathBuf,
}

impl StagedFile {
    /// Makes missing folders. A symbolic link is followed, and a file keeps its mode.
    pub fn new(path: &Path) -> io::Result<Self> {
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let existing = fs::metadata(&target).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Err(FileError::NotRegular.into());
        }
        fs::create_dir_all(folder_of(&target))?;
        let mut builder = tempfile::Builder::new();
        builder.prefix(".phasestep-");
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let temporary = builder.tempfile_in(folder_of(&target))?;
        if let Some(existing) = existing {
            temporary.as_file().set_permissions(existing.permissions())?;
        }
        Ok(Self { temporary: BufWriter::with_capacity(1 << 16, temporary), target })
    }

    pub fn folder(&self) -> &Path {
        folder_of(&self.target)
    }

    pub fn commit(self) -> io::Result<()> {
        self.temporary.into_inner()?.persist(&self.target)?;
        Ok(())
    }

    /// Of several processes that do this at once, the first wins.
    pub fn commit_unless_present(self) -> io::Result<()> {
        match self.temporary.into_inner()?.persist_noclobber(&self.target) {
            Err(failure) if failure.error.kind() != io::ErrorKind::AlreadyExists => {
                Err(failure.error)
            }
            _ => Ok(()),
        }
    }
}

impl Write for StagedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.temporary.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.temporary.flush()
    }
}

/// Replaces a file, and waits for the disk: for what cannot be computed again.
pub fn write_atomic(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut staged = StagedFile::new(path)?;
    staged.write_all(bytes)?;
    staged.flush()?;
    staged.temporary.get_ref().as_file().sync_all()?;
    let folder = fs::File::open(staged.folder());
    staged.commit()?;
    // The new name is on the disk only when its folder is. Some file systems cannot sync one.
    let _ = folder.and_then(|folder| folder.sync_all());
    Ok(())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn a_link_and_a_mode_survive() {
        let folder = tempfile::tempdir().unwrap();
        let (file, link) = (folder.path().join("file"), folder.path().join("link"));
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
        symlink("file", &link).unwrap();
        write_atomic(&link, b"new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&file).unwrap(), b"new");
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
    }

    #[test]
    fn what_is_not_committed_leaves_no_trace() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("file");
        fs::write(&file, "old").unwrap();
        StagedFile::new(&file).unwrap().write_all(b"half").unwrap();
        assert_eq!(fs::read(&file).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
