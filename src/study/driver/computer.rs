//! The side of the driver that runs on every rank: from an encoded order to its encoded result.
//!
//! Rank 0 builds its computer from the same bytes as the other ranks do, so a run on one core takes
//! the same path as a run on a cluster.

use super::agenda::Step;
use super::means::{self, Term};
use super::task::{Computed, Form, HandedOn, Order, Payload, Reply, Setup, Task, Variant};
use crate::archive::chunks;
use crate::codec;
use crate::error::{Error, Result};
use crate::exec::stash::Stash;
use crate::exec::{Computer, ComputerFactory, caught};
use crate::job::{Job, Overrides, Surroundings};
use crate::management::sla::{Candidate, Rule, asks_in_batches};
use crate::study::bayes::posteriors;
use crate::study::unit::{Outcome, Stage, Unit};
use crate::study::work::Work;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

/// The outcomes of a block's conditioning, by replicate.
type Conditioned = BTreeMap<usize, Outcome>;

/// One rank's study of the job.
pub(super) struct StepComputer {
    work: Work,
    command: Option<String>,
    /// The blocks that have been conditioned here, and are yet to be simulated.
    stash: Stash,
    has_failed_together: AtomicBool,
    /// The SLAs that were last asked for, which an external program's processes last as long as.
    slas: Mutex<(Vec<Variant>, Arc<[Candidate]>)>,
}

/// What makes a rank's computer, for any job whose SLAs are external or among `rules`.
pub(crate) fn computers(rules: &[Rule]) -> ComputerFactory {
    let rules = rules.to_vec();
    Arc::new(move |setup| Ok(Arc::new(StepComputer::new(setup, &rules)?)))
}

fn stash_key(step: Step) -> u64 {
    (step.trial as u64) << 32 | step.block as u64
}

impl StepComputer {
    /// Parses the job.
    pub(super) fn new(encoded_setup: &[u8], rules: &[Rule]) -> Result<Self> {
        let setup: Setup = codec::decode(encoded_setup)?;
        let surroundings = Surroundings {
            rules,
            folder: Path::new(&setup.folder),
            in_place: setup.in_place,
        };
        let job = Job::parse(
            "the resolved job",
            &setup.job,
            &Overrides::default(),
            surroundings,
        )?;
        let slas = job.slas.iter().map(|sla| sla.candidate.clone()).collect();
        Ok(Self {
            work: Work::new(job),
            command: setup.command,
            stash: Stash::default(),
            has_failed_together: AtomicBool::new(false),
            slas: Mutex::new((Vec::new(), slas)),
        })
    }

    /// The same, with blocks of the length that another copy of its job has been given.
    pub(super) fn with_blocks_of(mut self, work: &Work) -> Self {
        self.work.schema.block_length = work.schema.block_length;
        self
    }

    /// The variants, or without any the job's own SLAs.
    fn slas(&self, variants: &[Variant]) -> Arc<[Candidate]> {
        let mut last = self.slas.lock().unwrap_or_else(PoisonError::into_inner);
        if last.0 != variants {
            let own = &self.work.job.slas;
            let varied = |variant: &Variant| {
                let mut candidate = own[variant.sla].candidate.clone();
                for (key, number) in &variant.numbers {
                    candidate.set(key, *number);
                }
                candidate
            };
            let slas = match variants {
                [] => own.iter().map(|sla| sla.candidate.clone()).collect(),
                _ => variants.iter().map(varied).collect(),
            };
            *last = (variants.into(), slas);
        }
        Arc::clone(&last.1)
    }

    /// Computes one unit of the study. An error says which it was, and how to run it alone.
    fn outcome(&self, unit: Unit) -> Result<Outcome> {
        let computed = caught(|| self.work.study.compute(unit))
            .unwrap_or_else(|panic| Err(Error::Failed(format!("the code panicked: {panic}"))));
        let (name, replicate) = (&self.work.job.trials[unit.trial].name, unit.replicate);
        let describe = |mut message: String| {
            if unit.stage.has_replicates() {
                message = format!("trial {name}, replicate {replicate}: {message}");
            }
            if let Some(command) = &self.command {
                let quoted = shlex::try_quote(name).unwrap_or_default();
                message += &format!(
                    "\nTo rerun it alone: {command} --trial={quoted} --replicate {replicate}"
                );
            }
            message
        };
        computed.map_err(|error| error.reworded(describe))
    }

    /// Simulates some replicates, side by side if an SLA would rather be asked so.
    fn outcomes(&self, units: &[Unit]) -> Result<Vec<Outcome>> {
        /// The protocol promises programs no more slots than this.
        const MOST_TOGETHER: usize = 64;
        let mut outcomes = Vec::new();
        for part in units.chunks(MOST_TOGETHER) {
            if asks_in_batches(part[0].slas.iter()) && !self.has_failed_together.load(Relaxed) {
                match caught(|| self.work.study.compute_together(part)) {
                    Ok(Ok(together)) => {
                        outcomes.extend(together);
                        continue;
                    }
                    // One at a time, a fault shows its replicate, and a slow rule has its timeout.
                    _ => self.has_failed_together.store(true, Relaxed),
                }
            }
            for &unit in part {
                outcomes.push(self.outcome(unit)?);
            }
        }
        Ok(outcomes)
    }

