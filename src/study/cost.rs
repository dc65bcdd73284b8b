//! A guess at how long a job takes, from the job alone. It sets the length of the job's blocks, and
//! `check` shows it. No result depends on it.

use super::bayes::posteriors::cost_of_draw;
use super::bayes::problem::subject;
use super::kind::Study;
use crate::job::{Job, Trial};
use crate::management::sla::asks_in_batches;

/// A block should take this long. Rank 0 then spends about a thousandth as much on it, and a stop
/// loses little.
const BLOCK_SECONDS: f64 = 1.0;
/// The blocks of the dearest trial may take this long.
const LONGEST_BLOCK_SECONDS: f64 = 3.0;
/// A small job has shorter blocks, so that there are this many to share out.
const LEAST_BLOCKS: f64 = 128.0;
/// But it is not cut finer than this, below which a block costs more to send than to compute.
const SHORTEST_BLOCK_SECONDS: f64 = 0.005;
/// A user's own rule may be very slow, so a job that has one is cut into this many.
const LEAST_BLOCKS_OF_UNKNOWN_COST: usize = 512;
/// One that is asked for several replicates at once needs longer blocks, and so has this many.
const LEAST_BLOCKS_OF_BATCHES: usize = 32;
/// A rank is worth asking for if it gets this many blocks, and this long a share of the work.
const BLOCKS_PER_RANK: usize = 4;
const SECONDS_PER_RANK: f64 = 2.0;
/// Rank 0 cannot feed many more.
const MOST_USEFUL_RANKS: usize = 1000;

/// What a job's replicates cost.
pub(crate) struct Cost {
    /// The seconds of one replicate, on average over the trials.
    mean: f64,
    /// Those of one replicate of the dearest trial.
    dearest: f64,
    /// Those of sampling the posteriors.
    sampling: f64,
    trials: usize,
    replicates: usize,
    has_batches: bool,
    /// Whether the job has a rule of the user's own, whose time is not counted.
    pub is_partly_unknown: bool,
}

impl Cost {
    /// Of the study's job.
    pub(super) fn new(job: &Job, study: &dyn Study) -> Self {
        let trials = job.trials.len();
        let seconds = || (0..trials).map(|trial| study.cost(trial) / 1e9);
        Self {
            mean: seconds().sum::<f64>() / trials as f64,
            dearest: seconds().fold(0.0, f64::max),
            sampling: 0.0,
            trials,
            replicates: job.options.replicates,
            has_batches: asks_in_batches(job.slas.iter().map(|own| &own.candidate)),
            is_partly_unknown: job
                .slas
                .iter()
                .any(|own| own.candidate.limit_cost().is_none()),
        }
    }

    /// With the time that the posteriors of these trials take.
    pub(super) fn with_sampling<'a>(self, trials: impl Iterator<Item = &'a Trial>) -> Self {
        let seconds = |trial: &Trial| {
            subject(&trial.scenario).1.sampling.draws as f64 * cost_of_draw(trial) / 1e9
        };
        Self {
            sampling: trials.map(seconds).sum(),
            ..self
        }
    }

    /// The CPU time of the whole job.
    pub(crate) fn seconds(&self) -> f64 {
        self.sampling + self.seconds_of_replicates()
    }

    fn seconds_of_replicates(&self) -> f64 {
        self.mean * (self.trials * self.replicates) as f64
    }

    /// The replicates in a block, which is at most `longest`.
    pub(super) fn block_length(&self, longest: usize) -> usize {
        let seconds = (self.seconds_of_replicates() / LEAST_BLOCKS)
            .clamp(SHORTEST_BLOCK_SECONDS, BLOCK_SECONDS);
        let mut length = (seconds / self.mean).min(LONGEST_BLOCK_SECONDS / self.dearest) as usize;
        if self.is_partly_unknown {
            let blocks = if self.has_batches {
                LEAST_BLOCKS_OF_BATCHES
            } else {
                LEAST_BLOCKS_OF_UNKNOWN_COST
            };
            length = length.min(self.trials * self.replicates / blocks);
        }
        // The blocks of a trial are made as even as they can be.
        let blocks = self.replicates.div_ceil(length.clamp(1, longest));
        self.replicates.div_ceil(blocks)
    }

    /// The most ranks that would each be busy for most of the run.
    pub(crate) fn useful_ranks(&self) -> usize {
        let blocks = self.trials * self.replicates.div_ceil(self.block_length(self.replicates));
        let mut ranks = blocks / BLOCKS_PER_RANK;
        if !self.is_partly_unknown {
            ranks = ranks.min((self.seconds() / SECONDS_PER_RANK) as usize);
        }
        // Rank 0 has the less to do, the longer each block takes.
        let most = MOST_USEFUL_RANKS * (self.mean / BLOCK_SECONDS).max(1.0) as usize;
        ranks.clamp(1, most)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cost(seconds: f64, replicates: usize) -> Cost {
        Cost {
            has_batches: false,
            mean: seconds,
            dearest: seconds,
            sampling: 0.0,
            trials: 1,
            replicates,
            is_partly_unknown: false,
        }
    }

    #[test]
    fn blocks_are_short_if_replicates_are_dear_or_few_or_of_unknown_cost() {
        assert_eq!(cost(0.005, 100_000).block_length(1024), 200);
        assert_eq!(cost(0.005, 100_000).block_length(50), 50);
        assert_eq!(cost(20.0, 100_000).block_length(1024), 1);
        assert_eq!(cost(0.0625, 1280).block_length(1024), 10);
        let own_rule = Cost {
            is_partly_unknown: true,
            ..cost(1e-5, 100)
        };
        assert_eq!(
            (own_rule.block_length(1024), own_rule.useful_ranks()),
            (1, 25)
        );
        assert_eq!(cost(1e-5, 100).useful_ranks(), 1);
    }
}
