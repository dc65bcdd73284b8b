//! Which steps of a job are due, and which of those can begin. It is bookkeeping only.

use crate::exec::Ready;
use crate::study::unit::Stage;
use crate::study::work::Work;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Which replicates of which trials to compute.
#[derive(Default)]
pub(crate) enum Scope {
    /// Every replicate of every trial.
    #[default]
    All,
    /// These replicates, in rising order, by the trial's place in the job.
    Only(BTreeMap<usize, Vec<usize>>),
}

impl Scope {
    /// Whether any of a trial's replicates is wanted.
    pub(super) fn has_trial(&self, trial: usize) -> bool {
        match self {
            Self::All => true,
            Self::Only(chosen) => chosen.contains_key(&trial),
        }
    }

    /// Those that are wanted of one block of a trial.
    pub(super) fn replicates(&self, work: &Work, trial: usize, block: usize) -> Vec<usize> {
        let block = work.schema.block(block);
        let Self::Only(chosen) = self else {
            return block.collect();
        };
        let own = chosen.get(&trial).map_or(&[][..], Vec::as_slice);
        let from = own[own.partition_point(|&own| own < block.start)..].iter();
        from.copied()
            .take_while(|own| block.contains(own))
            .collect()
    }
}

/// One stage of one block of a trial, or of the trial as a whole.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Step {
    /// What is done.
    pub stage: Stage,
    /// The trial's place in the job.
    pub trial: usize,
    /// From 0, which it also is in a stage without replicates.
    pub block: usize,
}

impl Step {
    /// From its fields in their order.
    pub(crate) fn new(stage: Stage, trial: usize, block: usize) -> Self {
        Self {
            stage,
            trial,
            block,
        }
    }
}

/// The rank that holds each conditioned block, by trial and block.
pub(super) type Holders = BTreeMap<(usize, usize), usize>;

/// The bits of a unit's number, from the lowest: its block, its stage, and its trial's turn.
const BLOCK_BITS: u32 = 32;
const STAGE_BITS: u32 = 3;
/// All preparations go first, since whole trials wait for them.
const AFTER_PREPARATIONS: u64 = 1 << 63;

#[derive(Default)]
struct TrialSteps {
    /// The blocks of each stage that have not been announced yet.
    due: [Vec<u32>; Stage::ALL.len()],
    /// The steps that have been announced and not finished.
    unfinished: usize,
    /// The trials that wait for this one's preparation.
    dependants: Vec<usize>,
    waits_for_preparation: bool,
}

/// The steps that are still to do.
pub(super) struct Agenda {
    trials: Vec<TrialSteps>,
    /// The trials in the order of their turns, and each trial's turn.
    order: Vec<usize>,
    turns: Vec<usize>,
    ready: Vec<Ready>,
    /// Where the conditioned blocks are.
    pub holders: Holders,
}

impl Agenda {
    /// `due` are all the steps to do. A trial that is served by a preparation among them waits.
    pub(super) fn new(work: &Work, due: impl IntoIterator<Item = Step>, holders: Holders) -> Self {
        let order = work.trials_in_order();
        let mut trials: Vec<TrialSteps> = order.iter().map(|_| TrialSteps::default()).collect();
        for step in due {
            trials[step.trial].due[step.stage as usize].push(step.block as u32);
        }
        let mut turns = vec![0; order.len()];
        for (turn, &trial) in order.iter().enumerate() {
            turns[trial] = turn;
            if let Some(preparer) = work.study.preparer(trial)
                && preparer != trial
                && !trials[preparer].due[Stage::Prepare as usize].is_empty()
            {
                trials[preparer].dependants.push(trial);
                trials[trial].waits_for_preparation = true;
            }
        }
        let mut agenda = Self {
            trials,
            order,
            turns,
            ready: Vec::new(),
            holders,
        };
        for trial in 0..agenda.trials.len() {
            if !agenda.trials[trial].waits_for_preparation {
                agenda.announce_next_stage(trial);
            }
        }
        agenda
    }

    fn unit(&self, step: Step) -> u64 {
        let lateness = if step.stage == Stage::Prepare {
            0
        } else {
            AFTER_PREPARATIONS
        };
        let turn_and_stage = (self.turns[step.trial] as u64) << STAGE_BITS | step.stage as u64;
        lateness | turn_and_stage << BLOCK_BITS | step.block as u64
    }

