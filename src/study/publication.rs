//! Builds a run's archive from its journal, while the run goes on.
//!
//! Blocks finish in any order, but are placed in one that the job fixes, so the file's bytes do not
//! depend on the schedule. Each waits in the journal for its turn. A run that resumes starts the
//! archive again, which costs little, as the blocks are compressed already.

use super::driver::{Journalled, Payload, Step, Store};
use super::unit::Stage;
use super::work::Work;
use crate::archive::Writer;
use crate::archive::schema::Provenance;
use crate::error::{Error, Result};
use crate::version;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

/// What an archive of this job says of its origin.
pub(super) fn provenance(work: &Work) -> Provenance {
    Provenance {
        format_version: version::FORMAT,
        program_version: version::PROGRAM.into(),
        stream_version: version::STREAMS,
        kind: work.job.options.kind.name().into(),
        title: work.job.options.title.clone(),
        job: work.job.resolved.clone(),
    }
}

/// The archive under its temporary name, which is deleted unless it has been renamed. The journal's
/// lock keeps other runs from it.
struct Partial(PathBuf);

impl Drop for Partial {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.0);
    }
}

/// A journal, and the archive that is growing from it.
pub(super) struct Publication<'a> {
    work: &'a Work,
    results: &'a mut Journalled,
    writer: Writer<'a>,
    partial: Partial,
    output: &'a Path,
    /// The trials that are not yet whole. The next is last.
    trials_left: Vec<usize>,
    /// The next of that trial's blocks.
    next_block: usize,
}

fn cannot_write(output: &Path, why: impl std::fmt::Display) -> Error {
    Error::Failed(format!(
        "cannot write {}: {why}. If the disk is full, make room",
        output.display()
    ))
}

impl<'a> Publication<'a> {
    /// Writes the archive's structure, beside `output`.
    pub(super) fn begin(
        work: &'a Work,
        results: &'a mut Journalled,
        output: &'a Path,
    ) -> Result<Self> {
        let partial = Partial(format!("{}.partial", output.display()).into());
        _ = fs::remove_file(&partial.0);
        let writer = Writer::create(&partial.0, &provenance(work), &work.schema);
        Ok(Self {
            work,
            results,
            writer: writer.map_err(|why| cannot_write(output, why))?,
            partial,
            output,
            trials_left: work.trials_in_order().into_iter().rev().collect(),
            next_block: 0,
        })
    }

    /// Gives the archive its name. All must have been computed and placed.
    pub(super) fn finish(self) -> Result<()> {
        assert!(
            self.trials_left.is_empty(),
            "the pool ends only when nothing is left to place"
        );
        let (partial, output) = (&self.partial.0, self.output);
        self.writer
            .finish()
            .map_err(|why| cannot_write(output, why))?;
        // Without the sync, a power cut could leave the name on bytes that were never written.
        File::open(partial)
            .and_then(|file| file.sync_all())
            .and_then(|()| fs::rename(partial, output))
            .map_err(|why| cannot_write(output, why))?;
        // Not every file system can sync a folder, and then the rename is as safe as it can be.
        _ = File::open(crate::job::folder_of(output)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

impl Store for Publication<'_> {
    fn has(&self, step: Step) -> bool {
        self.results.has(step)
    }

    fn recall(&self, step: Step) -> Result<Vec<u8>> {
        self.results.recall(step)
    }

    fn keep(&mut self, step: Step, reply: &[u8]) -> Result<()> {
        self.results.keep(step, reply)
    }

    /// Places the next block, or a trial's own values after its last, if that has been computed.
    fn tend(&mut self) -> Result<bool> {
        let Some(&trial) = self.trials_left.last() else {
            return Ok(false);
        };
        let schema = &self.work.schema;
        let step = match self.next_block {
            block if block < schema.block_count() => Step::new(Stage::Simulate, trial, block),
            _ => Step::new(Stage::Summarise, trial, 0),
        };
        if !self.has(step) {
            return Ok(false);
        }
        let reply = self.recall(step)?;
        let written = match Payload::of(&reply)? {
            Payload::Chunks(block) => {
                self.next_block += 1;
                self.writer
                    .place(trial, schema.block(step.block).start, &block)
            }
            Payload::Slabs(mut own) => {
                self.trials_left.pop();
                self.next_block = 0;
                let slabs = own.pop().map(|unit| unit.slabs).unwrap_or_default();
                self.writer.finish_trial(trial, slabs)
            }
        };
        written.map_err(|why| cannot_write(self.output, why))?;
        Ok(true)
    }
}
