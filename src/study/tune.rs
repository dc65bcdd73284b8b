//! Finds the value of one SLA parameter that meets a target, conditioning each replicate only once.

use super::driver::{Driver, Results};
use super::{Stage, Work};
use crate::archive::schema::Summary;
use crate::error::{Error, Result, unknown};
use crate::exec::pool::Pool;
use crate::math::quantile::Sample;

const MOST_STEPS: usize = 30;

pub(crate) struct Measure<'a> {
    pub statistic: &'a str,
    pub percentile: f64,
    /// Whether the worst trial is that with the highest value, not the lowest.
    pub worst_is_highest: bool,
}

/// A statistic on the worst trial.
#[derive(Clone, Debug)]
pub(crate) struct Score {
    pub value: f64,
    pub trial: String,
}

pub(crate) struct Tuner<'a> {
    pool: &'a mut Pool,
    results: Results,
    measure: Measure<'a>,
    is_probability: bool,
}

impl<'a> Tuner<'a> {
    /// Conditions the replicates of `work`. Later jobs must differ from it in their one SLA alone.
    pub(crate) fn new(work: &Work, pool: &'a mut Pool, measure: Measure<'a>) -> Result<Self> {
        let schema = work.schema();
        let statistics = schema
            .variables
            .iter()
            .filter(|variable| variable.axes.contains(&"sla".into()));
        let statistics: Vec<_> = statistics
            .filter_map(|variable| {
                Some((variable.name.as_str(), variable.listing.as_ref()?.summary))
            })
            .collect();
        let found = statistics
            .iter()
            .find(|statistic| statistic.0 == measure.statistic);
        let summary = found
            .ok_or_else(|| {
                Error::Input(unknown(
                    "statistic",
                    measure.statistic,
                    statistics.iter().map(|statistic| statistic.0),
                ))
            })?
            .1;
        let mut results = Results::temporary(&work.job)?;
        [Stage::Prepare, Stage::Condition]
            .into_iter()
            .try_for_each(|stage| Driver::new(work).run_stage(stage, pool, &mut results))?;
        Ok(Self {
            pool,
            results,
            measure,
            is_probability: summary == Summary::Probability,
        })
    }

    pub(crate) fn is_probability(&self) -> bool {
        self.is_probability
    }

    pub(crate) fn score(&mut self, work: &Work) -> Result<Score> {
        let Measure {
            statistic,
            percentile,
            worst_is_highest,
        } = self.measure;
        self.results.journal.forget(Stage::Simulate as usize);
        Driver {
            only_variable: Some(statistic),
            ..Driver::new(work)
        }
        .run_stage(Stage::Simulate, self.pool, &mut self.results)?;
        let mut worst: Option<Score> = None;
        for (index, trial) in work.job.trials.iter().enumerate() {
            let mut values = Vec::new();
            for replicate in 0..work.job.options.replicates {
                values.extend(
                    self.results
                        .slabs(index, Some(replicate))?
                        .iter()
                        .filter(|slab| slab.0 == statistic)
                        .map(|slab| slab.1[0]),
                );
            }
            let sample = Sample::new(values);
            let value = if self.is_probability {
                sample.mean()
            } else {
                sample.percentile(percentile)
            };
            if !value.is_nan()
                && worst.as_ref().is_none_or(|worst| {
                    if worst_is_highest {
                        value > worst.value
                    } else {
                        value < worst.value
                    }
                })
            {
                worst = Some(Score {
                    value,
                    trial: trial.name.clone(),
                });
            }
        }
        worst.ok_or_else(|| {
            Error::Input(format!("none of these trials has a value for {statistic}"))
        })
    }
}

/// Near the middle, with few digits, as the answer gets copied into a job.
fn short_number_between(left: f64, right: f64) -> f64 {
    let middle = (left + right) / 2.0;
    let mut rounded =
        (0..16).filter_map(|digits| format!("{middle:.digits$e}").parse::<f64>().ok());
    rounded
        .find(|short| (short - middle).abs() <= 0.1 * (right - left))
        .unwrap_or(middle)
}

/// The two values that enclose the target when the search ends, the nearer first. Whole limits make
/// a statistic a staircase, so this is bisection, and it need not meet the target exactly.
pub(crate) fn search(
    mut score: impl FnMut(f64) -> Result<Score>,
    target: f64,
    (low, high): (f64, f64),
    whole: bool,
) -> Result<[(f64, Score); 2]> {
    let mut ends = [(low, score(low)?), (high, score(high)?)];
    let gap = |end: &(f64, Score)| end.1.value - target;
    if gap(&ends[0]) * gap(&ends[1]) > 0.0 {
        return Err(Error::Failed(format!(
            "the target, {target:.4}, is not between what {low} gives ({:.4}) and what {high} gives ({:.4}); widen --between, or change the target",
            ends[0].1.value, ends[1].1.value
        )));
    }
    for _ in 0..MOST_STEPS {
        let (left, right) = (ends[0].0, ends[1].0);
        let middle = if whole {
            ((left + right) / 2.0).floor()
        } else {
            short_number_between(left, right)
        };
        if middle <= left || right - left < 2e-4 * middle.abs().max(1e-3 * (high - low)) {
            break;
        }
        let next = (middle, score(middle)?);
        // A value exactly on the target counts with the end that is on it, so a level stretch is crossed.
        let side = usize::from(if gap(&ends[0]) == 0.0 {
            gap(&next) != 0.0
        } else {
            gap(&next) * gap(&ends[0]) <= 0.0
        });
        ends[side] = next;
    }
    ends.sort_by(|a, b| gap(a).abs().total_cmp(&gap(b).abs()));
    Ok(ends)
}
