//! An open journal: recovering what an earlier run left, appending results, and reading them back.

use super::lock::{LockedFile, open_locked};
use super::record::{HEAD_BYTES, Head};
use crate::codec::LARGEST_MESSAGE;
use crate::error::{Error, Result};
use std::fs;
use std::io::{self, BufRead, BufReader, Read};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// The first words of every journal.
const MAGIC: &str = "strikelimit journal";
/// No journal's first line is longer, so no more is read of a file that may be something else.
const LONGEST_HEADER: u64 = 500;
const READ_BUFFER_BYTES: usize = 1 << 16;
/// What a power cut can lose. A killed process loses nothing that it has written.
const TIME_BETWEEN_SYNCS: Duration = Duration::from_secs(10);
/// The offset of a unit that has no record. The header is there, so no record can be.
const NO_RECORD: u64 = 0;

/// Whose work a journal holds. Neither name may contain white space.
pub(crate) struct Owner<'a> {
    /// Differs between any two programs that might compute differently.
    pub build: &'a str,
    /// Differs between any two jobs whose results must not be mixed.
    pub job: &'a str,
}

/// Which records belong to a stage.
#[derive(Clone, Copy)]
pub(crate) struct StageShape {
    /// Its units are numbered below this.
    pub units: u64,
    /// Records with another tag are out of date, and are passed over. A new tag thus has one stage
    /// done again while the others are kept.
    pub tag: u64,
}

/// A journal that this process has locked. A stage is named by its place among the shapes.
pub(crate) struct Journal {
    file: LockedFile,
    path: PathBuf,
    /// The first line that the file has if it is ours.
    header: String,
    /// The offset at which the next record goes.
    end: u64,
    shapes: Vec<StageShape>,
    /// Where each record begins, by stage and unit. A stage's list is empty until it has a record.
    offsets: Vec<Vec<u64>>,
    last_sync: Instant,
    syncing: Option<JoinHandle<io::Result<()>>>,
}

/// The path of the journal of the run that writes `output`.
pub(crate) fn beside(output: &Path) -> PathBuf {
    let mut path = output.as_os_str().to_owned();
    path.push(".journal");
    path.into()
}

/// Whether a first line is what a run leaves if it dies before its header is whole. After a power
/// cut, the part that was not written may read as zeros.
fn is_torn_header(line: &str) -> bool {
    let begins_as_header =
        MAGIC.starts_with(line.trim_end_matches('\0')) || line.starts_with(MAGIC);
    begins_as_header && !line.ends_with('\n')
}

impl Journal {
    /// Makes or opens the file and locks it, but reads nothing. Call [`Self::recover`] next.
    pub(crate) fn lock(path: &Path, owner: &Owner, shapes: Vec<StageShape>) -> Result<Self> {
        Ok(Self {
            file: open_locked(path)?,
            path: path.into(),
            header: format!("{MAGIC} {} {}\n", owner.build, owner.job),
            end: 0,
            offsets: vec![Vec::new(); shapes.len()],
            shapes,
            last_sync: Instant::now(),
            syncing: None,
        })
    }

    /// Whether the file has no bytes at all, as when locking has just made it.
    pub(crate) fn is_blank(&self) -> bool {
        self.file.metadata().is_ok_and(|file| file.len() == 0)
    }

    /// Reads what an earlier run left, up to the first record that is not whole, and says how many
    /// units that is. Any other file, such as the journal of another job or build, is refused and
    /// left alone, unless `discard_foreign`.
    pub(crate) fn recover(&mut self, discard_foreign: bool) -> Result<usize> {
        let file = self.file.try_clone().map_err(|why| self.failure(why))?;
        let mut reader = BufReader::with_capacity(READ_BUFFER_BYTES, file);
        let mut first_line = Vec::new();
        reader
            .by_ref()
            .take(LONGEST_HEADER)
            .read_until(b'\n', &mut first_line)
            .map_err(|why| self.failure(why))?;
        let first_line = String::from_utf8_lossy(&first_line);

        if first_line == self.header {
            self.end = self.header.len() as u64;
            self.scan(&mut reader).map_err(|why| self.failure(why))?;
        } else if !is_torn_header(&first_line) && !discard_foreign {
            return Err(self.refusal(&first_line));
        }
        self.file
            .set_len(self.end)
            .map_err(|why| self.failure(why))?;
        if self.end == 0 {
            self.write(&self.header.clone().into_bytes())?;
        }
        Ok(self.units())
    }

    /// Says why a file with this first line cannot be resumed.
    fn refusal(&self, first_line: &str) -> Error {
        let our_job = self.header.split_whitespace().last();
        let reason = match first_line.strip_prefix(MAGIC) {
            Some(owner) if owner.split_whitespace().last() == our_job => {
                "holds work of another build of strikelimit, which may compute differently; \
                 resume with that build"
            }
            Some(_) => {
                "holds unfinished work of another job (its file, data or options differ); \
                 resume with the command that began it"
            }
            None => "is not a strikelimit journal; move it",
        };
        Error::Input(format!(
            "{} {reason}, or add --force to discard it",
            self.path.display()
        ))
    }