    /// The step that has this number.
    pub(super) fn step(&self, unit: u64) -> Step {
        let turn_and_stage = ((unit & !AFTER_PREPARATIONS) >> BLOCK_BITS) as usize;
        Step {
            stage: Stage::ALL[turn_and_stage % (1 << STAGE_BITS)],
            trial: self.order[turn_and_stage >> STAGE_BITS],
            block: unit as u32 as usize,
        }
    }

    fn announce_next_stage(&mut self, trial: usize) {
        let own = &mut self.trials[trial];
        let Some(stage) = Stage::ALL
            .into_iter()
            .find(|&stage| !own.due[stage as usize].is_empty())
        else {
            return;
        };
        let blocks = std::mem::take(&mut own.due[stage as usize]);
        own.unfinished = blocks.len();
        for block in blocks {
            let step = Step::new(stage, trial, block as usize);
            let holder = self.holders.get(&(trial, step.block)).copied();
            self.ready.push(Ready {
                unit: self.unit(step),
                rank: holder.filter(|_| stage == Stage::Simulate),
            });
        }
    }

    /// The steps that have become ready since the last call.
    pub(super) fn take_ready(&mut self) -> Vec<Ready> {
        std::mem::take(&mut self.ready)
    }

    /// Notes that a rank has done a step.
    pub(super) fn finish(&mut self, step: Step, rank: usize) {
        if step.stage.has_replicates() {
            self.holders.insert((step.trial, step.block), rank);
        }
        let own = &mut self.trials[step.trial];
        own.unfinished -= 1;
        if own.unfinished == 0 {
            for trial in [vec![step.trial], std::mem::take(&mut own.dependants)].concat() {
                self.announce_next_stage(trial);
            }
        }
    }
}

/// All the steps that a scope takes, stage by stage within each trial.
pub(super) fn steps(work: &Work, scope: &Scope, has_summaries: bool) -> Vec<Step> {
    let study = &work.study;
    let trials = || (0..work.job.trials.len()).filter(|&trial| scope.has_trial(trial));
    let mut preparers: Vec<usize> = trials().filter_map(|trial| study.preparer(trial)).collect();
    preparers.sort_unstable();
    preparers.dedup();
    let prepare = |trial| Step::new(Stage::Prepare, trial, 0);
    let mut steps: Vec<Step> = preparers.into_iter().map(prepare).collect();
    for trial in trials() {
        let blocks = 0..work.schema.block_count();
        if !study.averaged(Stage::Simulate, trial).is_empty() {
            steps.extend(
                blocks
                    .clone()
                    .map(|block| Step::new(Stage::Condition, trial, block)),
            );
        }
        let is_wanted = |&block: &usize| {
            matches!(scope, Scope::All) || !scope.replicates(work, trial, block).is_empty()
        };
        let wanted = blocks.filter(is_wanted);
        steps.extend(wanted.map(|block| Step::new(Stage::Simulate, trial, block)));
        steps.extend(has_summaries.then(|| Step::new(Stage::Summarise, trial, 0)));
    }
    steps
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trial_waits_only_for_its_own_steps_and_is_managed_where_it_was_conditioned() {
        let text = "replicates = 2\n[stock]\nsurvival = 0.95\nmaturity = [0, 0, 1]\nmsyr = 0.02\n\
            [history]\nabundance = 1e5\ndepletion = 0.5\n[[sla]]\nrule = 'pbr'\n\
            [grid]\nhistory.catches_told = ['mean', 'own']";
        let work = Work::new(crate::testing::job(text).unwrap());
        assert_eq!(work.schema.block_count(), 2);
        let mut all = steps(&work, &Scope::All, true);
        all.retain(|step| step.stage != Stage::Prepare);
        let mut agenda = Agenda::new(&work, all, Holders::new());
        let mut after = |done: Option<(Stage, usize, usize, usize)>| {
            if let Some((stage, trial, block, rank)) = done {
                agenda.finish(Step::new(stage, trial, block), rank);
            }
            let ready = agenda.take_ready().into_iter();
            let step = |own: Ready| {
                (
                    agenda.step(own.unit).stage,
                    agenda.step(own.unit).trial,
                    own.rank,
                )
            };
            ready.map(step).collect::<Vec<_>>()
        };
        use Stage::*;
        let [condition, simulate] = [(Condition, 0, None), (Simulate, 1, None)];
        assert_eq!(after(None), [condition, condition, simulate, simulate]);
        assert_eq!(after(Some((Condition, 0, 1, 7))), []);
        assert_eq!(
            after(Some((Condition, 0, 0, 3))),
            [(Simulate, 0, Some(3)), (Simulate, 0, Some(7))]
        );
    }
}
