//! What every operating model offers.

use super::environment::Year;
use crate::math::stream::Stream;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

/// A calibrated population model. Conditioning, management and yield curves are written over this.
pub(crate) trait OperatingModel {
    type State: Clone + Serialize + DeserializeOwned;

    /// Whether animals are counted whole, and their births and deaths drawn at random.
    const WHOLE_ANIMALS: bool;

    /// An unhunted stock whose 1+ carrying capacity is `k`.
    fn unexploited(&self, k: f64) -> Self::State;

    /// The stock that a constant harvest rate leaves in a constant environment, where the model
    /// can work that out and the stock survives it.
    fn hunted_equilibrium(&self, _k: f64, _rate: f64, _pattern: Pattern) -> Option<Self::State> {
        None
    }

    /// Scales the numbers of such an equilibrium.
    fn resize(&self, _state: &mut Self::State, _factor: f64) {}

    /// Numbers at the start of the year.
    fn census(&self, state: &Self::State) -> Census;

    /// The mean unhunted numbers that depletion is measured against.
    fn carrying_capacity(&self, k: f64) -> Census;

    /// Moves the stock on by one year, and returns how many animals the hunt killed.
    fn advance(
        &self,
        state: &mut Self::State,
        year: &Year,
        hunt: &Hunt,
        stream: &mut Stream,
    ) -> f64;

    /// The values of the model's own list of [`Detail`]s, if it has one.
    fn details(&self, _state: &Self::State, _year: &Year) -> Vec<f64> {
        Vec::new()
    }
}

/// A name, a description and units, for something that a model reports beyond its census.
pub(crate) type Detail = (&'static str, &'static str, &'static str);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Component {
    OnePlus,
    Recruited,
    Mature,
}

impl Component {
    pub(crate) const NAMED: [(&str, Component); 3] = [
        ("1+", Self::OnePlus),
        ("recruited", Self::Recruited),
        ("mature", Self::Mature),
    ];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }
}

/// Whom a constant rate falls on in an equilibrium.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pattern {
    Harvest(Component),
    /// Calves too, which gives the stable age structure of a stock growing by 1 / (1 - rate).
    AllAges,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Census {
    pub one_plus: f64,
    pub recruited: f64,
    pub mature_females: f64,
}

impl Census {
    pub(crate) fn of(&self, component: Component) -> f64 {
        match component {
            Component::OnePlus => self.one_plus,
            Component::Recruited => self.recruited,
            Component::Mature => self.mature_females,
        }
    }

    pub(crate) fn times(&self, factor: f64) -> Self {
        Self {
            one_plus: self.one_plus * factor,
            recruited: self.recruited * factor,
            mature_females: self.mature_females * factor,
        }
    }

    pub(crate) fn plus(&self, other: &Self) -> Self {
        Self {
            one_plus: self.one_plus + other.one_plus,
            recruited: self.recruited + other.recruited,
            mature_females: self.mature_females + other.mature_females,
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

/// Indices of everything that is kept by sex.
pub(crate) const FEMALE: usize = 0;
pub(crate) const MALE: usize = 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Hunt {
    None,
    /// Each animal of the component is killed with this probability. Selectivity and the
    /// protection of mothers apply to the recruited component, which is the real hunt.
    Rate(f64, Component),
    Numbers(Take),
}

/// Numbers to kill in one year. Models of whole animals round them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Take {
    /// Recruited animals, whichever sex comes.
    pub either_sex: f64,
    pub by_sex: [f64; 2],
    /// BALEEN II's second series: animals both recruited and mature.
    pub mature_by_sex: [f64; 2],
}

impl Take {
    pub(crate) fn of_either_sex(number: f64) -> Self {
        Self {
            either_sex: number,
            ..Self::default()
        }
    }

    pub(crate) fn times(&self, factor: f64) -> Self {
        let scaled = |pair: [f64; 2]| pair.map(|number| number * factor);
        Self {
            either_sex: self.either_sex * factor,
            by_sex: scaled(self.by_sex),
            mature_by_sex: scaled(self.mature_by_sex),
        }
    }

    pub(crate) fn total(&self) -> f64 {
        self.either_sex + self.by_sex.iter().chain(&self.mature_by_sex).sum::<f64>()
    }

    /// The draws that take it from whole animals, in order: how many, and of which sex.
    pub(crate) fn draws(&self) -> impl Iterator<Item = (u64, Option<usize>)> {
        let numbers = [
            (self.by_sex[FEMALE], Some(FEMALE)),
            (self.by_sex[MALE], Some(MALE)),
            (self.either_sex, None),
        ];
        numbers
            .into_iter()
            .map(|(number, sex)| (number.round() as u64, sex))
            .filter(|draw| draw.0 > 0)
    }
}

/// Why a stock cannot be as the job says.
#[derive(Clone, Debug)]
pub(crate) struct Infeasible {
    /// The job key that is most likely at fault.
    pub key: &'static str,
    pub reason: String,
}

impl Infeasible {
    pub(crate) fn new(key: &'static str, reason: impl Into<String>) -> Self {
        Self {
            key,
            reason: reason.into(),
        }
    }
}

impl std::fmt::Display for Infeasible {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}: {}", self.key, self.reason)
    }
}
