//! The side of the driver that runs on rank 0: it finds which units of a stage are due, gathers
//! what they need from earlier stages, and has the pool compute them.

use super::computer::{StageSetup, Variant};
use super::results::Results;
use super::units::{Numbering, Scope, units};
use crate::archive::Archive;
use crate::codec;
use crate::error::Result;
use crate::exec::pool::Pool;
use crate::exec::progress::Progress;
use crate::study::unit::{Context, Stage};
use crate::study::work::Work;

/// What to compute of a job. Start from [`Driver::new`], and change the fields that differ.
pub(crate) struct Driver<'a> {
    /// The job and its study.
    pub work: &'a Work,
    /// The trials and replicates that are wanted.
    pub scope: Scope,
    /// Where means over all replicates come from, if the scope leaves some out of the results.
    pub archive: Option<&'a Archive>,
    /// The one variable of the simulation stage to keep, if the rest are not wanted.
    pub only_variable: Option<&'a str>,
    /// The one SLA to run, if not all are to be run as the job has them.
    pub variant: Option<Variant>,
    /// The command that would run this job, for the message about a failed unit.
    pub command: Option<&'a str>,
}

impl<'a> Driver<'a> {
    /// A driver for every variable of every replicate of every trial.
    pub(crate) fn new(work: &'a Work) -> Self {
        Self {
            work,
            scope: Scope::All,
            archive: None,
            only_variable: None,
            variant: None,
            command: None,
        }
    }

    /// Computes all that the results lack, stage by stage. After an error they keep what was done.
    pub(crate) fn run(&self, pool: &mut Pool, results: &mut Results) -> Result<()> {
        for stage in Stage::ALL {
            self.run_stage(stage, pool, results)?;
        }
        Ok(())
    }

    /// Computes the units of a stage that the results lack. Earlier stages must have been run.
    pub(crate) fn run_stage(
        &self,
        stage: Stage,
        pool: &mut Pool,
        results: &mut Results,
    ) -> Result<()> {
        let Some(stage_name) = self.work.study.stage_name(stage) else {
            return Ok(());
        };
        let due: Vec<u64> = units(self.work, stage, &self.scope)
            .filter(|&unit| !results.journal.has(stage as usize, unit))
            .collect();
        if due.is_empty() {
            return Ok(());
        }
        let setup = codec::encode(&self.setup(stage, &due, results)?);

        // A search simulates many times over, and a line for each would bury its own log.
        let is_step_of_search = self.only_variable.is_some() && stage == Stage::Simulate;
        let logs_summary = stage != Stage::Summarise && !is_step_of_search;
        let mut progress = Progress::new(stage_name, due.len(), logs_summary);
        pool.run(&setup, &due, &mut results.store_for(stage), &mut progress)
    }

    fn setup(&self, stage: Stage, due: &[u64], results: &Results) -> Result<StageSetup> {
        let job = &self.work.job;
        let mut contexts = vec![Context::default(); job.trials.len()];
        if stage != Stage::Prepare {
            let numbering = Numbering::of_job(stage, job);
            // A trial's units are next to each other.
            for of_one_trial in due.chunk_by(|&a, &b| numbering.trial(a) == numbering.trial(b)) {
                let trial = numbering.trial(of_one_trial[0]);
                contexts[trial] = self.context(stage, trial, results)?;
            }
        }
        let mut external_sources = job.slas.iter().flat_map(|sla| &sla.sources);
        Ok(StageSetup {
            job: job.resolved.clone(),
            folder: job.folder.clone().into(),
            in_place: external_sources.all(|sources| sources.is_in_place()),
            stage,
            contexts,
            only_variable: self.only_variable.map(String::from),
            variant: self.variant.clone(),
            command: self.command.map(String::from),
        })
    }

    /// What all of a trial's units need from earlier stages.
    fn context(&self, stage: Stage, trial: usize, results: &Results) -> Result<Context> {
        let study = &self.work.study;
        let prepared = match study.preparer(trial) {
            Some(preparer) => results.outcome(Stage::Prepare, preparer as u64)?.carry,
            None => Vec::new(),
        };
        let means = self.means(results, trial, study.averaged(stage, trial))?;
        Ok(Context { prepared, means })
    }

    /// The mean slab of each named variable over a trial's replicates. They are summed in their own
    /// order, so that rounding does not depend on the schedule.
    fn means(&self, results: &Results, trial: usize, names: &[&str]) -> Result<Vec<Vec<f64>>> {
        if names.is_empty() {
            return Ok(Vec::new());
        }
        let replicates = self.work.job.options.replicates;
        let mut sums = vec![Vec::new(); names.len()];
        if let Some(archive) = self.archive {
            for (name, sum) in names.iter().zip(&mut sums) {
                let values = archive.values(name)?;
                for block in archive.schema.blocks() {
                    for slab in values.slabs(trial, &block)? {
                        add_slab(sum, &slab);
                    }
                }
            }
        } else {
            for replicate in 0..replicates {
                for (name, slab) in results.slabs(trial, Some(replicate))? {
                    if let Some(place) = names.iter().position(|wanted| *wanted == name) {
                        add_slab(&mut sums[place], &slab);
                    }
                }
            }
        }
        for sum in sums.iter_mut().flatten() {
            *sum /= replicates as f64;
        }
        Ok(sums)
    }
}

/// Adds value by value. An empty sum takes its length from the first slab.
fn add_slab(sums: &mut Vec<f64>, slab: &[f64]) {
    if sums.is_empty() {
        sums.resize(slab.len(), 0.0);
    }
    for (sum, value) in sums.iter_mut().zip(slab) {
        *sum += value;
    }
}
