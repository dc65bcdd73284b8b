//! The individual model as the paper words it: a struct per whale and one draw per Bernoulli
//! trial. It is the fast model's oracle and the benchmarks' baseline, so it is not to be tuned.

use crate::math::stream::Stream;
use crate::population::census::{Census, Component, FEMALE, MALE};
use crate::population::environment::{SurvivalScratch, Year};
use crate::population::expected::{Founders, IMMATURE};
use crate::population::life_history::Vitals;
use crate::population::model::OperatingModel;
use crate::population::removal::Hunt;
use serde::{Deserialize, Serialize};

pub(crate) struct Plain {
    vitals: Vitals,
    /// False in the paper. Tests set it to show that their comparisons can tell a wrong model.
    pub orphans_survive: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Whale {
    pub sex: usize,
    pub age: usize,
    recruited: bool,
    mature: bool,
    alive: bool,
    nursing: bool,
    years_of_rest: usize,
    /// For a calf, its mother's index this year.
    mother: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    k: f64,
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
    pub(crate) fn new(vitals: Vitals) -> Self {
        Self {
            vitals,
            orphans_survive: false,
        }
    }

    fn can_calve(&self, whale: &Whale) -> bool {
        whale.mature && self.vitals.life.calves_at(whale.age)
    }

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

    fn hunt(&self, whales: &mut [Whale], hunt: &Hunt, stream: &mut Stream) -> f64 {
        let mut killed = 0.0;
        match hunt {
            Hunt::None => {}
            Hunt::Rate(rate, component) => {
                for whale in whales {
                    let chance = rate * self.vulnerability(whale, *component);
                    if chance > 0.0 && stream.uniform() < chance {
                        whale.alive = false;
                        killed += 1.0;
                    }
                }
            }
            Hunt::Numbers(take) => {
                for draw in take.draws() {
                    let (wanted, sex) = (draw.number, draw.sex);
                    let vulnerability =
                        |whale: &Whale| self.vulnerability(whale, Component::Recruited);
                    let open = |w: &Whale| {
                        w.alive && sex.is_none_or(|sex| sex == w.sex) && vulnerability(w) > 0.0
                    };
                    let mut candidates: Vec<usize> =
                        (0..whales.len()).filter(|&i| open(&whales[i])).collect();
                    let mut taken = 0;
                    while taken < wanted && !candidates.is_empty() {
                        let pick = stream.below(candidates.len() as u64) as usize;
                        if stream.uniform() < vulnerability(&whales[candidates[pick]]) {
                            whales[candidates.swap_remove(pick)].alive = false;
                            taken += 1;
                        }
                    }
                    killed += taken as f64;
                }
            }
        }
        killed
    }
}

impl OperatingModel for Plain {
    type State = State;

    fn has_whole_animals(&self) -> bool {
        true
    }

    fn unexploited(&self, k: f64) -> State {
        let mut whales = Vec::new();
        for (class, number) in Founders::new(&self.vitals.life).of(k) {
            let mature = class.stage != IMMATURE;
            let years_of_rest = if mature && class.stage > 0 {
                self.vitals.life.calving_interval - class.stage
            } else {
                0
            };
            let whale = Whale {
                recruited: class.recruited,
                mature,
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
        let life = &self.vitals.life;
        let mut scratch = SurvivalScratch::default();
        let survival = self.vitals.survival.in_year(year, &mut scratch); // Step 1
        let census = self.census(state); // Step 2
        let birth_chance = self.vitals.birth_chance(&census, state.k, year); // Step 3
        let whales = &mut state.whales;

        for index in 0..whales.len() {
            let ready = self.can_calve(&whales[index]) && whales[index].years_of_rest == 0;
            whales[index].years_of_rest = whales[index].years_of_rest.saturating_sub(1);
            whales[index].nursing = ready && stream.uniform() < birth_chance; // Step 4
            if whales[index].nursing {
                let sex = if stream.uniform() < 0.5 { FEMALE } else { MALE }; // Step 5
                whales.push(Whale {
                    mother: Some(index),
                    ..Whale::new(sex, 0)
                });
            }
        }

        let killed = self.hunt(whales, hunt, stream); // Step 6

        // Step 7. Calves come last, so their mothers' fate is known.
        for index in 0..whales.len() {
            let whale = &mut whales[index];
            whale.alive = whale.alive
                && stream.uniform() < survival[whale.age.min(life.adult_age())][whale.sex];
            if let Some(mother) = whale.mother.take() {
                whales[index].alive &= whales[mother].alive || self.orphans_survive;
                if whales[index].alive {
                    whales[mother].years_of_rest = life.calving_interval - 1;
                }
            }
        }
        whales.retain(|whale| whale.alive);

        for whale in whales {
            let mut joins = |shares: &[[f64; 2]]| {
                let share = |age: usize| shares[age.min(life.adult_age())][whale.sex];
                stream.uniform()
                    < (share(whale.age + 1) - share(whale.age)) / (1.0 - share(whale.age))
            };
            let recruited = whale.recruited || joins(&life.recruitment); // Step 8
            let mature = whale.mature || (whale.sex == FEMALE && joins(&life.maturity)); // Step 9
            (whale.recruited, whale.mature) = (recruited, mature);
            whale.age += 1; // Step 10
        }
        killed
    }
}
