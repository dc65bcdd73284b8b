//! Runs variants of an SLA on every trial, and reduces each to its benefit and its margins.

use super::search::Score;
use crate::error::{Error, Result};
use crate::exec::pool::Pool;
use crate::job::Job;
use crate::job::part::Part;
use crate::management::criteria::{Manner, Measure, Replicates};
use crate::math::quantile::Sample;
use crate::study::driver::{Driver, Inspection, Variant};
use std::collections::{BTreeMap, BTreeSet};

/// What a search wants the most of.
#[derive(Debug)]
pub(crate) struct Aim {
    /// Its value on one trial.
    pub measure: Measure,
    /// The SLA whose own value on that trial it is divided by.
    pub relative_to: Option<String>,
    /// Whether the lowest over the trials counts, and not their mean.
    pub takes_worst: bool,
}

/// One variant's values on one trial: by statistic, then by stock or hunt, then by replicate.
type Values = BTreeMap<String, Vec<Vec<f64>>>;

/// A job whose replicates stay conditioned from one generation to the next.
pub(crate) struct Scorer<'a> {
    driver: Driver<'a>,
    aim: &'a Aim,
    /// By trial, then by the job's SLA. It is empty until it is first needed.
    of_job: Vec<Vec<Values>>,
}

/// One variant on one trial, beside the job's own SLAs.
struct OnTrial<'a> {
    job: &'a Job,
    own: &'a Values,
    of_job: &'a [Values],
}

fn parts_of(job: &Job) -> [&[String]; 2] {
    [Part::Stock, Part::Hunt].map(|part| job.trials[0].names_of(part))
}

impl Replicates for OnTrial<'_> {
    fn parts(&self) -> [usize; 2] {
        parts_of(self.job).map(|names| names.len().max(1))
    }

    fn values(&self, measure: &Measure, sla: Option<&str>, part: usize) -> Vec<f64> {
        let mut names = self.job.slas.iter().map(|own| own.candidate.name.as_str());
        let values = names
            .position(|name| Some(name) == sla)
            .map_or(self.own, |sla| &self.of_job[sla]);
        let mut parts = parts_of(self.job)[usize::from(measure.is_of_hunt())].iter();
        let part = parts
            .position(|name| Some(name) == measure.of.as_ref())
            .unwrap_or(part);
        values
            .get(&measure.statistic)
            .map_or(Vec::new(), |all| all[part].clone())
    }
}

impl Aim {
    /// Such as "the median of mean_catch over that of pbr, averaged over the trials".
    pub(crate) fn words(&self) -> String {
        let ratio = self
            .relative_to
            .as_ref()
            .map(|sla| format!(" over that of {sla}"));
        let over = if self.takes_worst {
            "on the worst trial"
        } else {
            "averaged over the trials"
        };
        format!(
            "{}{}, {over}",
            self.measure.words(),
            ratio.unwrap_or_default()
        )
    }

    /// Its value for each stock or hunt of a trial.
    fn on_trial(&self, name: &str, replicates: &OnTrial) -> Result<Vec<f64>> {
        let measure = &self.measure;
        let of = |sla: Option<&str>, part| {
            measure.of_sample(
                &Sample::new(replicates.values(measure, sla, part)),
                Manner::default(),
            )
        };
        let mut values = Vec::new();
        for part in 0..replicates.parts()[usize::from(measure.is_of_hunt())] {
            let base = self
                .relative_to
                .as_deref()
                .map_or(1.0, |sla| of(Some(sla), part));
            let value = of(None, part) / base;
            if !value.is_finite() {
                let fault = if base == 0.0 {
                    "is zero for the SLA of --relative-to"
                } else {
                    "has no value"
                };
                return Err(Error::Input(format!(
                    "in trial {name}, {} {fault}; choose other trials with --trial, or another aim",
                    measure.words()
                )));
            }
            values.push(value);
        }
        Ok(values)
    }
}

impl<'a> Scorer<'a> {
    /// For a job that the pool has been given, and that keeps the aim's statistic.
    pub(crate) fn new(driver: Driver<'a>, aim: &'a Aim) -> Self {
        Self {
            driver,
            aim,
            of_job: Vec::new(),
        }
    }

    /// The job that it runs.
    pub(super) fn job(&self) -> &'a Job {
        &self.driver.work.job
    }

    /// By trial, then by variant.
    fn run(&mut self, pool: &mut Pool, variants: Vec<Variant>) -> Result<Vec<Vec<Values>>> {
        let (job, count) = (self.job(), variants.len());
        let conditions = job.criteria.iter().flat_map(|own| &own.any);
        let measures = conditions
            .map(|own| &own.measure)
            .chain([&self.aim.measure]);
        let statistics: BTreeSet<String> = measures.map(|own| own.statistic.clone()).collect();
        let inspection = Inspection {
            variables: Some(statistics.into_iter().collect()),
            variants,
            ..Inspection::default()
        };
        let mut by_trial = vec![vec![Values::new(); count]; job.trials.len()];
        self.driver.inspect(pool, &inspection, |trial, units| {
            for unit in units {
                let Some(replicate) = unit.replicate else {
                    continue;
                };
                for (statistic, slab) in &unit.slabs {
                    let parts = slab.len() / count;
                    for (values, own) in by_trial[trial].iter_mut().zip(slab.chunks(parts)) {
                        let blank = || vec![vec![f64::NAN; job.options.replicates]; parts];
                        let by_part = values.entry(statistic.clone()).or_insert_with(blank);
                        for (replicates, value) in by_part.iter_mut().zip(own) {
                            replicates[replicate] = *value;
                        }
                    }
                }
            }
            Ok(())
        })?;
        Ok(by_trial)
    }

    /// A score for each variant. Its margins are by trial, then by criterion.
    pub(super) fn score(&mut self, pool: &mut Pool, variants: Vec<Variant>) -> Result<Vec<Score>> {
        let (job, count) = (self.job(), variants.len());
        if self.of_job.is_empty() {
            let unchanged = (0..job.slas.len()).map(|sla| Variant {
                sla,
                numbers: Vec::new(),
            });
            self.of_job = self.run(pool, unchanged.collect())?;
        }
        let by_trial = self.run(pool, variants)?;
        let score = |variant: usize| {
            let (mut benefits, mut margins) = (Vec::new(), Vec::new());
            for ((trial, all), of_job) in job.trials.iter().zip(&by_trial).zip(&self.of_job) {
                let replicates = OnTrial {
                    job,
                    own: &all[variant],
                    of_job,
                };
                benefits.extend(self.aim.on_trial(&trial.name, &replicates)?);
                margins.extend(
                    job.criteria
                        .iter()
                        .map(|own| match own.covers(&trial.name) {
                            true => own.margin(&replicates, Manner::default()).value,
                            false => f64::NAN,
                        }),
                );
            }
            let benefits = Sample::new(benefits);
            let benefit = if self.aim.takes_worst {
                benefits.percentile(0.0)
            } else {
                benefits.mean()
            };
            Ok(Score { benefit, margins })
        };
        (0..count).map(score).collect()
    }
}
