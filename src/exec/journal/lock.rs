//! Keeps two runs from writing one journal, and so from writing one archive.
//!
//! The lock is the operating system's, so it goes when its process does, however that ends.

use crate::error::{Error, Result};
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// Opens the file, making it if need be, and locks it until it is closed. Fails at once if another
/// run holds it. On a file system that has no locks it only warns.
pub(crate) fn open_locked(path: &Path) -> Result<File> {
    let name = path.display();
    match try_open_locked(path) {
        Ok(Some(file)) => Ok(file),
        Ok(None) => Err(Error::Failed(format!(
            "another run is writing this output (it holds {name}); wait for it, or choose another"
        ))),
        Err(why) => {
            let message = format!(
                "cannot write {name}: {why}; choose an output in a folder that exists and is yours"
            );
            Err(match why.kind() {
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded => Error::Failed(message),
                _ => Error::Input(message),
            })
        }
    }
}

/// `None` if another process holds the lock.
fn try_open_locked(path: &Path) -> io::Result<Option<File>> {
    loop {
        let file = OpenOptions::new()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)?;
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Ok(None),
            Err(TryLockError::Error(why)) => log::warn!(
                "cannot lock {} ({why}), so do not start a second run on this output",
                path.display()
            ),
        }
        // A run that was finishing may have deleted the file between our opening and locking it.
        // The lock would then guard nothing, so we try again.
        let inode = file.metadata()?.ino();
        if fs::metadata(path).is_ok_and(|at_path| at_path.ino() == inode) {
            return Ok(Some(file));
        }
    }
}
