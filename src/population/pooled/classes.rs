//! Where the pooled model keeps its counts.

use super::breeders::Breeders;
use crate::math::stream::Stream;
use crate::population::expected::{Class, IMMATURE};
use crate::population::life_history::LifeHistory;
use crate::population::model::{Census, FEMALE, MALE};
use serde::{Deserialize, Serialize};

/// Mothers whose calves shield them, between the births and the end of a year.
pub const NURSING: usize = IMMATURE + 1;

/// Counts by place in the breeding cycle.
pub type Slots = [u64; NURSING + 1];

/// Animals that meet the same rates.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Group {
    pub sex: usize,
    /// At most the adult age.
    pub age: usize,
    pub recruited: bool,
    /// Whether its mature animals are females young enough to calve.
    pub calving: bool,
    pub slots: Slots,
}

impl Group {
    #[inline(always)]
    pub fn total(&self) -> u64 {
        self.slots.iter().sum()
    }

    /// The slots that hold animals now.
    #[inline(always)]
    pub fn occupied(&self) -> impl Iterator<Item = usize> + use<> {
        let mut mask =
            self.slots.iter().enumerate().fold(0u32, |mask, (slot, &n)| mask | u32::from(n > 0) << slot);
        std::iter::from_fn(move || {
            let slot = (mask != 0).then(|| mask.trailing_zeros() as usize);
            mask &= mask.wrapping_sub(1);
            slot
        })
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Classes {
    year: u32,
    /// By sex, age from 1 and recruitment. The last age holds every adult whose age has ceased to matter.
    by_age: [Vec<[Group; 2]>; 2],
    breeders: [Breeders; 2],
    /// Spares every pass the groups that can hold nobody.
    first_lane: [Vec<usize>; 2],
}

impl Classes {
    /// The founders must come oldest first.
    pub fn new(life: &LifeHistory, founders: impl Iterator<Item = (Class, u64)>) -> Self {
        let adult = life.adult_age();
        let ages = |sex: usize| {
            let calves =
                |age: usize| if age < adult { life.calves_at(age) } else { life.last_calving_age.is_none() };
            let group = move |age, recruited| Group {
                sex,
                age,
                recruited,
                calving: sex == FEMALE && calves(age),
                slots: Slots::default(),
            };
            (1..=adult).map(|age| [group(age, false), group(age, true)]).collect()
        };
        let first_lane = [FEMALE, MALE]
            .map(|sex| life.recruitment[1..].iter().map(|share| usize::from(share[sex] >= 1.0)).collect());
        let mut classes =
            Self { year: 0, by_age: [ages(FEMALE), ages(MALE)], breeders: Default::default(), first_lane };
        let founders: Vec<_> = founders.collect();
        for cohort in founders.chunk_by(|a, b| (a.0.sex, a.0.age) == (b.0.sex, b.0.age)) {
            let mut lanes = [Slots::default(); 2];
            cohort
                .iter()
                .for_each(|(class, number)| lanes[usize::from(class.recruited)][class.stage] += number);
            classes.add(life, cohort[0].0.sex, cohort[0].0.age, lanes, 0);
        }
        classes
    }

    /// Files animals that are `age` years old in `year`.
    fn add(&mut self, life: &LifeHistory, sex: usize, age: usize, lanes: [Slots; 2], year: u32) {
        let years_to_calve =
            life.last_calving_age.filter(|&last| sex == FEMALE && (life.adult_age()..=last).contains(&age));
        for (lane, mut slots) in lanes.into_iter().enumerate() {
            let group = &mut self.by_age[sex][age.min(life.adult_age()) - 1][lane];
            if let Some(last) = years_to_calve {
                group.slots[IMMATURE] += std::mem::take(&mut slots[IMMATURE]);
                self.breeders[lane]
                    .join(year + (last + 1 - age) as u32, Group { calving: true, slots, ..*group });
            } else if group.calving {
                group.slots.iter_mut().zip(slots).for_each(|(count, more)| *count += more);
            } else {
                group.slots[IMMATURE] += slots.iter().sum::<u64>();
            }
        }
    }

    #[inline(always)]
    pub fn each(&mut self, mut visit: impl FnMut(&mut Group)) {
        for (ages, first_lane) in self.by_age.iter_mut().zip(&self.first_lane) {
            for (lanes, &first) in ages.iter_mut().zip(first_lane) {
                for group in &mut lanes[first..] {
                    visit(group);
                }
            }
        }
        for breeders in &mut self.breeders {
            breeders.waiting.iter_mut().for_each(|cohort| visit(&mut cohort.1));
            breeders.pools.iter_mut().for_each(|pool| visit(&mut pool.group));
        }
    }

    /// Makes one sex a year older. `grow_up` is given each cohort, by recruitment, with its new age.
    #[inline(always)]
    pub fn age(
        &mut self,
        life: &LifeHistory,
        sex: usize,
        yearlings: u64,
        mut grow_up: impl FnMut(&mut [Slots; 2], usize),
    ) {
        let mut rising = [Slots::default(); 2];
        rising[0][IMMATURE] = yearlings;
        for age in 1..life.adult_age() {
            grow_up(&mut rising, age);
            for (group, rising) in self.by_age[sex][age - 1].iter_mut().zip(&mut rising) {
                std::mem::swap(&mut group.slots, rising);
            }
        }
        grow_up(&mut rising, life.adult_age());
        self.add(life, sex, life.adult_age(), rising, self.year + 1);
    }

    pub fn end_year(&mut self, stream: &mut Stream) {
        self.year += 1;
        if let Some(adults) = self.by_age[FEMALE].last_mut() {
            for (group, breeders) in adults.iter_mut().zip(&mut self.breeders) {
                group.slots[IMMATURE] += breeders.retire(self.year, stream);
            }
        }
    }

    /// Step 2.
    pub fn census(&mut self) -> Census {
        let (mut all, mut recruited, mut mature) = (0, 0, 0);
        self.each(|group| {
            let total = group.total();
            all += total;
            recruited += if group.recruited { total } else { 0 };
            mature += if group.calving { total - group.slots[IMMATURE] } else { 0 };
        });
        Census { one_plus: all as f64, recruited: recruited as f64, mature_females: mature as f64 }
    }
}