    /// `first` is the unit of the task's own stage, for replicate 0.
    fn condition(&self, task: &Task, first: Unit) -> Result<Conditioned> {
        let has_stage = self.work.study.stage_name(Stage::Condition).is_some();
        let mut conditioned = Conditioned::new();
        for &replicate in &task.replicates {
            let unit = Unit {
                stage: Stage::Condition,
                replicate,
                ..first
            };
            let outcome = has_stage.then(|| self.outcome(unit)).transpose()?;
            conditioned.insert(replicate, outcome.unwrap_or_default());
        }
        Ok(conditioned)
    }

    /// Conditions a block and keeps it, and gives the sum that its trial's simulations need. They
    /// round its mean down to whole animals, so how the sum is grouped cannot show in a result.
    fn condition_and_keep(&self, task: &Task, first: Unit) -> Result<Term> {
        let conditioned = self.condition(task, first)?;
        let averaged = self.work.study.averaged(Stage::Simulate, first.trial);
        let mut sum = Term::new();
        for outcome in conditioned.values() {
            means::add(&mut sum, &means::term_of(&outcome.slabs, averaged));
        }
        self.stash
            .put(stash_key(task.step), codec::encode(&conditioned));
        Ok(sum)
    }

    fn simulate(&self, task: &Task, first: Unit) -> Result<Vec<Computed>> {
        let variants = match &task.form {
            Form::Slabs { variants, .. } => &variants[..],
            Form::Chunks => &[],
        };
        let key = stash_key(task.step);
        let kept = self.stash.get(key);
        let mut conditioned: Conditioned = match &kept {
            Some(bytes) => codec::decode(bytes)?,
            None => self.condition(task, first)?,
        };
        if variants.is_empty() {
            self.stash.remove(key);
        } else if kept.is_none() {
            self.stash.put(key, codec::encode(&conditioned));
        }
        let slas = self.slas(variants);
        let earlier = |replicate| conditioned.remove(replicate).unwrap_or_default();
        let earlier: Vec<Outcome> = task.replicates.iter().map(earlier).collect();
        let by_replicate = task.replicates.iter().zip(&earlier);
        let units = by_replicate.map(|(&replicate, own)| Unit {
            replicate,
            carried: &own.carry,
            slas: &slas,
            ..first
        });
        let outcomes = self.outcomes(&Vec::from_iter(units))?;
        let mut computed = Vec::new();
        for ((&replicate, earlier), outcome) in task.replicates.iter().zip(earlier).zip(outcomes) {
            let mut slabs = earlier.slabs;
            slabs.extend(outcome.slabs);
            if let Form::Slabs {
                variables: Some(wanted),
                ..
            } = &task.form
            {
                slabs.retain(|(name, _)| wanted.contains(name));
            }
            let replicate = Some(replicate);
            computed.push(Computed { replicate, slabs });
        }
        Ok(computed)
    }

    fn reply(&self, task: &Task) -> Result<Reply<'static>> {
        let Step { stage, trial, .. } = task.step;
        let first = Unit {
            stage,
            trial,
            replicate: 0,
            context: &task.context,
            carried: &[],
            slas: &[],
        };
        let mut handed_on = HandedOn::default();
        let mut computed = Vec::new();
        match stage {
            Stage::Sample => {
                handed_on.prepared =
                    posteriors::weigh(&self.work.job.trials[trial], &task.context.prepared)?;
            }
            Stage::Prepare => handed_on.prepared = self.outcome(first)?.carry,
            Stage::Condition => handed_on.terms = vec![self.condition_and_keep(task, first)?],
            Stage::Simulate => {
                computed = self.simulate(task, first)?;
                let averaged = self.work.study.averaged(Stage::Summarise, trial);
                if !averaged.is_empty() {
                    let term = |own: &Computed| means::term_of(&own.slabs, averaged);
                    handed_on.terms = computed.iter().map(term).collect();
                }
            }
            Stage::Summarise => computed.push(Computed {
                replicate: None,
                slabs: self.outcome(first)?.slabs,
            }),
        }
        let payload = match task.form {
            Form::Chunks if stage == Stage::Simulate => {
                let slabs = computed.into_iter().map(|own| own.slabs).collect();
                Payload::Chunks(chunks::pack(&self.work.schema, slabs)?)
            }
            _ => Payload::Slabs(computed),
        };
        Ok(Reply { handed_on, payload })
    }
}

impl Computer for StepComputer {
    fn compute(&self, input: &[u8]) -> Result<Vec<u8>> {
        Ok(match codec::decode(input)? {
            Order::Step(task) => codec::encode(&self.reply(&task)?),
            Order::Check(trials) => {
                let warnings = |trial| self.work.study.check(trial).ok().map(|own| own.warnings);
                codec::encode(&trials.map(warnings).collect::<Vec<_>>())
            }
        })
    }

    fn abandon(&self) {
        let last = self.slas.lock().unwrap_or_else(PoisonError::into_inner);
        let own = self.work.job.slas.iter().map(|sla| &sla.candidate);
        for candidate in own.chain(last.1.iter()) {
            for program in candidate.programs() {
                program.kill_all();
            }
        }
    }
}
