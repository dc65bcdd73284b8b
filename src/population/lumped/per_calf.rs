//! The equilibrium age structure per calf of each sex: BALEEN II's Appendix 1.

use super::catch::Exploitation;
use super::{Cohort, Totals};
use crate::population::census::{Component, FEMALE, MALE};
use crate::population::equilibrium::{PerRecruit, Replacement};
use crate::population::life_history::{LifeHistory, transitions};
use crate::population::removal::Pattern;

pub(crate) struct PerCalf<'a>(pub &'a LifeHistory);

impl PerCalf<'_> {
    pub(crate) fn cohorts(&self, rate: f64, pattern: Pattern) -> Vec<Cohort> {
        let (life, recruiting) = (self.0, transitions(&self.0.recruitment));
        let (rates, on_calves) = match pattern {
            Pattern::Harvest(component) => (Exploitation::uniform(rate, component), 0.0),
            Pattern::AllAges => (Exploitation::uniform(rate, Component::OnePlus), rate),
        };
        let top = life.adult_age();
        let mut cohorts = vec![Cohort::default(); top + 1];
        for sex in [FEMALE, MALE] {
            let living = |age: usize| {
                let hunted = rates.at(sex, life.selectivity_at(age, sex), life.maturity[age][sex]);
                let hunted = if age == 0 {
                    (on_calves, on_calves)
                } else {
                    hunted
                };
                (
                    life.survival[age][sex] * (1.0 - hunted.0),
                    life.survival[age][sex] * (1.0 - hunted.1),
                )
            };
            let (mut recruited, mut unrecruited) = (0.0, 1.0);
            for age in 1..=top {
                let waiting = unrecruited * living(age - 1).1;
                recruited = recruited * living(age - 1).0 + waiting * recruiting[age][sex];
                unrecruited = waiting * (1.0 - recruiting[age][sex]);
                (cohorts[age].recruited[sex], cohorts[age].unrecruited[sex]) =
                    (recruited, unrecruited);
            }
            cohorts[top].recruited[sex] /= 1.0 - living(top).0;
            cohorts[top].unrecruited[sex] /= 1.0 - living(top).1;
        }
        cohorts
    }
}

impl PerRecruit for PerCalf<'_> {
    fn replacement(&self, rate: f64, pattern: Pattern) -> Option<Replacement> {
        let numbers = Totals::of(&self.cohorts(rate, pattern), &self.0.maturity).census();
        // Equation 4.
        (numbers.mature_females > 0.0).then(|| Replacement {
            birth_rate: 2.0 / numbers.mature_females,
            numbers,
        })
    }
}
