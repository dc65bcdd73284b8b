//! What each kind of job's units are, and the commands that drive them.

mod assessment;
pub(crate) mod check;
pub(crate) mod driver;
mod estimation;
pub(crate) mod limit;
pub(crate) mod parameters;
pub(crate) mod run;
mod stocks;
mod trials;
pub(crate) mod tune;
pub(crate) mod verify;
mod yields;

use crate::archive::Slabs;
use crate::archive::schema::{Axis, Labels, Listed, REPLICATE, Schema, Summary, TRIAL};
use crate::error::Result;
use crate::job::{Job, Kind};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Stages run in this order, with a barrier after each.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Stage {
    /// Once for each distinct stock.
    Prepare,
    /// For each trial and replicate.
    Condition,
    /// Likewise; it is handed what conditioning carried over.
    Simulate,
    /// Once for each trial.
    Summarise,
}

impl Stage {
    pub(crate) const ALL: [Self; 4] = [
        Self::Prepare,
        Self::Condition,
        Self::Simulate,
        Self::Summarise,
    ];

    pub(crate) fn has_replicates(self) -> bool {
        matches!(self, Self::Condition | Self::Simulate)
    }
}

/// What a unit is given besides the job.
#[derive(Clone, Copy)]
pub(crate) struct Unit<'a> {
    pub stage: Stage,
    pub trial: usize,
    pub replicate: usize,
    pub context: &'a Context,
    pub carried: &'a [u8],
}

/// What all units of a trial share in one stage.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Context {
    /// What its preparation carried over.
    pub prepared: Vec<u8>,
    /// Over the replicates, of the variables that the study asked for.
    pub means: Vec<Vec<f64>>,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Outcome {
    #[serde(with = "serde_bytes")]
    pub carry: Vec<u8>,
    pub slabs: Slabs,
}

impl Outcome {
    fn carrying(value: &impl Serialize) -> Self {
        Self {
            carry: crate::codec::encode(value),
            slabs: Vec::new(),
        }
    }

    /// Appends to a variable's slab.
    fn put(&mut self, name: &str, values: impl IntoIterator<Item = f64>) {
        match self.slabs.iter_mut().find(|slab| slab.0 == name) {
            Some(slab) => slab.1.extend(values),
            None => self.slabs.push((name.into(), values.into_iter().collect())),
        }
    }
}

/// `values`, with `before` NaNs in front and as many behind as make up `length`.
fn padded(
    values: impl IntoIterator<Item = f64>,
    before: usize,
    length: usize,
) -> impl Iterator<Item = f64> {
    std::iter::repeat_n(f64::NAN, before)
        .chain(values)
        .chain(std::iter::repeat(f64::NAN))
        .take(length)
}

pub(crate) trait Study: Send + Sync {
    /// Adds this kind's axes and variables.
    fn declare(&self, schema: &mut Schema);

    /// What the log calls a stage; `None` if this kind has no such stage.
    fn stage_name(&self, stage: Stage) -> Option<&'static str>;

    /// The trial whose preparation serves this one, if it needs any.
    fn preparer(&self, trial: usize) -> Option<usize>;

    /// The variables whose means over the replicates a stage needs.
    fn averaged(&self, _stage: Stage, _trial: usize) -> &'static [&'static str] {
        &[]
    }

    /// On any scale, to hand out the dearest trials first.
    fn cost(&self, trial: usize) -> f64;

    /// Works out what it can of a trial without simulating, and refuses what has no solution.
    fn check(&self, trial: usize) -> Result<check::Checked>;

    fn compute(&self, unit: Unit) -> Result<Outcome>;
}

/// A job, with what its kind makes of it.
pub(crate) struct Work {
    pub job: Arc<Job>,
    pub study: Box<dyn Study>,
}

impl Work {
    pub(crate) fn new(job: Job) -> Self {
        let job = Arc::new(job);
        let stocks = stocks::Stocks::new(Arc::clone(&job));
        let study: Box<dyn Study> = match job.options.kind {
            Kind::Trials => Box::new(trials::Trials::new(stocks)),
            Kind::Yield => Box::new(yields::Yields(stocks)),
            Kind::Assessment => Box::new(assessment::Assessments::new(stocks)),
            Kind::Estimation => Box::new(estimation::Estimations(stocks)),
        };
        Self { job, study }
    }

    pub(crate) fn schema(&self) -> Schema {
        let trials = self
            .job
            .trials
            .iter()
            .map(|trial| (trial.name.clone(), trial.description.clone()))
            .collect();
        let axes = vec![
            Axis::new(TRIAL, "Trial", "1", Labels::Named(trials)),
            Axis::counting(
                REPLICATE,
                "Replicate",
                "1",
                0..self.job.options.replicates as i64,
            ),
        ];
        let mut schema = Schema {
            axes,
            variables: Vec::new(),
        };
        self.study.declare(&mut schema);
        for key in self.job.trials.iter().flat_map(|trial| &trial.uncertain) {
            let name = stocks::drawn_name(key);
            if schema.variable(&name).is_none() {
                let description = format!("Value drawn for {key}");
                schema
                    .add((&name, &description, "as in the job"), &[REPLICATE])
                    .list("Drawn parameters", Summary::Percentiles, Listed::OnRequest);
            }
        }
        let redraws = (
            "redraws",
            "Times that the replicate had no solution and was drawn again",
            "1",
        );
        schema
            .add(redraws, &[REPLICATE])
            .list("Conditioning", Summary::Mean, Listed::OnRequest);
        schema
    }
}

#[cfg(test)]
mod fuzz_tests;
