//! The individual model as the paper words it: a struct per whale and one draw per Bernoulli
//! trial. It is the fast model's oracle and the benchmarks' baseline, so it is not to be tuned.

use crate::math::stream::Stream;
use crate::population::animals::{IMMATURE, READY};
use crate::population::census::{Census, Component, FEMALE, MALE};
use crate::population::environment::Year;
use crate::population::expected::Founders;
use crate::population::life_history::Vitals;
use crate::population::model::OperatingModel;
use crate::population::removal::{Draw, Hunt};
use crate::population::survival::SurvivalScratch;
use serde::{Deserialize, Serialize};

/// The slow and obvious twin of the individual model. No job can ask for it.
pub(crate) struct Plain {
    vitals: Vitals,
    /// False in the paper. Tests set it to show that their comparisons can tell a wrong model.
    pub orphans_survive: bool,
}

/// One animal.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Whale {
    /// [`FEMALE`] or [`MALE`].
    pub sex: usize,
    /// In years; a calf's is 0.
    pub age: usize,
    recruited: bool,
    mature: bool,
    alive: bool,
    nursing: bool,
    /// The years that must pass before she can calve again.
    years_of_rest: usize,
    /// For a calf, its mother's index this year.
    mother: Option<usize>,
}

/// One stock at the start of a year.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    k: f64,
    /// The 1+ animals, all alive.
    pub whales: Vec<Whale>,
}

impl Whale {
    fn new(sex: usize, age: usize) -> Self {
        Self {
            sex,
            age,
            recruited: false,
            mature: false,
            alive: true,
            nursing: false,
            years_of_rest: 0,
            mother: None,
        }
    }
}

impl Plain {
    /// The paper's model, with these rates.
    pub(crate) fn new(vitals: Vitals) -> Self {
        Self {
            vitals,
            orphans_survive: false,
        }
    }

    fn can_calve(&self, whale: &Whale) -> bool {
        whale.mature && self.vitals.life.calves_at(whale.age)
    }

    /// How likely a hunt of `component` is to take this whale, relative to the likeliest.
    fn vulnerability(&self, whale: &Whale, component: Component) -> f64 {
        let life = &self.vitals.life;
        match component {
            Component::OnePlus => f64::from(whale.age > 0),
            Component::Mature => f64::from(self.can_calve(whale)),
            Component::Recruited if !whale.recruited || (life.protect_mothers && whale.nursing) => {
                0.0
            }
            Component::Recruited => life.selectivity_at(whale.age, whale.sex),
        }
    }

    /// Steps 4 and 5. The calves join the end of the list.
    fn give_birth(&self, whales: &mut Vec<Whale>, birth_chance: f64, stream: &mut Stream) {
        for index in 0..whales.len() {
            let whale = &mut whales[index];
            let is_ready = self.can_calve(whale) && whale.years_of_rest == 0;
            whale.years_of_rest = whale.years_of_rest.saturating_sub(1);
            whale.nursing = is_ready && stream.uniform() < birth_chance;
            if whale.nursing {
                let sex = if stream.uniform() < 0.5 { FEMALE } else { MALE };
                whales.push(Whale {
                    mother: Some(index),
                    ..Whale::new(sex, 0)
                });
            }
        }
    }

    /// Step 6. It gives the number killed.
    fn hunt(&self, whales: &mut [Whale], hunt: &Hunt, stream: &mut Stream) -> u64 {
        let mut killed = 0;
        match hunt {
            Hunt::None => {}
            Hunt::Rate(rate, component) => {
                for whale in whales {
                    let chance = rate * self.vulnerability(whale, *component);
                    if chance > 0.0 && stream.uniform() < chance {
                        whale.alive = false;
                        killed += 1;
                    }
                }
            }
            Hunt::Numbers(take) => {
                for draw in take.draws() {
                    killed += self.hunt_by_number(whales, draw, stream);
                }
            }
        }
        killed
    }

