//! The individual model as counts of exchangeable animals. It has the same distribution, and its
//! cost does not grow with the stock. Step numbers are Punt & Breiwick's.

mod breeders;
mod classes;

use super::environment::{SurvivalScratch, Year};
use super::expected::{Founders, IMMATURE, READY};
use super::life_history::{Vitals, calf_fate};
use super::model::{Census, Component, FEMALE, Hunt, MALE, OperatingModel, Take};
use crate::math::binomial::Binomial;
use crate::math::stream::Stream;
use crate::math::tabled::Tabled;
use crate::math::urn;
use classes::{Classes, Group, NURSING, Slots};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug)]
pub struct Pooled {
    vitals: Vitals,
    founders: Founders,
    /// One for each distinct probability of the life history; the lists below hold places in it.
    samplers: Vec<Tabled>,
    surviving: Vec<[usize; 2]>,
    recruiting: Vec<[usize; 2]>,
    maturing: Vec<[usize; 2]>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct State {
    k: f64,
    classes: Classes,
    census: Census,
    #[serde(skip)]
    survival: SurvivalScratch,
    #[serde(skip)]
    scratch: Scratch,
}

#[derive(Clone, Debug, Default)]
struct Scratch {
    risks: Vec<[Risk; 2]>,
    counts: Vec<u64>,
    weights: Vec<f64>,
    drawn: Vec<u64>,
}

/// What one age of one sex faces this year. A hunt by rate and natural death are one draw per
/// class; which of the dead the hunt took is then one draw for all its classes.
#[derive(Clone, Copy, Debug, Default)]
struct Risk {
    surviving: Binomial,
    surviving_hunt_too: Binomial,
    killed_if_dead: Binomial,
    dead_of_the_hunted: u64,
}

impl Pooled {
    pub fn new(vitals: Vitals) -> Self {
        let mut samplers: Vec<Tabled> = Vec::new();
        let mut place = |chance: f64| {
            samplers.iter().position(|sampler| sampler.chance == chance).unwrap_or_else(|| {
                samplers.push(Tabled::new(chance));
                samplers.len() - 1
            })
        };
        let [surviving, recruiting, maturing] = [&vitals.life.survival, &vitals.recruiting, &vitals.maturing]
            .map(|by_age| by_age.iter().map(|pair| pair.map(&mut place)).collect());
        Self { founders: Founders::new(&vitals.life), vitals, samplers, surviving, recruiting, maturing }
    }

    /// Step 6, by number.
    fn hunt_by_number(
        &self,
        classes: &mut Classes,
        take: &Take,
        room: &mut Scratch,
        stream: &mut Stream,
    ) -> u64 {
        let life = &self.vitals.life;
        let mut killed = 0;
        for (wanted, only) in take.draws() {
            let open = |group: &Group| group.recruited && only.is_none_or(|sex| sex == group.sex);
            room.counts.clear();
            room.weights.clear();
            classes.each(|group| {
                for &count in group.slots[..NURSING].iter().filter(|&&count| count > 0 && open(group)) {
                    room.counts.push(count);
                    room.weights.push(life.selectivity_at(group.age, group.sex));
                }
            });
            room.drawn.clear();
            room.drawn.resize(room.counts.len(), 0);
            match life.selectivity {
                Some(_) => {
                    urn::draw_weighted(&mut room.counts, &room.weights, &mut room.drawn, wanted, stream)
                }
                None => urn::draw(&mut room.counts, &mut room.drawn, wanted, stream),
            }
            let mut left = room.counts.iter();
            classes.each(|group| {
                if open(group) {
                    let slots = group.slots[..NURSING].iter_mut().filter(|count| **count > 0);
                    slots.zip(&mut left).for_each(|(count, left)| *count = *left);
                }
            });
            killed += room.drawn.iter().sum::<u64>();
        }
        killed
    }

    fn set_risks(
        &self,
        risks: &mut Vec<[Risk; 2]>,
        survival: &[[f64; 2]],
        harvest: Option<(f64, Component)>,
    ) {
        risks.resize(survival.len(), Default::default());
        for (age, (risks, survival)) in risks.iter_mut().zip(survival).enumerate().skip(1) {
            for (sex, (risk, &survival)) in risks.iter_mut().zip(survival).enumerate() {
                risk.surviving.set(survival);
                if let Some((rate, component)) = harvest {
                    let selective = component == Component::Recruited;
                    let rate =
                        if selective { rate * self.vitals.life.selectivity_at(age, sex) } else { rate };
                    let both = survival * (1.0 - rate);
                    risk.surviving_hunt_too.set(both);
                    risk.killed_if_dead.set(if rate > 0.0 { (rate / (1.0 - both)).min(1.0) } else { 0.0 });
                }
            }
        }
    }

