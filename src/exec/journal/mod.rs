//! The append-only file of finished units, from which a run resumes.
//!
//! After a line of text that says whose it is come records: length (4 bytes), CRC-32 of the rest (4),
//! stage (1), tag (8), unit (8), and the result. All are little-endian.

use super::pool::Parcel;
use crate::codec::LARGEST_MESSAGE;
use crate::error::{Error, Result};
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, BufRead, BufReader, Read};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const MAGIC: &str = "strikelimit journal";
const HEAD: usize = 25;
/// What a power cut can lose. A killed process loses nothing that it has written.
const BETWEEN_SYNCS: Duration = Duration::from_secs(10);

/// Whose work a journal holds. Neither may contain white space.
pub(crate) struct Owner<'a> {
    pub build: &'a str,
    pub job: &'a str,
}

#[derive(Clone, Copy)]
pub(crate) struct StageShape {
    pub units: u64,
    /// Records with another tag are out of date, and are passed over.
    pub tag: u64,
}

pub(crate) struct Journal {
    file: File,
    path: PathBuf,
    header: String,
    end: u64,
    shapes: Vec<StageShape>,
    /// By stage and unit; 0 for none.
    offsets: Vec<Vec<u64>>,
    last_sync: Instant,
}

/// Where the journal of an output is.
pub(crate) fn beside(output: &Path) -> PathBuf {
    let mut path = output.as_os_str().to_owned();
    path.push(".journal");
    path.into()
}

/// Holds the lock even if another run unlinks the file between our opening and locking it.
fn lock(path: &Path) -> io::Result<Option<File>> {
    loop {
        let file = OpenOptions::new()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => return Ok(None),
            Err(TryLockError::Error(why)) => log::warn!(
                "cannot lock {} ({why}), so do not start a second run on this output",
                path.display()
            ),
            Ok(()) => {}
        }
        let inode = file.metadata()?.ino();
        if fs::metadata(path).is_ok_and(|there| there.ino() == inode) {
            return Ok(Some(file));
        }
    }
}

fn word(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .rev()
        .fold(0, |word, &byte| word << 8 | u64::from(byte))
}

impl Journal {
    /// Locks the file, and reads nothing yet.
    pub(crate) fn lock(path: &Path, owner: &Owner, shapes: Vec<StageShape>) -> Result<Self> {
        let locked = lock(path).map_err(|why| {
            let message = format!(
                "cannot write {}: {why}; choose an output in a folder that exists and is yours",
                path.display()
            );
            if matches!(
                why.kind(),
                io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded
            ) {
                Error::Failed(message)
            } else {
                Error::Input(message)
            }
        })?;
        let file = locked.ok_or_else(|| {
            Error::Failed(format!(
                "another run is writing this output (it holds {}); wait for it, or choose another",
                path.display()
            ))
        })?;
        let header = format!("{MAGIC} {} {}\n", owner.build, owner.job);
        let offsets = vec![Vec::new(); shapes.len()];
        Ok(Self {
            file,
            path: path.into(),
            header,
            end: 0,
            shapes,
            offsets,
            last_sync: Instant::now(),
        })
    }

    fn failure(&self, why: io::Error) -> Error {
        Error::Failed(format!(
            "cannot use {}: {why}. If the disk is full, make room",
            self.path.display()
        ))
    }

    pub(crate) fn is_blank(&self) -> bool {
        self.file.metadata().is_ok_and(|file| file.len() == 0)
    }

    /// Reads what an earlier run left, up to the first record that is not whole, and says how many
    /// units that is. Another job's or build's journal is refused, unless `discard_foreign`.
    pub(crate) fn recover(&mut self, discard_foreign: bool) -> Result<usize> {
        let mut first_line = Vec::new();
        let mut reader = BufReader::with_capacity(
            1 << 16,
            self.file.try_clone().map_err(|why| self.failure(why))?,
        );
        reader
            .by_ref()
            .take(500)
            .read_until(b'\n', &mut first_line)
            .map_err(|why| self.failure(why))?;
        let first_line = String::from_utf8_lossy(&first_line);
        let is_torn = !first_line.ends_with('\n')
            && (MAGIC.starts_with(first_line.trim_end_matches('\0'))
                || first_line.starts_with(MAGIC));
        if first_line == self.header {
            self.end = self.header.len() as u64;
            self.scan(&mut reader).map_err(|why| self.failure(why))?;
        } else if !is_torn && !discard_foreign {
            let fields = |line: &str| {
                line.strip_prefix(MAGIC).map(|rest| {
                    rest.split_whitespace()
                        .map(String::from)
                        .collect::<Vec<_>>()
                })
            };
            let reason = match (fields(&first_line), fields(&self.header)) {
                (Some(theirs), Some(ours)) if theirs.last() == ours.last() => {
                    "holds work of another build of strikelimit, which may compute differently; resume with that build"
                }
                (Some(_), _) => {
                    "holds unfinished work of another job (its file, data or options differ); resume with the command that began it"
                }
                _ => "is not a strikelimit journal; move it",
            };
            return Err(Error::Input(format!(
                "{} {reason}, or add --force to discard it",
                self.path.display()
            )));
        }
        self.file
            .set_len(self.end)
            .map_err(|why| self.failure(why))?;
        if self.end == 0 {
            self.write(&self.header.clone().into_bytes())?;
        }
        Ok(self.units())
    }

