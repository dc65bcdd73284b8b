//! The side of the driver that runs on rank 0: it finds which steps are due, gives each what it
//! needs from earlier ones, and passes on what comes back.

use super::agenda::{self, Agenda, Holders, Scope, Step};
use super::means::{self, OrderedSum, Term};
use super::sampling;
use super::store::Store;
use super::task::{Computed, Form, HandedOn, Order, Payload, Setup, Task, Variant};
use crate::archive::Archive;
use crate::codec;
use crate::error::{Error, Result};
use crate::exec::pool::Pool;
use crate::exec::progress::Progress;
use crate::exec::{Ready, Workload};
use crate::study::bayes::posteriors::Sampled;
use crate::study::unit::{Context, Stage};
use crate::study::work::Work;
use std::collections::BTreeMap;

/// What to compute of a job whose results are only looked at.
#[derive(Default)]
pub(crate) struct Inspection {
    /// The trials and replicates that are wanted.
    pub scope: Scope,
    /// Whether each trial's own values are wanted too.
    pub has_summaries: bool,
    /// The variables that are wanted, if not all.
    pub variables: Option<Vec<String>>,
    /// What is run in place of the job's SLAs, unless it is empty.
    pub variants: Vec<Variant>,
}

/// Shows replies to a function, and keeps none.
struct Inspector<F>(F);

impl<F: FnMut(usize, Vec<Computed>) -> Result<()>> Store for Inspector<F> {
    fn has(&self, _: Step) -> bool {
        false
    }

    fn recall(&self, step: Step) -> Result<Vec<u8>> {
        Err(Error::Failed(format!("{step:?} was not kept")))
    }

    fn keep(&mut self, step: Step, reply: &[u8]) -> Result<()> {
        match Payload::of(reply)? {
            Payload::Slabs(units) if !units.is_empty() => (self.0)(step.trial, units),
            _ => Ok(()),
        }
    }
}

/// A job that a pool has been given, and what its steps have handed on so far.
pub(crate) struct Driver<'a> {
    /// The job and its study.
    pub work: &'a Work,
    /// By the trial that was prepared.
    prepared: BTreeMap<usize, Vec<u8>>,
    /// By trial, and the stage that needs their means.
    sums: BTreeMap<(usize, Stage), OrderedSum>,
    holders: Holders,
    posteriors: Sampled,
}

/// What every rank is told of a job.
pub(super) fn setup(work: &Work, command: Option<&str>) -> Vec<u8> {
    let job = &work.job;
    let mut external_sources = job.slas.iter().flat_map(|sla| &sla.sources);
    codec::encode(&Setup {
        job: job.resolved.clone(),
        folder: job.folder.clone().into(),
        in_place: external_sources.all(|sources| sources.is_in_place()),
        command: command.map(String::from),
    })
}

impl<'a> Driver<'a> {
    /// Gives the job to the pool. `command` is what would run it again, without its output; the
    /// message about a failed replicate quotes it.
    pub(crate) fn start(work: &'a Work, pool: &mut Pool, command: Option<&str>) -> Self {
        pool.share(setup(work, command));
        Self::new(work)
    }

    /// For a job that no pool has yet.
    pub(super) fn new(work: &'a Work) -> Self {
        Self {
            work,
            prepared: BTreeMap::new(),
            sums: BTreeMap::new(),
            holders: Holders::new(),
            posteriors: Sampled::default(),
        }
    }

    /// Each trial's warnings, or `None` for one that is refused.
    pub(crate) fn check(&self, pool: &mut Pool) -> Result<Vec<Option<Vec<String>>>> {
        const PARTS_PER_THREAD: usize = 4;
        let trials = self.work.job.trials.len();
        let length = trials.div_ceil(PARTS_PER_THREAD * pool.threads());
        let order = |first: usize| codec::encode(&Order::Check(first..trials.min(first + length)));
        let mut found = Vec::new();
        for reply in pool.map((0..trials).step_by(length).map(order).collect(), "check")? {
            found.extend(codec::decode::<Vec<_>>(&reply)?);
        }
        Ok(found)
    }

    /// Takes the means over all replicates from an archive of the job, for the trials of `scope`.
    pub(crate) fn take_means_from(&mut self, archive: &Archive, scope: &Scope) -> Result<()> {
        let work = self.work;
        for trial in (0..work.job.trials.len()).filter(|&trial| scope.has_trial(trial)) {
            for stage in [Stage::Simulate, Stage::Summarise] {
                let mut sums = Term::new();
                for name in work.study.averaged(stage, trial) {
                    let values = archive.values(name)?;
                    let mut sum = Term::new();
                    for block in archive.schema.blocks() {
                        for slab in values.slabs(trial, &block)? {
                            means::add(&mut sum, &vec![slab]);
                        }
                    }
                    sums.append(&mut sum);
                }
                let complete = OrderedSum::complete(sums, work.schema.block_count());
                self.sums.insert((trial, stage), complete);
            }
        }
        Ok(())
    }

    /// Computes all that a store lacks for an archive. After an error it keeps what was done.
    pub(crate) fn fill(&mut self, pool: &mut Pool, store: &mut dyn Store) -> Result<()> {
        let steps = agenda::steps(self.work, &Scope::All, true);
        self.compute(pool, steps, &Scope::All, Form::Chunks, store)
    }

