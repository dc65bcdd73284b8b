//! The lumped model as the rest of the program sees it: its declaration, its state and its year.

use super::catch::Exploitation;
use super::cohort::{Cohort, Totals};
use super::per_calf::PerCalf;
use crate::math::stream::Stream;
use crate::population::animals::{Animals, Class, READY};
use crate::population::census::{Census, FEMALE, MALE};
use crate::population::declaration::{ANY_K, Declaration, Engine, Structure, Varying};
use crate::population::environment::Year;
use crate::population::equilibrium::Equilibria;
use crate::population::erased::Model;
use crate::population::life_history::Vitals;
use crate::population::memory::Memory;
use crate::population::model::OperatingModel;
use crate::population::quantity::Quantity;
use crate::population::removal::{Hunt, Pattern};
use crate::population::survival::SurvivalScratch;
use serde::{Deserialize, Serialize};

/// BALEEN II: real numbers of animals by age and sex.
pub(crate) static MODEL: Declaration = Declaration {
    name: "lumped",
    has_whole_animals: false,
    has_sexes: true,
    is_sized_by_area: false,
    varying: Varying::SURVIVAL,
    largest_k: ANY_K,
    year_cost: |_| 100.0,
    advice: |_| None,
    calibration_size: (1000, 1000),
    trajectories: &TRAJECTORIES,
    demography: &[],
    correlated: 0,
    structure: Structure::Ages(&ENGINE),
};

static ENGINE: Engine = Engine {
    has_mothers: false,
    keeps_every_age: true,
    takes_mature_catches: true,
    plus_group: Some(30),
    prefers_msyl: true,
    largest_birth_rate: MOST_CALVES_PER_FEMALE,
    defines_msy_on_females: true,
    sexes_in_mature_harvest: 2.0,
    per_recruit: |life| Box::new(PerCalf(life)),
    model: |vitals| Model::new(Lumped::new(vitals)),
    // It draws no births or deaths, and so is its own expectation.
    expected: |vitals| Model::new(Lumped::new(vitals)),
};

/// With the census's 1+ animals and mature females, the paper's eight trajectories and its
/// replacement yield.
const TRAJECTORIES: [Quantity; 7] = [
    Quantity::new("abundance_0plus", "All animals, calves included", "animals"),
    Quantity::new("mature", "Mature animals of both sexes", "animals"),
    Quantity::new("recruited", "Recruited animals of both sexes", "animals"),
    Quantity::new("recruited_females", "Recruited females", "animals"),
    Quantity::new("recruited_males", "Recruited males", "animals"),
    Quantity::new("calves", "Calves born", "animals"),
    Quantity::new(
        "replacement_yield",
        "Catch that would keep the recruited stock level",
        "animals per year",
    ),
];

/// The stochastic note's birth rate counts one sex and stays below 1; ours counts both.
const MOST_CALVES_PER_FEMALE: f64 = 2.0;

/// The lumped model of one life history.
#[derive(Clone, Debug)]
pub(crate) struct Lumped {
    vitals: Vitals,
    /// By age and sex, with ones if the life history has none, so that the year need not ask.
    selectivity: Vec<[f64; 2]>,
}

/// A stock at the start of a year.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    k: f64,
    /// By age. Age 0 stays empty, as the calves are worked out during the year.
    cohorts: Vec<Cohort>,
    totals: Totals,
    memory: Memory,
    #[serde(skip)]
    scratch: SurvivalScratch,
}

impl Lumped {
    /// The model with these rates.
    pub(crate) fn new(vitals: Vitals) -> Self {
        let life = &vitals.life;
        let selectivity = life
            .selectivity
            .clone()
            .unwrap_or_else(|| vec![[1.0; 2]; life.survival.len()]);
        Self {
            vitals,
            selectivity,
        }
    }

