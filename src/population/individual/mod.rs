//! Punt & Breiwick's individual-based model. Step numbers are the paper's.
//!
//! Every 1+ animal has a place in a [`Herd`] and a bit in each of its planes; a calf is a bit
//! beside its mother. Each animal meets its own Bernoulli trials, 64 animals at a time.

mod herd;
pub(crate) mod plain;
mod plane;

use super::census::{Census, Component, FEMALE, MALE};
use super::declaration::{Declaration, Engine, Structure, Varying};
use super::environment::{SurvivalScratch, Year};
use super::erased::Model;
use super::expected::{self, Founders, IMMATURE, READY};
use super::life_history::{CalfFate, Vitals};
use super::model::OperatingModel;
use super::removal::{Draw, Hunt, Take};
use crate::math::bernoulli::scatter;
use crate::math::cpu::{Bits, Cpu, Kernel};
use crate::math::stream::Stream;
use crate::math::urn;
use herd::{Herd, MATURE, RECRUITED, RESTING};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// Punt & Breiwick's model, animal by animal.
pub(crate) static MODEL: Declaration = Declaration {
    name: "individual",
    has_whole_animals: true,
    has_sexes: true,
    is_sized_by_area: false,
    varying: Varying::SURVIVAL,
    largest_k: 1e8,
    year_cost: |k| 700.0 + 0.3 * k,
    advice,
    calibration_size: (100, 800),
    trajectories: &[],
    demography: &[],
    correlated: 0,
    structure: Structure::Ages(&ENGINE),
};

static ENGINE: Engine = expected::engine(|vitals| Model::new(Individual::new(vitals)));

fn advice(k: f64) -> Option<&'static str> {
    // The timings are in `docs/performance.md`.
    const POOLED_WINS_FROM: f64 = 8_000.0;
    (k > POOLED_WINS_FROM)
        .then_some("at this size stock.model = \"pooled\" is faster, and has the same distribution")
}

#[derive(Clone, Debug)]
pub(crate) struct Individual {
    vitals: Vitals,
    founders: Founders,
    calving_ages: Range<usize>,
    pub cpu: Cpu,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    k: f64,
    herds: [Herd; 2],
    census: Census,
    #[serde(skip)]
    survival: SurvivalScratch,
    #[serde(skip)]
    scratch: Scratch,
}

#[derive(Clone, Debug, Default)]
struct Scratch {
    calves: Vec<u64>,
    bits: Vec<u64>,
    counts: Vec<u64>,
    weights: Vec<f64>,
    drawn: Vec<u64>,
}

fn zeroed(plane: &mut Vec<u64>, animals: usize) -> &mut [u64] {
    plane.clear();
    plane.resize(plane::words_for(animals), 0);
    plane
}

impl Individual {
    pub(crate) fn new(vitals: Vitals) -> Self {
        let life = &vitals.life;
        let first = life
            .maturity
            .iter()
            .position(|share| share[FEMALE] > 0.0)
            .unwrap_or(1);
        let calving_ages = first..life.last_calving_age.map_or(usize::MAX, |age| age + 1);
        Self {
            founders: Founders::new(life),
            calving_ages,
            vitals,
            cpu: Cpu::chosen(),
        }
    }

    /// Step 2.
    #[inline(always)]
    fn count(&self, herds: &[Herd; 2]) -> Census {
        let [females, males] = herds;
        let recruited = plane::count(&females.planes[RECRUITED], 0..females.size())
            + plane::count(&males.planes[RECRUITED], 0..males.size());
        Census {
            one_plus: (females.size() + males.size()) as f64,
            recruited: recruited as f64,
            mature_females: plane::count(
                &females.planes[MATURE],
                females.aged(self.calving_ages.clone()),
            ) as f64,
        }
    }

    /// Step 4: marks, among the females who are ready, those who calve.
    #[inline(always)]
    fn calve(
        &self,
        bits: impl Bits,
        females: &Herd,
        chance: f64,
        calves: &mut [u64],
        stream: &mut Stream,
    ) {
        scatter(
            bits,
            calves,
            females.aged(self.calving_ages.clone()),
            chance,
            stream,
        );
        calves
            .iter_mut()
            .zip(&females.planes[MATURE])
            .for_each(|(calf, mature)| *calf &= mature);
        for resting in &females.planes[RESTING..] {
            calves
                .iter_mut()
                .zip(resting)
                .for_each(|(calf, resting)| *calf &= !resting);
        }
    }

