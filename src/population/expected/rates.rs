//! What one year's rates do to expected numbers, and the numbers that they would keep steady if
//! every year had them.

use super::numbers::{
    self, Cohort, EMPTY, IMMATURE, Numbers, READY, RECRUITED, STAGES, UNRECRUITED,
};
use crate::math::minimise::solve_linear;
use crate::population::census::{Component, FEMALE, MALE};
use crate::population::life_history::{CalfFate, LifeHistory};
use std::array::from_fn;

/// One year's rates under a uniform harvest.
pub(super) struct Rates<'a> {
    /// The schedules that do not vary.
    pub life: &'a LifeHistory,
    /// This year's survival, by age and sex.
    pub survival: &'a [[f64; 2]],
    /// The chance of recruiting on reaching each age, by sex.
    pub recruiting: &'a [[f64; 2]],
    /// The chance of maturing, likewise.
    pub maturing: &'a [[f64; 2]],
    /// The share of the harvested component that is killed.
    pub harvest_rate: f64,
    /// The component that the harvest falls on.
    pub harvested: Component,
    /// The chance that a ready female who lives has a calf that lives.
    pub weaning: f64,
}

/// A cohort a year on.
struct Aged {
    cohort: Cohort,
    /// The calves that it weaned.
    calves: f64,
}

