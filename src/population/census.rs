//! The three parts of a stock that every model counts. Depletion, density dependence and MSYR are
//! each defined on one of them.

use serde::{Deserialize, Serialize};

/// The index of females in everything that is kept by sex.
pub(crate) const FEMALE: usize = 0;
/// The index of males in everything that is kept by sex.
pub(crate) const MALE: usize = 1;

/// A part of the stock that is counted or hunted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Component {
    /// All but the calves.
    OnePlus,
    /// Those that the hunt can take.
    Recruited,
    /// Those that can breed. A census counts only the females among them.
    Mature,
}

impl Component {
    /// Each component with its name in a job file, in the order of the variants.
    pub(crate) const NAMED: [(&str, Component); 3] = [
        ("1+", Self::OnePlus),
        ("recruited", Self::Recruited),
        ("mature", Self::Mature),
    ];

    /// Its name in a job file.
    pub(crate) fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }
}

/// A number for each [`Component`]: usually animals, sometimes a share of K.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Census {
    /// Animals of both sexes aged one or more.
    pub one_plus: f64,
    /// Recruited animals of both sexes.
    pub recruited: f64,
    /// Mature females who have not passed the last calving age.
    pub mature_females: f64,
}

impl Census {
    /// The same number for every component.
    pub(crate) fn all(number: f64) -> Self {
        Self {
            one_plus: number,
            recruited: number,
            mature_females: number,
        }
    }

    /// The number in one component.
    pub(crate) fn of(&self, component: Component) -> f64 {
        match component {
            Component::OnePlus => self.one_plus,
            Component::Recruited => self.recruited,
            Component::Mature => self.mature_females,
        }
    }

    /// Every component multiplied by `factor`.
    pub(crate) fn times(&self, factor: f64) -> Self {
        Self {
            one_plus: self.one_plus * factor,
            recruited: self.recruited * factor,
            mature_females: self.mature_females * factor,
        }
    }

    /// The sum, component by component.
    pub(crate) fn plus(&self, other: &Self) -> Self {
        self.combined(other, |a, b| a + b)
    }

    /// A function of each component's number here and in `other`.
    pub(crate) fn combined(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            one_plus: combine(self.one_plus, other.one_plus),
            recruited: combine(self.recruited, other.recruited),
            mature_females: combine(self.mature_females, other.mature_females),
        }
    }

    /// The same make-up with this many 1+ animals.
    pub(crate) fn scaled_to(&self, one_plus: f64) -> Self {
        Self {
            one_plus,
            ..self.times(one_plus / self.one_plus)
        }
    }
}
