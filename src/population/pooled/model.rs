//! The pooled model as the rest of the program sees it: its declaration, its state and its year.

use super::classes::{Class, Classes, Move};
use super::hunt::Quarry;
use super::mortality::{Deaths, Harvest, Risks};
use super::pools::{Pools, Rolls};
use crate::math::binomial::Binomial;
use crate::math::binomial_batch::Batch;
use crate::math::cpu::Cpu;
use crate::math::stream::Stream;
use crate::population::animals::{self, Animals, Handover};
use crate::population::census::{Census, Component, FEMALE, MALE};
use crate::population::declaration::{ANY_K, Declaration, Engine, Structure, Varying};
use crate::population::environment::Year;
use crate::population::erased::Model;
use crate::population::expected::{self, Founders};
use crate::population::life_history::{CalfFate, Vitals};
use crate::population::memory::Memory;
use crate::population::model::OperatingModel;
use crate::population::removal::{Hunt, Take};
use crate::population::survival::SurvivalScratch;
use serde::{Deserialize, Serialize};

/// Punt & Breiwick's model, as counts of animals that are alike.
pub(crate) static MODEL: Declaration = Declaration {
    name: "pooled",
    has_whole_animals: true,
    has_sexes: true,
    is_sized_by_area: false,
    varying: Varying::SURVIVAL,
    largest_k: ANY_K,
    year_cost: |_| 3000.0,
    advice: |_| None,
    calibration_size: (100, 800),
    trajectories: &[],
    demography: &[],
    correlated: 0,
    structure: Structure::Ages(&ENGINE),
};

static ENGINE: Engine = Engine {
    keeps_every_age: false,
    ..expected::engine(|vitals| Model::new(Pooled::new(vitals)))
};

/// The pooled model of one life history.
#[derive(Clone, Debug)]
pub(crate) struct Pooled {
    vitals: Vitals,
    founders: Founders,
    classes: Classes,
    pools: Pools,
    risks: Risks,
    /// For each component, by class: 1 if it belongs, else 0.
    members: [Vec<f64>; 3],
    /// Likewise for being female.
    is_female: Vec<f64>,
    /// The instruction set that its draws run on. Results do not depend on it.
    pub cpu: Cpu,
}

/// A stock at the start of a year.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    k: f64,
    /// Whole numbers, by class.
    counts: Vec<f64>,
    rolls: Rolls,
    census: Census,
    memory: Memory,
    #[serde(skip)]
    survival: SurvivalScratch,
    #[serde(skip)]
    scratch: Scratch,
}

/// Room for a year's work, so that it does not allocate.
#[derive(Clone, Debug, Default)]
struct Scratch {
    batch: Batch,
    quarry: Quarry,
    deaths: Deaths,
    next_counts: Vec<f64>,
}

/// What is known of a year only once its survivors are.
struct Outcome {
    yearlings: f64,
    killed_by_rate: f64,
}

/// The dot product. Several running sums are quicker than one, and as exact for whole numbers.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    const LANES: usize = 8;
    let (a, a_rest) = a.as_chunks::<LANES>();
    let (b, b_rest) = b.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| a * b);
    rest.chain(sums).sum()
}

impl Pooled {
    /// The model with these rates, on the instruction set chosen for this process.
    pub(crate) fn new(vitals: Vitals) -> Self {
        let founders = Founders::new(&vitals.life);
        let founding = founders.of(0.0).map(|(class, _)| Class::of(&vitals, class));
        let classes = Classes::new(&vitals, founding);
        let members = Component::NAMED.map(|(_, component)| {
            let belongs = |class: &Class| f64::from(class.is_in(component));
            classes.all.iter().map(belongs).collect()
        });
        let is_female = classes
            .all
            .iter()
            .map(|class| f64::from(class.sex == FEMALE));
        Self {
            members,
            is_female: is_female.collect(),
            pools: Pools::new(&vitals, &classes),
            risks: Risks::new(&vitals.life, &classes.all),
            vitals,
            founders,
            classes,
            cpu: Cpu::chosen(),
        }
    }

