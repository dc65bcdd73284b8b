//! BALEEN II (Punt), with the environmental variation of his note on stochastic MSY. Equation
//! numbers are those of the BALEEN II paper.

mod catch;
mod per_calf;

use super::census::{Census, FEMALE, MALE};
use super::declaration::{ANY_K, Declaration, Engine, Structure, Varying};
use super::environment::Year;
use super::equilibrium::Equilibria;
use super::erased::Model;
use super::life_history::Vitals;
use super::model::OperatingModel;
use super::quantity::Quantity;
use super::removal::{Hunt, Pattern};
use super::survival::SurvivalScratch;
use crate::math::stream::Stream;
use catch::Exploitation;
use per_calf::PerCalf;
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

/// Animals of one age, by sex.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Cohort {
    recruited: [f64; 2],
    unrecruited: [f64; 2],
}

/// Sums over the 1+ ages, by sex.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Totals {
    recruited: [f64; 2],
    unrecruited: [f64; 2],
    mature_recruited: [f64; 2],
    mature_unrecruited: [f64; 2],
}

impl Totals {
    #[inline(always)]
    fn add(&mut self, cohort: &Cohort, maturity: &[f64; 2]) {
        for (sex, maturity) in maturity.iter().enumerate() {
            self.recruited[sex] += cohort.recruited[sex];
            self.unrecruited[sex] += cohort.unrecruited[sex];
            self.mature_recruited[sex] += cohort.recruited[sex] * maturity;
            self.mature_unrecruited[sex] += cohort.unrecruited[sex] * maturity;
        }
    }

    fn of(cohorts: &[Cohort], maturity: &[[f64; 2]]) -> Self {
        let mut totals = Self::default();
        cohorts
            .iter()
            .zip(maturity)
            .skip(1)
            .for_each(|(cohort, maturity)| totals.add(cohort, maturity));
        totals
    }

    fn mature(&self, sex: usize) -> f64 {
        self.mature_recruited[sex] + self.mature_unrecruited[sex]
    }

    /// Equation 6.
    fn census(&self) -> Census {
        let recruited = self.recruited[FEMALE] + self.recruited[MALE];
        let one_plus = recruited + self.unrecruited[FEMALE] + self.unrecruited[MALE];
        Census {
            one_plus,
            recruited,
            mature_females: self.mature(FEMALE),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Lumped {
    vitals: Vitals,
    selectivity: Vec<[f64; 2]>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    k: f64,
    /// By age. The calves at age 0 are filled in when the year begins.
    cohorts: Vec<Cohort>,
    totals: Totals,
    #[serde(skip)]
    scratch: SurvivalScratch,
}

impl Lumped {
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

    /// Equations 13 and 14.
    fn state(&self, k: f64, rate: f64, pattern: Pattern, one_plus: f64) -> State {
        let life = &self.vitals.life;
        let cohorts = PerCalf(life).cohorts(rate, pattern);
        let mut state = State {
            k,
            totals: Totals::of(&cohorts, &life.maturity),
            cohorts,
            scratch: SurvivalScratch::default(),
        };
        let factor = one_plus / state.totals.census().one_plus;
        self.resize(&mut state, factor);
        state
    }

    #[inline(always)]
    fn calves(&self, state: &State, year: &Year) -> f64 {
        let census = state.totals.census();
        census.mature_females
            * self
                .vitals
                .birth_rate(&census, state.k, year, MOST_CALVES_PER_FEMALE)
    }

    /// Equation 22.
    fn replacement_yield(&self, state: &State, calves: f64) -> f64 {
        let (mut surviving, mut joining) = (0.0, 0.0);
        for (age, cohort) in state.cohorts.iter().enumerate() {
            for sex in [FEMALE, MALE] {
                let survival = self.vitals.life.survival[age][sex];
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
        let (per_calf, compensation) = (PerCalf(&self.vitals.life), &self.vitals.compensation);
        let equilibria = Equilibria::new(&per_calf, compensation.component, None).ok()?;
        let one_plus = k * equilibria.numbers(compensation, rate, pattern).one_plus;
        (one_plus > 0.0).then(|| self.state(k, rate, pattern, one_plus))
    }

    fn resize(&self, state: &mut State, factor: f64) {
        for cohort in &mut state.cohorts {
            cohort
                .recruited
                .iter_mut()
                .chain(&mut cohort.unrecruited)
                .for_each(|number| *number *= factor);
        }
        state.totals = Totals::of(&state.cohorts, &self.vitals.life.maturity);
    }

    fn census(&self, state: &State) -> Census {
        state.totals.census()
    }

    fn carrying_capacity(&self, k: f64) -> Census {
        self.vitals.unhunted.scaled_to(k)
    }

    /// Equations 1 and 2, in one pass from the oldest age, so that only its end waits for the births.
    fn advance(&self, state: &mut State, year: &Year, hunt: &Hunt, _: &mut Stream) -> f64 {
        let life = &self.vitals.life;
        let calves = self.calves(state, year) / 2.0;
        let rates = Exploitation::of(hunt, &state.cohorts, &state.totals, calves, life);
        let survival = self.vitals.survival.in_year(year, &mut state.scratch);
        let top = life.adult_age();
        let (cohorts, survival, maturity) = (
            &mut state.cohorts[..=top],
            &survival[..=top],
            &life.maturity[..=top],
        );
        let (selectivity, recruiting) = (
            &self.selectivity[..=top],
            &self.vitals.recruiting[..=top + 1],
        );

        let (mut killed, mut totals) = ([0.0; 2], Totals::default());
        let mut older = |now: Cohort, age: usize| {
            let mut next = Cohort::default();
            for sex in 0..2 {
                let (on_recruited, on_unrecruited) =
                    rates.at(sex, selectivity[age][sex], maturity[age][sex]);
                let taken = (
                    now.recruited[sex] * on_recruited,
                    now.unrecruited[sex] * on_unrecruited,
                );
                killed[sex] += taken.0 + taken.1;
                let waiting = (now.unrecruited[sex] - taken.1) * survival[age][sex];
                let joining = waiting * recruiting[age + 1][sex];
                next.recruited[sex] = (now.recruited[sex] - taken.0) * survival[age][sex] + joining;
                next.unrecruited[sex] = waiting - joining;
            }
            next
        };
        let mut staying = Cohort::default();
        for age in (1..top + 1).rev() {
            let (next, place) = (older(cohorts[age], age), top.min(age + 1));
            totals.add(&next, &maturity[place]);
            *(if age == top {
                &mut staying
            } else {
                &mut cohorts[place]
            }) = next;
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

    fn details(&self, state: &State, year: &Year) -> Vec<f64> {
        let (totals, census, calves) = (
            &state.totals,
            state.totals.census(),
            self.calves(state, year),
        );
        vec![
            census.one_plus + calves,
            totals.mature(FEMALE) + totals.mature(MALE),
            census.recruited,
            totals.recruited[FEMALE],
            totals.recruited[MALE],
            calves,
            self.replacement_yield(state, calves),
        ]
    }
}
