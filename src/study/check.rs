//! All that can be said of a job without simulating it.
//!
//! The `check` command prints these findings. `run` and `tune` make the same check first, so that a
//! job which is too large, or has no solution, is refused before any work is done.

use super::cost::Cost;
use super::driver::{self, Driver};
use super::trial_check::TrialCheck;
use super::unit::Stage;
use super::work::Work;
use crate::archive::schema::Schema;
use crate::error::{Error, Result};
use crate::exec::pool::Pool;
use crate::job::Job;
use crate::job::limits::{LARGEST_ARCHIVE_BYTES, MOST_UNITS, MOST_VALUES_PER_UNIT};
use crate::job::sla::JobSla;

/// What was found of a valid job. Each remark about trials comes once, and names them.
pub(crate) struct Findings {
    /// The findings on each trial, in the job's order.
    pub trials: Vec<TrialCheck>,
    /// The name of each stage that has any units, and how many.
    pub units: Vec<(&'static str, usize)>,
    /// The size of the results, before compression.
    pub archive_bytes: u64,
    /// The most that the journal can grow to.
    pub journal_bytes: u64,
    /// A guess at how long the job takes.
    pub cost: Cost,
    /// The warnings from reading the job, and then those about its trials.
    pub warnings: Vec<String>,
    /// Why external SLAs could not be started here. A cluster's nodes may have what this one lacks.
    pub missing_programs: Vec<String>,
    /// What the trials' models suggest.
    pub advice: Vec<String>,
    /// The trials' real data in a few figures.
    pub data: Vec<String>,
}

/// Checks a job. It is an error if the job is too large, or a trial has no solution.
pub(crate) fn check(work: &Work) -> Result<Findings> {
    let job = &work.job;
    refuse_if_too_large(job, &work.schema)?;
    let trials: Vec<TrialCheck> = (0..job.trials.len())
        .map(|trial| work.study.check(trial))
        .collect::<Result<_>>()?;
    Ok(Findings {
        units: units_by_stage(work),
        archive_bytes: work.schema.bytes(),
        journal_bytes: driver::largest_journal(work),
        cost: Cost::new(job, work.study.as_ref()).with_sampling(work.sampled_trials()),
        warnings: all_warnings(job, trials.iter().map(|own| own.warnings.clone())),
        missing_programs: job.slas.iter().filter_map(missing_program).collect(),
        advice: by_remark(job, trials.iter().map(|own| own.advice.clone())),
        data: by_remark(job, trials.iter().map(|own| own.data.clone())),
        trials,
    })
}

/// Shares a job with the pool and has that check it. It gives a driver, and the job's warnings. A
/// program that cannot be found is here an error, which spares the wait for conditioning.
pub(crate) fn check_to_run<'a>(
    work: &'a Work,
    pool: &mut Pool,
    command: Option<&str>,
) -> Result<(Driver<'a>, Vec<String>)> {
    let job = &work.job;
    refuse_if_too_large(job, &work.schema)?;
    let driver = Driver::start(work, pool, command);
    let mut warnings = Vec::new();
    for (trial, found) in driver.check(pool)?.into_iter().enumerate() {
        // Only this rank can say on which line of the user's file a refused trial is at fault.
        let own = || work.study.check(trial).map(|check| check.warnings);
        warnings.push(found.map_or_else(own, Ok)?);
    }
    match job.slas.iter().find_map(missing_program) {
        Some(missing) => Err(Error::Failed(missing)),
        None => Ok((driver, all_warnings(job, warnings.into_iter()))),
    }
}

/// The warnings from reading the job, and then each trial's with those that its check `found`.
fn all_warnings(job: &Job, found: impl Iterator<Item = Vec<String>>) -> Vec<String> {
    let trials = job.trials.iter().zip(found);
    let of_trials = trials.map(|(trial, found)| [trial.warnings.clone(), found].concat());
    [job.warnings.clone(), by_remark(job, of_trials)].concat()
}

fn missing_program(sla: &JobSla) -> Option<String> {
    let obstacle = sla.candidate.programs().find_map(|own| own.obstacle())?;
    Some(format!("SLA {}: {obstacle}", sla.candidate.name))
}

fn refuse_if_too_large(job: &Job, schema: &Schema) -> Result<()> {
    let at_most = |most: u64, size: u64, what: &str, mend: &str| {
        if size <= most {
            return Ok(());
        }
        Err(Error::Input(format!(
            "this job has {size} {what}, but the most is {most}; {mend}"
        )))
    };
    at_most(
        MOST_UNITS,
        (job.trials.len() * job.options.replicates) as u64,
        "trials x replicates",
        "lower replicates, or split the job",
    )?;
    at_most(
        MOST_VALUES_PER_UNIT,
        schema.values_per_replicate() as u64,
        "values for each replicate",
        "set output.trajectories = false, or use fewer years, rates or SLAs",
    )?;
    at_most(
        LARGEST_ARCHIVE_BYTES,
        schema.bytes(),
        "bytes of results",
        "set output.trajectories = false, or lower replicates",
    )
}

fn units_by_stage(work: &Work) -> Vec<(&'static str, usize)> {
    let mut counts = Vec::new();
    for stage in Stage::ALL {
        let trials = 0..work.job.trials.len();
        let count = match stage {
            Stage::Prepare => trials
                .filter(|&own| work.study.preparer(own) == Some(own))
                .count(),
            Stage::Summarise => trials.len(),
            _ => trials.len() * work.job.options.replicates,
        };
        if count > 0
            && let Some(name) = work.study.stage_name(stage)
        {
            counts.push((name, count));
        }
    }
    counts
}

/// Each distinct remark once, after the trials that it is about.
fn by_remark(job: &Job, by_trial: impl Iterator<Item = Vec<String>>) -> Vec<String> {
    let mut groups: Vec<(String, Vec<&str>)> = Vec::new();
    for (trial, remarks) in job.trials.iter().zip(by_trial) {
        for remark in remarks {
            match groups.iter_mut().find(|(known, _)| *known == remark) {
                Some((_, names)) => names.push(&trial.name),
                None => groups.push((remark, vec![&trial.name])),
            }
        }
    }
    groups
        .into_iter()
        .map(|(remark, names)| format!("{}: {remark}", which_trials(&names, job.trials.len())))
        .collect()
}

/// Names some of a job's trials, in few enough words to begin a line.
fn which_trials(names: &[&str], trials_in_job: usize) -> String {
    const LONGEST_FULL_LIST: usize = 8;
    const NAMED_IN_SHORT_LIST: usize = 4;
    match names.len() {
        1 => format!("trial {}", names[0]),
        count if count == trials_in_job => "all trials".into(),
        ..=LONGEST_FULL_LIST => format!("trials {}", names.join(", ")),
        _ => {
            let (named, others) = names.split_at(NAMED_IN_SHORT_LIST);
            format!("trials {} and {} more", named.join(", "), others.len())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_list_of_trials_is_cut_short() {
        let names = ["a", "b", "c", "d", "e", "f", "g", "h", "i"];
        assert_eq!(which_trials(&names[..1], 1), "trial a");
        assert_eq!(which_trials(&names[..2], 9), "trials a, b");
        assert_eq!(which_trials(&names, 9), "all trials");
        assert_eq!(which_trials(&names, 10), "trials a, b, c, d and 5 more");
    }
}