    /// A stock of these animals, of which the oldest must come first.
    fn found(&self, k: f64, founders: impl Iterator<Item = (animals::Class, f64)>) -> State {
        let (vitals, classes) = (&self.vitals, &self.classes);
        let mut counts = vec![0.0; classes.all.len()];
        let mut rolls = self.pools.empty_rolls();
        for (founder, count) in founders {
            let class = Class::of(vitals, founder);
            let number = if class.awaits_pool(vitals) {
                self.pools.enrol(vitals, classes, &mut rolls, class, count)
            } else {
                classes.number_for_newcomers(class)
            };
            counts[number] += count;
        }
        State {
            k,
            census: self.count(&counts),
            counts,
            rolls,
            memory: Memory::default(),
            survival: SurvivalScratch::default(),
            scratch: Scratch::default(),
        }
    }

    /// Step 2.
    fn count(&self, counts: &[f64]) -> Census {
        let [one_plus, recruited, mature_females] =
            self.members.each_ref().map(|members| dot(members, counts));
        Census {
            one_plus,
            recruited,
            mature_females,
        }
    }

    /// Each animal makes its class's move with that move's chance.
    fn transfer(
        &self,
        counts: &mut [f64],
        moves: impl Iterator<Item = (Move, f64)> + Clone,
        batch: &mut Batch,
        stream: &mut Stream,
    ) {
        let draws = moves
            .clone()
            .map(|(way, chance)| (counts[way.from], chance));
        let moved = batch.sample(self.cpu, draws, stream);
        for ((Move { from, to }, _), moved) in moves.zip(moved) {
            counts[from] -= moved;
            counts[to] += moved;
        }
    }

    /// Step 6, by number. Returns how many were killed.
    fn hunt_by_number(
        &self,
        counts: &mut [f64],
        take: &Take,
        scratch: &mut Scratch,
        stream: &mut Stream,
    ) -> f64 {
        let (life, classes) = (&self.vitals.life, &self.classes.all);
        let Scratch { quarry, batch, .. } = scratch;
        let mut killed = 0;
        for draw in life.simplified(take).draws() {
            quarry.find(draw, classes, counts);
            if life.is_selective_on(draw.component) {
                quarry.take_selectively(draw.number, life, classes, stream);
            } else {
                quarry.take_evenly(draw.number, self.cpu, batch, stream);
            }
            killed += quarry.remove_taken(counts);
        }
        killed as f64
    }

    /// Step 7, and step 6 if the hunt is by rate.
    fn remove_dead(
        &self,
        counts: &mut [f64],
        survival: &[[f64; 2]],
        harvest: Harvest,
        scratch: &mut Scratch,
        stream: &mut Stream,
    ) {
        let Scratch { deaths, batch, .. } = scratch;
        deaths.begin_year(&self.risks, &self.vitals.life, survival, harvest);
        let drawn = batch.sample(self.cpu, deaths.draws(&self.risks, counts), stream);
        deaths.bury(&self.risks, counts, drawn);
    }

    /// Step 10. Each surviving mother weans a calf with chance `weaning`, and all grow a year
    /// older. The hunt's share of the dead is drawn here too, as one batch is quicker than two.
    fn wean_and_age(
        &self,
        counts: &mut Vec<f64>,
        weaning: f64,
        scratch: &mut Scratch,
        stream: &mut Stream,
    ) -> Outcome {
        let Scratch {
            deaths,
            batch,
            next_counts,
            ..
        } = scratch;
        let mothers = &self.classes.weaning;
        let weaning_draws = mothers.iter().map(|way| (counts[way.from], weaning));
        let drawn = batch.sample(self.cpu, weaning_draws.chain(deaths.kill_draws()), stream);
        let (weaned, killed) = drawn.split_at(mothers.len());

        next_counts.clear();
        next_counts.resize(counts.len(), 0.0);
        for (way, weaned) in mothers.iter().zip(weaned) {
            counts[way.from] -= weaned;
            next_counts[way.to] += weaned;
        }
        for (count, &older) in counts.iter().zip(&self.classes.older) {
            next_counts[older] += count;
        }
        std::mem::swap(counts, next_counts);
        Outcome {
            yearlings: weaned.iter().sum(),
            killed_by_rate: killed.iter().sum(),
        }
    }
}

