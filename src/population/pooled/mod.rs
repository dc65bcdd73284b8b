//! The individual model as counts of exchangeable animals. It has the same distribution, and its
//! cost does not grow with the stock. Step numbers are Punt & Breiwick's.

mod classes;
mod pools;

use super::census::{Census, Component, FEMALE, MALE};
use super::declaration::{ANY_K, Declaration, Engine, Structure, Varying};
use super::environment::Year;
use super::erased::Model;
use super::expected::{self, Founders, IMMATURE};
use super::life_history::{CalfFate, Vitals};
use super::model::OperatingModel;
use super::removal::{Hunt, Take};
use super::survival::SurvivalScratch;
use crate::math::binomial::Binomial;
use crate::math::binomial_batch::Batch;
use crate::math::cpu::Cpu;
use crate::math::stream::Stream;
use crate::math::urn;
use classes::{Class, Classes, Move, NURSING};
use pools::{Pools, Rolls};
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

static ENGINE: Engine = expected::engine(|vitals| Model::new(Pooled::new(vitals)));

#[derive(Clone, Debug)]
pub(crate) struct Pooled {
    vitals: Vitals,
    founders: Founders,
    classes: Classes,
    pools: Pools,
    /// An age and a sex for each distinct pair of survival and selectivity.
    risks: Vec<(usize, usize)>,
    /// For each of `Component::NAMED`, by class: twice its place in `risks`, plus 1 if it is hunted.
    exposures: [Vec<usize>; 3],
    /// For each component, by class: 1 if it belongs, else 0.
    members: [Vec<f64>; 3],
    pub cpu: Cpu,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    k: f64,
    /// Whole numbers, by class.
    counts: Vec<f64>,
    rolls: Rolls,
    census: Census,
    #[serde(skip)]
    survival: SurvivalScratch,
    #[serde(skip)]
    scratch: Scratch,
}

#[derive(Clone, Debug, Default)]
struct Scratch {
    batch: Batch,
    next: Vec<f64>,
    /// By risk: the chance of dying, for the spared and for the hunted; and how many did.
    dying: Vec<[f64; 2]>,
    dead: Vec<[i64; 2]>,
    killed_if_dead: Vec<f64>,
    open: Vec<usize>,
    left: Vec<u64>,
    taken: Vec<u64>,
    weights: Vec<f64>,
}

/// In several running sums, which is quicker, and the same for whole numbers.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest), mut sums) = (a.as_chunks::<8>(), b.as_chunks::<8>(), [0.0; 8]);
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|i| sums[i] += a[i] * b[i]);
    }
    a_rest
        .iter()
        .zip(b_rest)
        .map(|(a, b)| a * b)
        .chain(sums)
        .sum()
}

fn is_hunted(class: &Class, component: Component) -> bool {
    match component {
        Component::OnePlus => true,
        Component::Recruited => class.recruited && class.stage != NURSING,
        Component::Mature => class.stage != IMMATURE,
    }
}

