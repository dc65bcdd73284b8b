//! How an SLA's answer becomes a quota. `run` and `limit` both call [`Quota::set`], so they cannot
//! differ.

use super::need::whole_part;
use super::sla::{Candidate, LARGEST_LIMIT, Observations, Sla, within_change};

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
    /// The yearly limit before it is cut to whole animals. The SLA is told it in the next block.
    pub unrounded: f64,
    /// The limit of each year of the block.
    pub yearly: Vec<f64>,
}

impl Quota {
    /// Asks `sla`, which `candidate` started, and holds its answer within the cap on change and
    /// within need. With `whole_limits` the result is cut to whole animals.
    pub(crate) fn set(
        candidate: &Candidate,
        sla: &mut dyn Sla,
        seen: &Observations,
        whole_limits: bool,
    ) -> Result<Self, SlaFailure> {
        let answer = sla.strike_limit(seen).map_err(SlaFailure::Reported)?;
        if !(0.0..=LARGEST_LIMIT).contains(&answer) {
            return Err(SlaFailure::Impossible(answer));
        }
        let steady = match candidate.max_change {
            Some(most) => within_change(answer, seen.previous_limit, 1.0 - most, 1.0 + most),
            None => answer,
        };
        // Adding zero turns -0 into 0.
        let unrounded = steady.min(seen.need.unwrap_or(LARGEST_LIMIT)) + 0.0;
        let years = seen.block_years;
        let yearly = match (whole_limits, seen.need) {
            (false, _) => vec![unrounded; years],
            (true, None) => vec![whole_part(unrounded); years],
            // With need, as in the IWC's trials, it is the block's limit that is whole.
            (true, Some(_)) => spread_whole(unrounded * years as f64, years),
        };
        Ok(Self { unrounded, yearly })
    }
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
