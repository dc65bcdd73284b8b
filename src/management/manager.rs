//! Has an SLA manage some replicates of one trial: asks each hunt's rule whenever its limit is due.
//!
//! The replicates go through the years side by side, so that another program can be asked for all
//! their limits in one message.

use super::course::Course;
use super::plan::Management;
use super::projection::{Question, Run};
use super::quota::{Quota, SlaFailure};
use super::sla::{Candidate, Observations};

/// An SLA's failure, with when and for which hunt it was asked.
#[derive(Debug, thiserror::Error)]
#[error("{occasion}: {failure}")]
pub(crate) struct FailedBlock {
    occasion: String,
    failure: SlaFailure,
}

/// The course of each run under an SLA. It fails if one of that SLA's rules does.
pub(crate) fn manage(
    mut runs: Vec<Run>,
    management: &Management,
    sla: &Candidate,
) -> Result<Vec<Course>, FailedBlock> {
    let hunts = &management.hunts;
    let candidates: Vec<&Candidate> = hunts.iter().map(|own| sla.of_hunt(&own.name)).collect();
    let mut panels: Vec<_> = candidates.iter().map(|own| own.start(runs.len())).collect();
    // The blocks are the same in every replicate, so the same limit falls due in all.
    while let Some(hunt) = runs.iter_mut().fold(None, |_, run| run.next_limit_due()) {
        let questions: Vec<Question> = runs.iter().map(|run| run.question(hunt)).collect();
        let seen: Vec<Observations> = questions.iter().map(Question::observations).collect();
        let candidate = candidates[hunt];
        let quotas = Quota::set(
            candidate,
            &mut panels[hunt],
            &seen,
            hunts[hunt].whole_limits,
        );
        let quotas = quotas.map_err(|failure| FailedBlock {
            occasion: match seen[0].hunt {
                "" => format!("year {}", seen[0].year),
                hunt => format!("hunt {hunt}, year {}", seen[0].year),
            },
            failure,
        })?;
        for (run, quota) in runs.iter_mut().zip(quotas) {
            run.set(hunt, quota, candidate.are_lost_counted);
        }
    }
    Ok(runs.into_iter().map(Run::into_course).collect())
}