impl OperatingModel for Pooled {
    type State = State;

    fn has_whole_animals(&self) -> bool {
        true
    }

    fn unexploited(&self, k: f64) -> State {
        let founders = self.founders.of(k);
        self.found(k, founders.map(|(class, number)| (class, number as f64)))
    }

    fn take_over(&self, stock: Handover) -> State {
        State {
            memory: stock.memory,
            ..self.found(stock.k, stock.animals.0.into_iter())
        }
    }

    fn fix_births(&self, state: &mut State) {
        state.memory.fix_births(state.census);
    }

    fn remove(&self, state: &mut State, shares: [f64; 2], stream: &mut Stream) -> Animals {
        let classes = self.classes.all.iter().map(Class::outside);
        let mut staying = Animals(classes.zip(state.counts.iter().copied()).collect());
        let leaving = staying.draw(shares, stream);
        state.counts = staying.0.into_iter().map(|(_, number)| number).collect();
        state.census = self.count(&state.counts);
        leaving
    }

    /// Jobs never ask this of a stock that has pools, which a newcomer could not join.
    fn add(&self, state: &mut State, animals: &Animals) {
        for &(class, number) in &animals.0 {
            let class = Class::of(&self.vitals, class.settled_in(&self.vitals.life));
            state.counts[self.classes.number_for_newcomers(class)] += number;
        }
        state.census = self.count(&state.counts);
    }

    fn census(&self, state: &State) -> Census {
        state.census
    }

    fn females(&self, state: &State) -> f64 {
        dot(&self.is_female, &state.counts)
    }

    fn carrying_capacity(&self, k: f64) -> Census {
        self.vitals.unhunted.scaled_to(k)
    }

    fn advance(&self, state: &mut State, year: &Year, hunt: &Hunt, stream: &mut Stream) -> f64 {
        let (vitals, classes) = (&self.vitals, &self.classes);
        let (counts, scratch) = (&mut state.counts, &mut state.scratch);
        let survival = vitals.survival.in_year(year, &mut state.survival); // Step 1
        let memory = &mut state.memory;
        let birth_chance = memory.take_birth_chance(vitals, &state.census, state.k, year); // Step 3
        let calf = CalfFate::of(survival);

        // Step 4 comes before the hunt only if mothers are spared. Otherwise it joins the weaning.
        let mut weaning = calf.survival;
        if vitals.life.protect_mothers {
            let calving = classes.calving.iter().map(|&way| (way, birth_chance));
            self.transfer(counts, calving, &mut scratch.batch, stream);
        } else {
            weaning *= birth_chance;
        }

        let mut killed_by_number = 0.0;
        let mut harvest = Harvest::NONE;
        match *hunt {
            Hunt::None => {}
            Hunt::Rate(rate, component) => harvest = Harvest { rate, component },
            Hunt::Numbers(ref take) => {
                killed_by_number = self.hunt_by_number(counts, take, scratch, stream);
            }
        }
        self.remove_dead(counts, survival, harvest, scratch, stream);
        let outcome = self.wean_and_age(counts, weaning, scratch, stream);

        // Step 5, for the calves that live.
        let yearlings = outcome.yearlings;
        let daughters = Binomial::new(calf.female_share).sample(yearlings as u64, stream) as f64;
        counts[classes.yearlings[FEMALE]] += daughters;
        counts[classes.yearlings[MALE]] += yearlings - daughters;

        // Steps 8 and 9.
        for moves in [&classes.recruiting, &classes.maturing] {
            self.transfer(counts, moves.iter().copied(), &mut scratch.batch, stream);
        }
        self.pools
            .end_year(vitals, classes, &mut state.rolls, counts, stream);
        state.census = self.count(counts);
        killed_by_number + outcome.killed_by_rate
    }
}