    /// The age structure that a constant rate leaves, with this many 1+ animals (Equations 13, 14).
    fn state(&self, k: f64, rate: f64, pattern: Pattern, one_plus: f64) -> State {
        let life = &self.vitals.life;
        let cohorts = PerCalf(life).cohorts(rate, pattern);
        let mut state = State {
            k,
            totals: Totals::of(&cohorts, &life.maturity),
            cohorts,
            memory: Memory::default(),
            scratch: SurvivalScratch::default(),
        };
        let factor = one_plus / state.totals.census().one_plus;
        self.resize(&mut state, factor);
        state
    }

    /// The calves of both sexes that are born in `year`.
    #[inline(always)]
    fn calves(&self, state: &State, year: &Year) -> f64 {
        let census = state.totals.census();
        let memory = &state.memory;
        let most = MOST_CALVES_PER_FEMALE;
        let birth_rate = memory.birth_rate(&self.vitals, &census, state.k, year, most);
        memory.parents(&census).mature_females * birth_rate
    }

    /// The catch that would leave the recruited stock as it is (Equation 22), at mean survival
    /// under any change in mortality.
    fn replacement_yield(&self, state: &State, year: &Year, calves: f64) -> f64 {
        let (mut surviving, mut joining) = (0.0, 0.0);
        for (age, cohort) in state.cohorts.iter().enumerate() {
            for sex in [FEMALE, MALE] {
                let survival = libm::pow(self.vitals.life.survival[age][sex], year.mortality);
                let waiting = if age == 0 {
                    calves / 2.0
                } else {
                    cohort.unrecruited[sex]
                };
                surviving += survival * cohort.recruited[sex];
                joining += survival * waiting * self.vitals.recruiting[age + 1][sex];
            }
        }
        let recruited = state.totals.census().recruited;
        if surviving > 0.0 {
            recruited / surviving * (joining + surviving - recruited)
        } else {
            0.0
        }
    }
}

impl OperatingModel for Lumped {
    type State = State;

    fn has_whole_animals(&self) -> bool {
        false
    }

    fn unexploited(&self, k: f64) -> State {
        self.state(k, 0.0, Pattern::AllAges, k)
    }

    fn hunted_equilibrium(&self, k: f64, rate: f64, pattern: Pattern) -> Option<State> {
        let per_calf = PerCalf(&self.vitals.life);
        let compensation = &self.vitals.compensation;
        let equilibria = Equilibria::new(&per_calf, compensation.component, None).ok()?;
        let one_plus = k * equilibria.numbers(compensation, rate, pattern).one_plus;
        (one_plus > 0.0).then(|| self.state(k, rate, pattern, one_plus))
    }

    fn resize(&self, state: &mut State, factor: f64) {
        for cohort in &mut state.cohorts {
            for number in cohort.recruited.iter_mut().chain(&mut cohort.unrecruited) {
                *number *= factor;
            }
        }
        state.totals = Totals::of(&state.cohorts, &self.vitals.life.maturity);
    }

    fn census(&self, state: &State) -> Census {
        state.totals.census()
    }

    fn females(&self, state: &State) -> f64 {
        state.totals.recruited[FEMALE] + state.totals.unrecruited[FEMALE]
    }

    fn carrying_capacity(&self, k: f64) -> Census {
        self.vitals.unhunted.scaled_to(k)
    }

