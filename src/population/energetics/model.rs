//! The energetics model as the rest of the program sees it: its declaration, its prey and its year.

use super::tally::{DEMOGRAPHY, Tally};
use super::whale::{BASE_HAZARD, ChanceTable, Whale};
use crate::math::continuous::unit_lognormal;
use crate::math::range::Range;
use crate::math::stream::Stream;
use crate::population::calibrated::Calibrated;
use crate::population::census::{Census, Component, FEMALE};
use crate::population::declaration::{
    Declaration, Given, IfAbsent, OwnKey, Refusal, Size, Structure, Varying,
};
use crate::population::environment::{Environment, Year};
use crate::population::erased::Model;
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::removal::Hunt;
use crate::population::stock::Stock;
use libm::expm1;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The energetics model. Its K, MSYR and MSYL are not parameters, but emerge from the prey.
pub(crate) static MODEL: Declaration = Declaration {
    name: "energetics",
    has_whole_animals: true,
    has_sexes: true,
    is_sized_by_area: true,
    varying: Varying {
        name: "prey",
        help: "the abundance of prey",
        sizes: &[Size::Cv],
        largest: 3.0,
    },
    largest_k: 2e6,
    year_cost: |k| 15.0 * k,
    advice: |_| None,
    calibration_size: (8, 1000),
    trajectories: &[],
    demography: &DEMOGRAPHY,
    correlated: 6,
    structure: Structure::Numbers {
        own: &[OwnKey {
            name: "stock.prey",
            help: "The prey per unit of area, where at 1 a lone whale just meets its maintenance.",
            range: Range::above(0.0, 1000.0),
            if_absent: IfAbsent::Default(3.0),
            sets_productivity: false,
        }],
        shared: &[],
        build,
    },
};

/// The model's one parameter, and how it varies.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Prey {
    /// Per unit of area. At 1 a lone whale just meets its maintenance.
    abundance: f64,
    cv: f64,
}

fn build(given: Given, environment: &Environment) -> Result<Arc<dyn Stock>, Refusal> {
    Ok(Arc::new(Prey {
        abundance: given("stock.prey").expect("it has a default"),
        cv: environment.condition.cv,
    }))
}

impl Stock for Prey {
    fn model(&self, _: &Environment, calibrated: Calibrated) -> Result<Model, Infeasible> {
        let Calibrated::Density(density) = calibrated else {
            return Err(Infeasible::new(
                "stock.model",
                "the energetics model needs calibrating",
            ));
        };
        Ok(Model::new(Energetics {
            prey: *self,
            density,
            chances: ChanceTable::new(),
        }))
    }

    fn highest_survival(&self) -> Option<f64> {
        Some(libm::exp(-BASE_HAZARD))
    }

    fn why_it_dies_out(&self) -> Infeasible {
        Infeasible::new(
            "stock.prey",
            "an unhunted stock dies out on this prey; raise stock.prey or lower \
             environment.prey.cv",
        )
    }
}

#[derive(Clone, Debug)]
struct Energetics {
    prey: Prey,
    /// The mean unhunted numbers per unit of area.
    density: Census,
    chances: ChanceTable,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct State {
    area: f64,
    whales: Vec<Whale>,
    last_year: Tally,
}

/// Removes the year's catch, and returns its size. Every 1+ animal counts as recruited.
fn remove_catch(whales: &mut Vec<Whale>, hunt: &Hunt, stream: &mut Stream) -> f64 {
    let before = whales.len();
    match hunt {
        Hunt::None => {}
        Hunt::Rate(rate, component) => whales.retain(|whale| {
            let is_spared = *component == Component::Mature && !whale.mature;
            is_spared || stream.uniform() >= *rate
        }),
        Hunt::Numbers(take) => {
            for draw in take.merged().draws() {
                let available = whales
                    .iter()
                    .filter(|whale| draw.takes(whale.sex()))
                    .count();
                let left = whales.len() - available.min(draw.number as usize);
                while whales.len() > left {
                    let pick = stream.below(whales.len() as u64) as usize;
                    if draw.takes(whales[pick].sex()) {
                        whales.swap_remove(pick);
                    }
                }
            }
        }
    }
    (before - whales.len()) as f64
}

impl Energetics {
    /// What a whale eats on average in `year`, in units of its maintenance.
    fn mean_intake(&self, state: &State, year: &Year) -> f64 {
        let prey = self.prey.abundance
            * year.productivity
            * unit_lognormal(self.prey.cv, year.condition_anomaly);
        let demand = state.whales.iter().map(Whale::appetite).sum::<f64>() / (state.area * year.k);
        // The whales graze the prey down during the year, so this is its mean abundance.
        let available = if demand > 0.0 && prey > 0.0 {
            -prey * expm1(-demand / prey) * prey / demand
        } else {
            prey
        };
        // Intake is 1 where that is 1, and levels off at 2.
        2.0 * available / (available + 1.0)
    }

