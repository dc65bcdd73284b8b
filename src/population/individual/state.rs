//! A stock in the individual model: its two herds, how they are founded, and how they are counted.

use super::herd::{Herd, MATURE, RECRUITED, RESTING};
use super::hunt::HuntScratch;
use super::plane;
use crate::population::animals::{Animals, Class, IMMATURE, READY};
use crate::population::census::{Census, FEMALE, MALE};
use crate::population::life_history::LifeHistory;
use crate::population::memory::Memory;
use crate::population::survival::SurvivalScratch;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// One stock at the start of a year.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    /// The 1+ carrying capacity.
    pub(super) k: f64,
    /// The 1+ animals, by sex.
    pub(super) herds: [Herd; 2],
    /// The count of `herds`.
    pub(super) census: Census,
    /// What its births answer to.
    pub(super) memory: Memory,
    /// Room for the year's survival rates.
    #[serde(skip)]
    pub(super) survival: SurvivalScratch,
    /// Room for the rest of the year's work.
    #[serde(skip)]
    pub(super) scratch: Scratch,
}

/// Working space that is kept so that a year need not allocate. It carries nothing between years.
#[derive(Clone, Debug, Default)]
pub(super) struct Scratch {
    /// A plane over the females: those who have a living calf.
    pub calves: Vec<u64>,
    /// A plane for draws that are used at once.
    pub draws: Vec<u64>,
    /// For a hunt by number.
    pub hunt: HuntScratch,
}

impl State {
    /// A stock of these animals, of which the oldest of each sex must come first.
    pub(super) fn of(
        life: &LifeHistory,
        animals: impl Iterator<Item = (Class, u64)>,
        calving_ages: &Range<usize>,
        k: f64,
    ) -> Self {
        // One age more than the schedules need tells new adults from old ones.
        let top_age = |sex| life.top_age(sex).max(life.adult_age() + 1);
        let years_of_rest = life.calving_interval - 1;
        let mut herds = [
            Herd::of_females(top_age(FEMALE), years_of_rest),
            Herd::of_males(top_age(MALE)),
        ];
        for (class, number) in animals {
            let herd = &mut herds[class.sex];
            let places = herd.add(class.age, number as usize);
            let mut mark = |flag: usize| plane::set(&mut herd.planes[flag], places.clone());
            if class.recruited {
                mark(RECRUITED);
            }
            match class.stage {
                IMMATURE => {}
                READY => mark(MATURE),
                // Any other stage is the number of years since she calved.
                years_since_calving => {
                    mark(MATURE);
                    mark(RESTING + years_since_calving - 1);
                }
            }
        }
        Self {
            k,
            census: count(&herds, calving_ages),
            herds,
            memory: Memory::default(),
            survival: SurvivalScratch::default(),
            scratch: Scratch::default(),
        }
    }

    /// Each class that has animals: females and then males, oldest first.
    pub(super) fn animals(&self) -> Animals {
        let mut animals = Vec::new();
        for (sex, herd) in self.herds.iter().enumerate() {
            let planes = &herd.planes;
            let rests = planes.get(RESTING..).unwrap_or_default();
            let at_stage = |stage: usize, word: usize| match stage {
                IMMATURE => planes.get(MATURE).map_or(u64::MAX, |mature| !mature[word]),
                READY => rests
                    .iter()
                    .fold(planes[MATURE][word], |ready, rest| ready & !rest[word]),
                years_since_calving => rests[years_since_calving - 1][word],
            };
            let breeding = if sex == FEMALE {
                0..rests.len() + 1
            } else {
                0..0
            };
            for age in (1..=herd.top_age()).rev() {
                let places = herd.aged(age..age + 1);
                for stage in breeding.clone().chain([IMMATURE]) {
                    let all = plane::count_where(places.clone(), |word| at_stage(stage, word));
                    let is_recruit = |word: usize| at_stage(stage, word) & planes[RECRUITED][word];
                    let recruits = plane::count_where(places.clone(), is_recruit);
                    for (recruited, number) in [(true, recruits), (false, all - recruits)] {
                        let class = Class {
                            sex,
                            age,
                            recruited,
                            stage,
                        };
                        animals.extend((number > 0).then_some((class, number as f64)));
                    }
                }
            }
        }
        Animals(animals)
    }

    /// How many animals of a sex have one of these ages.
    #[cfg(test)]
    pub(crate) fn number_aged(&self, sex: usize, ages: Range<usize>) -> usize {
        self.herds[sex].aged(ages).len()
    }
}

/// Step 2: the census of a stock's herds.
#[inline(always)]
pub(super) fn count(herds: &[Herd; 2], calving_ages: &Range<usize>) -> Census {
    let [females, males] = herds;
    let recruited = plane::count(&females.planes[RECRUITED], females.places())
        + plane::count(&males.planes[RECRUITED], males.places());
    let of_calving_age = females.aged(calving_ages.clone());
    Census {
        one_plus: (females.size() + males.size()) as f64,
        recruited: recruited as f64,
        mature_females: plane::count(&females.planes[MATURE], of_calving_age) as f64,
    }
}