    #[inline(always)]
    fn mark_huntable(&self, herds: &mut [Herd; 2], component: Component, calves: &[u64]) {
        for (sex, herd) in herds.iter_mut().enumerate() {
            let (words, calving) = (herd.dead.len(), herd.aged(self.calving_ages.clone()));
            herd.huntable.clear();
            match component {
                Component::OnePlus => herd.huntable.resize(words, !0),
                Component::Recruited => herd
                    .huntable
                    .extend_from_slice(&herd.planes[RECRUITED][..words]),
                Component::Mature if sex == MALE => herd.huntable.resize(words, 0),
                Component::Mature => {
                    herd.huntable
                        .extend_from_slice(&herd.planes[MATURE][..words]);
                    plane::clear(&mut herd.huntable, 0..calving.start);
                }
            }
        }
        if self.vitals.life.protect_mothers && component == Component::Recruited {
            herds[FEMALE]
                .huntable
                .iter_mut()
                .zip(calves)
                .for_each(|(huntable, calf)| *huntable &= !calf);
        }
    }

    /// Step 6, by rate.
    #[inline(always)]
    fn hunt_by_rate(
        &self,
        bits: impl Bits,
        herds: &mut [Herd; 2],
        rate: f64,
        selective: bool,
        stream: &mut Stream,
    ) {
        let life = &self.vitals.life;
        let adult_age = if selective && life.selectivity.is_some() {
            life.adult_age()
        } else {
            1
        };
        for (sex, herd) in herds.iter_mut().enumerate() {
            let chance = |age| {
                if selective {
                    rate * life.selectivity_at(age, sex)
                } else {
                    rate
                }
            };
            herd.strike(bits, adult_age, chance, stream);
            herd.dead
                .iter_mut()
                .zip(&herd.huntable)
                .for_each(|(dead, huntable)| *dead &= huntable);
        }
    }

    /// Step 6, by number: first how many of each group of equally vulnerable animals, then which.
    #[inline(always)]
    fn hunt_by_number(
        &self,
        bits: impl Bits,
        herds: &mut [Herd; 2],
        take: &Take,
        room: &mut Scratch,
        stream: &mut Stream,
    ) {
        let life = &self.vitals.life;
        let per_sex = if life.selectivity.is_some() {
            life.adult_age()
        } else {
            1
        };
        let groups = || (0..2 * per_sex).map(|group| (group / per_sex, group % per_sex + 1));
        let places = |herd: &Herd, age: usize| {
            herd.aged(age..if age == per_sex { usize::MAX } else { age + 1 })
        };
        for Draw {
            number: wanted,
            sex: only,
        } in take.draws()
        {
            room.counts.clear();
            room.weights.clear();
            room.drawn.clear();
            for (sex, age) in groups() {
                let open = only.is_none_or(|only| only == sex);
                let huntable = if open {
                    plane::count(&herds[sex].huntable, places(&herds[sex], age))
                } else {
                    0
                };
                room.counts.push(huntable as u64);
                room.weights.push(life.selectivity_at(age, sex));
                room.drawn.push(0);
            }
            match life.selectivity {
                Some(_) => urn::draw_weighted(
                    &mut room.counts,
                    &room.weights,
                    &mut room.drawn,
                    wanted,
                    stream,
                ),
                None => urn::draw(&mut room.counts, &mut room.drawn, wanted, stream),
            }
            for ((sex, age), &number) in groups().zip(&room.drawn).filter(|entry| *entry.1 > 0) {
                let (range, herd) = (places(&herds[sex], age), &mut herds[sex]);
                plane::choose(
                    bits,
                    (&mut herd.huntable, &mut herd.dead),
                    range,
                    number as usize,
                    &mut room.bits,
                    stream,
                );
            }
        }
    }

    /// Steps 8 and 9, for animals that have just turned their age.
    #[inline(always)]
    fn grow_up(&self, bits: impl Bits, herd: &mut Herd, sex: usize, stream: &mut Stream) {
        for (flag, chances) in [&self.vitals.recruiting, &self.vitals.maturing]
            .into_iter()
            .enumerate()
            .take(2 - sex)
        {
            for (age, chance) in chances
                .iter()
                .enumerate()
                .filter(|entry| entry.1[sex] > 0.0)
            {
                let places = herd.aged(age..age + 1);
                scatter(bits, &mut herd.planes[flag], places, chance[sex], stream);
            }
        }
    }
}

struct OneYear<'a> {
    model: &'a Individual,
    state: &'a mut State,
    year: &'a Year,
    hunt: &'a Hunt,
    stream: &'a mut Stream,
}

