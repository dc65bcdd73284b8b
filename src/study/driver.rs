//! Runs a study's stages on a pool, into a journal.

use super::{Context, Outcome, Stage, Unit, Work};
use crate::archive::schema::Checksum;
use crate::archive::{Archive, Slabs};
use crate::codec;
use crate::error::{Error, Result};
use crate::exec::journal::{Journal, Owner, StageShape};
use crate::exec::pool::Pool;
use crate::exec::progress::Progress;
use crate::exec::{Computer, ComputerFactory, StopFlag, UnitData, UnitStore, caught};
use crate::job::{Job, Overrides, Setting};
use crate::management::sla::Rule;
use crate::version;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

/// Which replicates of which trials to compute.
pub(crate) enum Scope {
    All,
    /// Rising replicates by trial.
    Only(BTreeMap<usize, Vec<usize>>),
}

/// All that a rank needs for a stage. No rank but 0 reads the job's files.
#[derive(Serialize, Deserialize)]
struct StageSetup {
    job: String,
    folder: OsString,
    in_place: bool,
    stage: Stage,
    contexts: Vec<Context>,
    only_variable: Option<String>,
    command: Option<String>,
}

struct StageComputer {
    work: Work,
    setup: StageSetup,
}

/// A unit's number is its trial's, or for a replicate that times the replicates plus its own.
fn address(job: &Job, stage: Stage, unit: u64) -> (usize, usize) {
    let per_trial = if stage.has_replicates() {
        job.options.replicates
    } else {
        1
    };
    (unit as usize / per_trial, unit as usize % per_trial)
}

impl Computer for StageComputer {
    fn compute(&self, unit: u64, carried: &[u8]) -> Result<Vec<u8>> {
        let (job, stage) = (&self.work.job, self.setup.stage);
        let (trial, replicate) = address(job, stage, unit);
        let outcome = caught(|| {
            self.work.study.compute(Unit {
                stage,
                trial,
                replicate,
                context: &self.setup.contexts[trial],
                carried,
            })
        });
        let outcome = outcome
            .unwrap_or_else(|panic| Err(Error::Failed(format!("the code panicked: {panic}"))));
        let mut outcome = outcome.map_err(|why| {
            let name = &job.trials[trial].name;
            let mut options = format!(" --trial={}", shlex::try_quote(name).unwrap_or_default());
            options += &if stage.has_replicates() {
                format!(" --replicate {replicate}")
            } else {
                " --replicate 0".into()
            };
            let rerun = self
                .setup
                .command
                .as_ref()
                .map_or(String::new(), |command| {
                    format!("\nTo rerun it alone: {command}{options}")
                });
            why.reworded(|why| {
                if stage.has_replicates() {
                    format!("trial {name}, replicate {replicate}: {why}{rerun}")
                } else {
                    format!("{why}{rerun}")
                }
            })
        })?;
        if let Some(only) = self
            .setup
            .only_variable
            .as_ref()
            .filter(|_| stage == Stage::Simulate)
        {
            outcome.slabs.retain(|slab| slab.0 == *only);
        }
        Ok(codec::encode(&outcome))
    }
}

/// Starts a pool that computes stages; see [`Pool::start`].
pub(crate) fn start_pool(
    threads: Option<usize>,
    rules: &[Rule],
    stop: StopFlag,
) -> Result<Option<Pool>> {
    let rules = rules.to_vec();
    let factory: ComputerFactory = Arc::new(move |setup| {
        let setup: StageSetup = codec::decode(setup)?;
        let setting = Setting {
            rules: &rules,
            folder: Path::new(&setup.folder),
            in_place: setup.in_place,
        };
        let work = Work::new(Job::parse(
            "the resolved job",
            &setup.job,
            &Overrides::default(),
            setting,
        )?);
        Ok(Arc::new(StageComputer { work, setup }))
    });
    Pool::start(threads, factory, stop)
}

