//! The classes that a life history has, and the moves between them, worked out once as lists.
//! A class's *number* is its place in [`Classes::all`], and in the model's counts. The order in
//! which classes are listed is the order of their draws, so results depend on it.

use crate::population::animals::{self, IMMATURE, READY};
use crate::population::census::{Component, FEMALE, MALE};
use crate::population::life_history::Vitals;
use std::collections::BTreeMap;

/// The stage of mothers whose calves shield them, between the births and the end of a year.
pub(super) const NURSING: usize = IMMATURE + 1;

/// Adult breeders are pooled this often. More means fewer pools, but more cohorts on their own.
pub(super) const YEARS_PER_POOL: usize = 10;

/// Animals that are exchangeable. All who cannot calve count as immature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Class {
    /// [`FEMALE`] or [`MALE`].
    pub sex: usize,
    /// In years. It is one past the adult age for those whose age no longer matters here.
    pub age: usize,
    /// Whether they have recruited to the hunt.
    pub recruited: bool,
    /// The pool that they are in, if they are pooled breeders.
    pub pool: Option<PoolId>,
    /// Their place in the breeding cycle, as in [`animals::Class`], or [`NURSING`].
    pub stage: usize,
}

/// Tells a pool from the others that have members at the same time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PoolId {
    /// Its place in a ring, which moves on by one every [`YEARS_PER_POOL`].
    place: usize,
    /// The stage that its members had when they joined.
    pub entry_stage: usize,
}

/// From one class to another, by their numbers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Move {
    /// The class that the animals leave.
    pub from: usize,
    /// The class that they join.
    pub to: usize,
}

/// Every class of one life history, and the moves between them.
#[derive(Clone, Debug, Default)]
pub(super) struct Classes {
    /// The classes, by number.
    pub all: Vec<Class>,
    numbers: BTreeMap<Class, usize>,
    /// Where each class's survivors are a year later, unless they wean a calf.
    pub older: Vec<usize>,
    /// From ready to nursing, if mothers are spared.
    pub calving: Vec<Move>,
    /// Where a mother is a year later, if she weans a calf.
    pub weaning: Vec<Move>,
    /// Step 8, for animals that have just turned their age, with each move's chance.
    pub recruiting: Vec<(Move, f64)>,
    /// Step 9, likewise.
    pub maturing: Vec<(Move, f64)>,
    /// The class that weaned calves join, by sex.
    pub yearlings: [usize; 2],
    /// The length of the ring; a pool is empty before its place comes round again.
    pub pools_at_once: usize,
}

impl Class {
    /// The class of founders, or of animals who have grown a year older.
    pub(super) fn of(vitals: &Vitals, animals: animals::Class) -> Self {
        let animals::Class {
            sex,
            age,
            recruited,
            stage,
        } = animals;
        let life = &vitals.life;
        let breeds = stage != IMMATURE && life.calves_at(age);
        let age = if breeds && life.last_calving_age.is_some() {
            age
        } else {
            age.min(life.adult_age() + 1)
        };
        Self {
            sex,
            age,
            recruited,
            pool: None,
            stage: if breeds { stage } else { IMMATURE },
        }
    }

    /// The same animals apart from this model. Those in a pool have lost their age.
    pub(super) fn outside(&self) -> animals::Class {
        animals::Class {
            sex: self.sex,
            age: self.age,
            recruited: self.recruited,
            stage: self.stage,
        }
    }

    /// Whether a census counts them in a component, and a hunt on it can take them.
    pub(super) fn is_in(&self, component: Component) -> bool {
        match component {
            Component::OnePlus => true,
            Component::Recruited => self.recruited && self.stage != NURSING,
            Component::Mature => self.stage != IMMATURE,
        }
    }

    /// Whether these are adults who must stop calving one day, and are in no pool yet.
    pub(super) fn awaits_pool(&self, vitals: &Vitals) -> bool {
        self.stage != IMMATURE
            && self.pool.is_none()
            && self.age >= vitals.life.adult_age()
            && vitals.life.last_calving_age.is_some()
    }

    /// Their class once they have joined the pool at this place in the ring.
    pub(super) fn pooled(self, vitals: &Vitals, place: usize) -> Self {
        Self {
            age: vitals.life.adult_age() + 1,
            pool: Some(PoolId {
                place,
                entry_stage: self.stage,
            }),
            ..self
        }
    }

    /// Their class once they are too old to calve.
    pub(super) fn retired(self) -> Self {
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
                animals::Class {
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
    pub(super) fn new(vitals: &Vitals, founders: impl Iterator<Item = Class>) -> Self {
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

    /// The number of a class. It panics if no animal can reach that class.
    pub(super) fn number(&self, class: Class) -> usize {
        self.numbers[&class]
    }

    /// The number of the class that newcomers join. A female who has calved sooner than any can
    /// here counts as ready.
    pub(super) fn number_for_newcomers(&self, class: Class) -> usize {
        let ready = Class {
            stage: READY,
            ..class
        };
        let own = self.numbers.get(&class).copied();
        own.unwrap_or_else(|| self.number(ready))
    }

    /// The number of a class, which is added to the list if it is new.
    fn list(&mut self, class: Class) -> usize {
        *self.numbers.entry(class).or_insert_with(|| {
            self.all.push(class);
            self.all.len() - 1
        })
    }

    /// Lists the moves out of a class, and the classes that they lead to.
    fn connect(&mut self, vitals: &Vitals, from: usize) {
        let is_passed_through = self.connect_transitions(vitals, from);
        if is_passed_through {
            // It is empty whenever animals grow older, so it needs no class to send them to.
            self.older.push(from);
            return;
        }

        let class = self.all[from];
        let rested = if [READY, NURSING].contains(&class.stage) {
            READY
        } else {
            class.stage + 1
        };
        let older = self.list(class.older(vitals, rested));
        self.older.push(older);

        let weaning_stage = if vitals.life.protect_mothers {
            NURSING
        } else {
            READY
        };
        if class.stage == weaning_stage {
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
            for place in 0..self.pools_at_once {
                self.list(class.pooled(vitals, place));
            }
        }
    }

    /// Lists a class's recruiting and maturing, and returns whether either is certain.
    fn connect_transitions(&mut self, vitals: &Vitals, from: usize) -> bool {
        let class = self.all[from];
        let chance = |by_age: &[[f64; 2]], applies: bool| {
            if applies && class.stage != NURSING {
                by_age.get(class.age).map_or(0.0, |pair| pair[class.sex])
            } else {
                0.0
            }
        };
        let recruiting = chance(&vitals.recruiting, !class.recruited);
        let can_mature =
            class.sex == FEMALE && class.stage == IMMATURE && vitals.life.calves_at(class.age);
        let maturing = chance(&vitals.maturing, can_mature && recruiting < 1.0);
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
        recruiting >= 1.0 || maturing >= 1.0
    }
}