impl Pooled {
    pub(crate) fn new(vitals: Vitals) -> Self {
        let (life, founders) = (&vitals.life, Founders::new(&vitals.life));
        let classes = Classes::new(
            &vitals,
            founders
                .of(0.0)
                .map(|founder| Class::of(&vitals, founder.0)),
        );
        let rates =
            |(age, sex): (usize, usize)| (life.survival[age][sex], life.selectivity_at(age, sex));
        let mut risks = Vec::new();
        let exposures = Component::NAMED.map(|(_, component)| {
            let exposure = |class: &Class| {
                let own = (class.age.min(life.adult_age()), class.sex);
                let risk = risks
                    .iter()
                    .position(|&other| rates(other) == rates(own))
                    .unwrap_or_else(|| {
                        risks.push(own);
                        risks.len() - 1
                    });
                2 * risk + usize::from(is_hunted(class, component))
            };
            classes.all.iter().map(exposure).collect()
        });
        let members = Component::NAMED.map(|(_, component)| {
            classes
                .all
                .iter()
                .map(|class| f64::from(is_hunted(class, component)))
                .collect()
        });
        Self {
            members,
            pools: Pools::new(&vitals, &classes),
            vitals,
            founders,
            classes,
            risks,
            exposures,
            cpu: Cpu::chosen(),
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
        let moved = batch.sample(
            self.cpu,
            moves
                .clone()
                .map(|(way, chance)| (counts[way.from], chance)),
            stream,
        );
        for ((Move { from, to }, _), moved) in moves.zip(moved) {
            counts[from] -= moved;
            counts[to] += moved;
        }
    }

    /// Step 6, by number.
    fn hunt_by_number(
        &self,
        counts: &mut [f64],
        take: &Take,
        room: &mut Scratch,
        stream: &mut Stream,
    ) -> f64 {
        let (life, all, mut killed) = (&self.vitals.life, &self.classes.all, 0);
        let Scratch {
            batch,
            open,
            left,
            taken,
            weights,
            ..
        } = room;
        for draw in take.draws() {
            let (wanted, only) = (draw.number, draw.sex);
            let is_open = |class: &Class| {
                is_hunted(class, Component::Recruited) && only.is_none_or(|sex| sex == class.sex)
            };
            open.clear();
            open.extend(
                (0..all.len()).filter(|&number| counts[number] > 0.0 && is_open(&all[number])),
            );
            left.clear();
            left.extend(open.iter().map(|&number| counts[number] as u64));
            taken.clear();
            taken.resize(open.len(), 0);
            if life.selectivity.is_some() {
                weights.clear();
                weights.extend(
                    open.iter()
                        .map(|&number| life.selectivity_at(all[number].age, all[number].sex)),
                );
                urn::draw_weighted(left, weights, taken, wanted, stream);
            } else {
                if wanted > urn::MOST_SINGLE_PICKS {
                    // The urn's own first step, in lanes.
                    let share = wanted as f64 / left.iter().sum::<u64>() as f64;
                    let rough = batch.sample(
                        self.cpu,
                        open.iter().map(|&number| (counts[number], share)),
                        stream,
                    );
                    for ((left, taken), &rough) in left.iter_mut().zip(&mut *taken).zip(rough) {
                        (*left, *taken) = (*left - rough as u64, rough as u64);
                    }
                }
                urn::draw(left, taken, wanted, stream);
            }
            open.iter()
                .zip(&*left)
                .for_each(|(&number, &left)| counts[number] = left as f64);
            killed += taken.iter().sum::<u64>();
        }
        killed as f64
    }

    /// Step 7. A hunt by rate and natural death are one draw for each class; which of the dead the
    /// hunt took is drawn later, once for each risk.
    fn bury(
        &self,
        counts: &mut [f64],
        survival: &[[f64; 2]],
        (rate, component): (f64, Component),
        room: &mut Scratch,
        stream: &mut Stream,
    ) {
        room.dying.clear();
        room.killed_if_dead.clear();
        for &(age, sex) in &self.risks {
            let selective = component == Component::Recruited;
            let rate = if selective {
                rate * self.vitals.life.selectivity_at(age, sex)
            } else {
                rate
            };
            let either = 1.0 - survival[age][sex] * (1.0 - rate);
            room.dying.push([1.0 - survival[age][sex], either]);
            room.killed_if_dead
                .push(if rate > 0.0 { rate / either } else { 0.0 });
        }
        room.dead.clear();
        room.dead.resize(self.risks.len(), [0; 2]);
        let (exposures, dying) = (
            &self.exposures[component as usize],
            room.dying.as_flattened(),
        );
        let draws = counts
            .iter()
            .zip(exposures)
            .map(|(&count, &exposure)| (count, dying[exposure]));
        let (deaths, dead) = (
            room.batch.sample(self.cpu, draws, stream),
            room.dead.as_flattened_mut(),
        );
        for ((count, &exposure), deaths) in counts.iter_mut().zip(exposures).zip(deaths) {
            *count -= deaths;
            dead[exposure] += *deaths as i64;
        }
    }
}

impl OperatingModel for Pooled {
    type State = State;