    /// Equations 1 and 2. They are done in one pass from the oldest age, so that only its end has
    /// to wait for the births.
    fn advance(&self, state: &mut State, year: &Year, hunt: &Hunt, _: &mut Stream) -> f64 {
        let life = &self.vitals.life;
        let calves = self.calves(state, year) / 2.0;
        state.memory.pass_year(&self.vitals, &state.totals.census());
        let rates = Exploitation::of(hunt, &state.cohorts, &state.totals, calves, life);
        let survival = self.vitals.survival.in_year(year, &mut state.scratch);
        let top = life.adult_age();
        // Slices of known length spare the loop its bounds checks.
        let cohorts = &mut state.cohorts[..=top];
        let survival = &survival[..=top];
        let maturity = &life.maturity[..=top];
        let selectivity = &self.selectivity[..=top];
        let recruiting = &self.vitals.recruiting[..=top + 1];

        let mut killed = [0.0; 2];
        let mut a_year_on = |now: Cohort, age: usize| {
            let mut next = Cohort::default();
            for sex in 0..2 {
                let rate = rates.at(sex, selectivity[age][sex], maturity[age][sex]);
                let recruited_catch = now.recruited[sex] * rate.recruited;
                let unrecruited_catch = now.unrecruited[sex] * rate.unrecruited;
                killed[sex] += recruited_catch + unrecruited_catch;
                let surviving = (now.recruited[sex] - recruited_catch) * survival[age][sex];
                let waiting = (now.unrecruited[sex] - unrecruited_catch) * survival[age][sex];
                let joining = waiting * recruiting[age + 1][sex];
                next.recruited[sex] = surviving + joining;
                next.unrecruited[sex] = waiting - joining;
            }
            next
        };
        let mut totals = Totals::default();
        // The plus group's survivors are set aside until the age below has moved into it.
        let mut staying = Cohort::default();
        for age in (1..top + 1).rev() {
            let next = a_year_on(cohorts[age], age);
            let next_age = top.min(age + 1);
            totals.add(&next, &maturity[next_age]);
            if age == top {
                staying = next;
            } else {
                cohorts[next_age] = next;
            }
        }
        for sex in 0..2 {
            cohorts[top].recruited[sex] += staying.recruited[sex];
            cohorts[top].unrecruited[sex] += staying.unrecruited[sex];
            killed[sex] += calves * rates.calves[sex];
            let yearlings = calves * (1.0 - rates.calves[sex]) * survival[0][sex];
            cohorts[1].recruited[sex] = yearlings * recruiting[1][sex];
            cohorts[1].unrecruited[sex] = yearlings - cohorts[1].recruited[sex];
        }
        totals.add(&cohorts[1], &maturity[1]);
        state.totals = totals;
        killed[FEMALE] + killed[MALE]
    }

    fn births(&self, state: &State, year: &Year) -> Option<f64> {
        Some(self.calves(state, year))
    }

    /// The calves of this year then stay in the stock, even if their mothers leave it.
    fn fix_births(&self, state: &mut State) {
        state.memory.fix_births(state.totals.census());
    }

    fn remove(&self, state: &mut State, shares: [f64; 2], _: &mut Stream) -> Animals {
        let mut leaving = Vec::with_capacity(2 * state.cohorts.len());
        for (age, cohort) in state.cohorts.iter_mut().enumerate() {
            for (recruited, by_sex) in cohort.by_recruitment() {
                for (sex, number) in by_sex.iter_mut().enumerate().filter(|(_, n)| **n > 0.0) {
                    // Maturity is a fixed share of each age here, so the stage means nothing.
                    let class = Class {
                        sex,
                        age,
                        recruited,
                        stage: READY,
                    };
                    leaving.push((class, *number * shares[sex]));
                    *number *= 1.0 - shares[sex];
                }
            }
        }
        state.totals = Totals::of(&state.cohorts, &self.vitals.life.maturity);
        Animals(leaving)
    }

    fn add(&self, state: &mut State, animals: &Animals) {
        for &(class, number) in &animals.0 {
            let cohort = &mut state.cohorts[class.age];
            match class.settled_in(&self.vitals.life).recruited {
                true => cohort.recruited[class.sex] += number,
                false => cohort.unrecruited[class.sex] += number,
            }
        }
        state.totals = Totals::of(&state.cohorts, &self.vitals.life.maturity);
    }

    fn details(&self, state: &State, year: &Year) -> Vec<f64> {
        let totals = &state.totals;
        let census = totals.census();
        let calves = self.calves(state, year);
        vec![
            census.one_plus + calves,
            totals.mature(FEMALE) + totals.mature(MALE),
            census.recruited,
            totals.recruited[FEMALE],
            totals.recruited[MALE],
            calves,
            self.replacement_yield(state, year, calves),
        ]
    }
}