    /// Notes where each whole record is, and moves `end` past the last of them.
    fn scan(&mut self, reader: &mut impl Read) -> io::Result<()> {
        let file_size = self.file.metadata()?.len();
        let mut head = Head::default();
        let mut result = Vec::new();
        while file_size - self.end >= HEAD_BYTES as u64 {
            reader.read_exact(&mut head.bytes)?;
            let length = head.result_length();
            let bytes_left = file_size - self.end - HEAD_BYTES as u64;
            if length > bytes_left || length > LARGEST_MESSAGE as u64 {
                break;
            }
            result.resize(length as usize, 0);
            reader.read_exact(&mut result)?;
            if !head.matches(&result) {
                break;
            }
            let shape = self.shapes.get(head.stage());
            if shape.is_some_and(|shape| shape.tag == head.tag() && head.unit() < shape.units) {
                self.set_offset(head.stage(), head.unit(), self.end);
            }
            self.end += HEAD_BYTES as u64 + length;
        }
        if self.end < file_size {
            log::info!(
                "{}: the last {} bytes are not whole records; those units are done again",
                self.path.display(),
                file_size - self.end
            );
        }
        Ok(())
    }

    /// Adds a finished unit. It counts as done only if all of it is written.
    pub(crate) fn append(&mut self, stage: usize, unit: u64, result: &[u8]) -> Result<()> {
        let head = Head::new(stage, self.shapes[stage].tag, unit, result);
        let offset = self.end;
        let written = self.write(&head.bytes).and_then(|()| self.write(result));
        match written {
            Ok(()) => self.set_offset(stage, unit, offset),
            Err(_) => self.end = offset,
        }
        written
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file
            .write_all_at(bytes, self.end)
            .map_err(|why| self.failure(why))?;
        self.end += bytes.len() as u64;
        let is_syncing = self.syncing.as_ref().is_some_and(|own| !own.is_finished());
        if self.last_sync.elapsed() > TIME_BETWEEN_SYNCS && !is_syncing {
            self.begin_sync().map_err(|why| self.failure(why))?;
        }
        Ok(())
    }

    /// A sync can take seconds, in which no rank would be answered, so another thread waits for it.
    fn begin_sync(&mut self) -> io::Result<()> {
        if let Some(Ok(last)) = self.syncing.take().map(JoinHandle::join) {
            last?;
        }
        let file = self.file.try_clone()?;
        self.syncing = Some(std::thread::Builder::new().spawn(move || file.sync_data())?);
        self.last_sync = Instant::now();
        Ok(())
    }

    /// Waits until all that has been appended is on the disk.
    pub(crate) fn sync(&self) -> Result<()> {
        self.file.sync_data().map_err(|why| self.failure(why))
    }

    /// How many units are done, in all stages together.
    pub(crate) fn units(&self) -> usize {
        let offsets = self.offsets.iter().flatten();
        offsets.filter(|&&offset| offset != NO_RECORD).count()
    }

    /// Whether the unit is done. It does not touch the file.
    pub(crate) fn has(&self, stage: usize, unit: u64) -> bool {
        self.offset(stage, unit).is_some()
    }

    /// The unit's result, or `None` if it is not done. Fails if the record has been changed.
    pub(crate) fn read(&self, stage: usize, unit: u64) -> Result<Option<Vec<u8>>> {
        let Some(offset) = self.offset(stage, unit) else {
            return Ok(None);
        };
        let mut head = Head::default();
        self.file
            .read_exact_at(&mut head.bytes, offset)
            .map_err(|why| self.failure(why))?;
        // A damaged length must not make us allocate more than the file holds.
        let mut result = vec![0; head.result_length().min(self.end) as usize];
        self.file
            .read_exact_at(&mut result, offset + HEAD_BYTES as u64)
            .map_err(|why| self.failure(why))?;
        if !head.matches(&result) || head.stage() != stage || head.unit() != unit {
            return Err(Error::Failed(format!(
                "{} was changed during the run",
                self.path.display()
            )));
        }
        Ok(Some(result))
    }

    /// Deletes the file while it is still locked.
    pub(crate) fn remove(self) -> Result<()> {
        fs::remove_file(&self.path).map_err(|why| self.failure(why))
    }

    fn offset(&self, stage: usize, unit: u64) -> Option<u64> {
        let offset = *self.offsets[stage].get(unit as usize)?;
        (offset != NO_RECORD).then_some(offset)
    }

    fn set_offset(&mut self, stage: usize, unit: u64, offset: u64) {
        self.offsets[stage].resize(self.shapes[stage].units as usize, NO_RECORD);
        self.offsets[stage][unit as usize] = offset;
    }

    fn failure(&self, why: io::Error) -> Error {
        Error::Failed(format!(
            "cannot use {}: {why}. If the disk is full, make room",
            self.path.display()
        ))
    }
}
