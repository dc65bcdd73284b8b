//! The individual model as the rest of the program sees it: its declaration, and its
//! [`OperatingModel`], which leaves the work to `state` and `year`.

use super::state::State;
use super::year::OneYear;
use crate::math::cpu::Cpu;
use crate::math::stream::Stream;
use crate::population::animals::{Animals, Class, Handover};
use crate::population::census::{Census, FEMALE};
use crate::population::declaration::{Declaration, Engine, Structure, Varying};
use crate::population::environment::Year;
use crate::population::erased::Model;
use crate::population::expected::{self, Founders};
use crate::population::life_history::{LifeHistory, Vitals};
use crate::population::model::OperatingModel;
use crate::population::removal::Hunt;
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

/// The individual model of one life history.
#[derive(Clone, Debug)]
pub(crate) struct Individual {
    vitals: Vitals,
    founders: Founders,
    calving_ages: Range<usize>,
    /// The instruction set that its years run on. Results do not depend on it.
    pub cpu: Cpu,
}

impl Individual {
    /// The model with these rates, on the instruction set chosen for this process.
    pub(crate) fn new(vitals: Vitals) -> Self {
        Self {
            founders: Founders::new(&vitals.life),
            calving_ages: calving_ages(&vitals.life),
            vitals,
            cpu: Cpu::chosen(),
        }
    }

    fn stock_of(&self, animals: &Animals, k: f64) -> State {
        let whole = animals.0.iter().map(|&(class, n)| (class, n as u64));
        State::of(&self.vitals.life, whole, &self.calving_ages, k)
    }

    /// The animals of a class are exchangeable, so herds that are laid out anew are the same stock.
    fn replace_animals(&self, state: &mut State, animals: &Animals) {
        let State { herds, census, .. } = self.stock_of(animals, state.k);
        (state.herds, state.census) = (herds, census);
    }
}

/// The ages at which any female can calve, so that no births are drawn for the others.
fn calving_ages(life: &LifeHistory) -> Range<usize> {
    let first_mature = life.maturity.iter().position(|share| share[FEMALE] > 0.0);
    let end = life.last_calving_age.map_or(usize::MAX, |age| age + 1);
    first_mature.unwrap_or(1)..end
}

impl OperatingModel for Individual {
    type State = State;

    fn has_whole_animals(&self) -> bool {
        true
    }

    fn unexploited(&self, k: f64) -> State {
        State::of(
            &self.vitals.life,
            self.founders.of(k),
            &self.calving_ages,
            k,
        )
    }

    fn take_over(&self, stock: Handover) -> State {
        let mut state = self.stock_of(&stock.animals, stock.k);
        state.memory = stock.memory;
        state
    }

    fn fix_births(&self, state: &mut State) {
        state.memory.fix_births(state.census);
    }

    fn remove(&self, state: &mut State, shares: [f64; 2], stream: &mut Stream) -> Animals {
        let mut staying = state.animals();
        let leaving = staying.draw(shares, stream);
        if !leaving.0.is_empty() {
            self.replace_animals(state, &staying);
        }
        leaving
    }

    fn add(&self, state: &mut State, animals: &Animals) {
        if animals.0.is_empty() {
            return;
        }
        let mut all = state.animals();
        let settled =
            |&(class, number): &(Class, f64)| (class.settled_in(&self.vitals.life), number);
        all.0.extend(animals.0.iter().map(settled));
        all.sort();
        self.replace_animals(state, &all);
    }

    fn census(&self, state: &State) -> Census {
        state.census
    }

    fn females(&self, state: &State) -> f64 {
        state.herds[FEMALE].size() as f64
    }

    fn carrying_capacity(&self, k: f64) -> Census {
        self.vitals.unhunted.scaled_to(k)
    }

    fn advance(&self, state: &mut State, year: &Year, hunt: &Hunt, stream: &mut Stream) -> f64 {
        self.cpu.run(OneYear {
            vitals: &self.vitals,
            calving_ages: &self.calving_ages,
            state,
            year,
            hunt,
            stream,
        })
    }
}
