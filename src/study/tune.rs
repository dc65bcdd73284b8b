//! Finds the value of one SLA parameter that meets a target.
//!
//! A [`Tuner`] conditions each replicate once, and then scores any number of variants of the job's
//! SLAs on the same random numbers. [`search`] chooses the values to score.

use super::driver::{Driver, Inspection, Variant};
use super::work::Work;
use crate::archive::schema::Summary;
use crate::error::{Error, Result, select, unknown};
use crate::exec::pool::Pool;
use crate::math::quantile::Sample;
use std::iter::repeat;

/// How the replicates and the trials of a job are reduced to one number.
pub(crate) struct Measure<'a> {
    /// The name of a variable that has one value for each SLA and replicate.
    pub statistic: &'a str,
    /// The stock or the hunt that it is taken for, if there are several; `None` takes the worst.
    pub of: Option<&'a str>,
    /// Over the replicates, from 0 to 100. Of a statistic that is 0 or 1, the mean is taken.
    pub percentile: f64,
    /// Whether the worst trial is that with the highest value, not the lowest.
    pub worst_is_highest: bool,
}

/// A statistic on the worst trial.
#[derive(Clone, Debug)]
pub(crate) struct Score {
    /// Its percentile or its mean.
    pub value: f64,
    /// The trial's name.
    pub trial: String,
}

/// A job whose replicates stay conditioned from one score to the next.
pub(crate) struct Tuner<'a> {
    driver: Driver<'a>,
    pool: &'a mut Pool,
    measure: Measure<'a>,
    is_probability: bool,
    /// The places of the stocks or the hunts that count.
    parts: Vec<usize>,
}

/// How tables summarise a statistic of the SLAs. It is an error if the job has none of this name.
fn summary_of(work: &Work, statistic: &str) -> Result<Summary> {
    let mut names = Vec::new();
    for variable in &work.schema.variables {
        let is_by_sla = variable.axes.iter().any(|axis| axis == "sla");
        match &variable.listing {
            Some(listing) if is_by_sla && variable.name == statistic => return Ok(listing.summary),
            Some(_) if is_by_sla => names.push(variable.name.as_str()),
            _ => {}
        }
    }
    Err(Error::Input(unknown("statistic", statistic, names)))
}

/// The places of the stocks or the hunts that a statistic of the SLAs is taken for. In a job of one
/// stock there is one.
pub(super) fn parts_of(work: &Work, statistic: &str, wanted: Option<&str>) -> Result<Vec<usize>> {
    let axes = work
        .schema
        .variable(statistic)
        .map_or(&[][..], |own| &own.axes);
    let Some(axis) = axes
        .get(2)
        .filter(|_| axes.len() > 3)
        .and_then(|own| work.schema.axis(own))
    else {
        let message = "a stock or a hunt can be chosen only in a job that names its stocks";
        return wanted.map_or(Ok(vec![0]), |_| Err(Error::Input(message.into())));
    };
    let names: Vec<&str> = axis.names().iter().map(|(name, _)| name.as_str()).collect();
    let chosen = select(
        &axis.name,
        &Vec::from_iter(wanted.map(String::from)),
        &names,
    );
    chosen.map_err(|why| why.reworded(|why| format!("{statistic} is by {}: {why}", axis.name)))
}

impl<'a> Tuner<'a> {
    /// It is an error if the job has no such statistic.
    pub(crate) fn new(
        driver: Driver<'a>,
        pool: &'a mut Pool,
        measure: Measure<'a>,
    ) -> Result<Self> {
        let is_probability = summary_of(driver.work, measure.statistic)? == Summary::Probability;
        Ok(Self {
            parts: parts_of(driver.work, measure.statistic, measure.of)?,
            driver,
            pool,
            measure,
            is_probability,
        })
    }

    /// Whether scores are shares of the replicates, not percentiles.
    pub(crate) fn is_probability(&self) -> bool {
        self.is_probability
    }

