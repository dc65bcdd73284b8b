//! What a job's models report beyond their census.
//!
//! The trials of one job may use different models, but they share one archive. It has a variable
//! for all that any of them reports, and models that report the same thing share that variable.

use crate::job::Job;
use crate::population::declaration::Declaration;
use crate::population::quantity::Quantity;

/// Each model that the job's trials use, once.
pub(super) fn models(job: &Job) -> Vec<&'static Declaration> {
    distinct(job.trials.iter().map(|trial| trial.scenario.biology.model))
}

/// All that any of the job's models can report year by year.
pub(super) fn trajectories(job: &Job) -> Vec<Quantity> {
    let all = models(job).into_iter().flat_map(|model| model.trajectories);
    distinct(all.copied())
}

/// The items in order, without repeats.
pub(super) fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut distinct = Vec::new();
    for item in items {
        if !distinct.contains(&item) {
            distinct.push(item);
        }
    }
    distinct
}