    /// Steps 8 and 9, for the unrecruited and the recruited animals that have just turned `age`.
    fn grow_up(&self, [waiting, recruited]: &mut [Slots; 2], sex: usize, age: usize, stream: &mut Stream) {
        if self.vitals.recruiting[age][sex] > 0.0 {
            for (waiting, recruited) in
                waiting.iter_mut().zip(recruited.iter_mut()).filter(|pair| *pair.0 > 0)
            {
                let joining = self.samplers[self.recruiting[age][sex]].sample(*waiting, stream);
                *waiting -= joining;
                *recruited += joining;
            }
        }
        for slots in [waiting, recruited]
            .into_iter()
            .filter(|slots| sex == FEMALE && slots[IMMATURE] > 0 && self.vitals.maturing[age][sex] > 0.0)
        {
            let maturing = self.samplers[self.maturing[age][sex]].sample(slots[IMMATURE], stream);
            slots[IMMATURE] -= maturing;
            slots[READY] += maturing;
        }
    }
}

impl OperatingModel for Pooled {
    type State = State;
    const WHOLE_ANIMALS: bool = true;

    fn unexploited(&self, k: f64) -> State {
        let mut classes = Classes::new(&self.vitals.life, self.founders.of(k));
        State {
            k,
            census: classes.census(),
            classes,
            survival: Default::default(),
            scratch: Default::default(),
        }
    }

    fn census(&self, state: &State) -> Census {
        state.census
    }

    fn carrying_capacity(&self, k: f64) -> Census {
        self.vitals.unhunted.scaled_to(k)
    }

    fn advance(&self, state: &mut State, year: &Year, hunt: &Hunt, stream: &mut Stream) -> f64 {
        let State { k, classes, census, survival, scratch } = state;
        let life = &self.vitals.life;
        let survival = self.vitals.survival.in_year(year, survival); // Step 1
        let birth_chance = self.vitals.birth_chance(census, *k, year); // Step 3
        let (calf_survival, female_share) = calf_fate(survival);

        // Step 4 comes before the hunt only if mothers are spared; otherwise it joins step 7.
        let (mothers, weaning) = if life.protect_mothers {
            (NURSING, calf_survival)
        } else {
            (READY, birth_chance * calf_survival)
        };
        if life.protect_mothers {
            let calving = Binomial::new(birth_chance);
            classes.each(|group| {
                group.slots[NURSING] =
                    if group.calving { calving.sample(group.slots[READY], stream) } else { 0 };
                group.slots[READY] -= group.slots[NURSING];
            });
        }

        let (mut killed, harvest) = match hunt {
            Hunt::None => (0, None),
            Hunt::Rate(rate, component) => (0, Some((*rate, *component))),
            Hunt::Numbers(take) => (self.hunt_by_number(classes, take, scratch, stream), None),
        };
        self.set_risks(&mut scratch.risks, survival, harvest);

        // Step 7.
        let (weaning, interval, mut weaned) = (Binomial::new(weaning), life.calving_interval, 0);
        classes.each(|group| {
            let risk = &mut scratch.risks[group.age][group.sex];
            let usual = &self.samplers[self.surviving[group.age][group.sex]];
            for slot in group.occupied() {
                let hunted = harvest.is_some_and(|(_, component)| match component {
                    Component::OnePlus => true,
                    Component::Recruited => group.recruited && slot != NURSING,
                    Component::Mature => group.calving && slot != IMMATURE,
                });
                let before = group.slots[slot];
                let living = match () {
                    _ if hunted => risk.surviving_hunt_too.sample(before, stream),
                    _ if usual.chance == survival[group.age][group.sex] => usual.sample(before, stream),
                    _ => risk.surviving.sample(before, stream),
                };
                risk.dead_of_the_hunted += if hunted { before - living } else { 0 };
                group.slots[slot] = living;
            }
            if group.calving {
                let slots = &mut group.slots;
                let mut rested = weaning.sample(slots[mothers], stream);
                weaned += rested;
                slots[READY] = slots[READY] + std::mem::take(&mut slots[NURSING]) - rested;
                slots[1..interval].iter_mut().for_each(|resting| std::mem::swap(resting, &mut rested));
                slots[READY] += rested;
            }
        });
        if harvest.is_some() {
            for risk in scratch.risks.as_flattened_mut() {
                killed += risk.killed_if_dead.sample(std::mem::take(&mut risk.dead_of_the_hunted), stream);
            }
        }

        // Step 5, for the calves that live, and steps 8 to 10.
        let daughters = Binomial::new(female_share).sample(weaned, stream);
        for (sex, yearlings) in [(FEMALE, daughters), (MALE, weaned - daughters)] {
            classes.age(life, sex, yearlings, |lanes, age| self.grow_up(lanes, sex, age, stream));
        }
        classes.end_year(stream);
        *census = classes.census();
        killed as f64
    }
}