    /// The hunters meet whales at random, and take each with the chance of its selectivity.
    fn hunt_by_number(&self, whales: &mut [Whale], draw: Draw, stream: &mut Stream) -> u64 {
        let vulnerability = |whale: &Whale| self.vulnerability(whale, draw.component);
        let can_be_taken =
            |whale: &Whale| whale.alive && draw.takes(whale.sex) && vulnerability(whale) > 0.0;
        let mut candidates: Vec<usize> = (0..whales.len())
            .filter(|&index| can_be_taken(&whales[index]))
            .collect();
        let mut killed = 0;
        while killed < draw.number && !candidates.is_empty() {
            let met = stream.below(candidates.len() as u64) as usize;
            if stream.uniform() < vulnerability(&whales[candidates[met]]) {
                whales[candidates.swap_remove(met)].alive = false;
                killed += 1;
            }
        }
        killed
    }

    /// Step 7. Calves come last, so their mothers' fate is known.
    fn die_naturally(&self, whales: &mut [Whale], survival: &[[f64; 2]], stream: &mut Stream) {
        let life = &self.vitals.life;
        for index in 0..whales.len() {
            let whale = &mut whales[index];
            let chance = survival[whale.age.min(life.adult_age())][whale.sex];
            whale.alive = whale.alive && stream.uniform() < chance;
            if let Some(mother) = whale.mother.take() {
                whales[index].alive &= whales[mother].alive || self.orphans_survive;
                if whales[index].alive {
                    whales[mother].years_of_rest = life.calving_interval - 1;
                }
            }
        }
    }

    /// Steps 8 to 10: recruitment, maturity and ageing.
    fn grow_older(&self, whale: &mut Whale, stream: &mut Stream) {
        let life = &self.vitals.life;
        let Whale { age, sex, .. } = *whale;
        let mut joins = |shares: &[[f64; 2]]| {
            let share = |age: usize| shares[age.min(life.adult_age())][sex];
            stream.uniform() < (share(age + 1) - share(age)) / (1.0 - share(age))
        };
        whale.recruited = whale.recruited || joins(&life.recruitment);
        whale.mature = whale.mature || (sex == FEMALE && joins(&life.maturity));
        whale.age += 1;
    }
}

impl OperatingModel for Plain {
    type State = State;

    fn has_whole_animals(&self) -> bool {
        true
    }

    fn unexploited(&self, k: f64) -> State {
        let life = &self.vitals.life;
        let mut whales = Vec::new();
        for (class, number) in Founders::new(life).of(k) {
            let years_of_rest = match class.stage {
                IMMATURE | READY => 0,
                years_since_calving => life.calving_interval - years_since_calving,
            };
            let whale = Whale {
                recruited: class.recruited,
                mature: class.stage != IMMATURE,
                years_of_rest,
                ..Whale::new(class.sex, class.age)
            };
            whales.extend(std::iter::repeat_n(whale, number as usize));
        }
        State { k, whales }
    }

    fn census(&self, state: &State) -> Census {
        let mut census = Census::default();
        for whale in &state.whales {
            census.one_plus += 1.0;
            census.recruited += f64::from(whale.recruited);
            census.mature_females += f64::from(self.can_calve(whale));
        }
        census
    }

    fn carrying_capacity(&self, k: f64) -> Census {
        self.vitals.unhunted.scaled_to(k)
    }

    fn advance(&self, state: &mut State, year: &Year, hunt: &Hunt, stream: &mut Stream) -> f64 {
        let mut scratch = SurvivalScratch::default();
        let survival = self.vitals.survival.in_year(year, &mut scratch); // Step 1
        let census = self.census(state); // Step 2
        let birth_chance = self.vitals.birth_chance(&census, state.k, year); // Step 3
        let whales = &mut state.whales;
        self.give_birth(whales, birth_chance, stream); // Steps 4 and 5
        let killed = self.hunt(whales, hunt, stream); // Step 6
        self.die_naturally(whales, survival, stream); // Step 7
        whales.retain(|whale| whale.alive);
        for whale in whales {
            self.grow_older(whale, stream); // Steps 8 to 10
        }
        killed as f64
    }
}
