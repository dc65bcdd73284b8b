//! From surveys to a limit, given some way of fitting the model.
//!
//! This is all that the fast and the plain versions share: which surveys count and how much, where
//! K is looked for, and how the outcomes for the values of MSYR become one limit.

use super::tuning::{MSYR_VALUES, Tuning};
use crate::management::sla::interface::{Observations, Survey};
use crate::management::sla::rule::within_change;
use crate::math::quantile;
use std::array::from_fn;

/// A survey that reports a CV of zero must still have a finite weight.
const LEAST_VARIANCE: f64 = 1e-8;
const DECADE: f64 = 10.0;

/// A survey as the likelihood uses it.
#[derive(Clone, Copy, Debug)]
pub(super) struct WeightedSurvey {
    /// How many years of catches came before it.
    pub catches_before: usize,
    /// The natural logarithm of its estimate.
    pub log_estimate: f64,
    /// The inverse of that logarithm's variance.
    pub weight: f64,
}

impl WeightedSurvey {
    fn new(survey: &Survey, seen: &Observations, tuning: &Tuning) -> Self {
        // Equation E.2: a survey is trusted less as it ages.
        let cv_of_age = tuning.additional_cv * f64::from(seen.year - survey.year) / DECADE;
        let variance = survey.cv * survey.cv + cv_of_age * cv_of_age;
        Self {
            catches_before: (survey.year - seen.first_catch_year()).max(0) as usize,
            log_estimate: libm::log(survey.estimate),
            weight: 1.0 / variance.max(LEAST_VARIANCE),
        }
    }
}

/// What the model gives for one value of MSYR, once K is fitted.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outcome {
    /// The negative log-likelihood.
    pub misfit: f64,
    /// The constant catch that takes the stock to MSYL, or zero if none does (step 3).
    pub catch_to_msyl: f64,
    /// The constant catch that meets the growth target, or zero if none does (step 4).
    pub catch_to_grow: f64,
}

/// The logarithms of two values of K between which the best lies: the stock is never above K, nor
/// further below it than the sum of the catches.
pub(super) fn log_k_bracket(surveys: &[WeightedSurvey], catches: &[f64]) -> (f64, f64) {
    // This keeps the best value off the very end of the bracket.
    const MARGIN: f64 = 0.01;
    let logs = || surveys.iter().map(|survey| survey.log_estimate);
    let lowest = logs().fold(f64::MAX, f64::min);
    let largest_estimate = libm::exp(logs().fold(f64::MIN, f64::max));
    let highest = libm::log(largest_estimate + catches.iter().sum::<f64>());
    (lowest - MARGIN, highest + MARGIN)
}

/// The block's limit. `fit` gives the outcome for each value of MSYR, from at least one survey.
///
/// An estimate of zero has no logarithm and is left out. With no survey left, the limit is as low
/// as the bounds on change allow.
pub(super) fn limit(
    tuning: &Tuning,
    seen: &Observations,
    fit: impl FnOnce(&[WeightedSurvey]) -> [Outcome; MSYR_VALUES],
) -> f64 {
    let surveys: Vec<WeightedSurvey> = seen
        .surveys
        .iter()
        .filter(|survey| survey.estimate > 0.0 && survey.year <= seen.year)
        .map(|survey| WeightedSurvey::new(survey, seen, tuning))
        .collect();
    let raw = if surveys.is_empty() {
        0.0
    } else {
        raw_limit(tuning, &fit(&surveys))
    };
    if tuning.rounds_to_nearest {
        // Under this reading of Equation E.4 even a limit of zero bounds the next, and so is a
        // trap.
        let previous = seen.previous_limit;
        return raw
            .clamp(tuning.min_ratio * previous, tuning.max_ratio * previous)
            .round();
    }
    // This is Equation E.4 as it was meant; the paper misprints it.
    within_change(raw, seen.previous_limit, tuning.min_ratio, tuning.max_ratio)
}

/// The larger of the two catches' quantiles, with each MSYR weighted by likelihood and prior.
fn raw_limit(tuning: &Tuning, outcomes: &[Outcome; MSYR_VALUES]) -> f64 {
    // Likelihoods are taken relative to the best, so that they cannot all underflow.
    let misfits = outcomes.iter().map(|outcome| outcome.misfit);
    let best = misfits.fold(f64::INFINITY, f64::min);
    let weights: [f64; MSYR_VALUES] =
        from_fn(|i| libm::exp(best - outcomes[i].misfit) * tuning.prior(i));
    let quantile_of = |catch: fn(&Outcome) -> f64, share: f64| {
        let mut pairs: [_; MSYR_VALUES] = from_fn(|i| (catch(&outcomes[i]), weights[i]));
        quantile::weighted(&mut pairs, share)
    };
    let to_msyl = quantile_of(|outcome| outcome.catch_to_msyl, tuning.msyl_quantile);
    let to_grow = quantile_of(|outcome| outcome.catch_to_grow, tuning.growth_quantile);
    0f64.max(to_msyl).max(to_grow)
}
