//! The classes that a life history has, and the moves between them, worked out once as lists.

use crate::population::census::{FEMALE, MALE};
use crate::population::expected::{self, IMMATURE, READY};
use crate::population::life_history::Vitals;
use std::collections::BTreeMap;

/// Mothers whose calves shield them, between the births and the end of a year.
pub(crate) const NURSING: usize = IMMATURE + 1;

/// Adult breeders are pooled this often. More means fewer pools, but more cohorts on their own.
pub(crate) const YEARS_PER_POOL: usize = 10;

/// Animals that are exchangeable. All who cannot calve count as immature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Class {
    pub sex: usize,
    /// One past the adult age, for those whose age no longer matters here.
    pub age: usize,
    pub recruited: bool,
    /// For pooled breeders: the pool's place in a ring, and their stage when they joined.
    pub pool: Option<(usize, usize)>,
    pub stage: usize,
}

/// From one class to another, by their numbers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    pub from: usize,
    pub to: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Classes {
    pub all: Vec<Class>,
    numbers: BTreeMap<Class, usize>,
    /// Where each class's survivors are a year later, unless they wean a calf.
    pub older: Vec<usize>,
    /// From ready to nursing, if mothers are spared.
    pub calving: Vec<Move>,
    pub weaning: Vec<Move>,
    /// Steps 8 and 9, for animals that have just turned their age, with their chances.
    pub recruiting: Vec<(Move, f64)>,
    pub maturing: Vec<(Move, f64)>,
    /// By sex.
    pub yearlings: [usize; 2],
    /// The length of the ring; a pool is empty before its place comes round again.
    pub pools_at_once: usize,
}

impl Class {
    /// For `founders`, or for animals who have grown a year older.
    pub(crate) fn of(
        vitals: &Vitals,
        expected::Class {
            sex,
            age,
            recruited,
            stage,
        }: expected::Class,
    ) -> Self {
        let (life, adult) = (&vitals.life, vitals.life.adult_age());
        let breeds = stage != IMMATURE && life.calves_at(age);
        let age = if breeds && life.last_calving_age.is_some() {
            age
        } else {
            age.min(adult + 1)
        };
        Self {
            sex,
            age,
            recruited,
            pool: None,
            stage: if breeds { stage } else { IMMATURE },
        }
    }

    /// Whether these are adults who must stop calving one day, and are in no pool yet.
    pub(crate) fn awaits_pool(&self, vitals: &Vitals) -> bool {
        self.stage != IMMATURE
            && self.pool.is_none()
            && self.age >= vitals.life.adult_age()
            && vitals.life.last_calving_age.is_some()
    }

    pub(crate) fn pooled(self, vitals: &Vitals, place: usize) -> Self {
        Self {
            age: vitals.life.adult_age() + 1,
            pool: Some((place, self.stage)),
            ..self
        }
    }

    pub(crate) fn retired(self) -> Self {
        Self {
            pool: None,
            stage: IMMATURE,
            ..self
        }
    }

    /// A year on, when the year leaves a breeder `rested` years past her last calf.
    fn older(self, vitals: &Vitals, rested: usize) -> Self {
        let stage = match self.stage {
            IMMATURE => IMMATURE,
            _ => rested % vitals.life.calving_interval,
        };
        // Breeders are pooled before they can pass this age.
        let age = (self.age + 1).min(vitals.life.adult_age() + YEARS_PER_POOL - 1);
        match self.pool {
            Some(_) => Self { stage, ..self },
            None => Self::of(
                vitals,
                expected::Class {
                    sex: self.sex,
                    age,
                    recruited: self.recruited,
                    stage,
                },
            ),
        }
    }
}

impl Classes {
    /// Every class that animals can reach from birth or from `founders`.
    pub(crate) fn new(vitals: &Vitals, founders: impl Iterator<Item = Class>) -> Self {
        let life = &vitals.life;
        let years_in_pool = life
            .last_calving_age
            .map_or(0, |last| (last + 1).saturating_sub(life.adult_age()));
        let mut classes = Self {
            pools_at_once: years_in_pool.div_ceil(YEARS_PER_POOL),
            ..Self::default()
        };
        classes.yearlings = [FEMALE, MALE].map(|sex| {
            classes.list(Class {
                sex,
                age: 1,
                recruited: false,
                pool: None,
                stage: IMMATURE,
            })
        });
        for class in founders {
            classes.list(if class.awaits_pool(vitals) {
                class.pooled(vitals, 0)
            } else {
                class
            });
        }
        while classes.older.len() < classes.all.len() {
            classes.connect(vitals, classes.older.len());
        }
        classes
    }

    pub(crate) fn number(&self, class: Class) -> usize {
        self.numbers[&class]
    }

    fn list(&mut self, class: Class) -> usize {
        *self.numbers.entry(class).or_insert_with(|| {
            self.all.push(class);
            self.all.len() - 1
        })
    }

    fn connect(&mut self, vitals: &Vitals, from: usize) {
        let (class, life) = (self.all[from], &vitals.life);
        let chance = |by_age: &[[f64; 2]], applies: bool| {
            if applies && class.stage != NURSING {
                by_age.get(class.age).map_or(0.0, |pair| pair[class.sex])
            } else {
                0.0
            }
        };
        let recruiting = chance(&vitals.recruiting, !class.recruited);
        let maturing = chance(
            &vitals.maturing,
            class.sex == FEMALE
                && class.stage == IMMATURE
                && life.calves_at(class.age)
                && recruiting < 1.0,
        );
        if recruiting > 0.0 {
            let to = self.list(Class {
                recruited: true,
                ..class
            });
            self.recruiting.push((Move { from, to }, recruiting));
        }
        if maturing > 0.0 {
            let to = self.list(Class {
                stage: READY,
                ..class
            });
            self.maturing.push((Move { from, to }, maturing));
        }
        if recruiting >= 1.0 || maturing >= 1.0 {
            // Animals only pass through it.
            return self.older.push(from);
        }

        let rested = if [READY, NURSING].contains(&class.stage) {
            READY
        } else {
            class.stage + 1
        };
        let older = self.list(class.older(vitals, rested));
        self.older.push(older);
        if class.stage == if life.protect_mothers { NURSING } else { READY } {
            let to = self.list(class.older(vitals, 1));
            self.weaning.push(Move { from, to });
        } else if class.stage == READY {
            let to = self.list(Class {
                stage: NURSING,
                ..class
            });
            self.calving.push(Move { from, to });
        }
        if class.pool.is_some() {
            self.list(class.retired());
        } else if class.awaits_pool(vitals) && class.stage != NURSING {
            (0..self.pools_at_once).for_each(|place| _ = self.list(class.pooled(vitals, place)));
        }
    }
}
