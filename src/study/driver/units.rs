//! Numbers the units of a stage, and puts them in the order in which they are handed out.
//!
//! The scheduler and the journal know a unit only by its number. In a stage with replicates that is
//! `trial * replicates + replicate`, and in the others it is the trial's own place in the job.

use crate::job::Job;
use crate::study::unit::Stage;
use crate::study::work::Work;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// Which replicates of which trials to compute.
pub(crate) enum Scope {
    /// Every replicate of every trial.
    All,
    /// These replicates, in rising order, by the trial's place in the job.
    Only(BTreeMap<usize, Vec<usize>>),
}

impl Scope {
    /// A trial's replicates that are in scope, in rising order, if the job has `replicates` in all.
    pub(crate) fn replicates_of(&self, trial: usize, replicates: usize) -> Vec<usize> {
        match self {
            Self::All => (0..replicates).collect(),
            Self::Only(chosen) => chosen.get(&trial).cloned().unwrap_or_default(),
        }
    }
}

/// Converts between a unit's number and its trial and replicate, for one stage.
#[derive(Clone, Copy)]
pub(crate) struct Numbering {
    units_per_trial: usize,
}

impl Numbering {
    /// In a stage without replicates, each trial's one unit counts as its replicate 0.
    pub(crate) fn new(stage: Stage, replicates: usize) -> Self {
        let units_per_trial = if stage.has_replicates() {
            replicates
        } else {
            1
        };
        Self { units_per_trial }
    }

    /// The numbering for all the replicates that the job asks for.
    pub(crate) fn of_job(stage: Stage, job: &Job) -> Self {
        Self::new(stage, job.options.replicates)
    }

    /// How many numbers this many trials take up.
    pub(crate) fn count(self, trials: usize) -> u64 {
        (trials * self.units_per_trial) as u64
    }

    /// The number of a trial's replicate.
    pub(crate) fn unit(self, trial: usize, replicate: usize) -> u64 {
        (trial * self.units_per_trial + replicate) as u64
    }

    /// The place in the job of the unit's trial.
    pub(crate) fn trial(self, unit: u64) -> usize {
        unit as usize / self.units_per_trial
    }

    /// The unit's replicate, counted from 0.
    pub(crate) fn replicate(self, unit: u64) -> usize {
        unit as usize % self.units_per_trial
    }
}

/// The trials that have units in a stage, dearest first.
fn trials_in_order(work: &Work, stage: Stage, scope: &Scope) -> Vec<usize> {
    let study = &work.study;
    if study.stage_name(stage).is_none() {
        return Vec::new();
    }
    let mut trials: Vec<usize> = match scope {
        Scope::All => (0..work.job.trials.len()).collect(),
        Scope::Only(chosen) => chosen.keys().copied().collect(),
    };
    if stage == Stage::Prepare {
        // Trials with the same stock share one preparation, which is a unit of only one of them.
        let preparers = trials.iter().filter_map(|&trial| study.preparer(trial));
        trials = preparers.collect();
        trials.sort_unstable();
        trials.dedup();
    }
    trials.sort_by_cached_key(|&trial| Reverse(study.cost(trial) as u64));
    trials
}

/// The numbers of a stage's units, trial by trial, dearest trial first. There are none if this kind
/// of job lacks the stage.
pub(crate) fn units<'a>(
    work: &'a Work,
    stage: Stage,
    scope: &'a Scope,
) -> impl Iterator<Item = u64> + 'a {
    let numbering = Numbering::of_job(stage, &work.job);
    let units_of_trial = move |trial| {
        let replicates = if stage.has_replicates() {
            scope.replicates_of(trial, work.job.options.replicates)
        } else {
            vec![0]
        };
        replicates
            .into_iter()
            .map(move |replicate| numbering.unit(trial, replicate))
    };
    trials_in_order(work, stage, scope)
        .into_iter()
        .flat_map(units_of_trial)
}
