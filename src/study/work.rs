//! Joins a job to the study of its kind. This is the only file here that lists the kinds.

use super::assessment::AssessmentStudy;
use super::bayes::{BayesianStudy, posteriors};
use super::cost::Cost;
use super::estimation::EstimationStudy;
use super::kind::Study;
use super::stocks::Stocks;
use super::trials::TrialStudy;
use super::yields::YieldStudy;
use crate::archive::schema::{Axis, Labels, REPLICATE, Schema, TRIAL};
use crate::job::{Job, Kind, Trial};
use std::cmp::Reverse;
use std::sync::Arc;

/// A job, with what its kind makes of it.
pub(crate) struct Work {
    /// The job, which the study shares.
    pub job: Arc<Job>,
    /// What declares its variables and computes its units.
    pub study: Box<dyn Study>,
    /// All the axes and variables of its archive.
    pub schema: Schema,
    /// For each trial, the first that has the same posterior; `None` if it has none of its own.
    pub posterior_owners: Vec<Option<usize>>,
}

impl Work {
    /// It is cheap, since nothing is solved or simulated until a unit or a check needs it.
    pub(crate) fn new(job: Job) -> Self {
        let job = Arc::new(job);
        let stocks = Stocks::new(Arc::clone(&job));
        let study: Box<dyn Study> = match job.options.kind {
            Kind::Trials => Box::new(TrialStudy::new(stocks)),
            Kind::Yield => Box::new(YieldStudy::new(stocks)),
            Kind::Assessment if job.trials[0].is_bayesian() => {
                Box::new(BayesianStudy::new(Arc::clone(&job)))
            }
            Kind::Assessment => Box::new(AssessmentStudy::new(stocks)),
            Kind::Estimation => Box::new(EstimationStudy::new(stocks)),
        };
        let schema = schema(&job, study.as_ref());
        Self {
            posterior_owners: posteriors::owners(&job),
            job,
            study,
            schema,
        }
    }

    /// The trials whose posteriors are sampled, for themselves and for any others that are alike.
    pub(crate) fn sampled_trials(&self) -> impl Iterator<Item = &Trial> {
        let owners = self.posterior_owners.iter().enumerate();
        owners
            .filter(|(own, owner)| Some(*own) == **owner)
            .map(|(own, _)| &self.job.trials[own])
    }

    /// The trials in the order in which they are computed and written: the dearest first, so that
    /// the cheap ones fill the gaps at the end.
    pub(crate) fn trials_in_order(&self) -> Vec<usize> {
        let mut trials: Vec<usize> = (0..self.job.trials.len()).collect();
        trials.sort_by_cached_key(|&trial| Reverse(self.study.cost(trial) as u64));
        trials
    }
}

fn schema(job: &Job, study: &dyn Study) -> Schema {
    let trials = job.trials.iter();
    let names = trials.map(|trial| (trial.name.clone(), trial.description.clone()));
    let replicates = 0..job.options.replicates as i64;
    let mut schema = Schema {
        axes: vec![
            Axis::new(TRIAL, "Trial", "1", Labels::Named(names.collect())),
            Axis::counting(REPLICATE, "Replicate", "1", replicates),
        ],
        ..Schema::default()
    };
    study.declare(&mut schema);
    Stocks::declare_draws(job, &mut schema);
    schema.block_length = Cost::new(job, study).block_length(schema.longest_block());
    schema
}
