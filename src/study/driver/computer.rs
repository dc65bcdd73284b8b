//! The side of the driver that runs on every rank: from a stage's setup and a unit's number to the
//! unit's encoded outcome.
//!
//! Rank 0 builds its computer from the same bytes as the other ranks do, so a run on one core takes
//! the same path as a run on a cluster.

use super::units::Numbering;
use crate::codec;
use crate::error::{Error, Result};
use crate::exec::pool::Pool;
use crate::exec::{Computer, ComputerFactory, StopFlag, caught};
use crate::job::{Job, Overrides, Surroundings};
use crate::management::sla::{Rule, Source};
use crate::study::unit::{Context, Stage, Unit};
use crate::study::work::Work;
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

/// One of a job's SLAs alone, with some of its numbers changed. It is what a search scores.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Variant {
    /// The SLA's place in the job.
    pub sla: usize,
    /// Keys of its `[[sla]]`, with their new values.
    pub numbers: Vec<(String, f64)>,
}

/// All that a rank needs to compute a stage's units. No rank but 0 reads the job's files.
#[derive(Serialize, Deserialize)]
pub(crate) struct StageSetup {
    /// The text of the resolved job, which holds its data too.
    pub job: String,
    /// The folder of the job file.
    pub folder: OsString,
    /// Whether external SLAs run from the files in `folder`, not from copies of the job's text.
    pub in_place: bool,
    /// The stage to which all units belong until the next setup.
    pub stage: Stage,
    /// What earlier stages hand on, by trial. It is empty for a trial with no units due.
    pub contexts: Vec<Context>,
    /// The one variable of the simulation stage to send back, if the rest are not wanted.
    pub only_variable: Option<String>,
    /// The one SLA to run, if not all are to be run as the job has them.
    pub variant: Option<Variant>,
    /// The command that would run this job, for the message about a failed unit.
    pub command: Option<String>,
}

struct StageComputer {
    work: Work,
    setup: StageSetup,
}

impl StageComputer {
    fn new(encoded_setup: &[u8], rules: &[Rule]) -> Result<Self> {
        let setup: StageSetup = codec::decode(encoded_setup)?;
        let surroundings = Surroundings {
            rules,
            folder: Path::new(&setup.folder),
            in_place: setup.in_place,
        };
        let overrides = Overrides::default();
        let mut job = Job::parse("the resolved job", &setup.job, &overrides, surroundings)?;
        if let Some(variant) = &setup.variant {
            let mut sla = job.slas.swap_remove(variant.sla);
            for (key, number) in &variant.numbers {
                sla.candidate.set(key, *number);
            }
            job.slas = vec![sla];
        }
        let work = Work::new(job);
        Ok(Self { work, setup })
    }

    /// Adds to a unit's error which unit it was, and how to run that unit alone.
    fn describe_failure(&self, why: &str, trial: usize, replicate: usize) -> String {
        let name = &self.work.job.trials[trial].name;
        let mut message = if self.setup.stage.has_replicates() {
            format!("trial {name}, replicate {replicate}: {why}")
        } else {
            why.to_string()
        };
        if let Some(command) = &self.setup.command {
            let quoted = shlex::try_quote(name).unwrap_or_default();
            message +=
                &format!("\nTo rerun it alone: {command} --trial={quoted} --replicate {replicate}");
        }
        message
    }
}

impl Computer for StageComputer {
    fn compute(&self, number: u64, carried: &[u8]) -> Result<Vec<u8>> {
        let stage = self.setup.stage;
        let numbering = Numbering::of_job(stage, &self.work.job);
        let trial = numbering.trial(number);
        let replicate = numbering.replicate(number);
        let unit = Unit {
            stage,
            trial,
            replicate,
            context: &self.setup.contexts[trial],
            carried,
        };
        let computed = caught(|| self.work.study.compute(unit))
            .unwrap_or_else(|panic| Err(Error::Failed(format!("the code panicked: {panic}"))));
        let mut outcome = computed
            .map_err(|error| error.reworded(|why| self.describe_failure(&why, trial, replicate)))?;
        if stage == Stage::Simulate
            && let Some(wanted) = &self.setup.only_variable
        {
            outcome.slabs.retain(|(name, _)| name == wanted);
        }
        Ok(codec::encode(&outcome))
    }

    fn abandon(&self) {
        for sla in &self.work.job.slas {
            if let Source::External(program) = &sla.candidate.source {
                program.kill_all();
            }
        }
    }
}

/// Starts a pool that can compute the stages of any job whose SLAs are external or among `rules`.
/// Only rank 0 gets it; see [`Pool::start`].
pub(crate) fn start_pool(
    threads: Option<usize>,
    rules: &[Rule],
    stop: StopFlag,
) -> Result<Option<Pool>> {
    let rules = rules.to_vec();
    let factory: ComputerFactory =
        Arc::new(move |setup| Ok(Arc::new(StageComputer::new(setup, &rules)?)));
    Pool::start(threads, factory, stop)
}
