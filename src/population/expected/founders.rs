//! The stock from which the models of whole animals start: the unhunted equilibrium, rounded.

use super::breeders::Breeders;
use super::numbers::RECRUITED;
use crate::population::life_history::LifeHistory;
use crate::population::removal::Pattern;

/// Animals that are exchangeable.
#[derive(Clone, Copy, Debug)]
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
        for (sex, cohorts) in unhunted.numbers.by_sex.iter().enumerate() {
            for (age, cohort) in cohorts.iter().enumerate().rev() {
                for (row, by_stage) in cohort.iter().enumerate() {
                    let recruited = row == RECRUITED;
                    for (stage, &number) in by_stage.iter().enumerate() {
                        let class = Class {
                            sex,
                            age,
                            recruited,
                            stage,
                        };
                        if number > 0.0 {
                            shares.push((class, number / total));
                        }
                    }
                }
            }
        }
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
