//! Opens a session for one writer at a time, while anyone may read it.

use std::fs::{File, OpenOptions};
use std::io;
use std::ops::{Deref, DerefMut};
use std::path::Path;

pub(crate) struct Locked(File);

impl Locked {
    /// Fails with [`io::ErrorKind::WouldBlock`] if another writer has the file.
    #[cfg(not(windows))]
    pub fn open(path: &Path, options: &mut OpenOptions) -> io::Result<Self> {
        let file = options.read(true).write(true).open(path)?;
        match file.try_lock() {
            Err(std::fs::TryLockError::WouldBlock) => Err(in_use(path)),
            // Some network file systems have no locks.
            Ok(()) | Err(std::fs::TryLockError::Error(_)) => Ok(Self(file)),
        }
    }

    /// A lock on Windows would shut out readers too, so the file is opened as shared with readers alone.
    #[cfg(windows)]
    pub fn open(path: &Path, options: &mut OpenOptions) -> io::Result<Self> {
        use std::os::windows::fs::OpenOptionsExt;

        const FILE_SHARE_READ: u32 = 1;
        const ERROR_SHARING_VIOLATION: i32 = 32;
        match options.read(true).write(true).share_mode(FILE_SHARE_READ).open(path) {
            Err(error) if error.raw_os_error() == Some(ERROR_SHARING_VIOLATION) => Err(in_use(path)),
            outcome => outcome.map(Self),
        }
    }

    /// A device such as /dev/null holds nothing that could be lost, so it needs no lock.
    pub fn device(path: &Path) -> io::Result<Self> {
        OpenOptions::new().write(true).open(path).map(Self)
    }
}

fn in_use(path: &Path) -> io::Error {
    let message = format!("another process is writing {}; let it end, or choose another name", path.display());
    io::Error::new(io::ErrorKind::WouldBlock, message)
}

impl Deref for Locked {
    type Target = File;

    fn deref(&self) -> &File {
        &self.0
    }
}

impl DerefMut for Locked {
    fn deref_mut(&mut self) -> &mut File {
        &mut self.0
    }
}

/// A child that another thread is starting shares the open file for a moment, and would keep the lock meanwhile.
impl Drop for Locked {
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}