impl Rates<'_> {
    /// Moves a stock on by one year.
    #[inline(always)]
    pub(super) fn advance(&self, stock: &mut Numbers) {
        match self.life.calving_interval {
            // A constant lets the compiler unroll the commonest cycle.
            2 => self.advance_with(stock, 2),
            interval => self.advance_with(stock, interval),
        }
    }

    /// `interval` is the life history's calving interval, here and below.
    #[inline(always)]
    fn advance_with(&self, stock: &mut Numbers, interval: usize) {
        let adult = self.life.adult_age();
        let mut weaned = 0.0;
        for (sex, cohorts) in stock.by_sex.iter_mut().enumerate() {
            let top = cohorts.len() - 1;
            let staying = self.age(&cohorts[top], sex, top, interval);
            weaned += staying.calves;
            if top > adult {
                weaned += self.age_breeders(&mut cohorts[adult..], interval);
            }
            for age in (1..adult).rev() {
                let aged = self.age(&cohorts[age], sex, age, interval);
                cohorts[age + 1] = aged.cohort;
                weaned += aged.calves;
            }
            // The females come first, so all calves are counted by now.
            cohorts[1] = self.yearlings(weaned, sex);
            numbers::add(&mut cohorts[top], &staying.cohort);
        }
    }

    /// The rows of a cohort that can have animals, at an age no more than the adult age.
    #[inline(always)]
    fn occupied_rows(&self, sex: usize, age: usize) -> std::ops::Range<usize> {
        let all_recruited = self.life.recruitment[age][sex] >= 1.0;
        let first = if all_recruited {
            RECRUITED
        } else {
            UNRECRUITED
        };
        first..RECRUITED + 1
    }

    /// The chance of surviving both the harvest and natural death, for an animal in this row.
    #[inline(always)]
    fn surviving(&self, natural: f64, row: usize, is_breeder: bool) -> f64 {
        let is_hunted = match self.harvested {
            Component::OnePlus => true,
            Component::Recruited => row == RECRUITED,
            Component::Mature => is_breeder,
        };
        if is_hunted {
            natural * (1.0 - self.harvest_rate)
        } else {
            natural
        }
    }

    /// Takes any cohort through the year.
    #[inline(always)]
    fn age(&self, cohort: &Cohort, sex: usize, age: usize, interval: usize) -> Aged {
        let can_calve = self.life.calves_at(age);
        let age = age.min(self.life.adult_age());
        let natural = self.survival[age][sex];
        let maturing = if sex == FEMALE {
            self.maturing[age + 1][sex]
        } else {
            0.0
        };
        let mut next = EMPTY;
        let mut calves = 0.0;
        for row in self.occupied_rows(sex, age) {
            let now = &cohort[row];
            let immature = now[IMMATURE] * self.surviving(natural, row, false);
            let survival = self.surviving(natural, row, can_calve);
            let weaned = if can_calve {
                now[READY] * survival * self.weaning
            } else {
                0.0
            };
            // Each stage passes its survivors to the next, and the last passes them to READY.
            let mut moving_on = weaned;
            for stage in 1..interval {
                next[row][stage] = moving_on;
                moving_on = now[stage] * survival;
            }
            next[row][READY] = now[READY] * survival - weaned + moving_on + immature * maturing;
            next[row][IMMATURE] = immature - immature * maturing;
            calves += weaned;
        }
        let recruiting = self.recruiting[age + 1][sex];
        if recruiting > 0.0 {
            let [waiting, recruited] = &mut next;
            for (waiting, recruited) in waiting.iter_mut().zip(recruited) {
                *recruited += *waiting * recruiting;
                *waiting *= 1.0 - recruiting;
            }
        }
        Aged {
            cohort: next,
            calves,
        }
    }

    /// Ages adult females who calve, oldest first, within `cohorts`, and gives their calves. These
    /// are most cohorts, and all that happens to them is survival and the breeding cycle.
    #[inline(always)]
    fn age_breeders(&self, cohorts: &mut [Cohort], interval: usize) -> f64 {
        let adult = self.life.adult_age();
        let natural = self.survival[adult][FEMALE];
        let mut calves = 0.0;
        for row in self.occupied_rows(FEMALE, adult) {
            let survival = self.surviving(natural, row, true);
            let immature_survival = self.surviving(natural, row, false);
            for age in (1..cohorts.len()).rev() {
                let (younger, older) = cohorts.split_at_mut(age);
                let (now, next) = (&younger[age - 1][row], &mut older[0][row]);
                let weaned = now[READY] * survival * self.weaning;
                let mut moving_on = weaned;
                for stage in 1..interval {
                    next[stage] = moving_on;
                    moving_on = now[stage] * survival;
                }
                next[READY] = now[READY] * survival - weaned + moving_on;
                next[IMMATURE] = now[IMMATURE] * immature_survival;
                calves += weaned;
            }
        }
        calves
    }

    /// The cohort of one sex that comes of this many weaned calves of both.
    #[inline(always)]
    fn yearlings(&self, weaned: f64, sex: usize) -> Cohort {
        let female_share = CalfFate::of(self.survival).female_share;
        let (number, mature) = if sex == FEMALE {
            (weaned * female_share, self.maturing[1][sex])
        } else {
            (weaned * (1.0 - female_share), 0.0)
        };
        let recruited = self.recruiting[1][sex];
        let mut cohort = EMPTY;
        for (row, share) in [(UNRECRUITED, 1.0 - recruited), (RECRUITED, recruited)] {
            cohort[row][READY] = number * share * mature;
            cohort[row][IMMATURE] = number * share * (1.0 - mature);
        }
        cohort
    }

    /// The stock that one weaned calf a year keeps up, if every year has these rates.
    pub(super) fn steady(&self) -> Numbers {
        let interval = self.life.calving_interval;
        let by_sex = [FEMALE, MALE].map(|sex| {
            let top = self.life.top_age(sex);
            let mut cohorts = vec![EMPTY, self.yearlings(1.0, sex)];
            for age in 1..top {
                cohorts.push(self.age(&cohorts[age], sex, age, interval).cohort);
            }
            cohorts[top] = self.accumulate(&cohorts[top], sex, top);
            cohorts
        });
        Numbers { by_sex }
    }

    /// The calves that the [`steady`](Self::steady) stock weans each year, which is 1 if it just
    /// replaces itself. Searches ask for this many times, so it follows only the females who calve.
    pub(super) fn steady_calves(&self) -> f64 {
        match self.life.calving_interval {
            2 => self.steady_calves_with(2),
            interval => self.steady_calves_with(interval),
        }
    }

    #[inline(always)]
    fn steady_calves_with(&self, interval: usize) -> f64 {
        let top = self.life.top_age(FEMALE);
        let mut cohort = self.yearlings(1.0, FEMALE);
        let mut calves = 0.0;
        for age in 1..top {
            let aged = self.age(&cohort, FEMALE, age, interval);
            cohort = aged.cohort;
            calves += aged.calves;
        }
        if self.life.calves_at(top) {
            let oldest = self.accumulate(&cohort, FEMALE, top);
            calves += self.age(&oldest, FEMALE, top, interval).calves;
        }
        calves
    }

    /// The top age class that a yearly `inflow` keeps up: the solution of x = inflow + age(x).
    /// Nobody recruits at that age, so each row is solved alone.
    fn accumulate(&self, inflow: &Cohort, sex: usize, top: usize) -> Cohort {
        from_fn(|row| {
            // This is what becomes of one animal at a stage.
            let column = |stage: usize| {
                let mut one = EMPTY;
                one[row][stage] = 1.0;
                self.age(&one, sex, top, self.life.calving_interval).cohort[row]
            };
            // Most rows have no breeders, and then there is nothing to solve.
            let mut numbers = inflow[row];
            if numbers[..IMMATURE].iter().all(|&number| number == 0.0) {
                numbers[IMMATURE] /= 1.0 - column(IMMATURE)[IMMATURE];
                return numbers;
            }
            let columns: [[f64; STAGES]; STAGES] = from_fn(column);
            let matrix = from_fn(|i| from_fn(|j| f64::from(i == j) - columns[j][i]));
            solve_linear(matrix, numbers)
        })
    }
}