impl Kernel for OneYear<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<B: Bits>(self, bits: B) -> f64 {
        let OneYear {
            model,
            state:
                State {
                    k,
                    herds,
                    census,
                    survival,
                    scratch,
                },
            year,
            hunt,
            stream,
        } = self;
        let life = &model.vitals.life;
        let survival = model.vitals.survival.in_year(year, survival); // Step 1
        let birth_chance = model.vitals.birth_chance(census, *k, year); // Step 3
        let CalfFate {
            survival: calf_survival,
            female_share,
        } = CalfFate::of(survival);
        herds.iter_mut().for_each(Herd::begin_year);

        // Unless it shields its mother, a calf that will die changes nothing: one trial decides both.
        let mut calves = std::mem::take(&mut scratch.calves);
        let chance = if life.protect_mothers {
            birth_chance
        } else {
            birth_chance * calf_survival
        };
        model.calve(
            bits,
            &herds[FEMALE],
            chance,
            zeroed(&mut calves, herds[FEMALE].size()),
            stream,
        );

        let mut killed = 0;
        if *hunt != Hunt::None {
            let component = if let Hunt::Rate(_, component) = hunt {
                *component
            } else {
                Component::Recruited
            };
            model.mark_huntable(herds, component, &calves);
            match hunt {
                Hunt::Rate(rate, _) => model.hunt_by_rate(
                    bits,
                    herds,
                    *rate,
                    component == Component::Recruited,
                    stream,
                ),
                Hunt::Numbers(take) => model.hunt_by_number(bits, herds, take, scratch, stream),
                Hunt::None => {}
            }
            killed = plane::count(&herds[0].dead, 0..herds[0].size())
                + plane::count(&herds[1].dead, 0..herds[1].size());
        }

        // Step 7.
        for (sex, herd) in herds.iter_mut().enumerate() {
            herd.strike(
                bits,
                life.adult_age(),
                |age| 1.0 - survival[age][sex],
                stream,
            );
        }
        let females = &mut herds[FEMALE];
        if life.protect_mothers {
            let living = zeroed(&mut scratch.bits, females.size());
            scatter(
                bits,
                living,
                females.aged(model.calving_ages.clone()),
                calf_survival,
                stream,
            );
            calves
                .iter_mut()
                .zip(living)
                .for_each(|(calf, living)| *calf &= *living);
        }
        calves
            .iter_mut()
            .zip(&females.dead)
            .for_each(|(calf, dead)| *calf &= !dead);
        let weaned = plane::count(&calves, 0..females.size());
        if life.calving_interval > 1 {
            females.planes[RESTING..].rotate_right(1);
            females.planes[RESTING][..calves.len()].copy_from_slice(&calves);
        }
        scratch.calves = calves;

        // Step 5, for the calves that live.
        scatter(
            bits,
            zeroed(&mut scratch.bits, weaned),
            0..weaned,
            female_share,
            stream,
        );
        let daughters = plane::count(&scratch.bits, 0..weaned);

        for (sex, (herd, yearlings)) in herds
            .iter_mut()
            .zip([daughters, weaned - daughters])
            .enumerate()
        {
            herd.bury_and_age(bits); // Step 10
            herd.add(1, yearlings);
            model.grow_up(bits, herd, sex, stream);
        }
        *census = model.count(herds);
        killed as f64
    }
}

impl OperatingModel for Individual {
    type State = State;

    fn has_whole_animals(&self) -> bool {
        true
    }

    fn unexploited(&self, k: f64) -> State {
        let life = &self.vitals.life;
        // One age more than the schedules need tells new adults from old ones.
        let top_age = |sex| life.top_age(sex).max(life.adult_age() + 1);
        let mut herds = [
            Herd::new(top_age(FEMALE), RESTING + life.calving_interval - 1),
            Herd::new(top_age(MALE), 1),
        ];
        for (class, number) in self.founders.of(k) {
            let herd = &mut herds[class.sex];
            let places = herd.add(class.age, number as usize);
            let mature = class.stage != IMMATURE;
            let resting = (mature && class.stage != READY).then(|| RESTING + class.stage - 1);
            for flag in [
                class.recruited.then_some(RECRUITED),
                mature.then_some(MATURE),
                resting,
            ]
            .into_iter()
            .flatten()
            {
                plane::set(&mut herd.planes[flag], places.clone());
            }
        }
        State {
            k,
            census: self.count(&herds),
            herds,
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
        self.cpu.run(OneYear {
            model: self,
            state,
            year,
            hunt,
            stream,
        })
    }
}

#[cfg(test)]
impl State {
    pub(crate) fn number_aged(&self, sex: usize, ages: Range<usize>) -> usize {
        self.herds[sex].aged(ages).len()
    }
}
