//! Samples a job's posteriors on the pool.
//!
//! Each round of a posterior is cut into blocks of draws, which are steps like any others: they go
//! to any rank, and are journalled. A round must be whole before the next can be shaped, but
//! different posteriors go on side by side.

use super::agenda::Step;
use super::store::Store;
use super::task::{Form, HandedOn, Order, Task};
use crate::codec;
use crate::error::Result;
use crate::exec::pool::Pool;
use crate::exec::progress::Progress;
use crate::exec::{Ready, Workload};
use crate::fitting::posterior::sampler::{Sampler, Weighed};
use crate::study::bayes::posteriors::{DRAWS_IN_BLOCK, Sampled, judge};
use crate::study::bayes::problem::{Problem, subject};
use crate::study::unit::{Context, Stage};
use crate::study::work::Work;
use std::collections::BTreeMap;

/// One posterior's current round.
struct UnderWay {
    sampler: Sampler,
    /// Blocks are numbered on through the rounds, and this is the round's first.
    first_block: usize,
    /// The weights of those of its blocks that are done.
    weighed: BTreeMap<usize, Vec<Weighed>>,
}

impl UnderWay {
    fn blocks(&self) -> std::ops::Range<usize> {
        self.first_block..self.first_block + self.sampler.round().draws.div_ceil(DRAWS_IN_BLOCK)
    }
}

struct Sampling<'a> {
    store: &'a mut dyn Store,
    sampled: &'a mut Sampled,
    /// By the trial that owns each.
    under_way: BTreeMap<usize, UnderWay>,
    ready: Vec<Ready>,
}

fn step_of(unit: u64) -> Step {
    Step::new(Stage::Sample, (unit >> 32) as usize, unit as u32 as usize)
}

/// Samples the posteriors of these `owners`, unless that has been done.
pub(super) fn sample(
    work: &Work,
    pool: &mut Pool,
    owners: impl IntoIterator<Item = usize>,
    store: &mut dyn Store,
    sampled: &mut Sampled,
) -> Result<()> {
    let mut under_way = BTreeMap::new();
    for owner in owners
        .into_iter()
        .filter(|own| !sampled.by_owner.contains_key(own))
    {
        let start = UnderWay {
            sampler: Problem::new(&work.job.trials[owner]).sampler(work.job.options.seed),
            first_block: 0,
            weighed: BTreeMap::new(),
        };
        under_way.insert(owner, start);
    }
    let owners: Vec<usize> = under_way.keys().copied().collect();
    if owners.is_empty() {
        return Ok(());
    }
    let draws = |&owner: &usize| subject(&work.job.trials[owner].scenario).1.sampling.draws;
    let mut sampling = Sampling {
        store,
        sampled,
        under_way,
        ready: Vec::new(),
    };
    for &owner in &owners {
        sampling.begin_round(owner)?;
    }
    let due = sampling.under_way.keys().map(draws).sum();
    pool.run(
        &mut sampling,
        &mut Progress::new("posterior", "draw", due, true),
    )?;
    for owner in owners {
        if let Some(warning) = judge(
            &work.job.trials[owner],
            &sampled.by_owner[&owner].diagnostics,
        )? {
            log::warn!("{warning}");
        }
    }
    sampled.mix(&work.job, &work.posterior_owners);
    Ok(())
}

impl Sampling<'_> {
    /// Announces the blocks of a posterior's round, but for those that an earlier run has done.
    fn begin_round(&mut self, owner: usize) -> Result<()> {
        let blocks = self.under_way[&owner].blocks();
        for unit in blocks.map(|block| (owner as u64) << 32 | block as u64) {
            if self.store.has(step_of(unit)) {
                let reply = self.store.recall(step_of(unit))?;
                self.take_in(step_of(unit), &reply)?;
            } else {
                self.ready.push(Ready { unit, rank: None });
            }
        }
        Ok(())
    }

    /// Takes a block's weights. If that ends the posterior, it gives how many draws the last round
    /// had.
    fn take_in(&mut self, step: Step, reply: &[u8]) -> Result<usize> {
        let own = self
            .under_way
            .get_mut(&step.trial)
            .expect("a posterior that is under way");
        let HandedOn { prepared, .. } = codec::decode(reply)?;
        own.weighed.insert(step.block, codec::decode(&prepared)?);
        if own.weighed.len() < own.blocks().len() {
            return Ok(0);
        }
        own.first_block = own.blocks().end;
        let draws: Vec<Weighed> = std::mem::take(&mut own.weighed)
            .into_values()
            .flatten()
            .collect();
        let Some(posterior) = own.sampler.take(&draws) else {
            return self.begin_round(step.trial).map(|()| 0);
        };
        self.under_way.remove(&step.trial);
        self.sampled.by_owner.insert(step.trial, posterior);
        Ok(draws.len())
    }
}

impl Workload for Sampling<'_> {
    fn take_ready(&mut self) -> Vec<Ready> {
        std::mem::take(&mut self.ready)
    }

    fn input(&mut self, unit: u64) -> Result<Vec<u8>> {
        let step = step_of(unit);
        let own = &self.under_way[&step.trial];
        let (round, first) = (
            own.sampler.round(),
            (step.block - own.first_block) * DRAWS_IN_BLOCK,
        );
        Ok(codec::encode(&Order::Step(Box::new(Task {
            step,
            replicates: Vec::new(),
            context: Context {
                prepared: codec::encode(&(round, first..round.draws.min(first + DRAWS_IN_BLOCK))),
                ..Context::default()
            },
            form: Form::Chunks,
        }))))
    }

    fn record(&mut self, unit: u64, _rank: usize, reply: &[u8]) -> Result<usize> {
        self.store.keep(step_of(unit), reply)?;
        self.take_in(step_of(unit), reply)
    }
}
