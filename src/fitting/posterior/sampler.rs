//! Adaptive importance sampling, round by round.
//!
//! A [`Sampler`] names the [`Round`] that is due, and is given the weight of each of its draws. It
//! evaluates none itself, so they can be spread over ranks. Any draw can be made again from its
//! round and its place, so only weights need travel.

use super::proposal::Proposal;
use crate::math::roots;
use crate::math::stream::{Stream, StreamKey};
use libm::{exp, log};
use serde::{Deserialize, Serialize};

/// The adapting ends after this many pilot rounds at most.
pub(crate) const MOST_PILOTS: usize = 20;

/// What a posterior's sample is to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sampling {
    /// Whether pilot rounds shape the proposal. Without them it is plain SIR.
    pub is_adaptive: bool,
    /// In the last round.
    pub draws: usize,
    /// Those that are resampled from them.
    pub keep: usize,
}

impl Sampling {
    /// The draws of a pilot round for this many scores.
    pub(crate) fn pilot_draws(dimension: usize) -> usize {
        (200 * dimension).max(2000)
    }
}

/// One round of draws.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Round {
    seed: u64,
    /// Tells the random streams of different posteriors apart.
    label: String,
    number: usize,
    /// Where its scores come from.
    pub proposal: Proposal,
    /// How many draws it has.
    pub draws: usize,
}

impl Round {
    /// The scores of one draw, and the rest of its stream, for what is not adapted.
    pub(crate) fn draw(&self, index: usize) -> (Vec<f64>, Stream) {
        let key = StreamKey {
            redraw: self.number as u64,
            ..StreamKey::new(self.seed, &self.label, index as u64)
        };
        let mut stream = key.stream("posterior");
        (self.proposal.draw(index, &mut stream), stream)
    }
}

/// What came of one draw.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Weighed {
    /// Minus infinity if it is impossible.
    pub log_weight: f64,
    /// Of all the data.
    pub log_likelihood: f64,
    /// Its solved K.
    pub k: f64,
}

/// How good a sample is, and what it says of the model.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Diagnostics {
    /// The effective sample size of the last round.
    pub ess: f64,
    /// How many of the kept draws differ.
    pub unique: f64,
    /// The heaviest draw's share of all the weight.
    pub largest_weight: f64,
    /// The share of the draws that are impossible.
    pub zero_weight: f64,
    /// The logarithm of the likelihood's mean over the prior.
    pub log_evidence: f64,
    /// Its Monte Carlo standard error.
    pub log_evidence_se: f64,
    /// The logarithm of the likelihood's mean over the posterior.
    pub log_mean_likelihood: f64,
    /// Those of all pilot rounds.
    pub pilot_draws: f64,
}

/// A finished sample.
pub(crate) struct Posterior {
    /// The last round.
    pub round: Round,
    /// The place in it and the K of each kept draw, in random order; empty if all are impossible.
    pub kept: Vec<(usize, f64)>,
    /// How good it is.
    pub diagnostics: Diagnostics,
}

/// The sampling of one posterior.
pub(crate) struct Sampler {
    sampling: Sampling,
    dimension: usize,
    round: Round,
    is_last_round: bool,
    /// How often the pilots' weights have needed no tempering.
    untempered_pilots: usize,
}

/// Each weight to a power, as a share of the largest. All are 0 if all draws are impossible.
fn relative_weights(draws: &[Weighed], power: f64) -> (Vec<f64>, f64) {
    let largest = draws
        .iter()
        .map(|own| own.log_weight)
        .fold(f64::NEG_INFINITY, f64::max);
    let weight = |own: &Weighed| match own.log_weight.is_finite() {
        true => exp(power * (own.log_weight - largest)),
        false => 0.0,
    };
    (draws.iter().map(weight).collect(), largest)
}

fn effective_size(weights: &[f64]) -> f64 {
    let squares: f64 = weights.iter().map(|weight| weight * weight).sum();
    weights.iter().sum::<f64>().powi(2) / squares.max(f64::MIN_POSITIVE)
}

impl Sampler {
    /// For a posterior with this many adapted scores.
    pub(crate) fn new(sampling: Sampling, dimension: usize, seed: u64, label: String) -> Self {
        let has_pilots = sampling.is_adaptive && dimension > 0;
        Self {
            sampling,
            dimension,
            round: Round {
                seed,
                label,
                number: 0,
                proposal: Proposal::prior(dimension),
                draws: if has_pilots {
                    Sampling::pilot_draws(dimension)
                } else {
                    sampling.draws
                },
            },
            is_last_round: !has_pilots,
            untempered_pilots: 0,
        }
    }

    /// The round whose draws are to be weighed next.
    pub(crate) fn round(&self) -> &Round {
        &self.round
    }

    /// Takes all the draws of that round, in their order. After the last it gives the posterior.
    pub(crate) fn take(&mut self, draws: &[Weighed]) -> Option<Posterior> {
        if self.is_last_round {
            return Some(self.resample(draws));
        }
        self.adapt(draws);
        self.round.number += 1;
        if self.untempered_pilots == 2 || self.round.number == MOST_PILOTS {
            self.is_last_round = true;
            self.round.draws = self.sampling.draws;
        }
        None
    }

