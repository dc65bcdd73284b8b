//! How an SLA's answer becomes a quota. `run` and `limit` both call [`Quota::set`], so they cannot
//! differ.

use super::need::whole_part;
use super::sla::{Candidate, LARGEST_LIMIT, Observations, Panel, within_change};

/// What follows when a limit is set with no survey, for messages.
pub(crate) const NO_SURVEY: &str = "a rule that needs one gives as little as it can: zero, or the \
    least that its bounds on change allow, such as min_ratio times the last catch";

/// Why an SLA gave no limit.
#[derive(Debug, thiserror::Error)]
pub(crate) enum SlaFailure {
    /// In its own words.
    #[error("{0}")]
    Reported(String),
    /// Its answer cannot be a limit.
    #[error("the limit {0:?} is not a number of animals from 0 to {LARGEST_LIMIT:e}")]
    Impossible(f64),
}

/// What may be struck in one block.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Quota {
    /// The yearly limit as the rule gave it, before any cap or phase-out.
    pub nominal: f64,
    /// Whether the rule allows less than all of it in some year.
    pub is_phased_out: bool,
    /// The yearly limit before it is phased out, or cut to whole animals. The next block is told
    /// it.
    pub unrounded: f64,
    /// The limit of each year of the block.
    pub yearly: Vec<f64>,
}

impl Quota {
    /// Asks `panel`, which `candidate` started, for the limit of each of its replicates.
    pub(crate) fn set(
        candidate: &Candidate,
        panel: &mut Panel,
        questions: &[Observations],
        whole_limits: bool,
    ) -> Result<Vec<Self>, SlaFailure> {
        let answers = panel
            .strike_limits(questions)
            .map_err(SlaFailure::Reported)?;
        let quota = |(place, (answer, seen)): (usize, (f64, &Observations))| {
            let share_in = |year| panel.share_in(place, year, seen).clamp(0.0, 1.0);
            Self::of_answer(candidate, answer, share_in, seen, whole_limits)
        };
        answers
            .into_iter()
            .zip(questions)
            .enumerate()
            .map(quota)
            .collect()
    }

    /// Holds an answer within the cap on change, phases it out, and holds it within need. With
    /// `whole_limits` the result is cut to whole animals.
    fn of_answer(
        candidate: &Candidate,
        answer: f64,
        share_in: impl Fn(i32) -> f64,
        seen: &Observations,
        whole_limits: bool,
    ) -> Result<Self, SlaFailure> {
        if !(0.0..=LARGEST_LIMIT).contains(&answer) {
            return Err(SlaFailure::Impossible(answer));
        }
        let steady = match candidate.max_change {
            Some(most) => within_change(answer, seen.previous_limit, 1.0 - most, 1.0 + most),
            None => answer,
        };
        // Adding zero turns -0 into 0.
        let within_need = |limit: f64| limit.min(seen.need.unwrap_or(LARGEST_LIMIT)) + 0.0;
        let unrounded = within_need(steady);
        let years = seen.year..seen.year + seen.block_years as i32;
        let mut yearly: Vec<f64> = years
            .map(|year| within_need(steady * share_in(year)))
            .collect();
        let is_phased_out = yearly.iter().any(|&limit| limit != unrounded);
        match (whole_limits, seen.need) {
            (false, _) => {}
            (true, None) => yearly = yearly.into_iter().map(whole_part).collect(),
            // With need, as in the IWC's trials, it is the block's limit that is whole.
            (true, Some(_)) if is_phased_out => yearly = whole_as_due(&yearly),
            (true, Some(_)) => yearly = spread_whole(unrounded * yearly.len() as f64, yearly.len()),
        }
        Ok(Self {
            nominal: answer,
            is_phased_out,
            unrounded,
            yearly,
        })
    }
}

/// In each year, the whole animals that have fallen due by its end.
fn whole_as_due(limits: &[f64]) -> Vec<f64> {
    let by_end_of = |years: usize| whole_part(limits[..years].iter().sum());
    let years = 0..limits.len();
    years
        .map(|year| by_end_of(year + 1) - by_end_of(year))
        .collect()
}

/// The whole animals in a block's total, spread as evenly as they can be over its years.
pub(super) fn spread_whole(total: f64, years: usize) -> Vec<f64> {
    let whole = whole_part(total);
    let by_end_of = |year: usize| (whole * year as f64 / years as f64).floor();
    (0..years)
        .map(|year| by_end_of(year + 1) - by_end_of(year))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_total_is_spread_evenly_with_the_odd_animals_last() {
        assert_eq!(spread_whole(7.9, 5), [1.0, 1.0, 2.0, 1.0, 2.0]);
        assert_eq!(spread_whole(0.9, 2), [0.0, 0.0]);
    }
}
