//! An individual-based model in which prey drives reserves, and reserves drive growth, maturity,
//! pregnancy and survival. It is an analogue of de la Mare & Miller's, whose equations are not
//! published; `docs/models.md` gives these. Energy is in years of an adult's maintenance.

use super::calibrated::Calibrated;
use super::census::{Census, Component, FEMALE, MALE};
use super::declaration::{Declaration, Given, IfAbsent, OwnKey, Refusal, Size, Structure, Varying};
use super::environment::{Environment, Year};
use super::erased::Model;
use super::infeasible::Infeasible;
use super::model::OperatingModel;
use super::quantity::Quantity;
use super::removal::Hunt;
use super::stock::Stock;
use crate::math::continuous::{normal, unit_lognormal};
use crate::math::elementary::{exp, log};
use crate::math::logit_normal::logistic;
use crate::math::range::Range;
use crate::math::stream::Stream;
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

/// These describe the year that has just ended. The rates and the age come before the numbers.
const DEMOGRAPHY: [Quantity; 10] = [
    Quantity::new(
        "mortality_mature",
        "Natural mortality of mature animals",
        "per year",
    ),
    Quantity::new(
        "mortality_1plus",
        "Natural mortality of 1+ animals",
        "per year",
    ),
    Quantity::new(
        "mortality_juvenile",
        "Natural mortality of immature 1+ animals",
        "per year",
    ),
    Quantity::new("mortality_calf", "Natural mortality of calves", "per year"),
    Quantity::new("fecundity", "Births per mature female", "per year"),
    Quantity::new(
        "age_at_maturity",
        "Mean age of the animals that matured",
        "years",
    ),
    Quantity::new("number_mature", "Mature animals of both sexes", "animals"),
    Quantity::new("number_1plus", "1+ animals", "animals"),
    Quantity::new("number_juvenile", "Immature 1+ animals", "animals"),
    Quantity::new("births", "Calves born", "animals"),
];

/// Von Bertalanffy's k of 0.56, as the share of the remaining length gained in a year.
const MEAN_GROWTH: f64 = 0.429;
const GROWTH_SD: f64 = 0.04;
const YEARLING_LENGTH: f64 = 0.618;
const MATURING_LENGTH: f64 = 0.895;
const GROWTH_COST: f64 = 0.3;
const NURSING_COST: f64 = 0.3;
const FORAGING_SPREAD: f64 = 0.35;
const BASE_HAZARD: f64 = 0.02;
const STARVING_HAZARD: f64 = 0.3;
const MOST_CONCEPTION: f64 = 0.6;
/// Chances are tabulated at this many equal steps of reserve, from 0 to 1.
const STEPS: usize = 256;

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
        Ok(Model::new(Energetics::new(*self, density)))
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
    by_reserve: Vec<Chances>,
}