    /// Takes the whales that the hunt left through the year. Survivors keep their order, and the
    /// weaned calves follow them.
    fn live(
        &self,
        whales: &mut Vec<Whale>,
        mean_intake: f64,
        year: &Year,
        stream: &mut Stream,
    ) -> Tally {
        let mut tally = Tally::default();
        let present = whales.len();
        let mut survivors = 0;
        for index in 0..present {
            let mut whale = whales[index];
            let is_nursing = whale.pregnant;
            let is_breeder = whale.is_breeder();
            let maturity = usize::from(whale.mature);
            tally.exposed[maturity] += 1.0;
            tally.mature_females += f64::from(is_breeder);
            tally.born += f64::from(is_nursing);

            whale.feed(mean_intake, stream);
            let chances = self.chances.of(&whale);
            if stream.uniform() >= chances.survival_in(year) {
                tally.died[maturity] += 1.0;
                continue;
            }

            // A whale can only wean, or conceive, or mature, so one draw serves for all three.
            let uniform = stream.uniform();
            if is_nursing && uniform < chances.weaning {
                whales.push(Whale::yearling(&whale, stream));
            }
            whale.pregnant =
                is_breeder & !is_nursing & (uniform < chances.conceiving * year.births);
            whale.grow();
            if !whale.mature && uniform < whale.maturing_chance() {
                whale.mature = true;
                tally.matured += 1.0;
                tally.ages_at_maturity += f64::from(whale.age);
            }
            whales[survivors] = whale;
            survivors += 1;
        }
        tally.weaned = (whales.len() - present) as f64;
        whales.drain(survivors..present);
        tally
    }
}

impl OperatingModel for Energetics {
    type State = State;

    fn has_whole_animals(&self) -> bool {
        true
    }

    /// A rough make-up, which a burn-in settles.
    fn unexploited(&self, k: f64) -> State {
        let count = k.round() as usize;
        State {
            area: k / self.density.one_plus,
            whales: (0..count)
                .map(|index| Whale::founder(index, count))
                .collect(),
            last_year: Tally::default(),
        }
    }

    fn census(&self, state: &State) -> Census {
        let mature_females = state
            .whales
            .iter()
            .filter(|whale| whale.is_breeder())
            .count();
        let all = state.whales.len() as f64;
        Census {
            one_plus: all,
            recruited: all,
            mature_females: mature_females as f64,
        }
    }

    fn females(&self, state: &State) -> f64 {
        let whales = state.whales.iter();
        whales.filter(|whale| whale.sex() == FEMALE).count() as f64
    }

    fn carrying_capacity(&self, k: f64) -> Census {
        self.density.scaled_to(k)
    }

    fn advance(&self, state: &mut State, year: &Year, hunt: &Hunt, stream: &mut Stream) -> f64 {
        let killed = remove_catch(&mut state.whales, hunt, stream);
        let mean_intake = self.mean_intake(state, year);
        state.last_year = self.live(&mut state.whales, mean_intake, year, stream);
        killed
    }

    fn details(&self, state: &State, _: &Year) -> Vec<f64> {
        state.last_year.demography()
    }
}