    /// Manages every replicate with one variant. It is an error if no trial has the statistic.
    pub(crate) fn score(&mut self, variant: Variant) -> Result<Score> {
        let statistic = self.measure.statistic;
        let inspection = Inspection {
            variables: Some(vec![statistic.into()]),
            variants: vec![variant],
            ..Inspection::default()
        };
        let trials = &self.driver.work.job.trials;
        let (replicates, parts) = (self.driver.work.job.options.replicates, &self.parts);
        let mut by_trial = vec![vec![vec![f64::NAN; replicates]; parts.len()]; trials.len()];
        self.driver
            .inspect(self.pool, &inspection, |trial, units| {
                for unit in units {
                    if let Some((replicate, (_, slab))) = unit.replicate.zip(unit.slabs.first()) {
                        for (values, &part) in by_trial[trial].iter_mut().zip(parts) {
                            values[replicate] = slab[part];
                        }
                    }
                }
                Ok(())
            })?;

        let mut worst: Option<Score> = None;
        let by_trial = trials.iter().zip(by_trial);
        for (trial, values) in by_trial.flat_map(|(trial, parts)| repeat(trial).zip(parts)) {
            let sample = Sample::new(values);
            let value = match self.is_probability {
                true => sample.mean(),
                false => sample.percentile(self.measure.percentile),
            };
            let is_worse = |other: &Score| match self.measure.worst_is_highest {
                true => value > other.value,
                false => value < other.value,
            };
            if !value.is_nan() && worst.as_ref().is_none_or(is_worse) {
                let trial = trial.name.clone();
                worst = Some(Score { value, trial });
            }
        }
        let message = format!("none of these trials has a value for {statistic}");
        worst.ok_or(Error::Input(message))
    }
}

/// A value of the parameter that has been tried.
pub(crate) struct Tried {
    /// The parameter's value.
    pub value: f64,
    /// What it achieved.
    pub score: Score,
}

/// Near the middle, with few digits, as the answer gets copied into a job.
fn short_number_between(left: f64, right: f64) -> f64 {
    let middle = (left + right) / 2.0;
    let mut rounded = (0..16).filter_map(|digits| format!("{middle:.digits$e}").parse().ok());
    let is_near = |short: &f64| (short - middle).abs() <= 0.1 * (right - left);
    rounded.find(is_near).unwrap_or(middle)
}

/// The two values that enclose the target when the search ends, the safe one first: that whose
/// score is no worse than the target. Whole limits make a statistic a staircase, so this is
/// bisection, and it need not meet the target exactly.
pub(crate) fn search(
    mut score: impl FnMut(f64) -> Result<Score>,
    target: f64,
    worst_is_highest: bool,
    (low, high): (f64, f64),
    whole_numbers: bool,
) -> Result<[Tried; 2]> {
    const MOST_STEPS: usize = 30;
    /// The search ends when the two values differ by this share of themselves.
    const PRECISION: f64 = 2e-4;

    let mut try_value = |value: f64| score(value).map(|score| Tried { value, score });
    let gap = |tried: &Tried| tried.score.value - target;
    let (mut left, mut right) = (try_value(low)?, try_value(high)?);
    if gap(&left) * gap(&right) > 0.0 {
        return Err(Error::Failed(format!(
            "the target, {target:.4}, is not between what {low} gives ({:.4}) and what {high} \
             gives ({:.4}); widen --between, or change the target",
            left.score.value, right.score.value
        )));
    }
    for _ in 0..MOST_STEPS {
        let middle = match whole_numbers {
            true => ((left.value + right.value) / 2.0).floor(),
            false => short_number_between(left.value, right.value),
        };
        // Near zero, the width of the whole search sets the scale.
        let scale = middle.abs().max(1e-3 * (high - low));
        if middle <= left.value || right.value - left.value < PRECISION * scale {
            break;
        }
        let next = try_value(middle)?;
        // A value on the target goes with the end that is on it, so a level stretch is crossed.
        let is_like_left = match gap(&left) == 0.0 {
            true => gap(&next) == 0.0,
            false => gap(&next) * gap(&left) > 0.0,
        };
        if is_like_left {
            left = next;
        } else {
            right = next;
        }
    }
    let margin = |tried: &Tried| {
        if worst_is_highest {
            -gap(tried)
        } else {
            gap(tried)
        }
    };
    // If both are safe, one of them is on the target.
    let is_left_better = margin(&right) < 0.0 || margin(&left) == 0.0;
    Ok(if is_left_better {
        [left, right]
    } else {
        [right, left]
    })
}
