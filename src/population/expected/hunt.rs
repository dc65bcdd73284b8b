//! A hunt by number on expected numbers, which a posterior for a stock of whole animals needs.

use super::numbers::{Numbers, READY, RECRUITED};
use crate::population::census::{Component, FEMALE, MALE};
use crate::population::life_history::LifeHistory;
use crate::population::removal::Take;

/// The females who could calve this year.
fn ready_females(numbers: &Numbers, life: &LifeHistory) -> f64 {
    let by_age = numbers.by_sex[FEMALE].iter().enumerate();
    let young_enough = by_age.filter(|(age, _)| life.calves_at(*age));
    young_enough
        .flat_map(|(_, cohort)| cohort.iter().map(|row| row[READY]))
        .sum()
}

/// What a hunt did.
pub(super) struct Hunted {
    /// The animals killed, which are fewer than was asked if they ran out.
    pub killed: f64,
    /// What the chance that a ready female has calved is multiplied by, among those left. It is
    /// above 1 if the hunt has spared mothers.
    pub mothers_spared: f64,
}

/// Removes `take` from a stock whose ready females have calved with `birth_chance`.
pub(super) fn remove(
    numbers: &mut Numbers,
    life: &LifeHistory,
    take: &Take,
    birth_chance: f64,
) -> Hunted {
    let mut killed = remove_series(numbers, take.incidental, |_| 1.0);
    let ready_before = ready_females(numbers, life);
    let series = [
        (take.by_sex[FEMALE], Some(FEMALE)),
        (take.by_sex[MALE], Some(MALE)),
        (take.either_sex, None),
    ];
    for (wanted, only_sex) in series {
        let exposure = |class: Class| {
            if class.row != RECRUITED || only_sex.is_some_and(|sex| sex != class.sex) {
                return 0.0;
            }
            let is_protected = life.protect_mothers && class.stage == READY;
            let unprotected = match is_protected && life.calves_at(class.age) {
                true => 1.0 - birth_chance,
                false => 1.0,
            };
            match life.is_selective_on(Component::Recruited) {
                true => unprotected * life.selectivity_at(class.age, class.sex),
                false => unprotected,
            }
        };
        killed += remove_series(numbers, wanted, exposure);
    }
    let ready_after = ready_females(numbers, life);
    let mothers_spared = match life.protect_mothers && ready_after > 0.0 {
        true => ready_before / ready_after,
        false => 1.0,
    };
    Hunted {
        killed,
        mothers_spared,
    }
}

/// Where a number stands in [`Numbers`].
#[derive(Clone, Copy)]
struct Class {
    sex: usize,
    age: usize,
    row: usize,
    stage: usize,
}

fn visit(numbers: &mut Numbers, mut act: impl FnMut(Class, &mut f64)) {
    for (sex, cohorts) in numbers.by_sex.iter_mut().enumerate() {
        for (age, cohort) in cohorts.iter_mut().enumerate() {
            for (row, by_stage) in cohort.iter_mut().enumerate() {
                let occupied = by_stage.iter_mut().enumerate().filter(|(_, n)| **n > 0.0);
                for (stage, number) in occupied {
                    let class = Class {
                        sex,
                        age,
                        row,
                        stage,
                    };
                    act(class, number);
                }
            }
        }
    }
}

/// Takes from each class in proportion to its numbers and its exposure. Returns what was taken.
fn remove_series(numbers: &mut Numbers, wanted: f64, exposure: impl Fn(Class) -> f64) -> f64 {
    // What an emptied class cannot give is sought among the others, in a further pass.
    const MOST_PASSES: usize = 20;
    const ROUNDING_ERROR: f64 = 1e-12;
    let mut taken = 0.0;
    for _ in 0..MOST_PASSES {
        if taken >= wanted * (1.0 - ROUNDING_ERROR) {
            break;
        }
        let mut exposed = 0.0;
        visit(numbers, |class, number| {
            exposed += exposure(class) * *number
        });
        if exposed == 0.0 {
            break;
        }
        let effort = (wanted - taken) / exposed;
        visit(numbers, |class, number| {
            let dead = *number * (effort * exposure(class)).min(1.0);
            *number -= dead;
            taken += dead;
        });
    }
    taken
}
