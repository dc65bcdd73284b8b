//! Keeps two runs from writing one journal, and so from writing one archive.
//!
//! The lock is the operating system's, so it goes when its process does, however that ends. Some
//! cluster file systems have no locks, or only within each node, so a [`Claim`] backs it up.

use super::claim::{Attempt, Claim};
use crate::error::{Error, Result};
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, ErrorKind};
use std::ops::Deref;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// An open file that no other run will write until this is dropped.
pub(crate) struct LockedFile {
    /// It is dropped first, so that whoever gets the lock next finds no claim.
    _claim: Option<Claim>,
    file: File,
}

impl Deref for LockedFile {
    type Target = File;

    fn deref(&self) -> &File {
        &self.file
    }
}

/// Opens the file, making it if need be, and locks it. Fails if another run holds it.
pub(crate) fn open_locked(path: &Path) -> Result<LockedFile> {
    let name = path.display();
    loop {
        let file = OpenOptions::new()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)
            .map_err(|why| cannot_write(path, &why))?;
        // Where there are no locks, the claim serves alone.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(in_use(&format!("it holds {name}")));
        }
        let claim = match Claim::attempt(path) {
            Ok(Attempt::Claimed(claim)) => Some(claim),
            Ok(Attempt::HeldBy(holder)) => return Err(in_use(&format!("{holder} holds {name}"))),
            Err(why) => {
                log::warn!(
                    "cannot write {name}.lock ({why}), so do not start a second run on this output"
                );
                None
            }
        };
        // A run that was finishing may have deleted the file between our opening and locking it.
        // The lock would then guard nothing, so we try again.
        let opened = file.metadata().map_err(|why| cannot_write(path, &why))?;
        if fs::metadata(path).is_ok_and(|at_path| at_path.ino() == opened.ino()) {
            return Ok(LockedFile {
                _claim: claim,
                file,
            });
        }
    }
}

fn in_use(evidence: &str) -> Error {
    let remedy = if std::env::var_os("SLURM_ARRAY_TASK_ID").is_some() {
        "each task of a job array needs its own, such as -o out-$SLURM_ARRAY_TASK_ID.h5"
    } else {
        "wait for it, or choose another"
    };
    Error::Failed(format!(
        "another run is writing this output ({evidence}); {remedy}"
    ))
}

fn cannot_write(path: &Path, why: &io::Error) -> Error {
    let message = format!(
        "cannot write {}: {why}; choose an output in a folder that exists and is yours",
        path.display()
    );
    match why.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => Error::Failed(message),
        _ => Error::Input(message),
    }
}
