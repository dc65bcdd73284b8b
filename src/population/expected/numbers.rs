//! Expected numbers of animals by sex, age, recruitment and *stage*, which is the place in the
//! breeding cycle. The stages between [`READY`] and [`IMMATURE`] count the years since a female
//! bore a calf that survived.

use crate::population::animals::{Animals, Class};
pub(super) use crate::population::animals::{IMMATURE, READY};
use crate::population::census::{Census, FEMALE, MALE};
use crate::population::life_history::LifeHistory;
use serde::{Deserialize, Serialize};

/// How many stages there is room for. A shorter calving interval leaves some empty.
pub(super) const STAGES: usize = IMMATURE + 1;

/// The row of a [`Cohort`] for those that have not recruited.
pub(super) const UNRECRUITED: usize = 0;
/// The row of a [`Cohort`] for those that have.
pub(super) const RECRUITED: usize = 1;

/// One age of one sex, by recruitment and then by stage.
pub(super) type Cohort = [[f64; STAGES]; 2];
/// A cohort with no animals.
pub(super) const EMPTY: Cohort = [[0.0; STAGES]; 2];

/// Adds one cohort to another.
#[inline(always)]
pub(super) fn add(total: &mut Cohort, more: &Cohort) {
    for (total, more) in total.as_flattened_mut().iter_mut().zip(more.as_flattened()) {
        *total += more;
    }
}

#[inline(always)]
fn sum(cohorts: &[Cohort]) -> Cohort {
    let mut total = EMPTY;
    for cohort in cohorts {
        add(&mut total, cohort);
    }
    total
}

/// A whole stock.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Numbers {
    /// For each sex, by age up to its top age. Age 0 is empty.
    pub by_sex: [Vec<Cohort>; 2],
}

impl Numbers {
    /// The sums by component.
    #[inline(always)]
    pub(super) fn census(&self, life: &LifeHistory) -> Census {
        let females = &self.by_sex[FEMALE];
        let retirement = life.last_calving_age.map_or(females.len(), |age| age + 1);
        let (young_enough, retired) = females.split_at(retirement);
        let young_enough = sum(young_enough);
        let parts = [young_enough, sum(retired), sum(&self.by_sex[MALE])];
        let in_row = |row: usize| parts.iter().flat_map(|part| part[row]).sum::<f64>();
        Census {
            one_plus: in_row(UNRECRUITED) + in_row(RECRUITED),
            recruited: in_row(RECRUITED),
            mature_females: young_enough.iter().flat_map(|row| &row[..IMMATURE]).sum(),
        }
    }

    /// Each class that has animals: females and then males, oldest first.
    pub(super) fn animals(&self) -> Animals {
        let mut animals = Vec::new();
        for (sex, cohorts) in self.by_sex.iter().enumerate() {
            for (age, cohort) in cohorts.iter().enumerate().rev() {
                for (row, by_stage) in cohort.iter().enumerate() {
                    for (stage, &number) in by_stage.iter().enumerate() {
                        let class = Class {
                            sex,
                            age,
                            recruited: row == RECRUITED,
                            stage,
                        };
                        if number > 0.0 {
                            animals.push((class, number));
                        }
                    }
                }
            }
        }
        Animals(animals)
    }

    /// The number in a class.
    pub(super) fn of(&mut self, class: Class) -> &mut f64 {
        &mut self.by_sex[class.sex][class.age][usize::from(class.recruited)][class.stage]
    }

    /// Multiplies every number by `factor`.
    pub(super) fn scale(&mut self, factor: f64) {
        for cohort in self.by_sex.iter_mut().flatten() {
            for number in cohort.as_flattened_mut() {
                *number *= factor;
            }
        }
    }
}
