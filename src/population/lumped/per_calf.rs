//! The equilibrium age structure per calf of each sex: BALEEN II's Appendix 1. The model starts
//! from it, and `equilibrium` finds MSY from it.

use super::catch::{ByRecruitment, Exploitation};
use super::cohort::{Cohort, Totals};
use crate::population::census::{Component, FEMALE, MALE};
use crate::population::equilibrium::{PerRecruit, Replacement};
use crate::population::life_history::{LifeHistory, transitions};
use crate::population::removal::Pattern;

/// The lumped model's equilibria for a life history.
pub(super) struct PerCalf<'a>(pub &'a LifeHistory);

impl PerCalf<'_> {
    /// The numbers by age that one calf of each sex a year keeps up under a constant rate.
    pub(super) fn cohorts(&self, rate: f64, pattern: Pattern) -> Vec<Cohort> {
        let life = self.0;
        let recruiting = transitions(&life.recruitment);
        let (rates, on_calves) = match pattern {
            Pattern::Harvest(component) => (Exploitation::uniform(rate, component), 0.0),
            Pattern::AllAges => (Exploitation::uniform(rate, Component::OnePlus), rate),
        };
        let top = life.adult_age();
        let mut cohorts = vec![Cohort::default(); top + 1];
        for sex in [FEMALE, MALE] {
            let surviving = |age: usize| {
                let hunted = if age == 0 {
                    ByRecruitment {
                        recruited: on_calves,
                        unrecruited: on_calves,
                    }
                } else {
                    rates.at(sex, life.selectivity_at(age, sex), life.maturity[age][sex])
                };
                ByRecruitment {
                    recruited: life.survival[age][sex] * (1.0 - hunted.recruited),
                    unrecruited: life.survival[age][sex] * (1.0 - hunted.unrecruited),
                }
            };
            let (mut recruited, mut unrecruited) = (0.0, 1.0);
            for age in 1..=top {
                let last_year = surviving(age - 1);
                let waiting = unrecruited * last_year.unrecruited;
                recruited = recruited * last_year.recruited + waiting * recruiting[age][sex];
                unrecruited = waiting * (1.0 - recruiting[age][sex]);
                cohorts[age].recruited[sex] = recruited;
                cohorts[age].unrecruited[sex] = unrecruited;
            }
            // The plus group is the sum of a geometric series.
            cohorts[top].recruited[sex] /= 1.0 - surviving(top).recruited;
            cohorts[top].unrecruited[sex] /= 1.0 - surviving(top).unrecruited;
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
