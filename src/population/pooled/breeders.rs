//! Adult females who still calve. They differ only in the year in which they will stop, so many
//! cohorts can share one set of draws.
//!
//! Females who are merged in the same state are exchangeable from then on. When a cohort is due to
//! retire, the fates of its members are a draw without replacement from the fates of the whole
//! pool, the dead included. That is exact.

use super::{Group, Slots};
use crate::math::stream::Stream;
use crate::math::urn;
use crate::population::expected::IMMATURE;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// More means fewer pools, but more cohorts waiting on their own.
const COHORTS_PER_MERGE: usize = 10;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pool {
    pub group: Group,
    /// Each cohort's year of retirement and its number when it joined, earliest first.
    cohorts: VecDeque<(u32, u64)>,
}

/// The breeders that are recruited, or those that are not.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Breeders {
    pub waiting: Vec<(u32, Group)>,
    pub pools: Vec<Pool>,
}

impl Breeders {
    /// Cohorts must come in their order of retirement.
    pub fn join(&mut self, retirement: u32, group: Group) {
        if group.total() > 0 {
            self.waiting.push((retirement, group));
        }
    }

    /// Takes out, and counts, those who stop calving in `year`.
    pub fn retire(&mut self, year: u32, stream: &mut Stream) -> u64 {
        let mut retired = 0;
        if self.waiting.first().is_some_and(|cohort| cohort.0 == year) {
            retired += self.waiting.remove(0).1.total();
        }
        for Pool { group, cohorts } in self.pools.iter_mut().filter(|pool| pool.cohorts[0].0 == year) {
            let (alive, joined) = (group.total(), cohorts.iter().map(|cohort| cohort.1).sum::<u64>());
            let leaving = cohorts.pop_front().map_or(0, |cohort| cohort.1);
            // No breeder is immature, so that slot can hold the dead.
            group.slots[IMMATURE] = joined - alive;
            urn::draw(&mut group.slots, &mut Slots::default(), leaving, stream);
            group.slots[IMMATURE] = 0;
            retired += alive - group.total();
        }
        self.pools.retain(|pool| pool.group.total() > 0);
        if self.waiting.len() >= COHORTS_PER_MERGE {
            self.merge();
        }
        retired
    }

    fn merge(&mut self) {
        for stage in 0..IMMATURE {
            let members = self.waiting.iter().map(|(year, group)| (*year, group.slots[stage]));
            let cohorts: VecDeque<_> = members.filter(|cohort| cohort.1 > 0).collect();
            if !cohorts.is_empty() {
                let mut group = Group { slots: Slots::default(), ..self.waiting[0].1 };
                group.slots[stage] = cohorts.iter().map(|cohort| cohort.1).sum();
                self.pools.push(Pool { group, cohorts });
            }
        }
        self.waiting.clear();
    }
}