    /// Weights that are too uneven to give a covariance are tempered, by a power below 1.
    fn adapt(&mut self, draws: &[Weighed]) {
        /// A draw with less weight than this cannot move a mean, and is not worth making again.
        const NEGLIGIBLE: f64 = 1e-9;
        let possible = draws
            .iter()
            .filter(|own| own.log_weight.is_finite())
            .count();
        if possible <= self.dimension + 1 {
            return;
        }
        let wanted = (draws.len() as f64 / 10.0).min(possible as f64 / 2.0);
        let suffices = |power| effective_size(&relative_weights(draws, power).0) >= wanted;
        let power = if suffices(1.0) {
            self.untempered_pilots += 1;
            1.0
        } else {
            roots::boundary(suffices, 0.0, 1.0)
        };
        let weights = relative_weights(draws, power).0.into_iter().enumerate();
        let weighty = weights.filter(|(_, weight)| *weight > NEGLIGIBLE);
        let weighted: Vec<_> = weighty
            .map(|(index, weight)| (weight, self.round.draw(index).0))
            .collect();
        if let Some(proposal) = Proposal::fitted(self.dimension, &weighted) {
            self.round.proposal = proposal;
        }
    }

    fn resample(&self, draws: &[Weighed]) -> Posterior {
        let (weights, log_largest) = relative_weights(draws, 1.0);
        let (total, count) = (weights.iter().sum::<f64>(), draws.len() as f64);
        let mut stream = StreamKey::new(self.round.seed, &self.round.label, 0).stream("resampling");
        let places = resampled(&weights, self.sampling.keep, &mut stream);
        let mut distinct = places.clone();
        distinct.sort_unstable();
        distinct.dedup();

        let times_likelihood = |own: &Weighed| Weighed {
            log_weight: own.log_weight + own.log_likelihood,
            ..*own
        };
        let products: Vec<Weighed> = draws.iter().map(times_likelihood).collect();
        let (products, log_largest_product) = relative_weights(&products, 1.0);
        let ess = effective_size(&weights);
        let pilot_draws = self.round.number * Sampling::pilot_draws(self.dimension);
        Posterior {
            round: self.round.clone(),
            kept: places
                .into_iter()
                .map(|place| (place, draws[place].k))
                .collect(),
            diagnostics: Diagnostics {
                ess,
                unique: distinct.len() as f64,
                largest_weight: 1.0 / total,
                zero_weight: draws
                    .iter()
                    .filter(|own| !own.log_weight.is_finite())
                    .count() as f64
                    / count,
                log_evidence: log_largest + log(total / count),
                log_evidence_se: (1.0 / ess - 1.0 / count).max(0.0).sqrt(),
                log_mean_likelihood: log_largest_product - log_largest
                    + log(products.iter().sum::<f64>() / total),
                pilot_draws: pilot_draws as f64,
            },
        }
    }
}

/// `count` places, each as often as its weight deserves but for rounding, in random order. There
/// are none if no weight is positive.
pub(crate) fn resampled(weights: &[f64], count: usize, stream: &mut Stream) -> Vec<usize> {
    let Some(last) = weights.iter().rposition(|&weight| weight > 0.0) else {
        return Vec::new();
    };
    let step = weights.iter().sum::<f64>() / count as f64;
    let offset = stream.uniform();
    let (mut place, mut passed) = (0, weights[0]);
    let mut places = Vec::with_capacity(count);
    for turn in 0..count {
        while passed < (turn as f64 + offset) * step && place < last {
            place += 1;
            passed += weights[place];
        }
        places.push(place);
    }
    for end in (1..count).rev() {
        places.swap(end, stream.below(end as u64 + 1) as usize);
    }
    places
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::mean_and_variance;

    /// Three scores, each seen once with a normal error, have a posterior in closed form.
    #[test]
    fn a_narrow_normal_likelihood_gives_its_known_posterior_and_evidence() {
        let (seen, variance) = ([2.5, -1.0, 0.3], 1e-4);
        let log_normal = |x: f64, variance: f64| {
            -(x * x / variance + log(std::f64::consts::TAU * variance)) / 2.0
        };
        let sampling = Sampling {
            is_adaptive: true,
            draws: 20_000,
            keep: 5000,
        };
        let mut sampler = Sampler::new(sampling, 3, 1, String::new());
        let posterior = loop {
            let round = sampler.round().clone();
            let weigh = |index| {
                let scores = round.draw(index).0;
                let log_likelihood: f64 = scores
                    .iter()
                    .zip(seen)
                    .map(|(x, y)| log_normal(y - x, variance))
                    .sum();
                let log_weight = log_likelihood + round.proposal.log_prior_ratio(&scores);
                Weighed {
                    log_weight,
                    log_likelihood,
                    k: scores[0],
                }
            };
            if let Some(posterior) = sampler.take(&(0..round.draws).map(weigh).collect::<Vec<_>>())
            {
                break posterior;
            }
        };
        let found = posterior.diagnostics;
        let log_evidence: f64 = seen.iter().map(|&y| log_normal(y, 1.0 + variance)).sum();
        assert!(found.ess > 14_000.0, "{found:?}");
        assert!((found.log_evidence - log_evidence).abs() < 4.0 * found.log_evidence_se);
        let firsts: Vec<f64> = posterior.kept.iter().map(|(_, first)| *first).collect();
        let (mean, spread) = mean_and_variance(&firsts);
        assert!(
            (mean - 2.5 / (1.0 + variance)).abs() < 6e-4 && (spread / variance - 1.0).abs() < 0.08
        );
    }
}
