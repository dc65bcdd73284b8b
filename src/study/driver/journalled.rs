//! A job's finished steps, in the journal.
//!
//! This also decides what makes a journal this job's own, and so which changes a run can be resumed
//! after.

use super::agenda::{self, Scope, Step};
use super::store::Store;
use crate::archive::chunks::largest_packed_block;
use crate::archive::schema::{Checksum, Variable};
use crate::error::Result;
use crate::exec::journal::{Journal, Owner, StageShape};
use crate::fitting::posterior::sampler::Weighed;
use crate::job::Job;
use crate::study::bayes::posteriors::most_blocks_and_draws;
use crate::study::unit::Stage;
use crate::study::work::Work;
use crate::version;
use std::path::Path;

/// A job's finished steps, on rank 0.
pub(crate) struct Journalled {
    /// It knows a stage as `stage as usize`.
    pub journal: Journal,
    /// How many numbers each trial has for the units of each stage.
    units_per_trial: [usize; Stage::ALL.len()],
}

impl Journalled {
    /// Locks the journal at `path` for this job. The caller must recover it before any other use.
    pub(crate) fn lock(path: &Path, work: &Work) -> Result<Self> {
        let job = &work.job;
        let of_posteriors = work
            .sampled_trials()
            .map(|own| most_blocks_and_draws(own).0)
            .max();
        let units_per_trial = Stage::ALL.map(|stage| match stage {
            Stage::Sample => of_posteriors.unwrap_or(0),
            Stage::Condition | Stage::Simulate => work.schema.block_count(),
            Stage::Prepare | Stage::Summarise => 1,
        });
        // Mending an external SLA outdates the management done with it, but not the calibration.
        let shape = |stage: Stage| StageShape {
            units: (job.trials.len() * units_per_trial[stage as usize]) as u64,
            tag: match stage {
                Stage::Simulate => external_programs_tag(job),
                _ => 0,
            },
        };
        let owner = Owner {
            build: &build_name(job),
            job: &Checksum::of_text(&job.identity),
        };
        let journal = Journal::lock(path, &owner, Stage::ALL.map(shape).into())?;
        Ok(Self {
            journal,
            units_per_trial,
        })
    }

    fn unit(&self, step: Step) -> u64 {
        (step.trial * self.units_per_trial[step.stage as usize] + step.block) as u64
    }
}

impl Store for Journalled {
    fn has(&self, step: Step) -> bool {
        self.journal.has(step.stage as usize, self.unit(step))
    }

    fn recall(&self, step: Step) -> Result<Vec<u8>> {
        let reply = self.journal.read(step.stage as usize, self.unit(step))?;
        Ok(reply.unwrap_or_default())
    }

    fn keep(&mut self, step: Step, reply: &[u8]) -> Result<()> {
        self.journal
            .append(step.stage as usize, self.unit(step), reply)
    }
}

/// The most bytes that a job's journal can have, which is if none of its values compress.
pub(crate) fn largest_journal(work: &Work) -> u64 {
    /// Room for a record's head and lengths, or for a variable's name.
    const FRAME: usize = 64;
    const HEADER_OR_PREPARATION: u64 = 500;
    let schema = &work.schema;
    let bytes =
        |variable: &Variable| (FRAME + size_of::<f64>() * schema.slab_size(variable)) as u64;
    let term = |stage, trial| -> u64 {
        let names = work.study.averaged(stage, trial).iter();
        names
            .filter_map(|name| schema.variable(name))
            .map(bytes)
            .sum()
    };
    let of_block = largest_packed_block(schema);
    let without_replicates = schema.variables.iter().filter(|own| !own.has_replicates());
    let of_trial: u64 = without_replicates.map(bytes).sum();
    let of_step = |step: Step| match step.stage {
        Stage::Sample | Stage::Prepare => HEADER_OR_PREPARATION,
        Stage::Condition => term(Stage::Simulate, step.trial),
        Stage::Simulate => {
            of_block + schema.block_length as u64 * term(Stage::Summarise, step.trial)
        }
        Stage::Summarise => of_trial,
    };
    let sizes = work.sampled_trials().map(most_blocks_and_draws);
    let of_posteriors: usize = sizes
        .map(|(blocks, draws)| FRAME * blocks + size_of::<Weighed>() * draws)
        .sum();
    let steps = agenda::steps(work, &Scope::All, true).into_iter();
    HEADER_OR_PREPARATION
        + of_posteriors as u64
        + steps.map(|step| FRAME as u64 + of_step(step)).sum::<u64>()
}

/// A number that changes whenever the command or the files of one of the job's external SLAs do.
fn external_programs_tag(job: &Job) -> u64 {
    const HEX_DIGITS_IN_TAG: usize = 16;
    let programs: String = job.slas.iter().map(|sla| sla.program_text()).collect();
    let digest = Checksum::of_text(&programs);
    u64::from_str_radix(&digest[..HEX_DIGITS_IN_TAG], 16).unwrap_or_default()
}

/// Names the code that computes this job.
pub(crate) fn build_name(job: &Job) -> String {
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