    /// Shows `see` each block's replicates, or a trial's own values, with the trial's place. They
    /// come in no fixed order.
    pub(crate) fn inspect(
        &mut self,
        pool: &mut Pool,
        inspection: &Inspection,
        see: impl FnMut(usize, Vec<Computed>) -> Result<()>,
    ) -> Result<()> {
        let steps = agenda::steps(self.work, &inspection.scope, inspection.has_summaries);
        let form = Form::Slabs {
            variables: inspection.variables.clone(),
            variants: inspection.variants.clone(),
        };
        self.compute(pool, steps, &inspection.scope, form, &mut Inspector(see))
    }

    fn compute(
        &mut self,
        pool: &mut Pool,
        steps: Vec<Step>,
        scope: &Scope,
        form: Form,
        store: &mut dyn Store,
    ) -> Result<()> {
        let work = self.work;
        let owners = work.posterior_owners.iter().enumerate();
        // An average needs every posterior, whichever trials are wanted.
        let wanted = owners
            .filter(|(trial, _)| scope.has_trial(*trial) || work.job.options.average.is_some());
        sampling::sample(
            work,
            pool,
            wanted.filter_map(|(_, owner)| *owner),
            store,
            &mut self.posteriors,
        )?;
        let mut due = Vec::new();
        let mut replicates = 0;
        for step in steps {
            if store.has(step) {
                if self.is_awaited(step) {
                    self.take_in(step, &store.recall(step)?)?;
                }
            } else if step.stage >= Stage::Simulate || self.is_awaited(step) {
                replicates += progress_of(work, step, scope);
                due.push(step);
            }
        }
        // A search simulates many times over, and a line for each would bury its own log.
        let is_search = matches!(&form, Form::Slabs { variants, .. } if !variants.is_empty());
        let label = work.study.stage_name(Stage::Simulate).unwrap_or_default();
        let mut progress = Progress::new(label, "replicate", replicates, !is_search);
        let mut session = Session {
            agenda: Agenda::new(work, due, std::mem::take(&mut self.holders)),
            driver: self,
            scope,
            form,
            store,
        };
        pool.run(&mut session, &mut progress)?;
        self.holders = session.agenda.holders;
        Ok(())
    }

    /// Whether a step hands something on that is not known yet.
    fn is_awaited(&self, step: Step) -> bool {
        let next = match step.stage {
            Stage::Prepare => return !self.prepared.contains_key(&step.trial),
            Stage::Condition => Stage::Simulate,
            Stage::Simulate => Stage::Summarise,
            Stage::Sample | Stage::Summarise => return false,
        };
        let sum = self.sums.get(&(step.trial, next));
        !self.work.study.averaged(next, step.trial).is_empty()
            && !sum.is_some_and(|sum| sum.has(step.block))
    }

    /// Keeps what a step's reply hands on.
    pub(super) fn take_in(&mut self, step: Step, reply: &[u8]) -> Result<()> {
        if !self.is_awaited(step) {
            return Ok(());
        }
        let HandedOn { prepared, terms } = codec::decode(reply)?;
        if step.stage == Stage::Prepare {
            self.prepared.insert(step.trial, prepared);
        } else {
            let next = Stage::ALL[step.stage as usize + 1];
            let sum = self.sums.entry((step.trial, next)).or_default();
            sum.add_block(step.block, terms);
        }
        Ok(())
    }

    /// The encoded order for a step whose turn has come.
    pub(super) fn order(&self, step: Step, scope: &Scope, form: &Form) -> Vec<u8> {
        let Step {
            stage,
            trial,
            block,
        } = step;
        let prepared = self
            .work
            .study
            .preparer(trial)
            .and_then(|own| self.prepared.get(&own));
        let sum = self.sums.get(&(trial, stage));
        // A mean is over all replicates, whichever are wanted.
        let replicates = match stage {
            Stage::Condition => Scope::All.replicates(self.work, trial, block),
            Stage::Simulate => scope.replicates(self.work, trial, block),
            _ => Vec::new(),
        };
        let (job, owners) = (&self.work.job, &self.work.posterior_owners);
        codec::encode(&Order::Step(Box::new(Task {
            step,
            context: Context {
                prepared: prepared.cloned().unwrap_or_default(),
                means: sum
                    .map(|sum| sum.means(job.options.replicates))
                    .unwrap_or_default(),
                posterior: self.posteriors.given(job, owners, trial, &replicates),
            },
            replicates,
            form: form.clone(),
        })))
    }
}

/// The replicates that a step finishes.
fn progress_of(work: &Work, step: Step, scope: &Scope) -> usize {
    match step.stage {
        Stage::Simulate => scope.replicates(work, step.trial, step.block).len(),
        _ => 0,
    }
}

/// One run of the pool over some steps.
struct Session<'a, 'b> {
    driver: &'a mut Driver<'b>,
    agenda: Agenda,
    scope: &'a Scope,
    form: Form,
    store: &'a mut dyn Store,
}

impl Workload for Session<'_, '_> {
    fn take_ready(&mut self) -> Vec<Ready> {
        self.agenda.take_ready()
    }

    fn input(&mut self, unit: u64) -> Result<Vec<u8>> {
        Ok(self
            .driver
            .order(self.agenda.step(unit), self.scope, &self.form))
    }

    fn record(&mut self, unit: u64, rank: usize, reply: &[u8]) -> Result<usize> {
        let step = self.agenda.step(unit);
        self.store.keep(step, reply)?;
        self.driver.take_in(step, reply)?;
        self.agenda.finish(step, rank);
        Ok(progress_of(self.driver.work, step, self.scope))
    }

    fn tend(&mut self) -> Result<bool> {
        self.store.tend()
    }
}