/// A stage's units, dearest first.
pub(crate) fn units<'a>(
    work: &'a Work,
    stage: Stage,
    scope: &'a Scope,
) -> impl Iterator<Item = u64> + 'a {
    let (study, replicates) = (&work.study, work.job.options.replicates);
    let mut trials: Vec<usize> = match scope {
        _ if study.stage_name(stage).is_none() => Vec::new(),
        Scope::All => (0..work.job.trials.len()).collect(),
        Scope::Only(chosen) => chosen.keys().copied().collect(),
    };
    if stage == Stage::Prepare {
        trials = trials
            .into_iter()
            .filter_map(|trial| study.preparer(trial))
            .collect();
        trials.sort_unstable();
        trials.dedup();
    }
    trials.sort_by_cached_key(|&trial| std::cmp::Reverse(study.cost(trial) as u64));
    trials
        .into_iter()
        .flat_map(move |trial| -> Box<dyn Iterator<Item = u64>> {
            let numbered = move |replicate: usize| (trial * replicates + replicate) as u64;
            match scope {
                _ if !stage.has_replicates() => Box::new(std::iter::once(trial as u64)),
                Scope::All => Box::new((0..replicates).map(numbered)),
                Scope::Only(chosen) => Box::new(chosen[&trial].iter().copied().map(numbered)),
            }
        })
}

/// A job's finished units.
pub(crate) struct Results {
    pub journal: Journal,
    replicates: usize,
    /// Holds a journal that is of no use after this process.
    _scratch: Option<tempfile::TempDir>,
}

impl Results {
    /// Locks a journal for this job, to be recovered next.
    pub(crate) fn lock(path: &Path, job: &Job) -> Result<Self> {
        // Mending an external SLA outdates the management done with it, but not the conditioning.
        let programs: String = job.slas.iter().map(|sla| sla.program_text()).collect();
        let tag = u64::from_str_radix(&Checksum::of_text(&programs)[..16], 16).unwrap_or_default();
        let shape = |stage: Stage| StageShape {
            units: (job.trials.len()
                * if stage.has_replicates() {
                    job.options.replicates
                } else {
                    1
                }) as u64,
            tag: if stage == Stage::Simulate { tag } else { 0 },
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

    fn outcome(&self, stage: Stage, unit: usize) -> Result<Outcome> {
        self.journal
            .read(stage as usize, unit as u64)?
            .map_or(Ok(Outcome::default()), |bytes| codec::decode(&bytes))
    }

    /// Of a replicate, or with `None` of the trial itself.
    pub(crate) fn slabs(&self, trial: usize, replicate: Option<usize>) -> Result<Slabs> {
        let Some(replicate) = replicate else {
            return Ok(self.outcome(Stage::Summarise, trial)?.slabs);
        };
        let mut slabs = self
            .outcome(Stage::Condition, trial * self.replicates + replicate)?
            .slabs;
        slabs.append(
            &mut self
                .outcome(Stage::Simulate, trial * self.replicates + replicate)?
                .slabs,
        );
        Ok(slabs)
    }
}

/// A program with rules of its own can change without this library's changing, so it is known by its bytes.
fn build_name(job: &Job) -> String {
    let own_rules = job.slas.iter().any(|sla| sla.is_of_own_rule());
    let program = own_rules
        .then(|| std::env::current_exe().and_then(std::fs::read).ok())
        .flatten();
    format!(
        "{}-{}{}",
        version::PROGRAM,
        version::BUILD,
        program.map_or(String::new(), |bytes| format!(
            "-{:08x}",
            crc32fast::hash(&bytes)
        ))
    )
}

struct StageStore<'a> {
    results: &'a mut Results,
    stage: Stage,
}

impl UnitStore for StageStore<'_> {
    fn input(&mut self, unit: u64) -> Result<Vec<u8>> {
        if self.stage == Stage::Simulate {
            Ok(self.results.outcome(Stage::Condition, unit as usize)?.carry)
        } else {
            Ok(Vec::new())
        }
    }

    fn record(&mut self, done: &[UnitData]) -> Result<()> {
        self.results.journal.append(self.stage as usize, done)
    }
}

