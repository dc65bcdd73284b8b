//! What people take from a stock in a year, as a model is told it: a rate or numbers of animals.
//! How a strike limit becomes those numbers is decided in `management`.

use super::census::{Component, FEMALE, MALE};

/// Whom a constant rate falls on in an equilibrium.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pattern {
    /// The animals of one component.
    Harvest(Component),
    /// Calves too, which gives the stable age structure of a stock growing by 1 / (1 - rate).
    AllAges,
}

/// One year's killing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Hunt {
    /// Nothing is taken.
    None,
    /// Each animal of the component is killed with this probability. Selectivity and the
    /// protection of mothers apply to the recruited component, which is the real hunt.
    Rate(f64, Component),
    /// These numbers are taken, or as many as there are.
    Numbers(Take),
}

/// Numbers to kill in one year. Models of whole animals round them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Take {
    /// Recruited animals, whichever sex comes.
    pub either_sex: f64,
    /// Recruited animals of a given sex.
    pub by_sex: [f64; 2],
    /// BALEEN II's second series: animals both recruited and mature.
    pub mature_by_sex: [f64; 2],
    /// Deaths that are no part of the hunt. They fall evenly on all 1+ animals, before it.
    pub incidental: f64,
}

impl Take {
    /// This many recruited animals, whichever sex comes.
    pub(crate) fn of_either_sex(number: f64) -> Self {
        Self {
            either_sex: number,
            ..Self::default()
        }
    }

    /// Every series multiplied by `factor`.
    pub(crate) fn times(&self, factor: f64) -> Self {
        let scaled = |pair: [f64; 2]| pair.map(|number| number * factor);
        Self {
            either_sex: self.either_sex * factor,
            by_sex: scaled(self.by_sex),
            mature_by_sex: scaled(self.mature_by_sex),
            incidental: self.incidental * factor,
        }
    }

    /// Both takes together, series by series.
    pub(crate) fn plus(&self, other: &Self) -> Self {
        let sum = |a: [f64; 2], b: [f64; 2]| [a[0] + b[0], a[1] + b[1]];
        Self {
            either_sex: self.either_sex + other.either_sex,
            by_sex: sum(self.by_sex, other.by_sex),
            mature_by_sex: sum(self.mature_by_sex, other.mature_by_sex),
            incidental: self.incidental + other.incidental,
        }
    }

    /// The sum of all series, not rounded.
    pub(crate) fn total(&self) -> f64 {
        let of_given_sex: f64 = self.by_sex.iter().chain(&self.mature_by_sex).sum();
        self.either_sex + self.incidental + of_given_sex
    }

    /// The same deaths, for a hunt that takes all 1+ animals alike. Incidental deaths then differ
    /// in nothing from a catch of either sex, and one series serves for both.
    pub(crate) fn merged(&self) -> Self {
        Self {
            either_sex: self.either_sex + self.incidental,
            incidental: 0.0,
            ..*self
        }
    }

    /// The draws that take it from whole animals, in order. None of them is empty.
    pub(crate) fn draws(&self) -> impl Iterator<Item = Draw> + use<> {
        let draw = |number: f64, component, sex| Draw {
            number: number.round() as u64,
            component,
            sex,
        };
        let draws = [
            draw(self.incidental, Component::OnePlus, None),
            draw(self.by_sex[FEMALE], Component::Recruited, Some(FEMALE)),
            draw(self.by_sex[MALE], Component::Recruited, Some(MALE)),
            draw(self.either_sex, Component::Recruited, None),
        ];
        draws.into_iter().filter(|draw| draw.number > 0)
    }
}

/// One series of a [`Take`], in whole animals.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Draw {
    /// How many to kill, if there are that many.
    pub number: u64,
    /// Whom it falls on. Only on the recruited do selectivity and the protection of mothers act.
    pub component: Component,
    /// The sex that they must have, if it matters.
    pub sex: Option<usize>,
}

impl Draw {
    /// Whether an animal of this sex can be taken.
    #[inline]
    pub(crate) fn takes(&self, sex: usize) -> bool {
        self.sex.is_none_or(|only| only == sex)
    }
}
