//! A job's finished units: the journal, read in terms of stages, trials and replicates.
//!
//! It also decides what makes a journal this job's own, and so which changes a run can be resumed
//! after.

use super::units::Numbering;
use crate::archive::Slabs;
use crate::archive::schema::Checksum;
use crate::codec;
use crate::error::{Error, Result};
use crate::exec::journal::{Journal, Owner, StageShape};
use crate::exec::{UnitData, UnitStore};
use crate::job::Job;
use crate::study::unit::{Outcome, Stage};
use crate::version;
use std::path::Path;

/// A job's finished units, on rank 0.
pub(crate) struct Results {
    /// It knows a stage as `stage as usize`.
    pub journal: Journal,
    replicates: usize,
    /// Holds a journal that is of no use after this process.
    _scratch: Option<tempfile::TempDir>,
}

impl Results {
    /// Locks the journal at `path` for this job. The caller must recover it before any other use.
    pub(crate) fn lock(path: &Path, job: &Job) -> Result<Self> {
        // Mending an external SLA outdates the management done with it, but not the conditioning.
        let shape = |stage: Stage| StageShape {
            units: Numbering::of_job(stage, job).count(job.trials.len()),
            tag: match stage {
                Stage::Simulate => external_programs_tag(job),
                _ => 0,
            },
        };
        let owner = Owner {
            build: &build_name(job),
            job: &Checksum::of_text(&job.identity),
        };
        Ok(Self {
            journal: Journal::lock(path, &owner, Stage::ALL.map(shape).into())?,
            replicates: job.options.replicates,
            _scratch: None,
        })
    }

    /// Empty results, ready for use, whose journal is deleted when they are dropped.
    pub(crate) fn temporary(job: &Job) -> Result<Self> {
        let folder = tempfile::tempdir().map_err(|why| {
            Error::Failed(format!("cannot make a temporary folder: {why}; set TMPDIR"))
        })?;
        let mut results = Self::lock(&folder.path().join("journal"), job)?;
        results.journal.recover(true)?;
        Ok(Self {
            _scratch: Some(folder),
            ..results
        })
    }

    /// A unit's outcome, which is empty if it has not been computed or the job lacks its stage.
    pub(crate) fn outcome(&self, stage: Stage, unit: u64) -> Result<Outcome> {
        match self.journal.read(stage as usize, unit)? {
            Some(bytes) => codec::decode(&bytes),
            None => Ok(Outcome::default()),
        }
    }

    /// The values computed so far for a replicate, or with `None` those of the trial as a whole.
    pub(crate) fn slabs(&self, trial: usize, replicate: Option<usize>) -> Result<Slabs> {
        let Some(replicate) = replicate else {
            return Ok(self.outcome(Stage::Summarise, trial as u64)?.slabs);
        };
        let mut slabs = Slabs::new();
        for stage in [Stage::Condition, Stage::Simulate] {
            let unit = Numbering::new(stage, self.replicates).unit(trial, replicate);
            slabs.extend(self.outcome(stage, unit)?.slabs);
        }
        Ok(slabs)
    }

    /// These results as the pool uses them during one stage.
    pub(crate) fn store_for(&mut self, stage: Stage) -> impl UnitStore {
        StageStore {
            results: self,
            stage,
        }
    }
}

/// A number that changes whenever the command or the files of one of the job's external SLAs do.
fn external_programs_tag(job: &Job) -> u64 {
    const HEX_DIGITS_IN_TAG: usize = 16;
    let programs: String = job.slas.iter().map(|sla| sla.program_text()).collect();
    let digest = Checksum::of_text(&programs);
    u64::from_str_radix(&digest[..HEX_DIGITS_IN_TAG], 16).unwrap_or_default()
}

/// Names the code that computes this job.
fn build_name(job: &Job) -> String {
    let mut name = format!("{}-{}", version::PROGRAM, version::BUILD);
    // A program with rules of its own can change while this library does not, so it is also known
    // by its bytes.
    if job.slas.iter().any(|sla| sla.is_of_own_rule())
        && let Ok(executable) = std::env::current_exe().and_then(std::fs::read)
    {
        name += &format!("-{:08x}", crc32fast::hash(&executable));
    }
    name
}

struct StageStore<'a> {
    results: &'a mut Results,
    stage: Stage,
}

impl UnitStore for StageStore<'_> {
    /// A simulation starts from what the conditioning of the same replicate carried over. No other
    /// unit has an input of its own. The two stages number their units alike.
    fn input(&mut self, unit: u64) -> Result<Vec<u8>> {
        if self.stage == Stage::Simulate {
            Ok(self.results.outcome(Stage::Condition, unit)?.carry)
        } else {
            Ok(Vec::new())
        }
    }

    fn record(&mut self, results: &[UnitData]) -> Result<()> {
        self.results.journal.append(self.stage as usize, results)
    }
}