    fn has_whole_animals(&self) -> bool {
        true
    }

    fn unexploited(&self, k: f64) -> State {
        let (mut counts, mut rolls) = (vec![0.0; self.classes.all.len()], self.pools.empty_rolls());
        for (class, count) in self.founders.of(k) {
            let (class, count) = (Class::of(&self.vitals, class), count as f64);
            let number = match class.awaits_pool(&self.vitals) {
                true => self
                    .pools
                    .enrol(&self.vitals, &self.classes, &mut rolls, class, count),
                false => self.classes.number(class),
            };
            counts[number] += count;
        }
        let (survival, scratch) = Default::default();
        State {
            k,
            census: self.count(&counts),
            counts,
            rolls,
            survival,
            scratch,
        }
    }

    fn census(&self, state: &State) -> Census {
        state.census
    }

    fn carrying_capacity(&self, k: f64) -> Census {
        self.vitals.unhunted.scaled_to(k)
    }

    fn advance(&self, state: &mut State, year: &Year, hunt: &Hunt, stream: &mut Stream) -> f64 {
        let (
            State {
                k,
                counts,
                rolls,
                census,
                survival,
                scratch: room,
            },
            classes,
        ) = (state, &self.classes);
        let survival = self.vitals.survival.in_year(year, survival); // Step 1
        let birth_chance = self.vitals.birth_chance(census, *k, year); // Step 3
        let CalfFate {
            survival: mut weaning,
            female_share,
        } = CalfFate::of(survival);

        // Step 4 comes before the hunt only if mothers are spared; otherwise it joins step 7.
        if self.vitals.life.protect_mothers {
            self.transfer(
                counts,
                classes.calving.iter().map(|&way| (way, birth_chance)),
                &mut room.batch,
                stream,
            );
        } else {
            weaning *= birth_chance;
        }
        let (taken, harvest) = match hunt {
            Hunt::None => (0.0, (0.0, Component::OnePlus)),
            Hunt::Rate(rate, component) => (0.0, (*rate, *component)),
            Hunt::Numbers(take) => (
                self.hunt_by_number(counts, take, room, stream),
                (0.0, Component::OnePlus),
            ),
        };
        self.bury(counts, survival, harvest, room, stream);

        let mothers = classes
            .weaning
            .iter()
            .map(|way| (counts[way.from], weaning));
        let hunted = room
            .dead
            .iter()
            .zip(&room.killed_if_dead)
            .map(|(dead, &chance)| (dead[1] as f64, chance));
        let (weaned, killed) = room
            .batch
            .sample(self.cpu, mothers.chain(hunted), stream)
            .split_at(classes.weaning.len());
        let (yearlings, killed) = (
            weaned.iter().sum::<f64>(),
            taken + killed.iter().sum::<f64>(),
        );

        // Step 10.
        room.next.clear();
        room.next.resize(counts.len(), 0.0);
        for (way, weaned) in classes.weaning.iter().zip(weaned) {
            counts[way.from] -= weaned;
            room.next[way.to] += weaned;
        }
        counts
            .iter()
            .zip(&classes.older)
            .for_each(|(count, &older)| room.next[older] += count);
        std::mem::swap(counts, &mut room.next);

        // Step 5, for the calves that live, and steps 8 and 9.
        let daughters = Binomial::new(female_share).sample(yearlings as u64, stream) as f64;
        counts[classes.yearlings[FEMALE]] += daughters;
        counts[classes.yearlings[MALE]] += yearlings - daughters;
        for moves in [&classes.recruiting, &classes.maturing] {
            self.transfer(counts, moves.iter().copied(), &mut room.batch, stream);
        }
        self.pools
            .end_year(&self.vitals, classes, rolls, counts, stream);
        *census = self.count(counts);
        killed
    }
}
