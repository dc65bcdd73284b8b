//! The expected dynamics as an operating model, which calibration runs, and the [`Engine`] of the
//! models whose expectation they are.

use super::breeders::Breeders;
use super::hunt;
use super::numbers::Numbers;
use super::rates::Rates;
use crate::math::cpu::{Bits, Cpu, Kernel};
use crate::math::stream::Stream;
use crate::population::animals::{Animals, Handover};
use crate::population::census::{Census, Component, FEMALE};
use crate::population::engine::Engine;
use crate::population::environment::Year;
use crate::population::equilibrium::Equilibria;
use crate::population::erased::Model;
use crate::population::life_history::{CalfFate, Vitals};
use crate::population::memory::Memory;
use crate::population::model::OperatingModel;
use crate::population::removal::{Hunt, Pattern};
use crate::population::survival::SurvivalScratch;
use serde::{Deserialize, Serialize};

/// The engine of any `model` that has these expected dynamics.
pub(crate) const fn engine(model: fn(Vitals) -> Model) -> Engine {
    Engine {
        has_mothers: true,
        keeps_every_age: true,
        takes_mature_catches: false,
        plus_group: None,
        prefers_msyl: false,
        largest_birth_rate: 1.0,
        defines_msy_on_females: false,
        sexes_in_mature_harvest: 1.0,
        per_recruit: |life| Box::new(Breeders(life)),
        model,
        expected: |vitals| Model::new(Expected(vitals)),
    }
}

/// The expected dynamics. A harvest rate falls on all of its component alike.
pub(crate) struct Expected(pub Vitals);

/// A stock at the start of a year.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    k: f64,
    numbers: Numbers,
    census: Census,
    memory: Memory,
    #[serde(skip)]
    scratch: SurvivalScratch,
}

/// Moves a stock on by a year, and gives its new census.
struct OneYear<'a> {
    rates: Rates<'a>,
    numbers: &'a mut Numbers,
}

impl Kernel for OneYear<'_> {
    type Output = Census;

    #[inline(always)]
    fn run<B: Bits>(self, _: B) -> Census {
        self.rates.advance(self.numbers);
        self.numbers.census(self.rates.life)
    }
}

impl Expected {
    /// A stock of this make-up, with this many 1+ animals.
    fn state(&self, k: f64, mut numbers: Numbers, one_plus: f64) -> State {
        numbers.scale(one_plus / numbers.census(&self.0.life).one_plus);
        State {
            k,
            census: numbers.census(&self.0.life),
            numbers,
            memory: Memory::default(),
            scratch: SurvivalScratch::default(),
        }
    }
}

impl OperatingModel for Expected {
    type State = State;

    fn has_whole_animals(&self) -> bool {
        false
    }

    fn unexploited(&self, k: f64) -> State {
        let unhunted = Breeders(&self.0.life).balance(0.0, Pattern::AllAges);
        let unhunted = unhunted.expect("calibration has found this equilibrium");
        self.state(k, unhunted.numbers, k)
    }

    fn hunted_equilibrium(&self, k: f64, rate: f64, pattern: Pattern) -> Option<State> {
        let breeders = Breeders(&self.0.life);
        let compensation = &self.0.compensation;
        let equilibria =
            Equilibria::new(&breeders, compensation.component, Some(compensation.f0)).ok()?;
        let one_plus = k * equilibria.numbers(compensation, rate, pattern).one_plus;
        let balance = breeders.balance(rate, pattern)?;
        (one_plus > 0.0).then(|| self.state(k, balance.numbers, one_plus))
    }

    fn census(&self, state: &State) -> Census {
        state.census
    }

    fn carrying_capacity(&self, k: f64) -> Census {
        self.0.unhunted.scaled_to(k)
    }

    fn advance(&self, state: &mut State, year: &Year, hunt: &Hunt, _: &mut Stream) -> f64 {
        let vitals = &self.0;
        let memory = &mut state.memory;
        let mut birth_chance = memory.take_birth_chance(vitals, &state.census, state.k, year);
        let mut killed_by_number = 0.0;
        let (harvest_rate, harvested) = match hunt {
            Hunt::None => (0.0, Component::OnePlus),
            Hunt::Rate(rate, harvested) => (*rate, *harvested),
            Hunt::Numbers(take) => {
                let hunted = hunt::remove(&mut state.numbers, &vitals.life, take, birth_chance);
                killed_by_number = hunted.killed;
                birth_chance = (birth_chance * hunted.mothers_spared).min(1.0);
                (0.0, Component::OnePlus)
            }
        };
        let survival = vitals.survival.in_year(year, &mut state.scratch);
        let rates = Rates {
            life: &vitals.life,
            survival,
            recruiting: &vitals.recruiting,
            maturing: &vitals.maturing,
            harvest_rate,
            harvested,
            weaning: birth_chance * CalfFate::of(survival).survival,
        };
        let killed = harvest_rate * state.census.of(harvested);
        let numbers = &mut state.numbers;
        state.census = Cpu::chosen().run(OneYear { rates, numbers });
        killed + killed_by_number
    }

    fn resize(&self, state: &mut State, factor: f64) {
        state.numbers.scale(factor);
        state.census = state.numbers.census(&self.0.life);
    }

    fn females(&self, state: &State) -> f64 {
        let cohorts = state.numbers.by_sex[FEMALE].iter();
        cohorts.flat_map(|cohort| cohort.as_flattened()).sum()
    }

    fn fix_births(&self, state: &mut State) {
        state.memory.fix_births(state.census);
    }

    fn remove(&self, state: &mut State, shares: [f64; 2], _: &mut Stream) -> Animals {
        let mut leaving = state.numbers.animals();
        for (class, number) in &mut leaving.0 {
            *number *= shares[class.sex];
            *state.numbers.of(*class) -= *number;
        }
        state.census = state.numbers.census(&self.0.life);
        leaving
    }

    fn add(&self, state: &mut State, animals: &Animals) {
        for &(class, number) in &animals.0 {
            *state.numbers.of(class.settled_in(&self.0.life)) += number;
        }
        state.census = state.numbers.census(&self.0.life);
    }

    fn hand_over(&self, state: &State) -> Handover {
        Handover {
            k: state.k,
            animals: state.numbers.animals(),
            memory: state.memory.clone(),
        }
    }
}