    pub(crate) fn units(&self) -> usize {
        self.offsets
            .iter()
            .flatten()
            .filter(|&&offset| offset > 0)
            .count()
    }

    fn scan(&mut self, reader: &mut impl Read) -> io::Result<()> {
        let (size, mut head, mut result) = (self.file.metadata()?.len(), [0; HEAD], Vec::new());
        while size - self.end >= HEAD as u64 {
            reader.read_exact(&mut head)?;
            let length = word(&head[..4]);
            if length > size - self.end - HEAD as u64 || length > LARGEST_MESSAGE as u64 {
                break;
            }
            result.resize(length as usize, 0);
            reader.read_exact(&mut result)?;
            if checksum(&head, &result) != word(&head[4..8]) {
                break;
            }
            let (stage, tag, unit) = (usize::from(head[8]), word(&head[9..17]), word(&head[17..]));
            if self
                .shapes
                .get(stage)
                .is_some_and(|shape| shape.tag == tag && unit < shape.units)
            {
                self.index(stage, unit, self.end);
            }
            self.end += HEAD as u64 + length;
        }
        if self.end < size {
            log::info!(
                "{}: the last {} bytes are not whole records; those units are done again",
                self.path.display(),
                size - self.end
            );
        }
        Ok(())
    }

    fn index(&mut self, stage: usize, unit: u64, offset: u64) {
        self.offsets[stage].resize(self.shapes[stage].units as usize, 0);
        self.offsets[stage][unit as usize] = offset;
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file
            .write_all_at(bytes, self.end)
            .map_err(|why| self.failure(why))?;
        self.end += bytes.len() as u64;
        if self.last_sync.elapsed() > BETWEEN_SYNCS {
            self.sync()
        } else {
            Ok(())
        }
    }

    pub(crate) fn sync(&mut self) -> Result<()> {
        let synced = self.file.sync_data().map_err(|why| self.failure(why));
        self.last_sync = Instant::now();
        synced
    }

    pub(crate) fn append(&mut self, stage: usize, done: &[Parcel]) -> Result<()> {
        let mut records =
            Vec::with_capacity(done.iter().map(|parcel| HEAD + parcel.bytes.len()).sum());
        for Parcel { unit, bytes } in done {
            let mut head = [0; HEAD];
            head[..4].copy_from_slice(&(bytes.len() as u32).to_le_bytes());
            head[8] = stage as u8;
            head[9..17].copy_from_slice(&self.shapes[stage].tag.to_le_bytes());
            head[17..].copy_from_slice(&unit.to_le_bytes());
            let checksum = checksum(&head, bytes) as u32;
            head[4..8].copy_from_slice(&checksum.to_le_bytes());
            records.extend_from_slice(&head);
            records.extend_from_slice(bytes);
        }
        let mut offset = self.end;
        self.write(&records)?;
        for Parcel { unit, bytes } in done {
            self.index(stage, *unit, offset);
            offset += (HEAD + bytes.len()) as u64;
        }
        Ok(())
    }

    fn offset(&self, stage: usize, unit: u64) -> Option<u64> {
        self.offsets[stage]
            .get(unit as usize)
            .copied()
            .filter(|&offset| offset > 0)
    }

    pub(crate) fn has(&self, stage: usize, unit: u64) -> bool {
        self.offset(stage, unit).is_some()
    }

    pub(crate) fn read(&self, stage: usize, unit: u64) -> Result<Option<Vec<u8>>> {
        let Some(offset) = self.offset(stage, unit) else {
            return Ok(None);
        };
        let mut head = [0; HEAD];
        self.file
            .read_exact_at(&mut head, offset)
            .map_err(|why| self.failure(why))?;
        let mut result = vec![0; word(&head[..4]).min(self.end) as usize];
        self.file
            .read_exact_at(&mut result, offset + HEAD as u64)
            .map_err(|why| self.failure(why))?;
        if checksum(&head, &result) != word(&head[4..8])
            || (usize::from(head[8]), word(&head[17..])) != (stage, unit)
        {
            return Err(Error::Failed(format!(
                "{} was changed during the run",
                self.path.display()
            )));
        }
        Ok(Some(result))
    }

    /// Makes a stage's units due again.
    pub(crate) fn forget(&mut self, stage: usize) {
        self.offsets[stage].clear();
    }

    /// Deletes the file while it is still locked.
    pub(crate) fn remove(self) -> Result<()> {
        fs::remove_file(&self.path).map_err(|why| self.failure(why))
    }
}

fn checksum(head: &[u8; HEAD], result: &[u8]) -> u64 {
    let mut hasher = crc32fast::Hasher::new();
    [&head[..4], &head[8..], result]
        .iter()
        .for_each(|part| hasher.update(part));
    hasher.finalize().into()
}

#[cfg(test)]
pub(crate) mod tests;
