//! Adult females who still calve. They differ only in the year in which they will stop, so many
//! cohorts can share one set of draws.
//!
//! Females who are pooled in the same state are exchangeable from then on. When a cohort is due to
//! retire, the fates of its members are a draw without replacement from the fates of the whole
//! pool, the dead included. That is exact.

use super::classes::{Class, Classes, NURSING, YEARS_PER_POOL};
use crate::math::stream::Stream;
use crate::math::urn;
use crate::population::expected::IMMATURE;
use crate::population::life_history::Vitals;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

#[derive(Clone, Debug)]
struct Pool {
    /// The class of its members as they join.
    entry: Class,
    /// Class numbers.
    stages: Vec<usize>,
    retired: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Pools {
    pools: Vec<Pool>,
    /// The numbers of the classes that await a pool, oldest first.
    waiting: Vec<usize>,
}

/// Who is in each pool: its cohorts' years of retirement and numbers on joining, earliest first.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Rolls {
    year: usize,
    cohorts: Vec<VecDeque<(usize, u64)>>,
}

impl Pools {
    pub(crate) fn new(vitals: &Vitals, classes: &Classes) -> Self {
        let matching = |test: &dyn Fn(&Class) -> bool| -> Vec<usize> {
            (0..classes.all.len())
                .filter(|&n| classes.all[n].stage != NURSING && test(&classes.all[n]))
                .collect()
        };
        let pool = |&entry: &Class| Pool {
            entry,
            stages: matching(&|class| {
                (class.pool, class.recruited) == (entry.pool, entry.recruited)
            }),
            retired: classes.number(entry.retired()),
        };
        let entries = classes
            .all
            .iter()
            .filter(|class| class.pool.is_some_and(|pool| pool.1 == class.stage));
        let mut waiting = matching(&|class| class.awaits_pool(vitals));
        waiting.sort_by_key(|&number| std::cmp::Reverse(classes.all[number].age));
        Self {
            pools: entries.map(pool).collect(),
            waiting,
        }
    }

    pub(crate) fn empty_rolls(&self) -> Rolls {
        Rolls {
            year: 0,
            cohorts: vec![VecDeque::new(); self.pools.len()],
        }
    }

    /// Enrols a cohort in this decade's pool, and gives its new class. The oldest must come first.
    pub(crate) fn enrol(
        &self,
        vitals: &Vitals,
        classes: &Classes,
        rolls: &mut Rolls,
        class: Class,
        count: f64,
    ) -> usize {
        let entry = class.pooled(vitals, rolls.year / YEARS_PER_POOL % classes.pools_at_once);
        let retirement = rolls.year + vitals.life.top_age(class.sex) - class.age;
        for (_, cohorts) in self
            .pools
            .iter()
            .zip(&mut rolls.cohorts)
            .filter(|pair| pair.0.entry == entry)
        {
            cohorts.extend(Some((retirement, count as u64)).filter(|cohort| cohort.1 > 0));
        }
        classes.number(entry)
    }

    pub(crate) fn end_year(
        &self,
        vitals: &Vitals,
        classes: &Classes,
        rolls: &mut Rolls,
        counts: &mut [f64],
        stream: &mut Stream,
    ) {
        rolls.year += 1;
        for (pool, cohorts) in self.pools.iter().zip(&mut rolls.cohorts) {
            if cohorts.front().is_some_and(|cohort| cohort.0 == rolls.year) {
                pool.retire_eldest(cohorts, counts, stream);
            }
        }
        if rolls.year.is_multiple_of(YEARS_PER_POOL) {
            for &number in &self.waiting {
                let count = std::mem::take(&mut counts[number]);
                if count > 0.0 {
                    counts[self.enrol(vitals, classes, rolls, classes.all[number], count)] += count;
                }
            }
        }
    }
}

impl Pool {
    fn retire_eldest(
        &self,
        cohorts: &mut VecDeque<(usize, u64)>,
        counts: &mut [f64],
        stream: &mut Stream,
    ) {
        let (mut fates, mut leaving, dead) =
            ([0; IMMATURE + 1], [0; IMMATURE + 1], self.stages.len());
        fates
            .iter_mut()
            .zip(&self.stages)
            .for_each(|(fate, &number)| *fate = counts[number] as u64);
        fates[dead] =
            cohorts.iter().map(|cohort| cohort.1).sum::<u64>() - fates.iter().sum::<u64>();
        let eldest = cohorts.pop_front().map_or(0, |cohort| cohort.1);
        urn::draw(&mut fates[..=dead], &mut leaving[..=dead], eldest, stream);
        for (&number, leaving) in self.stages.iter().zip(leaving) {
            counts[number] -= leaving as f64;
            counts[self.retired] += leaving as f64;
        }
    }
}
