//! Which posteriors a job has, and which of their draws each replicate is given.

use super::problem::{Draw, Problem, subject};
use crate::codec;
use crate::error::{Error, Result};
use crate::fitting::posterior::course::Course;
use crate::fitting::posterior::sampler::{
    Diagnostics, MOST_PILOTS, Posterior, Round, Sampling, resampled,
};
use crate::job::{Job, Trial};
use crate::math::stream::StreamKey;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;

/// The draws that are weighed as one unit.
pub(crate) const DRAWS_IN_BLOCK: usize = 500;
/// Below this effective sample size percentiles are rough, and below a tenth of it useless.
pub(crate) const GOOD_ESS: f64 = 1000.0;

/// For each trial, the first that has the same posterior; `None` if it has none of its own.
pub(crate) fn owners(job: &Job) -> Vec<Option<usize>> {
    let mut firsts = BTreeMap::new();
    let owner = |(index, trial): (usize, &Trial)| {
        let has_own = trial.is_bayesian() && !trial.is_average;
        has_own.then(|| *firsts.entry(trial.posterior_text()).or_insert(index))
    };
    job.trials.iter().enumerate().map(owner).collect()
}

/// The most blocks that a trial's posterior can take, and the most draws.
pub(crate) fn most_blocks_and_draws(trial: &Trial) -> (usize, usize) {
    let sampling = subject(&trial.scenario).1.sampling;
    let pilots = if sampling.is_adaptive { MOST_PILOTS } else { 0 };
    let of_pilot = Sampling::pilot_draws(Problem::new(trial).dimension());
    let blocks =
        pilots * of_pilot.div_ceil(DRAWS_IN_BLOCK) + sampling.draws.div_ceil(DRAWS_IN_BLOCK);
    (blocks, pilots * of_pilot + sampling.draws)
}

/// A guess at the nanoseconds that one of a trial's draws takes.
pub(crate) fn cost_of_draw(trial: &Trial) -> f64 {
    const RUNS_TO_SOLVE_K: f64 = 15.0;
    let scenario = &trial.scenario;
    let years = subject(scenario).0.past.years() as f64;
    match scenario.biology.stock.aged() {
        Some(_) => 150_000.0 + RUNS_TO_SOLVE_K * 150.0 * years,
        None => 10_000.0 + RUNS_TO_SOLVE_K * 5.0 * years,
    }
}

/// Weighs the draws that an encoded round and range name, and encodes their weights.
pub(crate) fn weigh(trial: &Trial, block: &[u8]) -> Result<Vec<u8>> {
    let (round, indices): (Round, Range<usize>) = codec::decode(block)?;
    Ok(codec::encode(&Problem::new(trial).weigh(&round, indices)))
}

/// Refuses a useless sample, and gives a warning of a poor one.
pub(crate) fn judge(trial: &Trial, found: &Diagnostics) -> Result<Option<String>> {
    let sampling = subject(&trial.scenario).1.sampling;
    if found.ess >= GOOD_ESS {
        return Ok(None);
    }
    let enough = (sampling.draws as f64 * GOOD_ESS / found.ess / 500.0).ceil() * 1000.0;
    let mend = if found.zero_weight > 0.99 {
        format!(
            "{:.1}% of the draws cannot bear the catches, or fall below a floor; check the \
             catches, \
             and widen the priors on abundance and productivity",
            100.0 * found.zero_weight
        )
    } else if !sampling.is_adaptive {
        format!("set posterior.method = \"adaptive\", or posterior.draws = {enough}")
    } else {
        format!(
            "raise posterior.draws to {enough}. If the priors contradict the data, or the process \
             error is large, that may not do: widen the priors, or allow for an additional_cv"
        )
    };
    let message = format!(
        "trial {}: the posterior's {} draws are worth only {:.0} independent ones, and {GOOD_ESS} \
         are wanted; {mend}",
        trial.name, sampling.draws, found.ess
    );
    match found.ess < GOOD_ESS / 10.0 {
        true => Err(Error::Input(message)),
        false => Ok(Some(message)),
    }
}

/// What a step is given of the posteriors. It is empty for a trial that has none.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Given {
    /// The last round of each trial that any of the draws is of.
    rounds: BTreeMap<usize, Round>,
    /// By replicate: its trial, its place in that round, and its K.
    draws: BTreeMap<usize, (usize, usize, f64)>,
    /// Of the trial's own posterior.
    pub diagnostics: Option<Diagnostics>,
    /// The trial's share of the average, if there is one.
    pub weight: Option<f64>,
}

impl Given {
    /// A replicate's draw and its course, with the trial that they are of.
    pub(crate) fn draw<'a>(
        &self,
        job: &'a Job,
        replicate: usize,
    ) -> Option<(&'a Trial, Draw, Course)> {
        let &(trial, index, k) = self.draws.get(&replicate)?;
        let (draw, course) = Problem::new(&job.trials[trial]).kept(&self.rounds[&trial], index, k);
        Some((&job.trials[trial], draw, course))
    }
}

/// The posteriors that have been sampled, on rank 0.
#[derive(Default)]
pub(crate) struct Sampled {
    /// By the trial that owns each.
    pub by_owner: BTreeMap<usize, Posterior>,
    /// Each trial's share of the average.
    weights: Vec<f64>,
    /// For each replicate of the average: a trial, and one of its replicates.
    mixture: Vec<(usize, usize)>,
}

impl Sampled {
    /// Mixes the job's average, if it has one. All its posteriors must have been sampled.
    pub(crate) fn mix(&mut self, job: &Job, owners: &[Option<usize>]) {
        let Some(method) = &job.options.average else {
            return;
        };
        let log_weight = |owner: &usize| match self.by_owner[owner].diagnostics {
            found if method == "evidence" => found.log_evidence,
            found => found.log_mean_likelihood,
        };
        let logs: Vec<f64> = owners.iter().flatten().map(log_weight).collect();
        let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let relative = || logs.iter().map(|own| libm::exp(own - largest));
        self.weights = relative()
            .map(|weight| weight / relative().sum::<f64>())
            .collect();

        let mut stream = StreamKey::new(job.options.seed, "", 0).stream("average");
        let mut taken = vec![0; self.weights.len()];
        self.mixture.clear();
        for trial in resampled(&self.weights, job.options.replicates, &mut stream) {
            self.mixture.push((trial, taken[trial]));
            taken[trial] += 1;
        }
    }

    /// What some replicates of a trial are given.
    pub(crate) fn given(
        &self,
        job: &Job,
        owners: &[Option<usize>],
        trial: usize,
        replicates: &[usize],
    ) -> Given {
        let posterior_of = |trial: usize| self.by_owner.get(&owners[trial]?);
        let mut given = Given {
            diagnostics: posterior_of(trial).map(|own| own.diagnostics),
            weight: self.weights.get(trial).copied(),
            ..Given::default()
        };
        for &replicate in replicates {
            let (source, place) = match job.trials[trial].is_average {
                true => self.mixture[replicate],
                false => (trial, replicate),
            };
            if let Some(posterior) = posterior_of(source) {
                let (index, k) = posterior.kept[place];
                given.draws.insert(replicate, (source, index, k));
                given
                    .rounds
                    .entry(source)
                    .or_insert_with(|| posterior.round.clone());
            }
        }
        given
    }
}
