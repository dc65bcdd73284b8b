//! One year of the individual model. [`OneYear::run`] lists the steps, and each is a method below.
//!
//! Some steps are out of the paper's order, which changes no probability. The census (step 2) is
//! taken at the end, for the next year. Unless mothers are protected, a calf's survival is drawn
//! with its birth, and its sex (step 5) only if it lives. Animals age (step 10) before they recruit
//! and mature (steps 8 and 9), with the chances for the age that they have just reached.
//!
//! Everything here is `#[inline(always)]`, so that the whole year is compiled once for each
//! instruction set. Seeded results depend on the order of the draws.

use super::herd::{Herd, MATURE, RECRUITED, RESTING};
use super::hunt::Hunters;
use super::plane;
use super::state::{self, Scratch, State};
use crate::math::bernoulli::scatter;
use crate::math::cpu::{Bits, Kernel};
use crate::math::stream::Stream;
use crate::population::census::{FEMALE, MALE};
use crate::population::environment::Year;
use crate::population::life_history::{CalfFate, Vitals};
use crate::population::removal::Hunt;
use std::ops::Range;

/// Moves a stock on by a year, and gives the number that the hunt killed.
pub(super) struct OneYear<'a> {
    /// The stock's rates.
    pub vitals: &'a Vitals,
    /// The ages at which any female can calve.
    pub calving_ages: &'a Range<usize>,
    /// The stock.
    pub state: &'a mut State,
    /// The environment's conditions.
    pub year: &'a Year,
    /// What people take.
    pub hunt: &'a Hunt,
    /// The source of every draw.
    pub stream: &'a mut Stream,
}

impl Kernel for OneYear<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<B: Bits>(self, bits: B) -> f64 {
        let Self {
            vitals,
            state,
            year,
            ..
        } = self;
        let survival = vitals.survival.in_year(year, &mut state.survival); // Step 1
        let memory = &mut state.memory;
        let birth_chance = memory.take_birth_chance(vitals, &state.census, state.k, year); // Step 3
        let mut steps = Steps {
            vitals,
            calving_ages: self.calving_ages,
            survival,
            calf: CalfFate::of(survival),
            herds: &mut state.herds,
            scratch: &mut state.scratch,
            stream: self.stream,
            bits,
        };

        steps.forget_last_years_dead();
        steps.give_birth(birth_chance); // Step 4
        let killed = steps.hunt(self.hunt); // Step 6
        steps.die_naturally(); // Step 7, for 1+ animals
        let weaned = steps.wean_calves(); // Step 7, for calves
        steps.rest_mothers();
        let yearlings = steps.draw_sexes(weaned); // Step 5
        steps.grow_older(yearlings); // Step 10
        steps.recruit_and_mature(); // Steps 8 and 9

        state.census = state::count(&state.herds, self.calving_ages); // Next year's step 2
        killed as f64
    }
}

/// What the steps of one year share.
struct Steps<'a, B> {
    vitals: &'a Vitals,
    calving_ages: &'a Range<usize>,
    /// This year's, by age and sex.
    survival: &'a [[f64; 2]],
    calf: CalfFate,
    herds: &'a mut [Herd; 2],
    scratch: &'a mut Scratch,
    stream: &'a mut Stream,
    bits: B,
}

