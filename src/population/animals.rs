//! Animals apart from any model's own way of keeping them, so that they can pass between stocks.

use super::census::{FEMALE, MALE};
use super::life_history::{LONGEST_CALVING_INTERVAL, LifeHistory};
use super::memory::Memory;
use crate::math::binomial::Binomial;
use crate::math::stream::Stream;
use std::cmp::Reverse;

/// The stage of a female who is mature and ready to calve.
pub(crate) const READY: usize = 0;
/// The stage of an animal that has not matured. Males stay in it.
pub(crate) const IMMATURE: usize = LONGEST_CALVING_INTERVAL;

/// Animals that are exchangeable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Class {
    /// `FEMALE` or `MALE`.
    pub sex: usize,
    /// In years, from 1 to the sex's top age.
    pub age: usize,
    /// Whether they have recruited to the hunt.
    pub recruited: bool,
    /// `READY`, `IMMATURE`, or the years since they bore a calf that survived.
    pub stage: usize,
}

impl Class {
    /// The class that these animals have in a stock with this life history. They keep their own
    /// state wherever that stock has animals in it.
    #[inline]
    pub(crate) fn settled_in(self, life: &LifeHistory) -> Self {
        let age = self.age.min(life.adult_age());
        let recruitment = life.recruitment[age][self.sex];
        let maturity = life.maturity[age][FEMALE];
        let stage = match self.stage {
            _ if self.sex == MALE || maturity == 0.0 => IMMATURE,
            IMMATURE if maturity < 1.0 => IMMATURE,
            rested if rested < life.calving_interval => rested,
            _ => READY,
        };
        Self {
            recruited: recruitment >= 1.0 || (self.recruited && recruitment > 0.0),
            stage,
            ..self
        }
    }
}

/// Some 1+ animals, by class. A class may be listed twice.
#[derive(Clone, Debug, Default)]
pub(crate) struct Animals(pub Vec<(Class, f64)>);

/// A whole stock, as one model hands it to another.
pub(crate) struct Handover {
    /// Its 1+ carrying capacity.
    pub k: f64,
    /// All its animals.
    pub animals: Animals,
    /// What its births answer to.
    pub memory: Memory,
}

impl Animals {
    /// How many there are.
    pub(crate) fn total(&self) -> f64 {
        self.0.iter().map(|(_, number)| number).sum()
    }

    /// Females and then males, each oldest first, which is the order in which a stock is founded.
    pub(crate) fn sort(&mut self) {
        self.0
            .sort_by_key(|(class, _)| (class.sex, Reverse(class.age)));
    }

    /// Rounds to whole animals, in order. Each class keeps its mean, and the total is within one.
    pub(crate) fn round(&mut self, stream: &mut Stream) {
        self.sort();
        let (mut exact, mut whole) = (stream.uniform(), 0.0);
        for (_, number) in &mut self.0 {
            exact += *number;
            *number = exact.floor() - whole;
            whole = exact.floor();
        }
        self.0.retain(|(_, number)| *number > 0.0);
    }

    /// Takes out each of these whole animals with the chance for its sex, and gives those taken.
    pub(crate) fn draw(&mut self, chances: [f64; 2], stream: &mut Stream) -> Self {
        let by_sex = chances.map(Binomial::new);
        let mut taken = Vec::new();
        for (class, number) in &mut self.0 {
            let drawn = by_sex[class.sex].sample(*number as u64, stream) as f64;
            if drawn > 0.0 {
                *number -= drawn;
                taken.push((*class, drawn));
            }
        }
        Self(taken)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, stream};

    #[test]
    fn rounding_keeps_the_total_and_each_mean() {
        let class = |age| Class {
            sex: FEMALE,
            age,
            recruited: true,
            stage: READY,
        };
        let (mut stream, mut oldest) = (stream("rounding"), 0.0);
        for _ in 0..10_000 {
            let mut animals = Animals(vec![(class(1), 2.5), (class(9), 0.3), (class(4), 1.2)]);
            animals.round(&mut stream);
            assert_eq!(animals.total(), 4.0);
            oldest += f64::from(animals.0[0].0.age == 9) / 10_000.0;
        }
        assert_close(oldest, 0.3, 0.05);
    }
}
