//! The equilibria of the models in which calves belong to mothers. A mother rests between calves,
//! so the birth rate that balances the deaths has no closed form, and is searched for.

use super::numbers::{Numbers, READY, RECRUITED, UNRECRUITED};
use super::rates::Rates;
use crate::math::roots;
use crate::population::census::{Component, FEMALE};
use crate::population::equilibrium::{PerRecruit, Replacement};
use crate::population::life_history::{CalfFate, LifeHistory, transitions};
use crate::population::removal::Pattern;

/// The equilibria of a life history with mothers and calves.
pub(crate) struct Breeders<'a>(pub &'a LifeHistory);

/// A stock that just replaces itself.
pub(super) struct Balance {
    birth_rate: f64,
    /// Its numbers per weaned calf.
    pub numbers: Numbers,
}

impl Breeders<'_> {
    /// `None` if the stock declines at this rate even when every ready female calves.
    pub(super) fn balance(&self, harvest_rate: f64, pattern: Pattern) -> Option<Balance> {
        let life = self.0;
        let recruiting = transitions(&life.recruitment);
        let maturing = transitions(&life.maturity);
        let harvested = match pattern {
            Pattern::Harvest(component) => component,
            // A calf dies with its mother, so a rate on the 1+ already falls on all ages.
            Pattern::AllAges => Component::OnePlus,
        };
        let rates_at = |birth_rate: f64| Rates {
            life,
            survival: &life.survival,
            recruiting: &recruiting,
            maturing: &maturing,
            harvest_rate,
            harvested,
            weaning: birth_rate * CalfFate::of(&life.survival).survival,
        };
        let birth_rate = roots::bracketed(|rate| rates_at(rate).steady_calves() - 1.0, 0.0, 1.0)?;
        Some(Balance {
            birth_rate,
            numbers: rates_at(birth_rate).steady(),
        })
    }

    /// The birth rate at K by Punt & Breiwick's Equation B.2, in which a female rests even if her
    /// calf dies. It is `None` if that is not a probability.
    pub(crate) fn published_f0(&self) -> Option<f64> {
        let life = self.0;
        let Balance {
            birth_rate,
            numbers,
        } = self.balance(0.0, Pattern::AllAges)?;
        let females = numbers.by_sex[FEMALE].iter().enumerate();
        let ready: f64 = females
            .filter(|&(age, _)| life.calves_at(age))
            .map(|(_, cohort)| cohort[UNRECRUITED][READY] + cohort[RECRUITED][READY])
            .sum();
        let births = birth_rate * ready / numbers.census(life).mature_females;
        let adult_survival = life.survival[life.adult_age()][FEMALE];
        let resting: f64 = (1..life.calving_interval)
            .map(|year| libm::pow(adult_survival, year as f64 - 1.0))
            .sum();
        Some(births / (1.0 - births * resting)).filter(|f0| (0.0..=1.0).contains(f0))
    }
}

impl PerRecruit for Breeders<'_> {
    fn replacement(&self, rate: f64, pattern: Pattern) -> Option<Replacement> {
        let Balance {
            birth_rate,
            numbers,
        } = self.balance(rate, pattern)?;
        Some(Replacement {
            birth_rate,
            numbers: numbers.census(self.0),
        })
    }
}