#[derive(Clone, Copy, Debug)]
struct Chances {
    hazard: f64,
    surviving: f64,
    conceiving: f64,
    weaning: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Whale {
    /// Relative to full size.
    length: f64,
    reserve: f64,
    growth: f64,
    age: u32,
    sex: u8,
    mature: bool,
    pregnant: bool,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Tally {
    /// Juveniles, then mature animals, after the hunt.
    exposed: [f64; 2],
    died: [f64; 2],
    mature_females: f64,
    born: f64,
    weaned: f64,
    matured: f64,
    ages_at_maturity: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct State {
    area: f64,
    whales: Vec<Whale>,
    last_year: Tally,
}

impl Whale {
    /// Mass to the power 1/4, which caps the reserve, with mass the cube of length.
    fn capacity(&self) -> f64 {
        let root = self.length.sqrt();
        root * root.sqrt()
    }

    fn yearling(mother: &Whale, stream: &mut Stream) -> Self {
        let growth =
            ((mother.growth + MEAN_GROWTH) / 2.0 + GROWTH_SD * normal(stream)).clamp(0.1, 0.9);
        let (length, reserve) = (YEARLING_LENGTH, mother.reserve / 2.0);
        Self {
            length,
            reserve,
            growth,
            age: 1,
            sex: (stream.word() & 1) as u8,
            mature: false,
            pregnant: false,
        }
    }
}

impl Energetics {
    fn new(prey: Prey, density: Census) -> Self {
        let chances = |step: usize| {
            let reserve = step as f64 / STEPS as f64;
            let hazard = BASE_HAZARD + STARVING_HAZARD * exp(-6.0 * reserve);
            Chances {
                hazard,
                surviving: exp(-hazard),
                conceiving: MOST_CONCEPTION * logistic(2.5 * reserve - 0.7),
                weaning: logistic(2.7 + reserve),
            }
        };
        Self {
            prey,
            density,
            by_reserve: (0..=STEPS).map(chances).collect(),
        }
    }

    fn hunt(whales: &mut Vec<Whale>, hunt: &Hunt, stream: &mut Stream) -> f64 {
        let before = whales.len();
        match hunt {
            Hunt::None => {}
            Hunt::Rate(rate, component) => {
                whales.retain(|whale| {
                    (*component == Component::Mature && !whale.mature) || stream.uniform() >= *rate
                });
            }
            Hunt::Numbers(take) => {
                for draw in take.draws() {
                    let (wanted, only) = (draw.number, draw.sex);
                    let open = |whale: &Whale| only.is_none_or(|sex| sex == usize::from(whale.sex));
                    let available = whales.iter().filter(|whale| open(whale)).count();
                    let left = whales.len() - available.min(wanted as usize);
                    while whales.len() > left {
                        let pick = stream.below(whales.len() as u64) as usize;
                        if open(&whales[pick]) {
                            whales.swap_remove(pick);
                        }
                    }
                }
            }
        }
        (before - whales.len()) as f64
    }

    /// What a whale of average luck eats, in units of its maintenance.
    fn intake(&self, state: &State, year: &Year) -> f64 {
        let prey = self.prey.abundance
            * year.productivity
            * unit_lognormal(self.prey.cv, year.condition_anomaly);
        let appetite = |whale: &Whale| whale.length * whale.length * whale.length.sqrt().sqrt();
        let demand = state.whales.iter().map(appetite).sum::<f64>() / (state.area * year.k);
        let available = if demand > 0.0 && prey > 0.0 {
            -prey * expm1(-demand / prey) * prey / demand
        } else {
            prey
        };
        2.0 * available / (available + 1.0)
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
        let founder = |i: usize| {
            let age = 1 + (-log((i as f64 + 0.5) / count as f64) / 0.08) as u32;
            let length =
                1.0 - (1.0 - YEARLING_LENGTH) * libm::pow(1.0 - MEAN_GROWTH, f64::from(age - 1));
            let (sex, mature) = ([FEMALE, MALE][i % 2] as u8, length > MATURING_LENGTH);
            Whale {
                length,
                reserve: 0.4,
                growth: MEAN_GROWTH,
                age,
                sex,
                mature,
                pregnant: mature && i.is_multiple_of(8),
            }
        };
        State {
            area: k / self.density.one_plus,
            whales: (0..count).map(founder).collect(),
            last_year: Tally::default(),
        }
    }

    fn census(&self, state: &State) -> Census {
        let mature_females = state
            .whales
            .iter()
            .filter(|whale| whale.mature & (usize::from(whale.sex) == FEMALE))
            .count();
        let all = state.whales.len() as f64;
        Census {
            one_plus: all,
            recruited: all,
            mature_females: mature_females as f64,
        }
    }

    fn carrying_capacity(&self, k: f64) -> Census {
        self.density.scaled_to(k)
    }

    fn advance(&self, state: &mut State, year: &Year, hunt: &Hunt, stream: &mut Stream) -> f64 {
        let killed = Self::hunt(&mut state.whales, hunt, stream);
        let (intake, mut tally) = (self.intake(state, year), Tally::default());
        let (whales, mut kept) = (&mut state.whales, 0);
        let present = whales.len();
        for index in 0..present {
            let mut whale = whales[index];
            let (nursing, was_mature) = (whale.pregnant, usize::from(whale.mature));
            let breeder = whale.mature & (usize::from(whale.sex) == FEMALE);
            let eaten = intake * (1.0 + FORAGING_SPREAD * (2.0 * stream.uniform() - 1.0));
            let spent =
                1.0 + GROWTH_COST * (1.0 - whale.length) + NURSING_COST * f64::from(nursing);
            let capacity = whale.capacity();
            whale.reserve = (whale.reserve + eaten - spent).clamp(0.0, capacity);
            let chances = &self.by_reserve[(whale.reserve * STEPS as f64 + 0.5) as usize];
            let surviving = if year.mortality == 1.0 {
                chances.surviving
            } else {
                exp(-chances.hazard * year.mortality)
            };
            tally.exposed[was_mature] += 1.0;
            tally.mature_females += f64::from(breeder);
            tally.born += f64::from(nursing);
            if stream.uniform() >= surviving * year.survival {
                tally.died[was_mature] += 1.0;
                continue;
            }
            let luck = stream.uniform();
            if nursing && luck < chances.weaning {
                whales.push(Whale::yearling(&whale, stream));
            }
            whale.pregnant = breeder & !nursing & (luck < chances.conceiving * year.births);
            whale.length +=
                (1.0 - whale.length) * whale.growth * (0.75 + 0.25 * whale.reserve / capacity);
            whale.age += 1;
            if !whale.mature && luck < logistic(40.0 * (whale.length - MATURING_LENGTH)) {
                whale.mature = true;
                tally.matured += 1.0;
                tally.ages_at_maturity += f64::from(whale.age);
            }
            whales[kept] = whale;
            kept += 1;
        }
        tally.weaned = (whales.len() - present) as f64;
        whales.drain(kept..present);
        state.last_year = tally;
        killed
    }

    /// A rate is NaN in a year in which it has no animals to act on, or none survives.
    fn details(&self, state: &State, _: &Year) -> Vec<f64> {
        let Tally {
            exposed,
            died,
            mature_females,
            born,
            weaned,
            matured,
            ages_at_maturity,
        } = state.last_year;
        let mortality = |died: f64, exposed: f64| {
            if died < exposed {
                -log(1.0 - died / exposed)
            } else {
                f64::NAN
            }
        };
        vec![
            mortality(died[1], exposed[1]),
            mortality(died[0] + died[1], exposed[0] + exposed[1]),
            mortality(died[0], exposed[0]),
            mortality(born - weaned, born),
            born / mature_females,
            ages_at_maturity / matured,
            exposed[1],
            exposed[0] + exposed[1],
            exposed[0],
            born,
        ]
    }
}