impl<B: Bits> Steps<'_, B> {
    #[inline(always)]
    fn forget_last_years_dead(&mut self) {
        for herd in self.herds.iter_mut() {
            herd.clear_dead();
        }
    }

    /// Marks in `calves` the females who calve. They must be mature, and not resting.
    #[inline(always)]
    fn give_birth(&mut self, birth_chance: f64) {
        // A calf that will die matters only if it shields its mother from the hunt. Otherwise one
        // draw decides both its birth and its survival.
        let chance = if self.vitals.life.protect_mothers {
            birth_chance
        } else {
            birth_chance * self.calf.survival
        };
        let females = &self.herds[FEMALE];
        let of_calving_age = females.aged(self.calving_ages.clone());
        let calves = plane::reset(&mut self.scratch.calves, females.size());
        scatter(self.bits, calves, of_calving_age, chance, self.stream);
        plane::keep_only(calves, &females.planes[MATURE]);
        for resting in &females.planes[RESTING..] {
            plane::exclude(calves, resting);
        }
    }

    /// Marks as dead the animals that the hunt kills, and gives their number.
    #[inline(always)]
    fn hunt(&mut self, hunt: &Hunt) -> usize {
        let mut hunters = Hunters {
            life: &self.vitals.life,
            calving_ages: self.calving_ages,
            herds: self.herds,
            calves: &self.scratch.calves,
            scratch: &mut self.scratch.hunt,
            stream: self.stream,
            bits: self.bits,
        };
        hunters.kill(hunt)
    }

    /// Marks as dead the 1+ animals that die of natural causes. The draw includes those that the
    /// hunt killed, who stay dead whatever it says.
    #[inline(always)]
    fn die_naturally(&mut self) {
        let adult_age = self.vitals.life.adult_age();
        let survival = self.survival;
        for (sex, herd) in self.herds.iter_mut().enumerate() {
            let mortality = |age: usize| 1.0 - survival[age][sex];
            herd.mark_dead(self.bits, adult_age, mortality, self.stream);
        }
    }

    /// Leaves in `calves` those that survive and whose mothers do, and gives their number.
    #[inline(always)]
    fn wean_calves(&mut self) -> usize {
        let females = &self.herds[FEMALE];
        let calves = &mut self.scratch.calves;
        // Unless mothers are protected, the calves' own survival was drawn with their birth.
        if self.vitals.life.protect_mothers {
            let of_calving_age = females.aged(self.calving_ages.clone());
            let surviving = plane::reset(&mut self.scratch.draws, females.size());
            scatter(
                self.bits,
                surviving,
                of_calving_age,
                self.calf.survival,
                self.stream,
            );
            plane::keep_only(calves, surviving);
        }
        plane::exclude(calves, &females.dead);
        plane::count(calves, females.places())
    }

    /// Moves resting females a year on, and starts the rest of those who have weaned a calf.
    #[inline(always)]
    fn rest_mothers(&mut self) {
        let calves = &self.scratch.calves;
        let resting = &mut self.herds[FEMALE].planes[RESTING..];
        if !resting.is_empty() {
            // The plane of those whose rest is over comes round to the front, and is overwritten.
            resting.rotate_right(1);
            resting[0][..calves.len()].copy_from_slice(calves);
        }
    }

    /// How many of the weaned calves are of each sex.
    #[inline(always)]
    fn draw_sexes(&mut self, weaned: usize) -> [usize; 2] {
        let is_female = plane::reset(&mut self.scratch.draws, weaned);
        scatter(
            self.bits,
            is_female,
            0..weaned,
            self.calf.female_share,
            self.stream,
        );
        let daughters = plane::count(is_female, 0..weaned);
        [daughters, weaned - daughters]
    }

    /// Removes the dead, makes the rest a year older, and gives each yearling a place.
    #[inline(always)]
    fn grow_older(&mut self, yearlings: [usize; 2]) {
        for (herd, yearlings) in self.herds.iter_mut().zip(yearlings) {
            herd.remove_dead_and_age(self.bits);
            herd.add(1, yearlings);
        }
    }

    /// Both sexes recruit, but only the females' maturity matters.
    #[inline(always)]
    fn recruit_and_mature(&mut self) {
        let vitals = self.vitals;
        self.mark_by_age(FEMALE, RECRUITED, &vitals.recruiting);
        self.mark_by_age(FEMALE, MATURE, &vitals.maturing);
        self.mark_by_age(MALE, RECRUITED, &vitals.recruiting);
    }

    /// Sets each animal's bit in the plane `flag` with the chance for its age. Set bits stay set.
    #[inline(always)]
    fn mark_by_age(&mut self, sex: usize, flag: usize, chances: &[[f64; 2]]) {
        let herd = &mut self.herds[sex];
        for (age, chance) in chances.iter().enumerate() {
            if chance[sex] > 0.0 {
                let places = herd.aged(age..age + 1);
                scatter(
                    self.bits,
                    &mut herd.planes[flag],
                    places,
                    chance[sex],
                    self.stream,
                );
            }
        }
    }
}
