//! What a stock with ages remembers of its own numbers, for its birth rate.
//!
//! Density dependence may lag, so that births answer to the stock of some years ago. And where
//! animals come and go, a year's births answer to the stock as it was counted at the year's start.

use super::census::Census;
use super::environment::Year;
use super::life_history::Vitals;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// A part of the state of every model with ages. It is empty in a lone stock with no lag.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Memory {
    /// The census at the start of this year, if animals may have come or gone since.
    at_start: Option<Census>,
    /// The density-dependent component in the last years, oldest first, as far back as the lag.
    earlier: VecDeque<f64>,
}

impl Memory {
    /// Makes this year's births answer to `census`, whatever happens to the stock before them.
    pub(crate) fn fix_births(&mut self, census: Census) {
        self.at_start = Some(census);
    }

    /// The census that this year's births answer to, in a stock that is `now` as given.
    #[inline(always)]
    pub(crate) fn parents<'a>(&'a self, now: &'a Census) -> &'a Census {
        self.at_start.as_ref().unwrap_or(now)
    }

    /// This year's birth rate. Before its first year a stock is taken to have been as it began.
    #[inline(always)]
    pub(crate) fn birth_rate(
        &self,
        vitals: &Vitals,
        now: &Census,
        k: f64,
        year: &Year,
        ceiling: f64,
    ) -> f64 {
        let parents = self.parents(now);
        let crowd = match self.earlier.front() {
            Some(&earlier) => earlier,
            None => parents.of(vitals.compensation.component),
        };
        vitals.birth_rate(parents, crowd, k, year, ceiling)
    }

    /// Notes that this year's births have been worked out.
    #[inline(always)]
    pub(crate) fn pass_year(&mut self, vitals: &Vitals, now: &Census) {
        if vitals.density_lag > 0 {
            let crowd = self.parents(now).of(vitals.compensation.component);
            if self.earlier.len() == vitals.density_lag {
                self.earlier.pop_front();
            }
            self.earlier.push_back(crowd);
        }
        self.at_start = None;
    }

    /// The chance that a female who is ready gives birth this year, which then counts as passed.
    #[inline(always)]
    pub(crate) fn take_birth_chance(
        &mut self,
        vitals: &Vitals,
        now: &Census,
        k: f64,
        year: &Year,
    ) -> f64 {
        let chance = self.birth_rate(vitals, now, k, year, 1.0).min(1.0);
        self.pass_year(vitals, now);
        chance
    }
}
