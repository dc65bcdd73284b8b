//! Adult females who still calve. They differ only in the year in which they will stop, so many
//! cohorts can share one set of draws.
//!
//! Females who are pooled in the same state are exchangeable from then on. When a cohort is due to
//! retire, the fates of its members are a draw without replacement from the fates of the whole
//! pool, the dead included. That is exact.

use super::classes::{Class, Classes, NURSING, YEARS_PER_POOL};
use crate::math::stream::Stream;
use crate::math::urn;
use crate::population::life_history::{LONGEST_CALVING_INTERVAL, Vitals};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

#[derive(Clone, Debug)]
struct Pool {
    /// The class of its members as they join.
    entry: Class,
    /// The numbers of the classes that its living members are in: one for each stage.
    stages: Vec<usize>,
    /// The number of the class that they retire to.
    retired: usize,
}

/// The pools of one life history. There are none if females calve all their lives.
#[derive(Clone, Debug)]
pub(super) struct Pools {
    pools: Vec<Pool>,
    /// The numbers of the classes that await a pool, oldest first.
    waiting: Vec<usize>,
}

/// Who has joined each pool and not yet retired: the part of the pools that belongs to a state.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Rolls {
    /// Years since the stock was founded.
    year: usize,
    /// By pool, eldest first.
    cohorts: Vec<VecDeque<Cohort>>,
}

/// Females of one age who joined a pool together.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Cohort {
    retirement_year: usize,
    /// How many joined, whether or not they still live.
    enrolled: u64,
}

impl Pools {
    /// Finds the pools among the classes.
    pub(super) fn new(vitals: &Vitals, classes: &Classes) -> Self {
        // Nobody is nursing at the end of a year, which is when pools change.
        let matching = |test: &dyn Fn(&Class) -> bool| -> Vec<usize> {
            (0..classes.all.len())
                .filter(|&n| classes.all[n].stage != NURSING && test(&classes.all[n]))
                .collect()
        };
        let pool = |&entry: &Class| Pool {
            entry,
            stages: matching(&|class| {
                class.pool == entry.pool && class.recruited == entry.recruited
            }),
            retired: classes.number(entry.retired()),
        };
        let is_entry = |class: &&Class| class.pool.is_some_and(|id| id.entry_stage == class.stage);
        let mut waiting = matching(&|class| class.awaits_pool(vitals));
        waiting.sort_by_key(|&number| std::cmp::Reverse(classes.all[number].age));
        Self {
            pools: classes.all.iter().filter(is_entry).map(pool).collect(),
            waiting,
        }
    }

    /// The rolls of a stock that is yet to be founded.
    pub(super) fn empty_rolls(&self) -> Rolls {
        Rolls {
            year: 0,
            cohorts: vec![VecDeque::new(); self.pools.len()],
        }
    }

    /// Enrols a cohort in the pool that is now open, and returns the number of its new class. The
    /// oldest must come first.
    pub(super) fn enrol(
        &self,
        vitals: &Vitals,
        classes: &Classes,
        rolls: &mut Rolls,
        class: Class,
        count: f64,
    ) -> usize {
        let entry = class.pooled(vitals, rolls.year / YEARS_PER_POOL % classes.pools_at_once);
        let cohort = Cohort {
            retirement_year: rolls.year + vitals.life.top_age(class.sex) - class.age,
            enrolled: count as u64,
        };
        for (pool, cohorts) in self.pools.iter().zip(&mut rolls.cohorts) {
            if pool.entry == entry && cohort.enrolled > 0 {
                cohorts.push_back(cohort);
            }
        }
        classes.number(entry)
    }

    /// Retires the cohorts that are due, and every [`YEARS_PER_POOL`] pools those who wait.
    pub(super) fn end_year(
        &self,
        vitals: &Vitals,
        classes: &Classes,
        rolls: &mut Rolls,
        counts: &mut [f64],
        stream: &mut Stream,
    ) {
        rolls.year += 1;
        for (pool, cohorts) in self.pools.iter().zip(&mut rolls.cohorts) {
            let is_due = |cohort: &Cohort| cohort.retirement_year == rolls.year;
            if cohorts.front().is_some_and(is_due) {
                pool.retire_eldest(cohorts, counts, stream);
            }
        }
        if rolls.year.is_multiple_of(YEARS_PER_POOL) {
            for &number in &self.waiting {
                let count = std::mem::take(&mut counts[number]);
                if count > 0.0 {
                    let pooled = self.enrol(vitals, classes, rolls, classes.all[number], count);
                    counts[pooled] += count;
                }
            }
        }
    }
}

impl Pool {
    /// Draws the fates of the eldest cohort from those of the pool, and retires its survivors.
    fn retire_eldest(
        &self,
        cohorts: &mut VecDeque<Cohort>,
        counts: &mut [f64],
        stream: &mut Stream,
    ) {
        // A member is alive at one of the stages, or else dead, which is the last fate.
        const MOST_FATES: usize = LONGEST_CALVING_INTERVAL + 1;
        let dead = self.stages.len();
        let mut fates = [0; MOST_FATES];
        for (fate, &number) in fates.iter_mut().zip(&self.stages) {
            *fate = counts[number] as u64;
        }
        let enrolled: u64 = cohorts.iter().map(|cohort| cohort.enrolled).sum();
        fates[dead] = enrolled - fates.iter().sum::<u64>();

        let eldest = cohorts.pop_front().map_or(0, |cohort| cohort.enrolled);
        let mut leaving = [0; MOST_FATES];
        urn::draw(&mut fates[..=dead], &mut leaving[..=dead], eldest, stream);
        for (&number, leaving) in self.stages.iter().zip(leaving) {
            counts[number] -= leaving as f64;
            counts[self.retired] += leaving as f64;
        }
    }
}