pub(crate) struct Driver<'a> {
    pub work: &'a Work,
    pub scope: Scope,
    /// Where means over all replicates come from, if not from the results.
    pub archive: Option<&'a Archive>,
    /// The one variable of the simulation stage to keep, if the rest are not wanted.
    pub only_variable: Option<&'a str>,
    /// The command that would run this job, for the message about a failed unit.
    pub command: Option<&'a str>,
}

impl<'a> Driver<'a> {
    pub(crate) fn new(work: &'a Work) -> Self {
        Self {
            work,
            scope: Scope::All,
            archive: None,
            only_variable: None,
            command: None,
        }
    }

    /// Summed in the order of the replicates, so that it does not depend on the schedule.
    fn means(&self, results: &Results, trial: usize, names: &[&str]) -> Result<Vec<Vec<f64>>> {
        let mut sums = vec![Vec::new(); names.len()];
        let mut add = |index: usize, slab: &[f64]| {
            let sum: &mut Vec<f64> = &mut sums[index];
            sum.resize(slab.len(), 0.0);
            sum.iter_mut()
                .zip(slab)
                .for_each(|(sum, value)| *sum += value);
        };
        if let Some(archive) = self.archive {
            for (index, name) in names.iter().enumerate() {
                let values = archive.values(name)?;
                archive.schema.blocks().try_for_each(|block| {
                    values
                        .slabs(trial, &block)
                        .map(|slabs| slabs.iter().for_each(|slab| add(index, slab)))
                })?;
            }
        } else if !names.is_empty() {
            for replicate in 0..results.replicates {
                for (name, slab) in results.slabs(trial, Some(replicate))? {
                    names
                        .iter()
                        .position(|wanted| *wanted == name)
                        .into_iter()
                        .for_each(|index| add(index, &slab));
                }
            }
        }
        sums.iter_mut()
            .flatten()
            .for_each(|sum| *sum /= results.replicates as f64);
        Ok(sums)
    }

    /// Computes the units of a stage that the results lack.
    pub(crate) fn run_stage(
        &self,
        stage: Stage,
        pool: &mut Pool,
        results: &mut Results,
    ) -> Result<()> {
        let Work { job, study } = self.work;
        let due: Vec<u64> = units(self.work, stage, &self.scope)
            .filter(|&unit| !results.journal.has(stage as usize, unit))
            .collect();
        let Some(name) = study.stage_name(stage).filter(|_| !due.is_empty()) else {
            return Ok(());
        };
        let mut contexts = vec![Context::default(); job.trials.len()];
        let mut trials: Vec<usize> = due
            .chunk_by(|a, b| address(job, stage, *a).0 == address(job, stage, *b).0)
            .map(|same| address(job, stage, same[0]).0)
            .collect();
        trials.retain(|_| stage != Stage::Prepare);
        for trial in trials {
            let prepared = study
                .preparer(trial)
                .map(|preparer| results.outcome(Stage::Prepare, preparer))
                .transpose()?;
            contexts[trial] = Context {
                prepared: prepared.unwrap_or_default().carry,
                means: self.means(results, trial, study.averaged(stage, trial))?,
            };
        }
        let setup = StageSetup {
            job: job.resolved.clone(),
            folder: job.folder.clone().into(),
            in_place: job
                .slas
                .iter()
                .flat_map(|sla| &sla.sources)
                .all(|sources| sources.is_in_place()),
            stage,
            contexts,
            only_variable: self.only_variable.map(String::from),
            command: self.command.map(String::from),
        };
        let is_repeated = self.only_variable.is_some() && stage == Stage::Simulate;
        let mut progress =
            Progress::new(name, due.len(), stage != Stage::Summarise && !is_repeated);
        pool.run(
            &codec::encode(&setup),
            &due,
            &mut StageStore { results, stage },
            &mut progress,
        )
    }

    pub(crate) fn run(&self, pool: &mut Pool, results: &mut Results) -> Result<()> {
        Stage::ALL
            .into_iter()
            .try_for_each(|stage| self.run_stage(stage, pool, results))
    }
}
