//! Has an SLA manage a run: asks each hunt's rule whenever its limit is due.

use super::course::Course;
use super::plan::Management;
use super::projection::Run;
use super::quota::{Quota, SlaFailure};
use super::sla::Candidate;

/// An SLA's failure, with when and for which hunt it was asked.
#[derive(Debug, thiserror::Error)]
#[error("{occasion}: {failure}")]
pub(crate) struct FailedBlock {
    occasion: String,
    failure: SlaFailure,
}

/// The course of a run under an SLA. It fails if one of that SLA's rules does.
pub(crate) fn manage(
    mut run: Run,
    management: &Management,
    sla: &Candidate,
) -> Result<Course, FailedBlock> {
    let hunts = &management.hunts;
    let candidates: Vec<&Candidate> = hunts.iter().map(|own| sla.of_hunt(&own.name)).collect();
    let mut rules: Vec<_> = candidates.iter().map(|own| own.start()).collect();
    while let Some(hunt) = run.next_limit_due() {
        let (question, candidate) = (run.question(hunt), candidates[hunt]);
        let seen = question.observations();
        let quota = Quota::set(
            candidate,
            rules[hunt].as_mut(),
            &seen,
            hunts[hunt].whole_limits,
        );
        let quota = quota.map_err(|failure| FailedBlock {
            occasion: match seen.hunt {
                "" => format!("year {}", seen.year),
                hunt => format!("hunt {hunt}, year {}", seen.year),
            },
            failure,
        })?;
        run.set(hunt, quota, candidate.are_lost_counted);
    }
    Ok(run.into_course())
}
