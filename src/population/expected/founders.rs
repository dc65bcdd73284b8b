//! The stock from which the models of whole animals start: the unhunted equilibrium, rounded.

use super::breeders::Breeders;
use crate::population::animals::Class;
use crate::population::life_history::LifeHistory;
use crate::population::removal::Pattern;

/// The make-up of an unhunted stock.
#[derive(Clone, Debug)]
pub(crate) struct Founders {
    /// Each class that has animals, with its share of the 1+ stock.
    shares: Vec<(Class, f64)>,
}

impl Founders {
    /// There are none if the life history cannot replace itself.
    pub(crate) fn new(life: &LifeHistory) -> Self {
        let mut shares = Vec::new();
        let Some(unhunted) = Breeders(life).balance(0.0, Pattern::AllAges) else {
            return Self { shares };
        };
        let total = unhunted.numbers.census(life).one_plus;
        let animals = unhunted.numbers.animals().0.into_iter();
        shares.extend(animals.map(|(class, number)| (class, number / total)));
        Self { shares }
    }

    /// Whole numbers that add up to `k`: females and then males, oldest first.
    pub(crate) fn of(&self, k: f64) -> impl Iterator<Item = (Class, u64)> {
        // The running total is what is rounded, so that the errors do not add up.
        let (mut exact, mut whole) = (0.0, 0);
        self.shares.iter().map(move |&(class, share)| {
            exact += share * k;
            let before = std::mem::replace(&mut whole, exact.round() as u64);
            (class, whole - before)
        })
    }
}
